"""From numbers as files give them to counts, and rates per person-year."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.io.tidy.numerals import parse_number
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import Series
from hdfts.panel.scales import convert

# The rise a year of log death rates in old age lies within these, and is judged over this span.
OLD_AGE_SLOPES, SLOPE_SPAN = (0.07, 0.15), 10


def in_plain_units(one: Series, options: Options, notes: set[str]) -> Series:
    """Without codes for missing values, divided by its unit, and with q turned into rates."""
    about, values = one.about, one.values
    codes = [parse_number(word, options.decimal or ".") for word in options.missing]
    if codes := [code for code in codes if code is not None]:
        values = np.where(np.isin(values, codes), np.nan, values)
    if about.quantity in ("deaths", "exposure", "suppressed"):
        return replace(one, values=values / about.per if about.per else values)
    scale = about.scale or options.scale or about.named_scale or "rate"
    if scale == "identity":
        if options.per or options.probabilities:
            raise HdftsError(
                "per= (--per) and probabilities= (--probabilities) turn numbers into rates, so "
                "they do not go with the scale identity."
            )
        return replace(one, values=values)
    per, is_probability = options.per or about.per, options.probabilities or about.is_probability
    if not (per or is_probability):
        return replace(one, values=values)
    options.record.met.add(("unit", ""))
    rates = convert(values, scale, "rate") / (per or 1)
    if is_probability:
        sex = about.sex or next(iter(options.sexes), None)
        rates = _rates_of_probabilities(replace(one, values=rates), sex, notes)
        about = replace(about, open_age=about.open_age or bool(np.any(values[:, -1] == (per or 1))))
    about = replace(about, named_scale=about.named_scale or "rate")
    return replace(one, about=about, values=convert(rates, "rate", scale))


def _rates_of_probabilities(one: Series, sex: str | None, notes: set[str]) -> Array:
    """m = q / (n - (n - a) q), with the a of hdfts's life tables, which so give q back."""
    from hdfts.demography.separation import SEXES, Separation

    chances, origin = one.values, one.about.origin
    if (above := chances > 1).any():
        raise HdftsError(
            f"{origin} has a probability of {chances[above][0]:g} at {one.name_first(above)}. If "
            "they are per 1,000 or in per cent, say so with per= (--per 1000)."
        )
    last_end = np.nan if one.ends is None else one.ends[-1]
    if not np.isfinite(last_end):
        last_end = one.age[-1] + (one.age[-1] - one.age[-2] if len(one.age) > 1 else 1)
    edges = np.append(one.age, last_end)
    widths = np.diff(edges)
    rule = Separation(sex if sex and sex in SEXES else "total", "coale-demeny")
    rates = chances / widths
    for _ in range(4):  # the infants' a depends on their rate
        lived = np.broadcast_arrays(*rule.years(np.nan_to_num(rates).T, edges), rates[:, 0])
        rates = chances / (widths - (widths - np.transpose(lived[:-1])) * chances)
    merged = np.zeros(chances.shape, dtype=bool) if one.merged is None else one.merged
    if (merged[:, 1:] & (chances[:, :-1] < 1)).any():
        raise HdftsError(f"{origin} has probabilities for age groups that differ. Use one set.")
    if (certain := chances == 1).any():
        notes.add(
            "A probability of 1, as in an open age group, does not give its rate. That is "
            "estimated from the ages before it, by Gompertz's law."
        )
        rates = np.where(certain, _open_rates(np.where(certain, np.nan, rates), widths), rates)
    return np.asarray(rates)


def _open_rates(rates: Array, widths: Array) -> Array:
    """One over the life expectancy at each age, if Gompertz's law goes on from the age before."""
    from scipy.special import hyperu

    middles = np.cumsum(widths) - widths / 2
    last = int(np.flatnonzero(~np.isnan(rates).all(axis=0)).max(initial=0))
    first = int(np.searchsorted(middles, middles[last] - SLOPE_SPAN))
    pairs = rates[:, [first, last]]
    earlier, later = pairs[~np.isnan(pairs).any(axis=1)].sum(axis=0)
    slope = np.mean(OLD_AGE_SLOPES)
    if first < last and earlier > 0 and later > 0:
        slope = np.clip(np.log(later / earlier) / (middles[last] - middles[first]), *OLD_AGE_SLOPES)
    hazards = np.roll(rates * np.exp(slope * widths / 2), 1, axis=1)
    hazards[:, 0] = np.nan
    return np.asarray(slope / hyperu(1, 1, np.where(hazards > 0, hazards / slope, np.nan)))
