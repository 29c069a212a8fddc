"""Every model on Japan 1975-2022: `python -m benchmarks.backtest [MODEL ...]`.

Ten expanding windows with 80% intervals, on two workers. Prints the table of docs/evaluation.md
and the wall time. The data come from HDFTS_DATA_DIR, or are downloaded.
"""

import sys
import time

import hdfts
from benchmarks.tables import show

WORKERS = 2
TARGET_SECONDS = 600


def main(models: list[str]) -> None:
    panel = hdfts.datasets.load("japan-2022")
    started = time.perf_counter()
    result = hdfts.backtest(panel, models, test_size=10, level=80, workers=WORKERS)
    seconds = time.perf_counter() - started

    print(result.describe())
    table = result.table()[["rmsfe", "interval_score"]].rename(index="`{}`".format)
    show("Every model", table.set_axis(["RMSFE", "Interval score"], axis=1))
    print(f"\nData: {panel.source}")
    print(f"{len(models)} models on {WORKERS} workers: {seconds:.0f} s (target {TARGET_SECONDS} s)")
    if result.failures:
        sys.exit(f"Failed: {result.failures}")


if __name__ == "__main__":
    # These data have no exposures, which models of counts need.
    of_curves = [name for name in hdfts.model_names() if not hdfts.model(name).uses_counts]
    main(sys.argv[1:] or of_curves)
