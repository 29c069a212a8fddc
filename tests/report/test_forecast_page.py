import re
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hdfts
from hdfts import HdftsError, plot
from hdfts.report import explorer

CHARTS = "[...document.querySelectorAll('.chart:has(svg)')].map((box) => [box.id, box.innerHTML])"
TITLES = "[...document.querySelectorAll(arguments[0])].map((node) => node.innerText)"


def report(folder, panel, model="drift", horizon=3, level=80, **settings):
    fit = hdfts.model(model, **settings).fit(panel)
    return plot.forecast_report(fit, fit.forecast(horizon, level), folder / "report.html")


def charts(browser):
    drawn = dict(browser.value(CHARTS))
    assert not [name for name, markup in drawn.items() if "NaN" in markup or "undefined" in markup]
    return drawn


def wait_for(browser, name):
    browser.wait("document.getElementById('explorer').dataset.population === arguments[0]", name)


def pick(browser, position, name):
    browser.find(f"#population option:nth-child({position + 1})").click()
    wait_for(browser, name)


@pytest.fixture(scope="module")
def awkward(awkward_panel, tmp_path_factory):
    fit = hdfts.model("fdfm-paper", back_rank=2, front_rank=1).fit(awkward_panel)
    forecast, path = fit.forecast(4), tmp_path_factory.mktemp("awkward") / "report.html"
    plot.forecast_report(fit, forecast, path, notes=["Read <i>it</i>."], warnings=["Odd <cell>."])
    return fit, forecast, path


def test_it_opens_cleanly_and_tells_what_was_done(browser, awkward):
    browser.check(awkward[2])
    text = browser.find("body").text
    for expected in ("Data: Office <1>", "Warning: Odd <cell>.", "Read <i>it</i>.", "open group"):
        assert expected in text
    assert "synthetic" not in text
    assert browser.value(TITLES, "#shared h3, #residuals h3") == [
        "Common series (component 1)",
        "Common series (component 2)",
        "Front loadings",
        "Front eigenvalues",
        "Factors (factor 1)",
        "Residuals (log rate)",
    ]
    assert_allclose(browser.value("sharedArrays.part_2"), awkward[0].front_loadings, atol=1e-4)
    residuals = awkward[0].residuals.mean("population").T
    assert_allclose(browser.value("sharedArrays.part_5"), residuals, atol=1e-5)


def test_picking_a_population_draws_its_own_numbers(browser, awkward):
    fit, forecast, path = awkward
    names = list(fit.panel.labels.population)
    life = hdfts.life_expectancy(forecast, level=80).isel(time=-1)
    browser.open(path)
    assert browser.value("[...byId('population').options].map((o) => o.textContent)") == names
    for position, name in list(enumerate(names))[1:]:
        before = charts(browser)
        pick(browser, position, name)
        changed = {chart for chart, markup in charts(browser).items() if markup != before[chart]}
        assert changed >= {"curves", "change", "fan", "life", "rainbow", "future-rainbow", "part-1"}
        arrays = browser.value("arrays")
        shown = {"data": fit.panel.data, "mean": forecast.mean, "upper_1": forecast.upper}
        for key, log10 in shown.items():
            assert_allclose(arrays[key], np.log(10) * log10.sel(population=name), atol=1e-4)
        loadings = fit.back_loadings.sel(population=name)
        assert_allclose(arrays["part_1"], loadings, atol=1e-4)
        mean, lower, upper = (life[key].sel(population=name) for key in ("mean", "lower", "upper"))
        headline = browser.find("#headline").text
        assert headline.startswith(f"{name}: life expectancy at birth")
        assert headline.endswith(f"{mean:.1f} in 2024 (80% interval {lower:.1f} to {upper:.1f}).")
    assert not browser.faults()


def test_the_controls_and_the_readout(browser, awkward):
    from selenium.webdriver import ActionChains, Keys

    fit, forecast, path = awkward
    browser.open(path)
    for control, changed in {"year": {"curves", "change"}, "age": {"fan"}}.items():
        before = charts(browser)
        browser.find(f"#{control}").send_keys(Keys.LEFT)
        assert {name for name, now in charts(browser).items() if now != before[name]} == changed
    assert browser.find("#age-name").text == "Age 60–64"
    browser.find("#life-age option:nth-child(2)").click()
    assert "at age 65" in browser.find("#headline").text

    browser.find("#previous").click()
    wait_for(browser, fit.panel.labels.population[-1])
    curves = browser.find("#curves svg")
    browser.value("arguments[0].scrollIntoView({block: 'center'})", curves)
    far_right = curves.size["width"] // 2 - 5
    ActionChains(browser.driver, 0).move_to_element_with_offset(curves, far_right, 0).perform()
    rate = 10 ** forecast.mean.sel(time=2023, age=100)[-1].item()
    lines = browser.find("#curves .readout").text.splitlines()
    assert (lines[0], lines[2]) == ("Age 100+", f"2023 forecast: {rate:.3g}")


def test_a_large_panel_is_searchable_and_says_that_it_is_rounded(
    browser, mortality, tmp_path, monkeypatch
):
    monkeypatch.setattr(explorer, "LARGE_CELLS", 1000)
    panel = mortality(names=[*(f"Area {n}" for n in range(120)), "Zürich"])
    monkeypatch.setattr(explorer, "MOST_CELLS", 40_000)
    browser.open(report(tmp_path, panel))
    browser.find("#search").send_keys("zur")
    wait_for(browser, "Zürich")
    kept = panel.data.sel(population="Zürich", age=[0, 5, *range(10, 101, 10)])
    assert_allclose(browser.value("arrays.data"), kept, atol=0.002)
    assert "To keep this file small, the charts keep one age in 2" in browser.find("main").text
    assert not browser.faults()


@pytest.mark.parametrize(
    "shape, options, has_life",
    [
        ({"scale": "identity", "ages": np.linspace(0, 1, 11)}, {}, True),
        ({"scale": "rate", "names": ["Only"], "ages": [0, 1, *range(5, 90, 5)]}, {}, True),
        ({"ages": [70]}, {"horizon": 1}, False),
        ({"names": [13, 47]}, {"level": None}, True),
    ],
)
def test_unusual_panels(browser, mortality, tmp_path, shape, options, has_life):
    browser.check(report(tmp_path, mortality(**shape), **options))
    drawn = charts(browser)
    assert {"curves", "change", "fan", "rainbow", "future-rainbow"} <= set(drawn)
    assert ("life" in drawn) == browser.find("#headline").is_displayed() == has_life
    assert ("<polygon" in drawn["fan"]) == ("level" not in options)


def test_zero_counts_leave_gaps_in_the_dots_but_not_in_the_bands(browser, tmp_path):
    panel = hdfts.datasets.synthetic_mortality(1, 20, sizes=30_000).smooth()
    fit = hdfts.model("drift").fit(panel)
    forecast = fit.forecast(2, target="observed")
    browser.open(plot.forecast_report(fit, forecast, tmp_path / "report.html"))
    assert (forecast.lower == 0).any()
    assert browser.value("document.querySelector('#curves polygon').points.length") == 2 * 101
    zeros = panel.observed.values[:, 0] == 0
    missing = browser.value("arrays.observed.map((row) => row.map(Number.isNaN))")
    assert zeros.any() and np.array(missing)[zeros].all()
    assert "Observed" in charts(browser)["fan"]
    assert "describe no real population" in browser.find(".warning").text


@pytest.mark.parametrize("model", hdfts.model_names())
def test_every_model_has_all_its_parts_shown(browser, panel, tmp_path, model):
    old = panel.sel(age=slice(50, None))
    old = hdfts.FunctionalPanel(old.data, exposure=old.data * 0 + 1e5, **old.facts)
    fit = hdfts.model(model).fit(old)
    browser.open(plot.forecast_report(fit, fit.forecast(2, None), tmp_path / "report.html"))
    assert not browser.faults()
    assert charts(browser)
    titles = browser.value(TITLES, ".card h3")
    shown = {title.partition(" (")[0].lower().replace(" ", "_") for title in titles}
    parts = {name.lower() for name, part in fit.components.items() if part.size > 1}
    assert parts - {"shock_shares"} <= shown


def test_a_users_model_may_have_parts_of_any_shape(browser, panel, tmp_path):
    @dataclass(frozen=True)
    class Last(hdfts.Estimate):
        values: np.ndarray

        def fitted(self):
            return self.values

        def predict(self, horizon):
            return self.values[[-1] * horizon]

        def components(self):
            return {
                "<i>level</i>": ((), np.array(2.5)),
                "size": (("population",), np.arange(3.0)),
                "curves": (("time", "population", "age"), self.values),
                "nothing": (("population", "k"), np.empty((3, 0))),
                "unknown": (("age",), np.full(21, np.nan)),
            }

    @dataclass(frozen=True, kw_only=True)
    class Mine(hdfts.Model):
        def estimate(self, panel):
            return Last(panel.values)

    fit = Mine().fit(panel)
    browser.check(plot.forecast_report(fit, fit.forecast(2, None), tmp_path / "report.html"))
    assert {"part-0", "part-1"} <= set(charts(browser))
    assert "<i>level</i>\n2.5" in browser.find("dl").text


def test_a_forecast_of_another_fit_is_refused(panel, forecast, tmp_path):
    with pytest.raises(HdftsError, match="another fit"):
        plot.forecast_report(hdfts.model("naive").fit(panel), forecast, tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_a_last_year_that_was_set_aside_is_said_wherever_it_is_compared(browser, panel, tmp_path):
    data = panel.data.copy()
    data.loc[2020, "South"] += 1
    shocked = hdfts.FunctionalPanel(data, "log", smoothed=True, open_age=True)
    browser.check(report(tmp_path, shocked, "fdfm", level=None, pandemic=False))
    assert "set 2020 aside as unusual for South," in browser.find("main").text
    assert "aside" not in browser.find("#headline").text
    assert not browser.find("#set-aside").is_displayed()
    pick(browser, 1, "South")
    for place in ("#headline", "#change-title"):
        assert "2020 (set aside)" in browser.find(place).text
    assert browser.find("#set-aside").is_displayed()
    assert "2020" in browser.find("#shocks").text
    assert "Taken for a shock" in charts(browser)["life"]


def test_both_sexes_totals_and_scenarios(browser, both_sexes, tmp_path):
    fit = hdfts.model("drift").fit(both_sexes)
    forecast = fit.forecast(3)
    totals = forecast.aggregate({"Both": ["North", "South"]}, regions=True)
    stress = forecast.scenario(factor=0.8)
    scenarios = [
        stress,
        stress.at_level(None).aggregate({"Both": ["North", "South"]}, regions=True),
    ]
    path = plot.forecast_report(
        fit, forecast, tmp_path / "r.html", totals=totals, scenarios=scenarios
    )
    browser.check(path)
    assert browser.value(TITLES, "#population option") == ["Both", "Total", "North", "South"]
    browser.find("#population > option:last-child").click()
    wait_for(browser, "South (female)")
    assert browser.value(TITLES, "#sexes button") == ["Female", "Male", "Both sexes"]
    lines = browser.value(TITLES, "#headline p")
    names = {"female": "South (female)", "male": "South (male)", "both sexes": "South"}
    for line, (sex, name) in zip(lines, names.items(), strict=True):
        life = hdfts.life_expectancy(totals).sel(population=name)[-1]
        assert line.startswith(f"South, {sex}:") and f"to {life:.1f} in 2023" in line
    stressed = hdfts.life_expectancy(stress).sel(population="South (female)")[-1]
    assert lines[0].endswith(f"Rates times 0.8: {stressed:.1f}.")
    browser.find("#sexes button:nth-child(2)").click()
    wait_for(browser, "South (male)")
    expected = stress.mean.sel(population="South (male)")
    assert_allclose(browser.value("arrays.scenario_0"), expected, atol=1e-4)
    assert all("stroke-dasharray" in charts(browser)[name] for name in ("life", "fan", "change"))
    assert browser.value(TITLES, "table:has(td) tbody th").count("South") == 2 * 3
    assert not browser.faults()


def test_filled_in_curves_never_pass_for_data(browser, panel, tmp_path):
    data = panel.data.copy()
    data.loc[[2010, 2019, 2020], "North"] = np.nan
    filled = hdfts.FunctionalPanel(panel.data, observed=data, **panel.facts)
    browser.check(report(tmp_path, filled))
    assert "no data for 2010, 2019–2020" in browser.find("#no-data").text
    assert "years in 2018 to" in browser.find("#headline").text
    assert browser.find("#change-title").text == "Change from 2018 to 2023"
    assert "Filled in" in charts(browser)["fan"]
    assert browser.value("document.querySelectorAll('#rainbow path').length") == 20 - 3
    assert browser.value(TITLES, "tbody tr:first-child td")[0] == "–"
    pick(browser, 1, "South")
    assert not browser.find("#no-data").is_displayed()
    assert "Filled in" not in charts(browser)["fan"]


def test_a_long_daily_series_in_the_users_own_words(browser, load, tmp_path):
    path = report(tmp_path, load, horizon=7)
    browser.check(path)
    text = browser.find("body").text
    assert "Load forecast, 2022-02-05 to 2022-02-11" in text
    assert "North: mean load goes from" in text and "last 56 of the 400 days" in text
    assert not re.search(r"\b(ages?|rates?|years?|life)\b", text, re.IGNORECASE)
    assert {"Hour 12", "Load (log scale)"} <= set(text.splitlines())
    assert re.search(r">\d+ Jan<", charts(browser)["fan"]) and ">2022<" in charts(browser)["whole"]
    assert path.stat().st_size < 150_000


def test_fertility_has_its_total_and_mean_age(browser, fertility, tmp_path):
    fit = hdfts.model("drift").fit(fertility)
    forecast = fit.forecast(3)
    browser.check(plot.forecast_report(fit, forecast, tmp_path / "report.html"))
    total = hdfts.demography.total_fertility(forecast, level=80).isel(time=-1, population=0)
    assert f"{total.lower:.2f} to {total.upper:.2f})" in browser.find("#headline").text
    browser.find("#life-age option:nth-child(2)").click()
    assert "mean age at birth goes from 30." in browser.find("#headline").text
    text = browser.find("body").text
    assert "Fertility forecast" in text and "expectancy" not in text and "log scale" not in text


def test_scenarios_of_another_forecast_are_refused(fit, forecast, tmp_path):
    for other in (fit.forecast(2, None), forecast.isel(population=0)):
        with pytest.raises(HdftsError, match="cenario"):
            plot.forecast_report(fit, forecast, tmp_path / "r.html", scenarios=[other])
