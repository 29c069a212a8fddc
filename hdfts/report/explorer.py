"""The part of the forecast report in which the reader picks a population."""

from __future__ import annotations

import itertools
import json
import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from hdfts.arrays import Array
from hdfts.figures import style
from hdfts.figures.parts import MOST_EIGENVALUES, as_title, is_rank, running_dimension
from hdfts.figures.selection import age_name, usual_age
from hdfts.forecasting.forecast import Forecast
from hdfts.panel.scales import to_model_scale
from hdfts.report.outlook import Outlook
from hdfts.report.packing import pack
from hdfts.report.page import asset

# Past this many cells of data and forecast, the report keeps less, to stay a few tens of MB.
LARGE_CELLS = 3_000_000
FINE_STEPS, COARSE_STEPS = 60_000, 4_000
FAN_LEVELS = (50.0, 95.0)
MOST_LINES, MOST_DOTS = 4, 50


def is_large(forecast: Forecast) -> bool:
    """Whether to round more coarsely, and leave out the raw values and the extra bands."""
    times, *curves = forecast.history.shape
    return (times + len(forecast.labels.time)) * math.prod(curves) > LARGE_CELLS


def explorer(
    forecast: Forecast,
    parts: dict[str, xr.DataArray],
    life: Outlook | None,
    shocks: xr.DataArray | None,
) -> str:
    """The markup, data and scripts of the charts.

    Each of `parts` has a population dimension. `shocks` (time, population) marks the curves that
    the model set aside.
    """
    panel, large = forecast.history, is_large(forecast)
    labels = panel.labels
    arrays, levels = _curves(forecast, large)
    if life is not None:
        for name, values in {"past": life.past, **life.future.data_vars}.items():
            arrays[f"life_{name}"] = values.transpose("population", "age", "time").values
    charts = []
    for name, part in parts.items():
        chart, arrays[f"part_{name}"] = _part_chart(name, part)
        charts.append(chart)
    set_aside = None
    if shocks is not None:
        set_aside = [shocks.indexes["time"][own != 0].tolist() for own in shocks.values.T]
    description = {
        "populations": [str(name) for name in labels.population],
        "times": labels.time.tolist(),
        "future": forecast.labels.time.tolist(),
        "ages": labels.age.tolist(),
        "ageNames": [age_name(labels.age, at, panel.open_age) for at in range(len(labels.age))],
        "usualAge": usual_age(labels.age),
        "rates": panel.scale != "identity",
        "smoothed": bool(panel.smoothed),
        "level": forecast.level,
        "levels": levels,
        "lifeAges": [] if life is None else life.names,
        "parts": charts,
        "setAside": set_aside,
        "arrays": [[name, *values.shape[1:]] for name, values in arrays.items()],
        "colours": style.COLOURS,
        "rainbow": [to_hex(colour) for colour in style.RAINBOW(np.linspace(0, 1, 128))],
    }
    # With no "<" in it, no name can end the script element.
    safe_json = json.dumps(description, allow_nan=False).replace("<", "\\u003c")
    records = "\n".join(pack(list(arrays.values()), COARSE_STEPS if large else FINE_STEPS))
    return "\n".join(
        [
            f"<style>{asset('explorer.css')}</style>",
            asset("explorer.html"),
            f'<script type="application/json" id="description">{safe_json}</script>',
            f'<script type="text/plain" id="records">{records}</script>',
            f"<script>{asset('charts.js')}\n{asset('explorer.js')}</script>",
        ]
    )


def _curves(forecast: Forecast, large: bool) -> tuple[dict[str, Array], list[float]]:
    """Curves (population, time, age), as natural logs of rates; and the bands, widest first."""
    curves = {"data": forecast.history.data, "mean": forecast.mean}
    if forecast.history.observed is not None and not large:
        curves["observed"] = forecast.history.observed
    levels = []
    if forecast.level is not None:
        levels = sorted({forecast.level, *(() if large else FAN_LEVELS)}, reverse=True)
    for order, level in enumerate(levels):
        banded: Any = forecast if level == forecast.level else forecast.at_level(level)
        curves |= {f"lower_{order}": banded.lower, f"upper_{order}": banded.upper}
    logs = {name: to_model_scale(array.values, forecast.scale) for name, array in curves.items()}
    return {name: values.transpose(1, 0, 2) for name, values in logs.items()}, levels


def _part_chart(name: str, part: xr.DataArray) -> tuple[dict[str, Any], Array]:
    """How to draw one population's share of a part, and its values (population, line, x)."""
    if part.ndim == 1:
        part = part.expand_dims(component=[1])
    along = running_dimension(part.isel(population=0))
    whole_size, dots = part.size, along not in ("age", "time")
    if dots:
        part = part.isel({along: slice(MOST_EIGENVALUES if is_rank(along) else MOST_DOTS)})
    others = [str(dim) for dim in part.dims if dim not in ("population", along)]
    # Of a series of curves, the latest years matter most to a forecast.
    if "time" in others:
        part = part.isel(time=slice(None, None, -1))
    every_line = list(itertools.product(*(part.indexes[dim] for dim in others)))
    names = [
        ", ".join(f"{as_title(dim)} {label}" for dim, label in zip(others, line, strict=True))
        for line in every_line[:MOST_LINES]
    ]
    values = part.transpose("population", *others, along).values
    values = values.reshape(len(values), len(every_line), -1)[:, :MOST_LINES]
    chart = {
        "name": name,
        "title": as_title(name),
        "note": "the first few" if values.size < whole_size else "",
        "along": "Rank" if is_rank(along) else as_title(along),
        "x": part.indexes[along].tolist(),
        "lines": names,
        "dots": dots,
    }
    return chart, values
