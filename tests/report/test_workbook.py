import datetime

import openpyxl
import pandas as pd
from numpy.testing import assert_allclose

import hdfts
from hdfts.report.account import Account
from hdfts.report.workbook import write_workbook


def workbook(folder, panel, level=80, **more):
    fit = hdfts.model("drift").fit(panel)
    forecast = fit.forecast(2, level)
    return forecast, write_workbook(Account(fit, forecast, **more), folder / "forecast.xlsx")


def test_life_expectancy_comes_first_by_region_sex_and_year(both_sexes, tmp_path):
    forecast, path = workbook(tmp_path, both_sexes, [80, 95], warnings=["Odd."])
    sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["life expectancy", "how it was made", "data", "about"]
    table = sheets["life expectancy"].set_index(["Region", "Sex", "Year"])
    assert len(table) == 2 * 2 * 2
    for age, name in {0: "Life expectancy at birth", 65: "Life expectancy at age 65"}.items():
        life = hdfts.life_expectancy(forecast, [0, 65], level=95)
        life = life.sel(population="South (male)", time=2022, age=age)
        row = table.loc["South", "male", 2022][[name, f"{name}, 95% lower", f"{name}, 95% upper"]]
        assert_allclose(row, [life["mean"], life["lower"], life["upper"]], atol=0.0051)
    told = set(sheets["how it was made"].itertuples(index=False, name=None))
    assert {("Source", "Office <1>"), ("Model", "drift"), ("Warning", "Odd.")} <= told


def test_read_still_finds_the_rates(panel, tmp_path):
    forecast, path = workbook(tmp_path, panel)
    back = hdfts.read(path)
    assert (back.scale, back.sex, back.source) == ("log", "female", "Office <1>")
    assert_allclose(back.data, forecast.mean, rtol=0)


def test_names_stay_text_and_dates_are_dates(load, tmp_path):
    data = load.data.assign_coords(population=["=1+1", "01"])
    _, path = workbook(tmp_path, hdfts.FunctionalPanel(data, **load.facts), None, notes=["=2"])
    book = openpyxl.load_workbook(path)
    assert [cell.value for cell in book["summary"][1]][:3] == ["Population", "Date", "Mean load"]
    name, date, *_ = book["summary"][2]
    assert (name.value, date.value) == ("=1+1", datetime.datetime(2022, 2, 5))
    assert book["summary"]["A4"].value == "01"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
