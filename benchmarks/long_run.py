"""Forecasts 11 to 30 years on, for docs/accuracy.md: `python -m benchmarks.long_run`."""

import numpy as np
import pandas as pd

import hdfts
from benchmarks.panels import countries_since_1960, counts_table, five_panels
from benchmarks.tables import show

SEXES = ("female", "male")
MODELS = {
    "fdfm": hdfts.model("fdfm"),
    "long_run=False": hdfts.model("fdfm", long_run=False),
    "ensemble": hdfts.model("ensemble"),
    "li-lee": hdfts.model("li-lee"),
}


def scores(model: hdfts.Model, panel: hdfts.FunctionalPanel, origin: int) -> dict[str, float]:
    """Against the smoothed rates, as far as they go."""
    future = panel.sel(time=slice(origin + 1, origin + 30))
    forecast = model.fit(panel.sel(time=slice(None, origin))).forecast(future.shape[0], level=None)
    misses = (forecast.mean.values - future.values)[10:]
    in_years = (hdfts.life_expectancy(forecast) - hdfts.life_expectancy(future))[19].values
    return {
        "Log RMSE": np.sqrt(np.mean(misses**2)),
        "RMSE of e₀": np.sqrt(np.mean(in_years**2)),
        "Bias of e₀": in_years.mean(),
    }


def against_li_lee(countries: list[hdfts.FunctionalPanel]) -> None:
    five = five_panels()
    cases = {
        "12 countries": (countries, (1984, 1989, 1994, 1999)),
        "12 countries, earlier": (countries, (1976, 1980)),
        "Swedish counties": (
            [counts_table("sweden_counties", sex).smooth() for sex in SEXES],
            (1988, 1995),
        ),
        "Japanese prefectures": ([five[f"Japan {sex}"] for sex in SEXES], (1994, 1999)),
        "US states": ([five[f"USA {sex}"] for sex in SEXES], (1985, 1998)),
    }
    rows = {}
    for title, (panels, origins) in cases.items():
        logs = [panel.to_scale("log") for panel in panels]
        means = {
            name: pd.DataFrame([scores(model, one, at) for one in logs for at in origins]).mean()
            for name, model in MODELS.items()
        }
        table = pd.DataFrame(means).T
        errors = ["Log RMSE", "RMSE of e₀"]
        table[errors] /= table.loc["li-lee", errors]
        rows |= {f"{title}: {name}": row for name, row in table.iterrows()}
    show("Errors over Li–Lee's, and the bias in years", pd.DataFrame(rows).T, 3)


def neighbours(men: hdfts.FunctionalPanel) -> None:
    groups = {
        "Alone": ["Japan"],
        "With Bulgaria, Estonia and Lithuania": ["Japan", "Bulgaria", "Estonia", "Lithuania"],
        "With all": list(men.labels.population),
    }
    row = {}
    for title, names in groups.items():
        forecast = MODELS["fdfm"].fit(men.sel(population=names)).forecast(51, level=None)
        row[title] = float(hdfts.life_expectancy(forecast).sel(time=2070, population="Japan"))
    show("Japanese men's e₀ in 2070, from data to 2019", pd.DataFrame({"fdfm": row}).T, 1)


if __name__ == "__main__":
    by_sex = [countries_since_1960(sex) for sex in SEXES]
    against_li_lee(by_sex)
    neighbours(by_sex[1])
