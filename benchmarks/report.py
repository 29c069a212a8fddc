"""The size and cost of a large report: `python -m benchmarks.report [REGIONS]`."""

import sys
import tempfile
import time
from pathlib import Path

import hdfts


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
    size(*map(int, sys.argv[1:]))
