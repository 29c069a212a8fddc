"""The Python process behind R: kept, replaced and stopped. And how it is found or installed."""

import os
import shutil
import sys
import sysconfig
import time
import zipfile

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")


@pytest.fixture
def pids(tmp_path):
    """Puts in `noting` a command that notes each Python's process number; gives those numbers."""
    command = shutil.which("hdfts", path=sysconfig.get_path("scripts")) or "hdfts"
    (tmp_path / "noting").write_text(f'#!/bin/sh\necho $$ >> pids\nexec "{command}" "$@"\n')
    (tmp_path / "noting").chmod(0o755)
    return lambda: [int(pid) for pid in (tmp_path / "pids").read_text().split()]


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def test_one_python_serves_until_it_dies_or_is_interrupted_and_stops_with_r(in_r, pids):
    in_r("""
        options(hdfts.command = "./noting")
        x <- hdfts_sample()[1:2]
        read <- function() nrow(hdfts_read(x, quiet = TRUE))
        started <- function() as.integer(readLines("pids"))
        once <- read()
        stopifnot(inherits(try(hdfts_read(x, scale = "odd"), silent = TRUE), "try-error"))
        stopifnot(read() == once, length(started()) == 1)

        tools::pskill(started()[1], tools::SIGKILL)
        stopifnot(read() == once, length(started()) == 2)

        long <- function() hdfts_backtest(x, "all", 15, workers = 1, quiet = TRUE)
        system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
        stopifnot(identical(tryCatch(suppressWarnings(long()), interrupt = function(e) 0), 0))
        stopifnot(read() == once, length(started()) == 3)

        system(sprintf("(sleep 1; kill -KILL %d)", started()[3]), wait = FALSE)
        stopifnot(grepl("Python stopped", tryCatch(long(), error = conditionMessage)))
        stopifnot(read() == once, length(started()) == 4)
    """)
    deadline = time.monotonic() + 30
    while any(map(is_running, pids())) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(is_running, pids()))


def test_setup_finds_the_command_or_installs_it_for_later_sessions(r, tmp_path):
    wheel = tmp_path / "hdfts-9.9-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as stand_in:
        for name, text in {
            "stand_in.py": "def main():\n    print('hdfts 9.9')\n",
            "hdfts-9.9.dist-info/METADATA": "Metadata-Version: 2.1\nName: hdfts\nVersion: 9.9\n",
            "hdfts-9.9.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
            "hdfts-9.9.dist-info/entry_points.txt": "[console_scripts]\nhdfts = stand_in:main\n",
            "hdfts-9.9.dist-info/RECORD": "",
        }.items():
            stand_in.writestr(name, text)

    def said(call, **variables):
        code = f"invisible(capture.output({call}, type = 'message', file = 'said'))"
        r(tmp_path, "Rscript", "--vanilla", "-e", code, R_USER_DATA_DIR=str(tmp_path), **variables)
        return (tmp_path / "said").read_text()

    assert "Found hdfts 0." in said("hdfts::hdfts_setup()")
    assert "must be a checkout" in said("try(hdfts::hdfts_setup('hdfts'))")
    install = f"hdfts::hdfts_setup('{wheel.name}', '{sys.executable}')"
    assert "Installed hdfts 9.9" in said(install, PIP_NO_INDEX="1")
    assert "Found hdfts 9.9" in said("hdfts::hdfts_setup()", HDFTS_COMMAND="")
