"""Long and wide tables, from text, Excel, R or pandas, as series."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.axes import age_span, population_label, year_span
from hdfts.io.tidy.cells import Cells, Key, Place
from hdfts.io.tidy.layout import Layout, Rows, plan
from hdfts.io.tidy.limits import MAX_COLUMNS, check_rows
from hdfts.io.tidy.measures import several
from hdfts.io.tidy.numerals import decimal_mark, to_numbers
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.vocabulary import clean, fold, measure_of, sex_of

SAMPLE_ROWS = 2000
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Table:
    """A header and its rows.

    `chunks(layout, decimal)` yields the rows in pieces, with columns in the header's order.
    `place` names a row, counted from 0. `orders` holds the levels of columns that are factors.
    `above` holds the rows over the header: titles, and the upper rows of a stacked header.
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
class _Columns:
    """The columns that are needed, by position."""

    labels: dict[int, Key]
    numbers: dict[int, Array]
    place: Place

    def take(self, kept: Mask) -> _Columns:
        if kept.all():
            return self
        place = self.place
        return _Columns(
            {at: key.take(kept) for at, key in self.labels.items()},
            {at: column[kept] for at, column in self.numbers.items()},
            lambda row: place(int(np.flatnonzero(kept)[row])),
        )


def table_series(table: Table, about: About, options: Options) -> list[Series]:
    """Every series of the wanted sex in a table."""
    origin = about.origin
    if len(table.names) > MAX_COLUMNS:
        raise HdftsError(f"{origin} is over the limit of {MAX_COLUMNS:,} columns. Make it long.")
    if not any(clean(cell) for row in table.sample for cell in row):
        raise HdftsError(f"{origin} has no rows of data under a header. Is it cut short?")
    layout = plan(table.names, table.sample, about, options)
    columns = _without_notes(_load(table, layout, origin, options), layout, origin)
    for at, wanted in layout.where.items():
        columns = columns.take(_rows_labelled(columns.labels[at], wanted, table.names[at], origin))
    facts = {}
    if "sex" in layout.keys:
        key = _filled(columns, layout.keys["sex"], table).relabelled(
            lambda label: sex_of(label) or clean(label)
        )
        facts["sex"] = options.narrow_sex(key.labels, origin)
        columns = columns.take(key.codes == key.labels.index(facts["sex"]))
    facts |= _facts(columns, layout, origin)
    series = []
    for measure, part in _by_measure(columns, layout):
        abouts = [one.stating(facts) for one in layout.numbers.values()]
        if facts.get("scale"):  # it is that of the values, and changes no column's quantity
            kinds = zip(abouts, layout.numbers.values(), strict=True)
            abouts = [replace(new, quantity=old.quantity) for new, old in kinds]
        abouts = [one.holding(measure) if measure else one for one in abouts]
        series += _series(part, abouts, table, layout)
    return series


def _load(table: Table, layout: Layout, origin: str, options: Options) -> _Columns:
    cells = (row[at] for row in table.sample for at in layout.numbers if at < len(row))
    decimal = options.decimal or decimal_mark(cells, table.separator, origin)
    known: dict[int, dict[Any, int]] = {at: {} for at in layout.label_columns}
    pieces: dict[int, list[Any]] = {at: [] for at in (*known, *layout.numbers)}
    start = 0
    for chunk in table.chunks(layout, decimal):
        check_rows(start + len(chunk), origin)
        for at in known:
            key = Key.of(chunk.iloc[:, at]).in_terms_of(known[at], population_label)
            pieces[at].append(key.codes)

        def place(row: int, start: int = start) -> str:
            return table.place(start + row)

        for at in layout.numbers:
            if at in known:
                raise HdftsError(f"{origin}: the column {table.names[at]} is given two roles.")
            pieces[at].append(to_numbers(chunk.iloc[:, at], decimal, table.names[at], place))
        start += len(chunk)
    return _Columns(
        {at: Key(np.concatenate(pieces.pop(at)), list(labels)) for at, labels in known.items()},
        {at: np.concatenate(pieces.pop(at)) for at in layout.numbers},
        table.place,
    )


def _without_notes(columns: _Columns, layout: Layout, origin: str) -> _Columns:
    """Leave out empty rows and footnotes: rows with no number, and no year or no age."""
    kept: Any = True
    for role, span in (("time", year_span), ("age", age_span)):
        if role in layout.keys:
            kept = kept & columns.labels[layout.keys[role]].rows_where(span)
    for column in columns.numbers.values():
        kept |= ~np.isnan(column)
    if not kept.any():
        raise HdftsError(f"{origin} has no rows of data under its header. Is it cut short?")
    return columns.take(kept)


def _rows_labelled(key: Key, wanted: Any, name: str, origin: str) -> Mask:
    several_wanted = wanted if isinstance(wanted, list | tuple | set) else [wanted]
    return np.isin(
        key.codes, [position_of(one, key.labels, name, origin) for one in several_wanted]
    )


def _filled(columns: _Columns, at: int, table: Table) -> Key:
    key = columns.labels[at]
    if "" in key.labels and len(key.labels) > 1:
        row = key.first_row(key.labels.index(""))
        raise HdftsError(f"{columns.place(row)}: the {table.names[at]} is empty. Fill it in.")
    return key


def _facts(columns: _Columns, layout: Layout, origin: str) -> dict[str, Any]:
    facts = {}
    for name, at in layout.facts.items():
        labels = [label for label in columns.labels[at].labels if label not in ("", "NA")]
        if name == "scale" and len(labels) > 1:
            raise HdftsError(f"{origin} mixes the scales {list_some(labels)}. Keep to one.")
        if name in ("open_age", "openinterval"):
            facts["open_age"] = any(fold(label) in ("true", "1") for label in labels)
        elif len(labels) == 1:
            facts[name] = labels[0]
    return facts


def _by_measure(columns: _Columns, layout: Layout) -> Iterator[tuple[str, _Columns]]:
    """Split a table in which a column says whether a row holds deaths, exposures or rates."""
    key = columns.labels.get(layout.keys.get("measure", -1))
    if key is None or not all(map(measure_of, key.labels)):
        yield "", columns
        return
    for code, label in enumerate(key.labels):
        yield label, columns.take(key.codes == code)


def _series(columns: _Columns, abouts: list[About], table: Table, layout: Layout) -> list[Series]:
    about, numbers = abouts[0], list(columns.numbers.values())
    keys = {role: columns.labels[at] for role, at in layout.keys.items() if role in ("time", "age")}
    keys["population"] = _population(columns, table, layout, about)
    place = columns.place
    if layout.across:
        count, width = len(numbers[0]), len(numbers)
        keys = {role: Key(np.repeat(key.codes, width), key.labels) for role, key in keys.items()}
        header = Key.of(pd.Series([table.names[at] for at in layout.numbers]))
        keys[layout.across] = Key(np.tile(header.codes, count), header.labels)
        numbers, abouts = [np.column_stack(numbers).ravel()], [about]

        def place(cell: int) -> str:
            return columns.place(cell // width)

    advice = _advice_on_repeats(layout, keys["population"].labels != [about.population])
    cells = Cells(about.origin, keys["population"], keys["time"], keys["age"], place, advice)
    series = cells.to_series(list(zip(abouts, numbers, strict=True)))
    return [_without_empty_ends(one) for one in series] if layout.across else series


def _advice_on_repeats(layout: Layout, names_populations: bool) -> str:
    if layout.unused:
        return (
            f"Keep one; or, if another column tells them apart ({list_some(layout.unused)}), use "
            "columns= (--column population=NAME) or where= (--where NAME=LABEL)."
        )
    return "Keep one." if names_populations else "Keep one, or add a column of populations."


def _without_empty_ends(one: Series) -> Series:
    """A wide table cannot leave out the years that a population lacks, so it leaves them empty."""
    filled = np.flatnonzero(~np.isnan(one.values).all(axis=1))
    rows = slice(filled[0], filled[-1] + 1) if len(filled) else slice(None)
    return replace(one, time=one.time[rows], values=one.values[rows])


def _population(columns: _Columns, table: Table, layout: Layout, about: About) -> Key:
    """Each row's population, with the labels in the order that the panel will have."""
    candidates = [at for at in layout.populations if columns.labels[at].labels != [""]]
    if not candidates:
        rows = len(next(iter(columns.numbers.values())))
        return Key(np.zeros(rows, dtype=np.int8), [about.population])
    if not layout.joined:
        candidates = [_one_candidate(columns, candidates, table, about.origin)]
    key = _filled(columns, candidates[0], table)
    for at in candidates[1:]:
        key = _joined(key, _filled(columns, at, table))
    if len(candidates) == 1 and candidates[0] in table.orders:
        order = [population_label(level) for level in table.orders[candidates[0]]]
    elif layout.is_ours and _is_sorted(columns.labels[layout.keys["time"]]):
        return key
    else:
        # Sorted, so that the order of the rows has no effect.
        order = sorted(key.labels, key=_natural_order)
    used = set(key.labels)
    ranks = dict(zip(dict.fromkeys(name for name in order if name in used), itertools.count()))
    return key.in_terms_of(ranks, lambda label: label)


def _one_candidate(columns: _Columns, candidates: list[int], table: Table, origin: str) -> int:
    """Columns that do not vary, or that only repeat a name as a code, leave no real choice."""
    keys = columns.labels
    varying = [at for at in candidates if len(keys[at].labels) > 1] or candidates
    first = keys[varying[0]]
    for at in varying[1:]:
        if not len(first.labels) == len(keys[at].labels) == len(_joined(first, keys[at]).labels):
            names = [table.names[at] for at in varying]
            error = several(origin, "population", names)
            raise HdftsError(f"{error} To join them, give {'+'.join(names)}.")

    def looks_like_code(at: int) -> tuple[bool, bool]:
        label = clean(keys[at].labels[0])
        return label.isdigit(), bool(re.search("code|id$|iso|fips", fold(table.names[at])))

    return min(varying, key=looks_like_code)


def _joined(first: Key, second: Key) -> Key:
    size = len(second.labels)
    pairs = Key.of(first.codes.astype(np.int64) * size + second.codes)
    names = [f"{first.labels[pair // size]}, {second.labels[pair % size]}" for pair in pairs.labels]
    return Key(pairs.codes, names)


def _is_sorted(key: Key) -> bool:
    return bool((key.codes[1:] >= key.codes[:-1]).all())


def _natural_order(label: Any) -> tuple[list[Any], str]:
    parts = re.split(r"([0-9]{1,18})", fold(label))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], str(label)
