"""Text files of the Human Fertility Database: period rates, births and exposures by age."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.formats.files import File
from hdfts.io.formats.signatures import HFD_HEADER
from hdfts.io.sources.listings import Listing, note_overlaps
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.rows import tidy_series
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.vocabulary import clean

CREDIT = (
    "Human Fertility Database (HFD; Max Planck Institute for Demographic Research and Vienna "
    "Institute of Demography)"
)
_QUANTITIES = {"asfr": "value", "total": "deaths", "exposure": "exposure"}
_COUNTRY = re.compile(r"(.+?)[\s,]*(period fertility|live births|female population)", re.IGNORECASE)


def read_hfd(files: Sequence[File], options: Options) -> list[Series]:
    """Each population's births and exposures if both are there, or else its rates."""
    # The files by birth order repeat the totals, for fewer years.
    tables = [_read(file, options) for file in files]
    tables.sort(key=lambda table: table[0])
    held: dict[Hashable, dict[str, list[Series]]] = {}
    for is_by_order, series in tables:
        for one in series:
            parts = held.setdefault(one.about.population, {}).setdefault(one.about.quantity, [])
            if not (is_by_order and parts):
                parts.append(one)
    note_overlaps(held)
    chosen = []
    for population, own in held.items():
        has_counts = {"deaths", "exposure"} <= own.keys()
        if not has_counts and "value" not in own:
            origin = next(iter(own.values()))[0].about.origin
            raise HdftsError(
                f"{origin} gives no rates alone. Read the birthsRR.txt and exposRR.txt of "
                f"{population} together, or its asfrRR.txt."
            )
        chosen += own["deaths" if has_counts else "value"] + own.get("exposure", [])
    return chosen


def _read(file: File, options: Options) -> tuple[bool, list[Series]]:
    listing = Listing.of(file, HFD_HEADER, options)
    at = listing.names.index("age") + 1
    # 12- and 55+ take in the few births outside the range, but their rates are of one year of age.
    ages = [age.rstrip("+-") for age in listing.column("age")]
    values = listing.numbers(listing.names[at], options)
    rows = pd.DataFrame({"time": listing.column("year"), "age": ages, "value": values})
    if "code" in listing.names:
        rows["population"] = listing.column("code")
    with file.open_text(file.encoding(options)) as text:
        country = _COUNTRY.match(clean(text.read(1000).strip().split("\n")[0]))
    quantity = _QUANTITIES[listing.names[at]]
    about = About(
        file.name,
        population=country[1] if country else re.split("asfr|births|expos", file.path.stem)[0],
        quantity=quantity,
        scale="rate" if quantity == "value" else None,
        source=CREDIT,
        smoothed=False,
        kind="fertility",
    )
    return len(listing.names) > at + 1, tidy_series(rows, about, options, place=listing.place)
