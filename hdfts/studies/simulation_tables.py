"""The simulation study's tables, with the paper's figures and verdicts worked out from ours."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.studies.output import StudyReport, Verdict

FDFM, UFTS, JOINT = "fdfm-paper", "hyndman-ullah", "fdfm-joint"
METHODS = {
    FDFM: "FDFM",
    UFTS: "UFTS",
    JOINT: "Joint",
    "fdfm": "Recommended",
    "naive": "Last value",
    "truth": "True model",
}
RMSE, FRONT, BACK = "RMSE", "r = 2 or 3", "k = 2"

PAPER_REPLICATIONS = 100
PAPER_FIT = pd.DataFrame(
    {RMSE: [1.12, 0.99, 1.07], FRONT: [0.66, 0.73, 0.82], BACK: [0.93, 0.96, 0.98]},
    pd.MultiIndex.from_product([[40], [20, 40, 80]], names=["T", "N"]),
)
PAPER_RMSFE = pd.DataFrame(
    {
        "FDFM": np.ravel(
            [
                [1.381, 1.661, 1.858, 2.091, 2.202],
                [1.478, 1.862, 2.141, 2.301, 2.530],
                [1.555, 1.958, 2.223, 2.356, 2.589],
            ]
        ),
        "UFTS": np.ravel(
            [
                [2.189, 2.276, 2.362, 2.447, 2.493],
                [2.647, 2.743, 2.841, 2.956, 3.131],
                [2.758, 2.856, 2.977, 3.008, 3.184],
            ]
        ),
    },
    pd.MultiIndex.from_product([[40], [20, 40, 80], range(1, 6)], names=["T", "N", "h"]),
)

# With fewer, a standard error is itself too rough to judge by.
FEWEST_FOR_A_VERDICT = 10


def by_replication(values: xr.DataArray) -> pd.DataFrame:
    """One column a replication, and one row for each T, N and, if `values` has it, h."""
    labels = [name for name in ("T", "N", "h") if name in values.coords]
    long = values.to_dataframe("value").reset_index()
    return long.pivot(index=labels, columns="replication", values="value").astype(float)


def add_fit(study: StudyReport, draws: xr.Dataset) -> None:
    """The paper's first table: in-sample RMSE and the shares of recovered ranks."""
    found = {
        RMSE: by_replication(draws["rmse"]),
        FRONT: by_replication(draws["front_rank"].isin([2, 3])),
        BACK: by_replication(draws["back_rank"] == 2),
        f"{FRONT}, given λ": by_replication(draws["front_rank_given_back"].isin([2, 3])),
    }
    table = _with_errors(found, PAPER_FIT)
    modes = [
        np.bincount(by_replication(draws[name]).loc[PAPER_FIT.index].to_numpy(int).ravel()).argmax()
        for name in ("front_rank", "back_rank")
    ]
    study.table(
        "fit",
        table,
        "In-sample RMSE of Algorithm 1 (fdfm-paper), and the shares of replications in which the "
        "90% rule picks these front ranks r and back ranks k. The last columns give the later "
        "stages the true back loadings λ.",
        _compare(
            "The RMSE is",
            found[RMSE],
            PAPER_FIT[RMSE],
            "The noise alone has an RMSE of 0.5. The paper does not say how its factors start, or "
            "how it makes the signs of the back loadings agree across populations; either can "
            "move this figure.",
        ),
        _longer_fits_better(found[RMSE]),
        _compare(
            "The share with r = 2 or 3 is",
            found[FRONT],
            PAPER_FIT[FRONT],
            f"The commonest r here is {modes[0]}. A population's eigenfunctions are mixtures of "
            "the products φλ, so they already hold the waves of φ, and the common series that "
            "remain are nearly flat in u.",
        ),
        _compare(
            "The share with k = 2 is",
            found[BACK],
            PAPER_FIT[BACK],
            f"The commonest k here is {modes[1]}. Each population's curves span four products φλ, "
            "not two, so k counts how many of the four the drawn factors make large.",
        ),
        digits=2,
    )


def add_recovery(study: StudyReport, draws: xr.Dataset) -> None:
    """A table that the paper lacks: how near each estimator comes to the truth."""
    columns = {
        ("RMSE to the signal", "FDFM"): draws["signal_rmse"],
        ("RMSE to the signal", "SVD"): draws["svd_signal_rmse"],
        ("RMSE to the signal", "Joint"): draws["joint_signal_rmse"],
        ("r = 2 and k = 2", "FDFM"): (draws["front_rank"] == 2) & (draws["back_rank"] == 2),
        ("r = 2 and k = 2", "Joint"): draws["joint_finds_ranks"],
    }
    means = {name: by_replication(values).mean(axis=1) for name, values in columns.items()}
    one_step = {
        name: by_replication(draws["rmsfe"].sel(model=name, h=1, drop=True)).mean(axis=1)
        for name in (FDFM, JOINT, "truth")
    }
    for name in (FDFM, JOINT):
        means["one-step RMSFE over the true model's", METHODS[name]] = (
            one_step[name] / one_step["truth"]
        )
    study.table(
        "recovery",
        pd.DataFrame(means),
        "How near each estimator comes to the true model. FDFM is Algorithm 1, and SVD is a plain "
        "SVD that is given the true rank of 4. Joint is fdfm-joint: our own estimator, which is "
        "not in the paper. FDFM and Joint choose their ranks.",
    )


def add_forecasts(study: StudyReport, draws: xr.Dataset) -> None:
    """The paper's second table: RMSFE against forecasts of each population alone."""
    found = {
        title: by_replication(draws["rmsfe"].sel(model=name)) for name, title in METHODS.items()
    }
    table = _with_errors(found, PAPER_RMSFE)
    rivals = table[[(title, "ours") for name, title in METHODS.items() if name != "truth"]]
    best = rivals.eq(rivals.min(axis=1), axis=0).reindex(columns=table.columns, fill_value=False)
    last, first = found["Last value"].mean(axis=1), PAPER_RMSFE["UFTS"]
    behind = int((first > last.reindex(first.index)).sum())
    study.table(
        "forecasts",
        table,
        "Mean RMSFE h steps ahead, over expanding windows in the last quarter of the years. FDFM "
        "is Algorithm 1 (fdfm-paper), UFTS is hyndman-ullah with four components, Joint is our own "
        "fdfm-joint, and Recommended is fdfm, whose settings are meant for mortality. The true "
        "model knows the loadings, factors and VAR matrices, so no method can expect to beat it. "
        "The best of the others is bold.",
        _compare(
            "FDFM's RMSFE is",
            found["FDFM"],
            PAPER_RMSFE["FDFM"],
            "The paper's errors grow with N. Nothing in the design makes them: every population "
            "is driven by the same four factors.",
        ),
        _compare(
            "UFTS's RMSFE is",
            found["UFTS"],
            PAPER_RMSFE["UFTS"],
            f"In {behind} of its {len(first)} cells the paper's UFTS does worse than repeating the "
            "last curve does here. UFTS treats each population alone, so its expected error "
            "cannot depend on N as the paper's does.",
        ),
        _beats_ufts(found["FDFM"], found["UFTS"]),
        bold=best,
    )


def _with_errors(found: dict[str, pd.DataFrame], paper: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name, values in found.items():
        columns[name, "ours"], columns[name, "SE"] = values.mean(axis=1), values.sem(axis=1)
        if name in paper:
            columns[name, "paper"] = paper[name].reindex(values.index)
    return pd.DataFrame(columns)


def _verdict(agrees: object, values: pd.DataFrame, finding: str, reason: str = "") -> Verdict:
    if values.shape[1] < FEWEST_FOR_A_VERDICT:
        return Verdict(None, f"{finding} A verdict needs {FEWEST_FOR_A_VERDICT} replications.")
    return Verdict(bool(agrees), finding, "" if agrees else reason)


def _span(values: pd.Series, form: str = ".2f") -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"


def _compare(what: str, values: pd.DataFrame, paper: pd.Series, reason: str) -> Verdict:
    """Agreement means that most cells differ by under two standard errors of their difference."""
    values = values.loc[paper.index]
    ours, spread = values.mean(axis=1), values.var(axis=1)
    if values.isin([0, 1]).all(axis=None):
        # A share seen as 0 or 1 has no spread of its own, so take the midpoint's.
        spread = (ours + paper) / 2 * (1 - (ours + paper) / 2)
    error = np.sqrt(spread * (1 / values.shape[1] + 1 / PAPER_REPLICATIONS))
    close = int(((ours - paper).abs() <= 2 * error).sum())
    finding = f"{what} {_span(ours)} at T = 40, and the paper's {_span(paper)}."
    if values.shape[1] >= FEWEST_FOR_A_VERDICT:
        finding += f" {close} of {len(paper)} cells agree within Monte Carlo error."
    return _verdict(close > len(paper) / 2, values, finding, reason)


def _longer_fits_better(rmse: pd.DataFrame) -> Verdict:
    short, long = rmse.index.unique("T")
    means = rmse.mean(axis=1).unstack("T").dropna()
    return _verdict(
        (means[long] < means[short]).all(),
        rmse,
        f"The paper says that the RMSE falls as T grows. At the same N it is "
        f"{_span(means[short])} for T = {short} and {_span(means[long])} for T = {long}.",
        "One factor has a unit root, so its variance grows with T. A rule that keeps 90% of a "
        "larger variance leaves more out.",
    )


def _beats_ufts(fdfm: pd.DataFrame, ufts: pd.DataFrame) -> Verdict:
    """The paper's claim holds if FDFM clearly wins in most of the cells that the paper prints."""
    printed = PAPER_RMSFE.index
    gain = (ufts - fdfm).loc[printed]
    mean, error = gain.mean(axis=1), gain.sem(axis=1)
    wins, losses = int((mean > 2 * error).sum()), int((mean < -2 * error).sum())
    ratio = (fdfm.mean(axis=1) / ufts.mean(axis=1)).loc[printed]
    finding = (
        f"The paper says that FDFM beats UFTS. At T = 40 its RMSFE is {_span(ratio, '.0%')} of "
        f"UFTS's here, and {_span(PAPER_RMSFE['FDFM'] / PAPER_RMSFE['UFTS'], '.0%')} in the paper."
    )
    if fdfm.shape[1] >= FEWEST_FOR_A_VERDICT:
        finding += (
            f" By more than two standard errors of the paired difference, it wins {wins} of "
            f"{len(printed)} cells and loses {losses}."
        )
    reason = "One population's curves already show all four factors, so pooling adds little."
    return _verdict(wins > len(printed) / 2, fdfm, finding, reason)
