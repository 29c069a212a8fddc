"""Which of a table's columns, or a file's variables, hold the numbers to read."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePath

from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.options import OpenChoice, Options, position_of
from hdfts.io.tidy.series import About
from hdfts.io.tidy.vocabulary import fold, is_own_word, measure_of, sex_of, words

QUANTITIES = ("value", "deaths", "exposure")


def pick_measures(
    names: Sequence[str], free: Collection[int], about: About, options: Options, what: str
) -> dict[int, About]:
    """The position and meaning of each name to read: those that the user gave, and usual ones.

    Only the positions in `free` are recognised. `what` is "column" or "variable", for messages.
    """
    given = _given(names, about, options, what)
    taken = {one.quantity for one in given.values()}
    # Naming the rates rules out deaths, and the other way round.
    taken |= {"value", "deaths"} if taken & {"value", "deaths"} else set()
    found = {
        at: about.holding(names[at])
        for at in free
        if at not in given
        and (measure_of(names[at]) or (sex_of(names[at]) and len(names[at]) > 1))
        and not _is_of_life_table(names[at], names)
    }
    if not all(_names_a_sex(names[at]) for at in found):
        # Beside a plain column of deaths or rates, one called "total" is not a sex.
        found = {at: one for at, one in found.items() if measure_of(names[at])}
    found = {at: one for at, one in found.items() if one.quantity not in taken}
    own_sexes = {at: one.sex for at, one in found.items() if _names_a_sex(names[at])}
    if sexes := list(dict.fromkeys(filter(None, own_sexes.values()))):
        wanted = options.narrow_sexes(sexes, about.origin)
        found = {at: one for at, one in found.items() if own_sexes.get(at, wanted[0]) in wanted}
    found = _most_direct(found, given)
    for quantity in QUANTITIES:
        for sex in dict.fromkeys(one.sex for one in found.values()):
            alike = (at for at, one in found.items() if one.sex in (sex, about.sex))
            rivals = [names[at] for at in alike if found[at].quantity == quantity]
            if len(rivals) > 1:
                raise several(about.origin, quantity, rivals, what)
    return found | given


def several(origin: str, role: str, names: Sequence[str], what: str = "column") -> HdftsError:
    """The error for more than one candidate."""
    counts = ", or name counts as deaths= and exposure=" if role == "value" else ""
    return OpenChoice(
        f"{origin} has several {what}s that could be the {role}: {list_some(names, 12)}. "
        f"Choose one with columns= (--column {role}=NAME){counts}.",
        columns={role: names[0]},
    )


def with_role_of_file(about: About, options: Options) -> tuple[About, Options]:
    """Where nothing in two files tells deaths from exposures, `columns` may name the files."""
    columns = dict(options.columns)
    for role in ("deaths", "exposure"):
        name = PurePath(columns.get(role, "")).name
        for file in (file for file in options.record.files if name == PurePath(file).name):
            columns.pop(role, None)
            if about.origin == file or about.origin.startswith(f"{file}, "):
                day = about.counted or "unstated" if role == "exposure" else None
                about = replace(about, quantity=role, counted=day, population="population")
    return about, replace(options, columns=columns)


def _names_a_sex(name: str) -> bool:
    return bool(sex_of(name) or ((measure := measure_of(name)) and measure.sex))


def _is_of_life_table(name: str, names: Sequence[str]) -> bool:
    """A life table's dx and ex are not deaths and exposures, nor is an actuary's Mx a rate."""

    def stem(text: str) -> str:
        return "".join([word for word in words(text) if not sex_of(word)])

    if name in ("Mx", "M(x)"):
        return {"Nx", "Ax", "qx"} <= {re.sub(r"\W", "", other) for other in names}
    if stem(name) not in ("dx", "ex"):
        return False
    stems = set(map(stem, names))
    is_expectancy = name.startswith("ex") and "mx" in stems and "dx" not in stems
    return is_expectancy or bool(stems & {"lx", "qx", "nqx"})


def _most_direct(found: dict[int, About], given: dict[int, About]) -> dict[int, About]:
    """Of several columns that would serve, keep those that need the least conversion."""
    every = [*found.values(), *given.values()]
    rates = [one for one in every if one.quantity == "value" and not one.is_probability]
    has_deaths = any(one.quantity == "deaths" and one.kind != "fertility" for one in every)
    has_counts = has_deaths and any(one.quantity == "exposure" for one in every)
    has_person_years = any(one.quantity == "exposure" and not one.counted for one in every)
    has_mortality = has_deaths or any(one.quantity == "value" and not one.kind for one in every)
    return {
        at: one
        for at, one in found.items()
        if not (one.is_probability and (rates or has_counts))
        and not (one.quantity == "value" and one.per and not all(other.per for other in rates))
        and not (one.counted and has_person_years)
        and not (one.quantity == "deaths" and one.kind == "fertility" and has_mortality)
    }


def _given(names: Sequence[str], about: About, options: Options, what: str) -> dict[int, About]:
    wanted = {role: name for role, name in options.columns.items() if role in QUANTITIES}
    # Deaths and exposures may be in separate files, each with only one of the names.
    here = {role: name for role, name in wanted.items() if fold(name) in map(fold, names)}
    given = {}
    for role, name in (here or wanted).items():
        at = position_of(name, names, what, about.origin)
        own = about.holding(name)
        if own.quantity != role:
            own = replace(own, quantity=role, per=None, counted=None, is_probability=False)
            own = own if role == "deaths" else own.in_unit(name)
        # To name a column as the exposure is to say that it serves as one.
        own = replace(own, counted=None) if own.counted == "unstated" else own
        is_own = role == "value" and is_own_word(name, role)
        given[at] = own.naming({role: names[at]}) if is_own else own
    return given
