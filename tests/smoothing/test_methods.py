"""Curves that are not death rates get none of mortality's devices."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts

MOTHERS = np.arange(12, 56)
FERTILITY = 0.13 * np.exp(-0.5 * ((MOTHERS - 30) / 5.5) ** 2) * (MOTHERS > 13) * (MOTHERS < 50)
HOURS = np.arange(24)


@pytest.mark.parametrize("with_exposure", [True, False])
def test_fertility_keeps_its_total_and_its_empty_edges(make_panel, with_exposure):
    raw = np.random.default_rng(0).poisson(3000 * FERTILITY, (4, 3, 44)) / 3000
    exposure = 3000 if with_exposure else None
    smooth = make_panel(raw, "rate", MOTHERS, exposure=exposure, kind="fertility").smooth().values
    np.testing.assert_allclose(smooth.sum(axis=(1, 2)), raw.sum(axis=(1, 2)), rtol=0.003)
    assert smooth[..., [0, -1]].max() < 3e-4
    assert np.std(smooth - FERTILITY) < 0.65 * np.std(raw - FERTILITY)


def test_zeros_of_fertility_need_no_repair(make_panel):
    panel = make_panel(np.tile(FERTILITY, (3, 2, 1)), "rate", MOTHERS, kind="fertility")
    assert panel.repair() is panel


@pytest.mark.parametrize("exposure", [None, 1e5])
def test_other_rates_may_fall_in_old_age(make_panel, exposure):
    truth = 0.05 * np.exp(np.cos(np.arange(100) / 30))
    raw = np.random.default_rng(0).poisson(1e5 * truth, (2, 3, 100)) / 1e5
    smooth = make_panel(raw, "rate", exposure=exposure, kind="other").smooth().values
    assert np.abs(np.log(smooth / truth)).max() < 0.04


def test_an_absent_date_lies_between_its_neighbours():
    level = np.array([[100, 900]]) * 1.1 ** np.arange(6)[:, None]
    load = level[..., None] * (2 + np.sin(HOURS / 4))
    coords = {
        "time": pd.date_range("2021-03-01", periods=6),
        "population": ["A", "B"],
        "age": HOURS,
    }
    with pytest.warns(hdfts.HdftsWarning, match="lack 1 day"):
        panel = hdfts.FunctionalPanel(xr.DataArray(load, coords).drop_isel(time=3), "rate")
    with pytest.warns(hdfts.HdftsWarning, match="A, date 2021-03-04"):
        smooth = panel.smooth()
    np.testing.assert_allclose(smooth.values, load, rtol=0.01)
    assert smooth.missing.sum(axis=1).tolist() == [0, 0, 0, 2, 0, 0]
    assert not panel.is_raw


def test_signed_curves_keep_their_trend(make_panel):
    generator = np.random.default_rng(0)
    curves = generator.normal(0, 5, (30, 4, 20)) + np.array([150, -200, 0, 80])[:, None]
    curves[:, 0] += 10 * np.arange(30)[:, None]
    smooth = make_panel(curves, "identity").smooth()
    forecast = hdfts.model("fdfm").fit(smooth).forecast(5, level=None).mean
    assert float(forecast[-1, 0].mean()) == pytest.approx(490, abs=15)
