"""Eurostat's tables of deaths, populations, life tables and fertility."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.grids import Grid
from hdfts.io.sources.eurostat import regions
from hdfts.io.sources.eurostat.layouts import flow_of, layout_of
from hdfts.io.sources.observations import Observations
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series, note
from hdfts.io.tidy.vocabulary import fold

CREDIT = "Eurostat"
_RATES: dict[str, Any] = {"quantity": "value", "scale": "rate"}
_COUNTS: dict[str, Any] = {"quantity": "exposure", "counted": "start"}
_BY_AGE_REACHED = "demo_mager"
# What a table holds, by its code.
_TABLES: dict[str, dict[str, Any]] = {
    r"demo_(r_)?magec3?|demo_ma(educ|cbc|ctz|rstac)|hlth_cd_a(ro|nr)": {"quantity": "deaths"},
    r"demo_(r_)?(pjan|d2jan)[a-z0-9]*|migr_pop\d[a-z]+": _COUNTS,
    r"demo_(r_)?mlife(table)?": _RATES,
    r"hlth_cd_acdr2?": _RATES | {"per": 1e5},
    r"demo_(r_)?frate\d?": _RATES | {"kind": "fertility"},
    r"demo_fasec|demo_r_fagec3?": {"quantity": "deaths", "kind": "fertility"},
    _BY_AGE_REACHED: {},
}
_ROLES = {"time": "time", "population": "geo", "age": "age", "sex": "sex"}
# The slice of a further dimension that is read unasked: a total, or ages in completed years.
_USUAL = re.compile(
    r"t|tot(al)?|insgesamt|tot_in|a-r_v-y|all causes of death.*|all deaths reported in the country"
    r"|all isced.*|nr|number|complet|age in completed years"
)
_DEATH_RATE = re.compile(r"deathrate|.*\(mx\)")
_DEATH_PROBABILITY = re.compile(r"probdeath|.*\(qx\)")
_FLAGGED = re.compile(r"(.*?[\d:]) ?(\(?[bcdefimnprsuz]*[|@]?[CN]?\)?)")
_AGES = {
    r"y_lt1|less than 1 year|moins d.+ an|weniger als 1 jahr": "0",
    r"y_open|open-ended.*|.*ouverte?|offene.*": "open",
    r"unk|unknown|inconnu|unbekannt": "unknown",
    r"insgesamt": "total",
    r"(?:y_lt|less than |moins de |weniger als )(\d+).*": r"<\1",
    r"y_ge(\d+)": r"\1+",
    r"(\d+) (?:years or over|ans ou plus|jahre (?:und|oder) mehr)": r"\1+",
    r"(?:y|from |de |von )?(\d+)(?:-| to | à | bis )(\d+)(?: years| ans| jahren?)?": r"\1-\2",
    r"y?(\d+)(?: years?| ans?| jahre?)?": r"\1",
}


def recognises(grid: Grid) -> bool:
    """Whether this is a bulk TSV, an SDMX or labelled CSV, or a sheet of Eurostat's."""
    flow = flow_of(grid)
    if flow is None:
        return layout_of(grid) is not None
    # Eurostat's other tables with one row a number need no help.
    return _known_table(grid, flow) is not None or grid.about.quantity != "value"


def read(grids: Sequence[Grid], options: Options) -> list[Series]:
    """The series in each file, whose sheets are pages of one table."""
    series = []
    for file in dict.fromkeys(grid.file for grid in grids):
        own = [grid for grid in grids if grid.file == file]
        parsed = [part for grid in own if (parse := layout_of(grid)) for part in parse()]
        rows = Observations.stacked(file.name, [part for part, _ in parsed])
        series += _series(rows, _about(own[0], parsed[0][1], options), own[0].separator, options)
    if births := [one for one in series if one.about.plural == "births"]:
        series = [
            _of_mothers(one, births[0]) if one.about.quantity == "exposure" else one
            for one in series
            if one.about.sex in (None, "female")
        ]
    # A country is no sum of the regions read if only one of the files has its regions.
    held: dict[str, set[str]] = {}
    for one in series:
        held.setdefault(one.about.quantity, set()).add(str(one.about.population))
    sums = regions.aggregates(list(set.intersection(*held.values())))
    return [
        replace(one, about=replace(one.about, is_aggregate=one.about.population in sums))
        for one in series
    ]


def _of_mothers(women: Series, births: Series) -> Series:
    """The women at the ages that have births."""
    last = np.fmax(births.age[-1] + 1, np.nan if births.ends is None else births.ends[-1])
    kept = (women.age >= births.age[0]) & (women.age < last)
    if not kept.any():
        raise HdftsError(f"{women.about.origin} has none of the ages in {births.about.origin}.")
    return replace(
        women,
        about=replace(women.about, open_age=False),
        age=women.age[kept],
        values=women.values[:, kept],
        ends=None if women.ends is None else women.ends[kept],
        merged=None if women.merged is None else women.merged[:, kept],
    )


def _known_table(grid: Grid, title: str) -> tuple[str, dict[str, Any]] | None:
    for text in (fold(title), fold(grid.file.path.name)):
        for pattern, facts in _TABLES.items():
            if code := re.search(rf"(?<![a-z])({pattern})(?![a-z0-9])", text):
                return code[1], facts
    return None


def _about(grid: Grid, title: str, options: Options) -> About:
    """What the table's code says, in the file or in its name; or else what its name says."""
    about = replace(grid.about, source=CREDIT, smoothed=False, sex=None)
    code, facts = _known_table(grid, title) or ("", {})
    if code == _BY_AGE_REACHED:
        raise HdftsError(
            f"{about.origin} counts deaths by the age reached in the year, which does not match "
            "the population's ages. Download demo_magec."
        )
    if code:
        return replace(about, source=f"{CREDIT} ({code})", **facts)
    if about.quantity == "value" and options.scale is None:
        about = about.holding(grid.file.path.name.partition(".")[0])
    if about.quantity == "exposure":
        return replace(about, **_COUNTS)
    if about.quantity == "value" and options.scale is None:
        raise HdftsError(
            f"{about.origin} is from Eurostat, but not a table that is known by its code. Keep the "
            "code in the file's name, as in demo_magec.tsv, or name the files deaths and "
            "population. For other numbers, give scale= (--scale)."
        )
    return about


def _series(rows: Observations, about: About, separator: str, options: Options) -> list[Series]:
    rows, about = _life_table_column(rows, about)
    roles = dict(_ROLES)
    if about.plural == "births":
        # The sex in such a table is the child's.
        about = replace(about, sex="female")
        del roles["sex"]
    rows = rows.narrowed(roles, options, lambda label: _USUAL.fullmatch(fold(label)))
    rows = rows.relabelled("age", _age).without("age", lambda age: age == "total")
    rows = rows.without("sex", lambda sex: fold(sex) in ("unk", "unknown"))
    are_counts = about.quantity != "value"
    values = rows.numbers(_bare, separator, options, are_counts=are_counts)
    if "population" in rows.labels:
        kept = regions.current_regions(rows, ~np.isnan(values), options)
        rows, values = rows.take(kept), values[kept]
        sums = regions.aggregates(rows.found("population"))
        is_break = rows.cells["value"].rows_where(lambda cell: "b" in cell)
        if "flag" in rows.cells:
            is_break |= rows.cells["flag"].rows_where(re.compile("[a-z]?b").match)
        regions.note_breaks(rows, is_break, sums, options)
    if about.kind == "fertility":
        rows, values = _childbearing_ages(rows, values, are_counts)
    return rows.series(values, about, options)


def _life_table_column(rows: Observations, about: About) -> tuple[Observations, About]:
    """A life table's death rates, or else its probabilities of dying."""
    found = rows.found("indic_de")
    for pattern in (_DEATH_RATE, _DEATH_PROBABILITY):
        if chosen := [label for label in found if pattern.fullmatch(fold(label))]:
            about = replace(about, is_probability=pattern is _DEATH_PROBABILITY, **_RATES)
            return rows.only("indic_de", chosen[0]), about
    if "mlife" in (about.source or ""):
        raise HdftsError(
            f"{rows.origin} holds {list_some(found)}, but no death rates. Download the table with "
            "the indicator DEATHRATE."
        )
    return rows, about


def _childbearing_ages(
    rows: Observations, values: Array, are_births: bool
) -> tuple[Observations, Array]:
    """Beside single ages, the groups 10-14 and 50+ would make one curve of two kinds of width.

    Births at 50+ over all the women of those ages would give no useful rate.
    """
    ages = rows.found("age")
    groups = [age for age in ages if not age.isdecimal()]
    if len(groups) < len(ages):
        what = "single ages"
    else:
        what, groups = "closed groups", [age for age in ages if are_births and "-" not in age]
    if not groups:
        return rows, values
    note(f"{rows.origin}: reading the {what}, and not the groups {list_some(groups)}.")
    kept = ~rows.labels["age"].rows_where(groups.__contains__)
    return rows.take(kept), values[kept]


def _age(label: str) -> str:
    text = fold(label)
    for pattern, ours in _AGES.items():
        if found := re.fullmatch(pattern, text):
            return found.expand(ours)
    return text


def _bare(cell: str) -> str:
    flagged = _FLAGGED.fullmatch(cell)
    number = flagged[1] if flagged else cell
    return "" if number == ":" else number
