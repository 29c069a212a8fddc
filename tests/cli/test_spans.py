import numpy as np
import pytest

from hdfts import HdftsError
from hdfts.cli.spans import steps_to, year_spans, years_within


@pytest.mark.parametrize("step, text, steps", [(1, "1990", 8), (5, "2000", 2), (5, "2004", 2)])
def test_a_forecast_reaches_the_period_that_holds_the_year(make_panel, step, text, steps):
    assert steps_to(make_panel(np.zeros((3, 1, 2)), step=step).labels, text) == steps


@pytest.mark.parametrize("text, steps", [("2022-02-06", 2), ("2022-02", 24), ("2022", 330)])
def test_dates_run_to_the_end_of_what_is_named(load, text, steps):
    assert steps_to(load.labels, text) == steps


@pytest.mark.parametrize("text", ["1982", "2600", "1990-01-01"])
def test_an_end_out_of_reach_is_refused(make_panel, text):
    with pytest.raises(HdftsError, match="run from 1980 to 1982"):
        steps_to(make_panel(np.zeros((3, 1, 2))).labels, text)


def test_excluded_years_of_dates_are_calendar_years(load):
    assert years_within(load.labels, year_spans(["2019:2021"])) == (2021,)
