"""Text tables and sheets alike as rows of text, so that an office reads the same from either."""

from __future__ import annotations

import csv
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.formats.files import File
from hdfts.io.tidy.cells import Key, Place
from hdfts.io.tidy.limits import MAX_COLUMNS, check_cells, check_rows
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About
from hdfts.io.tidy.vocabulary import clean

_HEAD_ROWS = 30
_HEAD_CHARACTERS = 1 << 18
_CELLS_AT_ONCE = 20_000
Row = Sequence[Any]


@dataclass(frozen=True)
class Grid:
    """A text table or one sheet. `head` holds its first rows as clean text; `rows()` yields all."""

    file: File
    about: About
    head: list[list[str]]
    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    sheet: str = ""

    @classmethod
    def of_sheet(cls, file: File, about: About, name: str, rows: Sequence[Row]) -> Grid:
        """A sheet that is in memory."""
        head = [[clean(cell) for cell in row] for row in rows[:_HEAD_ROWS]]
        return cls(file, about, head, partial(iter, rows), sheet=name)

    @property
    def origin(self) -> str:
        """The file and sheet, for messages."""
        return f"{self.file.name}, sheet {self.sheet}" if self.sheet else self.file.name

    def place(self, row: int) -> str:
        """Name a row, counted from 0."""
        return f"{self.origin}, {'row' if self.sheet else 'line'} {row + 1}"

    def find(self, test: Callable[[list[str]], object]) -> int | None:
        """The position of the first row in `head` that is not empty and passes."""
        return next((at for at, row in enumerate(self.head) if any(row) and test(row)), None)

    def whole(self) -> list[list[str]]:
        """Every row as clean text, all of one length."""
        rows: list[list[str]] = []
        width = 0
        for row in self.rows():
            width = max(width, len(row))
            check_cells((len(rows), width), self.origin)
            rows.append([clean(cell) for cell in row])
        return [row + [""] * (width - len(row)) for row in rows]

    def columns(
        self, header: int, wanted: Sequence[int], is_footer: Callable[[Row], object] | None = None
    ) -> tuple[list[Key], Place]:
        """The `wanted` columns under a header, down to any footer, and a way to name their rows."""
        if len(self.head[header]) > MAX_COLUMNS:
            raise HdftsError(f"{self.origin} is over the limit of {MAX_COLUMNS:,} columns.")
        # Each gives a new label the next code.
        known: list[dict[Any, int]] = [defaultdict(itertools.count().__next__) for _ in wanted]
        pieces: list[list[Any]] = [[] for _ in wanted]
        lines, count = [], 0
        body = self._body(header, max(wanted), is_footer)
        while chunk := list(itertools.islice(body, 1 + _CELLS_AT_ONCE // len(self.head[header]))):
            count += len(chunk)
            check_rows(count * max(1, len(wanted) // 10), self.origin)
            own_lines, rows = zip(*chunk, strict=True)
            lines.append(np.array(own_lines, dtype=np.int32))
            columns = list(zip(*rows, strict=False))
            for at, labels, piece in zip(wanted, known, pieces, strict=True):
                piece.append(np.fromiter(map(labels.__getitem__, columns[at]), np.int32, len(rows)))
        if not count:
            raise HdftsError(f"{self.origin} has no rows of data. Is it cut short?")
        numbers = np.concatenate(lines)
        keys = [
            Key(np.concatenate(piece), list(labels)).relabelled(_cleaned)
            for labels, piece in zip(known, pieces, strict=True)
        ]
        return keys, lambda row: self.place(int(numbers[row]))

    def _body(
        self, header: int, last: int, is_footer: Callable[[Row], object] | None
    ) -> Iterator[tuple[int, Row]]:
        names = self.head[header]
        width = max(at for at, name in enumerate(names) if name) + 1
        for line, row in itertools.islice(enumerate(self.rows()), header + 1, None):
            if not (row and row[0]) and not any(row):
                continue
            if is_footer is not None and is_footer(row):
                return
            if len(row) <= last or (len(row) > width and any(map(clean, row[width:]))):
                if not any(map(clean, row)):
                    continue
                raise HdftsError(
                    f"{self.place(line)} has {len(row)} fields, and the header {width}: the file "
                    "is cut short or damaged. Download it again."
                )
            yield line, row


def text_grids(file: File, about: About, options: Options) -> Iterator[Grid]:
    """The file as each separator would split it. Only its start is read until rows are wanted."""
    encoding = file.encoding(options, within=_HEAD_CHARACTERS)
    with file.open() as stream:
        start = stream.read(_HEAD_CHARACTERS).decode(encoding, "replace")
    lines = re.split(r"\r\n?|\n", start, maxsplit=_HEAD_ROWS)[:_HEAD_ROWS]
    for separator in "\t;,|":
        if not any(separator in line for line in lines):
            continue
        try:
            head = [[clean(cell) for cell in _split([line], separator)] for line in lines]
        except csv.Error:
            continue
        yield Grid(file, about, head, partial(_rows, file, separator, options), separator)


def joined(keys: Iterable[Key]) -> Key:
    """Columns end to end."""
    known: dict[Any, int] = {}
    codes = np.concatenate([key.in_terms_of(known, _same).codes for key in keys])
    return Key(codes, list(known))


def key_of_cells(cells: Iterable[Any]) -> Key:
    """A column of any cells."""
    return Key.of(pd.Series(list(cells), dtype=object))


def filled_in(cells: Iterable[str]) -> list[str]:
    """Headings, with each repeated in the empty cells that follow it."""
    last = ""
    return [last := cell or last for cell in cells]


def _cleaned(cell: Any) -> str:
    """`clean`, but quick for the plain counts that most cells are."""
    return cell.strip() if isinstance(cell, str) and cell.strip().isdecimal() else clean(cell)


def _same(label: Any) -> Any:
    return label


def _split(lines: Iterable[str], separator: str) -> list[str]:
    return next(csv.reader(lines, delimiter=separator, skipinitialspace=True), [])


def _rows(file: File, separator: str, options: Options) -> Iterator[list[str]]:
    """A row a line, so that a stray quotation mark in a footnote spoils nothing else."""
    with file.open_text(file.encoding(options)) as text:
        try:
            for line in text:
                yield (
                    _split([line], separator) if '"' in line else line.rstrip("\n").split(separator)
                )
        except csv.Error:
            raise HdftsError(f"{file.name} is not a table: it has a field of no end.") from None
