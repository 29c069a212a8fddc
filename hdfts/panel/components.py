"""Labelled results of the stages of Algorithm 1. `FunctionalPanel`'s methods make them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_integer, check_number, counted, list_some
from hdfts.functional.eigen import descending_eigh, sign_of
from hdfts.functional.fpca import NEGLIGIBLE, align, principal_components
from hdfts.functional.front import autocovariance_operator
from hdfts.functional.long_run import apply_lags, long_run_weights
from hdfts.functional.quadrature import trapezoid_weights
from hdfts.functional.ranks import rank_for_share, shares
from hdfts.functional.subspace import Subspace
from hdfts.panel.fda import note_of
from hdfts.panel.labels import Labels


@dataclass(frozen=True, eq=False, repr=False)
class LongRunCovariance:
    """`covariance` (population, age, other_age) and the `bandwidth` (population) behind it."""

    covariance: xr.DataArray
    bandwidth: xr.DataArray

    def __repr__(self) -> str:
        widths = self.bandwidth.values
        return (
            f"LongRunCovariance: {counted(len(widths), 'population')}; "
            f"bandwidths {widths.min():.1f} to {widths.max():.1f}"
        )

    @classmethod
    def estimate(
        cls, centred: Array, labels: Labels, kernel: str, bandwidth: float | None
    ) -> LongRunCovariance:
        """From centred curves (time, population, age)."""
        series = centred.transpose(1, 0, 2)
        by_lag, bandwidths = long_run_weights(series * _root_weights(labels), kernel, bandwidth)
        surfaces = series.mT @ apply_lags(by_lag, series)
        covariance = labels.attach(surfaces, ("population", "age", "other_age"))
        return cls(
            covariance.assign_coords(other_age=labels.age.to_numpy()),
            labels.attach(bandwidths, ("population",)),
        )


@dataclass(frozen=True, eq=False, repr=False)
class BackLoadings:
    """Each population's own loading curves λ, and the eigenvalues that they came with."""

    labels: Labels
    values: Array
    shares: Array
    bandwidths: Array

    @property
    def loadings(self) -> xr.DataArray:
        """(population, component, age). A population's are orthonormal, unless penalised."""
        return self.labels.attach(self.values.copy(), ("population", "component", "age"))

    @property
    def eigenvalues(self) -> xr.DataArray:
        """(population, eigenvalue): all of them, over the sum of the positive ones."""
        return self.labels.attach(self.shares.copy(), ("population", "eigenvalue"))

    @property
    def bandwidth(self) -> xr.DataArray:
        """Each population's bandwidth h, in time steps."""
        return self.labels.attach(self.bandwidths.copy(), ("population",))

    @property
    def rank(self) -> int:
        """The paper's k."""
        return self.values.shape[1]

    def __repr__(self) -> str:
        first = self.shares[:, 0]
        return (
            f"BackLoadings: {self.rank} for each of {len(first)} populations; "
            f"first eigenvalues {first.min():.3f} to {first.max():.3f}"
        )

    @classmethod
    def estimate(
        cls,
        centred: Array,
        labels: Labels,
        variance: float,
        rank: int | None,
        kernel: str,
        bandwidth: float | None,
        within: Subspace | None = None,
    ) -> BackLoadings:
        """Dynamic FPCA of centred curves (time, population, age), on the grid or `within`."""
        within = within or Subspace.of(_ages(labels))
        _check_rank("back", variance, rank, min(len(centred) - 1, within.size))
        series = within.coordinates(centred.transpose(1, 0, 2))
        by_lag, bandwidths = long_run_weights(series, kernel, bandwidth)
        eigenvalues, vectors = principal_components(series, by_lag, rank, variance)
        loadings = within.curves(align(vectors, eigenvalues, series))
        if within.note:  # the largest coordinate in a basis says nothing of a curve's sign
            loadings *= sign_of(loadings.sum(axis=0))
        return cls(_noted(labels, within.note), loadings, shares(eigenvalues), bandwidths)

    @staticmethod
    def values_for(back: BackLoadings | xr.DataArray, labels: Labels) -> Array:
        """Loadings (population, component, age) in the order of a panel's labels."""
        if isinstance(back, BackLoadings):
            if back.labels is labels:
                return back.values
            back = back.loadings
        return _matched(back, ("population", "component", "age"), labels, "back loadings")


@dataclass(frozen=True, eq=False, repr=False)
class FrontLoadings:
    """The loading curves φ that all populations share, and the factor matrices Fₜ."""

    labels: Labels
    values: Array
    shares: Array
    factor_values: Array

    @property
    def loadings(self) -> xr.DataArray:
        """(factor, age), orthonormal over age unless penalised."""
        return self.labels.attach(self.values.copy(), ("factor", "age"))

    @property
    def eigenvalues(self) -> xr.DataArray:
        """All eigenvalues of M, over their sum."""
        return self.labels.attach(self.shares.copy(), ("eigenvalue",))

    @property
    def factors(self) -> xr.DataArray:
        """(time, factor, component): the r × k matrices Fₜ = ∫ φ' ℱₜ'."""
        return self.labels.attach(self.factor_values.copy(), ("time", "factor", "component"))

    @property
    def rank(self) -> int:
        """The paper's r."""
        return len(self.values)

    def __repr__(self) -> str:
        leading = ", ".join(f"{share:.3f}" for share in self.shares[: self.rank])
        return f"FrontLoadings: {self.rank}, with eigenvalues {leading}"

    @classmethod
    def estimate(
        cls,
        common: Array,
        labels: Labels,
        lags: int,
        variance: float,
        rank: int | None,
        within: Subspace | None = None,
    ) -> FrontLoadings:
        """From the centred common series (time, component, age), on the grid or `within`."""
        within = within or Subspace.of(_ages(labels))
        _check_rank("front", variance, rank, within.size)
        if len(common) < 3:
            raise HdftsError(
                f"Front loadings need at least 3 {labels.step_name}s, not {len(common)}."
            )
        series = within.coordinates(common)
        operator = autocovariance_operator(series, check_integer("lags", lags, 1, len(common) - 2))
        eigenvalues, vectors = descending_eigh(operator)
        rank = rank or int(rank_for_share(eigenvalues, variance))
        # M's eigenvalues are squared covariances, so rounding error sets in far lower.
        real = eigenvalues[:rank, None] > 1e-4 * NEGLIGIBLE * eigenvalues[0]
        vectors = vectors[:, :rank].T * real
        loadings = within.curves(vectors)
        if within.note is None:
            return cls(labels, loadings, shares(eigenvalues), vectors @ series.mT)
        # Penalised eigenfunctions are not orthonormal, so integrals would not give the factors.
        loadings *= sign_of(loadings)
        factors = _least_squares(loadings, common, labels)
        return cls(_noted(labels, within.note), loadings, shares(eigenvalues), factors)

    @classmethod
    def given(cls, loadings: xr.DataArray, common: Array, labels: Labels) -> FrontLoadings:
        """Any curves (factor, age) as front loadings. The factors follow by least squares."""
        values = _matched(loadings, ("factor", "age"), labels, "front loadings")
        factors = _least_squares(values, common, labels)
        return cls(_noted(labels, note_of(loadings)), values, np.empty(0), factors)


def _least_squares(front: Array, common: Array, labels: Labels) -> Array:
    root_weights = _root_weights(labels)
    return np.linalg.pinv((front * root_weights).T) @ (common * root_weights).mT


def _noted(labels: Labels, note: str | None) -> Labels:
    """Eigenfunctions with no basis of their own lie in that of their curves."""
    return labels if note is None else replace(labels, basis=note)


def _ages(labels: Labels) -> Array:
    return labels.age.to_numpy(dtype=np.float64)


def _root_weights(labels: Labels) -> Array:
    return np.sqrt(trapezoid_weights(_ages(labels)))


def _check_rank(side: str, variance: float, rank: int | None, most: int) -> None:
    check_number(f"The {side} loadings' share of variance", variance, 0, 1)
    if rank is not None:
        check_integer(f"With these years and ages, the {side} rank", rank, 1, max(most, 1))


def _matched(array: object, dims: tuple[str, ...], labels: Labels, what: str) -> Array:
    """The values of `array`, matched by label to the populations and ages of a panel."""
    if not isinstance(array, xr.DataArray) or set(array.dims) != set(dims):
        raise HdftsError(f"The {what} must be a DataArray with dimensions {dims}.")
    for dim in ("population", "age"):
        if dim in dims:
            if dim not in array.coords:
                raise HdftsError(f"The {what} have no {dim} labels. Give the DataArray coords.")
            wanted = getattr(labels, dim)
            if wanted.equals(array.indexes.get(dim)):
                continue
            unmatched = wanted.symmetric_difference(array[dim].values, sort=False)
            if len(unmatched):
                raise HdftsError(
                    f"The {what} and the panel differ in {dim}: only one has "
                    f"{list_some(unmatched)}."
                )
            array = array.sel({dim: wanted})
    values = np.array(array.transpose(*dims).values, dtype=np.float64)
    if not np.isfinite(values).all():
        raise HdftsError(f"The {what} hold missing or infinite values.")
    return values
