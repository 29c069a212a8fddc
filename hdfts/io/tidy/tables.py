"""Long and wide tables, from text, Excel, R or pandas, as series."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.axes import population_label
from hdfts.io.tidy.cells import Cells, Key
from hdfts.io.tidy.columns import SAMPLE_ROWS, Columns, Table, load
from hdfts.io.tidy.headers import read_header, titled
from hdfts.io.tidy.layout import Layout, plan
from hdfts.io.tidy.limits import MAX_COLUMNS
from hdfts.io.tidy.measures import pick_measures, several, with_role_of_file
from hdfts.io.tidy.options import OpenChoice, Options
from hdfts.io.tidy.series import About, Member, Series, without_empty_ends
from hdfts.io.tidy.vocabulary import clean, fold, hints_at_probability, measure_of, per_of

__all__ = ["SAMPLE_ROWS", "Table", "table_series"]

Meanings = dict[int, About]


def table_series(table: Table, about: About, options: Options) -> list[Series]:
    """Every series of the wanted sexes in a table."""
    origin = about.origin
    if len(table.names) > MAX_COLUMNS:
        raise HdftsError(f"{origin} is over the limit of {MAX_COLUMNS:,} columns. Make it long.")
    if not any(clean(cell) for row in table.sample for cell in row):
        raise HdftsError(f"{origin} has no rows of data under a header. Is it cut short?")
    header = read_header(table.names, table.above, options)
    about, options = with_role_of_file(titled(about, header.titles, options), options)
    options.record.add(
        origin, f"Columns: {list_some((name or '(no name)' for name in header.names), 14)}"
    )
    layout = plan(header, table.sample, about, options)
    options.record.add(origin, f"Roles: {_roles(layout)}")
    columns = _of_wanted_sexes(load(table, layout, origin, options), layout, origin, options)
    facts = _facts(columns, layout, origin)
    # A stated scale is that of the values, and changes no column's quantity.
    meanings = {
        at: replace(one.stating(facts), quantity=one.quantity) for at, one in layout.numbers.items()
    }
    series = []
    for own, part in _by_measure(columns, layout, meanings, options):
        series += _series(part, own, table, layout)
    return series


def _roles(layout: Layout) -> str:
    def name(at: int) -> str:
        return layout.names[at] or f"column {at + 1}"

    roles = [f"{role} = {name(at)}" for role, at in layout.keys.roles.items()]
    if layout.keys.populations:
        mark = " + " if layout.keys.joined else " or "
        roles.append(f"population = {mark.join(map(name, layout.keys.populations))}")
    roles += [f"{layout.across} runs across"] if layout.across else []
    roles.append(f"numbers = {list_some(map(name, layout.numbers), 4)}")
    return "; ".join(roles)


def _of_wanted_sexes(columns: Columns, layout: Layout, origin: str, options: Options) -> Columns:
    if (at := layout.keys.roles.get("sex")) is None:
        return columns
    if columns.labels[at].labels == [""]:
        del layout.keys.roles["sex"]
        return columns
    key = _filled(columns, at, layout).relabelled(options.sex_named)
    wanted = options.narrow_sexes(key.labels, origin)
    columns = replace(columns, labels=columns.labels | {at: key})
    return columns.take(key.rows_where(wanted.__contains__))


def _filled(columns: Columns, at: int, layout: Layout) -> Key:
    key = columns.labels[at]
    if "" in key.labels and len(key.labels) > 1:
        row = key.first_row(key.labels.index(""))
        name = layout.names[at] or f"label in column {at + 1}"
        raise HdftsError(f"{columns.place(row)}: the {name} is empty. Fill it in.")
    return key


def _facts(columns: Columns, layout: Layout, origin: str) -> dict[str, Any]:
    facts = {}
    for name, at in layout.keys.facts.items():
        labels = [label for label in columns.labels[at].labels if label not in ("", "NA")]
        if name == "scale" and len(labels) > 1:
            raise HdftsError(f"{origin} mixes the scales {list_some(labels)}. Keep to one.")
        if name in ("open_age", "openinterval"):
            facts["open_age"] = any(fold(label) in ("true", "1") for label in labels)
        elif len(labels) == 1:
            facts[name] = labels[0]
    return facts


def _by_measure(
    columns: Columns, layout: Layout, meanings: Meanings, options: Options
) -> Iterator[tuple[Meanings, Columns]]:
    """Split a table in which columns say what each row holds, and in which unit."""
    first = next(iter(meanings.values()))
    key = columns.labels.get(layout.keys.roles.get("measure", -1))
    labels = [clean(label) for label in key.labels] if key else []
    parts = [(meanings, columns)]
    if len(labels) == 1 and any(
        tell(labels[0]) for tell in (measure_of, per_of, hints_at_probability)
    ):
        parts = [({at: one.holding(labels[0]) for at, one in meanings.items()}, columns)]
    elif key and any(map(measure_of, labels)):
        unnamed = replace(options, columns={})
        chosen = pick_measures(labels, range(len(labels)), first, unnamed, "measure")
        parts = [
            (
                {at: one.holding(labels[code]) for at, one in meanings.items()},
                columns.take(key.codes == code),
            )
            for code in chosen
        ] or parts
    for own, part in parts:
        units = part.labels.get(layout.keys.roles.get("unit", -1))
        if units is None or (len(units.labels) > 1 and not all(map(per_of, units.labels))):
            yield own, part
            continue
        for code, unit in enumerate(units.labels):
            yield {at: one.in_unit(unit) for at, one in own.items()}, part.take(units.codes == code)


def _series(columns: Columns, meanings: Meanings, table: Table, layout: Layout) -> list[Series]:
    roles, first = layout.keys.roles, next(iter(meanings.values()))
    keys = {role: columns.labels[at] for role, at in roles.items() if role in ("time", "age")}
    keys["population"] = _population(columns, table, layout, first)
    advice = _advice_on_repeats(columns, layout, keys["population"].labels != [None])
    if "sex" in roles:
        order = {name: at for at, name in enumerate(keys["population"].labels)}
        members = keys["population"].paired(columns.labels[roles["sex"]], Member)
        if not _keeps_order(columns, layout, first):
            ranked = sorted(members.labels, key=lambda one: (order[one.population], one.sex))
            members = members.in_terms_of(dict(zip(ranked, itertools.count())), lambda one: one)
        keys["population"] = members
    if layout.across not in ("time", "age"):
        cells = Cells(first.origin, keys["population"], keys["time"], keys["age"], columns.place)
        held = [
            part
            for at, about in meanings.items()
            for part in _with_bounds(about, columns.numbers[at], columns.bounds.get(at))
        ]
        series = replace(cells, advice=advice).to_series(held)
        return without_empty_ends(series) if layout.across else series
    series = []
    for about in dict.fromkeys(meanings.values()):
        positions = [at for at, one in meanings.items() if one == about]
        series += _wide_series(columns, positions, keys, about, layout, advice)
    return without_empty_ends(series)


def _wide_series(
    columns: Columns,
    positions: list[int],
    keys: dict[str, Key],
    about: About,
    layout: Layout,
    advice: str,
) -> list[Series]:
    width = len(positions)
    keys = {role: Key(np.repeat(key.codes, width), key.labels) for role, key in keys.items()}
    header = Key.of(pd.Series([layout.headings[at] for at in positions]))
    keys[str(layout.across)] = Key(np.tile(header.codes, len(columns)), header.labels)
    values, bounds = np.column_stack([columns.numbers[at] for at in positions]).ravel(), None
    if columns.bounds.keys() & set(positions):
        none = np.full(len(columns), np.nan)
        bounds = np.column_stack([columns.bounds.get(at, none) for at in positions]).ravel()

    def place(cell: int) -> str:
        return columns.place(cell // width)

    cells = Cells(about.origin, keys["population"], keys["time"], keys["age"], place, advice)
    return cells.to_series(_with_bounds(about, values, bounds))


def _with_bounds(about: About, values: Array, bounds: Array | None) -> list[tuple[About, Array]]:
    if bounds is None or about.quantity not in ("deaths", "value"):
        return [(about, values)]
    if about.quantity == "value":  # "<5" among rates bounds no count
        bounds = np.where(np.isnan(bounds), np.nan, np.inf)
    return [(about, values), (replace(about, quantity="suppressed", per=None), bounds)]


def _advice_on_repeats(columns: Columns, layout: Layout, names_populations: bool) -> str:
    if layout.keys.populations and not names_populations:
        name = layout.names[layout.keys.populations[0]]
        return f"The column {name} is empty, so nothing tells the populations apart. Fill it in."
    measure = layout.keys.roles.get("measure")
    is_mixed = measure is not None and len(columns.labels[measure].labels) > 1
    others = layout.unused + ([layout.names[measure]] if measure is not None and is_mixed else [])
    if others:
        return (
            f"If another column tells them apart ({list_some(others)}), use where= (--where "
            "NAME=LABEL) or columns= (--column population=NAME). If not, keep one."
        )
    if not names_populations:
        return "If they are of different populations, add a column that names them."
    return "Keep one."


def _population(columns: Columns, table: Table, layout: Layout, about: About) -> Key:
    """Each row's population, with the labels in the order that the panel will have."""
    candidates = [at for at in layout.keys.populations if columns.labels[at].labels != [""]]
    if not candidates:
        return Key(np.zeros(len(columns), dtype=np.int8), [None])
    if not layout.keys.joined:
        candidates = [_one_candidate(columns, candidates, layout, about.origin)]
    key = _filled(columns, candidates[0], layout)
    for at in candidates[1:]:
        key = key.paired(_filled(columns, at, layout), "{}, {}".format)
    if len(candidates) == 1 and candidates[0] in table.orders:
        order = [population_label(level) for level in table.orders[candidates[0]]]
    elif _keeps_order(columns, layout, about):
        return key
    else:
        # Sorted, so that the order of the rows has no effect.
        order = sorted(key.labels, key=_natural_order)
    used = set(key.labels)
    ranks = dict(zip(dict.fromkeys(name for name in order if name in used), itertools.count()))
    return key.in_terms_of(ranks, lambda label: label)


def _keeps_order(columns: Columns, layout: Layout, about: About) -> bool:
    codes = columns.labels[layout.keys.roles["time"]].codes if about.is_ours else None
    return codes is not None and bool((codes[1:] >= codes[:-1]).all())


def _one_candidate(columns: Columns, candidates: list[int], layout: Layout, origin: str) -> int:
    """Columns that do not vary, or that only repeat a name as a code, leave no real choice."""
    keys = columns.labels
    varying = [at for at in candidates if len(keys[at].labels) > 1] or candidates
    first = keys[varying[0]]
    for at in varying[1:]:
        pairs = first.paired(keys[at], lambda *pair: pair)
        if not len(first.labels) == len(keys[at].labels) == len(pairs.labels):
            names = [layout.names[at] for at in varying]
            error = several(origin, "population", names)
            joined = "+".join(names)
            raise OpenChoice(
                f"{error} To join them, give {joined}.", columns={"population": joined}
            )

    def looks_like_code(at: int) -> tuple[bool, bool]:
        label = clean(keys[at].labels[0])
        return label.isdigit(), bool(re.search("code|id$|iso|fips", fold(layout.names[at])))

    return min(varying, key=looks_like_code)


def _natural_order(label: Any) -> tuple[list[Any], str]:
    parts = re.split(r"([0-9]{1,18})", fold(label))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], str(label)
