"""`hdfts life-table` and `hdfts annuity`."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts


@pytest.fixture
def rates(tmp_path, monkeypatch):
    """A file in which every rate is 0.1 in A and 0.2 in B, from 1990 to 2019 at ages 60 to 90."""
    monkeypatch.chdir(tmp_path)
    coords = {"time": range(1990, 2020), "population": ["A", "B"], "age": range(60, 91)}
    data = xr.DataArray(np.ones((30, 2, 31)) * [[0.1], [0.2]], coords)
    panel = hdfts.FunctionalPanel(data, "rate", smoothed=True, source="A made-up office")
    return hdfts.write(panel, tmp_path / "rates.nc")


def test_period_tables(run, rates):
    result = run("life-table", rates, "--radix", 1000, "--a0", 0.2)
    table = pd.read_csv("life-table.csv")
    assert list(table) == ["time", "population", "age", "mx", "qx", "lx", "dx", "Lx", "Tx", "ex"]
    assert (len(table), table["lx"].max()) == (30 * 2 * 31, 1000)
    np.testing.assert_allclose(table["ex"], table["population"].map({"A": 10, "B": 5}))
    assert result.out.split()[:7] == ["Life", "expectancy", "at", "age", "60", "in", "2019"]
    assert "A 10.00" in result.out
    assert "Data: A made-up office" in result.out


def test_a_cohort_is_forecast_as_far_as_it_needs(run, rates):
    result = run("life-table", rates, "--cohort", 1940, "--cohort", 1935, "--model", "naive")
    assert "2020 to 2030 are forecast by naive" in result.err
    table = pd.read_csv("life-table.csv")
    assert set(table["cohort"]) == {1935, 1940}
    np.testing.assert_allclose(table.query("population == 'B'")["ex"], 5)


def test_forecast_tables_with_intervals(run, tmp_path):
    out = tmp_path / "tables.nc"
    options = ["--years", "2000:", "--model", "drift", "--level", 80, "--paths", 40]
    result = run("life-table", *options, "--horizon", 2, "--out", out)
    assert "in 2025, with 80% intervals" in result.out
    table = xr.load_dataset(out)
    assert table.time.values.tolist() == [2024, 2025]
    assert (table.ex_lower < table.ex_upper).all()


def test_annuity_within_the_data(run, rates):
    result = run("annuity", rates, "--year", 2000, "--age", 88, "--interest", 0, "--out", "a.csv")
    expected = [np.exp(-m) + np.exp(-2 * m) for m in (0.1, 0.2)]
    np.testing.assert_allclose(pd.read_csv("a.csv")["price"], expected)
    assert f"A  {expected[0]:.3f}" in result.out
    assert "forecast" not in result.err


def test_annuity_by_default_is_sold_next_year_at_retirement(run, rates):
    terms = ["--retirement-age", 70, "--last-age", 80, "--model", "naive"]
    result = run("annuity", rates, *terms, "--level", 80, "--out", "a.csv")
    assert "2020 to 2029 are forecast" in result.err
    first = pd.read_csv("a.csv").iloc[0]
    assert first[["year", "age"]].tolist() == [2020, 70]
    expected = sum((np.exp(-0.1) / 1.02) ** n for n in range(1, 11))
    assert first[["price", "lower", "upper"]].tolist() == pytest.approx([expected] * 3, rel=1e-3)


def test_a_monthly_annuity_due_for_life_on_a_yield_curve(run, rates):
    Path("curve.csv").write_text("term;rate\n1;3%\n30;0,03\n")
    terms = ["--last-age", "life", "--due", "--frequency", 12, "--yield-curve", "curve.csv"]
    result = run("annuity", rates, *terms, "--model", "naive", "--out", "a.csv")
    assert "from age 65, for life, in 12 parts, on curve.csv" in result.out
    expected = 1 / 12 / (1 - (np.exp([-0.1, -0.2]) / 1.03) ** (1 / 12))
    np.testing.assert_allclose(pd.read_csv("a.csv")["price"], expected)
    assert "it is an input" in run("annuity", rates, *terms, "--out", "curve.csv").err
    Path("curve.csv").write_text("1,0.03\n2,high\n")
    assert "has the row 2, high" in run("annuity", rates, *terms).err


def test_only_the_default_last_age_warns(run, rates):
    sale = ["annuity", rates, "--year", 2000, "--age", 85]
    assert "--last-age life" in run(*sale).err
    assert "Warning" not in run(*sale, "--last-age", 90).err


@pytest.fixture(scope="module")
def saved_fit(tmp_path_factory):
    """A fit to two synthetic regions, each with both sexes."""
    four = hdfts.datasets.synthetic_mortality(4, 14, noise=False).sel(age=slice(60, None))
    labels = four.labels.with_sexes(list("AABB"), ["female", "male"] * 2)
    data, exposure = (labels.attach(part.values) for part in (four.data, four.exposure))
    panel = hdfts.FunctionalPanel(data, four.scale, exposure, smoothed=True, open_age=True)
    path = tmp_path_factory.mktemp("fit") / "fit.nc"
    hdfts.save(hdfts.model("drift").fit(panel), path)
    return path


def test_prices_with_totals_scenarios_and_a_value_at_risk(run, saved_fit, tmp_path):
    files = ["--out", tmp_path / "a.csv", "--paths-out", tmp_path / "paths.csv"]
    risk = ["--value-at-risk", 90, "--level", "80,95", "--paths", 40]
    futures = ["--totals", "--stress", 0.8, "--variant", "high"]
    result = run("annuity", saved_fit, "--last-age", "life", *futures, *risk, *files)
    assert "the 90% value of 40 paths" in result.out
    table = (
        pd.read_csv(tmp_path / "a.csv").set_index(["scenario", "population", "sex"]).sort_index()
    )
    central = table.loc["central"]
    assert set(central.index) == set(product(["A", "B", "Total"], ["female", "male", "total"]))
    np.testing.assert_allclose(central["value_at_risk"], central["upper"])
    assert (table.loc["rates times 0.8", "price"] > central["price"]).all()
    assert (table.loc["high mortality", "price"] < central["price"]).all()
    paths = pd.read_csv(tmp_path / "paths.csv").groupby(["population", "sex"])["price"]
    np.testing.assert_allclose(paths.quantile(0.975)[central.index], central["upper_95"])


def test_tables_to_120_with_totals_and_improvement(run, saved_fit, tmp_path):
    out = tmp_path / "tables.nc"
    options = [saved_fit, "--extend-to", 120, "--totals", "--improvement-factors", "--out", out]
    assert "at age 65 in 2023" in run("life-table", *options, "--age", 65).out
    assert dict(xr.load_dataset(out).sizes) == {"time": 14, "population": 9, "age": 61}
    result = run("life-table", *options, "--to", 2025, "--value-at-risk", 90, "--paths", 40)
    assert "monte_carlo_error" in result.out
    table = xr.load_dataset(out)
    np.testing.assert_allclose(table.improvement[1], 1 - table.mx[1] / table.mx[0], atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["life-table", "--level", "80"], "Only forecast years have intervals"),
        (["life-table", "--cohort", "1950", "--horizon", "5"], "Leave out --horizon"),
        (["life-table", "--horizon", "0"], "--horizon must be"),
        (["life-table", "--cohort", "1850"], "rates start in 1990"),
        (["life-table", "--cohort", "19500"], "Check the year"),
        (["life-table", "--a0", "hmd"], "Unknown a0"),
        (["life-table", "--out", "rates.nc"], "it is an input"),
        (["annuity", "--interest", "2", "--model", "naive"], "0.02 is 2%"),
        (["annuity", "--year", "1990", "--level", "80"], "no interval"),
        (["annuity", "--last-age", "ever"], "whole number or life"),
        (["annuity", "--yield-curve", "absent.csv"], "absent.csv"),
        (["annuity", "--yield-curve", "a.csv", "--interest", "0.01"], "Keep one"),
        (["annuity", "--year", "1990", "--stress", "0.8"], "Scenarios change forecast years"),
        (["annuity", "--value-at-risk", "0.995"], "percentage"),
        (["annuity", "--out", "a.csv", "--paths-out", "a.csv"], "the same file"),
        (["life-table", "--age", "50"], "run from 60 to 90"),
        (["life-table", "--extend-to", "80"], "from 91"),
        (["life-table", "--cohort", "1940", "--improvement-factors"], "by calendar year"),
        (["life-table", "--kind", "fertility"], "need death rates"),
        (["annuity", "--model", "lee-cater"], "Did you mean lee-carter"),
    ],
)
def test_bad_options(run, rates, arguments, message):
    result = run(*arguments, rates)
    assert result.code == 2
    assert message in result.err
    assert list(rates.parent.iterdir()) == [rates]


def test_suppressed_counts_do_not_stop_a_table_of_observed_years(run, both_sexes, rates):
    whole = both_sexes.sel(sex="female").to_scale("rate")
    is_small = whole.data * whole.exposure < 9
    bounds = xr.where(is_small, 9.0, np.nan)
    facts = {"suppressed": bounds, "open_age": True, "sex": "female"}
    hdfts.write(
        hdfts.FunctionalPanel(whole.data.where(~is_small), "rate", whole.exposure, **facts), rates
    )
    done = run("life-table", rates, "--out", "table.nc")
    assert done.code == 0 and "Suppressed counts have no rates" in done.err
    found = xr.load_dataset("table.nc")["ex"].sel(age=0, drop=True)
    assert abs(found - hdfts.life_expectancy(whole)).max() < 0.5


def test_a_blank_life_expectancy_is_explained(run, rates):
    assert "A blank means" not in run("life-table", rates).out
    panel = hdfts.read(rates)
    data = panel.data.copy()
    data[-1, 0] = np.nan
    hdfts.write(hdfts.FunctionalPanel(data, **panel.facts), rates)
    assert "A blank means" in run("life-table", rates, "--years", "1990:2019").out
