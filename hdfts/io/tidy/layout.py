"""What a table's columns are for, from its header and its first rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hdfts.errors import HdftsError, list_some
from hdfts.io.tidy.axes import age_span, are_ages, are_years, is_summary_age, year_span
from hdfts.io.tidy.headers import Header, Rows, unpacked, year_in
from hdfts.io.tidy.keys import ROW_NUMBERS, Keys, Sample, find_keys
from hdfts.io.tidy.measures import pick_measures, several
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, note
from hdfts.io.tidy.vocabulary import (
    fold,
    hints_at_probability,
    is_own_word,
    measure_of,
    per_of,
    sex_of,
    words,
)
from hdfts.panel.labels import DIMS

_WRITTEN_VALUES = ("rate", "ln_rate", "log10_rate", "value", "mean")
_ONLY_OURS = ("observed", "suppressed")


@dataclass
class Layout:
    """Positions of columns: those of labels in `keys`, and the meaning of those of `numbers`.

    In a wide table, `headings` has the year or age of each of `numbers`, and `across` its role.
    """

    names: list[str]
    keys: Keys
    numbers: dict[int, About] = field(default_factory=dict)
    across: str | None = None
    headings: dict[int, Any] = field(default_factory=dict)

    @property
    def unused(self) -> list[str]:
        """The names of the columns that tell no cells apart, other than row numbers."""
        unsure = {self.keys.roles.get("unit"), self.keys.facts.get("kind")}
        used = (self.keys.columns - unsure) | self.numbers.keys()
        return [
            name
            for at, name in enumerate(self.names)
            if at not in used and not ROW_NUMBERS.fullmatch(fold(name))
        ]


def is_written_by_hdfts(names: Sequence[str]) -> bool:
    """Whether a header starts as those of `hdfts.write` do."""
    return tuple(name for name in names[:4] if name != "sex")[:3] == DIMS


def plan(header: Header, rows: Rows, about: About, options: Options) -> Layout:
    """Give the columns their roles, or say what is missing or unclear."""
    names, sample = header.names, Sample(rows)
    stacked = _under_every_level(header, sample, options)
    keys = find_keys(names, sample, stacked, about.origin, options)
    layout = Layout(names, keys)
    free = [at for at in range(len(names)) if at not in keys.columns]
    free = [at for at in free if not options.drops(names[at], "age")]
    values = [name for name in names if name != "sex"][3:4]
    about = replace(
        about, is_ours=is_written_by_hdfts(names) and "".join(values) in _WRITTEN_VALUES
    )
    about = about.naming(keys.own_words(names))
    if stacked:
        _check_headed(header, [at for at in free if at not in stacked], stacked, sample, about)
        _plan_stacked(layout, header.levels, [at for at in stacked if at in free], about, options)
    elif {"time", "age"} <= keys.roles.keys():
        _plan_long(layout, sample, free, about, options)
    elif levels := unpacked(header, {"time", "age"} - keys.roles.keys()):
        return plan(replace(header, levels=levels), rows, about, options)
    elif _is_of_one_year(layout, header, about, options):
        year, name = year_in(str(about.population))
        dated = replace(header, levels=[[year] * len(names), names])
        return plan(dated, rows, replace(about, population=name or "population"), options)
    else:
        _plan_wide(layout, free, about)
    return layout


def _is_of_one_year(layout: Layout, header: Header, about: About, options: Options) -> bool:
    """Whether only the name of the file or sheet gives the year, as in `deaths_2015.csv`."""
    if options.record.files == [about.origin]:
        return False  # a lone table has more likely a column of years under an unknown name
    has_years = any(year_in(name)[0] or year_span(name) for name in layout.names)
    is_by_age = "age" in layout.keys.roles and not header.levels
    return is_by_age and not has_years and bool(year_in(str(about.population))[0])


def _plan_long(
    layout: Layout, sample: Sample, free: list[int], about: About, options: Options
) -> None:
    names, keys = layout.names, layout.keys
    if not about.is_ours:
        free = [at for at in free if fold(names[at]) not in _ONLY_OURS]
    elif "observed" in names:
        about = replace(about, smoothed=True)
    # Where the rows give the sex, a column called "Total" is a plain count.
    recognised = [at for at in free if not ("sex" in keys.roles and sex_of(names[at]))]
    layout.numbers = pick_measures(names, recognised, about, options, "column")
    if layout.numbers:
        return
    others = [at for at in free if sample.is_numeric(at)]
    others = [at for at in others if not ROW_NUMBERS.fullmatch(fold(names[at]))]
    listed = [names[at] for at in others]
    if not others:
        raise HdftsError(
            f"{about.origin} has no column of rates, or of deaths and exposures. Its columns: "
            f"{list_some(names, 12)}. Name one with columns= (--column value=NAME)."
        )
    if main := [at for at in others if fold(names[at]) == "val"]:
        others = main
    if len(others) == 1:
        name = names[others[0]]
        about = about.in_unit(name)
        about = replace(about, is_probability=about.is_probability or hints_at_probability(name))
        is_converted = about.per or about.is_probability
        is_own = is_own_word(name, "value") and about.quantity == "value" and not is_converted
        layout.numbers = {others[0]: about.naming({"value": name} if is_own else {})}
        return
    if keys.populations or any(measure_of(word) for name in listed for word in words(name)):
        raise several(about.origin, "value", listed)
    note(
        f"{about.origin}: reading the columns {list_some(listed, 3)} as populations. If they "
        "are not, give their roles with columns= (--column value=NAME)."
    )
    layout.numbers = {at: replace(about, population=names[at]) for at in others}
    layout.across = "population"


def _plan_wide(layout: Layout, free: list[int], about: About) -> None:
    """Years or ages run across the header; the other of the two runs down a column."""
    names, roles = layout.names, layout.keys.roles
    labelled = [at for at in free if age_span(names[at]) or are_years([names[at]])]
    header = [names[at] for at in labelled]
    across = "time" if are_years(header) or "age" in roles else "age"
    down = "age" if across == "time" else "time"
    corner = [at for at in free if at not in labelled and at < min(labelled, default=0)]
    is_wide = len(labelled) > 1 and (are_years(header) or are_ages(header))
    if not is_wide or across in roles or not (down in roles or corner):
        raise _lacking(layout, "age" if "time" in roles else "time", about)
    if down not in roles:
        roles[down] = corner[-1]
        if is_own_word(names[corner[-1]], down) and not measure_of(names[corner[-1]]):
            about = about.naming({down: names[corner[-1]]} if names[corner[-1]].isalpha() else {})
    between = [at for at in free if labelled[0] < at < labelled[-1] and at not in labelled]
    if strays := [names[at] for at in between if names[at] and not is_summary_age(names[at])]:
        raise HdftsError(
            f"{about.origin}: the column {strays[0]!r} stands among the "
            f"{'years' if across == 'time' else 'ages'}, but is not one. Correct it with rename= "
            "(--rename OLD=NEW), or leave it out with drop= (--drop)."
        )
    if twice := [name for name, count in Counter(header).items() if count > 1]:
        raise HdftsError(
            f"{about.origin} has several columns headed {twice[0]}. If rows above or below tell "
            "them apart, give the header's rows with header= (--header FIRST:LAST)."
        )
    beside = [names[at] for at in free if at > labelled[-1] and not is_summary_age(names[at])]
    if across == "age" and (odd := [name for name in beside if name[:1].isdigit()]):
        raise HdftsError(
            f"{about.origin}: the column {odd[0]!r} follows the ages, but is not one. Give it as "
            "100+ with rename= (--rename OLD=NEW), or leave it out with drop= (--drop)."
        )
    layout.across, layout.headings = across, {at: names[at] for at in labelled}
    layout.numbers = dict.fromkeys(labelled, about)


def _under_every_level(header: Header, sample: Sample, options: Options) -> list[int]:
    """The columns of numbers under a stacked header."""
    given = {fold(name) for role, name in options.columns.items() if role in (*DIMS, "sex")}
    return [
        at
        for at, stack in enumerate(zip(*header.levels, strict=True))
        if all(stack) and sample.is_numeric(at) and not Keys.names_a_key(header.names[at], given)
    ]


def _check_headed(
    header: Header, others: list[int], stacked: list[int], sample: Sample, about: About
) -> None:
    """Numbers under only part of a stacked header would be lost unseen."""
    for at in others:
        is_among = stacked[0] < at < stacked[-1] or are_years([header.names[at]])
        if is_among and sample.is_numeric(at):
            raise HdftsError(
                f"{about.origin}: column {at + 1} holds numbers, but one row of the header has no "
                "label for it. Fill that in, or give the header's rows with header= (--header)."
            )


def _plan_stacked(
    layout: Layout, levels: list[list[str]], columns: list[int], about: About, options: Options
) -> None:
    """Each row of the header gives the columns a year, an age, a population or a meaning."""
    roles = layout.keys.roles
    meanings: dict[int, list[str]] = {at: [] for at in columns}
    populations: dict[int, Any] = {}
    for level in levels:
        columns = [at for at in columns if not options.drops(level[at], "age")]
        labels = list(dict.fromkeys(level[at] for at in columns))
        ages = [label for label in labels if not is_summary_age(label)]
        axis = "time" if are_years(labels) else "age" if ages and are_ages(ages) else None
        if axis and axis not in roles and layout.across is None:
            layout.across, layout.headings = axis, {at: level[at] for at in columns}
        elif len(labels) == 1:
            about = about.holding(labels[0])
        elif _are_meanings(labels, options):
            for at in columns:
                meanings[at].append(sex_of(level[at]) or level[at])
        elif populations or layout.keys.populations:
            raise HdftsError(
                f"{about.origin}: cannot tell what {list_some(labels, 4)} in the header are. "
                "Keep one of them, and leave the others out with drop= (--drop)."
            )
        else:
            populations = {at: level[at] for at in columns}
    for role in ("time", "age"):
        if role in roles or role == layout.across:
            continue
        corner = min(columns, default=0) - 1
        if layout.across is None or corner < 0 or corner in layout.keys.columns:
            raise _lacking(layout, role, about)
        roles[role] = corner
    names = {at: " ".join(meanings[at]) for at in columns}
    distinct = list(dict.fromkeys(names.values()))
    chosen = {0: about}
    if distinct != [""]:
        chosen = pick_measures(distinct, range(len(distinct)), about, options, "column")
    if not chosen:
        raise several(about.origin, "value", distinct)
    for at in columns:
        if own := chosen.get(distinct.index(names[at])):
            layout.numbers[at] = replace(own, population=populations.get(at, own.population))
    layout.across = layout.across or ("population" if populations else None)


def _are_meanings(labels: list[str], options: Options) -> bool:
    """Whether a row of the header says what the numbers are, and not whose."""
    given = {fold(name) for name in options.columns.values()}
    has_measure = any(measure_of(one) or per_of(one) or fold(one) in given for one in labels)
    return has_measure or all(map(sex_of, labels))


def _lacking(layout: Layout, role: str, about: About) -> HdftsError:
    names = [name for name in layout.names if name]
    stems = Counter(name.rstrip("0123456789") for name in names if name[-1].isdigit())
    numbered = [name for name in names if stems[name.rstrip("0123456789")] > 2]
    across = (
        f" If {numbered[0]} and so on are ages, say which by rename= (--rename {numbered[0]}=AGE)."
        if role == "age" and numbered
        else " If the header is elsewhere, give its row with header= (--header)."
    )
    return HdftsError(
        f"{about.origin} has no column of {'ages' if role == 'age' else 'years'}. Its columns: "
        f"{list_some(map(repr, layout.names), 12)}. Name one with columns= (--column {role}=NAME)."
        + across
    )
