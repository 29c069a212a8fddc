import numpy as np
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError

GROUPS = {"North": ["P0", "P1"], "South": ["P2", "P3", "P4", "P5"]}


@pytest.fixture(scope="module")
def forecast(make_panel, falling):
    panel = make_panel(np.exp(falling()), "rate", exposure=1e4 * np.arange(1, 7)[:, None])
    return hdfts.model("fdfm").fit(panel).forecast(4)


def deaths(forecast, rates):
    return rates * forecast.history.exposure.isel(time=-1, drop=True)


def test_forecasts_and_paths_add_up(forecast):
    grouped = forecast.aggregate(GROUPS)
    for part in (lambda one: one.mean, lambda one: one.paths(3)):
        members, groups = deaths(forecast, part(forecast)), deaths(grouped, part(grouped))
        for name, populations in {**GROUPS, "Total": list(members.population.values)}.items():
            expected = members.sel(population=populations).sum("population")
            xr.testing.assert_allclose(groups.sel(population=name, drop=True), expected)


def test_the_total_has_narrower_bands_than_its_members(forecast):
    total = forecast.aggregate()
    assert ((total.lower < total.mean) & (total.mean < total.upper)).all()
    assert (
        np.log(total.upper / total.lower).mean()
        < 0.8 * np.log(forecast.upper / forecast.lower).mean()
    )


def test_future_exposures_set_the_weights(forecast):
    exposure = xr.ones_like(forecast.mean) * (forecast.mean.population == "P3")
    np.testing.assert_allclose(
        forecast.aggregate(exposure=exposure).mean[:, 0], forecast.mean[:, 3]
    )


def test_what_cannot_be_added_is_named(forecast, make_panel, falling):
    with pytest.raises(HdftsError, match="Group West has the unknown population P9"):
        forecast.aggregate({"West": ["P9"]})
    with pytest.raises(HdftsError, match="exposures"):
        hdfts.model("naive").fit(make_panel(falling())).forecast(2).aggregate()


def test_a_missing_last_exposure_falls_back_on_the_year_before(forecast):
    history = forecast.history
    exposure = history.exposure.where(
        (history.data.time < 2009) | (history.data.population != "P5")
    )
    patchy = hdfts.model("fdfm").fit(hdfts.FunctionalPanel(history.data, exposure=exposure))
    xr.testing.assert_allclose(patchy.forecast(4, None).aggregate().mean, forecast.aggregate().mean)


def test_a_total_among_the_populations_is_not_counted_twice(forecast):
    totals = forecast.aggregate(GROUPS).history
    with pytest.raises(HdftsError, match="count everyone twice"):
        hdfts.model("naive").fit(totals).forecast(1, None).aggregate()


def test_one_sex_alone_does_not_pass_for_both(both_sexes):
    given = both_sexes.labels
    fit = hdfts.model("naive").fit(both_sexes.isel(population=slice(1, None)))
    labels = fit.forecast(1, None).aggregate(regions=True).labels
    assert len(labels.sex[labels.region == str(given.region[0])]) == 1
    assert list(labels.sex[labels.region == "Total"]).count("total") == 1
