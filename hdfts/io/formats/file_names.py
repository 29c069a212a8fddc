"""What the names of files and folders say, for files that do not say it themselves."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Sequence

from hdfts.catalogue import CREDIT_BY_SHA256
from hdfts.io.formats.files import File
from hdfts.io.tidy.series import About, note
from hdfts.io.tidy.vocabulary import Measure, clean, fold, measure_of, sex_of

_LARGEST_PUBLISHED = 1 << 24
_LARGEST_COMPANION = 1 << 20
_SUFFIX = re.compile(r"(\.[a-z][a-z0-9]{1,4}|\.parquet)?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def describe_files(files: Sequence[File]) -> list[About]:
    """A population, sex and quantity for each file, as in `Tokyo/deaths_female.csv`.

    A name never settles the scale, and whatever a file states overrules its name.
    """
    parts = [_words_by_part(file) for file in files]
    measures = [_measure(own) for own in parts]
    quantities = {measure.quantity for measure in measures}
    is_pair = "deaths" in quantities and len(quantities) > 1
    stems = {_name(own[-1]) for own in parts}
    abouts = []
    for file, own, measure in zip(files, parts, measures, strict=True):
        names = [_name(part) for part in own]
        if len(stems) == 1 and any(names[:-1]):
            names.pop()
        fallback = file.path.parent.name if len(files) > 1 else " ".join(own[-1])
        sexes = {_sex(word) for part in own for word in part} - {None}
        if len(files) == 1:
            sexes -= {"total"}
        about = About(
            file.name,
            population=clean(" ".join(names)) or clean(fallback) or "population",
            quantity=measure.quantity if is_pair else "value",
            sex=sexes.pop() if len(sexes) == 1 else None,
            source=_credit(file),
            counted=measure.counted if is_pair else None,
            kind=measure.kind if is_pair else None,
            is_probability=measure.is_probability,
        )
        abouts.append(about.stating(_stated_beside(file)))
    return abouts


def _stated_beside(file: File) -> dict[str, object]:
    """The facts in `rates.csv.json`. Another program's file may give their names other meanings."""
    if file.companion is None:
        return {}
    try:
        facts = json.loads(file.companion.head(_LARGEST_COMPANION))
    except (ValueError, RecursionError):
        note(
            f"{file.companion.name} is damaged, so {file.name} is read without its credit or kind."
        )
        return {}
    pairs = facts.items() if isinstance(facts, dict) else ()
    return {name: fact for name, fact in pairs if isinstance(fact, str | bool) or name == "names"}


def _credit(file: File) -> str | None:
    """The published panels state no source, so they are known by their bytes as served."""
    if file.format != "r":
        return None
    with (file.packed or file).open() as stream:
        return CREDIT_BY_SHA256.get(hashlib.sha256(stream.read(_LARGEST_PUBLISHED)).hexdigest())


def _words_by_part(file: File) -> list[list[str]]:
    *folders, name = file.path.parts[-max(file.depth, 1) :]
    return [re.split(r"[_ .]+", part) for part in (*folders, _SUFFIX.sub("", name, count=1))]


def _sex(word: str) -> str | None:
    return sex_of(word) if len(word) > 2 and fold(word) not in ("man", "all") else None


def _name(words: list[str]) -> str:
    return " ".join(word for word in words if not (_sex(word) or measure_of(word)))


def _measure(parts: list[list[str]]) -> Measure:
    measures = [measure for part in parts for word in part if (measure := measure_of(word))]
    counts = {one.quantity: one for one in measures if one.quantity in ("deaths", "exposure")}
    if len(counts) == 1 and not any(measure.scale for measure in measures):
        return counts.popitem()[1]
    return Measure("value", is_probability=any(one.is_probability for one in measures))
