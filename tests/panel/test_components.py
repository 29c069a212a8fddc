"""Each batched stage against a plain loop over the paper's formula, on unevenly spaced ages."""

import numpy as np
import pytest

from hdfts import HdftsError

AGES = np.array([0, 1, 5, 10, 15, 20, 30, 40, 50, 55, 60, 70, 80, 85, 90, 95])


@pytest.fixture(params=[12, 24, 70], ids=["short", "longer than a curve", "longer than all curves"])
def centred(request, make_panel):
    values = np.random.default_rng(0).normal(size=(request.param, 4, len(AGES))).cumsum(axis=0)
    return make_panel(values, "identity", AGES).center()


def plain_long_run(curves, bandwidth):
    n_times = len(curves)
    total = 0
    for lag in range(1 - n_times, n_times):
        x = abs(lag / bandwidth)
        weight = 1 if x < 0.5 else (x - 1) / (0.5 - 1) if x < 1 else 0
        for time in range(max(0, -lag), min(n_times, n_times - lag)):
            total += weight * np.outer(curves[time], curves[time + lag]) / (n_times - abs(lag))
    return total


def test_long_run_covariance(centred):
    result = centred.long_run_covariance()
    for at, bandwidth in enumerate(result.bandwidth.values):
        expected = plain_long_run(centred.values[:, at], bandwidth)
        np.testing.assert_allclose(result.covariance[at], expected, atol=1e-10)


def test_back_loadings_span_the_leading_eigenfunctions(centred):
    back = centred.dynamic_fpca(variance=0.95)
    root, ranks = np.sqrt(centred.weights), []
    for at, bandwidth in enumerate(back.bandwidth.values):
        covariance = plain_long_run(centred.values[:, at], bandwidth)
        values, vectors = np.linalg.eigh(root[:, None] * covariance * root)
        shares = values[::-1] / values[values > 0].sum()
        ranks.append(1 + np.argmax(np.cumsum(shares) >= 0.95))
        np.testing.assert_allclose(back.eigenvalues[at, :3], shares[:3], atol=1e-10)
        ours, leading = back.loadings[at].values * root, vectors[:, -back.rank :]
        np.testing.assert_allclose(ours.T @ ours, leading @ leading.T, atol=1e-8)
    assert back.rank == max(ranks)


def test_front_loadings_and_factors(centred):
    front = centred.front_loadings(lags=2, rank=3)
    series, weights = centred.values, centred.weights
    operator = 0
    for lag in (1, 2):
        for left in range(4):
            for right in range(4):
                pairs = zip(series[:-lag, left], series[lag:, right], strict=True)
                covariance = np.mean([np.outer(*pair) for pair in pairs], axis=0)
                operator += covariance * weights @ covariance.T
    eigenvalues = front.eigenvalues.values * np.trace(operator * weights)
    for loading, value in zip(front.loadings.values, eigenvalues, strict=False):
        np.testing.assert_allclose(operator * weights @ loading, value * loading, atol=1e-8 * value)
        assert np.trapezoid(loading**2, AGES) == pytest.approx(1)
    expected = np.trapezoid(front.loadings.values[:, None] * series[:, None], AGES)
    np.testing.assert_allclose(front.factors, expected, atol=1e-10)


def test_loadings_are_matched_by_label(centred):
    back = centred.dynamic_fpca(rank=2)
    turned = back.loadings.isel(population=[3, 1, 0, 2]).transpose("age", ...)
    expected = centred.concurrent_regression(back).data
    np.testing.assert_allclose(centred.concurrent_regression(turned).data, expected)
    with pytest.raises(HdftsError, match="only one has P0"):
        centred.concurrent_regression(back.loadings[1:])


def test_first_eigenvalues_are_the_papers(japan):
    places = ["Tokyo", "Nagano", "Kyoto", "Osaka"]
    back = japan.center().dynamic_fpca(variance=0.99)
    first = back.eigenvalues.sel(population=places, eigenvalue=1)
    np.testing.assert_allclose(first, [0.973, 0.957, 0.961, 0.971], atol=0.02)
    assert (back.loadings.sel(component=1).sum("age") > 0).all()


@pytest.mark.parametrize(
    "options", [{"rank": 0}, {"rank": 99}, {"variance": 90}, {"kernel": "x"}, {"bandwidth": -1}]
)
def test_bad_options_are_named(centred, options):
    with pytest.raises(HdftsError, match=next(iter(options))):
        centred.dynamic_fpca(**options)


def test_stages_say_when_there_are_too_few_times(make_panel, falling):
    with pytest.raises(HdftsError, match="at least 3 years, not 2"):
        make_panel(falling()[:2]).front_loadings()
    with pytest.raises(HdftsError, match="at least 2 years, not 1"):
        make_panel(falling()[:1]).joint_loadings()


def test_a_covariance_shows_its_bandwidths(make_panel, falling):
    found = make_panel(falling()).long_run_covariance(bandwidth=3)
    assert repr(found) == "LongRunCovariance: 6 populations; bandwidths 3.0 to 3.0"
