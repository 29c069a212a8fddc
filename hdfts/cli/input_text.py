"""The spans and pairs that input options are written as."""

from __future__ import annotations

import re

from hdfts.errors import HdftsError


def parse_span(
    flag: str, given: str | None, noun: str, *example: int
) -> tuple[float | None, float | None] | None:
    """The ends of `A:B`, of which either may be left out."""
    if given is None:
        return None
    number = r"\s*(\d{1,9}(?:\.\d+)?)?\s*"
    found = re.fullmatch(rf"{number}[:-]{number}", given)
    if not found or not any(found.groups()):
        first, last = example
        raise HdftsError(
            f"{flag} takes a first and a last {noun}, as in {first}:{last}, {first}: or :{last}, "
            f"not {given!r}."
        )
    start, end = (
        None if text is None else int(text) if text.isdigit() else float(text)
        for text in found.groups()
    )
    if start is not None and end is not None and start > end:
        raise HdftsError(f"{flag} {given} runs backwards. Write {end}:{start}.")
    return start, end


def parse_rows(given: str | None) -> tuple[int, int] | None:
    """The first and last row of `--header`."""
    if given is None:
        return None
    if not (found := re.fullmatch(r"(\d{1,9})(?:[:-](\d{1,9}))?", given.strip())):
        raise HdftsError(f"--header takes a row, or a first and a last as in 4:5, not {given!r}.")
    return int(found[1]), int(found[2] or found[1])


def parse_pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str] | None:
    """A repeated `KEY=VALUE` option, in which no key may have two values."""
    pairs: dict[str, str] = {}
    for text in given or ():
        # An old label may hold the sign itself, as >=85 does.
        parts = text.rpartition("=") if flag == "--rename" else text.partition("=")
        key, _, value = (part.strip() for part in parts)
        if not key or not value:
            raise HdftsError(f"{flag} takes a pair, as in {flag} {example}, not {text!r}.")
        if pairs.setdefault(key, value) != value:
            raise HdftsError(f"{flag} gives {key} twice, as {pairs[key]} and {value}. Keep one.")
    return pairs or None
