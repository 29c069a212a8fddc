"""How a source that knows its own conventions hands on a table."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.tidy.cells import Cells, Key, Place
from hdfts.io.tidy.limits import check_rows
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Member, Series, without_empty_ends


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
    keys = {
        role: Key.of(rows[role]).relabelled(partial(options.renamed, role=role))
        for role in ("time", "population", "age")
        if role in rows
    }
    kept = np.ones(len(rows), dtype=bool)
    for role in ("time", "age") if options.drop else ():
        kept &= ~keys[role].rows_where(partial(options.drops, role=role))
    population = keys.get("population", Key(np.zeros(len(rows), dtype=np.int8), [None]))
    if "sex" in rows:
        sexes = Key.of(rows["sex"]).relabelled(options.sex_named)
        kept &= sexes.rows_where(options.narrow_sexes(sexes.labels, about.origin).__contains__)
        population = population.paired(sexes, Member)
    positions = np.flatnonzero(kept)
    if not len(positions):
        raise HdftsError(f"{about.origin} has no rows left after drop= (--drop).")
    columns = [(about, rows["value"].to_numpy(np.float64)[positions])]
    if "suppressed" in rows and rows["suppressed"].notna().any():
        bounds = rows["suppressed"].to_numpy(np.float64)[positions]
        columns.append((replace(about, quantity="suppressed", per=None), bounds))

    def name_row(row: int) -> str:
        return place(int(positions[row])) if place else about.origin

    population, time, age = (key.take(positions) for key in (population, keys["time"], keys["age"]))
    series = Cells(about.origin, population, time, age, name_row).to_series(columns)
    return [
        replace(one, about=replace(one.about, is_aggregate=True))
        if one.about.population in aggregates
        else one
        for one in without_empty_ends(series)
    ]
