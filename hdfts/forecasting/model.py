"""What a model must supply: settings, and an estimate that can be continued."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from hdfts.errors import HdftsError
from hdfts.forecasting.estimate import Estimate
from hdfts.forecasting.fit import Fit
from hdfts.intervals import Calibrated, Intervals
from hdfts.panel import FunctionalPanel
from hdfts.stored import Stored


@dataclass(frozen=True, kw_only=True)
class Model(Stored, ABC):
    """A model's settings. A subclass is a frozen dataclass that implements `estimate`."""

    name: str = ""
    intervals: Intervals = Calibrated()  # noqa: RUF009 (frozen, so safe to share)

    min_years: ClassVar[int] = 8

    @abstractmethod
    def estimate(self, panel: FunctionalPanel) -> Estimate:
        """Learn from a panel of finite values, which are natural logs if they were rates."""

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
        if panel.shape[0] < self.min_years:
            raise HdftsError(
                f"{self.label} needs at least {self.min_years} years of data, and this panel has "
                f"{panel.shape[0]}. Give it more years."
            )
        return Fit(self, panel, self.estimate(panel.for_modelling()))
