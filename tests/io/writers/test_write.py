import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import hdfts
from hdfts import HdftsError

SUFFIXES = ["csv", "tsv", "xlsx", "nc", "rds"]


@pytest.mark.filterwarnings("ignore:A spreadsheet would take")
@pytest.mark.parametrize("scale", ["rate", "log", "log10", "identity"])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_panel_reads_back_unchanged(tmp_path, awkward, suffix, scale):
    panel = awkward(scale, smoothed=False)
    back = hdfts.read(hdfts.write(panel, tmp_path / f"panel.{suffix}"))
    xr.testing.assert_identical(back.data, panel.data)
    if scale == "identity":
        assert back.exposure is None
    else:
        xr.testing.assert_identical(back.exposure, panel.exposure)
    assert (back.scale, back.sex, back.open_age) == (scale, "male", True)
    assert (back.source, back.smoothed) == ("Made up", False)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_smoothed_panel_keeps_what_was_observed(tmp_path, suffix):
    raw = hdfts.datasets.synthetic_mortality(2, 2, sizes=30_000)
    panel = raw.smooth().to_scale("log")
    back = hdfts.read(hdfts.write(panel, tmp_path / f"panel.{suffix}"))
    assert np.isneginf(panel.observed).any()
    xr.testing.assert_identical(back.data, panel.data)
    xr.testing.assert_identical(back.observed, panel.observed)
    assert back.smoothed


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_is_unknown_stays_unknown(tmp_path, awkward, suffix):
    panel = awkward(names=["Only"], sex=None, source=None, open_age=False)
    back = hdfts.read(hdfts.write(panel, tmp_path / f"panel.{suffix}"))
    xr.testing.assert_identical(back.data, panel.data)
    assert (back.sex, back.source, back.smoothed, back.open_age) == (None, None, None, False)


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(values=arrays(float, (2, 2, 3), elements=st.floats(allow_nan=False, allow_infinity=False)))
def test_any_double_on_any_grid_survives(tmp_path_factory, suffix, values):
    coords = {"time": [1, 2], "population": [2, 1], "age": [0, 1 / 3, 0.7]}
    panel = hdfts.FunctionalPanel(xr.DataArray(values, coords), "identity")
    path = hdfts.write(panel, tmp_path_factory.getbasetemp() / f"doubles.{suffix}")
    xr.testing.assert_identical(hdfts.read(path).data, panel.data)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_table_can_be_written(tmp_path, suffix):
    table = pd.DataFrame(
        {
            "count": pd.array([1, None], dtype="Int64"),
            "large": [2**40, 1],
            "flag": [True, False],
            "note": ["a", None],
            "kind": pd.Categorical(["x", None]),
        },
        index=pd.Index(["fdfm", "naive"], name="model"),
    )
    path = hdfts.write(table, tmp_path / f"table.{suffix}")
    if suffix == "rds":
        import rdata

        back = rdata.read_rds(path)
    elif suffix == "nc":
        back = xr.load_dataset(path).to_dataframe().replace("", None)
    elif suffix == "xlsx":
        back = pd.read_excel(path, engine="openpyxl")
    else:
        back = pd.read_csv(path, sep="," if suffix == "csv" else "\t")
    rows = back.astype(object).where(back.notna(), None).to_numpy().tolist()
    assert list(back.columns) == ["model", *table.columns]
    assert rows == [["fdfm", 1, 2**40, True, "a", "x"], ["naive", None, 1, False, None, None]]


def test_labelled_arrays_become_one_row_a_cell(tmp_path):
    prices = xr.DataArray([[1.5, 2.5]], {"population": ["a"], "age": [60, 65]}, name="price")
    expected = "population,age,price\na,60,1.5\na,65,2.5\n"
    assert hdfts.write(prices, tmp_path / "a.csv").read_text() == expected
    assert hdfts.write(prices.to_dataset(), tmp_path / "b.CSV").read_text() == expected


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("panel.json", {}, r"panel\.json.*\.csv, \.tsv, \.xlsx, \.nc, \.rds"),
        ("panel", {}, "which format"),
        ("panel.csv", {"demogdata": True}, r"write .*panel\.rds"),
    ],
)
def test_a_wrong_name_is_refused(tmp_path, awkward, name, options, message):
    with pytest.raises(HdftsError, match=message):
        hdfts.write(awkward(), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_wrong_object_is_refused(tmp_path, forecast):
    path = tmp_path / "a.csv"
    with pytest.raises(HdftsError, match=r"a\.csv.*not a list"):
        hdfts.write([1], path)
    with pytest.raises(HdftsError, match=r"hdfts\.save"):
        hdfts.write(hdfts.model("naive").fit(forecast.history), path)
    with pytest.raises(HdftsError, match="the object first"):
        hdfts.write(path, forecast)
