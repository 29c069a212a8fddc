"""The words on figures and in reports, in the user's own names for the axes and the value."""

from __future__ import annotations

import pandas as pd

from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Names
from hdfts.panel.time_axis import write_time

SCALE_PREFIXES = {"log": "log ", "log10": "log₁₀ "}


def capital(words: object) -> str:
    """`words` as they start a label. A name with capitals of its own stays as it is.

    >>> capital("load in MW"), capital("kWh")
    ('Load in MW', 'kWh')
    """
    text = str(words)
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text


def as_title(name: object, names: Names) -> str:
    """A component's or a dimension's name in words.

    >>> as_title("back_loadings", Names()), as_title("time", Names())
    ('Back loadings', 'Year')
    """
    return capital(names._asdict().get(str(name)) or str(name).replace("_", " "))


def value_name(panel: FunctionalPanel) -> str:
    """What the panel's values are, on its scale, as in "Log rate"."""
    return capital(SCALE_PREFIXES.get(panel.scale, "") + panel.names.value)


def residual_unit(panel: FunctionalPanel) -> str:
    """What follows a residual, as in " (log rate)"."""
    return "" if panel.scale == "identity" else f" (log {panel.names.value})"


def time_span(times: pd.Index) -> str:
    """The first and last of `times`, as in "1975–2020" or "2018-01-01 to 2018-02-28"."""
    first, last = write_time(times[0]), write_time(times[-1])
    return first if first == last else (" to " if "-" in first else "–").join([first, last])


def age_name(ages: pd.Index, at: int, open_age: bool) -> str:
    """An age or age group as people write it.

    >>> [age_name(pd.Index([0, 1, 5, 10]), at, open_age=True) for at in range(4)]
    ['0', '1–4', '5–9', '10+']
    """
    if open_age and at == len(ages) - 1:
        return f"{ages[at]:g}+"
    if open_age and ages.dtype.kind == "i" and ages[at + 1] - ages[at] > 1:
        return f"{ages[at]}–{ages[at + 1] - 1}"
    return f"{ages[at]:g}"
