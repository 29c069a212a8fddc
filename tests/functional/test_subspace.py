"""Both eigendecompositions in a basis, through the panel's methods."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from skfda.misc.operators import LinearDifferentialOperator
from skfda.misc.regularization import L2Regularization
from skfda.preprocessing.dim_reduction import FPCA
from skfda.representation.basis import BSplineBasis, FourierBasis

from hdfts import HdftsError

HOURS = np.arange(24.0)
HARMONIC = LinearDifferentialOperator([0, (2 * np.pi / 24) ** 2, 0, 1])
CASES = {
    "fourier": (FourierBasis((0, 24), 5), None),
    "harmonic": (FourierBasis((0, 24), 5), L2Regularization(HARMONIC, regularization_parameter=9)),
    "splines": (BSplineBasis((0, 23), 7), L2Regularization(LinearDifferentialOperator(2))),
}


@pytest.fixture(scope="module")
def panel(make_panel):
    generator = np.random.default_rng(0)
    waves = FourierBasis((0, 24), 5)(HOURS)[..., 0] * [[1], [9], [0.5], [3], [0.2]]
    values = generator.normal(size=(60, 2, 5)) @ waves + generator.normal(0, 0.05, (60, 2, 24))
    return make_panel(values[1:] + values[:-1], "identity", HOURS)


def same_sign(ours, expected):
    return ours * np.sign((ours * expected).sum(axis=1, keepdims=True))


@pytest.mark.parametrize(("basis", "regularization"), CASES.values(), ids=CASES)
def test_at_lag_zero_back_loadings_are_scikit_fdas_components(panel, basis, regularization):
    back = panel.dynamic_fpca(rank=2, bandwidth=1, basis=basis, regularization=regularization)
    for at in range(2):
        curves = panel.data.isel(population=at).fda.to_grid().to_basis(basis)
        oracle = FPCA(2, regularization=regularization).fit(curves)
        ours, expected = back.loadings[at].fda.to_basis(), oracle.components_.coefficients
        assert ours.basis == basis
        assert_allclose(same_sign(ours.coefficients, expected), expected, atol=1e-8)
        assert_allclose(back.eigenvalues[at, :2], oracle.explained_variance_ratio_)


@pytest.mark.parametrize(("basis", "regularization"), CASES.values(), ids=CASES)
def test_front_loadings_solve_the_penalised_eigenproblem(panel, basis, regularization):
    front = panel.front_loadings(rank=2, basis=basis, regularization=regularization)
    series = panel.center().data.fda.to_grid().to_basis(basis).coefficients.reshape(59, 2, -1)
    gram = basis.gram_matrix()
    metric = gram + (0 if regularization is None else regularization.penalty_matrix(basis))
    lagged = np.einsum("tla,tjb->ljab", series[:-1] @ gram, series[1:] @ gram)
    operator = (lagged @ np.linalg.inv(metric) @ lagged.mT).sum(axis=(0, 1))
    expected = linalg.eigh(operator, metric)[1].T[:-3:-1]
    ours = front.loadings.fda.to_basis().coefficients
    assert_allclose(same_sign(ours, expected), expected, atol=1e-8)
    left = panel.center().values - front.factor_values.mT @ front.values
    assert_allclose(left * panel.weights @ front.values.T, 0, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"basis": "fourier"}, "scikit-fda Basis"),
        ({"basis": FourierBasis((0, 1))}, "covers 0 to 1"),
        ({"basis": FourierBasis((0, 24), 31)}, "cannot tell"),
        ({"basis": FourierBasis((0, 24), 3), "rank": 4}, "rank"),
        ({"regularization": 0.1}, "L2Regularization"),
        ({"regularization": L2Regularization(regularization_parameter=-1)}, "zero or more"),
        ({"basis": FourierBasis(), "regularization": HARMONIC}, "cannot choose the weight"),
    ],
)
def test_bad_objects_are_named(panel, options, cause):
    with pytest.raises(HdftsError, match=cause):
        panel.dynamic_fpca(**options)
