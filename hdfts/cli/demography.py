"""What the life-table and annuity commands share: the rates, their futures, and the output."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hdfts.cli.inputs import Inputs, note
from hdfts.cli.modelling import INTERVALS, Modelling
from hdfts.cli.options import option
from hdfts.cli.progress import working
from hdfts.errors import HdftsError, HdftsWarning, check_integer, check_level

if TYPE_CHECKING:
    import xarray as xr

    from hdfts.demography.rates import Source
    from hdfts.panel import FunctionalPanel

MOST_PRINTED_ROWS = 60
CENTRAL = "central"
FORMATS = ".csv, .tsv, .xlsx, .nc or .rds"


@dataclasses.dataclass
class Sampling:
    """What the user wants from the sample paths. Each field is also an option of the command."""

    n_paths: Annotated[
        int | None,
        option(INTERVALS, "N", "Sample paths: 400, or up to 80,000 for far tails.", "--paths"),
    ] = None
    value_at_risk: Annotated[
        float | None,
        option(INTERVALS, "PERCENT", "Add the value that this share of paths stay under: 99.5."),
    ] = None
    paths_out: Annotated[
        Path | None, option(INTERVALS, "FILE", f"Write the value on each path: {FORMATS}.")
    ] = None

    def __post_init__(self) -> None:
        if self.n_paths is not None:
            check_integer("--paths", self.n_paths, 1)
        if self.value_at_risk is not None:
            check_level(self.value_at_risk)

    @property
    def is_wanted(self) -> bool:
        """Whether values are needed path by path."""
        return self.value_at_risk is not None or self.paths_out is not None

    def check_outputs(self, out: Path | None) -> None:
        """Refuse, before the long work, files that cannot be written."""
        from hdfts.io.writers import check_output

        files = [file for file in (out, self.paths_out) if file is not None]
        if len({file.expanduser().resolve() for file in files}) < len(files):
            raise HdftsError("--out and --paths-out name the same file. Give two.")
        for file in files:
            check_output(file)

    def with_risk(self, table: xr.Dataset, values: xr.DataArray) -> xr.Dataset:
        """`table` with any columns of --value-at-risk, from the central `values` on each path."""
        from hdfts.demography import value_at_risk

        if self.value_at_risk is None:
            return table
        risk = value_at_risk(values, self.value_at_risk)
        if "scenario" in table.dims:
            risk = risk.expand_dims(scenario=[CENTRAL]).reindex(scenario=table["scenario"])
        names = {"path_mean": "mean", "value_at_risk": "value", "margin": "margin"}
        names["monte_carlo_error"] = "error"
        table = table.assign({name: risk[part] for name, part in names.items()})
        return table.assign_attrs(risk_level=self.value_at_risk, risk_paths=values.sizes["path"])

    def title(self, by_path: xr.Dataset | None) -> str:
        """The end of a title that names any value at risk."""
        if self.value_at_risk is None or by_path is None:
            return ""
        return f"; and the {self.value_at_risk:g}% value of {by_path.sizes['path']:,} paths"


@dataclasses.dataclass
class Futures:
    """The rates to work on: by scenario, the populations' own and then any totals'."""

    sources: dict[str, list[Source]]

    @classmethod
    def of(
        cls, inputs: Inputs, modelling: Modelling, panel: FunctionalPanel, horizon: int
    ) -> Futures:
        """A forecast of `horizon` steps; for none, the panel, smoothed only if that was asked."""
        named: dict[str, Any]
        if horizon:
            forecast = modelling.fit(inputs, panel).forecast(horizon, None, modelling.seed)
            note(f"The rates of {forecast.labels.span} are forecast by {forecast.model}.")
            # A variant lies at the edge of the bands, so it needs their level.
            banded = forecast.at_level(modelling.levels or None) if modelling.variant else forecast
            named = {CENTRAL: forecast}
            for name, scenario in modelling.scenarios(banded).items():
                named[name] = scenario.at_level(None)
        elif modelling.scenario_arguments:
            raise HdftsError(
                "Scenarios change forecast years, and this needs none. Leave them out."
            )
        else:
            if modelling.model or modelling.changes or modelling.exclude_years:
                note("This needs no forecast, so the model's options change nothing.")
            named = {CENTRAL: _observed_rates(inputs, panel)}
        sources = {}
        for name, source in named.items():
            totals = modelling.totals(source)
            sources[name] = [source] if totals is None else [source, totals]
        return cls(sources)

    def changed(self, change: Callable[[Any], Source]) -> Futures:
        """The same futures, each with `change` made to it."""
        return Futures({name: list(map(change, own)) for name, own in self.sources.items()})

    def of_each(self, measure: Callable[[Source], xr.Dataset], name: str = CENTRAL) -> xr.Dataset:
        """`measure` of one scenario's populations, and then of its totals."""
        import xarray as xr

        first, *others = self.sources[name]
        with warnings.catch_warnings():
            if name != CENTRAL:
                warnings.simplefilter("ignore", HdftsWarning)
            result = measure(first)
            # What is worth a warning has been said of the populations themselves.
            warnings.simplefilter("ignore", HdftsWarning)
            totals = [measure(source) for source in others]
        if not totals:
            return result
        parts = [
            part.assign_coords(population=part.indexes["population"].map(str))
            for part in (result, *totals)
        ]
        whole = xr.concat(parts, "population", combine_attrs="drop_conflicts")
        # A group may be one region, under that region's name.
        return whole.drop_duplicates("population")

    def with_scenarios(
        self, central: xr.Dataset, measure: Callable[[Source], xr.Dataset]
    ) -> xr.Dataset:
        """The `central` result, then along `scenario` any others' `measure`, without intervals."""
        import xarray as xr

        if len(self.sources) == 1:
            return central
        with working("Working out the scenarios"):
            others = [self.of_each(measure, name) for name in list(self.sources)[1:]]
        names = xr.DataArray(list(self.sources), dims="scenario", name="scenario")
        return xr.concat(
            [central, *others],
            names,
            data_vars="all",
            coords="minimal",
            compat="override",
            join="exact",
        )


def _observed_rates(inputs: Inputs, panel: FunctionalPanel) -> FunctionalPanel:
    """The panel, smoothed only if that was asked, or if hidden counts leave it without rates."""
    if inputs.smooth not in (None, "none"):
        return inputs.smoothed(panel)
    hidden = panel.suppressed
    if (
        inputs.smooth is None
        and hidden is not None
        and panel.data.where(hidden.notnull(), 0).isnull().any()
    ):
        note("Suppressed counts have no rates, so the curves are smoothed with their bounds.")
        return panel.smooth()
    return panel


def steps_until(panel: FunctionalPanel, year: int) -> int:
    """The horizon at which a forecast of `panel` covers `year`; 0 if the panel does."""
    from hdfts.forecasting.fit import LONGEST_HORIZON

    steps = math.floor((year - panel.labels.time[-1]) / panel.labels.step)
    if steps > LONGEST_HORIZON:
        raise HdftsError(f"This would need a forecast up to {year}. Check the year that you gave.")
    return max(steps, 0)


def read_death_rates(inputs: Inputs, modelling: Modelling, for_cohorts: bool) -> FunctionalPanel:
    """The data or a saved fit's panel, once they are known to be fit for the job."""
    from hdfts.demography.diagonals import check_whole_labels
    from hdfts.demography.rates import history_of

    panel = history_of(modelling.read(inputs))
    if for_cohorts:
        check_whole_labels(panel)
    return panel


def with_bands(levels: list[float]) -> str:
    """The end of a title that names any intervals."""
    return f", with {' and '.join(f'{level:g}%' for level in levels)} intervals" if levels else ""


def save(results: dict[Path | None, xr.Dataset | None]) -> None:
    """Write each result whose file was asked for."""
    from hdfts.io.writers import write

    for file, result in results.items():
        if file is not None and result is not None:
            with working(f"Writing {file.name}"):
                write(result, file)
            note(f"Wrote {file}.")


def show(title: str, result: xr.Dataset, digits: int) -> None:
    """Print a result's first rows under `title`, and credit its data."""
    table = result.reset_coords(drop=True).to_dataframe(list(next(iter(result.values())).dims))
    shown = table.head(MOST_PRINTED_ROWS).reset_index()
    text = shown.to_string(index=False, na_rep="", float_format=f"{{:.{digits}f}}".format)
    print(title, text, sep="\n")
    if len(table) > len(shown):
        print(f"... and {len(table) - len(shown):,} more rows, which --out holds.")
    if shown[next(iter(result))].isna().any():
        print("A blank means that the population, or one of its members, has no data then.")
    if "source" in result.attrs:
        print(f"Data: {result.attrs['source']}")
