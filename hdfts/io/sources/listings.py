"""What the Human Mortality and Human Fertility Databases share: a layout, and their countries."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.files import File
from hdfts.io.tidy.numerals import to_numbers
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import note

Owner = TypeVar("Owner")
Widths = TypeVar("Widths", bound=tuple[Any, ...])

# Each whole and its parts, by name and by code.
_PARTS = {
    r"germany(, total.*)?|deutnp": r"(east|west) germany.*|germany, (east|west).*|deut[ew]",
    r"(united kingdom|u\.k\.).*|gbr_np": (
        r"(england|scotland|northern ireland).*|gbr([tc]enw|_sco|_nir)"
    ),
    r"new zealand(\W+total.*)?|nzl_np": r"new zealand.*maori.*|nzl_(ma|nm)",
}


@dataclass(frozen=True)
class Listing:
    """Columns set apart by spaces, under a title. `lines` numbers the rows of `fields`."""

    origin: str
    names: list[str]
    lines: list[int]
    fields: list[list[str]]

    @classmethod
    def of(cls, file: File, header: re.Pattern[str], options: Options) -> Listing:
        """The rows under the first line that matches `header`."""
        with file.open_text(file.encoding(options)) as stream:
            text = stream.read().replace("\x1a", "")
        found = header.search(text)
        if found is None:
            raise HdftsError(f"{file.name} is damaged: it has no header. Download it again.")
        start = text.count("\n", 0, found.start())
        names, *rows = (line.split() for line in text.split("\n")[start:])
        lines = [number for number, row in enumerate(rows, start + 2) if row]
        fields = [row for row in rows if row]
        if not fields:
            raise HdftsError(f"{file.name} is cut short: it has no rows. Download it again.")
        for number, row in zip(lines, fields, strict=True):
            if len(row) != len(names):
                raise HdftsError(
                    f"{file.name}, line {number} has {len(row)} of the header's {len(names)} "
                    "fields: the file is cut short or damaged. Download it again."
                )
        return cls(file.name, [name.lower() for name in names], lines, fields)

    def place(self, row: int) -> str:
        """A row's file and line, for messages."""
        return f"{self.origin}, line {self.lines[row]}"

    def column(self, name: str) -> NDArray[Any]:
        """The text under a name, which is in lower case."""
        if name not in self.names:
            raise HdftsError(f"{self.origin} lacks the column {name} that its title calls for.")
        at = self.names.index(name)
        return np.array([row[at] for row in self.fields], dtype=object)

    def numbers(self, name: str, options: Options) -> Array:
        """The numbers under a name. A dot marks a missing one."""
        cells = self.column(name)
        try:
            return np.where(cells == ".", "nan", cells).astype(np.float64)
        except ValueError:
            return to_numbers(pd.Series(cells), options.decimal or ".", name, self.place)


def note_overlaps(populations: Collection[Hashable]) -> None:
    """Warn of a country that stands beside its own parts, as Germany may beside East Germany."""

    def matching(pattern: str) -> list[str]:
        return [name for name in map(str, populations) if re.fullmatch(pattern, name.lower())]

    for whole, part in _PARTS.items():
        if (wholes := matching(whole)) and (parts := matching(part)):
            note(
                f"{wholes[0]} includes {list_some(parts)}, so a total would count them twice. "
                "Leave one side out with drop= (--drop)."
            )


def finest(held: Mapping[Owner, set[Widths]]) -> dict[Owner, Widths]:
    """For each owner, the narrowest grouping that all of them hold, or failing that its own."""
    shared = set.intersection(*held.values()) if held else set()
    return {owner: min(shared or own) for owner, own in held.items() if own}
