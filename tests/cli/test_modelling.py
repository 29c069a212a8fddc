import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import hdfts

QUICK = ("--no-intervals", "--no-report", "--horizon", 2)


@pytest.fixture
def saved(both_sexes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit = hdfts.model("fdfm", front_rank=1).fit(both_sexes)
    hdfts.save(fit, "fit.nc")
    return fit


def written():
    return xr.load_dataset("hdfts-forecast/forecast.nc")["mean"]


def test_a_saved_fit_is_used_without_fitting_again(run, saved, monkeypatch):
    monkeypatch.setattr(hdfts.Model, "fit", None)
    done = run("forecast", "fit.nc", *QUICK)
    assert done.code == 0 and "Using the saved fit" in done.err
    assert_allclose(written(), saved.forecast(2, None).mean)


@pytest.mark.parametrize(
    "options, name, settings",
    [
        ("--set cohort_effects=no", "fdfm", {"front_rank": 1, "cohort_effects": False}),
        ("--model naive --exclude-years 2020", "naive", {"exclude_years": (2020,)}),
    ],
)
def test_options_that_change_a_saved_fit_refit_it(run, saved, options, name, settings):
    done = run("forecast", "fit.nc", *options.split(), *QUICK)
    assert done.code == 0 and f"Fitting {name} to the data of the saved fit" in done.err
    expected = hdfts.model(name, **settings).fit(saved.panel)
    assert_allclose(written(), expected.forecast(2, None).mean)


def test_a_saved_fit_takes_no_input_options(run, saved):
    done = run("forecast", "fit.nc", "--years", ":2018")
    assert done.code == 2 and "input options do not apply" in done.err


def test_no_output_replaces_the_file_of_groups(run, saved, tmp_path):
    (tmp_path / "totals.csv").write_text("North,A\nSouth,A\n")
    done = run("forecast", "fit.nc", "--groups", "totals.csv", "--out", tmp_path, *QUICK)
    assert done.code == 2 and "it is an input" in done.err


def test_totals_need_exposures(run, both_sexes, tmp_path):
    file = hdfts.write(hdfts.FunctionalPanel(both_sexes.sel(sex="male").data), tmp_path / "r.nc")
    done = run("forecast", file, "--totals", "--out", tmp_path)
    assert done.code == 2 and "need rates with exposures" in done.err


@pytest.mark.parametrize(
    "line, message",
    [
        ("forecast --horizon 5 --to 2040", "both say where"),
        ("forecast --to soon", "a year or a date"),
        ("forecast --level 80,high", "--level takes a number"),
        ("forecast --stress 0", "--stress must be"),
        ("forecast --variant medium", "low, high"),
        ("forecast --groups absent.csv", "no file absent.csv"),
        ("forecast --intervals bootstrap --set intervals=calibrated", "clash"),
        ("forecast --model naive --model=drift", "--model is given twice, as naive and drift"),
        ("forecast --report --no-report", "--report and --no-report disagree"),
        ("backtest --test-size 2 --test-size 3", "--test-size is given twice"),
        ("convert a.csv b.csv --scale log --scale rate", "--scale is given twice"),
        ("annuity --interest 0.01 --interest 0.02", "--interest is given twice"),
    ],
)
def test_bad_options_are_refused_at_once(run, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    done = run(*line.split())
    assert done.code == 2 and done.err.startswith("Error:") and message in done.err


def test_the_same_value_twice_overrides_nothing(run, saved):
    assert run("forecast", "fit.nc", *QUICK, *QUICK).code == 0
    assert pd.read_csv("hdfts-forecast/forecast.csv").time.nunique() == 2


def test_a_saved_fit_keeps_its_excluded_years_when_more_are_named(run, saved):
    hdfts.save(hdfts.model("drift", exclude_years=2020).fit(saved.panel), "fit.nc")
    assert run("forecast", "fit.nc", "--exclude-years", 2001, *QUICK).code == 0
    expected = hdfts.model("drift", exclude_years=(2001, 2020)).fit(saved.panel)
    assert_allclose(written(), expected.forecast(2, None).mean)


def test_a_scenario_that_cannot_be_is_refused_before_the_fit(run, saved, load, monkeypatch):
    hdfts.write(load, "load.nc")
    monkeypatch.setattr(hdfts.Model, "fit", None)
    done = run("forecast", "load.nc", "--improvement", 1)
    assert done.code == 2 and "improvement is for mortality" in done.err
    done = run("forecast", "fit.nc", "--variant", "low", "--target", "observed")
    assert done.code == 2 and "(--target)" in done.err


def test_regions_named_by_numbers_are_not_repeated_among_the_totals(run, saved):
    def numbered(array):
        return array.drop_vars("population").assign_coords(region=("population", [1, 1, 2, 2]))

    panel = saved.panel
    panel = hdfts.FunctionalPanel(numbered(panel.data), "log", numbered(panel.exposure))
    hdfts.save(hdfts.model("naive").fit(panel), "fit.nc")
    assert run("forecast", "fit.nc", "--totals", *QUICK).code == 0
    names = xr.load_dataset("hdfts-forecast/totals.nc").population.values.tolist()
    assert names == ["1", "2", "Total (female)", "Total (male)", "Total"]


def test_a_group_may_be_one_region_under_its_own_name(run, saved, tmp_path):
    (tmp_path / "groups.csv").write_text("North,North\nSouth,Rest\n")
    assert run("forecast", "fit.nc", "--groups", "groups.csv", *QUICK).code == 0
    assert "North (male)" in xr.load_dataset("hdfts-forecast/totals.nc").population
    assert run("life-table", "fit.nc", "--groups", "groups.csv").code == 0
    table = pd.read_csv("life-table.csv")
    assert not table.duplicated(["time", "population", "sex", "age"]).any()
    (tmp_path / "groups.csv").write_text("North,North\nSouth,North\n")
    done = run("forecast", "fit.nc", "--groups", "groups.csv", *QUICK)
    assert done.code == 2 and "the group North has the name of a region" in done.err


def test_none_empties_a_saved_fits_excluded_years(run, saved):
    hdfts.save(hdfts.model("drift", exclude_years=2020).fit(saved.panel), "fit.nc")
    assert run("forecast", "fit.nc", "--set", "exclude_years=none", *QUICK).code == 0
    assert_allclose(written(), hdfts.model("drift").fit(saved.panel).forecast(2, None).mean)
