"""Reading rates from a panel or a forecast, year by year."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.demography.oldest_ages import close_oldest_ages
from hdfts.errors import HdftsError, HdftsWarning, check_integer
from hdfts.forecasting.forecast import Forecast
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import convert
from hdfts.threads import ahead

Source = FunctionalPanel | Forecast
Integers = NDArray[np.int64]

# Paths are worked on together in batches of about this many rates.
BATCH_NUMBERS = 500_000


def panel_of(source: Source) -> FunctionalPanel:
    """The panel itself, or the one that a forecast continues."""
    panel = source.history if isinstance(source, Forecast) else source
    if not isinstance(panel, FunctionalPanel):
        raise HdftsError(
            f"This takes a FunctionalPanel or a Forecast, not a {type(source).__name__}. "
            "Make one with hdfts.read, or with fit.forecast()."
        )
    return panel


def history_of(source: Source) -> FunctionalPanel:
    """As `panel_of`, once the curves are known to be death rates."""
    panel = panel_of(source)
    if panel.scale == "identity":
        raise HdftsError(
            "Life tables and annuities need death rates, but the scale of these curves is "
            "identity. If they are rates, give the scale as rate, log or log10."
        )
    if not panel.devices.life_tables:
        raise HdftsError(
            f"Life tables and annuities need death rates, but the kind of these curves is "
            f'{panel.kind}. If they are death rates, give kind="mortality" (--kind).'
        )
    return panel


def whole_numbers(name: str, given: Any, minimum: int, maximum: int | None = None) -> Integers:
    """An option that takes one whole number or several, as a 1-D array."""
    values = np.atleast_1d(np.asarray(given, dtype=object)).tolist()
    if not values:
        raise HdftsError(f"{name} is empty. Give one whole number, or several.")
    whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return np.array([check_integer(name, value, minimum, maximum) for value in whole])


def observed_rates(panel: FunctionalPanel, used: NDArray[np.bool_]) -> Array:
    """The panel's rates, with every cell fit for use that the mask `used` (time, age) marks.

    Curves that are wholly missing are left as they are.
    """
    exposure = None if panel.exposure is None else panel.exposure.values
    rates, replaced = close_oldest_ages(
        convert(panel.values, panel.scale, "rate"), panel.ages, exposure
    )
    missing = np.isnan(rates) & used[:, None] & ~panel.missing[..., None]
    if missing.any():
        raise HdftsError(
            f"There is no rate at {panel.labels.name_first(missing)}. Fill the gaps with "
            ".smooth() or .repair() (--smooth), or leave those years or ages out."
        )
    replaced &= used[:, None]
    if replaced.any():
        starts = replaced & (np.cumsum(replaced, axis=2) == 1)
        warnings.warn(
            "Some curves have no people or no deaths at their oldest ages, so their open age "
            f"group starts earlier: {panel.labels.name_first(starts)}. To choose the age "
            "yourself, use .close_ages() (--max-age).",
            HdftsWarning,
            stacklevel=2,
        )
    return rates


class Curves:
    """The rates (path, time, population, age) of a panel's or a forecast's own years.

    They start at the age in position `first`. A panel's filled-in curves are NaN.
    """

    def __init__(self, source: Source, first: int = 0, observed: Array | None = None) -> None:
        """`observed` stands in for a panel's own rates."""
        self.source, self._first, self._scale = source, first, source.scale
        if isinstance(source, Forecast):
            self._rates = self._as_rates(source.mean.values[None])
        else:
            rates = convert(source.values, source.scale, "rate") if observed is None else observed
            self._rates = np.where(source.missing[..., None], np.nan, rates[None, ..., first:])

    def point(self) -> Array:
        """The observed or point forecast rates, as one path."""
        return self._rates

    def batches(self, count: int) -> Iterator[Array]:
        """The rates on `count` sample paths of a forecast, some at a time."""
        assert isinstance(self.source, Forecast)
        paths, most = iter(self.source.iter_paths(count)), max(BATCH_NUMBERS // self._rates.size, 1)
        for batch in ahead(iter(lambda: list(islice(paths, most)), []), most * self._rates.size):
            yield self._as_rates(np.stack(batch))

    def _as_rates(self, paths: Array) -> Array:
        return convert(paths[..., self._first :], self._scale, "rate")
