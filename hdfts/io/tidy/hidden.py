"""Counts that an office hid because they are small."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hdfts.errors import HdftsError, counted
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series, note, origins


def bound_hidden_counts(populations: Collection[dict[str, Series]], options: Options) -> None:
    """Give every population's `suppressed` finite bounds, or leave the cells plainly missing.

    Infinity marks a hidden count whose bound is not stated. Where nothing is marked, the option
    applies to every missing count that has an exposure.
    """
    marked = [held for held in populations if "suppressed" in held]
    has_exposures = all("exposure" in held for held in populations)
    bound = options.suppressed
    if bound is not None and not has_exposures:
        raise HdftsError("suppressed= (--suppressed) bounds counts, so it needs exposures.")
    if bound is not None and not marked:
        marked = list(populations)
        for held in marked:
            events = held.get("deaths") or held["value"]
            is_hidden = np.isnan(events.values) & (
                True if events.merged is None else ~events.merged
            )
            about = replace(events.about, quantity="suppressed")
            held["suppressed"] = replace(
                events, about=about, values=np.where(is_hidden, bound, np.nan)
            )
    unstated = sum(int(np.isposinf(held["suppressed"].values).sum()) for held in marked)
    origin = origins(held["suppressed"] for held in marked)
    if marked and not has_exposures:
        note(
            f"{origin}: its suppressed cells are read as missing, as there are no exposures. They "
            "are the small ones, so the rates that remain are too high. Add the exposures."
        )
    elif unstated and bound is None:
        bound = _below_smallest_shown(populations)
        assumed = f"at most {bound:g}, as no smaller count is shown" if bound else "missing"
        note(
            f"{origin} has {counted(unstated, 'suppressed count')}, taken as {assumed}. State "
            "the most that they can be with suppressed= (--suppressed)."
        )
    for held in marked:
        hidden = held.pop("suppressed")
        if has_exposures:
            bounds = np.where(np.isposinf(hidden.values), bound or np.nan, hidden.values)
            shown = held.get("observed") or held.get("deaths") or held["value"]
            is_shown = ~np.isnan(shown.values) & (not shown.about.smoothed or "observed" in held)
            bounds[is_shown | ~(held["exposure"].values > 0)] = np.nan
            held["suppressed"] = replace(hidden, values=bounds)


def _below_smallest_shown(populations: Collection[dict[str, Series]]) -> float | None:
    counts = [held["deaths"].values for held in populations if "deaths" in held]
    smallest = min((own[own > 0].min(initial=np.inf) for own in counts), default=np.inf)
    return float(np.ceil(smallest) - 1) if 1 < smallest < np.inf else None
