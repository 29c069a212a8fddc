import numpy as np
import pytest
from scipy.stats import norm, poisson

import hdfts
from hdfts import HdftsError
from hdfts.intervals import ErrorModel
from hdfts.intervals.observed import Observed, latest_exposure


def test_a_certain_rate_gives_poisson_bounds(make_panel, falling):
    panel = make_panel(np.exp(falling(noise=0)), "rate", exposure=500.0, smoothed=True)
    forecast = hdfts.model("drift").fit(panel).forecast(2, level=90, target="observed")
    expected = 500 * forecast.mean.values
    for bound, tail in ((forecast.lower, 0.05), (forecast.upper, 0.95)):
        exact = poisson.ppf(tail, expected)
        gaps = np.abs(500 * bound.values - (np.maximum(exact, expected) if tail > 0.5 else exact))
        assert gaps.max() < 1.001
        assert np.mean(gaps > 0.001) < 0.02
    counts = 500 * forecast.paths(200).values
    np.testing.assert_allclose(counts, counts.round(), atol=1e-9)
    assert np.mean((counts - expected) ** 2 / expected) == pytest.approx(1, abs=0.05)


def test_observed_bands_cover_raw_rates_where_underlying_ones_do_not():
    raw = hdfts.datasets.synthetic_mortality(8, 35, sizes=1e6)
    fit = hdfts.model("fdfm").fit(raw.sel(time=slice(None, 2020)).smooth())
    truth = raw.data.sel(time=slice(2021, None))
    coverage = {}
    for target in ("underlying", "observed"):
        forecast = fit.forecast(3, target=target)
        coverage[target] = ((forecast.lower <= truth) & (truth <= forecast.upper)).mean()
    assert coverage["underlying"] < 0.7 < coverage["observed"] < 0.92


def test_they_need_exposures(make_panel, falling):
    with pytest.raises(HdftsError, match="exposures"):
        hdfts.model("naive").fit(make_panel(falling())).forecast(target="observed")


@pytest.mark.parametrize("spread", [0.1, 0.5, 2])
def test_bounds_agree_with_paths_however_uncertain_the_rate(spread):
    class Normal(ErrorModel):
        def sample(self, generator):
            return generator.normal(0, spread, (1, 20_000, 5))

        def bounds(self, level, generator):
            half = np.full((1, 1, 5), spread * norm.ppf(0.5 + level / 200))
            return -half, half

    expected = np.array([[[0.5, 3, 20, 150, 5000]]])
    observed, generator = Observed(Normal(), expected, np.zeros(5)), np.random.default_rng(0)
    simulated = np.percentile(expected * np.exp(observed.sample(generator)), [10, 90], axis=1)
    bounds = expected * np.exp(np.concatenate(observed.bounds(80, generator)))
    np.testing.assert_allclose(bounds, simulated, rtol=0.1, atol=1.001)


def test_the_latest_exposure_is_that_of_each_populations_own_last_years():
    exposure = np.arange(1.0, 13)[:, None, None] * np.ones((12, 3, 2))
    exposure[3:, 0], exposure[-2:, 1, 0], exposure[-5:, 2, 0] = np.nan, 0, 0
    assert latest_exposure(exposure).tolist() == [[3, 3], [10, 12], [0, 12]]
