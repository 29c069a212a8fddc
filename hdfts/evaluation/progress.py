"""A progress bar on standard error, which other processes on this machine can advance."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rich import progress
from rich.console import Console, RenderableType


@dataclass(frozen=True)
class Tally:
    """Counts finished steps as the bytes of a file, so that it works from any process.

    Without a file it counts nothing.
    """

    path: Path | None = None

    def __call__(self, steps: int = 1) -> None:
        if self.path is not None:
            with self.path.open("ab") as file:
                file.write(b"." * steps)


class _Bar(progress.Progress):
    def __init__(self, tally: Path, console: Console) -> None:
        self._tally = tally
        super().__init__(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console,
            refresh_per_second=2,
            redirect_stdout=False,
        )

    def get_renderables(self) -> Iterable[RenderableType]:
        for task in self.tasks:
            # Work that is tried again is counted again.
            self.update(task.id, completed=min(self._tally.stat().st_size, task.total or 0))
        return super().get_renderables()


@contextmanager
def progress_bar(title: str, steps: int, show: bool | None) -> Iterator[Tally]:
    """Show a bar while the block runs. With `show` None, only a terminal gets one."""
    console = Console(stderr=True)
    if not (console.is_terminal if show is None else show):
        yield Tally()
        return
    with tempfile.TemporaryDirectory(prefix="hdfts-") as folder:
        path = Path(folder, "tally")
        path.touch()
        with _Bar(path, console) as bar:
            bar.add_task(title, total=steps)
            yield Tally(path)
