"""Smoothing a whole panel: the checks, the choice of method, and batches of bounded size."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError, HdftsWarning, check_choice, list_some
from hdfts.panel.container import Container
from hdfts.panel.labels import Labels
from hdfts.panel.scales import convert
from hdfts.smoothing.exposure import working_exposure
from hdfts.smoothing.poisson import fit_poisson
from hdfts.smoothing.pooled import fit_pooled
from hdfts.smoothing.roughness import looks_raw
from hdfts.smoothing.splines import warped
from hdfts.smoothing.weighted import fit_weighted

METHODS = ("auto", "poisson", "weighted")
CURVES_A_BATCH = 1000
FEWEST_WEIGHTED_AGES = 4
TOO_MANY_DEATHS_TO_MISS = 30

FILLED = "There are no usable data for {}; the year's typical curve stands in."
DEATHLESS = (
    "Every rate is zero for {}, though the exposure is large, so the smoothed rates are tiny. "
    "If the data are missing, give them as missing and not as zeros."
)


class Smoothable(Container):
    """The methods of a `FunctionalPanel` that turn raw values into curves."""

    @cached_property
    def is_raw(self) -> bool:
        """Whether these are rates that still carry their sampling noise.

        Where `smoothed` does not say, the roughness of the curves over age decides.
        """
        if self.scale == "identity" or self.smoothed is not None:
            return self.scale != "identity" and not self.smoothed
        return looks_raw(self._on_model_scale(), self.ages)

    def smooth(self, method: str = "auto", *, monotone_from: float | None = 65) -> Self:
        """Smooth each curve over age by a penalised regression spline, filling its gaps.

        `method` is `weighted` (least squares on log rates, weighted by deaths, as in the paper's
        study), `poisson` (a likelihood fit of each curve alone), or `auto` (a Poisson fit that
        borrows from the other populations, so their choice matters). Rates do not fall after the
        age `monotone_from`. No year's result depends on another year. The raw values stay in
        `observed`.
        """
        observed = self._values if self._observed is None else self._observed
        values = self._smoothed(observed, method, monotone_from)
        return self._replace(_values=values, _observed=observed, smoothed=True)

    def repair(self) -> Self:
        """Smooth only the curves that hold a zero or missing value, and warn where they are."""
        broken = np.asarray(~np.isfinite(self._on_model_scale()).all(axis=2))
        if not broken.any():
            return self
        values = self._values.copy()
        values[broken] = self._smoothed(self._values, "auto", 65, only=broken)[broken]
        places = [
            f"{self.labels.population[at]} ({list_some(self.labels.time[broken[:, at]], 3)})"
            for at in np.flatnonzero(broken.any(axis=0))
        ]
        warnings.warn(
            f"Smoothed {broken.sum():,} curves that held zero or missing values: "
            f"{list_some(places)}.",
            HdftsWarning,
            stacklevel=2,
        )
        return self._replace(_values=values)

    def without(self, times: Mask) -> Self:
        """With the marked (time,) curves missing, and no trace of them left in the others."""
        raw = self._values if self._observed is None else self._observed

        def blank(cells: Array) -> Array:
            return np.where(times[:, None, None], np.nan, cells)

        hidden = None if self._suppressed is None else blank(self._suppressed)
        panel = self._replace(_observed=blank(raw), _suppressed=hidden)
        # Only a smoother that draws on earlier years can have passed them on, and only forward.
        is_passed_on = np.any(np.logical_or.accumulate(times) & ~times & ~self.missing.all(axis=1))
        if self._smoothed_with is None or not is_passed_on or self.missing[times].all():
            return panel
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HdftsWarning)
            return panel.smooth(**self._smoothed_with)

    def _smoothed(
        self, values: Array, method: str, monotone_from: float | None, only: Any = None
    ) -> Array:
        if self.scale == "identity":
            return smooth_curves(values, self.labels, only=only)
        rates = convert(values, self.scale, "rate")
        log_rates = smooth_rates(
            rates, self.labels, self._exposure, method, monotone_from, only=only
        )
        return convert(log_rates, "log", self.scale)


def smooth_rates(
    rates: Array,
    labels: Labels,
    exposure: Array | None,
    method: str = "auto",
    monotone_from: float | None = 65,
    only: Mask | None = None,
) -> Array:
    """Smooth, finite natural logs of `rates` (time, population, age), which may be zero or NaN.

    `auto` fits each population's departure from its year's pooled curve; `poisson` and
    `weighted` fit each curve alone. If the mask `only` (time, population) is given, the other
    curves come back as NaN, and it is left to the caller to say which were filled in.
    """
    check_choice("smoothing method", method, METHODS)
    ages = labels.age.to_numpy(dtype=np.float64)
    rising_from = _position_of(monotone_from, ages)
    wanted = np.ones(rates.shape[:2], dtype=bool) if only is None else only
    result, empty = np.full(rates.shape, np.nan), np.zeros_like(wanted)
    deathless = np.zeros_like(wanted)

    for years in _batches(wanted):
        batch, chosen = rates[years], wanted[years]
        at_risk = working_exposure(batch, None if exposure is None else exposure[years], ages)
        deaths = np.where(at_risk > 0, batch, 0) * at_risk
        empty[years] = chosen & ~at_risk.any(axis=2)
        deathless[years] = _oddly_deathless(deaths, at_risk)
        if method == "auto":
            _check_years(at_risk > 0, years, labels)
            curves = fit_pooled(deaths, at_risk, ages, rising_from)[chosen]
        elif method == "poisson":
            _check_curves(empty, labels, "no usable rate")
            curves = fit_poisson(deaths[chosen], at_risk[chosen], ages, rising_from)
        else:
            weights = _paper_weights(batch, deaths, rising_from)
            fewest = min(FEWEST_WEIGHTED_AGES, len(ages))
            empty[years] = chosen & (np.count_nonzero(weights, axis=2) < fewest)
            _check_curves(empty, labels, f"deaths at fewer than {fewest} usable ages")
            logs = np.log(np.where(weights > 0, batch, 1))
            curves = fit_weighted(logs[chosen], weights[chosen], warped(ages), rising_from)
        rows, populations = np.nonzero(chosen)
        result[years[rows], populations] = curves

    if only is None:
        _warn(empty, labels, FILLED)
        _warn(deathless, labels, DEATHLESS)
    return result


def smooth_curves(values: Array, labels: Labels, only: Mask | None = None) -> Array:
    """Smooth curves (time, population, age) that are not rates, with equal weights and GCV.

    A curve that is all NaN gets the mean of its year's others. `only` is as in `smooth_rates`.
    """
    points = labels.age.to_numpy(dtype=np.float64)
    wanted = np.ones(values.shape[:2], dtype=bool) if only is None else only
    result, empty = np.full(values.shape, np.nan), np.isfinite(values).sum(axis=2) == 0
    for years in _batches(wanted):
        present = ~empty[years]
        _check_years(np.isfinite(values[years]), years, labels)
        curves, rows = np.zeros((len(years), *values.shape[1:])), values[years][present]
        curves[present] = fit_weighted(rows, np.isfinite(rows) * 1.0, points, None, 0.5)
        typical = curves.sum(axis=1) / present.sum(axis=1, keepdims=True)
        result[years] = np.where(present[..., None], curves, typical[:, None])
    result[~wanted] = np.nan
    if only is None:
        _warn(empty, labels, FILLED)
    return result


def _position_of(monotone_from: float | None, ages: Array) -> int | None:
    """The position of the first constrained age, or None if no two ages are constrained."""
    if monotone_from is None:
        return None
    is_number = isinstance(monotone_from, numbers.Real) and not isinstance(monotone_from, bool)
    if not is_number or np.isnan(monotone_from):
        raise HdftsError(
            f"monotone_from must be an age, or None for no constraint, not {monotone_from!r}."
        )
    first = int(np.sum(ages < monotone_from))
    return first if first < len(ages) - 1 else None


def _batches(wanted: Mask) -> Iterator[NDArray[np.intp]]:
    """Positions of the years that hold a wanted curve, a few whole years at a time."""
    years = np.flatnonzero(wanted.any(axis=1))
    step = max(1, CURVES_A_BATCH // wanted.shape[1])
    return (years[start : start + step] for start in range(0, len(years), step))


def _paper_weights(rates: Array, deaths: Array, rising_from: int | None) -> Array:
    """Deaths, but none where a death rate is 1 or more, as in R's demography package.

    Such rates are kept if they are not outliers of old age: where there is no constraint, or
    where they make up half of the curve.
    """
    if rising_from is None:
        return deaths
    high = (rates >= 1) & (deaths > 0)
    rare = 2 * high.sum(axis=2) < np.count_nonzero(deaths, axis=2)
    return np.where(high & rare[..., None], 0, deaths)


def _oddly_deathless(deaths: Array, exposure: Array) -> Mask:
    """Curves with no deaths where their year's crude rate would give many."""
    own, people = deaths.sum(axis=2), exposure.sum(axis=2)
    expected_times_total = people * own.sum(axis=1, keepdims=True)
    limit = TOO_MANY_DEATHS_TO_MISS * people.sum(axis=1, keepdims=True)
    return (own == 0) & (expected_times_total > limit)


def _check_years(usable: Mask, years: NDArray[np.intp], labels: Labels) -> None:
    blank = years[usable.sum(axis=(1, 2)) == 0]
    if len(blank):
        raise HdftsError(
            f"Cannot smooth the year {labels.time[blank[0]]}: no population has usable data "
            "in it. Add its data, or keep the years on one side of it (--years)."
        )


def _check_curves(lacking: Mask, labels: Labels, what: str) -> None:
    if lacking.any():
        raise HdftsError(
            f"Cannot smooth {_name_first(lacking, labels)} alone: it has {what}. Use the method "
            "auto, which borrows from the other populations, or leave this one out."
        )


def _warn(curves: Mask, labels: Labels, message: str) -> None:
    if curves.any():
        warnings.warn(message.format(_name_first(curves, labels)), HdftsWarning, stacklevel=5)


def _name_first(curves: Mask, labels: Labels) -> str:
    time, population = np.argwhere(curves)[0]
    more = f" (and {curves.sum() - 1:,} more)" if curves.sum() > 1 else ""
    return f"{labels.population[population]}, year {labels.time[time]}{more}"
