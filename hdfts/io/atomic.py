"""Writing files whole or not at all, and never over an input."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from hdfts.errors import HdftsError
from hdfts.io.companion import companion_of, remove_stale

_inputs: ContextVar[tuple[Path, ...]] = ContextVar("inputs", default=())


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path of the same name, which replaces `path` if the block succeeds.

    Missing folders are made only then. A link is written through, and a file that is replaced
    keeps its permissions.
    """
    path = Path(path).expanduser()
    with _failing_as(path):
        check_writable(path)
        with _scratch_beside(_real(path).parent) as scratch:
            staged = scratch / path.name
            yield staged
            _move(staged, _real(path))


@contextmanager
def atomic_folder(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a staging folder, whose files move into `folder` only if the block succeeds.

    Other files in `folder` stay. Every target is checked before the first one is replaced.
    """
    folder = Path(folder).expanduser()
    with _failing_as(folder), _scratch_beside(_real(folder)) as scratch:
        try:
            yield scratch
        except HdftsError as error:
            # The user knows the folder, not its stand-in.
            error.args = (str(error).replace(str(scratch), str(folder)),)
            raise
        staged = sorted(file for file in scratch.rglob("*") if file.is_file())
        targets = [folder / file.relative_to(scratch) for file in staged]
        for target in targets:
            check_writable(target)
        _real(folder).mkdir(parents=True, exist_ok=True)
        for file, target in zip(staged, targets, strict=True):
            _move(file, _real(target))
            if companion_of(file) not in staged:
                remove_stale(target)


@contextmanager
def protecting(files: Iterable[Path]) -> Iterator[None]:
    """Within the block, refuse to write over any of `files`, under whatever name."""
    token = _inputs.set((*_inputs.get(), *files))
    try:
        yield
    finally:
        _inputs.reset(token)


def check_writable(path: Path) -> None:
    """Say now, before any long work, why the file `path` could not be written."""
    real = _real(path)
    with _failing_as(path):
        # A pipe such as /dev/stdout exists, though the path that it resolves to does not.
        if not (real.exists() or path.exists()):
            _existing_folder(real.parent, path)
        elif not real.is_file():
            kind = "a folder" if real.is_dir() else "not an ordinary file"
            raise HdftsError(f"Cannot write {path}: it is {kind}. Give the name of a file.")
        elif any(_is_same_file(real, file) for file in _inputs.get()):
            raise HdftsError(f"Will not write over {path}: it is an input. Choose another output.")
        elif not os.access(real, os.W_OK):
            raise HdftsError(f"Cannot write {path}: it is read-only. Choose another output.")


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _existing_folder(folder: Path, wanted: Path) -> Path:
    """`folder`, or the nearest folder above it that exists. It must be writable."""
    nearest = next(place for place in (folder, *folder.parents) if place.exists())
    if not nearest.is_dir():
        raise HdftsError(f"Cannot write to {wanted}: {nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise HdftsError(f"Cannot write to {wanted}: the folder {nearest} is read-only.")
    return nearest


@contextmanager
def _scratch_beside(folder: Path) -> Iterator[Path]:
    """A hidden folder on the file system of `folder`, as a rename is atomic only within one."""
    scratch = Path(tempfile.mkdtemp(prefix=".hdfts-", dir=_existing_folder(folder, folder)))
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _failing_as(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HdftsError(f"Cannot write {path}: {error.strerror or error}.") from error


def _move(staged: Path, target: Path) -> None:
    # Without this, a power cut soon after the rename can leave an empty file.
    with staged.open("rb+") as file:
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, staged)
    target.parent.mkdir(parents=True, exist_ok=True)
    staged.replace(target)
