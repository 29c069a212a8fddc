"""What the life-table and annuity commands share: rates that reach as far as they are needed."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated

import typer

from hdfts.cli.inputs import Inputs, note
from hdfts.cli.progress import working
from hdfts.errors import HdftsError

if TYPE_CHECKING:
    import xarray as xr

    from hdfts.forecasting.forecast import Forecast
    from hdfts.forecasting.model import Model
    from hdfts.panel import FunctionalPanel

MOST_PRINTED_ROWS = 60

ModelName = Annotated[str, typer.Option(help="The model for future years; see `hdfts models`.")]
Level = Annotated[
    float | None,
    typer.Option(help="Add intervals of this coverage in per cent.", show_default=False),
]
Paths = Annotated[int, typer.Option("--paths", help="The sample paths behind the intervals.")]
Seed = Annotated[int, typer.Option(help="Fixes the sample paths.")]


def steps_until(panel: FunctionalPanel, year: int) -> int:
    """The horizon at which a forecast of `panel` covers `year`; 0 if the panel does."""
    from hdfts.forecasting.fit import LONGEST_HORIZON

    steps = math.floor((year - panel.labels.time[-1]) / panel.labels.step)
    if steps > LONGEST_HORIZON:
        raise HdftsError(f"This would need a forecast up to {year}. Check the year that you gave.")
    return max(steps, 0)


def rates_ahead(
    inputs: Inputs, panel: FunctionalPanel, horizon: int, model: Model, seed: int
) -> FunctionalPanel | Forecast:
    """A forecast of `horizon` steps; for none, the panel, smoothed only if that was asked."""
    from hdfts.demography.rates import history_of

    history_of(panel)
    if not horizon:
        return panel if inputs.smooth in (None, "none") else inputs.smoothed(panel)
    ready = inputs.smoothed(panel)
    with working(f"Forecasting with {model.label}"):
        forecast = model.fit(ready).forecast(horizon, None, seed)
    time = forecast.labels.time
    note(f"The rates of {time[0]} to {time[-1]} are forecast by {model.label}.")
    return forecast


def show(title: str, result: xr.Dataset, digits: int) -> None:
    """Print a result's first rows under `title`, and credit its data."""
    table = result.reset_coords(drop=True).to_dataframe(list(next(iter(result.values())).dims))
    shown = table.head(MOST_PRINTED_ROWS).reset_index()
    print(title, shown.to_string(index=False, float_format=f"{{:.{digits}f}}".format), sep="\n")
    if len(table) > len(shown):
        print(f"... and {len(table) - len(shown):,} more rows, which --out holds.")
    if "source" in result.attrs:
        print(f"Data: {result.attrs['source']}")
