"""The age groups of one table or array, which may overlap, or differ between its curves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError
from hdfts.io.tidy.axes import OPEN, Span, age_spans
from hdfts.io.tidy.vocabulary import clean


@dataclass(frozen=True)
class AgeGroups:
    """Distinct `spans` in order, and the grid of `starts` on which they all begin.

    `positions` has each label's place in `spans`, or -1 if it is left out. A span is `coarse` if
    others lie within it, as 85-89 does in 85+. `ends` is as in `Series`.
    """

    spans: list[Span]
    positions: list[int]
    coarse: list[bool]
    starts: Array
    ends: Array

    @classmethod
    def of(cls, labels: Sequence[Any], place: Callable[[int], str]) -> AgeGroups:
        """From distinct labels. `place` says where the label at a position is."""
        given = age_spans(labels, place)
        spans = sorted({span for span in given if span})
        if not spans or spans[0] == OPEN:
            raise HdftsError(f"{place(0)}: there is no age left to read.")
        first, last = np.array(spans).T
        coarse = []
        for at, span in enumerate(spans):
            # An age at the very end of a group is allowed: some write 0-5, 5-10.
            inside = slice(at + 1, int(np.searchsorted(first, span.last)))
            if (crossing := (last[inside] > span.last) & (first[inside] > span.first)).any():
                label, age = clean(labels[given.index(span)]), first[inside][crossing][0]
                raise HdftsError(
                    f"{place(given.index(span))}: the age group {label} overlaps the one from age "
                    f"{age:g}. Leave one of them out with drop= (--drop)."
                )
            has_parts = (first[inside] > span.first).any() or (at and first[at - 1] == span.first)
            coarse.append(bool(has_parts) or span == OPEN)
        fine = [span for span, is_coarse in zip(spans, coarse, strict=True) if not is_coarse]
        after = [fine[-1].last + 1] if spans[-1] == OPEN and fine[-1].last < math.inf else []
        starts = np.unique([*first[np.isfinite(first)], *after])
        ends, narrow = np.full(len(starts), np.nan), set(fine)
        # Among ranges, a plain number is one year of age. Elsewhere it may be a group's first.
        is_stated = sum(span.first < span.last for span in fine) > len(fine) / 2
        for own, text in zip(given, labels, strict=True):
            if own in narrow and (is_stated or own.first < own.last or "<" in str(text)):
                ends[np.searchsorted(starts, own.first)] = own.last + 1
        places = {span: at for at, span in enumerate(spans)}
        return cls(spans, [places[span] if span else -1 for span in given], coarse, starts, ends)

    @property
    def is_open(self) -> bool:
        """Whether the last group has no end."""
        return any(span.last == math.inf for span in self.spans)

    def resolved(self, values: Array, known: Mask | None = None) -> tuple[Array, Mask | None]:
        """`values` (..., span) on the grid, and which of its ages are `merged`, as in `Series`.

        A curve takes a coarse group only where it has no number for any of its parts, or where
        the parts cannot make it up. `known` marks the numbers that count as there.
        """
        if not any(self.coarse):
            return values, None
        known = ~np.isnan(values) if known is None else known
        shape = (*values.shape[:-1], len(self.starts))
        grid, filled, merged = np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape, bool)
        ages = np.arange(len(self.starts))
        # Parts come before the groups that hold them.
        order = sorted(range(len(self.spans)), key=lambda at: (self.coarse[at], *self._size(at)))
        for at in order:
            span = self.spans[at]
            first: Any = np.searchsorted(self.starts, span.first)
            if not self.coarse[at]:
                grid[..., first], filled[..., first] = values[..., at], known[..., at]
                continue
            if span == OPEN:
                first = np.where(filled, ages + 1, 0).max(axis=-1, keepdims=True)
                is_used = known[..., [at]] & (first > 0)
                inside = ages >= first
            else:
                is_last = self.starts == span.last
                is_part = any(one.last == span.last and one.first == one.last for one in self.spans)
                inside = (ages >= first) & ((self.starts < span.last) | (is_last & is_part))
                has_parts = filled[..., inside].any(axis=-1, keepdims=True)
                is_used = known[..., [at]] & ~(has_parts & self._can_be_made_up(span))
            taken = is_used & inside
            grid = np.where(taken, np.where(ages == first, values[..., [at]], np.nan), grid)
            merged = np.where(taken, ages > first, merged)
            filled |= taken
        return grid, merged if merged.any() else None

    def _size(self, at: int) -> tuple[float, float]:
        span = self.spans[at]
        return (span.last, math.inf if span == OPEN else -span.first)

    def _can_be_made_up(self, span: Span) -> bool:
        parts = [one for one in self.spans if one != span and span.first <= one.first <= span.last]
        reaches_end = span.last < math.inf or any(one.last == math.inf for one in parts)
        return reaches_end and any(one.first == span.first for one in parts)
