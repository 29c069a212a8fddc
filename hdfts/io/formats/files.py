"""Finding the files behind paths, folders and archives, and unpacking them."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from hdfts.errors import HdftsError, list_some
from hdfts.io.companion import companion_of
from hdfts.io.formats.encoding import detect_encoding, marked_encoding
from hdfts.io.formats.signatures import format_of, is_hmd
from hdfts.io.tidy import limits
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import note

_HEAD = 4096
_BLOCK = 1 << 22
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_HMD_NAME = re.compile(
    r"((deaths|exposures|mx|[fmb]ltper)_\d+x\d+|(asfr|births|expos)RR)\.txt", re.IGNORECASE
)
_DATA_NAME = re.compile(
    r"\.(csv|tsv|xls[xmb]?|ods|rds|rda|rdata|nc4?|dta|parquet|px|zip)(\.(gz|bz2|xz))?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class File:
    """A file on disk, in an archive, or unpacked from a compressed one.

    `name` is for messages. `path` is where it seems to be, and `depth` counts the last parts of
    that which lie inside a folder or archive that the user named. `packed` is the compressed
    file that it came from, and `companion` the JSON file that `hdfts.write` puts beside a table.
    """

    name: str
    path: PurePath
    size: int
    opener: Callable[[], Any]
    depth: int = 0
    format: str = ""
    packed: File | None = None
    companion: File | None = None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Its bytes, from the start."""
        with _reporting_damage(self.name), self.opener() as stream:
            stream.seek(0)
            yield stream

    def head(self, size: int = _HEAD) -> bytes:
        """Its first bytes."""
        with self.open() as stream:
            return stream.read(size)

    @contextmanager
    def open_text(self, encoding: str) -> Iterator[IO[str]]:
        """Its text, with any kind of line end read as a newline."""
        with self.open() as stream:
            text = io.TextIOWrapper(stream, encoding)
            try:
                yield text
            except UnicodeError:
                raise HdftsError(
                    f"{self.name} is not {encoding} text throughout, or is cut short. "
                    "Save it as UTF-8, or give encoding= (--encoding)."
                ) from None
            finally:
                text.detach()

    def encoding(self, options: Options, within: int | None = None) -> str:
        """The encoding of its text, judged by the first stretch that is not plain ASCII.

        `within` looks no further than that many bytes.
        """
        if known := marked_encoding(self.head()) or options.encoding:
            return known
        line = 1
        with self.open() as stream:
            while block := stream.read(within or _BLOCK):
                if not block.isascii():
                    sample = block + stream.read(_BLOCK + _HEAD - len(block))
                    return detect_encoding(sample, self.name, line)
                if within:
                    break
                line += block.count(b"\n")
        return "utf-8"


def find_files(source: object, options: Options, stack: ExitStack) -> list[File]:
    """The data files that `source` names. `stack` closes archives and removes unpacked copies."""
    paths = list(source) if isinstance(source, list | tuple | Iterator) else [source]
    if not paths:
        raise HdftsError("There is nothing to read: the list of files is empty.")
    files = []
    for given in paths:
        if not isinstance(given, str | os.PathLike):
            raise HdftsError(
                f"read takes paths, not a {type(given).__name__}. For data in memory see "
                "hdfts.from_pandas, hdfts.from_numpy and hdfts.FunctionalPanel."
            )
        path = Path(given).expanduser()
        if not str(given) or not os.path.exists(path):  # noqa: PTH110 (Path.exists can raise)
            advice = "Download it first." if "://" in str(given) else "Check the path."
            raise HdftsError(f"There is no file or folder {str(given)!r}. {advice}")
        if path.is_dir():
            files += _data_among(_walk(path), str(path), options, stack)
        else:
            file = _on_disk(path, 0, stack)
            if os.path.isfile(beside := companion_of(path)):  # noqa: PTH113
                file = replace(file, companion=_on_disk(beside, 0))
            files += _identified(file, options, stack)
    return files


def _on_disk(path: Path, depth: int, stack: ExitStack | None = None) -> File:
    with _reporting_damage(str(path)):
        status = path.stat()
    file = File(str(path), path.absolute(), status.st_size, partial(path.open, "rb"), depth)
    if stack is None or stat.S_ISREG(status.st_mode):
        return file
    with _reporting_damage(file.name), path.open("rb") as pipe:
        return _copied(file, pipe, lambda: 0.0, stack)


def _walk(folder: Path) -> list[File]:
    files: list[File] = []
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        seen.add(Path(parent).resolve())
        folders[:] = sorted(
            name
            for name in folders
            if not _is_hidden(name) and Path(parent, name).resolve() not in seen
        )
        paths = [Path(parent, name) for name in sorted(names) if not _is_hidden(name)]
        files += [
            _on_disk(path, len(path.relative_to(folder).parts)) for path in paths if path.is_file()
        ]
        _check_count(len(files), str(folder))
    return files


def _members(file: File, archive: zipfile.ZipFile) -> list[File]:
    members = []
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        inner = PurePosixPath(entry.filename.replace("\\", "/").lstrip("/"))
        if entry.is_dir() or any(_is_hidden(part) for part in inner.parts):
            continue
        if entry.flag_bits & 1:
            raise HdftsError(f"{file.name} needs a password. Unpack it, and give the folder.")
        members.append(
            File(
                f"{file.name}/{inner}",
                file.path.parent / file.path.stem / inner,
                entry.file_size,
                partial(archive.open, entry),
                file.depth + len(inner.parts),
            )
        )
    return members


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def _check_count(count: int, origin: str) -> None:
    if count > limits.MAX_FILES:
        raise HdftsError(f"{origin} holds over {limits.MAX_FILES:,} files. Name fewer.")


def _data_among(
    files: list[File], origin: str, options: Options, stack: ExitStack, in_archive: bool = False
) -> list[File]:
    """Leave out notes and the like. A file that is named like data must be data."""
    found = []
    by_path = {Path(file.path): file for file in files}
    for path, file in by_path.items():
        name = path.name
        file = replace(file, companion=by_path.get(companion_of(path)))
        if _HMD_NAME.search(name) or _DATA_NAME.search(name):
            found += _identified(file, options, stack, in_archive)
        elif is_hmd(file.head(), options):
            found.append(replace(file, format="hmd"))
    if any(file.format == "hmd" for file in found):
        others = [f for f in found if f.format != "hmd" and not _HMD_NAME.search(f.path.name)]
        if others:
            names = list_some((file.path.name for file in others), 3)
            note(f"{origin}: reading its HMD files, and not {names}.")
        found = [file for file in found if file not in others]
    if not found:
        found = [
            identified
            for file in files
            if file.path.suffix.lower() in (".txt", ".dat") and "readme" not in file.name.lower()
            for identified in _identified(file, options, stack, in_archive)
        ]
    if not found:
        raise HdftsError(f"{origin} holds no HMD, CSV, Excel, R or NetCDF files, nor other data.")
    return found


def _identified(
    file: File, options: Options, stack: ExitStack, in_archive: bool = False
) -> list[File]:
    """The file with its format; or, for an archive, the data files in it."""
    head = file.head()
    for signature, unpacker in _UNPACKERS.items():
        if head.startswith(signature):
            with file.open() as packed:
                progress = _Progress(packed, file.size)
                unpacked = _copied(file, unpacker(progress), progress.share, stack, options)
            file = replace(unpacked, packed=file)
            head = file.head()
            break
    kind = format_of(head, file.name, options)
    limits.check_bytes(file.size, kind, file.name)
    if kind != "zip":
        return [replace(file, format=kind)]
    with _reporting_damage(file.name):
        archive = stack.enter_context(zipfile.ZipFile(stack.enter_context(file.opener())))
    names = archive.namelist()
    is_workbook = any(name.startswith("xl/workbook.") for name in names) or "content.xml" in names
    kind = "excel" if is_workbook else "zip"
    limits.check_bytes(sum(entry.file_size for entry in archive.infolist()), kind, file.name)
    if is_workbook:
        return [replace(file, format=kind)]
    if in_archive:
        raise HdftsError(f"{file.name} is an archive inside an archive. Unpack it first.")
    _check_count(len(names), file.name)
    return _data_among(_members(file, archive), file.name, options, stack, in_archive=True)


class _Progress:
    """Feeds a decompressor in small pieces, so that the share it has used is known closely."""

    def __init__(self, stream: IO[bytes], size: int) -> None:
        self._stream, self._size = stream, size

    def read(self, count: int) -> bytes:
        return self._stream.read(min(count, max(64, self._size // 1000)))

    def share(self) -> float:
        return self._stream.tell() / self._size


def _copied(
    file: File,
    stream: IO[bytes],
    share_done: Callable[[], float],
    stack: ExitStack,
    options: Options | None = None,
) -> File:
    """`stream` as a temporary file. Stops as soon as it is plain that it will be too large."""
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(_BLOCK))  # noqa: SIM115
    kind = "text"
    while block := stream.read(_BLOCK):
        if options is not None and copy.tell() == 0:
            kind = format_of(block[:_HEAD], file.name, options)
            if kind == "r":
                limits.check_r_start(block[:_HEAD], file.name)
        copy.write(block)
        limits.check_bytes(copy.tell(), kind, file.name)
        # Rows of text pack evenly, so their size can be projected. Columns of an R table do not.
        if kind == "text" and copy.tell() >= 32 * _BLOCK and share_done():
            limits.check_bytes(copy.tell() / share_done() / 1.25, kind, file.name)
    return replace(file, size=copy.tell(), opener=lambda: nullcontext(copy))


@contextmanager
def _reporting_damage(origin: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if reason := getattr(error, "strerror", None):
            raise HdftsError(f"Cannot read {origin}: {reason}.") from None
        raise damaged(origin) from None
    except NotImplementedError as error:
        raise HdftsError(f"Cannot unpack {origin}: {error}. Unpack it first.") from None


def damaged(origin: str) -> HdftsError:
    """The error for a binary file that its library cannot make sense of."""
    return HdftsError(f"{origin} is cut short or damaged. Download or save it again.")
