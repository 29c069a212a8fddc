"""Panels and forecasts on single years of age, and on to the end of life."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.special import expit

from hdfts.arrays import Array
from hdfts.demography.kannisto import END_OF_LIFE, Kannisto, growth_of_the_old
from hdfts.demography.oldest_ages import OLD_AGE
from hdfts.demography.rates import Source, history_of
from hdfts.demography.single_age_errors import SingleAgeErrors, Tail
from hdfts.demography.splitting import split_groups
from hdfts.errors import HdftsError, check_integer
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.open_age import pool_oldest
from hdfts.panel.scales import convert, to_model_scale
from hdfts.panel.selection import Positions

Same = TypeVar("Same", FunctionalPanel, Forecast)

LAST_AGE = 120
# Past this age even a large country's own rates are mostly noise.
LATEST_SPLICE = 100
# Before this age the curve does not hold.
EARLIEST_SPLICE = 60
FITTED_YEARS = 10


def split_ages(source: Same) -> Same:
    """A panel or forecast of death rates in groups of ages, on single years of age.

    Log rates are interpolated so that each group keeps its rate in a life table. An open group
    stays whole. The result has no exposures. A forecast's paths are split too.
    """
    return _with_bands(on_single_ages(source), source)


def extend_ages(source: Same, max_age: int = LAST_AGE, *, from_age: int | None = None) -> Same:
    """A panel or forecast of death rates on single years of age, up to an open group at `max_age`.

    From `from_age` on, each curve's rates are Kannisto's, logit m(x) = a + b x, which level off
    at 1. That is fitted to the ten years of age before, and to all older ones, an open group
    included. Younger groups are split as by `split_ages`. The result has no exposures.

    Each path of a forecast gets a curve of its own, by one step of the fit from that of the
    point forecast, on the path's errors at the first, middle and last of those ages.

    Parameters
    ----------
    max_age
        From `from_age` to 129.
    from_age
        By default the start of the open group, or the end of the ages; and at most 100.

    Examples
    --------
    >>> import hdfts
    >>> extend_ages(hdfts.datasets.sample().close_ages(85)).shape[2]
    121
    """
    usual = splice_age(history_of(source))
    if from_age is not None:
        from_age = check_integer("from_age", from_age, EARLIEST_SPLICE, _edges(source)[-1])
    max_age = check_integer("max_age", max_age, from_age or usual, END_OF_LIFE - 1)
    return _with_bands(on_single_ages(source, max_age, from_age), source)


def splice_age(panel: FunctionalPanel) -> int:
    """The age from which `extend_ages` takes the rates from its curve, unless told another."""
    return min(closed_end(panel), LATEST_SPLICE)


def closed_end(panel: FunctionalPanel) -> int:
    """The first age that no closed group covers. The last is as wide as the one before it."""
    return int(_edges(panel)[-1])


def on_single_ages(
    source: Source, max_age: int | None = None, from_age: int | None = None, since: float = -np.inf
) -> Source:
    """Split, and with a `max_age` extended, with no bands yet. Years before `since` may be cut."""
    panel = history_of(source)
    grid = _Grid.of(panel, max_age, from_age)
    # Two times are kept at least, so that the step between them stays known.
    first = max(min(int(np.sum(panel.labels.years <= since)), panel.shape[0] - 1) - 1, 0)
    growth = growth_of_the_old(panel, grid.splice)
    panel = panel.window(first, panel.shape[0])
    rates, _ = grid.rates(convert(panel.values, panel.scale, "rate"), growth[first:])
    labels = replace(panel.labels, age=pd.Index(grid.ages, name="age"))
    data, missing = labels.attach(convert(rates, "rate", panel.scale)), panel.missing[..., None]
    facts = panel.facts
    facts["open_age"] = panel.open_age or max_age is not None
    history = FunctionalPanel(
        data,
        observed=data.where(~missing) if missing.any() else None,
        **facts,
    )
    if not isinstance(source, Forecast):
        return history
    rates, curve = grid.rates(convert(source.mean.values, panel.scale, "rate"), growth[-1:])
    centre = to_model_scale(rates, "rate")
    groups = np.searchsorted(panel.ages, grid.ages, side="right") - 1
    tail = None if curve is None else Tail.of(curve, grid.fitted, grid.ages, grid.splice)
    return source.derived(history, centre, wrap=partial(SingleAgeErrors, groups=groups, tail=tail))


@dataclass(frozen=True, eq=False)
class _Grid:
    """How the given groups, between `edges`, become the single `ages`.

    Attributes
    ----------
    splice
        The first age that takes the curve's rate, or infinity.
    fitted
        The positions of the groups that the curve is fitted to.
    """

    given: Array
    edges: Positions
    ages: Positions
    splice: float
    fitted: Positions

    @classmethod
    def of(cls, panel: FunctionalPanel, max_age: int | None, from_age: int | None) -> _Grid:
        given, edges = panel.ages, _edges(panel)
        if max_age is None:
            ages = np.arange(edges[0], edges[-1] + panel.open_age)
            return cls(given, edges, ages, np.inf, np.arange(0))
        splice = from_age or splice_age(panel)
        if splice < EARLIEST_SPLICE:
            raise HdftsError(
                f"The rates of single or grouped ages stop at {splice}, which is too young to "
                f"extend them from. Give rates up to age {EARLIEST_SPLICE} at least."
            )
        first = min(int(np.searchsorted(given, splice - FITTED_YEARS)), max(len(edges) - 3, 0))
        ages = np.arange(edges[0], max(max_age, edges[0]) + 1)
        return cls(given, edges, ages, splice, np.arange(first, len(given)))

    def rates(self, rates: Array, growth: Array) -> tuple[Array, Kannisto | None]:
        """`rates` (time, population, group) on the single ages, and the curves that ended them."""
        n_closed = len(self.edges) - 1
        singles = np.dstack(
            [split_groups(rates[..., :n_closed], self.edges), rates[..., n_closed:]]
        )
        if not len(self.fitted):
            return singles, None
        is_open = n_closed < len(self.given)
        end = max(END_OF_LIFE, self.edges[-1] + 1) if is_open else self.edges[-1]
        curve = Kannisto.fit(rates[..., self.fitted], self.given[self.fitted], end, growth)
        extended = np.full((*rates.shape[:2], len(self.ages)), np.nan)
        kept = int(np.sum(self.ages < self.splice))
        extended[..., :kept] = singles[..., :kept]
        # The curve also stands in where a small population has no one at an old age.
        old = int(np.sum(self.ages < min(OLD_AGE, self.splice)))
        tail = extended[..., old:]
        np.copyto(tail, expit(curve.logits(self.ages[old:].astype(float))), where=np.isnan(tail))
        oldest = np.arange(self.ages[-1], max(END_OF_LIFE, self.ages[-1]) + 1.0)
        extended[..., -1] = pool_oldest(expit(curve.logits(oldest)), oldest, None)[0]
        return extended, curve


def _edges(source: Source) -> Positions:
    """The ages at which the closed groups start, and that at which the last of them ends."""
    panel = history_of(source)
    ages = panel.ages.astype(np.intp)
    if (ages != panel.ages).any():
        raise HdftsError("To work in single years of age, label the ages with whole numbers.")
    width = ages[-1] - ages[-2] if len(ages) > 1 else 1
    return ages if panel.open_age else np.append(ages, ages[-1] + width)


def _with_bands(result: Source, source: Same) -> Same:
    if isinstance(result, Forecast) and isinstance(source, Forecast):
        result = result.at_level(source.levels or None)
    assert isinstance(result, type(source))
    return result
