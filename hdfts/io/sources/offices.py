"""Handing each file to the module that knows its office, or else to the reader of its format.

To add an office whose exports are tables, write a module like `ons` and list it in `OFFICES`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Protocol

from hdfts.io.formats.delimited import read_delimited
from hdfts.io.formats.excel import read_excel, wanted_sheets
from hdfts.io.formats.file_names import describe_files
from hdfts.io.formats.files import File
from hdfts.io.formats.grids import Grid, text_grids
from hdfts.io.formats.netcdf import read_netcdf
from hdfts.io.formats.parquet import read_parquet
from hdfts.io.formats.signatures import is_hfd
from hdfts.io.formats.stata import read_stata
from hdfts.io.sources import eurostat, ons, statcan, usmdb, who, wonder
from hdfts.io.sources.hfd import read_hfd
from hdfts.io.sources.hmd import read_hmd
from hdfts.io.sources.pcaxis import read_pcaxis
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.vocabulary import fold


class Office(Protocol):
    """A module that knows one office's tables."""

    CREDIT: str

    def recognises(self, grid: Grid) -> bool:
        """Whether a table is this office's, judged by its first rows."""

    def read(self, grids: Sequence[Grid], options: Options) -> list[Series]:
        """The series in all the tables that it recognised."""


OFFICES: tuple[Office, ...] = (eurostat, wonder, statcan, ons, usmdb, who)


def read_files(files: Sequence[File], options: Options) -> list[Series]:
    """Every series in the files."""
    listings = [file for file in files if file.format == "hmd"]
    is_fertility = {file.name: is_hfd(file.head(), options) for file in listings}
    series = read_hmd([file for file in listings if not is_fertility[file.name]], options)
    series += read_hfd([file for file in listings if is_fertility[file.name]], options)
    others = [file for file in files if file.format != "hmd"]
    claimed: dict[Office, list[Grid]] = {}
    for file, about in zip(others, describe_files(others), strict=True):
        if file.format == "text":
            if not _claim(text_grids(file, about, options), claimed, options, most=1):
                series += read_delimited(file, about, options)
        elif file.format == "excel":
            sheets = wanted_sheets(file, options)
            grids = [Grid.of_sheet(file, about, name, rows) for name, rows in sheets.items()]
            if not _claim(grids, claimed, options, most=len(grids)):
                series += read_excel(file, sheets, about, options)
        else:
            series += _READERS[file.format](file, about, options)
    return series + [one for office, own in claimed.items() for one in office.read(own, options)]


def _claim(
    grids: Iterable[Grid], claimed: dict[Office, list[Grid]], options: Options, most: int
) -> int:
    """Give up to `most` of a file's tables to their offices, and count them."""
    count = 0
    for grid in grids:
        office = next((office for office in OFFICES if office.recognises(grid)), None)
        if office is not None and count < most and not _is_spelt_out(grid, options):
            claimed.setdefault(office, []).append(grid)
            if not count:
                options.record.add(grid.file.name, f"Office: {office.CREDIT}")
            count += 1
    return count


def _is_spelt_out(grid: Grid, options: Options) -> bool:
    """A user who names a table's column of numbers has it read as any other table."""
    roles = ("value", "deaths", "exposure")
    given = {fold(name) for role, name in options.columns.items() if role in roles}
    return bool(given) and any(fold(cell) in given for row in grid.head for cell in row)


def _read_r(file: File, about: About, options: Options) -> list[Series]:
    # rdata takes a while to import.
    from hdfts.io.formats.r_objects import read_r

    return read_r(file, about, options)


_READERS = {
    "netcdf": read_netcdf,
    "r": _read_r,
    "stata": read_stata,
    "parquet": read_parquet,
    "pcaxis": read_pcaxis,
}
