import threading

import numpy as np
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

import hdfts
from hdfts import threads


def blas_threads():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}


def test_a_model_runs_on_one_thread_and_the_setting_returns_after_an_error(make_panel, falling):
    class Failing(hdfts.Model):
        def estimate(self, panel):
            raise hdfts.HdftsError(f"on {blas_threads()}")

    with threadpool_limits(2):
        with pytest.raises(hdfts.HdftsError, match=r"on \{1\}"):
            Failing().fit(make_panel(falling()))
        assert blas_threads() == {2}


@pytest.mark.parametrize(
    ("allowed", "cells", "is_shared"), [(2, 10**6, 1), (1, 10**6, 0), (2, 9, 0)]
)
def test_only_large_work_is_shared_and_only_if_the_user_allows(allowed, cells, is_shared):
    with threadpool_limits(allowed):
        used = threads.in_parallel(lambda _: threading.current_thread(), range(4), cells)
    assert (threading.current_thread() not in used) == is_shared


@pytest.mark.parametrize("allowed", [1, 2])
def test_items_made_ahead_keep_their_order_and_their_error(allowed):
    def items():
        yield from ((at, threading.current_thread()) for at in range(3))
        raise hdfts.HdftsError("no more")

    made, before = [], threading.active_count()
    with threadpool_limits(allowed), pytest.raises(hdfts.HdftsError, match="no more"):
        made.extend(threads.ahead(items(), 10**6))
    is_own = [(at, thread is threading.current_thread()) for at, thread in made]
    assert is_own == [(at, allowed == 1) for at in range(3)]
    assert threading.active_count() == before


def test_results_do_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(threads, "FEWEST_CELLS", 0)
    sizes = np.geomspace(1e4, 1e6, 4)
    raw = hdfts.datasets.synthetic_mortality(4, 14, sizes=sizes, sex=["female", "male"], max_age=90)
    results = []
    for allowed in (1, 2):
        with threadpool_limits(allowed):
            forecast = hdfts.model("fdfm").fit(raw.smooth()).forecast(3)
            bands = hdfts.life_expectancy(forecast, level=80)
        results.append(forecast.to_dataset().assign(shortest_life=bands["lower"]))
    xr.testing.assert_identical(*results)
