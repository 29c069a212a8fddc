"""Selecting by label or by position, as panels and forecasts both do."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hdfts.errors import HdftsError, list_some
from hdfts.panel.labels import DIMS, Labels
from hdfts.panel.time_axis import write_time

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Selection:
    """The positions along each dimension, and their `labels`. `sex` is set if one was picked."""

    time: Positions
    population: Positions
    age: Positions
    labels: Labels
    sex: str | None = None

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        """The chosen cells of (time, population, age) values."""
        return values[np.ix_(self.time, self.population, self.age)]

    @classmethod
    def by_position(cls, labels: Labels, time: Any, population: Any, age: Any) -> Selection:
        """Each of the three is a position, a list of them, a mask, a slice, or None for all."""
        times, populations, ages = (
            _at(getattr(labels, dim), _word(labels, dim), wanted)
            for dim, wanted in zip(DIMS, (time, population, age), strict=True)
        )
        times, ages = np.sort(times), np.sort(ages)
        strides = np.diff(times)
        if len(set(strides)) > 1:
            before, after = labels.time[times[np.argmax(strides) :][:2]]
            raise HdftsError(
                f"The selection has a gap in its times, between {write_time(before)} and "
                f"{write_time(after)}. Select evenly spaced ones; a model's exclude_years passes "
                "over others."
            )
        stride = int(strides[0]) if len(strides) else 1
        chosen = replace(
            labels,
            time=labels.time[times],
            population=labels.population[populations],
            age=labels.age[ages],
            frequency=None if labels.frequency is None else labels.frequency * stride,
            region=None if labels.region is None else labels.region[populations],
            sex=None if labels.sex is None else labels.sex[populations],
        )
        return cls(times, populations, ages, chosen)

    @classmethod
    def by_label(
        cls, labels: Labels, own_sex: str | None, wanted: dict[str, Any], what: str
    ) -> Selection:
        """`wanted` has a label, a list or a slice for each dimension, `region` and `sex`."""
        regions = labels.regions
        sexes = pd.Index([own_sex] * len(regions)) if labels.sex is None else labels.sex
        named = wanted["population"]
        populations = _populations(labels, named, what)
        for name, index in (("region", regions), ("sex", sexes)):
            if wanted[name] is not None:
                found = _where(index, name, wanted[name], what)
                in_order = name == "region" and named is None
                populations = found if in_order else populations[np.isin(populations, found)]
        times = _where(labels.time, "time", wanted["time"], what)
        ages = _where(labels.age, labels.names.age, wanted["age"], what)
        chosen = cls.by_position(labels, times, populations, ages)
        if not isinstance(wanted["sex"], str):
            return chosen
        alone = chosen.labels.with_populations(regions[populations])
        return replace(chosen, labels=alone, sex=wanted["sex"])


def _at(index: pd.Index, dim: str, wanted: Any) -> Positions:
    every = np.arange(len(index))
    try:
        key = wanted if isinstance(wanted, slice) else np.asarray(wanted)
        positions = np.atleast_1d(every if wanted is None else every[key])
    except (IndexError, TypeError, ValueError):
        raise HdftsError(
            f"There is no {dim} at the position {wanted!r}: positions are whole numbers from 0 to "
            f"{len(index) - 1}. To select by label, use .sel."
        ) from None
    if not len(positions):
        raise HdftsError(f"The selection is empty: it has no {dim}.")
    twice = positions[pd.Index(positions).duplicated()]
    if len(twice):
        raise HdftsError(f"The selection has {dim} {index[twice[0]]} more than once; keep one.")
    return positions


def _listed(wanted: Any) -> list[Any]:
    if isinstance(getattr(wanted, "dtype", None), np.dtypes.DateTime64DType):
        return list(pd.DatetimeIndex(np.atleast_1d(wanted)))
    ordered = sorted(wanted) if isinstance(wanted, set) else wanted
    return list(np.atleast_1d(np.asarray(ordered, dtype=object)))


def _word(labels: Labels, dim: str) -> str:
    return labels.names.age if dim == "age" else dim


def _populations(labels: Labels, wanted: Any, what: str) -> Positions:
    """Where there are two sexes, a region's name stands for both."""
    if labels.region is not None and not isinstance(wanted, slice | None):
        own, regions = labels.population, labels.region
        wanted = [
            name
            for label in _listed(wanted)
            for name in ([label] if label in own or label not in regions else own[regions == label])
        ]
    return _where(labels.population, "population", wanted, what)


def _where(index: pd.Index, dim: str, wanted: Any, what: str) -> Positions:
    every = np.arange(len(index))
    if wanted is None:
        return every
    if isinstance(wanted, slice):
        try:
            found = [every[index.slice_indexer(*map(_key(index), (wanted.start, wanted.stop)))]]
            found = [found[0][:: wanted.step]]
        except (KeyError, TypeError, ValueError):
            found = [every[:0]]
        absent = [] if len(found[0]) else [f"from {wanted.start} to {wanted.stop}"]
    else:
        keys = list(map(_key(index), _listed(wanted)))
        absent = [key for key in keys if key not in index]
        found = [np.atleast_1d(every[index.get_loc(key)]) for key in keys if key in index]
    if absent:
        is_ordered = index.name in ("time", "age")
        has = (
            f"{write_time(index[0])} to {write_time(index[-1])}"
            if is_ordered
            else list_some(index.dropna().unique()) or f"no stated {dim}"
        )
        raise HdftsError(f"The {what} has no {dim} {list_some(absent)}. It has {has}.")
    return np.concatenate([every[:0], *found])


def _key(index: pd.Index) -> Any:
    """Among dates, a whole number stands for that calendar year."""
    is_dated = isinstance(index, pd.DatetimeIndex)
    return lambda label: str(label) if is_dated and isinstance(label, int | np.integer) else label
