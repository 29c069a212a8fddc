import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts.cli.commands.backtest import OUTPUTS, TABLES

QUICK = ("--models", "naive,drift", "--test-size", 4)

STALLING = """
import os, pathlib, time
import hdfts
from hdfts.models.baselines.naive import Naive

class Stalling(Naive):
    def estimate(self, panel):
        pathlib.Path(__file__).with_name(f"{os.getpid()}.pid").touch()
        time.sleep(300)

hdfts.register_model("stalling", Stalling)
"""


@pytest.fixture(scope="module")
def raw():
    return hdfts.datasets.synthetic_mortality(3, 20, sizes=300_000, max_age=90)


@pytest.fixture
def file(raw, tmp_path):
    return hdfts.write(raw, tmp_path / "raw.nc")


def test_it_prints_a_ranking_and_writes_what_the_function_returns(run, raw, file, tmp_path):
    out = tmp_path / "out"
    options = ["--window", "rolling", "--error-scale", "rate", "--level", 90, "--horizon", 2]
    done = run("backtest", file, *QUICK, *options, "--max-age", 85, "--out", out)
    assert done.code == 0
    assert "smoothing" in done.err
    assert {path.name for path in out.iterdir()} == {*OUTPUTS, *(f"{name}.json" for name in TABLES)}

    expected = hdfts.backtest(
        raw.close_ages(85),
        ["naive", "drift"],
        4,
        90,
        horizon=2,
        window="rolling",
        error_scale="rate",
    )
    best, worst = expected.table().index
    assert done.out.index(best) < done.out.index(worst)
    assert raw.source in done.out
    saved = xr.load_dataset(out / "backtest.nc")
    assert saved.attrs["source"] == raw.source
    xr.testing.assert_allclose(saved[list(expected.scores)], expected.scores)
    table = pd.read_csv(out / "scores.csv", index_col=["model", "horizon", "population"])
    np.testing.assert_allclose(table["coverage"], expected.scores["coverage"].values.ravel())
    assert set(pd.read_csv(out / "diebold_mariano.csv")["reference"]) == {best}


@pytest.mark.filterwarnings("ignore::hdfts.errors.HdftsWarning")
def test_every_way_of_smoothing_is_scored_against_the_same_raw_cells(run, file, tmp_path):
    rows = []
    for method in ("poisson", "weighted", "none"):
        options = ["--models", "naive", "--no-intervals", "--smooth", method, "--out", tmp_path]
        assert run("backtest", file, *options).code == 0
        rows.append(pd.read_csv(tmp_path / "ranking.csv").iloc[0])
    assert len({row["cells"] for row in rows}) == 1
    assert len({row["rmsfe"] for row in rows}) == 3


def test_one_model_population_and_window_are_enough(run, raw, tmp_path):
    file = hdfts.write(raw.smooth().sel(population=raw.labels.population[0]), tmp_path / "one.nc")
    options = ["--models", "naive,lee-carter", "--years", "2019:", "--test-size", 1]
    done = run("backtest", file, *options, "--out", tmp_path)
    assert done.code == 0
    assert "lee-carter failed" in done.out
    assert pd.read_csv(tmp_path / "ranking.csv")["model"].tolist() == ["naive"]
    assert pd.read_csv(tmp_path / "diebold_mariano.csv").empty
    assert "lee-carter" in xr.load_dataset(tmp_path / "backtest.nc").attrs["failures"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--models", "naive,leecarter"], "Did you mean lee-carter"),
        (["--models", ","], "at least one model"),
        (["--test-size", 45], "--test-size"),
        (["--test-size", 0], "--test-size"),
        (["--level", "80,95"], "at one level"),
        (["--set", "rank=1", "--models", "naive,drift"], "None of naive, drift has a setting rank"),
        (["--set", "fdm.front_rank=1"], "Choose from: fdfm, lee-carter, naive"),
        (["--window", "moving"], "expanding, rolling"),
    ],
)
def test_bad_options_exit_with_two_and_write_nothing(run, tmp_path, options, message):
    done = run("backtest", *options, "--out", tmp_path / "out")
    assert done.code == 2
    assert message in done.err
    assert not list(tmp_path.iterdir())


def test_an_output_that_would_replace_the_input_is_refused_before_the_work(run, raw, tmp_path):
    done = run("backtest", hdfts.write(raw, tmp_path / "backtest.nc"), "--out", tmp_path)
    assert done.code == 2
    assert "it is an input" in done.err
    assert not done.out


def test_an_interrupt_while_writing_leaves_the_earlier_results(run, file, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    out = tmp_path / "out"
    out.mkdir()
    (out / "scores.csv").write_text("earlier")
    monkeypatch.setattr("hdfts.plot.backtest_report", interrupt)
    assert run("backtest", file, *QUICK, "--out", out).code == 130
    assert {path.name: path.read_text() for path in out.iterdir()} == {"scores.csv": "earlier"}


@pytest.mark.skipif(os.name != "posix", reason="signals a process group, as a terminal does")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_everything_quietly(raw, tmp_path, workers):
    file = hdfts.write(raw.smooth(), tmp_path / "smooth.nc")
    (tmp_path / "plugin.py").write_text(STALLING)
    start = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from hdfts.cli.main import main; main()"
    )
    options = f"--plugin plugin.py --models stalling,naive --workers {workers} --out out".split()
    command = [sys.executable, "-c", start, "backtest", file, *options]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while not list(tmp_path.glob("*.pid")):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        # Workers share this pipe, so it closes only when all of them are gone.
        errors = process.communicate(timeout=100)[1]
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert "Warning" not in errors
    assert not (tmp_path / "out").exists()
    assert not list(tmp_path.glob(".*"))


def test_too_few_years_are_said_once_a_model_with_the_remedy(run, tmp_path):
    options = ["--models", "naive,lee-carter", "--no-intervals", "--out", tmp_path]
    done = run("backtest", "--years", "2009:2020", "--test-size", 6, *options)
    assert done.code == 0
    assert (done.out + done.err).count("needs 8 years") == 1
    assert "(--test-size) at most 4" in done.err


def test_a_saved_fit_of_both_sexes_with_the_model_options(run, both_sexes, tmp_path):
    mine = hdfts.model("drift", name="mine")
    hdfts.save(mine.fit(both_sexes), tmp_path / "fit.nc")
    options = "--test-size 3 --step 2 --no-intervals --exclude-years 2017 --set fdfm.front_rank=1"
    assert run("backtest", tmp_path / "fit.nc", *options.split(), "--out", tmp_path).code == 0
    models = [
        hdfts.model("drift", name="mine", exclude_years=(2017,)),
        hdfts.model("fdfm", front_rank=1, exclude_years=(2017,)),
    ]
    expected = hdfts.backtest(both_sexes, models, 3, None, step=2).table(by_sex=True)
    written = pd.read_csv(tmp_path / "ranking_by_sex.csv", index_col=["sex", "model"])
    scores = ["rmsfe", "deviance", "expectancy_rmse"]
    np.testing.assert_allclose(written.loc[expected.index, scores], expected[scores])
    assert list(pd.read_csv(tmp_path / "scores.csv"))[:4] == [
        "model",
        "horizon",
        "population",
        "sex",
    ]
