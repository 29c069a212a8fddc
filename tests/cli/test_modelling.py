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
    monkeypatch.setattr(hdfts.Model, "learn", None)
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
