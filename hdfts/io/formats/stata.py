"""Stata's .dta files."""

from __future__ import annotations

import io
import struct
import warnings

import pandas as pd

from hdfts.errors import HdftsError
from hdfts.io.formats.files import File, damaged
from hdfts.io.tidy.limits import check_rows
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import Table, table_series
from hdfts.io.tidy.vocabulary import key_of

_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, struct.error)


def read_stata(file: File, about: About, options: Options) -> list[Series]:
    """The series in a Stata table. Value labels stand in for their codes."""
    _check_stated_size(file)
    with file.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with pd.read_stata(
                io.BytesIO(stream.read()), convert_categoricals=False, iterator=True
            ) as reader:
                frame = reader.read()
                sets = reader.value_labels()
                # pandas offers no other way to tell which set of labels a column uses.
                used = dict(zip(frame.columns, reader._lbllist, strict=True))
        except (*_DAMAGE, StopIteration, MemoryError, RuntimeError) as error:
            raise damaged(file.name) from error
    for name, labels in used.items():
        if labels in sets:
            frame[name] = _labelled(frame[name], sets[labels])
    table = Table.of_frame(frame, lambda row: f"{about.origin}, row {row + 1}")
    return table_series(table, about, options)


def _labelled(codes: pd.Series, labels: dict[int, str]) -> pd.Series:
    """Labels on only a few numbers annotate them, as "100+" does an age, and are not categories."""
    if key_of(codes.name) or codes.dropna().isin(labels).all():
        return codes.astype(object).map(lambda code: labels.get(code, code))
    return codes


def _check_stated_size(file: File) -> None:
    """pandas claims memory by the numbers of columns and rows that the header states."""
    head = file.head()
    if head.startswith(b"<"):
        order = "<" if b"<byteorder>LSF" in head[:70] else ">"
        columns = head.partition(b"<K>")[2].partition(b"</K>")[0][:4]
        rows = head.partition(b"</K><N>")[2].partition(b"</N>")[0][:8]
    else:
        order, columns, rows = "<" if head[1] == 2 else ">", head[4:6], head[6:10]
    width, length = (
        int.from_bytes(part, "little" if order == "<" else "big") for part in (columns, rows)
    )
    if not length:
        raise HdftsError(f"{file.name} has no rows of data. Is it cut short?")
    check_rows(length, file.name)
    if width * length > file.size:
        raise damaged(file.name)
