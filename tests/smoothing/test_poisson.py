import numpy as np
import pytest

from hdfts.datasets import synthetic_mortality
from hdfts.smoothing.grid import Grid
from hdfts.smoothing.poisson import fit_poisson


def log_errors(method, **options):
    raw, truth = (synthetic_mortality(10, 3, noise=noise, **options) for noise in (True, False))
    return np.log(raw.smooth(method).values / truth.values)


def test_zeros_remove_the_upward_bias_in_childhood():
    assert abs(log_errors("poisson", sizes=1e5)[..., 1:15].mean()) < 0.3
    assert log_errors("weighted", sizes=1e5)[..., 1:15].mean() > 1.5


@pytest.mark.parametrize("method", ["poisson", "auto"])
def test_an_open_group_keeps_its_jump_and_leaves_its_neighbours_alone(method):
    errors = log_errors(method, sizes=1e6, max_age=85)
    assert np.abs(errors[..., -4:].mean(axis=(0, 1))).max() < 0.03


def test_a_shape_unlike_mortality_is_not_bent_toward_it():
    exposure = np.full((5, 101), 2000.0)
    deaths = np.random.default_rng(0).poisson(0.02 * exposure).astype(float)
    fitted = fit_poisson(deaths, exposure, Grid(np.arange(101.0)))
    assert np.abs(fitted - np.log(0.02)).max() < 0.25
