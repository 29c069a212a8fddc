import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def r(rscript, tmp_path_factory):
    """Runs a program of R's in a folder, with the package installed and the command on hand."""
    library = tmp_path_factory.mktemp("library")
    command = shutil.which("hdfts", path=sysconfig.get_path("scripts")) or "hdfts"
    environment = os.environ | {"R_LIBS": str(library), "HDFTS_COMMAND": command}

    def run(folder, program, *arguments, **variables):
        line = [Path(rscript).with_name(program), *arguments]
        done = subprocess.run(
            line, cwd=folder, env=environment | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(library, "R", "CMD", "INSTALL", "--no-byte-compile", f"--library={library}", ROOT / "r")
    return run


@pytest.fixture
def in_r(r, tmp_path):
    """Runs code with the package attached, where any warning is an error."""

    def run_code(code):
        (tmp_path / "code.R").write_text(f"library(hdfts)\noptions(warn = 2)\n{code}", "utf-8")
        return r(tmp_path, "Rscript", "--vanilla", "code.R")

    return run_code
