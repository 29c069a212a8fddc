import numpy as np
import pytest
from numpy.testing import assert_allclose

import hdfts
from hdfts import HdftsError, plot


def test_errors_by_horizon_and_age(result, ax):
    plot.errors_by_horizon(result.scores, "mafe", ["drift"], ax=ax)
    plot.errors_by_age(result, models="naive", ax=ax)
    by_horizon, by_age = (line.get_ydata() for line in ax.lines)
    assert_allclose(by_horizon, result.scores.mafe.sel(model="drift").mean("population"))
    assert_allclose(by_age, result.by_age.rmsfe.sel(model="naive").mean("horizon"))


def test_coverage_shows_the_nominal_level(result, ax):
    *models, nominal = plot.coverage(result, ax=ax).lines
    assert_allclose(
        [line.get_ydata() for line in models], result.scores.coverage.mean("population")
    )
    assert list(nominal.get_ydata()) == [0.8, 0.8]
    assert ax.get_ylim()[0] < 0.8 < ax.get_ylim()[1]


@pytest.mark.parametrize("over, averaged", [("population", "horizon"), ("horizon", "population")])
def test_boxes_span_the_quartiles(result, over, averaged, ax):
    plot.interval_scores(result, ["drift", "naive"], over=over, ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["drift", "naive"]
    scores = result.scores.interval_score.sel(model="naive").mean(averaged)
    assert_allclose(
        ax.patches[1].get_path().get_extents().intervalx, np.percentile(scores, [25, 75])
    )


def test_a_failed_model_has_no_line(result, ax):
    scores = result.scores.where(result.scores.model != "naive")
    lines = plot.errors_by_horizon(scores, ax=ax).lines
    assert [line.get_label() for line in lines] == ["lee-carter", "drift"]


def test_what_is_missing_is_named(panel):
    points = hdfts.backtest(panel, ["naive"], test_size=2, level=None)
    with pytest.raises(HdftsError, match=r"no coverage .* level=80"):
        plot.coverage(points)
    with pytest.raises(HdftsError, match="no model fdfm"):
        plot.errors_by_horizon(points, models="fdfm")
    with pytest.raises(HdftsError, match="not a FunctionalPanel"):
        plot.interval_scores(panel)
