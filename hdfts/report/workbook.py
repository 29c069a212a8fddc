"""The forecast as a workbook for a colleague: a summary, how it was made, then the rates."""

from __future__ import annotations

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hdfts import __version__
from hdfts.figures.wording import capital, value_name
from hdfts.io.atomic import atomic_path
from hdfts.io.writers.content import as_table
from hdfts.io.writers.excel import about_sheet, write_sheets
from hdfts.panel.time_axis import write_time
from hdfts.report.account import Account, Tier
from hdfts.report.outlook import Outlook


def write_workbook(account: Account, path: str | PathLike[str]) -> Path:
    """Write the workbook. Its sheets `data` and `about` are those that `hdfts.write` gives."""
    summaries = [_summary(tier, tier.outlook) for tier in account.tiers if tier.outlook]
    sheets, decimals = {}, {}
    if account.subject is not None:
        table, decimals = pd.concat([table for table, _ in summaries]), summaries[0][1]
        rows_of = np.arange(len(table)).reshape(-1, len(account.forecast.labels.time))
        is_own_word = not (
            account.panel.devices.life_tables or account.panel.devices.total_and_shape
        )
        title = "summary" if is_own_word else account.subject.title.lower()
        sheets[title] = table.iloc[rows_of[account.order].ravel()]
    rates = {"data": as_table(account.forecast)}
    if len(account.tiers) > 1:
        rates["totals"] = as_table(account.tiers[1].forecast)
    rows = list(_how_it_was_made(account))
    sheets["how it was made"] = pd.DataFrame(rows, columns=["Item", "Detail"], dtype=object)
    with atomic_path(path) as staged:
        write_sheets(sheets | rates | about_sheet(account.forecast), staged, decimals)
    return Path(path)


def _summary(tier: Tier, found: Outlook) -> tuple[pd.DataFrame, dict[str, int]]:
    """A row for each population and time of the forecast; and the decimals of each measure."""
    history, time = tier.forecast.history, tier.forecast.labels.time
    keys = tier.keys
    if history.sex is not None:
        keys["Sex"] = [history.sex] * history.shape[1]
    columns: dict[str, Any] = {name: np.repeat(labels, len(time)) for name, labels in keys.items()}
    columns[capital(history.names.time)] = np.tile(time, history.shape[1])
    decimals: dict[str, int] = {}
    for at, measure in enumerate(found.subject.measures):
        name = capital(measure.name)
        parts = {name: found.mean}
        for level, (lower, upper) in found.bounds.items():
            parts |= {f"{name}, {level:g}% lower": lower, f"{name}, {level:g}% upper": upper}
        last = np.broadcast_to(found.past[-1], found.mean.shape)
        parts[f"{name}, change from {write_time(history.labels.time[-1])}"] = found.mean - last
        parts |= {f"{name}, {scenario}": values for scenario, values in found.scenarios.items()}
        columns |= {
            key: part[..., at].T.ravel().round(measure.decimals) for key, part in parts.items()
        }
        decimals |= dict.fromkeys(parts, measure.decimals)
    return pd.DataFrame(columns), decimals


def _how_it_was_made(account: Account) -> Iterator[tuple[str, str]]:
    forecast, names = account.forecast, account.panel.names
    yield "Forecast", f"{forecast.labels.span}, made with hdfts {__version__}"
    yield from (("Warning", text) for text in account.warnings)
    yield from account.data_facts().items()
    yield from (("Preparation", text) for text in account.preparation())
    yield from account.model_facts().items()
    yield "Seed", str(forecast.seed)
    yield from (("How to read it", text) for text in account.meaning())
    cells = f"{value_name(account.panel)} by {names.time}, {names.population} and {names.age}."
    band = "" if forecast.level is None else f", and lower to upper its {forecast.level:g}% band"
    yield "Sheet “data”", f"{cells} The column mean is the forecast{band}."
    if len(account.tiers) > 1:
        yield "Sheet “totals”", "The same for the totals."
    yield "Sheet “about”", "Facts by which hdfts reads this workbook back."
