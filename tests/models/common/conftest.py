import numpy as np
import pytest
import xarray as xr

import hdfts


@pytest.fixture(scope="session")
def predict():
    """The point forecast (horizon, population, age), in natural logs."""

    def run(panel, horizon=10, name="fdfm", **settings):
        return hdfts.model(name, **settings).learn(panel).predict(horizon)

    return run


@pytest.fixture(scope="session")
def two_sexes():
    """A panel of log rates from each sex's (time, region, age) values."""

    def make(women, men, exposure=None):
        n_times, n_regions, n_ages = women.shape
        coords = {
            "time": 1980 + np.arange(n_times),
            "population": np.arange(2 * n_regions),
            "age": np.linspace(0, 100, n_ages),
            "region": ("population", [f"R{at}" for at in range(n_regions)] * 2),
            "sex": ("population", np.repeat(["female", "male"], n_regions)),
        }
        data = xr.DataArray(np.hstack([women, men]), coords, ("time", "population", "age"))
        at_risk = None if exposure is None else xr.full_like(data, exposure)
        return hdfts.FunctionalPanel(data, "log", at_risk)

    return make
