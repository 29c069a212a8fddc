"""Deal a backtest's models and windows to workers, and add up what comes back."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace

import numpy as np
import xarray as xr

from hdfts.errors import SlowWarning
from hdfts.evaluation.parallel import Pool
from hdfts.evaluation.scores import SUMS
from hdfts.evaluation.windows import Design, Run, Scored, score_windows
from hdfts.forecasting.model import Model

# Windows that share nothing are dealt in this many runs a worker, to even out their costs.
RUNS_PER_WORKER = 4
KILLED = "its worker process died, even with no other work, most likely for lack of memory"


def run_models(
    design: Design, models: list[Model], pool: Pool, progress: bool | None
) -> dict[str, list[Scored] | str]:
    """Each model's scored windows, or the first reason for which it failed."""

    def work(runs: list[Run]) -> list[list[Scored] | str | SlowWarning]:
        steps = [len(run.origins) for run in runs]
        return pool.map(
            score_windows,
            runs,
            shared=design,
            steps=steps,
            title="Backtest",
            progress=progress,
            if_killed=KILLED,
        )

    runs = _deal(design, models, pool.size)
    results = work(runs)
    # A worker's warning would arrive with its results, so slow runs stop and are started again.
    slow = {at: found for at, found in enumerate(results) if isinstance(found, SlowWarning)}
    if slow:
        for label, warning in {runs[at].model.label: slow[at] for at in slow}.items():
            warnings.warn(f"{label}: {warning}", SlowWarning, stacklevel=3)
        again = work([replace(runs[at], warned=True) for at in slow])
        for at, found in zip(slow, again, strict=True):
            results[at] = found
    outcomes: dict[str, list[Scored] | str] = {model.label: [] for model in models}
    for run, found in zip(runs, results, strict=True):
        so_far = outcomes[run.model.label]
        if isinstance(so_far, list):
            outcomes[run.model.label] = so_far + found if isinstance(found, list) else str(found)
    return outcomes


def _deal(design: Design, models: list[Model], workers: int) -> list[Run]:
    # Runs of windows repeat each other's earlier fits, so split only to give idle workers a task.
    wanted = workers * (1 if design.shares_fits else RUNS_PER_WORKER)
    n_windows = len(design.origins)
    parts = np.array_split(range(n_windows), min(math.ceil(wanted / len(models)), n_windows))
    return [Run(one, design.origins[part[0] : part[-1] + 1]) for one in models for part in parts]


def add_up(design: Design, names: list[str], scored: dict[str, list[Scored]]) -> xr.Dataset:
    """Add up the windows, always in their own order. A model that failed has no cells.

    Sums by age and by origin are kept apart for each `group`, which is a sex.
    """
    labels, n_windows = design.training.labels, len(design.origins)
    front = (len(names), len(design.scales), len(design.sum_names), design.horizon)
    by_population = np.zeros((*front, len(labels.population)))
    by_age = np.zeros((*front, len(design.truths), len(labels.age)))
    by_origin = np.zeros((*front, len(design.truths), n_windows))
    seconds = np.full((len(names), n_windows), np.nan)
    for row, name in enumerate(names):
        for at, one in enumerate(scored.get(name, ())):
            steps = slice(one.by_age.shape[2])
            by_population[row, :, :, steps] += one.by_population
            by_age[row, :, :, steps] += one.by_age
            for sex, truth in enumerate(design.truths):
                own = one.by_population[..., truth.populations]
                by_origin[row, :, :, steps, sex, at] = own.sum(axis=3)
            seconds[row, at] = one.seconds
        if any(one.no_intervals for one in scored.get(name, ())):
            for sums in (by_population, by_age, by_origin):
                sums[row, :, SUMS.index("interval") : len(SUMS)] = np.nan
    dims = ("model", "scale", "sum", "horizon")
    return xr.Dataset(
        {
            "by_population": labels.attach(by_population, (*dims, "population")).drop_vars(dims),
            "by_age": ((*dims, "group", "age"), by_age),
            "by_origin": ((*dims, "group", "origin"), by_origin),
            "seconds": (("model", "origin"), seconds),
            "steps": ("origin", [len(design.test(at)[0].values) for at in design.origins]),
        },
        coords={
            "model": names,
            "scale": list(design.scales),
            "sum": list(design.sum_names),
            "horizon": np.arange(1, design.horizon + 1),
            "group": [str(sex) for sex in design.training.by_sex()],
            "age": labels.age,
            "origin": labels.time.to_numpy()[np.array(design.origins) - 1],
        },
    )
