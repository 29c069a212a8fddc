import numpy as np
import pytest
import xarray as xr

import hdfts
from hdfts.cli.closing_age import closing_age


def panel_of(deaths, ages=range(111), with_exposure=True, scale="rate"):
    """Each of ten populations has `deaths(age)` deaths in 1,000 person-years."""
    coords = {"time": [2000], "population": list("abcdefghij"), "age": list(ages)}
    counts = np.broadcast_to(deaths(np.array(coords["age"])), (1, 10, len(coords["age"])))
    data = xr.DataArray(counts / 1000, coords)
    return hdfts.FunctionalPanel(data, scale, data * 0 + 1000 if with_exposure else None)


@pytest.mark.parametrize(
    ("oldest_death", "expected"), [(110, 100), (104, 100), (103, 95), (94, 90), (70, 80)]
)
def test_the_open_group_gets_five_deaths(oldest_death, expected):
    assert closing_age(panel_of(lambda age: age <= oldest_death)) == expected


@pytest.mark.parametrize(("thin", "expected"), [(1, 100), (2, 85)])
def test_one_thin_population_in_ten_is_borne(thin, expected):
    oldest = np.where(np.arange(10) < thin, 90, 110)[:, None]
    assert closing_age(panel_of(lambda age: age <= oldest)) == expected


def test_without_exposures_a_zero_rate_marks_thin_ages():
    assert closing_age(panel_of(lambda age: age <= 97, with_exposure=False)) == 95


def test_age_groups_are_closed_at_a_group():
    assert closing_age(panel_of(lambda age: 9.0 * (age < 100), [0, 1, *range(10, 111, 10)])) == 90


@pytest.mark.parametrize("ages", [range(99), range(101), range(15, 50), range(365)])
def test_ages_that_end_well_or_are_no_old_ages_stay(ages):
    assert closing_age(panel_of(lambda age: 50.0 + 0 * age, ages)) is None


def test_other_curves_stay():
    assert closing_age(panel_of(lambda age: age, scale="identity")) is None


def test_both_sexes_close_where_the_thinner_needs_it():
    both = hdfts.datasets.synthetic_mortality(6, 2, sizes=5e6, sex=["female", "male"])
    is_thin = (both.data.sex == "male") & (both.data.region == both.labels.region[0])
    data = both.data.where(~is_thin | (both.data.age < 88), 0)
    assert closing_age(hdfts.FunctionalPanel(data, "rate", both.exposure)) == 85
