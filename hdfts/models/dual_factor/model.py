"""The dual-factor model's settings, and the order of its stages."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.dynamics import VAR, DampedTrend, Dynamics, FittedDynamics
from hdfts.dynamics.trend import UsualTrend
from hdfts.errors import HdftsError, check_choice, check_integer, check_number
from hdfts.functional.long_run import KERNELS
from hdfts.functional.ranks import rank_for_share
from hdfts.intervals import Bootstrap
from hdfts.models.common.limits import least_rise
from hdfts.models.common.pool import Pool
from hdfts.models.common.sexes import each_sex, sex_indicators
from hdfts.models.common.shock_aware import ShockAware
from hdfts.models.dual_factor.back_forms import (
    flat_loadings,
    population_components,
    shared_loadings,
)
from hdfts.models.dual_factor.carry import carried_residual
from hdfts.models.dual_factor.cohort import ageing, cohort_changes
from hdfts.models.dual_factor.estimate import BySex, DualFactorEstimate, combine
from hdfts.panel import CentredPanel, FunctionalPanel
from hdfts.panel.components import BackLoadings, FrontLoadings
from hdfts.panel.fda import note_of

BACK_FORMS = ("shared", "curves", "scalars", "constant")
FRONT_FORMS = ("curves", "constant")


@dataclass(frozen=True, kw_only=True)
class DualFactorModel(ShockAware):
    """Xₜ⁽ⁱ⁾(u) = μ⁽ⁱ⁾(u) + φ(u) Fₜ λ⁽ⁱ⁾(u)' + ε (equation 1), with the settings of `fdfm`.

    `hdfts.model("fdfm-paper")` is this class with the settings of Algorithm 1. To replace a
    stage, subclass it as a frozen dataclass and override `back_loadings`, `common_series` or
    `front_loadings`.

    Parameters
    ----------
    back_form
        `curves`: each population's dynamic eigenfunctions, as in the paper. `shared`: a constant
        for each sex, then the eigenfunctions of each population's departure from the mean, shrunk.
        `scalars`: numbers, not curves (the paper's cases 2 and 5). `constant`: one (case 1).
    back_rank, back_variance
        The paper's k, or else the share of variance that picks it (equation 6). The `shared` form
        picks k by what each component explains, and ignores the share.
    kernel, bandwidth
        Of the long-run covariance; see `FunctionalPanel.long_run_covariance`.
    penalty, n_basis
        Of the regression; see `FunctionalPanel.concurrent_regression`.
    front_form
        `curves`: the eigenfunctions of M. `constant`: one (cases 3 and 4).
    front_rank, front_variance, lags
        The paper's r, or else the share of M's eigenvalues that picks it; and its h₀. Those
        eigenvalues are squared covariances, hence a share so close to one.
    dynamics, own_dynamics
        Forecast the first column of F (one for each sex, in the `shared` form), and its other
        columns. If `own_dynamics` is None, `dynamics` forecasts all of F together.
    carry_residuals
        Add each population's recent residual, filtered over age and time, to its forecast.
    cohort_effects
        For mortality: let changes that belong to a cohort move up the ages with it.
    follow_pool
        With exposures and the default `dynamics`: move the forecasts of small regions alike, so
        that they add up to the forecast of their pooled rates. That is made with the usual stages.
    rising_from
        For mortality: from this age on, forecast rates keep rising with age where recent ones did.
    find_shocks, pandemic, year_weights, long_run
        How shocks are weighed, and whether a long run takes over; see `ShockAware`.
    name, intervals, exclude_years, season, hold_total
        As in `Model`, but `season` is `auto` and `hold_total` is on.
    """

    name: str = "fdfm"
    back_form: str = "shared"
    back_rank: int | None = None
    back_variance: float = 0.9
    kernel: str = "flat-top"
    bandwidth: float | None = None
    penalty: float | tuple[float, ...] | None = None
    n_basis: int | None = None
    front_form: str = "curves"
    front_rank: int | None = None
    front_variance: float = 0.9999999
    lags: int = 1
    dynamics: Dynamics = UsualTrend()  # noqa: RUF009 (frozen, so safe to share)
    own_dynamics: Dynamics | None = UsualTrend(bounded=True)  # noqa: RUF009
    carry_residuals: bool = True
    cohort_effects: bool = True
    follow_pool: bool = True
    rising_from: float | None = 65

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("back_form", self.back_form, BACK_FORMS)
        check_choice("front_form", self.front_form, FRONT_FORMS)
        check_choice("kernel", self.kernel, KERNELS)
        if self.rising_from is not None:
            check_number("rising_from", self.rising_from, -1)

    # The stages

    def back_loadings(self, centred: CentredPanel) -> BackLoadings | xr.DataArray:
        """Steps 2.3 and 2.4: λ (population, component, age)."""
        n_populations = centred.shape[1]
        estimate = partial(BackLoadings.estimate, kernel=self.kernel, bandwidth=self.bandwidth)
        if self.back_form == "curves":
            return estimate(centred.values, centred.labels, self.back_variance, self.back_rank)
        if self.back_form == "scalars":
            eigenvalues, vectors = population_components(centred.values, centred.weights)
            rank = self.back_rank or int(rank_for_share(eigenvalues, self.back_variance))
            check_integer("With these populations, back_rank", rank, 1, n_populations)
            return flat_loadings(vectors[:, :rank], centred)
        if self.back_form == "constant":
            return flat_loadings(np.ones((n_populations, 1)), centred)
        return shared_loadings(centred, self.back_rank, estimate)

    def common_series(
        self, centred: CentredPanel, back: BackLoadings | xr.DataArray
    ) -> FunctionalPanel:
        """Step 2.5: ℱ, as a panel whose populations are the components 1 to k."""
        return centred.concurrent_regression(back, penalty=self.penalty, n_basis=self.n_basis)

    def front_loadings(self, common: FunctionalPanel) -> FrontLoadings | xr.DataArray:
        """Steps 2.6 to 2.8: φ (factor, age)."""
        if self.front_form == "constant":
            return common.labels.attach(np.ones((1, common.shape[2])), ("factor", "age"))
        return common.front_loadings(self.lags, variance=self.front_variance, rank=self.front_rank)

    # Putting them together

    def estimate(self, panel: FunctionalPanel) -> DualFactorEstimate:
        # Dynamics that the user chose are followed to the end.
        is_usual = isinstance(self.dynamics, UsualTrend)
        calmed = self._calmed(panel, usual_long_run=is_usual)
        panel, labels, devices = calmed.panel, panel.labels, panel.devices
        centred = CentredPanel.of(panel.values, labels)
        back = self.back_loadings(centred)
        back_values = BackLoadings.values_for(back, labels)
        common = _checked_common(self.common_series(centred, back), centred, back_values.shape[1])
        front = self.front_loadings(common)
        stages = {"back_loadings": back, "common_series": common, "front_loadings": front}
        if not isinstance(front, FrontLoadings):
            front = FrontLoadings.given(front, common.values, common.labels)
        factors = front.factor_values

        sexes = sex_indicators(panel)
        leading = back_values[:, : sexes.shape[1]]
        is_by_sex = leading.shape[1] == sexes.shape[1] and (leading == sexes[..., None]).all()
        n_shared = sexes.shape[1] if is_by_sex else 1
        dynamics, own_dynamics = self._fitted_dynamics(factors, n_shared, panel)
        carried = cohort = older = rise = None
        if self.carry_residuals:
            residuals = centred.values - combine(front.values, factors, back_values)
            carried = _carried(panel, residuals, calmed.weights)
        if self.cohort_effects and devices.cohorts:
            cohort, older = _cohort(panel), ageing(panel.ages, labels.step)
        if self.rising_from is not None and devices.rising_old_ages:
            rise = least_rise(panel, self.rising_from)
        pool = Pool.of(panel, self._for_total().estimate) if self.follow_pool and is_usual else None
        return DualFactorEstimate(
            mean=centred._mean,
            back=back_values,
            back_shares=back.shares if isinstance(back, BackLoadings) else None,
            common=common.values,
            front=front.values,
            front_shares=front.shares if front.shares.size else None,
            factors=factors,
            dynamics=dynamics,
            own_dynamics=own_dynamics,
            carried=carried,
            cohort=cohort,
            ageing=older,
            least_rise=rise,
            shocked=calmed.shocked,
            shock_note=calmed.note,
            step_name=labels.step_name,
            n_shared=n_shared,
            sexes=sexes if sexes.shape[1] > 1 else None,
            outlook=replace(calmed.outlook, pool=pool),
            basis_notes={name: note for name, part in stages.items() if (note := note_of(part))},
        )

    def _for_total(self) -> DualFactorModel:
        """The model for calm, pooled curves. A subclass's stages may need the real populations."""
        ours = {field.name: getattr(self, field.name) for field in fields(DualFactorModel)}
        ours |= {
            "find_shocks": False,
            "pandemic": False,
            "year_weights": (),
            # These were seen to before `estimate`, and a subclass may mean its own things by them.
            "season": None,
            "hold_total": False,
            "back_form": "shared",
            "back_rank": None,
            "penalty": None if self.penalty is None else float(np.ravel(self.penalty)[0]),
        }
        return DualFactorModel(**ours)

    def _fitted_dynamics(
        self, factors: Array, n_shared: int, panel: FunctionalPanel
    ) -> tuple[FittedDynamics, FittedDynamics | None]:
        """Those of the first `n_shared` columns, each alone, and those of any others."""

        def fitted(dynamics: Dynamics, series: Array) -> FittedDynamics:
            if isinstance(dynamics, UsualTrend) and not panel.devices.shared_improvement:
                dynamics = DampedTrend(assume_trend=False)
            return dynamics.fit(series)

        if self.own_dynamics is None:
            return fitted(self.dynamics, factors), None
        *shared, own = np.dsplit(factors, range(1, n_shared + 1))
        columns = tuple(fitted(self.dynamics, column) for column in shared)
        return (
            BySex(columns, tuple(sorted(map(str, panel.by_sex())))) if n_shared > 1 else columns[0],
            fitted(self.own_dynamics, own) if own.size else None,
        )


def _carried(panel: FunctionalPanel, residuals: Array, weights: Array) -> Array:
    """Each population's present residual (population, age). A sex shares only within itself."""
    carried = np.empty(residuals.shape[1:])
    for members in each_sex(panel):
        carried[members] = carried_residual(residuals[:, members], weights[:, members])
    return carried


def _cohort(panel: FunctionalPanel) -> Array:
    """The cohorts' changes (age,), or with several sexes (sex, age)."""
    by_sex = [
        cohort_changes(panel.values[:, members].mean(axis=1), panel.ages, panel.labels.step)
        for members in each_sex(panel)
    ]
    return np.array(by_sex) if len(by_sex) > 1 else by_sex[0]


as_printed = partial(
    DualFactorModel,
    name="fdfm-paper",
    back_form="curves",
    front_variance=0.9,
    dynamics=VAR(),
    own_dynamics=None,
    carry_residuals=False,
    cohort_effects=False,
    follow_pool=False,
    find_shocks=False,
    season=None,
    hold_total=False,
    rising_from=None,
    long_run=False,
    intervals=Bootstrap(),
)


def _checked_common(common: object, centred: CentredPanel, rank: int) -> FunctionalPanel:
    expected = (centred.shape[0], rank, centred.shape[2])
    if not isinstance(common, FunctionalPanel) or common.shape != expected:
        raise HdftsError(
            "common_series must return a FunctionalPanel of scale identity, with one population "
            f"for each back loading: its shape must be {expected}."
        )
    return common
