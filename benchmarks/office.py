"""A statistics office's whole job, on one set of defaults: `python -m benchmarks.office`.

Raw counts, both sexes, ragged years, their bands and the largest job. About 15 minutes.
"""

import subprocess
import sys

PARTS = (
    ("counts", "deviance", "known", "blanks", "suppressed"),
    ("bands", "deaths"),
    ("sexes",),
    ("accuracy", "points"),
    ("scale", "largest"),
)

if __name__ == "__main__":
    for name, *parts in PARTS:
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *parts], check=True)
