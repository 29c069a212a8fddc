"""Are the rivals fair, and how far do they scale? `python -m benchmarks.rivals PART [MODEL ...]`.

`accuracy` gives the log RMSFE of point forecasts on five real panels. `scale` times one fit and
ten-year point forecast on 3,000 synthetic populations. With no MODEL, all the rivals are run.
"""

import sys
import time
import tracemalloc
import warnings

import pandas as pd
from threadpoolctl import threadpool_limits

import hdfts
from benchmarks.panels import five_panels
from hdfts import datasets

RIVALS = [
    name
    for name in hdfts.model_names()
    if name not in ("fdfm", "fdfm-paper", "fdfm-joint", "ensemble")
    and not hdfts.model(name).uses_counts
]
VARIANTS = [
    ("chang", {"whiten": True}),
    ("nisol", {"like_authors": True}),
    ("nisol", {"variance": 0.99}),
    ("wang", {"variance": 0.99, "lags": 5}),
]


def accuracy(names: list[str]) -> None:
    models = [hdfts.model(name) for name in names] + [
        hdfts.model(name, name=f"{name} ({' '.join(settings)})", **settings)
        for name, settings in VARIANTS
        if name in names
    ]
    table = {}
    for title, panel in five_panels().items():
        scores = hdfts.backtest(panel, models, level=None).scores
        table[title] = scores.rmsfe.mean(["horizon", "population"]).to_series()
        print(f"{title}: {panel.source}")
    print(pd.DataFrame(table).round(4).to_string())


def scale(names: list[str]) -> None:
    panel = datasets.synthetic_mortality(3000, 60).smooth().to_scale("log")
    for name in names:
        tracemalloc.start()
        start = time.process_time()
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", hdfts.HdftsWarning)
            try:
                hdfts.model(name).fit(panel).forecast(10, level=None)
                outcome = "warns" if said else ""
            except hdfts.HdftsError:
                outcome = "refuses"
        seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{name:14} {seconds:6.1f} CPU s {peak / 1e9:5.2f} GB  {outcome}", flush=True)


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "scale": scale}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    with threadpool_limits(1):
        parts[sys.argv[1]](sys.argv[2:] or RIVALS)
