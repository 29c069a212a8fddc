"""Warnings about data that can be read, but are unlikely to be what the user meant."""

from __future__ import annotations

import datetime
import math

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, note
from hdfts.io.tidy.vocabulary import fold, is_summary
from hdfts.panel import FunctionalPanel
from hdfts.panel.scales import to_model_scale

# Over these ages human log death rates are near a straight line (Gompertz's law).
ADULT_AGES, SHORTEST_SPAN, MIDDLE_AGE = (45, 90), 20, 60
# That line's rise a year, and its rate at MIDDLE_AGE, from the 18th century to today's lowest.
# Mixing up the two logs multiplies or divides both the rise and the log rate by 2.3.
HUMAN_SLOPES, HUMAN_RATES = (0.055, 0.14), (0.001, 0.06)
MOST_CURVES = 5_000
# Fewer ages than this show no shape.
FEWEST_AGES = 5
CHILDBEARING_AGES, OLDEST_AGE = (10, 55), 130
# Data that run this many years past today are not all observed.
YEARS_AHEAD = 5
# A spreadsheet counts days from 1900: these are 1954 and 2064.
SERIAL_DAYS = (20_000, 60_000)


def check_ages(panel: FunctionalPanel, ends: Array | None, origin: str) -> None:
    """A life table takes each rate to hold until the next age, so a gap would pass unseen."""
    ages = panel.ages
    if not (panel.devices.life_tables or panel.devices.total_and_shape) or len(ages) < 2:
        return
    if ends is not None and (gaps := np.flatnonzero(ends[:-1] < ages[1:])).size:
        first, after = ends[gaps[0]], ages[gaps[0] + 1]
        raise HdftsError(
            f"{origin} has a gap in its ages: no group covers {first:g} to {after - 1:g}. Add "
            f"those ages, or keep one side of the gap with ages= (--ages {after:g}:)."
        )
    if codes := _codes_among(ages):
        real = ages[~np.isin(ages, codes)]
        note(
            f"{origin} has the age {list_some(f'{code:g}' for code in codes)}. If that is a code "
            f"for all or unknown ages, leave it out with ages= (--ages {real[0]:g}:{real[-1]:g})."
        )
    steps = np.diff(ages)
    # Groups may widen with age, but one that is wider than the next two is a hole.
    holes = np.flatnonzero((steps[:-2] >= 2 * steps[1:-1]) & (steps[1:-1] == steps[2:]))
    holes = holes if ends is None else holes[np.isnan(ends[holes])]
    if holes.size and ages[-1] >= ADULT_AGES[0]:
        first, after = ages[holes[0]], ages[holes[0] + 1]
        note(
            f"{origin} has no age between {first:g} and {after:g}, so the rate at {first:g} is "
            "taken for all of them. If ages are absent, add them, or choose ages= (--ages)."
        )


def _codes_among(ages: Array) -> list[float]:
    """Such as -1 or 999, which stand apart from a run of human ages."""
    below = [ages[0]] if ages[0] < 0 and ages[1] == 0 else []
    return below + ([ages[-1]] if ages[-2] <= OLDEST_AGE and ages[-1] > 2 * OLDEST_AGE else [])


def check_panel(panel: FunctionalPanel, about: About, options: Options, origin: str) -> None:
    """Warn of sums among the populations, and of rates that are not what they are read as."""
    _check_populations(panel, origin)
    years, now = panel.labels.years, datetime.date.today().year
    if options.record.files and SERIAL_DAYS[0] < years[0] <= years[-1] < SERIAL_DAYS[1]:
        note(
            f"{origin}: the times {panel.labels.span} are read as plain numbers. If they are a "
            "spreadsheet's dates, format their column as dates, and save it again."
        )
    if not (panel.devices.life_tables or panel.devices.total_and_shape):
        return
    is_published = options.record.files and not (about.is_ours or about.scale or options.years)
    if is_published and years[0] < now < years[-1] - YEARS_AHEAD < 3000:
        note(
            f"{origin} runs to {years[-1]}, so its later years are projections. To fit only what "
            "was observed, end years= (--years) at the last such year."
        )
    curves = panel.values.reshape(-1, panel.shape[2])
    curves = curves[:: math.ceil(len(curves) / MOST_CURVES)]
    known = np.isfinite(curves).any(axis=0) & (panel.ages >= 0) & (panel.ages <= ADULT_AGES[1])
    typical = np.nanmedian(np.where(np.isfinite(curves), curves, np.nan)[:, known], axis=0)
    ages = panel.ages[known]
    if panel.scale == "rate":
        _check_unit(curves, typical, ages, about, origin)
    if panel.devices.life_tables and len(ages):
        _check_mortality(panel, curves, typical, ages, about, options, origin)


def _check_mortality(
    panel: FunctionalPanel,
    curves: Array,
    typical: Array,
    ages: Array,
    about: About,
    options: Options,
    origin: str,
) -> None:
    """`curves` is a sample of the panel's, and `typical` their median at `ages`."""
    if options.scale in ("log", "log10") and (slip := _likely_slip(typical, ages, panel.scale)):
        note(
            f"{origin}: on the scale {panel.scale}, {slip[0]}. If these are human death rates, "
            f"they look like the scale {slip[1]}: check scale= (--scale). They are read as "
            f"{panel.scale}."
        )
    ends_in_one = (curves[:, -1] == 1).all() and (curves[:, :-1] < 1).any()
    if panel.scale == "rate" and about.quantity == "value" and ends_in_one:
        note(
            f"{origin}: every value at the last age is 1, as a probability of dying is. They are "
            "read as rates. If they are probabilities, give probabilities= (--probabilities)."
        )
    if panel.scale == "rate" and _looks_numbered(typical, panel.ages):
        note(
            f"{origin}: the ages run from {ages[0]:g} to {ages[-1]:g}, but the rates rise as over "
            "a whole life. If those are numbers of age groups, give each group's ages with "
            "rename= (--rename 2=1-4)."
        )
    if not (options.kind or about.kind) and _looks_like_fertility(typical, panel):
        note(
            f"{origin} is read as mortality, but its rates rise and fall between ages "
            f"{ages[0]:g} and {ages[-1]:g}. If they are births, give kind= (--kind fertility)."
        )


def _check_unit(curves: Array, typical: Array, ages: Array, about: About, origin: str) -> None:
    is_high = len(ages) >= FEWEST_AGES and typical.max() > 1
    if is_high or np.count_nonzero(curves > 10) > curves.size / 4:
        advice = (
            "Check that deaths and exposures are not swapped, and are counted in the same unit."
            if about.quantity == "deaths"
            else "If they are per 1,000 or per 100,000, say so with per= (--per 1000, or --per "
            "100000). If they are not rates of events, give kind= (--kind other)."
        )
        note(
            f"{origin}: many rates are above 1, but they are read as rates per person-year. "
            + advice
        )
    elif about.per and ages.max(initial=0) >= MIDDLE_AGE and typical.max() < HUMAN_RATES[0]:
        note(
            f"{origin} says per {about.per:,.0f}, but its rates are then far too low. If they are "
            "per person already, give per= (--per 1)."
        )


def _looks_numbered(typical: Array, ages: Array) -> bool:
    """Abridged life tables have 18 to 24 groups, whose rates span two powers of ten."""
    is_short_run = 18 <= len(ages) <= 24 and ages[0] == 1 and ages[-1] == len(ages)
    return bool(is_short_run and typical[-1] > max(HUMAN_RATES[1], 100 * typical.min()))


def _looks_like_fertility(typical: Array, panel: FunctionalPanel) -> bool:
    first, last = CHILDBEARING_AGES
    if len(typical) < FEWEST_AGES or panel.ages[0] < first or panel.ages[-1] > last:
        return False
    logs = to_model_scale(typical, panel.scale)
    return bool(logs.max() > max(logs[0], logs[-1]) + 1)


def _check_populations(panel: FunctionalPanel, origin: str) -> None:
    """A sum that stands among its parts is known by its name, or by its counts."""
    positions = next(iter(panel.by_sex().values()))
    names = [str(name) for name in panel.labels.regions[positions]]
    sums = [name for name in names if is_summary(name) or fold(name) == "world"]
    if panel.exposure is not None and len(names) > 2 and panel.scale != "identity":
        exposure = np.nan_to_num(panel.exposure.values[-1, positions])
        deaths = np.nan_to_num(panel.window(-1, len(panel.values)).raw_rates[0, positions])
        counts = np.hstack([exposure, deaths * exposure])
        order = np.argsort(names)
        codes = np.array(names)[order]
        # Codes such as DE1 and DE11 name their parts, which sort straight after them.
        stops = np.searchsorted(codes, np.char.add(codes, "\U0010ffff"))
        for at, (own, stop) in enumerate(zip(order, stops, strict=True)):
            parts = list(order[at + 1 : stop])
            shortest = min((len(names[part]) for part in parts), default=0)
            parts = [part for part in parts if len(names[part]) == shortest]
            sums += [names[own]] * _adds_up(counts[own], counts[parts])
        largest = int(exposure.sum(axis=1).argmax())
        sums += [names[largest]] * _adds_up(counts[largest], np.delete(counts, largest, axis=0))
    if sums and len(names) > len(set(sums)):
        first, *others = dict.fromkeys(sums)
        note(
            f"{origin}: {first} is treated as one more population, not as the sum of others"
            f"{f' (and so with {list_some(others, 4)})' if others else ''}. If it is their sum, "
            "leave it out with drop= (--drop), or they count twice."
        )


def _adds_up(whole: Array, parts: Array) -> bool:
    return bool(len(parts) > 1 and whole.any() and np.allclose(parts.sum(axis=0), whole, rtol=2e-3))


def _likely_slip(typical: Array, ages: Array, scale: str) -> tuple[str, str] | None:
    """What is odd about the median curve, and the scale on which it would not be."""
    if typical.min() >= 0 and 0 < typical.max() < 1 and ages[-1] > 1:
        return "the typical rate is 1 or more at every age", "rate"
    adult = ages >= ADULT_AGES[0]
    if not adult.any() or np.ptp(ages[adult]) < SHORTEST_SPAN:
        return None
    slope, level = np.polyfit(ages[adult] - MIDDLE_AGE, to_model_scale(typical[adult], scale), 1)
    (flat, steep), (low, high) = HUMAN_SLOPES, np.log(HUMAN_RATES)
    if scale == "log" and flat / np.log(10) < slope < flat and high < level < 0:
        likely = "log10"
    elif scale == "log10" and steep < slope < steep * np.log(10) and level < low:
        likely = "log"
    else:
        return None
    return f"the typical rate at age {MIDDLE_AGE} is {np.exp(level):.2g}", likely
