import numpy as np
import pytest
import xarray as xr

import hdfts


@pytest.fixture(scope="session")
def panel_of():
    """Label (time, population, age) values as a panel."""

    def build(values, scale="log", *, exposure=None, **labels):
        n_times, n_populations, n_ages = values.shape
        coords = {
            "time": 1975 + np.arange(n_times),
            "population": [f"p{at}" for at in range(n_populations)],
            "age": np.arange(n_ages),
            **labels,
        }
        data = xr.DataArray(values, coords=coords, dims=list(coords))
        return hdfts.FunctionalPanel(
            data, scale, None if exposure is None else data.copy(data=exposure)
        )

    return build


@pytest.fixture(scope="session")
def curves():
    """Synthetic log rates (20, 4, 9) that fall at a speed of their own in each population."""
    rng = np.random.default_rng(0)
    speed = np.linspace(0.03, 0.01, 9) * np.array([[0.8], [0.9], [1.1], [1.2]])
    index = np.arange(20) + rng.normal(0, 0.3, 20).cumsum()
    level = np.linspace(-7, -1, 9) + rng.normal(0, 0.1, (4, 1))
    values = level - np.multiply.outer(index, speed) + rng.normal(0, 0.01, (20, 4, 9))
    values.flags.writeable = False
    return values


@pytest.fixture
def fit(panel_of, curves):
    """Fit a model by name, to `curves` unless other values or a panel are given."""

    def fit_model(name, data=curves, **settings):
        panel = data if isinstance(data, hdfts.FunctionalPanel) else panel_of(data)
        return hdfts.model(name, **settings).fit(panel)

    return fit_model
