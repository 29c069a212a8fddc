import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import hdfts
from hdfts import HdftsError, HdftsWarning, life_expectancy, life_table

COLUMNS = ["mx", "qx", "lx", "dx", "Lx", "Tx", "ex"]
ABRIDGED = [0, 1, *range(5, 105, 5)]


def hmd_column(path, column):
    """(time, population, age) from an HMD file, without hdfts' readers."""
    table = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".", dtype={"Age": str})
    table["Age"] = table["Age"].str.extract(r"(\d+)")[0].astype(int)
    series = table.set_index(["Year", "Age"])[column].rename_axis(["time", "age"])
    return series.to_xarray().expand_dims(population=["A"], axis=1)


def gap_to_hmd(panel, folder, sex, **options):
    theirs = hmd_column(folder / f"{sex[0]}ltper_1x1.txt", "ex").sel(age=[0, 65])
    return float(
        abs(life_expectancy(panel, [0, 65], sex=sex, **options) - theirs).max(skipna=False)
    )


@pytest.mark.parametrize("sex", ["female", "male"])
def test_matches_r_demography(reference_dir, make_panel, sex):
    # demography 2.0: lifetable(data, series = sex, max.age = 100)
    given, expected = (
        pd.read_csv(reference_dir / f"lifetable_japan2019_{part}.csv").set_index("sex").loc[sex]
        for part in ("input", "output")
    )
    panel = make_panel(given["rate"], given["age"], exposure=given["exposure"]).close_ages(100)
    table = life_table(panel, sex=sex).squeeze()
    assert list(table.data_vars) == COLUMNS
    for column in COLUMNS:
        np.testing.assert_allclose(table[column], expected[column], rtol=1e-10)


def test_matches_r_for_a_forecast(reference_dir):
    # demography 2.0: e0(forecast(lca(tokyo, adjust = "none"), h = 10))
    log_rates = pd.read_csv(reference_dir / "lca_tokyo_forecast.csv", index_col=0)
    expected = pd.read_csv(reference_dir / "lca_tokyo_kt_forecast.csv")
    coords = {
        "time": expected["year"].values,
        "population": ["Tokyo"],
        "age": log_rates.index.values,
    }
    panel = hdfts.FunctionalPanel(xr.DataArray(log_rates.T.values[:, None], coords), "log")
    np.testing.assert_allclose(life_expectancy(panel, sex="female")[:, 0], expected["e0"], 1e-10)


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("country", ["EST", "JPN"])
@pytest.mark.parametrize("a0", ["coale-demeny", "andreev-kingkade"])
def test_within_a_week_of_the_hmd(data_dir, country, sex, a0):
    folder = data_dir / "hmd_other_files" / country
    own = hdfts.FunctionalPanel(hmd_column(folder / f"{sex[0]}ltper_1x1.txt", "mx"), "rate")
    assert gap_to_hmd(own, folder, sex, a0=a0) < 0.02


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("country", ["EST", "JPN"])
def test_raw_rates_with_gaps_come_close_to_the_hmd(data_dir, country, sex):
    # The HMD's tables replace the raw rates of old ages by a fitted curve, so these are not the
    # same rates.
    folder = data_dir / "hmd_other_files" / country
    raw = hdfts.FunctionalPanel(hmd_column(folder / "Mx_1x1.txt", sex.title()), "rate")
    with pytest.warns(HdftsWarning, match="open age group starts earlier"):
        assert gap_to_hmd(raw, folder, sex) < 0.05


@pytest.mark.parametrize("sex", ["female", "male"])
def test_five_year_groups_come_close_to_the_hmd(data_dir, sex):
    folder = data_dir / "hmd_other_files" / "EST"
    panel = hdfts.FunctionalPanel(hmd_column(folder / "Mx_5x1.txt", sex.title()), "rate")
    with pytest.warns(HdftsWarning, match="starts earlier"):
        assert gap_to_hmd(panel, folder, sex) < 0.15


@pytest.mark.parametrize("ages", [range(101), ABRIDGED, range(0, 90, 10), range(60, 70), [80]])
@pytest.mark.parametrize("rate", [0.001, 0.05, 0.7, 5.0])
def test_constant_rate_gives_its_inverse(make_panel, ages, rate):
    np.testing.assert_allclose(life_table(make_panel(rate, ages)).ex, 1 / rate, rtol=1e-12)


def test_abridged_table_by_hand(make_panel):
    panel = make_panel([0.02, 0.001, 0.002, 0.1], [0, 1, 5, 10], open_age=True, sex="male")
    table = life_table(panel, radix=1000).squeeze()
    q0 = 0.02 / (1 + (1 - (0.045 + 2.684 * 0.02)) * 0.02)
    q1 = 0.004 / (1 + (4 - (1.651 - 2.816 * 0.02)) * 0.001)
    q5 = 0.01 / (1 + 2.4 * 0.002)
    np.testing.assert_allclose(table.qx, [q0, q1, q5, 1])
    assert table.lx[2] == pytest.approx(1000 * (1 - q0) * (1 - q1))
    assert table.Lx[2] == pytest.approx(float(5 * table.lx[3] + 2.6 * table.dx[2]))
    for age in panel.ages:
        assert life_expectancy(panel, age).item() == pytest.approx(table.ex.sel(age=age).item())


@pytest.mark.parametrize(
    ("options", "infant_rate", "expected"),
    [
        ({"a0": 0.3}, 0.02, 0.3),
        ({"sex": "female"}, 0.2, 0.35),
        ({}, 0.2, 0.34),
        ({"sex": "female", "a0": "andreev-kingkade"}, 0.01, 0.14903 - 0.0205527),
        ({"sex": "male", "a0": "andreev-kingkade"}, 0.05, 0.02832 + 0.1630105),
    ],
)
def test_choice_of_a0(make_panel, options, infant_rate, expected):
    table = life_table(make_panel([infant_rate, 0.01], [0, 1]), **options).squeeze()
    assert (table.Lx[0] - table.lx[1]) / table.dx[0] == pytest.approx(expected)


def test_a_later_first_age_changes_no_expectancy(make_panel):
    panel = make_panel(1e-4 * np.exp(0.085 * np.arange(101)), range(101))
    late = life_table(panel.sel(age=slice(60, None)))
    assert late.lx[0, 0, 0] == 1
    np.testing.assert_allclose(late.ex, life_table(panel).ex.sel(age=slice(60, None)))


@given(
    st.lists(st.floats(0, 10), min_size=len(ABRIDGED) - 1, max_size=len(ABRIDGED) - 1),
    st.floats(0.01, 10),
    st.sampled_from([ABRIDGED, range(len(ABRIDGED))]),
)
def test_any_rates_give_a_coherent_table(make_panel, rates, last, ages):
    table = life_table(make_panel([*rates, last], ages, open_age=True)).squeeze()
    assert np.isfinite(table.to_array()).all()
    assert ((table.qx >= 0) & (table.qx <= 1)).all()
    assert table.dx.sum() == pytest.approx(1)
    np.testing.assert_allclose(table.Tx, table.Lx.values[::-1].cumsum()[::-1], atol=1e-12)
    np.testing.assert_allclose(table.dx, table.mx * table.Lx, atol=1e-12)


def test_the_scale_does_not_matter(make_panel):
    panel = make_panel([0.1, 0, 0.3], [90, 91, 92])
    xr.testing.assert_allclose(life_table(panel.to_scale("log10")), life_table(panel))


def test_a_cohort_runs_from_observed_years_into_forecast_ones(make_panel, make_forecast):
    past = np.array([[0.11, 0.12, 0.13, 0.14], [0.21, 0.22, 0.23, 0.24]])[:, None]
    future = np.array([[0.31, 0.32, 0.33, 0.34], [0.41, 0.42, 0.43, 0.44]])[:, None]
    forecast = make_forecast(make_panel(past, range(90, 94), [2000, 2001]), future, 2)
    table = life_table(forecast, cohort=1910)
    expected = life_table(make_panel([0.11, 0.22, 0.33, 0.44], range(90, 94))).isel(time=0)
    np.testing.assert_allclose(table.to_array(), expected.to_array())
    older = life_table(forecast, cohort=[1909, 1910])
    assert older.mx.dims == ("cohort", "population", "age")
    np.testing.assert_allclose(older.mx[:, 0], [[0.12, 0.23, 0.34], [0.22, 0.33, 0.44]])
    assert life_expectancy(forecast, 91, cohort=1910).item() == pytest.approx(expected.ex[0, 1])
    with pytest.raises(HdftsError, match=r"aged 93 in 2005.* end in 2003.* at least 4"):
        life_table(forecast, cohort=1912)
    with pytest.raises(HdftsError, match="aged 90 in 1999, but the rates start in 2000"):
        life_expectancy(forecast, 90, cohort=1909)


def test_a_cohort_averages_the_years_that_it_spends_in_a_group(make_panel):
    rates = 0.1 + 0.01 * np.arange(11)[:, None, None]
    table = life_table(make_panel(rates, [80, 85, 90], range(2000, 2011)), cohort=1920)
    np.testing.assert_allclose(table.mx[0], [0.12, 0.17, 0.2])


def test_a_forecast_gives_tables_for_its_own_years(make_panel, make_forecast):
    forecast = make_forecast(make_panel(0.5, [90, 91], source="Made up"), 0.25, 3)
    expectancy = life_expectancy(forecast)
    assert expectancy.dims == ("time", "population")
    assert expectancy.time.values.tolist() == [2001, 2002, 2003]
    assert expectancy.attrs["source"] == "Made up"
    np.testing.assert_allclose(expectancy, 4)


def test_warns_of_rates_that_stop_in_middle_age(make_panel):
    panel = make_panel(1e-4 * np.exp(0.085 * np.arange(101)), range(101))
    with pytest.warns(HdftsWarning, match="stop at age 60"):
        life_table(panel.sel(age=slice(0, 60)))
    with warnings.catch_warnings(action="error"):
        closed = life_expectancy(panel.close_ages(60)).item()
    assert closed == pytest.approx(life_expectancy(panel).item(), abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sex": "women"}, "female, male, total"),
        ({"a0": "hmd"}, "andreev-kingkade"),
        ({"a0": 1.5}, "from 0 to 1"),
        ({"age": 3}, "No age or age group starts at 3"),
        ({"age": []}, "No age or age group"),
        ({"age": "old"}, "No age or age group"),
        ({"cohort": 1950.5}, "whole number"),
        ({"level": 80}, "this is a panel"),
    ],
)
def test_bad_options(make_panel, options, message):
    with pytest.raises(HdftsError, match=message):
        life_expectancy(make_panel(0.1, ABRIDGED), **options)


def test_needs_rates(make_panel):
    data = make_panel(0.1, [0, 1]).data
    with pytest.raises(HdftsError, match="not a DataArray"):
        life_table(data)
    with pytest.raises(HdftsError, match="need death rates"):
        life_table(hdfts.FunctionalPanel(data, "identity"))


def test_each_sex_takes_its_own_rules(make_panel):
    sexes = ["female", "male", "total"]
    one = make_panel([0.05, 0.004, 0.02], [0, 1, 5], populations="ABC", open_age=True)
    data = one.labels.with_sexes(["A"] * 3, sexes).attach(one.values)
    panel = hdfts.FunctionalPanel(data, "rate", open_age=True)
    table, expectancy = life_table(panel), life_expectancy(panel)
    for at, sex in enumerate(sexes):
        np.testing.assert_allclose(table.qx[:, at], life_table(one, sex).qx[:, at], rtol=1e-14)
    assert list(table.sex.values) == list(expectancy.sex.values) == sexes
    assert list(expectancy.region.values) == ["A"] * 3
    with pytest.raises(HdftsError, match="differ in sex"):
        life_table(panel, "female")


def test_filled_curves_do_not_pass_for_data(make_panel):
    rates = np.full((3, 2, 3), 0.25)
    rates[1, 0] = np.nan
    gappy = make_panel(rates, [90, 91, 92], range(2000, 2003), "AB")
    filled = gappy.with_values(np.full(rates.shape, 0.25))
    for panel in (gappy, filled):
        assert (life_table(panel).to_array().isnull() == np.isnan(rates)).all()
    with pytest.warns(HdftsWarning, match="A, year 2001, .* filled-in rates"):
        np.testing.assert_allclose(life_expectancy(filled, cohort=1910), 4)
    with pytest.warns(HdftsWarning, match="A, year 2001, .* are NaN"):
        np.testing.assert_allclose(life_expectancy(gappy, cohort=1910), [np.nan, 4])


def test_the_actuaries_ages_are_not_taken_for_a_whole_table(make_panel):
    rates = 0.005 * np.exp(0.1 * np.arange(36))
    with pytest.warns(HdftsWarning, match="stop at age 89 .* extend_ages"):
        life_expectancy(make_panel(rates[:35], range(55, 90)))
    assert np.isfinite(life_expectancy(make_panel(rates, range(55, 91)))).all()
