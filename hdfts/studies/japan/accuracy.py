"""The tables of the backtest: point errors, interval scores and computing times."""

from __future__ import annotations

import pandas as pd

from hdfts.studies.japan import paper
from hdfts.studies.japan.comparing import RIVALS_NOTE, method_label, our_smallest, stacked, standing
from hdfts.studies.japan.measure import Measured
from hdfts.studies.output import Table, Verdict, beside

TOLERANCE = 0.1
OTHER_CODE = (
    "The rivals are our own builds. In the scripts released with the paper, some do not carry the "
    "trend forward, and the dual-factor model is not Algorithm 1."
)


def rate_error_table(found: Measured) -> Table:
    """The paper's table: 100 × RMSFE of the rates, by method and horizon."""
    ours = 100 * _by_horizon(found, "rate")
    printed, verdicts = None, [_ranking(found, ours, "100 × RMSFE of rates", 3, "")]
    if found.comparable:
        printed = pd.DataFrame(paper.RMSFE[found.sex], index=ours.columns).T
        verdicts.append(_closeness(found, ours["mean"], printed["mean"]))
    table = stacked(ours, printed, "method")
    caption = f"100 × RMSFE of rates by horizon, {found.sex}, {_test_years(found)}. {RIVALS_NOTE}"
    return Table(f"rmsfe-rate-{found.sex}", table, caption, tuple(verdicts), 3, our_smallest(table))


def log_error_table(found: Measured) -> Table:
    """The same forecasts scored in logs, so that every age counts."""
    ours = _by_horizon(found, "log")
    reason = "The paper scores only rates, whose errors are nearly all at the oldest ages."
    return Table(
        f"rmsfe-log-{found.sex}",
        ours.rename(index=method_label).rename_axis("method"),
        f"RMSFE of natural-log rates by horizon, {found.sex}, {_test_years(found)}. {RIVALS_NOTE}",
        (_ranking(found, ours, "RMSFE of log rates", 4, reason),),
        bold=ours == ours.min(),
    )


def interval_table(found: Measured) -> Table:
    """Mean interval scores on both scales, and how often the intervals held the truth."""
    rate, log = (
        found.backtest.on_scale(scale).scores.mean(["horizon", "population"]).to_dataframe()
        for scale in ("rate", "log")
    )
    scores = {
        "100 × score, rates": 100 * rate["interval_score"],
        "score, logs": log["interval_score"],
    }
    table = pd.DataFrame({**scores, "coverage, %": 100 * rate["coverage"]})
    ahead, finding = standing(table.iloc[:, 0], paper.METHODS, "100 × interval score", 3)
    if pd.notna(covered := table.loc[paper.PROPOSED, "coverage, %"]):
        finding += f" The {paper.LEVEL}% intervals of {paper.PROPOSED} cover {covered:.0f}%."
    holds = found.if_comparable(set(ahead) <= set(paper.BETTER_INTERVALS.get(found.sex, ())))
    reason = (
        "The paper prints box plots but no scores, and no coverage. Its bootstrap resamples "
        "errors from the years that a model was fitted to, which flatters a close fit."
    )
    has_noise = found.backtest.against_observed and found.fit.panel.exposure is not None
    noise = ", all widened by the Poisson noise of raw rates" if has_noise else ""
    claim = "FDFM has the best interval score, but for HDFTS on females"
    return Table(
        f"intervals-{found.sex}",
        table.rename(index=method_label).rename_axis("method"),
        f"{paper.LEVEL}% intervals, {found.sex}, {_test_years(found)}, averaged over horizons. "
        f"The paper's methods use its bootstrap, and the others calibrated intervals{noise}. "
        f"{RIVALS_NOTE}",
        (Verdict(holds, finding, "" if holds else reason, claim),),
        {"coverage, %": 1},
        (table == table.min()) & table.columns.isin(list(scores)),
    )


def time_table(found: Measured) -> Table:
    """CPU seconds for one fit and its point forecast."""
    seconds = found.backtest.fit_seconds.to_pandas().median(axis=1)
    printed = pd.Series(paper.SECONDS if found.comparable else {}, dtype=float)
    ours = seconds.to_frame("seconds")
    table = beside(ours, printed.to_frame("seconds") if found.comparable else pd.DataFrame())
    timed = seconds[seconds.index.isin(list(paper.SECONDS))]
    own = seconds[paper.PROPOSED]
    slower = list(timed.index[timed > own])
    verdict = Verdict(
        found.if_comparable(not slower),
        f"{paper.PROPOSED} takes {own:.3f} seconds, and the paper's FDFM "
        f"{paper.SECONDS[paper.PROPOSED]:.0f}. Of the methods that the paper times, "
        + (f"these take longer here: {', '.join(slower)}." if slower else "it is the slowest."),
        "The machines and the languages differ. hdfts also solves all populations' eigenproblems "
        "as one batch of small matrices, and all years' regressions as one system.",
        "FDFM is the slowest method",
    )
    return Table(
        f"times-{found.sex}",
        table.rename(index=method_label).rename_axis("method"),
        f"CPU seconds for a fit and its point forecast, {found.sex} (median of the windows). "
        f"{RIVALS_NOTE}",
        (verdict,),
        {("seconds", "paper"): 2},
    )


def _by_horizon(found: Measured, scale: str) -> pd.DataFrame:
    errors = found.backtest.on_scale(scale).scores["rmsfe"].mean("population").to_pandas()
    return errors.assign(mean=errors.mean(axis=1)).rename_axis(columns=None)


def _test_years(found: Measured) -> str:
    first, last = found.backtest.test_years
    truth = "raw" if found.backtest.against_observed else "smoothed"
    return f"against the {truth} rates of {first}–{last}"


def _ranking(found: Measured, errors: pd.DataFrame, what: str, digits: int, reason: str) -> Verdict:
    ahead, finding = standing(errors["mean"], paper.METHODS, f"mean {what}", digits)
    holds = found.if_comparable(not ahead)
    claim = f"FDFM beats its six rivals, by {what.removeprefix('100 × ')}"
    return Verdict(holds, finding, reason if holds is False else "", claim)


def _closeness(found: Measured, ours: pd.Series, printed: pd.Series) -> Verdict:
    ratios = (ours / printed).dropna()
    close = (ratios - 1).abs() <= TOLERANCE
    reasons = []
    if not found.backtest.against_observed:
        reasons.append(
            "The paper scores against raw rates, whose noise at the oldest ages makes up most of "
            "its errors; these rates are smoothed."
        )
    if (last := found.backtest.test_years[1]) != paper.YEARS[1]:
        reasons.append(f"These test years end in {last}, and the paper's in {paper.YEARS[1]}.")
    return Verdict(
        bool(close.all()),
        f"Our mean errors are {ratios.min():.2f} ({ratios.idxmin()}) to {ratios.max():.2f} "
        f"({ratios.idxmax()}) times the paper's; {close.sum()} of {len(close)} are within "
        f"{TOLERANCE:.0%}.",
        "" if close.all() else " ".join([*reasons, OTHER_CODE]),
        f"The mean errors are the paper's, within {TOLERANCE:.0%}",
    )
