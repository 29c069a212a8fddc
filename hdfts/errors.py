"""The error and the warning that hdfts raises, and the checks of options that raise them."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Iterable


class HdftsError(ValueError):
    """A problem that the user can mend. The message names the cause and the way out."""


class HdftsWarning(UserWarning):
    """Something was repaired, left out or replaced, and the result still stands."""


class SlowWarning(HdftsWarning):
    """Work that is about to start will take long."""


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 age" and "3,000 populations"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def list_some(items: Iterable[object], most: int = 6) -> str:
    """Join the first few items for a message."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def check_integer(name: str, value: object, minimum: int, maximum: int | None = None) -> int:
    """Return `value` as an int, or say which whole numbers the option `name` takes."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= minimum and (maximum is None or number <= maximum):
            return number
    allowed = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum}"
    raise HdftsError(f"{name} must be a whole number {allowed}, not {value!r}.")


def check_number(name: str, value: object, above: float, at_most: float = float("inf")) -> float:
    """Return `value` as a finite float in (above, at_most], or say what `name` takes."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if above < number <= at_most and number != float("inf"):
            return number
    limit = "" if at_most == float("inf") else f" and at most {at_most:g}"
    raise HdftsError(f"{name} must be a number above {above:g}{limit}, not {value!r}.")


def check_level(level: object) -> float:
    """Return an interval's level in per cent. A share such as 0.8 is refused, not guessed at."""
    if isinstance(level, numbers.Real) and not isinstance(level, bool) and 1 <= float(level) < 100:
        return float(level)
    raise HdftsError(
        f"level must be a percentage from 1 to under 100, such as 80 or 95, not {level!r}."
    )


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is among `choices`, or list them."""
    if isinstance(value, str) and value in choices:
        return value
    raise HdftsError(f"Unknown {name} {value!r}. Choose from: {', '.join(choices)}.")
