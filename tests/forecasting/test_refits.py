import numpy as np
import pytest

import hdfts
from hdfts import threads
from hdfts.dynamics import DampedTrend
from hdfts.forecasting.refits import is_all_ours


class OwnTrend(DampedTrend):
    pass


class OwnModel(hdfts.DualFactorModel):
    pass


@pytest.mark.parametrize("name", hdfts.model_names())
def test_our_models_may_be_refitted_in_threads(name):
    model = hdfts.model(name)
    assert is_all_ours(model) == type(model).__module__.startswith("hdfts.")


def test_a_users_part_keeps_a_model_to_one_thread():
    with_own_part = hdfts.model("fdfm", dynamics=OwnTrend())
    assert not is_all_ours(OwnModel()) and not is_all_ours(with_own_part)
    assert not is_all_ours(hdfts.model("ensemble", members=["naive", with_own_part]))


def test_threads_do_not_change_the_bands(make_panel, falling, monkeypatch):
    panel, pools = make_panel(falling()).window(0, 16), []
    alone = hdfts.model("fdfm").fit(panel).forecast(3)

    class CountedPool(threads.ThreadPoolExecutor):
        def submit(self, *task):
            pools.append(self)
            return super().submit(*task)

    fit = hdfts.model("fdfm").fit(panel)
    monkeypatch.setattr(threads, "ThreadPoolExecutor", CountedPool)
    monkeypatch.setattr(threads, "FEWEST_CELLS", 0)
    monkeypatch.setattr(threads._state, "granted_threads", 4)
    np.testing.assert_array_equal(fit.forecast(3).upper, alone.upper)
    assert pools
