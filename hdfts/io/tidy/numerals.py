"""Numbers written as text: decimal marks, grouped thousands, flags and missing values."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.io.tidy.cells import Key, Place
from hdfts.io.tidy.options import OpenChoice, Options
from hdfts.io.tidy.vocabulary import clean, fold

# A dash is not here: statistical offices use it for zero as often as for unknown.
MISSING = ("", "NA", "N/A", "NaN", "<NA>", "NULL", "None", ".", "..", "...", ":", "#N/A", "#DIV/0!")
_MISSING = {word.lower() for word in MISSING} | {"missing", "not available", "not applicable"}
_HIDDEN = re.compile(r"suppressed|confidential|\[c\]|(<|<=|≤) ?(\d{1,9})")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    decimal: re.compile(
        rf"[-+]?(inf(inity)?|(\d+|[1-9]\d{{0,2}}([{group}'’ ]\d{{3}})+|(?=[{decimal}]\d))"
        rf"([{decimal}]\d*)?(e[-+]?\d+)?)"
    )
    for decimal, group in (".,", ",.")
}
# Letters that offices use for provisional, estimated and so on; k and m would change the number.
# Straight after a fraction, an e is more likely what is left of an exponent.
_FLAG = re.compile(
    r"(?:(?<=[\d:]) ?(?:[*†‡]+|[¹²³⁰⁴-⁹]+[⁾)]?|\([a-zA-Z]{1,3}\)|\[[^\]]{1,20}\])"
    r"|(?<=[\d:]) (?:[bcdefnprsuz]{1,3}|[EFPR]))$|(?<=^)(\d+|:)[bcdefnprsuz]{1,3}$"
)


def parse_number(cell: Any, decimal: str) -> float | None:
    """The number in a cell; NaN if it is marked as missing, and None if it is something else.

    >>> parse_number("1.234,5", ","), parse_number("1.234,5", "."), parse_number(" NA", ".")
    (1234.5, None, nan)
    """
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return float(cell)
    text = _plain(cell)
    if text in _MISSING or _HIDDEN.fullmatch(text):
        return np.nan
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(re.sub("[,'’ ]" if decimal == "." else "[.'’ ]", "", text).replace(",", "."))


def is_number(cell: Any) -> bool:
    """Whether a cell is a number with either decimal mark, or marked as missing."""
    return any(parse_number(cell, decimal) is not None for decimal in ".,")


def decimal_mark(cells: Iterable[Any], separator: str, origin: str) -> str:
    """The decimal mark that a sample of cells shows. `separator` is empty for a spreadsheet."""
    unclear = None
    for cell in cells:
        if not isinstance(cell, str) or not re.search(r"\d[.,]|[.,]\d", cell):
            continue
        if _EITHER_WAY.fullmatch(_plain(cell)):
            unclear = unclear or clean(cell)
        elif fitting := [mark for mark in ".," if parse_number(cell, mark) is not None]:
            return fitting[0]
    if unclear and separator not in (",", " "):
        raise OpenChoice(
            f"{origin}: cannot tell whether {unclear} has a decimal mark or groups thousands. "
            "Give the decimal mark with decimal= (--decimal).",
            decimal=",",
        )
    return "," if separator == ";" else "."


class Oddities(NamedTuple):
    """Rows of a column whose cells are not plain numbers, and what each holds."""

    rows: NDArray[np.intp]
    cells: NDArray[Any]


@dataclass
class Numbers:
    """A column of numbers, read piece by piece.

    Cells that are no numbers are kept in `texts`, as they may prove to be in a footer. `hidden`
    has the bound of each suppressed count, or infinity if the cell does not state it.
    """

    decimal: str
    options: Options
    pieces: list[Array] = field(default_factory=list)
    texts: list[Oddities] = field(default_factory=list)
    hidden: list[Oddities] = field(default_factory=list)
    flagged: str | None = None
    count: int = 0

    def add(self, column: pd.Series) -> None:
        """Read the next rows."""
        if column.dtype.kind in "fiu":
            self.pieces.append(column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True))
        else:
            key = Key.of(column)
            parsed = [self._parsed(label) for label in key.labels]
            self.pieces.append(np.array(parsed, dtype=np.float64)[key.codes])
            odd = [at for at, number in enumerate(parsed) if number is None or math.isnan(number)]
            texts = {at: clean(key.labels[at]) for at in odd if parsed[at] is None}
            bounds = {at: bound for at in odd if (bound := self._bound(key.labels[at])) is not None}
            for found, kept in ((texts, self.texts), (bounds, self.hidden)):
                if found:
                    rows = np.flatnonzero(np.isin(key.codes, list(found)))
                    cells = pd.Series(found).loc[key.codes[rows]].to_numpy()
                    kept.append(Oddities(rows + self.count, cells))
        self.count += len(column)

    def finished(self) -> tuple[Array, Array | None]:
        """The numbers, and the bounds if any count is hidden. The pieces are freed."""
        values = np.concatenate(self.pieces) if self.pieces else np.empty(0)
        self.pieces.clear()
        bounds = np.full(len(values), np.nan) if self.hidden else None
        for rows, cells in self.hidden:
            bounds[rows] = cells  # type: ignore[index]
        return values, bounds

    def refuse_text(self, is_data: NDArray[np.bool_], name: str, place: Place) -> None:
        """Name the first cell in a row of data that is not a number."""
        for rows, cells in self.texts:
            if not (bad := is_data[rows]).any():
                continue
            cell = cells[bad][0][:40]
            advice = (
                "If it means missing, say so with missing= (--missing WORD), and add suppressed= "
                "(--suppressed BOUND) if it hides a small count."
            )
            if is_number(cell):
                advice = (
                    f"The decimal mark here is '{self.decimal}': use it throughout, or set "
                    "decimal= (--decimal)."
                )
            elif re.fullmatch("[-‐-―−]", cell):
                advice = f"If it means zero, give rename= (--rename {cell}=0). {advice}"
            raise OpenChoice(
                f"{place(int(rows[bad][0]))}: {cell!r} in column {name} is not a number. {advice}",
                missing=[*self.options.missing, cells[bad][0]],
            )

    def _parsed(self, cell: Any) -> float | None:
        if self._is_declared_missing(cell):
            return np.nan
        number = parse_number(cell, self.decimal)
        if number is None and self.options.rename:
            return parse_number(self.options.renamed(cell), ".")
        if number is not None and isinstance(cell, str) and not self.flagged:
            self.flagged = clean(cell) if _FLAG.search(cell.strip()) else None
        return number

    def _is_declared_missing(self, cell: Any) -> bool:
        return bool(self.options.missing) and fold(cell) in map(fold, self.options.missing)

    def _bound(self, cell: Any) -> float | None:
        found = _HIDDEN.fullmatch(_plain(cell))
        if found and found[2]:
            return float(found[2]) - (found[1] == "<")
        is_declared = self.options.suppressed is not None and self._is_declared_missing(cell)
        return math.inf if found or is_declared else None


def to_numbers(column: pd.Series, decimal: str, name: str, place: Place) -> Array:
    """A column as floats, or an error that names the first cell that is not a number."""
    read = Numbers(decimal, Options())
    read.add(column)
    read.refuse_text(np.ones(len(column), dtype=bool), name, place)
    return read.finished()[0]


def _plain(cell: Any) -> str:
    text = _FLAG.sub(lambda found: found[1] or "", clean(cell))
    return unicodedata.normalize("NFKC", text).lower().replace("−", "-")
