import numpy as np
import pytest

import hdfts
from hdfts.report.outlook import looks_like_mortality, outlook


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
    fit = hdfts.model("drift").fit(panel.sel(age=slice(first_age, None)))
    assert outlook(fit.forecast(2, level=None)).names == names


def test_a_high_level_gets_enough_paths(fit):
    assert outlook(fit.forecast(1, level=99.6)).paths >= 500
