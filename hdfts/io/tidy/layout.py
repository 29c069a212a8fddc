"""What a table's columns are for, from its header and its first rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.axes import age_span, are_ages, are_years
from hdfts.io.tidy.measures import pick_measures, several
from hdfts.io.tidy.numerals import is_number
from hdfts.io.tidy.options import Options, position_of
from hdfts.io.tidy.series import FACTS, About, note
from hdfts.io.tidy.vocabulary import clean, fold, key_of, measure_of, words
from hdfts.panel.labels import DIMS

Rows = Sequence[Sequence[Any]]
_ROW_NUMBERS = re.compile(r"|x|v1|\.\.\.1|unnamed: \d+|index|row|rownames|row\.names|id|no\.?")
_WRITTEN_VALUES = ("rate", "ln_rate", "log10_rate", "value", "mean")


@dataclass
class Layout:
    """Positions of columns. In a wide table, `across` is the role of the names of `numbers`.

    `populations` are candidates, which the data decide between, unless `joined`. `is_ours` marks
    the columns that `hdfts.write` writes.
    """

    keys: dict[str, int] = field(default_factory=dict)
    populations: list[int] = field(default_factory=list)
    joined: bool = False
    facts: dict[str, int] = field(default_factory=dict)
    where: dict[int, Any] = field(default_factory=dict)
    numbers: dict[int, About] = field(default_factory=dict)
    across: str | None = None
    unused: list[str] = field(default_factory=list)
    is_ours: bool = False

    @property
    def label_columns(self) -> set[int]:
        """Every column that is read as labels."""
        return {*self.keys.values(), *self.populations, *self.facts.values(), *self.where}


def find_header(rows: Rows, options: Options) -> tuple[int, bool]:
    """The position of the header below any titles, and whether it names the years or the ages."""
    given = {fold(name): role for role, name in options.columns.items()}
    filled = [[cell for cell in map(clean, row) if cell] for row in rows[:100]]
    named = []
    for at, cells in enumerate(filled):
        roles = {given.get(fold(cell)) or key_of(cell) for cell in cells} & {"time", "age"}
        if len(roles) == 2 or (roles and sum(bool(age_span(cell)) for cell in cells) > 1):
            named.append(at)
    if named:
        return max(named, key=lambda at: len(filled[at])), True
    widths = Counter(len(cells) for cells in filled if cells)
    usual = widths.most_common(1)[0][0] if widths else 0
    wide_enough = (at for at, cells in enumerate(filled) if len(cells) >= max(2, usual - 1))
    return next(wide_enough, 0), False


def stated_above(rows: Rows) -> dict[str, str]:
    """Facts in lines such as `# scale: log10`, or in two cells side by side."""
    lines = (": ".join(cell.rstrip(":") for cell in map(clean, row) if cell) for row in rows)
    found = (re.fullmatch(r"[#\s]*(\w[\w ]*?)\s*[:=]\s*(.+)", line) for line in lines)
    return {match[1]: match[2] for match in found if match}


def plan(names: list[str], sample: Rows, about: About, options: Options) -> Layout:
    """Give the columns their roles, or say what is missing or unclear."""
    origin = about.origin
    layout = Layout(is_ours=tuple(names[:3]) == DIMS and "".join(names[3:4]) in _WRITTEN_VALUES)
    _place_given(layout, names, origin, options)
    given = {fold(name) for name in options.columns.values()}
    free = [at for at, name in enumerate(names) if fold(name) not in given]
    free = [at for at in free if at not in layout.populations]
    for role in ("time", "age", "sex", "measure"):
        found = [at for at in free if key_of(names[at]) == role]
        if role not in layout.keys and len(found) > 1:
            raise several(origin, role, [names[at] for at in found])
        if role not in layout.keys and found:
            layout.keys[role] = found[0]
    for at in free:
        if (name := "_".join(words(names[at]))) in (*FACTS, "openinterval") and name != "sex":
            layout.facts[name] = at
    if options.sex and layout.keys.get("sex") in layout.where:
        del layout.keys["sex"]
    regions = [at for at in free if key_of(names[at]) == "population"]
    free = [at for at in free if at not in layout.label_columns]

    if {"time", "age"} <= layout.keys.keys():
        regions = [at for at in regions if not _counts_people(at, names, sample, regions, layout)]
        free = [at for at in free if at not in regions]
        _plan_long(layout, names, sample, free, about, options, bool(regions))
    else:
        _plan_wide(layout, names, [at for at in free if at not in regions], about)
    layout.populations = layout.populations or regions
    used = layout.label_columns | layout.numbers.keys()
    layout.unused = [
        name
        for at, name in enumerate(names)
        if at not in used and not _ROW_NUMBERS.fullmatch(fold(name))
    ]
    return layout


def _place_given(layout: Layout, names: list[str], origin: str, options: Options) -> None:
    for role, name in options.columns.items():
        if role in ("time", "age", "sex"):
            layout.keys[role] = position_of(name, names, "column", origin)
        elif role == "population":
            parts = [name] if fold(name) in map(fold, names) else name.split("+")
            layout.populations = [position_of(part, names, "column", origin) for part in parts]
            layout.joined = True
    for name, wanted in options.where.items():
        layout.where[position_of(name, names, "column", origin)] = wanted


def _cells(sample: Rows, at: int) -> list[Any]:
    return [row[at] for row in sample[:200] if at < len(row) and clean(row[at])]


def _is_numeric(sample: Rows, at: int) -> bool:
    cells = _cells(sample, at)
    return sum(map(is_number, cells)) > len(cells) / 2


def _counts_people(
    at: int, names: list[str], sample: Rows, regions: list[int], layout: Layout
) -> bool:
    """Whether a column called "population" holds exposures, and not names or codes."""
    if not measure_of(names[at]) or not _is_numeric(sample, at):
        return False
    others = [measure_of(name) for other, name in enumerate(names) if other != at]
    quantities = {measure.quantity for measure in others if measure}
    if "exposure" in quantities and "exposure" in map(fold, names):
        return False
    if len(regions) > 1 or layout.populations:
        return True
    if at < max(layout.keys["time"], layout.keys["age"]):
        return False
    cells = _cells(sample, at)
    return "value" not in quantities or len(set(cells)) > len(cells) / 2


def _plan_long(
    layout: Layout,
    names: list[str],
    sample: Rows,
    free: list[int],
    about: About,
    options: Options,
    has_regions: bool,
) -> None:
    if not layout.is_ours:
        free = [at for at in free if fold(names[at]) != "observed"]
    layout.numbers = pick_measures(names, free, about, options, "column")
    if layout.is_ours and "observed" in names:
        layout.numbers = {at: replace(one, smoothed=True) for at, one in layout.numbers.items()}
    if layout.numbers:
        return
    others = [
        at for at in free if _is_numeric(sample, at) and not _ROW_NUMBERS.fullmatch(fold(names[at]))
    ]
    listed = [names[at] for at in others]
    if "qx" in map(fold, listed):
        raise HdftsError(
            f"{about.origin} has qx, a probability of dying, but no death rates. Add a column mx; "
            "for single years of age, -ln(1 - qx) is close."
        )
    if not others:
        raise HdftsError(
            f"{about.origin} has no column of rates, or of deaths and exposures. Its columns: "
            f"{list_some(names, 12)}. Name one with columns= (--column value=NAME)."
        )
    if len(others) > 1:
        has_hints = any(measure_of(word) for name in listed for word in words(name))
        if has_regions or layout.populations or has_hints:
            raise several(about.origin, "value", listed)
        note(
            f"{about.origin}: reading the columns {list_some(listed, 3)} as populations. If they "
            "are not, give their roles with columns= (--column value=NAME)."
        )
        layout.across = "population"
    layout.numbers = dict.fromkeys(others, about)


def _plan_wide(layout: Layout, names: list[str], free: list[int], about: About) -> None:
    """Years or ages run across the header; the other of the two runs down a column."""
    labelled = [at for at in free if age_span(names[at]) or are_years([names[at]])]
    header = [names[at] for at in labelled]
    across = "time" if are_years(header) or "age" in layout.keys else "age"
    down = "age" if across == "time" else "time"
    corner = [at for at in free if at not in labelled and at < min(labelled, default=0)]
    is_wide = len(labelled) > 1 and (are_years(header) or are_ages(header))
    if not is_wide or across in layout.keys or not (down in layout.keys or corner):
        role = "age" if "time" in layout.keys else "time"
        raise HdftsError(
            f"{about.origin} has no column of {'ages' if role == 'age' else 'years'}. Its columns: "
            f"{list_some(map(repr, names), 12)}. Name one with columns= (--column {role}=NAME)."
        )
    if down not in layout.keys:
        layout.keys[down] = corner[-1]
    between = [at for at in free if labelled[0] < at < labelled[-1] and at not in labelled]
    if strays := [names[at] for at in between if names[at]]:
        raise HdftsError(
            f"{about.origin}: the column {strays[0]!r} stands among the "
            f"{'years' if across == 'time' else 'ages'}, but is not one. Rename or remove it."
        )
    if twice := [name for name, count in Counter(header).items() if count > 1]:
        raise HdftsError(
            f"{about.origin} has several columns headed {twice[0]}. Use one header row, and put "
            "what tells them apart, such as the sex, in a column of its own."
        )
    layout.across = across
    layout.numbers = dict.fromkeys(labelled, about)
