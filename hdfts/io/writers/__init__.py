"""Writing panels, forecasts and tables as CSV, Excel, NetCDF or R files."""

from __future__ import annotations

import os
from pathlib import Path

from hdfts.errors import HdftsError
from hdfts.io.atomic import atomic_path, check_writable
from hdfts.io.writers.content import Writable, check_content
from hdfts.io.writers.delimited import write_companion, write_csv, write_tsv
from hdfts.io.writers.excel import write_excel
from hdfts.io.writers.netcdf import write_netcdf
from hdfts.io.writers.rds import write_demogdata, write_rds

__all__ = ["write"]

WRITERS = {
    ".csv": write_csv,
    ".tsv": write_tsv,
    ".xlsx": write_excel,
    ".nc": write_netcdf,
    ".rds": write_rds,
}


def write(obj: Writable, path: str | os.PathLike[str], *, demogdata: bool = False) -> Path:
    """Write `obj` in the format that the suffix of `path` names, and return the path.

    The file appears whole or not at all, and numbers keep every digit.

    Parameters
    ----------
    obj
        A panel or a forecast; or a DataFrame, Dataset or DataArray, such as a life table.
    path
        Ends in `.csv`, `.tsv`, `.xlsx`, `.nc` or `.rds`. All but NetCDF hold one row a cell.
        A source's credit goes in the file, or for `x.csv` and `x.tsv` in `x.csv.json` beside it.
    demogdata
        Make an `.rds` file hold a `demogdata` object of R's demography package, or a named list
        of them for several regions, in place of a data frame. Logs become rates.
    """
    if not isinstance(path, str | os.PathLike):
        raise HdftsError("write takes the object first, then the file: write(panel, 'panel.csv').")
    path = Path(path).expanduser()
    check_output(path, demogdata=demogdata)
    try:
        check_content(obj)
        with atomic_path(path) as staged:
            (write_demogdata if demogdata else WRITERS[path.suffix.lower()])(obj, staged)
            if path.suffix.lower() in (".csv", ".tsv"):
                write_companion(obj, path)
    except HdftsError as error:
        if str(path) in str(error):
            raise
        raise HdftsError(f"Cannot write {path}: {error}") from None
    return path


def check_output(path: Path, *, demogdata: bool = False) -> None:
    """Refuse a file that `write` could not make, before the work that would fill it."""
    suffix = path.suffix.lower()
    if suffix not in WRITERS:
        raise HdftsError(
            f"Cannot tell which format to write from the name {path}. "
            f"End it in one of: {', '.join(WRITERS)}."
        )
    if demogdata and suffix != ".rds":
        raise HdftsError(f"Only an R file can hold demogdata: write {path.with_suffix('.rds')}.")
    check_writable(path)
