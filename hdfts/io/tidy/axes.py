"""Labels of years, ages and populations, as people write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.dates import date_of, dates_of, shares_years
from hdfts.io.tidy.series import note
from hdfts.io.tidy.vocabulary import clean, fold, is_summary, unaccented, words

# Ages are matched without accents, in English, German, French, Spanish, Italian, Portuguese,
# Dutch, the Nordic languages, Polish and Japanese.
_AGE_UNIT = re.compile(
    r"(?<=[\d+ ])(-?jahriger?|years?|yrs?|y(?! mas)|jahren?|jahr|ans?|anos?|ann[io]|jaar|jaren|ar"
    r"|vuotta|lata?|rok|歳|才)( old| of age| de edad| revolus?)?(?![a-z])"
)
_AGE_PREFIX = re.compile(r"^(aged?|ages|x|y|a|de|da|von|van|from)[ _.]?(?=[\d<>]|lt|ge)")
_ONE = re.compile(r"\b(one|una?|um|einem|een|ett?)\b(?= (year|jahr|an|jaar|ar))")
_BELOW = (
    r"(?:<|lt|under|less than|below|unter|moins de|moins d'|menor(?:es)? de|menos de|meno di"
    r"|jonger dan|minder dan|alle|ponizej)"
)
_OLDER = (
    "over|older|above|more|up|mehr|alter|daruber|plus|mas|piu|oltre|mais|ouder|meer|aldre|eldre"
    "|derover|wiecej"
)
_OPEN_AGE = re.compile(
    r"(?:>=|≥|ge|ab) ?(\d+)|(\d+)[ _]?(?:\+|-|p|plus|以上|~|〜"
    rf"|(?:(?:and|or|&|und|oder|u\.?|et|ou|y|o|e|of|en|och|og|eller|i) ?)?(?:{_OLDER}))"
)
_RANGE = re.compile(r"(\d+) ?(?:-|to|_|~|〜|bis|a|ate|t/m|till?) ?(\d+)")
_RANGE_BELOW = re.compile(rf"(\d+) ?(?:(?:-|to|bis|a) ?{_BELOW}|tot|以上) ?(\d+)(?:未満)?")
_UNKNOWN_AGE = re.compile(
    r"(age|alter|edad)?(unk|unknown|notstated|ns|unbekannt|inconnu|noconsta|desconocida|ignorado"
    r"|onbekend|不詳|年齢不詳)(age)?"
)
_FLAG = re.compile(r"(?<=\d) ?([*†‡]+|\(?[pre]\)?|\[[^\]]*\]|\((provisional|revised)\))$")
_GROUPED_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")


class Span(NamedTuple):
    """The first and last year or age that a label covers. An open group ends at infinity."""

    first: float
    last: float


# The group that starts after the last age that a curve has.
OPEN = Span(math.inf, math.inf)


@lru_cache(maxsize=4096, typed=True)
def age_span(label: Hashable) -> Span | None:
    """The ages under a label, or None if it is not one.

    >>> [age_span(label).first for label in ("7", "1-4", "100+", "<1", "Y_GE85", "X110.")]
    [7.0, 1.0, 100.0, 0.0, 85.0, 110.0]
    """
    text = unaccented(_plain(label))
    if mangled := re.fullmatch(r"x(\d+)\.(\d*)", text):  # R's column names for 1-4 and 110+
        text = f"{mangled[1]}-{mangled[2]}"
    if re.fullmatch(r"(y_)?open(-ended)?( age)?( class| group)?", text):
        return OPEN
    if group := re.fullmatch(r"\[(\d+), ?(\d+|inf)[)\]]", text):
        return Span(float(group[1]), float(group[2]) - 1)
    # R puts dots for spaces in names, and some offices put brackets round ages.
    text = re.sub(r"(?<=[a-z]{2})\.|\.(?=[a-z]{2})|^\[|\]$", " ", text).strip()
    text = clean(_AGE_UNIT.sub("", _AGE_PREFIX.sub("", _ONE.sub("1", text))))
    if group := _RANGE.fullmatch(text):
        first, last = float(group[1]), float(group[2])
        return Span(first, last) if first <= last < 1e15 else None
    if group := _RANGE_BELOW.fullmatch(text):
        first, last = float(group[1]), float(group[2]) - 1
        return Span(first, last) if first <= last < 1e15 else None
    if below := re.fullmatch(rf"{_BELOW} ?(\d{{1,9}})|(\d{{1,9}})未満", text):
        return Span(0.0, max(float(below[1] or below[2]) - 1, 0.0))
    if (above := _OPEN_AGE.fullmatch(text)) and len(above[1] or above[2]) < 15:
        return Span(float(above[1] or above[2]), math.inf)
    return _single(text)


@lru_cache(maxsize=4096, typed=True)
def year_span(label: Hashable) -> Span | None:
    """The years under a label, or None if it is not one. A date stands for its year.

    >>> [year_span(label).first for label in ("1975", "X1975", "1975-1979", "1975-07-01")]
    [1975.0, 1975.0, 1975.0, 1975.0]
    """
    text = re.sub(r"^(year|yr|x|y)[ _.]?(?=\d)| ?(年|\[yr\d+\])$", "", _plain(label))
    text = _FLAG.sub("", text)
    if group := re.fullmatch(r"(\d{4}) ?(?:-|to|/) ?(\d{4})", text):
        return Span(float(group[1]), float(group[2]))
    if date := date_of(label) or date_of(label, False):
        return Span(float(date.year), float(date.year))
    # A season such as 2012/13, or a year before or after a change of territory.
    if season := re.fullmatch(r"(\d{4})(?:[-/]\d\d|[-+])", text):
        return _single(season[1])
    if re.fullmatch(r"\d[,' ]\d{3}", text) and _GROUPED_YEAR.fullmatch(text[0] + text[2:]):
        return _single(text[0] + text[2:])
    return _single(text)


def are_years(labels: Sequence[Any]) -> bool:
    """Whether these can only be calendar years."""
    return all((span := year_span(label)) and 1000 <= span.first < 3000 for label in labels)


def are_ages(labels: Sequence[Any]) -> bool:
    """Whether these could be ages."""
    return all(
        (span := age_span(label)) and (span.first < 1000 or span == OPEN) for label in labels
    )


def is_summary_age(label: object) -> bool:
    """Whether this labels a total over ages, or deaths at an unknown age."""
    return is_summary(label) or bool(_UNKNOWN_AGE.fullmatch("".join(words(label))))


def age_spans(labels: Sequence[Any], place: Callable[[int], str]) -> list[Span | None]:
    """Each label's ages, or None for one to leave out. `place` says where a label is."""
    spans = [age_span(label) for label in labels]
    summaries = [at for at, span in enumerate(spans) if not span and is_summary_age(labels[at])]
    for at, span in enumerate(spans):
        if span is None and at not in summaries:
            is_date = re.search(r"\d[-/. ]\w+[-/. ]\d|\d-[a-z]{3}|[a-z]{3}-\d", fold(labels[at]))
            cause = " A spreadsheet may have turned a group into a date." if is_date else ""
            raise HdftsError(
                f"{place(at)}: {clean(labels[at])[:40]!r} is not an age.{cause} Give it as 7, 1-4 "
                "or 100+ with rename= (--rename LABEL=AGE), or leave it out with drop= (--drop)."
            )
    if summaries:
        left_out = list_some(repr(clean(labels[at])) for at in summaries)
        note(f"{place(summaries[0])}: left out the age {left_out}.")
    return spans


def time_axis(labels: Sequence[Any], place: Callable[[int], str]) -> NDArray[Any]:
    """Each label's date, or else its first year.

    Short periods at either end of grouped years are left out, as NaN, and so are sums of periods.
    """
    spans = []
    for at, label in enumerate(labels):
        if (span := year_span(label)) is None:
            raise HdftsError(
                f"{place(at)}: {clean(label)[:40]!r} is not a year or a date. Write it like 1975, "
                "1975-1979, 1975Q1 or 1975-03-31, or leave it out with drop= (--drop)."
            )
        spans.append(span)
    if any(re.fullmatch(r"\d{4}[-+]", clean(label)) for label in labels):
        # The count before a change of territory, 2002-, is the one that ends 2001.
        labels = [
            f"{span.first - 1:.0f}-12-31" if clean(label)[-1] == "-" else f"{span.first:.0f}-01-01"
            for label, span in zip(labels, spans, strict=True)
        ]
    if (dates := dates_of(labels, place)) is not None:
        return dates
    dated = {at: date for at, label in enumerate(labels) if (date := date_of(label))}
    if shares_years(np.unique(np.array(list(dated.values()), "datetime64[us]"))):
        at = next(at for at in range(len(labels)) if at not in dated)
        raise HdftsError(
            f"{place(at)}: {clean(labels[at])} stands among dates such as "
            f"{clean(labels[min(dated)])}. Write all alike, or leave it out with drop= (--drop)."
        )
    first, last = np.array(spans, dtype=np.float64).reshape(-1, 2).T
    periods = np.flatnonzero(first < last).tolist()
    if sums := [at for at in periods if _holds_others(first[at], last[at], first, last)]:
        note(f"Left out {list_some(clean(labels[at]) for at in sums)}: a sum of other periods.")
        first[sums] = np.nan
    widths, starts = last - first, first[~np.isnan(first)]
    at_an_end = (first == starts.min(initial=np.inf)) | (first == starts.max(initial=-np.inf))
    short = np.flatnonzero(at_an_end & (widths < np.nanmax(widths, initial=0))).tolist()
    if short:
        left_out = list_some(clean(labels[at]) for at in short)
        note(f"Left out {left_out}: shorter than the other periods.")
        first[short] = np.nan
    return np.asarray(first)


def _holds_others(start: float, end: float, first: NDArray[Any], last: NDArray[Any]) -> bool:
    is_within = (first >= start) & (last <= end) & (last - first < end - start)
    return len(np.unique(first[is_within])) > 1


def population_label(label: Any) -> Hashable:
    """A clean name. Whole numbers that came as numbers stay numbers."""
    if isinstance(label, int | np.integer) or (isinstance(label, float) and label.is_integer()):
        return int(label)
    return clean(label)


def _plain(label: object) -> str:
    # Raised digits mark footnotes, and would otherwise become part of the number.
    text = unicodedata.normalize("NFKC", re.sub("[¹²³⁰⁴-⁹]+[⁾)]?$", "", fold(label)))
    return re.sub("[‐-―−]", "-", text).replace("’", "'").lstrip("'").strip()


def _single(text: str) -> Span | None:
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?", text):
        return None
    number = float(text.replace(",", "."))
    return Span(number, number) if abs(number) < 1e15 else None
