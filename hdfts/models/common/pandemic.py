"""Weights for years that are known to be disturbed: the pandemic's, and the user's own."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.departures import DRIFT_RATE
from hdfts.dynamics.rules import discounted
from hdfts.dynamics.shocks import PANDEMIC_YEARS
from hdfts.errors import HdftsError, list_some
from hdfts.panel import FunctionalPanel

YearWeights = tuple[tuple[float, float], ...]

# The two years after it still hold what had not yet faded.
PANDEMIC_WEIGHTS = dict.fromkeys(PANDEMIC_YEARS, 0.05) | {2023: 0.5, 2024: 0.75}
# Those weights come into force as the excess at these ages grows between these deviations.
YOUNGEST_AGE = 60
NO_EXCESS, CLEAR_EXCESS = 0.5, 2.0
BASELINE_YEARS = 30
FEWEST_BASELINE_STEPS = 6
LEVEL_RATE = 0.5


def checked_weights(setting: Any) -> YearWeights:
    """The setting `year_weights`, a dict or pairs, as pairs in the order of the years."""
    given = setting.items() if isinstance(setting, Mapping) else () if setting is None else setting
    pairs = [_checked_pair(pair) for pair in given] if isinstance(given, Iterable) else [None]
    if None in pairs:
        raise HdftsError(
            "year_weights gives years their weights from 0 to 1, as in {2020: 0, 2021: 0.25}; "
            f"not {setting!r}."
        )
    return tuple(sorted(dict(filter(None, pairs)).items()))


def known_weights(
    panel: FunctionalPanel, pandemic: bool, own: YearWeights
) -> tuple[Array, dict[str, str]]:
    """Each time's weight (time,), and lines for the summary. The user's `own` weights prevail."""
    years = panel.labels.years.to_numpy()
    by_year: dict[float, float] = {}
    notes = {}
    if pandemic and np.isin(years, list(PANDEMIC_WEIGHTS)).any():
        force = pandemic_force(panel)
        by_year = {year: 1 - force * (1 - weight) for year, weight in PANDEMIC_WEIGHTS.items()}
        shown = _listed({year: by_year[year] for year in by_year if year not in dict(own)}, years)
        outcome = f"weights {shown}" if force else "these data show no excess, so it has no effect"
        if shown:
            span = f"{PANDEMIC_YEARS[0]} to {PANDEMIC_YEARS[-1]}"
            notes["pandemic"] = f"known for {span}; {outcome} (pandemic=False turns this off)"
    if shown := _listed(dict(own), years):
        notes["year weights"] = shown
    by_year |= dict(own)
    weights = np.array([by_year.get(year, 1.0) for year in years])
    if not weights.any():
        raise HdftsError(
            f"year_weights leaves no weight on any year from {panel.labels.span}. Raise some."
        )
    return weights / weights.max(), notes


def pandemic_force(panel: FunctionalPanel) -> float:
    """From 0, if older people's log rates kept to their course through the pandemic, to 1."""
    years, ages = panel.labels.years.to_numpy(), panel.ages
    before = (years < PANDEMIC_YEARS[0]) & (years >= PANDEMIC_YEARS[0] - BASELINE_YEARS)
    during = np.isin(years, PANDEMIC_YEARS)
    if before.sum() < FEWEST_BASELINE_STEPS or not during.any():
        return 1.0
    series = panel.values[..., ages >= min(YOUNGEST_AGE, np.median(ages))].mean(axis=(1, 2))
    past = series[before]
    drift = discounted(len(past) - 1, DRIFT_RATE) @ np.diff(past)
    level = discounted(len(past), LEVEL_RATE) @ (past + drift * np.arange(len(past))[::-1])
    steps = np.arange(1, during.sum() + 1)
    excess = series[during] - level - drift * steps
    # A mean absolute deviation, which an earlier shock inflates less than it does a variance.
    lags = np.minimum(steps, len(past) // 2)
    usual = [1.25 * np.abs(past[lag:] - past[:-lag] - lag * drift).mean() for lag in lags]
    largest = np.max(excess / np.maximum(usual, 1e-6))
    return float(np.interp(largest, [NO_EXCESS, CLEAR_EXCESS], [0, 1]))


def _checked_pair(pair: Any) -> tuple[float, float] | None:
    is_pair = isinstance(pair, tuple | list) and len(pair) == 2
    if not (is_pair and all(isinstance(part, numbers.Real) for part in pair)):
        return None
    year, weight = map(float, pair)
    return (year, weight) if np.isfinite(year) and 0 <= weight <= 1 else None


def _listed(weights: Mapping[Any, float], years: Array) -> str:
    present = [year for year in weights if year in years]
    return list_some((f"{weights[year]:.2g} for {year:g}" for year in present), 8)
