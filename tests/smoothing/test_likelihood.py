import numpy as np
import statsmodels.api as sm

from hdfts.smoothing.likelihood import independent, posterior_mode


def test_with_a_vague_prior_it_is_a_poisson_glm_even_from_far_away():
    random = np.random.default_rng(0)
    basis, exposure = np.vander(np.linspace(-1, 1, 40), 3), random.uniform(0.01, 0.2, 40)
    deaths = random.poisson(exposure * np.exp(basis @ [-2, 3, 5])).astype(float)
    glm = sm.GLM(deaths, basis, sm.families.Poisson(), exposure=exposure).fit()
    mode, hessians = posterior_mode(
        deaths[None], exposure[None], basis, independent(np.full((1, 3), 1e-9)), np.zeros((1, 3))
    )
    np.testing.assert_allclose(mode[0], glm.params, atol=1e-3)
    np.testing.assert_allclose(np.linalg.inv(hessians[0]), glm.cov_params(), atol=1e-4)
