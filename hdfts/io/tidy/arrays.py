"""Labelled arrays, from R, NetCDF or numpy, as series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.axes import age_axis, are_ages, are_years, population_label, time_axis
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.vocabulary import clean, fold, key_of, sex_of

Dimension = tuple[str, Sequence[Any] | None]


def array_series(
    values: Any, dimensions: Sequence[Dimension], about: About, options: Options
) -> list[Series]:
    """Split an array by population. `values` may be lazy: only the wanted slice is loaded.

    Each dimension is a name, which may be empty, and its labels, if it has any.
    """
    origin = about.origin
    names = [name or f"dimension {at + 1}" for at, (name, _) in enumerate(dimensions)]
    labels = [own for _, own in dimensions]
    chosen = _chosen_by_where(names, labels, options.where, origin)
    axes = _roles(names, labels, values.shape, set(chosen), options, origin)
    if "sex" in axes:
        at = axes.pop("sex")
        sexes = [sex_of(label) or clean(label) for label in labels[at] or ()]
        about = replace(about, sex=options.narrow_sex(sexes, origin))
        chosen[at] = sexes.index(about.sex or "")
    kept = sorted(axes.values())
    check_cells([values.shape[at] for at in kept], origin)
    index = tuple(slice(None) if at in kept else chosen.get(at, 0) for at in range(len(names)))
    order = [kept.index(axes[role]) for role in ("population", "time", "age") if role in axes]
    block = np.asarray(values[index], dtype=np.float64).transpose(order)

    populations = [about.population]
    if "population" in axes:
        given = labels[axes["population"]] or range(1, len(block) + 1)
        populations = [population_label(label) for label in given]
        _check_distinct(populations, "population", origin)
    else:
        block = block[np.newaxis]
    time = time_axis(labels[axes["time"]] or (), lambda _: origin).numbers
    age, is_open = age_axis(labels[axes["age"]] or (), lambda _: origin)
    time, block = _sorted(time, block, 1, "year", origin)
    age, block = _sorted(age, block, 2, "age", origin)
    about = replace(about, open_age=about.open_age or is_open)
    return [
        Series(replace(about, population=population), time, age, own)
        for population, own in zip(populations, block, strict=True)
    ]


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
        if (role := key_of(names[at])) and role != "measure" and (labels[at] or role != "sex"):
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


def _sorted(numbers: Array, block: Array, axis: int, what: str, origin: str) -> tuple[Array, Array]:
    order = np.argsort(numbers)[: np.count_nonzero(~np.isnan(numbers))]
    if not len(order):
        raise HdftsError(f"{origin} has no {what} left to read.")
    _check_distinct([f"{number:.15g}" for number in numbers[order]], what, origin)
    if np.array_equal(order, np.arange(len(numbers))):
        return numbers, block
    return numbers[order], block.take(order, axis)


def _check_distinct(labels: Sequence[Any], what: str, origin: str) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise HdftsError(f"{origin} has the {what} {label} more than once. Keep one.")
        seen.add(label)
