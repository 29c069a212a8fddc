"""What Dong, Huang, Yu and Haberman's (2020) two tensor models share."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.arrays import Array
from hdfts.dynamics import Drift, Dynamics
from hdfts.errors import check_integer
from hdfts.models.common.settings import FactorModel


@dataclass(frozen=True, kw_only=True)
class TensorModel(FactorModel):
    """A decomposition of the centred year × population × age array, every age weighted equally.

    Only the year factors are forecast. Ranks that are not given are those that best forecast the
    last `validation` years of the data (a third of them at most) from the years before.
    """

    validation: int = 5
    dynamics: Dynamics = Drift()  # noqa: RUF009

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("validation", self.validation, 1)

    def _split(self, curves: Array) -> tuple[Array, Array]:
        """The earlier and the validation years, both less the earlier years' mean."""
        first = len(curves) - min(self.validation, len(curves) // 3)
        centred = curves - curves[:first].mean(axis=0)
        return centred[:first], centred[first:]
