"""The table of annuity prices, and the example of an insurer's reserve."""

from __future__ import annotations

import contextlib

import numpy as np
import pandas as pd

from hdfts.demography import annuity_price
from hdfts.errors import HdftsError
from hdfts.panel import FunctionalPanel
from hdfts.studies.japan import paper
from hdfts.studies.japan.comparing import RIVALS_NOTE, method_label, stacked, standing
from hdfts.studies.japan.measure import Measured
from hdfts.studies.output import Table, Verdict, beside

TOLERANCE = 0.01
REREAD = "observed, reread"
MILLIONS_A_YEAR = paper.POLICIES * paper.PAYMENT / 1e6
TWO_RATES = (
    "Only two forecast rates enter these prices, at ages 88 and 89, so the ranking rests on "
    "very little."
)


def price_table(found: Measured, prices: pd.DataFrame) -> Table:
    """Mean prices by age, from observed rates and from each method's forecasts."""
    printed = _printed(found)
    errors = (prices - prices.loc["observed"]).drop("observed").abs().mean(axis=1)
    priced = paper.ANNUITIES["female"]
    ahead, finding = standing(errors, priced, "mean absolute pricing error", 5)
    holds = None if printed is None else not ahead
    verdicts = [Verdict(holds, finding, TWO_RATES, "FDFM prices annuities best")]
    if printed is not None:
        reread = None
        with contextlib.suppress(HdftsError):  # It needs more years and ages than the formula.
            reread = _reread_prices(found.fit.panel)
            prices = pd.concat([prices[:1], reread.to_frame(REREAD).T, prices[1:]])
        verdicts.insert(0, _closeness(prices.loc["observed"], printed.loc["observed"], reread))
    table = stacked(prices, printed, "rates")
    return Table(
        f"annuities-{found.sex}",
        table.rename(columns=lambda age: f"{age} in {found.cohort + age}"),
        f"The mean price of 1 a year from age 66 to 90 at {paper.INTEREST:.0%} interest, "
        f"{found.sex}, by the buyer's age and year. Rates after {found.origin} are forecast. "
        f"{RIVALS_NOTE}",
        tuple(verdicts),
    )


def reserve_table(found: Measured, prices: pd.DataFrame) -> Table:
    """What each method's pricing error comes to for a large book of policies."""
    printed = _printed(found)
    ours = _reserve_errors(prices)
    theirs = pd.DataFrame() if printed is None else _reserve_errors(printed)
    saving, rival = _saving(ours)
    finding = (
        f"The reserve of {paper.PROPOSED} is ${abs(saving):.1f} million "
        f"{'closer to' if saving > 0 else 'further from'} the true one than that of its best "
        f"rival, {rival}."
    )
    reason = ""
    if printed is not None:
        reason = (
            f"The paper's own prices give a gain of ${_saving(theirs)[0]:.1f} million, as does "
            "the sum in its text, which calls it 26 million."
        )
    claim = "FDFM gives the most accurate reserve"
    table = beside(ours, theirs).rename(index=method_label).rename_axis("method")
    return Table(
        f"reserve-{found.sex}",
        table,
        f"Forecast less observed: the price for a {found.sex} buyer aged {paper.RESERVE_AGE} in "
        f"{found.cohort + paper.RESERVE_AGE}, and the reserve for {paper.POLICIES:,} such "
        f"policies of ${paper.PAYMENT:,} a year. {RIVALS_NOTE}",
        (Verdict(None if printed is None else saving > 0, finding, reason, claim),),
        {column: 1 for column in table if column[0] != "price"},
    )


def _printed(found: Measured) -> pd.DataFrame | None:
    if not found.comparable or found.cohort != paper.ANNUITY_COHORT:
        return None
    return pd.DataFrame(paper.ANNUITIES[found.sex], index=paper.ANNUITY_AGES).T


def _reserve_errors(prices: pd.DataFrame) -> pd.DataFrame:
    price = prices[paper.RESERVE_AGE]
    error = price.drop("observed") - price["observed"]
    return pd.DataFrame({"price": error, "reserve, $ million": error * MILLIONS_A_YEAR})


def _saving(errors: pd.DataFrame) -> tuple[float, str]:
    """How much smaller the paper's model's error is than its best rival's, and that rival."""
    sizes = errors.iloc[:, 1].abs()
    rivals = sizes[sizes.index.isin(list(paper.ANNUITIES["female"]))].drop(paper.PROPOSED)
    return float(rivals.min() - sizes[paper.PROPOSED]), str(rivals.idxmin())


def _reread_prices(panel: FunctionalPanel) -> pd.Series:
    """Prices from observed rates by the reading of the formula that fits the paper's table."""
    panel = panel.to_scale("rate")
    rates = panel.data if panel.observed is None else panel.observed
    hazards = rates.copy(data=-np.log1p(-np.minimum(rates.values, 1 - 1e-12)))
    earlier = hazards.assign_coords(time=rates["time"] - 1, age=rates["age"] - 1)
    shifted = FunctionalPanel(earlier, "rate", open_age=panel.open_age)
    terms = {"retirement_age": 64, "last_age": paper.LAST_PAYMENT_AGE, "deferred_mortality": True}
    return pd.Series(
        {
            age: float(
                annuity_price(
                    shifted, paper.ANNUITY_COHORT + age, age, paper.INTEREST, **terms
                ).mean()
            )
            for age in paper.ANNUITY_AGES
        }
    )


def _closeness(ours: pd.Series, printed: pd.Series, reread: pd.Series | None) -> Verdict:
    gaps = (ours / printed - 1).dropna()
    agrees = bool(gaps.abs().max() <= TOLERANCE)
    reason = (
        "The paper's table does not follow from its formula, by which the price at 60 is "
        f"{(1 + paper.INTEREST) ** 5:.3f} times that at 55 whatever the rates; in its table the "
        f"ratio is {printed[60] / printed[55]:.3f}."
    )
    if reread is not None:
        reason += (
            f" The row “{REREAD}” comes within {(reread / printed - 1).abs().max():.1%} of the "
            "table by reading it otherwise: survival is 1 − m, from the rate one year further "
            "along the cohort; and a younger buyer may die before 65, but is paid at 65 too. That "
            "reading is inferred from the table."
        )
    return Verdict(
        agrees,
        f"Our prices from observed rates are {gaps.min():+.1%} to {gaps.max():+.1%} from the "
        "paper's.",
        "" if agrees else reason,
        f"The prices from observed rates are the paper's, within {TOLERANCE:.0%}",
    )
