"""What the readers see in some files, what they assume, and which options they still need."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any

from hdfts.errors import HdftsError, HdftsWarning
from hdfts.io.reading import Source, series_in
from hdfts.io.tidy.assemble import assemble
from hdfts.io.tidy.head_counts import DAYS
from hdfts.io.tidy.options import OpenChoice, Options
from hdfts.io.tidy.series import About, Series
from hdfts.panel import FunctionalPanel

MOST_NEEDS = 6


@dataclass
class Inspection:
    """`findings` holds lines by file. There is a `panel` only if nothing more is needed."""

    findings: dict[str, list[str]] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)
    rows: list[tuple[Any, ...]] = field(default_factory=list)
    panel: FunctionalPanel | None = None


def inspect_files(source: Source, given: dict[str, Any]) -> Inspection:
    """Read with the arguments `given`, and go on past each open choice with some answer to it."""
    seen = Inspection()
    Options.checked(**given)
    for _ in range(MOST_NEEDS):
        try:
            panel = _attempt(source, Options.checked(**given), seen)
        except HdftsError as error:
            if isinstance(error, OpenChoice) or not seen.needs:
                seen.needs.append(str(error))
            elif "(--" in str(error):  # it may be due to an answer that the user never gave
                seen.needs.append(f"Then, probably: {error}")
            if not isinstance(error, OpenChoice) or len(set(seen.needs)) < len(seen.needs):
                break
            given = given | {
                name: (given.get(name) or {}) | answer if isinstance(answer, dict) else answer
                for name, answer in error.stand_in.items()
            }
        else:
            seen.panel = None if seen.needs else panel
            break
    seen.needs = list(dict.fromkeys(seen.needs))
    return seen


def _attempt(source: Source, options: Options, seen: Inspection) -> FunctionalPanel:
    is_first = not seen.needs
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HdftsWarning)
        try:
            series = series_in(source, options)
            if is_first:
                _describe(series, options, seen)
            return assemble(series, options)
        finally:
            # A later attempt reaches files that an earlier one did not.
            for origin, lines in options.record.findings.items():
                if is_first or len(seen.findings.get(origin, ())) < 2:
                    seen.findings[origin] = lines
            if is_first:
                said = (str(one.message) for one in caught if one.category is HdftsWarning)
                seen.assumptions = list(dict.fromkeys(said))


def _describe(series: list[Series], options: Options, seen: Inspection) -> None:
    examples: dict[tuple[str, str], Series] = {}
    for one in series:
        examples.setdefault((one.about.origin, _meaning(one.about, options)), one)
    for origin, meaning in examples:
        options.record.add(origin, f"Holds {meaning}")
    for one in list(examples.values())[:2]:
        about = one.about
        cells = zip(one.age[:3], one.values[0], strict=False)
        seen.rows += [(about.population, about.sex, one.time[0], *c, about.quantity) for c in cells]


def _meaning(about: About, options: Options) -> str:
    thousands = ", in thousands" * bool(about.per)
    if about.quantity == "exposure":
        day = options.counted or about.counted
        when = DAYS.get(day or "", "a day that is not stated")
        return (f"people counted on {when}" if day else "person-years") + thousands
    if about.quantity == "deaths":
        return ("births" if about.kind == "fertility" else "deaths") + thousands
    if about.quantity != "value":
        return {"observed": "the values before smoothing"}.get(about.quantity, "suppressed counts")
    per = options.per or about.per
    unit = f" per {per:,.0f}" if per else ""
    if options.probabilities or about.is_probability:
        return f"probabilities of dying{unit}, which are turned into rates"
    scale = about.scale or options.scale or about.named_scale
    if scale == "rate":
        return f"rates{unit or ' per person-year'}"
    return f"values on the scale {scale}{unit}" if scale else "values whose scale is not stated"
