"""Savings that only a process of our own may make, since they touch the whole interpreter."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata

from hdfts import threads

# If these are installed, xarray imports them just to ask whether an array is theirs.
UNUSED_LIBRARIES = ("dask", "distributed")
# Later releases do not, and would take a hidden library for a loaded one.
LAST_EAGER_XARRAY = (2026, 9)
# The arguments that bring in a cluster, a user's own code, or whatever R will ask for.
MAY_USE_THEM = ("--scheduler", "--plugin", "r-")
# Imports make many objects and little garbage, so the usual 700 has the collector run in vain.
OBJECTS_BETWEEN_COLLECTIONS = 100_000
# Idle threads of linear algebra spin as they start. `hdfts.threads` says what is used instead.
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def quick_start() -> Iterator[None]:
    """Keep unused libraries from loading, collect garbage seldom, and start no idle threads.

    A number of threads that the user has set is left as it is.
    """
    limits = () if any(name in os.environ for name in THREAD_VARIABLES) else THREAD_VARIABLES
    os.environ.update(dict.fromkeys(limits, "1"))
    if limits:
        affinity = getattr(os, "sched_getaffinity", None)
        threads.grant(len(affinity(0)) if affinity else os.cpu_count() or 1)
    may_be_used = any(argument.startswith(MAY_USE_THEM) for argument in sys.argv[1:])
    is_eager = tuple(map(int, metadata.version("xarray").split(".")[:2])) <= LAST_EAGER_XARRAY
    hidden = UNUSED_LIBRARIES if is_eager and not may_be_used and "dask" not in sys.modules else ()
    # None in sys.modules is Python's way to say that a module is not there.
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]
        for name in limits:
            os.environ.pop(name, None)
        threads.grant(1)
        gc.set_threshold(*thresholds)
        # Or the interpreter would search every module for garbage as it shuts down.
        gc.freeze()
