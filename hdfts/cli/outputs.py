"""What the commands that fill a folder share: the folder, and the record of what was done."""

from __future__ import annotations

import shlex
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hdfts.cli.progress import working
from hdfts.errors import HdftsWarning, SlowWarning


def write_folder(out: Path, writers: Mapping[str, Callable[[Path], object]]) -> list[str]:
    """Make each named file with its writer, move them all into `out`, and list what was made.

    A table may bring a `.json` file of its source and other facts. One from an earlier run is
    removed, or the new table would pass for data from that source.
    """
    from hdfts.io.atomic import atomic_folder
    from hdfts.io.companion import companion_of, remove_stale

    with atomic_folder(out) as staging:
        for name, writer in writers.items():
            with working(f"Writing {name}"):
                writer(staging / name)
        files = [
            file for name in writers for file in (staging / name, companion_of(staging / name))
        ]
        made = [file.name for file in files if file.exists()]
    for name in writers:
        if companion_of(out / name).name not in made:
            remove_stale(out / name)
    return made


def as_typed(command: str, arguments: Sequence[str]) -> str:
    """A command line for a report. Folders are left out, as reports get passed on.

    >>> as_typed("forecast", ["/", "--out", "a/b", "--set", "members=fdfm, naive"])
    "hdfts forecast . --set 'members=fdfm, naive'"
    """
    words = ["hdfts", command]
    for before, word in zip(["", *arguments], arguments, strict=False):
        flag, equals, value = word.partition("=") if word.startswith("--") else ("", "", word)
        if "--out" not in (before, flag):
            words.append(flag + equals + _without_folders(value))
    return shlex.join(words)


def _without_folders(text: str) -> str:
    try:
        is_file = bool(text) and Path(text).expanduser().exists()
    except (OSError, RuntimeError):
        is_file = False
    return Path(text).name or "." if is_file else text


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Keep the text of our warnings for the report, and still show each as it comes."""
    collected: list[str] = []
    show = warnings.showwarning

    def keep_and_show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, HdftsWarning) and not issubclass(category, SlowWarning):
            if str(message) in collected:
                return
            collected.append(str(message))
        show(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = keep_and_show
        yield collected
