"""`hdfts download`: fetch real data, or list what there is."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hdfts.catalogue import CATALOGUE, DataSet, data_set_named
from hdfts.cli.inputs import note
from hdfts.datasets import downloads


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME",
            help=f"{', '.join(CATALOGUE)}. With none, they are described.",
            show_default=False,
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Fetch files again even if they are on disk.")
    ] = False,
) -> None:
    """Download real mortality data, into HDFTS_DATA_DIR or else your cache folder."""
    if name is None:
        _list_data_sets()
        return
    data_set = data_set_named(name)
    was_there = all(downloads.is_available(name, sex) for sex in data_set.sexes) and not force
    paths = downloads.download(name, force=force)
    if was_there:
        note(f"{name} is on disk already.")
    elif paths[0].suffix == ".npy":
        paths = [_with_labels(data_set, paths[0].parent)]
    if name == "jmd":
        paths = sorted({_jmd_folder(path) for path in paths})
    print(*paths, sep="\n")
    print(f"Credit: {data_set.credit}.")
    note(f"Next: {_next_step(name, paths)}")


def _list_data_sets() -> None:
    for name, data_set in CATALOGUE.items():
        here = [sex for sex in data_set.sexes if downloads.is_available(name, sex)]
        print(f"{name:<11} {data_set.description} ({', '.join(data_set.sexes)})")
        print(f"{'':<11} {'On disk: ' + ', '.join(here) if here else 'Not downloaded'}")


def _with_labels(data_set: DataSet, folder: Path) -> Path:
    """The other commands need labels, which the published array lacks."""
    from hdfts.datasets import load
    from hdfts.io.writers import write

    name = Path(data_set.files[0].other_path or "").name
    return write(load(data_set.name, download=False), folder / name)


def _jmd_folder(path: Path) -> Path:
    return next(folder for folder in path.parents if folder.name == "jmd")


def _next_step(name: str, paths: list[Path]) -> str:
    if paths[0].suffix == ".npy" or (name == "jmd" and len(paths) > 1):
        return f'in Python, hdfts.datasets.load("{name}")'
    options = [] if name in ("jmd", "japan-2022") else ["--scale", "log10"]
    return shlex.join(["hdfts", "forecast", *map(str, paths), *options])
