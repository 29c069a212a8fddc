"""Every subcommand and flag of release 0.1.0, which every later release must still take."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hdfts

CELLS = ["time", "population", "age"]
MEASURES = {"rmsfe", "mafe", "interval_score", "coverage", "cells"}
ODD = (
    "--sex male --scale rate --years 2009:2022 --max-age 70 --column time=époque "
    "--column value=y --where cause=all"
)
TEXT = f"odd.csv {ODD} --encoding cp1252 --decimal , --smooth none"
SHEET = f"odd.xlsx {ODD} --item Rates --smooth poisson"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    panel = hdfts.datasets.synthetic_mortality(2, 16, sizes=[5e6, 9e6], sex="male")
    panel = panel.close_ages(72).sel(age=slice(60, None))
    hdfts.write(panel, folder / "panel.nc")
    table = odd_table(panel)
    table.to_csv(folder / "odd.csv", sep=";", decimal=",", encoding="cp1252", index=False)
    table.to_excel(folder / "odd.xlsx", sheet_name="Rates", index=False)
    return folder


def odd_table(panel):
    table = panel.data.to_dataframe("y").assign(exposure=panel.exposure.to_series())
    table = table.reset_index().rename(columns={"time": "époque"})
    return pd.concat([table.assign(cause="all"), table.assign(cause="other", y=0.5)])


@pytest.fixture
def command(run, inputs, tmp_path, monkeypatch):
    """Runs a line that must succeed, in a folder that holds the inputs."""
    for path in inputs.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    monkeypatch.chdir(tmp_path)

    def run_line(line):
        done = run(*line.split())
        assert done.code == 0, done.err
        return done.out

    return run_line


def files_in(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_version_help_and_bad_input(command, run):
    assert hdfts.__version__ in command("--version")
    assert "forecast" in command("--help")
    assert run("forecast", "absent.csv").code == 2


@pytest.mark.parametrize("given", [TEXT, SHEET], ids=["text", "sheet"])
@pytest.mark.parametrize(
    ("line", "written", "last_year"),
    [
        ("convert {} out.csv", "out.csv", 2022),
        (
            "forecast {} --model naive --no-intervals --no-report",
            "hdfts-forecast/forecast.csv",
            2032,
        ),
        ("life-table {}", "life-table.csv", 2022),
    ],
)
def test_input_options(command, given, line, written, last_year):
    command(line.format(given))
    table = pd.read_csv(written)
    assert table["time"].max() == last_year
    assert str(table["age"].max()).rstrip("+") == "70"


def test_forecast(command):
    command(
        "forecast panel.nc --model fdfm --horizon 3 --exclude-years 2011,2014:2015 --level 95 "
        "--intervals calibrated --band simultaneous --target underlying --seed 1 --out mine "
        "--format rds --format xlsx --format tsv --report --save-fit --smooth auto"
    )
    tables = {f"forecast.{kind}" for kind in ("csv", "nc", "rds", "xlsx", "tsv")}
    assert files_in("mine") >= tables | {"report.html", "fit.nc"}
    table = pd.read_csv("mine/forecast.csv")
    assert list(table)[:6] == [*CELLS, "mean", "lower", "upper"]
    assert set(table["time"]) == {2024, 2025, 2026}
    assert list(hdfts.load("mine/fit.nc").model.exclude_years) == [2011, 2014, 2015]


def test_forecast_with_the_other_choices(command):
    command(
        "forecast panel.nc --model drift --intervals bootstrap --band pointwise --target observed "
        "--smooth weighted --no-report"
    )
    assert "report.html" not in files_in("hdfts-forecast")
    assert pd.read_csv("hdfts-forecast/forecast.csv").eval("lower <= upper").all()


def test_backtest(command):
    command(
        f"backtest {TEXT} --models naive,drift --test-size 3 --horizon 2 --window rolling "
        "--error-scale rate --level 90 --seed 1 --workers 1 --out mine"
    )
    assert files_in("mine") >= {"backtest.nc", "report.html"}
    for name, columns in {
        "ranking": MEASURES | {"rank"},
        "scores": MEASURES | {"horizon", "population"},
        "scores_by_age": MEASURES | {"horizon", "age"},
        "diebold_mariano": {"horizon", "difference", "statistic", "p_value", "reference"},
    }.items():
        assert set(pd.read_csv(f"mine/{name}.csv")) >= columns | {"model"}
    assert set(pd.read_csv("mine/scores.csv")["horizon"]) == {1, 2}


def test_backtest_of_the_default_models(command):
    command(f"backtest {SHEET} --test-size 2 --window expanding --error-scale log --no-intervals")
    ranking = pd.read_csv("hdfts-backtest/ranking.csv")
    assert set(ranking["model"]) == {"fdfm", "lee-carter", "naive"}


def test_convert_to_demogdata(command):
    command("convert panel.nc regions.rds --demogdata --years 2020:")
    assert hdfts.read("regions.rds").shape == (4, 2, 13)


def test_life_table(command):
    command(
        "life-table panel.nc --horizon 2 --a0 andreev-kingkade --radix 1000 --model drift "
        "--level 80 --paths 20 --seed 1 --out ahead.csv"
    )
    table = pd.read_csv("ahead.csv")
    assert set(table) >= {*CELLS, "mx", "qx", "lx", "dx", "Lx", "Tx", "ex", "ex_lower", "ex_upper"}
    assert (set(table["time"]), table["lx"].max()) == ({2024, 2025}, 1000)
    command("life-table panel.nc --cohort 1950 --cohort 1955 --a0 0.1 --model naive")
    assert set(pd.read_csv("life-table.csv")["cohort"]) == {1950, 1955}


@pytest.mark.parametrize("given", [TEXT, SHEET], ids=["text", "sheet"])
def test_annuity(command, given):
    command(
        f"annuity {given} --year 2023 --year 2024 --age 62 --age 63 --interest 0.03 "
        "--retirement-age 64 --last-age 70 --deferred-mortality --model drift --level 80 "
        "--paths 20 --seed 1 --out prices.csv"
    )
    prices = pd.read_csv("prices.csv")
    assert set(prices) >= {"population", "age", "price", "lower", "upper"}
    assert len(prices) == 8
    assert prices["price"].between(4, 6).all()


def test_models(command):
    assert all(name in command("models") for name in ("fdfm-paper", "lee-carter", "ensemble"))
    command("models --check naive")


def test_plugins(command):
    # In a process of its own, as nothing public forgets a model. Each line gets a new plugin.
    program = """if True:
        import importlib.metadata, pathlib, sys
        (script,) = importlib.metadata.entry_points(group="console_scripts", name="hdfts")
        for number, line in enumerate(sys.argv[1:]):
            pathlib.Path(f"own{number}.py").write_text(
                f"import hdfts; hdfts.register_model('own{number}', lambda: hdfts.model('naive'))"
            )
            sys.argv = ["hdfts", *line.split(), "--plugin", f"own{number}.py"]
            try:
                script.load()()
            except SystemExit as stopped:
                assert not stopped.code, line
    """
    lines = [
        "models",
        "forecast panel.nc --model own1 --no-intervals --no-report",
        "backtest panel.nc --models own2 --test-size 2 --no-intervals",
        "life-table panel.nc --model own3 --horizon 1",
        "annuity panel.nc --model own4 --last-age 70",
    ]
    done = subprocess.run([sys.executable, "-c", program, *lines], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "own0" in done.stdout
    assert list(pd.read_csv("hdfts-backtest/ranking.csv")["model"]) == ["own2"]


def test_download_lists_the_data_sets(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HDFTS_DATA_DIR", str(tmp_path))
    assert {"jmd", "japan", "japan-2022", "usa"} <= set(command("download").split())


@pytest.mark.parametrize(
    "line",
    [
        "download jmd --force",
        "reproduce japan --out mine --data sample --download --sex male --scale log",
        "reproduce simulation --replications 1 --seed 1 --workers 2 --scheduler ADDRESS",
        "backtest --models all --scheduler ADDRESS",
    ],
)
def test_what_is_slow_or_needs_a_network_is_parsed(run, line):
    # --help ends the run once the line is parsed, and an unknown flag ends it before.
    assert run(*line.split(), "--help").code == 0
    assert run(*line.split(), "--no-such-flag", "--help").code == 2
