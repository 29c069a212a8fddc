"""Our speed beside the floor and the alternatives, on one thread: `python -m benchmarks.speed`.

The panel is Japan, 1975 to 2012. The floor is one batched SVD of it. Each time is the least CPU
time of several warm runs. R needs the packages mgcv and forecast.
"""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import hdfts
from benchmarks import arima, smoothing
from benchmarks.tables import show
from benchmarks.timing import cpu_seconds, floor_seconds
from hdfts.dynamics import AutoARIMA

# scikit-fda's regression takes seconds a year, so it is timed on one and multiplied.
REGRESSED_YEARS = 1


def assembled_seconds(panel: hdfts.FunctionalPanel, rank: int = 2) -> float:
    """Algorithm 1 from scikit-fda's FPCA and concurrent regression, and statsmodels' VAR.

    scikit-fda has no long-run covariance and no GCV for this regression, so this does less work
    than `fdfm-paper`: static FPCA on both sides, and a fixed penalty. The years that are not
    regressed get their coefficients age by age, outside the timing.
    """
    from skfda import FDataGrid
    from skfda.misc.operators import LinearDifferentialOperator
    from skfda.misc.regularization import L2Regularization
    from skfda.ml.regression import LinearRegression
    from skfda.preprocessing.dim_reduction import FPCA
    from skfda.representation.basis import BSplineBasis
    from statsmodels.tsa.api import VAR

    curves, ages = panel.center().values, panel.ages
    basis = BSplineBasis((ages[0], ages[-1]), n_basis=25)
    start = time.process_time()
    grids = [FDataGrid(curves[:, at], ages) for at in range(curves.shape[1])]
    back = np.stack([FPCA(rank).fit(grid).components_.data_matrix[..., 0] for grid in grids])
    back *= np.sign(np.einsum("nkj,kj->nk", back, back[0]))[..., None]
    covariates = [FDataGrid(back[:, q], ages).to_basis(basis) for q in range(rank)]
    seconds = time.process_time() - start

    start = time.process_time()
    roughness = L2Regularization(LinearDifferentialOperator(2))
    for year in curves[:REGRESSED_YEARS]:
        LinearRegression(
            coef_basis=[basis] * rank, regularization=[roughness] * rank, fit_intercept=False
        ).fit(covariates, FDataGrid(year, ages).to_basis(basis))
    seconds += (time.process_time() - start) * len(curves) / REGRESSED_YEARS
    common = np.einsum("jkn,tnj->tkj", np.linalg.pinv(back.transpose(2, 0, 1)), curves)

    start = time.process_time()
    factors = FPCA(1).fit_transform(FDataGrid(common.reshape(-1, len(ages)), ages))
    factors = factors.reshape(len(curves), rank)
    VAR(factors).fit(4, ic="aic").forecast(factors, 10)
    return seconds + time.process_time() - start


def main() -> None:
    panel = hdfts.datasets.load("japan-2022").sel(time=slice(1975, 2012))
    raw = hdfts.datasets.synthetic_mortality(47, 38)
    floor = floor_seconds(panel)
    centred = panel.center().values.transpose(1, 0, 2)
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    scores = (left * sizes[:, None])[..., :6].transpose(1, 0, 2).reshape(38, -1)

    def forecast(name: str, level: float | None) -> Callable[[], object]:
        return lambda: hdfts.model(name).fit(panel).forecast(10, level).mean

    rows = {
        "The floor: one batched SVD": (floor, "–"),
        "`fdfm-paper`: fit and ten-year forecast": (
            cpu_seconds(forecast("fdfm-paper", None), 20),
            "3",
        ),
        "`fdfm-paper` with its bootstrap": (cpu_seconds(forecast("fdfm-paper", 80)), "–"),
        "`fdfm`: fit and ten-year forecast": (cpu_seconds(forecast("fdfm", None), 20), "10"),
        "`fdfm` with calibrated intervals": (cpu_seconds(forecast("fdfm", 80)), "100"),
        "`ensemble`: fit and ten-year forecast": (cpu_seconds(forecast("ensemble", None)), "–"),
        "`lee-carter`: fit and ten-year forecast": (cpu_seconds(forecast("lee-carter", None)), "–"),
        "Algorithm 1 from scikit-fda's and statsmodels' estimators": (
            assembled_seconds(panel),
            "–",
        ),
        "Smoothing a raw synthetic panel of this size": (cpu_seconds(raw.smooth), "100"),
        "The same with `weighted`": (cpu_seconds(lambda: raw.smooth("weighted")), "100"),
        f"`AutoARIMA` on {scores.shape[1]} score series": (
            cpu_seconds(lambda: AutoARIMA().fit(scores).forecast(scores, 10)),
            "–",
        ),
    }
    if arima.r_has("mgcv"):
        rows["R's `mgcv::gam` on that raw panel"] = (
            smoothing.mgcv_seconds_a_curve(raw) * 47 * 38,
            "–",
        )
    if arima.r_has("forecast"):
        rows["R's `auto.arima` on those series"] = (arima.peer("Rscript", arima.R, scores)[0], "–")
    table = pd.DataFrame(rows, index=["CPU seconds", "Target"]).T
    table.insert(1, "Floors", [f"{seconds / floor:,.1f}" for seconds in table["CPU seconds"]])
    show("Japan, 47 × 38 × 101", table)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
