"""Intervals for anything that is computed from many cells of a forecast."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hdfts.arrays import Array
from hdfts.demography.rates import Source
from hdfts.errors import HdftsError, check_integer, check_level
from hdfts.forecasting.forecast import Forecast

DEFAULT_PATHS = 400
# Past this, the same seeded paths are drawn again for each part of the result.
MOST_KEPT_BYTES = 400e6


def path_bounds(
    source: Source,
    statistic: Callable[[Array], Array],
    shape: tuple[int, ...],
    level: float,
    paths: int,
) -> Array:
    """The lower and upper percentiles (2, *shape) of `statistic` over whole sample paths."""
    level = check_level(level)
    if not isinstance(source, Forecast):
        raise HdftsError(
            "Intervals come from a forecast's sample paths, and this is a panel. "
            "Leave out level, or pass fit.forecast(...)."
        )
    fewest = math.ceil(round(200 / (100 - level), 6))
    paths = check_integer(f"For {level:g}% intervals, paths", paths, fewest)
    bounds = np.empty((2, math.prod(shape)))
    part_size = max(int(MOST_KEPT_BYTES / (8 * paths)), 1)
    for start in range(0, bounds.shape[1], part_size):
        part = slice(start, start + part_size)
        draws = np.empty((paths, bounds[:, part].shape[1]))
        for draw, path in zip(draws, source.iter_paths(paths), strict=True):
            draw[:] = statistic(path).ravel()[part]
        bounds[:, part] = np.percentile(
            draws, [50 - level / 2, 50 + level / 2], axis=0, overwrite_input=True
        )
    return bounds.reshape(2, *shape)
