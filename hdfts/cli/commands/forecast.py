"""`hdfts forecast`: from data files to a forecast and its report."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hdfts.cli.inputs import Inputs, note, with_input_options
from hdfts.cli.modelling import Modelling, with_model_options
from hdfts.cli.options import option
from hdfts.cli.progress import working
from hdfts.errors import (
    HdftsError,
    HdftsWarning,
    check_choice,
    list_some,
)

if TYPE_CHECKING:
    from hdfts.forecasting.fit import Fit
    from hdfts.forecasting.forecast import Forecast
    from hdfts.panel import FunctionalPanel

FORMATS = ("csv", "nc", "rds", "xlsx", "tsv")
REPORT, SAVED_FIT = "report.html", "fit.nc"
USUAL_FOLDER = Path("hdfts-forecast")
USUAL_HORIZON, USUAL_LEVEL = 10, 80.0


@with_input_options
@with_model_options()
def command(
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
        option("Output", "KIND", "Also write rds, xlsx or tsv. May be repeated.", "--format"),
    ] = None,
    report: Annotated[bool, option("Output", None, f"Write {REPORT}.")] = True,
    save_fit: Annotated[
        bool, option("Output", None, f"Write {SAVED_FIT}, for hdfts.load.", "--save-fit")
    ] = False,
) -> None:
    """Forecast every population, and write forecast.csv, forecast.nc and report.html."""
    from hdfts.io.atomic import atomic_folder, check_writable

    level = _level(modelling, band, target, no_intervals)
    names = _file_names(formats or [], report, save_fit)
    out = out.expanduser()
    for name in names:
        check_writable(out / name)

    with _collecting_warnings() as warned:
        panel = modelling.read(inputs)
        horizon = modelling.steps(panel) or USUAL_HORIZON
        _check_panel(panel, horizon, target, names)
        fit = modelling.fit(inputs, panel)
        with working("Forecasting"):
            forecast = fit.forecast(horizon, level, modelling.seed, band=band, target=target)
        with atomic_folder(out) as staging:
            for name in names:
                with working(f"Writing {name}"):
                    _write(staging / name, fit, forecast, _notes(inputs, modelling), warned)

    print(fit.summary(), forecast, "Wrote", *(f"  {out / name}" for name in names), sep="\n")
    _mention_older_files(out, names)


def _level(modelling: Modelling, band: str, target: str, no_intervals: bool) -> Any:
    """The level or levels to forecast at, once the interval options are known to agree."""
    check_choice("--band", band, ("pointwise", "simultaneous"))
    check_choice("--target", target, ("underlying", "observed"))
    levels = modelling.levels
    if not no_intervals:
        return levels if len(levels) > 1 else (levels or [USUAL_LEVEL])[0]
    if levels or (modelling.intervals, band, target) != (None, "pointwise", "underlying"):
        raise HdftsError(
            "--level, --intervals, --band and --target describe intervals, so they cannot go with "
            "--no-intervals. Leave out one or the other."
        )
    return None


def _file_names(formats: list[str], report: bool, save_fit: bool) -> list[str]:
    asked = [kind.strip().lstrip(".").lower() for given in formats for kind in given.split(",")]
    kinds = dict.fromkeys(["csv", "nc", *(check_choice("--format", k, FORMATS) for k in asked)])
    return [f"forecast.{kind}" for kind in kinds] + [SAVED_FIT] * save_fit + [REPORT] * report


def _check_panel(panel: FunctionalPanel, horizon: int, target: str, names: list[str]) -> None:
    """Refuse now what would otherwise fail after the smoothing and the fit."""
    from hdfts.io.writers.excel import MOST_ROWS

    if target == "observed" and panel.exposure is None:
        raise HdftsError(
            "--target observed needs exposures, and these data have none. Give them, or leave "
            "the option out."
        )
    rows = horizon * panel.shape[1] * panel.shape[2]
    if "forecast.xlsx" in names and rows > MOST_ROWS:
        raise HdftsError(
            f"The forecast has {rows:,} rows, more than an Excel sheet holds. "
            "Leave out --format xlsx, or shorten --horizon."
        )


def _notes(inputs: Inputs, modelling: Modelling) -> list[str]:
    """What the report cannot tell from the fit. Folders are left out: reports get passed on."""
    files = list_some(path.resolve().name for path in inputs.paths or ())
    exclude_years = ", ".join(modelling.exclude_years or ())
    notes = [
        files and f"Read from {files}.",
        inputs.years and f"Only the years {inputs.years} were kept.",
        exclude_years and f"The years {exclude_years} were kept from setting the trend.",
    ]
    return [text for text in notes if text]


def _write(path: Path, fit: Fit, forecast: Forecast, notes: list[str], warned: list[str]) -> None:
    if path.name == REPORT:
        from hdfts.plot import forecast_report

        forecast_report(fit, forecast, path, notes=notes, warnings=warned)
    elif path.name == SAVED_FIT:
        from hdfts.io.saved_fit import save

        save(fit, path)
    else:
        from hdfts.io.writers import write

        write(forecast, path)


def _mention_older_files(out: Path, written: list[str]) -> None:
    possible = _file_names(list(FORMATS), report=True, save_fit=True)
    older = [name for name in possible if name not in written and (out / name).exists()]
    if older:
        note(f"Left from an earlier run, and not part of this forecast: {', '.join(older)}.")


@contextmanager
def _collecting_warnings() -> Iterator[list[str]]:
    """Keep the text of our warnings for the report, and still show each as it comes."""
    collected: list[str] = []
    show = warnings.showwarning

    def keep_and_show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, HdftsWarning):
            if str(message) in collected:
                return
            collected.append(str(message))
        show(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = keep_and_show
        yield collected
