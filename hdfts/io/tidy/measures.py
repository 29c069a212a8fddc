"""Which of a table's columns, or a file's variables, hold the numbers to read."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import About
from hdfts.io.tidy.vocabulary import fold, measure_of, sex_of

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
    is_life_table = any(fold(name) in ("lx", "qx") for name in names)
    found = {}
    for at in free:
        name = fold(names[at])
        if at in given or (is_life_table and name in ("dx", "ex")):
            continue
        if measure_of(name) or (sex_of(name) and len(name) > 1):
            found[at] = about.holding(name)
    if any(measure_of(names[at]) and not one.sex for at, one in found.items()):
        # Beside a plain column of deaths or rates, one called "total" is not a sex.
        found = {at: one for at, one in found.items() if measure_of(names[at])}
    found = {at: one for at, one in found.items() if one.quantity not in taken}
    if sexes := list(dict.fromkeys(one.sex for one in found.values() if one.sex)):
        sex = options.narrow_sex(sexes, about.origin)
        found = {at: one for at, one in found.items() if one.sex in (None, sex)}
    for quantity in QUANTITIES:
        rivals = [names[at] for at, one in found.items() if one.quantity == quantity]
        if len(rivals) > 1:
            raise several(about.origin, quantity, rivals, what)
    return found | given


def several(origin: str, role: str, names: Sequence[str], what: str = "column") -> HdftsError:
    """The error for more than one candidate."""
    counts = ", or name counts as deaths= and exposure=" if role == "value" else ""
    return HdftsError(
        f"{origin} has several {what}s that could be the {role}: {list_some(names, 12)}. "
        f"Choose one with columns= (--column {role}=NAME){counts}."
    )


def _given(names: Sequence[str], about: About, options: Options, what: str) -> dict[int, About]:
    wanted = {role: name for role, name in options.columns.items() if role in QUANTITIES}
    # Deaths and exposures may be in separate files, each with only one of the names.
    here = {role: name for role, name in wanted.items() if fold(name) in map(fold, names)}
    return {
        position_of(name, names, what, about.origin): replace(about.holding(name), quantity=role)
        for role, name in (here or wanted).items()
    }
