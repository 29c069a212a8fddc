"""Which of a table's columns hold labels: by the user's word, their names, or their look."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from hdfts.errors import HdftsError
from hdfts.io.tidy.axes import age_span, are_ages, are_years, is_summary_age
from hdfts.io.tidy.dates import date_of
from hdfts.io.tidy.headers import Rows
from hdfts.io.tidy.measures import several
from hdfts.io.tidy.numerals import is_number
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import FACTS
from hdfts.io.tidy.vocabulary import clean, fold, is_own_word, key_of, measure_of, sex_of, words

ROW_NUMBERS = re.compile(r"|x|v1|\.\.\.1|unnamed: \d+|index|row|rownames|row\.names|id|no\.?")


@dataclass(frozen=True)
class Sample:
    """A table's first rows."""

    rows: Rows

    def cells(self, at: int, most: int = 200) -> list[Any]:
        """The first filled cells of a column."""
        return [row[at] for row in self.rows[:most] if at < len(row) and clean(row[at])]

    def labels(self, at: int) -> list[str]:
        """A column's distinct labels, from the rows that are not footnotes."""
        rows = (row for row in self.rows if at < len(row) and any(row[1:]))
        return list(dict.fromkeys(filter(None, (clean(row[at]) for row in rows))))

    def is_numeric(self, at: int) -> bool:
        """Whether a column holds mostly numbers."""
        cells = self.cells(at)
        return sum(map(is_number, cells)) > len(cells) / 2


@dataclass
class Keys:
    """Positions of the columns of labels.

    `populations` are candidates, which the data decide between, unless `joined`. `within_year`
    holds columns such as the month, which complete the time.
    """

    roles: dict[str, int] = field(default_factory=dict)
    within_year: list[int] = field(default_factory=list)
    populations: list[int] = field(default_factory=list)
    joined: bool = False
    facts: dict[str, int] = field(default_factory=dict)
    where: dict[int, Any] = field(default_factory=dict)

    @property
    def columns(self) -> set[int]:
        """Every column that is read as labels."""
        others = (*self.within_year, *self.populations, *self.facts.values(), *self.where)
        return {*self.roles.values(), *others}

    def own_words(self, names: Sequence[str]) -> dict[str, str]:
        """The user's own names for the axes."""
        axes = {role: at for role, at in self.roles.items() if role in ("time", "age")}
        axes |= {"population": self.populations[0]} if len(self.populations) == 1 else {}
        return {role: names[at] for role, at in axes.items() if is_own_word(names[at], role)}

    @staticmethod
    def names_a_key(name: str, given: Collection[str]) -> bool:
        """Whether a name is surely that of labels, which "population" is not."""
        return fold(name) in given or bool(key_of(name) and not measure_of(name))


def find_keys(
    names: list[str], sample: Sample, numbers: Collection[int], origin: str, options: Options
) -> Keys:
    """The columns of labels. Those in `numbers` are known to hold none."""
    keys = _given(names, origin, options)
    given = {fold(name) for name in options.columns.values()}
    taken = {*keys.roles.values(), *keys.within_year, *keys.populations, *numbers}
    free = [at for at, name in enumerate(names) if fold(name) not in given and at not in taken]
    for role in ("age", "time", "sex", "measure", "unit"):
        found = [] if role in keys.roles else _named(role, names, free)
        if role == "time" and len(found) > 1:
            found = _finest_time(found, names, sample)
        if len(found) > 1 and role not in ("measure", "unit"):
            raise several(origin, role, [names[at] for at in found])
        if len(found) == 1 and not (role in ("measure", "unit") and sample.is_numeric(found[0])):
            keys.roles[role] = found[0]
    is_life_table = {"mx", "qx", "nmx", "nqx"} & {"".join(words(name)) for name in names}
    if is_life_table and "x" in names and names.index("x") in free:
        keys.roles.setdefault("age", names.index("x"))
    for at in free:
        # Under whatever heading, the label qx must not pass unseen.
        measures = (measure_of(cell) for cell in set(sample.cells(at)) if isinstance(cell, str))
        if any(measure and measure.is_probability for measure in measures):
            keys.roles.setdefault("measure", at)
        if (name := "_".join(words(names[at]))) in (*FACTS, "openinterval") and name != "sex":
            keys.facts[name] = at
    if options.sexes and keys.roles.get("sex") in keys.where:
        del keys.roles["sex"]
    regions = _named("population", names, free)
    free = [at for at in free if at not in keys.columns]
    if "time" in keys.roles and not any(map(date_of, sample.cells(keys.roles["time"], 20))):
        parts = {fold(names[at]): at for at in free if len(sample.labels(at)) > 0}
        keys.within_year = keys.within_year or _within_year(parts)
    looks = _by_look(names, sample, [at for at in free if at not in regions], keys)
    if {"time", "age"} <= keys.roles.keys():
        regions = [at for at in regions if not _counts_people(at, names, sample, regions, keys)]
        regions = regions or _named(
            "population", names, [at for at in free if not _is_count(names[at])]
        )
    keys.populations = keys.populations or regions or looks
    return keys


def _given(names: list[str], origin: str, options: Options) -> Keys:
    keys = Keys()
    for role, name in options.columns.items():
        is_joined = role in ("time", "population") and fold(name) not in map(fold, names)
        parts = name.split("+") if is_joined else [name]
        if role in ("time", "age", "sex", "population"):
            positions = [position_of(part, names, "column", origin) for part in parts]
            if role == "population":
                keys.populations, keys.joined = positions, True
            else:
                keys.roles[role] = positions[0]
                keys.within_year += positions[1:]
    record = options.record
    for name, wanted in options.where.items():
        try:
            keys.where[position_of(name, names, "column", origin)] = wanted
            record.met.add(("where", name))
        except HdftsError as error:
            # A file of populations has no column of causes.
            if len(record.files) < 2:
                raise
            record.unmet.setdefault(("where", name), error)
    return keys


def _named(role: str, names: Sequence[str], free: Sequence[int]) -> list[int]:
    common = [at for at in free if key_of(names[at], is_common=True) == role]
    return common or [at for at in free if key_of(names[at]) == role]


def _is_count(name: str) -> bool:
    return measure_of(name) is not None


def _finest_time(found: list[int], names: Sequence[str], sample: Sample) -> list[int]:
    """Dates beside the years that they fall in leave no real choice."""
    dated = [at for at in found if all(map(date_of, sample.cells(at)))]
    yearly = [at for at in found if at not in dated and are_years(sample.cells(at))]
    if len(found) != 2 or len(dated) != 1:
        return found
    is_finer = not yearly or len(sample.labels(dated[0])) > len(sample.labels(yearly[0]))
    return dated if is_finer else yearly


def _within_year(parts: dict[str, int]) -> list[int]:
    if "month" in parts:
        return [parts[name] for name in ("month", "day") if name in parts]
    return [parts[name] for name in ("week", "quarter") if name in parts][:1]


def _by_look(names: Sequence[str], sample: Sample, free: list[int], keys: Keys) -> list[int]:
    """Give roles to columns whose labels leave no doubt, and return those that may be regions."""
    regions = []
    is_lacking = not {"time", "age", "sex"} <= keys.roles.keys()
    for at in free if is_lacking else ():
        if names[at] and sample.is_numeric(at):
            continue
        labels = sample.labels(at)
        if not labels or len(labels) >= len(sample.cells(at, len(sample.rows))):
            continue
        ages = [label for label in labels if not is_summary_age(label)]
        if all(sex_of(label) and len(label) > 1 for label in labels) and ages:
            role = "sex"
        elif not names[at] and are_years(labels):
            role = "time"
        elif len(ages) > 1 and are_ages(ages) and not any(map(date_of, ages)):
            role = "age"
        else:
            regions += [at] if not names[at] and not any(map(age_span, labels)) else []
            continue
        keys.roles.setdefault(role, at)
    return regions


def _counts_people(
    at: int, names: list[str], sample: Sample, regions: list[int], keys: Keys
) -> bool:
    """Whether a column called "population" holds exposures, and not names or codes."""
    if not measure_of(names[at]) or not sample.is_numeric(at):
        return False
    others = {
        measure.quantity: other
        for other, name in enumerate(names)
        if other != at and (measure := measure_of(name))
    }
    is_first = at < max(keys.roles["time"], keys.roles["age"])
    if "exposure" in others and (is_first or len(regions) == 1) and not keys.populations:
        return not is_first and _varies_by_age(at, sample, keys)
    if len(regions) > 1 or keys.populations:
        return True
    if is_first:
        return at > others.get("deaths", at) or _varies_by_age(at, sample, keys)
    cells = sample.cells(at)
    return "value" not in others or len(set(cells)) > len(cells) / 2


def _varies_by_age(at: int, sample: Sample, keys: Keys) -> bool:
    """A code comes back in many rows, or else shares its year and age with other codes."""
    positions = [keys.roles[role] for role in ("time", "age", "sex") if role in keys.roles]
    rows = [row for row in sample.rows[:200] if len(row) > max(at, *positions)]
    cells = {tuple(row[own] for own in positions) for row in rows}
    return len(cells) == len(rows) > 1 and len({row[at] for row in rows}) > len(rows) / 2
