"""The settings that the factor models share, and their checks."""

from __future__ import annotations

from dataclasses import dataclass, fields

from hdfts.dynamics import AutoARIMA, Dynamics
from hdfts.errors import HdftsError, check_integer, check_number
from hdfts.forecasting.model import Model


@dataclass(frozen=True, kw_only=True)
class FactorModel(Model):
    """A model whose score series are forecast by `dynamics`."""

    dynamics: Dynamics = AutoARIMA()  # noqa: RUF009 (frozen, so safe to share)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_settings(self)


def check_settings(model: Model) -> None:
    """Check the common settings by how their names end.

    A `rank` is a positive whole number, a `variance` is a share, and `dynamics` is a forecaster.
    None may stand only where the annotation allows it. A user's own settings are left alone.
    """
    ours = next(cls for cls in type(model).__mro__ if cls.__module__.startswith("hdfts."))
    for field in fields(ours):
        name, value = field.name, getattr(model, field.name)
        if value is None and "None" in str(field.type):
            continue
        if name.endswith("rank") or name == "lags":
            check_integer(name, value, 1)
        elif name.endswith("variance"):
            check_number(name, value, 0, 1)
        elif name.endswith("dynamics") and not isinstance(value, Dynamics):
            raise HdftsError(
                f"{name} must be a forecaster from hdfts.dynamics, such as AutoARIMA() or "
                f"Drift(), not {value!r}."
            )
        elif isinstance(field.default, bool) and not isinstance(value, bool):
            raise HdftsError(f"{name} must be True or False, not {value!r}.")
