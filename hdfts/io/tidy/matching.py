"""Making each population's deaths, exposures and rates agree in their times."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.dates import calendar_years, shares_years
from hdfts.io.tidy.head_counts import as_exposure, day_of_counts
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.pooling import Quantities
from hdfts.io.tidy.selection import Parts
from hdfts.io.tidy.series import Member, Series, note, origins, show_time
from hdfts.io.tidy.years import refuse_or_note_outside, within_years

IF_COUNTS = (
    "If one file holds deaths and the other people, say which with columns= (--column "
    "deaths=FILE --column exposure=FILE)."
)


def main_of(held: Quantities) -> Series:
    """The deaths, or else the values."""
    return held.get("deaths") or held["value"]


def matched(members: dict[Member, Parts], options: Options) -> dict[Member, Quantities]:
    """One series a quantity, with person-years as exposures, on each population's own times."""
    merged = {
        member: {quantity: _merged(same) for quantity, same in parts.items()}
        for member, parts in members.items()
    }
    populations, notes = _complete(merged, options), set[str]()
    pairs = [
        (main_of(held), held["exposure"]) for held in populations.values() if "exposure" in held
    ]
    if options.counted and not pairs:
        raise HdftsError("counted= (--counted) describes counts of people, but there are none.")
    assumed = None if options.counted else day_of_counts(pairs, notes)
    is_dated = any(shares_years(main_of(held).time) for held in populations.values())
    kept, outside, unpaired = {}, [], list[Series]()
    for member, held in populations.items():
        if "exposure" in held:
            held["exposure"] = as_exposure(held["exposure"], main_of(held), assumed, options, notes)
        held = {quantity: _on_clock(one, is_dated) for quantity, one in held.items()}
        own = {quantity: within_years(one, options) for quantity, one in held.items()}
        if not len(main_of(own).time):
            outside.append(main_of(held))
        elif paired := _on_same_times(own, unpaired):
            kept[member] = paired
    for said in sorted(notes):
        note(said)
    refuse_or_note_outside(outside, len(outside) == len(populations))
    if unpaired:
        one, others = unpaired[0], len({one.about.population for one in unpaired}) - 1
        lack = (
            f"{one.about.origin}: the counts of people give no exposure for {one.about.population} "
            f"in {list_some(map(show_time, one.time), 3)}"
            + (f" (nor for some years of {others:,} more)" if others else "")
        )
        if not kept:
            raise HdftsError(f"{lack}. A year needs a count at its middle, or at both its ends.")
        note(f"{lack}. Those years are left out.")
    return kept


def _merged(parts: list[Series]) -> Series:
    """One series from several files' years of it. Where they overlap they must agree."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if len({one.is_dated for one in parts}) > 1:
        parts = [_on_clock(one, any(shares_years(part.time) for part in parts)) for one in parts]
    time = np.unique(np.concatenate([part.time for part in parts]))
    values = np.full((len(time), len(first.age)), np.nan)
    merged = np.zeros(values.shape, dtype=bool)
    for count, part in enumerate(parts):
        if len({one.about.scale or one.about.named_scale for one in (first, part)} - {None}) > 1:
            raise HdftsError(f"{origins([first, part])} differ in scale. Read them separately.")
        if part.about.counted != first.about.counted:
            raise HdftsError(
                f"{origins([first, part])} count the people of {first.about.population} in "
                "different ways. Keep one."
            )
        rows = np.searchsorted(time, part.time)
        known = values[rows]
        clash = ~np.isclose(known, part.values, rtol=1e-12, atol=0) & ~np.isnan(known)
        if (clash := clash & ~np.isnan(part.values)).any():
            is_vague = part.about.quantity == "value" and not (
                part.about.scale or part.about.named_scale
            )
            raise HdftsError(
                f"{origins(parts[: count + 1])}: {part.name_first(clash)} is given twice, as "
                f"{known[clash][0]:g} and {part.values[clash][0]:g}. "
                + (f"{IF_COUNTS} If not, keep one." if is_vague else "Keep one.")
            )
        values[rows] = np.where(np.isnan(known), part.values, known)
        merged[rows] |= False if part.merged is None else part.merged
    about = replace(first.about, open_age=any(part.about.open_age for part in parts))
    return Series(about, time, first.age, values, first.ends, merged if merged.any() else None)


def _complete(populations: dict[Member, Quantities], options: Options) -> dict[Member, Quantities]:
    """Those that give rates. Counts take the place of rates that do not state their scale."""
    quantities = {quantity for held in populations.values() for quantity in held}
    if options.scale not in (None, "rate") and quantities in ({"deaths"}, {"exposure"}):
        return {
            member: {"value": replace(one, about=replace(one.about, quantity="value", kind=None))}
            for member, held in populations.items()
            for one in held.values()
        }
    complete = {
        member: held
        for member, held in populations.items()
        if "value" in held or {"deaths", "exposure"} <= held.keys()
    }
    lacking = [
        next(iter(held.values())) for one, held in populations.items() if one not in complete
    ]
    # Offices' tables of people and of deaths seldom list quite the same regions.
    is_counted = any(
        held["exposure"].about.counted for held in complete.values() if "exposure" in held
    )
    if lacking and not is_counted:
        about = lacking[0].about
        is_people = about.quantity == "exposure"
        missing, role = ("deaths or rates", "deaths") if is_people else ("exposures", "exposure")
        raise HdftsError(
            f"{about.origin} gives the {about.plural} of {about.population}, but "
            f"nothing gives its {missing}. Add the file that does, or name its column with "
            f"columns= (--column {role}=NAME)."
        )
    if lacking:
        names = dict.fromkeys(one.about.population for one in lacking)
        note(f"Left out {list_some(names)}: they are only in {origins(lacking)}.")
    for held in complete.values():
        values = held.get("value")
        if values and ("exposure" not in held or values.about.scale or values.about.smoothed):
            held.pop("deaths", None)
    return complete


def _on_clock(one: Series, is_dated: bool) -> Series:
    """With dates if the panel has several a year, and else with years."""
    if is_dated == one.is_dated:
        return one
    if is_dated or shares_years(one.time):
        raise HdftsError(
            f"{one.about.origin} has the {one.about.plural} of {one.about.population} "
            f"by {'year' if is_dated else 'date'}, and others are not. Give all the same times."
        )
    return replace(one, time=calendar_years(one.time))


def _on_same_times(held: Quantities, unpaired: list[Series]) -> Quantities | None:
    """Head counts may cover other years than the events. All else must match."""
    main, exposure = main_of(held), held.get("exposure")
    if exposure and exposure.about.counted and _is_annual(main):
        covered = exposure.time[~np.isnan(exposure.values).all(axis=1)]
        time = main.time[:0]
        if len(covered):
            time = main.time[(main.time >= covered[0]) & (main.time <= covered[-1])]
            time = time[np.isin(time, exposure.time)]
        if len(time) < len(main.time):
            unpaired.append(replace(exposure, time=np.setdiff1d(main.time, time)))
        if not len(time):
            return None
        held = {
            quantity: one.take(np.isin(one.time, time)) if len(one.time) > len(time) else one
            for quantity, one in held.items()
        }
        main = main_of(held)
    if hidden := held.get("suppressed"):
        bounds = np.full(main.values.shape, np.nan)
        bounds[np.isin(main.time, hidden.time)] = hidden.values[np.isin(hidden.time, main.time)]
        held["suppressed"] = replace(main, about=hidden.about, values=bounds)
    for one in held.values():
        _check_same_times(main, one)
    if "deaths" in held:
        if "value" in held:
            _compare_rates(held.pop("value"), held["deaths"], held["exposure"])
        held.pop("observed", None)
    return held


def _is_annual(one: Series) -> bool:
    """Deaths in periods of five years do not go with one year's people."""
    return not one.is_dated and (len(one.time) == 1 or np.diff(one.time).min() == 1)


def _check_same_times(one: Series, other: Series) -> None:
    if np.array_equal(one.time, other.time):
        return
    time = np.setxor1d(one.time, other.time)[0]
    has, lacks = (one.about, other.about) if time in one.time else (other.about, one.about)
    raise HdftsError(
        f"{has.origin} has {'' if one.is_dated else 'year '}{show_time(time)} in the "
        f"{has.plural} of {has.population}, but {lacks.origin} lacks it in the "
        f"{lacks.plural} of {lacks.population}. They must match: choose years= "
        "(--years) that both have; or, for people counted on one day, give counted= "
        "(--counted)."
    )


def _compare_rates(rates: Series, deaths: Series, exposure: Series) -> None:
    expected = rates.values * exposure.values
    differ = np.abs(expected - deaths.values) > 0.05 * deaths.values
    if differ.mean() > 0.5:
        note(
            f"{rates.about.origin}: the rates are not the deaths over the exposures, which are "
            "read in their place. To read the rates, name them with columns= (--column value=NAME)."
        )
