import numpy as np

from hdfts.datasets import synthetic_mortality


def lone_errors(make_panel, size, change, method="auto"):
    calm = synthetic_mortality(1, 16, sizes=size, noise=False)
    truth, exposure = change(calm.values.copy()), calm.exposure.values
    rates = np.random.default_rng(0).poisson(truth * exposure) / exposure
    return np.log(make_panel(rates, "rate", exposure=exposure).smooth(method).values / truth)[:, 0]


def test_a_lone_regions_age_pattern_is_learned_over_the_years(make_panel):
    hump = 1 + 1.5 * np.exp(-0.5 * ((np.arange(101) - 35) / 7) ** 2)
    with_past, alone = (
        lone_errors(make_panel, 5e4, lambda rates: rates * hump, method)[8:]
        for method in ("auto", "poisson")
    )
    assert np.sqrt(np.mean(with_past**2)) < 0.75 * np.sqrt(np.mean(alone**2))


def test_a_lone_regions_disaster_stays_in_its_year(make_panel):
    disaster = 0.004 * (np.arange(16) == 10)[:, None, None]
    errors = lone_errors(make_panel, 7e5, lambda rates: rates + disaster)
    assert np.sqrt(np.mean(errors[10] ** 2)) < 0.08
    assert np.abs(errors[11:14, 1:40].mean()) < 0.1
