"""Panels from files and from other libraries' objects, and results back to files."""

from hdfts.io.constructors import from_fdatagrid, from_numpy, from_pandas
from hdfts.io.reading import read
from hdfts.io.writers import write

__all__ = ["from_fdatagrid", "from_numpy", "from_pandas", "read", "write"]
