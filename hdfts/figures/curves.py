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
from hdfts.figures.selection import age_name, expect, position, positions, usual_age
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel


def rainbow(
    curves: FunctionalPanel | Fit | Forecast,
    population: Any = None,
    *,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """One curve a year, from red (earliest) to violet (latest).

    Draws a panel's data, a fit's fitted curves or a forecast's point forecasts, for
    `population` (by default the first). Zero and missing rates leave gaps.
    """
    if isinstance(curves, Fit):
        array = curves.fitted
    elif isinstance(curves, Forecast):
        array = curves.mean
    else:
        array = expect(curves, FunctionalPanel, "rainbow").data
    scale, names = array.attrs["scale"], array.indexes["population"]
    at = position(names, population)
    ax = style.prepare(ax, "Age", style.VALUE_NAMES[scale], names[at])
    values = _drawable(array.values[:, at], scale)
    style.draw_rainbow(ax, array["age"], array.indexes["time"], values, colorbar)
    style.use_scale(ax, scale)
    return ax


def forecast_curves(
    forecast: Forecast, population: Any = None, years: Any = None, *, ax: Axes | None = None
) -> Axes:
    """The forecast curves of `years` (by default the last) with their bands, over the past."""
    history = expect(forecast, Forecast, "forecast_curves").history
    labels, ages = forecast.labels, history.ages
    at = position(labels.population, population)
    steps = positions(labels.time, labels.time[-1] if years is None else years)
    ax = style.prepare(ax, "Age", style.VALUE_NAMES[forecast.scale], labels.population[at])
    past, times = _drawable(history.values[:, at], forecast.scale), history.labels.time
    earlier = ax.plot(ages, past[:-1].T, color=style.FAINT, linewidth=0.7, zorder=1)
    for line in earlier[:1]:
        line.set_label(f"{times[0]}–{times[-2]}")
    handles: list[Any] = earlier[:1]
    handles += ax.plot(ages, past[-1], color=style.INK, linewidth=1.1, label=str(times[-1]))
    mean, lower, upper = forecast.mean.values, forecast.lower, forecast.upper
    bounds = []
    for order, step in enumerate(steps):
        look = style.line_style(order)
        handles += ax.plot(ages, mean[step, at], label=f"{labels.time[step]} forecast", **look)
        if lower is not None and upper is not None:
            fill = {"color": look["color"], "alpha": 0.25, "label": f"{forecast.level:g}% interval"}
            bounds.append((lower.values[step, at], upper.values[step, at], fill))
    bands = _draw_bands(ax, ages, bounds, forecast.scale)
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
    none if the forecast has no intervals. Dots are the values before smoothing.
    """
    history = expect(forecast, Forecast, "fan").history
    labels, scale = forecast.labels, forecast.scale
    at = position(labels.population, population)
    age_at = usual_age(labels.age) if age is None else position(labels.age, age)
    if levels is None:
        levels = () if forecast.level is None else (50, 80, 95)
    widest_first = sorted(map(check_level, np.atleast_1d(levels).tolist()), reverse=True)
    title = f"{labels.population[at]}, age {age_name(labels.age, age_at, history.open_age)}"
    ax = style.prepare(ax, "Year", style.VALUE_NAMES[scale], title)
    past, times = history.values[:, at, age_at], history.labels.time
    future = [times[-1], *labels.time]

    def from_last_year(curves: Any) -> Array:
        return np.append(past[-1], curves.values[:, at, age_at])

    handles: list[Any] = []
    if history.observed is not None:
        observed = _drawable(history.observed.values[:, at, age_at], scale)
        handles += ax.plot(times, observed, ".", color=style.GREY, markersize=4, label="Observed")
    name = "Smoothed" if history.smoothed else "Data"
    handles += ax.plot(times, past, color=style.INK, linewidth=1.3, label=name)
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
    handles += _draw_bands(ax, future, bounds, scale)
    ax.xaxis.set_major_locator(style.whole_ticks())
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
    values = fit.residuals.values[:, chosen].mean(axis=1)
    if not np.isfinite(values).any():
        raise HdftsError(f"{fit.model.label} gives no fitted values, and so no residuals.")
    several = f"Mean of {len(chosen):,} populations"
    ax = style.prepare(
        ax, "Year", "Age", several if len(chosen) > 1 else labels.population[chosen[0]]
    )
    # One shock would otherwise wash out every other cell.
    limit = float(np.nanpercentile(np.abs(values), 99)) or 1e-9
    mesh = ax.pcolormesh(
        labels.time,
        labels.age,
        values.T,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        shading="nearest",
        rasterized=True,
    )
    ax.grid(False)
    ax.xaxis.set_major_locator(style.whole_ticks())
    if colorbar:
        unit = "" if fit.panel.scale == "identity" else " (log rate)"
        style.add_colorbar(ax, mesh, f"Residual{unit}", extend="both")
    return ax


def _draw_bands(
    ax: Axes, x: Any, bounds: list[tuple[Array, Array, dict[str, Any]]], scale: str
) -> list[Any]:
    """Fill between each pair of bounds, and set the axis to `scale`.

    A lower bound of no deaths, which bands for observed rates can have, runs off the axis.
    """
    lowers = [_drawable(lower, scale) for lower, _, _ in bounds]
    least = np.nanmin(np.concatenate([[ax.dataLim.y0], *lowers]))
    floor = least / 2 if scale == "rate" else least - 0.5
    bands = [
        ax.fill_between(x, np.nan_to_num(lower, nan=floor), upper, lw=0, zorder=1.5, **fill)
        for lower, (_, upper, fill) in zip(lowers, bounds, strict=True)
    ]
    style.use_scale(ax, scale)
    if np.isnan(lowers).any():
        ax.set_ylim(bottom=floor)
    return bands


def _drawable(values: Array, scale: str) -> Array:
    """NaN in place of what has no place on the axis: zero rates and their logs."""
    usable = values > 0 if scale == "rate" else np.isfinite(values)
    return np.where(usable, values, np.nan)
