"""Whole journeys: what hdfts writes, the samples in data/, and the command's errors."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import hdfts

SAMPLES = Path(__file__).parents[2] / "data"
SUFFIXES = [".csv", ".tsv", ".xlsx", ".nc", ".rds"]


@pytest.fixture(scope="module")
def raw():
    return hdfts.datasets.synthetic_mortality(3, 12, sizes=50_000, max_age=30).sel(
        population=slice(None, None, -1)
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("scale", ["rate", "log", "log10"])
@pytest.mark.parametrize("smooth", [False, True])
def test_written_panels_read_back_unchanged(suffix, scale, smooth, raw, tmp_path):
    panel = (raw.smooth() if smooth else raw).to_scale(scale)
    again = hdfts.read(hdfts.write(panel, tmp_path / f"deaths_male{suffix}"))
    xr.testing.assert_identical(again.data, panel.data)
    np.testing.assert_array_equal(again.exposure, panel.exposure)
    np.testing.assert_array_equal(again.observed, panel.observed)
    assert (again.sex, again.open_age, again.is_raw) == (panel.sex, True, not smooth)
    if suffix not in (".csv", ".tsv"):
        assert (again.source, again.smoothed) == (panel.source, panel.smoothed)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".nc"])
@pytest.mark.parametrize("names", [[2, 1], ["2", "1"]])
def test_numbered_populations_keep_their_type(suffix, names, tmp_path):
    panel = hdfts.from_numpy([[[1], [2]]], time=[1], age=[0], population=names, scale="rate")
    again = hdfts.read(hdfts.write(panel, tmp_path / f"panel{suffix}"))
    assert again.labels.population.tolist() == names


def test_written_demogdata_reads_back_unchanged(raw, tmp_path):
    again = hdfts.read(hdfts.write(raw, tmp_path / "panel.rds", demogdata=True))
    xr.testing.assert_identical(again.data, raw.data)
    xr.testing.assert_identical(again.exposure, raw.exposure)
    assert repr(again) == repr(raw)
    bare = hdfts.FunctionalPanel(raw.data)
    assert hdfts.read(hdfts.write(bare, tmp_path / "bare.rds", demogdata=True)).sex is None


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_written_forecasts_give_their_mean(suffix, raw, tmp_path):
    forecast = hdfts.model("drift").fit(raw.smooth().to_scale("log")).forecast(2, level=None)
    again = hdfts.read(hdfts.write(forecast, tmp_path / f"forecast{suffix}"), scale="log")
    xr.testing.assert_identical(again.data, forecast.mean)


@pytest.mark.parametrize("suffix", [".csv", ".rds"])
@given(
    values=arrays(float, (2, 2, 3), elements=st.floats(allow_infinity=False)),
    names=st.lists(
        st.text("aZé東0.,;\"'=-#|", min_size=1, max_size=4), min_size=2, max_size=2, unique=True
    ),
)
def test_any_numbers_and_names_come_back(suffix, values, names, tmp_path_factory):
    values[0, 0, 0] = 1
    panel = hdfts.from_numpy(
        values, time=[1, 2], age=[0, 0.125, 1.125], population=names, scale="identity"
    )
    path = hdfts.write(panel, tmp_path_factory.mktemp("any") / f"panel{suffix}")
    xr.testing.assert_identical(hdfts.read(path).data, panel.data)


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        *(
            (name, None)
            for name in ("hmd", "workbook.xlsx", "panel.nc", "table.rds", "demogdata.rds")
        ),
        ("wide_semicolons.csv", "rate"),
        ("array.RData", "rate"),
        ("matrices_log10.rds", "log10"),
    ],
)
def test_the_samples_hold_one_panel_and_say_that_it_is_synthetic(name, scale):
    panel = hdfts.read(SAMPLES / name, sex="female", scale=scale)
    expected = hdfts.read(SAMPLES / "long.csv", sex="female")
    xr.testing.assert_allclose(panel.to_scale("rate").data, expected.data, rtol=1e-5)
    assert "synthetic" in panel.source.lower()


def test_bad_input_is_one_line_and_leaves_the_output_alone(table, counts, save, run):
    text = table.to_csv(index=False)
    bad_inputs = {
        "page": "<html></html>",
        "empty": "",
        "cut": text[:-30],
        "twice": text + "2000,Genève,0,0.5\n",
        "negative": table.assign(rate=table["rate"].where(table.index != 3, -1)),
        "gap": table.replace({"year": {2002: 2005}}),
        "unmatched": counts.drop(columns="exposure"),
    }
    output = save("as it was", "output.csv")
    for name, content in bad_inputs.items():
        result = run("convert", save(content, f"{name}.csv"), output)
        assert (result.code, result.err.count("\n")) == (2, 1), result.err
        assert f"{name}.csv" in result.err
        assert output.read_text() == "as it was"
