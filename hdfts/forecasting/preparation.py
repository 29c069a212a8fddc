"""What is done to a panel before any model sees it, and undone on the model's curves."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from inspect import get_annotations
from typing import Any

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.dynamics.bridging import trailing_years
from hdfts.dynamics.seasons import FEWEST_CYCLES, Season, fit_season
from hdfts.errors import HdftsError, counted, list_some
from hdfts.forecasting import fertility
from hdfts.forecasting.estimate import Component, Estimate, Estimator
from hdfts.panel import FunctionalPanel
from hdfts.panel.time_axis import calendar_periods, write_time
from hdfts.threads import one_blas_thread


def checked_years(years: Any) -> tuple[float, ...]:
    """The setting `exclude_years`, which may be one year, several or None."""
    listed = [] if years is None else _listed(years)
    for year in listed:
        if isinstance(year, bool) or not isinstance(year, numbers.Real) or not math.isfinite(year):
            raise HdftsError(f"An excluded year must be a number, such as 2011, not {year!r}.")
    return tuple(map(float, listed))


def checked_periods(season: Any) -> tuple[float, ...]:
    """The periods that the setting `season` gives. `auto` and None give none."""
    if season is None or (isinstance(season, str) and season == "auto"):
        return ()
    periods = _listed(season)
    if not all(isinstance(one, numbers.Real) and 2 <= float(one) < np.inf for one in periods):
        raise HdftsError(
            f"season must be 'auto', None, or one or more periods of at least 2 steps, such as 7 "
            f"for the days of a week; not {season!r}."
        )
    return tuple(sorted(map(float, periods)))


def excluded_times(model: Estimator, panel: FunctionalPanel) -> Mask:
    """Marks (time,) the times that fall in the years which the model excludes."""
    return np.isin(panel.labels.years, checked_years(model.exclude_years))


def shared_setting(model: Estimator, name: str) -> Any:
    """`season` or `hold_total`, or None where a user's class declares that name as its own."""
    users = (cls for cls in type(model).__mro__ if not cls.__module__.startswith("hdfts."))
    is_theirs = any(name in vars(cls) or name in get_annotations(cls) for cls in users)
    return None if is_theirs else getattr(model, name)


def without_excluded(model: Estimator, panel: FunctionalPanel) -> FunctionalPanel:
    """The panel with the years that the model excludes as missing curves."""
    excluded = excluded_times(model, panel)
    return panel.without(excluded) if excluded.any() else panel


@one_blas_thread()
def learn(model: Estimator, panel: FunctionalPanel) -> Estimate:
    """The model's estimate from the prepared panel, made to speak of the panel as it was given."""
    panel = without_excluded(model, panel)
    missing, labels = panel.missing, panel.labels
    blank = np.asarray(missing.all(axis=1))
    _check_enough(model, panel, blank)
    # Filling the ends would make up data. Cutting them makes an excluded year change nothing.
    before, after = trailing_years(missing[::-1]), trailing_years(missing)
    inner = panel.window(before, len(missing) - after) if before or after else panel
    season = totals = None
    if model.uses_counts:
        inner = inner if inner.scale == "identity" else inner.to_scale("log")
    else:
        inner = inner.for_modelling()
        if (season := _season(shared_setting(model, "season"), inner)) is not None:
            inner = inner.with_values(inner.values - season.at(0, inner.shape[0])).for_modelling()
        if shared_setting(model, "hold_total") and inner.devices.total_and_shape:
            totals, shapes = fertility.split(inner.values)
            inner = inner.with_values(shapes, scale="identity", kind="other")
    estimate = model.estimate(inner)
    if season is None and totals is None and not missing.any():
        return estimate
    notes = {
        "left out": list_some(map(write_time, labels.time[blank]), 8),
        "missing": counted(gaps, "curve") if (gaps := int(missing[~blank].sum())) else "",
        "season": ", ".join(
            f"{period:.5g} {labels.step_name}s" for period, _ in (season.waves if season else ())
        ),
        "total fertility": "" if totals is None else "held at its last value",
    }
    notes = {name: text for name, text in notes.items() if text}
    return Prepared(estimate, missing, before, after, season, totals, notes)


@dataclass(frozen=True, eq=False)
class Prepared(Estimate):
    """The estimate `inner` of a prepared panel, whose other attributes show through.

    Attributes
    ----------
    missing
        Marks (time, population) the curves that were missing or excluded.
    before, after
        The numbers of times that were cut from each end.
    season, log_totals
        What was taken out of the times between: a pattern, and sums over age (time, population).
    """

    inner: Estimate
    missing: Mask
    before: int
    after: int
    season: Season | None
    log_totals: Array | None
    notes: dict[str, str]

    def fitted(self) -> Array:
        curves = self._restored(self.inner.fitted(), 0, self.log_totals)
        ends = [self._ahead(self.inner.predict(self.after), self._length)] if self.after else []
        return np.concatenate([np.repeat(curves[:1], self.before, axis=0), curves, *ends])

    def predict(self, horizon: int) -> Array:
        return self._ahead(self.inner.predict(self.after + horizon), self._length)[self.after :]

    def predict_from(self, origin: int, horizon: int) -> Array | None:
        if origin == len(self.missing) and self.after:
            future = self.predict_from(origin - self.after, self.after + horizon)
            return None if future is None else future[self.after :]
        origin -= self.before
        is_inside = 1 + bool(self.before) <= origin <= self._length
        future = self.inner.predict_from(origin, horizon) if is_inside else None
        return None if future is None else self._ahead(future, origin)

    def seasonal(self, start: int, stop: int) -> Array | float:
        """The season (time, population, age) at these positions in the panel, or else zero."""
        return (
            0.0 if self.season is None else self.season.at(start - self.before, stop - self.before)
        )

    def components(self) -> dict[str, Component]:
        parts = {
            name: (dims, self._padded(values, dims.index("time")) if "time" in dims else values)
            for name, (dims, values) in self.inner.components().items()
        }
        if self.season is not None:
            pattern = np.asarray(self.seasonal(0, len(self.missing)))
            parts["season"] = (("time", "population", "age"), pattern)
        return parts

    def bases_of_components(self) -> dict[str, str]:
        return self.inner.bases_of_components()

    def set_aside(self) -> Mask:
        own = self.inner.set_aside()
        return self.missing if own is None else self.missing | self._padded(own, 0)

    def ranks(self) -> dict[str, int]:
        return self.inner.ranks()

    def describe(self) -> dict[str, str]:
        return self.inner.describe() | self.notes

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or "inner" not in self.__dict__:
            raise AttributeError(name)
        return getattr(self.inner, name)

    @property
    def _length(self) -> int:
        return len(self.missing) - self.before - self.after

    def _ahead(self, curves: Array, origin: int) -> Array:
        held = None if self.log_totals is None else self.log_totals[origin - 1 : origin]
        return self._restored(curves, origin, held)

    def _restored(self, curves: Array, start: int, log_totals: Array | None) -> Array:
        if log_totals is not None:
            curves = fertility.join(log_totals, curves)
        start += self.before
        return curves + self.seasonal(start, start + len(curves))

    def _padded(self, values: Any, axis: int) -> Any:
        """With the cut times put back: as set aside in a mask, and as NaN in anything else."""
        if not (self.before or self.after):
            return values
        widths = [(self.before, self.after) if at == axis else (0, 0) for at in range(values.ndim)]
        is_mask = values.dtype.kind == "b"
        return np.pad(
            values if is_mask else values * 1.0, widths, constant_values=is_mask or np.nan
        )


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _check_enough(model: Estimator, panel: FunctionalPanel, blank: Mask) -> None:
    labels, noun = panel.labels, f"{panel.labels.step_name}s"
    if len(blank) < model.min_years:
        raise HdftsError(
            f"{model.label} needs at least {model.min_years} {noun} of data, and this panel has "
            f"{len(blank)}. Give it more {noun}."
        )
    known = np.flatnonzero(~blank)
    reach = np.ptp(known) + 1 if len(known) else 0
    if np.sum(np.diff(known) == 1) < model.min_years // 2 or reach < model.min_years:
        is_excluded = excluded_times(model, panel).any()
        remedy = "Exclude fewer, or give more data" if is_excluded else "These have no data"
        raise HdftsError(
            f"Too few consecutive {noun} are left from {labels.span} without "
            f"{list_some(map(write_time, labels.time[blank]))}. {remedy}."
        )


def _season(setting: Any, panel: FunctionalPanel) -> Season | None:
    if setting is None:
        return None
    given, known = checked_periods(setting), ~np.asarray(panel.missing.all(axis=1))
    if given and known.sum() < FEWEST_CYCLES * given[-1]:
        raise HdftsError(
            f"A season of {given[-1]:g} needs {FEWEST_CYCLES} whole cycles, and the panel has "
            f"{counted(int(known.sum()), panel.labels.step_name)}. Give more data."
        )
    frequency = panel.labels.frequency
    periods = given or (() if frequency is None else calendar_periods(frequency))
    return fit_season(panel.values, known, periods, bool(given))
