"""Forecasts from raw counts, all with the defaults: `python -m benchmarks.counts [PART ...]`.

Parts are deviance, known, blanks, suppressed and scale; all run by default. All but the last read
data under HDFTS_DATA_DIR.
"""

import os
import sys
import time
import warnings
from functools import cache
from pathlib import Path
from resource import RUSAGE_SELF, getrusage

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import hdfts
from benchmarks.panels import hmd_countries
from benchmarks.smoothing import USA, rms
from benchmarks.tables import show
from hdfts import FunctionalPanel
from hdfts.datasets import synthetic_mortality
from hdfts.evaluation.truth import poisson_deviance

HORIZON, SEED = 10, 7
SEXES = ("female", "male")
# file: (last training years, years that are not scored). Portugal's deaths of 2014 are incomplete.
PORTUGAL = ((2003, 2008, 2013), (2014, *range(2020, 2025)))
PANELS = {
    "sweden_counties": ((2000, 2005, 2010), ()),
    "portugal_nuts3": PORTUGAL,
    "portugal_municipalities": PORTUGAL,
}


def forecast(panel: FunctionalPanel, model: str = "fdfm", **settings) -> hdfts.Forecast:
    return hdfts.model(model, **settings).fit(panel).forecast(HORIZON, level=None)


def deviance() -> None:
    """Mean Poisson deviance a cell, 1 to 10 years on, given the exposures that came to pass."""
    rows = {}
    for name, (origins, unscored) in PANELS.items():
        raw = hdfts.read(Path(os.environ["HDFTS_DATA_DIR"], "counts", f"{name}.csv.gz"))
        smooth = raw.sel(time=slice(None, origins[-1])).smooth()
        for model in ("lee-carter", "ratio", "fdfm"):
            scores = []
            for origin in origins:
                rates = forecast(smooth.sel(time=slice(None, origin)), model).mean
                rates = rates.drop_sel(time=list(unscored), errors="ignore")
                expected = rates * raw.exposure.where(raw.exposure > 0)
                cells = poisson_deviance(
                    (raw.data * raw.exposure).sel(time=expected.time), expected
                )
                scores.append(cells.groupby("sex").mean(...).to_series())
            for sex, score in pd.concat(scores, axis=1).mean(axis=1).items():
                rows.setdefault(f"{name}, {sex}", {})[model] = score
    table = pd.DataFrame(rows).T
    table["fdfm / ratio"] = ratios = table["fdfm"] / table["ratio"]
    show("Deviance", table)
    print(f"\nGeometric mean {np.exp(np.log(ratios).mean()):.4f}, largest {ratios.max():.4f}.")


@cache
def american_women() -> tuple[FunctionalPanel, np.ndarray]:
    """The states' smoothed rates, 1975–2019 at ages 0–95, and the nation's shares by age."""
    span = {"time": slice(1975, 2019), "age": slice(0, 95)}
    people = hmd_countries("female").sel(population=USA, **span).exposure.values
    truth = hdfts.datasets.load("usa", sex="female").sel(**span).to_scale("rate")
    return truth, people / people.sum(axis=2, keepdims=True)


def drawn(size: float) -> FunctionalPanel:
    """Poisson deaths at those rates, among `size` people a state."""
    truth, shares = american_women()
    exposure = np.broadcast_to(size * shares, truth.shape)
    deaths = np.random.default_rng(SEED).poisson(truth.values * exposure)
    rates = truth.labels.attach(deaths / exposure)
    return FunctionalPanel(rates, "rate", truth.labels.attach(exposure), sex="female")


def share_kept(fit: np.ndarray, true: np.ndarray) -> float:
    """The slope of fitted on true departures from the common curve, averaged over years."""
    fitted, real = (np.mean(x - x.mean(axis=1, keepdims=True), axis=0) for x in (fit, true))
    return float(np.sum(fitted * real) / np.sum(real**2))


def known() -> None:
    """Errors in log rates against known ones, from training to 2004 and to 2009."""
    true, rows = np.log(american_women()[0].values), {}
    for size in (5_000, 20_000, 100_000, 1_000_000, 10_000_000):
        smooth = drawn(size).window(0, 35).smooth()
        curves = np.log(smooth.values)
        ahead = {end: np.log(forecast(smooth.window(0, end)).mean.values) for end in (30, 35)}
        rows[f"{size:,}"] = {
            "forecast RMSE": rms(np.array([ahead[end] - true[end : end + 10] for end in ahead])),
            "smoothing RMSE, 2000–2009": rms(curves[25:] - true[25:35]),
            "kept, 1975": share_kept(curves[:1], true[:1]),
            "kept, 2000–2009": share_kept(curves[25:], true[25:35]),
            "kept, 2010–2019": share_kept(ahead[35], true[35:]),
        }
    show("People a state; the share of the lasting differences that is kept", pd.DataFrame(rows).T)


def blanks() -> None:
    """How far blanks among the 12 countries' males move e₀ in 2029, in years."""
    raw, rows = hmd_countries("male").sel(time=slice(1980, None)), {}

    def outlook(blank: object = np.s_[:0], **settings) -> pd.Series:
        rates = raw.data.copy()
        rates[blank] = np.nan
        panel = FunctionalPanel(rates, exposure=raw.exposure, **raw.facts).smooth()
        return hdfts.life_expectancy(forecast(panel, **settings))[-1].to_series()

    full = outlook()
    for at, country in enumerate(raw.labels.population):
        for case, years in {"last 4 years": np.s_[-4:], "first 28 years": np.s_[:28]}.items():
            moves = outlook((years, at)) - full
            rows.setdefault(country, {"e₀": full[country]}).update(
                {f"{case}: own": moves[country], f"{case}: others": moves.drop(country).abs().max()}
            )
    show("One country blank", pd.DataFrame(rows).T, 2)
    moves = outlook(raw.labels.time.get_loc(2010), exclude_years=[2010]) - full
    print(
        f"\nWith 2010 blank everywhere and excluded, the largest move is {moves.abs().max():.2f}."
    )


def suppressed() -> None:
    """Mean e₀ of 51 regions of 50,000 in 2010–2019, when small counts are hidden."""
    raw = drawn(50_000).window(25, 45)
    deaths, rows = (raw.data * raw.exposure).round(), {}

    def mean_e0(panel: FunctionalPanel) -> float:
        return float(hdfts.life_expectancy(panel.window(10, 20)).mean())

    for least in (0, 1):
        hidden = (deaths >= least) & (deaths <= 9)
        shown, bounds = raw.data.where(~hidden), (0 * deaths + 9).where(hidden)
        panels = {
            "all counts": raw,
            "with their bound": FunctionalPanel(
                shown, None, raw.exposure, suppressed=bounds, sex="female"
            ),
            "as missing": FunctionalPanel(shown, None, raw.exposure, sex="female"),
        }
        rows[f"{least}–9 hidden, {float(hidden.mean()):.0%} of cells"] = {
            "truth": mean_e0(american_women()[0].window(25, 45)),
            **{name: mean_e0(panel.smooth()) for name, panel in panels.items()},
        }
    show("Life expectancy at birth", pd.DataFrame(rows).T, 2)


def both_sexes(regions: int) -> FunctionalPanel:
    women, men = (synthetic_mortality(regions, 40, sex=sex, max_age=99) for sex in SEXES)
    labels = women.labels.with_sexes([*women.labels.population] * 2, np.repeat(SEXES, regions))
    rates = labels.attach(np.hstack([women.values, men.values]))
    return FunctionalPanel(rates, "rate", labels.attach(np.hstack([women.exposure, men.exposure])))


def scale(regions: int = 3000) -> None:
    """Smoothing synthetic regions × 2 sexes × 40 years × 100 ages. Memory includes the data."""
    panel, started = both_sexes(regions), time.process_time()
    panel.smooth()
    seconds, kilobytes = time.process_time() - started, getrusage(RUSAGE_SELF).ru_maxrss
    print(f"\n{regions:,} regions: {seconds:.0f} CPU seconds, at most {kilobytes / 1e6:.1f} GB.")


def main() -> None:
    parts = {part.__name__: part for part in (deviance, known, blanks, suppressed, scale)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    warnings.simplefilter("ignore", hdfts.HdftsWarning)
    for name in sys.argv[1:] or parts:
        print(f"\n## {name}: {parts[name].__doc__}")
        with threadpool_limits(1):
            parts[name]()


if __name__ == "__main__":
    main()
