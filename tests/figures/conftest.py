import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import hdfts

NAMES = ["<b>x</b>", "</script><script>alert(1)</script>", "東京都", "_cost in $ and $ & Zürich"]


def gompertz(names=("North", "South", "East"), ages=range(0, 101, 5), n_years=20):
    """Log death rates that rise with age and fall with time, with a little noise."""
    generator = np.random.default_rng(0)
    ages, years = np.asarray(ages), np.arange(2021 - n_years, 2021)
    level = generator.normal(0, 0.2, (len(names), 1))
    trend = np.cumsum(generator.normal(-0.02, 0.01, n_years))[:, None, None]
    values = -9.5 + 0.088 * ages + level + trend * (1.3 - ages / 120)
    values += generator.normal(0, 0.02, values.shape)
    return xr.DataArray(values, {"time": years, "population": list(names), "age": ages})


@pytest.fixture(scope="session")
def mortality():
    def make(scale="log", **shape):
        data = gompertz(**shape)
        options = {"smoothed": True, "open_age": True, "sex": "female", "source": "Office <1>"}
        if scale == "identity":
            return hdfts.FunctionalPanel(data, scale)
        return hdfts.FunctionalPanel(data, "log", **options).to_scale(scale)

    return make


@pytest.fixture(scope="session")
def panel(mortality):
    return mortality()


@pytest.fixture(scope="session")
def awkward_panel(mortality):
    """Its populations have names that a careless page or figure would take for markup."""
    return mortality("log10", names=NAMES)


@pytest.fixture(scope="session")
def both_sexes():
    regions, sexes = ["North", "North", "South", "South"], ["female", "male"] * 2
    data = gompertz(names=range(4)) + np.array([0, 0.4, 0, 0.4])[:, None]
    data = data.assign_coords(
        population=[f"{region} ({sex})" for region, sex in zip(regions, sexes, strict=True)],
        region=("population", regions),
        sex=("population", sexes),
    )
    facts = {"smoothed": True, "open_age": True, "source": "Office <1>"}
    return hdfts.FunctionalPanel(data, "log", data * 0 + 1e5, **facts)


@pytest.fixture(scope="session")
def load():
    """Synthetic load by hour, on 400 days."""
    noise = np.random.default_rng(0).normal(0, 0.02, (400, 2, 24))
    coords = {"time": pd.date_range("2021-01-01", periods=400), "population": ["North", "South"]}
    values = 900 * np.exp(noise - 0.2 * np.cos(np.arange(24) / 3.8))
    data = xr.DataArray(values, coords | {"age": np.arange(24)})
    return hdfts.FunctionalPanel(data, "rate", names={"age": "hour", "value": "load"})


@pytest.fixture(scope="session")
def fertility():
    """Synthetic fertility, which peaks at 30 and is zero at the last age."""
    ages = np.arange(15, 50)
    shape = 0.14 * np.exp(-(((ages - 30) / 7) ** 2)) * (ages < 49)
    values = shape * np.exp(np.random.default_rng(0).normal(0, 0.02, (20, 2, 1)))
    coords = {"time": np.arange(2001, 2021), "population": ["North", "South"], "age": ages}
    return hdfts.FunctionalPanel(xr.DataArray(values, coords), "rate", kind="fertility")


@pytest.fixture(scope="session")
def fit(panel):
    return hdfts.model("fdfm-paper", back_rank=2, front_rank=3).fit(panel)


@pytest.fixture(scope="session")
def forecast(fit):
    return fit.forecast(4, level=80)


@pytest.fixture(scope="session")
def result(panel):
    return hdfts.backtest(panel, ["naive", "lee-carter", "drift"], test_size=4)


@pytest.fixture
def ax():
    return Figure().subplots()
