"""Both sexes in one fit, for docs/accuracy.md: `python -m benchmarks.sexes`."""

import numpy as np
import pandas as pd

import hdfts
from benchmarks.panels import countries_since_1960, counts_table
from benchmarks.tables import show

SEXES = ["female", "male"]
FDFM = hdfts.model("fdfm")


def in_2070(panel: hdfts.FunctionalPanel) -> hdfts.Forecast:
    return FDFM.fit(panel).forecast(2070 - panel.labels.time[-1], level=None)


def crossed(women: hdfts.Forecast, men: hdfts.Forecast) -> float:
    """The per cent of the last year's cells in which men are below women."""
    return 100 * np.mean(men.mean.values[-1] < women.mean.values[-1])


def rmsfe(panel: hdfts.FunctionalPanel) -> np.ndarray:
    """By population, over the last ten years."""
    scores = hdfts.backtest(panel, [FDFM], level=None).scores
    return scores.rmsfe.mean(["model", "horizon"]).values


def compared(panel: hdfts.FunctionalPanel) -> dict[str, float]:
    together, errors = in_2070(panel), rmsfe(panel)
    apart = {sex: panel.sel(sex=sex) for sex in SEXES}
    return {
        "Crossed, together": crossed(*(together.sel(sex=sex) for sex in SEXES)),
        "Crossed, apart": crossed(*map(in_2070, apart.values())),
        **{
            f"RMSFE, {sex}": errors[members].mean() / rmsfe(apart[sex]).mean()
            for sex, members in panel.by_sex().items()
        },
    }


if __name__ == "__main__":
    panels = {
        "12 countries": countries_since_1960(SEXES),
        "Swedish counties": counts_table("sweden_counties", SEXES).smooth(),
        "Portugal's regions": counts_table("portugal_nuts3", SEXES, (1992, 2019)).smooth(),
    }
    rows = pd.DataFrame({title: compared(panel) for title, panel in panels.items()}).T
    show("Per cent of cells crossed in 2070, and errors together over those apart", rows)
