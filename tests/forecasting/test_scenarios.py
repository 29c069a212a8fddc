import numpy as np
import pytest

import hdfts
from hdfts import HdftsError


@pytest.fixture(scope="module")
def forecast():
    panel = hdfts.datasets.synthetic_mortality(3, 30, sizes=2_000_000).close_ages(100).smooth()
    return hdfts.model("fdfm").fit(panel.to_scale("rate")).forecast(30)


def test_falls_move_from_the_forecasts_own_to_the_long_term_rate(forecast):
    rates = forecast.scenario(improvement=1.5).mean
    np.testing.assert_allclose(rates[:2], forecast.mean[:2], rtol=1e-3)
    ratio = rates[-1].values / rates[-2].values
    np.testing.assert_allclose(ratio[:, :86], 0.985)
    np.testing.assert_allclose(ratio[:, 100], 1 - 0.015 * 10 / 25)


def test_a_stress_multiplies_rates_bands_and_paths(forecast):
    stressed = forecast.scenario(factor=0.8)
    np.testing.assert_allclose(stressed.upper, 0.8 * forecast.upper)
    np.testing.assert_allclose(stressed.paths(2), 0.8 * forecast.paths(2))
    assert "rates times 0.8" in repr(stressed) and forecast.scenario_name is None


@pytest.mark.parametrize(("variant", "edge"), [("low", "upper"), ("high", "lower")])
def test_a_variant_lies_at_the_edge_of_life_expectancys_band(forecast, variant, edge):
    band = hdfts.life_expectancy(forecast, level=80).isel(time=slice(15, None))
    own = hdfts.life_expectancy(forecast.scenario(variant=variant)).isel(time=slice(15, None))
    reach = float((own - band["mean"]).mean() / (band[edge] - band["mean"]).mean())
    assert reach == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({}, "needs improvement="), ({"factor": 0}, "above 0"), ({"variant": "mid"}, "low, high")],
)
def test_bad_scenarios_are_refused(forecast, arguments, cause):
    with pytest.raises(HdftsError, match=cause):
        forecast.scenario(**arguments)


def test_improvement_is_for_mortality_alone(make_panel, falling):
    forecast = hdfts.model("drift").fit(make_panel(falling(), kind="other")).forecast(3, None)
    with pytest.raises(HdftsError, match="for mortality"):
        forecast.scenario(improvement=1)
