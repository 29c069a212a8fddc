"""Loading the columns that a table's layout needs, and leaving out rows that hold no data."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError, counted
from hdfts.io.tidy.axes import age_span, is_summary_age, population_label, year_span
from hdfts.io.tidy.cells import Key, Place
from hdfts.io.tidy.dates import joined_date
from hdfts.io.tidy.headers import Rows
from hdfts.io.tidy.layout import Layout
from hdfts.io.tidy.limits import check_rows
from hdfts.io.tidy.numerals import Numbers, decimal_mark
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import note
from hdfts.io.tidy.vocabulary import clean, is_summary

SAMPLE_ROWS = 2000
# hdfts.write puts an apostrophe before a name that a spreadsheet would take for a formula.
_GUARDED = re.compile(r"'+(?![+-][\d.]+(?:[eE][+-]?\d+)?\Z)[=+\-@\t\r]")


@dataclass(frozen=True)
class Table:
    """A header and its rows.

    `chunks(layout, decimal)` yields the rows in pieces, with columns in the header's order.
    `place` names a row, counted from 0. `separator` is empty unless the table is text. `orders`
    holds the levels of columns that are factors, and `above` the rows over the header: titles,
    and the upper rows of a stacked header.
    """

    names: list[str]
    sample: Rows
    chunks: Callable[[Layout, str], Iterable[pd.DataFrame]]
    place: Place
    separator: str = ""
    orders: dict[int, list[Any]] = field(default_factory=dict)
    above: Rows = ()

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, place: Place, above: Rows = ()) -> Table:
        """A table that is in memory already."""
        head = frame.iloc[:SAMPLE_ROWS].astype(object)
        return cls(
            [clean(name) for name in frame.columns],
            head.where(head.notna(), "").to_numpy().tolist(),
            lambda *_: [frame],
            place,
            orders={
                at: dtype.categories.tolist()
                for at, dtype in enumerate(frame.dtypes)
                if isinstance(dtype, pd.CategoricalDtype)
            },
            above=above,
        )


@dataclass(frozen=True)
class Columns:
    """The columns that are needed, by position. `bounds` are those of hidden counts."""

    labels: dict[int, Key]
    numbers: dict[int, Array]
    bounds: dict[int, Array]
    place: Place

    def __len__(self) -> int:
        return len(next(iter(self.numbers.values())))

    def take(self, kept: Mask) -> Columns:
        """Some rows."""
        if kept.all():
            return self
        place = self.place
        return Columns(
            {at: key.take(kept) for at, key in self.labels.items()},
            {at: column[kept] for at, column in self.numbers.items()},
            {at: column[kept] for at, column in self.bounds.items()},
            lambda row: place(int(np.flatnonzero(kept)[row])),
        )


def unguarded(label: Any) -> Any:
    """A name without the apostrophe that kept it from being a formula."""
    return label[1:] if isinstance(label, str) and _GUARDED.match(label) else label


def load(table: Table, layout: Layout, origin: str, options: Options) -> Columns:
    """The rows of data that the options keep. A row of units is applied to `layout`."""
    if both := layout.keys.columns & layout.numbers.keys():
        raise HdftsError(f"{origin}: the column {layout.names[min(both)]} is given two roles.")
    cells = (row[at] for row in table.sample for at in layout.numbers if at < len(row))
    decimal = options.decimal or decimal_mark(cells, table.separator, origin)
    readers = {at: Numbers(decimal, options) for at in layout.numbers}
    roles = {at: role for role, at in layout.keys.roles.items()}
    known: dict[int, dict[Any, int]] = {at: {} for at in sorted(layout.keys.columns)}
    codes: dict[int, list[Any]] = {at: [] for at in known}

    def label(role: str, given: Any) -> Hashable:
        given = unguarded(given) if table.separator else given
        return population_label(options.renamed(given, role))

    count = 0
    for chunk in table.chunks(layout, decimal):
        check_rows(count := count + len(chunk), origin)
        for at in known:
            rename = partial(label, roles.get(at, "population"))
            codes[at].append(Key.of(chunk.iloc[:, at]).in_terms_of(known[at], rename).codes)
        for at, reader in readers.items():
            reader.add(chunk.iloc[:, at])
    if not count:
        raise HdftsError(f"{origin} has no rows of data under its header. Is it cut short?")
    read = {at: reader.finished() for at, reader in readers.items()}
    columns = Columns(
        {at: Key(np.concatenate(codes.pop(at)), list(labels)) for at, labels in known.items()},
        {at: values for at, (values, _) in read.items()},
        {at: bounds for at, (_, bounds) in read.items() if bounds is not None},
        table.place,
    )
    del read
    columns = _with_whole_labels(columns, layout)
    kept = _rows_of_data(columns, layout, readers, origin)
    for at, key in columns.labels.items():
        if options.drop and at not in layout.keys.facts.values():
            kept &= ~key.rows_where(partial(options.drops, role=roles.get(at)))
    for at, wanted in layout.keys.where.items():
        kept &= _rows_labelled(columns.labels[at], kept, wanted, layout.names[at], origin)
    if not kept.any():
        raise HdftsError(f"{origin} has no rows left after drop= (--drop) and where= (--where).")
    for at, reader in readers.items():
        reader.refuse_text(kept, layout.names[at], table.place)
    if flagged := next(filter(None, (reader.flagged for reader in readers.values())), None):
        note(f"{origin}: passed over the flags after numbers, as in {flagged!r}.")
    return columns.take(kept)


def _with_whole_labels(columns: Columns, layout: Layout) -> Columns:
    """Fill in labels that are written only where they change, and join years with months."""
    labels, keys = dict(columns.labels), layout.keys
    axes = {at for role, at in keys.roles.items() if role in ("time", "age", "sex", "measure")}
    axes |= set(keys.populations)
    is_sparse = any("" in labels[at].labels for at in axes)
    # In a table that is otherwise full, a column that is mostly empty holds remarks.
    for at in axes | set(keys.where if is_sparse else ()):
        if "" not in labels[at].labels:
            continue
        has_numbers, is_given = _has_numbers(columns), labels[at].rows_where(clean)
        is_heading = is_given & (np.arange(len(columns)) <= has_numbers.argmax())
        if is_heading.any() and is_given[has_numbers].sum() <= has_numbers.sum() / 2:
            source = np.maximum.accumulate(np.where(is_given, np.arange(len(columns)), 0))
            labels[at] = labels[at].take(np.where(has_numbers, source, np.arange(len(columns))))
    if any(len(set(labels[at].labels) - {""}) > 1 for at in keys.within_year):
        positions = [keys.roles["time"], *keys.within_year]
        key = labels[positions[0]].relabelled(lambda year: (year,))
        for at in positions[1:]:
            key = key.paired(labels[at], lambda parts, part: (*parts, part))
        names = [layout.names[at] for at in positions]
        labels[positions[0]] = key.relabelled(
            lambda parts: joined_date(dict(zip(names, parts, strict=False)))
        )
    return replace(columns, labels=labels)


def _has_numbers(columns: Columns) -> Mask:
    found = np.zeros(len(columns), dtype=bool)
    for column in (*columns.numbers.values(), *columns.bounds.values()):
        found |= ~np.isnan(column)
    return found


def _rows_of_data(
    columns: Columns, layout: Layout, readers: dict[int, Numbers], origin: str
) -> Mask:
    """All but empty rows, footnotes, and rows of totals or units.

    A row with numbers and one odd label stays, so that the label is refused by name.
    """
    tests: dict[str, Callable[[Any], object]] = {
        "time": year_span,
        "age": lambda label: age_span(label) or is_summary_age(label),
    }
    axes = {role: columns.labels[at] for role, at in layout.keys.roles.items() if role in tests}
    valid = [key.rows_where(tests[role]) for role, key in axes.items()]
    kept: Mask = np.logical_and.reduce(valid)
    if kept.all():
        return kept
    has_numbers = _has_numbers(columns)
    is_total: Mask = np.logical_or.reduce(
        [k.rows_where(is_summary) for k in columns.labels.values()]
    )
    for key, is_valid in zip(axes.values(), valid, strict=True):
        is_total &= is_valid | key.rows_where(lambda label: not clean(label) or is_summary(label))
    if len(valid) > 1:
        is_total |= ~np.logical_or.reduce(valid)
    passed = ~kept & has_numbers & is_total
    kept |= has_numbers & ~is_total
    if not kept.any():
        raise HdftsError(f"{origin} has no rows of data under its header. Is it cut short?")
    for at, reader in readers.items():
        for rows, cells in reader.texts[:1]:
            is_unit = rows < kept.argmax()
            passed[rows[is_unit]] = True
            for unit in cells[is_unit]:
                layout.numbers[at] = layout.numbers[at].in_unit(unit)
    if passed.any():
        more = f" (and {counted(int(passed.sum()) - 1, 'more row')})" if passed.sum() > 1 else ""
        note(f"{columns.place(int(passed.argmax()))}{more}: passed over, as totals or units.")
    return kept


def _rows_labelled(key: Key, among: Mask, wanted: Any, name: str, origin: str) -> Mask:
    labels = key.take(among).labels
    several_wanted = wanted if isinstance(wanted, list | tuple | set) else [wanted]
    chosen = {labels[position_of(one, labels, name, origin)] for one in several_wanted}
    return key.rows_where(chosen.__contains__)
