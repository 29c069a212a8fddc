"""Whole journeys: what hdfts writes, the samples in data/, and the command's errors."""

import random
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import hdfts

SAMPLES = Path(__file__).parents[2] / "data"
SUFFIXES = [".csv", ".tsv", ".xlsx", ".nc", ".rds"]
LAYOUTS = {
    "long": "year,region,sex,age,deaths,population\n"
    + "".join(
        f"{year},{region},{sex},{age},12,1000\n"
        for year in (2000, 2001)
        for region in "AB"
        for sex in "FM"
        for age in ("<1", "1-4", "5+")
    ),
    "stacked": "Rates per 1,000\n;;Female;;Male;\nregion;age;2000;2001;2000;2001\n"
    "A;0;1;2;3;4\n;1-4;1;2 p;3;4\n;5+;1;2;:;4\n;Total;1;2;3;4\nSource: synthetic\n",
    "dates": "date,zone,hour,rate\n"
    + "".join(f"0{day}.01.2020,A,{hour},0.5\n" for day in (1, 2, 3) for hour in (0, 1)),
    "open ages": "age,measure,2000,2001,2002\n0,deaths,1,<5,1\n1,deaths,:,2,2\nopen,deaths,3,3,3\n"
    "0,pop 1 Jan,9,9,9\n1+,pop 1 Jan,9,9,9\n",
    "probabilities": "year,age,qx,lx\n2000,0,0.01,9\n2000,1,0.1,8\n2000,5,1,7\n",
}
STRAY = ["", '"', ",", ";", "\n", "-", "0", "1e999", "-1", "99+", "open", "Total", "2000Q1", "é\0"]


def damaged(text, generator):
    """With a few fields changed or lost, and perhaps cut short."""
    fields = re.split(r"([,;\n])", text)
    for _ in range(generator.randint(1, 3)):
        fields[generator.randrange(len(fields))] = generator.choice([*STRAY, *fields[:14]])
    content = "".join(fields).encode()
    return content[: generator.randrange(4 * len(content))]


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


@pytest.mark.filterwarnings("ignore:A spreadsheet would take")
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
        "gap": table.replace({"year": {2002: 2050}}),
        "unmatched": counts.drop(columns="exposure"),
    }
    output = save("as it was", "output.csv")
    for name, content in bad_inputs.items():
        result = run("convert", save(content, f"{name}.csv"), output)
        assert (result.code, result.err.count("\n")) == (2, 1), result.err
        assert f"{name}.csv" in result.err
        assert output.read_text() == "as it was"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_both_sexes_and_hidden_counts_read_back(suffix, tmp_path):
    both = hdfts.datasets.synthetic_mortality(2, 3, max_age=10, sex=["female", "male"])
    both = both.isel(population=[3, 0, 2, 1])
    is_hidden = both.data.age == 3
    bounds = xr.full_like(both.data, 9).where(is_hidden)
    panel = hdfts.FunctionalPanel(
        both.data.where(~is_hidden), exposure=both.exposure, suppressed=bounds, **both.facts
    )
    again = hdfts.read(hdfts.write(panel, tmp_path / f"panel{suffix}"))
    xr.testing.assert_identical(again.to_dataset(), panel.to_dataset())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_dates_kind_and_names_read_back(suffix, tmp_path):
    panel = hdfts.from_numpy(
        np.arange(24.0).reshape(4, 2, 3) - 5,
        time=pd.period_range("2020-11", periods=4, freq="M"),
        age=[0, 1, 2],
        population=["a", "b"],
        scale="identity",
        kind="migration",
        names={"age": "hour", "value": "arrivals"},
    )
    again = hdfts.read(hdfts.write(panel, tmp_path / f"panel{suffix}"))
    xr.testing.assert_identical(again.data, panel.data)
    assert (again.kind, again.names) == ("migration", panel.names)


def test_names_that_look_like_formulas_read_back(tmp_path):
    names = ["=1+1", "'=1+1", "''@a", "-1", "'-1", "+a", "'s"]
    panel = hdfts.from_numpy(np.ones((1, 7, 1)), time=[1], age=[0], population=names, scale="rate")
    with pytest.warns(hdfts.HdftsWarning, match="formula"):
        path = hdfts.write(panel, tmp_path / "panel.csv")
    assert hdfts.read(path).labels.population.tolist() == names


@pytest.mark.filterwarnings("ignore::hdfts.HdftsWarning")
@settings(max_examples=150)
@given(layout=st.sampled_from(list(LAYOUTS)), seed=st.integers(0, 10**6))
def test_a_damaged_table_is_read_or_refused_and_nothing_else(layout, seed, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(damaged(LAYOUTS[layout], random.Random(seed)))
    try:
        panel = hdfts.read(path)
    except hdfts.HdftsError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(panel.values).any()
