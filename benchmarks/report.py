"""What the forecast report costs: the wait for the whole command, and the size for a large panel.

python -m benchmarks.report wait            (needs the Japanese data)
python -m benchmarks.report size [REGIONS]
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import hdfts

BARE_IMPORT = "import xarray, pandas, h5netcdf, scipy"
COMMAND = "from hdfts.cli.main import main; main()"


def process_seconds(*arguments: object, **variables: str) -> float:
    """The CPU time of a whole Python process, the system's share included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    line = [sys.executable, "-c", *map(str, arguments)]
    subprocess.run(line, env=os.environ | variables, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def wait(repeats: int = 5) -> None:
    """`hdfts forecast` on Japanese females, in turns with a bare import of its libraries."""
    data = Path(os.environ["HDFTS_DATA_DIR"]) / "japan" / "japan_female_1975_2022.nc"
    with tempfile.TemporaryDirectory() as folder:

        def forecast() -> float:
            return process_seconds(
                COMMAND, "forecast", data, "--out", folder, HDFTS_CACHE_DIR=folder
            )

        first = forecast()
        pairs = [(process_seconds(BARE_IMPORT), forecast()) for _ in range(repeats)]
    bare, later = map(statistics.median, zip(*pairs, strict=True))
    print(f"A bare import: {bare:.2f} CPU seconds (median of {repeats})")
    for name, seconds in {"first run, with an empty cache": first, "later runs": later}.items():
        print(f"hdfts forecast, {name}: {seconds:.2f}, or {seconds / bare:.1f} times as long")


def size(regions: int = 3000) -> None:
    """The report alone, for synthetic regions with both sexes."""
    panel = hdfts.datasets.synthetic_mortality(regions, 45, sex=["female", "male"], noise=False)
    fit = hdfts.model("lee-carter").fit(panel)
    forecast = fit.forecast(10)
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        report = hdfts.plot.forecast_report(fit, forecast, Path(folder) / "report.html")
        seconds, megabytes = time.process_time() - start, report.stat().st_size / 1e6
    years, _, ages = panel.shape
    print(
        f"{regions:,} regions × 2 sexes × {years} years × {ages} ages (synthetic): "
        f"{megabytes:.1f} MB in {seconds:.0f} CPU seconds"
    )


if __name__ == "__main__":
    if sys.argv[1:2] not in (["wait"], ["size"]):
        sys.exit(__doc__)
    {"wait": wait, "size": size}[sys.argv[1]](*map(int, sys.argv[2:]))
