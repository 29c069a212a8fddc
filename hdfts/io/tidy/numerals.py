"""Numbers written as text: decimal marks, grouped thousands and missing values."""

from __future__ import annotations

import numbers
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.io.tidy.cells import Key, Place
from hdfts.io.tidy.vocabulary import clean

# A dash is not here: statistical offices use it for zero as often as for unknown.
MISSING = ("", "NA", "N/A", "NaN", "<NA>", "NULL", "None", ".", "..", "...", ":", "#N/A", "#DIV/0!")
_MISSING = {word.lower() for word in MISSING} | {"suppressed", "missing"}
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    decimal: re.compile(
        rf"[-+]?(inf(inity)?|(\d+|[1-9]\d{{0,2}}([{group}'’ ]\d{{3}})+|(?=[{decimal}]\d))"
        rf"([{decimal}]\d*)?(e[-+]?\d+)?)"
    )
    for decimal, group in (".,", ",.")
}


def parse_number(cell: Any, decimal: str) -> float | None:
    """The number in a cell; NaN if it is marked as missing, and None if it is something else.

    >>> parse_number("1.234,5", ","), parse_number("1.234,5", "."), parse_number(" NA", ".")
    (1234.5, None, nan)
    """
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return float(cell)
    text = _plain(cell)
    if text in _MISSING:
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
        raise HdftsError(
            f"{origin}: cannot tell whether {unclear} has a decimal mark or groups thousands. "
            "Give the decimal mark with decimal= (--decimal)."
        )
    return "," if separator == ";" else "."


def to_numbers(column: pd.Series, decimal: str, name: str, place: Place) -> Array:
    """A column as floats, or an error that names the first cell that is not a number."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    key = Key.of(column)
    parsed = [parse_number(label, decimal) for label in key.labels]
    if None in parsed:
        cell = key.labels[parsed.index(None)]
        advice = (
            f"The decimal mark here is '{decimal}': use it throughout, or set decimal= (--decimal)."
            if is_number(cell)
            else "Write a number, or NA if it is missing."
        )
        raise HdftsError(
            f"{place(key.first_row(parsed.index(None)))}: {clean(cell)[:40]!r} in column "
            f"{name} is not a number. {advice}"
        )
    return np.array(parsed, dtype=np.float64)[key.codes]


def _plain(cell: Any) -> str:
    return unicodedata.normalize("NFKC", clean(cell)).lower().replace("−", "-")
