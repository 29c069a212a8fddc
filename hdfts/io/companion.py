"""The JSON file beside a CSV or TSV file, for the credit and facts that it has no place for."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

MARK = {"written_by": "hdfts"}


def companion_of(path: Path) -> Path:
    """`rates.csv.json` for `rates.csv`."""
    return path.with_name(f"{path.name}.json")


def companion_text(facts: Mapping[str, Any]) -> str:
    """What the companion of a table with these facts holds."""
    return json.dumps({**facts, **MARK}, indent=2, ensure_ascii=False) + "\n"


def is_ours(companion: Path) -> bool:
    """Whether hdfts wrote the file, and so may replace or remove it."""
    try:
        found = json.loads(companion.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return False
    return isinstance(found, dict) and MARK.items() <= found.items()


def remove_stale(path: Path) -> None:
    """Remove what we once wrote beside `path`, which would now credit the wrong source."""
    if is_ours(companion_of(path)):
        companion_of(path).unlink()
