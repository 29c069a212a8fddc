"""The paper's simulation study: how well the model fits, finds its ranks, and forecasts."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.datasets.simulation import COEFFICIENTS, Simulation, simulate
from hdfts.errors import HdftsError, check_integer, counted
from hdfts.evaluation import backtest
from hdfts.evaluation.parallel import Pool
from hdfts.evaluation.progress import Tally
from hdfts.forecasting.model import Model
from hdfts.functional.eigen import column_directions
from hdfts.io.atomic import check_writable
from hdfts.models.registry import model
from hdfts.panel import FunctionalPanel
from hdfts.studies import simulation_figures, simulation_tables
from hdfts.studies.output import StudyReport
from hdfts.studies.simulation_tables import FDFM, JOINT, METHODS, UFTS

__all__ = ["run"]

N_YEARS = (20, 40)
POPULATIONS_PER_YEAR = (0.5, 1, 2)
HORIZON = 5
PANEL_MODELS = (FDFM, JOINT, "fdfm", "naive")
# All that a population's curves span. The default of six adds only noise, and doubles the time.
UFTS_RANK = 4


def run(
    out: str | PathLike[str],
    replications: int = 100,
    *,
    workers: int = 1,
    scheduler: Any = None,
    seed: int = 0,
    progress: bool | None = None,
) -> Path:
    """Run the study, write its tables, figures and report into `out`, and return the report.

    `workers`, `scheduler` and `progress` are as in `hdfts.backtest`, and change no result. A run
    with more `replications` starts with those of a shorter one that has the same `seed`.
    """
    check_writable(Path(out).expanduser() / "report.html")
    draws = replicate(replications, workers, scheduler, seed, progress)
    return report(draws, seed).write(out)


def replicate(
    replications: int, workers: int, scheduler: Any, seed: int, progress: bool | None
) -> xr.Dataset:
    """Every replication's figures, by `replication` and `design` (a pair of T and N)."""
    replications = check_integer("replications", replications, 1)
    seeds = _seeds(check_integer("seed", seed, 0), replications)
    tasks = [(n_years, own) for own in seeds for n_years in N_YEARS]
    with Pool(workers, scheduler) as pool:
        found = pool.map(_one, tasks, title="Simulation", progress=progress)
    rows = [found[at : at + len(N_YEARS)] for at in range(0, len(found), len(N_YEARS))]
    return xr.concat([xr.concat(row, "design") for row in rows], "replication")


def report(draws: xr.Dataset, seed: int) -> StudyReport:
    """The tables and figures of the replications in `draws`."""
    count = draws.sizes["replication"]
    data = f"simulated, {counted(count, 'replication')}, seed {seed}"
    study = StudyReport("The simulation study", f"The paper's design; {data}", data=data)
    study.page.text(
        "Each panel is Y = φ(u) F λ(u)′ + ε at 101 points, with two front loadings φ, two back "
        "loadings λ for each of N populations, a 2 × 2 factor matrix F whose rows follow VAR(1) "
        "processes from zero for T years, and noise of standard deviation 0.5. Within a "
        "replication the smaller panels are the first populations of the largest, so differences "
        "between values of N are not due to other factors having been drawn. The paper prints "
        "figures for T = 40 only. SE is the Monte Carlo standard error."
    )
    study.page.heading("Fit and ranks")
    simulation_tables.add_fit(study, draws)
    simulation_tables.add_recovery(study, draws)
    study.page.heading("Forecasts")
    simulation_tables.add_forecasts(study, draws)
    study.figure(
        "forecast_errors",
        simulation_figures.forecast_errors(draws),
        "Mean RMSFE by horizon, with bars of two standard errors. Dotted lines are the paper's.",
    )
    study.page.heading("Loadings")
    n_years = max(N_YEARS)
    example = simulate(_sizes(n_years)[-1], n_years, seed=_seeds(seed, 1)[0])
    study.figure(
        "loadings",
        simulation_figures.loadings(example),
        "True (dashed) and recovered (solid) loadings in the first replication, with "
        f"T = {n_years} and N = {example.panel.shape[1]}. The data fix only the product φ F λ′. "
        "Algorithm 1's back loadings take in the waves of φ (a), which leaves little for its "
        "front loading (d). At each u, one linear map shared by all populations brings them "
        "close to the true ones (b). Given the true back loadings, its later stages find φ (e). "
        "Our own fdfm-joint finds both from the data alone (c, f). Curves that are called rotated "
        "are turned and scaled by one fixed matrix, which no data can fix.",
    )
    return study


def _seeds(seed: int, count: int) -> list[int]:
    return np.random.SeedSequence(seed).generate_state(count, np.uint64).tolist()


def _sizes(n_years: int) -> list[int]:
    return [int(n_years * share) for share in POPULATIONS_PER_YEAR]


def _one(_: None, task: tuple[int, int], tally: Tally) -> xr.Dataset:
    """One replication for one T, and each of its N."""
    n_years, seed = task
    sizes = _sizes(n_years)
    drawn = simulate(sizes[-1], n_years, seed=seed)
    # These two treat each population alone, so the largest panel's errors serve the others.
    alone = _mean_squares(drawn.panel, [model(UFTS, rank=UFTS_RANK)])
    alone["truth"] = true_mean_squares(drawn)
    designs = []
    for size in sizes:
        panel = drawn.panel.sel(population=drawn.panel.labels.population[:size])
        squares = {**alone, **_mean_squares(panel, [model(name) for name in PANEL_MODELS])}
        rmsfe = [np.sqrt(squares[name][:, :size].mean(axis=1)) for name in METHODS]
        fit, joint = model(FDFM).fit(panel), model(JOINT).fit(panel)
        signal = drawn.signal.values[:, :size]
        back = drawn.back_loadings.isel(population=slice(size))
        figures = {
            "rmse": rmse(fit.fitted.values, panel.values),
            "signal_rmse": rmse(fit.fitted.values, signal),
            "svd_signal_rmse": rmse(truncated_svd(panel.values, 4), signal),
            "joint_signal_rmse": rmse(joint.fitted.values, signal),
            "joint_finds_ranks": joint.ranks == {"front": 2, "back": 2},
            "front_rank": fit.front_loadings.sizes["factor"],
            "back_rank": fit.back_loadings.sizes["component"],
            "front_rank_given_back": panel.concurrent_regression(back).front_loadings().rank,
            "rmsfe": (("model", "h"), np.stack(rmsfe)),
        }
        coords = {"model": list(METHODS), "h": np.arange(1, HORIZON + 1)}
        designs.append(xr.Dataset(figures, coords).expand_dims("design"))
    tally()
    return xr.concat(designs, "design").assign_coords(
        T=("design", [n_years] * len(sizes)), N=("design", sizes)
    )


def rmse(first: Array, second: Array) -> float:
    """The root mean square of their difference."""
    return float(np.sqrt(np.mean((first - second) ** 2)))


def truncated_svd(curves: Array, rank: int) -> Array:
    """The mean curves, plus the best fit of that rank to the centred T × NJ unfolding."""
    mean = curves.mean(axis=0)
    unfolded = (curves - mean).reshape(len(curves), -1)
    patterns = column_directions(unfolded, rank)[1]
    return mean + (patterns @ (patterns.T @ unfolded)).reshape(curves.shape)


def _mean_squares(panel: FunctionalPanel, models: list[Model]) -> dict[str, Array]:
    """Mean squared errors (horizon, population) over the windows of the last quarter."""
    result = backtest(panel, models, panel.shape[0] // 4, None, horizon=HORIZON, progress=False)
    for name, why in result.failures.items():
        raise HdftsError(f"{name} failed on a simulated panel: {why}.")
    squares = result.scores["rmsfe"] ** 2
    return {one.label: squares.sel(model=one.label).values for one in models}


def true_mean_squares(drawn: Simulation) -> Array:
    """As `_mean_squares`, for forecasts from the true loadings, factors and VAR matrices."""
    n_years = drawn.panel.shape[0]
    first = n_years - n_years // 4
    factors, squares = drawn.factors.values[first - 1 :], []
    for step in range(HORIZON):
        factors = np.einsum("rjk,trk->trj", COEFFICIENTS, factors[:-1])
        curves = np.einsum(
            "ru,trk,iku->tiu", drawn.front_loadings.values, factors, drawn.back_loadings.values
        )
        squares.append(np.mean((drawn.panel.values[first + step :] - curves) ** 2, axis=(0, 2)))
    return np.stack(squares)
