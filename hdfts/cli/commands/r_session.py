"""`hdfts r-session`: runs one command after another for the R package, which starts it.

Each line of the standard input names a folder. Its file `arguments` holds the working folder and
the command's arguments, each ended by a zero byte. What the command says goes to `log.txt`, and
its exit code then appears in `status`. The session ends when its input does, and so with R.
"""

from __future__ import annotations

import os
import queue
import signal
import sys
import threading
import time
import traceback
from pathlib import Path

GRACE_SECONDS = 1.0


def command() -> None:
    """Serve the R package."""
    # Ctrl-C at R's prompt reaches us too. R closes the input when it means us to stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    folders: queue.Queue[Path | None] = queue.Queue()
    # Workers and plugins must not read R's requests.
    requests = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_listen, args=(requests, folders), daemon=True).start()
    while (folder := folders.get()) is not None:
        (folder / "status.part").write_text(f"{_run(folder)}\n")
        (folder / "status.part").replace(folder / "status")


def _listen(requests: int, folders: queue.Queue[Path | None]) -> None:
    with os.fdopen(requests, "rb") as lines:
        for line in lines:
            folders.put(Path(os.fsdecode(line.rstrip(b"\r\n"))))
    folders.put(None)
    # Work that is under way has nobody to go to.
    time.sleep(GRACE_SECONDS)
    os._exit(1)


def _run(folder: Path) -> object:
    from hdfts.cli.main import main

    home, *arguments = map(os.fsdecode, (folder / "arguments").read_bytes().split(b"\0")[:-1])
    usual = os.dup(2)
    with (folder / "log.txt").open("wb") as log:
        os.dup2(log.fileno(), 2)
    try:
        os.chdir(home)
        main(arguments)
    except SystemExit as stop:
        return stop.code or 0
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        sys.stderr.flush()
        os.dup2(usual, 2)
        os.close(usual)
    return 0
