"""Our automatic ARIMA beside R's and statsforecast's: `python -m benchmarks.arima [PYTHON]`.

The series are six principal component scores of each Japanese prefecture (female, 1975 to 2012)
and each US state (male, 1973 to 2010). The next ten years' scores test the forecasts. R needs the
package forecast. PYTHON is an interpreter that has statsforecast, which hdfts does not depend on.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hdfts import datasets
from hdfts.dynamics import AutoARIMA

YEARS, HORIZON, RANK = 38, 10, 6

# Each peer writes a row a series: p, d, q, whether there is a constant, and the forecasts.
# It prints its CPU seconds, once warm.
R = """
suppressMessages(library(forecast))
files <- commandArgs(TRUE)
series <- read.csv(files[1], header = FALSE)
one <- function(y) {
  fit <- auto.arima(y)
  c(arimaorder(fit), any(c("drift", "intercept") %in% names(coef(fit))), forecast(fit, 10)$mean)
}
invisible(one(series[[1]]))
cat(system.time(rows <- t(sapply(series, one)))[["user.self"]])
write.table(rows, files[2], sep = ",", row.names = FALSE, col.names = FALSE)
"""
STATSFORECAST = """
import sys, time, warnings
import numpy as np
from statsforecast.models import AutoARIMA
warnings.simplefilter("ignore")
def one(y):
    fit = AutoARIMA().fit(y)
    p, q, _, _, _, d, _ = fit.model_["arma"]
    constant = any(not name.startswith(("ar", "ma")) for name in fit.model_["coef"])
    return [p, d, q, constant, *fit.predict(10)["mean"]]
series = np.loadtxt(sys.argv[1], delimiter=",").T.copy()
one(series[0])
start = time.process_time()
rows = [one(y) for y in series]
print(time.process_time() - start)
np.savetxt(sys.argv[2], rows, delimiter=",")
"""


def scores_of(values: np.ndarray) -> np.ndarray:
    """Scores (year, series) on the components of the training years."""
    recent = values[-YEARS - HORIZON :]
    centred = (recent - recent[:YEARS].mean(axis=0)).transpose(1, 0, 2)
    basis = np.linalg.svd(centred[:, :YEARS], full_matrices=False)[2][:, :RANK]
    return np.hstack(list(centred @ basis.mT))


def ours(series: np.ndarray) -> tuple[float, np.ndarray]:
    start = time.process_time()
    fit = AutoARIMA().fit(series)
    rows = np.column_stack([fit.orders, fit.constant != 0, fit.forecast(series, HORIZON).T])
    return time.process_time() - start, rows


def r_has(package: str) -> bool:
    """Whether R and this package of its are installed."""
    line = ["Rscript", "-e", f"library({package})"]
    found = shutil.which("Rscript") and not subprocess.call(line, stderr=subprocess.DEVNULL)
    if not found:
        print(f"R's {package} is not installed, so it is left out.")
    return bool(found)


def peer(program: str, code: str, series: np.ndarray) -> tuple[float, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        script, given, result = (Path(folder, name) for name in ("script", "in.csv", "out.csv"))
        script.write_text(code)
        np.savetxt(given, series, delimiter=",")
        seconds = subprocess.check_output([program, script, given, result], text=True)
        return float(seconds), np.loadtxt(result, delimiter=",")


def main(python: str | None = None) -> None:
    panels = [datasets.load("japan-2022"), datasets.load("usa", sex="male")]
    scores = np.hstack([scores_of(panel.to_scale("log").values) for panel in panels])
    series, future = scores[:YEARS], scores[YEARS:].T
    results = {"hdfts": ours(series)}
    if r_has("forecast"):
        results["R"] = peer("Rscript", R, series)
    if python:
        results["statsforecast"] = peer(python, STATSFORECAST, series)
    table = {}
    for name, (seconds, rows) in results.items():
        table[name] = {
            "ms a series": 1000 * seconds / len(rows),
            "forecast RMSE": np.sqrt(np.mean((rows[:, 4:] - future) ** 2)),
        }
        if "R" in results:
            of_r = results["R"][1]
            gaps = np.abs(rows[:, 4:] - of_r[:, 4:]).max(axis=1) / series.std(axis=0)
            table[name]["% with R's model"] = 100 * (rows[:, :4] == of_r[:, :4]).all(axis=1).mean()
            table[name]["% within 0.01 sd of R"] = 100 * np.mean(gaps < 0.01)
    print(f"{series.shape[1]} series. Data: {'; '.join(str(panel.source) for panel in panels)}")
    print(pd.DataFrame(table).T.round(4).to_string())


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:2])
