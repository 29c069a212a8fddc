"""What every reader hands on: one quantity of one population, by year and age."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hdfts.arrays import Array
from hdfts.errors import HdftsError, HdftsWarning, list_some
from hdfts.io.tidy.vocabulary import clean, fold, measure_of, sex_of
from hdfts.panel.scales import SCALES

FACTS = ("scale", "sex", "source", "smoothed", "open_age")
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
        The values are rates or probabilities per this many people, such as 1,000.
    is_probability
        The values are chances q of dying within each age group.
    counted
        The exposures are people counted at the `start`, `middle` or `end` of each year, or on an
        `unstated` day. None means person-years.
    is_aggregate
        The population is a sum of others, and is left out if any that is not stands beside it.
    names
        Pairs of a role and the user's word for it, such as ("age", "hour").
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
        for name in ("smoothed", "open_age"):
            if fold(stated.get(name)) in _TRUTH:
                facts[name] = _TRUTH[fold(stated[name])]
        return replace(self, **facts)

    def holding(self, name: object) -> About:
        """With what the name of a column or variable says: its quantity, scale and sex."""
        measure = measure_of(name)
        if measure is None:
            return replace(self, sex=sex_of(name) or self.sex)
        is_vague = measure.quantity == "value" and measure.scale is None
        return replace(
            self,
            quantity=self.quantity if is_vague else measure.quantity,
            named_scale=measure.scale or self.named_scale,
            sex=measure.sex or self.sex,
        )

    def within(self, name: str) -> About:
        """For a sheet or a list's element, which is named for a quantity, sex or population."""
        if measure_of(name) or (sex_of(name) and len(name) > 1):
            return self.holding(name)
        return replace(self, population=clean(name))


@dataclass(frozen=True)
class Series:
    """`values` (time, age), on increasing `time` and `age`."""

    about: About
    time: Array
    age: Array
    values: Array

    def of_population(self, population: Hashable) -> Series:
        """The same values under another name."""
        return replace(self, about=replace(self.about, population=population))


def origins(series: Iterable[Series]) -> str:
    """The first few of their files, for a message."""
    return list_some(dict.fromkeys(one.about.origin for one in series), 2)


def note(message: str) -> None:
    """Tell the user of something that was left out or assumed."""
    warnings.warn(message, HdftsWarning, stacklevel=2)
