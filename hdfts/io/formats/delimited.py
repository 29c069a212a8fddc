"""CSV, TSV and other delimited text, read in pieces so that memory stays near the panel's size."""

from __future__ import annotations

import csv
import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.formats.files import File
from hdfts.io.tidy.cells import Key
from hdfts.io.tidy.layout import Layout, find_header, stated_above
from hdfts.io.tidy.limits import check_rows
from hdfts.io.tidy.numerals import MISSING, is_number
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import SAMPLE_ROWS, Table, table_series
from hdfts.io.tidy.vocabulary import clean
from hdfts.panel.labels import DIMS

_SAMPLE_CHARACTERS = 1 << 21
_CELLS_AT_ONCE = 3_000_000
# Before 3.1, pandas loses the last digit of a float unless it is asked not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
# A word or two and no line end: the start of a row, not a footnote.
_LAST_FRAGMENT = re.compile(r'"?\w[^\s:]*([ \t][^\s:]*)?')
_QUOTED = re.compile(r'"[^"]*"')


def read_delimited(file: File, about: About, options: Options) -> list[Series]:
    """The series in a text table."""
    encoding = file.encoding(options)
    lines = _first_lines(file, encoding)
    separator = _separator(lines, file.name, options)
    rows = [_split(line, separator, file.name) for line in lines]
    header, _ = find_header(rows, options)
    names = [clean(name) for name in rows[header]]
    names[:1] = [name.lstrip("# ") for name in names[:1]]
    sample = rows[header + 1 :]
    filled = [row for row in sample if len(row) > 1][:20]
    # R's write.table puts no name over its row names, which are distinct.
    is_one_longer = all(len(row) == len(names) + 1 and row[-1] for row in filled)
    if filled and is_one_longer and len({row[0] for row in filled}) == len(filled):
        names.insert(0, "")
    text = _Text(file, encoding, separator, header + 1, len(names))
    table = Table(names, sample, text.chunks, text.place, separator)
    titles = [[line.strip(f'{separator}" ')] for line in lines[:header]]
    series = table_series(table, about.stating(stated_above(titles)), options)
    # hdfts.write puts quotation marks round names that look like numbers, and none round numbers.
    is_numbered = tuple(names[:3]) == DIMS and not any('"' in line for line in lines[header:])
    populations = [str(one.about.population) for one in series]
    if is_numbered and all(re.fullmatch("0|[1-9][0-9]{0,8}", name) for name in populations):
        return [one.of_population(int(name)) for one, name in zip(series, populations, strict=True)]
    return series


@dataclass(frozen=True)
class _Text:
    """The rows under a header, which is the last of the first `skipped` lines."""

    file: File
    encoding: str
    separator: str
    skipped: int
    width: int

    def place(self, row: int) -> str:
        return f"{self.file.name}, line {self.skipped + row + 1}"

    def chunks(self, layout: Layout, decimal: str) -> Iterator[pd.DataFrame]:
        last = max(layout.numbers.keys() | layout.keys.values())
        suspects = []
        for chunk in self._parsed(layout, decimal):
            if (overflowing := Key.of(chunk[self.width]).rows_where(clean)).any():
                self._refuse_long(int(chunk.index[overflowing][0]))
            # pandas fills short rows without a word, so rows that end empty get a second look.
            suspects.append(chunk.index[chunk[last].isna() | (chunk[last] == "")].to_numpy())
            yield chunk
        self._check_short(np.concatenate(suspects), last, layout)

    def _parsed(self, layout: Layout, decimal: str) -> Iterator[pd.DataFrame]:
        with self.file.open_text(self.encoding) as text:
            for _ in range(self.skipped):
                text.readline()
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error", pd.errors.ParserWarning)
                    yield from pd.read_csv(
                        text,
                        sep=r"\s+" if self.separator == " " else self.separator,
                        header=None,
                        names=range(self.width + 1),  # one to spare, to catch long rows
                        index_col=False,
                        dtype=dict.fromkeys([*layout.label_columns, self.width], object),
                        na_values=dict.fromkeys(layout.numbers, MISSING),
                        keep_default_na=False,
                        skipinitialspace=True,
                        skip_blank_lines=False,
                        decimal="." if self.separator == "," else decimal,
                        low_memory=False,
                        chunksize=max(1, _CELLS_AT_ONCE // (self.width + 1)),
                        **_EXACT,
                    )
            except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
                if found := re.search(r"EOF inside string starting at row (\d+)", str(error)):
                    raise HdftsError(
                        f"{self.place(int(found[1]))}: a quotation mark is never closed. "
                        "Is the file cut short?"
                    ) from None
                found = re.search(r"in line (\d+)", str(error))
                self._refuse_long(int(found[1]) - 1 if found else 0)

    def _refuse_long(self, row: int) -> None:
        raise HdftsError(
            f"{self.place(row)} has more fields than the header's {self.width}. Put quotation "
            f"marks round names and numbers that contain {self.separator!r}."
        )

    def _check_short(self, suspects: np.ndarray, last: int, layout: Layout) -> None:
        if not len(suspects):
            return
        at = layout.keys["time" if "time" in layout.keys else "age"]
        with self.file.open_text(self.encoding) as text:
            position = -self.skipped
            for row in suspects.tolist():
                line = next(itertools.islice(text, row - position, None), "")
                position = row + 1
                if self.separator != " " and line.count(self.separator) >= last:
                    continue
                fields = _split(line.rstrip("\n"), self.separator, self.file.name)
                has_label = len(fields) > at and clean(fields[at]) and is_number(fields[at])
                is_data = has_label or _LAST_FRAGMENT.fullmatch(line)
                if is_data and len(fields) <= last and line.count('"') % 2 == 0:
                    raise HdftsError(
                        f"{self.place(row)} has {len(fields)} of the header's {self.width} "
                        "fields. Is the file cut short? If not, write NA for missing values."
                    )


def _first_lines(file: File, encoding: str) -> list[str]:
    with file.open_text(encoding) as text:
        head = text.read(_SAMPLE_CHARACTERS)
    lines = head.split("\n")
    if len(head) == _SAMPLE_CHARACTERS:
        lines.pop()
        if not lines:
            raise HdftsError(f"{file.name} is not a table: its first line does not end.")
        # Later rows may be longer than the first, so the estimate has a margin.
        check_rows(file.size / len(head.encode(encoding)) * len(lines) / 1.25, file.name)
    return lines[: SAMPLE_ROWS + 100]


def _separator(lines: list[str], origin: str, options: Options) -> str:
    """The one that makes a header with rows under it, or else the one that most lines have."""
    bare = [_QUOTED.sub("", line) for line in lines if line.strip()]
    # The comma comes last, because it may be the decimal mark.
    tabs_are_padding = sum(",\t" in line or ";\t" in line for line in bare) > len(bare) / 2
    candidates = ";|," if tabs_are_padding else "\t;|,"
    for separator in candidates:
        rows = [_split(line, separator, origin) for line in lines[:100] if line.strip()]
        header, is_named = find_header(rows, options)
        if is_named and all(len(row) > 1 for row in rows[header + 1 : header + 2]):
            return separator
    for separator in candidates:
        if sum(separator in line.strip() for line in bare) > len(bare) / 2:
            return separator
    return " "


def _split(line: str, separator: str, origin: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise HdftsError(f"{origin} is not a table: it has a field of no end.") from None
