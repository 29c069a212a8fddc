import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import hdfts
from hdfts import HdftsError, HdftsWarning
from hdfts.models.demographic.age_period_cohort import newton

SIX = ["lee-carter-poisson", "apc", "cbd", "m7", "plat", "renshaw-haberman"]
AGES = np.arange(60, 72)
# For tests of the fit alone, on counts too few or too plain to fix a forecast.
may_be_wild = pytest.mark.filterwarnings("ignore:.* forecasts wildly")


def truth(n_times=20, ages=AGES):
    """Synthetic log rates (time, 1, age) that are a line in age and in time."""
    return -4 + 0.1 * (ages - 60) - 0.02 * np.arange(n_times)[:, None, None]


@pytest.fixture(scope="module")
def counts(make_panel):
    def make(size, n_populations=2, ages=AGES, blank=None):
        shape = (20, n_populations, len(ages))
        deaths = np.random.default_rng(0).poisson(size * np.exp(truth(20, ages)), shape) * 1.0
        if blank is not None:
            deaths[blank] = np.nan
        return make_panel(deaths / size, "rate", ages, exposure=float(size))

    return make


@pytest.mark.parametrize("name", SIX[:5])
def test_matches_stmomo(reference_dir, name):
    # StMoMo 0.4.1: fit(lc(), ...), apc(), cbd(link = "log"), m7(link = "log"), and Plat's reduced
    # model; then forecast(fit, gc.order = c(1, 1, 0)).
    given = pd.read_csv(reference_dir / "gapc_input.csv").rename(columns={"year": "time"})
    given = given.assign(population="A").set_index(["time", "population", "age"]).to_xarray()
    panel = hdfts.FunctionalPanel(given.deaths / given.exposure, "rate", given.exposure)
    summary, fitted, future = (
        pd.read_csv(reference_dir / f"gapc_{part}.csv").query(
            f"model == '{name.removesuffix('-poisson')}'"
        )
        for part in ("fit", "fitted", "forecast")
    )
    fit = hdfts.model(name).fit(panel)
    assert fit.deviance.item() == pytest.approx(summary["deviance"].item(), abs=1e-4)
    assert_allclose(np.log(fit.fitted).values.ravel(), fitted["log_rate"], atol=1e-5)
    if name != "plat":
        ahead = fit.forecast(future["year"].nunique(), None).mean
        assert_allclose(np.log(ahead).values.ravel(), future["log_rate"], atol=1e-4)


@pytest.mark.parametrize("name", ["apc", "cbd", "m7", "plat"])
@pytest.mark.parametrize("ages", [AGES, np.arange(50, 90, 5)], ids=["single", "grouped"])
@may_be_wild
def test_zeros_and_gaps_give_the_glm(counts, name, ages):
    panel = counts(150, 1, ages, blank=([3, 7, 8], 0, [2, 5, 1]))
    deaths = 150 * panel.values.ravel()
    seen = np.isfinite(deaths)
    assert (deaths == 0).any()
    time, age = (part.ravel() for part in np.meshgrid(range(20), ages, indexing="ij"))
    model = hdfts.model(name)
    years, by_age, cohorts = (pd.get_dummies(key).values * 1.0 for key in (time, age, time - age))
    blocks = [years * (age[:, None] / 10 - 6.5) ** power for power in range(model.period_terms)]
    design = np.hstack(blocks + [by_age] * model.age_effect + [cohorts] * model.cohort_effect)
    if model.cohort_effect:
        seen &= cohorts @ (np.nan_to_num(deaths) @ cohorts) > 0
    basis, sizes, _ = np.linalg.svd(design[seen], full_matrices=False)
    glm = sm.GLM(deaths[seen], basis[:, sizes > 1e-8], sm.families.Poisson()).fit()
    expected = 150 * model.fit(panel).fitted.values.ravel()[seen]
    assert glm.family.deviance(deaths[seen], expected) == pytest.approx(glm.deviance, rel=1e-4)


@pytest.mark.parametrize("name", SIX)
@pytest.mark.parametrize("ages", [AGES, np.arange(50, 90, 5)], ids=["single", "grouped"])
def test_exact_lines_go_on(make_panel, name, ages):
    lines = truth(25, ages)
    fit = hdfts.model(name).fit(make_panel(lines[:20], ages=ages, exposure=1e5))
    assert_allclose(fit.forecast(5, None).mean, lines[20:], atol=1e-5)


@may_be_wild
def test_renshaw_haberman_recovers_its_own_surface_and_nests_the_others(make_panel, counts):
    years, born = np.arange(20)[:, None], np.arange(20)[:, None] + np.arange(12)[::-1]
    waves = 0.1 * np.cos(2 * np.pi * (np.arange(31) - 15) / 10)
    index = -0.03 * years + 0.05 * np.sin(years)
    surface = (truth(1)[0] + np.linspace(1.5, 0.5, 12) * index + waves[born])[:, None]
    fit = hdfts.model("renshaw-haberman").fit(make_panel(surface, ages=AGES, exposure=1e6))
    assert_allclose(fit.cohort_effect[:, 0], (waves - waves.mean())[born], atol=1e-3)
    assert_allclose(fit.age_response[0, 0], np.linspace(1.5, 0.5, 12) / 12, atol=1e-3)
    full, *nested = (
        hdfts.model(name).fit(counts(1e4)).deviance for name in (SIX[-1], SIX[0], SIX[1])
    )
    assert all((full < other).all() for other in nested)


@pytest.mark.parametrize("name", SIX)
@may_be_wild
def test_populations_are_fitted_alone_and_to_raw_counts(counts, name, monkeypatch):
    panel, model = counts(1e4, 3), hdfts.model(name)
    together = model.fit(panel).estimate.predict(3)
    alone = model.fit(panel.isel(population=1)).estimate.predict(3)
    assert_allclose(alone, together[:, [1]], atol=1e-6)
    monkeypatch.setattr(newton, "BATCH_NUMBERS", 1)
    assert_allclose(model.fit(panel.smooth()).estimate.predict(3), together, atol=1e-6)


@pytest.mark.parametrize("name", SIX[:5])
def test_missing_years_and_ages_are_filled_from_their_neighbours(counts, name):
    blank = np.zeros((20, 3, 12), dtype=bool)
    blank[-3:, 0] = blank[:4, 1] = blank[9] = blank[:, 2, 5] = True
    fit = hdfts.model(name).fit(counts(1e7, 3, blank=blank))
    assert_allclose(fit.estimate.fitted(), np.broadcast_to(truth(), blank.shape), atol=0.03)
    assert np.abs(fit.estimate.predict(3) - truth(23)[20:]).max() < 0.04


@pytest.mark.parametrize("name", ["apc", "cbd"])
def test_suppressed_counts_are_known_to_be_small(counts, name):
    panel = counts(400)
    hidden = 400 * panel.data < 9.5
    bounds = hidden.where(hidden) * 9
    shown = hdfts.FunctionalPanel(
        panel.data.where(~hidden), "rate", panel.exposure, suppressed=bounds
    )
    whole, censored = (np.log(hdfts.model(name).fit(one).fitted) for one in (panel, shown))
    assert hidden.mean() > 0.3
    assert abs((censored - whole).mean()) < 0.03


def test_a_new_cohort_with_few_deaths_does_not_steer_the_forecast(make_panel):
    rates, exposure = np.exp(truth()), np.full((20, 1, 12), 1e5)
    exposure[-1, 0, 0] = 100
    for deaths in (0, 5):
        rates[-1, 0, 0] = deaths / 100
        fit = hdfts.model("apc").fit(make_panel(rates, "rate", AGES, exposure=exposure))
        assert_allclose(fit.estimate.predict(5), truth(25)[20:], atol=1e-4)


@may_be_wild
def test_intervals_saving_and_backtests_on_raw_counts(counts, tmp_path):
    panel = counts(300)
    fit = hdfts.model("apc").fit(panel)
    hdfts.save(fit, tmp_path / "fit.nc")
    first, second = (one.forecast(3).to_dataset() for one in (fit, hdfts.load(tmp_path / "fit.nc")))
    assert first.equals(second)
    assert ((first["lower"] < first["mean"]) & (first["mean"] < first["upper"])).all()
    assert np.isfinite(hdfts.backtest(panel, ["apc", "cbd"], 2).scores["rmsfe"]).all()


def test_a_likelihood_with_no_maximum_says_so(counts, make_panel):
    rates = counts(1e4).values.copy()
    rates[-1, 1, :-1] = 0
    with pytest.warns(HdftsWarning, match="cbd did not converge for P1,"):
        fit = hdfts.model("cbd").fit(make_panel(rates, "rate", AGES, exposure=1e4))
    assert fit.converged.values.tolist() == [True, False]
    assert "not for P1" in fit.summary()


def test_running_out_of_steps_says_so(counts, monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    with pytest.warns(HdftsWarning, match="did not converge for P0, P1"):
        hdfts.model("renshaw-haberman").fit(counts(1e4))


@pytest.mark.parametrize("name", ["cbd", "m7", "plat"])
def test_models_of_old_age_warn_of_young_ages(counts, name):
    with pytest.warns(HdftsWarning, match=f"{name} is meant for old ages, and these start at 40"):
        hdfts.model(name).fit(counts(1e5, ages=np.arange(40, 52)))


def test_bad_input(counts, make_panel):
    with pytest.raises(HdftsError, match="apc is fitted to counts, so it needs rates with expos"):
        hdfts.model("apc").fit(make_panel(truth()))
    rates = counts(1e4).values * [[1], [0]]
    with pytest.raises(HdftsError, match="P1 has none"):
        hdfts.model("apc").fit(make_panel(rates, "rate", exposure=1e4))
    for setting in ({"period_terms": 4}, {"free_response": True}, {"cohort_effect": "no"}):
        with pytest.raises(HdftsError, match=next(iter(setting))):
            hdfts.model("cbd", **setting)


def test_a_wild_forecast_says_so(counts, make_panel):
    exposure = np.array([[1e5], [150]])
    rates = np.concatenate([counts(size, 1).values for size in exposure[:, 0]], axis=1)
    with pytest.warns(HdftsWarning, match="m7 forecasts wildly for P1: by") as caught:
        fit = hdfts.model("m7").fit(make_panel(rates, "rate", AGES, exposure=exposure))
    assert caught[0].filename == __file__
    errors = np.abs(fit.estimate.predict(20)[-1] - truth(40)[-1]).mean(axis=1)
    assert errors[0] < 0.2 and errors[1] > 0.8


def test_settings_that_counts_cannot_follow_are_not_passed_over(counts):
    panel = counts(1e4)
    with pytest.raises(hdfts.HdftsError, match="no season can be taken out"):
        hdfts.model("cbd", season=4)
    births = hdfts.FunctionalPanel(panel.data, "rate", panel.exposure, kind="fertility")
    with pytest.warns(HdftsWarning, match="cannot hold the total"):
        hdfts.model("apc", hold_total=True).fit(births)


def test_excluded_years_leave_intervals_on_counts_with_zeros(counts):
    panel = counts(150)
    assert (panel.values == 0).any()
    forecast = hdfts.model("cbd", exclude_years=panel.labels.time[5]).fit(panel).forecast(2)
    assert ((forecast.lower < forecast.mean) & (forecast.mean < forecast.upper)).all()
