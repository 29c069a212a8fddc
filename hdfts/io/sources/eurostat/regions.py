"""Eurostat's regions: NUTS codes nest, are replaced over the years, and mix with sums."""

from __future__ import annotations

import re

import numpy as np

from hdfts.arrays import Mask
from hdfts.errors import list_some
from hdfts.io.sources.observations import Observations
from hdfts.io.tidy.options import EVERY, Options
from hdfts.io.tidy.series import note

_NUTS = re.compile(r"[A-Z]{2}[0-9A-Z]{0,3}")
_UNION = re.compile(
    r"(EU|EA|EEA)(\d\d\w*)?|EFTA|(European (Union|Economic|Free)|Euro area|Union européenne"
    r"|Zone euro|Espace économique|Association européenne|Europäische|Euroraum).*"
)
# People of no known region, who have deaths but no population.
_NOWHERE = re.compile(r"[A-Z]{2}(X+|Z+)|(Not regionalised|Extra-Regio).*")
# Second versions of a country, which overlap the first.
_VERSIONS = {
    r"DE_TOT|Germany including former GDR": r"DE|Germany( \(until.*)?",
    r"FX|Metropolitan France|France \(metropolitan\)": r"FR|France",
}
# Regions that only lag behind their neighbours are no more than this many years late.
_LONGEST_LAG = 2


def current_regions(rows: Observations, is_known: Mask, options: Options) -> Mask:
    """The rows of regions that still exist. Old ones overlap the regions that replaced them."""
    key, years = rows.labels["population"], rows.years()
    in_use = is_known & (years <= (options.years or EVERY)[1])
    ends = np.full(len(key.labels), -np.inf)
    np.maximum.at(ends, key.codes[in_use], years[in_use])
    last = {name: end for name, end in zip(key.labels, ends, strict=True) if np.isfinite(end)}
    regions = [name for name in last if _NUTS.fullmatch(name) and not _UNION.fullmatch(name)]
    latest: dict[tuple[str, int], float] = {}
    for name in regions:
        level = name[:2], len(name)
        latest[level] = max(latest.get(level, -np.inf), last[name])
    ended = [name for name in regions if last[name] < latest[name[:2], len(name)] - _LONGEST_LAG]
    if ended:
        note(
            f"{rows.origin}: left out {list_some(ended)}, whose data end early, as those of "
            "replaced NUTS regions do. To read them, end years= (--years) in their time."
        )
    kept = last.keys() - set(ended) if last else set(key.labels)
    return key.rows_where(lambda name: name in kept and not _NOWHERE.fullmatch(name))


def aggregates(names: list[str]) -> set[str]:
    """Unions of countries, regions whose parts are there too, and second versions of a country."""
    unions = set(filter(_UNION.fullmatch, names))
    codes = set(filter(_NUTS.fullmatch, names)) - unions
    parents = {code[:length] for code in codes for length in range(2, len(code))} & codes
    versions = {
        name
        for version, country in _VERSIONS.items()
        for name in names
        if re.fullmatch(version, name) and any(re.fullmatch(country, other) for other in names)
    }
    return unions | parents | versions


def note_breaks(rows: Observations, is_break: Mask, left_out: set[str], options: Options) -> None:
    """Name the latest breaks in the series, which is how a change of territory is flagged."""
    key, years = rows.labels["population"], rows.years()
    first, last = options.years or EVERY
    is_break = is_break & (years > max(first, years.min())) & (years <= last)
    pairs = np.unique(np.column_stack([-years[is_break], key.codes[is_break]]), axis=0)
    breaks = [(key.labels[int(code)], -year) for year, code in pairs]
    if named := [f"{name} in {year:g}" for name, year in breaks if name not in left_out]:
        note(
            f"{rows.origin} flags a break in the series, such as a census or a change of "
            f"territory, for {list_some(named)}. To start later, use years= (--years)."
        )
