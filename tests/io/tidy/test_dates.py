import pandas as pd
import pytest

import hdfts
from hdfts import HdftsWarning


@pytest.fixture
def dated(save):
    def save_dates(labels, header="date"):
        rows = (f"{label},0,{at}\n" for at, label in enumerate(labels.split("|")))
        return save(f"{header},hour,load\n" + "".join(rows))

    return save_dates


@pytest.mark.parametrize(
    ("labels", "first", "step"),
    [
        ("2015-12-30|2015-12-31|2016-01-01", "2015-12-30", "day"),
        ("30/12/2015|31/12/2015|01/01/2016", "2015-12-30", "day"),
        ("12/30/2015|12/31/2015|1/1/2016", "2015-12-30", "day"),
        ("01.02.2015|02.02.2015|03.02.2015", "2015-02-01", "day"),
        ("20151230|20151231|20160101", "2015-12-30", "day"),
        ("2015年12月30日|2015年12月31日|2016年1月1日", "2015-12-30", "day"),
        ("2015W52|2015W53|2016-W01", "2015-12-21", "week"),
        ("2015-11|2015-12|2016-01", "2015-11-01", "month"),
        ("2015M11|2015M12|2016M01", "2015-11-01", "month"),
        ("Nov 2015|Dezember 2015|2016 Jan", "2015-11-01", "month"),
        ("01/11/2015|01/12/2015|01/01/2016", "2015-11-01", "month"),
        ("2015Q3|2015-Q4|Q1 2016", "2015-07-01", "quarter"),
    ],
)
def test_each_date_is_a_time(labels, first, step, dated):
    panel = hdfts.read(dated(labels), scale="identity")
    assert (panel.labels.time[0], panel.labels.step_name) == (pd.Timestamp(first), step)
    assert panel.values.ravel().tolist() == [0, 1, 2]


@pytest.mark.parametrize("labels", ["2011-07-01|2012-07-01|2013-07-01", "2011-12|2012-13|2013-14"])
def test_yearly_dates_and_seasons_stay_years(labels, dated):
    assert hdfts.read(dated(labels), scale="identity").labels.time.tolist() == [2011, 2012, 2013]


@pytest.mark.parametrize(("part", "step"), [("month", "month"), ("quarter", "quarter")])
def test_a_year_and_its_part_in_two_columns(part, step, dated):
    panel = hdfts.read(dated("2015,2|2015,3|2015,4", f"year,{part}"), scale="identity")
    assert (panel.labels.step_name, panel.shape[0]) == (step, 3)


def test_dates_that_leave_doubt(dated, refused):
    refused(dated("01/02/2015|01/03/2015|01/04/2015"), "day or the month", scale="identity")
    path = dated("2015Q1|2015Q2|2015")
    refused(path, "line 4", "2015 stands among dates", "--drop", scale="identity")
    assert hdfts.read(path, scale="identity", drop=2015).shape[0] == 2


def test_years_select_among_dates(dated):
    path = dated("2015-12-30|2015-12-31|2016-01-01")
    assert hdfts.read(path, scale="identity", years=(None, 2015)).shape[0] == 2


def test_a_file_a_day(save, tmp_path):
    for day in (1, 2):
        save(f"date,zone,hour,load\n2020-01-0{day},A,0,{day}\n", f"days/{day}.csv")
    assert hdfts.read(tmp_path / "days", scale="identity").labels.step_name == "day"


def test_real_electricity_load(data_dir):
    with pytest.warns(HdftsWarning, match="lack 7 days") as caught:
        panel = hdfts.read(data_dir / "curves" / "electricity_load.csv.gz", scale="rate")
    assert (len(caught), panel.shape, panel.kind) == (1, (1889, 10, 24), "other")
    assert panel.names == ("date", "zone", "hour", "load")
    assert panel.data.sel(time="2013-06-01", population="AEP", age=1) == 12699
