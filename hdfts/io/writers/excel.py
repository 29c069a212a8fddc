"""Excel workbooks: the table on the sheet `data`, and facts about it on the sheet `about`.

openpyxl makes the workbook and its headers. The rows are put in as XML, because openpyxl rounds
numbers to 16 digits where a double needs 17, and takes half a minute over 47 prefectures.
"""

from __future__ import annotations

import io
import math
import re
import textwrap
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.writers.content import Writable, as_table, facts_of
from hdfts.panel.time_axis import write_time

MOST_ROWS = 1_048_576 - 1  # Less the header.
MOST_COLUMNS = 16_384
NARROWEST_COLUMN, WIDEST_NUMBERS, WIDEST_COLUMN = 13, 18, 90
# In points. LibreOffice does not make a row higher for text that wraps, so we do.
LINE_HEIGHT, HIGHEST_ROW = 15, 409
# Excel counts days from the first of these, and gets those before the second wrong or not at all.
DAY_ZERO, FIRST_DATE = pd.Timestamp(1899, 12, 30), pd.Timestamp(1900, 3, 1)
ROWS_AT_ONCE = 20_000
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_excel(obj: Writable, path: Path) -> None:
    """Write one row a cell. Text is never a formula; -inf, which Excel lacks, is text."""
    write_sheets({"data": as_table(obj, mark_open_age=True)} | about_sheet(obj), path)


def about_sheet(obj: Writable) -> dict[str, pd.DataFrame]:
    """The sheet `about`, if there are facts to put on it."""
    facts = pd.DataFrame(facts_of(obj).items(), columns=["attribute", "value"], dtype=object)
    return {"about": facts} if len(facts) else {}


def write_sheets(
    sheets: Mapping[str, pd.DataFrame], path: Path, decimals: Mapping[str, int] | None = None
) -> None:
    """Write each table on a sheet of its name. Columns that `decimals` names show so many."""
    for table in sheets.values():
        if len(table) > MOST_ROWS or table.shape[1] > MOST_COLUMNS:
            raise HdftsError(
                f"{len(table):,} rows and {table.shape[1]:,} columns do not fit an Excel sheet, "
                f"which holds {MOST_ROWS:,} and {MOST_COLUMNS:,}. Write .csv, .nc or .rds."
            )
    widths = {
        title: [_width(str(name), column) for name, column in table.items()]
        for title, table in sheets.items()
    }
    headers, styles = _with_headers_only(sheets, widths, decimals or {})
    rows = {
        f"xl/worksheets/sheet{number}.xml": _rows(table, widths[title], styles[title])
        for number, (title, table) in enumerate(sheets.items(), start=1)
    }
    with (
        zipfile.ZipFile(headers) as empty,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as filled,
    ):
        for name in empty.namelist():
            before, end, after = empty.read(name).partition(b"</sheetData>")
            with filled.open(name, "w") as part:
                part.write(before)
                part.writelines(rows.get(name, ()))
                part.write(end + after)


def _with_headers_only(
    sheets: Mapping[str, pd.DataFrame], widths: Mapping[str, list[int]], decimals: Mapping[str, int]
) -> tuple[io.BytesIO, dict[str, list[int]]]:
    """The workbook without its rows, and the number of each column's style, by sheet."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    workbook, file = Workbook(write_only=True), io.BytesIO()
    styles: dict[str, list[int]] = {title: [] for title in sheets}
    for title, table in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        if table.shape[1] > 2:
            sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
        header = [WriteOnlyCell(sheet, name) for name in table.columns]
        for at, (name, column) in enumerate(table.items()):
            header[at].data_type, header[at].font = "s", Font("Calibri", 11, bold=True)
            side = "right" if column.dtype.kind in "fiuM" else None
            header[at].alignment = Alignment(side, "top", wrap_text=True)
            sheet.column_dimensions[get_column_letter(at + 1)].width = widths[title][at]
            body = WriteOnlyCell(sheet)
            body.number_format = _number_format(column, decimals.get(str(name)))
            if WIDEST_COLUMN in widths[title]:
                body.alignment = Alignment(vertical="top", wrap_text=True)
            styles[title].append(body.style_id)
        sheet.row_dimensions[1].height = _height(table.columns, widths[title])
        sheet.append(header)
    workbook.save(file)
    return file, styles


def _number_format(column: pd.Series, decimals: int | None) -> str:
    if column.dtype.kind == "M":
        has_hours = (column.dropna() != column.dropna().dt.normalize()).any()
        return "yyyy-mm-dd hh:mm" if has_hours else "yyyy-mm-dd"
    return "General" if decimals is None else f"{0:.{decimals}f}"


def _width(name: str, column: pd.Series) -> int:
    """Room for the column's text, which must be text that a workbook can hold."""
    is_numeric = column.dtype.kind in "fiub"
    texts = [name, *([] if is_numeric else map(str, column.unique()))]
    if illegal := next(filter(NOT_IN_XML.search, texts), None):
        raise HdftsError(
            f"Excel cannot hold the control character in {illegal!r}. "
            "Remove it, or write another format."
        )
    widest = WIDEST_NUMBERS if is_numeric else WIDEST_COLUMN
    return min(max(NARROWEST_COLUMN, max(map(len, texts)) + 2), widest)


def _height(cells: Iterable[object], widths: list[int]) -> int:
    """Room for a row's longest text, once it is wrapped."""
    lines = (
        len(textwrap.wrap(cell, width - 2))
        for cell, width in zip(cells, widths, strict=True)
        if isinstance(cell, str) and len(cell) > width - 2
    )
    return min(LINE_HEIGHT * max([1, *lines]), HIGHEST_ROW)


def _rows(table: pd.DataFrame, widths: list[int], styles: list[int]) -> Iterator[bytes]:
    from openpyxl.utils import get_column_letter

    cells = "".join(
        f'<c r="{get_column_letter(at)}{{0}}"' + f' s="{style}"' * bool(style) + f"{{{at}}}</c>"
        for at, style in enumerate(styles, start=1)
    )
    wraps = WIDEST_COLUMN in widths
    height = f' ht="{{{len(styles) + 1}}}" customHeight="1"' * wraps
    row = f'<row r="{{0}}"{height}>{cells}</row>'
    for start in range(0, len(table), ROWS_AT_ONCE):
        block = table.iloc[start : start + ROWS_AT_ONCE]
        numbers = range(start + 2, start + 2 + len(block))
        columns: list[Iterable[str]] = [
            map(_content, _values(column)) for _, column in block.items()
        ]
        if wraps:
            columns.append(str(_height(own, widths)) for own in block.itertuples(index=False))
        yield "".join(map(row.format, numbers, *columns)).encode()


def _values(column: pd.Series) -> list[object]:
    """Dates become Excel's numbers of days, if it has them."""
    if column.dtype.kind != "M":
        return list(column.tolist())
    dates = column.dt.tz_localize(None)
    if (dates < FIRST_DATE).any():
        return [None if pd.isna(date) else write_time(date) for date in dates]
    return list(((dates - DAY_ZERO) / pd.Timedelta(days=1)).tolist())


def _content(value: object) -> str:
    """The rest of a cell's opening tag, and what the cell holds."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, int | float) and math.isfinite(value):
        return f"><v>{value!r}</v>"
    if pd.isna(value) is True:
        return ">"
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(str(value))}</t></is>'
