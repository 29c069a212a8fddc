"""The study's report, in the order of the paper."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import pandas as pd

from hdfts.studies.japan import accuracy, annuities, figures, paper
from hdfts.studies.japan.comparing import RIVALS_NOTE
from hdfts.studies.japan.data import StudyData
from hdfts.studies.japan.measure import Measured
from hdfts.studies.japan.structure import eigenvalue_table
from hdfts.studies.output import StudyReport, Table

Tables = dict[str, list[Table]]


def build_report(data: StudyData, sexes: Sequence[Measured], notes: Iterable[str]) -> StudyReport:
    """Lay out what was measured. `notes` are the warnings given on the way."""
    report = StudyReport(
        "The paper's study of Japanese mortality",
        "Tang, Shang, Yang and Yang's dual-factor model and its rivals, run again with hdfts",
        data=data.describe(),
    )
    tables = _tables(sexes)
    _add_overview(report, sexes, tables)
    _add_structure(report, sexes)
    report.add(*tables["eigenvalues"])

    page = report.page
    page.heading("Point forecasts")
    page.text(
        f"Each method is refitted in {paper.TEST_YEARS} expanding windows. The RMSFE is taken for "
        "each population and horizon, and then averaged over populations. fdfm-paper is Algorithm "
        "1 at the paper's ranks, and fdfm the same model with the settings that hdfts recommends. "
        "fdfm-joint is our own estimator of that model, which chooses its ranks. The smallest of "
        "our figures in each column is bold."
    )
    report.add(*tables["errors"])
    caption = f"RMSFE of natural-log rates by horizon. {RIVALS_NOTE}"
    report.figure("rmsfe-log", figures.log_errors(sexes), caption)

    page.heading("Intervals")
    for found, table in zip(sexes, tables["intervals"], strict=True):
        if found.backtest.scores["interval_score"].notnull().any():
            caption = f"Each horizon's interval score of the rates, and its coverage, {found.sex}."
            report.figure(f"intervals-{found.sex}", figures.interval_scores(found), caption)
        report.add(table)
    page.heading("Computing time")
    report.add(*tables["times"])
    page.heading("Annuities")
    report.add(*tables["annuities"])
    for found in sexes:
        if isinstance(found.prices, str):
            page.note(f"These data give no {found.sex} prices. {found.prices}", warning=True)
    _add_notes(report, sexes, notes)
    return report


def _tables(sexes: Sequence[Measured]) -> Tables:
    priced = [(one, one.prices) for one in sexes if isinstance(one.prices, pd.DataFrame)]
    reserves = [
        annuities.reserve_table(one, prices)
        for one, prices in priced[:1]
        if paper.RESERVE_AGE in prices and paper.PROPOSED in prices.index
    ]
    return {
        "eigenvalues": [eigenvalue_table(one) for one in sexes],
        "errors": [*map(accuracy.rate_error_table, sexes), *map(accuracy.log_error_table, sexes)],
        "intervals": [accuracy.interval_table(one) for one in sexes],
        "times": [accuracy.time_table(sexes[0])],
        "annuities": [annuities.price_table(*pair) for pair in priced] + reserves,
    }


def _add_overview(report: StudyReport, sexes: Sequence[Measured], tables: Tables) -> None:
    page = report.page
    page.heading("At a glance")
    page.text(f"This run used {report.data}.")
    for source in dict.fromkeys(found.fit.panel.source for found in sexes):
        page.credit(source)
    if not any(found.comparable for found in sexes):
        page.note(
            "These are not Japan's 47 prefectures by sex, so the paper's figures are left out."
        )
        return
    if not all(found.backtest.against_observed for found in sexes):
        page.note(
            "The paper scores against the JMD's raw rates, and these are smoothed. To run on the "
            "raw files: hdfts reproduce japan --download"
        )
    answers: dict[str, dict[str, str]] = {}
    for table in (table for group in tables.values() for table in group):
        sex = table.name.rpartition("-")[2]
        for verdict in table.verdicts:
            answer = {True: "yes", False: "no", None: "–"}[verdict.agrees]
            answers.setdefault(verdict.claim, {})[sex] = answer
    overview = pd.DataFrame.from_dict(answers, orient="index").reindex(list(answers))
    report.table("overview", overview.rename_axis("claim"), "Do our results bear the paper out?")


def _add_structure(report: StudyReport, sexes: Sequence[Measured]) -> None:
    report.page.heading("The data")
    for found in sexes:
        caption = f"Smoothed {found.sex} log death rates, from the first year (red) to the last."
        report.figure(f"rainbows-{found.sex}", figures.rainbows(found), caption)
    report.page.heading("Loadings and common series")
    report.page.text(
        "These come from Algorithm 1, fitted to all years at the paper's ranks. The sign of a "
        "loading is arbitrary, so a curve may be the paper's upside down."
    )
    for found in sexes:
        caption = f"The first back loadings, which are each population's own, {found.sex}."
        report.figure(f"back-loadings-{found.sex}", figures.back_loadings(found), caption)
        caption = f"The first series that all populations share, {found.sex}."
        report.figure(f"common-series-{found.sex}", figures.common_series(found), caption)
    report.figure("front-loadings", figures.front_loadings(sexes), "The first front loadings.")
    report.page.heading("Eigenvalues")


def _add_notes(report: StudyReport, sexes: Sequence[Measured], notes: Iterable[str]) -> None:
    lines = list(notes)
    for found in sexes:
        lines.append(f"{found.sex.capitalize()}: {found.backtest.describe()}")
        lines += [
            f"{found.sex.capitalize()}, {name}: {text}"
            for name, texts in found.backtest.notes.items()
            for text in texts
        ]
    report.page.heading("Notes")
    report.page.items(dict.fromkeys(lines))
