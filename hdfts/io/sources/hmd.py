"""Text files of the Human Mortality Database, and of the databases that share its format.

Those are the Japanese Mortality Database, the United States Mortality DataBase and others.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from hdfts.catalogue import HMD, JMD, PREFECTURES, USMDB
from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.files import File
from hdfts.io.formats.signatures import HMD_HEADER
from hdfts.io.sources.listings import Listing, finest, note_overlaps
from hdfts.io.sources.usmdb import sums_states
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.rows import tidy_series
from hdfts.io.tidy.series import About, Series, note
from hdfts.io.tidy.vocabulary import clean, sex_of

_KINDS = {
    "death rates": "rates",
    "deaths": "deaths",
    "exposure": "exposure",
    "life table": "life table",
    "lifetable": "life table",
    "population size": "population",
}
# The comma may follow a space, as in Italy's files, or be missing, as in Russia's.
_TITLE = re.compile(rf"(.+?)[\s,]*({'|'.join(_KINDS)})(.*)", re.IGNORECASE | re.DOTALL)
# The sets of files that give rates, best first.
_RECIPES = (
    ("deaths", "exposure"),
    ("rates", "exposure"),
    ("rates",),
    ("life table", "exposure"),
    ("life table",),
    ("deaths", "population"),
)
_SEXES = ("female", "male", "total")
# The widths of the periods and of the age groups, and the JMD's "c" for its other set of periods.
Grid = tuple[int, int, str]


@dataclass(frozen=True)
class _Entry:
    """What a file's title says."""

    file: File
    population: str
    kind: str
    grid: Grid
    sex: str | None
    source: str


def read_hmd(files: Sequence[File], options: Options) -> list[Series]:
    """The series of the files that give each population's rates best; the rest stay unread."""
    entries = [entry for file in files if (entry := _entry(file, options))]
    if files and not entries:
        raise _unusable(files[0])
    if not entries:
        return []
    sexes = [sex for sex in _SEXES if any(entry.sex in (None, sex) for entry in entries)]
    first = entries[0].file
    origin = first.name if len(entries) == 1 else f"{first.name}, like the other files,"
    sexes = options.narrow_sexes(sexes, origin)
    populations = _by_population(entries)
    note_overlaps(populations)
    of_sex = {
        (name, sex): [entry for entry in own if entry.sex in (None, sex)] or own
        for name, own in populations.items()
        for sex in sexes
    }
    grids = finest(
        {key: {one.grid for one in own if _recipe(own, one.grid)} for key, own in of_sex.items()}
    )
    wanted: dict[_Entry, dict[str, None]] = {}
    for (name, sex), own in of_sex.items():
        if (grid := grids.get((name, sex))) is None:
            raise _incomplete(own)
        for kind in _recipe(own, grid):
            for entry in own:
                if (entry.grid, entry.kind) == (grid, kind):
                    wanted.setdefault(replace(entry, population=name), {})[entry.sex or sex] = None
    return [one for entry, own in wanted.items() for one in _read(entry, list(own), options)]


def _entry(file: File, options: Options) -> _Entry | None:
    with file.open_text(file.encoding(options)) as text:
        head = text.read(4096)
    header = HMD_HEADER.search(head)
    title = _TITLE.match(clean(head[: header.start()].strip().split("\n")[-1])) if header else None
    is_by_age = bool(header and header[1] and not header[2])
    if not title or not is_by_age or re.search("cohort|lexis", title[3], re.IGNORECASE):
        if file.depth == 0:
            raise _unusable(file)
        return None
    kind = _KINDS[title[2].lower()]
    if size := re.search(r"(\d+)x(\d+)", title[3]):
        is_other_set = re.search(r"\dx\d+c\b", f"{title[3]} {file.path.name}")
        grid = int(size[2]), int(size[1]), "c" if is_other_set else ""
    else:
        grid = 1, 5 if re.search(r"\s1-4\s", head) else 1, ""
    sex = re.search(r"\b(females?|males?|total|both sexes)\b", title[3], re.IGNORECASE)
    name, source = _name_and_source(title[1], title[2] + title[3], _folder(file))
    only_sex = sex_of(sex[1]) if sex and kind == "life table" else None
    return _Entry(file, name, kind, grid, only_sex, source)


def _name_and_source(name: str, details: str, folder: str) -> tuple[str, str]:
    code = re.match(r"(\d\d)\.", name) or re.fullmatch(r"(\d\d)", folder)
    state = re.fullmatch(r"\w+: (.+)", name) if "lifetable" in details.lower() else None
    source = USMDB if state or "USMDB" in details else HMD
    name = state[1] if state else name
    if "JMD" in details or (code and "Methods Protocol" not in details):
        source = JMD
        if code and int(code[1]) <= len(PREFECTURES):
            name = ("Japan", *PREFECTURES)[int(code[1])]
    stated = re.search(r"Source: (.+)", details)
    return name, stated[1] if stated else source


def _unusable(file: File) -> HdftsError:
    return HdftsError(
        f"{file.name} is not a table by year and age of period deaths, exposures or rates. "
        "Use Deaths_1x1.txt with Exposures_1x1.txt, Mx_1x1.txt, or a period life table."
    )


def _incomplete(entries: list[_Entry]) -> HdftsError:
    entry = entries[0]
    size = "{1}x{0}{2}".format(*entry.grid)
    held, wanted = {
        "deaths": ("deaths", f"Exposures_{size}.txt"),
        "exposure": ("exposures", f"Deaths_{size}.txt"),
        "population": ("population counts", f"Deaths_{size}.txt and Exposures_{size}.txt"),
    }[entry.kind]
    return HdftsError(
        f"{entry.file.name} holds the {held} of {entry.population}, which give no rates alone. "
        f"Add {entry.population}'s {wanted}, or read Mx_{size}.txt."
    )


def _by_population(entries: list[_Entry]) -> dict[str, list[_Entry]]:
    """Titles name the populations; folders do where they hold different data under one title."""
    folders: dict[tuple[object, ...], set[str]] = {}
    for entry in entries:
        key = entry.population, entry.kind, entry.grid, entry.sex
        folders.setdefault(key, set()).add(_folder(entry.file))
    clashing = {key[0] for key, found in folders.items() if len(found) > 1}
    populations: dict[str, list[_Entry]] = {}
    for entry in entries:
        name = _folder(entry.file) if entry.population in clashing else entry.population
        populations.setdefault(name, []).append(entry)
    is_jmd = {name: own[0].source == JMD for name, own in populations.items()}
    if is_jmd.get("Japan") and populations.keys() & set(PREFECTURES):
        note("Left out all Japan (code 00), as it is the sum of the prefectures.")
        del populations["Japan"]
    return populations


def _folder(file: File) -> str:
    parent = file.path.parent
    return parent.parent.name if parent.name == "STATS" else parent.name


def _recipe(entries: list[_Entry], grid: Grid) -> tuple[str, ...]:
    kinds = {entry.kind for entry in entries if entry.grid == grid}
    return next((recipe for recipe in _RECIPES if kinds.issuperset(recipe)), ())


def _read(entry: _Entry, sexes: list[str], options: Options) -> list[Series]:
    listing = Listing.of(entry.file, HMD_HEADER, options)
    years, ages = listing.column("year"), listing.column("age")
    if years[0] == years[-1] and not ages[-1].endswith("+"):
        raise HdftsError(
            f"{listing.place(-1)}: the file is cut short in its first year. Download it again."
        )
    is_rate = entry.kind in ("rates", "life table")
    about = About(
        entry.file.name,
        population=entry.population,
        quantity="value" if is_rate else "deaths" if entry.kind == "deaths" else "exposure",
        scale="rate" if is_rate else None,
        source=entry.source,
        smoothed=False,
        is_aggregate=entry.source == USMDB and sums_states(entry.file),
    )
    if entry.kind == "population":
        _note_counts(entry, {year[:-1]: None for year in years if year.endswith("+")})
    series = []
    for sex in sexes:
        values = listing.numbers("mx" if entry.kind == "life table" else sex, options)
        rows = pd.DataFrame({"time": years, "age": ages, "value": values})
        own = replace(about, sex=sex)
        if entry.kind == "population":
            series.append(_person_years(rows, own, listing, options))
        else:
            series += tidy_series(rows, own, options, place=listing.place)
    return series


def _note_counts(entry: _Entry, changes: dict[str, None]) -> None:
    changed = f" The territory changed at the start of {list_some(changes)}." if changes else ""
    note(
        f"{entry.file.name}: estimating exposures from the counts on 1 January. The "
        f"database's Exposures file is more exact, above all for infants.{changed}"
    )


def _person_years(rows: pd.DataFrame, about: About, listing: Listing, options: Options) -> Series:
    """The mean of the counts on each 1 January and the next, both within the year's territory.

    Where the territory changed, the count marked 1959- ends 1958, and 1959+ starts 1959.
    """

    def without(mark: str) -> Series:
        kept = rows[~rows["time"].str.endswith(mark)]
        kept = kept.assign(time=kept["time"].str.rstrip("+-"))
        return tidy_series(kept, about, options, place=lambda at: listing.place(kept.index[at]))[0]

    starts, ends = without("-"), without("+")
    has_end = pd.Index(starts.time + 1).isin(ends.time)
    has_start = pd.Index(ends.time - 1).isin(starts.time)
    if not has_end.any() or starts.values.shape[1] != ends.values.shape[1]:
        raise HdftsError(
            f"{about.origin} lacks the counts at both ends of a year. Is it cut short?"
        )
    means = (starts.values[has_end] + ends.values[has_start]) / 2
    return replace(starts, time=starts.time[has_end], values=means)
