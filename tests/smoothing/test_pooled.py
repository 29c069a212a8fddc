import numpy as np
import pytest

from hdfts.datasets import synthetic_mortality
from hdfts.smoothing.poisson import fit_poisson
from hdfts.smoothing.pooled import fit_pooled

AGES = np.arange(101.0)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def drawn(rates, exposure):
    return np.random.default_rng(0).poisson(rates * exposure).astype(float)


@pytest.mark.parametrize("size", [2e4, 1e5, 1e6, 1e8])
def test_the_default_is_the_closest_to_the_truth(size):
    raw, truth = (synthetic_mortality(20, 3, sizes=size, noise=noise) for noise in (True, False))
    auto, poisson, weighted = (
        rms(np.log(raw.smooth(method).values / truth.values))
        for method in ("auto", "poisson", "weighted")
    )
    assert auto < 0.9 * min(poisson, weighted)


def test_a_disaster_in_one_region_stays_there():
    calm = synthetic_mortality(30, 1, sizes=7e5, noise=False)
    truth, exposure = calm.values.copy(), calm.exposure.values
    truth[0, 0] += 0.004
    errors = fit_pooled(drawn(truth, exposure), exposure, AGES, 65) - np.log(truth)
    assert rms(errors[0, 0]) < 0.08
    assert rms(errors[0, 1:]) < 0.12


def test_a_gap_in_the_largest_population_leaves_no_step_in_the_others():
    calm = synthetic_mortality(4, 1, sizes=[1e8, 3e5, 3e5, 3e5], noise=False)
    truth, exposure = calm.values.copy(), calm.exposure.values.copy()
    truth[0, 0] /= 3
    exposure[0, 0, 50:70] = 0
    errors = fit_pooled(drawn(truth, exposure), exposure, AGES, 65) - np.log(truth)
    assert rms(errors[0, :, 45:75]) < 0.08


def test_one_population_gets_its_own_fit():
    panel = synthetic_mortality(1, 2, sizes=1e5)
    exposure = panel.exposure.values
    deaths = panel.values * exposure
    alone = fit_poisson(deaths[:, 0], exposure[:, 0], AGES, 65)
    np.testing.assert_allclose(fit_pooled(deaths, exposure, AGES, 65)[:, 0], alone, atol=1e-8)
