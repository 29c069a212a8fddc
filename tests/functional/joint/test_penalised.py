"""The joint estimator against known factors, through `FunctionalPanel.joint_loadings`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hdfts import HdftsError, HdftsWarning
from hdfts.datasets import simulate

AGES = np.linspace(0, 1, 21)
WAVES = np.cos(np.pi * np.arange(4)[:, None] * AGES)


def product(front, factors, back):
    return np.einsum("ru,trk,iku->tiu", front, factors, back, optimize=True)


def fitted(found):
    return found.values.mean + product(found.values.front, found.values.factors, found.values.back)


@pytest.fixture
def draw(make_panel):
    def make(r, k, noise=0.3, n_times=24, n_populations=8, front=None):
        generator = np.random.default_rng(0)
        front = np.linalg.qr(generator.normal(size=(4, r)))[0].T @ WAVES if front is None else front
        back = generator.normal(size=(n_populations, k, 3)) @ WAVES[:3]
        signal = product(front, generator.normal(size=(n_times, r, k)), back)
        signal /= signal.std()
        values = signal + noise * generator.normal(size=signal.shape)
        return make_panel(values, "identity", AGES), signal

    return make


@pytest.mark.parametrize(("r", "k"), [(1, 1), (1, 3), (3, 1), (2, 2), (3, 2), (2, 3)])
def test_without_noise_the_ranks_and_the_curves_are_exact(draw, r, k):
    panel, signal = draw(r, k, noise=0)
    found = panel.joint_loadings(penalty=0)
    assert found.ranks == {"front": r, "back": k}
    assert_allclose(fitted(found), signal, atol=1e-4)


@pytest.mark.parametrize(("r", "k"), [(3, 2), (2, 3)])
def test_with_noise_it_beats_the_svd_and_gains_from_its_penalty(draw, r, k):
    panel, signal = draw(r, k)
    left, values, right = np.linalg.svd(panel.center().values.reshape(24, -1), False)
    svd = (left[:, :6] * values[:6] @ right[:6]).reshape(signal.shape) + panel.values.mean(axis=0)
    fits = fitted(panel.joint_loadings()), fitted(panel.joint_loadings(penalty=0)), svd
    assert (np.diff([np.std(fit - signal) for fit in fits]) > 0).all()


def test_the_error_falls_as_the_panel_grows(draw):
    cases = [draw(2, 2, n_times=size, n_populations=size) for size in (12, 24, 48)]
    errors = [np.std(fitted(panel.joint_loadings()) - signal) for panel, signal in cases]
    assert errors[0] > errors[1] > errors[2]


def test_the_papers_waves_are_recovered():
    drawn = simulate(20, 40)
    found = drawn.panel.joint_loadings()
    assert found.ranks == {"front": 2, "back": 2}
    assert np.std(fitted(found) - drawn.signal.values) < 0.08
    ours, true = found.front_loadings.values, np.sqrt(2) * drawn.front_loadings.values
    rotation = true * drawn.panel.weights @ ours.T
    assert_allclose(rotation @ rotation.T, np.eye(2), atol=0.01)
    assert_allclose(rotation @ ours, true, atol=0.1)


def test_the_loadings_follow_the_convention_whatever_the_order_or_unit(draw):
    panel, _ = draw(3, 2)
    _, front, factors, back, *_ = panel.joint_loadings().values
    assert_allclose(front * panel.weights @ front.T, np.eye(3), atol=1e-8)
    assert_allclose((back**2).mean(axis=(0, 1)), 1)
    assert_allclose((back * panel.weights @ back.mT).mean(axis=0), np.eye(2), atol=1e-8)
    for squares in ((factors @ factors.mT).sum(axis=0), (factors.mT @ factors).sum(axis=0)):
        assert_allclose(squares, np.diag(np.sort(np.diag(squares))[::-1]), atol=1e-8)
    other = panel.with_values(1000 * panel.values[:, ::-1]).joint_loadings().values
    assert_allclose(other.front, front, atol=1e-5)
    assert_allclose(other.back[::-1], back, atol=1e-5)


@pytest.mark.parametrize(
    ("design", "ranks", "cause"),
    [
        ({"r": 2, "k": 2}, (3, 2), "support only r = 2 and k = 2"),
        ({"r": 4, "k": 1}, (2, 2), "support only r = 4 and k = 1"),
        ({"r": 2, "k": 2, "n_populations": 1}, (2, 2), "1 population cannot"),
        ({"r": 2, "k": 2, "front": np.array([AGES < 0.5, AGES >= 0.5])}, (2, 2), "only|overlap"),
    ],
)
def test_it_says_where_the_model_is_not_identified(draw, design, ranks, cause):
    with pytest.warns(HdftsWarning, match=f"not identified.*({cause})"):
        assert not draw(**design)[0].joint_loadings(*ranks).is_identified


def test_one_given_rank_leaves_the_other_to_the_data(draw):
    panel, _ = draw(2, 2)
    assert panel.joint_loadings(1).ranks == {"front": 1, "back": 4}
    assert panel.joint_loadings(back_rank=2).ranks == {"front": 2, "back": 2}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"front_rank": 5, "back_rank": 5}, "at most 23"),
        ({"front_rank": 0}, "front_rank"),
        ({"penalty": (1, 2, 3)}, "penalty"),
        ({"n_basis": 99}, "n_basis"),
    ],
)
def test_bad_options_are_named(draw, options, cause):
    with pytest.raises(HdftsError, match=cause):
        draw(2, 2)[0].joint_loadings(**options)


def test_japans_front_loadings_do_not_jump(japan):
    front = japan.joint_loadings().front_loadings.sel(age=slice(5, None))
    assert abs(front.diff("age")).max() < 0.1 * abs(front).max()
