import numpy as np
import pytest

import hdfts
from hdfts.report.outlook import looks_like_mortality, outlook, subject_of


def test_only_death_rates_get_a_life_expectancy(panel, mortality):
    rates = panel.to_scale("rate").data
    fertility = rates * 0 + 0.1 * np.exp(-(((rates.age - 30) / 30) ** 2))
    assert looks_like_mortality(panel)
    assert looks_like_mortality(panel.close_ages(70))
    assert not looks_like_mortality(panel.sel(age=slice(0, 70)))
    assert not looks_like_mortality(mortality("identity"))
    for other in (rates * 1000, rates / 1000, fertility):
        assert not looks_like_mortality(hdfts.FunctionalPanel(other, "rate"))


@pytest.mark.parametrize(
    "first_age, names",
    [(0, ["at birth", "at age 65"]), (65, ["at age 65"]), (80, ["at age 80"])],
)
def test_ages_are_the_first_and_65(panel, first_age, names):
    subject = subject_of(panel.sel(age=slice(first_age, None)))
    assert [measure.short for measure in subject.measures] == names


def test_curves_of_another_kind_get_their_mean_even_if_they_look_like_mortality(panel):
    other = hdfts.FunctionalPanel(panel.data, **panel.facts | {"kind": "other"})
    forecast = hdfts.model("drift").fit(other).forecast(2, [80, 95])
    found = outlook(forecast, subject_of(other), {})
    means = np.exp(forecast.paths(found.paths)).mean("age")
    assert found.subject.title == "Mean rate"
    np.testing.assert_allclose(found.bounds[95][1][..., 0], means.quantile(0.975, "path"))


def test_a_high_level_gets_enough_paths(fit):
    assert outlook(fit.forecast(1, level=99.6), subject_of(fit.panel), {}).paths >= 500


def test_ages_that_were_cut_off_at_89_do_not_overstate_life_expectancy(mortality):
    whole = mortality(ages=range(55, 111))

    def found(panel):
        forecast = hdfts.model("drift").fit(panel).forecast(2)
        return outlook(forecast, subject_of(panel), {})

    cut, full = found(whole.sel(age=slice(55, 89))), found(whole)
    assert "Kannisto" in cut.subject.definition
    np.testing.assert_allclose(cut.past, full.past, atol=0.3)
    np.testing.assert_allclose(cut.bounds[80], full.bounds[80], atol=0.3)
