"""The raw files of the WHO Mortality Database: `Morticd10_part1` and so on, and `pop`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hdfts.arrays import Mask
from hdfts.io.formats.grids import Grid
from hdfts.io.sources.observations import Observations
from hdfts.io.tidy.cells import Key
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series, note

CREDIT = "WHO Mortality Database"
# The first ages of the columns numbered 2 to 25. Column 1 is the total, and 26 the unknown age.
_STARTS = (0, 1, 2, 3, 4, *range(5, 100, 5))
_SEXES = {"1": "male", "2": "female"}
_ALL_CAUSES = ("AAA", "1000")
_KEYS = ("Country", "Admin1", "SubDiv", "Year", "Sex", "Frmat")


def recognises(grid: Grid) -> bool:
    """Whether the first row has the database's columns."""
    return bool(grid.head) and set(_KEYS) <= set(grid.head[0]) and _stem(grid) is not None


def read(grids: Sequence[Grid], options: Options) -> list[Series]:
    """Deaths and mid-year populations of whole countries, which are named by their codes."""
    return [one for grid in grids for one in _read(grid, options)]


def _stem(grid: Grid) -> str | None:
    names = set(grid.head[0])
    stems = (s for s in ("Deaths", "Pop") if all(f"{s}{at}" in names for at in range(2, 27)))
    return next(stems, None)


def _read(grid: Grid, options: Options) -> list[Series]:
    stem, header = _stem(grid), grid.head[0]
    keys = [name for name in (*_KEYS[:-1], "Cause") if name in header]
    names = [*keys, *(f"{stem}{at}" for at in range(2, 27))]
    columns, place = grid.columns(0, [header.index(name) for name in names])
    labels = dict(zip(keys, columns, strict=False))
    rows = Observations(grid.origin, labels, dict(zip(names, columns, strict=True)), place)
    if any(label for name in ("Admin1", "SubDiv") for label in rows.found(name)):
        note(f"{grid.origin}: left out the rows for parts of countries.")
    rows = rows.only("Admin1", "").only("SubDiv", "").without("Sex", lambda sex: sex not in _SEXES)
    # Each row is one curve, so causes are chosen before its cells are spread out.
    roles = {"time": "Year", "population": "Country", "sex": "Sex", "age": "Admin1"}
    if "Cause" not in labels:
        options = replace(
            options, where={k: v for k, v in options.where.items() if k.lower() != "cause"}
        )
    elif "cause" not in map(str.lower, options.where):
        rows = rows.relabelled("Cause", lambda cause: "AAA" if cause in _ALL_CAUSES else cause)
    rows = rows.narrowed(roles, options, lambda cause: cause == "AAA")
    cells = [rows.cells[name] for name in names[len(keys) :]]
    is_filled = np.column_stack([cell.rows_where(bool) for cell in cells])
    down = {role: key for role, key in rows.labels.items() if role != "age"}
    down["sex"] = down["sex"].relabelled(_SEXES.__getitem__)
    spread = Observations.of_crosstab(grid.origin, down, {}, cells, rows.place)
    spread = replace(spread, labels=spread.labels | {"age": _age_labels(is_filled)})
    spread = spread.take((is_filled & is_filled[:, :1]).ravel())
    values = spread.numbers(str, grid.separator, options, are_counts=False)
    quantity, day = ("deaths", None) if stem == "Deaths" else ("exposure", "middle")
    about = replace(grid.about, quantity=quantity, counted=day, source=CREDIT, smoothed=False)
    return spread.series(values, about, options)


def _age_labels(is_filled: Mask) -> Key:
    """A country with wider age groups fills the first column of each, and leaves the rest empty."""
    count = len(_STARTS)
    own = np.where(is_filled[:, 1:count], np.arange(1, count), count)
    following = np.minimum.accumulate(own[:, ::-1], axis=1)[:, ::-1]
    stops = np.column_stack([following, np.full((len(own), 2), count)])

    def label(code: int) -> str:
        at, stop = divmod(code, count + 1)
        if at == count:
            return "unknown"
        return f"{_STARTS[at]}+" if stop == count else f"{_STARTS[at]}-{_STARTS[stop] - 1}"

    return Key.of((np.arange(count + 1) * (count + 1) + stops).ravel()).relabelled(label)
