"""Counts that an office hid because they are small."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hdfts.arrays import Mask
from hdfts.errors import HdftsError, counted
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series, note, origins


def bound_hidden_counts(populations: Collection[dict[str, Series]], options: Options) -> None:
    """Give every population's `suppressed` finite bounds, or leave the cells plainly missing.

    Infinity marks a hidden count whose bound is not stated. Where nothing is marked, the option
    applies to every missing count that has an exposure. A bound of 0 makes the count zero.
    """
    marked = [held for held in populations if "suppressed" in held]
    has_exposures = all("exposure" in held for held in populations)
    bound = options.suppressed
    if bound is not None and not has_exposures:
        raise HdftsError("suppressed= (--suppressed) bounds counts, so it needs exposures.")
    if bound is None and has_exposures and not marked:
        _note_blank_zeros(populations)
    if bound is not None and not marked:
        marked = list(populations)
        for held in marked:
            events = held.get("deaths") or held["value"]
            is_hidden = _blanks(events) if bound else _blanks_within_curves(events)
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
            most = np.nan if bound is None else bound
            bounds = np.where(np.isposinf(hidden.values), most, hidden.values)
            shown = held.get("observed") or held.get("deaths") or held["value"]
            is_shown = ~np.isnan(shown.values) & (not shown.about.smoothed or "observed" in held)
            bounds[is_shown | ~(held["exposure"].values > 0)] = np.nan
            held["suppressed"] = replace(hidden, values=np.where(bounds == 0, np.nan, bounds))
            if (bounds == 0).any():
                zeros = np.where(bounds == 0, 0, shown.values)
                held[shown.about.quantity] = replace(shown, values=zeros)


def _blanks(events: Series) -> Mask:
    return np.isnan(events.values) & (True if events.merged is None else ~events.merged)


def _blanks_within_curves(events: Series) -> Mask:
    return _blanks(events) & ~np.isnan(events.values).all(axis=1, keepdims=True)


def _note_blank_zeros(populations: Collection[dict[str, Series]]) -> None:
    """Tables made by counting records have no row, or a blank, where nobody died."""
    counts = [held["deaths"] for held in populations if "deaths" in held]
    if any((one.values == 0).any() for one in counts):
        return
    blank = [one for one in counts if _blanks_within_curves(one).any()]
    if blank and any((one.values == 1).any() for one in blank):
        note(
            f"{origins(blank)} has counts of 1 and missing counts, but no zeros. If the missing "
            "ones are zeros, the rates are too high: give suppressed= (--suppressed 0)."
        )


def _below_smallest_shown(populations: Collection[dict[str, Series]]) -> float | None:
    counts = [held["deaths"].values for held in populations if "deaths" in held]
    smallest = min((own[own > 0].min(initial=np.inf) for own in counts), default=np.inf)
    return float(np.ceil(smallest) - 1) if 1 < smallest < np.inf else None
