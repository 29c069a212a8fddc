"""The settings and steps of models that are fitted to curves without their shocks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError, counted, list_some
from hdfts.forecasting.model import Model
from hdfts.models.common.improvement import Improvement
from hdfts.models.common.limits import SexGaps
from hdfts.models.common.outlook import Outlook
from hdfts.models.common.pandemic import YearWeights, checked_weights, known_weights
from hdfts.models.common.settings import check_settings
from hdfts.models.common.shock_record import ShockRecord
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Labels
from hdfts.panel.time_axis import write_time

MOST_NAMED_YEARS = 8


class Calmed(NamedTuple):
    """A panel without its shocks, and what an estimate keeps of them and of the long run.

    `weights` (time, population) say how far each curve is data on the calm course. `shocked`
    marks those that are mostly shock, and the years left out; `note` names the former.
    """

    panel: FunctionalPanel
    weights: Array
    shocked: Mask
    note: str
    outlook: Outlook


@dataclass(frozen=True, kw_only=True)
class ShockAware(Model):
    """Learns from curves without their shocks, and hands its forecast over to a long run.

    Parameters
    ----------
    find_shocks
        Give less weight to curves that a disaster or an epidemic threw off course.
    pandemic
        For mortality: know that 2020 to 2022 was a pandemic. None follows `find_shocks`.
    year_weights
        Weights from 0 to 1 by year, as in `{2020: 0, 2021: 0.25}`, which replace the pandemic's
        for those years. Of a departure in the last year that share lasts, and the rest halves
        each year. To ignore a year altogether, use `exclude_years`.
    long_run
        For mortality: hand the forecast over to lasting improvement, in which the sexes do not
        cross. None does so unless you chose the model's `dynamics` or `members`.
    """

    find_shocks: bool = True
    pandemic: bool | None = None
    year_weights: Mapping[float, float] | YearWeights | None = ()
    long_run: bool | None = None
    season: float | tuple[float, ...] | str | None = "auto"
    hold_total: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_settings(self)
        for name in ("pandemic", "long_run"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise HdftsError(f"{name} must be True, False or None, not {value!r}.")
        object.__setattr__(self, "year_weights", checked_weights(self.year_weights))

    def _calmed(self, panel: FunctionalPanel, usual_long_run: bool) -> Calmed:
        """`usual_long_run` stands in for a `long_run` of None."""
        missing, devices = panel.missing, panel.devices
        pandemic = self.find_shocks if self.pandemic is None else self.pandemic
        own_weights = checked_weights(self.year_weights)
        known, notes = known_weights(panel, pandemic and devices.pandemic, own_weights)
        given, shares, record = panel, np.zeros(missing.shape), None
        if self.find_shocks or notes:
            panel, record = ShockRecord.split(panel, known, self.find_shocks, notes)
            shares = record.shares
        outlook = Outlook(record)
        wanted = usual_long_run if self.long_run is None else self.long_run
        if wanted and devices.shared_improvement:
            outlook = Outlook(record, Improvement.of(panel), SexGaps.of(given))
        shocked = shares > 0.5
        return Calmed(
            panel=panel,
            weights=np.where(missing, 0, 1 - shares),
            shocked=shocked | missing.all(axis=1, keepdims=True),
            note=_name_shocks(shocked, missing, panel.labels),
            outlook=outlook,
        )


def _name_shocks(shocked: Mask, missing: Mask, labels: Labels) -> str:
    """The times that touched the most populations, and who they were. The latest win ties."""
    counts, is_all = shocked.sum(axis=1), np.asarray((shocked | missing).all(axis=1))
    years = np.flatnonzero(counts)
    named = np.sort(years[np.argsort(counts[years], kind="stable")[-MOST_NAMED_YEARS:]])
    notes = [
        f"{write_time(labels.time[at])} "
        f"({'all' if is_all[at] else list_some(labels.population[shocked[at]], 3)})"
        for at in named
    ]
    if len(years) > len(named):
        others = int(counts.sum() - counts[named].sum())
        notes.append(f"{counted(others, 'more curve')}, in fit.shocks")
    return "; ".join(notes)
