"""The HTML report of a forecast. Its own script draws the charts, so it needs no matplotlib."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from hdfts.arrays import Array
from hdfts.errors import counted, list_some
from hdfts.figures.selection import suits_log_axis
from hdfts.figures.wording import capital, time_span
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.io.atomic import check_writable
from hdfts.panel.time_axis import write_time
from hdfts.report.account import Account, Tier
from hdfts.report.explorer import Explorer
from hdfts.report.outlook import Outlook, Subject
from hdfts.report.page import Page, asset

# The values (population, measure) under each heading of a table.
Columns = dict[str, Array]


def forecast_report(
    fit: Fit,
    forecast: Forecast,
    path: str | PathLike[str],
    *,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    totals: Forecast | None = None,
    scenarios: Sequence[Forecast] = (),
) -> Path:
    """Write one HTML file, which works offline, in which a reader can pick any population.

    Parameters
    ----------
    notes, warnings
        Sentences that join the report's account of the data, or stand at its top.
    totals
        What `forecast.aggregate` gave. Its groups can be picked too.
    scenarios
        What `forecast.scenario` gave, drawn as dashed lines. To draw one for the totals as well,
        also pass its `aggregate`.
    """
    return write_page(Account(fit, forecast, totals, scenarios, notes, warnings), path)


def write_page(account: Account, path: str | PathLike[str]) -> Path:
    """Write the report of `account`."""
    check_writable(Path(path).expanduser())
    explorer = Explorer(account)
    page = Page(_title(account), _subtitle(account))
    page.credit(account.panel.source)
    for warning in account.warnings:
        page.note(f"Warning: {warning}", warning=True)
    page.heading("Forecast")
    page.trusted_html(f"<style>{asset('explorer.css')}</style>\n{asset('explorer.html')}")
    page.items([*account.meaning(), *_chart_notes(account, explorer)])
    if account.subject is not None and (account.panel.shape[1] > 1 or account.tiers[0].scenarios):
        page.heading(account.subject.title)
        _add_tables(page, account, account.subject)
    page.heading("Model")
    page.facts(account.model_facts())
    if explorer.shared_charts:
        page.heading("What the populations share", level=3)
        page.trusted_html('<div class="cards small" id="shared"></div>')
    if explorer.residuals is not None:
        page.heading("Residuals", level=3)
        cohorts = ", and a diagonal one a cohort effect" * account.panel.devices.cohorts
        page.text(
            "Data less fit. Red cells lie above the fit. An upright stripe is an unusual "
            f"{account.panel.labels.step_name}{cohorts}."
        )
        page.trusted_html('<div id="residuals"></div>')
    page.heading("Data")
    page.facts(account.data_facts())
    page.items(account.preparation())
    page.trusted_html(explorer.scripts())
    return page.write(path)


def _title(account: Account) -> str:
    panel, subject = account.panel, ""
    if panel.names.value not in ("rate", "value") and panel.kind == "other":
        subject = panel.names.value
    elif panel.kind != "other" and account.subject is not None:
        subject = panel.kind
    return f"{capital(f'{subject} forecast'.strip())}, {time_span(account.forecast.labels.time)}"


def _subtitle(account: Account) -> str:
    forecast, places = account.forecast, account.places
    noun = "population" if forecast.labels.sex is None else "region"
    own_noun = forecast.labels.names.population
    parts = [
        counted(len(places), noun if own_noun == "population" else own_noun)
        if len(places) > 1
        else places[0],
        account.sexes,
        f"data from {account.panel.labels.span}",
        f"model {forecast.model}",
        " and ".join(f"{level:g}%" for level in forecast.levels) + " intervals"
        if forecast.levels
        else "no intervals",
    ]
    return " · ".join(part for part in parts if part)


def _chart_notes(account: Account, explorer: Explorer) -> Iterator[str]:
    panel, names = account.panel, account.panel.names
    if panel.scale.startswith("log"):
        axis = ", on a logarithmic axis" * suits_log_axis(panel)
        yield f"The data are logs, but the charts show the {names.value} itself{axis}."
    if explorer.times_shown < panel.shape[0]:
        yield (
            f"Charts of curves show the last {explorer.times_shown} of the {account.length}. "
            "The model was fitted to all of them."
        )
    if explorer.is_large:
        stride = explorer.age_stride
        ages = f" keep one {names.age} in {stride}," * (stride > 1)
        yield (
            f"To keep this file small, the charts{ages} leave out unsmoothed values and round the "
            "rest to 1/4,000 of their range. The forecast itself keeps every digit."
        )


def _add_tables(page: Page, account: Account, subject: Subject) -> None:
    """Every population at the end of the forecast, with any totals on top."""
    tiers = [(tier, tier.outlook) for tier in account.tiers if tier.outlook is not None]
    units = " and ".join(dict.fromkeys(one.unit for one in subject.measures))
    what = "At the end of the data and of the forecast" + f", in {units}" * bool(units)
    end = write_time(account.forecast.labels.time[-1])
    tables = {f"{what}.{_last_time_note(account)}": _change}
    if account.tiers[0].scenarios:
        tables[f"The same for {end} in each scenario."] = _in_scenarios
    for caption, columns_of in tables.items():
        table = pd.concat([_table(tier, found, columns_of) for tier, found in tiers])
        table = table.iloc[account.order]
        decimals = {capital(one.name): one.decimals for one in subject.measures}
        page.table(table, caption, digits={column: decimals[column[0]] for column in table})


def _table(
    tier: Tier, found: Outlook, columns_of: Callable[[Tier, Outlook], Columns]
) -> pd.DataFrame:
    columns = {
        (capital(measure.name), name): values[:, at]
        for at, measure in enumerate(found.subject.measures)
        for name, values in columns_of(tier, found).items()
    }
    return pd.DataFrame(columns, pd.DataFrame(tier.keys).set_index(list(tier.keys)).index)


def _change(tier: Tier, found: Outlook) -> Columns:
    times = (tier.forecast.history.labels.time[-1], tier.forecast.labels.time[-1])
    columns = dict(zip(map(write_time, times), (found.past[-1], found.mean[-1]), strict=True))
    for level, (lower, upper) in found.bounds.items():
        columns |= {f"{level:g}% from": lower[-1], f"{level:g}% to": upper[-1]}
    return columns | {"Change": found.mean[-1] - found.past[-1]}


def _in_scenarios(tier: Tier, found: Outlook) -> Columns:
    ends = {capital(name): values[-1] for name, values in found.scenarios.items()}
    return {"Forecast": found.mean[-1], **ends}


def _last_time_note(account: Account) -> str:
    panel, last = account.panel, write_time(account.panel.labels.time[-1])
    note = f" A dash means that there are no data for {last}." * bool(panel.missing[-1].any())
    aside = np.full(panel.shape[1], account.excluded[-1])
    if account.shocks is not None:
        aside |= account.shocks[-1] > 0.5
    if not aside.any():
        return note
    whose = "every population" if aside.all() else list_some(panel.labels.population[aside])
    return (
        f"{note} The model set {last} aside as unusual for {whose}, so the change from it includes "
        "the return to the trend."
    )
