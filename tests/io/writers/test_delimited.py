import json

import pandas as pd
import pytest

import hdfts
from hdfts.io.atomic import atomic_folder
from hdfts.io.writers import delimited


def test_a_forecast_has_exactly_its_six_columns(tmp_path, forecast, monkeypatch):
    monkeypatch.setattr(delimited, "ROWS_AT_ONCE", 7)
    path = hdfts.write(forecast, tmp_path / "forecast.csv")
    assert path.read_bytes().startswith(b"time,population,age,mean,lower,upper\n")
    back = pd.read_csv(path, converters=dict.fromkeys(["mean", "lower", "upper"], float))
    expected = forecast.to_dataframe()
    pd.testing.assert_frame_equal(back, expected, check_exact=True, check_dtype=False)


def test_without_intervals_the_bounds_are_empty(tmp_path, forecast):
    point = hdfts.model("naive").fit(forecast.history).forecast(1, level=None)
    header, *rows = hdfts.write(point, tmp_path / "forecast.csv").read_text().splitlines()
    assert header == "time,population,age,mean,lower,upper"
    assert len(rows) == 12
    assert all(row.endswith(",,") for row in rows)


def test_names_that_could_pass_for_something_else_are_quoted(tmp_path):
    table = pd.DataFrame({"name": ["Tokyo", "01", "=1+1", 'a,"b"', "two\nlines"]})
    with pytest.warns(hdfts.HdftsWarning, match="take '=1\\+1' for a formula"):
        text = hdfts.write(table, tmp_path / "names.csv").read_text()
    assert text == 'name\nTokyo\n"01"\n"\'=1+1"\n"a,""b"""\n"two\nlines"\n'


@pytest.mark.filterwarnings("ignore:A spreadsheet would take")
def test_no_name_is_a_formula_and_each_reads_back(tmp_path, awkward):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=1", "'s-Hertogenbosch", "-5"]
    path = hdfts.write(awkward(names=names), tmp_path / "panel.csv")
    written = pd.read_csv(path, dtype=str)["population"].unique().tolist()
    assert written == ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "''=1", "'s-Hertogenbosch", "-5"]
    assert hdfts.read(path).labels.population.tolist() == names


def test_the_credit_beside_a_table_is_never_stale_and_replaces_only_our_own(tmp_path, awkward):
    path, beside = tmp_path / "panel.csv", tmp_path / "panel.csv.json"
    hdfts.write(awkward(names=["A"]), path)
    assert json.loads(beside.read_text())["source"] == "Made up"
    with atomic_folder(tmp_path) as staging:
        hdfts.write(awkward(names=["A"], source=None), staging / path.name)
    assert not beside.exists()
    beside.write_text("my notes")
    with pytest.warns(hdfts.HdftsWarning, match="without its credit"):
        hdfts.write(awkward(names=["A"]), path)
    assert beside.read_text() == "my notes"


def test_r_reads_the_numbers(tmp_path, awkward, in_r):
    hdfts.write(awkward(names=["A", "B"], open_age=False), tmp_path / "panel.csv")
    in_r("""
        x <- read.csv("panel.csv")
        stopifnot(is.double(x$ln_rate), x$ln_rate[2] == -Inf, sum(is.na(x$ln_rate)) == 1)
    """)
