"""Handing each file to the module that knows its office, or else to the reader of its format."""

from __future__ import annotations

from collections.abc import Sequence

from hdfts.io.formats.delimited import read_delimited
from hdfts.io.formats.excel import read_excel
from hdfts.io.formats.file_names import describe_files
from hdfts.io.formats.files import File
from hdfts.io.formats.netcdf import read_netcdf
from hdfts.io.formats.parquet import read_parquet
from hdfts.io.formats.r_objects import read_r
from hdfts.io.formats.signatures import is_hfd
from hdfts.io.formats.stata import read_stata
from hdfts.io.sources.hfd import read_hfd
from hdfts.io.sources.hmd import read_hmd
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series

_READERS = {
    "text": read_delimited,
    "excel": read_excel,
    "netcdf": read_netcdf,
    "r": read_r,
    "stata": read_stata,
    "parquet": read_parquet,
}


def read_files(files: Sequence[File], options: Options) -> list[Series]:
    """Every series in the files."""
    listings = [file for file in files if file.format == "hmd"]
    fertility = [file for file in listings if is_hfd(file.head(), options)]
    series = read_hmd([file for file in listings if file not in fertility], options)
    series += read_hfd(fertility, options)
    others = [file for file in files if file.format != "hmd"]
    for file, about in zip(others, describe_files(others), strict=True):
        series += _READERS[file.format](file, about, options)
    return series
