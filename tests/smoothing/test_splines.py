import numpy as np
from scipy.interpolate import CubicSpline
from scipy.stats import multivariate_normal

from hdfts.smoothing.splines import RidgePath, contrast_weights, spline_modes


def test_roughness_is_the_integrated_squared_second_derivative():
    points, fine = np.linspace(0, 1, 15) ** 2, np.linspace(0, 1, 200_001)
    modes, roughness = spline_modes(points, 30, 0)
    bending = CubicSpline(points, modes, bc_type="natural")(fine, 2)
    np.testing.assert_allclose(np.trapezoid(bending**2, fine, axis=0), roughness, 1e-4, 1e-9)
    np.testing.assert_allclose(modes.T @ modes, 15 * np.eye(15), atol=1e-8)


def test_evidence_is_the_normal_marginal_likelihood():
    random = np.random.default_rng(0)
    design, values = random.normal(size=(12, 5)), random.normal(size=12)
    penalties = np.array([0.1, 1, 30])
    wanted = [
        multivariate_normal(cov=np.eye(12) + design * [1e6, 1e6, *[1 / penalty] * 3] @ design.T)
        for penalty in penalties
    ]
    ours = RidgePath.of(design.T @ design, values @ design, 2).log_evidence(penalties)
    np.testing.assert_allclose(np.diff(ours), np.diff([law.logpdf(values) for law in wanted]), 1e-4)


def test_contrasts_are_differences_and_cancel_polynomials_on_any_grid():
    even = contrast_weights(np.arange(4.0), 3)
    np.testing.assert_allclose(even, np.array([[-1, 3, -3, 1]]) / np.sqrt(20))
    ages = np.array([0.0, 1, 5, 10])
    assert abs(contrast_weights(ages, 3)[0] @ (2 + ages - ages**2)) < 1e-12
