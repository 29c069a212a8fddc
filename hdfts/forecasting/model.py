"""What a model must supply: settings, and an estimate that can be continued."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hdfts.errors import HdftsError, HdftsWarning, list_some
from hdfts.forecasting.estimate import Estimate
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.preparation import checked_periods, checked_years, learn, shared_setting
from hdfts.intervals import Calibrated, Intervals
from hdfts.panel import FunctionalPanel
from hdfts.stored import Stored


@dataclass(frozen=True, kw_only=True)
class Model(Stored, ABC):
    """A model's settings. A subclass is a frozen dataclass that implements `estimate`.

    Parameters
    ----------
    name
        The model's name in tables and reports.
    intervals
        A method from `hdfts.intervals`.
    exclude_years
        Years that are treated as missing, so that their values change nothing.
    season
        The period in steps, or several, of a pattern to take out and carry on. `auto` tries the
        day, week and year on dates, and looks for a period among other times. None takes none.
        A subclass that declares a `season` of its own is left to use it itself.
    hold_total
        For fertility: forecast the shape over age, and keep the last total.

    Attributes
    ----------
    min_years
        The fewest times that the model can be fitted to.
    uses_counts
        Whether `estimate` reads `panel.raw_rates` and `panel.exposure`, and needs no finite curves.
    """

    name: str = ""
    intervals: Intervals = Calibrated()  # noqa: RUF009 (frozen, so safe to share)
    exclude_years: tuple[float, ...] = ()
    season: float | tuple[float, ...] | str | None = None
    hold_total: bool = False

    min_years: ClassVar[int] = 8
    uses_counts: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "exclude_years", checked_years(self.exclude_years))
        if checked_periods(shared_setting(self, "season")) and self.uses_counts:
            raise HdftsError(
                f"{self.label} is fitted to counts, from which no season can be taken out. "
                "Leave out season, or choose a model of rates, such as fdfm."
            )
        if not isinstance(shared_setting(self, "hold_total"), bool | np.bool_ | None):
            raise HdftsError(f"hold_total must be True or False, not {self.hold_total!r}.")

    @abstractmethod
    def estimate(self, panel: FunctionalPanel) -> Estimate:
        """Learn from a panel of finite values, which are natural logs if they were rates.

        Curves that are marked in `panel.missing` were bridged, and are not data.
        """

    def learn(self, panel: FunctionalPanel) -> Estimate:
        """`estimate`, with missing curves, excluded years, any season and any total seen to."""
        return learn(self, panel)

    @property
    def label(self) -> str:
        """The model's name in tables and reports. A user's subclass does not pass for ours."""
        ours = next(cls for cls in type(self).__mro__ if cls.__module__.startswith("hdfts."))
        inherited = ours is not type(self) and self.name == getattr(ours, "name", "")
        return type(self).__name__ if inherited or not self.name else self.name

    def fit(self, panel: FunctionalPanel) -> Fit:
        """Fit the model to a panel on any scale."""
        if not isinstance(panel, FunctionalPanel):
            raise HdftsError(
                f"fit takes a FunctionalPanel, not a {type(panel).__name__}. "
                "Make one with hdfts.read or hdfts.FunctionalPanel."
            )
        fit = Fit(self, panel, learn(self, panel))
        # Only a warning, since one model serves every window of a backtest.
        years = panel.labels.years
        absent = [f"{year:g}" for year in checked_years(self.exclude_years) if year not in years]
        if absent:
            message = f"The data have no year {list_some(absent)} to exclude."
            warnings.warn(message, HdftsWarning, stacklevel=2)
        return fit
