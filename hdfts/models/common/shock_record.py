"""What a model took for shocks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.departures import Split, broad_basis, split_shocks
from hdfts.models.common.sexes import each_sex
from hdfts.panel import FunctionalPanel
from hdfts.stored import Stored

# The share of a passing shock that is left a step later.
FADING = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class ShockRecord(Stored):
    """The parts of a `Split`, on the curves `basis` (knot, age)."""

    shares: Array
    sizes: Array
    shifts: Array
    lingering: Array
    basis: Array
    fading: float
    notes: dict[str, str]

    @classmethod
    def split(
        cls, panel: FunctionalPanel, known: Array, search: bool, notes: dict[str, str]
    ) -> tuple[FunctionalPanel, ShockRecord]:
        """The panel without its shocks, and their record. Each sex has shocks of its own."""
        sexes, missing = each_sex(panel), panel.missing
        splits = [split_shocks(panel.values[:, at], known, missing[:, at], search) for at in sexes]
        order = np.argsort(np.concatenate([np.arange(panel.shape[1])[at] for at in sexes]))

        def joined(parts: tuple[Array, ...], name: str) -> Array:
            axis = 0 if name == "lingering" else 1
            return parts[0] if len(parts) == 1 else np.concatenate(parts, axis).take(order, axis)

        whole = Split(*map(joined, zip(*splits, strict=True), Split._fields))
        record = cls(
            shares=whole.shares,
            sizes=whole.sizes,
            shifts=whole.shifts,
            lingering=whole.lingering,
            basis=broad_basis(panel.shape[2]),
            fading=FADING ** max(float(panel.labels.step), 1),
            notes=notes,
        )
        return panel.with_values(whole.calm, scale=panel.scale), record

    def aftermath(self, horizon: int) -> Array:
        """What is left (horizon, population, age) of the last time's shock."""
        left = self.fading ** np.arange(1, horizon + 1)
        return np.multiply.outer(left, self.lingering @ self.basis)
