import numpy as np
import pytest

from hdfts.dynamics.departures import _passing, broad_basis, split_shocks


def split(curves, weights=(), search=True, missing=None):
    known = np.ones(len(curves))
    known[list(dict(weights))] = list(dict(weights).values())
    missing = np.zeros(curves.shape[:2], dtype=bool) if missing is None else missing
    return split_shocks(curves, known, missing, search)


def test_passing_shocks_solve_the_penalised_least_squares():
    generator = np.random.default_rng(0)
    series, drift = generator.normal(size=(12, 2, 3)), generator.normal(size=(2, 3))
    weights = generator.choice([0, 0.3, 0.9, 1], (12, 2))
    changes, difference = np.diff(series, axis=0), np.diff(np.eye(12), axis=0)
    found = _passing(changes, weights, np.ones((12, 2), dtype=bool), drift)
    for at in range(2):
        system = difference.T @ difference + np.diag(weights[:, at] / (1 + 1e-12 - weights[:, at]))
        expected = np.linalg.solve(system, difference.T @ (changes[:, at] - drift[at]))
        np.testing.assert_allclose(found[:, at], expected, atol=1e-8)


@pytest.mark.parametrize("weight", [0, 0.25, 1])
def test_a_last_years_weight_is_the_share_that_lasts(falling, weight):
    line = falling(noise=0)
    curves = line.copy()
    curves[-1] += 0.1
    parts = split(curves, {29: weight}, search=False)
    np.testing.assert_allclose(parts.calm[-1] - line[-1], 0.1 * weight, atol=1e-3)
    np.testing.assert_allclose(parts.sizes[-1], 0.1 * (1 - weight), atol=1e-3)
    np.testing.assert_allclose(parts.lingering @ broad_basis(21), 0.1 * (1 - weight), atol=1e-3)


@pytest.mark.parametrize("who", [np.s_[:], np.s_[2]], ids=["all", "one"])
def test_a_jump_moves_the_level_and_not_the_trend(falling, who):
    expected = falling(noise=0.002)
    curves = expected.copy()
    curves[20:, who] += 0.5
    expected[:, who] += 0.5
    parts = split(curves)
    np.testing.assert_allclose(parts.calm, expected, atol=0.01)
    np.testing.assert_allclose(parts.calm - parts.shifts @ broad_basis(21), curves, atol=1e-12)


def test_a_population_that_ends_in_a_known_shock_does_not_keep_it(falling):
    line = falling(noise=0)
    curves, missing = line.copy(), np.zeros(line.shape[:2], dtype=bool)
    curves[26:, 0] += 0.2
    missing[27:, 0] = True
    parts = split(curves, {26: 0}, search=False, missing=missing)
    assert np.abs(parts.calm - line)[-1, 0].max() < 0.04
    assert not parts.shares[missing].any()


def test_jumps_do_not_pile_up_over_a_long_series():
    sawtooth = 0.02 * (np.arange(1000) % 50)[:, None, None]
    curves = sawtooth + np.random.default_rng(0).normal(0, 0.01, (1000, 3, 5))
    assert np.abs(split(curves).calm - curves).max() < 1.1
