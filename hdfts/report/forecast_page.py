"""The HTML report of a forecast."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from hdfts.errors import HdftsError, counted, list_some
from hdfts.figures.curves import residuals
from hdfts.figures.parts import as_title, component, running_dimension
from hdfts.figures.selection import age_name, expect
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.io.atomic import check_writable
from hdfts.panel import FunctionalPanel
from hdfts.report.explorer import explorer, is_large
from hdfts.report.outlook import Outlook, outlook
from hdfts.report.page import Page, gallery_axes

MOST_FIGURES_A_PART = 4
MOST_LINES_A_FIGURE = 6


def forecast_report(
    fit: Fit,
    forecast: Forecast,
    path: str | PathLike[str],
    *,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Path:
    """Write one HTML file, which works offline, in which a reader can pick any population.

    `notes` join the report's account of the data, and `warnings` stand at its top.
    """
    panel = expect(fit, Fit, "forecast_report").panel
    history = expect(forecast, Forecast, "After the fit, forecast_report").history
    if forecast.model != fit.model.label or not history.data.equals(panel.data):
        raise HdftsError("This forecast was made from another fit. Pass fit.forecast(...).")
    check_writable(Path(path).expanduser())
    parts = {name: part for name, part in fit.components.items() if part.size}
    life = outlook(forecast)
    shocks = parts.pop("shocks") if _is_mask(parts.get("shocks")) else None
    own = {name: part for name, part in parts.items() if "population" in part.dims}
    charts = explorer(forecast, own, life, shocks)

    page = Page(_title(forecast, life is not None), _subtitle(forecast))
    page.credit(panel.source)
    for warning in _listed(warnings):
        page.note(f"Warning: {warning}", warning=True)
    page.heading("Forecast")
    page.trusted_html(charts)
    page.items(_reading_notes(forecast, life))
    if life is not None and panel.shape[1] > 1:
        page.heading("All populations")
        caption = f"Period life expectancy {life.names[0]}, in years.{_last_year_note(shocks)}"
        page.table(life.table(forecast.level), caption, digits=2)
    page.heading("Model")
    _add_model(page, fit, {name: part for name, part in parts.items() if name not in own})
    page.heading("Data")
    page.facts(_data_facts(panel))
    page.items([*_listed(notes), *_preparation(panel)])
    return page.write(path)


def _is_mask(part: xr.DataArray | None) -> bool:
    """Whether a part marks curves. A user's model may mean something else by "shocks"."""
    if part is None or part.dims != ("time", "population"):
        return False
    return bool(np.isin(part.values, (0, 1)).all())


def _last_year_note(shocks: xr.DataArray | None) -> str:
    if shocks is None or not shocks[-1].any():
        return ""
    names = shocks.indexes["population"][shocks.values[-1] != 0]
    whose = "every population" if shocks[-1].all() else list_some(names)
    return (
        f" The model set {shocks.indexes['time'][-1]} aside as unusual for {whose}, so the change "
        "from it includes the return to the trend."
    )


def _listed(texts: Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def _title(forecast: Forecast, mortality: bool) -> str:
    time = forecast.labels.time
    years = f"{time[0]}–{time[-1]}" if len(time) > 1 else time[0]
    return f"{'Mortality forecast' if mortality else 'Forecast'}, {years}"


def _subtitle(forecast: Forecast) -> str:
    panel, names = forecast.history, forecast.labels.population
    parts = [
        counted(len(names), "population") if len(names) > 1 else str(names[0]),
        panel.sex,
        f"data from {panel.labels.time[0]} to {panel.labels.time[-1]}",
        f"model {forecast.model}",
        "no intervals" if forecast.level is None else f"{forecast.level:g}% intervals",
    ]
    return " · ".join(part for part in parts if part)


def _reading_notes(forecast: Forecast, life: Outlook | None) -> Iterator[str]:
    rates = forecast.scale != "identity"
    if rates:
        yield "The charts show rates, whatever the data’s scale. The forecast is the median rate."
    if forecast.level is not None:
        held = "each value alone" if forecast.band == "pointwise" else "a year’s whole curve"
        noise = " They include the chance variation in deaths." * (forecast.target == "observed")
        yield f"The {forecast.level:g}% bands are meant to hold {held} with that chance.{noise}"
    if life is not None:
        drawn = f" Its band comes from {life.paths} whole sample paths."
        yield f"Life expectancy is that of each year’s own life table.{drawn * bool(life.paths)}"
    elif rates:
        yield "There is no life expectancy, as these do not look like death rates up to old age."
    if is_large(forecast):
        yield (
            "To keep this file small, the charts leave out unsmoothed values and round the rest "
            "to 1/4,000 of their range. The forecast itself keeps every digit."
        )


def _add_model(page: Page, fit: Fit, common: dict[str, xr.DataArray]) -> None:
    errors = fit.residuals.values
    known = np.isfinite(errors)
    facts = {"model": fit.model.label, **fit.estimate.describe()}
    facts |= {name: f"{float(part):g}" for name, part in common.items() if part.ndim == 0}
    if known.any():
        unit = "" if fit.panel.scale == "identity" else " (log rate)"
        facts["residual RMSE"] = f"{np.sqrt(np.mean(errors[known] ** 2)):.4g}{unit}"
    page.facts({as_title(name): text for name, text in facts.items()})
    figures = [ax for name, part in common.items() for ax in _part_figures(fit, name, part)]
    if figures:
        page.heading("What the populations share", level=3)
        page.gallery(figures, "Of a part with many components, only the leading ones are drawn.")
    if known.any():
        page.heading("Residuals", level=3)
        page.gallery(
            [residuals(fit, ax=gallery_axes())],
            "Data less fit. Red cells lie above the fit. An upright stripe is an unusual year, "
            "and a diagonal one a cohort effect.",
        )


def _part_figures(fit: Fit, name: str, part: xr.DataArray) -> Iterator[Axes]:
    """Figures that each have one dimension along the axis and one other as lines."""
    if part.ndim == 0:
        return
    others = [str(dim) for dim in part.dims if dim != running_dimension(part)]
    lines = {}
    if "time" in others:
        others.remove("time")
    elif others:
        last = others.pop()
        lines = {last: part.indexes[last][:MOST_LINES_A_FIGURE]}
    every_figure = itertools.product(*(part.indexes[dim] for dim in others))
    for labels in itertools.islice(every_figure, MOST_FIGURES_A_PART):
        chosen = dict(zip(others, labels, strict=True))
        yield component(fit, name, ax=gallery_axes(), **chosen, **lines)


def _data_facts(panel: FunctionalPanel) -> dict[str, object]:
    time, age = panel.labels.time, panel.labels.age
    first, last = (age_name(age, at, panel.open_age) for at in (0, len(age) - 1))
    facts = {
        "Source": panel.source or "not stated",
        "Sex": panel.sex,
        "Populations": f"{panel.shape[1]:,}",
        "Years": f"{time[0]} to {time[-1]} ({len(time)} in all)",
        "Ages": f"{first} to {last} ({len(age)} in all)",
        "Scale": panel.scale,
        "Exposures": None if panel.exposure is None else "given",
    }
    return {name: value for name, value in facts.items() if value}


def _preparation(panel: FunctionalPanel) -> Iterator[str]:
    if panel.open_age:
        yield f"Ages from {panel.labels.age[-1]} up form one open group."
    if panel.observed is not None:
        yield "Each curve was smoothed over age before the model was fitted."
    else:
        yield "The curves were not smoothed here, save any that a warning above names."
    if panel.scale != "identity":
        yield "The model was fitted to the natural logs of the rates."
