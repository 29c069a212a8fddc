"""Eurostat's four kinds of download, each as one row a number."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from hdfts.errors import HdftsError
from hdfts.io.formats.grids import Grid, filled_in, key_of_cells
from hdfts.io.sources.observations import Observations
from hdfts.io.tidy.cells import Key
from hdfts.io.tidy.vocabulary import fold

# The observations, and the text in which the file names its table.
Parsed = tuple[Observations, str]
T = TypeVar("T")

_BULK_CORNER = re.compile(r"(\w+,)*\w+\\\w+")
_FLOW_COLUMNS = ("dataflow", "structure_id")
_NOT_DIMENSIONS = re.compile(
    r"dataflow|structure.*|action|last[ _]update|conf_status|obs_.*|.*_label"
)
_VALUE_COLUMNS = ("obs_value", "value", "values")
_FLAG_COLUMNS = ("obs_flag", "flag and footnotes", "flags")
_SHEET_DIMENSION = re.compile(r"(TIME)(?:_PERIOD)?|([A-Z][A-Z0-9_]+) \((\w+)\)")
_OLD_CORNER = re.compile(r"([A-Z][A-Z0-9_]+)(?:\(L\))?/([A-Z][A-Z0-9_]+)(?:\(L\))?")
_TITLE = re.compile(r".*\[\w+_[\w$]+\]")
# A line of the legend of flags, a date or a source.
_REMARK = re.compile(r"[a-z]{0,4}|[CN]|.*:|Last update.*|Extracted on|Source of data")
_DIMENSIONS = {
    "time": r"time|time_period|temps|zeit",
    "geo": r"geo|geopolit.*|entité géopol.*",
    "age": r"age|age class|classe d.âge|altersklasse",
    "sex": r"sex|sexe|geschlecht",
    "unit": r"unit|unit of measure|unité de mesure|ma(ß|ss)einheit",
    "indic_de": r"indic_de|demographic indicator|indicateur démogr.*|demographischer indikator",
}


def layout_of(grid: Grid) -> Callable[[], list[Parsed]] | None:
    """The way to read a grid, if it is one of Eurostat's."""
    if (corner := grid.find(_is_bulk_header)) is not None:
        return lambda: [_bulk(grid, corner)]
    if (at := grid.find(_is_long_header)) is not None:
        return lambda: [_long(grid, at, flow_of(grid) or "")]
    is_titled = grid.find(lambda row: any(map(_TITLE.fullmatch, row[:2]))) is not None
    if is_titled and grid.find(_is_sheet_header) is not None:
        return lambda: list(_blocks(grid))
    return None


def _dimension(name: str) -> str:
    """`geo` for `GEO`, `geo:Geopolitical entity` or `Geopolitical entity (reporting) [GEO]`."""
    coded = re.fullmatch(r".*\[(\w+)\]|(\w+):.+", name)
    name = fold(coded[1] or coded[2] if coded else name)
    return next((code for code, names in _DIMENSIONS.items() if re.fullmatch(names, name)), name)


def _code(label: str) -> str:
    """The code, where a label comes with one."""
    coded = re.fullmatch(r".* \[([\w-]+)\]|([A-Z0-9_-]+): ?\S.*", label)
    return coded[1] or coded[2] if coded else label


def _corner_width(row: list[str]) -> int:
    """The labels share a cell, unless a spreadsheet has split them at their commas."""
    return next((at + 1 for at, cell in enumerate(row[:12]) if "\\" in cell), 0)


def _is_bulk_header(row: list[str]) -> bool:
    corner = ",".join(row[: _corner_width(row)])
    return bool(_BULK_CORNER.fullmatch(corner)) and "geo" in re.split(r"[,\\]", corner.lower())


def _bulk(grid: Grid, header: int) -> Parsed:
    """`freq,unit,sex,age,geo\\TIME_PERIOD`, and then a column a year."""
    row = grid.head[header]
    width = _corner_width(row)
    *names, top = map(_dimension, re.split(r"[,\\]", ",".join(row[:width])))
    filled = [at for at in range(width, len(row)) if row[at]]
    keys, place = grid.columns(header, [*range(width), *filled])
    stubs = keys[:width]
    if width == 1:
        parts = [label.split(",") for label in keys[0].labels]
        if odd := [code for code, own in enumerate(parts) if len(own) != len(names)]:
            raise HdftsError(
                f"{place(keys[0].first_row(odd[0]))} does not start with {len(names)} codes: the "
                "file is damaged. Download it again."
            )
        split = [key_of_cells(map(str.strip, own)) for own in zip(*parts, strict=True)]
        stubs = [Key(key.codes[keys[0].codes], key.labels) for key in split]
    down, across = dict(zip(names, stubs, strict=False)), {top: [row[at] for at in filled]}
    return Observations.of_crosstab(grid.origin, down, across, keys[width:], place), ""


def flow_of(grid: Grid) -> str | None:
    """The table's identifier in a CSV file with one row a number; None for other layouts."""
    header = grid.find(_is_long_header)
    if header is None:
        return None
    pairs = (
        pair
        for row in grid.head[header + 1 :]
        for pair in zip(grid.head[header], row, strict=False)
    )
    return " ".join(dict.fromkeys(cell for name, cell in pairs if fold(name) in _FLOW_COLUMNS))


def _is_long_header(row: list[str]) -> bool:
    names = {fold(name).partition(":")[0] for name in row[:50]}
    is_labelled = {"time", "geo", "value"} <= names and bool({"unit", "indic_de"} & names)
    # R's package eurostat calls the numbers "values".
    is_from_r = {"geo", "age", "values"} <= names and bool({"time", "time_period"} & names)
    return is_labelled or is_from_r or {"geo", "time_period", "obs_value"} <= names


def _long(grid: Grid, header: int, title: str) -> Parsed:
    """SDMX-CSV 1.0 and 2.0, and the older CSV with the columns TIME, GEO and Value."""
    row = grid.head[header]
    # SDMX-CSV 2.0 may put a column of labels beside each of codes. Only labels have spaces or
    # mixed case in their names.
    has_labels = "STRUCTURE_NAME" in map(str.upper, row)
    positions: dict[str, int] = {}
    for at, name in enumerate(row):
        if name and (not has_labels or re.fullmatch("[a-z0-9_]+|[A-Z0-9_]+", name)):
            positions.setdefault(_dimension(name), at)
    value = next((positions.pop(name) for name in _VALUE_COLUMNS if name in positions), None)
    if value is None:
        raise HdftsError(f"{grid.place(header)}: the header is damaged. Download the table again.")
    flags = [positions.pop(name) for name in _FLAG_COLUMNS if name in positions][:1]
    dimensions = {name: at for name, at in positions.items() if not _NOT_DIMENSIONS.fullmatch(name)}
    keys, place = grid.columns(header, [*dimensions.values(), value, *flags])
    labels = {name: key.relabelled(_code) for name, key in zip(dimensions, keys, strict=False)}
    cells = dict(zip(("value", "flag"), keys[len(dimensions) :], strict=False))
    return Observations(grid.origin, labels, cells, place), title


def _is_sheet_header(row: list[str]) -> bool:
    is_corner = _SHEET_DIMENSION.fullmatch(row[0]) or _OLD_CORNER.fullmatch(row[0])
    # Above the table, `TIME  2019` states the year of a whole sheet.
    is_statement = row[0] == "TIME" and len(row) > 1 and row[1] and not any(row[2:])
    return bool(is_corner) and not is_statement


def _blocks(grid: Grid) -> Iterator[Parsed]:
    """Each table on a sheet, with the labels that the rows above it state for all its cells."""
    rows = [[*row, "", ""] for row in grid.whole()]
    title = " ".join(cell for row in grid.head for cell in row[:2] if _TITLE.fullmatch(cell))
    stated: dict[str, str] = {}
    for is_filled, group in itertools.groupby(enumerate(rows), lambda pair: any(pair[1])):
        lines, block = zip(*group, strict=True)
        starts = [at for at, row in enumerate(block) if _is_sheet_header(row)] if is_filled else []
        for row in block[: starts[0]] if starts else block:
            name, label = _dimension(row[0]), row[2] or row[1]
            if label and not _REMARK.fullmatch(row[0]):
                stated[name] = _code(label)
        if starts:
            table = _block(grid, list(block[starts[0] :]), lines[starts[0]])
            constant = {
                name: Key(np.zeros(len(table), np.int8), [label]) for name, label in stated.items()
            }
            yield replace(table, labels=constant | table.labels), title


def _block(grid: Grid, rows: list[list[str]], line: int) -> Observations:
    depth = len(list(itertools.takewhile(_is_sheet_header, rows)))
    *upper, last = rows[:depth]
    if corner := _OLD_CORNER.fullmatch(last[0]):
        side, tops = [f"{corner[1]} (Labels)"], {f"{corner[2]} (Labels)": last}
    else:
        side = list(itertools.takewhile(_SHEET_DIMENSION.fullmatch, last))
        tops = {row[0]: row for row in upper} | ({"TIME": last} if any(last[len(side) :]) else {})
    # Columns with no heading hold the flags.
    lowest = [*tops.values()][-1] if tops else []
    filled = [at for at in range(len(side), len(lowest)) if lowest[at]]
    body = rows[depth:]
    down = {name: key_of_cells(filled_in(row[at] for row in body)) for at, name in enumerate(side)}
    across = {name: filled_in(row[at] for at in filled) for name, row in tops.items()}
    stops = [at + (1 if lowest[at + 1] else 2) for at in filled]
    columns = [
        key_of_cells(" ".join(row[at:stop]).strip() for row in body)
        for at, stop in zip(filled, stops, strict=True)
    ]
    return Observations.of_crosstab(
        grid.origin,
        _coded(down),
        _coded(across),
        columns,
        lambda row: grid.place(line + depth + row),
    )


def _coded(headings: Mapping[str, T]) -> dict[str, T]:
    """One entry a dimension: its codes if the sheet has them, and else its labels."""
    ordered = sorted(headings, key=lambda name: name.endswith("(Codes)"))
    return {_dimension(name.partition(" ")[0]): headings[name] for name in ordered}
