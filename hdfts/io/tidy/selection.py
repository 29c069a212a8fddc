"""Choosing a panel's sexes and populations."""

from __future__ import annotations

from collections.abc import Hashable

from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import Member, Series, note, origins
from hdfts.io.tidy.vocabulary import clean

Parts = dict[str, list[Series]]


def by_member(series: list[Series], options: Options) -> dict[Member, Parts]:
    """The wanted series by population and sex, then by quantity, in the panel's order."""
    found = list(dict.fromkeys(one.about.sex for one in series if one.about.sex))
    origin = origins(series)
    if not found and len(options.sexes) > 1:
        raise HdftsError(
            f"{origin} states no sex, so it cannot give both. If a column holds the sexes, name "
            "it with columns= (--column sex=NAME)."
        )
    sexes = options.pick_sexes(found, origin) if found else options.sexes or [None]
    series = _of_wanted_populations(series, options)
    members: dict[Member, Parts] = {}
    for one in series:
        # Data that state no sex are of the one that is read.
        sex = one.about.sex or (sexes[0] if len(sexes) == 1 else None)
        if sex in sexes:
            parts = members.setdefault(Member(one.about.population, sex), {})
            parts.setdefault(one.about.quantity, []).append(one)
    if not members:
        raise HdftsError(f"{origin} has no {' or '.join(map(str, sexes))} data of those named.")
    _note_lacking(series, members, list(sexes))
    if series[0].about.is_ours:
        return members
    regions = {name: at for at, name in enumerate(dict.fromkeys(name for name, _ in members))}
    order = sorted(members, key=lambda member: (regions[member.population], member.sex or ""))
    return {member: members[member] for member in order}


def _of_wanted_populations(series: list[Series], options: Options) -> list[Series]:
    origin = origins(series)
    if options.rename:
        series = [
            one.of_population(options.renamed(one.about.population, "population")) for one in series
        ]
    names = list(dict.fromkeys(one.about.population for one in series))
    kept: set[Hashable] = {name for name in names if not options.drops(name)}
    if options.populations:
        kept &= {
            names[position_of(one, names, "population", origin)] for one in options.populations
        }
    for folded, label in options.drop.items():
        if ("drop", folded) not in options.record.met:
            raise HdftsError(
                f"{origin} has no label {label!r} to drop. Its populations: {list_some(names, 20)}."
            )
    if not kept:
        raise HdftsError(f"{origin} has no population left after drop= (--drop).")
    sums = kept & {one.about.population for one in series if one.about.is_aggregate}
    if sums and kept > sums and not options.populations:
        note(
            f"Left out {list_some(clean(name) for name in names if name in sums)}: sums of other "
            "populations. To read them, name those you want with populations= (--population)."
        )
        kept -= sums
    return [one for one in series if one.about.population in kept]


def _note_lacking(
    series: list[Series], members: dict[Member, Parts], sexes: list[str | None]
) -> None:
    read = {member.population for member in members}
    wanted = " or ".join(map(str, sexes))
    if lacking := [one for one in series if one.about.population not in read]:
        names = dict.fromkeys(one.about.population for one in lacking)
        note(f"Left out {list_some(names)}: no {wanted} data in {origins(lacking)}.")
    if len(sexes) == 1:
        return
    if unsexed := [one for one in series if not one.about.sex and one.about.population in read]:
        note(f"Left out the numbers that state no sex in {origins(unsexed)}.")
    if halves := [one for one in members if any((one.population, s) not in members for s in sexes)]:
        note(f"There are data of one sex only for {list_some(halves)}.")
