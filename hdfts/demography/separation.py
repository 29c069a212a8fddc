"""Separation factors aₓ: the years lived in an age group by those who die in it."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

import numpy as np

from hdfts.arrays import Array
from hdfts.errors import HdftsError, check_choice

SEXES = ("female", "male", "total")

# Each rule is linear in the infant rate m₀, piece by piece: (from m₀, intercept, slope).
Pieces = tuple[tuple[float, float, float], ...]
INFANT_RULES: dict[str, dict[str, Pieces]] = {
    "coale-demeny": {
        "female": ((0, 0.053, 2.8), (0.107, 0.35, 0)),
        "male": ((0, 0.045, 2.684), (0.107, 0.33, 0)),
    },
    "andreev-kingkade": {
        "female": ((0, 0.14903, -2.05527), (0.01724, 0.04667, 3.88089), (0.06891, 0.31411, 0)),
        "male": ((0, 0.14929, -1.99545), (0.023, 0.02832, 3.26021), (0.08307, 0.29915, 0)),
    },
}
AGES_ONE_TO_FOUR: dict[str, Pieces] = {
    "female": ((0, 1.522, -1.518), (0.107, 1.361, 0)),
    "male": ((0, 1.651, -2.816), (0.107, 1.352, 0)),
}
# Rates rise within a group of several years, so its deaths fall late: 2.6 years into five.
SHARE_OF_GROUP = 0.52
# Where infants share a group with older children, they account for most of its deaths.
YEARS_IN_GROUP_FROM_BIRTH = 1.0


@dataclass(frozen=True)
class Separation:
    """The rule for aₓ: a sex, or each population's, and for infants a rule's name or a number."""

    sex: str | tuple[str, ...]
    a0: str | float

    def __post_init__(self) -> None:
        for sex in dict.fromkeys(self.sexes):
            check_choice("sex", sex, SEXES)
        if isinstance(self.a0, numbers.Real) and not isinstance(self.a0, bool):
            if not 0 <= float(self.a0) <= 1:
                raise HdftsError(f"a0 is a part of a year, from 0 to 1, not {self.a0!r}.")
        elif not (isinstance(self.a0, str) and self.a0 in INFANT_RULES):
            raise HdftsError(
                f"Unknown a0 {self.a0!r}. Give a number from 0 to 1, or one of: "
                f"{', '.join(INFANT_RULES)}."
            )

    @property
    def sexes(self) -> tuple[str, ...]:
        """One for each population, or one for all."""
        return self.sex if isinstance(self.sex, tuple) else (self.sex,)

    def years(self, rates: Array, ages: Array) -> list[Array | float]:
        """aₓ for each closed age group, given `rates` (age, ..., population)."""
        widths = np.diff(ages)
        years: list[Array | float] = list(widths * np.where(widths > 1, SHARE_OF_GROUP, 0.5))
        if ages[0] != 0 or not len(widths) or widths[0] < 1:
            return years
        if not isinstance(self.a0, str):
            years[0] = float(self.a0)
        elif widths[0] == 1:
            years[0] = self._apply(INFANT_RULES[self.a0], rates[0])
        else:
            years[0] = YEARS_IN_GROUP_FROM_BIRTH
        if list(ages[:3]) == [0, 1, 5]:
            years[1] = self._apply(AGES_ONE_TO_FOUR, rates[0])
        return years

    def _apply(self, rule: dict[str, Pieces], infant_rate: Array) -> Array:
        years = np.zeros_like(infant_rate)
        for sex, pieces in rule.items():
            starts, intercepts, slopes = np.transpose(pieces)
            piece = np.searchsorted(starts, infant_rate, side="right") - 1
            share = [0.5 if own == "total" else float(own == sex) for own in self.sexes]
            years += share * (intercepts[piece] + slopes[piece] * infant_rate)
        return years
