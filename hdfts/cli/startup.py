"""Savings that only a process of our own may make, since they touch the whole interpreter."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# If these are installed, xarray imports them just to ask whether an array is theirs.
UNUSED_LIBRARIES = ("dask", "distributed")
# The arguments that bring in a cluster, a user's own code, or whatever R will ask for.
MAY_USE_THEM = ("--scheduler", "--plugin", "r-")
# Imports make many objects and little garbage, so the usual 700 has the collector run in vain.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def quick_start() -> Iterator[None]:
    """Keep libraries that the command will not use from loading, and collect garbage seldom."""
    may_be_used = any(argument.startswith(MAY_USE_THEM) for argument in sys.argv[1:])
    hidden = [] if may_be_used or "dask" in sys.modules else UNUSED_LIBRARIES
    # None in sys.modules is Python's way to say that a module is not there.
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]
        gc.set_threshold(*thresholds)
        # Or the interpreter would search every module for garbage as it shuts down.
        gc.freeze()
