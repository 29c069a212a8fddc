"""The rates that a cohort meets as it ages, from observed years on into forecast ones."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.demography.rates import BATCH_NUMBERS, Integers, Source, history_of, observed_rates
from hdfts.errors import HdftsError, HdftsWarning
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import convert


class Diagonals:
    """The rates (path, pair, population) met by people born in `cohorts` at the whole `ages`.

    One born in year c is aged x in year c + x. A group of ages or of years lends its rate to
    each single one in it. Observed years come from the panel, and later ones from a path. With
    `hold_last_year`, years after the last take its rates, and are not refused.
    """

    def __init__(
        self, source: Source, cohorts: Integers, ages: Integers, *, hold_last_year: bool = False
    ) -> None:
        self.source, panel = source, history_of(source)
        check_whole_labels(panel)
        times, step = panel.labels.time, panel.labels.step
        if isinstance(source, Forecast):
            times = times.append(source.labels.time)
        self._step, self._last_observed = step, panel.labels.time[-1]
        self.last_year = int(times[-1] + step - 1)
        years = np.minimum(cohorts + ages, self.last_year) if hold_last_year else cohorts + ages
        rows = np.searchsorted(times, years, side="right") - 1
        if len(ages):
            _check_ages(panel, ages)
            self._check_years(cohorts, years, times[0], years >= times.to_numpy()[rows] + step)
        columns = np.searchsorted(panel.ages, ages, side="right") - 1
        self._ahead = ahead = rows >= panel.shape[0]
        self._cells = rows[ahead] - panel.shape[0], columns[ahead]
        self._rates = np.empty((1, len(ages), panel.shape[1]))
        if not ahead.all():
            used = np.zeros((panel.shape[0], panel.shape[2]), dtype=bool)
            used[rows[~ahead], columns[~ahead]] = True
            _warn_of_missing(panel, np.asarray(used.any(axis=1)))
            self._rates[0, ~ahead] = observed_rates(panel, used)[rows[~ahead], :, columns[~ahead]]
        if isinstance(source, Forecast):
            future = source.mean.values[self._cells[0], :, self._cells[1]]
            self._rates[0, ahead] = convert(future, panel.scale, "rate")

    def point(self) -> Array:
        """The observed and point forecast rates, as one path."""
        return self._rates

    def batches(self, count: int) -> Iterator[Array]:
        """The rates on `count` sample paths of a forecast, some at a time."""
        assert isinstance(self.source, Forecast)
        most = max(BATCH_NUMBERS // max(self._rates.size, 1), 1)
        n_populations = self._rates.shape[2]
        drawn = (
            self.source.iter_cells(count, *self._cells)
            if self._ahead.any()
            else [np.empty((count, 0, n_populations))]
        )
        for cells in drawn:
            for start in range(0, len(cells), most):
                future = np.exp(cells[start : start + most])
                rates = np.repeat(self._rates, len(future), axis=0)
                rates[:, self._ahead] = future
                yield rates

    def advice(self, year: int) -> str:
        """How to get the rates of `year`."""
        horizon = math.floor((year - self._last_observed) / self._step)
        return f"Use a forecast with a horizon of at least {horizon}."

    def _check_years(self, cohorts: Integers, years: Integers, first: int, absent: Mask) -> None:
        def person(at: np.intp) -> str:
            return f"People born in {cohorts[at]} are aged {years[at] - cohorts[at]} in {years[at]}"

        if years.min() < first:
            raise HdftsError(
                f"{person(years.argmin())}, but the rates start in {first}. "
                "Choose people born later, or an older age."
            )
        if years.max() > self.last_year:
            raise HdftsError(
                f"{person(years.argmax())}, but the rates end in {self.last_year}. "
                + self.advice(years.max())
            )
        if absent.any():
            raise HdftsError(
                f"{person(absent.argmax())}, a year that was left out of this forecast. "
                "Use the forecast from before you selected its times."
            )


def check_whole_labels(panel: FunctionalPanel) -> None:
    """Refuse times or ages along which no cohort can be followed."""
    if panel.labels.time.dtype.kind != "i" or panel.labels.age.dtype.kind != "i":
        raise HdftsError("To follow a cohort, label the years and ages with whole numbers.")


def _check_ages(panel: FunctionalPanel, ages: Integers) -> None:
    if ages.min() < panel.labels.age[0]:
        raise HdftsError(
            f"This needs the rate at age {ages.min()}, but the ages start at "
            f"{panel.labels.age[0]}. Choose an older age."
        )


def _warn_of_missing(panel: FunctionalPanel, years: Mask) -> None:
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
