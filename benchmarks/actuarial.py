"""The figures of docs/demography.md.

python -m benchmarks.actuarial [stmomo] [extension] [risk] [models]
"""

import os
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import xlogy

import hdfts
from benchmarks.tables import show
from benchmarks.timing import cpu_seconds

SIX = ("lee-carter-poisson", "apc", "cbd", "m7", "plat", "renshaw-haberman")
SEXES = ("female", "male")
OLD_AGES = slice(55, 89)


def folder(variable: str) -> Path:
    if not Path(os.environ.get(variable, "/absent")).is_dir():
        sys.exit(f"This part needs the folder that {variable} names; see docs/architecture.md.")
    return Path(os.environ[variable])


def countries(sex: str) -> hdfts.FunctionalPanel:
    return hdfts.read(folder("HDFTS_DATA_DIR") / "hmd", sex=sex, years=(1959, 2019))


def counties(sex: str) -> hdfts.FunctionalPanel:
    return hdfts.read(folder("HDFTS_DATA_DIR") / "counts" / "sweden_counties.csv.gz", sex=sex)


def stmomo() -> None:
    """Agreement with R's StMoMo, and the speed of one fit."""
    given, fits, fitted, forecasts = (
        pd.read_csv(folder("HDFTS_REFERENCE_DIR") / f"gapc_{part}.csv")
        for part in ("input", "fit", "fitted", "forecast")
    )
    given = given.assign(population="Canada").rename(columns={"year": "time"})
    counts = given.set_index(["time", "population", "age"]).to_xarray()
    panel = hdfts.FunctionalPanel(counts.deaths / counts.exposure, "rate", counts.exposure)
    rows = {}
    for theirs in fits.itertuples():
        model = hdfts.model(theirs.model.replace("carter", "carter-poisson"))
        fit, seconds = model.fit(panel), cpu_seconds(partial(model.fit, panel), 10)
        past, future = (part[part.model == theirs.model] for part in (fitted, forecasts))
        ahead = fit.estimate.predict(future.year.nunique())
        gaps = {
            "Deviance": fit.deviance.values - theirs.deviance,
            "Fitted": fit.estimate.fitted().ravel() - past.log_rate,
            "Forecast": ahead.ravel() - future.log_rate,
        }
        rows[model.label] = {
            name: f"{np.abs(gap).max():.0e}" if len(gap) else "–" for name, gap in gaps.items()
        }
        rows[model.label] |= {
            "Seconds": seconds,
            "Times as fast": f"{theirs.cpu_seconds / seconds:.0f}",
        }
    show("Largest gaps to StMoMo", pd.DataFrame.from_dict(rows, orient="index"))


def own_prices(panel: hdfts.FunctionalPanel, years: np.ndarray, age: int) -> np.ndarray:
    """Annuities for life at 2% (year, population) from raw rates alone, by a plain loop."""
    rates, first = np.nan_to_num(panel.values, nan=1.0), panel.labels.time[0]
    alive, price = 1.0, 0.0
    for n, column in enumerate(np.minimum(np.arange(age, 111), panel.shape[2] - 1)):
        alive = alive * np.exp(-rates[np.minimum(years - first + n, len(rates) - 1), :, column])
        price = price + alive / 1.02 ** (n + 1)
    return np.asarray(price)


def in_fives(panel: hdfts.FunctionalPanel) -> hdfts.FunctionalPanel:
    """Deaths over exposure in five-year groups of ages."""
    deaths, exposure = (
        part.groupby(5 * (panel.data.age // 5)).sum()
        for part in (panel.data * panel.exposure, panel.exposure)
    )
    return hdfts.FunctionalPanel(deaths / exposure, "rate", exposure, open_age=True)


def extension() -> None:
    """Annuities for life from closed data, for every cohort that is seen up to age 102."""
    closings = {
        "Closed at 85+": lambda panel: panel.close_ages(85),
        "The same, in five-year groups": lambda panel: in_fives(panel.close_ages(85)),
        "The same, smoothed": lambda panel: panel.close_ages(85).smooth(),
        "The same, without exposures": lambda panel: hdfts.FunctionalPanel(
            panel.close_ages(85).data, open_age=True
        ),
        "Closed at 80+": lambda panel: panel.close_ages(80),
    }
    errors: dict[str, dict[str, list]] = {name: {} for name in closings}
    for panel in map(countries, SEXES):
        for name, close in closings.items():
            closed = close(panel)
            for age in (65, 80, 92):
                years = np.arange(1959, 2020 - (102 - age))
                prices = hdfts.annuity_price(closed, years, age, last_age=None).values
                error = 100 * np.abs(prices / own_prices(panel, years, age) - 1)
                errors[name].setdefault(f"Age {age}", []).append(error.mean())
    show("Mean absolute error in per cent", pd.DataFrame(errors).T.map(np.mean), 2)


def risk(n_seeds: int = 6) -> None:
    """The 99.5% value of an annuity for life at 65 in each of Japan's prefectures."""
    panel, found, seconds = hdfts.datasets.load("japan-2022"), [], []
    for seed in range(n_seeds):
        start = time.process_time()
        forecast = hdfts.model("fdfm").fit(panel).forecast(55, None, seed)
        prices = hdfts.annuity_price(forecast, 2023, 65, last_age=None, by_path=True)
        found.append([hdfts.value_at_risk(one) for one in (prices, prices.sum("population"))])
        seconds.append(time.process_time() - start)
    rows = {}
    for name, risks in zip(("Each of 47", "Their sum"), zip(*found, strict=True), strict=True):
        seeds = xr.concat(risks, "seed")
        value, margin = seeds["value"], seeds["margin"].mean("seed")
        spread = (value.max("seed") - value.min("seed")) / margin
        rows[name] = {
            "Margin over price": (margin / seeds["mean"]).mean(),
            "Stated error": (seeds["error"] / margin).mean(),
            "Standard deviation": np.sqrt((value.var("seed", ddof=1) / margin**2).mean()),
            "Mean range": spread.mean(),
            "Largest range": spread.max(),
        }
    title = f"Per cent of the margin, over {n_seeds} seeds of {prices.sizes['path']:,} paths"
    show(title, 100 * pd.DataFrame(rows).T.map(float), 1)
    print(f"\nFrom the fit to the values: {np.median(seconds):.1f} CPU seconds.")


def scores(raw: hdfts.FunctionalPanel, name: str, horizon: int) -> tuple[float, float, int]:
    """Deviance a cell, and the error in the annuity that those aged 65 draw over the `horizon`."""
    past, future = raw.window(0, raw.shape[0] - horizon), raw.window(-horizon, raw.shape[0])
    model = hdfts.model(name)
    fit = model.fit(past if model.uses_counts else past.smooth())
    forecast = fit.forecast(horizon, None)
    deaths, expected = (
        future.exposure.values * part for part in (future.values, forecast.mean.values)
    )
    deviance = 2 * np.mean(xlogy(deaths, deaths / expected) - deaths + expected)
    ours, true = (
        hdfts.annuity_price(source, future.labels.time[0], 65, last_age=65 + horizon).values
        for source in (forecast, raw)
    )
    failed = int((~fit.converged).sum()) if model.uses_counts else 0
    return deviance, 100 * np.abs(ours / true - 1).mean(), failed


def models() -> None:
    """fdfm and the six at ages 55 to 89, each from three origins five years apart."""
    rows = []
    for title, read in (("Countries", countries), ("Counties", counties)):
        for raw in (read(sex).sel(age=OLD_AGES) for sex in SEXES):
            for horizon, spare, name in np.ndindex(2, 3, 7):
                label, years = ("fdfm", *SIX)[name], 10 + 10 * horizon
                found = scores(raw.window(0, raw.shape[0] - 5 * spare), label, years)
                rows.append((label, f"{title}, {years}", *found))
    table = pd.DataFrame(rows, columns=["model", "case", "deviance", "annuity", "failed"])
    for column, title in (("deviance", "Deviance a cell"), ("annuity", "Annuity error, per cent")):
        show(title, table.pivot_table(column, "model", "case", sort=False), 2)
    print("\nFits that did not converge:", table.groupby("model")["failed"].sum().to_dict())


if __name__ == "__main__":
    warnings.simplefilter("ignore", hdfts.HdftsWarning)
    parts = {part.__name__: part for part in (stmomo, extension, risk, models)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
