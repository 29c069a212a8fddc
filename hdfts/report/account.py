"""What the report and the workbook both tell: the forecasts, and how they were made."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError, counted, list_some
from hdfts.figures.selection import expect
from hdfts.figures.wording import age_name, as_title, capital, residual_unit
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.forecast import Forecast
from hdfts.forecasting.preparation import excluded_times
from hdfts.io.writers.content import as_table, facts_of
from hdfts.panel.selection import Positions
from hdfts.panel.time_axis import write_time
from hdfts.report.outlook import Outlook, Subject, outlook, subject_of

# The components that say how much of each curve was taken for a shock, the most exact first.
SHOCK_PARTS = ("shock_shares", "shocks")
SCALE_WORDS = {
    "rate": "plain values, whose logs were modelled",
    "log": "natural logs",
    "log10": "logs to base 10",
    "identity": "plain values",
}


@dataclass(frozen=True)
class Tier:
    """The forecast of the populations, or of their totals, with its scenarios by name."""

    forecast: Forecast
    scenarios: dict[str, Forecast]
    subject: Subject | None

    @cached_property
    def outlook(self) -> Outlook | None:
        """The subject's past and future."""
        return self.subject and outlook(self.forecast, self.subject, self.scenarios)

    @property
    def keys(self) -> dict[str, list[str]]:
        """Each population's name, or its region and sex, under their headings."""
        labels = self.forecast.labels
        heading = capital(labels.names.population)
        if labels.region is None or labels.sex is None:
            return {heading: list(map(str, labels.population))}
        heading = "Region" if heading in ("Population", "Sex") else heading
        return {heading: list(map(str, labels.region)), "Sex": list(labels.sex)}


class Account:
    """A fit and what was forecast from it. `tiers` are the populations, and then any totals."""

    def __init__(
        self,
        fit: Fit,
        forecast: Forecast,
        totals: Forecast | None = None,
        scenarios: Sequence[Forecast] = (),
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        panel = expect(fit, Fit, "forecast_report").panel
        history = expect(forecast, Forecast, "After the fit, forecast_report").history
        same_data = history is panel or history.data.equals(panel.data)
        if forecast.model != fit.model.label or not same_data:
            raise HdftsError("This forecast was made from another fit. Pass fit.forecast(...).")
        self.fit, self.panel, self.forecast = fit, panel, forecast
        # Not copied: warnings may still come while the first files are written.
        self.notes, self.warnings = _listed(notes), _listed(warnings)
        self.subject = subject_of(panel)
        made = [forecast] if totals is None else [forecast, expect(totals, Forecast, "totals=")]
        self.tiers = [Tier(one, {}, self.subject) for one in made]
        scenarios = [scenarios] if isinstance(scenarios, Forecast) else scenarios
        for other in (*made[1:], *scenarios):
            self._check_labels(expect(other, Forecast, "scenarios="))
        for scenario in scenarios:
            self._add(scenario)

    @cached_property
    def parts(self) -> dict[str, xr.DataArray]:
        """The fit's components, less those that tell of shocks."""
        parts = self._components.items()
        return {n: part for n, part in parts if not (n in SHOCK_PARTS and _holds_shares(part))}

    @cached_property
    def excluded(self) -> Mask:
        """Marks (time,) the times that the model was told not to use."""
        return excluded_times(self.fit.model, self.panel)

    @cached_property
    def shocks(self) -> Array | None:
        """How much (time, population) of each curve of data was taken for a shock, from 0 to 1."""
        for name in SHOCK_PARTS:
            if name in self._components and name not in self.parts:
                unused = self.panel.missing | self.excluded[:, None]
                return np.where(unused, 0.0, self._components[name].values)
        return None

    @cached_property
    def order(self) -> Positions:
        """The order for a table of the tiers' rows: groups first, and a region's sexes together.

        A total that only repeats one sex of one region is left out.
        """
        keys = pd.concat([pd.DataFrame(tier.keys) for tier in self.tiers], ignore_index=True)
        place, is_own = keys.iloc[:, 0], keys.index < self.panel.shape[1]
        if keys.shape[1] == 1:
            return np.argsort(is_own, kind="stable")
        order = np.lexsort([pd.factorize(place)[0], place.isin(place[is_own])])
        return order[~keys.duplicated().to_numpy()[order]]

    def scenario_table(self) -> pd.DataFrame:
        """Every scenario's forecast, with one row a cell, under a first column of its name."""
        tables = [
            as_table(scenario).assign(scenario=name)
            for tier in self.tiers
            for name, scenario in tier.scenarios.items()
        ]
        table = pd.concat(tables, ignore_index=True)
        table.insert(0, "scenario", table.pop("scenario"))
        table.attrs = dict(facts_of(self.forecast).items())
        return table

    def model_facts(self) -> dict[str, str]:
        """The model, its choices and the size of its residuals."""
        fit, panel = self.fit, self.panel
        facts = {"model": fit.model.label, **fit.estimate.describe()}
        facts |= {name: f"{float(part):g}" for name, part in self.parts.items() if part.ndim == 0}
        if self.excluded.any():
            facts["excluded years"] = list_some(panel.labels.years[self.excluded].unique(), 20)
        if np.isfinite(rmse := fit.residual_rmse()):
            facts["residual RMSE"] = f"{rmse:.4g}{residual_unit(panel)}"
        return {as_title(name, panel.names): text for name, text in facts.items()}

    def data_facts(self) -> dict[str, str]:
        """Where the data are from, and what they span."""
        panel, labels = self.panel, self.panel.labels
        first, last = (age_name(labels.age, at, panel.open_age) for at in (0, len(labels.age) - 1))
        facts = [
            ("Source", panel.source or "not stated"),
            ("Sex", self.sexes),
            (next(iter(self.tiers[0].keys)), f"{len(self.places):,}: {list_some(self.places, 4)}"),
            (capital(labels.names.time), f"{labels.span} ({self.length})"),
            (capital(labels.names.age), f"{first} to {last} ({len(labels.age)} in all)"),
            ("Scale", SCALE_WORDS[panel.scale]),
            ("Exposures", None if panel.exposure is None else "given"),
        ]
        return {name: value for name, value in facts if value}

    @property
    def places(self) -> list[str]:
        """The populations, or the regions if each comes as several sexes."""
        return list(dict.fromkeys(next(iter(self.tiers[0].keys.values()))))

    @property
    def sexes(self) -> str:
        """As in "female and male"."""
        return " and ".join(sex for sex in self.panel.by_sex() if sex)

    @property
    def length(self) -> str:
        """As in "1,888 days"."""
        return counted(self.panel.shape[0], self.panel.labels.step_name)

    def preparation(self) -> Iterator[str]:
        """What was done to the data before the model saw them."""
        panel, names = self.panel, self.panel.names
        yield from self.notes
        if panel.open_age:
            yield f"The last {names.age}, {panel.labels.age[-1]}+, is an open group."
        if panel.smoothed and panel.observed is not None:
            yield f"Each curve was smoothed over {names.age} before the model was fitted."
        else:
            yield "The curves were not smoothed here, save any that a warning names."
        if (missing := panel.missing).any():
            time, population = np.argwhere(missing)[0]
            first = f"{panel.labels.population[population]}, {write_time(panel.labels.time[time])}"
            yield (
                f"The data lack {counted(int(missing.sum()), 'curve')} (the first is {first}). "
                "The model worked with values that were filled in, which are never shown as data."
            )
        if panel.suppressed is not None and (hidden := int(panel.suppressed.count())):
            yield f"The source suppressed {counted(hidden, 'count')}; each was taken to be small."

    def meaning(self) -> Iterator[str]:
        """How to read the forecast, its bands, its totals and its scenarios."""
        forecast, names, found = self.forecast, self.panel.names, self.tiers[0].outlook
        if forecast.scale != "identity":
            yield f"The forecast is the median {names.value}."
        if forecast.level is not None:
            held = "each value alone" if forecast.band == "pointwise" else "a whole curve"
            noise = " They include the chance variation in counts." * (
                forecast.target == "observed"
            )
            levels = " and ".join(f"{level:g}%" for level in forecast.levels)
            yield f"The {levels} bands are meant to hold {held} with that chance.{noise}"
        if found is not None:
            drawn = f" The bands come from {found.paths} whole sample paths."
            yield found.subject.definition + drawn * bool(found.paths)
        elif self.panel.devices.life_tables:
            yield "There is no life expectancy, as these do not look like death rates to old age."
        if self.panel.devices.total_and_shape and self.fit.model.hold_total:
            yield "The model holds total fertility at its last value, and forecasts the ages."
        if len(self.tiers) > 1:
            yield "A total’s rate is its members’ counts over their exposure, not a forecast apart."
        if scenarios := self.tiers[0].scenarios:
            yield f"A scenario is a stated assumption, with no probability: {'; '.join(scenarios)}."

    @cached_property
    def _components(self) -> dict[str, xr.DataArray]:
        return {name: part for name, part in self.fit.components.items() if part.size}

    def _check_labels(self, other: Forecast) -> None:
        ours, theirs = self.forecast.labels, other.labels
        if not (ours.time.equals(theirs.time) and ours.age.equals(theirs.age)):
            raise HdftsError(
                "Totals and scenarios must cover the same times and ages as the forecast. "
                "Make them with forecast.aggregate() and forecast.scenario()."
            )

    def _add(self, scenario: Forecast) -> None:
        for tier in self.tiers:
            if tier.forecast.labels.population.equals(scenario.labels.population):
                name = scenario.scenario_name or scenario.model
                if tier.scenarios.setdefault(name, scenario) is not scenario:
                    raise HdftsError(f"Two scenarios are called {name!r}. Pass each once.")
                return
        raise HdftsError("A scenario must have the populations of the forecast, or of its totals.")


def _holds_shares(part: xr.DataArray) -> bool:
    """A user's model may mean something else by "shocks"."""
    return part.dims == ("time", "population") and bool(((part >= 0) & (part <= 1)).all())


def _listed(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts
