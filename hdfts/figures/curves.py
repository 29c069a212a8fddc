"""Figures of one population's curves: past, forecast and residual."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_level
from hdfts.figures import style
from hdfts.figures.selection import (
    expect,
    mean_residuals,
    position,
    positions,
    recent,
    suits_log_axis,
    usual_age,
)
from hdfts.figures.wording import age_name, capital, residual_unit, time_span, value_name
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.time_axis import write_time


def rainbow(
    curves: FunctionalPanel | Fit | Forecast,
    population: Any = None,
    *,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """One curve a year, from red (earliest) to violet (latest).

    Draws a panel's data, a fit's fitted curves or a forecast's point forecasts, for
    `population` (by default the first). Zero and missing rates leave gaps, and curves that were
    filled in are left out of a panel's data.
    """
    if isinstance(curves, Fit):
        panel, array = curves.panel, curves.fitted
    elif isinstance(curves, Forecast):
        panel, array = curves.history, curves.mean
    else:
        panel = expect(curves, FunctionalPanel, "rainbow")
        array = panel.data
    names = array.indexes["population"]
    at = position(names, population)
    ax = style.prepare(ax, capital(panel.names.age), value_name(panel), names[at])
    values = _past(panel, at) if curves is panel else _drawable(array.values[:, at], panel)
    bar_title = capital(panel.names.time) * colorbar
    style.draw_rainbow(ax, array["age"], array.indexes["time"], values, bar_title)
    if _has_log_axis(panel):
        style.use_log_axis(ax)
    return ax


def forecast_curves(
    forecast: Forecast, population: Any = None, years: Any = None, *, ax: Axes | None = None
) -> Axes:
    """The forecast curves of `years` (by default the last) with their bands, over the past."""
    labels = expect(forecast, Forecast, "forecast_curves").labels
    history = recent(forecast.history, len(labels.time))
    at, ages = position(labels.population, population), history.ages
    steps = positions(labels.time, labels.time[-1] if years is None else years)
    ax = style.prepare(ax, capital(labels.names.age), value_name(history), labels.population[at])
    known = ~history.missing[:, at]
    past, times = _past(history, at)[known], history.labels.time[known]
    earlier = ax.plot(ages, past[:-1].T, color=style.FAINT, linewidth=0.7, zorder=1)
    for line in earlier[:1]:
        line.set_label(time_span(times[:-1]))
    handles: list[Any] = earlier[:1]
    for curve, time in zip(past[-1:], times[-1:], strict=True):
        handles += ax.plot(ages, curve, color=style.INK, linewidth=1.1, label=write_time(time))
    mean, lower, upper = forecast.mean.values, forecast.lower, forecast.upper
    bounds = []
    for order, step in enumerate(steps):
        look = style.line_style(order)
        name = f"{write_time(labels.time[step])} forecast"
        handles += ax.plot(ages, mean[step, at], label=name, **look)
        if lower is not None and upper is not None:
            fill = {"color": look["color"], "alpha": 0.25, "label": f"{forecast.level:g}% interval"}
            bounds.append((lower.values[step, at], upper.values[step, at], fill))
    bands = _draw_bands(ax, ages, bounds, history)
    style.add_legend(ax, handles=handles + bands[:1])
    return ax


def fan(
    forecast: Forecast,
    population: Any = None,
    age: float | None = None,
    *,
    levels: Sequence[float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One age's past and forecast over time, with a band for each of `levels`.

    `age` is by default the nearest to 65. `levels` are by default 50, 80 and 95 per cent, or
    the forecast's own if it has several or none. Dots are the values before smoothing, and rings
    are values that were filled in. Of a long series, only the end is drawn.
    """
    labels = expect(forecast, Forecast, "fan").labels
    history = recent(forecast.history, len(labels.time))
    at = position(labels.population, population)
    age_at = usual_age(labels.age) if age is None else position(labels.age, age, labels.names.age)
    if levels is None:
        levels = (50, 80, 95) if len(forecast.levels) == 1 else forecast.levels
    widest_first = sorted(map(check_level, np.atleast_1d(levels).tolist()), reverse=True)
    where = f"{labels.names.age} {age_name(labels.age, age_at, history.open_age)}"
    title = f"{labels.population[at]}, {where}"
    ax = style.prepare(ax, capital(labels.names.time), value_name(history), title)
    past, times = _past(history, at)[:, age_at], history.labels.time
    joined = int(np.isfinite(past[-1]))
    future = times[len(times) - joined :].append(labels.time)

    def from_last_year(curves: Any) -> Array:
        return np.append(past[len(past) - joined :], curves.values[:, at, age_at])

    handles: list[Any] = []
    marks: dict[str, Any] = {"color": style.GREY, "markersize": 4}
    if history.observed is not None:
        observed = _drawable(history.observed.values[:, at, age_at], history)
        if not np.array_equal(observed, past, equal_nan=True):
            handles += ax.plot(times, observed, ".", label="Observed", **marks)
    name = "Smoothed" if history.smoothed else "Data"
    handles += ax.plot(times, past, color=style.INK, linewidth=1.3, label=name)
    filled = np.where(history.missing[:, at], history.values[:, at, age_at], np.nan)
    if np.isfinite(filled).any():
        handles += ax.plot(times, filled, "o", fillstyle="none", label="Filled in", **marks)
    mean = from_last_year(forecast.mean)
    handles += ax.plot(future, mean, label="Forecast", **style.line_style(0))
    bounds = []
    for order, level in enumerate(widest_first):
        banded = forecast if level == forecast.level else forecast.at_level(level)
        # Opaque tints, so that the legend shows each band's true colour.
        strength = 0.16 + 0.36 * order / max(len(widest_first) - 1, 2)
        tint = tuple(1 - strength * (1 - np.array(to_rgb(style.COLOURS[0]))))
        fill = {"color": tint, "label": f"{level:g}% interval"}
        bounds.append((from_last_year(banded.lower), from_last_year(banded.upper), fill))
    handles += _draw_bands(ax, future, bounds, history)
    style.tick_times(ax.xaxis, times)
    style.add_legend(ax, handles=handles)
    return ax


def residuals(
    fit: Fit, population: Any = None, *, colorbar: bool = True, ax: Axes | None = None
) -> Axes:
    """A heat map of data less fit by year and age; by default the mean over populations.

    Red cells lie above the fit. Diagonal stripes are cohort effects that the model has missed.
    """
    labels = expect(fit, Fit, "residuals").panel.labels
    chosen = positions(labels.population, population)
    values = mean_residuals(fit, chosen)
    if not np.isfinite(values).any():
        raise HdftsError(f"{fit.model.label} gives no fitted values, and so no residuals.")
    several = f"Mean of {len(chosen):,} populations"
    title = several if len(chosen) > 1 else labels.population[chosen[0]]
    ax = style.prepare(ax, capital(labels.names.time), capital(labels.names.age), title)
    # One shock would otherwise wash out every other cell.
    limit = float(np.nanpercentile(np.abs(values), 99)) or 1e-9
    mesh = ax.pcolormesh(
        labels.time,
        labels.age,
        values.T,
        cmap=style.RESIDUALS,
        vmin=-limit,
        vmax=limit,
        shading="nearest",
        rasterized=True,
    )
    ax.grid(False)
    style.tick_times(ax.xaxis, labels.time)
    if colorbar:
        style.add_colorbar(ax, mesh, f"Residual{residual_unit(fit.panel)}", extend="both")
    return ax


def _draw_bands(
    ax: Axes, x: Any, bounds: list[tuple[Array, Array, dict[str, Any]]], panel: FunctionalPanel
) -> list[Any]:
    """Fill between each pair of bounds, and set the axis to suit `panel`.

    A lower bound of no deaths, which bands for observed rates can have, runs off the axis.
    """
    lowers = [_drawable(lower, panel) for lower, _, _ in bounds]
    least = np.nanmin(np.concatenate([[ax.dataLim.y0], *lowers]))
    floor = least / 2 if _has_log_axis(panel) else least - 0.5
    bands = [
        ax.fill_between(x, np.nan_to_num(lower, nan=floor), upper, lw=0, zorder=1.5, **fill)
        for lower, (_, upper, fill) in zip(lowers, bounds, strict=True)
    ]
    if _has_log_axis(panel):
        style.use_log_axis(ax)
    if np.isnan(lowers).any():
        ax.set_ylim(bottom=floor)
    return bands


def _has_log_axis(panel: FunctionalPanel) -> bool:
    return panel.scale == "rate" and suits_log_axis(panel)


def _past(panel: FunctionalPanel, at: int) -> Array:
    """One population's curves (time, age), without those that were filled in."""
    return np.where(panel.missing[:, at, None], np.nan, _drawable(panel.values[:, at], panel))


def _drawable(values: Array, panel: FunctionalPanel) -> Array:
    """NaN in place of what has no place on the axis: zero rates and their logs."""
    usable = values > 0 if _has_log_axis(panel) else np.isfinite(values)
    return np.where(usable, values, np.nan)
