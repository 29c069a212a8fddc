import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import minimize_scalar

from hdfts import FunctionalPanel
from hdfts.smoothing.weighted import fit_weighted


@pytest.mark.parametrize(("case", "gap"), [("japan", 0.03), ("estonia", 0.04), ("latvia", 0.04)])
def test_close_to_r(reference_dir, case, gap):
    """demography 2.0's smooth.demogdata with its defaults, on a thin plate basis."""
    given = pd.read_csv(reference_dir / f"smooth_{case}_input.csv").assign(population=case)
    cells = given.rename(columns={"year": "time"}).set_index(["time", "population", "age"])
    panel = FunctionalPanel(cells.rate.to_xarray(), "rate", cells.exposure.to_xarray())
    wanted = pd.read_csv(reference_dir / f"smooth_{case}_output.csv").log_rate
    ours = np.log(panel.smooth("weighted").values.ravel())
    assert np.sqrt(np.mean((ours - wanted) ** 2)) < gap


def test_with_a_knot_at_each_point_it_is_the_smoothing_spline_of_least_gcv():
    random = np.random.default_rng(1)
    points, weights = np.linspace(0, 1, 25) ** 1.3, random.uniform(0.3, 3, 25)
    values = np.sin(6 * points) + random.normal(0, 0.2, 25) / np.sqrt(weights)

    def hat(log_penalty):
        spline = [make_smoothing_spline(points, y, weights, 10**log_penalty) for y in np.eye(25)]
        return np.column_stack([column(points) for column in spline])

    def gcv(log_penalty):
        matrix = hat(log_penalty)
        return weights @ (values - matrix @ values) ** 2 / (25 - np.trace(matrix)) ** 2

    best = minimize_scalar(gcv, bounds=(-5, 0), options={"xatol": 0.01}).x
    ours = fit_weighted(values[None], weights[None], points, None)[0]
    np.testing.assert_allclose(ours, hat(best) @ values, atol=0.01)


def test_a_line_and_a_lone_point_come_back_exactly():
    points = np.arange(40.0)
    values = np.array([3 - 0.1 * points, np.where(points == 7, 5, np.nan)])
    fitted = fit_weighted(values, np.isfinite(values) * 1.0, points, None)
    np.testing.assert_allclose(fitted, [values[0], np.full(40, 5)], atol=1e-9)


def test_an_exact_hump_in_a_few_broad_groups_is_left_as_it_is():
    ages = np.arange(15.0, 50, 5)
    roots = np.exp(-(((ages - 28) / 11) ** 2))[None]
    np.testing.assert_allclose(fit_weighted(roots, np.ones_like(roots), ages, None), roots, 0.005)
