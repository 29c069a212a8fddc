"""The national life tables of the UK's Office for National Statistics: a sheet a period."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from hdfts.errors import HdftsError
from hdfts.io.formats.grids import Grid, filled_in, key_of_cells
from hdfts.io.sources.observations import Observations, note_overlapping_periods
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series
from hdfts.io.tidy.vocabulary import sex_of

CREDIT = "Office for National Statistics (national life tables)"
_TITLE = re.compile(
    r"(?:national|interim|single.year) life tables?\b[\s,:-]*([^,]*)", re.IGNORECASE
)
_PERIOD = re.compile(r"\b(\d{4})(?: ?(?:-|–|to) ?(\d{4}|\d\d))?\b")
_ROLES = {role: role for role in ("time", "population", "age", "sex")}


def recognises(grid: Grid) -> bool:
    """Whether this is a life table under the ONS's title."""
    header = grid.find(_is_header)
    return header is not None and _title(grid, header) is not None


def read(grids: Sequence[Grid], options: Options) -> list[Series]:
    """The death rates mx. The columns dx and ex are of the life table, and not real counts."""
    rows = Observations.stacked(grids[0].file.name, [_sheet(grid) for grid in grids])
    note_overlapping_periods(rows.found("time"), rows.origin)
    rows = rows.narrowed(_ROLES, options)
    values = rows.numbers(str, grids[0].separator, options, are_counts=False)
    about = replace(grids[0].about, quantity="value", scale="rate", source=CREDIT, smoothed=False)
    return rows.series(values, about, options, _sums(rows.found("population")))


def _is_header(row: list[str]) -> bool:
    return row[0].lower() in ("x", "age") and {"mx", "qx", "lx"} <= set(row)


def _title(grid: Grid, header: int) -> re.Match[str] | None:
    titles = (_TITLE.match(", ".join(filter(None, row))) for row in grid.head[:header])
    return next(filter(None, titles), None)


def _sums(names: list[str]) -> list[str]:
    """The United Kingdom, Great Britain, and England and Wales, beside any of their parts."""
    countries = {"England", "Wales"}
    parts = {"England and Wales": countries}
    parts["Great Britain"] = {*countries, *parts, "Scotland"}
    parts["United Kingdom"] = parts["UK"] = {*parts["Great Britain"], *parts, "Northern Ireland"}
    return [name for name in names if parts.get(name, set()) & set(names)]


def _sheet(grid: Grid) -> Observations:
    header, rows = grid.find(_is_header) or 0, grid.whole()
    above = [cell for row in rows[:header] for cell in row if cell]
    # Other years may be named in a copyright or a date of release.
    stated = [text for text in above if re.search("year", text, re.IGNORECASE)]
    period = next(filter(None, map(_PERIOD.search, [grid.sheet, *stated])), None)
    rates = [at for at, name in enumerate(rows[header]) if name == "mx"]
    headings = next((row for row in reversed(rows[:header]) if any(map(sex_of, row))), None)
    if period is None or headings is None:
        raise HdftsError(f"{grid.origin} does not state its years and sexes above the table.")
    sexes = filled_in(cell if sex_of(cell) else "" for cell in headings)
    body = list(itertools.takewhile(lambda row: row[0][:1].isdecimal(), rows[header + 1 :]))
    ages = [row[0] for row in body]
    # The ONS's last age is a single year. It is open only if nobody outlives it.
    if body and re.fullmatch(r"1([.,]0*)?", body[-1][rows[header].index("qx")]):
        ages[-1] = f"{ages[-1].rstrip('+')}+"
    title = _title(grid, header)
    name = _PERIOD.sub("", title[1] if title else "").replace("&", "and").strip()
    last = period[1][: 4 - len(period[2] or "")] + (period[2] or "")
    across = {
        "sex": [sexes[at] for at in rates],
        "time": [f"{period[1]}-{last}"] * len(rates),
        "population": [name or str(grid.about.population)] * len(rates),
    }
    columns = [key_of_cells(row[at] for row in body) for at in rates]
    return Observations.of_crosstab(
        grid.origin,
        {"age": key_of_cells(ages)},
        across,
        columns,
        lambda row: grid.place(header + 1 + row),
    )
