"""What the caller asked of the readers, checked once."""

from __future__ import annotations

import codecs
import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hdfts.errors import HdftsError, check_choice, list_some
from hdfts.io.tidy.vocabulary import clean, fold, sex_of
from hdfts.panel.scales import SCALES

ROLES = ("time", "population", "age", "sex", "value", "deaths", "exposure")


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `hdfts.read`."""

    scale: str | None = None
    sex: str | None = None
    years: tuple[float, float] = (-math.inf, math.inf)
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    item: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    suppressed: float | None = None

    @classmethod
    def checked(
        cls,
        scale: str | None = None,
        sex: str | None = None,
        years: object = None,
        columns: Mapping[str, str] | None = None,
        where: Mapping[str, Any] | None = None,
        item: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Options:
        """Options from a user's arguments, or an error that names the bad one."""
        for name, mapping in (("columns", columns), ("where", where)):
            if not isinstance(mapping, Mapping | None):
                raise HdftsError(f"{name} must be a dict, not {mapping!r}.")
        if encoding is not None:
            try:
                "".encode(codecs.lookup(encoding).name)
            except (LookupError, TypeError):
                raise HdftsError(
                    f"Unknown encoding {encoding!r}. Examples: utf-8, cp1250, shift_jis."
                ) from None
        if decimal not in (None, ".", ","):
            raise HdftsError(f"decimal must be '.' or ',', not {decimal!r}.")
        return cls(
            None if scale is None else check_choice("scale", scale, SCALES),
            None if sex is None else sex_of(sex) or clean(sex),
            _checked_years(years),
            {
                check_choice("column role", "time" if role == "year" else role, ROLES): str(name)
                for role, name in (columns or {}).items()
            },
            dict(where or {}),
            item,
            encoding,
            decimal,
        )

    def check_apply_to(self, formats: Collection[str]) -> None:
        """Refuse a choice that none of the files offers, which would otherwise pass unnoticed."""
        if self.item is not None and set(formats) <= {"hmd", "text"}:
            raise HdftsError(
                "item= (--item) picks an R object, an Excel sheet or a NetCDF variable. "
                "Leave it out for text files."
            )
        if (self.where or self.columns) and set(formats) == {"hmd"}:
            raise HdftsError(
                "columns= (--column) and where= (--where) do not apply to HMD files. To read "
                "fewer populations, name only their files or folders."
            )

    def narrow_sexes(self, found: Sequence[str], origin: str) -> list[str]:
        """Those worth reading among the sexes that `origin` holds."""
        return [self.narrow_sex(found, origin)]

    def pick_sex(self, found: Sequence[str], origin: str) -> str:
        """The one to read among the sexes that `origin` holds."""
        if self.sex is None and len(found) == 1:
            return found[0]
        if self.sex is None:
            raise HdftsError(
                f"{origin} holds several sexes. Choose one with sex= (--sex): {list_some(found)}."
            )
        return found[position_of(self.sex, found, "sex", origin)]

    def narrow_sex(self, found: Sequence[str], origin: str) -> str:
        """Like `pick_sex`, but a lone sex passes: the wanted one may be in another file."""
        return found[0] if len(found) == 1 else self.pick_sex(found, origin)


def position_of(wanted: object, names: Sequence[Any], what: str, origin: str) -> int:
    """Where `wanted` is in `names`, exactly or else in any letter case."""
    for form in (clean, fold):
        formed = [form(name) for name in names]
        if form(wanted) in formed:
            return formed.index(form(wanted))
    raise HdftsError(f"{origin} has no {what} {wanted!r}. It has: {list_some(names, 20)}.")


def _checked_years(years: object) -> tuple[float, float]:
    if years is None:
        return -math.inf, math.inf
    if isinstance(years, tuple | list) and len(years) == 2:
        first = -math.inf if years[0] is None else years[0]
        last = math.inf if years[1] is None else years[1]
        if all(isinstance(year, numbers.Real) for year in (first, last)) and first <= last:
            return float(first), float(last)
    raise HdftsError(f"years must be (first, last), such as (1975, 2020), not {years!r}.")
