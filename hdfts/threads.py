"""Threads. Our matrices are many and small, so the threads of linear algebra only wait for each
other. We hold those to one while we work, and give whole batches to threads of our own.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Smaller tasks spend their time in Python, which runs one thread at a time.
FEWEST_CELLS = 30_000
# The tasks that run at once hold at most this many cells, which bounds the memory.
MOST_CELLS = 80_000_000


@dataclass
class _State:
    holders: int = 0
    limit: Any = None
    users_threads: int = 1
    granted_threads: int = 1


_state, _lock, _this_thread = _State(), threading.Lock(), threading.local()


def grant(count: int) -> None:
    """Allow `count` threads of our own, in a process whose linear algebra we started on one."""
    _state.granted_threads = count


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold linear algebra to one thread, and then put the user's setting back."""
    with _lock:
        if not _state.holders:
            libraries = _libraries("scipy.linalg" in sys.modules, "scipy.special" in sys.modules)
            _state.users_threads = min((one["num_threads"] for one in libraries.info()), default=1)
            _state.limit = libraries.limit(limits=1)
        _state.holders += 1
    try:
        yield
    finally:
        with _lock:
            _state.holders -= 1
            if not _state.holders:
                _state.limit.restore_original_limits()


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item], cells: int) -> list[Result]:
    """`work` on each item, in as many threads as the user allows linear algebra.

    `cells` is the size of one item's arrays. Results never depend on the number of threads.
    """
    with one_blas_thread():
        count = min(_thread_count(cells), len(items))
        if count < 2:
            return [work(item) for item in items]
        with _pool(count) as start:
            return [task.result() for task in [start(work, item) for item in items]]


def ahead(items: Iterator[Item], cells: int) -> Iterator[Item]:
    """The same items. If threads are allowed, each is made while the one before it is in use."""
    if _thread_count(cells) < 2:
        yield from items
        return
    with _pool(1) as start:
        coming = start(list, islice(items, 1))
        while made := coming.result():
            coming = start(list, islice(items, 1))
            yield from made


def _thread_count(cells: int) -> int:
    if cells < FEWEST_CELLS or getattr(_this_thread, "is_ours", False):
        return 1
    with one_blas_thread():
        allowed = max(_state.users_threads, _state.granted_threads)
    return min(allowed, MOST_CELLS // max(cells, 1))


@contextmanager
def _pool(count: int) -> Iterator[Callable[[Callable[[Any], Any], Any], Future[Any]]]:
    """A way to start work on an item in one of `count` threads."""
    pool = ThreadPoolExecutor(count, initializer=setattr, initargs=(_this_thread, "is_ours", 1))
    try:
        # numpy keeps its handling of overflow in the context.
        yield lambda work, item: pool.submit(copy_context().run, work, item)
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _libraries(*loaded: bool) -> Any:
    """Finding them takes milliseconds, so it is done again only when scipy may have added one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
