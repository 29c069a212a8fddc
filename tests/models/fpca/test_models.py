"""Hyndman–Ullah, additive, multivariate FPCA, multilevel and functional ANOVA."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hdfts
from hdfts.dynamics import Drift

AGES = [0, 1, 5, 10, 20, 40, 60, 80, 85]
REGIONS_BY_SEX = ["north/f", "south/m", "north/m", "south/f"]


def best_fit(matrix, weights, rank):
    """The best approximation of this rank, when the columns' errors have these weights."""
    left, values, right = np.linalg.svd(matrix * np.sqrt(weights), full_matrices=False)
    return (left[:, :rank] * values[:rank]) @ right[:rank] / np.sqrt(weights)


@pytest.fixture
def uneven(panel_of, curves):
    return panel_of(curves, age=AGES)


def test_hyndman_ullah_is_each_populations_weighted_svd(fit, uneven, curves):
    result = fit("hyndman-ullah", uneven, rank=2, dynamics=Drift())
    centred = curves - curves.mean(axis=0)
    assert_allclose(
        (result.fitted - result.mean_curves)[:, 1], best_fit(centred[:, 1], uneven.weights, 2)
    )
    basis = result.basis.values[1]
    assert_allclose(basis * uneven.weights @ basis.T, np.eye(2), atol=1e-10)


def test_additive_gives_all_populations_the_average_change(fit, uneven, curves):
    result = fit("additive", uneven, rank=2, dynamics=Drift())
    expected = best_fit((curves - curves.mean(axis=0)).mean(axis=1), uneven.weights, 2)
    assert_allclose(result.fitted, curves.mean(axis=0) + expected[:, None])


def test_mfpca_is_the_svd_of_all_curves_stacked(fit, uneven, curves):
    expected = best_fit((curves - curves.mean(axis=0)).reshape(-1, 9), uneven.weights, 2)
    fitted = fit("mfpca", uneven, rank=2, dynamics=Drift()).fitted
    assert_allclose(fitted, curves.mean(axis=0) + expected.reshape(curves.shape))


@pytest.mark.parametrize("name", ["hyndman-ullah", "mfpca", "multilevel", "product-ratio", "gao"])
def test_all_the_variance_reproduces_the_data(name, fit, uneven, curves):
    full = {"gao": {"rank": 9, "factor_rank": 4}}.get(name, {"variance": 1.0})
    assert_allclose(fit(name, uneven, dynamics=Drift(), **full).fitted, curves, atol=1e-8)


def test_identical_populations_leave_multilevel_nothing_of_their_own(fit, curves):
    result = fit("multilevel", curves[:, [0, 0, 0]], common_rank=9, own_dynamics=Drift())
    assert_allclose(result.own_scores, 0, atol=1e-10)


@pytest.mark.parametrize("effects", ["means", "median-polish"])
@pytest.mark.parametrize("separator", [None, "/"])
def test_fanova_effects_plus_residuals_are_the_data(effects, separator, fit, panel_of, curves):
    panel = panel_of(curves[..., :4], population=REGIONS_BY_SEX)
    result = fit("fanova", panel, effects=effects, separator=separator, rank=8, dynamics=Drift())
    total = result.region_effects + result.group_effects + result.grand_effect
    assert_allclose(total, result.mean_curves)
    assert_allclose(result.fitted, panel.values, atol=1e-8)
    assert_allclose(result.estimate.predict(3), fit("drift", panel).estimate.predict(3), atol=1e-8)


def test_fanova_reads_regions_and_sexes_from_the_names(fit, panel_of, curves):
    panel = panel_of(curves, population=REGIONS_BY_SEX)
    result = fit("fanova", panel, separator="/", dynamics=Drift())
    grand = curves.mean(axis=(0, 1))
    assert_allclose(result.region_effects[0], curves[:, [0, 2]].mean(axis=(0, 1)) - grand)
    assert_allclose(result.group_effects[0], curves[:, [0, 3]].mean(axis=(0, 1)) - grand)
    assert_allclose(result.scores[:, 0], result.scores[:, 2])


def test_fanova_names_a_population_that_does_not_fit_the_table(fit, panel_of, curves):
    with pytest.raises(hdfts.HdftsError, match="'p0' has no '/'"):
        fit("fanova", separator="/")
    with pytest.raises(hdfts.HdftsError, match="no 'south/f'"):
        fit("fanova", panel_of(curves[:, :3], population=REGIONS_BY_SEX[:3]), separator="/")


def test_fanova_takes_the_sexes_for_its_groups(fit, panel_of, curves):
    named = panel_of(curves, population=REGIONS_BY_SEX)
    regions, sexes = zip(*(name.split("/") for name in REGIONS_BY_SEX), strict=True)
    sexes = ["female" if sex == "f" else "male" for sex in sexes]
    data = named.data.assign_coords(region=("population", list(regions)), sex=("population", sexes))
    both = hdfts.FunctionalPanel(data, named.scale)
    assert_allclose(
        fit("fanova", both, dynamics=Drift()).estimate.predict(3),
        fit("fanova", named, separator="/", dynamics=Drift()).estimate.predict(3),
    )
    assert not fit("fanova", both.isel(population=[0, 1, 2]), dynamics=Drift()).group_effects.any()
