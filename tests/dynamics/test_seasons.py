import numpy as np
import pytest

from hdfts.dynamics.seasons import fit_season


def wandering(n_times, seed=0, size=0.05):
    generator = np.random.default_rng(seed)
    common = np.cumsum(generator.normal(0, size / 5, (n_times, 1, 1)), axis=0)
    return common + generator.normal(0, size, (n_times, 1, 1)) + np.zeros((3, 4))


def test_a_week_and_a_year_are_recovered_and_carried_on():
    days = np.arange(1200)[:, None, None]
    pattern = 0.3 * (days % 7 == 6) + 0.5 * np.sin(2 * np.pi * days / 365.25)
    curves = (pattern + wandering(1200, size=0.02))[:1100]
    curves[500:503] += 3
    season = fit_season(curves, np.ones(1100, bool), (7, 365.25), given=False)
    assert season.waves[0] == (7, 3) and season.waves[1][0] == 365.25
    assert np.std(season.at(1100, 1200) - pattern[1100:]) < 0.03


@pytest.mark.parametrize("period", [2, 5, 12, 52])
def test_an_unknown_period_is_found_and_not_its_multiple(period):
    pattern = np.resize(np.random.default_rng(1).normal(size=period), 260)[:, None, None]
    season = fit_season(pattern + wandering(260), np.ones(260, bool), (), given=False)
    assert [found for found, _ in season.waves] == [period]


@pytest.mark.parametrize("n_times", [8, 15, 40, 200])
def test_noise_has_no_season(n_times):
    known = np.ones(n_times, bool)
    assert not any(fit_season(wandering(n_times, seed), known, (), False) for seed in range(30))


def test_a_straight_line_has_no_season():
    line = np.arange(60.0)[:, None, None] * np.full((2, 3), 0.1)
    assert fit_season(line, np.ones(60, bool), (), False) is None
