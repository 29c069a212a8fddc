"""What the curves are, and which devices that allows. No other code asks for a kind by name."""

from __future__ import annotations

from dataclasses import dataclass

from hdfts.errors import HdftsError, check_choice


@dataclass(frozen=True, kw_only=True)
class Devices:
    """What may be assumed of one kind of curves.

    Attributes
    ----------
    pandemic
        2020 to 2022 were years of a pandemic.
    cohorts
        Changes move up the ages with the people who show them.
    rising_old_ages
        Rates rise with age in old age.
    shared_improvement
        Rates keep falling in the long run, at older and older ages, and alike for both sexes.
    standard_curve
        A standard human curve can stand in for data that say little.
    closing_ages
        The oldest ages are thin, and are pooled unasked.
    life_tables
        The rates give life tables, life expectancy and annuities.
    total_and_shape
        The rates add up to a total fertility, and a rate of zero is ordinary.
    """

    pandemic: bool = False
    cohorts: bool = False
    rising_old_ages: bool = False
    shared_improvement: bool = False
    standard_curve: bool = False
    closing_ages: bool = False
    life_tables: bool = False
    total_and_shape: bool = False


KINDS = {
    "mortality": Devices(
        pandemic=True,
        cohorts=True,
        rising_old_ages=True,
        shared_improvement=True,
        standard_curve=True,
        closing_ages=True,
        life_tables=True,
    ),
    "fertility": Devices(total_and_shape=True),
    "migration": Devices(),
    "other": Devices(),
}


def checked_kind(kind: object, scale: str, is_dated: bool) -> str:
    """The stated kind. Unstated, yearly rates are taken for mortality, and all else for `other`."""
    if kind is None:
        return "other" if scale == "identity" or is_dated else "mortality"
    name = check_choice("kind", kind, KINDS)
    if scale == "identity" and KINDS[name] != Devices():
        raise HdftsError(
            f"Curves of {name} are rates, so their scale cannot be identity. Give the scale as "
            "rate, log or log10, or the kind as other."
        )
    return name
