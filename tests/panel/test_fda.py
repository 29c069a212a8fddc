import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from skfda.misc.operators import LinearDifferentialOperator
from skfda.misc.regularization import L2Regularization
from skfda.preprocessing.smoothing import BasisSmoother
from skfda.representation.basis import BSplineBasis, CustomBasis, FourierBasis, MonomialBasis

import hdfts
from hdfts.functional.bases import expansion

HOURS = np.arange(24.0)
FOURIER = FourierBasis((0, 24), n_basis=5)


def in_basis(make_panel, basis, coefficients, regularization=None):
    fitted = expansion(HOURS, basis, regularization)
    panel = make_panel(coefficients @ fitted.design.T, "identity", HOURS)
    return hdfts.FunctionalPanel(
        replace(panel.labels, basis=fitted.note).attach(panel.values), "identity"
    )


@pytest.fixture(scope="module")
def coefficients():
    return np.random.default_rng(0).normal(size=(12, 3, 5)).cumsum(axis=0)


@pytest.fixture(scope="module")
def panel(make_panel, coefficients):
    return in_basis(make_panel, FOURIER, coefficients)


def test_a_grid_has_one_named_sample_a_curve(panel):
    grid = panel.data.transpose("age", "population", "time").isel(age=slice(None, None, -1))
    grid = grid.fda.to_grid()
    assert grid.sample_names[:2] == ("P0, 1980", "P0, 1981")
    assert_allclose(grid.data_matrix[13, :, 0], panel.values[1, 1])
    assert_allclose(grid.grid_points[0], HOURS)


def test_plain_curves_are_interpolated_so_a_cubic_is_exact():
    ages = np.array([0, 1, 5, 10, 20, 40.0])
    curve = xr.DataArray(ages**3, {"age": ages}).fda.to_basis()
    assert curve(7.5).item() == pytest.approx(7.5**3)
    assert curve.derivative()(7.5).item() == pytest.approx(3 * 7.5**2)
    assert curve.integrate().item() == pytest.approx(40**4 / 4)


@pytest.mark.parametrize("n_ages", [2, 3, 4])
def test_a_few_ages_are_enough(n_ages):
    ages = np.arange(n_ages)
    assert xr.DataArray(2 * ages, {"age": ages}).fda.to_basis()(0.5).item() == pytest.approx(1)


@pytest.mark.parametrize(
    "basis",
    [
        FOURIER,
        FourierBasis((0, 24), n_basis=5, period=30),
        BSplineBasis((0, 23), n_basis=5, order=3),
        MonomialBasis(domain_range=(0, 23), n_basis=5),
        CustomBasis(fdata=FOURIER.to_basis()),
    ],
    ids=lambda basis: type(basis).__name__,
)
def test_fitted_curves_hand_over_their_own_coefficients(make_panel, coefficients, basis):
    found = in_basis(make_panel, basis, coefficients).data.fda.to_basis()
    assert found.basis == basis
    assert_allclose(found.coefficients, coefficients.reshape(-1, 5), atol=1e-7)


def test_so_do_curves_with_more_coefficients_than_ages(make_panel, panel):
    basis, penalty = BSplineBasis((0, 23), 30), L2Regularization(LinearDifferentialOperator(2))
    smoother = BasisSmoother(basis, regularization=penalty, return_basis=True)
    expected = smoother.fit_transform(panel.data.fda.to_grid()).coefficients
    smooth = in_basis(make_panel, basis, expected.reshape(12, 3, -1), penalty)
    assert_allclose(smooth.data.fda.to_basis().coefficients, expected, atol=1e-7)


def test_coefficients_follow_selection_arithmetic_and_files(panel, coefficients, tmp_path):
    (2 * panel.data).isel(time=[5, 2], population=1).to_netcdf(tmp_path / "curves.nc")
    found = xr.load_dataarray(tmp_path / "curves.nc").fda.to_basis()
    assert_allclose(found.coefficients, 2 * coefficients[[5, 2], 1])
    assert_allclose(panel.center().mean.fda.to_basis().coefficients, coefficients.mean(axis=0))


@pytest.mark.parametrize(
    "change",
    [
        np.exp,
        lambda data: data.sel(age=slice(3, 9)),
        lambda data: data.assign_coords(age=data.age.assign_attrs(basis='{"grid": 3')),
    ],
    ids=["arithmetic", "fewer ages", "a foreign note"],
)
def test_a_basis_that_no_longer_holds_is_dropped(panel, change):
    data = change(panel.data)
    found = data.fda.to_basis()
    assert isinstance(found.basis, BSplineBasis)
    assert_allclose(found(data.age.values).reshape(data.shape), data, atol=1e-9)


def test_a_basis_of_ones_own_is_fitted_as_scikit_fda_would(panel):
    basis = BSplineBasis(n_basis=6)
    expected = panel.data.fda.to_grid().to_basis(basis)
    assert_allclose(panel.data.fda.to_basis(basis).coefficients, expected.coefficients)


def test_covariances_are_surfaces(panel):
    covariance = panel.long_run_covariance().covariance
    for surfaces in (covariance.fda.to_grid(), covariance.fda.to_basis()):
        assert_allclose(surfaces([(3, 7)]).ravel(), covariance.sel(age=3, other_age=7))
    assert surfaces.basis.basis_list == (FOURIER, FOURIER)


def test_every_curve_of_a_fit_converts(make_panel, falling):
    fit = hdfts.model("fdfm-paper").fit(make_panel(falling(n_times=12, n_ages=30)))
    parts = [part for part in fit.components.values() if "age" in part.dims]
    for part in [*parts, fit.residuals, fit.forecast(2, None).mean]:
        assert_allclose(part.fda.to_basis()(fit.panel.ages).reshape(part.shape), part, atol=1e-9)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.isel(age=0), "age dimension"),
        (lambda data: data.isel(age=[0]), "two ages"),
        (lambda data: data.isel(age=[0, 0, 1]), "distinct numbers"),
        (lambda data: data.where(data.age > 0), "missing"),
    ],
)
def test_what_is_no_curve_is_named(panel, change, cause):
    with pytest.raises(hdfts.HdftsError, match=cause):
        change(panel.data).fda.to_basis()


def test_a_panel_brings_the_accessor_but_not_scikit_fda():
    script = (
        "import sys, hdfts, xarray; hdfts.FunctionalPanel;"
        "assert hasattr(xarray.DataArray, 'fda') and 'skfda' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
