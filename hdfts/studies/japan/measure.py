"""The study's computations for one sex: a fit, a backtest, and annuity prices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from hdfts.demography import annuity_price
from hdfts.errors import HdftsError
from hdfts.evaluation import BacktestResult, backtest
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.model import Model
from hdfts.intervals import Bootstrap
from hdfts.models.registry import model
from hdfts.panel import FunctionalPanel
from hdfts.studies.japan import paper
from hdfts.studies.japan.data import is_japanese

# Shown beside the paper's seven methods, with their own settings and intervals.
EXTRA_MODELS = ("fdfm-joint", "fdfm", "lee-carter", "naive")


@dataclass(frozen=True)
class Measured:
    """What the study found for one sex.

    Attributes
    ----------
    comparable
        Whether the data are of the paper's prefectures.
    fit
        The paper's model, fitted to all years.
    prices
        Mean annuity prices (observed rates or a model, age) for those born in `cohort`, from
        forecasts made in `origin`; or why the data give none.
    """

    sex: str
    comparable: bool
    fit: Fit
    backtest: BacktestResult
    prices: pd.DataFrame | str
    cohort: int
    origin: int

    def if_comparable(self, holds: Any) -> bool | None:
        """Whether a claim of the paper holds, or None if these data cannot tell."""
        return bool(holds) if self.comparable else None


def measure_sex(
    sex: str, panel: FunctionalPanel, *, seed: int, workers: int, scheduler: Any
) -> Measured:
    """Run the study on one prepared panel."""
    models = study_models(sex, panel)
    result = backtest(
        panel,
        models,
        paper.TEST_YEARS,
        paper.LEVEL,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    ready, comparable = panel.repair(), is_japanese(panel)
    origin = int(result.training_years[1])
    if comparable and origin < paper.ANNUITY_ORIGIN <= panel.labels.time[-1] - 2:
        origin = paper.ANNUITY_ORIGIN
    cohort = origin - (paper.ANNUITY_ORIGIN - paper.ANNUITY_COHORT)
    working = [one for one in models if one.label not in result.failures]
    prices: pd.DataFrame | str
    try:
        prices = _prices(ready, working, cohort, origin)
    except HdftsError as error:
        prices = str(error)
    return Measured(sex, comparable, models[0].fit(ready), result, prices, cohort, origin)


def study_models(sex: str, panel: FunctionalPanel) -> list[Model]:
    """The paper's methods, all with its bootstrap intervals, and then the extra ones."""
    front, back = paper.RANKS.get(sex, paper.RANKS["female"])
    _, n_populations, n_ages = panel.shape
    ranks = {"front_rank": min(front, n_ages), "back_rank": min(back, n_populations, n_ages)}
    seven = [
        model(name, intervals=Bootstrap(), **(ranks if name == paper.PROPOSED else {}))
        for name in paper.METHODS
    ]
    return seven + [model(name) for name in EXTRA_MODELS]


def _prices(panel: FunctionalPanel, models: list[Model], cohort: int, origin: int) -> pd.DataFrame:
    """Every price takes the observed rates up to `origin`, so that only the forecasts differ."""
    observed = panel.data if panel.observed is None else panel.observed
    ages = [age for age in paper.ANNUITY_AGES if cohort + max(age, 65) >= panel.labels.time[0]]

    def mean_prices(rates: xr.DataArray) -> list[float]:
        whole = FunctionalPanel(rates, panel.scale, open_age=panel.open_age)
        price = partial(annuity_price, whole, last_age=paper.LAST_PAYMENT_AGE)
        return [float(price(cohort + x, x, paper.INTEREST).mean()) for x in ages]

    rows = {"observed": mean_prices(observed)}
    past = slice(None, origin)
    for one in models:
        future = one.fit(panel.sel(time=past)).forecast(paper.TEST_YEARS, None).mean
        rows[one.label] = mean_prices(xr.concat([observed.sel(time=past), future], "time"))
    return pd.DataFrame.from_dict(rows, orient="index", columns=ages)
