import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts.panel.time_axis import calendar_periods


def panel_at(times):
    coords = {"time": list(times), "population": ["A"], "age": [0, 1]}
    return hdfts.FunctionalPanel(xr.DataArray(np.ones((len(times), 1, 2)), coords), "identity")


@pytest.mark.parametrize(
    ("times", "step", "following", "periods"),
    [
        (pd.date_range("2024-02-20", "2024-02-28"), "day", "2024-02-29", (7, 365.24)),
        (pd.bdate_range("2024-01-01", "2024-01-19"), "working day", "2024-01-22", (5, 260.89)),
        (pd.date_range("2024-01-07", periods=9, freq="W"), "week", "2024-03-10", (52.18,)),
        (pd.date_range("2023-08-31", periods=6, freq="ME"), "month", "2024-02-29", (12,)),
        (pd.period_range("2023-01", periods=14, freq="M"), "month", "2024-03-01", (12,)),
        (["2023Q3", "2023Q4", "2024Q1"], "quarter", "2024-04-01", (4,)),
        (
            pd.date_range("2024-01-01", periods=24, freq="h"),
            "hour",
            "2024-01-02",
            (24, 168, 8765.82),
        ),
    ],
)
def test_dates_keep_their_calendar(times, step, following, periods):
    labels = panel_at(times).labels
    assert (labels.step_name, labels.future(1).time[0]) == (step, pd.Timestamp(following))
    assert calendar_periods(labels.frequency) == pytest.approx(periods, abs=0.01)


def test_yearly_dates_are_years():
    years = panel_at(pd.date_range("2000-12-31", periods=3, freq="YE")).labels.time
    assert years.tolist() == [2000, 2001, 2002]


def test_an_absent_month_is_a_missing_curve():
    with pytest.warns(hdfts.HdftsWarning, match="lack 1 month"):
        panel = panel_at(["2024-01", "2024-02", "2024-04", "2024-05"])
    assert panel.missing[:, 0].tolist() == [False, False, True, False, False]
    assert panel.sel(time=slice("2024-02", "2024-04")).shape[0] == 3


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (pd.date_range("2021-03-20", "2021-04-05", tz="Europe/Oslo"), "2021-04-06"),
        (pd.date_range("2021-01-01", periods=12, freq="MS", tz="Asia/Tokyo"), "2022-01-01"),
        (pd.date_range("2021-03-28", periods=6, freq="h", tz="Europe/Oslo"), "2021-03-28 05:00"),
        (pd.date_range("2021-01-01", periods=12, freq="BME"), "2022-01-01"),
        (
            pd.to_datetime(["2021-01-16 12:00", "2021-02-15 00:00", "2021-03-16 12:00"]),
            "2021-04-01",
        ),
    ],
    ids=["summer time", "east of UTC", "hours in UTC", "last working day", "middle of the month"],
)
def test_time_zones_and_wandering_days_of_the_month_leave_no_gap(times, following):
    data = xr.DataArray(np.ones((len(times), 1, 1)), {"time": times, "population": [1], "age": [0]})
    labels = hdfts.FunctionalPanel(data, "identity").labels
    assert len(labels.time) == len(times)
    assert labels.future(1).time[0] == pd.Timestamp(following)
