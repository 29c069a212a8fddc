"""Intervals and values at risk for anything that is computed from many cells of a forecast."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import xarray as xr
from scipy.special import ndtri

from hdfts.arrays import Array
from hdfts.demography.rates import Source
from hdfts.errors import HdftsError, check_choice, check_integer, check_level
from hdfts.forecasting.forecast import Forecast
from hdfts.threads import one_blas_thread

Levels: TypeAlias = float | Sequence[float]
# From the rates on some paths to a result for each. Both have the paths on their first axis.
Statistic: TypeAlias = Callable[[Array], Array]

DEFAULT_PATHS = 400
HIGHEST_USUAL_LEVEL = 95
# Far tails get this many paths by default, or as many as read that many rates in all.
TAIL_PATHS, TAIL_RATES = 80_000, 480_000_000
# Past this, the same seeded paths are drawn again for each part of the result.
MOST_KEPT_BYTES = 400e6


class Rates(Protocol):
    """Some rates of a panel or forecast, with the paths on their first axis."""

    source: Source

    def point(self) -> Array: ...

    def batches(self, count: int) -> Iterator[Array]: ...


def path_count(rates: Rates, paths: int | None, levels: tuple[float, ...]) -> int:
    """The number of paths for intervals at these `levels`, or with none, for single values."""
    if not isinstance(rates.source, Forecast):
        raise HdftsError(
            "Intervals come from a forecast's sample paths, and this is a panel. "
            "Leave out level and by_path, or pass fit.forecast(...)."
        )
    fewest = math.ceil(round(200 / (100 - max(levels)), 6)) if levels else 1
    if paths is not None:
        name = f"For {max(levels):g}% intervals, paths" if levels else "paths"
        return check_integer(name, paths, fewest)
    if levels and max(levels) <= HIGHEST_USUAL_LEVEL:
        return DEFAULT_PATHS
    return max(min(TAIL_PATHS, TAIL_RATES // max(rates.point().size, 1)), DEFAULT_PATHS, fewest)


def path_values(rates: Rates, statistic: Statistic, count: int, part: slice = slice(None)) -> Array:
    """A `part` of the flattened `statistic` (path, value) on each of `count` paths."""
    values, done = None, 0
    # Paths are drawn by many small products, which more threads only slow down.
    with one_blas_thread():
        for batch in rates.batches(count):
            found = statistic(batch).reshape(len(batch), -1)[:, part]
            if values is None:
                values = np.empty((count, found.shape[1]))
            values[done : done + len(found)] = found
            done += len(found)
    assert values is not None
    return values


def path_bounds(
    rates: Rates,
    statistic: Statistic,
    shape: tuple[int, ...],
    levels: tuple[float, ...],
    count: int,
) -> dict[str, Array]:
    """Percentiles of `statistic`: `lower` and `upper`, then for further levels as in `lower_95`."""
    tails = {
        side + (f"_{level:g}" if at else ""): 50 + sign * level / 2
        for at, level in enumerate(levels)
        for side, sign in (("lower", -1), ("upper", 1))
    }
    bounds = np.empty((len(tails), math.prod(shape)))
    part_size = max(int(MOST_KEPT_BYTES / (8 * count)), 1)
    for start in range(0, bounds.shape[1], part_size):
        part = slice(start, start + part_size)
        draws = path_values(rates, statistic, count, part)
        bounds[:, part] = np.percentile(draws, list(tails.values()), axis=0, overwrite_input=True)
    return dict(zip(tails, bounds.reshape(-1, *shape), strict=True))


def value_at_risk(values: xr.DataArray, level: float = 99.5, *, tail: str = "upper") -> xr.Dataset:
    """The value that `level` per cent of the paths do not pass, with its Monte Carlo error.

    Parameters
    ----------
    values
        Anything along the dimension `path`, as `by_path=True` gives it. For a portfolio, weight
        and add the values up first: its populations do not all go wrong at once.
    tail
        The side that hurts: `upper` for an annuity's price, or `lower`.

    Returns
    -------
    A Dataset of the paths' `mean`; the `value` at risk; the `margin` between those two; and the
    value's standard `error` from one seed to another, from the percentiles to either side of it.

    Examples
    --------
    >>> value_at_risk(xr.DataArray(np.arange(1001), dims="path"), 99)["margin"].item()
    490.0
    """
    level, is_upper = check_level(level), check_choice("tail", tail, ("upper", "lower")) == "upper"
    if not isinstance(values, xr.DataArray) or "path" not in values.dims:
        raise HdftsError(
            "value_at_risk takes a DataArray with the dimension path, such as "
            "annuity_price(forecast, ..., by_path=True) gives."
        )
    count, share = values.sizes["path"], level / 100 if is_upper else 1 - level / 100
    score = float(ndtri(0.975))
    # With fewer, the sample may not reach as far as the percentile's own 95% interval.
    fewest = math.ceil(score**2 * max(share, 1 - share) / min(share, 1 - share))
    if count < fewest:
        raise HdftsError(f"A {level:g}% value needs at least {fewest:,} paths, not {count:,}.")
    reach = score * math.sqrt(share * (1 - share) / count)
    found = values.quantile([share - reach, share, share + reach], "path", skipna=False)
    below, value, above = (found.isel(quantile=at, drop=True) for at in range(3))
    mean = values.mean("path", skipna=False)
    parts: dict[str, Any] = {"mean": mean, "value": value, "margin": abs(value - mean)}
    parts["error"] = (above - below) / (2 * score)
    attrs = values.attrs | {"level": level, "tail": tail, "paths": count}
    return xr.Dataset({name: part.drop_attrs() for name, part in parts.items()}, attrs=attrs)
