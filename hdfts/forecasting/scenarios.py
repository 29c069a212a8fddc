"""Futures that the user chooses, as changes to a forecast's log rates (time, population, age)."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_choice, check_number
from hdfts.intervals import ErrorModel
from hdfts.panel import FunctionalPanel

# As in the actuaries' CMI model: the long-term rate is reached gradually, and fades in old age.
CONVERGENCE_YEARS = 20
FADING_AGES = (85, 110)
VARIANT_PATHS = 400


def check(
    history: FunctionalPanel,
    target: str,
    *,
    improvement: float | None = None,
    variant: str | None = None,
    factor: float | None = None,
) -> None:
    """Refuse a scenario that a forecast of `history` cannot have. It needs no fit."""
    if improvement is None and variant is None and factor is None:
        raise HdftsError("A scenario needs improvement=, variant= or factor=.")
    if improvement is not None:
        check_number("improvement", improvement, -20, 20)
        if not history.devices.shared_improvement:
            raise HdftsError(
                f"improvement is for mortality, and the kind of these curves is {history.kind}. "
                "Leave it out."
            )
    if variant is not None:
        check_choice("variant", variant, ("low", "high"))
        if target == "observed":
            raise HdftsError(
                "Variants are of the underlying rates: leave out target=observed (--target)."
            )
    if factor is not None:
        check_number("factor", factor, 0)
        if history.scale == "identity":
            raise HdftsError("factor (--stress) multiplies rates, and these curves are not rates.")


def improved(centre: Array, history: FunctionalPanel, percent: float) -> Array:
    """`centre`, whose yearly changes move from their own to a fall of `percent`."""
    step = history.labels.step
    long_term = step * np.log1p(-percent / 100 * np.interp(history.ages, FADING_AGES, (1, 0)))
    way = np.minimum(step * np.arange(1, len(centre)) / CONVERGENCE_YEARS, 1)[:, None, None]
    changes = way**2 * (3 - 2 * way) * (long_term - np.diff(centre, axis=0))
    return centre + np.concatenate([np.zeros_like(centre[:1]), np.cumsum(changes, axis=0)])


def variant(
    centre: Array, history: FunctionalPanel, errors: ErrorModel, level: float, seed: int, high: bool
) -> Array:
    """The future whose mean over age is at the edge of that mean's own band.

    The ages do not all err together, so it lies inside the pointwise bound, whose shape it has.
    """
    generator = np.random.default_rng(seed)
    bound = errors.bounds(level, generator)[high]
    weights = _weights(centre, history)
    means = [np.sum(weights * errors.sample(generator), axis=2) for _ in range(VARIANT_PATHS)]
    edge = np.percentile(means, 50 + (level if high else -level) / 2, axis=0).sum(axis=0)
    whole = np.sum(weights * bound, axis=(0, 2))
    share = np.divide(edge, whole, out=np.zeros_like(edge), where=whole != 0)
    return centre + np.clip(share, 0, 1)[:, None] * bound


def _weights(centre: Array, history: FunctionalPanel) -> Array:
    """How much each age counts: by the years of life at stake, by its rate, or equally."""
    if history.scale == "identity":
        return np.ones_like(centre)
    widths = np.diff(history.ages, append=2 * history.ages[-1] - history.ages[-2:][0]).clip(1e-9)
    events = np.exp(centre) * widths
    if not history.devices.life_tables:
        return events
    lived = widths * np.exp(events / 2 - np.cumsum(events, axis=2))
    return events * np.cumsum(lived[..., ::-1], axis=2)[..., ::-1]
