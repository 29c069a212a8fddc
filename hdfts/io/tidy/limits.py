"""How much the readers take. Each limit is checked before the memory for it is claimed."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from hdfts.errors import HdftsError

MAX_CELLS = 50_000_000
MAX_ROWS = 3 * MAX_CELLS  # a table may hold both sexes and their total
MAX_COLUMNS = 20_000
MAX_FILES = 50_000
# Unpacked sizes. Delimited text is streamed and NetCDF sliced; the others are held in memory.
MAX_BYTES = {"text": 8e9, "netcdf": 8e9, "zip": 8e9, "excel": 1e9, "pcaxis": 5e8, "hmd": 5e7}
MAX_BYTES |= dict.fromkeys(["r", "stata", "parquet"], 3e9)

# R's header, the name of a saved object, the lists round it, then an integer or double's length.
_FIRST_R_VECTOR = re.compile(
    rb"(?:RDX.\n)?X\n.{12}(?:\0{3}.[\w.-]+)?(?:\0\0\x04\x02.{12}[^\0]+)?"
    rb"(?:\0\0[\0-\3]\x13.{4})*\0\0[\0-\3][\x0d\x0e](.{4})",
    re.DOTALL,
)


def check_cells(shape: Sequence[int], origin: str) -> None:
    """Refuse a grid of more cells than a panel may have."""
    if math.prod(shape) > MAX_CELLS:
        sizes = " × ".join(f"{size:,}" for size in shape)
        raise HdftsError(
            f"{origin} spans {sizes} cells, over the limit of {MAX_CELLS:,}. "
            "Check its labels, or split it by population."
        )


def check_rows(count: float, origin: str) -> None:
    """Refuse a table that is too long."""
    if count > MAX_ROWS:
        raise HdftsError(
            f"{origin} is over the limit of {MAX_ROWS:,} rows. Split it by sex or population."
        )


def check_bytes(size: float, format_name: str, origin: str) -> None:
    """Refuse a file whose unpacked size is too large for its format."""
    if size > MAX_BYTES[format_name]:
        raise HdftsError(
            f"{origin} is too large: the limit for this format is "
            f"{MAX_BYTES[format_name] / 1e9:g} GB unpacked. Split it by sex or population."
        )


def check_r_start(head: bytes, origin: str) -> None:
    """Refuse an R file from the stated length of its first numbers, before it is unpacked."""
    if vector := _FIRST_R_VECTOR.match(head):
        check_rows(int.from_bytes(vector[1]), origin)
