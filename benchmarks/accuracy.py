"""Backtests for docs/accuracy.md: `python -m benchmarks.accuracy [PART ...]`, by default all."""

import sys
from collections.abc import Iterator
from typing import Any

import pandas as pd
from scipy.stats import gmean

import hdfts
from benchmarks.panels import five_panels, hmd_countries
from benchmarks.tables import show
from hdfts.dynamics import Drift

RIVALS = ["gao", "nisol", "chang", "wang", "cpd", "tucker"]


def ten_cases() -> Iterator[tuple[str, hdfts.FunctionalPanel]]:
    """Each panel whole, and then without its last ten years."""
    panels = five_panels()
    yield from panels.items()
    for title, panel in panels.items():
        yield f"{title}, earlier", panel.window(0, panel.shape[0] - 10)


def rmsfe(panel: hdfts.FunctionalPanel, models: list[Any]) -> pd.Series:
    scores = hdfts.backtest(panel, models, level=None).scores
    return scores.rmsfe.mean(["horizon", "population"]).to_series()


def over_lee_carter(table: pd.DataFrame) -> pd.Series:
    return table.div(table["lee-carter"], axis=0).apply(gmean)


def points() -> None:
    models = ["fdfm", "ensemble", "fdfm-paper", *RIVALS, "lee-carter", "naive"]
    table = pd.DataFrame({title: rmsfe(panel, models) for title, panel in ten_cases()}).T
    worst = (table["fdfm"] / table[RIVALS].min(axis=1)).max()
    earlier = table.index.str.endswith("earlier")
    latest, before = over_lee_carter(table[~earlier]), over_lee_carter(table[earlier])
    table.loc["Over Lee–Carter"], table.loc["Over Lee–Carter, earlier"] = latest, before
    show("Log RMSFE", table, 4)
    print(f"\nfdfm over the best of the six rivals, in its worst case: {worst:.3f}")


def ingredients() -> None:
    changes: dict[str, dict[str, Any]] = {
        "fdfm": {},
        "Drift in place of the damped trend": {"dynamics": Drift()},
        "The paper's VAR in place of it": {"dynamics": hdfts.dynamics.VAR(), "own_dynamics": None},
        "No long run": {"long_run": False},
        "No carried residuals": {"carry_residuals": False},
        "No cohort effects": {"cohort_effects": False},
        "No shocks set aside": {"find_shocks": False},
        "The paper's back loadings, not shrunk": {"back_form": "curves"},
        "No own components (k = 1)": {"back_rank": 1},
        "The paper's 90% for the front rank": {"front_variance": 0.9},
    }
    models = [hdfts.model("fdfm", name=name, **settings) for name, settings in changes.items()]
    models.append(hdfts.model("lee-carter"))
    table = pd.DataFrame({title: rmsfe(panel, models) for title, panel in ten_cases()}).T
    show("Ingredients", over_lee_carter(table).drop("lee-carter").to_frame("Over Lee–Carter"))


def countries() -> None:
    models = ["fdfm", "ensemble", "lee-carter", "li-lee", "naive"]
    rows = {sex: rmsfe(hmd_countries(sex).smooth(), models) for sex in ("female", "male")}
    show("HMD countries: log RMSFE against observed rates", pd.DataFrame(rows).T)


PARTS = {part.__name__: part for part in (points, ingredients, countries)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown part {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
