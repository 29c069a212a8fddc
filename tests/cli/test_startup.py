import gc
import importlib.util
import os
import sys

import pytest

from hdfts.cli.startup import THREAD_VARIABLES, quick_start


@pytest.fixture(autouse=True)
def fresh_process(monkeypatch):
    monkeypatch.setattr(gc, "freeze", lambda: None)
    for name in THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    for name in ("dask", "distributed"):
        monkeypatch.delitem(sys.modules, name, raising=False)


@pytest.mark.parametrize("chosen", [{}, {"OMP_NUM_THREADS": "4"}])
def test_one_thread_unless_the_user_chose(monkeypatch, chosen):
    def settings():
        return {name: os.environ[name] for name in THREAD_VARIABLES if name in os.environ}

    for name, value in chosen.items():
        monkeypatch.setenv(name, value)
    with quick_start():
        assert settings() == (chosen or dict.fromkeys(THREAD_VARIABLES, "1"))
    assert settings() == chosen


@pytest.mark.parametrize(
    "option, xarray, is_found",
    [("--seed=1", "2026.9.0", 0), ("--scheduler=A", "2026.9.0", 1), ("--seed=1", "2026.12.0", 1)],
)
def test_dask_is_hidden_only_while_nothing_needs_it(monkeypatch, option, xarray, is_found):
    monkeypatch.setattr("hdfts.cli.startup.metadata.version", lambda _: xarray)
    if importlib.util.find_spec("dask") is None:
        pytest.skip("needs dask")
    monkeypatch.setattr(sys, "argv", ["hdfts", "backtest", option])
    with quick_start():
        assert bool(importlib.util.find_spec("dask")) == is_found
    assert importlib.util.find_spec("dask")
