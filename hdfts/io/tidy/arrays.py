"""Labelled arrays, from R, NetCDF or numpy, as series."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.age_groups import AgeGroups
from hdfts.io.tidy.axes import are_ages, are_years, population_label, time_axis
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.measures import with_role_of_file
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import About, Member, Series, show_time
from hdfts.io.tidy.vocabulary import fold, is_own_word, key_of, sex_of

Dimension = tuple[str, Sequence[Any] | None]


def array_series(
    values: Any, dimensions: Sequence[Dimension], about: About, options: Options
) -> list[Series]:
    """Split an array by population. `values` may be lazy: only the wanted slice is loaded.

    Each dimension is a name, which may be empty, and its labels, if it has any. A population's
    label may be a pair of a region and a sex.
    """
    origin = about.origin
    about, options = with_role_of_file(about, options)
    names = [name or f"dimension {at + 1}" for at, (name, _) in enumerate(dimensions)]
    labels = [own for _, own in dimensions]
    chosen = _chosen_by_where(names, labels, options.where, origin)
    axes = _roles(names, labels, values.shape, set(chosen), options, origin)
    options.record.add(
        origin, "Roles: " + "; ".join(f"{r} = {names[at]}" for r, at in axes.items())
    )
    own_words = {role: names[at] for role, at in axes.items() if is_own_word(names[at], role)}
    about = about.naming({role: name for role, name in own_words.items() if role != "sex"})
    slices = {about.sex: chosen}
    if (of_sex := axes.pop("sex", None)) is not None:
        sexes = [options.sex_named(label) for label in labels[of_sex] or ()]
        wanted = options.narrow_sexes(sexes, origin)
        slices = {sex: chosen | {of_sex: sexes.index(sex)} for sex in wanted}
    kept = sorted(axes.values())
    check_cells([len(slices), *(values.shape[at] for at in kept)][len(slices) == 1 :], origin)
    order = [kept.index(axes[role]) for role in ("population", "time", "age") if role in axes]
    series = []
    for sex, fixed in slices.items():
        index = tuple(slice(None) if at in kept else fixed.get(at, 0) for at in range(len(names)))
        block = np.asarray(values[index], dtype=np.float64).transpose(order)
        own = {role: labels[at] for role, at in axes.items()}
        series += _block_series(block, own, replace(about, sex=sex), options)
    return series


def _block_series(
    block: Array, labels: Mapping[str, Sequence[Any] | None], about: About, options: Options
) -> list[Series]:
    """`block` is ([population,] time, age)."""
    origin, members = about.origin, [Member(about.population, about.sex)]
    if "population" in labels:
        given = labels["population"] or range(1, len(block) + 1)
        members = [_member(label, about, options) for label in given]
        has_sexes = len({member.sex for member in members}) > 1
        _check_distinct(
            [one if has_sexes else one.population for one in members], "population", origin
        )
        about = replace(about, is_ours=about.is_ours or has_sexes)
    else:
        block = block[np.newaxis]
    axes = {}
    for axis, role in enumerate(("time", "age"), 1):
        own = [options.renamed(label, role) for label in labels[role] or ()]
        kept = [at for at, label in enumerate(own) if not options.drops(label, role)]
        axes[role] = [own[at] for at in kept]
        block = block if len(kept) == len(own) else block.take(kept, axis)
    time, block = _sorted(time_axis(axes["time"], lambda _: origin), block, 1, "year", origin)
    groups = AgeGroups.of(axes["age"], lambda _: origin)
    if twice := [at for at, count in Counter(groups.positions).items() if at >= 0 and count > 1]:
        raise HdftsError(
            f"{origin} has the age {groups.spans[twice[0]].first:g} more than once. Keep one."
        )
    places = np.array([at if at >= 0 else np.nan for at in groups.positions])
    block, merged = groups.resolved(_sorted(places, block, 2, "age", origin)[1])
    about = replace(about, open_age=about.open_age or groups.is_open)
    return [
        Series(
            replace(about, population=member.population, sex=member.sex),
            time,
            groups.starts,
            block[at],
            groups.ends,
            None if merged is None else merged[at],
        )
        for at, member in enumerate(members)
    ]


def _member(label: Any, about: About, options: Options) -> Member:
    is_pair = isinstance(label, tuple) and len(label) == 2 and sex_of(label[1])
    region, sex = (label[0], sex_of(label[1])) if is_pair else (label, about.sex)
    return Member(population_label(options.renamed(region, "population")), sex)


def _chosen_by_where(
    names: list[str], labels: list[Sequence[Any] | None], where: Mapping[str, Any], origin: str
) -> dict[int, int]:
    chosen = {}
    for name, wanted in where.items():
        at = position_of(name, names, "dimension", origin)
        chosen[at] = position_of(wanted, labels[at] or (), names[at], origin)
    return chosen


def _roles(
    names: list[str],
    labels: list[Sequence[Any] | None],
    shape: Sequence[int],
    taken: set[int],
    options: Options,
    origin: str,
) -> dict[str, int]:
    """The axis of each role: by the user's word, by its name, or else by the look of its labels."""
    if 0 in shape:
        raise HdftsError(f"{origin} is empty: {names[list(shape).index(0)]} has length 0.")
    axes = {
        role: position_of(name, names, "dimension", origin)
        for role, name in options.columns.items()
        if role in ("time", "population", "age", "sex")
    }

    def free() -> list[int]:
        return [at for at in range(len(names)) if at not in taken and at not in axes.values()]

    for at in free():
        if (
            (role := key_of(names[at]))
            and role not in ("measure", "unit")
            and (labels[at] or role != "sex")
        ):
            axes.setdefault(role, at)
    looks = {
        "sex": lambda own: all(sex_of(label) and len(fold(label)) > 1 for label in own),
        "time": are_years,
        "age": are_ages,
    }
    for role, fits in looks.items():
        fitting = [at for at in free() if labels[at] and fits(labels[at] or ())]
        if len(fitting) == 1:
            axes.setdefault(role, fitting[0])
    for role in ("time", "age"):
        if role not in axes or not labels[axes[role]]:
            raise HdftsError(
                f"{origin}: cannot tell the {role} labels among {list_some(names)}. Label the "
                f"dimensions (dimnames, in R), or name one with columns= (--column {role}=NAME)."
            )
    others = [at for at in free() if shape[at] > 1] or [at for at in free() if labels[at]][:1]
    if len(others) == 1 and "population" not in axes:
        axes["population"] = others[0]
    for at in free():
        if shape[at] > 1:
            raise HdftsError(
                f"{origin} has a further dimension, {names[at]}. Choose one of its labels with "
                f"where= (--where {names[at]}=LABEL): {list_some(labels[at] or ['it has none'])}."
            )
    return axes


def _sorted(
    numbers: NDArray[Any], block: Array, axis: int, what: str, origin: str
) -> tuple[NDArray[Any], Array]:
    order = np.argsort(numbers)[: np.count_nonzero(~np.isnan(numbers))]
    if not len(order):
        raise HdftsError(f"{origin} has no {what} left to read.")
    _check_distinct(list(map(show_time, numbers[order])), what, origin)
    if np.array_equal(order, np.arange(len(numbers))):
        return numbers, block
    return numbers[order], block.take(order, axis)


def _check_distinct(labels: Sequence[Any], what: str, origin: str) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise HdftsError(f"{origin} has the {what} {label} more than once. Keep one.")
        seen.add(label)
