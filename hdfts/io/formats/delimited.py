"""CSV, TSV and other delimited text, read in pieces so that memory stays near the panel's size."""

from __future__ import annotations

import csv
import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.formats.files import File
from hdfts.io.tidy.axes import age_span, year_span
from hdfts.io.tidy.cells import Key
from hdfts.io.tidy.columns import unguarded
from hdfts.io.tidy.headers import find_header, stated_above
from hdfts.io.tidy.layout import Layout, is_written_by_hdfts
from hdfts.io.tidy.limits import check_rows
from hdfts.io.tidy.numerals import MISSING, is_number
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import SAMPLE_ROWS, Table, table_series
from hdfts.io.tidy.vocabulary import clean

_SAMPLE_CHARACTERS = 1 << 21
_CELLS_AT_ONCE = 3_000_000
# Before 3.1, pandas loses the last digit of a float unless it is asked not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
# A word or two and no line end: the start of a row, not a footnote.
_LAST_FRAGMENT = re.compile(r'"?\w[^\s:]*([ \t][^\s:]*)?')
_NUMBERED_NOTE = re.compile(r'"?\d\d?"?\W+[^\W\d]\S* \S+ \S')
_QUOTED = re.compile(r'"[^"]*"')


def read_delimited(file: File, about: About, options: Options) -> list[Series]:
    """The series in a text table."""
    encoding = file.encoding(options)
    lines = _first_lines(file, encoding)
    separator = _separator(lines, file.name, options)
    rows = [_split(line, separator, file.name) for line in lines]
    header, _ = find_header(rows, options)
    names = [clean(unguarded(name)) for name in rows[header]]
    names[:1] = [name.lstrip("# ") for name in names[:1]]
    sample = rows[header + 1 :]
    filled = [row for row in sample if len(row) > 1][:20]
    # R's write.table puts no name over its row names, which are distinct.
    is_one_longer = all(len(row) == len(names) + 1 and row[-1] for row in filled)
    if filled and is_one_longer and len({row[0] for row in filled}) == len(filled):
        names.insert(0, "")
    text = _Text(file, encoding, separator, header + 1, len(names))
    table = Table(names, sample, text.chunks, text.place, separator, above=rows[:header])
    mark = {"\t": "tabs", " ": "spaces"}.get(separator, repr(separator))
    options.record.add(file.name, f"In {encoding}, parted by {mark}; header on line {header + 1}")
    titles = [[line.strip(f'{separator}" ')] for line in lines[:header]]
    series = table_series(table, about.stating(stated_above(titles)), options)
    # hdfts.write puts quotation marks round names that look like numbers, and none round numbers.
    is_numbered = is_written_by_hdfts(names) and not any('"' in line for line in lines[header:])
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
        last = max(layout.numbers.keys() | layout.keys.roles.values())
        suspects = [np.empty(0, dtype=np.intp)]
        for chunk in self._up_to_footer(layout, decimal):
            # pandas fills short rows without a word, so rows that end empty get a second look.
            suspects.append(chunk.index[chunk[last].isna() | (chunk[last] == "")].to_numpy())
            yield chunk
        self._check_short(np.concatenate(suspects), last, layout)

    def _up_to_footer(self, layout: Layout, decimal: str) -> Iterator[pd.DataFrame]:
        """Footnotes may have any number of separators and quotation marks."""
        start, stop = 0, None
        while stop is None or start < stop:
            try:
                for chunk in self._parsed(layout, decimal, start, stop):
                    chunk.index = pd.RangeIndex(start, start + len(chunk))
                    if (overflowing := Key.of(chunk[self.width]).rows_where(clean)).any():
                        raise _BrokenRow(int(overflowing.argmax()) + start)
                    start += len(chunk)
                    yield chunk
                return
            except _BrokenRow as broken:
                row, is_unclosed = broken.row, broken.is_unclosed
            if (stop is not None and row >= stop) or not self._is_footer(row):
                raise self._refusal(row, is_unclosed)
            stop = row

    def _parsed(
        self, layout: Layout, decimal: str, start: int, stop: int | None
    ) -> Iterator[pd.DataFrame]:
        with self.file.open_text(self.encoding) as text:
            for _ in range(self.skipped + start):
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
                        dtype=dict.fromkeys([*layout.keys.columns, self.width], object),
                        na_values=dict.fromkeys(layout.numbers, MISSING),
                        keep_default_na=False,
                        skipinitialspace=True,
                        skip_blank_lines=False,
                        decimal="." if self.separator == "," else decimal,
                        low_memory=False,
                        nrows=None if stop is None else stop - start,
                        chunksize=max(1, _CELLS_AT_ONCE // (self.width + 1)),
                        **_EXACT,
                    )
            except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
                if found := re.search(r"EOF inside string starting at row (\d+)", str(error)):
                    raise _BrokenRow(start + int(found[1]), is_unclosed=True) from None
                found = re.search(r"in line (\d+)", str(error))
                raise _BrokenRow(start + (int(found[1]) - 1 if found else 0)) from None

    def _is_footer(self, row: int) -> bool:
        """Whether no line from this row on could be data."""
        with self.file.open_text(self.encoding) as text:
            for line in itertools.islice(text, self.skipped + row, None):
                fields = line.replace('"', "").split(self.separator.strip() or None)
                if sum(bool(clean(field)) and is_number(field) for field in fields) > 1:
                    return False
        return row > 0

    def _refusal(self, row: int, is_unclosed: bool) -> HdftsError:
        if is_unclosed:
            return HdftsError(
                f"{self.place(row)}: a quotation mark is never closed. Is the file cut short?"
            )
        return HdftsError(
            f"{self.place(row)} has more fields than the header's {self.width}. Put quotation "
            f"marks round names and numbers that contain {self.separator!r}."
        )

    def _check_short(self, suspects: np.ndarray, last: int, layout: Layout) -> None:
        if not len(suspects):
            return
        at = layout.keys.roles.get("time", layout.keys.roles.get("age", 0))
        with self.file.open_text(self.encoding) as text:
            position = -self.skipped
            for row in suspects.tolist():
                line = next(itertools.islice(text, row - position, None), "")
                position = row + 1
                if self.separator != " " and line.count(self.separator) >= last:
                    continue
                fields = _split(line.rstrip("\n"), self.separator, self.file.name)
                has_label = len(fields) > at and (year_span(fields[at]) or age_span(fields[at]))
                is_note = _NUMBERED_NOTE.match(line)
                is_data = (has_label and not is_note) or _LAST_FRAGMENT.fullmatch(line)
                if is_data and len(fields) <= last and line.count('"') % 2 == 0:
                    raise HdftsError(
                        f"{self.place(row)} has {len(fields)} of the header's {self.width} "
                        "fields. Is the file cut short? If not, write NA for missing values."
                    )


@dataclass
class _BrokenRow(Exception):
    """A row with too many fields, or with a quotation mark that is never closed."""

    row: int
    is_unclosed: bool = False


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
        header, is_named = find_header(rows, replace(options, header=None))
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
