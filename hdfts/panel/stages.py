"""`FunctionalPanel`, with each stage of estimation, and each diagnostic, as a method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import xarray as xr

from hdfts.arrays import Array
from hdfts.functional.concurrent import concurrent_regression
from hdfts.functional.subspace import Subspace
from hdfts.panel.components import BackLoadings, FrontLoadings, LongRunCovariance
from hdfts.panel.components_joint import JointLoadings
from hdfts.panel.diagnostics import Clusters, StationarityTest
from hdfts.panel.labels import Labels
from hdfts.panel.selection import Selection
from hdfts.panel.smoothing import Smoothable
from hdfts.threads import one_blas_thread

if TYPE_CHECKING:
    from skfda.misc.regularization import L2Regularization
    from skfda.representation.basis import Basis


class FunctionalPanel(Smoothable):
    """An immutable panel of curves, such as death rates by year, region and age.

    Parameters
    ----------
    data
        Dimensions `time`, `population` and `age`, in any order. Times are numbers, dates or
        periods at even steps; absent ones become missing curves, and yearly dates become years.
        An age group is labelled by its first age. NaN marks a missing cell. For both sexes, give
        the coordinates `region` and `sex` along `population`.
    scale
        `rate`, `log`, `log10`, or `identity` for curves that are not rates. It is never guessed:
        give it here or in `data.attrs["scale"]`.
    exposure
        Person-years, with the same labels as `data`.
    observed
        The raw values behind smoothed `data`, on the same scale. Backtests score against them.
    smoothed
        Whether the curves are already smooth. None leaves that to `is_raw`.
    open_age
        Whether the last age stands for all older ones too, as in `100+`.
    sex, source
        Carried into life tables, reports and written files. `source` credits the data.
    kind
        `mortality`, `fertility`, `migration` or `other`. Unless it is given, yearly rates are
        taken for mortality.
    names
        Your own words for any of `time`, `population`, `age` and `value`: `{"age": "hour"}`.
    suppressed
        The most deaths that each hidden count can be, and NaN in all other cells.
    """

    def center(self) -> CentredPanel:
        """Steps 2.1 and 2.2: subtract each population's mean curve from its (log) curves."""
        return CentredPanel.of(self.for_modelling().values, self.labels)

    @one_blas_thread()
    def long_run_covariance(
        self, *, kernel: str = "flat-top", bandwidth: float | None = None
    ) -> LongRunCovariance:
        """Each population's long-run covariance ĉ(u, v) = Σₛ W(s/h) ĉₛ(u, v).

        `kernel` is `flat-top` or `bartlett`. With no `bandwidth` h, each population gets Rice and
        Shang's.
        """
        centred = self.center()
        return LongRunCovariance.estimate(centred.values, self.labels, kernel, bandwidth)

    @one_blas_thread()
    def dynamic_fpca(
        self,
        variance: float = 0.9,
        *,
        rank: int | None = None,
        kernel: str = "flat-top",
        bandwidth: float | None = None,
        basis: Basis | None = None,
        regularization: L2Regularization | None = None,
    ) -> BackLoadings:
        """Steps 2.3 and 2.4: the leading eigenfunctions of each long-run covariance.

        Keeps `rank` of them, or else the most that any population needs to reach the share
        `variance` (equation 6). They are aligned across populations. `kernel` and `bandwidth` are
        as in `long_run_covariance`.

        With a scikit-fda `basis`, the curves are fitted to it and the eigenfunctions lie in it. A
        `regularization` penalises their roughness, in 25 cubic splines if there is no `basis`.
        With `bandwidth=1` only lag 0 counts, and this is scikit-fda's `FPCA` of each population.
        """
        within = Subspace.of(self.ages, basis, regularization)
        return BackLoadings.estimate(
            self.center().values, self.labels, variance, rank, kernel, bandwidth, within
        )

    @one_blas_thread()
    def concurrent_regression(
        self,
        back: BackLoadings | xr.DataArray,
        *,
        penalty: float | Sequence[float] | None = None,
        n_basis: int | None = None,
        derivative: int = 2,
        basis: Basis | None = None,
        regularization: Any = None,
    ) -> CommonSeries:
        """Step 2.5, equation 7: regress the centred curves on the back loadings, year by year.

        `back` may also be any DataArray (population, component, age). Each coefficient is a
        cubic spline of `n_basis` functions, with a `penalty` γ on its squared `derivative`: one
        number, one a component, or None to choose it by GCV.

        A scikit-fda `basis` replaces the splines, and has no penalty unless one is given.
        `regularization` is an `L2Regularization`, or a list of one a component, as in scikit-fda's
        `LinearRegression`. A bare `LinearDifferentialOperator` takes its γ from `penalty` or GCV.
        """
        loadings = BackLoadings.values_for(back, self.labels)
        result = concurrent_regression(
            self.center().values,
            loadings,
            self.ages,
            penalty,
            n_basis,
            derivative,
            basis,
            regularization,
        )
        return CommonSeries.of(
            result.coefficients, replace(self.labels, basis=result.note), result.penalty
        )

    @one_blas_thread()
    def front_loadings(
        self,
        lags: int = 1,
        *,
        variance: float = 0.9,
        rank: int | None = None,
        basis: Basis | None = None,
        regularization: L2Regularization | None = None,
    ) -> FrontLoadings:
        """Steps 2.6 to 2.9: the eigenfunctions of M (equation 8), and the factor matrices.

        `lags` is the paper's h₀. Keeps `rank` eigenfunctions, or else enough for `variance`.
        `basis` and `regularization` are as in `dynamic_fpca`.
        """
        within = Subspace.of(self.ages, basis, regularization)
        return FrontLoadings.estimate(
            self.center().values, self.labels, lags, variance, rank, within
        )

    @one_blas_thread()
    def joint_loadings(
        self,
        front_rank: int | None = None,
        back_rank: int | None = None,
        *,
        penalty: float | Sequence[float] | None = None,
        n_basis: int | None = None,
    ) -> JointLoadings:
        """φ, F and λ of equation 1 together, by penalised least squares: ours, not the paper's.

        A `front_rank` r or `back_rank` k that is not given is chosen by an information criterion,
        with rk up to 16 and half the times. φ and λ are cubic splines of `n_basis` functions (40
        by default), with a `penalty` on their squared second derivatives: one number, or one for φ
        and one for λ. Zero fits each age alone. None chooses by GCV, and smooths the means too.
        """
        centred = self.center()
        return JointLoadings.estimate(
            centred.values,
            centred.mean.values,
            self.labels,
            front_rank,
            back_rank,
            penalty,
            n_basis,
        )

    @one_blas_thread()
    def stationarity_test(self) -> StationarityTest:
        """Horváth, Kokoszka and Rice's test that a population's (log) curves are stationary.

        It rejects for a trend, a change in the mean, or a random walk. Its p-values allow for a
        short series; see `hdfts.functional.stationarity`. Missing curves are left out, and a
        population with under ten others gets NaN.
        """
        return StationarityTest.of(self.for_modelling())

    @one_blas_thread()
    def cluster(self, n_groups: int | None = None, *, by: str = "curves") -> Clusters:
        """Group the populations by how their centred (log) curves move, with Ward's method.

        `by` is `curves`, the distance between those movements, or `timing`, which ignores their
        size, sign and ages, and so finds populations that follow the same factors. With no
        `n_groups`, the number from 2 to 10 that stands out most in the tree is taken. Missing
        curves are bridged, so a population with many leans toward the others of its sex.
        """
        return Clusters.of(self, self.center(), n_groups, by)


class StageResult(FunctionalPanel):
    """Curves that a stage computed. A selection from them is a plain panel."""

    def _selected(self, chosen: Selection) -> Any:
        return FunctionalPanel._holding(chosen.of(self.values), chosen.labels)


class CentredPanel(StageResult):
    """Curves less their population's mean curve, in natural logs if they were rates."""

    _mean: Array

    @classmethod
    def of(cls, values: Array, labels: Labels) -> Self:
        """Centre and label (time, population, age) values."""
        # Taking off the first curve first leaves a constant population with exact zeros.
        centred = values - values[0]
        offset = centred.mean(axis=0)
        centred -= offset
        return cls._holding(centred, labels, _mean=values[0] + offset)

    @property
    def mean(self) -> xr.DataArray:
        """The mean curves μ (population, age) that were subtracted."""
        return self.labels.attach(self._mean, ("population", "age"))

    def center(self) -> CentredPanel:
        """Itself: it is centred already."""
        return self

    def window(self, start: int, stop: int) -> Self:
        """These times, centred afresh."""
        part = super().window(start, stop)
        return self.of(part.values + self._mean, part.labels)


class CommonSeries(StageResult):
    """The k common series ℱₜ(u) of equation 2. They take the place of populations, from 1."""

    penalty: Array

    @classmethod
    def of(cls, values: Array, labels: Labels, penalty: Array) -> Self:
        """Label (time, component, age) values. `penalty` holds each component's γ."""
        components = labels.with_populations(range(1, values.shape[1] + 1))
        return cls._holding(values, components, penalty=penalty)
