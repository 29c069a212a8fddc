import numpy as np
import pytest

import hdfts
from hdfts.dynamics import DampedTrend, Drift

AGES = np.arange(0, 101, 5.0)
YEARS = np.arange(40)[:, None, None]


def lines(slopes, noise=0.001, n_populations=4):
    noises = np.random.default_rng(0).normal(0, noise, (40, n_populations, len(AGES)))
    return np.linspace(-8, -1, len(AGES)) + YEARS * slopes + noises


@pytest.mark.parametrize("name", ["fdfm", "ensemble"])
def test_improvement_keeps_its_pace_and_shifts_to_older_ages(make_panel, predict, name):
    slopes = np.linspace(-0.03, -0.002, len(AGES))
    late = np.diff(predict(make_panel(lines(slopes), ages=AGES), 60, name), axis=0)[-1].mean(axis=0)
    np.testing.assert_allclose(late.mean(), slopes.mean(), rtol=0.02)
    assert late[0] > slopes[0] + 0.005
    assert late[AGES == 80] < slopes[AGES == 80] - 0.005


def test_a_steady_record_keeps_more_of_its_own_trend(make_panel, predict):
    values = lines(np.array([-0.03, -0.03, -0.015, -0.015, -0.015])[:, None], n_populations=5)
    walk = np.random.default_rng(1).normal(0, 0.05, 40).cumsum()
    values[:, 1] += (walk - np.polyval(np.polyfit(np.arange(40), walk, 1), np.arange(40)))[:, None]
    forecast = predict(make_panel(values), 300).mean(axis=2)
    steady, unsteady, others = (forecast[20] - forecast[19])[:3]
    assert steady < -0.023 < unsteady
    assert others > -0.019
    assert np.ptp(forecast[-1] - forecast[-2]) < 1e-4


def test_an_unsteady_record_is_drawn_to_the_usual_pace(make_panel, predict):
    walk = np.random.default_rng(1).normal(0, 0.15, (40, 1, 1)).cumsum(axis=0)
    forecast = predict(make_panel(lines(0) + walk), 60, find_shocks=False).mean(axis=(1, 2))
    assert forecast[-1] - forecast[-2] == pytest.approx(-0.018, abs=0.003)


@pytest.mark.parametrize(
    ("settings", "kind", "applies"),
    [
        ({}, "mortality", True),
        ({"long_run": False}, "mortality", False),
        ({"dynamics": DampedTrend()}, "mortality", False),
        ({"dynamics": Drift(), "long_run": True}, "mortality", True),
        ({"long_run": True}, "other", False),
    ],
)
def test_it_applies_to_mortality_and_yields_to_chosen_dynamics(make_panel, settings, kind, applies):
    panel = make_panel(lines(np.linspace(-0.03, 0, len(AGES))), ages=AGES, kind=kind)
    fit = hdfts.model("fdfm", **settings).fit(panel)
    late = fit.forecast(50, None).mean.diff("time")[-1, :, 0]
    assert ("long run" in fit.summary(), bool(late.min() > -0.025)) == (applies, applies)


def test_steps_of_five_years_give_the_same_pace_a_year(make_panel, predict):
    values = lines(np.linspace(-0.03, -0.002, len(AGES)))
    yearly = predict(make_panel(values[:36], ages=AGES), 50)
    coarse = predict(make_panel(values[::5], ages=AGES, step=5), 10)
    np.testing.assert_allclose(coarse[-1], yearly[-1], atol=0.05)


def test_japan_keeps_its_course_beside_eastern_europe(data_dir):
    names = ["Japan", "Bulgaria", "Estonia", "Lithuania"]
    men = hdfts.read(data_dir / "hmd", sex="male", years=(1960, 2019), populations=names)
    men = men.close_ages(95).smooth()
    beside, alone = (
        hdfts.life_expectancy(hdfts.model("fdfm").fit(panel).forecast(51, None))
        .sel(time=2070, population="Japan")
        .item()
        for panel in (men, men.sel(population="Japan"))
    )
    assert abs(beside - alone) < 0.75
