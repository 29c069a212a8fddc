"""Reading death rates from a panel or a forecast: year by year, or along a cohort's diagonal."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.demography.oldest_ages import close_oldest_ages
from hdfts.errors import HdftsError, HdftsWarning, check_integer
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Labels
from hdfts.panel.scales import convert

Source = FunctionalPanel | Forecast
Integers = NDArray[np.int64]


def panel_of(source: Source) -> FunctionalPanel:
    """The panel itself, or the one that a forecast continues."""
    panel = source.history if isinstance(source, Forecast) else source
    if not isinstance(panel, FunctionalPanel):
        raise HdftsError(
            f"This takes a FunctionalPanel or a Forecast, not a {type(source).__name__}. "
            "Make one with hdfts.read, or with fit.forecast()."
        )
    return panel


def history_of(source: Source) -> FunctionalPanel:
    """As `panel_of`, once the curves are known to be death rates."""
    panel = panel_of(source)
    if panel.scale == "identity":
        raise HdftsError(
            "Life tables and annuities need death rates, but the scale of these curves is "
            "identity. If they are rates, give the scale as rate, log or log10."
        )
    if not panel.devices.life_tables:
        raise HdftsError(
            f"Life tables and annuities need death rates, but the kind of these curves is "
            f'{panel.kind}. If they are death rates, give kind="mortality" (--kind).'
        )
    return panel


def point_path(source: Source) -> Array | None:
    """The point forecast on its own scale, or None for a panel."""
    return source.mean.values if isinstance(source, Forecast) else None


def whole_numbers(name: str, given: Any, minimum: int, maximum: int | None = None) -> Integers:
    """An option that takes one whole number or several, as a 1-D array."""
    values = np.atleast_1d(np.asarray(given, dtype=object)).tolist()
    if not values:
        raise HdftsError(f"{name} is empty. Give one whole number, or several.")
    whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return np.array([check_integer(name, value, minimum, maximum) for value in whole])


def observed_rates(panel: FunctionalPanel, used: NDArray[np.bool_]) -> Array:
    """The panel's rates, with every cell fit for use that the mask `used` (time, age) marks.

    Curves that are wholly missing are left as they are.
    """
    exposure = None if panel.exposure is None else panel.exposure.values
    rates, replaced = close_oldest_ages(
        convert(panel.values, panel.scale, "rate"), panel.ages, exposure
    )
    missing = np.isnan(rates) & used[:, None] & ~panel.missing[..., None]
    if missing.any():
        raise HdftsError(
            f"There is no rate at {panel.labels.name_first(missing)}. Fill the gaps with "
            ".smooth() or .repair() (--smooth), or leave those years or ages out."
        )
    replaced &= used[:, None]
    if replaced.any():
        starts = replaced & (np.cumsum(replaced, axis=2) == 1)
        warnings.warn(
            "Some curves have no people or no deaths at their oldest ages, so their open age "
            f"group starts earlier: {panel.labels.name_first(starts)}. To choose the age "
            "yourself, use .close_ages() (--max-age).",
            HdftsWarning,
            stacklevel=2,
        )
    return rates


class Diagonals:
    """The rates met by people born in `cohorts` at the whole `ages`, pair by pair.

    One born in year c is aged x in year c + x. A group of ages or of years lends its rate to
    each single one in it. Observed years come from the panel, and later ones from a path.
    """

    def __init__(self, source: Source, cohorts: Integers, ages: Integers) -> None:
        panel = history_of(source)
        labels = span_of(source)
        _check_covered(source, labels, cohorts, ages)
        self._scale = panel.scale
        rows = ((cohorts + ages - labels.time[0]) // labels.step).astype(np.int64)
        columns = np.searchsorted(panel.ages, ages, side="right") - 1
        self._ahead = rows >= panel.shape[0]
        self._path_cells = (rows[self._ahead] - panel.shape[0], slice(None), columns[self._ahead])
        past_rows, past_columns = rows[~self._ahead], columns[~self._ahead]
        used = np.zeros((panel.shape[0], panel.shape[2]), dtype=bool)
        used[past_rows, past_columns] = True
        self._rates = np.empty((len(ages), panel.shape[1]))
        if used.any():
            _warn_of_missing(panel, used.any(axis=1))
            self._rates[~self._ahead] = observed_rates(panel, used)[past_rows, :, past_columns]

    def rates(self, path: Array | None) -> Array:
        """The rates (pair, population), given a future `path` on the forecast's scale."""
        rates = self._rates.copy()
        if path is not None:
            rates[self._ahead] = convert(path[self._path_cells], self._scale, "rate")
        return rates


def _warn_of_missing(panel: FunctionalPanel, years: NDArray[np.bool_]) -> None:
    crossed = panel.missing & years[:, None]
    if crossed.any():
        is_filled = np.isfinite(panel.values[crossed]).any()
        outcome = "rest on filled-in rates" if is_filled else "are NaN"
        warnings.warn(
            f"There are no data for {panel.labels.name_first(crossed)}, so the results for those "
            f"who were alive then {outcome}.",
            HdftsWarning,
            stacklevel=2,
        )


def span_of(source: Source) -> Labels:
    """The labels of the observed years and, for a forecast, those that follow."""
    labels = history_of(source).labels
    if isinstance(source, Forecast):
        labels = replace(labels, time=labels.time.append(source.labels.time))
    if labels.time.dtype.kind != "i" or labels.age.dtype.kind != "i":
        raise HdftsError("To follow a cohort, label the years and ages with whole numbers.")
    return labels


def _check_covered(source: Source, labels: Labels, cohorts: Integers, ages: Integers) -> None:
    years = cohorts + ages
    end = labels.time[-1] + labels.step - 1

    def person(at: np.intp) -> str:
        return f"People born in {cohorts[at]} are aged {ages[at]} in {years[at]}"

    if ages.min() < labels.age[0]:
        raise HdftsError(
            f"This needs the rate at age {ages.min()}, but the ages start at {labels.age[0]}. "
            "Choose an older age."
        )
    last_width = labels.age[-1] - labels.age[-2] if len(labels.age) > 1 else 1
    if ages.max() >= labels.age[-1] + last_width and not history_of(source).open_age:
        raise HdftsError(
            f"This needs the rate at age {ages.max()}, but the ages end at {labels.age[-1]}. "
            "Lower last_age (--last-age); or, if the last age stands for all older ones, say so "
            f"with .close_ages({labels.age[-1]}) (--max-age)."
        )
    if years.min() < labels.time[0]:
        raise HdftsError(
            f"{person(years.argmin())}, but the rates start in {labels.time[0]}. "
            "Choose people born later, or an older age."
        )
    if years.max() > end:
        horizon = math.ceil((years.max() - end) / labels.step)
        horizon += len(source.labels.time) if isinstance(source, Forecast) else 0
        raise HdftsError(
            f"{person(years.argmax())}, but the rates end in {end}. "
            f"Use a forecast with a horizon of at least {horizon}."
        )
