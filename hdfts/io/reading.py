"""`read`: from files of any supported format to one panel.

A module of `formats` or `sources` turns each file into `Series`, one a population, sex and
quantity. `tidy` joins those into a panel.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from hdfts.io.formats.files import find_files
from hdfts.io.sources.offices import read_files
from hdfts.io.tidy.assemble import assemble
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series
from hdfts.panel import FunctionalPanel

__all__ = ["read"]

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read(
    source: Source,
    *,
    scale: str | None = None,
    sex: str | Sequence[str] | None = None,
    years: tuple[float | None, float | None] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    item: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    kind: str | None = None,
    ages: tuple[float | None, float | None] | None = None,
    populations: str | Sequence[Any] | None = None,
    drop: str | Sequence[Any] | None = None,
    rename: Mapping[Any, Any] | None = None,
    missing: str | Sequence[Any] | None = None,
    suppressed: float | None = None,
    per: float | None = None,
    probabilities: bool = False,
    counted: str | None = None,
    header: int | tuple[int, int] | None = None,
) -> FunctionalPanel:
    """Read a panel from an office's export, or from text, Excel, R, Stata, Parquet or NetCDF.

    Parameters
    ----------
    source
        A file, a zip archive, a folder, or a list of them. The content tells the format.
    scale
        `rate`, `log`, `log10` or `identity`: what the values are, if the file does not say.
    sex
        One sex, or `["female", "male"]`, which is also what a file of both gives unasked. `both`
        means their total. One sex also labels data that state none.
    years
        The first and last year to keep. Either may be None. Every population then keeps the years
        that it has; otherwise all are cut to the span that they share.
    columns
        The file's own name for each role that is not recognised, as in `{"time": "Periode"}`.
        The roles are time, population, age, sex, value, deaths and exposure. It also names the
        dimensions and variables of arrays. `state+county` or `year+month` joins columns. Deaths
        and exposure may each name a file.
    where
        Keeps only the rows, or the slice of an array, with these labels: `{"cause": "all"}`.
    item
        The R object, Excel sheet or NetCDF variable to read, where there are several.
    encoding
        Of text that is not Unicode, Windows-1252 or Shift-JIS; for example `cp1250`.
    decimal
        `.` or `,`, where the numbers leave it open, as 1.234 does.
    kind
        `mortality`, `fertility`, `migration` or `other`. Unless it is given or stated, yearly
        rates are mortality, and all else is other.
    ages
        The first and last age to keep. Either may be None. Older ages are cut off, not pooled.
    populations
        The only populations to keep.
    drop
        Labels to leave out: of populations, ages, times or columns.
    rename
        New labels for sexes, ages, populations or columns, as in `{1: "male", "baby": 0}`; or the
        number that a sign stands for, as in `{"-": 0}`.
    missing
        Further words or numbers that mean a missing value.
    suppressed
        The most that a suppressed count can be. It applies to cells that say so or hold a word of
        `missing`, and if there are none, to every missing count that has an exposure. With 0,
        those are zeros.
    per
        The number of people that the rates are given for, such as 1000.
    probabilities
        Whether the values are chances q of dying within each age group, to be turned into rates.
    counted
        `start`, `middle` or `end`: when in each year the people were counted. From counts at the
        start or end, a year's exposure is the mean of the two round it.
    header
        The row of a table's header, counted from 1, or the first and last of a stacked one.
    """
    given = dict(locals())
    options = Options.checked(**{name: given[name] for name in given.keys() - {"source"}})
    return assemble(series_in(source, options), options)


def series_in(source: Source, options: Options) -> list[Series]:
    """What the files hold, before it is joined into a panel."""
    with ExitStack() as stack:
        files = find_files(source, options, stack)
        options.check_apply_to({file.format for file in files})
        options.record.files += [file.name for file in files]
        for file in files:
            options.record.add(file.name, f"Format: {file.format}")
        return read_files(files, options)
