"""What a user waits for, by the clock: `python -m benchmarks.waiting [command] [r] [threads]`.

Run it on an idle machine. Each process has the default threads, unless the table says otherwise.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from benchmarks.tables import show

COMMAND = Path(sys.executable).with_name("hdfts")
BARE_IMPORT = [sys.executable, "-c", "import xarray, pandas, h5netcdf, scipy"]
R_CALLS = """
library(hdfts, lib.loc = commandArgs(TRUE))
x <- hdfts_sample()
seconds <- function(call) system.time(call)[["elapsed"]]
cat(seconds(hdfts_forecast(x, quiet = TRUE)), "")
fit <- hdfts_fit(x, quiet = TRUE)
logs <- log(fitted(fit))
later <- function(call) cat(median(replicate(5, seconds(eval(call)))), "")
later(quote(hdfts_read(x, quiet = TRUE)))
later(quote(hdfts_forecast(logs, scale = "log", quiet = TRUE)))
later(quote(predict(fit)))
later(quote(hdfts_forecast(x, quiet = TRUE)))
"""
JOBS = """
import json, sys, time, hdfts
def seconds(job):
    times = []
    for _ in range(int(sys.argv[2])):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result
hdfts.model("fdfm").fit(hdfts.datasets.sample().smooth()).forecast()
raw = hdfts.datasets.synthetic_mortality(int(sys.argv[1]), 38)
smoothing, panel = seconds(raw.smooth)
fitting, fit = seconds(lambda: hdfts.model("fdfm").fit(panel))
print(json.dumps({"Smooth": smoothing, "Fit": fitting, "Forecast": seconds(fit.forecast)[0]}))
"""


def run(line: list[object], **variables: str) -> tuple[float, str]:
    """The seconds that a whole process takes, and what it prints."""
    usual = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    start = time.perf_counter()
    done = subprocess.run(
        list(map(str, line)), env=usual | variables, check=True, capture_output=True, text=True
    )
    return time.perf_counter() - start, done.stdout


def bare_import() -> float:
    return run(BARE_IMPORT)[0]


def over_bare_import(title: str, seconds: dict[str, float], bare: Iterable[float]) -> None:
    table = pd.DataFrame({"Seconds": {"A bare import": statistics.median(bare), **seconds}})
    show(title, table.assign(Imports=table["Seconds"] / table["Seconds"].iloc[0]), 2)


def command() -> None:
    data = Path(os.environ["HDFTS_DATA_DIR"]) / "japan" / "japan_female_1975_2022.nc"
    with tempfile.TemporaryDirectory() as folder:
        line = [COMMAND, "forecast", data, "--out", folder]
        # They take turns, so that both meet the same changes in the machine's speed.
        pairs = [(bare_import(), run(line, HDFTS_CACHE_DIR=folder)[0]) for _ in range(10)]
    bare, (first, *later) = zip(*pairs, strict=True)
    seconds = {"First run, with an empty cache": first, "Later runs": statistics.median(later)}
    over_bare_import("hdfts forecast, report included", seconds, bare)


def r() -> None:
    with tempfile.TemporaryDirectory() as library:
        run(["R", "CMD", "INSTALL", f"--library={library}", Path(__file__).parents[1] / "r"])
        Path(library, "calls.R").write_text(R_CALLS)
        _, printed = run(["Rscript", Path(library, "calls.R"), library], HDFTS_COMMAND=str(COMMAND))
    calls = ["First forecast", "Read", "Forecast, smooth rates", "Predict", "Forecast, raw rates"]
    seconds = dict(zip(calls, map(float, printed.split()), strict=True))
    over_bare_import("Calls from R", seconds, (bare_import() for _ in range(5)))


def threads() -> None:
    rows = {}
    for populations, repeats in ((47, 5), (1000, 3)):
        line = [sys.executable, "-c", JOBS, populations, repeats]
        usual, one = (
            pd.Series(json.loads(run(line, **limit)[1])) for limit in ({}, {"OMP_NUM_THREADS": "1"})
        )
        rows[f"{populations:,} populations"] = usual / one
    show("Time with default threads, over that with one", pd.DataFrame(rows).T, 2)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["command", "r", "threads"]:
        {"command": command, "r": r, "threads": threads}[part]()
