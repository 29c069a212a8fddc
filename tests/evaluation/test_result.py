import numpy as np
import pytest
import xarray as xr
from scipy.stats import ttest_rel

from hdfts import FunctionalPanel, HdftsError, backtest, model
from hdfts.evaluation.trial_panels import trial_panel


@pytest.fixture(scope="module")
def result():
    return backtest(trial_panel(26), ["naive", "drift"], 8)


def test_the_table_ranks_the_means_of_the_scores(result):
    table = result.table()
    assert table["rank"].to_dict() == {"drift": 1, "naive": 2}
    assert table.index[0] == "drift"
    for name in ("rmsfe", "mafe", "interval_score", "coverage"):
        assert np.isclose(table.loc["naive", name], result.scores[name].values[0].mean())
    assert table.loc["naive", "cells"] == 36 * 4 * 20
    assert table.loc["naive", "fit_seconds"] == np.median(result.fit_seconds[0])


@pytest.mark.parametrize(
    ("loss", "measure", "power"),
    [("squared", "rmsfe", 2), ("absolute", "mafe", 1), ("interval", "interval_score", 1)],
)
def test_one_step_ahead_the_test_is_a_paired_t_test_over_windows(result, loss, measure, power):
    tests = result.diebold_mariano(loss=loss)
    expected = ttest_rel(*result.by_origin[measure].sel(horizon=1).values ** power)
    found = tests.sel(model="naive", horizon=1)
    np.testing.assert_allclose([found["statistic"], found["p_value"]], expected)
    assert tests.attrs["reference"] == "drift"


def test_horizons_with_too_few_windows_get_no_p_value(result):
    tests = result.diebold_mariano("naive").sel(model="drift")
    assert tests["windows"].values.tolist() == [8, 7, 6, 5, 4, 3, 2, 1]
    assert tests["p_value"].notnull().values.tolist() == [True] * 4 + [False] * 4
    assert (tests["difference"] < 0).all()
    with pytest.raises(HdftsError, match="Unknown reference 'fdfm'"):
        result.diebold_mariano("fdfm")


def test_one_dataset_holds_everything(result):
    whole = result.on_scale("rate").to_dataset()
    assert whole.attrs["error_scale"] == "rate"
    assert result.error_scale == "log"
    xr.testing.assert_equal(whole["mafe_by_age"], result.on_scale("rate").by_age["mafe"])
    assert whole["origin"].values.tolist() == list(range(2007, 2015))


@pytest.fixture(scope="module")
def both():
    panel = trial_panel(14)
    labels = panel.labels.with_sexes(["North", "South"] * 2, ["female"] * 2 + ["male"] * 2)
    exposure = labels.attach(panel.exposure.values)
    return FunctionalPanel(labels.attach(panel.values), "log", exposure, smoothed=True)


@pytest.mark.parametrize("sex", ["female", "male"])
def test_each_sex_is_scored_as_it_would_be_alone(both, sex):
    together, alone = (
        backtest(one, ["naive", "drift"], 4, None) for one in (both, both.sel(sex=sex))
    )
    assert (together.sexes, alone.sexes) == (("female", "male"), ())
    chosen = together.sel(sex=sex)
    for part in ("scores", "by_age", "by_origin"):
        xr.testing.assert_allclose(getattr(chosen, part), getattr(alone, part))
    xr.testing.assert_allclose(*(one.diebold_mariano(loss="deviance") for one in (chosen, alone)))
    table = together.table("deviance", by_sex=True).loc[sex]
    np.testing.assert_allclose(table["deviance"], np.sort(alone.table()["deviance"]))


def test_a_result_is_a_table_and_a_page(both):
    result = backtest(both, model("naive", name="<b>"), 2, None)
    table = result.to_dataframe()
    assert list(table)[:5] == ["model", "horizon", "population", "sex", "rmsfe"]
    row = table.query("horizon == 2 and population == 'South' and sex == 'male'")
    assert row["deviance"].item() == result.scores["deviance"][0, 1, 3]
    page = result._repr_html_()
    assert "&lt;b&gt;" in page
    assert all("female" in text and "deviance" in text for text in (page, repr(result)))
    with pytest.raises(HdftsError, match="female, male"):
        result.sel(sex="total")


def test_windows_that_share_no_test_year_are_independent_evidence():
    result = backtest(trial_panel(26), ["naive", "drift"], 12, None, horizon=3, step=3)
    expected = ttest_rel(*result.by_origin["rmsfe"].sel(horizon=3).values ** 2)
    found = result.diebold_mariano("drift").sel(model="naive", horizon=3)
    np.testing.assert_allclose([found["statistic"], found["p_value"]], expected)


def test_the_description_uses_the_panels_own_word_for_its_values():
    load = FunctionalPanel(trial_panel(6).data, smoothed=True, names={"value": "load"})
    text = backtest(load, "naive", 1, None).describe()
    assert "natural-log load" in text
    assert "Life expectancy" not in text
