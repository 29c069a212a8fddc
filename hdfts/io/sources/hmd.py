"""Text files of the Human Mortality Database, and of the databases that share its format."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hdfts.catalogue import HMD, JMD, PREFECTURES, USMDB
from hdfts.errors import HdftsError
from hdfts.io.formats.files import File
from hdfts.io.formats.signatures import HMD_HEADER
from hdfts.io.tidy.cells import Cells, Key
from hdfts.io.tidy.numerals import to_numbers
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series, note
from hdfts.io.tidy.vocabulary import clean, sex_of

_KINDS = {
    "death rates": "rates",
    "deaths": "deaths",
    "exposure": "exposure",
    "life table": "life table",
    "population size": "population",
}
_TITLE = re.compile(rf"(.*?),\s*({'|'.join(_KINDS)})(.*)", re.IGNORECASE | re.DOTALL)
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
Grid = tuple[int, int]


@dataclass(frozen=True)
class _Entry:
    """What a file's title says. `grid` is the width of its age groups and of its periods."""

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
    sex = options.pick_sex(sexes, origin)
    populations = _by_population(entries)
    of_sex = {
        name: [entry for entry in own if entry.sex in (None, sex)] or own
        for name, own in populations.items()
    }
    usable = [{entry.grid for entry in own if _recipe(own, entry.grid)} for own in of_sex.values()]
    shared = set.intersection(*usable)
    series = []
    for (name, own), grids in zip(of_sex.items(), usable, strict=True):
        if not grids:
            raise _incomplete(own)
        grid = min(shared or grids, key=lambda grid: grid[::-1])
        chosen = [entry for entry in own if entry.grid == grid]
        parts = [
            _read(replace(entry, population=name), entry.sex or sex, options)
            for kind in _recipe(own, grid)
            for entry in chosen
            if entry.kind == kind
        ]
        series += _with_exposure_from_counts(parts)
    return series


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
        grid = int(size[1]), int(size[2])
    else:
        grid = 5 if re.search(r"\s1-4\s", head) else 1, 1
    sex = re.search(r"\b(females?|males?|total|both sexes)\b", title[3], re.IGNORECASE)
    name, source = _name_and_source(title[1], title[3], _folder(file))
    only_sex = sex_of(sex[1]) if sex and kind == "life table" else None
    return _Entry(file, name, kind, grid, only_sex, source)


def _name_and_source(name: str, details: str, folder: str) -> tuple[str, str]:
    code = re.match(r"(\d\d)\.", name) or re.fullmatch(r"(\d\d)", folder)
    source = USMDB if "USMDB" in details else HMD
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
    size = "x".join(map(str, entry.grid))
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


def _read(entry: _Entry, sex: str, options: Options) -> Series:
    origin = entry.file.name
    with entry.file.open_text(entry.file.encoding(options)) as stream:
        text = stream.read().replace("\x1a", "")
    header = HMD_HEADER.search(text)
    assert header is not None
    lines = text.split("\n")
    start = text.count("\n", 0, header.start())
    names = lines[start].lower().split()
    numbered = [
        (number, fields)
        for number, line in enumerate(lines[start + 1 :], start + 2)
        if (fields := line.split())
    ]
    if not numbered:
        raise HdftsError(f"{origin} is cut short: it has no rows. Download it again.")
    for number, fields in numbered:
        if len(fields) != len(names):
            raise HdftsError(
                f"{origin}, line {number} has {len(fields)} of the header's {len(names)} fields: "
                "the file is cut short or damaged. Download it again."
            )
    if entry.kind == "population":
        # A year with a change of territory is given before (1959-) and after (1959+) the change.
        numbered = [(number, fields) for number, fields in numbered if fields[0][-1] != "-"]

    def place(row: int) -> str:
        return f"{origin}, line {numbered[row][0]}"

    def column(at: int) -> np.ndarray:
        return np.array([fields[at] for _, fields in numbered], dtype=object)

    at = names.index("mx" if entry.kind == "life table" else sex)
    cells = column(at)
    try:
        values = np.where(cells == ".", "nan", cells).astype(np.float64)
    except ValueError:
        values = to_numbers(pd.Series(cells), options.decimal or ".", names[at], place)
    quantity = "value" if entry.kind in ("rates", "life table") else entry.kind
    about = About(origin, quantity=quantity, sex=sex, source=entry.source, smoothed=False)
    about = replace(about, scale="rate" if quantity == "value" else None)
    population = Key(np.zeros(len(numbered), dtype=np.int8), [entry.population])
    time = Key.of(column(0)).relabelled(lambda year: year.rstrip("+"))
    age = Key.of(column(1))
    if len(time.labels) == 1 and not age.labels[-1].endswith("+"):
        raise HdftsError(
            f"{place(-1)}: the file is cut short in its first year. Download it again."
        )
    return Cells(origin, population, time, age, place).to_series([(about, values)])[0]


def _with_exposure_from_counts(parts: list[Series]) -> list[Series]:
    """Without exposures, a year's is the mean of the counts on its 1 January and the next."""
    counts = parts[-1]
    if counts.about.quantity != "population":
        return parts
    note(
        f"{counts.about.origin}: estimating exposures from the counts on 1 January. The "
        "database's Exposures file is more exact, above all for infants."
    )
    means = (counts.values[:-1] + counts.values[1:]) / 2
    about = replace(counts.about, quantity="exposure")
    return [*parts[:-1], Series(about, counts.time[:-1], counts.age, means)]
