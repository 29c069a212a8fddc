import numpy as np
from scipy.optimize import isotonic_regression, minimize

from hdfts.smoothing.monotone import non_decreasing


def test_with_a_free_value_at_each_age_it_is_isotonic_regression():
    random = np.random.default_rng(0)
    curves, weights = random.normal(size=(4, 12)), random.uniform(0.1, 10, (4, 12))
    fitted = non_decreasing(curves, np.eye(12), weights[:, None] * np.eye(12), 3)
    np.testing.assert_allclose(fitted[:, :3], curves[:, :3], atol=1e-10)
    for curve, weight, ours in zip(curves, weights, fitted, strict=True):
        wanted = isotonic_regression(curve[3:], weights=weight[3:]).x
        np.testing.assert_allclose(ours[3:], wanted, atol=1e-9)


def test_it_solves_the_quadratic_programme():
    points = np.linspace(0, 1, 20)
    basis, curve = np.vander(points, 5), np.sin(3 * points)
    hessian = basis.T @ basis + 0.1 * np.eye(5)
    wanted = minimize(
        lambda step: step @ hessian @ step,
        np.zeros(5),
        constraints={"type": "ineq", "fun": lambda step: np.diff(curve + basis @ step)[8:]},
        tol=1e-13,
    ).x
    ours = non_decreasing(curve[None], basis, hessian[None], 8)[0]
    np.testing.assert_allclose(ours, curve + basis @ wanted, atol=1e-5)
