"""Total fertility and the mean age at birth."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, overload

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.demography.rates import Source, panel_of
from hdfts.demography.results import estimate, provenance
from hdfts.demography.uncertainty import DEFAULT_PATHS
from hdfts.errors import HdftsError
from hdfts.panel.scales import convert


@overload
def total_fertility(source: Source, *, level: None = ..., **options: Any) -> xr.DataArray: ...
@overload
def total_fertility(source: Source, *, level: float, **options: Any) -> xr.Dataset: ...
def total_fertility(  # type: ignore[misc]
    source: Source, *, level: float | None = None, paths: int = DEFAULT_PATHS
) -> xr.DataArray | xr.Dataset:
    """Births a woman (time, population): Σ nₓ fₓ, over age groups of width nₓ and rate fₓ.

    The last group is as wide as the one before it. A curve with a missing rate gives NaN, as
    does one that was filled in. With a `level`, a forecast gives a Dataset of `mean`, `lower`
    and `upper`: the value at the point forecast, and percentiles over `paths` whole sample paths.

    Examples
    --------
    >>> import hdfts
    >>> rates = xr.DataArray([[[0.1, 0.3]]], dict(time=[2020], population=["A"], age=[25, 30]))
    >>> total_fertility(hdfts.FunctionalPanel(rates, "rate", kind="fertility")).item()
    2.0
    """
    return _of_births(source, lambda births, _: births.sum(axis=2), "total_fertility", level, paths)


@overload
def mean_age_at_birth(source: Source, *, level: None = ..., **options: Any) -> xr.DataArray: ...
@overload
def mean_age_at_birth(source: Source, *, level: float, **options: Any) -> xr.Dataset: ...
def mean_age_at_birth(  # type: ignore[misc]
    source: Source, *, level: float | None = None, paths: int = DEFAULT_PATHS
) -> xr.DataArray | xr.Dataset:
    """The mothers' mean age (time, population): Σ (x + nₓ/2) nₓ fₓ / Σ nₓ fₓ.

    Ages are in completed years, so the births of age 25 count at 25.5, and those of the group
    25–29 at 27.5. All else is as in `total_fertility`.
    """

    def mean_age(births: Array, middles: Array) -> Array:
        total = births.sum(axis=2)
        return np.divide(births @ middles, total, out=np.full_like(total, np.nan), where=total > 0)

    return _of_births(source, mean_age, "mean_age_at_birth", level, paths)


def _of_births(
    source: Source,
    measure: Callable[[Array, Array], Array],
    name: str,
    level: float | None,
    paths: int,
) -> xr.DataArray | xr.Dataset:
    """A `measure` of each group's births a woman (time, population, age), and its middle age."""
    panel = panel_of(source)
    if not panel.devices.total_and_shape:
        raise HdftsError(
            f"{name} needs fertility rates, but the kind of these curves is {panel.kind}. "
            'If they are fertility rates, give kind="fertility" (--kind).'
        )
    gaps = np.diff(panel.ages)
    widths = np.append(gaps, gaps[-1] if len(gaps) else 1)
    observed = np.where(panel.missing[..., None], np.nan, panel.values)

    def statistic(path: Array | None) -> Array:
        rates = convert(observed if path is None else path, panel.scale, "rate")
        return measure(rates * widths, panel.ages + widths / 2)

    coords = {"time": source.labels.time, "population": panel.labels.population}
    attrs = provenance(source)
    return estimate(
        source, statistic, coords, name=name, asked={}, attrs=attrs, level=level, paths=paths
    )
