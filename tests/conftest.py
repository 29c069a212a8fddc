"""Fixtures for what lies outside the repository: real data, R's numbers, R and a browser.

An outsider's run skips the tests that need them. With HDFTS_REQUIRE_ALL set, as in CI, they fail.
"""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from hypothesis import settings

import hdfts
from hdfts.cli.main import main

# Keeps tests, and the commands that they start, out of the user's own cache.
os.environ.setdefault("HDFTS_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "hdfts"))

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def _unavailable(reason):
    (pytest.fail if os.environ.get("HDFTS_REQUIRE_ALL") else pytest.skip)(reason)


def _folder(variable, holding):
    folder = os.environ.get(variable)
    if not folder or not Path(folder).is_dir():
        _unavailable(f"needs {holding}: set {variable}")
    return Path(folder).resolve()


def _program(name):
    return shutil.which(name) or _unavailable(f"needs {name} on the PATH")


@pytest.fixture(scope="session")
def data_dir():
    return _folder("HDFTS_DATA_DIR", "real mortality data")


@pytest.fixture(scope="session")
def reference_dir():
    return _folder("HDFTS_REFERENCE_DIR", "reference values from R")


@pytest.fixture(scope="session")
def r_objects_dir():
    return _folder("HDFTS_R_OBJECTS_DIR", "files written by R")


@pytest.fixture(scope="session")
def exports_dir():
    return _folder("HDFTS_EXPORTS_DIR", "imitations of statistical offices' exports")


@pytest.fixture(scope="session")
def rscript():
    return _program("Rscript")


@pytest.fixture(scope="session")
def chromium():
    """The paths of the browser and its driver."""
    return _program("chromium"), _program("chromedriver")


@pytest.fixture
def run(capsys):
    """Run the command in this process: `run("models")` gives its exit code, output and errors."""

    def run_command(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(code=stopped.value.code, out=captured.out, err=captured.err)

    return run_command


@pytest.fixture(scope="session")
def make_panel():
    """Label (time, population, age) values: years from 1980, populations P0, P1, ..."""

    def make(values, scale="log", ages=None, step=1, exposure=None, **facts):
        n_times, n_populations, n_ages = values.shape
        coords = {
            "time": 1980 + step * np.arange(n_times),
            "population": [f"P{number}" for number in range(n_populations)],
            "age": np.arange(n_ages) if ages is None else ages,
        }
        data = xr.DataArray(values, coords, list(coords))
        if exposure is not None:
            exposure = data.copy(data=np.broadcast_to(exposure, values.shape))
        return hdfts.FunctionalPanel(data, scale, exposure, **facts)

    return make


@pytest.fixture(scope="session")
def falling():
    """Synthetic log rates (time, population, age) that fall by 0.02 a year, with white noise."""

    def make(n_times=30, n_populations=6, n_ages=21, noise=0.02, seed=0):
        generator = np.random.default_rng(seed)
        level = np.linspace(-8, -1, n_ages) + generator.normal(0, 0.1, (n_populations, 1))
        trend = -0.02 * np.arange(n_times)[:, None, None]
        return level + trend + generator.normal(0, noise, (n_times, n_populations, n_ages))

    return make


@pytest.fixture(scope="session")
def both_sexes(falling):
    """Synthetic log rates and exposures of regions A, B and C: their women, and then their men."""
    values = falling() + np.repeat([0, 0.5], 3)[:, None]
    coords = {
        "time": np.arange(1980, 2010),
        "region": ("population", list("ABCABC")),
        "sex": ("population", ["female"] * 3 + ["male"] * 3),
        "age": np.arange(21),
    }
    data = xr.DataArray(values, coords, ("time", "population", "age"))
    exposure = data.copy(data=np.random.default_rng(0).uniform(1e4, 1e5, values.shape))
    return hdfts.FunctionalPanel(data, "log", exposure)


@pytest.fixture(scope="session")
def japan(data_dir):
    """Smoothed female log rates of the 47 prefectures, 1975 to 2022."""
    return hdfts.read(data_dir / "japan" / "japan_female_1975_2022.nc")
