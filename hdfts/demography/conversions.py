"""Death rates as chances of dying, and their improvement from year to year."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from hdfts.demography.rates import Source, history_of
from hdfts.demography.results import provenance
from hdfts.errors import HdftsError, check_choice
from hdfts.forecasting.forecast import Forecast
from hdfts.panel.scales import convert
from hdfts.smoothing.standard import group_widths


def m_to_q(m: Any, width: Any = None, a: Any = None) -> Any:
    """The chance q of dying within `width` years, at the central death rate `m`.

    At a constant force, as in `annuity_price`, q = 1 − exp(−n m) for the width n. Given the years
    `a` that those who die live in the group, q = min(1, n m / (1 + (n − a) m)), as in `life_table`.

    `m` is a number, an array or a DataArray. The width is by default that of a DataArray's age
    groups, the last being like the one before, and otherwise 1.

    >>> float(m_to_q(0.4, a=0.5).round(4))
    0.3333
    """
    m, width, a = _checked(m, "m", np.inf, width, a)
    q = -np.expm1(-width * m) if a is None else np.minimum(width * m / (1 + (width - a) * m), 1)
    return _named(q, m, "qx")


def q_to_m(q: Any, width: Any = None, a: Any = None) -> Any:
    """The inverse of `m_to_q`, with the same `width` and `a`.

    At a constant force, a q of 1 gives an infinite rate.
    """
    q, width, a = _checked(q, "q", 1, width, a)
    with np.errstate(divide="ignore"):
        m = -np.log1p(-q) / width if a is None else q / (width - (width - a) * q)
    return _named(m, q, "mx")


def improvement_factors(
    source: Source, *, base_year: Any = None, measure: str = "m"
) -> xr.DataArray:
    """The share by which mortality fell in a year, 1 − m(x, t) / m(x, t − 1).

    The result (time, population, age) starts at the second year, and for a forecast runs on
    through its years. Longer steps give the yearly rate. It is NaN where there is no rate to
    fall from, or a curve was filled in. Raw rates give mostly noise, so smooth them first.

    Parameters
    ----------
    base_year
        Give instead the reduction factors m(x, t) / m(x, base year), by which a base table is
        multiplied.
    measure
        `m`, or `q` for the chances of dying that `m_to_q` gives.
    """
    panel = history_of(source)
    check_choice("measure", measure, ("m", "q"))
    values = np.where(panel.missing[..., None], np.nan, panel.values)
    rates = panel.labels.attach(convert(values, panel.scale, "rate"))
    if isinstance(source, Forecast):
        if not source.labels.time.equals(panel.labels.future(len(source.labels.time)).time):
            raise HdftsError("Take the improvement factors before you select a forecast's times.")
        future = source.labels.attach(convert(source.mean.values, panel.scale, "rate"))
        rates = xr.concat([rates, future], "time", coords="minimal", compat="override")
    rates = m_to_q(rates) if measure == "q" else rates
    positive, times = rates.where(rates > 0), rates.indexes["time"]
    if base_year is None:
        if len(times) < 2:
            raise HdftsError("Improvement factors need two years of rates, and this panel has one.")
        ratio = (rates / positive.shift(time=1)).isel(time=slice(1, None))
        result = (1 - ratio ** (1 / panel.labels.step)).rename("improvement")
    elif np.ndim(base_year) or base_year not in times:
        raise HdftsError(
            f"base_year must be one from {times[0]} to {times[-1]}, not {base_year!r}."
        )
    else:
        result = (rates / positive.sel(time=base_year, drop=True)).rename("reduction")
    result.attrs = provenance(source, measure=measure, base_year=base_year)
    return result


def _checked(values: Any, name: str, most: float, width: Any, a: Any) -> tuple[Any, Any, Any]:
    values = _numbers(values, name)
    if getattr(values, "attrs", {}).get("scale", "rate") != "rate":
        raise HdftsError(f"{name} is on the scale {values.attrs['scale']}. Give it as plain rates.")
    if np.any((values < 0) | (values > most)):
        limit = "must not be negative, as logs are" if most > 1 else "must be from 0 to 1"
        raise HdftsError(f"{name} {limit}.")
    if width is None and isinstance(values, xr.DataArray) and "age" in values.indexes:
        ages = values.indexes["age"]
        width = xr.DataArray(group_widths(ages.to_numpy(dtype=np.float64)), {"age": ages})
    width = _numbers(1 if width is None else width, "width")
    a = None if a is None else _numbers(a, "a")
    try:
        with np.errstate(invalid="ignore"):
            _ = values * width * (1 if a is None else a)
    except ValueError:
        raise HdftsError(f"width and a must each be one number, or one for each {name}.") from None
    if not np.all(width > 0) or (a is not None and not np.all((a >= 0) & (a <= width))):
        raise HdftsError("width must be above 0, and a from 0 to the width, both in years.")
    return values, width, a


def _numbers(values: Any, name: str) -> Any:
    try:
        return values.astype(float) if hasattr(values, "astype") else np.asarray(values, float)[()]
    except (TypeError, ValueError):
        raise HdftsError(
            f"{name} must be numbers, not a {type(values).__name__}. For a panel or a forecast, "
            "use its .data or .mean, or life_table."
        ) from None


def _named(result: Any, like: Any, name: str) -> Any:
    if not isinstance(like, xr.DataArray):
        return result
    return result.transpose(*like.dims, ...).drop_attrs().rename(name)
