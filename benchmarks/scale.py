"""Growth with size, and the largest job, on synthetic panels: `python -m benchmarks.scale`."""

import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import hdfts
from benchmarks.tables import show
from benchmarks.timing import cpu_seconds

SHAPES = {
    "10 × the populations": ((38, 47, 101), (38, 470, 101)),
    "10 × the populations again": ((60, 300, 101), (60, 3000, 101)),
    "10 × the years": ((38, 47, 101), (380, 47, 101)),
    "10 × the ages": ((38, 47, 101), (38, 47, 1010)),
}
JOBS = {"fdfm-paper": ("fdfm-paper", None), "fdfm": ("fdfm", None), "with intervals": ("fdfm", 80)}


def panel_of(n_years: int, n_populations: int, n_ages: int) -> hdfts.FunctionalPanel:
    """Smoothed synthetic log rates, put on a finer grid of ages if need be."""
    data = hdfts.datasets.synthetic_mortality(n_populations, n_years).smooth().to_scale("log").data
    return hdfts.FunctionalPanel(data.interp(age=np.linspace(0, 100, n_ages)), "log")


def forecast(panel: hdfts.FunctionalPanel, name: str, level: float | None) -> hdfts.Forecast:
    return hdfts.model(name).fit(panel).forecast(10, level)


def cost(panel: hdfts.FunctionalPanel, name: str, level: float | None) -> np.ndarray:
    """CPU seconds, and the peak of bytes allocated."""
    job = partial(forecast, panel, name, level)
    seconds = cpu_seconds(job, 1 if panel.values.size > 1e6 else 5)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def growth() -> None:
    rows = {}
    for change, shapes in SHAPES.items():
        small, large = (panel_of(*shape) for shape in shapes)
        row = {}
        for title, job in JOBS.items():
            seconds, memory = cost(large, *job) / cost(small, *job)
            row[title] = f"{seconds:.1f} / {memory:.1f}"
        rows[f"{change}, to {' × '.join(f'{size:,}' for size in large.shape)}"] = row
    show("Factor in time / in memory", pd.DataFrame(rows).T)


def largest() -> None:
    """From a raw CSV of 3,000 regions × 2 sexes × 40 years × 101 ages to the report."""
    with tempfile.TemporaryDirectory() as folder:
        raw, out = Path(folder) / "counties.csv", Path(folder) / "out"
        sizes, sexes = np.geomspace(2e3, 5e6, 3000), ["female", "male"]
        hdfts.write(hdfts.datasets.synthetic_mortality(3000, 40, sizes=sizes, sex=sexes), raw)
        start = time.perf_counter()
        command = Path(sys.executable).with_name("hdfts")
        subprocess.run([command, "forecast", raw, "--max-age", "100", "--out", out], check=True)
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
        print(
            f"\n{raw.stat().st_size / 1e6:.0f} MB of CSV to a report of "
            f"{(out / 'report.html').stat().st_size / 1e6:.0f} MB: {seconds:.0f} s (target 600) "
            f"and {peak / 1e9:.1f} GB (target 6)"
        )


if __name__ == "__main__":
    parts = sys.argv[1:] or ["largest", "growth"]
    if "largest" in parts:
        largest()
    if "growth" in parts:
        with threadpool_limits(1):
            growth()
