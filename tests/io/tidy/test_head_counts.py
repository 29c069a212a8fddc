import numpy as np
import pytest

import hdfts
from hdfts import HdftsWarning

# 100 people at the start of 2000, then 110 and 120: exposures of 105 and 115.
DEATHS = "year,age,deaths\n2000,95,21\n2001,95,23\n"


@pytest.fixture
def pair(save):
    def save_pair(times, name="population", people=(100, 110, 120), deaths=DEATHS):
        rows = "".join(f"{time},95,{count}\n" for time, count in zip(times, people, strict=False))
        return [save(deaths, "A_deaths.csv"), save(f"year,age,{name}\n{rows}", "A_pop.csv")]

    return save_pair


@pytest.mark.parametrize(
    ("times", "name", "options"),
    [
        ([2000, 2001, 2002], "population", {"counted": "start"}),
        ([1999, 2000, 2001], "population", {"counted": "end"}),
        ([2000, 2001, 2002], "Population on 1 January", {}),
        ([1999, 2000, 2001], "Bevölkerung am 31. Dezember", {}),
        (["31.12.1999", "31.12.2000", "31.12.2001"], "population", {}),
        (["2000-01-01", "2001-01-01", "2002-01-01"], "population", {}),
    ],
)
def test_exposure_is_the_mean_of_two_counts(times, name, options, pair):
    panel = hdfts.read(pair(times, name), **options)
    assert panel.exposure.values.ravel().tolist() == [105, 115]
    np.testing.assert_allclose(panel.values, 0.2)


@pytest.mark.parametrize(("first", "day"), [(2000, "1 January"), (1999, "31 December")])
def test_one_more_year_shows_the_day(first, day, pair):
    with pytest.warns(HdftsWarning, match=f"{day} is assumed.*--counted"):
        panel = hdfts.read(pair(range(first, first + 3)), years=(2000, 2001))
    np.testing.assert_allclose(panel.values, 0.2)


def test_where_nothing_shows_the_day(pair):
    paths = pair([2000, 2001])
    with pytest.warns(HdftsWarning, match="taken as person-years.*--counted"):
        assert hdfts.read(paths).exposure.values.ravel().tolist() == [100, 110]
    with pytest.warns(HdftsWarning, match="no exposure for A in 2001"):
        assert hdfts.read(paths, counted="start").exposure.values.ravel().tolist() == [105]


def test_a_marked_change_of_territory(pair):
    paths = pair([2000, "2001-", "2001+", 2002], people=(100, 110, 220, 240))
    assert hdfts.read(paths).exposure.values.ravel().tolist() == [105, 230]


def test_an_unmarked_change_of_territory(pair):
    with pytest.warns(HdftsWarning, match="within 2001. If its territory changed"):
        hdfts.read(pair([2000, 2001, 2002], people=(1e4, 1e4, 2e4)), counted="start")


def test_what_cannot_be_paired(pair, refused):
    refused(pair([2000, 2001, 2002], "Population 1 Jan"), "on 1 January", counted="end")
    refused(pair([2000]), "both ends", counted="start")
    periods = "year,age,deaths\n2000-2004,95,21\n2005-2009,95,23\n"
    refused(
        pair(range(2000, 2010), people=[9] * 10, deaths=periods), "must match", counted="middle"
    )


def test_an_export_that_cannot_show_its_day(exports_dir):
    paths = sorted((exports_dir / "stock_arrays").iterdir())
    cell = {"time": 2015, "population": "Midshire", "age": 95}
    with pytest.warns(HdftsWarning, match="taken as person-years.*--counted"):
        taken = hdfts.read(paths, sex="female")
    panel = hdfts.read(paths, sex="female", counted="end", years=(2009, None))
    assert taken.data.sel(cell) == pytest.approx(0.2628, abs=1e-4)
    assert panel.data.sel(cell) == pytest.approx(0.2720, abs=1e-4)
