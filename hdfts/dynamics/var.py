"""Vector autoregressions: the paper's, and one that is shrunk toward random walks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.dynamics.base import Dynamics, FittedDynamics
from hdfts.errors import HdftsError, check_integer, check_number

# An equation is estimated only with this many observations for each of its coefficients.
OBSERVATIONS_PER_COEFFICIENT = 3
MOST_JOINT_SERIES = 1000
MOST_TIGHTENINGS = 8


@dataclass(frozen=True, kw_only=True)
class VAR(Dynamics):
    """xₜ = c + A₁xₜ₋₁ + ... + Aₚxₜ₋ₚ on all series together, with p up to `max_order` by AIC.

    The full form needs three years for each coefficient of an equation, and series that are not
    collinear. Failing that, as at the paper's own ranks, every Aⱼ is diagonal: each series gets
    an autoregression of its own, with its own order. Roots outside the unit circle are pulled
    back onto it, so forecasts never explode. The fit's summary says when either happened.
    """

    max_order: int = 4

    def __post_init__(self) -> None:
        check_integer("max_order", self.max_order, 1)

    def fit(self, series: Array) -> FittedVAR:
        flat = series.reshape(len(series), -1)
        n_times, n_series = flat.shape
        spread = flat.std(axis=0)
        spread = np.where(spread > 0, spread, 1)
        standard = (flat - flat.mean(axis=0)) / spread
        most = self._highest_order(n_times, n_series)
        if n_series > 1 and most and _is_identified(standard, most):
            lag_weights = _full_var(standard, most) * spread[:, None] / spread
            lag_weights, form = lag_weights[None], f"VAR({len(lag_weights)}), order by AIC"
        else:
            own = _own_lags(standard, max(self._highest_order(n_times, 1), 1))
            lag_weights = own[:, :, None, None]
            form = f"AR({np.count_nonzero(own)}), order by AIC"
            if n_series > 1:
                form = (
                    f"diagonal VAR, orders by AIC (a full VAR of {n_series} series cannot be "
                    f"estimated from these {n_times} years)"
                )
        return FittedVAR.stabilised(lag_weights, flat, form)

    def _highest_order(self, n_times: int, n_series: int) -> int:
        """The largest p with T − p ≥ 3 (np + 1), up to `max_order`; 0 if there is none."""
        spare = n_times - OBSERVATIONS_PER_COEFFICIENT
        return int(
            np.clip(spare // (OBSERVATIONS_PER_COEFFICIENT * n_series + 1), 0, self.max_order)
        )


@dataclass(frozen=True, kw_only=True)
class BayesianVAR(Dynamics):
    """xₜ = c + Axₜ₋₁, with Litterman's (1986) prior that each series is a random walk with drift.

    It can be estimated for more series than times. `spread` is the prior standard deviation of a
    series' weight on its own last value. It is also that of the effect of all the others together,
    in units of that series' usual step. It is halved while the estimate is explosive.
    """

    spread: float = 0.5

    def __post_init__(self) -> None:
        check_number("spread", self.spread, 0)

    def fit(self, series: Array) -> FittedVAR:
        flat = joint_series(series, "BayesianVAR")
        steps = np.diff(flat, axis=0)
        # A series whose steps never vary is a line, or rounding error, and needs only its drift.
        moves = steps.std(axis=0) > 1e-10 * np.abs(flat).max()
        units = steps[:, moves].std(axis=0)
        levels = (flat[:-1, moves] - flat[:-1, moves].mean(axis=0)) / units
        # An outlier in the last year looks like an explosion, and scaling the roots down would keep
        # the effects that fitted it. So the prior tightens until no root is clearly above one.
        for spread in self.spread * 0.5 ** np.arange(MOST_TIGHTENINGS):
            effects = _shrunk_effects(levels, steps[:, moves] / units, spread)
            if np.abs(1 + np.linalg.eigvals(effects)).max(initial=0) <= 1 + 1 / len(flat):
                break
        weights = np.eye(len(moves))
        weights[np.ix_(moves, moves)] += effects.T * units[:, None] / units
        return FittedVAR.stabilised(weights[None, None], flat, "VAR(1), shrunk toward random walks")


def _shrunk_effects(levels: Array, steps: Array, spread: float) -> Array:
    """(A − I)' for centred `levels` and the `steps` after them, in units of the usual steps."""
    own = spread**-2
    others = own * max(levels.shape[1] - 1, 1) * np.maximum(np.mean(levels**2, axis=0), 1e-6)
    inverse = np.linalg.inv(levels.T @ levels + np.diag(others))
    effects = inverse @ levels.T @ steps
    # The equations' ridges differ in one entry, so Sherman and Morrison's formula applies.
    change = own - others
    return effects - inverse * (change * np.diag(effects) / (1 + change * np.diag(inverse)))


def joint_series(series: Array, forecaster: str) -> Array:
    """`series` as (time, series), if one matrix can hold their effects on each other."""
    if series[0].size > MOST_JOINT_SERIES:
        raise HdftsError(
            f"{forecaster} takes at most {MOST_JOINT_SERIES:,} series, and this model has "
            f"{series[0].size:,}. Use other dynamics, or lower ranks."
        )
    return series.reshape(len(series), -1)


@dataclass(frozen=True, eq=False)
class FittedVAR(FittedDynamics):
    """Independent blocks of m series: `lag_weights` (block, lag, m, m), `intercept` (block, m)."""

    lag_weights: Array
    intercept: Array
    form: str

    @classmethod
    def stabilised(cls, lag_weights: Array, flat: Array, form: str) -> FittedVAR:
        """Shrink any root above one to one, then fit the intercept to `flat` (time, series)."""
        n_blocks, order, size, _ = lag_weights.shape
        companion = np.tile(np.eye(order * size, k=-size), (n_blocks, 1, 1))
        companion[:, :size] = lag_weights.transpose(0, 2, 1, 3).reshape(n_blocks, size, -1)
        roots = np.maximum(np.abs(np.linalg.eigvals(companion)).max(axis=1), 1)
        if roots.max() > 1 + 1e-6:
            form += f"; an explosive root of {roots.max():.3f} was pulled back to 1"
        lag_weights = lag_weights / (roots[:, None] ** np.arange(1, order + 1))[..., None, None]
        blocks = flat.reshape(len(flat), n_blocks, size)
        means = np.stack([blocks[order - lag : -lag].mean(axis=0) for lag in range(1, order + 1)])
        intercept = blocks[order:].mean(axis=0) - np.einsum("bpij,pbj->bi", lag_weights, means)
        return cls(lag_weights, intercept, form)

    def forecast(self, history: Array, horizon: int) -> Array:
        order = self.lag_weights.shape[1]
        blocks = history.reshape(len(history), *self.intercept.shape)
        # A history shorter than the order is taken to have stood still before it began.
        recent = blocks[np.maximum(len(blocks) - 1 - np.arange(order), 0)]
        future = np.empty((horizon, *self.intercept.shape))
        for step in range(horizon):
            future[step] = self.intercept + np.einsum("bpij,pbj->bi", self.lag_weights, recent)
            recent = np.concatenate([future[step : step + 1], recent[:-1]])
        return future.reshape(horizon, *history.shape[1:])

    def describe(self) -> str:
        return self.form


def _is_identified(standard: Array, order: int) -> bool:
    """Whether the series and their lags are linearly independent, as AIC's determinant needs."""
    lagged = np.hstack([standard[lag : len(standard) - order + lag] for lag in range(order + 1)])
    singular_values = np.linalg.svd(lagged - lagged.mean(axis=0), compute_uv=False)
    return bool(singular_values[-1] > 1e-6 * singular_values[0])


def _full_var(standard: Array, most: int) -> Array:
    """statsmodels' least-squares coefficients (lag, series, series)."""
    from statsmodels.tsa.vector_ar.var_model import VAR as StatsmodelsVAR

    model = StatsmodelsVAR(standard)
    order = 1 if most == 1 else 1 + int(np.argmin(model.select_order(most).ics["aic"][1:]))
    return model.fit(order).coefs


def _own_lags(standard: Array, most: int) -> Array:
    """Each series' autoregression (series, lag), with zeros past the order that AIC picks."""
    n_times, n_series = standard.shape

    def least_squares(order: int, first: int) -> tuple[Array, Array]:
        columns = np.stack(
            [standard[first - lag : n_times - lag].T for lag in range(order + 1)], -1
        )
        columns = columns - columns.mean(axis=1, keepdims=True)
        target, lags = columns[..., :1], columns[..., 1:]
        weights = np.linalg.pinv(lags, rcond=1e-8) @ target
        return weights[..., 0], np.mean((target - lags @ weights) ** 2, axis=(1, 2))

    orders = np.arange(1, most + 1)
    # Orders are compared on the same years. The floor makes exact fits tie, and the lowest win.
    variances = np.stack([least_squares(order, most)[1] for order in orders.tolist()], axis=1)
    best = orders[np.argmin((n_times - most) * np.log(variances + 1e-12) + 2 * orders, axis=1)]
    weights = np.zeros((n_series, best.max()))
    for order in np.unique(best).tolist():
        weights[best == order, :order] = least_squares(order, order)[0][best == order]
    return weights
