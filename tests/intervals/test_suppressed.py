import numpy as np
import pytest

import hdfts
from hdfts import FunctionalPanel
from hdfts.datasets import synthetic_mortality
from hdfts.intervals.sexes import Sexes
from hdfts.intervals.suppressed import GUESS_DEVIATION, RECENT_YEARS, guessed_share


def hiding(panel, hidden, bound):
    bounds = panel.labels.attach(np.where(hidden, bound, np.nan))
    return FunctionalPanel(
        panel.data.where(~hidden), "rate", panel.exposure, suppressed=bounds, sex="male"
    )


@pytest.mark.parametrize("bound, is_guessed", [(1000, True), (0, False)])
def test_a_loose_bound_says_nothing_and_a_bound_of_zero_says_all(make_panel, bound, is_guessed):
    rates = np.full((10, 4, 6), 0.01)
    whole = make_panel(rates, "rate", exposure=100.0)
    raw = hiding(whole, rates > 0, bound)
    panel = FunctionalPanel(
        whole.data, "rate", whole.exposure, observed=raw.data, suppressed=raw.suppressed
    ).for_modelling()
    share = guessed_share(panel, np.ones((10, 4), dtype=bool), Sexes.of(panel))
    if_shown = 1 / (1 + GUESS_DEVIATION**2 * 4 * RECENT_YEARS)
    np.testing.assert_allclose(share, (1 - if_shown) * is_guessed, atol=1e-9)


def test_bands_hold_ages_that_are_hidden_everywhere_and_others_stay_narrow():
    truth = synthetic_mortality(8, 20, sizes=1e5, max_age=90, noise=False, sex="male")
    expected = truth.values * truth.exposure.values
    deaths = np.random.default_rng(0).poisson(expected)
    drawn = FunctionalPanel(deaths / truth.exposure, "rate", truth.exposure, sex="male")
    shown, hidden = (
        hdfts.model("fdfm").fit(panel.window(0, 19).smooth()).forecast(1)
        for panel in (drawn, hiding(drawn, deaths <= 9, 9))
    )
    is_held = (hidden.lower < truth.data) & (truth.data < hidden.upper)
    assert is_held.sel(age=slice(1, 40)).mean() > 0.8
    widening = np.log(hidden.upper / hidden.lower) / np.log(shown.upper / shown.lower)
    assert widening.sel(age=slice(1, 40)).mean() > 1.5
    assert widening.sel(age=slice(75, 85)).mean() < 1.3
