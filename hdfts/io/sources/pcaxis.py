"""Tables from PxWeb, which the Nordic, Swiss, Irish, Spanish and other offices publish with."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.files import File
from hdfts.io.formats.grids import key_of_cells
from hdfts.io.formats.pcaxis import Cube, read_cube
from hdfts.io.sources.observations import Observations
from hdfts.io.tidy.axes import are_years
from hdfts.io.tidy.cells import Key
from hdfts.io.tidy.headers import titled
from hdfts.io.tidy.measures import with_role_of_file
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import About, Series, note
from hdfts.io.tidy.vocabulary import fold, is_summary, key_of, measure_of, sex_of, words

# What follows these words in a title lists the dimensions.
_BY = re.compile(r" (?:by|nach|efter|etter|por|par|selon|muuttujina) |[,.:] | \(|,$", re.IGNORECASE)
_AGE_REACHED = re.compile(
    r"age (reached|attained|at (the )?end of|\(during the year)|ålder \(under året|årets slut"
    r"|utgangen av året|erreichte[sm] alter|âge atteint"
)
# How the Swiss office marks cantons, districts and communes.
_LEVELS = ("", "- ", ">> ", "......")


def read_pcaxis(file: File, about: About, options: Options) -> list[Series]:
    """The deaths, populations or rates in a PC-Axis file."""
    cube = read_cube(file, options)
    about = replace(about, source=cube.text("SOURCE") or about.source)
    roles = _roles(cube, options, about.origin)
    contents = list(_contents(cube, roles.pop("measure", None), about, options))
    if any(own.quantity == "deaths" and not own.kind for own, _ in contents):
        _note_age_reached(cube, roles.get("age", ""), about.origin)
    return [
        one
        for own, part in contents
        for one in _series(part, roles, own, _without(options, cube, part))
    ]


def _note_age_reached(cube: Cube, age: str, origin: str) -> None:
    texts = [age, *(cube.text(keyword, age) for keyword in ("TITLE", "DESCRIPTION", "NOTE"))]
    if _AGE_REACHED.search(fold(" ".join(texts))):
        note(
            f"{origin} seems to count deaths by the age reached in the year, which is on average "
            "half a year more than the age at death. Rates are then too low for infants and the "
            "old. Prefer the office's table by age at death."
        )


def _roles(cube: Cube, options: Options, origin: str) -> dict[str, str]:
    """By the user's word, the file's keywords, the dimensions' names, or the look of the labels."""
    names = list(cube.dimensions)
    roles = {
        role: name
        for role in ("time", "age", "sex")
        for name in names
        if fold(name) == fold(options.columns.get(role, ""))
    }
    if contents := cube.text("CONTVARIABLE"):
        roles["measure"] = names[position_of(contents, names, "dimension", origin)]

    def by_keyword(name: str) -> str | None:
        marks = {"TIMEVAL": "time", "MAP": "population"}
        return next((role for mark, role in marks.items() if cube.text(mark, name)), None)

    def by_labels(name: str) -> str | None:
        labels = cube.dimensions[name]
        if {"female", "male"} <= set(map(sex_of, labels)):
            return "sex"
        return "time" if are_years(labels) else "measure" if all(map(measure_of, labels)) else None

    def by_first_word(name: str) -> str | None:
        return key_of("".join(words(name)[:1]))

    for clue, name in itertools.product((by_keyword, key_of, by_labels, by_first_word), names):
        role = clue(name)
        if role in ("time", "age", "sex", "population", "measure") and name not in roles.values():
            roles.setdefault(role, name)
    return roles


def _contents(
    cube: Cube, name: str | None, about: About, options: Options
) -> Iterator[tuple[About, Cube]]:
    """Each quantity with its slice, where a dimension runs over several."""
    if name is None:
        yield _about(cube, "", about, options), cube
        return
    labels = cube.dimensions[name]
    abouts = [_about(cube, label, about, options) for label in labels]
    wanted = [label for given, label in options.where.items() if fold(given) == fold(name)]
    chosen = [position_of(label, labels, name, about.origin) for label in wanted]
    chosen = chosen or [
        at for at, label in enumerate(labels) if len(labels) == 1 or _subject(label)
    ]
    if len({abouts[at].quantity for at in chosen}) < max(len(chosen), 1):
        raise HdftsError(
            f"{about.origin} has several contents. Choose one with where= (--where "
            f"'{name}=LABEL'): {list_some(labels, 12)}."
        )
    axis = list(cube.dimensions).index(name)
    others = {other: own for other, own in cube.dimensions.items() if other != name}
    for at in chosen:
        yield (
            abouts[at],
            replace(cube, dimensions=others, values=np.moveaxis(cube.values, axis, 0)[at]),
        )


def _without(options: Options, whole: Cube, part: Cube) -> Options:
    """Without the choice of a content, which has been made."""
    gone = {fold(name) for name in whole.dimensions.keys() - part.dimensions.keys()}
    where = {name: label for name, label in options.where.items() if fold(name) not in gone}
    return replace(options, where=where)


def _subject(text: str) -> str | None:
    """The part of a title that names a known quantity."""
    text = re.sub(r"^\d\w*(:| --) ", "", text)  # the table's number
    return next((part for part in (text, _BY.split(text)[0]) if measure_of(part)), None)


def _about(cube: Cube, content: str, about: About, options: Options) -> About:
    titles = (content, cube.text("CONTENTS"), cube.text("TITLE"))
    about = about.holding(next(filter(None, map(_subject, titles)), ""))
    about = with_role_of_file(about, options)[0]
    # One title covers all the contents, so it speaks only for a table that has one.
    title = "" if content else cube.text("TITLE")
    about = titled(about, [[title], [_day(cube.text("REFPERIOD", content))]], options)
    return about.in_unit(cube.text("UNITS", content))


def _day(period: str) -> str:
    return re.sub(
        r"\b(each|every|respective|respektive|varje) (year|år)\b.*",
        "",
        period.replace("31.12.", "31 Dec"),
    )


def _series(cube: Cube, roles: dict[str, str], about: About, options: Options) -> list[Series]:
    asked = {
        fold(name) for name in (*options.where, *options.columns.get("population", "").split("+"))
    }
    for name in cube.dimensions.keys() - roles.values():
        # The office allows a sum over such a dimension, marital status for one.
        is_summable = cube.text("ELIMINATION", name) == "YES" and about.quantity != "value"
        has_total = any(map(is_summary, cube.dimensions[name]))
        if is_summable and not has_total and fold(name) not in asked:
            others = {other: own for other, own in cube.dimensions.items() if other != name}
            summed = cube.values.sum(list(cube.dimensions).index(name))
            cube = replace(cube, dimensions=others, values=summed)
    totals = {cube.text("ELIMINATION", name) for name in cube.dimensions}

    def is_total(label: str) -> bool:
        return label in totals or is_summary(label)

    rows = _observations(cube, about.origin).narrowed(roles, options, is_total)
    rows = rows.without("age", is_total)
    rows = rows.relabelled("sex", lambda sex: "total" if is_total(sex) else sex)
    sums = {*filter(is_total, rows.found("population")), *_parents(cube, roles.get("population"))}
    rows = rows.relabelled("population", _unmarked)
    key = rows.cells["value"]
    values = np.array([np.nan if one == "" else one for one in key.labels])[key.codes]
    return rows.series(values, about, options, set(map(_unmarked, sums)))


def _observations(cube: Cube, origin: str) -> Observations:
    labels = {}
    for axis, (name, own) in enumerate(cube.dimensions.items()):
        key = key_of_cells(own)
        codes = key.codes.reshape([-1 if at == axis else 1 for at in range(cube.values.ndim)])
        labels[name] = Key(np.broadcast_to(codes, cube.values.shape).ravel(), key.labels)
    return Observations(origin, labels, {"value": Key.of(cube.values.ravel())}, lambda _: origin)


def _parents(cube: Cube, name: str | None) -> set[str]:
    """Regions that hold others, as their marks or codes show: 00 holds 01, which holds 0114."""
    labels = cube.dimensions.get(name or "", [])
    marked = {one for one, below in itertools.pairwise(labels) if _level(below) > _level(one)}
    codes = cube.keywords.get(f"CODES({name})", [])
    if marked or len(codes) != len(labels) or not all(re.fullmatch(r"\d\d+", one) for one in codes):
        return marked
    starts = {code[:length] for code in codes for length in range(2, len(code))}
    is_padded = any(code.startswith("0") for code in codes)
    pairs = zip(labels, codes, strict=True)
    return {label for label, code in pairs if is_padded and (code in starts or not code.strip("0"))}


def _level(label: str) -> int:
    return max(at for at, mark in enumerate(_LEVELS) if label.startswith(mark))


def _unmarked(label: str) -> str:
    return label.removeprefix(_LEVELS[_level(label)])
