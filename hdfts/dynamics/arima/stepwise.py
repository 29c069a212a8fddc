"""Hyndman and Khandakar's stepwise search for ARMA orders, run on all series together."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.dynamics.arima.candidates import Candidates, fit_candidates

Order = tuple[int, int, int]  # p, q, and 1 if there is a mean

# The first move that lowers the AICc is taken, so their order matters. It is R's.
MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def search_orders(
    series: Array,
    lengths: NDArray[np.intp],
    mean_allowed: NDArray[np.bool_],
    most: tuple[int, int],
    keep_ar1: bool,
) -> tuple[NDArray[np.intp], Candidates]:
    """The chosen orders (series, 3), up to `most` = (p, q), and their fits.

    Each series walks until it needs models that are not yet fitted. Then the wishes of all
    series are fitted in one batch.
    """
    count = series.shape[1]
    scores: list[dict[Order, float]] = [{} for _ in range(count)]
    start = 2 if len(series) >= 10 else 1
    walks = [_walk(scores[at], int(mean_allowed[at]), start, most) for at in range(count)]
    row_of: dict[tuple[int, Order], int] = {}
    batches = []
    while wishes := [(at, order) for at, walk in enumerate(walks) for order in next(walk, ())]:
        columns, orders = (np.array(part) for part in zip(*wishes, strict=True))
        batches.append(fit_candidates(series[:, columns], lengths[columns], orders, keep_ar1))
        for (at, order), aicc in zip(wishes, batches[-1].aicc.tolist(), strict=True):
            scores[at][order] = aicc
            row_of[at, order] = len(row_of)
    chosen = [min(known, key=known.__getitem__) for known in scores]
    rows = [row_of[at, order] for at, order in enumerate(chosen)]
    fits = (np.concatenate(part)[rows] for part in zip(*batches, strict=True))
    return np.array(chosen), Candidates(*fits)


def _walk(
    scores: dict[Order, float], mean: int, start: int, most: tuple[int, int]
) -> Generator[list[Order]]:
    """Yield lists of models whose AICc must be put in `scores` before the walk can go on.

    Only the model that the walk ends at is left in `scores`.
    """

    def unknown(orders: list[Order]) -> list[Order]:
        return [order for order in dict.fromkeys(orders) if order not in scores]

    first = [(0, 0), (start, start), (1, 0), (0, 1)]
    opening = [(min(p, most[0]), min(q, most[1]), mean) for p, q in first] + [(0, 0, 0)]
    yield unknown(opening)
    best = min(opening, key=scores.__getitem__)
    while True:
        p, q, _ = best
        near = [(p + dp, q + dq, mean) for dp, dq in MOVES]
        near = [order for order in near if 0 <= order[0] <= most[0] and 0 <= order[1] <= most[1]]
        if (0, 0, 1) in opening:
            near.append((p, q, 1 - mean))
        for order in near:
            if order not in scores:
                yield unknown(near)
            if scores[order] < scores[best]:
                best, mean = order, order[2]
                break
        else:
            break
    for order in set(scores) - {best}:
        del scores[order]
