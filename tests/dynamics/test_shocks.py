import numpy as np
import pytest

from hdfts.dynamics.bridging import bridge
from hdfts.dynamics.shocks import ShockGauge, find_shocks


def marked(curves):
    return find_shocks(curves, np.zeros(len(curves), dtype=bool))


@pytest.mark.parametrize("noise", [0, 0.02])
def test_a_calm_panel_has_none(falling, noise):
    assert not marked(falling(noise=noise)).any()


@pytest.mark.parametrize(
    "where",
    [
        np.s_[12, :],
        np.s_[-1, :],
        np.s_[-2:, :],
        np.s_[-4:-1, :],
        np.s_[20, 1:3],
        np.s_[-1, 4],
        np.s_[0, :],
        np.s_[0, 2],
    ],
)
def test_finds_and_bridges_exactly_the_shocked_curves(falling, where):
    calm = falling()
    curves, expected = calm.copy(), np.zeros(calm.shape[:2], dtype=bool)
    curves[where] += 0.5
    expected[where] = True
    np.testing.assert_array_equal(marked(curves), expected)
    bridged = bridge(curves, expected)
    np.testing.assert_array_equal(bridged[~expected], calm[~expected])
    assert np.abs(bridged - calm)[expected].mean() < 0.04


def test_an_epidemic_of_the_old_alone_is_found(falling):
    curves = falling()
    curves[-2:, :, 15:] += 0.15
    assert marked(curves).all(axis=1).tolist() == [False] * 28 + [True] * 2


def test_a_lasting_change_of_level_is_kept(falling):
    curves = falling()
    curves[20:] += 0.5
    assert not marked(curves).any()


def test_finds_the_kobe_earthquake_and_the_tsunami(japan):
    shocks = japan.labels.attach(marked(japan.values), ("time", "population"))
    names = japan.labels.population
    assert list(names[shocks.sel(time=2011).values]) == ["Iwate", "Miyagi", "Fukushima"]
    assert list(names[shocks.sel(time=1995).values]) == ["Hyogo"]
    assert shocks.sum() < 8


def test_noise_among_three_populations_is_no_shock(falling):
    assert sum(marked(falling(24, 3, noise=0.2, seed=seed)).sum() for seed in range(20)) <= 5


def test_short_wild_panels_can_always_be_bridged():
    for seed in range(300):
        generator = np.random.default_rng(seed)
        jumps = generator.choice([0, 0, 0, 5, -5, 50], (8, 3, 1))
        curves = generator.normal(0, 0.01, (8, 3, 3)) + jumps
        assert np.isfinite(bridge(curves, marked(curves))).all()


def test_a_change_that_has_held_for_three_years_is_no_shock(falling):
    curves = falling()
    curves[-3:] += 0.5
    assert not marked(curves).any()


@pytest.mark.parametrize("years", [4, 6, 10])
def test_a_new_trend_is_no_shock(falling, years):
    curves = falling(noise=0.002)
    curves[-years:] += 0.1 * np.arange(years)[:, None, None]
    assert not marked(curves).any()


def test_filled_curves_do_not_make_a_noisy_population_look_shocked(falling):
    curves, missing = falling(noise=0.01), np.zeros((30, 6), dtype=bool)
    curves[:, 0] += np.random.default_rng(1).normal(0, 0.1, (30, 1))
    missing[:18, 0] = True
    assert ShockGauge(bridge(curves, missing), np.ones(30), missing).levels().own.min() > 0.9
