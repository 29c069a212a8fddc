"""The options that name times: `--to` and `--exclude-years`."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from hdfts.errors import HdftsError

if TYPE_CHECKING:
    from hdfts.panel.labels import Labels

YearSpans = list[tuple[int, int]]


def year_spans(items: list[str]) -> YearSpans:
    """The first and last year of each item, such as 2011 or 2020:2022."""
    spans = []
    for item in items:
        found = re.fullmatch(r"(\d{1,9})\s*(?:[:-]\s*(\d{1,9}))?", item)
        if not found or int(found[1]) > int(found[2] or found[1]):
            raise HdftsError(
                f"--exclude-years takes years and rising spans, as in 2011,2020:2022, not {item!r}."
            )
        spans.append((int(found[1]), int(found[2] or found[1])))
    return spans


def years_within(labels: Labels, spans: YearSpans) -> tuple[Any, ...]:
    """The years of the data that `spans` cover. Each span must cover one."""
    present, years = labels.years.unique().tolist(), set()
    for first, last in spans:
        within = [year for year in present if first <= year <= last]
        if not within:
            raise HdftsError(
                f"--exclude-years names {first if first == last else f'{first}:{last}'}, which is "
                f"not in the data. They run from {labels.span}."
            )
        years.update(within)
    return tuple(sorted(years))


def check_end(text: str) -> None:
    """Refuse a value of `--to` that is neither a number nor a date."""
    if not re.fullmatch(r"\d{1,9}(\.\d+)?|\d{4}(-\d\d(-\d\d([ T][\d:]+)?)?|-?Q[1-4])", text):
        raise HdftsError(f"--to takes a year or a date, as in 2070 or 2025-06-30, not {text!r}.")


def steps_to(labels: Labels, text: str) -> int:
    """How many steps after `labels` begin by the end of the year, month or day in `text`."""
    import pandas as pd

    from hdfts.forecasting.fit import LONGEST_HORIZON
    from hdfts.panel.time_axis import write_time

    try:
        end = pd.Period(text).end_time if labels.is_dated else float(text) + 1e-9
    except ValueError:
        example = write_time(labels.future(10).time[-1])
        raise HdftsError(
            f"--to {text} is not a time of these data, which run from {labels.span}. "
            f"Write it as in --to {example}."
        ) from None
    future = labels.future(LONGEST_HORIZON + 1).time
    steps = int((future <= end).sum())
    if not 1 <= steps <= LONGEST_HORIZON:
        raise HdftsError(
            f"--to {text} is out of reach: the data run from {labels.span}, so a forecast can end "
            f"from {write_time(future[0])} to {write_time(future[-2])}."
        )
    return steps
