"""Exports of CDC WONDER's mortality databases."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError, counted, list_some
from hdfts.io.formats.grids import Grid, Row
from hdfts.io.sources.observations import Observations
from hdfts.io.tidy.cells import Key
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.rows import tidy_series
from hdfts.io.tidy.series import Series, note
from hdfts.io.tidy.vocabulary import clean

CREDIT = (
    "CDC WONDER (Centers for Disease Control and Prevention, National Center for Health Statistics)"
)
MOST_SUPPRESSED = 9
# Where the neighbouring years have this many deaths, an absent row was lost and not hidden.
_TOO_MANY_TO_HIDE = 50
_AGES = ("Single-Year Ages", "Five-Year Age Groups", "Ten-Year Age Groups", "Age Group")
_PLACE = re.compile(r"(?:Residence |Occurrence )?(County|State|Census Division|\w+ Region)")
_PLACES_BY_SIZE = ("County", "State", "Census Division")
_NOT_A_DIMENSION = re.compile(r"Notes|Deaths|Population|.* Code|.*Rate.*|% of .*|")
_PART_OF_A_YEAR = re.compile(r"Month|Weekday|MMWR Week")
_NO_NUMBER = ("Suppressed", "Not Applicable", "Not Available", "Missing")


def recognises(grid: Grid) -> bool:
    """Whether this has WONDER's columns, with or without its notes."""
    return grid.find(_is_header) is not None


def read(grids: Sequence[Grid], options: Options) -> list[Series]:
    """Deaths, the bounds of those that are hidden, and mid-year populations."""
    return [one for grid in grids for one in _read(grid, options)]


def _is_header(row: list[str]) -> bool:
    has_codes = any(f"{name} Code" in row for name in row[:30] if name)
    is_by_age = bool(set(_AGES) & set(row))
    return {"Deaths", "Population"} <= set(row) and has_codes and (is_by_age or row[0] == "Notes")


def _is_footer(row: Row) -> bool:
    return clean(row[0]) == "---"


def _read(grid: Grid, options: Options) -> list[Series]:
    query = _query(grid)
    rows = _observations(grid, query, options)
    frame = pd.DataFrame(
        {role: np.array(key.labels, dtype=object)[key.codes] for role, key in rows.labels.items()}
    )
    for name in rows.cells:
        frame[name] = rows.numbers(
            lambda cell: "" if cell in _NO_NUMBER else cell,
            grid.separator,
            options,
            are_counts=True,
            name=name,
        )
    frame["time"] = rows.years()
    is_hidden = rows.cells["Deaths"].rows_where(lambda cell: cell == "Suppressed")
    frame["suppressed"] = np.where(is_hidden, options.suppressed or MOST_SUPPRESSED, np.nan)
    _check_populations(frame, grid.origin)
    # With no notes to show it, only the lack of small counts tells that rows were hidden.
    if query or not frame["Deaths"].between(1, MOST_SUPPRESSED).any():
        only_zeros = is_hidden.any() or query.get("Show Suppressed") == "True"
        frame = _with_absent_rows(frame, 0 if only_zeros else MOST_SUPPRESSED, grid.origin)
    frame["suppressed"] = frame["suppressed"].where(frame["Population"] > 0)
    dataset = f": {query['Dataset']}" if "Dataset" in query else ""
    about = replace(grid.about, source=CREDIT + dataset, smoothed=False, counted=None)

    def place(row: int) -> str:
        return rows.place(row) if row < len(rows) else grid.origin

    deaths = frame.rename(columns={"Deaths": "value"})
    people = frame.drop(columns="suppressed").rename(columns={"Population": "value"})
    return [
        *tidy_series(deaths, replace(about, quantity="deaths"), options, place=place),
        *tidy_series(people, replace(about, quantity="exposure", counted="middle"), options),
    ]


def _query(grid: Grid) -> dict[str, str]:
    """The parameters in the notes under the table."""
    notes = itertools.dropwhile(lambda row: not (row and _is_footer(row)), grid.rows())
    lines = (", ".join(filter(None, map(clean, row))) for row in notes)
    pairs = (re.fullmatch(r"([A-Z][\w /-]{1,40}): (.+)", line) for line in lines)
    return {pair[1]: pair[2] for pair in pairs if pair}


def _observations(grid: Grid, query: dict[str, str], options: Options) -> Observations:
    header = grid.find(_is_header) or 0
    row = grid.head[header]
    names = [name for name in row if not _NOT_A_DIMENSION.fullmatch(name)]
    if parts := list(filter(_PART_OF_A_YEAR.fullmatch, names)):
        raise HdftsError(
            f"{grid.origin} is grouped by {parts[0]}, for which WONDER has no populations. Group "
            "the results by year."
        )
    keys, place = grid.columns(
        header, [row.index(name) for name in (*names, "Deaths", "Population")], _is_footer
    )
    cells = {"Deaths": keys[-2], "Population": keys[-1]}
    rows = Observations(grid.origin, dict(zip(names, keys, strict=False)), cells, place)
    for name in names:
        # A row of totals leaves out the labels that it sums over.
        rows = rows.without(name, lambda label: not label)
    stated = {
        name: Key(np.zeros(len(rows), np.int8), [label])
        for name, label in _stated(query, names, grid.origin).items()
    }
    rows = replace(rows, labels=stated | rows.labels)
    if partial := [year for year in rows.found("Year") if "partial" in year]:
        note(f"{grid.origin}: left out {list_some(partial)}, which is not a whole year.")
        rows = rows.without("Year", lambda year: year in partial)
    places = sorted(filter(_PLACE.fullmatch, rows.labels), key=_size_of_place)
    ages = [name for name in _AGES if name in names]
    roles = {"time": "Year", "sex": "Sex" if "Sex" in names else "Gender"}
    roles |= dict(zip(["population"], places, strict=False)) | dict(
        zip(["age"], ages, strict=False)
    )
    # Larger places and wider ages only repeat what the finest say.
    repeats = {name: name for name in (*places[1:], *ages[1:])}
    rows = rows.relabelled("Year", lambda year: year.partition(" (")[0])
    rows = rows.narrowed(roles | repeats, options)
    rows = replace(
        rows, labels={role: key for role, key in rows.labels.items() if role not in repeats}
    )
    # WONDER's own rates by age leave these deaths out too.
    return rows.without("age", lambda age: age == "Not Stated")


def _size_of_place(name: str) -> int:
    sizes = (at for at, size in enumerate(_PLACES_BY_SIZE) if name.endswith(size))
    return next(sizes, len(_PLACES_BY_SIZE))


def _stated(query: dict[str, str], names: list[str], origin: str) -> dict[str, str]:
    """The one year, sex or place that the query chose, where the results are not grouped by it."""
    stated = {}
    if "Year" not in names:
        stated["Year"] = query.get("Year/Month") or query.get("Year", "")
        if not re.fullmatch(r"\d{4}( \([^;]*\))?", stated["Year"]):
            raise HdftsError(f"{origin} is not of single years. In WONDER, group results by Year.")
    if query and not {"Sex", "Gender"} & set(names):
        sex = query.get("Sex") or query.get("Gender")
        stated["Gender"] = sex if sex in ("Female", "Male") else "total"
    if query and not any(map(_PLACE.fullmatch, names)):
        chosen = (label for name, label in query.items() if re.search("States|Regions", name))
        place = next((label for label in chosen if label != "All"), "United States")
        stated["State"] = re.sub(r" \([\w-]+\)", "", place)
    return stated


def _check_populations(frame: pd.DataFrame, origin: str) -> None:
    is_known = frame["Population"].notna().groupby(frame["age"], sort=False).any()
    if not is_known.any():
        raise HdftsError(
            f"{origin} has no populations. WONDER gives none for some groupings, such as the place "
            "of death, or counties by single years of age. Use ten-year age groups."
        )
    if lacking := is_known.index[~is_known].tolist():
        note(
            f"{origin} has no populations, and so no rates, at the ages {list_some(lacking, 2)}. "
            "WONDER's ten-year age groups have them for 85+."
        )


def _with_absent_rows(frame: pd.DataFrame, most: int, origin: str) -> pd.DataFrame:
    """Put back the rows that WONDER hides for having `most` deaths or fewer.

    Their populations are hidden with them, so those are interpolated between years.
    """
    curve = [role for role in ("population", "sex") if role in frame]
    cell = [*curve, "age", "time"]
    every = frame[[*curve, "time"]].drop_duplicates().merge(frame["age"].drop_duplicates(), "cross")
    every = every.merge(frame.drop_duplicates(cell), "left", cell, indicator="side")
    if not (is_absent := every.pop("side") == "left_only").any():
        return frame
    for name in ("Deaths", "Population"):
        by_year = every.pivot(index="time", columns=cell[:-1], values=name)
        filled = by_year.interpolate("index", limit_direction="both")
        guesses = filled.melt(ignore_index=False, value_name=name).reset_index()
        every[name] = every[cell].merge(guesses, "left", cell)[name].to_numpy()
    absent = every[is_absent & ~(every["Deaths"] >= _TOO_MANY_TO_HIDE)]
    if absent.empty:
        return frame
    note(
        f"{origin} lacks {counted(len(absent), 'row')}, as WONDER hides those with "
        f"{f'0 to {most}' if most else 'no'} deaths. They are read so, where other years give a "
        "population. For the true populations, tick Show Zero Values and Show Suppressed Values."
    )
    zero, bound = (np.nan, most) if most else (0.0, np.nan)
    return pd.concat([frame, absent.assign(Deaths=zero, suppressed=bound)], ignore_index=True)
