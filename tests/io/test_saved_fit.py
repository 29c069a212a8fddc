from dataclasses import dataclass
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError
from hdfts.dynamics import Dynamics, MatrixAR


@pytest.fixture(scope="module")
def panel(make_panel, falling):
    values = np.exp(falling(n_times=14, n_populations=4, n_ages=12))
    facts = {"sex": "female", "source": "Synthetic"}
    return make_panel(values, "rate", np.arange(60, 72), exposure=1e5, **facts).smooth()


@pytest.fixture
def saved(panel, tmp_path):
    hdfts.save(hdfts.model("fdfm").fit(panel), tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


@pytest.mark.filterwarnings("ignore:.* forecasts wildly")
@pytest.mark.parametrize(
    "model",
    [*map(hdfts.model, hdfts.model_names()), hdfts.model("fdfm", dynamics=MatrixAR(), name="mar")],
    ids=lambda model: model.label,
)
def test_a_loaded_fit_forecasts_the_same(panel, model, tmp_path):
    fit = model.fit(panel)
    hdfts.save(fit, tmp_path / "fit.nc")
    loaded = hdfts.load(tmp_path / "fit.nc")
    assert loaded.model == model
    assert loaded.summary() == fit.summary()
    xr.testing.assert_identical(loaded.panel.observed, panel.observed)
    before, after = (one.forecast(3, seed=1).to_dataset() for one in (fit, loaded))
    xr.testing.assert_identical(after, before)


def test_sexes_dates_names_seasons_and_gaps_are_saved(both_sexes, tmp_path):
    days = pd.date_range("2024-01-01", periods=30)
    data = both_sexes.data.assign_coords(time=days)
    data = (data + (data.time.dt.dayofweek > 4)).where(data.time != days[9])
    panel = hdfts.FunctionalPanel(data, "log", names={"age": "hour"}, kind="migration")
    fit = hdfts.model("fdfm", season=7).fit(panel)
    hdfts.save(fit, tmp_path / "fit.nc")
    loaded = hdfts.load(tmp_path / "fit.nc")
    assert loaded.panel.facts == panel.facts and loaded.summary() == fit.summary()
    xr.testing.assert_identical(loaded.forecast(3).to_dataset(), fit.forecast(3).to_dataset())


def test_a_newer_format_is_refused(saved):
    with h5netcdf.File(saved, "a") as file:
        file.attrs["hdfts_format_version"] = 99
    with pytest.raises(HdftsError, match=r"format version 99.*Upgrade"):
        hdfts.load(saved)


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_cut_file_is_named(saved, kept):
    saved.write_bytes(saved.read_bytes()[: int(kept * saved.stat().st_size)])
    with pytest.raises(HdftsError, match=r"fit\.nc is not a saved fit, or it is damaged"):
        hdfts.load(saved)


def test_a_panel_is_not_a_fit(panel, tmp_path):
    hdfts.write(panel, tmp_path / "panel.nc")
    with pytest.raises(HdftsError, match=r"Use hdfts\.read"):
        hdfts.load(tmp_path / "panel.nc")


def test_a_fit_that_cannot_be_saved_leaves_the_old_file(panel, saved):
    @dataclass(frozen=True)
    class Wrapped(Dynamics):
        function: object

        def fit(self, series):
            return self.function(series)

    before = saved.read_bytes()
    fit = hdfts.model("fdfm", dynamics=Wrapped(MatrixAR().fit)).fit(panel)
    with pytest.raises(HdftsError, match="Cannot save a method"):
        hdfts.save(fit, saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_settings_that_would_be_lost_are_refused(panel, tmp_path):
    class Plain(hdfts.DualFactorModel):
        def __init__(self, depth=1):
            super().__init__()
            self.depth = depth

    with pytest.raises(HdftsError, match="depth would be lost"):
        hdfts.save(Plain(5).fit(panel), tmp_path / "fit.nc")


# Fits of synthetic data that stand for users' files. Never write them again: migrate instead.
FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("*.nc")), ids=lambda path: path.stem)
def test_format_1_still_opens_and_forecasts_as_it_did(path):
    fit = hdfts.load(path)
    expected = pd.read_csv(FORMAT_1 / "forecasts.csv")[path.stem]
    np.testing.assert_allclose(fit.forecast(2, level=None).mean.values.ravel(), expected, rtol=1e-8)
    assert fit.fitted.shape == fit.panel.exposure.shape == (12, 3, 7)
    assert fit.panel.source in fit.summary()


FORMAT_2 = Path(__file__).parent / "format_2"


@pytest.mark.parametrize("path", sorted(FORMAT_2.glob("*.nc")), ids=lambda path: path.stem)
def test_format_2_still_opens_and_forecasts_as_it_did(path):
    forecast = hdfts.load(path).forecast(12, level=None).mean.values[[0, -1]]
    expected = pd.read_csv(FORMAT_2 / "forecasts.csv")[path.stem]
    np.testing.assert_allclose(forecast.ravel(), expected, rtol=1e-8)


@pytest.mark.filterwarnings("ignore::hdfts.HdftsWarning")
@pytest.mark.parametrize(
    "name", ["ragged.csv", "ragged.nc", "ragged.rds", "ragged.xlsx", "daily.csv"]
)
def test_panels_of_format_2_still_open_whole(name):
    panel = hdfts.read(FORMAT_2 / "panels" / name)
    saved = hdfts.load(FORMAT_2 / ("apc.nc" if name.startswith("ragged") else "daily.nc")).panel
    xr.testing.assert_allclose(panel.to_dataset(), saved.to_dataset())
    assert panel.facts == saved.facts
