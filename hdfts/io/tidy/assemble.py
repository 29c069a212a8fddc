"""Joining series into one panel: one scale, the same ages, and one axis of time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.hidden import bound_hidden_counts
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.matching import IF_COUNTS, main_of, matched
from hdfts.io.tidy.options import OpenChoice, Options
from hdfts.io.tidy.plausibility import check_ages, check_panel
from hdfts.io.tidy.pooling import AgeGrid, Quantities, pooled, shared_starts
from hdfts.io.tidy.selection import by_member
from hdfts.io.tidy.series import PLURALS, About, Member, Series, note, origins
from hdfts.io.tidy.units import in_plain_units
from hdfts.io.tidy.years import Times, panel_times
from hdfts.panel import FunctionalPanel
from hdfts.panel.kinds import KINDS, Devices
from hdfts.panel.labels import DIMS
from hdfts.panel.scales import SCALES

Populations = dict[Member, Quantities]


def assemble(series: list[Series], options: Options) -> FunctionalPanel:
    """The panel of `series`. The list is emptied, so that their memory is freed on the way."""
    origin = origins(series)
    populations = _populations(series, options)
    _check_options_met(options, origin)
    scale = _scale([main_of(held) for held in populations.values()], options)
    time = panel_times({member: main_of(held) for member, held in populations.items()}, options)
    for held in populations.values():
        held.update({name: one.between(time[0], time[-1]) for name, one in held.items()})
        _check_ranges(held, scale)
    bound_hidden_counts(populations.values(), options)
    populations, is_cut = _on_shared_ages(populations, scale, options)
    mains = [main_of(held) for held in populations.values()]
    age, ends = mains[0].age, mains[0].ends
    check_cells((len(time), len(populations), len(age)), origin)
    abouts = [one.about for one in mains]
    facts = _facts(abouts, scale, options)
    is_open = any(one.about.open_age for held in populations.values() for one in held.values())
    regions = np.array([member.population for member in populations], dtype=object)
    sexes = [member.sex for member in populations]
    coords: dict[str, Any] = {"time": time, "population": regions, "age": age}
    if has_sexes := len(set(sexes)) > 1:
        coords |= {"region": ("population", coords.pop("population")), "sex": ("population", sexes)}
    arrays: dict[str, Any] = {
        quantity: xr.DataArray(values, coords, DIMS)
        for quantity, values in _stacked(populations, time).items()
    }
    populations.clear()
    del mains
    if np.isnan(arrays["value"].values).all():
        raise HdftsError(f"{origin} holds no values: every cell is missing.")
    try:
        panel = FunctionalPanel(
            arrays.pop("value"),
            scale,
            open_age=is_open and not is_cut,
            sex=None if has_sexes else sexes[0],
            **facts,
            **arrays,
        )
    except HdftsError as error:
        raise HdftsError(f"{origin}: {error}") from None
    del arrays
    check_ages(panel, ends, origin)
    check_panel(panel, abouts[0], options, origin)
    return panel


def _populations(series: list[Series], options: Options) -> Populations:
    if not series:
        raise HdftsError("There are no data to read.")
    members = by_member(series, options)
    series.clear()
    lists = [same for parts in members.values() for same in parts.values()]
    grid, notes = AgeGrid([one for same in lists for one in same], options), set[str]()
    for same in lists:
        same[:] = [grid.spread(in_plain_units(one, options, notes)) for one in same]
    for said in sorted(notes):
        note(said)
    return matched(members, options)


def _check_options_met(options: Options, origin: str) -> None:
    """An option that changed nothing is most likely misspelt."""
    record = options.record
    for option, error in record.unmet.items():
        if option not in record.met:
            raise error
        note(f"{str(error).partition(' It has: ')[0]} All its rows are read.")
    if (options.per or options.probabilities) and ("unit", "") not in record.met:
        raise HdftsError(
            f"{origin} holds counts, to which per= (--per) and probabilities= (--probabilities) "
            "do not apply. If a column holds rates, name it with columns= (--column value=NAME)."
        )
    if unused := [label for label in options.rename if ("rename", label) not in record.met]:
        note(f"{origin} has no label {list_some(map(repr, unused))} to rename.")


def _on_shared_ages(
    populations: Populations, scale: str, options: Options
) -> tuple[Populations, bool]:
    """The populations in the wanted ages, and whether those stop short of the last."""
    every = [one for held in populations.values() for one in held.values()]
    is_start = shared_starts(every, every[0].age, scale, options)
    ages, (first, last) = every[0].age[is_start], options.ages
    kept = slice(np.searchsorted(ages, first), np.searchsorted(ages, last, "right"))
    if kept.start == kept.stop:
        raise HdftsError(
            f"{origins(every)} has the ages {ages[0]:g} to {ages[-1]:g}, and none starts within "
            "ages= (--ages)."
        )

    def cut(one: Series) -> Series:
        ends = None if one.ends is None else one.ends[kept]
        return Series(one.about, one.time, one.age[kept], one.values[:, kept], ends)

    return {
        member: {quantity: cut(one) for quantity, one in pooled(held, is_start, scale).items()}
        for member, held in populations.items()
    }, bool(kept.stop < len(ages))


def _facts(abouts: list[About], scale: str, options: Options) -> dict[str, Any]:
    smoothed = {about.quantity == "value" and about.smoothed for about in abouts}
    sources = dict.fromkeys(about.source for about in abouts if about.source)
    kinds = {about.kind: about.origin for about in abouts if about.kind}
    if len(kinds) > 1 and options.kind is None:
        found = " and ".join(f"{origin} holds {kind}" for kind, origin in kinds.items())
        raise HdftsError(f"{found}. Read them separately.")
    kind = next(iter(kinds), None)
    if kind and scale == "identity" and KINDS[kind] != Devices():
        kind = None
    return {
        "smoothed": False if False in smoothed else None if None in smoothed else True,
        "source": "; ".join(sources) or None,
        "kind": options.kind or kind,
        "names": dict(abouts[0].names),
    }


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
            give = f"{IF_COUNTS} If not, give" if len(options.record.files) == 2 else "Give"
            raise OpenChoice(
                f"{about.origin} does not state the scale of its values. "
                f"{give} scale= (--scale): {', '.join(SCALES)}.",
                scale="identity",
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


def _stacked(populations: Populations, time: Times) -> dict[str, Array]:
    """The value, and what else there is: (time, population, age), and NaN in absent curves."""
    quantities = ["value"]
    for quantity in ("exposure", "observed"):
        lacking = [
            member.population for member, held in populations.items() if quantity not in held
        ]
        if not lacking:
            quantities.append(quantity)
        elif len(lacking) < len(populations):
            names = list_some(dict.fromkeys(lacking))
            note(f"Keeping no {PLURALS[quantity]}, as there are none for {names}.")
    hidden = (held["suppressed"] for held in populations.values() if "suppressed" in held)
    if not all(np.isnan(one.values).all() for one in hidden):
        quantities.append("suppressed")
    shape = (len(time), len(populations), len(main_of(next(iter(populations.values()))).age))
    stacked = {quantity: np.full(shape, np.nan) for quantity in quantities}
    for at, held in enumerate(populations.values()):
        own = {quantity: one.values for quantity, one in held.items()}
        if "deaths" in own:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                rates = own["deaths"] / own["exposure"]
            own["value"] = np.where(own["exposure"] > 0, rates, np.nan)
        rows = np.searchsorted(time, main_of(held).time)
        for quantity in own.keys() & stacked.keys():
            stacked[quantity][rows, at] = own[quantity]
    return stacked


def _check_ranges(held: Quantities, scale: str) -> None:
    """Refuse impossible numbers. A rate of deaths over no exposure is only missing."""
    if "value" in held and "exposure" in held and scale != "identity":
        values = held["value"].values
        if (is_void := np.isposinf(values) & ~(held["exposure"].values > 0)).any():
            held["value"] = replace(held["value"], values=np.where(is_void, np.nan, values))
    for quantity, one in held.items():
        if quantity in ("deaths", "exposure") or (scale == "rate" and quantity != "suppressed"):
            _check_range(one)


def _check_range(one: Series) -> None:
    what = {"deaths": "death count", "exposure": "exposure"}.get(one.about.quantity, "rate")
    if (infinite := np.isposinf(one.values)).any():
        raise HdftsError(
            f"{one.about.origin} has an infinite {what} at {one.name_first(infinite)}. Write NA."
        )
    if (negative := one.values < 0).any():
        logs = "; or, if these are logs, give scale= (--scale)" if what == "rate" else ""
        raise HdftsError(
            f"{one.about.origin} has a negative {what}, {one.values[negative][0]:g}, at "
            f"{one.name_first(negative)}. Correct it, or give it as missing= (--missing){logs}."
        )
