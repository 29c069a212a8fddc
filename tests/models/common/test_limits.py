import numpy as np
import pytest

import hdfts


@pytest.mark.parametrize("name", ["fdfm", "ensemble"])
def test_men_who_are_catching_up_do_not_pass_women(falling, two_sexes, predict, name):
    gap = 0.45 - 0.012 * np.arange(30)[:, None, None]
    panel = two_sexes(falling(seed=1), falling(seed=1) + gap)
    women, men = np.split(predict(panel, 60, name), 2, axis=1)
    assert (men > women).all()
    apart = [predict(panel.sel(sex=sex), 60, name)[-1] for sex in ("female", "male")]
    assert (apart[1] < apart[0]).mean() > 0.5


def test_the_sexes_do_not_drift_apart_for_good(falling, two_sexes, predict):
    panel = two_sexes(falling(), falling() + 0.3 + 0.01 * np.arange(30)[:, None, None])
    women, men = np.split(predict(panel, 200), 2, axis=1)
    gap = (men - women).mean(axis=(1, 2))
    assert gap[1] - gap[0] > 0.007
    assert gap[-1] - gap[99] < 0.02


def test_a_crossing_in_the_data_is_kept(falling, two_sexes, predict):
    gap = np.linspace(-0.22, 0.38, 21)
    women, men = np.split(predict(two_sexes(falling(), falling() + gap), 50)[-1], 2)
    np.testing.assert_allclose(men - women, np.broadcast_to(gap, men.shape), atol=0.02)


def test_regions_are_matched_whatever_their_order_and_may_lack_a_sex(falling, two_sexes, predict):
    gap = 0.45 - 0.012 * np.arange(30)[:, None, None]
    panel = two_sexes(falling(), falling() + gap).isel(population=np.arange(1, 12))
    order = np.random.default_rng(0).permutation(11)
    shuffled = predict(panel.isel(population=order), 50)
    np.testing.assert_allclose(shuffled, predict(panel, 50)[:, order], atol=1e-7)


def test_norwegian_men_stay_above_women(data_dir, predict):
    panel = hdfts.read(data_dir / "hmd" / "NOR", sex=["female", "male"], years=(1980, 2019))
    panel = panel.close_ages(100).smooth()
    forecast, sexes = predict(panel, 50), panel.by_sex()
    assert (forecast[:, sexes["male"]] > forecast[:, sexes["female"]]).all()
