"""Statistics Canada's tables, in English or French: as displayed, or with one row a number."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.grids import Grid, filled_in, key_of_cells
from hdfts.io.sources.observations import Observations, note_overlapping_periods
from hdfts.io.tidy.axes import age_span, are_years
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series, note
from hdfts.io.tidy.vocabulary import fold

CREDIT = "Statistics Canada"
_ROLES = {
    "time": r"ref_date|reference period|période de référence",
    "population": r"g[eé]o|g[eé]ograph(y|ie).*",
    "age": r"age|age group|age at .*|groupe d.âges?|âge.*",
    "sex": r"sexe?|gender|genre",
    "measure": r"characteristics|caractéristiques|[eé]l[eé]ments?",
}
_COLUMNS = {
    "unit": r"uom|unité de mesure",
    "factor": r"scalar_factor|facteur scalaire",
    "value": r"value|valeur",
    "unused": r"|dguid|\w+_id|identificateur .*|vect(or|eur)|coordinate|coordonnées?|statu[st]"
    r"|symbole?|terminated|terminé|d[eé]cimale?s",
}
_RATES = {"quantity": "value", "named_scale": "rate"}
# What numbers are, by their characteristic, their unit or the table's title.
_MEASURES: dict[str, dict[str, Any]] = {
    r"(death probability|probabilité de décès).*\(n?qx\)": _RATES | {"is_probability": True},
    r"(mortality rate|taux de mortalité).*": _RATES,
    r"(number of deaths|nombre de décès)|(deaths|décès), .*": {"quantity": "deaths"},
    r"persons|personnes|(population estimates|estimations de la population).*": {
        "quantity": "exposure",
        "counted": "middle",
    },
}
_FERTILITY = re.compile(r"(age-specific fertility rate|taux de fécondité)\D*(\d+ (to|à) \d+ \w+)")
_OF_ALL_MOTHERS = re.compile(r"\b(crude|total|brut|synthétique)")
_TABLE = re.compile(r"Table(?:au)? ?: (\d\d-\d\d-\d{4})-\d\d.*")
_NOTES = re.compile(r"(Symbol legend|Footnotes|Légende.*|Renvoi.*|How to cite|Comment citer) ?:.*")
_RESIDENCE = re.compile(r", (place of residence|lieu de résidence)( of mother| de la mère)?$")
_SUM = re.compile(
    r"canada(,.*)?|(northwest|territoires du nord-ouest).*(including|compris|incluant).*"
)
_NOWHERE = re.compile(r"unknown .*|.* inconnue?s?\b.*")
_NOT_BY_AGE = re.compile(r"all ages|tous les âges|(median|average) age|âge (médian|moyen)")
_NO_NUMBER = ("..", "...", "x", "F")
_SEXES = {
    "female": r"females?|women\+?|femmes\+?|(sexe )?féminin",
    "male": r"males?|men\+?|hommes\+?|(sexe )?masculin",
    "total": r"both sexes|les deux sexes|total.*",
}


def recognises(grid: Grid) -> bool:
    """Whether this is a table of Statistics Canada's, or the notes that come with one."""
    return _is_notes(grid) or _table_number(grid) is not None or grid.find(_is_header) is not None


def read(grids: Sequence[Grid], options: Options) -> list[Series]:
    """Rates of death and fertility, deaths, probabilities of dying, and populations on 1 July."""
    tables = [grid for grid in grids if not _is_notes(grid)]
    if not tables:
        raise HdftsError(f"{grids[0].origin} holds a table's notes. Read the file beside it.")
    series = [one for grid in tables for one in _read(grid, options)]
    if not any(one.about.quantity == "exposure" for one in series):
        return series
    # Tables of deaths add "place of residence" to names, and tables of populations do not.
    has_deaths = any(one.about.quantity == "deaths" for one in series)
    return [
        one.of_population(_RESIDENCE.sub("", str(one.about.population)))
        for one in series
        if not (has_deaths and one.about.quantity == "value")
    ]


def _is_notes(grid: Grid) -> bool:
    return grid.find(lambda row: row[0] in ("Cube Title", "Titre du cube")) is not None


def _is_header(row: list[str]) -> bool:
    is_dated = bool({"ref_date", "période de référence"} & set(map(str.lower, row[:50])))
    return is_dated and {"unit", "value"} <= set(map(_column, row))


def _column(name: str) -> str:
    return next((own for own, names in _COLUMNS.items() if re.fullmatch(names, fold(name))), name)


def _table_number(grid: Grid) -> str | None:
    found = (_TABLE.fullmatch(row[0]) for row in grid.head[:8] if row)
    return next((table[1] for table in found if table), None)


def _role(name: str) -> str | None:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, fold(name))), None)


def _read(grid: Grid, options: Options) -> Iterator[Series]:
    header, number = grid.find(_is_header), _table_number(grid)
    rows = _displayed(grid) if header is None else _long(grid, header)
    about = replace(grid.about, source=CREDIT + (f" (table {number})" if number else ""))
    about = replace(about, smoothed=False, sex=None)
    roles = {role: name for name in reversed(rows.labels) if (role := _role(name))}
    periods = rows.found(roles.get("time", ""))
    if any(
        re.fullmatch(r"\d{4}/\d{4}", one) and int(one[5:]) - int(one[:4]) == 1 for one in periods
    ):
        raise HdftsError(
            f"{grid.origin} has years from July to June, and ages at their start. For deaths by "
            "calendar year, download table 13-10-0709 or 13-10-0710."
        )
    note_overlapping_periods(periods, grid.origin)
    measure = roles.pop("measure", "")
    if any(_FERTILITY.fullmatch(fold(label)) for label in rows.found(measure)):
        roles["age"] = measure
        parts = [_fertility(rows, roles, about)]
    else:
        parts = _measures(rows, measure, about, options)
    for own, part in parts:
        if any(
            re.search(r"thousands|milliers|millions|x 1.000", unit) for unit in part.found("unit")
        ):
            raise HdftsError(f"{grid.origin} gives its numbers in thousands, which is too coarse.")
        labels = {name: key for name, key in part.labels.items() if name != "unit"}
        part = replace(part, labels=labels).narrowed(roles, options, _is_total)
        part = part.relabelled("age", _age).without("age", _NOT_BY_AGE.fullmatch)
        part = part.without("age", _broad_groups(part.found("age")).__contains__)
        part = part.relabelled("sex", _sex)
        part = part.without("population", lambda name: _NOWHERE.fullmatch(fold(name)))
        are_counts = own.quantity != "value"
        values = part.numbers(_bare, grid.separator, options, are_counts=are_counts)
        sums = [name for name in part.found("population") if _SUM.fullmatch(fold(name))]
        yield from part.series(values, own, options, sums)


def _measures(
    rows: Observations, name: str, about: About, options: Options
) -> list[tuple[About, Observations]]:
    """Each quantity that gives rates, with its rows. A life table's other columns are left."""
    labels = rows.found(name)
    found = []
    for label in labels or [""]:
        part = rows.only(name, label)
        clues = [label] if label else [*part.found("unit"), *part.found("title")]
        if facts := _facts(clues):
            found.append((replace(about, **facts), part))
    if found:
        return found
    is_by_age_at_death = any(re.search("time of death|décès", fold(one)) for one in rows.labels)
    if is_by_age_at_death and not labels:
        return [(replace(about, quantity="deaths"), rows)]
    if options.scale is None:
        raise HdftsError(
            f"{rows.origin} holds {list_some(labels or rows.found('unit'))}, which are not death "
            "rates, deaths or populations. To read other numbers, give scale= (--scale)."
        )
    return [(replace(about, quantity="value"), rows)]


def _fertility(
    rows: Observations, roles: dict[str, str], about: About
) -> tuple[About, Observations]:
    """The ages stand among the characteristics, beside the crude and the total rate."""
    name = roles["age"]
    ages = {one: age[2] for one in rows.found(name) if (age := _FERTILITY.fullmatch(fold(one)))}
    rows = rows.without(name, lambda label: _OF_ALL_MOTHERS.search(fold(label)))
    if unknown := [label for label in rows.found(name) if label not in ages]:
        raise HdftsError(
            f"{rows.origin} has {list_some(unknown)} among its fertility rates by age. "
            "Download it again."
        )
    rows = rows.relabelled(name, ages.get)
    rows = rows.relabelled(roles.get("population", ""), lambda place: _RESIDENCE.sub("", place))
    # Their unit is given only as "Rate". Read per 1,000 women, they add up to the total rate.
    return replace(about, quantity="value", scale="rate", kind="fertility", per=1000.0), rows


def _facts(clues: list[str]) -> dict[str, Any]:
    for clue, (pattern, facts) in itertools.product(map(fold, clues), _MEASURES.items()):
        if re.fullmatch(pattern, clue):
            per = re.search(r"(?:per|pour) (10*[, ]000)", clue)
            return facts | ({"per": float(re.sub(r"\D", "", per[1]))} if per else {})
    return {}


def _long(grid: Grid, header: int) -> Observations:
    positions = {_column(name): at for at, name in enumerate(grid.head[header])}
    positions.pop("unused", None)
    keys, place = grid.columns(header, list(positions.values()))
    labels = dict(zip(positions, keys, strict=True))
    if "factor" in labels:
        labels["unit"] = labels["unit"].paired(labels.pop("factor"), _scaled_unit)
    cells = {"value": labels.pop("value")}
    return Observations(grid.origin, labels, cells, place)


def _scaled_unit(unit: str, factor: str) -> str:
    return unit if fold(factor) in ("units", "unités", "") else f"{unit} ({factor})"


def _displayed(grid: Grid) -> Observations:
    """Rows of headings, a row of units, and the numbers. Footnotes' numbers follow the labels."""
    rows = grid.whole()
    footnotes = {row[0] for row in rows if row[0].isdecimal() and len(row[0]) < 3}

    def plain(label: str) -> str:
        while (noted := re.fullmatch(r"(.*\S)(?<!No\.) (\d+)", label)) and noted[2] in footnotes:
            label = noted[1]
        return re.sub(r" ?\((map|carte)\)$", "", label)

    start = next((at for at, row in enumerate(rows) if len(set(row) - {""}) > 1), len(rows))
    block = list(itertools.takewhile(lambda row: not _NOTES.fullmatch(row[0]), rows[start:]))
    side = next((at + 1 for row in block[:1] for at, cell in enumerate(row) if cell), 1)
    depth = next((at for at, row in enumerate(block) if any(row) and not any(row[:side])), 0)
    if not depth:
        raise HdftsError(f"{grid.origin} has no row of units under its headings. Is it cut short?")
    if not any(map(any, rows[start + len(block) :])):
        note(f"{grid.origin} lacks the notes that end such a table. Check that it is whole.")
    *upper, last = ([plain(cell) for cell in row] for row in block[:depth] if any(row))
    lowest = last if any(last[side:]) or not upper else upper[-1]
    filled = [at for at in range(side, len(lowest)) if lowest[at]]
    across = {row[side - 1]: filled_in(row[at] for at in filled) for row in upper}
    if lowest is last:
        labels = [last[at] for at in filled]
        across[_unnamed_dimension(labels)] = labels
    lines = [at for at in range(depth, len(block)) if any(block[at][:side])]
    # Notes under a heading of their own have no numbers.
    lines = [at for at in lines if any(block[at][side:])]
    down = {
        last[at]: key_of_cells(filled_in(plain(block[line][at]) for line in lines))
        for at in range(side)
    }
    units = [cell for row in block[depth:] if not any(row[:side]) for cell in row if cell]
    title = plain(next(row[0] for row in rows if row[0]))
    stated = {"unit": " or ".join(dict.fromkeys(units)), "title": title}
    across |= {name: [label] * len(filled) for name, label in stated.items()}
    columns = [key_of_cells(block[line][at] for line in lines) for at in filled]
    return Observations.of_crosstab(
        grid.origin, down, across, columns, lambda row: grid.place(start + lines[row])
    )


def _unnamed_dimension(labels: list[str]) -> str:
    """The lowest row of headings does not say what they are."""
    if are_years(labels):
        return "Reference period"
    if any(age_span(_age(label)) for label in labels):
        return "Age group"
    if all(_sex(label) in _SEXES for label in labels):
        return "Sex"
    return "Characteristics" if any(_facts([label]) for label in labels) else "Geography"


def _is_total(label: str) -> bool:
    return fold(label).startswith("total")


def _age(label: str) -> str:
    text = re.sub(r"^(age at time of death|âge au moment du décès), ", "", fold(label))
    text = re.sub(r" (years?|ans?) (and over|and older|et plus)", "+", text)
    text = re.sub(r"^(under|moins d.+) (1 year|an)$", "0", text).replace(" à ", " to ")
    return "unknown" if re.fullmatch(r"not stated|non (déclaré|précisé)", text) else text


def _broad_groups(ages: list[str]) -> set[str]:
    """Groups such as 15 to 49, or 18 and over, which sum finer ones and cut across each other."""
    spans = {age: span for age in ages if (span := age_span(age))}
    fine = [span for span in spans.values() if span.last < span.first // 5 * 5 + 5]
    return {
        age
        for age, (first, last) in spans.items()
        if (first, last) not in fine
        and any(first <= one.first <= last for one in fine)
        # In earlier years the population closes at 90 and over, and later ages are empty.
        and (last < math.inf or first % 5)
    }


def _sex(label: str) -> str:
    return next((sex for sex, names in _SEXES.items() if re.fullmatch(names, fold(label))), label)


def _bare(cell: str) -> str:
    return "" if cell in _NO_NUMBER else re.sub(r"(?<=\d) ?[A-Eprst]+$", "", cell)
