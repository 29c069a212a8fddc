"""What the caller asked of the readers, checked once."""

from __future__ import annotations

import codecs
import math
import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hdfts.errors import HdftsError, check_choice, check_integer, check_number, list_some
from hdfts.io.tidy.axes import age_span, is_summary_age
from hdfts.io.tidy.vocabulary import clean, fold, sex_of
from hdfts.panel.kinds import KINDS
from hdfts.panel.scales import SCALES

ROLES = ("time", "population", "age", "sex", "value", "deaths", "exposure")
BOTH_SEXES = ("female", "male")
COUNTED = ("start", "middle", "end")
EVERY = (-math.inf, math.inf)
_ROLE_SPELLINGS = {"year": "time", "births": "deaths"}


class OpenChoice(HdftsError):
    """An option is needed. `stand_in` holds one answer, with which to look for further needs."""

    def __init__(self, message: str, **stand_in: Any) -> None:
        super().__init__(message)
        self.stand_in = stand_in


@dataclass
class Record:
    """What one reading has seen so far.

    `findings` holds lines for `hdfts inspect` by file, `met` the options that found their label,
    and `unmet` the error to raise for each one that no file meets. `files` names those read.
    """

    findings: dict[str, list[str]] = field(default_factory=dict)
    met: set[tuple[str, str]] = field(default_factory=set)
    unmet: dict[tuple[str, str], HdftsError] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)

    def add(self, origin: str, finding: str) -> None:
        """Keep a line about a file."""
        self.findings.setdefault(origin, []).append(finding)


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `hdfts.read`. `years` is None if they were not given."""

    scale: str | None = None
    sexes: tuple[str, ...] = ()
    years: tuple[float, float] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    item: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    kind: str | None = None
    ages: tuple[float, float] = EVERY
    populations: tuple[str, ...] = ()
    drop: Mapping[str, str] = field(default_factory=dict)
    rename: Mapping[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    suppressed: float | None = None
    per: float | None = None
    probabilities: bool = False
    counted: str | None = None
    header: tuple[int, int] | None = None
    record: Record = field(default_factory=Record, compare=False)

    @classmethod
    def checked(cls, scale: object = None, sex: object = None, **given: Any) -> Options:
        """Options from a user's arguments, or an error that names the bad one."""
        given = {name: value for name, value in given.items() if value is not None}
        if unknown := given.keys() - _CHECKS.keys():
            raise HdftsError(f"Unknown option {min(unknown)}. See the options of hdfts.read.")
        return cls(
            None if scale is None else check_choice("scale", scale, SCALES),
            _sexes(sex),
            **{name: _CHECKS[name](name, value) for name, value in given.items()},
        )

    def check_apply_to(self, formats: Collection[str]) -> None:
        """Refuse a choice that none of the files offers, which would otherwise pass unnoticed."""
        if self.item is not None and set(formats) <= {"hmd", "text", "stata", "parquet", "pcaxis"}:
            raise HdftsError(
                "item= (--item) picks an R object, an Excel sheet or a NetCDF variable. "
                "Leave it out for other files."
            )
        if (self.where or self.columns) and set(formats) == {"hmd"}:
            raise HdftsError(
                "columns= (--column) and where= (--where) do not apply to HMD files. To read "
                "fewer populations, name them with populations= (--population)."
            )

    def pick_sexes(self, found: Sequence[str], origin: str) -> list[str]:
        """Those to read among all the sexes that there are."""
        known = [fold(sex) for sex in found]
        if absent := [sex for sex in self.sexes if fold(sex) not in known]:
            raise HdftsError(
                f"{origin} has no sex {absent[0]!r}. It has: {list_some(found, 20)}."
                + _advice_on_codes(found)
            )
        if self.sexes:
            return [found[known.index(fold(sex))] for sex in self.sexes]
        if set(BOTH_SEXES) <= set(found):
            return list(BOTH_SEXES)
        if len(found) > 1:
            raise OpenChoice(
                f"{origin} holds several sexes. Choose one with sex= (--sex): {list_some(found)}."
                + _advice_on_codes(found),
                sex=found[0],
            )
        return list(found)

    def narrow_sexes(self, found: Sequence[str], origin: str) -> list[str]:
        """Those worth reading among the sexes in one file. Others may be in another file."""
        wanted = [fold(sex) for sex in self.sexes or BOTH_SEXES]
        here = [sex for sex in found if fold(sex) in wanted]
        if len(found) == 1 or (here and not self.sexes and len(here) < len(BOTH_SEXES)):
            return list(found)
        return here or self.pick_sexes(found, origin)

    def renamed(self, label: Any, role: str | None = None) -> Any:
        """A label as `rename` has it. Without a role, it is a column's name.

        A new label that is a sex or an age applies to sexes or to ages alone, as 1 may be either.
        """
        new = self.rename.get(fold(label)) if self.rename else None
        if new is None:
            return label
        is_age = bool(age_span(new))
        fits = {"sex": bool(sex_of(new)), "age": is_age or is_summary_age(new), None: True}
        if not fits.get(role, not (is_age or sex_of(new) in BOTH_SEXES)):
            return label
        self.record.met.add(("rename", fold(label)))
        return new

    def sex_named(self, label: Any) -> str:
        """`female`, `male`, `total`, or else the label itself."""
        return sex_of(self.renamed(label, "sex")) or clean(label)

    def drops(self, label: Any, role: str | None = None) -> bool:
        """Whether `drop` names this label. A plain number is never taken for an age."""
        if not self.drop or fold(label) not in self.drop:
            return False
        if (role == "age" and fold(label).isdigit()) or (role == "sex" and sex_of(label)):
            return False
        self.record.met.add(("drop", fold(label)))
        return True


def position_of(wanted: object, names: Sequence[Any], what: str, origin: str) -> int:
    """Where `wanted` is in `names`, exactly or else in any letter case."""
    for form in (clean, fold):
        formed = [form(name) for name in names]
        if form(wanted) in formed:
            return formed.index(form(wanted))
    raise HdftsError(f"{origin} has no {what} {wanted!r}. It has: {list_some(names, 20)}.")


def _advice_on_codes(found: Sequence[str]) -> str:
    codes = [sex for sex in found if not sex_of(sex)]
    if len(codes) < 2:
        return ""
    return f" Say which is which with rename= (--rename {codes[0]}=SEX --rename {codes[1]}=SEX)."


def _labels(name: str, given: object) -> tuple[str, ...]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    labels = list(several)
    if isinstance(given, Mapping) or not all(isinstance(x, str | numbers.Real) for x in labels):
        raise HdftsError(f"{name} must be a label or a list of labels, not {given!r}.")
    return tuple(dict.fromkeys(map(clean, labels)))


def _sexes(given: object) -> tuple[str, ...]:
    labels = () if given is None else _labels("sex", given)
    sexes = tuple(dict.fromkeys(sex_of(label) or label for label in labels))
    if len(sexes) > 1 and set(sexes) != set(BOTH_SEXES):
        raise HdftsError(
            f"sex= (--sex) takes one sex, or female and male, not {list_some(sexes)}. A total "
            "beside its parts would count twice; a forecast of both sexes adds up to it."
        )
    return BOTH_SEXES if len(sexes) > 1 else sexes


def _span(name: str, given: object) -> tuple[float, float]:
    if isinstance(given, tuple | list) and len(given) == 2:
        first = -math.inf if given[0] is None else given[0]
        last = math.inf if given[1] is None else given[1]
        if all(isinstance(end, numbers.Real) for end in (first, last)) and first <= last:
            return float(first), float(last)
    example = (1975, 2020) if name == "years" else (55, 100)
    raise HdftsError(f"{name} must be (first, last), such as {example}, not {given!r}.")


def _mapping(name: str, given: object) -> dict[Any, Any]:
    if not isinstance(given, Mapping):
        raise HdftsError(f"{name} must be a dict, not {given!r}.")
    return dict(given)


def _columns(name: str, given: object) -> dict[str, str]:
    return {
        check_choice("column role", _ROLE_SPELLINGS.get(role, role), ROLES): str(column)
        for role, column in _mapping(name, given).items()
    }


def _encoding(_: str, given: Any) -> str:
    try:
        "".encode(codecs.lookup(given).name)
    except (LookupError, TypeError, ValueError):
        raise HdftsError(
            f"Unknown encoding {given!r}. Examples: utf-8, cp1250, shift_jis."
        ) from None
    return str(given)


def _decimal(_: str, given: object) -> str:
    if given not in (".", ","):
        raise HdftsError(f"decimal must be '.' or ',', not {given!r}.")
    return str(given)


def _header(name: str, given: object) -> tuple[int, int]:
    first, last = given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)
    first = check_integer(name, first, 1)
    return first, check_integer(f"The last row of {name}", last, first)


def _bound(name: str, given: object) -> float:
    is_zero = isinstance(given, numbers.Real) and given == 0 and not isinstance(given, bool)
    return 0.0 if is_zero else check_number(name, given, 0)


def _truth(name: str, given: object) -> bool:
    if given not in (True, False):
        raise HdftsError(f"{name} must be True or False, not {given!r}.")
    return bool(given)


_CHECKS: dict[str, Any] = {
    "years": _span,
    "ages": _span,
    "columns": _columns,
    "where": _mapping,
    "item": lambda _, given: given,
    "encoding": _encoding,
    "decimal": _decimal,
    "kind": lambda name, given: check_choice(name, given, KINDS),
    "populations": _labels,
    "drop": lambda name, given: {fold(label): label for label in _labels(name, given)},
    "rename": lambda name, given: {fold(a): clean(b) for a, b in _mapping(name, given).items()},
    "missing": _labels,
    "suppressed": _bound,
    "per": lambda name, given: check_number(name, given, 0),
    "probabilities": _truth,
    "counted": lambda _, given: check_choice("day for counted= (--counted)", given, COUNTED),
    "header": _header,
}
