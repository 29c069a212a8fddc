"""The paper's rivals: Gao, Nisol, Chang, Wang, CPD and Tucker."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import hdfts
from hdfts.dynamics import Drift


def autocorrelated(rng, *shape):
    return lfilter([1], [1, -0.8], rng.standard_normal(shape), axis=0)


def test_gao_matches_r(fit, panel_of, reference_dir):
    """`ftsa::hdfpca(y, order = 3, r = 2)` and `forecast.hdfpca(h = 1)`, ftsa 6.6."""

    def curves(name):
        table = pd.read_csv(reference_dir / f"hdfpca_{name}.csv", index_col=["population", "age"])
        return table.to_numpy().T.reshape(-1, 5, 21)

    panel = panel_of(curves("input"), age=np.arange(0, 101, 5))
    result = fit("gao", panel, rank=3, factor_rank=2, like_ftsa=True)
    assert_allclose(result.fitted, curves("fitted"), atol=1e-9)
    assert_allclose(result.estimate.predict(1), curves("forecast"), atol=1e-4)
    factors = pd.read_csv(reference_dir / "hdfpca_factors.csv", index_col="year")
    assert_allclose(np.abs(result.factors.values.reshape(-1, 6)), factors.abs(), atol=1e-8)


def test_nisol_is_the_svd_of_the_unfolding(fit, panel_of, curves):
    root = np.sqrt(panel_of(curves).weights)
    unfolding = ((curves - curves.mean(axis=0)) * root).reshape(20, -1)
    left, values, right = np.linalg.svd(unfolding, full_matrices=False)
    expected = ((left[:, :3] * values[:3]) @ right[:3]).reshape(curves.shape) / root
    result = fit("nisol", rank=3, dynamics=Drift())
    assert_allclose(result.fitted, curves.mean(axis=0) + expected)
    assert_allclose(result.factors.values.T @ result.factors.values / 20, np.eye(3), atol=1e-10)


@pytest.mark.parametrize("rank", [1, 4])
def test_nisol_finds_the_number_of_factors(rank, fit, panel_of):
    rng = np.random.default_rng(0)
    values = np.tensordot(autocorrelated(rng, 40, rank), rng.standard_normal((rank, 30, 6)), 1)
    panel = panel_of(values + rng.standard_normal(values.shape), "identity")
    assert fit("nisol", panel, dynamics=Drift()).ranks == {"factor": rank}


def test_wang_finds_and_reproduces_a_noise_free_matrix_factor_model(fit, panel_of):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((8, 2)) @ autocorrelated(rng, 30, 2, 3) @ rng.random((3, 10))
    result = fit("wang", panel_of(values, "identity"), dynamics=Drift())
    assert result.ranks == {"age_factor": 3, "population_factor": 2}
    assert_allclose(result.fitted, values, atol=1e-9)


@pytest.mark.parametrize("whiten", [True, False])
def test_chang_at_full_rank_reproduces_the_data(whiten, fit, panel_of, curves):
    panel = panel_of(curves[..., :3], age=[0, 1, 5])
    result = fit("chang", panel, rank=12, whiten=whiten, dynamics=Drift())
    assert_allclose(result.fitted, panel.values, atol=1e-9)
    assert result.series_group.max() == result.factor_group.max() == result.ranks["group"]


def test_chang_refuses_a_panel_too_wide_for_it(fit):
    with pytest.raises(hdfts.HdftsError, match="at most 1,000 populations"):
        fit("chang", np.zeros((8, 1001, 2)))


@pytest.fixture
def two_trends(panel_of):
    """Two terms, whose year factors wander apart and then both go straight on."""
    rng = np.random.default_rng(0)
    time = np.multiply.outer(np.arange(25.0), [1, -0.5])
    time[1:19] += rng.normal(0, 3, (18, 2))
    values = np.einsum("tr,nr,jr->tnj", time, rng.normal(size=(6, 2)), rng.normal(size=(7, 2)))
    return panel_of(values, "identity")


@pytest.mark.parametrize("name", ["cpd", "tucker"])
def test_validation_finds_the_ranks_of_a_tensor(name, fit, two_trends):
    result = fit(name, two_trends)
    assert set(result.ranks.values()) == {2}
    assert_allclose(result.fitted, two_trends.values, atol=0.05)


def test_tucker_keeps_the_ranks_that_are_given(fit):
    ranks = fit("tucker", time_rank=3, age_rank=3).ranks
    assert (ranks["time_factor"], ranks["age_factor"]) == (3, 3)


def test_the_authors_nisol_finds_the_factors_and_carries_on_what_they_leave(fit, panel_of):
    rng = np.random.default_rng(0)
    values = np.tensordot(rng.normal(size=(40, 3)), rng.normal(size=(3, 30, 6)), 1)
    values += rng.normal(0, 0.5, values.shape)
    values[:, 0] += 0.03 * np.arange(40)[:, None]
    ours, authors = (
        fit("nisol", panel_of(values, "identity"), like_authors=like, dynamics=Drift())
        for like in (False, True)
    )
    assert authors.ranks["factor"] == 3
    # Six splines span six ages, so every cell goes on by its own drift.
    expected = values[-1] + 5 * (values[-1] - values[0]) / 39
    assert_allclose(authors.estimate.predict(5)[-1], expected, atol=1e-9)
    assert np.abs(ours.estimate.predict(5)[-1] - expected).mean() > 0.1
