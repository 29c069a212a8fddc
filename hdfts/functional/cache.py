"""Matrices kept on disk between runs, so that most runs need not import scikit-fda.

A file holds a checksum of its key and its contents, then the contents as `.npy`. One that is
stale, damaged or out of reach is computed again, and files are replaced whole, so that any number
of processes can share the folder.
"""

from __future__ import annotations

import hashlib
import io
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, wraps
from importlib import metadata
from pathlib import Path

import numpy as np

from hdfts.arrays import Array

# Raise this when a cached function comes to give other numbers for the same arguments.
REVISION = 1
SUFFIX = ".hdfts-matrix"
MOST_BYTES = 64 * 2**20
CHECKSUM_BYTES = 32


def folder() -> Path:
    """`matrices` in HDFTS_CACHE_DIR, or else in the system's cache folder for hdfts."""
    if place := os.environ.get("HDFTS_CACHE_DIR"):
        return Path(place).expanduser() / "matrices"
    from platformdirs import user_cache_path

    return user_cache_path("hdfts") / "matrices"


def kept_on_disk(compute: Callable[..., Array]) -> Callable[..., Array]:
    """Remember the read-only result of a function of plain numbers and tuples of them."""

    @lru_cache(maxsize=64)
    @wraps(compute)
    def remembered(*arguments: object) -> Array:
        key = repr((REVISION, _library_version(), compute.__name__, arguments)).encode()
        matrix = _read(key)
        if matrix is None:
            matrix = np.array(compute(*arguments), dtype=np.float64, order="C")
            with suppress(OSError, RuntimeError):  # RuntimeError: there is no home folder
                _write(key, matrix)
        matrix.flags.writeable = False
        return matrix

    return remembered


@cache
def _library_version() -> str:
    try:
        return metadata.version("scikit-fda")
    except metadata.PackageNotFoundError:
        import skfda

        return str(skfda.__version__)


def _path(key: bytes) -> Path:
    return folder() / f"{hashlib.sha256(key).hexdigest()[:32]}{SUFFIX}"


def _read(key: bytes) -> Array | None:
    with suppress(OSError, RuntimeError, ValueError):
        stored = _path(key).read_bytes()
        checksum, contents = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
        if checksum == hashlib.sha256(key + contents).digest():
            return np.load(io.BytesIO(contents), allow_pickle=False)
    return None


def _write(key: bytes, matrix: Array) -> None:
    path, buffer = _path(key), io.BytesIO()
    np.save(buffer, matrix, allow_pickle=False)
    contents = buffer.getvalue()
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, temporary = tempfile.mkstemp(SUFFIX, "partial-", path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(hashlib.sha256(key + contents).digest() + contents)
        Path(temporary).replace(path)
    finally:
        Path(temporary).unlink(missing_ok=True)
    _drop_oldest(path.parent)


def _drop_oldest(place: Path) -> None:
    files = {path: path.stat() for path in place.glob(f"*{SUFFIX}")}
    total = 0
    for path in sorted(files, key=lambda path: -files[path].st_mtime):
        total += files[path].st_size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
