"""What every reader hands on: one quantity of one population, by year and age."""

from __future__ import annotations

import contextlib
import json
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError, HdftsWarning, list_some
from hdfts.io.tidy.vocabulary import (
    clean,
    fold,
    hints_at_probability,
    is_in_thousands,
    measure_of,
    per_of,
    sex_of,
)
from hdfts.panel.kinds import KINDS
from hdfts.panel.labels import Names
from hdfts.panel.scales import SCALES
from hdfts.panel.time_axis import write_time

FACTS = ("scale", "sex", "source", "smoothed", "open_age", "kind")
PLURALS = {
    "value": "values",
    "deaths": "deaths",
    "exposure": "exposures",
    "observed": "raw values",
    "suppressed": "suppressed counts",
}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class About:
    """What is known of some numbers so far. Inner levels of a file refine what outer ones said.

    `origin` names the file, and the sheet or object in it, for messages. `named_scale` is the
    scale that a name such as "rate" implies, which is weaker than a stated `scale`.

    Attributes
    ----------
    quantity
        `value`, `deaths` (or births), `exposure`, `observed`, or `suppressed`: the most that each
        hidden count can be.
    per
        The values are rates or probabilities per this many people, such as 1,000. For counts in
        thousands it is 0.001.
    is_probability
        The values are chances q of dying within each age group.
    counted
        The exposures are people counted at the `start`, `middle` or `end` of each year, or on an
        `unstated` day. None means person-years.
    is_aggregate
        The population is a sum of others, and is left out if any that is not stands beside it.
    names
        Pairs of a role and the user's word for it, such as ("age", "hour").
    is_ours
        `hdfts.write` wrote the file, so the order of its populations is meant.
    """

    origin: str
    population: Hashable = "population"
    quantity: str = "value"
    sex: str | None = None
    scale: str | None = None
    named_scale: str | None = None
    source: str | None = None
    smoothed: bool | None = None
    open_age: bool = False
    kind: str | None = None
    per: float | None = None
    is_probability: bool = False
    counted: str | None = None
    is_aggregate: bool = False
    names: tuple[tuple[str, str], ...] = ()
    is_ours: bool = False

    @property
    def plural(self) -> str:
        """What the numbers are, for a message."""
        is_births = self.quantity == "deaths" and self.kind == "fertility"
        return "births" if is_births else PLURALS[self.quantity]

    def stating(self, attributes: Mapping[Any, Any]) -> About:
        """With the facts that a file states, such as its scale. Other attributes are ignored."""
        stated = {
            fold(name).replace(" ", "_"): clean(value)
            for name, value in attributes.items()
            if fold(name).replace(" ", "_") in FACTS and value is not None and clean(value)
        }
        facts: dict[str, Any] = {}
        if "scale" in stated:
            if fold(stated["scale"]) not in SCALES:
                raise HdftsError(
                    f"{self.origin} states the unknown scale {stated['scale']!r}. "
                    f"Change it to one of: {', '.join(SCALES)}."
                )
            facts.update(scale=fold(stated["scale"]), quantity="value")
        if "sex" in stated:
            facts["sex"] = sex_of(stated["sex"]) or stated["sex"]
        if "source" in stated:
            facts["source"] = stated["source"]
        if fold(stated.get("kind")) in KINDS:
            facts["kind"] = fold(stated["kind"])
        if names := _stated_names(attributes.get("names")):
            facts["names"] = names
        for name in ("smoothed", "open_age"):
            if fold(stated.get(name)) in _TRUTH:
                facts[name] = _TRUTH[fold(stated[name])]
        return replace(self, **facts)

    def holding(self, name: object) -> About:
        """With what the name of a column or variable says: its quantity, unit, scale and sex."""
        measure = measure_of(name)
        if measure is None:
            is_probability = self.is_probability or hints_at_probability(name)
            about = replace(self, sex=sex_of(name) or self.sex, is_probability=is_probability)
            return about.in_unit(name)
        if measure.quantity == "value" and measure.scale is None:
            return replace(self, sex=measure.sex or self.sex)
        is_alike = measure.quantity == self.quantity
        counted = self.counted if measure.counted == "unstated" and is_alike else None
        return replace(
            self,
            quantity=measure.quantity,
            named_scale=measure.scale or self.named_scale,
            sex=measure.sex or self.sex,
            kind=self.kind or measure.kind,
            per=measure.per or (self.per if is_alike else None),
            is_probability=measure.is_probability,
            counted=counted or measure.counted,
        )

    def in_unit(self, unit: object) -> About:
        """With what a unit says, such as "per 1,000", "thousands", or "rate" beside "deaths"."""
        if self.quantity in ("deaths", "exposure") and is_in_thousands(unit):
            return replace(self, per=1e-3)
        if self.quantity in ("value", "deaths") and (per_of(unit) or fold(unit) == "rate"):
            scale = self.named_scale or "rate"
            return replace(self, quantity="value", named_scale=scale, per=per_of(unit) or self.per)
        return self

    def naming(self, names: Mapping[str, str]) -> About:
        """With the user's words for more roles. Those that a file stated stay."""
        return replace(self, names=tuple((dict(names) | dict(self.names)).items()))

    def within(self, name: str) -> About:
        """For a sheet or a list's element, which is named for a quantity, sex or population."""
        if measure_of(name) or (sex_of(name) and len(name) > 1):
            return self.holding(name)
        return replace(self, population=clean(name))


class Member(NamedTuple):
    """A population and its sex, as one label."""

    population: Hashable
    sex: str | None

    def __str__(self) -> str:
        return f"{self.population} ({self.sex})" if self.sex else str(self.population)


@dataclass(frozen=True)
class Series:
    """`values` (time, age), on increasing `time`, in numbers or dates, and `age`.

    `ends` (age,) has the age at which each group stops, or NaN if its label does not say.
    `merged` (time, age) marks the ages that are part of the group before them in that year.
    """

    about: About
    time: NDArray[Any]
    age: Array
    values: Array
    ends: Array | None = None
    merged: Mask | None = None

    @property
    def is_dated(self) -> bool:
        """Whether the times are dates."""
        return self.time.dtype.kind == "M"

    def take(self, rows: Any) -> Series:
        """Some of its times."""
        merged = None if self.merged is None else self.merged[rows]
        return replace(self, time=self.time[rows], values=self.values[rows], merged=merged)

    def between(self, first: Any, last: Any) -> Series:
        """Its times from `first` to `last`."""
        start, stop = np.searchsorted(self.time, first), np.searchsorted(self.time, last, "right")
        return self if stop - start == len(self.time) else self.take(slice(start, stop))

    def name_first(self, mask: Mask) -> str:
        """The first marked cell, for a message."""
        time, age = np.argwhere(mask)[0]
        return name_cell(self.about.population, self.time[time], self.age[age])

    def of_population(self, population: Hashable) -> Series:
        """The same values under another name."""
        return replace(self, about=replace(self.about, population=population))


def without_empty_ends(series: list[Series]) -> list[Series]:
    """A wide table cannot leave out the years that a population lacks, so it leaves them empty."""
    spans: dict[Member, list[Any]] = {}
    for one in series:
        filled = one.time[~np.isnan(one.values).all(axis=1)]
        member = Member(one.about.population, one.about.sex)
        spans.setdefault(member, []).extend([*filled[:1], *filled[-1:]])
    trimmed = []
    for one in series:
        ends = spans[Member(one.about.population, one.about.sex)]
        trimmed.append(one.between(min(ends), max(ends)) if ends else one)
    return trimmed


def show_time(time: Any) -> str:
    """A year or a date, for a message."""
    return write_time(time) if isinstance(time, np.datetime64) else f"{time:.15g}"


def name_cell(population: object, time: Any, age: float) -> str:
    """One cell, for a message."""
    year = "" if isinstance(time, np.datetime64) else "year "
    return f"{population}, {year}{show_time(time)}, age {age:g}"


def origins(series: Iterable[Series]) -> str:
    """The first few of their files, for a message."""
    return list_some(dict.fromkeys(one.about.origin for one in series), 2)


def note(message: str) -> None:
    """Tell the user of something that was left out or assumed."""
    warnings.warn(message, HdftsWarning, stacklevel=2)


def _stated_names(stated: object) -> tuple[tuple[str, str], ...]:
    """From a dict or its JSON. Anything else is not ours: in R, every list has `names`."""
    if isinstance(stated, str | bytes):
        with contextlib.suppress(ValueError, RecursionError):
            stated = json.loads(stated)
    pairs = stated.items() if isinstance(stated, Mapping) else ()
    return tuple((role, clean(name)) for role, name in pairs if role in Names._fields and name)
