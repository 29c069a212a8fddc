"""Parquet files, which need the extra `hdfts[parquet]`."""

from __future__ import annotations

from hdfts.errors import HdftsError
from hdfts.io.formats.files import File, damaged
from hdfts.io.tidy.limits import check_bytes, check_rows
from hdfts.io.tidy.options import Options
from hdfts.io.tidy.series import About, Series
from hdfts.io.tidy.tables import Table, table_series

_BYTES_A_CELL = 8


def read_parquet(file: File, about: About, options: Options) -> list[Series]:
    """The series in a Parquet table. The `attrs` that pandas stores with it state facts."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise HdftsError(
            f"{file.name} is a Parquet file, which needs pyarrow. Install it: "
            "pip install 'hdfts[parquet]'."
        ) from None
    with file.open() as stream:
        try:
            stored = pq.ParquetFile(stream)
            meta = stored.metadata
            check_rows(meta.num_rows, file.name)
            # A constant column packs into almost nothing, so the cells are counted as well.
            packed = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
            cells = meta.num_rows * meta.num_columns
            check_bytes(max(packed, _BYTES_A_CELL * cells), "parquet", file.name)
            flat = [
                field.name for field in stored.schema_arrow if not pa.types.is_nested(field.type)
            ]
            # As dictionaries, a long name is held once and not in every row.
            stored = pq.ParquetFile(stream, read_dictionary=flat)
            frame = stored.read(flat, use_threads=False).to_pandas(date_as_object=False)
            if any(frame.index.names):
                frame = frame.reset_index()
        except HdftsError:
            raise
        except (pa.ArrowException, ValueError, TypeError, LookupError, AttributeError) as error:
            raise damaged(file.name) from error
    table = Table.of_frame(frame, lambda row: f"{about.origin}, row {row + 1}")
    return table_series(table, about.stating(frame.attrs), options)
