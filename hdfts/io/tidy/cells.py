"""From one row a cell to series: the checks for cells given twice, left out or cut off."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.errors import HdftsError, counted
from hdfts.io.tidy.age_groups import AgeGroups
from hdfts.io.tidy.axes import time_axis
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.series import About, Member, Series, name_cell, note

Codes = NDArray[np.integer[Any]]
Place = Callable[[int], str]


class Key(NamedTuple):
    """A column of labels, each stored once. Row i has the label `labels[codes[i]]`."""

    codes: Codes
    labels: list[Any]

    @classmethod
    def of(cls, column: Any) -> Key:
        """From any column. Labels come in order of appearance, and a missing one is empty text."""
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        labels = ["" if pd.isna(label) else label for label in distinct.tolist()]
        return cls(codes.astype(_code_type(len(labels))), labels)

    def relabelled(self, rename: Callable[[Any], Hashable]) -> Key:
        """With labels renamed. Those that become equal are merged."""
        return self.in_terms_of({}, rename)

    def in_terms_of(self, known: dict[Any, int], rename: Callable[[Any], Hashable]) -> Key:
        """Coded as in `known`, which gains the labels that are new."""
        new = [known.setdefault(rename(label), len(known)) for label in self.labels]
        return Key(np.array(new, dtype=_code_type(len(known)))[self.codes], list(known))

    def take(self, rows: Any) -> Key:
        """Some rows, with only the labels that they use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.labels), dtype=bool)
        used[codes] = True
        if used.all():
            return Key(codes, self.labels)
        labels = list(itertools.compress(self.labels, used))
        return Key((np.cumsum(used) - 1).astype(codes.dtype)[codes], labels)

    def paired(self, other: Key, join: Callable[[Any, Any], Hashable]) -> Key:
        """One label a row from two."""
        size = len(other.labels)
        kind = _code_type(len(self.labels) * size) if len(self.labels) * size < 2**31 else np.int64
        pairs = Key.of(self.codes.astype(kind) * size + other.codes)
        return pairs.relabelled(lambda at: join(self.labels[at // size], other.labels[at % size]))

    def rows_where(self, test: Callable[[Any], object]) -> NDArray[np.bool_]:
        """A mask of the rows whose label passes."""
        return np.array([bool(test(label)) for label in self.labels], dtype=bool)[self.codes]

    def first_row(self, code: int) -> int:
        """The first row with the label at this position."""
        return int(np.argmax(self.codes == code))


@dataclass(frozen=True)
class Cells:
    """Each row's labels. `place` names a row for messages; `advice` follows a clash of two.

    A population's label may be a `Member`. One that is None leaves each column its own.
    """

    origin: str
    population: Key
    time: Key
    age: Key
    place: Place
    advice: str = "Keep one."

    def to_series(self, columns: Sequence[tuple[About, Array]]) -> list[Series]:
        """One series a population and column, over the years in which the population has rows."""
        times = time_axis(self.time.labels, self._place_of_label(self.time))
        time, time_codes = _ranked(times, self.time)
        groups = AgeGroups.of(self.age.labels, self._place_of_label(self.age))
        age_codes = np.array(groups.positions, _code_type(len(groups.spans)))[self.age.codes]
        shape = (len(self.population.labels), len(time), len(groups.spans))
        check_cells(shape, self.origin)
        kept = (time_codes >= 0) & (age_codes >= 0)
        if not kept.any():
            raise HdftsError(f"{self.origin} has no rows of data.")
        rows = slice(None) if kept.all() else np.flatnonzero(kept)
        codes = [own[rows] for own in (self.population.codes, time_codes, age_codes)]
        flat = _flat_index(codes, shape)
        present = np.zeros(shape, dtype=bool)
        present.ravel()[flat] = True
        covered = np.asarray(present.any(axis=2))

        def name(index: Any) -> str:
            at, year, row = np.unravel_index(index, shape)
            about = _labelled(columns[0][0], self.population.labels[at])
            has_sexes = len({getattr(one, "sex", None) for one in self.population.labels}) > 1
            member = Member(about.population, about.sex if has_sexes else None)
            return name_cell(member, time[year], groups.spans[row].first)

        grids = []
        for _, column in columns:
            grid, values = np.full(shape, np.nan), column[rows]
            grid.ravel()[flat] = values
            if np.count_nonzero(present) < len(flat):
                self._check_repeats(grid.ravel()[flat], values, flat, kept, name)
            grids.append(grid)
        if (absent := covered[..., np.newaxis] & ~present).any():
            if _stops_early(codes, absent):
                raise HdftsError(
                    f"{self.place(int(np.flatnonzero(kept)[-1]))}: the data stop after "
                    f"{name(flat[-1])}, so the file seems cut short. Get it again; or, if "
                    "it is whole, add the last rows with NA."
                )
            self._check_strays(present)
            self._note_absent(absent, groups, name)
        resolved = [
            groups.resolved(grid, _known(about, grid, columns, grids))
            for (about, _), grid in zip(columns, grids, strict=True)
        ]
        return [
            Series(
                replace(_labelled(about, label), open_age=about.open_age or groups.is_open),
                time,
                groups.starts,
                grid[at],
                groups.ends,
                None if merged is None else merged[at],
            ).take(slice(None) if own.all() else own)
            for at, (label, own) in enumerate(zip(self.population.labels, covered, strict=True))
            for (about, _), (grid, merged) in zip(columns, resolved, strict=True)
            if own.any()
        ]

    def _note_absent(self, absent: NDArray[np.bool_], groups: AgeGroups, name: Place) -> None:
        """Ages that another group of the same curve covers are not missed."""
        if any(groups.coarse):
            grid, merged = groups.resolved(np.where(absent, np.nan, 0))
            lacking = np.isnan(grid) if merged is None else np.isnan(grid) & ~merged
            first = np.searchsorted(groups.starts, [span.first for span in groups.spans])
            absent = absent & lacking.take(first, axis=2, mode="clip") & ~np.array(groups.coarse)
        if count := int(np.count_nonzero(absent)):
            more = f" (and {counted(count - 1, 'more cell')})" if count > 1 else ""
            note(f"{self.origin} has no row for {name(int(absent.argmax()))}{more}: read as NA.")

    def _place_of_label(self, key: Key) -> Place:
        return lambda code: self.place(key.first_row(code))

    def _check_strays(self, present: NDArray[np.bool_]) -> None:
        """A slip in one name makes a population of its own, with nearly all cells missing."""
        counts, widest = present.sum(axis=(1, 2)), present.sum(axis=2).max(axis=1)
        is_stray = (counts > 0) & (counts < counts.max() / 5) & (widest < present.shape[2] / 2)
        if is_stray.any():
            at = int(is_stray.argmax())
            label = self.population.labels[at]
            raise HdftsError(
                f"{self.place(self.population.first_row(at))}: "
                f"{getattr(label, 'population', label)!r} has only {counts[at]:,} of the "
                f"{counts.max():,} cells that others have. If the name is misspelt, correct it "
                "with rename= (--rename OLD=NEW); or leave it out with drop= (--drop)."
            )

    def _check_repeats(
        self, stored: Array, values: Array, flat: Codes, kept: Any, name: Place
    ) -> None:
        clash = (stored != values) & ~(np.isnan(stored) & np.isnan(values))
        if not clash.any():
            return
        first = int(clash.argmax())
        second = int(np.flatnonzero(flat == flat[first])[-1])
        here, there = (self.place(int(row)) for row in np.flatnonzero(kept)[[first, second]])
        raise HdftsError(
            f"{here}: {name(flat[first])} is given twice, as {values[first]:.10g} and as "
            f"{values[second]:.10g} ({there.removeprefix(self.origin).lstrip(', ')}). {self.advice}"
        )


def _labelled(about: About, label: Any) -> About:
    population, sex = label if isinstance(label, Member) else (label, None)
    population = about.population if population is None else population
    return replace(about, population=population, sex=sex or about.sex)


def _known(
    about: About, grid: Array, columns: Sequence[tuple[About, Array]], grids: Sequence[Array]
) -> NDArray[np.bool_] | None:
    """A hidden count is there, both for the counts and for their bounds."""
    if about.quantity == "exposure" or all(one.quantity != "suppressed" for one, _ in columns):
        return None
    known = ~np.isnan(grid)
    for (other, _), cells in zip(columns, grids, strict=True):
        if other.quantity != "exposure" and other.sex == about.sex:
            known |= ~np.isnan(cells)
    return known


def _code_type(count: int) -> type[np.signedinteger[Any]]:
    return np.int8 if count < 2**7 else np.int16 if count < 2**15 else np.int32


def _ranked(numbers: NDArray[Any], key: Key) -> tuple[NDArray[Any], Codes]:
    """The distinct numbers in order, and each row's position among them (-1 if left out)."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    ranks = np.where(np.isnan(numbers), -1, np.searchsorted(distinct, numbers))
    return distinct, ranks.astype(_code_type(len(distinct)))[key.codes]


def _flat_index(codes: Sequence[Codes], shape: Sequence[int]) -> Codes:
    flat = np.zeros(len(codes[0]), dtype=np.int32)
    for own, size in zip(codes, shape, strict=True):
        flat *= size
        flat += own
    return flat


def _stops_early(codes: Sequence[Codes], absent: NDArray[np.bool_]) -> bool:
    """Whether the rows are in some regular order, in which every absent cell would come later."""
    seen = [pd.unique(own) for own in codes]
    in_file_order = absent[np.ix_(*seen)]
    ranks = [pd.factorize(own)[0].astype(np.int32) for own in codes]
    for order in itertools.permutations(range(3)):
        ordered = in_file_order.transpose(order)
        last = _flat_index([ranks[axis][-1:] for axis in order], ordered.shape)[0]
        if ordered.argmax() > last:
            flat = _flat_index([ranks[axis] for axis in order], ordered.shape)
            if (flat[1:] > flat[:-1]).all():
                return True
    return False
