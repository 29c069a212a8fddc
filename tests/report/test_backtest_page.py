from dataclasses import dataclass

import numpy as np

import hdfts
from hdfts import plot
from hdfts.intervals import ErrorModel, Intervals

TABLE = (
    "[...document.querySelectorAll('table')[arguments[0]].tBodies[0].rows]"
    ".map((row) => [...row.cells].map((cell) => cell.innerText))"
)
HEADINGS = "[...document.querySelectorAll('h2')].map((heading) => heading.innerText)"


def test_it_shows_the_ranking_figures_and_tests(browser, result, tmp_path):
    browser.check(plot.backtest_report(result, tmp_path / "report.html"))
    assert browser.value(HEADINGS) == [
        "Ranking",
        "Errors",
        "Life expectancy",
        "Intervals",
        "Tests",
        "Populations",
    ]
    assert browser.value("document.images.length") == 5
    for row, (name, scores) in zip(browser.value(TABLE, 0), result.table().iterrows(), strict=True):
        assert row[0] == name
        assert abs(float(row[2]) / scores.rmsfe - 1) < 1e-3
        assert row[5] == f"{100 * scores.coverage:.1f}"
    name, first_p_value, *_ = browser.value(TABLE, 3)[0]
    assert first_p_value == f"{result.diebold_mariano().p_value.sel(model=name, horizon=1):.3f}"
    assert browser.find(".best").text == browser.value(TABLE, 0)[0][2]
    assert "Data: Office <1>" in browser.find("main").text


def test_one_population_no_intervals_and_a_failure(browser, mortality, tmp_path, recwarn):
    @dataclass(frozen=True, kw_only=True)
    class Broken(hdfts.Model):
        def estimate(self, panel):
            raise RuntimeError("no <luck>")

    models = [hdfts.model("drift", name="<b>$a$ 東京</b>"), Broken()]
    result = hdfts.backtest(mortality("identity", names=["Only"]), models, 1, level=None)
    browser.check(plot.backtest_report(result, tmp_path / "report.html"))
    assert browser.value(HEADINGS) == ["Ranking", "Errors"]
    assert [row[0] for row in browser.value(TABLE, 0)] == ["<b>$a$ 東京</b>"]
    assert "Broken failed" in browser.find(".warning").text
    assert "no <luck>" in browser.find(".warning").text


def test_an_infinite_interval_score_is_explained(browser, mortality, tmp_path):
    class NoLimit(ErrorModel):
        def __init__(self, shape):
            self.shape = shape

        def sample(self, generator):
            return np.zeros(self.shape)

        def bounds(self, level, generator):
            return np.full(self.shape, -1.0), np.full(self.shape, np.inf)

    @dataclass(frozen=True)
    class Unbounded(Intervals):
        def fit(self, record, horizon):
            return NoLimit((horizon, *record.panel.shape[1:]))

    models = ["naive", hdfts.model("drift", intervals=Unbounded())]
    result = hdfts.backtest(mortality("identity"), models, test_size=2)
    browser.check(plot.backtest_report(result, tmp_path / "report.html"))
    assert {row[0]: row[4] for row in browser.value(TABLE, 0)}["drift"] == "inf"
    assert "infinite interval score" in browser.find(".note").text


def test_both_sexes_and_the_scores_of_counts(browser, both_sexes, tmp_path):
    result = hdfts.backtest(both_sexes, ["naive", "drift"], test_size=2, level=None)
    browser.check(plot.backtest_report(result, tmp_path / "report.html"))
    assert "Counts and life expectancy" in browser.value(HEADINGS)
    expected = result.table(by_sex=True)
    assert [tuple(row[:2]) for row in browser.value(TABLE, 1)] == list(expected.index)
    shown = np.array([row[2:] for row in browser.value(TABLE, 3)], dtype=float)
    columns = ["deviance", "expectancy_rmse", "expectancy_bias"]
    np.testing.assert_allclose(shown, expected[columns], atol=5e-4)
