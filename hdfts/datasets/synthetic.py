"""Synthetic mortality: seeded panels of deaths and exposures whose true rates are known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_choice, check_integer
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Labels

__all__ = ["sample", "synthetic_mortality"]

SOURCE = "Synthetic data made by hdfts; not real mortality"
SEXES = ("female", "male", "total")
OLDEST_AGE = 110
LARGEST_SIZE = 1e10

# A longer panel spreads this many years' improvement over its span, so its rates stay human.
YEARS_OF_IMPROVEMENT = 70

SAMPLE_SIZES = 1000.0 * np.array([6500, 4200, 2800, 1900, 1300, 900, 620, 430, 300, 200, 120, 60])

# In the last year: the infant rate, the accident hump's height, the background rate, the rate of
# senescent deaths at age 80, and its growth with each year of age.
SCHEDULES = {
    "female": (0.0028, 0.00011, 0.00006, 0.033, 0.125),
    "male": (0.0034, 0.00052, 0.00008, 0.052, 0.110),
}


def sample(sex: str | Sequence[str] = "female") -> FunctionalPanel:
    """The embedded synthetic sample: raw rates and exposures, 12 regions, 1979-2023, ages 0-100+.

    The regions hold from 60 thousand to 6.5 million people of each sex.

    >>> sample().shape
    (45, 12, 101)
    """
    return synthetic_mortality(len(SAMPLE_SIZES), 45, sizes=SAMPLE_SIZES, sex=sex, seed=1)


def synthetic_mortality(
    n_populations: int = 12,
    n_years: int = 45,
    *,
    sizes: ArrayLike | None = None,
    sex: str | Sequence[str] = "female",
    max_age: int = 100,
    last_year: int = 2023,
    noise: bool = True,
    seed: int = 0,
) -> FunctionalPanel:
    """A synthetic panel of raw death rates, with exposures.

    The true rates have an infant drop, an accident hump and senescence. They improve at a pace
    that varies with age and wanders over time, with good and bad years. Each population has
    lasting differences from the rest, and slowly changing ones. Deaths are Poisson.

    Parameters
    ----------
    sizes
        People of each sex in the last year: one number, or one a population. By default they
        are drawn between 50 thousand and 5 million.
    sex
        `female`, `male`, or `total`, which adds up the other two; or a list of them.
    max_age
        The first age of the open group.
    noise
        False gives the true rates behind the panel that the same arguments otherwise give.

    Examples
    --------
    >>> raw = synthetic_mortality(3, 20, sizes=100_000)
    >>> truth = synthetic_mortality(3, 20, sizes=100_000, noise=False)
    >>> bool((raw.values == 0).any()), bool((truth.values > 0).all())
    (True, True)
    """
    n_populations = check_integer("n_populations", n_populations, 1)
    n_years = check_integer("n_years", n_years, 1)
    max_age = check_integer("max_age", max_age, 1, OLDEST_AGE)
    last_year = check_integer("last_year", last_year, 0)
    seed = check_integer("seed", seed, 0)
    listed = sex if isinstance(sex, list | tuple) and sex else [sex]
    sexes = list(dict.fromkeys(check_choice("sex", one, SEXES) for one in listed))
    people = _people(sizes, n_populations, seed)

    deaths, exposure = np.zeros((2, n_years, len(sexes) * n_populations, max_age + 1))
    for at, wanted in enumerate(sexes):
        own = slice(at * n_populations, (at + 1) * n_populations)
        for one_sex in SCHEDULES if wanted == "total" else [wanted]:
            counting = np.random.default_rng([seed, 2, SEXES.index(one_sex)])
            world = _World(n_populations, n_years, one_sex, seed)
            for year in range(n_years):
                rates = world.rates(year)
                person_years = people[:, None] * world.age_structure(year, rates)
                expected = _closed(rates * person_years, max_age)
                deaths[year, own] += counting.poisson(expected) if noise else expected
                exposure[year, own] += _closed(person_years, max_age)

    digits = max(2, len(str(n_populations)))
    labels = Labels(
        pd.Index(np.arange(last_year - n_years, last_year) + 1, name="time"),
        pd.Index([f"Synthetic {n + 1:0{digits}}" for n in range(n_populations)], name="population"),
        pd.Index(np.arange(max_age + 1), name="age"),
    )
    if len(sexes) > 1:
        each_sex = [one for one in sexes for _ in range(n_populations)]
        labels = labels.with_sexes([*labels.population] * len(sexes), each_sex)
    return FunctionalPanel(
        labels.attach(np.divide(deaths, exposure, out=deaths)),
        "rate",
        labels.attach(exposure),
        smoothed=not noise,
        open_age=True,
        sex=sexes[0] if len(sexes) == 1 else None,
        source=SOURCE,
    )


class _World:
    """The random history behind a panel. Both sexes of one seed live through the same one."""

    def __init__(self, n_populations: int, n_years: int, sex: str, seed: int) -> None:
        random = np.random.default_rng([seed, 1])
        self.ages = ages = np.arange(OLDEST_AGE + 1.0)
        self.schedule = SCHEDULES[sex]
        self.years_ago = np.arange(n_years)[::-1] * min(1, YEARS_OF_IMPROVEMENT / n_years)

        # Years of progress still to come, for the young, adults and the old: (time, cause).
        pace = 1 + _persistent(random, (n_years, 1), 0.9, 0.25)
        pace = pace + _persistent(random, (n_years, 3), 0.85, 0.3)
        progress = np.cumsum(pace, axis=0) * min(1, YEARS_OF_IMPROVEMENT / n_years)
        self.behind = progress[-1] - progress
        self.winters = random.normal(0, 0.015, (n_years, 1)) + random.normal(
            0, 0.008, (n_years, n_populations)
        )

        fading = 1 / (1 + np.exp((ages - 88) / 8))
        self.patterns = np.array(
            [fading, *(_bump(ages, *at) for at in [(0, 9), (23, 9), (45, 14), (72, 14)])]
        )
        spread = np.array([0.09, 0.10, 0.14, 0.09, 0.04])
        shape = (n_years, n_populations, len(spread))
        self.departures = spread * (random.normal(size=shape[1:]) + _persistent(random, shape))
        self.growth = random.normal(0.003, 0.004, (n_populations, 1))

    def rates(self, year: int) -> Array:
        """True rates (population, age) in the year at this position."""
        ages, (young, adult, old) = self.ages, self.behind[year]
        infant, hump, background, at_80, ageing = self.schedule
        childhood = np.where(ages == 0, infant, 0.07 * infant / np.maximum(ages, 1) ** 1.1)
        accidents = hump * _bump(np.log(ages + 0.5), np.log(23), 0.24)
        midlife = 0.05 * at_80 * np.exp(0.085 * (ages - 60)) / (1 + np.exp((ages - 66) / 6))
        odds = at_80 * np.exp(ageing * (ages - 80) + old * 0.02 * _bump(ages, 68, 21))
        national = (
            (childhood + 0.6 * background) * np.exp(0.033 * young)
            + (accidents + midlife) * np.exp(0.016 * adult)
            + odds / (1 + odds)
        )
        winter = self.winters[year, :, None] * (0.5 + ages / 100)
        return national * np.exp(self.departures[year] @ self.patterns + winter)

    def age_structure(self, year: int, rates: Array) -> Array:
        """Person-years (population, age) for each person alive in the last year."""
        ago = self.years_ago[year]
        cohorts = 1 + 0.25 * _bump(self.ages + ago, 62, 9) + 0.1 * _bump(self.ages + ago, 33, 7)
        alive = cohorts * np.exp(rates / 2 - np.cumsum(rates, axis=1) - 0.004 * self.ages)
        return alive / alive.sum(axis=1, keepdims=True) * np.exp(-self.growth * ago)


def _people(sizes: ArrayLike | None, n_populations: int, seed: int) -> Array:
    if sizes is None:
        return 5e4 * 100 ** np.random.default_rng([seed, 0]).random(n_populations)
    wrong = HdftsError(
        f"sizes must be one number of people from 1 to {LARGEST_SIZE:,.0f}, or {n_populations} "
        "of them, one a population."
    )
    try:
        people = np.broadcast_to(np.asarray(sizes, dtype=np.float64), n_populations)
    except (TypeError, ValueError):
        raise wrong from None
    if not ((people >= 1) & (people <= LARGEST_SIZE)).all():
        raise wrong
    return people


def _persistent(
    random: np.random.Generator, shape: tuple[int, ...], memory: float = 0.95, spread: float = 0.45
) -> Array:
    """Stationary AR(1) series along the first axis, with standard deviation `spread`."""
    series = random.normal(0, spread, shape)
    for year in range(1, len(series)):
        series[year] = memory * series[year - 1] + np.sqrt(1 - memory**2) * series[year]
    return series


def _bump(points: Array, centre: float, width: float) -> Array:
    return np.exp(-0.5 * ((points - centre) / width) ** 2)


def _closed(counts: Array, max_age: int) -> Array:
    return np.add.reduceat(counts, np.arange(max_age + 1), axis=1)
