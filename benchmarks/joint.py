"""The figures of docs/functional.md: `python -m benchmarks.joint [PART ...]`, by default all.

The paper's own design is in the simulation study (`python -m benchmarks.studies simulation`).
"""

import sys
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

import hdfts
from benchmarks.panels import five_panels
from benchmarks.tables import show
from benchmarks.timing import cpu_seconds, floor_seconds
from hdfts.arrays import Array
from hdfts.dynamics import DampedTrend
from hdfts.studies.simulation import rmse, truncated_svd

GRID = np.linspace(0, 1, 51)
COSINES = np.cos(np.pi * np.arange(6)[:, None] * GRID)
DRAWS = 20


def as_panel(values: Array) -> hdfts.FunctionalPanel:
    n_times, n_populations, n_ages = values.shape
    labels = {"time": range(n_times), "population": range(n_populations)}
    data = xr.DataArray(values, {**labels, "age": np.linspace(0, 1, n_ages)})
    return hdfts.FunctionalPanel(data, "identity")


def designs() -> None:
    """Random smooth loadings and AR(1) factors, with noise half the size of the signal."""
    rows, generator = {}, np.random.default_rng(0)
    cases = [(r, k, 40, 20) for r, k in ((1, 3), (3, 1), (3, 2), (2, 3), (3, 3))]
    for r, k, n_times, n_populations in [*cases, (3, 2, 20, 10), (3, 2, 80, 20), (3, 2, 80, 80)]:
        found = []
        for _ in range(DRAWS):
            front = generator.normal(size=(r, 6)) @ COSINES
            back = generator.normal(0, [1, 1, 1 / 2, 1 / 3], (n_populations, k, 4)) @ COSINES[:4]
            factors = lfilter([1], [1, -0.7], generator.normal(size=(n_times, r, k)), axis=0)
            signal = np.einsum("ru,trk,iku->tiu", front, factors, back, optimize=True)
            signal /= signal.std()
            values = signal + generator.normal(0, 0.5, signal.shape)
            fit = hdfts.model("fdfm-joint").fit(as_panel(values))
            errors = rmse(fit.fitted.values, signal), rmse(truncated_svd(values, r * k), signal)
            is_right, is_doubted = fit.ranks == {"front": r, "back": k}, "not id" in fit.summary()
            found.append([is_right, is_doubted, *errors, errors[0] < errors[1]])
        rows[f"r = {r}, k = {k}, T = {n_times}, N = {n_populations}"] = np.mean(found, axis=0)
    columns = ["Ranks found", "Warns", "fdfm-joint", "SVD of rank rk", "Beats the SVD"]
    show("RMSE against the signal", pd.DataFrame(rows, index=columns).T)


def real() -> None:
    """Log RMSE of the ten years after each panel's last but 10, and its last but 20."""
    models = [
        *map(hdfts.model, ("fdfm-joint", "fdfm", "fdfm-paper", "lee-carter")),
        hdfts.model("fdfm-joint", name="with DampedTrend", dynamics=DampedTrend()),
    ]
    rows = {}
    for title, panel in five_panels().items():
        panel = panel.to_scale("log")
        for origin in (panel.shape[0] - 10, panel.shape[0] - 20):
            fits = [model.fit(panel.window(0, origin)) for model in models]
            truth = panel.values[origin : origin + 10]
            name = f"{title}, from {panel.labels.time[origin - 1]}, ranks {fits[0].ranks}"
            rows[name] = {fit.model.label: rmse(fit.estimate.predict(10), truth) for fit in fits}
    table = pd.DataFrame(rows).T
    table.loc["Over Lee–Carter"] = table.div(table["lee-carter"], axis=0).apply(gmean)
    show("Log RMSE", table)


def speed() -> None:
    japan = hdfts.datasets.load("japan-2022").sel(time=slice(None, 2012))
    seconds = cpu_seconds(lambda: hdfts.model("fdfm-joint").fit(japan).forecast(10, None))
    print(
        f"\nfdfm-joint on Japan: {seconds:.3f} CPU s, {seconds / floor_seconds(japan):.1f} floors"
    )


def length() -> None:
    """Algorithm 1's stages on 10 populations and 24 ages, at 500 and 5,000 times."""

    def stages(panel: hdfts.FunctionalPanel) -> None:
        centred = panel.center()
        centred.long_run_covariance()
        centred.concurrent_regression(centred.dynamic_fpca(rank=4)).front_loadings()

    rows = {}
    for n_times in (500, 5000):
        panel = as_panel(np.random.default_rng(0).normal(size=(n_times, 10, 24)).cumsum(axis=0))
        seconds = cpu_seconds(partial(stages, panel), 7)
        tracemalloc.start()
        stages(panel)
        rows[n_times] = {"CPU seconds": seconds, "MB": tracemalloc.get_traced_memory()[1] / 1e6}
        tracemalloc.stop()
    table = pd.DataFrame(rows).T
    table.loc["Ratio"] = table.iloc[1] / table.iloc[0]
    show("The stages on long series", table)


def stationarity() -> None:
    """Brownian curves of unit mean square, 2,000 series a cell."""
    rows, generator = {}, np.random.default_rng(0)
    for n_times in (25, 50, 200):
        shocks = generator.normal(size=(n_times + 50, 2000, 20)).cumsum(axis=2) / np.sqrt(10.5)
        cases = {
            f"AR {root}": lfilter([1], [1, -root], shocks, axis=0)[50:] for root in (0, 0.5, 0.8)
        }
        cases["Trend of 2"] = shocks[50:] + np.linspace(0, 2, n_times)[:, None, None]
        cases["Random walk"] = shocks[50:].cumsum(axis=0)
        cases["AR 0.8 in white noise"] = cases["AR 0.8"] + generator.normal(0, 5, shocks[50:].shape)
        rows[n_times] = {
            name: 100 * float((as_panel(values).stationarity_test().p_value < 0.05).mean())
            for name, values in cases.items()
        }
    show("Per cent rejected at 5%, by T", pd.DataFrame(rows).T, 1)


def clusters() -> None:
    """24 populations whose groups follow their own random walks, with noise as large as a step."""
    rows, generator = {}, np.random.default_rng(0)
    for count in (2, 3, 5):
        planted, found = np.arange(24) % count, []
        for _ in range(50):
            walks = generator.normal(size=(30, count)).cumsum(axis=0)[:, planted, None]
            values = walks * generator.normal(1, 0.2, (24, 15)) + generator.normal(
                size=(30, 24, 15)
            )
            groups = (as_panel(values).cluster(given).group.values for given in (count, None))
            found.append([np.array_equal(pd.factorize(one)[0], planted) for one in groups])
        rows[f"{count} groups"] = 100 * np.mean(found, axis=0)
    show("Per cent recovered exactly", pd.DataFrame(rows, index=["Count given", "Not given"]).T, 0)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (designs, real, speed, length, stationarity, clusters)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(f"{__doc__}\nParts: {', '.join(parts)}")
    warnings.simplefilter("ignore", hdfts.HdftsWarning)
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
