from dataclasses import dataclass

import numpy as np
import pytest

import hdfts

# One large region improves faster than five small ones.
SIZES = np.array([2e4, 100, 100, 100, 100, 100])[:, None]


@pytest.fixture
def uneven(falling):
    values = falling()
    values[:, 0] -= 0.01 * np.arange(30)[:, None]
    return values


def pooled(values):
    return np.log((np.exp(values) * SIZES).sum(axis=1, keepdims=True) / SIZES.sum())


def test_small_regions_add_up_to_the_forecast_of_their_total(make_panel, predict, uneven):
    panel, total = make_panel(uneven, exposure=SIZES), predict(make_panel(pooled(uneven)), 40)
    np.testing.assert_allclose(pooled(predict(panel, 40)), total, atol=0.005)
    assert np.abs(pooled(predict(panel, 40, follow_pool=False)) - total).max() > 0.05


def test_large_populations_keep_their_course(make_panel, predict, uneven):
    large = predict(make_panel(uneven, exposure=1e4 * SIZES))
    np.testing.assert_array_equal(large, predict(make_panel(uneven)))


def test_each_sex_follows_its_own_total(falling, two_sexes, predict):
    panel = two_sexes(falling(), falling(seed=1) + 1 - 0.01 * np.arange(30)[:, None, None], 100)
    apart = np.hstack([predict(panel.sel(sex=sex), 3) for sex in ("female", "male")])
    np.testing.assert_allclose(predict(panel, 3), apart, atol=0.02)
    assert "pooled rates" in hdfts.model("fdfm").fit(panel).summary()


def test_a_subclass_sees_only_the_real_populations(make_panel, uneven):
    seen = []

    @dataclass(frozen=True, kw_only=True)
    class Watching(hdfts.DualFactorModel):
        def back_loadings(self, centred):
            seen.append(centred.shape[1])
            return super().back_loadings(centred)

    Watching(back_rank=2, penalty=(0.1, 1)).fit(make_panel(uneven, exposure=SIZES))
    assert seen == [6]
