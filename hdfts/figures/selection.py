"""What a figure shows: the labels that it was asked for, or else those that suit the data."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.forecasting.fit import Fit
from hdfts.panel import FunctionalPanel
from hdfts.panel.time_axis import as_dates, write_time

Kind = TypeVar("Kind")

MOST_EIGENVALUES = 10
# A series of more times than this is long. Beside a forecast, only its end is drawn.
MOST_TIMES, FEWEST_TIMES, TIMES_A_STEP_AHEAD = 300, 56, 4


def positions(index: pd.Index, wanted: Any, noun: str | None = None) -> list[int]:
    """Where one label or several stand in `index`; every position for None."""
    if wanted is None:
        return list(range(len(index)))
    labels = np.atleast_1d(np.asarray(wanted, dtype=object))
    dates = as_dates(labels) if isinstance(index, pd.DatetimeIndex) and len(labels) else None
    found = index.get_indexer(labels if dates is None else dates)
    if len(labels) == 0 or (found < 0).any():
        absent = list_some(map(write_time, labels[found < 0])) or "to draw"
        known = list_some(map(write_time, index))
        raise HdftsError(f"There is no {noun or index.name} {absent}. Choose from: {known}.")
    return found.tolist()


def position(index: pd.Index, wanted: Any, noun: str | None = None) -> int:
    """Where one label stands in `index`; the first for None."""
    noun = noun or str(index.name)
    found = positions(index, wanted, noun)
    if wanted is not None and len(found) > 1:
        raise HdftsError(f"This figure shows one {noun}; draw the others on their own axes.")
    return found[0]


def expect(given: object, kind: type[Kind], figure: str) -> Kind:
    """Return `given` if it is what the figure draws."""
    if not isinstance(given, kind):
        raise HdftsError(f"{figure} takes a {kind.__name__}, not a {type(given).__name__}.")
    return given


def usual_age(ages: pd.Index) -> int:
    """The position of the age to show unasked: the nearest to 65, or else the middle one."""
    if ages[0] <= 65 <= ages[-1]:
        return int(np.abs(ages - 65).argmin())
    return len(ages) // 2


def recent(history: FunctionalPanel, horizon: int) -> FunctionalPanel:
    """As much of `history` as can be drawn beside a forecast without dwarfing it."""
    n_times = history.shape[0]
    if n_times <= MOST_TIMES:
        return history
    shown = min(max(TIMES_A_STEP_AHEAD * horizon, FEWEST_TIMES), MOST_TIMES)
    return history.window(n_times - shown, n_times)


def mean_residuals(fit: Fit, populations: list[int] | slice) -> Array:
    """Residuals (time, age), averaged over those of `populations` that have data."""
    values = fit.residuals.values[:, populations]
    sums, counts = np.nansum(values, axis=1), np.isfinite(values).sum(axis=1)
    return np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)


def suits_log_axis(panel: FunctionalPanel) -> bool:
    """Whether the values are rates among which zero is not ordinary."""
    return panel.scale != "identity" and not panel.devices.total_and_shape


def running_dimension(part: xr.DataArray) -> str:
    """The dimension that a part is drawn along."""
    for dim in ("age", "time", *filter(is_rank, part.dims), "population"):
        if dim in part.dims:
            return str(dim)
    return str(part.dims[-1])


def is_rank(dim: object) -> bool:
    """Whether a dimension counts eigenvalues."""
    return str(dim).endswith("eigenvalue")
