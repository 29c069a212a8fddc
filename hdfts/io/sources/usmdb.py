"""The life tables of the United States Mortality DataBase as CSV. `hmd` reads its text files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from hdfts.catalogue import USMDB
from hdfts.io.formats.files import File
from hdfts.io.formats.grids import Grid
from hdfts.io.sources.listings import finest
from hdfts.io.sources.observations import Observations
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series

CREDIT = USMDB
_ROLES = {"population": "PopName", "sex": "Sex", "time": "Year", "age": "Age"}
_HEADER = [*_ROLES.values(), "mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
_NAME = re.compile(r"(.+)_[fmb]ltper_(\d+)x(\d+)\.")


def recognises(grid: Grid) -> bool:
    """Whether the first row has the database's columns, and no others."""
    return grid.head[:1] == [_HEADER]


def read(grids: Sequence[Grid], options: Options) -> list[Series]:
    """The death rates mx, by the finest years and ages that all populations have."""
    return [one for grid in _worth_reading(grids) for one in _read(grid, options)]


def sums_states(file: File) -> bool:
    """Whether a file lies in one of the folders where the database keeps its sums of states."""
    return bool({"Divisions", "Regions", "Nationals"} & {*file.path.parts})


def _worth_reading(grids: Sequence[Grid]) -> list[Grid]:
    """Each table comes in several groupings, which only the files' names tell apart."""
    names = [_NAME.match(grid.file.path.name) for grid in grids]
    held: dict[str, set[tuple[int, int]]] = {}
    for name in filter(None, names):
        held.setdefault(name[1], set()).add(_widths(name))
    chosen = finest(held)
    return [
        grid
        for grid, name in zip(grids, names, strict=True)
        if name is None or _widths(name) == chosen[name[1]]
    ]


def _widths(name: re.Match[str]) -> tuple[int, int]:
    """Of the periods, and of the age groups."""
    return int(name[3]), int(name[2])


def _read(grid: Grid, options: Options) -> list[Series]:
    (*keys, rates), place = grid.columns(0, range(len(_ROLES) + 1))
    labels = dict(zip(_ROLES.values(), keys, strict=True))
    rows = Observations(grid.origin, labels, {"value": rates}, place).narrowed(_ROLES, options)
    values = rows.numbers(str, grid.separator, options, are_counts=False)
    about = replace(grid.about, quantity="value", named_scale="rate", source=CREDIT, smoothed=False)
    return rows.series(values, replace(about, is_aggregate=sums_states(grid.file)), options)
