"""Labels of years, ages and populations, as people write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.series import note
from hdfts.io.tidy.vocabulary import clean, fold

_AGE_UNIT = re.compile(r"(?<=[\d+ ])(years?|yrs?|y|jahre?|ans?|anos|歳|才)( old)?(?![a-z])")
_AGE_PREFIX = re.compile(r"^(aged?|x|y|a)[ _.]?(?=[\d<>]|lt|ge)")
_OPEN_AGE = re.compile(
    r"(?:>=|≥|ge) ?(\d+)|(\d+)[ _]?(?:\+|-|p|plus|以上|(?:and|or|&) (?:over|older|above|more|up))"
)
_NOT_AN_AGE = re.compile(r"total|tot|all( ages)?|unk(nown)?|not stated|ns|総数|不詳")
_GROUPED_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")


class Span(NamedTuple):
    """The first and last year or age that a label covers. An open group ends at infinity."""

    first: float
    last: float


class Axis(NamedTuple):
    """The number for each label (NaN for one to leave out), and whether the last age is open."""

    numbers: Array
    is_open: bool = False


@lru_cache(maxsize=4096)
def age_span(label: Hashable) -> Span | None:
    """The ages under a label, or None if it is not one.

    >>> [age_span(label).first for label in ("7", "1-4", "100+", "<1", "Y_GE85", "X110.")]
    [7.0, 1.0, 100.0, 0.0, 85.0, 110.0]
    """
    text = _plain(label)
    if mangled := re.fullmatch(r"x(\d+)\.(\d*)", text):  # R's column names for 1-4 and 110+
        text = f"{mangled[1]}-{mangled[2]}"
    text = clean(_AGE_UNIT.sub("", _AGE_PREFIX.sub("", text)))
    if group := re.fullmatch(r"(\d+) ?(?:-|to|_|~|〜) ?(\d+)", text):
        return Span(float(group[1]), float(group[2]))
    if group := re.fullmatch(r"\[(\d+), ?(\d+|inf)[)\]]", text):
        return Span(float(group[1]), float(group[2]) - 1)
    if below := re.fullmatch(r"(?:<|lt|under|less than) ?(\d+)", text):
        return Span(0.0, float(below[1]) - 1)
    if above := _OPEN_AGE.fullmatch(text):
        return Span(float(above[1] or above[2]), math.inf)
    return _single(text)


@lru_cache(maxsize=4096)
def year_span(label: Hashable) -> Span | None:
    """The years under a label, or None if it is not one. A date stands for its year.

    >>> [year_span(label).first for label in ("1975", "X1975", "1975-1979", "1975-07-01")]
    [1975.0, 1975.0, 1975.0, 1975.0]
    """
    text = re.sub(r"^(year|yr|x|y)[ _.]?(?=\d)| ?(年|\[yr\d+\])$", "", _plain(label))
    if group := re.fullmatch(r"(\d{4}) ?(?:-|to|/) ?(\d{4})", text):
        return Span(float(group[1]), float(group[2]))
    date = re.fullmatch(
        r"(\d{4})[-/]\d\d?(?:[-/]\d\d?(?:[ t].*)?)?|\d\d?[-/.]\d\d?[-/.](\d{4})", text
    )
    if date:
        return _single(date[1] or date[2])
    if re.fullmatch(r"\d[,' ]\d{3}", text) and _GROUPED_YEAR.fullmatch(text[0] + text[2:]):
        return _single(text[0] + text[2:])
    return _single(text)


def are_years(labels: Sequence[Any]) -> bool:
    """Whether these can only be calendar years."""
    return all((span := year_span(label)) and 1000 <= span.first < 3000 for label in labels)


def are_ages(labels: Sequence[Any]) -> bool:
    """Whether these could be ages."""
    return all((span := age_span(label)) and span.first < 1000 for label in labels)


def is_summary_age(label: object) -> bool:
    """Whether this labels a total over ages, or deaths at an unknown age."""
    return bool(_NOT_AN_AGE.fullmatch(fold(label)))


def age_axis(labels: Sequence[Any], place: Callable[[int], str]) -> Axis:
    """Each label's first age. `place` says where the label at a position is, for messages."""
    spans = [age_span(label) for label in labels]
    summaries = [at for at, span in enumerate(spans) if not span and is_summary_age(labels[at])]
    for at, span in enumerate(spans):
        if span is None and at not in summaries:
            is_date = re.search(r"\d[-/. ]\w+[-/. ]\d|\d-[a-z]{3}|[a-z]{3}-\d", fold(labels[at]))
            cause = " A spreadsheet may have turned a group into a date." if is_date else ""
            raise HdftsError(
                f"{place(at)}: {clean(labels[at])!r} is not an age.{cause} "
                "Write ages like 7, 1-4 or 100+."
            )
    numbers = np.array([span.first if span else np.nan for span in spans])
    starts = np.unique(numbers[~np.isnan(numbers)])
    for at, span in enumerate(spans):
        # An age at the very end of a group is allowed: some write 0-5, 5-10.
        inside = starts[(starts > span.first) & (starts < span.last)] if span else starts[:0]
        if len(inside):
            raise HdftsError(
                f"{place(at)}: the age group {clean(labels[at])} overlaps age {inside[0]:g}. "
                "Use one set of age groups throughout."
            )
    if summaries:
        left_out = list_some(repr(clean(labels[at])) for at in summaries)
        note(f"{place(summaries[0])}: left out the age {left_out}.")
    return Axis(numbers, any(span and span.last == math.inf for span in spans))


def time_axis(labels: Sequence[Any], place: Callable[[int], str]) -> Axis:
    """Each label's first year. Short periods at either end of grouped years are left out."""
    spans = []
    for at, label in enumerate(labels):
        if (span := year_span(label)) is None:
            raise HdftsError(
                f"{place(at)}: {clean(label)!r} is not a year. Write years like 1975 or 1975-1979."
            )
        spans.append(span)
    first, last = np.array(spans, dtype=np.float64).reshape(-1, 2).T
    widths = last - first
    at_an_end = (first == first.min(initial=np.inf)) | (first == first.max(initial=-np.inf))
    short = np.flatnonzero(at_an_end & (widths < widths.max(initial=0))).tolist()
    if short:
        left_out = list_some(clean(labels[at]) for at in short)
        note(f"Left out {left_out}: shorter than the other periods.")
        first[short] = np.nan
    return Axis(first)


def population_label(label: Any) -> Hashable:
    """A clean name. Whole numbers that came as numbers stay numbers."""
    if isinstance(label, int | np.integer) or (isinstance(label, float) and label.is_integer()):
        return int(label)
    return clean(label)


def _plain(label: object) -> str:
    return re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", fold(label))).lstrip("'")


def _single(text: str) -> Span | None:
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?", text):
        return None
    number = float(text.replace(",", "."))
    return Span(number, number) if abs(number) < 1e15 else None
