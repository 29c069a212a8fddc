"""What a panel refuses to hold."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_choice
from hdfts.panel.labels import Labels, Names

# No rate of events a person-year comes near this, so a log above it is on another scale.
LARGEST_LOG_RATE = 20.0


def check_cells(
    values: Array, scale: str, labels: Labels, exposure: Array | None, suppressed: Array | None
) -> None:
    """Name the first cell (time, population, age) that cannot be what it is said to be."""
    name_first = labels.name_first
    infinite = np.isposinf(values) if scale.startswith("log") else np.isinf(values)
    if infinite.any():
        raise HdftsError(f"There is an infinite value at {name_first(infinite)}. Use NaN.")
    if scale == "rate" and (values < 0).any():
        raise HdftsError(
            f"There is a negative rate at {name_first(values < 0)}. Correct it; or, if these "
            "are logs, give the scale as log or log10."
        )
    if scale.startswith("log") and (values > LARGEST_LOG_RATE).any():
        raise HdftsError(
            f"The value at {name_first(values > LARGEST_LOG_RATE)} is too large for the "
            f"{scale} of a rate. For curves that are not rates, use the scale identity."
        )
    if exposure is not None:
        bad = (exposure < 0) | np.isinf(exposure)
        if bad.any():
            raise HdftsError(f"There is a negative or infinite exposure at {name_first(bad)}.")
    if suppressed is not None:
        bad = (suppressed < 0) | np.isinf(suppressed)
        if exposure is None or bad.any():
            raise HdftsError(
                "suppressed holds the most deaths that each hidden count can be, so it needs "
                "exposures, and bounds that are finite and not negative."
            )


def checked_names(names: object, scale: str, is_dated: bool) -> Names:
    """The usual words for the axes and the value, with the user's `names` in their place."""
    if not isinstance(names, Mapping | None):
        raise HdftsError(f'names must be a dict, such as {{"age": "hour"}}, not {names!r}.')
    given = {
        check_choice("name", role, Names._fields): str(name) for role, name in (names or {}).items()
    }
    return Names.usual(scale, is_dated)._replace(**given)
