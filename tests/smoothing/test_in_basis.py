import numpy as np
import pytest
import statsmodels.api as sm
from skfda import FDataGrid
from skfda.misc.operators import LinearDifferentialOperator
from skfda.misc.regularization import L2Regularization
from skfda.preprocessing.smoothing import BasisSmoother
from skfda.representation.basis import BSplineBasis, FourierBasis, MonomialBasis

import hdfts
from hdfts.datasets import synthetic_mortality

HOURS = np.arange(24.0)
WAVE = 5 + np.sin(2 * np.pi * HOURS / 24)
BENDING = LinearDifferentialOperator(2)


@pytest.fixture
def noisy():
    return WAVE + np.random.default_rng(0).normal(0, 0.2, (3, 2, 24))


@pytest.mark.parametrize("scale", ["identity", "log"])
@pytest.mark.parametrize(
    ("basis", "regularization"),
    [
        (FourierBasis((0, 24), n_basis=3), None),
        (FourierBasis((0, 24), n_basis=9), L2Regularization(regularization_parameter=0.5)),
        (BSplineBasis((0, 23), n_basis=30), L2Regularization(BENDING, regularization_parameter=4)),
        (MonomialBasis(domain_range=(0, 23), n_basis=5), None),
    ],
    ids=["Fourier", "ridge", "more splines than points", "powers"],
)
def test_it_agrees_with_scikit_fda(make_panel, noisy, scale, basis, regularization):
    smoother = BasisSmoother(basis, regularization=regularization, return_basis=True)
    wanted = smoother.fit_transform(
        FDataGrid(noisy.reshape(6, 24), HOURS, domain_range=basis.domain_range)
    )
    smooth = make_panel(noisy, scale).smooth(basis=basis, regularization=regularization)
    np.testing.assert_allclose(smooth.values.reshape(6, 24), wanted(HOURS)[..., 0], atol=1e-6)
    np.testing.assert_allclose(
        smooth.data.fda.to_basis().coefficients, wanted.coefficients, atol=1e-5
    )


def test_a_bare_operator_gets_its_weight_from_the_data(make_panel, noisy):
    panel, basis = make_panel(noisy, "identity"), BSplineBasis((0, 23), n_basis=20)
    loose, chosen = (panel.smooth(basis=basis, regularization=one) for one in (None, BENDING))
    assert np.std(chosen.values - WAVE) < 0.65 * np.std(loose.values - WAVE)


def test_gaps_wider_than_a_spline_and_missing_curves_are_filled(make_panel, noisy):
    noisy[0, 0, 8:15] = noisy[1, 1] = np.nan
    with pytest.warns(hdfts.HdftsWarning, match="P1, year 1981"):
        smooth = make_panel(noisy, "identity").smooth(basis=BSplineBasis((0, 23), n_basis=22))
    assert np.abs(smooth.values - WAVE).max() < 1
    assert smooth.missing.sum() == 1


def test_counts_get_the_poisson_regression_on_the_basis():
    raw = synthetic_mortality(2, 1, sizes=3e4).sel(age=slice(20, 95))
    basis = BSplineBasis((20, 95), n_basis=5)
    design, exposure = basis(raw.ages)[..., 0].T, raw.exposure.values[0, 1]
    deaths = raw.values[0, 1] * exposure
    glm = sm.GLM(deaths, design, sm.families.Poisson(), exposure=exposure).fit()
    assert (deaths == 0).any()
    smooth = np.log(raw.smooth(basis=basis).values[0, 1])
    np.testing.assert_allclose(smooth, design @ glm.params, atol=0.005)


@pytest.mark.parametrize("method", ["auto", "weighted"])
def test_a_penalty_alone_smooths_counts_on_splines(method):
    raw, truth = (
        synthetic_mortality(3, 2, sizes=1e6, noise=noise).sel(age=slice(30, 95))
        for noise in (True, False)
    )
    errors = np.log(raw.smooth(method, regularization=BENDING).values / truth.values)
    assert np.std(errors) < 0.6 * np.std(np.log(raw.values / truth.values))
