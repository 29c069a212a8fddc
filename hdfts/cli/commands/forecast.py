"""`hdfts forecast`: from data files to a forecast and its report."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hdfts.cli.inputs import Inputs, note, with_input_options
from hdfts.cli.modelling import Modelling, with_model_options
from hdfts.cli.options import TYPED, listed, option
from hdfts.cli.outputs import as_typed, collecting_warnings, write_folder
from hdfts.cli.progress import working
from hdfts.errors import HdftsError, check_choice, list_some

if TYPE_CHECKING:
    from hdfts.panel import FunctionalPanel
    from hdfts.report.account import Account

FORMATS = ("csv", "nc", "rds", "xlsx", "tsv")
# The formats that each table comes in. The one workbook also holds the totals.
TABLES = {
    "forecast": FORMATS,
    "totals": ("csv", "nc", "rds", "tsv"),
    "scenarios": ("csv", "rds", "tsv"),
}
REPORT, SAVED_FIT, WORKBOOK = "report.html", "fit.nc", "forecast.xlsx"
USUAL_FOLDER = Path("hdfts-forecast")
USUAL_HORIZON, USUAL_LEVEL = 10, 80.0


@with_input_options
@with_model_options()
def command(
    context: typer.Context,
    inputs: Inputs,
    modelling: Modelling,
    band: Annotated[
        str, option("Intervals", "KIND", "pointwise, or simultaneous to hold a whole curve.")
    ] = "pointwise",
    target: Annotated[
        str, option("Intervals", "RATE", "underlying, or observed to add the noise of counts.")
    ] = "underlying",
    no_intervals: Annotated[
        bool,
        option("Intervals", None, "Point forecasts only, which is quicker.", "--no-intervals"),
    ] = False,
    out: Annotated[Path, option("Output", "DIR", "The folder to write to.")] = USUAL_FOLDER,
    formats: Annotated[
        list[str] | None,
        option("Output", "KIND", "Also write xlsx, rds or tsv. May be repeated.", "--format"),
    ] = None,
    report: Annotated[bool, option("Output", None, f"Write {REPORT}.")] = True,
    save_fit: Annotated[
        bool,
        option(
            "Output", None, f"Write {SAVED_FIT}, which can stand in for the data.", "--save-fit"
        ),
    ] = False,
) -> None:
    """Forecast every population, and write forecast.csv, forecast.nc and report.html.

    It goes 10 steps ahead with 80% intervals, unless told otherwise. INPUT may be a saved fit.
    """
    from hdfts.io.atomic import check_writable
    from hdfts.report.account import Account

    levels = _levels(modelling, band, target, no_intervals)
    kinds = [kind.lstrip(".").lower() for kind in listed(formats)]
    kinds = ["csv", "nc", *(check_choice("--format", kind, FORMATS) for kind in kinds)]
    wanted = (True, modelling.wants_totals, bool(modelling.scenario_arguments))
    tables = [table for table, is_wanted in zip(TABLES, wanted, strict=True) if is_wanted]
    names = _table_files(tables, kinds) + [SAVED_FIT] * save_fit + [REPORT] * report
    out = out.expanduser()
    for name in names:
        check_writable(out / name)

    with collecting_warnings() as warned:
        panel = modelling.read(inputs, target=target)
        horizon = modelling.steps(panel) or USUAL_HORIZON
        _check_panel(panel, horizon, target, names)
        fit = modelling.fit(inputs, panel)
        with working("Forecasting"):
            forecast = fit.forecast(horizon, levels, modelling.seed, band=band, target=target)
            scenarios = list(modelling.scenarios(forecast).values())
        totals = modelling.totals(forecast)
        scenarios += filter(None, [modelling.totals(one.at_level(None)) for one in scenarios])
        notes = _notes(inputs, context.meta[TYPED])
        account = Account(fit, forecast, totals, scenarios, notes, warned)
        made = write_folder(out, {name: _writer(name, account) for name in names})

    print(fit.summary(), forecast, "Wrote", *(f"  {out / name}" for name in made), sep="\n")
    _mention_older_files(out, made)


def _levels(modelling: Modelling, band: str, target: str, no_intervals: bool) -> list[float] | None:
    """The levels to forecast at, once the interval options are known to agree."""
    check_choice("--band", band, ("pointwise", "simultaneous"))
    check_choice("--target", target, ("underlying", "observed"))
    if not no_intervals:
        return modelling.levels or [USUAL_LEVEL]
    if modelling.levels or (modelling.intervals, band, target) != (None, "pointwise", "underlying"):
        raise HdftsError(
            "--level, --intervals, --band and --target describe intervals, so they cannot go with "
            "--no-intervals. Leave out one or the other."
        )
    return None


def _table_files(tables: list[str], kinds: list[str]) -> list[str]:
    names = (f"{table}.{kind}" for table in tables for kind in kinds if kind in TABLES[table])
    return list(dict.fromkeys(names))


def _check_panel(panel: FunctionalPanel, horizon: int, target: str, names: list[str]) -> None:
    """Refuse now what would otherwise fail after the smoothing and the fit."""
    from hdfts.io.writers.excel import MOST_ROWS

    if target == "observed" and panel.exposure is None:
        raise HdftsError(
            "--target observed needs exposures, and these data have none. Give them, or leave "
            "the option out."
        )
    rows = horizon * panel.shape[1] * panel.shape[2]
    if WORKBOOK in names and rows > MOST_ROWS:
        raise HdftsError(
            f"The forecast has {rows:,} rows, more than an Excel sheet holds. "
            "Leave out --format xlsx, or shorten --horizon."
        )


def _notes(inputs: Inputs, arguments: list[str]) -> list[str]:
    """What the report cannot tell from the fit. Folders are left out: reports get passed on."""
    files = list_some(path.resolve().name for path in inputs.paths or ())
    return [f"Read from {files}."] * bool(files) + [f"Made by: {as_typed('forecast', arguments)}"]


def _writer(name: str, account: Account) -> Callable[[Path], object]:
    if name == REPORT:
        from hdfts.report.forecast_page import write_page

        return partial(write_page, account)
    if name == WORKBOOK:
        from hdfts.report.workbook import write_workbook

        return partial(write_workbook, account)
    if name == SAVED_FIT:
        from hdfts.io.saved_fit import save

        return partial(save, account.fit)
    from hdfts.io.writers import write

    if name.startswith("scenarios"):
        return lambda path: write(account.scenario_table(), path)
    return partial(write, account.tiers[name.startswith("totals")].forecast)


def _mention_older_files(out: Path, written: list[str]) -> None:
    possible = [*_table_files(list(TABLES), list(FORMATS)), SAVED_FIT, REPORT]
    older = [name for name in possible if name not in written and (out / name).exists()]
    if older:
        note(f"Left from an earlier run, and not part of this forecast: {', '.join(older)}.")
