"""`hdfts forecast`: from data files to a forecast and its report."""

from __future__ import annotations

import dataclasses
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hdfts.cli.inputs import Inputs, note, with_input_options
from hdfts.cli.options import option
from hdfts.cli.plugins import Plugins, load_plugins
from hdfts.cli.progress import working
from hdfts.errors import (
    HdftsError,
    HdftsWarning,
    check_choice,
    check_integer,
    check_level,
    list_some,
)

if TYPE_CHECKING:
    from hdfts.forecasting.fit import Fit
    from hdfts.forecasting.forecast import Forecast
    from hdfts.forecasting.model import Model
    from hdfts.panel import FunctionalPanel

FORMATS = ("csv", "nc", "rds", "xlsx", "tsv")
REPORT, SAVED_FIT = "report.html", "fit.nc"
USUAL_FOLDER = Path("hdfts-forecast")
USUAL_LEVEL = 80.0

YearSpans = list[tuple[int, int]]


@with_input_options
def command(
    inputs: Inputs,
    model: Annotated[str, option("Model", "NAME", "One of `hdfts models`.")] = "fdfm",
    horizon: Annotated[int, option("Model", "STEPS", "How many years (steps) ahead.")] = 10,
    exclude_years: Annotated[
        str | None,
        option("Model", "YEARS", "Shock years that must not set the trend: 2011,2020:2022."),
    ] = None,
    plugins: Plugins = None,
    level: Annotated[
        float | None, option("Intervals", "PERCENT", "The intervals' coverage; 80 unless given.")
    ] = None,
    intervals: Annotated[
        str | None,
        option("Intervals", "METHOD", "calibrated or bootstrap; else the model's own."),
    ] = None,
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
    seed: Annotated[int, option("Intervals", "N", "Fixes whatever is random.")] = 0,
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
    from hdfts.forecasting.fit import LONGEST_HORIZON
    from hdfts.io.atomic import atomic_folder, check_writable

    check_integer("--horizon", horizon, 1, LONGEST_HORIZON)
    check_integer("--seed", seed, 0)
    level = _level(level, intervals, band, target, no_intervals)
    spans = _year_spans(exclude_years)
    names = _file_names(formats or [], report, save_fit)
    out = out.expanduser()
    for name in names:
        check_writable(out / name)
    added = load_plugins(plugins)
    chosen = _model(model, intervals, bool(spans))
    if added and model not in added:
        note(f"Forecasting with {model}. To use a plugin's, give --model {' or '.join(added)}.")

    with _collecting_warnings() as warned:
        with working("Reading"):
            panel = inputs.read()
        _check_panel(panel, horizon, target, names)
        if spans:
            settings: dict[str, Any] = {"exclude_years": _years_within(panel, spans)}
            chosen = dataclasses.replace(chosen, **settings)
        with working("Preparing the curves"):
            panel = inputs.smoothed(panel)
        with working(f"Fitting {chosen.label}"):
            fit = chosen.fit(panel)
        with working("Forecasting"):
            forecast = fit.forecast(horizon, level, seed, band=band, target=target)
        with atomic_folder(out) as staging:
            for name in names:
                with working(f"Writing {name}"):
                    _write(staging / name, fit, forecast, _notes(inputs, exclude_years), warned)

    print(fit.summary(), forecast, "Wrote", *(f"  {out / name}" for name in names), sep="\n")
    _mention_older_files(out, names)


def _level(
    level: float | None, intervals: str | None, band: str, target: str, no_intervals: bool
) -> float | None:
    """The level to forecast at, once the interval options are known to agree."""
    check_choice("--band", band, ("pointwise", "simultaneous"))
    check_choice("--target", target, ("underlying", "observed"))
    if intervals is not None:
        check_choice("--intervals", intervals, ("calibrated", "bootstrap"))
    if not no_intervals:
        return USUAL_LEVEL if level is None else check_level(level)
    if (level, intervals, band, target) != (None, None, "pointwise", "underlying"):
        raise HdftsError(
            "--level, --intervals, --band and --target describe intervals, so they cannot go with "
            "--no-intervals. Leave out one or the other."
        )
    return None


def _year_spans(text: str | None) -> YearSpans:
    """The first and last year of each item of a list such as 2011,2020:2022."""
    spans = []
    for item in [] if text is None else text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})\s*(?:[:-]\s*(\d{1,9})\s*)?", item)
        if not found or int(found[1]) > int(found[2] or found[1]):
            raise HdftsError(
                f"--exclude-years takes years and rising spans, as in 2011,2020:2022, not {text!r}."
            )
        spans.append((int(found[1]), int(found[2] or found[1])))
    return spans


def _years_within(panel: FunctionalPanel, spans: YearSpans) -> tuple[Any, ...]:
    times, years = panel.labels.time.tolist(), set()
    for first, last in spans:
        within = [time for time in times if first <= time <= last]
        if not within:
            raise HdftsError(
                f"--exclude-years names {first if first == last else f'{first}:{last}'}, which is "
                f"not in the data. They run from {times[0]} to {times[-1]}."
            )
        years.update(within)
    return tuple(sorted(years))


def _file_names(formats: list[str], report: bool, save_fit: bool) -> list[str]:
    asked = [kind.strip().lstrip(".").lower() for given in formats for kind in given.split(",")]
    kinds = dict.fromkeys(["csv", "nc", *(check_choice("--format", k, FORMATS) for k in asked)])
    return [f"forecast.{kind}" for kind in kinds] + [SAVED_FIT] * save_fit + [REPORT] * report


def _model(name: str, intervals: str | None, excludes_years: bool) -> Model:
    from hdfts.intervals import Bootstrap, Calibrated
    from hdfts.models.registry import model

    chosen = model(name)
    if excludes_years and not hasattr(chosen, "exclude_years"):
        raise HdftsError(
            f"{name} cannot leave years out, so --exclude-years does not apply. "
            "Use --model fdfm, or end the data earlier with --years."
        )
    method = {"calibrated": Calibrated, "bootstrap": Bootstrap}.get(intervals or "")
    # Set on the model, so that a saved fit gives the same intervals again.
    return chosen if method is None else dataclasses.replace(chosen, intervals=method())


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


def _notes(inputs: Inputs, exclude_years: str | None) -> list[str]:
    """What the report cannot tell from the fit. Folders are left out: reports get passed on."""
    files = list_some(path.resolve().name for path in inputs.paths or ())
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
