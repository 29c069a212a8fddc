"""Shocks and the pandemic, for docs/accuracy.md: `python -m benchmarks.pandemic`."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import gmean

import hdfts
from benchmarks.panels import countries_since_1960, counts_table, five_panels
from benchmarks.tables import show

SEXES = ("female", "male")
FDFM = hdfts.model("fdfm")
MODELS = {
    "fdfm": FDFM,
    "pandemic=False": replace(FDFM, pandemic=False),
    "Ignoring all after 2019": replace(FDFM, exclude_years=range(2020, 2025)),
}


def reaching(year: int, sex: str) -> hdfts.FunctionalPanel:
    """The countries with data from 1970 to `year`."""
    panel = counts_table("countries_to_2024", sex, (1970, year))
    return panel.isel(population=np.flatnonzero(~panel.missing[-1]))


def expectancy(
    model: hdfts.Model, panel: hdfts.FunctionalPanel, origin: int, to: int
) -> xr.DataArray:
    """e₀ (time, population) from `origin` on."""
    fit = model.fit(panel.sel(time=slice(None, origin)))
    return hdfts.life_expectancy(fit.forecast(to - origin, level=None))


def error_and_revision(model: hdfts.Model, smooth: hdfts.FunctionalPanel) -> list[float]:
    """The RMSE of the last year's e₀ from 2020 on, and the largest move of the mean e₀ in 2040."""
    last = smooth.labels.time[-1]
    truth = hdfts.life_expectancy(smooth).sel(time=last)
    forecasts = {year: expectancy(model, smooth, year, 2040) for year in range(2019, last + 1)}
    misses = [forecasts[year].sel(time=last) - truth for year in range(2020, last)]
    in_2040 = [float(forecast.sel(time=2040).mean()) for forecast in forecasts.values()]
    return [np.sqrt(np.mean(np.square(misses))), np.abs(np.diff(in_2040)).max()]


def pandemic() -> None:
    cases = {
        "Ten countries, to 2023": [reaching(2023, sex) for sex in SEXES],
        "Six countries, to 2024": [reaching(2024, sex) for sex in SEXES],
        "Portugal's regions, to 2024": [counts_table("portugal_nuts3", sex) for sex in SEXES],
    }
    rows = {}
    for title, panels in cases.items():
        smoothed = [panel.smooth() for panel in panels]
        for name, model in MODELS.items():
            women, men = (error_and_revision(model, one) for one in smoothed)
            cells = [f"{one:.2f} / {other:.2f}" for one, other in zip(women, men, strict=True)]
            rows[f"{title}: {name}"] = dict(zip(("Error", "Revision"), cells, strict=True))
    show("e₀ through the pandemic, in years: female / male", pd.DataFrame(rows).T)

    five = ["Denmark", "Finland", "Japan", "Norway", "Switzerland"]
    men = cases["Ten countries, to 2023"][1].sel(population=five).smooth()
    rows = {
        f"{name}, data to {year}": expectancy(MODELS[name], men, year, 2070)[-1].to_series()
        for name, year in (("fdfm", 2019), ("fdfm", 2022), ("Ignoring all after 2019", 2022))
    }
    show("Men's e₀ in 2070", pd.DataFrame(rows).T, 2)


def ending_in(panel: hdfts.FunctionalPanel, year: int) -> hdfts.FunctionalPanel:
    """The same curves under other years."""
    moved = panel.to_dataset().assign_coords(time=panel.labels.time + year - panel.labels.time[-1])
    return hdfts.FunctionalPanel(moved["data"], exposure=moved.get("exposure"), **panel.facts)


def calm_panels() -> list[hdfts.FunctionalPanel]:
    smoothed = [one for title, one in five_panels().items() if "2022" not in title]
    return [one.to_scale("log") for one in [*map(countries_since_1960, SEXES), *smoothed]]


def no_pandemic(panels: list[hdfts.FunctionalPanel]) -> None:
    ratios: dict[str, list[float]] = {}
    for panel in panels:
        for origin in (1997, 2001, 2005, 2009):
            past = panel.sel(time=slice(None, origin))
            truth = panel.sel(time=slice(origin + 1, origin + 10)).values
            errors = {
                year: np.sqrt(np.mean((FDFM.learn(ending_in(past, year)).predict(10) - truth) ** 2))
                for year in range(2019, 2025)
            }
            for year in range(2020, 2025):
                ratios.setdefault(str(year), []).append(errors[year] / errors[2019])
    table = pd.DataFrame(ratios).agg([gmean, "max"])
    show("Calm years renamed to end in these: log RMSE over that if they end in 2019", table)


def step(panels: list[hdfts.FunctionalPanel]) -> None:
    size, rows = np.log(1.3), {}
    for title, who in (("All populations", np.s_[:]), ("One population", np.s_[2:3])):
        shares = {f"After {years}": [] for years in (1, 2, 3, 4)}
        for panel in (one.sel(time=slice(None, 2009)) for one in panels):
            calm = FDFM.learn(panel).predict(1)
            for years, found in enumerate(shares.values(), 1):
                values = panel.values.copy()
                values[-years:, who] += size
                moved = FDFM.learn(panel.with_values(values)).predict(1) - calm
                found.append(moved[:, who].mean() / size)
        rows[title] = pd.DataFrame(shares).mean()
    show("Share of a rise of 30% that reaches next year's forecast", pd.DataFrame(rows).T, 2)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The data have no year", hdfts.HdftsWarning)
    pandemic()
    calm = calm_panels()
    no_pandemic(calm)
    step(calm)
