import numpy as np
import pytest
from scipy.stats import laplace

from hdfts.intervals import ErrorModel
from hdfts.intervals.mixture import NORMAL_SCORES, SHARES, Mixture, Part, Tails
from hdfts.intervals.variance import Course

NORMAL = Tails(NORMAL_SCORES, np.ones(1))
STEPS, AGES = np.arange(5), np.arange(5) % 3


def mixture(tails=NORMAL, unit=1.0, fields=None):
    generator = np.random.default_rng(0)
    fields = generator.normal(size=(6, 2, 3)) if fields is None else fields
    variance = unit**2 * np.array([[1.0, 4, 9], [1, 1, 1]])
    return Mixture([Part(variance, Course().growing_loadings(5), fields)], tails)


@pytest.mark.parametrize("unit", [1e-40, 1, 1e40])
def test_paths_have_the_variance_of_a_walk_with_an_uncertain_drift(unit):
    cells = mixture(unit=unit).sample_cells(np.random.default_rng(1), 20_000, STEPS, AGES) / unit
    horizons = STEPS + 1
    expected = (horizons + horizons**2 / 20) * np.array([1, 4, 9])[AGES]
    np.testing.assert_allclose(cells[..., 0].var(axis=0), expected, rtol=0.04)


def test_fading_noise_is_an_autoregression():
    course = Course(persistence=0.6)
    loadings = course.passing_loadings(30)
    covariance = loadings @ loadings.T
    np.testing.assert_allclose(np.diag(covariance), course.passing(30))
    np.testing.assert_allclose(covariance[-1, -3:], [0.36, 0.6, 1])


def test_paths_and_bounds_take_the_tails_of_past_errors():
    errors = mixture(Tails(laplace.ppf(0.5 + SHARES / 2), np.ones(1)))
    generator = np.random.default_rng(1)
    drawn = errors.sample_cells(generator, 100_000, STEPS[:1], AGES[:1])[:, 0, 0]
    for level in (50, 99):
        exact = np.sqrt(1.05) * laplace.ppf(0.5 + level / 200)
        assert errors.bounds(level, generator)[1][0, 0, 0] == pytest.approx(exact, rel=1e-3)
        assert np.percentile(abs(drawn), level) == pytest.approx(exact, rel=0.02)


def test_a_few_cells_are_those_of_the_whole_paths_in_any_batches():
    errors, generator = mixture(), np.random.default_rng(1)
    batches = [errors.sample_cells(generator, count, STEPS, AGES) for count in (1, 6)]
    whole = ErrorModel.sample_cells(errors, np.random.default_rng(1), 7, STEPS, AGES)
    np.testing.assert_allclose(np.concatenate(batches), whole, atol=1e-4)


def test_a_population_with_no_past_errors_still_varies_on_its_own():
    fields = np.random.default_rng(0).normal(size=(40, 2, 3)) * [[1], [0]]
    cells = mixture(fields=fields).sample_cells(np.random.default_rng(1), 5000, STEPS, AGES)
    assert cells[:, 0, 1].var() == pytest.approx(1.05, rel=0.1)
    assert abs(np.corrcoef(cells[:, 0].T)[0, 1]) < 0.5
