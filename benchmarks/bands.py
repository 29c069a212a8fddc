"""All of docs/intervals.md: `python -m benchmarks.bands [PART ...]`, by default every part.

The model is `fdfm`, bands are 80% unless stated, and the real data come from HDFTS_DATA_DIR.
"""

import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import hdfts
from benchmarks.panels import five_panels
from benchmarks.tables import show
from hdfts.datasets import synthetic_mortality

DATA = Path(os.environ.get("HDFTS_DATA_DIR", "."))
MODEL = hdfts.model("fdfm")
SEXES = ["female", "male"]
PATHS = 400
# The file, the last training years, and the years that are not scored.
COUNTS = {
    "Swedish counties": ("sweden_counties", (2000, 2005, 2010), ()),
    "Portuguese regions": ("portugal_nuts3", (2003, 2008, 2013), (2014,)),
    "Portuguese municipalities": ("portugal_municipalities", (2003, 2008, 2013), (2014,)),
}
SIZES = {"Under 10,000": 0, "To 100,000": 1e4, "Larger": 1e5}


def counts_panel(name: str, years: tuple[int, int], last_age: int | None) -> hdfts.FunctionalPanel:
    """Both sexes of the regions that have all these years."""
    table = pd.read_csv(DATA / "counts" / f"{name}.csv.gz")
    table = table[table["year"].between(*years)]
    table = table[table.groupby("region")["year"].transform("max") == table["year"].max()]
    panel = hdfts.from_pandas(table, sex=SEXES)
    return panel if last_age is None else panel.close_ages(last_age)


def until(panel: hdfts.FunctionalPanel, year: int) -> hdfts.FunctionalPanel:
    return panel.sel(time=slice(None, year))


def held(lower: xr.DataArray, truth: xr.DataArray, upper: xr.DataArray) -> xr.DataArray:
    """100 where the band holds the truth, and 0 where it does not."""
    return 100.0 * ((lower <= truth) & (truth <= upper))


def smoothed() -> None:
    """Backtests of the five smoothed panels, on their last ten years and the ten before."""
    rows = {}
    for title, whole in five_panels().items():
        for when, panel in (("latest", whole), ("earlier", whole.window(0, -10))):
            rows[title, when] = {
                f"{level}%": 100 * hdfts.backtest(panel, MODEL, level=level).table().coverage.item()
                for level in (80, 95)
            }
            paper = hdfts.backtest(panel, "fdfm-paper").table().coverage.item()
            rows[title, when]["The paper's bootstrap, 80%"] = 100 * paper
    table = pd.DataFrame(rows).T
    table.index = table.index.map(", ".join)
    show("Smoothed panels", pd.concat([table, table.agg(["mean", "min", "max"])]), 1)


def deaths() -> None:
    """A region's yearly deaths of one sex, 1 to 10 years on, at the exposures that came to pass."""
    rows = {}
    for title, (name, origins, skipped) in COUNTS.items():
        raw = counts_panel(name, (1900, 2019), None)
        smooth, found = until(raw, origins[-1]).smooth(), []
        for origin in origins:
            horizon = min(10, raw.labels.time[-1] - origin)
            forecast = MODEL.fit(until(smooth, origin)).forecast(
                horizon, None, origin, target="observed"
            )
            test = raw.sel(time=forecast.labels.time)
            exposure = test.exposure.fillna(0)
            drawn = [(path * exposure.values).sum(axis=2) for path in forecast.iter_paths(PATHS)]
            lower, upper = np.percentile(drawn, [10, 90], axis=0)
            inside = held(lower, (test.data * exposure).sum("age"), upper)
            cells = xr.Dataset({"inside": inside, "people": exposure.sum("age")})
            found.append(cells.drop_sel(time=list(skipped), errors="ignore").to_dataframe())
        table = pd.concat(found)
        size = pd.cut(table["people"], [*SIZES.values(), np.inf], labels=list(SIZES))
        by_size = table["inside"].groupby(size, observed=False).mean()
        by_sex = table["inside"].groupby(table["sex"].to_numpy()).mean()
        rows[title] = {"All": table["inside"].mean(), **by_sex, **by_size}
    table = pd.DataFrame(rows).T
    table.loc["Mean"] = table.mean()
    show("Yearly deaths, by sex and by people of one sex", table, 0)


def known_rates() -> None:
    """Poisson deaths from known rates: US women's, and the synthetic ones. Ten years on."""
    states = hdfts.datasets.load("usa", sex="female").sel(time=slice(1975, 2019), age=slice(0, 95))
    rows = {}
    for size in (5_000, 20_000, 200_000, 2_000_000):
        made = synthetic_mortality(51, 45, sizes=size, max_age=95, last_year=2019, noise=False)
        row = {}
        for title, truth in (("US", states.to_scale("rate").data), ("Synthetic", made.data)):
            exposure = truth.copy(data=made.exposure.values)
            drawn = np.random.default_rng(0).poisson(truth * exposure) / exposure
            smooth = until(hdfts.FunctionalPanel(drawn, "rate", exposure), 2009).smooth()
            true_years = hdfts.life_expectancy(hdfts.FunctionalPanel(truth, "rate", open_age=True))
            rates, years = [], []
            for origin in (2004, 2009):
                forecast = MODEL.fit(until(smooth, origin)).forecast(10)
                band = hdfts.life_expectancy(forecast, level=80, paths=PATHS)
                rates.append(held(forecast.lower, truth, forecast.upper).mean())
                years.append(held(band.lower, true_years, band.upper).mean())
            row |= {f"{title} rates": np.mean(rates), f"{title} e₀": np.mean(years)}
        rows[f"{size:,}"] = row
    show("True rates, by people a region", pd.DataFrame(rows).T, 0)


def long_run() -> None:
    """The 12 countries from 1960, trained to 1984, 1989, 1994 and 1999, against smoothed rates.

    The annuity is bought at 65 in the first forecast year, and paid to 85 at 2% interest.
    """
    panel = hdfts.read(DATA / "hmd", sex=SEXES, years=(1960, 2019)).close_ages(95).smooth()
    true_years, found = hdfts.life_expectancy(panel, [0, 65]), []
    for origin in (1984, 1989, 1994, 1999):
        forecast = MODEL.fit(until(panel, origin)).forecast(min(30, 2019 - origin), seed=origin)
        band = hdfts.life_expectancy(forecast, [0, 65], level=80)
        inside = held(band.lower, true_years, band.upper)
        terms = {"year": origin + 1, "age": 65, "interest": 0.02, "last_age": 84}
        price = hdfts.annuity_price(forecast, **terms, level=80, paths=10 * PATHS)
        found += [
            ("e₀, 1 to 10 years on", inside.sel(age=0)[:10]),
            ("e₀, 11 to 30", inside.sel(age=0)[10:]),
            ("e₀ above the band, 11 to 30", 100.0 * (true_years > band.upper).sel(age=0)[10:]),
            ("e₆₅, 11 to 30", inside.sel(age=65)[10:]),
            ("Rates, 11 to 30", held(forecast.lower, panel.data, forecast.upper)[10:]),
            ("Annuity", held(price.lower, hdfts.annuity_price(panel, **terms), price.upper)),
        ]
    far = hdfts.life_expectancy(MODEL.fit(panel).forecast(50, None), level=80)
    width = (far.upper - far.lower)[-1]
    found.append(("Width of e₀ in 2069, years", width))
    cells = pd.concat(one.to_dataframe("value").assign(row=title) for title, one in found)
    table = cells.pivot_table("value", "row", "sex", sort=False)
    show("The long run", table.assign(both=table.mean(axis=1)), 1)
    print("\nThat width's least, median and most:", np.percentile(width, [0, 50, 100]).round(1))


def pandemic() -> None:
    """Observed life expectancy at birth to 2023, in the ten countries that reach it."""
    raw = counts_panel("countries_to_2024", (1970, 2023), 95)
    smooth, truth, rows = raw.smooth(), hdfts.life_expectancy(raw), {}
    for origin in range(2019, 2024):
        forecast = MODEL.fit(until(smooth, origin)).forecast(2040 - origin, None, target="observed")
        band = hdfts.life_expectancy(forecast, level=80, paths=PATHS)
        width = (band.upper - band.lower).mean("population")
        inside = held(band.lower, truth, band.upper)
        rows[origin] = {
            "Held": float(inside.mean()) if inside.size else np.nan,
            "Width a year on": float(width[0]),
            "Width in 2040": float(width[-1]),
        }
    show("Through the pandemic, by last training year", pd.DataFrame(rows).T, 1)


def _other_forecasts() -> Iterator[tuple[str, hdfts.Forecast, xr.DataArray]]:
    load = pd.read_csv(DATA / "curves" / "electricity_load.csv.gz", parse_dates=["date"])
    load = load.rename(columns={"date": "time", "zone": "population", "hour": "age"})
    data = np.log(load.set_index(["time", "population", "age"])["load"]).to_xarray()
    days = hdfts.FunctionalPanel(data, "identity")
    for origin in range(1400, 1400 + 13 * 37, 37):
        fit = MODEL.fit(days.window(origin - 364, origin))
        yield "Electricity, 1 to 7 days on", fit.forecast(7), days.data
    for origin in range(1400, days.shape[0] - 90, 120):
        fit = MODEL.fit(days.window(0, origin))
        yield "Electricity, 1 to 90 days on, from all days", fit.forecast(90), days.data
    births = pd.read_csv(DATA / "curves" / "fertility.csv.gz").query("1970 <= year <= 2019")
    births = births.set_axis(["time", "population", "age", "rate"], axis=1)
    data = births.set_index(["time", "population", "age"])["rate"].to_xarray().dropna("population")
    fertility = hdfts.FunctionalPanel(data, "rate", kind="fertility")
    for origin in (1999, 2004, 2009):
        forecast = MODEL.fit(until(fertility, origin)).forecast(10)
        yield "Fertility at 15 to 44, 1 to 10 years on", forecast, data.sel(age=slice(15, 44))


def other_curves() -> None:
    """Electricity load in ten zones, and fertility in the 24 populations complete since 1970."""
    found: dict[str, list[list[float]]] = {}
    for title, forecast, truth in _other_forecasts():
        both = (forecast, forecast.at_level(95))
        inside = [held(one.lower, truth, one.upper).where(truth.notnull()) for one in both]
        found.setdefault(title, []).append([float(one.mean()) for one in inside])
    table = pd.DataFrame({title: np.mean(rows, axis=0) for title, rows in found.items()}).T
    show("Other curves", table.set_axis(["80%", "95%"], axis=1), 0)


def cost() -> None:
    """CPU seconds and peak megabytes of a fit with intervals, on synthetic panels."""
    rows = {}
    for n_times in (50, 50, 500, 5000):  # the first warms up
        noise = np.random.default_rng(0).normal(size=(n_times, 10, 24))
        values = 0.1 * noise[:, :1, :1].cumsum(axis=0) + np.sin(np.arange(24) / 4) + 0.1 * noise
        dates = pd.date_range("2000-01-01", periods=n_times)
        data = xr.DataArray(values, {"time": dates, "population": range(10), "age": range(24)})
        panel = hdfts.FunctionalPanel(data, "identity")
        started = time.process_time()
        MODEL.fit(panel).forecast(10)
        seconds = time.process_time() - started
        tracemalloc.start()
        MODEL.fit(panel).forecast(10)
        rows[f"{n_times:,} days"] = {"s": seconds, "MB": tracemalloc.get_traced_memory()[1] / 1e6}
        tracemalloc.stop()
    show("Long series of 10 × 24 values", pd.DataFrame(rows).T, 2)


def paths() -> None:
    """CPU microseconds a path, for 47 populations, 55 years and 101 ages of synthetic rates."""
    panel = synthetic_mortality(47, 45, sizes=1e6).smooth()
    forecast, diagonal = MODEL.fit(panel).forecast(55), np.arange(35)
    rows = {}
    for title, count, drawn in (
        ("Whole", 400, forecast.iter_paths(400)),
        ("A cohort's 35 cells", 20_000, forecast.iter_cells(20_000, diagonal, 65 + diagonal)),
    ):
        started = time.process_time()
        for _ in drawn:
            pass
        rows[title] = {"µs": 1e6 * (time.process_time() - started) / count}
    show("Sample paths", pd.DataFrame(rows).T, 0)


PARTS = {
    part.__name__: part
    for part in (smoothed, deaths, known_rates, long_run, pandemic, other_curves, cost, paths)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown part {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    warnings.simplefilter("ignore", hdfts.HdftsWarning)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
