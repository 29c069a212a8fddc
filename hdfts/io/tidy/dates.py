"""Days, weeks, months and quarters, as people write them. A period is its first day."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdfts.errors import HdftsError
from hdfts.io.tidy.vocabulary import clean, fold, unaccented
from hdfts.panel.time_axis import as_dates

Dates = NDArray[np.datetime64]
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {
    spelling: number
    for names in reversed(_MONTH_NAMES)
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3])
}
_CLOCK = r"(?:[ t](?P<hour>\d\d?):(?P<minute>\d\d)[\d:.+z -]*)?"
_FORMS = [
    re.compile(form.replace("YEAR", r"(?P<year>[12]\d{3})"))
    for form in (
        rf"YEAR[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}(?:/[\d-]{{10}})?",
        r"YEAR(?:[-/]|[- ]?m)(?P<month>\d\d?)",
        r"YEAR年(?P<month>\d\d?)月(?:(?P<day>\d\d?)日)?",
        r"YEAR[- ]?[qkt](?P<quarter>[1-4])",
        r"[qt](?P<quarter>[1-4])[- /]?YEAR",
        r"YEAR[- ]?w(?P<week>\d\d?)",
        r"(?P<month>\d\d?)[-/]YEAR",
        r"YEAR[- ](?P<name>[a-z]+)(?:[- ](?P<day>\d\d?))?",
        r"(?:(?P<day>\d\d?)\.?(?: de)?[- ])?(?P<name>[a-z]+)\.?(?: de)?[- ]YEAR",
        r"(?P<name>[a-z]+)\.? (?P<day>\d\d?),? YEAR",
        r"(?=19|20)YEAR(?P<month>\d\d)(?P<day>\d\d)?",
    )
]
_EITHER_ORDER = re.compile(
    rf"(?P<day>\d\d?)(?P<mark>[-/.])(?P<month>\d\d?)[-/.](?P<year>\d{{4}}){_CLOCK}"
)


@lru_cache(maxsize=16384, typed=True)
def date_of(label: Any, is_day_first: bool = True) -> datetime.datetime | None:
    """The date under a label, or None.

    >>> [str(date_of(label).date()) for label in ("2015M03", "2015-Q2", "2015W02", "1 Jul 2015")]
    ['2015-03-01', '2015-04-01', '2015-01-05', '2015-07-01']
    """
    if not isinstance(label, str | bytes | int | float):
        dates = as_dates(np.array([label], dtype=object))
        return None if dates is None or dates.hasnans else dates[0].to_pydatetime()
    text = unaccented(fold(label))
    if found := _EITHER_ORDER.fullmatch(text):
        parts = found.groupdict()
        if not is_day_first:
            parts["day"], parts["month"] = parts["month"], parts["day"]
        return _date(parts)
    matches = (form.fullmatch(text) for form in _FORMS)
    return next((_date(found.groupdict()) for found in matches if found), None)


def dates_of(labels: Sequence[Any], place: Callable[[int], str]) -> Dates | None:
    """The labels as dates, if they all are. Whether the day comes first is judged on them all."""
    readings = [[date_of(label, order) for label in labels] for order in (True, False)]
    valid = [np.array(dates, "datetime64[us]") for dates in readings if None not in dates]
    if len(valid) < 2 or np.array_equal(valid[0], valid[1]):
        return valid[0] if valid else None
    at = int(np.argmax(valid[0] != valid[1]))
    if "." in clean(labels[at]) or not shares_years(np.unique(valid[0])):
        return valid[0]
    # The first days of months, over more than a year, read the other way leave long gaps.
    regular = [dates for dates in valid if _is_regular(np.unique(dates))]
    if len(regular) != 1:
        raise HdftsError(
            f"{place(at)}: cannot tell whether the day or the month comes first in "
            f"{clean(labels[at])}. Write dates like 2015-03-31."
        )
    return regular[0]


def calendar_years(time: NDArray[Any]) -> NDArray[np.float64]:
    """Each date's year. Numbers are years already."""
    if time.dtype.kind != "M":
        return time
    return time.astype("datetime64[Y]").astype(np.float64) + 1970


def shares_years(time: NDArray[Any]) -> bool:
    """Whether rising, distinct times are dates of which two fall in one year."""
    return time.dtype.kind == "M" and not np.diff(calendar_years(time)).all()


def joined_date(parts: dict[str, Any]) -> str:
    """One label from columns such as year and month, given by their names."""
    year, *others = (clean(part) for part in parts.values())
    marks = [{"quarter": "Q", "week": "W"}.get(fold(name), "") for name in list(parts)[1:]]
    marked = [mark * part.isdigit() + part for mark, part in zip(marks, others, strict=True)]
    return "-".join([year, *marked]) if any(others) else year


def _is_regular(dates: Dates) -> bool:
    gaps = np.diff(dates)
    return bool(gaps.max() < 3 * gaps.min())


def _date(parts: dict[str, Any]) -> datetime.datetime | None:
    def number(name: str, default: int) -> int:
        return int(parts[name]) if parts.get(name) else default

    month = number("month", 3 * number("quarter", 1) - 2)
    if parts.get("name"):
        month = _MONTHS.get(parts["name"], 0)
    try:
        if parts.get("week"):
            return datetime.datetime.fromisocalendar(number("year", 0), number("week", 0), 1)
        clock = number("hour", 0), number("minute", 0)
        return datetime.datetime(number("year", 0), month, number("day", 1), *clock)
    except ValueError:
        return None
