"""PC-Axis files as a cube of numbers and its keywords."""

from __future__ import annotations

import codecs
import math
import re
from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.io.formats.encoding import UnknownEncoding
from hdfts.io.formats.files import File, damaged
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import note
from hdfts.io.tidy.vocabulary import clean

_TEXT_OR_DATA = re.compile(r'"[^"]*"|(;\s*DATA\s*=)')
_CONTINUED = re.compile(r'"[ \t]*\n\s*"')
_PIECE = re.compile(r"(?s).{1,1000000}\S*")
_SEPARATORS = str.maketrans(",;\x1a", "   ")


@dataclass(frozen=True)
class Cube:
    """`values` has an axis for each of `dimensions`. `keywords` are in English if offered."""

    keywords: dict[str, list[str]]
    dimensions: dict[str, list[str]]
    values: Array

    def text(self, keyword: str, of: str = "") -> str:
        """A keyword's text: for a dimension or a content if it has its own, else the table's."""
        return " ".join(self.keywords.get(f"{keyword}({of})") or self.keywords.get(keyword, []))


def read_cube(file: File, options: Options) -> Cube:
    """Parse a file. Dots mark missing numbers, and a dash is zero."""
    with file.open_text(_encoding(file, options)) as stream:
        text = stream.read()
    start = next((found for found in _TEXT_OR_DATA.finditer(text) if found[1]), None)
    if start is None:
        raise HdftsError(f"{file.name} is a PC-Axis file without its data. Is it cut short?")
    keywords = _keywords(text[: start.start()], file.name)
    keys = _keys(keywords, file.name)
    keywords = _in_english(keywords)
    names = [*keywords.get("STUB", []), *keywords.get("HEADING", [])]
    dimensions = {name: keywords.get(f"VALUES({name})", []) for name in names}
    shape = [len(labels) for labels in dimensions.values()]
    if not names or not all(shape) or len(names) > len(shape):
        raise damaged(file.name)
    check_cells(shape, file.name)
    if not keys:
        values = _numbers(text, start.end(), math.prod(shape), file.name)
    elif [len(own) for own in keys] == shape[: len(keys)]:
        values = _keyed_numbers(text[start.end() :], keys, shape, file.name)
    else:
        raise damaged(file.name)
    return Cube(keywords, dimensions, values.reshape(shape))


def _encoding(file: File, options: Options) -> str:
    """A file saved again as Unicode still states its old code page, so Unicode is tried first."""
    stated = re.search(rb'CODEPAGE\s*=\s*"((?:iso-8859|windows)-\d+)"', file.head(), re.IGNORECASE)
    page = stated[1].decode() if stated else ""
    try:
        codecs.lookup(page)
    except LookupError:
        return file.encoding(options)
    try:
        found = file.encoding(options)
    except UnknownEncoding:
        return page
    return found if options.encoding or found.startswith("utf") else page


def _keywords(header: str, origin: str) -> dict[str, list[str]]:
    # pyaxis.pyaxis would set up the root logger as it is imported, and can fetch URLs.
    from pyaxis.helpers_string import split_ignore_quotation_marks
    from pyaxis.metadata_processing import metadata_split_to_dict

    header = _CONTINUED.sub("", header).replace("\n", " ").lstrip("\ufeff")
    try:
        parsed = metadata_split_to_dict(split_ignore_quotation_marks(f"{header};", ";", final=True))
    except ValueError:
        raise damaged(origin) from None
    return {
        clean(keyword): [clean(one) for one in ([texts] if isinstance(texts, str) else texts)]
        for keyword, texts in parsed.items()
    }


def _in_english(keywords: dict[str, list[str]]) -> dict[str, list[str]]:
    if not {"STUB[en]", "HEADING[en]"} & keywords.keys():
        return keywords
    english = {key.replace("[en]", "", 1): one for key, one in keywords.items() if "[en]" in key}
    return keywords | english


def _keys(keywords: dict[str, list[str]], origin: str) -> list[list[str]]:
    """For each dimension down the side of a sparse file, the labels or codes that start rows."""
    if not any(keyword.startswith("KEYS(") for keyword in keywords):
        return []
    stub = keywords.get("STUB", [])
    lists = [f"{''.join(keywords.get(f'KEYS({name})', []))}({name})" for name in stub]
    if not stub or not all(name in keywords for name in lists):
        raise damaged(origin)
    return [keywords[name] for name in lists]


def _keyed_numbers(data: str, keys: list[list[str]], shape: list[int], origin: str) -> Array:
    """Each row starts with its keys. The format leaves out rows that hold only zeros."""
    positions = [{label: at for at, label in enumerate(own)} for own in keys]
    values, seen = np.zeros(shape), set()
    for line in filter(None, (line.strip(" \t;\x1a") for line in data.split("\n"))):
        *pieces, cells = line.split('"', 2 * len(keys))
        labels = [clean(label) for label in pieces[1::2]]
        index = tuple(own.get(label) for own, label in zip(positions, labels, strict=False))
        if len(index) < len(keys) or None in index or index in seen:
            raise HdftsError(
                f"{origin} has a row that starts {line[:40]!r}, whose keys are unknown or given "
                "twice. Is it damaged?"
            )
        seen.add(index)
        row = _numbers(cells, 0, math.prod(shape[len(keys) :]), f"{origin}, row {line[:20]!r},")
        values[index] = row.reshape(shape[len(keys) :])
    if not data.rstrip("\x1a \t\n").endswith(";"):
        note(
            f"{origin} does not end with a semicolon. If it is cut short, the rows that it lacks "
            "are read as zeros: download it again."
        )
    return values


def _numbers(text: str, start: int, count: int, origin: str) -> Array:
    values, filled = np.empty(count), 0
    for piece in _PIECE.finditer(text, start):
        cells = re.sub(r'"\.{1,7}"', " nan ", piece[0]).replace('"-"', " 0 ")
        words = cells.translate(_SEPARATORS).split()
        if filled + len(words) <= count:
            try:
                values[filled : filled + len(words)] = list(map(float, words))
            except ValueError as error:
                cell = str(error).partition(": ")[2][:40]
                raise HdftsError(f"{origin} has {cell} among its numbers. Is it damaged?") from None
        filled += len(words)
    if filled != count:
        raise HdftsError(
            f"{origin} has {filled:,} numbers where its labels call for {count:,}: the file is cut "
            "short or damaged. Download it again."
        )
    return values
