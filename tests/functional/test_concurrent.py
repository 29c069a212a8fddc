import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline, CubicSpline
from skfda import FDataBasis
from skfda.misc.operators import LinearDifferentialOperator
from skfda.misc.regularization import L2Regularization
from skfda.ml.regression import LinearRegression
from skfda.representation.basis import FourierBasis

from hdfts import HdftsError
from hdfts.functional.bases import knots_along, spline_basis
from hdfts.functional.concurrent import concurrent_regression
from hdfts.functional.quadrature import trapezoid_weights

FINE = np.linspace(0, 1, 10001)


@pytest.mark.parametrize(("penalty", "r_error"), [(0, 2e-3), (1e-4, 4e-4), (0.01, 2e-5), (1, 1e-6)])
def test_matches_fda(reference_dir, penalty, r_error):
    # fda 6.3.0: fRegress with 8 cubic B-splines. The inputs are cubics, so refining them is exact.
    table = pd.read_csv(reference_dir / "fregress_input.csv").pivot(index="curve", columns="u")
    y, x1, x2 = (CubicSpline(table[n].columns, table[n], axis=1)(FINE) for n in ("y", "x1", "x2"))
    result = concurrent_regression(y[None], np.stack([x1, x2], axis=1), FINE, penalty, n_basis=8)
    expected = pd.read_csv(reference_dir / "fregress_output.csv")
    expected = expected[np.isclose(expected["lambda"], penalty)][["beta1", "beta2"]]
    np.testing.assert_allclose(result.coefficients[0, :, ::250].T, expected, atol=r_error)


def test_matches_scikit_fda():
    generator = np.random.default_rng(0)
    basis = spline_basis(knots_along(FINE, 4))
    y, x1, x2 = (FDataBasis(basis, generator.normal(size=(6, 4))) for _ in range(3))
    roughness = L2Regularization(LinearDifferentialOperator(2), regularization_parameter=1e-3)
    oracle = LinearRegression(
        coef_basis=[basis, basis], regularization=[roughness, roughness], fit_intercept=False
    ).fit([x1, x2], y)
    loadings = np.stack([x1(FINE)[..., 0], x2(FINE)[..., 0]], axis=1)
    ours = concurrent_regression(y(FINE)[None, ..., 0], loadings, FINE, 1e-3, n_basis=4)
    expected = [coefficient(FINE).ravel() for coefficient in oracle.coef_]
    np.testing.assert_allclose(ours.coefficients[0], expected, atol=1e-4)


@pytest.fixture
def problem():
    generator = np.random.default_rng(1)
    ages = np.sort(generator.uniform(0, 10, 25))
    loadings = generator.normal(size=(5, 2, 25))
    truth = np.sin(ages + generator.normal(size=(3, 2, 1)))
    curves = np.einsum("tkj,nkj->tnj", truth, loadings) + generator.normal(0, 0.5, (3, 5, 25))
    return curves, loadings, ages


def plain_regression(curves, loadings, ages, penalties, n_basis=10):
    """Equation 7 as one stacked least-squares problem a year; also gives its GCV score."""
    knots = np.pad(knots_along(ages, n_basis), 3, mode="edge")
    splines = BSpline(knots, np.eye(n_basis), 3)
    grid = np.linspace(ages[0], ages[-1], 20001)
    roughness = splines(grid, 2).T * trapezoid_weights(grid) @ splines(grid, 2)
    root = np.sqrt(np.tile(trapezoid_weights(ages), len(loadings)))
    rows = np.vstack([np.hstack([one[:, None] * splines(ages) for one in own]) for own in loadings])
    rows *= root[:, None]
    solver = np.linalg.solve(rows.T @ rows + np.kron(np.diag(penalties), roughness), rows.T)
    coefficients, squares = [], 0
    for year in curves:
        solution = solver @ (root * year.ravel())
        coefficients.append(solution.reshape(-1, n_basis) @ splines(ages).T)
        squares += np.sum((root * year.ravel() - rows @ solution) ** 2)
    return np.array(coefficients), squares / (len(rows) - np.trace(solver @ rows)) ** 2


def test_matches_a_loop_over_years_with_a_penalty_for_each_component(problem):
    ours = concurrent_regression(*problem, penalty=(0.1, 5.0), n_basis=10)
    np.testing.assert_allclose(
        ours.coefficients, plain_regression(*problem, [0.1, 5])[0], atol=1e-5
    )


def test_the_chosen_penalty_minimises_gcv(problem):
    chosen = concurrent_regression(*problem, n_basis=10)
    coefficients, score = plain_regression(*problem, chosen.penalty)
    np.testing.assert_allclose(chosen.coefficients, coefficients, atol=1e-5)
    for factor in (0.03, 0.3, 3, 30):
        assert score < plain_regression(*problem, factor * chosen.penalty)[1]


@pytest.mark.parametrize("penalty", [-1, (1, 2, 3), "large", float("nan")])
def test_a_bad_penalty_is_named(problem, penalty):
    with pytest.raises(HdftsError, match="penalty must be"):
        concurrent_regression(*problem, penalty=penalty)


def test_matches_scikit_fda_in_a_fourier_basis_with_a_penalty_for_each_component():
    generator, basis = np.random.default_rng(0), FourierBasis((0, 1), 3)
    y, x1, x2 = (FDataBasis(basis, generator.normal(size=(6, 3))) for _ in range(3))
    penalties = [
        L2Regularization(LinearDifferentialOperator([1, 0.2])),
        L2Regularization(regularization_parameter=0.3),
    ]
    oracle = LinearRegression(coef_basis=[basis] * 2, regularization=penalties, fit_intercept=False)
    oracle.fit(pd.DataFrame({"x1": x1, "x2": x2}), y)
    grid = FINE[::100]
    loadings = np.stack([x1(grid)[..., 0], x2(grid)[..., 0]], axis=1)
    ours = concurrent_regression(
        y(grid)[None, ..., 0], loadings, grid, basis=basis, regularization=penalties
    )
    expected = [coefficient(grid).ravel() for coefficient in oracle.coef_]
    np.testing.assert_allclose(ours.coefficients[0], expected, atol=1e-6)
    assert ours.penalty.tolist() == [1, 0.3]


def test_our_own_splines_give_the_same_as_objects(problem):
    basis, second = spline_basis(knots_along(problem[2], 10)), LinearDifferentialOperator(2)
    for plain, objects in [
        ({}, {"regularization": second}),
        ({"penalty": 0}, {}),
        ({"penalty": 2}, {"penalty": 2}),
        ({"penalty": 1}, {"regularization": L2Regularization(second)}),
    ]:
        np.testing.assert_allclose(
            concurrent_regression(*problem, basis=basis, **objects).coefficients,
            concurrent_regression(*problem, n_basis=10, **plain).coefficients,
            atol=1e-8,
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_basis": 5}, "not both"),
        ({"regularization": L2Regularization(), "penalty": 1}, "leave out penalty"),
        ({"regularization": [L2Regularization()]}, "each of the 2 components"),
    ],
)
def test_options_that_clash_are_named(problem, options, cause):
    with pytest.raises(HdftsError, match=cause):
        concurrent_regression(*problem, basis=FourierBasis(), **options)


@pytest.mark.parametrize(
    "options", [{"basis": FourierBasis()}, {"regularization": LinearDifferentialOperator(2)}]
)
def test_a_derivative_that_would_be_ignored_is_refused(problem, options):
    with pytest.raises(HdftsError, match="derivative would change nothing"):
        concurrent_regression(*problem, derivative=1, **options)
