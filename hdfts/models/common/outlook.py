"""What the recommended models add to a forecast of calm curves."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.arrays import Array
from hdfts.forecasting.estimate import Component
from hdfts.models.common.improvement import Improvement
from hdfts.models.common.limits import SexGaps
from hdfts.models.common.pool import Pool
from hdfts.models.common.shock_record import ShockRecord
from hdfts.stored import Stored


@dataclass(frozen=True, eq=False)
class Outlook(Stored):
    """The shocks that were taken out, the long run, the sexes' gaps, and a total to follow."""

    shocks: ShockRecord | None = None
    long_run: Improvement | None = None
    sex_gaps: SexGaps | None = None
    pool: Pool | None = None

    @property
    def is_empty(self) -> bool:
        """Whether it changes nothing."""
        return self.shocks is None and self.long_run is None and self.pool is None

    def fitted(self, calm: Array) -> Array:
        """Curves (time, population, age) fitted to the calm ones, each at its own time's level."""
        return calm if self.shocks is None else calm - self.shocks.shifts @ self.shocks.basis

    def forecast(self, calm: Array) -> Array:
        """The forecast (horizon, population, age) that follows from that of the calm curves."""
        curves = calm if self.long_run is None else self.long_run.continued(calm)
        if self.pool is not None:
            curves = self.pool.followed(curves)
        if self.shocks is not None:
            curves = curves + self.shocks.aftermath(len(curves))
        return curves if self.sex_gaps is None else self.sex_gaps.kept_apart(curves)

    def components(self) -> dict[str, Component]:
        """The parts that a fit shows."""
        if self.shocks is None:
            return {}
        dims = ("time", "population")
        return {
            "shock_shares": (dims, self.shocks.shares),
            "shock_sizes": (dims, self.shocks.sizes),
        }

    def describe(self) -> dict[str, str]:
        """Lines for the fit's summary."""
        lines = {} if self.long_run is None else {"long run": self.long_run.describe()}
        if self.pool is not None:
            lines["total"] = f"goes {self.pool.share:.0%} of the way to the pooled rates' forecast"
        return lines | ({} if self.shocks is None else self.shocks.notes)
