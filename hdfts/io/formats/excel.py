"""Excel and OpenDocument workbooks: one table, or a sheet a population, sex or quantity."""

from __future__ import annotations

import re
import zipfile
from dataclasses import replace
from typing import Any

import pandas as pd

from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.files import File, damaged
from hdfts.io.tidy.axes import are_years
from hdfts.io.tidy.headers import Rows, find_header, stated_above
from hdfts.io.tidy.layout import is_written_by_hdfts
from hdfts.io.tidy.limits import check_cells
from hdfts.io.tidy.options import OpenChoice, Options, position_of
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import Table, table_series
from hdfts.io.tidy.vocabulary import clean, fold, measure_of, sex_of

_UNNAMED_SHEET = re.compile(r"(sheet|tabelle|feuil|hoja|foglio|blad|table|data) ?\d*")


def read_excel(
    file: File, sheets: dict[str, list[list[Any]]], about: About, options: Options
) -> list[Series]:
    """The series in a workbook. Sheets of notes are left out; one called `about` states facts."""
    if "about" in sheets and len(sheets) > 1:
        about = about.stating(stated_above(sheets["about"]))
        sheets = {name: rows for name, rows in sheets.items() if name != "about"}
    sheets = {name: rows for name, rows in sheets.items() if rows}
    if not sheets:
        raise HdftsError(f"{file.name} is empty: it has no sheet with cells.")
    tables = [name for name, rows in sheets.items() if _holds_table(rows, options)]
    tables = tables or [name for name in sheets if are_years([name])]
    series: list[Series] = []
    for name in tables or list(sheets)[:1]:
        own = replace(about, origin=f"{file.name}, sheet {name}")
        says_something = len(tables) > 1 or options.item or measure_of(name) or sex_of(name)
        if says_something and not _UNNAMED_SHEET.fullmatch(fold(name)):
            own = own.within(name)
        series += _sheet_series(sheets[name], own, options)
    cells = [
        (one.about.population, one.about.sex, one.about.quantity, year)
        for one in series
        for year in one.time.tolist()
    ]
    if len(set(cells)) < len(cells):
        raise OpenChoice(
            f"{file.name} has several sheets for the same cells. Choose one with item= (--item): "
            f"{list_some(tables, 20)}.",
            item=tables[0],
        )
    return series


def _holds_table(rows: Rows, options: Options) -> bool:
    header, is_named = find_header(rows, options)
    labels = [cell for cell in rows[header][1:] if clean(cell)]
    first_column = [row[0] for row in rows[header + 1 : header + 4]]
    is_matrix = len(labels) > 1 and (are_years(labels) or are_years(first_column))
    return len(rows) > header + 1 and (is_named or is_matrix)


def _sheet_series(rows: list[list[Any]], about: About, options: Options) -> list[Series]:
    header, _ = find_header(rows, options)
    frame = pd.DataFrame(rows[header + 1 :], columns=range(len(rows[header])), dtype=object)
    frame = frame.where(frame != "").infer_objects().set_axis(rows[header], axis=1)
    table = Table.of_frame(
        frame, lambda row: f"{about.origin}, row {header + row + 2}", above=rows[:header]
    )
    series = table_series(table, about.stating(stated_above(rows[:header])), options)
    if is_written_by_hdfts(table.names):
        return series
    # A spreadsheet turns codes into numbers by itself, so they are text here, as in CSV.
    return [one.of_population(str(one.about.population)) for one in series]


def wanted_sheets(file: File, options: Options) -> dict[str, list[list[Any]]]:
    """The rows of each sheet, or of the one that `item` names and of any called `about`."""
    sheets = _sheets(file)
    names = [name for name in sheets if name != "about" or len(sheets) == 1]
    if options.item is not None:
        names = [names[position_of(options.item, names, "sheet", file.name)]]
    elif "data" in sheets and sheets.get("about", [])[:1] == [["attribute", "value"]]:
        # hdfts.write puts a summary before the rates.
        names = ["data"]
    return {name: rows for name, rows in sheets.items() if name in names or name == "about"}


def _sheets(file: File) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    _check_extent(file)
    with file.open() as stream:
        try:
            workbook = CalamineWorkbook.from_filelike(stream)
            return {
                name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in workbook.sheet_names
            }
        except PasswordError:
            raise HdftsError(f"{file.name} needs a password. Save a copy without one.") from None
        except BaseException as error:
            # A fault in calamine's Rust arrives as a PanicException, which cannot be imported.
            if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
                raise damaged(file.name) from None
            raise


def _check_extent(file: File) -> None:
    """A stray cell in a far corner would have the whole rectangle up to it held in memory."""
    if not file.head().startswith(b"PK"):
        return
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            with archive.open(name) as sheet:
                found = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if found:
                width = sum(26**at * (code - 64) for at, code in enumerate(found[1][::-1]))
                check_cells((int(found[2]), width), file.name)
