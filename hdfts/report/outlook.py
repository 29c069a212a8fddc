"""Life expectancy for the forecast report, when the curves look like death rates."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.demography import life_expectancy
from hdfts.demography.oldest_ages import OLD_AGE
from hdfts.demography.uncertainty import DEFAULT_PATHS
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import convert

# Human death rates in any usual last age group, from 60+ to 110+, lie between these.
OLDEST_RATES = (0.02, 3.0)
YOUNGEST_OPEN_AGE = 60
RETIREMENT_AGE = 65
# A forecast with more cells than this gets half the paths, as each costs a set of life tables.
MANY_CELLS = 1_000_000


@dataclass(frozen=True)
class Outlook:
    """Period life expectancy (time, population, age) at the first age and at 65.

    `future` holds `mean`, and `lower` and `upper` over `paths` sample paths if the forecast has
    intervals.
    """

    past: xr.DataArray
    future: xr.Dataset
    paths: int

    @property
    def names(self) -> list[str]:
        """Each age in words."""
        return ["at birth" if age == 0 else f"at age {age:g}" for age in self.past.indexes["age"]]

    def table(self, level: float | None) -> pd.DataFrame:
        """Each population's value at the first age, in the last year of data and of forecast."""
        now, then = self.past.isel(time=-1, age=0), self.future.isel(time=-1, age=0)
        columns = {f"{now.time.item()}": now, f"{then.time.item()}": then["mean"]}
        if level is not None:
            columns |= {f"{level:g}% from": then["lower"], "to": then["upper"]}
        columns["Change"] = then["mean"] - now
        index = self.past.indexes["population"].rename("Population")
        return pd.DataFrame({name: column.values for name, column in columns.items()}, index)


def looks_like_mortality(panel: FunctionalPanel) -> bool:
    """Whether the curves are rates that run into old age and rise there to a human level.

    Fertility, incidence, rates a thousand, and curves cut off in mid-life are not.
    """
    ages = panel.ages
    last_needed = YOUNGEST_OPEN_AGE if panel.open_age else OLD_AGE
    if panel.scale == "identity" or len(ages) < 2 or ages[0] < 0 or ages[-1] < last_needed:
        return False
    typical = np.median(convert(panel.values[-1], panel.scale, "rate"), axis=0)
    rising = typical[-1] > typical[(len(ages) - 1) // 2]
    return bool(rising and OLDEST_RATES[0] < typical[-1] < OLDEST_RATES[1])


def outlook(forecast: Forecast) -> Outlook | None:
    """Past and future life expectancy, or None if the curves do not look like death rates."""
    panel, level = forecast.history, forecast.level
    if not looks_like_mortality(panel):
        return None
    known = panel.labels.age
    ages = [known[0], *([RETIREMENT_AGE] if RETIREMENT_AGE in known[1:] else [])]
    past = life_expectancy(panel, ages)
    if level is None:
        return Outlook(past, xr.Dataset({"mean": life_expectancy(forecast, ages)}), 0)
    cells = len(forecast.labels.time) * math.prod(panel.shape[1:])
    paths = DEFAULT_PATHS if cells <= MANY_CELLS else DEFAULT_PATHS // 2
    paths = max(paths, math.ceil(200 / (100 - level)))
    # A path of observed rates with no death in the last age group has no finite life expectancy.
    with np.errstate(invalid="ignore", divide="ignore"):
        return Outlook(past, life_expectancy(forecast, ages, level=level, paths=paths), paths)
