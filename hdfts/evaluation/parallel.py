"""Run independent tasks in this process, in local workers or on a Dask cluster, alike."""

from __future__ import annotations

import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any, TypeVar

import cloudpickle
import joblib
import scipy.linalg  # noqa: F401 (its BLAS must be loaded before its threads can be limited)
from threadpoolctl import threadpool_limits

from hdfts.errors import HdftsError, HdftsWarning, check_integer
from hdfts.evaluation.progress import Tally, progress_bar
from hdfts.stored import Stored

Task = TypeVar("Task")
Result = TypeVar("Result")
Finished = Generator[tuple[int, Any], None, None]

CONNECT_SECONDS = 10
KILLED = "A worker process died, even with no other work, most likely for lack of memory."

# BLAS limits and warning filters belong to a process, so a Dask worker's threads take turns.
_turn = threading.Lock()


class Pool:
    """Where tasks run: `workers` local processes (-1 for every core), or a Dask `scheduler`.

    `scheduler` is an address or a `distributed.Client`. Use the pool in a `with` block. Every
    task runs on one BLAS thread, so that its result does not depend on where it ran.
    """

    def __init__(self, workers: int = 1, scheduler: Any = None) -> None:
        self.size = joblib.cpu_count() if workers == -1 else check_integer("workers", workers, 1)
        self._scheduler = scheduler
        self._client: Any = None
        self._open = ExitStack()

    def __enter__(self) -> Pool:
        if self._scheduler is not None:
            self._client = self._open.enter_context(_connected(self._scheduler))
            self.size = max(len(self._client.nthreads()), 1)
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def map(
        self,
        function: Callable[[Any, Task, Tally], Result],
        tasks: Sequence[Task],
        *,
        shared: Any = None,
        steps: Sequence[int] | None = None,
        title: str = "Working",
        progress: bool | None = None,
        if_killed: Result | None = None,
    ) -> list[Result]:
        """`function(shared, task, tally)` for each task, in order.

        `shared` holds what is large and common to all. A task calls `tally()` after each of its
        `steps` (one, unless given) to advance the progress bar. A task whose worker dies is tried
        again alone. If that worker dies too, its result is `if_killed`, or without one an error.
        """
        steps = [1] * len(tasks) if steps is None else steps
        with progress_bar(title, sum(steps), progress) as tally:
            if self._client is None and self.size == 1:
                with threadpool_limits(1):
                    return [function(shared, task, tally) for task in tasks]
            packed = _pack(function, tasks)
            results: dict[int, Result] = {}

            def left_after(trying: list[int]) -> list[int]:
                chosen = {at: packed[at] for at in trying}
                if self._client is None:
                    finished = _on_workers(self.size, chosen, shared, tally)
                else:
                    finished = _on_dask(self._client, chosen, shared, tally, steps)
                with closing(finished):
                    results.update(finished)
                return [at for at in trying if at not in results]

            left = list(range(len(tasks)))
            while left and (left := left_after(left)):
                # Tasks start in order, so these were running when a worker died.
                suspects, left = left[: self.size], left[self.size :]
                for at in suspects:
                    if left_after([at]):
                        if if_killed is None:
                            raise HdftsError(KILLED)
                        results[at] = if_killed
        return [results[at] for at in range(len(tasks))]


def _pack(function: Callable[..., Any], tasks: Sequence[Any]) -> list[bytes]:
    """Pickle tasks with the code of the user's own classes, which workers may not have."""
    names = {cls.__module__ for cls in Stored.classes.values()}
    names -= cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[n] for n in names if n in sys.modules and n.split(".")[0] != "hdfts"]
    with ExitStack() as registered:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return [cloudpickle.dumps((function, task)) for task in tasks]
        except Exception as error:
            raise HdftsError(
                f"The work cannot be sent to other processes ({error}). Keep open files and "
                "locks out of your model, or use one worker."
            ) from error


def _run(at: int, packed: bytes, shared: Any, tally: Tally) -> tuple[int, Any]:
    with _turn:
        function, task = cloudpickle.loads(packed)
        with threadpool_limits(1):
            return at, function(shared, task, tally)


def _on_workers(workers: int, packed: dict[int, bytes], shared: Any, tally: Tally) -> Finished:
    """The tasks that finish before any worker dies."""
    # With one job, joblib would run the task in this process.
    parallel = joblib.Parallel(
        max(min(workers, len(packed)), 2), "loky", return_as="generator_unordered", batch_size=1
    )
    with suppress(BrokenExecutor):
        with _deaf_to_interrupts():
            finished = parallel(
                joblib.delayed(_run)(at, task, shared, tally) for at, task in packed.items()
            )
        yield from finished


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Workers started here ignore Ctrl-C. The parent stops them, so none prints a traceback."""
    previous = signal.getsignal(signal.SIGINT)
    if previous is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise HdftsError("A scheduler needs Dask: pip install distributed") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    way_out = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not isinstance(scheduler, str) or not scheduler:
        raise HdftsError(f"{scheduler!r} is not a scheduler. {way_out}")
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HdftsError(f"No Dask scheduler answers at {scheduler}. {way_out}") from error
    with client:
        yield client


def _on_dask(
    client: Any, packed: dict[int, bytes], shared: Any, tally: Tally, steps: Sequence[int]
) -> Finished:
    """The tasks that finish, which are all but those on which several workers died in turn."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    if not client.nthreads():
        waiting = "The Dask scheduler has no workers yet. Waiting for one: see `dask worker`."
        warnings.warn(waiting, HdftsWarning, stacklevel=2)
    with warnings.catch_warnings():
        # Scattered data is lost with its worker; the scheduler can run a task again.
        warnings.filterwarnings("ignore", "Sending large graph")
        held = client.submit(cloudpickle.loads, cloudpickle.dumps(shared), pure=False)
    futures = [
        client.submit(_run, at, task, held, Tally(), pure=False) for at, task in packed.items()
    ]
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                at, result = future.result()
            except KilledWorker:
                continue
            tally(steps[at])
            yield at, result
    except CancelledError as error:
        raise HdftsError("The Dask scheduler went away or cancelled the work.") from error
    finally:
        if client.status == "running":
            client.cancel([held, *futures])
