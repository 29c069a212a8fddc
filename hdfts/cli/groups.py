"""The option `--groups FILE`: a small table that says which regions make up each group."""

from __future__ import annotations

import csv
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from hdfts.errors import HdftsError, HdftsWarning, list_some
from hdfts.io.formats.encoding import detect_encoding, marked_encoding

LAYOUT = "Each row holds a region and then its group, as in: Tokyo,Kanto."


def read_groups(path: Path, regions: pd.Index) -> dict[str, list[Any]]:
    """Each group's members among `regions`.

    One column holds regions, in any place. Every other column holds groups, so a file can give
    several levels of a hierarchy. A first row that names no region is the header.
    """
    known = {_plain(region): region for region in regions}
    exact = {str(region): region for region in regions}
    rows = [row for row in read_rows(path) if any(row)]
    width = max(map(len, rows), default=0)
    if width < 2:
        raise HdftsError(f"{path} needs two columns. {LAYOUT}")
    columns = list(zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
    names = max(columns, key=lambda column: len(known.keys() & map(_plain, column)))
    start = int(_plain(names[0]) not in known)
    unknown = [name or "(blank)" for name in names[start:] if _plain(name) not in known]
    if unknown or not names[start:]:
        fault = f"names {list_some(unknown)}, which the data lack" if unknown else "names no region"
        raise HdftsError(f"{path} {fault}. They have {list_some(regions)}. {LAYOUT}")
    members = [exact.get(name, known[_plain(name)]) for name in names[start:]]
    groups: dict[str, list[Any]] = {}
    for column in (column for column in columns if column is not names):
        found: dict[str, dict[Any, None]] = {}
        for group, region in zip(column[start:], members, strict=True):
            if group:
                found.setdefault(group, {})[region] = None
        for group, inside in found.items():
            if set(groups.setdefault(group, list(inside))) != set(inside):
                raise HdftsError(f"Two columns of {path} have a group {group}. Rename one.")
    for group, listed in groups.items():
        if group in exact and listed != [exact[group]]:
            raise HdftsError(
                f"In {path}, the group {group} has the name of a region, but other members. "
                "Rename the group."
            )
    grouped = {region for inside in groups.values() for region in inside}
    if left := [region for region in regions if region not in grouped]:
        message = f"{path.name} puts {list_some(left)} in no group. Total still counts them."
        warnings.warn(message, HdftsWarning, stacklevel=2)
    return groups


def _plain(name: object) -> str:
    """A spreadsheet may have changed a name's case, or dropped a code's leading zeros."""
    text = str(name).strip().casefold()
    return text.lstrip("0") or text if text.isdigit() else text


def read_rows(path: Path, what: str = "the groups") -> list[list[str]]:
    """The cells of a small table in a text file or a workbook, as text."""
    try:
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            table = pd.read_excel(path, header=None, dtype=str, na_filter=False, engine="calamine")
            rows = table.to_numpy().tolist()
        else:
            content = path.read_bytes()
            encoding = marked_encoding(content) or detect_encoding(content, str(path))
            lines = content.decode(encoding).lstrip("\ufeff").splitlines()
            first = next((line for line in lines if line.strip()), "")
            rows = list(csv.reader(lines, delimiter=max(",;\t", key=first.count)))
    except Exception as error:  # The readers of workbooks report damage through many types.
        raise HdftsError(f"Cannot read {what} in {path}: {error}.") from None
    return [[cell.strip() for cell in row] for row in rows]
