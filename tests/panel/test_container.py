import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import hdfts
from hdfts import FunctionalPanel, HdftsError, HdftsWarning


@pytest.fixture
def panel(make_panel, falling):
    exposure = np.random.default_rng(0).uniform(1e3, 1e4, (30, 6, 21))
    return make_panel(np.exp(falling()), "rate", exposure=exposure)


def test_it_cannot_be_changed_and_shares_nothing_with_its_input(panel):
    data = panel.data.copy(deep=True)
    own = FunctionalPanel(data)
    data[:] = 1
    np.testing.assert_array_equal(own.values, panel.values)
    for candidate in (own, pickle.loads(pickle.dumps(own)), own.to_scale("log")):
        with pytest.raises(ValueError, match="read-only"):
            candidate.data.values[0] = 0
    with pytest.raises(AttributeError, match="immutable"):
        own.scale = "log"


def test_everything_is_aligned_by_label(panel):
    backwards = slice(None, None, -1)
    data = panel.data.isel(time=backwards, age=backwards).transpose("age", "time", "population")
    again = FunctionalPanel(data, exposure=panel.exposure.isel(population=backwards))
    xr.testing.assert_identical(again.data, panel.data)
    xr.testing.assert_identical(again.exposure, panel.exposure)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.values, "must be an xarray.DataArray"),
        (lambda data: data.rename(age="x"), "rename them"),
        (lambda data: data.sel(time=[1980, 1981, 1995]), "gap in its years, between 1981 and 1995"),
        (lambda data: data.isel(population=[0, 0]), "population P0 more than once"),
        (lambda data: data.drop_vars("age"), "no age labels"),
        (lambda data: data.isel(time=[]), "has no time"),
        (lambda data: data.where(data.time != 1982, -1), "negative rate at P0, year 1982, age 0"),
        (lambda data: data.where(data.age != 3, np.inf), "infinite value at P0, year 1980, age 3"),
        (lambda data: data.drop_attrs(), "scale of the data is not stated"),
        (lambda data: data.assign_attrs(scale="ln"), "Unknown scale 'ln'"),
    ],
)
def test_bad_data_is_refused_by_name(panel, spoil, message):
    with pytest.raises(HdftsError, match=message):
        FunctionalPanel(spoil(panel.data))


def test_exposure_must_have_the_same_labels(panel):
    with pytest.raises(HdftsError, match="differ in time: only one has 1980"):
        FunctionalPanel(panel.data, exposure=panel.exposure[1:])


@given(scales=st.lists(st.sampled_from(["rate", "log", "log10"]), max_size=4))
def test_scales_go_there_and_back(make_panel, scales):
    panel = make_panel(np.array([[[0.0, 0.01, np.nan]]]), "rate")
    for scale in scales:
        panel = panel.to_scale(scale)
    np.testing.assert_allclose(panel.to_scale("log10").values.ravel(), [-np.inf, -2, np.nan])


def test_sel_keeps_dimensions_and_names_what_is_absent(panel):
    part = panel.sel(time=slice(1990, 1994), population="P2")
    xr.testing.assert_equal(part.exposure, panel.exposure[10:15, [2]])
    with pytest.raises(HdftsError, match="no population Atlantis"):
        panel.sel(population=["P1", "Atlantis"])
    with pytest.raises(HdftsError, match=r"no time from 1900 to 1910\. It has 1980 to 2009"):
        panel.sel(time=slice(1900, 1910))


def test_close_ages_keeps_all_deaths_and_exposure(panel):
    closed = panel.to_scale("log").close_ages(15).to_scale("rate")
    assert closed.open_age
    assert closed.ages[-1] == 15
    xr.testing.assert_allclose(closed.exposure.sum("age"), panel.exposure.sum("age"))
    deaths = [(one.data * one.exposure).sum("age") for one in (closed, panel)]
    xr.testing.assert_allclose(*deaths)


def test_close_ages_without_exposures_keeps_life_expectancy(make_panel):
    # A year at 0.5, then 1 for good: e = (1 - exp(-0.5)) / 0.5 + exp(-0.5).
    closed = make_panel(np.array([[[0.1, 0.5, 1.0]]]), "rate").close_ages(1)
    assert 1 / closed.values[0, 0, 1] == pytest.approx(2 - np.exp(-0.5))


def test_fit_refuses_a_zero_and_repair_mends_that_curve_alone(make_panel, falling):
    values = falling()
    values[3, 2, 5] = -np.inf
    panel = make_panel(values)
    with pytest.raises(HdftsError, match=r"P2, year 1983, age 5\. Call \.smooth\(\)"):
        hdfts.model("fdfm").fit(panel)
    with pytest.warns(HdftsWarning, match=r"P2 \(1983\)"):
        repaired = panel.repair().values
    assert np.argwhere((repaired != values).any(axis=2)).tolist() == [[3, 2]]
    assert repaired[3, 2, 5] == pytest.approx(falling()[3, 2, 5], abs=0.2)


def test_center_takes_off_the_mean_log_curve(panel):
    centred = panel.center()
    xr.testing.assert_allclose(centred.mean, np.log(panel.data).mean("time"))
    xr.testing.assert_allclose(centred.data + centred.mean, np.log(panel.data))


def test_fdatagrid_has_a_sample_a_year(panel):
    grid = panel.to_fdatagrid()
    np.testing.assert_array_equal(grid.coordinates[2].data_matrix[..., 0], panel.values[:, 2])
    xr.testing.assert_equal(hdfts.from_fdatagrid(grid, scale="rate").data, panel.data)


def test_only_death_rates_are_pooled_without_exposures(panel):
    load = FunctionalPanel(panel.data, "rate", kind="other", names={"age": "hour"})
    with pytest.raises(HdftsError, match="last hours needs exposures"):
        load.close_ages(panel.labels.age[-3])
