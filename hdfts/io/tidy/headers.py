"""Finding a table's header, which may be stacked, and reading the titles above it."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hdfts.errors import HdftsError
from hdfts.io.tidy.axes import age_span, are_ages, are_years
from hdfts.io.tidy.numerals import is_number
from hdfts.io.tidy.options import BOTH_SEXES, Options
from hdfts.io.tidy.series import About
from hdfts.io.tidy.vocabulary import clean, fold, hints_at_probability, key_of, measure_of, sex_of

Rows = Sequence[Sequence[Any]]
MOST_TITLES, MOST_LEVELS = 100, 5
_TITLE_PARTS = re.compile(
    r"[:;(]|,(?!\d{3})| - | (?:by|nach|par|por|efter|etter|naar|in|for) ", re.IGNORECASE
)
_YEAR = re.compile(r"(?<![\d-])(?:1[89]|20)\d\d(?![\d-])")
_LAST_AGE = re.compile(r"(\D+?)[ _.](<?\d.*)")


@dataclass(frozen=True)
class Header:
    """Each column's name. In a stacked header, `levels` has each row's labels, spread rightwards.

    `titles` holds the rows above.
    """

    names: list[str]
    levels: list[list[str]]
    titles: Rows


def find_header(rows: Rows, options: Options) -> tuple[int, bool]:
    """The position of the header's last row, and whether it names the years or the ages."""
    if options.header is not None:
        if options.header[1] > len(rows):
            raise HdftsError(f"header= (--header) names row {options.header[1]}, past the last.")
        return options.header[1] - 1, True
    given = {fold(name): role for role, name in options.columns.items()}
    cells = [[clean(cell) for cell in row] for row in rows[:MOST_TITLES]]
    filled = [[cell for cell in row if cell] for row in cells]
    named = []
    for at, row in enumerate(filled):
        roles = {given.get(fold(cell)) or key_of(cell) for cell in row} & {"time", "age"}
        if len(roles) == 2 or (roles and sum(map(_is_heading, row)) > 1):
            named.append(at)
    header = max(named, key=lambda at: len(filled[at])) if named else _first_full_row(cells)
    while header + 2 < len(cells) and _continues(cells[header], cells[header + 1]):
        header += 1
    return header, bool(named)


def read_header(names: Sequence[str], above: Rows, options: Options) -> Header:
    """The header that ends in `names`, with the rows of `above` that belong to it."""
    width = len(names)
    rows = [[*map(clean, row[:width]), *[""] * (width - len(row))] for row in above[-MOST_LEVELS:]]
    rows.append(list(names))
    depth = _depth(rows) if options.header is None else options.header[1] - options.header[0] + 1
    rows = [[options.renamed(cell) for cell in row] for row in rows[-depth:]]
    titles = above[: len(above) - len(rows) + 1]
    if len(rows) == 1:
        return Header(rows[0], [], titles)
    own = [next((cell for cell in stack[::-1] if cell), "") for stack in zip(*rows, strict=True)]
    return Header(own, [*map(_spread, rows[:-1]), _spread_last(rows)], titles)


def unpacked(header: Header, lacking: Collection[str]) -> list[list[str]]:
    """Two levels from headings that hold a meaning and a `lacking` axis, or else none.

    Such are `deaths_2015`, `2015 Females` and `pop_1-4`.
    """
    if header.levels or sum(map(_is_heading, header.names)) > 1:
        return []
    for role in lacking:
        split = year_in if role == "time" else _age_in
        labels, meanings = map(list, zip(*map(split, header.names), strict=True))
        found = set(labels) - {""}
        # Deaths_1, Deaths_2 and so on may only be numbered.
        is_axis = role == "time" or "0" in found or not all(map(str.isdecimal, found))
        known = (measure_of(name) or sex_of(name) for at, name in enumerate(meanings) if labels[at])
        if len(found) > 1 and is_axis and any(known):
            return [labels, meanings]
    return []


def year_in(name: str) -> tuple[str, str]:
    """The one year in a name, if there is one, and the rest of the name."""
    years = _YEAR.findall(name)
    if len(years) != 1:
        return "", name
    return years[0], clean(_YEAR.sub(" ", name)).strip("_. ")


def _age_in(name: str) -> tuple[str, str]:
    found = _LAST_AGE.fullmatch(name)
    return (found[2], found[1]) if found and are_ages([found[2]]) else ("", name)


def stated_above(rows: Rows) -> dict[str, str]:
    """Facts in lines such as `# scale: log10`, or in two cells side by side."""
    lines = (": ".join(cell.rstrip(":") for cell in map(clean, row) if cell) for row in rows)
    found = (re.fullmatch(r"[#\s]*(\w[\w ]*?)\s*[:=]\s*(.+)", line) for line in lines)
    return {match[1]: match[2] for match in found if match}


def titled(about: About, titles: Rows, options: Options) -> About:
    """With what titles say, as in "Deaths by region" or "Rates per 1,000, females"."""
    lines = [", ".join(dict.fromkeys(filter(None, map(clean, row)))) for row in titles]
    lines = [line for line in lines if line and not re.match("(?i)[# ]*(source|quelle|note)", line)]
    parts = [[part.strip("#) ") for part in _TITLE_PARTS.split(line)] for line in lines]
    measures = {measure: own[0] for own in parts if (measure := measure_of(own[0]))}
    # "Mortality by region" may head counts, rates or logs, and a given scale rules out counts.
    telling = [
        (measure, name)
        for measure, name in measures.items()
        if measure.is_probability
        or (measure.quantity in ("deaths", "exposure") and options.scale is None)
    ]
    if len({measure.quantity for measure, _ in telling}) == 1 and about.scale is None:
        about = about.holding(telling[0][1])
    if any(hints_at_probability(own[0]) for own in parts) and "rate" not in fold(" ".join(lines)):
        about = replace(about, is_probability=about.scale is None)
    if about.counted == "unstated":
        days = {one.counted for own in parts for day in own if (one := measure_of(f"pop {day}"))}
        if len(days := days - {"unstated", None}) == 1:
            about = replace(about, counted=days.pop())
    for line in lines:
        about = about.in_unit(line)
    sexes = {sex_of(part) for part in itertools.chain(*parts) if len(part) > 2} - {None}
    if about.sex is None and len(sexes) == 1 and sexes <= set(BOTH_SEXES):
        about = replace(about, sex=sexes.pop())
    return about


def _first_full_row(cells: list[list[str]]) -> int:
    """R leaves out the header's first cell, so it may be one short. So may a title with a comma."""
    extents = [_extent(row) if sum(map(bool, row)) > 1 else 0 for row in cells]
    usual = max(Counter(filter(None, extents)).items(), key=lambda pair: pair[1], default=(1, 0))[0]
    at = next((at for at, extent in enumerate(extents) if extent >= max(2, usual - 1)), 0)
    is_title = extents[at : at + 2] == [usual - 1, usual] and not cells[at + 1][0]
    return at + is_title


def _is_heading(cell: str) -> bool:
    return bool(age_span(cell)) or are_years([cell])


def _extent(row: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)


def _continues(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the row under a header's is one more of its rows."""
    filled = [cell for cell in lower if cell]
    if not filled or sum(map(bool, upper[1:])) == 0:
        return False
    if all(key_of(cell) in ("time", "age", "population", "sex") for cell in filled):
        # pandas puts the names of the index under those of the columns.
        return _extent(lower) < _extent(upper) and any(map(key_of, upper[:1]))
    over = [upper[at] if at < len(upper) else "" for at, cell in enumerate(lower) if cell]
    is_spanning = len(set(over) - {""}) < len(over)
    # A title may have commas in it, and so look like a row of cells.
    is_title = bool(upper[0]) and not any(map(key_of, upper))
    is_whole = bool({"time", "age"} & set(map(key_of, lower[1:])))
    if len(filled) < 2 or not is_spanning or is_title or is_whole:
        return False
    if lower[0] and not (key_of(lower[0]) and key_of(upper[0])):
        return False
    labels = [cell for cell in filled if not key_of(cell)]
    is_axis = are_years(labels) or (are_ages(labels) and "age" not in map(key_of, upper))
    return is_axis or not any(map(is_number, labels))


def _depth(rows: list[list[str]]) -> int:
    """How many of the last rows make the header: enough to tell its columns apart."""
    depth = 1
    while depth < len(rows) and _continues(rows[-depth - 1], rows[-depth]):
        depth += 1
    for more in range(depth, len(rows) + 1):
        if not any(rows[-more][1:]) and more > depth:
            break
        levels = [*map(_spread, rows[-more:-1]), _spread_last(rows)]
        stacks = [stack for stack in zip(*levels, strict=True) if stack[-1]]
        if len(set(stacks)) == len(stacks):
            return more
    return depth


def _spread(row: list[str]) -> list[str]:
    """A label over several columns is written once, in the first."""
    spread, last = [], ""
    for at, cell in enumerate(row):
        last = cell or last
        spread.append(last)
        if key_of(cell) and (at == 0 or not measure_of(cell)):
            last = ""
    return spread


def _spread_last(rows: list[list[str]]) -> list[str]:
    """A last row that only names the index says nothing of the numbers."""
    is_index = all(key_of(cell) for cell in rows[-1] if cell)
    return [cell or "-" for cell in rows[-1]] if is_index else rows[-1]
