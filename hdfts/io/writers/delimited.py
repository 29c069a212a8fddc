"""CSV and TSV in UTF-8. Each label is formatted once, which `DataFrame.to_csv` does not do."""

from __future__ import annotations

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from hdfts.errors import HdftsWarning, list_some
from hdfts.io.atomic import atomic_path
from hdfts.io.companion import companion_of, companion_text, is_ours, remove_stale
from hdfts.io.writers.content import Writable, as_table, facts_of

ROWS_AT_ONCE = 100_000
# Other text is quoted, so that a reader which honours quotes takes 01 for a name.
NEEDS_NO_QUOTES = re.compile(r"[^\W\d][^\",;\t\r\n]*(?<! )|[\d.]+\+")
# A spreadsheet runs these even in quotes. Reading takes off the apostrophe that they get.
FORMULA = re.compile(r"'*(?![+-][\d.]+(?:[eE][+-]?\d+)?\Z)[=+\-@\t\r]")


def write_csv(obj: Writable, path: Path) -> None:
    """Write one row a cell, with commas. A missing value is an empty field."""
    _write_delimited(obj, path, ",")


def write_tsv(obj: Writable, path: Path) -> None:
    """Write one row a cell, with tabs."""
    _write_delimited(obj, path, "\t")


def write_companion(obj: Writable, path: Path) -> None:
    """Put beside the table `path` what it has no place for, if there is any such thing."""
    facts, companion = facts_of(obj), companion_of(path)
    if not facts.keys() & {"source", "kind", "names"}:
        remove_stale(path)
    elif companion.exists() and not is_ours(companion):
        message = (
            f"{companion.name} is not ours to replace, so {path.name} goes without its credit."
        )
        warnings.warn(message, HdftsWarning, stacklevel=3)
    else:
        names = facts.get("names")
        is_json = isinstance(names, str) and names.startswith('{"time"')
        text = companion_text(facts | ({"names": json.loads(str(names))} if is_json else {}))
        with atomic_path(companion) as staged:
            staged.write_text(text, encoding="utf-8")


def _write_delimited(obj: Writable, path: Path, separator: str) -> None:
    table, formulas = as_table(obj, mark_open_age=True), dict[str, None]()
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(separator.join(_field(name, formulas) for name in table.columns) + "\n")
        for start in range(0, len(table), ROWS_AT_ONCE):
            rows = table.iloc[start : start + ROWS_AT_ONCE]
            columns = [_fields(column, formulas) for _, column in rows.items()]
            file.write("\n".join(map(separator.join, zip(*columns, strict=True))) + "\n")
    if formulas:
        message = (
            f"A spreadsheet would take {list_some(map(repr, formulas), 3)} for a formula, so "
            f"{path.name} has an apostrophe in front. hdfts reads such names back as they were."
        )
        warnings.warn(message, HdftsWarning, stacklevel=4)


def _fields(column: pd.Series, formulas: dict[str, None]) -> list[str]:
    if column.dtype == np.float64:
        # repr gives the shortest digits that read back as the same number.
        fields = list(map(repr, column.tolist()))
        for at in np.flatnonzero(column.isna()).tolist():
            fields[at] = ""
        return fields
    if column.dtype == object:
        # Not by distinct values, as 1, 1.0 and True count as one.
        pairs = zip(column, column.isna(), strict=True)
        return ["" if gap else _field(value, formulas) for value, gap in pairs]
    codes, distinct = pd.factorize(column)
    is_dates = column.dtype.kind == "M"
    texts = distinct.astype(str) if is_dates else [_field(value, formulas) for value in distinct]
    # A missing value has the code -1, and so takes the last entry.
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def _field(value: object, formulas: dict[str, None]) -> str:
    """The value as a field. Text that had to be kept from running is noted in `formulas`."""
    text = str(value)
    if isinstance(value, int | float | np.number) or NEEDS_NO_QUOTES.fullmatch(text):
        return text
    if FORMULA.match(text):
        formulas[text] = None
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"'
