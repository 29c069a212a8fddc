import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError

VALUES = np.arange(1, 25).reshape(3, 2, 4) / 100
LABELS = {"time": [2000, 2001, 2002], "population": ["A", "B"], "age": [0, 1, 5, 10]}


@pytest.fixture
def panel():
    return hdfts.FunctionalPanel(xr.DataArray(VALUES, LABELS), "rate")


@pytest.mark.parametrize(
    "reshape",
    [
        lambda series: series,
        lambda series: series.rename("mx").reset_index(),
        lambda series: series.rename("mx").reset_index().sample(frac=1, random_state=0),
        lambda series: series.astype("Float64").rename("mx").reset_index().convert_dtypes(),
        lambda series: series.unstack("age"),
        lambda series: series.unstack("time"),
        lambda series: series.unstack("population"),
        lambda series: series.unstack(["population", "age"]),
    ],
)
def test_from_pandas(reshape, panel):
    table = reshape(panel.data.to_series())
    before = table.copy()
    xr.testing.assert_identical(hdfts.from_pandas(table, scale="rate").data, panel.data)
    assert table.equals(before)


def test_a_bare_matrix_with_dates():
    dates = pd.date_range("2000", periods=3, freq="YS")
    made = hdfts.from_pandas(pd.DataFrame(VALUES[:, 0], dates, LABELS["age"]), scale="rate")
    assert made.labels.time.tolist() == LABELS["time"]
    np.testing.assert_array_equal(made.values[:, 0], VALUES[:, 0])


def test_a_bad_cell_is_named_by_its_index_label():
    table = pd.DataFrame({"year": 2000, "age": [0, 1], "rate": [0.1, "x"]}, index=[10, 20])
    with pytest.raises(HdftsError, match="row 20: 'x'"):
        hdfts.from_pandas(table)


def test_from_numpy_in_any_order(panel):
    turned = VALUES.transpose(2, 0, 1)
    made = hdfts.from_numpy(
        turned, **LABELS, scale="rate", exposure=10 * turned, dims=("age", "time", "population")
    )
    xr.testing.assert_identical(made.data, panel.data)
    np.testing.assert_array_equal(made.exposure, 10 * VALUES)
    assert VALUES.flags.writeable and not np.shares_memory(made.values, VALUES)


def test_one_population_with_masked_cells():
    values = np.ma.masked_greater(VALUES[:, 0], 0.195)
    made = hdfts.from_numpy(values, time=range(3), age=["0", "1-4", "5-9", "10+"], scale="rate")
    np.testing.assert_array_equal(made.values[:, 0], values.filled(np.nan))
    assert made.open_age


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"scale": None}, "does not state the scale"),
        ({"age": [0, 1]}, "age has 2 labels"),
        ({"age": None}, "age labels"),
        ({"population": ["A", "A"]}, "A more than once"),
        ({"exposure": VALUES[:2]}, "exposure array"),
        ({"values": VALUES.ravel()}, "shape"),
        ({"values": VALUES.astype(str)}, "real numbers"),
        ({"dims": ("year", "region", "age")}, "dims must"),
    ],
)
def test_bad_arrays(change, problem):
    with pytest.raises(HdftsError, match=problem):
        hdfts.from_numpy(**{"values": VALUES, "scale": "rate", **LABELS, **change})


def test_fdatagrid_round_trip(panel):
    again = hdfts.from_fdatagrid(panel.to_fdatagrid(), scale="rate")
    xr.testing.assert_identical(again.data, panel.data)


def test_an_unnamed_fdatagrid():
    from skfda import FDataGrid

    made = hdfts.from_fdatagrid(FDataGrid(VALUES[:, 0], [0, 0.25, 0.5, 1]), scale="identity")
    assert made.data.sel(time=2, population=1, age=0.5) == VALUES[1, 0, 2]
    with pytest.raises(HdftsError, match="takes an FDataGrid"):
        hdfts.from_fdatagrid(VALUES, scale="rate")


def test_an_fdatabasis_keeps_its_coefficients():
    from skfda import FDataBasis
    from skfda.representation.basis import FourierBasis

    curves = FDataBasis(FourierBasis((0, 24), n_basis=3), VALUES[:, 0, :3])
    made = hdfts.from_fdatagrid(curves, scale="identity")
    np.testing.assert_allclose(made.values[:, 0], curves(made.ages)[..., 0])
    again = made.data.isel(population=0).fda.to_basis()
    np.testing.assert_allclose(again.coefficients, curves.coefficients, atol=1e-10)
    assert hdfts.from_fdatagrid(curves, scale="identity", age=range(24)).shape == (3, 1, 24)
    with pytest.raises(HdftsError, match="from 0 to 24"):
        hdfts.from_fdatagrid(curves, scale="identity", age=[30])


def test_both_sexes_come_back_from_each_kind_of_object():
    pairs = [("A", "female"), ("A", "male")]
    both = hdfts.from_numpy(VALUES, **LABELS | {"population": pairs}, scale="rate")
    assert both.labels.sex.tolist() == ["female", "male"]
    table = both.to_dataframe()
    wide = table.pivot(index=["population", "age"], columns=["sex", "time"], values="rate")
    for again in (
        hdfts.from_pandas(table),
        hdfts.from_pandas(wide, scale="rate"),
        hdfts.from_pandas(wide.rename_axis(columns=[None, None]), scale="rate"),
        hdfts.from_fdatagrid(both.to_fdatagrid(), scale="rate"),
    ):
        xr.testing.assert_identical(again.data, both.data)


@pytest.mark.parametrize("frequency", ["D", "W", "M", "Q"])
def test_periods_and_dates(frequency):
    periods = pd.period_range("2020-01-06", periods=3, freq=frequency)
    for time in (periods, periods.start_time):
        for made in (
            hdfts.from_numpy(VALUES[:, 0], time=time, age=LABELS["age"], scale="rate"),
            hdfts.from_pandas(pd.DataFrame(VALUES[:, 0], time, LABELS["age"]), scale="rate"),
            hdfts.from_pandas(pd.DataFrame(VALUES[:, 0].T, LABELS["age"], time), scale="rate"),
        ):
            assert made.labels.time.tolist() == periods.start_time.tolist()
            np.testing.assert_array_equal(made.values[:, 0], VALUES[:, 0])
