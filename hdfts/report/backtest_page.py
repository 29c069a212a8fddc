"""The HTML report of a backtest."""

from __future__ import annotations

import math
from os import PathLike
from pathlib import Path

import pandas as pd
import xarray as xr

from hdfts.errors import counted
from hdfts.evaluation import BacktestResult
from hdfts.figures import scores
from hdfts.figures.selection import expect
from hdfts.figures.wording import capital, time_span
from hdfts.report.outlook import significant_decimals
from hdfts.report.page import Page, gallery_axes

# More lines than this cannot be told apart. The tables hold every model.
MOST_MODELS_DRAWN = 6
SIGNIFICANCE = 0.05
COUNT_SCORES = ["deviance", "expectancy_rmse", "expectancy_bias"]


def backtest_report(result: BacktestResult, path: str | PathLike[str]) -> Path:
    """Write one HTML file, which works offline, of a backtest's ranking, figures and tests."""
    ranking = expect(result, BacktestResult, "backtest_report").table()
    ranked, value = list(ranking.index), result.names.value
    units = {"log": f"log {value}", "rate": value, "identity": "the curves’ own units"}
    sizes = result.scores.sizes
    subtitle = [
        counted(sizes["model"], "model"),
        counted(sizes["population"], "population"),
        " and ".join(result.sexes) or result.sex,
        f"errors in {units[result.error_scale]}",
    ]
    years = time_span(pd.Index(result.test_years))
    page = Page(f"Backtest on {years}", " · ".join(part for part in subtitle if part))
    page.credit(result.source)
    for name, why in result.failures.items():
        page.note(f"{name} failed, and has no scores: {why}", warning=True)
    page.heading("Ranking")
    page.text(result.describe())
    if ranking["rmsfe"].notna().any():
        _add_ranking(page, ranking, result.level)
        if result.sexes:
            by_sex = result.table(by_sex=True)
            _add_scores(page, by_sex, "The same for each sex apart.")
        _add_errors(page, result, ranked)
        if counts := [
            name for name in COUNT_SCORES if ranking.get(name, pd.Series()).notna().any()
        ]:
            _add_counts(page, result, ranked, counts)
        if ranking["interval_score"].notna().any():
            _add_intervals(page, result, ranking["interval_score"])
        if len(ranked) > 1:
            _add_tests(page, result)
        if sizes["population"] > 1:
            page.heading("Populations")
            by_population = result.scores["rmsfe"].sel(model=ranked).mean("horizon")
            table = by_population.transpose("population", "model")
            _add_table(page, table, 1, "RMSFE averaged over horizons. Each row’s least is bold.")
    if result.notes:
        page.heading("Warnings")
        page.items(f"{name}: {note}" for name, notes in result.notes.items() for note in notes)
    return page.write(path)


def _add_ranking(page: Page, ranking: pd.DataFrame, level: float | None) -> None:
    aim = "" if level is None else f" Coverage should be near {level:g}%."
    caption = (
        "Root mean square and mean absolute forecast errors, averaged over horizons and "
        f"populations. Lower is better; the best is bold.{aim}"
    )
    _add_scores(page, ranking, caption)


def _add_scores(
    page: Page, ranking: pd.DataFrame, caption: str, columns: list[str] | None = None
) -> None:
    """Some `columns` of a ranking, whose index may have the sex before the model."""
    columns = columns or [name for name in ranking if name not in ("cells", *COUNT_SCORES)]
    table = ranking[columns].dropna(axis=1, how="all")
    table = table.rename_axis(["Sex", "Model"][-table.index.nlevels :])
    sizes = table.abs()
    least = sizes.groupby(level=0).transform("min") if table.index.nlevels > 1 else sizes.min()
    is_error = ~table.columns.isin(["rank", "coverage", "fit_seconds"])
    bold = (sizes == least) & (sizes < math.inf) & is_error
    if "coverage" in table:
        table["coverage"] *= 100
    names = {**scores.SCORE_NAMES, "rank": "Rank", "coverage": "Coverage (%)"}
    names["fit_seconds"] = "Fit (CPU s)"
    errors = ("rmsfe", "mafe", "interval_score")
    digits = {names[name]: significant_decimals(ranking["rmsfe"]) for name in errors}
    page.table(table.rename(columns=names), caption, digits=digits | {"Coverage (%)": 1}, bold=bold)


def _add_counts(page: Page, result: BacktestResult, ranked: list[str], counts: list[str]) -> None:
    has_deviance, has_life = "deviance" in counts, "expectancy_rmse" in counts
    page.heading(capital(" and ".join(["counts"] * has_deviance + ["life expectancy"] * has_life)))
    caption = (
        "The deviance sets forecast against observed counts, and weighs each cell by its size; "
        "chance alone gives about 1. "
        * has_deviance
        + "Life expectancy is at the first age, in years; its bias is forecast less observed. "
        * has_life
    )
    _add_scores(page, result.table(by_sex=True), f"{caption}The nearest to zero is bold.", counts)
    drawn = ranked[:MOST_MODELS_DRAWN]
    page.gallery(
        [
            scores.errors_by_horizon(result, name, drawn, ax=gallery_axes(3.2))
            for name in counts
            if name != "expectancy_bias"
        ],
        f"By steps ahead{_which(ranked)}.",
    )


def _add_errors(page: Page, result: BacktestResult, ranked: list[str]) -> None:
    drawn = ranked[:MOST_MODELS_DRAWN]
    page.heading("Errors")
    figures = []
    for sex in result.sexes or [""]:
        for draw in (scores.errors_by_horizon, scores.errors_by_age):
            ax = draw(result.sel(sex=sex) if sex else result, models=drawn, ax=gallery_axes(3.2))
            ax.set_title(capital(sex))
            figures.append(ax)
    page.gallery(figures, f"RMSFE by steps ahead and by {result.names.age}{_which(ranked)}.")
    by_horizon = result.scores["rmsfe"].sel(model=ranked).mean("population")
    _add_table(page, by_horizon, 0, "RMSFE by steps ahead. Each column’s least is bold.")


def _add_intervals(page: Page, result: BacktestResult, mean_scores: pd.Series) -> None:
    # In the order of the ranking, so that a model keeps its colour from the figures above.
    ranked = list(mean_scores.dropna().index)
    over = "population" if result.scores.sizes["population"] > 1 else "horizon"
    boxes = gallery_axes(max(3.2, 0.9 + 0.24 * len(ranked)))
    figures = [scores.coverage(result, ranked[:MOST_MODELS_DRAWN], ax=gallery_axes(3.2))]
    finite = list(mean_scores[mean_scores < math.inf].sort_values().index)
    if finite:
        figures.insert(0, scores.interval_scores(result, finite, over=over, ax=boxes))
    page.heading("Intervals")
    if len(finite) < len(ranked):
        page.note(
            "An infinite interval score has no box. It comes from a bound with no limit, such as "
            "the log of a rate of zero."
        )
    page.gallery(
        figures,
        "The interval score is an interval’s width plus a penalty for each miss, so lower is "
        f"better. Coverage is the share of values inside the intervals{_which(ranked)}.",
    )


def _add_tests(page: Page, result: BacktestResult) -> None:
    tests = result.diebold_mariano()
    p_values = pd.DataFrame(tests["p_value"].to_pandas()).dropna(axis=1, how="all")
    page.heading("Tests")
    if p_values.empty:
        page.text("There are too few windows, or no differences, to test the models by.")
        return
    page.text(
        f"Diebold–Mariano tests of each model’s squared errors against {tests.attrs['reference']}, "
        "which ranks first. Each window counts as one observation, so the tests have little "
        "power, and long horizons have too few windows for any. The p-values do not allow for "
        "the number of tests, nor for choosing the best model as the reference."
    )
    caption = f"Two-sided p-values by steps ahead. Those under {SIGNIFICANCE:g} are bold."
    page.table(p_values.rename_axis("Model"), caption, bold=p_values < SIGNIFICANCE)


def _add_table(page: Page, values: xr.DataArray, model_axis: int, caption: str) -> None:
    table = pd.DataFrame(values.to_pandas()).rename_axis(str(values.dims[0]).capitalize())
    least = table.min(axis=model_axis)
    bold = table.eq(least, axis=1 - model_axis) & (table.shape[model_axis] > 1)
    page.table(table, caption, digits=significant_decimals(least), bold=bold)


def _which(ranked: list[str]) -> str:
    return f", for the first {MOST_MODELS_DRAWN} in the ranking" * (len(ranked) > MOST_MODELS_DRAWN)
