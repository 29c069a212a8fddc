"""The few numbers that sum up each curve: life expectancy, total fertility, or a plain mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.demography import life_expectancy, mean_age_at_birth, total_fertility
from hdfts.demography.life_tables import USUAL_OPEN_AGE
from hdfts.demography.oldest_ages import OLD_AGE
from hdfts.demography.single_ages import LAST_AGE, on_single_ages
from hdfts.demography.uncertainty import DEFAULT_PATHS
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import convert

# Human death rates in any usual last age group, from 60+ to 110+, lie between these.
OLDEST_RATES = (0.02, 3.0)
YOUNGEST_OPEN_AGE = 60
RETIREMENT_AGE = 65
# A larger forecast gets fewer paths, as each costs a set of life tables.
MOST_DRAWN_CELLS, FEWEST_PATHS = 400_000_000, 100

Source = FunctionalPanel | Forecast
# From a source, levels and a number of paths: (time, population, measure) values, then the lower
# and the upper bounds at each level.
Compute = Callable[[Source, Sequence[float], int], list[Array]]


class Measure(NamedTuple):
    """One number a curve. `short` tells it from the others of its subject."""

    name: str
    short: str
    unit: str
    decimals: int


class Subject(NamedTuple):
    """Measures that belong together, such as life expectancy at two ages."""

    title: str
    measures: list[Measure]
    definition: str
    compute: Compute


@dataclass(frozen=True)
class Outlook:
    """A subject's values (time, population, measure). `past` is NaN where there were no data.

    `bounds` holds the lower and upper percentiles over `paths` sample paths, by level.
    """

    subject: Subject
    past: Array
    mean: Array
    bounds: dict[float, tuple[Array, Array]]
    scenarios: dict[str, Array]
    paths: int


def outlook(forecast: Forecast, subject: Subject, scenarios: Mapping[str, Forecast]) -> Outlook:
    """The past and future of `subject`, and its point forecast in each scenario."""
    levels = list(forecast.levels)
    cells = len(forecast.labels.time) * math.prod(forecast.history.shape[1:])
    paths = min(DEFAULT_PATHS, max(MOST_DRAWN_CELLS // cells, FEWEST_PATHS))
    paths = max(paths, *(math.ceil(200 / (100 - level)) for level in levels)) if levels else 0
    # A path of observed rates with no death in the last age group has no finite life expectancy.
    with np.errstate(invalid="ignore", divide="ignore"):
        mean, *bounds = subject.compute(forecast, levels, paths)
    return Outlook(
        subject,
        subject.compute(forecast.history, (), 0)[0],
        mean,
        dict(zip(levels, zip(bounds[::2], bounds[1::2], strict=True), strict=True)),
        {name: subject.compute(scenario, (), 0)[0] for name, scenario in scenarios.items()},
        paths,
    )


def subject_of(panel: FunctionalPanel) -> Subject | None:
    """What sums up these curves. Death rates that give no whole life table have nothing."""
    if panel.devices.life_tables:
        return _life_expectancy(panel) if looks_like_mortality(panel) else None
    if panel.devices.total_and_shape:
        return _fertility()
    return _mean(panel) if panel.shape[2] > 1 else None


def looks_like_mortality(panel: FunctionalPanel) -> bool:
    """Whether the curves are rates that run into old age and rise there to a human level.

    Incidence, rates a thousand, and curves cut off in mid-life are not.
    """
    ages = panel.ages
    last_needed = YOUNGEST_OPEN_AGE if panel.open_age else OLD_AGE
    if panel.scale == "identity" or len(ages) < 2 or ages[0] < 0 or ages[-1] < last_needed:
        return False
    latest = panel.values[np.flatnonzero(~panel.missing.all(axis=1))[-1]]
    typical = np.nanmedian(convert(latest, panel.scale, "rate"), axis=0)
    rising = typical[-1] > typical[(len(ages) - 1) // 2]
    return bool(rising and OLDEST_RATES[0] < typical[-1] < OLDEST_RATES[1])


def significant_decimals(values: Any) -> int:
    """Enough decimals for four significant digits of the least positive value."""
    sizes = np.asarray(values, dtype=float)
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return min(max(3 - math.floor(math.log10(sizes.min())), 0), 9) if sizes.size else 4


def _life_expectancy(panel: FunctionalPanel) -> Subject:
    known = panel.labels.age
    # No source has an open group between the usual ones, so these ages were cut off.
    is_cut = not panel.open_age and OLD_AGE < known[-1] < USUAL_OPEN_AGE and known.dtype.kind == "i"
    ages = [known[0], *([RETIREMENT_AGE] if RETIREMENT_AGE in known[1:] else [])]
    shorts = ["at birth" if age == 0 else f"at age {age:g}" for age in ages]

    def compute(source: Source, levels: Sequence[float], paths: int) -> list[Array]:
        source = on_single_ages(source, LAST_AGE) if is_cut else source
        return _arrays(life_expectancy, source, levels, paths, age=ages)

    measures = [Measure(f"life expectancy {short}", short, "years", 2) for short in shorts]
    definition = "Life expectancy is that of each year’s own life table."
    definition += f" Rates after age {known[-1]} follow Kannisto’s curve." * bool(is_cut)
    return Subject("Life expectancy", measures, definition, compute)


def _fertility() -> Subject:
    def compute(source: Source, levels: Sequence[float], paths: int) -> list[Array]:
        totals = _arrays(total_fertility, source, levels, paths)
        ages = _arrays(mean_age_at_birth, source, levels, paths)
        return [np.dstack(pair) for pair in zip(totals, ages, strict=True)]

    measures = [
        Measure("total fertility", "total", "births a woman", 3),
        Measure("mean age at birth", "mean age", "years", 2),
    ]
    definition = "Total fertility and the mean age at birth are those of each year’s own rates."
    return Subject("Fertility", measures, definition, compute)


def _mean(panel: FunctionalPanel) -> Subject:
    def mean_of(curves: Array) -> Array:
        plain = curves if panel.scale == "identity" else convert(curves, panel.scale, "rate")
        return np.asarray(plain.mean(axis=2, keepdims=True))

    def compute(source: Source, levels: Sequence[float], paths: int) -> list[Array]:
        if not isinstance(source, Forecast):
            return [np.where(source.missing[..., None], np.nan, mean_of(source.values))]
        shares = [50 + side * level / 2 for level in levels for side in (-1, 1)]
        draws = [mean_of(path) for path in source.iter_paths(paths)] if levels else []
        return [mean_of(source.mean.values), *(np.percentile(draws, shares, 0) if levels else ())]

    name = f"mean {panel.names.value}"
    typical = np.nanmedian(np.abs(mean_of(panel.values)))
    measures = [Measure(name, name, "", significant_decimals(typical))]
    definition = f"The {name} is the plain mean of a curve over {panel.names.age}."
    return Subject(f"Mean {panel.names.value}", measures, definition, compute)


def _arrays(
    function: Callable[..., Any], source: Source, levels: Sequence[float], paths: int, **more: Any
) -> list[Array]:
    if not levels:
        return [function(source, **more).values]
    return [part.values for part in function(source, level=levels, paths=paths, **more).values()]
