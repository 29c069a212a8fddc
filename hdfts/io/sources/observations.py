"""An office's table with one row a number, on its way from the office's words to ours."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from hdfts.arrays import Array, Mask
from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.grids import joined, key_of_cells
from hdfts.io.tidy.axes import year_span
from hdfts.io.tidy.cells import Key, Place
from hdfts.io.tidy.dates import date_of
from hdfts.io.tidy.limits import check_rows
from hdfts.io.tidy.numerals import decimal_mark, to_numbers
from hdfts.io.tidy.options import OpenChoice, Options, position_of
from hdfts.io.tidy.rows import tidy_series
from hdfts.io.tidy.series import About, Series, note
from hdfts.io.tidy.vocabulary import fold, key_of

_PART_OF_A_YEAR = re.compile(r"\d{4}(-?[A-Z]\d\d?|-\d\d)")
_GROUPED_COUNT = re.compile(r"[1-9]\d{0,2}([.,' ]\d{3})+")


@dataclass(frozen=True)
class Observations:
    """`labels` has a column for each role and further dimension; `cells` one for each measure.

    The cells are text, as the office wrote them. `place` names a row for messages.
    """

    origin: str
    labels: dict[str, Key]
    cells: dict[str, Key]
    place: Place

    @classmethod
    def of_crosstab(
        cls,
        origin: str,
        down: Mapping[str, Key],
        across: Mapping[str, Sequence[str]],
        columns: Sequence[Key],
        place: Place,
    ) -> Observations:
        """From `columns` of cells, with labels `down` the side and `across` the top."""
        if not columns or not len(columns[0].codes):
            raise HdftsError(f"{origin} has no rows of data. Is it cut short?")
        length, width = len(columns[0].codes), len(columns)
        check_rows(length * width, origin)
        labels = {name: Key(np.repeat(key.codes, width), key.labels) for name, key in down.items()}
        for name, header in across.items():
            key = key_of_cells(header)
            labels[name] = Key(np.tile(key.codes, length), key.labels)
        cells = joined(columns)
        by_row = Key(cells.codes.reshape(width, length).T.ravel(), cells.labels)
        return cls(origin, labels, {"value": by_row}, lambda cell: place(cell // width))

    @classmethod
    def stacked(cls, origin: str, parts: Sequence[Observations]) -> Observations:
        """Several sheets or blocks of one table as one."""
        first, *others = parts
        for other in others:
            if other.labels.keys() != first.labels.keys():
                raise HdftsError(
                    f"{other.origin} is not laid out as {first.origin} is. Choose one sheet with "
                    "item= (--item), or download the table again."
                )
        starts = np.cumsum([0, *map(len, parts)])

        def place(row: int) -> str:
            at = int(np.searchsorted(starts, row, side="right")) - 1
            return parts[at].place(row - int(starts[at]))

        labels = {name: joined(part.labels[name] for part in parts) for name in first.labels}
        cells = {name: joined(part.cells[name] for part in parts) for name in first.cells}
        return cls(origin, labels, cells, place)

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())).codes)

    def found(self, name: str) -> list[Any]:
        """A dimension's labels; none if there is no such dimension."""
        return self.labels[name].labels if name in self.labels else []

    def take(self, kept: Mask) -> Observations:
        """Some rows."""
        if kept.all():
            return self
        if not kept.any():
            raise HdftsError(f"{self.origin} has no numbers by year and age.")
        place = self.place
        return Observations(
            self.origin,
            {name: key.take(kept) for name, key in self.labels.items()},
            {name: key.take(kept) for name, key in self.cells.items()},
            lambda row: place(int(np.flatnonzero(kept)[row])),
        )

    def without(self, name: str, test: Callable[[Any], object]) -> Observations:
        """Without the rows whose label passes, if there is such a dimension."""
        return self.take(~self.labels[name].rows_where(test)) if name in self.labels else self

    def only(self, name: str, label: str) -> Observations:
        """The rows with one label, if there is such a dimension."""
        return self.without(name, lambda other: other != label)

    def relabelled(self, name: str, rename: Callable[[Any], Hashable]) -> Observations:
        """With a dimension's labels rewritten, if there is such a dimension."""
        if name not in self.labels:
            return self
        return replace(self, labels=self.labels | {name: self.labels[name].relabelled(rename)})

    def narrowed(
        self,
        roles: Mapping[str, str],
        options: Options,
        usual: Callable[[str], object] = lambda _: False,
    ) -> Observations:
        """With only the dimensions that `roles` names, under their roles, and one slice of others.

        The slice is that of `where`, or else the one whose label is `usual`, such as a total.
        `columns` may make any dimensions the population.
        """
        rows = self
        for given, wanted in options.where.items():
            if (name := self._named(given, roles)) is None:
                error = (
                    f"{self.origin} has no dimension {given!r}. It has: {list_some(self.labels)}."
                )
                options.record.unmet.setdefault(("where", given), HdftsError(error))
                continue
            options.record.met.add(("where", given))
            key = rows.labels[name]
            several = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            codes = [position_of(one, key.labels, name, self.origin) for one in several]
            rows = rows.take(np.isin(key.codes, codes))
        given = options.columns.get("population", "")
        parts = [self._named(part, roles) for part in given.split("+")] if given else [None]
        regions = [name for name in parts if name] if all(parts) else []
        used = {role: name for role, name in roles.items() if name in rows.labels}
        if regions:
            used.pop("population", None)
            if used.get("sex") in regions:
                del used["sex"]
        for name in [name for name in rows.labels if name not in (*used.values(), *regions)]:
            rows = rows._one_slice(name, usual)
        labels = {role: rows.labels[name] for role, name in used.items()}
        if regions:
            labels["population"] = reduce(
                lambda key, other: key.paired(other, "{}, {}".format),
                [rows.labels[name] for name in regions],
            )
        for role, word in (("time", "years"), ("age", "ages")):
            if role not in labels:
                raise HdftsError(
                    f"{self.origin} has no {word}. Download the table by year and age."
                )
        return replace(rows, labels=labels)

    def _named(self, given: str, roles: Mapping[str, str]) -> str | None:
        wanted = (fold(given), fold(roles.get(key_of(given) or "", given)))
        return next((name for one in wanted for name in self.labels if fold(name) == one), None)

    def _one_slice(self, name: str, usual: Callable[[str], object]) -> Observations:
        labels = self.found(name)
        if len(labels) == 1:
            return self
        chosen = [label for label in labels if usual(label)]
        if len(chosen) != 1:
            raise OpenChoice(
                f"{self.origin} has a further dimension, {name}. Choose one of its labels with "
                f"where= (--where '{name}=LABEL'): {list_some(labels, 12)}. Or make it the "
                f"population with columns= (--column 'population={name}').",
                where={name: labels[0]},
            )
        note(f"{self.origin}: reading {name}={chosen[0]}. Choose another with where= (--where).")
        return self.only(name, chosen[0])

    def numbers(
        self,
        bare: Callable[[str], str],
        separator: str,
        options: Options,
        *,
        are_counts: bool,
        name: str = "value",
    ) -> Array:
        """The cells as numbers. `bare` strips the office's flags, and gives "" for no number."""

        def plain(cell: str) -> str:
            text = "" if cell in options.missing else cell if cell.isdecimal() else bare(cell)
            text = text if text[:1].isdecimal() else options.renamed(text)
            # People come in whole numbers, so 1.234 of them can only be 1234.
            is_grouped = are_counts and not options.decimal and _GROUPED_COUNT.fullmatch(text)
            return re.sub(r"\D", "", text) if is_grouped else text

        key = self.cells[name].relabelled(plain)
        decimal = options.decimal or decimal_mark(key.labels, separator, self.origin)
        values = np.full(len(key.labels), np.nan)
        is_plain = np.array([label.isascii() and label.isdecimal() for label in key.labels])
        labels = np.array(key.labels, dtype=object)
        values[is_plain] = labels[is_plain].astype(np.float64)
        rest = np.flatnonzero(~is_plain)
        values[rest] = to_numbers(
            pd.Series(labels[rest], dtype=object),
            decimal,
            name,
            lambda at: self.place(key.first_row(rest[at])),
        )
        return values[key.codes]

    def years(self) -> Array:
        """Each row's first year."""
        key = self.labels["time"]
        spans = [year_span(label) for label in key.labels]
        for code, span in enumerate(spans):
            if not (span and span.first >= 1000) or _PART_OF_A_YEAR.fullmatch(key.labels[code]):
                raise HdftsError(
                    f"{self.place(key.first_row(code))}: {key.labels[code]!r} is not a year. "
                    "Download the annual table."
                )
        return np.array([span.first for span in spans if span])[key.codes]

    def _days(self, about: About) -> pd.Categorical | None:
        """Each row's label, if those are the days on which people were counted."""
        key = self.labels["time"]
        if not about.counted or not all(map(date_of, key.labels)):
            return None
        # A month or a quarter stands for its first day only if the table says so.
        if about.counted != "start" and any(map(_PART_OF_A_YEAR.fullmatch, key.labels)):
            return None
        return pd.Categorical.from_codes(key.codes, pd.Index(key.labels, dtype=object))

    def series(
        self, values: Array, about: About, options: Options, aggregates: Collection[Hashable] = ()
    ) -> list[Series]:
        """Hand on one quantity. Populations that have no number at all are left out."""
        days, kept = self._days(about), np.ones(len(self), dtype=bool)
        times = self.years() if days is None else days
        if (regions := self.labels.get("population")) is not None:
            kept = np.bincount(regions.codes, ~np.isnan(values))[regions.codes] > 0
        is_unknown_age = self.labels["age"].rows_where(lambda age: age == "unknown")
        if not (values[is_unknown_age] > 0).any():
            kept &= ~is_unknown_age
        rows = self.take(kept)
        frame = pd.DataFrame(
            {
                role: pd.Categorical.from_codes(key.codes, pd.Index(key.labels, dtype=object))
                for role, key in rows.labels.items()
                if role != "time"
            }
        ).assign(time=times[kept], value=values[kept])
        return tidy_series(frame, about, options, place=rows.place, aggregates=aggregates)


def note_overlapping_periods(periods: Collection[Any], origin: str) -> None:
    """Life tables of three years each share deaths, so they move more smoothly than years do."""
    spans = sorted(span for period in periods if (span := year_span(period)))
    if len(spans) > 1 and spans[1].first <= spans[0].last:
        first, last = spans[-1]
        note(
            f"{origin}: each period stands at its first year, so {first:g} is {first:g}–{last:g}. "
            "The periods overlap, which makes intervals too narrow for a single year."
        )
