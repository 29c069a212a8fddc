"""Joining series into one panel: one sex, one scale, the same ages, and the years in common."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.plausibility import check_log_scale, check_populations, check_values
from hdfts.io.tidy.series import Series, note, origins
from hdfts.io.tidy.years import common_years, within_years
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import DIMS
from hdfts.panel.scales import SCALES

Quantities = dict[str, Series]
_PLURALS = {
    "value": "values",
    "deaths": "deaths",
    "exposure": "exposures",
    "observed": "raw values",
}


def assemble(series: list[Series], options: Options) -> FunctionalPanel:
    """The panel of `series`. The list is emptied, so that their memory is freed on the way."""
    origin = origins(series)
    sexes = list(dict.fromkeys(one.about.sex for one in series if one.about.sex))
    sex = options.pick_sex(sexes, origin) if sexes else options.sex
    populations = _by_population(series, sex, options)
    series.clear()
    time = common_years([_main(held) for held in populations.values()], options)
    age = _common_ages(populations)
    check_cells((len(time), len(populations), len(age)), origin)
    scale = _scale([_main(held) for held in populations.values()], options)
    abouts = [_main(held).about for held in populations.values()]
    smoothed = {about.quantity == "value" and about.smoothed for about in abouts}
    sources = dict.fromkeys(about.source for about in abouts if about.source)

    coords = {"time": time, "population": np.array(list(populations), dtype=object), "age": age}
    arrays = {
        quantity: xr.DataArray(values, coords, DIMS)
        for quantity, values in _stacked(populations, time, scale).items()
    }
    populations.clear()
    check_values(arrays["value"].values, scale, origin)
    if options.scale in ("log", "log10"):
        check_log_scale(arrays["value"].values, age, scale, origin)
    check_populations(coords["population"], origin)
    try:
        return FunctionalPanel(
            arrays["value"],
            scale,
            arrays.get("exposure"),
            observed=arrays.get("observed"),
            smoothed=False if False in smoothed else None if None in smoothed else True,
            open_age=any(about.open_age for about in abouts),
            sex=sex,
            source="; ".join(sources) or None,
        )
    except HdftsError as error:
        raise HdftsError(f"{origin}: {error}") from None


def _main(held: Quantities) -> Series:
    return held.get("deaths") or held["value"]


def _by_population(
    series: list[Series], sex: str | None, options: Options
) -> dict[Hashable, Quantities]:
    parts: dict[Hashable, dict[str, list[Series]]] = {}
    for one in series:
        if one.about.sex in (None, sex):
            held = parts.setdefault(one.about.population, {})
            held.setdefault(one.about.quantity, []).append(one)
    if lacking := [one for one in series if one.about.population not in parts]:
        names = dict.fromkeys(one.about.population for one in lacking)
        note(f"Left out {list_some(names)}: no {sex} data in {origins(lacking)}.")
    return {
        population: _matched(
            {quantity: within_years(_merged(same), options) for quantity, same in held.items()}
        )
        for population, held in parts.items()
    }


def _merged(parts: list[Series]) -> Series:
    """One series from several files' years of it. Where they overlap they must agree."""
    first = parts[0]
    if len(parts) == 1:
        return first
    time = np.unique(np.concatenate([part.time for part in parts]))
    values = np.full((len(time), len(first.age)), np.nan)
    for count, part in enumerate(parts):
        _check_same("age", first, part)
        if len({one.about.scale or one.about.named_scale for one in (first, part)} - {None}) > 1:
            raise HdftsError(f"{origins([first, part])} differ in scale. Read them separately.")
        rows = np.searchsorted(time, part.time)
        known = values[rows]
        clash = ~np.isclose(known, part.values, rtol=1e-12, atol=0) & ~np.isnan(known)
        if (clash := clash & ~np.isnan(part.values)).any():
            raise HdftsError(
                f"{origins(parts[: count + 1])}: {_name_cell(part, clash)} is given twice, as "
                f"{known[clash][0]:g} and {part.values[clash][0]:g}. Keep one."
            )
        values[rows] = np.where(np.isnan(known), part.values, known)
    return replace(first, time=time, values=values)


def _matched(held: Quantities) -> Quantities:
    """A population's quantities, checked against each other. Counts take the place of rates."""
    if "value" not in held and not {"deaths", "exposure"} <= held.keys():
        one = next(iter(held.values()))
        missing = "exposures" if "deaths" in held else "deaths or rates"
        raise HdftsError(
            f"{one.about.origin} gives the {_PLURALS[one.about.quantity]} of "
            f"{one.about.population}, but nothing gives its {missing}. Add the file that does, "
            "or name its column with columns= (--column)."
        )
    if "deaths" in held and ("exposure" not in held or _states_its_values(held)):
        del held["deaths"]
    for one in held.values():
        _check_same("time", _main(held), one)
        _check_same("age", _main(held), one)
    if "deaths" in held:
        if "value" in held:
            _compare_rates(held.pop("value"), held["deaths"], held["exposure"])
        held.pop("observed", None)
    return held


def _compare_rates(rates: Series, deaths: Series, exposure: Series) -> None:
    expected = rates.values * exposure.values
    differ = np.abs(expected - deaths.values) > 0.05 * deaths.values
    if differ.mean() > 0.5:
        note(
            f"{rates.about.origin}: the rates are not the deaths over the exposures, which are "
            "read in their place. To read the rates, name them with columns= (--column value=NAME)."
        )


def _states_its_values(held: Quantities) -> bool:
    return "value" in held and bool(held["value"].about.scale or held["value"].about.smoothed)


def _check_same(axis: str, one: Series, other: Series) -> None:
    mine, theirs = getattr(one, axis), getattr(other, axis)
    if np.array_equal(mine, theirs):
        return
    label = np.setxor1d(mine, theirs)[0]
    has, lacks = (one.about, other.about) if label in mine else (other.about, one.about)
    word, remedy = ("year", ", or choose years= (--years)") if axis == "time" else ("age", "")
    raise HdftsError(
        f"{has.origin} has {word} {label:g} in the {_PLURALS[has.quantity]} of {has.population}, "
        f"but {lacks.origin} lacks it in the {_PLURALS[lacks.quantity]} of {lacks.population}. "
        f"They must match: give both the same {word}s{remedy}."
    )


def _common_ages(populations: dict[Hashable, Quantities]) -> Array:
    first, *others = (_main(held) for held in populations.values())
    for other in others:
        _check_same("age", first, other)
    return first.age


def _scale(series: list[Series], options: Options) -> str:
    scales: dict[str, str] = {}
    for one in series:
        about = one.about
        own = "rate" if about.quantity == "deaths" else about.scale
        if own is None and not _overrules_name(one, options.scale):
            own = about.named_scale
        if own and options.scale not in (None, own):
            raise HdftsError(
                f"{about.origin} holds values on the scale {own}, not {options.scale}. Leave out "
                "scale= (--scale): it says what a file holds, and converts nothing."
            )
        if (own := own or options.scale) is None:
            raise HdftsError(
                f"{about.origin} does not state the scale of its values. "
                f"Give scale= (--scale): {', '.join(SCALES)}."
            )
        scales.setdefault(own, about.origin)
    if len(scales) > 1:
        found = " and ".join(f"{origin} is on the scale {own}" for own, origin in scales.items())
        raise HdftsError(f"{found}. Put them on one scale.")
    return next(iter(scales))


def _overrules_name(one: Series, scale: str | None) -> bool:
    """People keep logs, and rates that are not of events, in columns called "rate"."""
    if one.about.named_scale != "rate" or scale in (None, "rate"):
        return False
    return scale == "identity" or bool((one.values < 0).any())


def _stacked(populations: dict[Hashable, Quantities], time: Array, scale: str) -> dict[str, Array]:
    """The value, and the exposure and observed value if all have them: (time, population, age)."""
    quantities = ["value"]
    for quantity in ("exposure", "observed"):
        lacking = [name for name, held in populations.items() if quantity not in held]
        if not lacking:
            quantities.append(quantity)
        elif len(lacking) < len(populations):
            note(f"Keeping no {_PLURALS[quantity]}, as there are none for {list_some(lacking)}.")
    shape = (len(time), len(populations), len(_main(next(iter(populations.values()))).age))
    stacked = {quantity: np.empty(shape) for quantity in quantities}
    for at, held in enumerate(populations.values()):
        start = np.searchsorted(_main(held).time, time[0])
        rows = slice(start, start + len(time))
        own = {}
        for quantity, one in held.items():
            own[quantity] = one.values[rows]
            if scale == "rate" or quantity in ("deaths", "exposure"):
                _check_range(replace(one, time=time, values=own[quantity]))
        if "deaths" in own:
            with np.errstate(divide="ignore", invalid="ignore"):
                own["value"] = np.where(
                    own["exposure"] > 0, own["deaths"] / own["exposure"], np.nan
                )
        for quantity in quantities:
            stacked[quantity][:, at] = own[quantity]
    return stacked


def _check_range(one: Series) -> None:
    what = {"deaths": "death count", "exposure": "exposure"}.get(one.about.quantity, "rate")
    if (infinite := np.isposinf(one.values)).any():
        raise HdftsError(
            f"{one.about.origin} has an infinite {what} at {_name_cell(one, infinite)}. Write NA."
        )
    if (negative := one.values < 0).any():
        logs = "; or, if these are logs, give scale= (--scale)" if what == "rate" else ""
        raise HdftsError(
            f"{one.about.origin} has a negative {what}, {one.values[negative][0]:g}, at "
            f"{_name_cell(one, negative)}. Correct it{logs}."
        )


def _name_cell(one: Series, mask: NDArray[np.bool_]) -> str:
    year, age = np.argwhere(mask)[0]
    return f"{one.about.population}, year {one.time[year]:g}, age {one.age[age]:g}"
