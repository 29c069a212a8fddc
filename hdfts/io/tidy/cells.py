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
from hdfts.io.tidy.axes import age_axis, time_axis
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.series import About, Series, note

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

    def rows_where(self, test: Callable[[Any], object]) -> NDArray[np.bool_]:
        """A mask of the rows whose label passes."""
        return np.array([bool(test(label)) for label in self.labels], dtype=bool)[self.codes]

    def first_row(self, code: int) -> int:
        """The first row with the label at this position."""
        return int(np.argmax(self.codes == code))


@dataclass(frozen=True)
class Cells:
    """Each row's labels. `place` names a row for messages; `advice` follows a clash of two."""

    origin: str
    population: Key
    time: Key
    age: Key
    place: Place
    advice: str = "Keep one."

    def to_series(self, columns: Sequence[tuple[About, Array]]) -> list[Series]:
        """One series a population and column, over the years in which the population has rows."""
        years = time_axis(self.time.labels, self._place_of_label(self.time)).numbers
        ages, is_open = age_axis(self.age.labels, self._place_of_label(self.age))
        (time, time_codes), (age, age_codes) = _ranked(years, self.time), _ranked(ages, self.age)
        shape = (len(self.population.labels), len(time), len(age))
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

        def name_cell(index: Any) -> str:
            at, year, row = np.unravel_index(index, shape)
            return f"{self.population.labels[at]}, year {time[year]:g}, age {age[row]:g}"

        grids = []
        for _, column in columns:
            grid, values = np.full(shape, np.nan), column[rows]
            grid.ravel()[flat] = values
            if np.count_nonzero(present) < len(flat):
                self._check_repeats(grid.ravel()[flat], values, flat, kept, name_cell)
            grids.append(grid)
        if (absent := covered[..., np.newaxis] & ~present).any():
            if _stops_early(codes, absent):
                raise HdftsError(
                    f"{self.place(int(np.flatnonzero(kept)[-1]))}: the data stop after "
                    f"{name_cell(flat[-1])}, so the file seems cut short. Get it again; or, if "
                    "it is whole, add the last rows with NA."
                )
            self._check_strays(present)
            count = np.count_nonzero(absent)
            more = f" (and {counted(int(count) - 1, 'more cell')})" if count > 1 else ""
            note(f"{self.origin} has no row for {name_cell(absent.argmax())}{more}: read as NA.")
        return [
            Series(
                replace(about, population=name, open_age=about.open_age or is_open),
                time[own],
                age,
                grid[at] if own.all() else grid[at, own],
            )
            for at, (name, own) in enumerate(zip(self.population.labels, covered, strict=True))
            for (about, _), grid in zip(columns, grids, strict=True)
            if own.any()
        ]

    def _place_of_label(self, key: Key) -> Place:
        return lambda code: self.place(key.first_row(code))

    def _check_strays(self, present: NDArray[np.bool_]) -> None:
        """A slip in one name makes a population of its own, with nearly all cells missing."""
        counts, widest = present.sum(axis=(1, 2)), present.sum(axis=2).max(axis=1)
        is_stray = (counts > 0) & (counts < counts.max() / 5) & (widest < present.shape[2] / 2)
        if is_stray.any():
            at = int(is_stray.argmax())
            raise HdftsError(
                f"{self.place(self.population.first_row(at))}: {self.population.labels[at]!r} has "
                f"only {counts[at]:,} of the {counts.max():,} cells that others have. Correct the "
                "name if it is misspelt, or remove its rows."
            )

    def _check_repeats(
        self, stored: Array, values: Array, flat: Codes, kept: Any, name_cell: Place
    ) -> None:
        clash = (stored != values) & ~(np.isnan(stored) & np.isnan(values))
        if not clash.any():
            return
        first = int(clash.argmax())
        second = int(np.flatnonzero(flat == flat[first])[-1])
        here, there = (self.place(int(row)) for row in np.flatnonzero(kept)[[first, second]])
        raise HdftsError(
            f"{here}: {name_cell(flat[first])} is given twice, as {values[first]:.10g} and as "
            f"{values[second]:.10g} ({there.removeprefix(self.origin).lstrip(', ')}). {self.advice}"
        )


def _code_type(count: int) -> type[np.signedinteger[Any]]:
    return np.int8 if count < 2**7 else np.int16 if count < 2**15 else np.int32


def _ranked(numbers: Array, key: Key) -> tuple[Array, Codes]:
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
