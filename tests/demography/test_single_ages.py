import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

import hdfts
from hdfts import HdftsError, life_expectancy
from hdfts.demography import extend_ages, split_ages

AGES = np.arange(131)
LOGISTIC = expit(-2.8 + 0.12 * (AGES + 0.5 - 80))


def grouped(starts, growth):
    """The rates of the logistic curve in a stable population, and its size, in groups of ages."""
    people = np.exp((LOGISTIC + growth) / 2 - np.cumsum(LOGISTIC + growth))
    exposure = np.add.reduceat(people, starts)
    return np.add.reduceat(people * LOGISTIC, starts) / exposure, exposure


@pytest.mark.parametrize("growth", [0, 0.04])
@pytest.mark.parametrize(
    "ages", [range(60, 81), range(60, 90, 5), [55, 65, 75, 85], range(60, 111)]
)
def test_a_logistic_curve_is_found_from_any_groups(make_panel, ages, growth):
    rates, exposure = grouped(list(ages), growth)
    exposure = exposure * np.exp(growth * np.arange(3))[:, None, None]
    panel = make_panel(rates, ages, range(2000, 2003), exposure=exposure, open_age=True)
    extended = extend_ages(panel)
    assert extended.open_age and list(extended.ages) == list(range(ages[0], 121))
    assert_allclose(extended.values[0, 0, -36:-1], LOGISTIC[85:120], rtol=1e-4)


def test_own_rates_stay_below_the_splice_and_gaps_are_filled(make_panel):
    rates = LOGISTIC[:111].copy()
    rates[[70, 97, 104, 108, 109, 110]] = 0.5, np.nan, 0, 4, np.nan, np.nan
    panel = make_panel(rates, range(111), open_age=True).to_scale("log10")
    extended = extend_ages(panel, 115).to_scale("rate").values[0, 0]
    assert_allclose(extended[:97], rates[:97])
    assert_allclose(extended[97:115], LOGISTIC[97:115], rtol=0.05)
    earlier = extend_ages(panel, from_age=85).to_scale("rate").values[0, 0]
    assert_allclose(earlier[85:120], LOGISTIC[85:120], rtol=0.01)


def test_the_extension_comes_close_to_the_hmds(data_dir):
    # The HMD's tables take Kannisto's curve, fitted to single ages from 80 to 110.
    folder = data_dir / "hmd_other_files" / "JPN"
    table = hdfts.read(folder / "fltper_1x1.txt", years=(1990, 2019))
    counts = hdfts.read(data_dir / "hmd" / "JPN", sex="female", years=(1990, 2019)).close_ages(90)
    ours, theirs = (life_expectancy(one, 90).values for one in (extend_ages(counts), table))
    assert np.abs(ours - theirs).max() < 0.15


def test_splitting_recovers_a_smooth_curve(make_panel):
    ages = list(range(40, 105, 5))
    split = split_ages(make_panel(grouped(ages, 0)[0], ages, open_age=True))
    assert split.open_age and list(split.ages) == list(range(40, 101))
    assert_allclose(split.values[0, 0, :-1], LOGISTIC[40:100], rtol=0.02)


@pytest.mark.parametrize("first", [[0, 1], [0]])
def test_split_real_rates_give_the_single_ages_own_table(data_dir, make_panel, first):
    single = hdfts.read(data_dir / "hmd" / "JPN", sex="male", years=(1970, 1970)).close_ages(100)
    table, ages = hdfts.life_table(single).squeeze(), [*first, *range(5, 105, 5)]
    rates = np.add.reduceat(table.dx.values, ages) / np.add.reduceat(table.Lx.values, ages)
    split = hdfts.life_table(split_ages(make_panel(rates, ages, sex="male", open_age=True)))
    assert_allclose(split.ex.squeeze()[1:], table.ex[1:], atol=0.15)
    assert split.mx[0, 0, 0] == pytest.approx(table.mx[0].item(), rel=0.15)


@given(st.lists(st.sampled_from([0, np.nan, 1e-4, 0.01, 0.05, 0.3]), min_size=6, max_size=6))
def test_each_group_keeps_its_rate(make_panel, rates):
    split = split_ages(make_panel(rates, range(60, 90, 5))).values.reshape(6, 5)
    lived = np.exp(split / 2 - split.cumsum(axis=1))
    assert_allclose((lived * split).sum(axis=1) / lived.sum(axis=1), rates, rtol=0.01)


def test_every_path_is_extended_nearly_as_data_would_be(make_panel, make_forecast):
    ages = list(range(60, 90, 5))
    rates = grouped(ages, 0.02)[0]
    history = make_panel(rates, ages, populations="AB", open_age=True)
    forecast = make_forecast(history, rates, 3).at_level(80)
    extended = extend_ages(forecast)
    assert_allclose(extended.mean[0], extend_ages(history).data[0])
    assert (extended.lower < extended.mean).all() and (extended.mean < extended.upper).all()
    assert_allclose(
        (extended.upper / extended.mean)[..., :25:5], (forecast.upper / forecast.mean)[..., :5]
    )
    for path, own in zip(forecast.paths(4), extended.paths(4), strict=True):
        alone = extend_ages(hdfts.FunctionalPanel(path.drop_vars("path"), open_age=True))
        assert_allclose(own, alone.data, rtol=0.04)


def test_sexes_and_missing_curves_carry_over(make_panel):
    rates = np.tile(LOGISTIC[60:91], (2, 2, 1))
    rates[0, 1] = np.nan
    one = make_panel(rates, range(60, 91), [2000, 2001], "AB")
    data = one.labels.with_sexes(["A", "A"], ["female", "male"]).attach(rates)
    filled = hdfts.FunctionalPanel(data, "rate").with_values(np.nan_to_num(rates, nan=0.1))
    extended = extend_ages(filled)
    assert list(extended.labels.sex) == ["female", "male"]
    assert (extended.missing == filled.missing).all()


def test_bad_options(make_panel):
    panel = make_panel(0.1, range(60, 91), open_age=True)
    with pytest.raises(HdftsError, match="max_age must be a whole number from 90"):
        extend_ages(panel, 85)
    with pytest.raises(HdftsError, match="from_age must be a whole number from 60 to 90"):
        extend_ages(panel, from_age=95)
    with pytest.raises(HdftsError, match="whole numbers"):
        split_ages(make_panel(0.1, [60.5, 65.5]))
