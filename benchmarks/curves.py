"""Electricity, fertility, and the cost of long series: `python -m benchmarks.curves`."""

import os
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import hdfts
from benchmarks.tables import show
from benchmarks.timing import cpu_seconds

CURVES = Path(os.environ.get("HDFTS_DATA_DIR", ".")) / "curves"


def scores(model, panel, windows, horizon, scale):
    """The RMSE on `scale`, pooled and as a mean over origins, and the 80% bands' coverage."""
    errors, held = [], []
    truth = panel.to_scale(scale).values
    for start, stop in windows:
        forecast = model.fit(panel.to_scale(scale).window(start, stop)).forecast(horizon)
        future = truth[stop : stop + horizon]
        errors.append(forecast.mean.values - future)
        inside = (forecast.lower.values <= future) & (future <= forecast.upper.values)
        # No band holds a rate that was rounded to zero.
        held.append(inside[np.isfinite(future) & (future != 0)])
    squares = np.square(errors)
    return {
        "RMSE": np.sqrt(np.nanmean(squares)),
        "mean RMSE": np.sqrt(np.nanmean(squares, axis=(1, 2, 3))).mean(),
        "held": np.concatenate(held).mean(),
    }


def electricity():
    columns = {"time": "date", "population": "zone", "age": "hour", "value": "load"}
    panel = hdfts.read(CURVES / "electricity_load.csv.gz", scale="rate", columns=columns)
    windows = [(stop - 364, stop) for stop in range(1400, 1400 + 13 * 37, 37)]
    models = {
        "fdfm": hdfts.model("fdfm"),
        "fdfm, season=None": hdfts.model("fdfm", season=None),
        "the last day": hdfts.model("naive"),
        "the last day, season='auto'": hdfts.model("naive", season="auto"),
    }
    rows = {name: scores(model, panel, windows, 7, "log") for name, model in models.items()}
    show("Log load, 7 days on from 364", pd.DataFrame(rows).T)


def fertility():
    table = pd.read_csv(CURVES / "fertility.csv.gz").query("1970 <= year <= 2019")
    rates = table.set_index(["year", "country", "age"])["asfr"].to_xarray()
    complete = rates.rename(year="time", country="population").dropna("population")
    panel = hdfts.FunctionalPanel(complete, "rate", kind="fertility")
    models = {
        "the last year": hdfts.model("naive"),
        "fdfm": hdfts.model("fdfm"),
        "fdfm, hold_total=False": hdfts.model("fdfm", hold_total=False),
    }
    windows = [(0, stop) for stop in (30, 35, 40)]
    rows = pd.DataFrame({k: scores(one, panel, windows, 10, "rate") for k, one in models.items()}).T
    rows.iloc[:, :2] /= rows.iloc[0, :2]
    show(f"Fertility of {panel.shape[1]} populations, over the last year's error", rows)


def lengths():
    rows = {}
    for count in (50, 500, 5000):
        generator = np.random.default_rng(0)
        walk = np.cumsum(generator.normal(0, 0.1, (count, 1, 1)), axis=0)
        values = walk + (np.arange(count) % 7 > 4)[:, None, None]
        values = values + generator.normal(0, 0.1, (count, 10, 24))
        days = pd.date_range("2000-01-01", periods=count)
        panel = hdfts.from_numpy(values, time=days, age=range(24), scale="identity")

        def job(panel=panel):
            return hdfts.model("fdfm").fit(panel).forecast(7)

        seconds = cpu_seconds(job, 1)
        tracemalloc.start()
        job()
        rows[count] = {"seconds": seconds, "MB": tracemalloc.get_traced_memory()[1] / 1e6}
        tracemalloc.stop()
    show("Fit and forecast with bands, for times × 10 × 24", pd.DataFrame(rows).T, 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", hdfts.HdftsWarning)
    electricity()
    fertility()
    lengths()
