import openpyxl
import pandas as pd
import pytest

import hdfts
from hdfts import HdftsError
from hdfts.io.writers import excel


def test_names_are_text_and_numbers_are_numbers(tmp_path, awkward, monkeypatch):
    monkeypatch.setattr(excel, "ROWS_AT_ONCE", 7)
    panel = awkward("rate", source="=SUM(A1)")
    workbook = openpyxl.load_workbook(hdfts.write(panel, tmp_path / "panel.xlsx"))
    _, names, _, rates, *_ = (column[1:] for column in workbook["data"].columns)
    assert {cell.data_type for cell in names} == {"s"}
    assert list(dict.fromkeys(cell.value for cell in names)) == list(panel.labels.population)
    assert [cell.value for cell in rates[:4]] == panel.values[0, 0].tolist()
    assert len(rates) == panel.values.size
    about = {name.value: (cell.value, cell.data_type) for name, cell in workbook["about"].rows}
    assert about["source"] == ("=SUM(A1)", "s")
    assert about["scale"] == ("rate", "s")


def test_a_header_is_never_a_formula(tmp_path):
    path = hdfts.write(pd.DataFrame({"=1+1": [1]}), tmp_path / "table.xlsx")
    cell = openpyxl.load_workbook(path)["data"]["A1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_rows_are_high_enough_for_text_that_wraps(tmp_path):
    table = pd.DataFrame({"Life expectancy at birth, 80% lower": [1, 2], "a": ["b", "word " * 30]})
    sheet = openpyxl.load_workbook(hdfts.write(table, tmp_path / "table.xlsx"))["data"]
    assert [sheet.row_dimensions[row].height for row in (1, 2, 3)] == [45, 15, 30]


def test_a_forecast_says_how_it_was_made(tmp_path, forecast):
    path = hdfts.write(forecast, tmp_path / "forecast.xlsx")
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    expected = forecast.to_dataframe()
    pd.testing.assert_frame_equal(sheets["data"], expected, check_exact=True, check_dtype=False)
    about = sheets["about"].set_index("attribute")["value"]
    assert (about["model"], about["level"], about["scale"]) == ("drift", 80, "rate")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame({"a": range(2**20)}), "1,048,576 rows"),
        (pd.DataFrame({"a": ["bell\a"]}), "control character"),
    ],
)
def test_what_excel_cannot_hold_is_refused_and_the_old_file_stays(tmp_path, table, message):
    path = tmp_path / "table.xlsx"
    path.write_text("old")
    with pytest.raises(HdftsError, match=rf"table\.xlsx: .*{message}"):
        hdfts.write(table, path)
    assert path.read_text() == "old"
