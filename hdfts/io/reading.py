"""`read`: from files of any supported format to one panel.

A module of `formats` or `sources` turns each file into `Series`, one a population, sex and
quantity. `tidy` joins those into a panel.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from hdfts.io.formats.delimited import read_delimited
from hdfts.io.formats.excel import read_excel
from hdfts.io.formats.file_names import describe_files
from hdfts.io.formats.files import find_files
from hdfts.io.formats.netcdf import read_netcdf
from hdfts.io.formats.r_objects import read_r
from hdfts.io.sources.hmd import read_hmd
from hdfts.io.tidy.assemble import assemble
from hdfts.io.tidy.options import Options
from hdfts.panel import FunctionalPanel

__all__ = ["read"]

_READERS = {"text": read_delimited, "excel": read_excel, "netcdf": read_netcdf, "r": read_r}


def read(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    scale: str | None = None,
    sex: str | None = None,
    years: tuple[float | None, float | None] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    item: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> FunctionalPanel:
    """Read a panel from HMD or JMD text, CSV, Excel, R or NetCDF files.

    Parameters
    ----------
    source
        A file, a zip archive, a folder, or a list of them. The content tells the format.
    scale
        `rate`, `log`, `log10` or `identity`: what the values are, if the file does not say.
    sex
        The sex to read where there are several. It labels data that state none.
    years
        The first and last year to keep. Either may be None.
    columns
        The file's own name for each role that is not recognised, as in `{"time": "Periode"}`.
        The roles are time, population, age, sex, value, deaths and exposure. It also names the
        dimensions and variables of arrays. `{"population": "state+county"}` joins two columns.
    where
        Keeps only the rows, or the slice of an array, with these labels: `{"cause": "all"}`.
    item
        The R object, Excel sheet or NetCDF variable to read, where there are several.
    encoding
        Of text that is not Unicode, Windows-1252 or Shift-JIS; for example `cp1250`.
    decimal
        `.` or `,`, where the numbers leave it open, as 1.234 does.
    """
    options = Options.checked(scale, sex, years, columns, where, item, encoding, decimal)
    with ExitStack() as stack:
        files = find_files(source, options, stack)
        options.check_apply_to({file.format for file in files})
        series = read_hmd([file for file in files if file.format == "hmd"], options)
        others = [file for file in files if file.format != "hmd"]
        for file, about in zip(others, describe_files(others), strict=True):
            series += _READERS[file.format](file, about, options)
    return assemble(series, options)
