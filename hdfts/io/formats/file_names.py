"""What the names of files and folders say, for files that do not say it themselves."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence

from hdfts.catalogue import CREDIT_BY_SHA256
from hdfts.io.formats.files import File
from hdfts.io.tidy.series import About
from hdfts.io.tidy.vocabulary import clean, fold, measure_of, sex_of

_LARGEST_PUBLISHED = 1 << 24
_SUFFIX = re.compile(r"(\.[a-z][a-z0-9]{1,4})?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def describe_files(files: Sequence[File]) -> list[About]:
    """A population, sex and quantity for each file, as in `Tokyo/deaths_female.csv`.

    A name never settles the scale, and whatever a file states overrules its name.
    """
    parts = [_words_by_part(file) for file in files]
    quantities = [_quantity(own) for own in parts]
    is_pair = "deaths" in quantities and len(set(quantities)) > 1
    stems = {_name(own[-1]) for own in parts}
    abouts = []
    for file, own, quantity in zip(files, parts, quantities, strict=True):
        names = [_name(part) for part in own]
        if len(stems) == 1 and any(names[:-1]):
            names.pop()
        fallback = file.path.parent.name if len(files) > 1 else " ".join(own[-1])
        sexes = {_sex(word) for part in own for word in part} - {None}
        if len(files) == 1:
            sexes -= {"total"}
        abouts.append(
            About(
                file.name,
                population=clean(" ".join(names)) or clean(fallback) or "population",
                quantity=quantity if is_pair else "value",
                sex=sexes.pop() if len(sexes) == 1 else None,
                source=_credit(file),
            )
        )
    return abouts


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


def _quantity(parts: list[list[str]]) -> str:
    measures = [measure for part in parts for word in part if (measure := measure_of(word))]
    counts = {measure.quantity for measure in measures} & {"deaths", "exposure"}
    is_rate = any(measure.scale for measure in measures)
    return counts.pop() if len(counts) == 1 and not is_rate else "value"
