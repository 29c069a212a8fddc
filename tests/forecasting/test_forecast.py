import pickle

import numpy as np
import pytest
import xarray as xr

import hdfts


@pytest.fixture(scope="module")
def fit(both_sexes):
    return hdfts.model("drift").fit(both_sexes)


def test_further_levels_are_further_columns(fit):
    forecast = fit.forecast(3, [80, 95])
    table = forecast.to_dataframe()
    assert list(table) == [
        "time",
        "population",
        "sex",
        "age",
        "mean",
        "lower",
        "upper",
        "lower_95",
        "upper_95",
    ]
    assert set(table.population) == {"A", "B", "C"}
    np.testing.assert_array_equal(table.upper_95, fit.forecast(3, 95).upper.values.ravel())
    assert (forecast.level, forecast.levels, forecast.at_level(None).lower) == (80, (80, 95), None)


def test_a_selection_keeps_the_bands_and_paths_of_the_whole(fit):
    whole = fit.forecast(4)
    part = whole.sel(sex="male", time=[2012, 2013], age=slice(5, 8))
    assert part.history.sex == "male" and part.labels.population.tolist() == ["A", "B", "C"]
    cells = np.s_[..., 2:, 3:, 5:9]
    np.testing.assert_array_equal(part.lower, whole.lower.values[cells])
    np.testing.assert_array_equal(part.at_level(95).upper, whole.at_level(95).upper.values[cells])
    np.testing.assert_array_equal(part.paths(2), whole.paths(2).values[cells])
    xr.testing.assert_identical(whole.isel(time=-1).mean, whole.mean[-1:])


@pytest.mark.parametrize("added_up", [False, True])
def test_a_few_cells_are_those_of_the_whole_paths(fit, added_up):
    forecast = fit.forecast(4, None).isel(population=[4, 1, 0], age=slice(3, None))
    forecast = forecast.aggregate() if added_up else forecast
    steps, ages = np.array([0, 3]), np.array([2, 7])
    cells = np.concatenate(list(forecast.iter_cells(5, steps, ages)))
    paths = forecast.paths(5).values[:, steps, :, ages]
    np.testing.assert_allclose(cells, paths.swapaxes(0, 1), atol=1e-5)


def test_sexes_and_regions_add_up_from_their_counts(fit):
    forecast = fit.forecast(2)
    totals = forecast.aggregate({"North": ["A", "B"]}, regions=True)
    people = fit.panel.exposure[-1].drop_vars("time")
    deaths = np.exp(forecast.mean) * people
    for name, members in {
        "Total": np.ones(6, bool),
        "A": people.region == "A",
        "North (male)": (people.region != "C") & (people.sex == "male"),
    }.items():
        rate = deaths[:, members].sum("population") / people[members].sum("population")
        np.testing.assert_allclose(np.exp(totals.mean.sel(population=name)), rate)
    assert totals.mean.sex.values.tolist() == ["female", "male", "total"] * 5
    with pytest.raises(hdfts.HdftsError, match="count everyone twice"):
        totals.aggregate()


def test_panels_fits_and_forecasts_show_names_as_text(make_panel, falling):
    panel = make_panel(falling(), source="<script>")
    fit = hdfts.model("drift").fit(panel)
    for shown in (panel, fit, fit.forecast(1)):
        assert "&lt;script&gt;" in shown._repr_html_() and "<script>" not in shown._repr_html_()
    table = fit.to_dataframe()
    np.testing.assert_allclose(table["data"] - table["fitted"], table["residual"])


def test_forecasts_made_from_another_can_be_pickled_before_they_have_bands(fit):
    made = fit.forecast(2, None).sel(sex="male").aggregate().scenario(factor=2)
    assert pickle.loads(pickle.dumps(made)).paths(2).equals(made.paths(2))
