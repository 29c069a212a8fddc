"""The options that every command which forecasts shares, from the model to its scenarios."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from hdfts.cli.inputs import Inputs, note
from hdfts.cli.options import Command, listed, option, with_options
from hdfts.cli.plugins import Plugins, load_plugins
from hdfts.cli.progress import working
from hdfts.cli.settings import split_settings, with_settings
from hdfts.cli.spans import check_end, steps_to, year_spans, years_within
from hdfts.errors import HdftsError, check_choice, check_integer, check_level, check_number

if TYPE_CHECKING:
    from hdfts.forecasting.fit import Fit
    from hdfts.forecasting.forecast import Forecast
    from hdfts.forecasting.model import Model
    from hdfts.panel import FunctionalPanel

USUAL_MODEL = "fdfm"
MODEL, INTERVALS, TOTALS, SCENARIOS = "Model", "Intervals", "Totals", "Scenarios"
Repeated = list[str] | None
Summed = TypeVar("Summed", "Forecast", "FunctionalPanel")


@dataclasses.dataclass
class Modelling:
    """What the user said about the forecast. Each field is also an option of the command.

    A command calls `read`, then `fit`, and gives its forecast to `totals` and `scenarios`.
    Whatever can be checked without the data is checked when the object is made.
    """

    model: Annotated[
        str | None, option(MODEL, "NAME", f"One of `hdfts models`; {USUAL_MODEL} unless given.")
    ] = None
    settings: Annotated[
        Repeated,
        option(
            MODEL,
            "NAME=VALUE",
            "Change a setting of the model, as in front_rank=3 or dynamics=arima. May be repeated.",
            "--set",
        ),
    ] = None
    exclude_years: Annotated[
        Repeated, option(MODEL, "YEARS", "Years that the model must not use: 2011,2020:2022.")
    ] = None
    plugins: Plugins = None
    horizon: Annotated[int | None, option(MODEL, "STEPS", "How many years (steps) ahead.")] = None
    to: Annotated[
        str | None, option(MODEL, "YEAR", "The last year or date to forecast, such as 2070.")
    ] = None
    level: Annotated[
        Repeated, option(INTERVALS, "PERCENT", "The intervals' coverage, or several: 80,95.")
    ] = None
    intervals: Annotated[
        str | None, option(INTERVALS, "METHOD", "calibrated or bootstrap; else the model's own.")
    ] = None
    seed: Annotated[int, option(INTERVALS, "N", "Fixes whatever is random.")] = 0
    add_up: Annotated[
        bool, option(TOTALS, None, "Also add up the regions, and the sexes.", "--totals")
    ] = False
    groups: Annotated[
        Path | None,
        option(TOTALS, "FILE", "Also add up these groups: a table of each region and its group."),
    ] = None
    improvement: Annotated[
        Repeated,
        option(SCENARIOS, "PERCENT", "Death rates fall by this much a year in the long term."),
    ] = None
    variant: Annotated[
        Repeated, option(SCENARIOS, "NAME", "The low or high variant, or both: low,high.")
    ] = None
    stress: Annotated[
        Repeated, option(SCENARIOS, "FACTOR", "Multiply every forecast rate, as in 0.8.")
    ] = None

    def __post_init__(self) -> None:
        from hdfts.forecasting.fit import LONGEST_HORIZON

        if self.horizon is not None:
            check_integer("--horizon", self.horizon, 1, LONGEST_HORIZON)
            if self.to is not None:
                raise HdftsError("--horizon and --to both say where the forecast ends. Keep one.")
        if self.to is not None:
            check_end(self.to)
        check_integer("--seed", self.seed, 0)
        if self.groups is not None and not self.groups.expanduser().is_file():
            raise HdftsError(f"There is no file {self.groups}. --groups takes a table of regions.")
        self.levels = list(dict.fromkeys(map(check_level, _numbers("--level", self.level))))
        self.scenario_arguments = self._scenario_arguments()
        self.changes = self._changes()
        self._spans = year_spans(listed(self.exclude_years))
        self.added = load_plugins(self.plugins)
        self.saved: Fit | None = None
        self._members: dict[str, list[Any]] | None = None
        if self.model is not None:
            self._chosen()

    @property
    def wants_totals(self) -> bool:
        """Whether `totals` will give a forecast."""
        return self.add_up or self.groups is not None

    def open_saved_fit(self, inputs: Inputs) -> None:
        """Set `saved`, if the only INPUT is a file that `hdfts.save` wrote."""
        from hdfts.io.saved_fit import is_saved_fit, load

        paths = [path.expanduser() for path in inputs.paths or ()]
        if self.saved is None and len(paths) == 1 and is_saved_fit(paths[0]):
            self.saved = load(paths[0])

    def read(
        self, inputs: Inputs, *, test_size: int = 0, target: str = "underlying"
    ) -> FunctionalPanel:
        """The data, or the panel of a saved fit that stands in their place."""
        from hdfts.forecasting import scenarios

        self.open_saved_fit(inputs)
        # A wrong setting is refused before the long work. A backtest checks its own models.
        if not test_size:
            self._chosen()
        if self.saved is None:
            with working("Reading"):
                panel = inputs.read(test_size=test_size)
        elif inputs == Inputs(paths=inputs.paths):
            panel = self.saved.panel
        else:
            raise HdftsError(
                "A saved fit holds data that were read and smoothed already, so the input options "
                "do not apply. Leave them out, or give the data in its place."
            )
        years_within(panel.labels, self._spans)
        for arguments in self.scenario_arguments:
            scenarios.check(panel, target, **arguments)
        if self.wants_totals and (panel.exposure is None or panel.scale == "identity"):
            raise HdftsError(
                "--totals and --groups add up counts, so they need rates with exposures. "
                "Give deaths and exposures, or leave the option out."
            )
        if self.groups is not None:
            from hdfts.cli.groups import read_groups

            self._members = read_groups(self.groups.expanduser(), panel.labels.regions.unique())
        return panel

    def steps(self, panel: FunctionalPanel) -> int | None:
        """The horizon that --horizon or --to asks for, if either does."""
        return self.horizon if self.to is None else steps_to(panel.labels, self.to)

    def fit(self, inputs: Inputs, panel: FunctionalPanel) -> Fit:
        """Smooth and fit the `panel` that `read` gave, unless a saved fit needs no change."""
        model, saved = self.excluding(self._chosen(), panel), self.saved
        if self.added and self.model not in self.added and saved is None:
            names = " or ".join(self.added)
            note(f"Forecasting with {model.label}. To use a plugin's, give --model {names}.")
        if saved is None:
            with working("Preparing the curves"):
                panel = inputs.smoothed(panel)
        elif self.model is None and not self._spans and self.changes.keys() <= {"intervals"}:
            note(f"Using the saved fit of {model.label}.")
            return dataclasses.replace(saved, model=model) if self.changes else saved
        else:
            note(f"Fitting {model.label} to the data of the saved fit, as the options change it.")
        with working(f"Fitting {model.label}"):
            return model.fit(panel)

    def excluding(self, model: Model, panel: FunctionalPanel) -> Model:
        """`model` without the years of --exclude-years, nor those that a saved fit excluded."""
        if not self._spans:
            return model
        earlier = () if self.saved is None else model.exclude_years
        years = {*earlier, *years_within(panel.labels, self._spans)}
        return dataclasses.replace(model, exclude_years=tuple(sorted(years)))

    def totals(self, parts: Summed) -> Summed | None:
        """The groups and `Total`, if asked for. With both sexes, each region's total too."""
        from hdfts.forecasting.totals import Grouping
        from hdfts.panel import FunctionalPanel

        if not self.wants_totals:
            return None
        labels, has_sexes = parts.labels, parts.labels.sex is not None
        with working("Adding up"):
            if isinstance(parts, FunctionalPanel):
                assert parts.exposure is not None
                grouping = Grouping.of(self._members, labels, has_sexes)
                totals = grouping.panel(parts, parts.exposure.values)
            else:
                totals = parts.aggregate(self._members, regions=has_sexes)
        regions, sexes = totals.labels.region, totals.labels.sex
        if regions is None or sexes is None:
            return totals
        # Each sex of each region is among the parts already. A group stays, to complete its level.
        is_region = regions.isin(labels.regions.map(str)) & ~regions.isin(self._members or ())
        is_old = is_region & sexes.isin(labels.sex)
        return totals.isel(population=(~is_old).nonzero()[0])

    def scenarios(self, forecast: Forecast) -> dict[str, Forecast]:
        """The scenarios that were asked for, by name."""
        made = [forecast.scenario(**arguments) for arguments in self.scenario_arguments]
        return {str(scenario.scenario_name): scenario for scenario in made}

    def _chosen(self) -> Model:
        from hdfts.models.registry import model

        if self.model is None and self.saved is not None:
            base: Any = self.saved.model
        else:
            base = model(self.model or USUAL_MODEL)
        return with_settings(base, self.changes)

    def _changes(self) -> dict[str, str]:
        changes = split_settings(self.settings)
        for name, given in {
            "intervals": self.intervals,
            "exclude_years": self.exclude_years,
        }.items():
            if given and name in changes:
                raise HdftsError(f"--{name.replace('_', '-')} and --set {name} clash. Keep one.")
        if self.intervals is not None:
            # Set on the model, so that a saved fit gives the same intervals again.
            methods = ("calibrated", "bootstrap")
            changes["intervals"] = check_choice("--intervals", self.intervals, methods)
        return changes

    def _scenario_arguments(self) -> list[dict[str, Any]]:
        rates, factors = (
            _numbers("--improvement", self.improvement),
            _numbers("--stress", self.stress),
        )
        variants = [check_choice("--variant", v, ("low", "high")) for v in listed(self.variant)]
        return [
            *({"improvement": check_number("--improvement", rate, -20, 20)} for rate in rates),
            *({"variant": variant} for variant in variants),
            *({"factor": check_number("--stress", factor, 0)} for factor in factors),
        ]


def with_model_options(without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Replace a command's parameter `modelling` by the model options, less those of `without`.

    It goes below `with_input_options`. No output can replace the file of groups or a plugin.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def protected(modelling: Modelling, **arguments: Any) -> None:
            from hdfts.io.atomic import protecting

            files = [modelling.groups, *(modelling.plugins or ())]
            with protecting(file.expanduser() for file in files if file):
                command(modelling=modelling, **arguments)

        return with_options("modelling", Modelling, without)(protected)

    return decorate


def _numbers(flag: str, given: list[str] | None) -> list[float]:
    try:
        numbers = [float(item.removesuffix("%")) for item in listed(given)]
    except ValueError:
        numbers = []
    if given and not numbers:
        raise HdftsError(f"{flag} takes a number, or several with commas, not {' '.join(given)!r}.")
    return numbers
