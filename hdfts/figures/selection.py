"""Finds the labels that a figure was asked for, or says which there are."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError, list_some

Kind = TypeVar("Kind")


def positions(index: pd.Index, wanted: Any) -> list[int]:
    """Where one label or several stand in `index`; every position for None."""
    if wanted is None:
        return list(range(len(index)))
    labels = np.atleast_1d(np.asarray(wanted, dtype=object))
    found = index.get_indexer(labels)
    if len(labels) == 0 or (found < 0).any():
        absent = list_some(labels[found < 0]) or "to draw"
        raise HdftsError(f"There is no {index.name} {absent}. Choose from: {list_some(index)}.")
    return found.tolist()


def position(index: pd.Index, wanted: Any) -> int:
    """Where one label stands in `index`; the first for None."""
    found = positions(index, wanted)
    if wanted is not None and len(found) > 1:
        raise HdftsError(f"This figure shows one {index.name}; draw the others on their own axes.")
    return found[0]


def expect(given: object, kind: type[Kind], figure: str) -> Kind:
    """Return `given` if it is what the figure draws."""
    if not isinstance(given, kind):
        raise HdftsError(f"{figure} takes a {kind.__name__}, not a {type(given).__name__}.")
    return given


def age_name(ages: pd.Index, at: int, open_age: bool) -> str:
    """An age or age group as people write it.

    >>> [age_name(pd.Index([0, 1, 5, 10]), at, open_age=True) for at in range(4)]
    ['0', '1–4', '5–9', '10+']
    """
    if open_age and at == len(ages) - 1:
        return f"{ages[at]:g}+"
    if open_age and ages.dtype.kind == "i" and ages[at + 1] - ages[at] > 1:
        return f"{ages[at]}–{ages[at + 1] - 1}"
    return f"{ages[at]:g}"


def usual_age(ages: pd.Index) -> int:
    """The position of the age to show unasked: the nearest to 65, or else the middle one."""
    if ages[0] <= 65 <= ages[-1]:
        return int(np.abs(ages - 65).argmin())
    return len(ages) // 2
