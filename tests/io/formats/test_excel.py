import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

import hdfts


@pytest.fixture
def workbook(tmp_path):
    def save_sheets(sheets, **placing):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
            for name, sheet in sheets.items():
                sheet.to_excel(writer, sheet_name=name, index=False, **placing)
        return tmp_path / "book.xlsx"

    return save_sheets


def test_a_table_away_from_the_corner_beside_notes(table, workbook, check):
    notes = pd.DataFrame({"Read me": ["Deaths by year and age", "Provisional"]})
    check(hdfts.read(workbook({"Notes": notes, "Table 1": table}, startrow=3, startcol=2)))


def test_a_sheet_a_population(table, workbook, check):
    sheets = {
        region: own.pivot(index="age", columns="year", values="rate").reset_index()
        for region, own in table.groupby("region")
    }
    check(hdfts.read(workbook(sheets), scale="rate"))


def test_a_sheet_a_quantity(counts, workbook, check):
    sheets = {
        name.title(): counts.pivot(
            index=["region", "year"], columns="age", values=name
        ).reset_index()
        for name in ("deaths", "exposure")
    }
    check(hdfts.read(workbook(sheets)), exposure=True)


def test_a_sheet_a_sex(table, workbook, check):
    path = workbook({"Males": table.assign(rate=1), "Females": table})
    check(hdfts.read(path).sel(sex="female"))
    check(hdfts.read(path, sex="female"))


def test_rival_sheets(table, workbook, check, refused):
    path = workbook({"Draft": table.assign(rate=1), "Final": table})
    refused(path, "--item", "Draft, Final")
    refused(path, "no sheet 'Other'", item="Other")
    check(hdfts.read(path, item="final"))


def test_an_age_group_that_became_a_date(table, workbook, refused):
    table["age"] = [datetime.date(2024, 1, 4) if age == "1-4" else age for age in table["age"]]
    refused(workbook({"S": table}), "book.xlsx, sheet S, row 3", "into a date")


def test_a_stray_cell_in_the_far_corner(tmp_path, refused):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "year", "x"
    book.save(tmp_path / "book.xlsx")
    refused(tmp_path / "book.xlsx", "1,048,576 × 16,384", "limit")


def test_opendocument(table, tmp_path, check):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in [table.columns, *table.itertuples(index=False)]
    )
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Sheet1">{rows}</table:table>')
    check(hdfts.read(tmp_path / "book.ods"))
