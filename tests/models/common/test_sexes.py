import numpy as np
import pytest

import hdfts


@pytest.fixture
def panel(falling, two_sexes):
    """Men improve faster than women, and most at old ages."""
    faster = np.arange(30)[:, None, None] * np.linspace(0, 0.02, 21)
    return two_sexes(falling(), falling(seed=1) + 1.5 - faster)


def test_each_sex_keeps_its_pattern_and_short_run_trend(panel, predict):
    apart = np.hstack([predict(panel.sel(sex=sex), 5) for sex in ("female", "male")])
    np.testing.assert_allclose(predict(panel, 5), apart, atol=0.02)


def test_the_first_common_series_are_the_sexes_mean_curves(panel):
    fit = hdfts.model("fdfm").fit(panel)
    means = panel.center().data.groupby("sex").mean().transpose("time", "sex", "age")
    np.testing.assert_allclose(fit.common_series[:, :2], means, atol=0.04)
    assert fit.front_loadings.dims == ("factor", "age")
    assert fit.cohort_changes.dims == ("population", "age")


@pytest.mark.parametrize("rank", [1, 2, 3, 6])
def test_back_rank_counts_the_columns_of_both_sexes(panel, rank):
    fit = hdfts.model("fdfm", back_rank=rank).fit(panel)
    assert fit.ranks["back"] == rank
    assert np.isfinite(fit.forecast(3, None).mean).all()


def test_a_shock_to_one_sex_is_its_own(panel):
    values = panel.values.copy()
    values[20, 6:] += 0.5
    shocks = hdfts.model("fdfm").fit(panel.with_values(values)).shocks
    assert shocks.groupby("sex").sum(...).values.tolist() == [0, 6]
