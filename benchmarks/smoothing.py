"""Accuracy of the smoothers: `python -m benchmarks.smoothing [PART ...]`.

Parts are accuracy and reference; both run by default. `accuracy` reads the HMD's
files under HDFTS_DATA_DIR, and `reference` R's results under HDFTS_REFERENCE_DIR.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import hdfts
from hdfts import FunctionalPanel
from hdfts.datasets import synthetic_mortality
from hdfts.evaluation.truth import poisson_deviance

METHODS = ("auto", "poisson", "weighted")
SIZES = (20_000, 100_000, 1_000_000, 100_000_000)
SEED = 7
USA = "The United States of America"

# The unconstrained step of the paper's recipe, so it understates R's time.
MGCV = """
suppressMessages(library(mgcv))
cells <- read.csv(commandArgs(TRUE)[1])
curves <- split(cells[cells$deaths > 0, ], cells$curve[cells$deaths > 0])
fit <- function(one) gam(log(rate) ~ s(I(age^0.4), k = 30), weights = deaths, data = one)
invisible(fit(curves[[1]]))
cat(system.time(lapply(curves, fit))[["user.self"]] / length(curves))
"""


def mgcv_seconds_a_curve(panel: FunctionalPanel) -> float:
    rates = panel.data.to_dataframe("rate").reset_index()
    rates["deaths"] = (panel.data * panel.exposure).values.ravel()
    rates["curve"] = rates.groupby(["time", "population"]).ngroup()
    one_thread = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        script, cells = Path(folder, "smooth.R"), Path(folder, "cells.csv")
        script.write_text(MGCV)
        rates.to_csv(cells, index=False)
        return float(subprocess.check_output(["Rscript", script, cells], env=one_thread))


def accuracy() -> None:
    """Log RMSE against known rates, from ten years of Poisson deaths at each size."""
    countries = hdfts.read(
        Path(os.environ["HDFTS_DATA_DIR"], "hmd"), sex="male", years=(1960, 2019)
    ).close_ages(100)
    nations = countries.sel(population=["Canada", "Japan", USA], time=slice(2010, 2019))
    states = hdfts.datasets.load("usa", sex="male").sel(time=slice(2010, 2019))
    synthetic = synthetic_mortality(40, 10, sex="male", noise=False, seed=SEED)
    american = nations.sel(population=USA, time=states.labels.time).exposure.values
    truths = {
        "3 countries, raw": (nations, nations.exposure.values),
        "51 US states, smoothed": (states, american),
        "40 synthetic regions": (synthetic, synthetic.exposure.values),
    }
    errors = {}
    for name, (truth, structure) in truths.items():
        true = truth.to_scale("log").values
        for size in SIZES:
            exposure = np.broadcast_to(size * structure / structure.sum(-1)[..., None], true.shape)
            deaths = np.random.default_rng(SEED).poisson(np.exp(true) * exposure)
            fits = every_fit(truth, deaths, exposure)
            errors[name, size] = {key: rms(fit - true) for key, fit in fits.items()}
    print(pd.DataFrame(errors).T.round(3))
    print("\n12 countries: mean Poisson deviance of half the deaths, predicted from the other half")
    print(held_out_deviance(countries).round(2))
    print(f"\nData: {countries.source}; {states.source}")


def every_fit(like: FunctionalPanel, deaths: np.ndarray, exposure: np.ndarray) -> dict:
    rates = like.labels.attach(deaths / np.where(exposure > 0, exposure, np.nan))
    panel = FunctionalPanel(rates, "rate", like.labels.attach(exposure))
    fits = {method: panel.smooth(method) for method in METHODS}
    fits["auto, no exposures"] = FunctionalPanel(rates, "rate").smooth()
    return {name: np.log(fit.values) for name, fit in fits.items()}


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def held_out_deviance(panel: FunctionalPanel) -> pd.DataFrame:
    exposure = panel.exposure.values / 2
    deaths = np.rint(np.nan_to_num(panel.values) * 2 * exposure).astype(int)
    seen = np.random.default_rng(SEED).binomial(deaths, 0.5)
    unseen, deviance = deaths - seen, {}
    for name, fit in every_fit(panel, seen, exposure).items():
        expected = exposure * np.exp(fit)
        cells = poisson_deviance(unseen, expected)
        deviance[name] = cells.mean(axis=(0, 2))
    table = pd.DataFrame(deviance, index=panel.labels.population)
    table.loc["all"] = table.mean()
    return table


def reference() -> None:
    """The gap in log rates between `weighted` and R's demography::smooth.demogdata."""
    folder, gaps = Path(os.environ["HDFTS_REFERENCE_DIR"]), {}
    for case in ("japan", "estonia", "latvia"):
        given = pd.read_csv(folder / f"smooth_{case}_input.csv").assign(population=case)
        cells = given.rename(columns={"year": "time"}).set_index(["time", "population", "age"])
        panel = FunctionalPanel(cells.rate.to_xarray(), "rate", cells.exposure.to_xarray())
        wanted = pd.read_csv(folder / f"smooth_{case}_output.csv").log_rate.to_numpy()
        gap = np.log(panel.smooth("weighted").values.ravel()) - wanted
        gaps[case] = {"RMS": rms(gap), "largest": np.abs(gap).max()}
    print(pd.DataFrame(gaps).T.round(3))


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, reference)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    pd.set_option("display.width", 120, "display.max_columns", None)
    for name in sys.argv[1:] or parts:
        print(f"\n{name}: {parts[name].__doc__}")
        with threadpool_limits(1):
            parts[name]()


if __name__ == "__main__":
    main()
