"""What the paper's model finds in the data: its eigenvalues, beside the paper's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hdfts.forecasting.fit import Fit
from hdfts.studies.japan import paper
from hdfts.studies.japan.comparing import stacked
from hdfts.studies.japan.measure import Measured
from hdfts.studies.output import Table, Verdict

SHOWN_EIGENVALUES = 6
TOLERANCE = 0.02
ROOTS = "Common, square roots"


def shown_populations(fit: Fit) -> list[str]:
    """The paper's four prefectures, or else the first four populations."""
    names = fit.panel.labels.population
    shown = paper.SHOWN_PREFECTURES
    return list(shown) if set(shown) <= set(names) else list(names[: len(shown)])


def eigenvalue_table(found: Measured) -> Table:
    """The leading eigenvalues of M, and of four populations' long-run covariances."""
    fit, populations = found.fit, shown_populations(found.fit)
    common = fit.front_eigenvalues.to_series()
    roots = np.sqrt(common.clip(lower=0))
    own = fit.back_eigenvalues.sel(population=populations).to_pandas()
    shared = pd.DataFrame({"Common": common, ROOTS: roots / roots.sum()}).T
    ours = pd.concat([shared, own]).iloc[:, :SHOWN_EIGENVALUES].rename_axis(columns=None)
    printed, verdicts = None, []
    if found.comparable:
        numbers = range(1, SHOWN_EIGENVALUES + 1)
        printed = pd.DataFrame(paper.EIGENVALUES[found.sex], index=numbers).T
        verdicts = _verdicts(ours, printed, populations)
    table = stacked(ours, printed, "eigenvalues of")
    front, back = fit.ranks["front"], fit.ranks["back"]
    front_share = common.iloc[:front].sum()
    back_share = float(fit.back_eigenvalues[:, :back].sum("eigenvalue").mean())
    ranks = Verdict(
        found.if_comparable(min(front_share, back_share) >= paper.SHARE_EXPLAINED),
        f"The {front} front loadings explain {front_share:.1%}, and the {back} back loadings "
        f"{back_share:.1%} in the average population.",
        claim=f"The paper's ranks explain {paper.SHARE_EXPLAINED:.0%} of the variation",
    )
    return Table(
        f"eigenvalues-{found.sex}",
        table.assign(sum=table.sum(axis=1)),
        f"Leading eigenvalues as shares of their sum, {found.sex}: of the common series' "
        "operator M, and of each population's long-run covariance.",
        (*verdicts, ranks),
    )


def _verdicts(ours: pd.DataFrame, printed: pd.DataFrame, prefectures: list[str]) -> list[Verdict]:
    gaps = (ours - printed).abs().max(axis=1)
    own_agree, common_agree = gaps[prefectures].max() <= TOLERANCE, gaps["Common"] <= TOLERANCE
    first = ours[1]
    return [
        Verdict(
            bool(own_agree),
            f"The prefectures' figures are within {gaps[prefectures].max():.3f} of the paper's.",
            ""
            if own_agree
            else "The later eigenvalues measure the noise that smoothing leaves in the curves, so "
            "they depend on the smoother.",
            f"The prefectures' eigenvalues are the paper's, within {TOLERANCE}",
        ),
        Verdict(
            bool(common_agree),
            f"The first common eigenvalue is {first['Common']:.3f}, against "
            f"{printed.loc['Common', 1]:.3f}; from square roots it is {first[ROOTS]:.3f}.",
            ""
            if common_agree
            else "M sums products of two covariances, so its eigenvalues are squares of variances "
            "and the first dwarfs the rest. The paper does not say whether it took their roots.",
            f"The common eigenvalues are the paper's, within {TOLERANCE}",
        ),
    ]
