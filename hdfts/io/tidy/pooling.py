"""Bringing series whose age groups differ onto the groups that they share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series, note, show_time
from hdfts.panel.open_age import pool_oldest
from hdfts.panel.scales import convert

Quantities = dict[str, Series]
# Single ages that reach this one leave out next to nobody, even if no label says "+".
NEARLY_ALL = 100


class AgeGrid:
    """Every age at which a group of any series starts."""

    def __init__(self, series: Sequence[Series], options: Options) -> None:
        distinct = {(one.age.tobytes(), one.about.open_age): one for one in series}
        self._series, self._wanted = list(distinct.values()), options.ages
        self.ages = np.unique(np.concatenate([one.age for one in self._series]))
        longest = (one for one in self._series if one.age[-1] == self.ages[-1])
        self._is_whole = self.ages[-1] >= NEARLY_ALL or any(one.about.open_age for one in longest)

    def spread(self, one: Series) -> Series:
        """The series on this grid, with the ages that its groups do not tell apart `merged`."""
        if len(one.age) == len(self.ages):
            return one
        at = np.maximum(np.searchsorted(one.age, self.ages, "right") - 1, 0)
        ends = np.full(len(one.age), np.nan) if one.ends is None else one.ends.copy()
        ends[-1] = np.inf if one.about.open_age else ends[-1]
        is_own = one.age[at] == self.ages
        is_within = (self.ages > one.age[at]) & (self.ages < ends[at])
        if not self._is_whole:
            is_within &= np.isfinite(ends[at])
        is_wanted = (self.ages >= self._wanted[0]) & (self.ages <= self._wanted[1])
        if (lacking := ~is_own & ~is_within & is_wanted).any():
            raise self._unmatched(one, self.ages[lacking][0])
        merged = np.broadcast_to(is_within, (len(one.time), len(self.ages)))
        if one.merged is not None:
            later = np.roll(one.merged, -1, axis=1)[:, at] & (at < len(one.age) - 1)
            merged = np.where(is_own, one.merged[:, at], merged | later)
        values = np.where(is_own, one.values[:, at], np.nan)
        ends = np.where(is_own, ends[at], np.nan)
        return replace(one, age=self.ages, values=values, ends=ends, merged=merged)

    def _unmatched(self, one: Series, age: float) -> HdftsError:
        has, lacks = next(other for other in self._series if age in other.age).about, one.about
        return HdftsError(
            f"{has.origin} has age {age:g} in the {has.plural} of {has.population}, but "
            f"{lacks.origin} lacks it in the {lacks.plural} of {lacks.population}. "
            "Keep the ages that both have with ages= (--ages); or, if that age is within a group, "
            "give the group's label as 5-9 or 85+ with rename= (--rename OLD=NEW)."
        )


def shared_starts(series: Iterable[Series], ages: Array, scale: str, options: Options) -> Mask:
    """Marks the ages at which a group starts in every curve."""
    is_start, coarsest = np.ones(len(ages), dtype=bool), None
    is_wanted = (ages >= options.ages[0]) & (ages <= options.ages[1])
    for one in series:
        if one.merged is not None and (new := one.merged.any(axis=0) & is_start).any():
            coarsest = one if (new & is_wanted).any() else coarsest
            is_start &= ~new
    if coarsest is None or coarsest.merged is None:
        return is_start
    row = int(coarsest.merged.sum(axis=1).argmax())
    first = int(coarsest.merged[row].argmax()) - 1
    is_tail = not is_start[first + 1 :].any()
    cause = (
        f"{coarsest.about.origin} has the group {'' if is_tail else 'from '}{ages[first]:g}"
        f"{'+' * is_tail} in the {coarsest.about.plural} of "
        f"{coarsest.about.population} in {show_time(coarsest.time[row])}"
    )
    if scale == "identity":
        raise HdftsError(f"{cause}, which others split. Only rates and counts can be pooled.")
    note(
        f"{cause}, so all are pooled to the {np.count_nonzero(is_start)} age groups that they "
        "share. Other years= (--years) or populations may keep more."
    )
    return is_start


def pooled(held: Quantities, is_start: Mask, scale: str) -> Quantities:
    """One population's quantities in the shared groups: counts add up, and rates are weighted."""
    if is_start.all():
        return held
    starts = np.flatnonzero(is_start)
    is_alone = np.diff(starts, append=len(is_start)) == 1
    cells = {quantity: _filled(one) for quantity, one in held.items()}
    values = {}
    if "suppressed" in held:
        bounds = held["suppressed"].values
        values["suppressed"] = np.where(is_alone, bounds[:, starts], np.nan)
        if "deaths" in held:
            # As when ages are closed, half its bound stands in for a hidden count within a group.
            is_guess = ~np.isnan(bounds) & ~is_alone[np.cumsum(is_start) - 1]
            cells["deaths"] = np.where(is_guess, bounds / 2, cells["deaths"])
    for quantity, one in held.items():
        if quantity in ("deaths", "exposure"):
            values[quantity] = np.add.reduceat(cells[quantity], starts, axis=1)
        elif quantity != "suppressed":
            weights = cells["exposure"] if _is_as_fine(held.get("exposure"), one) else None
            rates = _pooled_rates(convert(cells[quantity], scale, "rate"), one.age, starts, weights)
            own = np.where(is_alone, one.values[:, starts], convert(rates, "rate", scale))
            values[quantity] = own
    return {
        quantity: replace(
            one,
            age=one.age[starts],
            values=values[quantity],
            ends=None if one.ends is None else np.where(is_alone, one.ends[starts], np.nan),
            merged=None,
        )
        for quantity, one in held.items()
    }


def _filled(one: Series) -> Array:
    """A merged age adds nothing to its group's count, and shares its group's rate."""
    if one.merged is None:
        return one.values
    if one.about.quantity in ("deaths", "exposure"):
        return np.where(one.merged & np.isnan(one.values), 0, one.values)
    source = np.maximum.accumulate(np.where(one.merged, 0, np.arange(len(one.age))), axis=1)
    return np.take_along_axis(one.values, source, axis=1)


def _is_as_fine(exposure: Series | None, rates: Series) -> bool:
    if exposure is None or exposure.merged is None:
        return exposure is not None
    return not (exposure.merged & (True if rates.merged is None else ~rates.merged)).any()


def _pooled_rates(rates: Array, ages: Array, starts: np.ndarray, exposure: Array | None) -> Array:
    """Without exposures, ages are weighted by the person-years of their own life table."""
    groups = []
    for start, stop in zip(starts, [*starts[1:], len(ages)], strict=True):
        own = rates[:, start:stop]
        weights = None if exposure is None else exposure[:, start:stop]
        if weights is None and stop < len(ages):
            widths = np.diff(ages[start : stop + 1])
            hazards = np.nan_to_num(own) * widths
            weights = widths * np.exp(hazards / 2 - np.cumsum(hazards, axis=1))
        groups.append(pool_oldest(own, ages[start:stop], weights)[0])
    return np.column_stack(groups)
