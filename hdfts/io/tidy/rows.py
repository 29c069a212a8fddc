"""How a source that knows its own conventions hands on a table."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.tidy.cells import Cells, Key, Place
from hdfts.io.tidy.limits import check_rows
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.vocabulary import clean, sex_of


def tidy_series(
    rows: pd.DataFrame,
    about: About,
    options: Options,
    *,
    place: Place | None = None,
    aggregates: Collection[Hashable] = (),
) -> list[Series]:
    """The series of one quantity, which `about` describes, from a table with one row a cell.

    Parameters
    ----------
    rows
        Has the columns `time`, `age` and `value`, and may have `population`, `sex` and
        `suppressed`. Ages are labels such as `7`, `1-4` and `85+`; `open` is an open group that
        starts after the last age that its curve has. `suppressed` is the most that a hidden count
        can be, and NaN in other rows.
    place
        Names the row at a position, for messages.
    aggregates
        The populations that are sums of others.
    """
    check_rows(len(rows), about.origin)
    if rows.empty:
        raise HdftsError(f"{about.origin} has no rows of data. Is it cut short?")
    parts = {about.sex: np.arange(len(rows))}
    if "sex" in rows:
        sexes = Key.of(rows["sex"]).relabelled(lambda label: sex_of(label) or clean(label))
        parts = {
            sex: np.flatnonzero(sexes.codes == sexes.labels.index(sex))
            for sex in options.narrow_sexes(sexes.labels, about.origin)
        }
    series = [
        one
        for sex, positions in parts.items()
        for one in _of_one_sex(rows, positions, replace(about, sex=sex), place)
    ]
    return [
        replace(one, about=replace(one.about, is_aggregate=True))
        if one.about.population in aggregates
        else one
        for one in series
    ]


def _of_one_sex(
    rows: pd.DataFrame, positions: np.ndarray, about: About, place: Place | None
) -> list[Series]:
    rows = rows.iloc[positions]
    population = Key(np.zeros(len(rows), dtype=np.int8), [about.population])
    if "population" in rows:
        population = Key.of(rows["population"])
    columns = [(about, rows["value"].to_numpy(np.float64))]
    if "suppressed" in rows and rows["suppressed"].notna().any():
        bounds = rows["suppressed"].to_numpy(np.float64)
        columns.append((replace(about, quantity="suppressed"), bounds))

    def name_row(row: int) -> str:
        return place(int(positions[row])) if place else about.origin

    cells = Cells(about.origin, population, Key.of(rows["time"]), Key.of(rows["age"]), name_row)
    return cells.to_series(columns)
