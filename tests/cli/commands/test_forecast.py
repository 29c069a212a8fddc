import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import hdfts
from hdfts.intervals import Bootstrap

QUICK = ("--model", "drift", "--horizon", 2)
PLUGIN = """
import hdfts
hdfts.register_model("mine", lambda: hdfts.model("naive"))
"""


@pytest.fixture(scope="module")
def panel():
    whole = hdfts.datasets.synthetic_mortality(2, 22, noise=False)
    return hdfts.FunctionalPanel(whole.data.sel(age=slice(70, None))).to_scale("log10")


@pytest.fixture
def data(panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel.data.to_netcdf("rates.nc")
    return "rates.nc"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "hdfts-forecast"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_no_input_forecasts_the_synthetic_sample(run, tmp_path, out, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run("forecast")
    assert done.code == 0
    assert names_in(out) == ["forecast.csv", "forecast.csv.json", "forecast.nc", "report.html"]
    assert "smoothing" in done.err and "synthetic" in done.err
    assert "fdfm" in done.out and "report.html" in done.out
    table = pd.read_csv(out / "forecast.csv")
    assert list(table) == ["time", "population", "age", "mean", "lower", "upper"]
    assert len(table) == 10 * 12 * 101
    assert ((table.lower > 0) & (table.lower < table.upper)).all()
    assert "describe no real population" in (out / "report.html").read_text("utf-8")


def test_the_files_hold_what_python_gives(run, panel, data, out):
    options = ["--level", 90, "--seed", 3, "--intervals", "bootstrap", "--band", "simultaneous"]
    extras = ["--format", "rds,xlsx", "--format", "csv", "--save-fit", "--no-report"]
    assert run("forecast", data, *QUICK, *options, *extras).code == 0
    kinds = ("csv", "nc", "rds", "xlsx")
    assert names_in(out) == ["fit.nc", *(f"forecast.{kind}" for kind in kinds)]
    fit = hdfts.model("drift", intervals=Bootstrap()).fit(panel)
    expected = fit.forecast(2, 90, 3, band="simultaneous")
    again = hdfts.load(out / "fit.nc").forecast(2, 90, 3, band="simultaneous")
    written, table = xr.load_dataset(out / "forecast.nc"), pd.read_csv(out / "forecast.csv")
    assert written.attrs["scale"] == "log10"
    for name in ("mean", "lower", "upper"):
        for found in (written[name], getattr(again, name), table[name]):
            assert_allclose(np.ravel(found), getattr(expected, name).values.ravel())


def test_no_intervals_and_files_of_an_earlier_run(run, data, out):
    out.mkdir()
    (out / "report.html").write_text("old")
    done = run("forecast", data, *QUICK, "--no-intervals", "--no-report")
    assert pd.read_csv(out / "forecast.csv").lower.isna().all()
    assert (out / "report.html").read_text() == "old"
    assert "earlier run, and not part of this forecast: report.html" in done.err


def test_observed_bands_are_wider(run, tmp_path):
    raw = hdfts.datasets.synthetic_mortality(2, 22, sizes=200_000).sel(age=slice(40, 60))
    hdfts.write(raw, tmp_path / "raw.nc")
    widths = {}
    for target in ("underlying", "observed"):
        options = ["--target", target, "--no-report", "--out", tmp_path / target]
        assert run("forecast", tmp_path / "raw.nc", *QUICK, *options).code == 0
        table = pd.read_csv(tmp_path / target / "forecast.csv")
        widths[target] = (table.upper - table.lower).mean()
    assert widths["observed"] > widths["underlying"]


def test_excluded_years_reach_the_model(run, panel, data, out):
    options = ["--exclude-years", "2011, 2021:2030", "--no-intervals", "--no-report"]
    assert run("forecast", data, *options).code == 0
    expected = hdfts.model("fdfm", exclude_years=(2011, 2021, 2022, 2023)).fit(panel)
    written = xr.load_dataset(out / "forecast.nc")["mean"]
    assert_allclose(written, expected.forecast(10, None).mean)
    assert not np.allclose(written, hdfts.model("fdfm").fit(panel).forecast(10, None).mean)


def test_a_plugin_supplies_the_model(run, data, out, tmp_path, monkeypatch):
    monkeypatch.setattr("hdfts.models.registry._registered", {})
    (tmp_path / "mine.py").write_text(PLUGIN)
    assert run("forecast", data, "--plugin", "mine.py", "--model", "mine", "--no-report").code == 0
    assert xr.load_dataset(out / "forecast.nc").attrs["model"] == "mine"


@pytest.mark.parametrize(
    "options, message",
    [
        (["--horizon", 0], "--horizon must be"),
        (["--level", 0.8], "such as 80"),
        (["--seed", -1], "--seed must be"),
        (["--model", "leecarter"], "Did you mean lee-carter"),
        (["--intervals", "exact"], "calibrated, bootstrap"),
        (["--band", "wide"], "pointwise, simultaneous"),
        (["--target", "true"], "underlying, observed"),
        (["--format", "pdf"], "rds, xlsx"),
        (["--no-intervals", "--level", 95], "cannot go with --no-intervals"),
        (["--exclude-years", "2022:2020"], "rising spans"),
        (["--plugin", "absent.py"], "no file absent.py"),
        (["--out", "rates.nc"], "is a file, not a folder"),
    ],
)
def test_bad_options_are_refused_before_any_reading(run, data, tmp_path, options, message):
    done = run("forecast", data, *options)
    assert done.code == 2
    assert done.err.startswith("Error:") and message in done.err
    assert names_in(tmp_path) == [data]


@pytest.mark.parametrize(
    "options, message",
    [
        (["--years", "2020:2023"], "needs at least"),
        (["--scale", "ln"], "Unknown scale"),
        (["--target", "observed"], "needs exposures"),
        (["--exclude-years", "1918"], "1918, which is not in the data"),
        (["--format", "xlsx"], "more than an Excel sheet holds"),
    ],
)
def test_options_that_do_not_suit_the_data(run, data, tmp_path, monkeypatch, options, message):
    monkeypatch.setattr("hdfts.io.writers.excel.MOST_ROWS", 100)
    done = run("forecast", data, *options)
    assert done.code == 2 and message in done.err
    assert names_in(tmp_path) == [data]


def test_an_input_is_never_replaced(run, panel, tmp_path):
    panel.data.to_netcdf(tmp_path / "forecast.nc")
    done = run("forecast", tmp_path / "forecast.nc", "--out", tmp_path)
    assert done.code == 2 and "it is an input" in done.err


def test_ctrl_c_in_the_last_step_leaves_no_files(run, data, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("hdfts.report.forecast_page.write_page", interrupt)
    assert run("forecast", data, *QUICK).code == 130
    assert names_in(tmp_path) == [data]


def test_japan_from_r_with_hyogo_repaired(run, data_dir, tmp_path):
    source = data_dir / "japan" / "Japan_female.rds"
    done = run("forecast", source, "--scale", "log10", "--horizon", 10, "--out", tmp_path)
    assert done.code == 0
    [warning] = [line for line in done.err.splitlines() if line.startswith("Warning:")]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Hyogo" in warning and warning in page
    assert "Read from Japan_female.rds." in page and str(data_dir) not in page
    names = json.loads(re.search('id="description">(.*?)</script>', page)[1])["populations"]
    table = pd.read_csv(tmp_path / "forecast.csv")
    assert names == list(table.population.unique()) and len(names) == 47
    assert table["mean"].between(-5.5, 0).all()


def test_the_plain_run_loads_no_plotting_library(data):
    script = (
        "import atexit, sys; from hdfts.cli.main import main;"
        "atexit.register(lambda: print(*sys.modules));"
        f"main(['forecast', {data!r}, '--model=naive'])"
    )
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "hdfts.report.explorer" in words and "matplotlib" not in words


@pytest.fixture
def counts(both_sexes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "groups.csv").write_text("region,part\nNorth,Top\nSouth,Bottom\n")
    hdfts.save(hdfts.model("drift").fit(both_sexes), "fit.nc")
    return "fit.nc"


def test_both_sexes_levels_totals_and_scenarios(run, counts, out):
    options = "--to 2022 --level 80 --level 95 --groups groups.csv --stress 0.8 --variant low,high"
    assert run("forecast", counts, *options.split()).code == 0
    own, totals, scenarios = (
        pd.read_csv(out / f"{name}.csv") for name in ("forecast", "totals", "scenarios")
    )
    columns = ["time", "population", "sex", "age", "mean", "lower", "upper", "lower_95", "upper_95"]
    assert list(own) == list(totals) == list(scenarios)[1:] == columns
    assert set(own.time) == {2021, 2022} and set(own.population) == {"North", "South"}
    means = pd.concat([own, totals]).set_index(["population", "sex"])["mean"].sort_index()
    # The exposures are equal, so a total is a plain mean of rates.
    for total, members in {("North", "total"): "North", ("Top", "male"): ("North", "male")}.items():
        rates = np.exp(means[members].to_numpy()).reshape(-1, 2 * 21).mean(axis=0)
        assert_allclose(np.exp(means[total]), rates)
    stressed = scenarios[scenarios.scenario == "rates times 0.8"]
    assert_allclose(stressed["mean"], pd.concat([own, totals])["mean"] + np.log(0.8))
    assert scenarios.scenario.nunique() == 3
    for name in ("forecast", "totals", "scenarios"):
        assert json.loads((out / f"{name}.csv.json").read_text())["source"] == "Office <1>"


def test_an_earlier_runs_credit_does_not_stay_beside_other_data(run, counts, data, out):
    for source in (counts, data):
        assert run("forecast", source, *QUICK, "--no-intervals", "--no-report").code == 0
        assert (out / "forecast.csv.json").exists() == (source == counts)
