"""Total fertility and the mean age at birth."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, overload

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.demography.rates import Curves, Source, panel_of
from hdfts.demography.results import estimate, provenance
from hdfts.demography.uncertainty import Levels
from hdfts.errors import HdftsError
from hdfts.smoothing.standard import group_widths


@overload
def total_fertility(source: Source, *, level: None = ..., **options: Any) -> xr.DataArray: ...
@overload
def total_fertility(source: Source, *, level: Levels, **options: Any) -> xr.Dataset: ...
def total_fertility(  # type: ignore[misc]
    source: Source, *, level: Levels | None = None, paths: int | None = None, by_path: bool = False
) -> xr.DataArray | xr.Dataset:
    """Births a woman (time, population): Σ nₓ fₓ, over age groups of width nₓ and rate fₓ.

    The last group is as wide as the one before it. A curve with a missing rate gives NaN, as
    does one that was filled in. `level`, `paths` and `by_path` are as in `life_expectancy`.

    Examples
    --------
    >>> import hdfts
    >>> rates = xr.DataArray([[[0.1, 0.3]]], dict(time=[2020], population=["A"], age=[25, 30]))
    >>> total_fertility(hdfts.FunctionalPanel(rates, "rate", kind="fertility")).item()
    2.0
    """
    return _of_births(
        source, lambda births, _: births.sum(axis=-1), "total_fertility", level, paths, by_path
    )


@overload
def mean_age_at_birth(source: Source, *, level: None = ..., **options: Any) -> xr.DataArray: ...
@overload
def mean_age_at_birth(source: Source, *, level: Levels, **options: Any) -> xr.Dataset: ...
def mean_age_at_birth(  # type: ignore[misc]
    source: Source, *, level: Levels | None = None, paths: int | None = None, by_path: bool = False
) -> xr.DataArray | xr.Dataset:
    """The mothers' mean age (time, population): Σ (x + nₓ/2) nₓ fₓ / Σ nₓ fₓ.

    Ages are in completed years, so the births of age 25 count at 25.5, and those of the group
    25–29 at 27.5. All else, with `level`, `paths` and `by_path`, is as in `total_fertility`.
    """

    def mean_age(births: Array, middles: Array) -> Array:
        total = births.sum(axis=-1)
        return np.divide(births @ middles, total, out=np.full_like(total, np.nan), where=total > 0)

    return _of_births(source, mean_age, "mean_age_at_birth", level, paths, by_path)


def _of_births(
    source: Source,
    measure: Callable[[Array, Array], Array],
    name: str,
    level: Levels | None,
    paths: int | None,
    by_path: bool,
) -> xr.DataArray | xr.Dataset:
    """A `measure` of each group's births a woman (..., age), and its middle age."""
    panel = panel_of(source)
    if not panel.devices.total_and_shape:
        raise HdftsError(
            f"{name} needs fertility rates, but the kind of these curves is {panel.kind}. "
            'If they are fertility rates, give kind="fertility" (--kind).'
        )
    widths = group_widths(panel.ages)
    return estimate(
        Curves(source),
        lambda rates: measure(rates * widths, panel.ages + widths / 2),
        {"time": source.labels.time, "population": panel.labels.population},
        name=name,
        asked={},
        attrs=provenance(source),
        level=level,
        paths=paths,
        by_path=by_path,
    )
