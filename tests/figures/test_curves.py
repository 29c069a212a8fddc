import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import hdfts
from hdfts import HdftsError, plot


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def line_called(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def band_limits(band, x):
    points = band.get_paths()[0].vertices
    heights = points[points[:, 0] == x, 1]
    return heights.min(), heights.max()


def test_rainbow_draws_each_year_from_red_to_violet(panel, ax):
    assert plot.rainbow(panel, "South", ax=ax) is ax
    lines = ax.collections[0]
    assert_array_equal(np.array(lines.get_segments())[..., 1], panel.data.sel(population="South"))
    first, last = lines.to_rgba(np.array([2001, 2020]))
    assert first[:3].argmax() == 0 and last[:3].argmax() == 2
    assert (ax.get_title(), ax.get_ylabel(), ax.get_yscale()) == ("South", "Log rate", "linear")


def test_rainbow_takes_fits_and_forecasts(fit, forecast, ax):
    for source, expected in [(fit, fit.fitted), (forecast, forecast.mean)]:
        drawn = plot.rainbow(source, colorbar=False, ax=ax).collections[-1].get_segments()
        assert_array_equal(np.array(drawn)[..., 1], expected.sel(population="North"))
    assert len(ax.figure.axes) == 1


def test_rates_get_a_log_axis_that_zeros_do_not_stretch(panel, ax):
    rates = panel.to_scale("rate").data.copy()
    least = rates[:, 0].min().item()
    rates[0, 0, 3] = 0
    plot.rainbow(hdfts.FunctionalPanel(rates), ax=ax)
    assert ax.get_yscale() == "log"
    assert least / 2 < ax.get_ylim()[0] < least
    assert "0.0001" in [label.get_text() for label in ax.get_yticklabels()]


def test_forecast_curves_draw_the_chosen_years_with_their_bands(forecast, ax):
    plot.forecast_curves(forecast, "East", [2021, 2024], ax=ax)
    cell = {"population": "East", "time": 2024}
    assert_array_equal(line_called(ax, "2024 forecast").get_ydata(), forecast.mean.sel(cell))
    expected = [bound.sel(cell).sel(age=50) for bound in (forecast.lower, forecast.upper)]
    assert_allclose(band_limits(ax.collections[1], 50), expected)
    assert legend_of(ax) == ["2001–2019", "2020", "2021 forecast", "2024 forecast", "80% interval"]


def test_fan_has_a_band_for_each_level(forecast, ax):
    plot.fan(forecast, "South", ax=ax)
    assert ax.get_title() == "South, age 65–69"
    for band, level in zip(ax.collections, (95, 80, 50), strict=True):
        banded, cell = forecast.at_level(level), {"population": "South", "age": 65, "time": 2023}
        assert_allclose(band_limits(band, 2023), [banded.lower.sel(cell), banded.upper.sel(cell)])
        assert band.get_label() == f"{level}% interval"


@pytest.mark.parametrize("draw", [plot.fan, plot.forecast_curves])
def test_no_intervals_means_no_bands(fit, draw, ax):
    assert not draw(fit.forecast(3, level=None), ax=ax).collections


def test_residual_map_is_centred_on_zero(fit, ax):
    mesh = plot.residuals(fit, ax=ax).collections[0]
    assert_allclose(mesh.get_array(), fit.residuals.mean("population").T)
    assert mesh.norm(0) == pytest.approx(0.5)
    mesh = plot.residuals(fit, "East", ax=ax).collections[1]
    assert_allclose(mesh.get_array(), fit.residuals.sel(population="East").T)


def test_names_are_drawn_as_written(awkward_panel, ax):
    names = [name for name in awkward_panel.labels.population if name != "東京都"]
    fit = hdfts.model("lee-carter").fit(awkward_panel.sel(population=names))
    plot.component(fit, "age_response", ax=ax)
    plot.rainbow(fit, names[-1], ax=ax)
    assert legend_of(ax) == names
    drawing = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(drawing, format="svg")
    assert drawing.getvalue().count("_cost in $ and $ &amp; Zürich</text>") == 2


def test_a_new_figure_leaves_the_settings_alone(panel):
    pyplot.close(pyplot.figure())  # Picking a backend is pyplot's own change.
    before = dict(matplotlib.rcParams)
    ax = plot.rainbow(panel)
    assert pyplot.get_fignums() == [ax.figure.number]
    pyplot.close(ax.figure)
    assert dict(matplotlib.rcParams) == before


def test_mistakes_are_named_before_a_figure_is_opened(panel, fit, forecast):
    for message, draw in {
        "no population West. Choose from: North, South, East": lambda: plot.rainbow(panel, "West"),
        "shows one population": lambda: plot.rainbow(panel, ["North", "South"]),
        "no age 66": lambda: plot.fan(forecast, age=66),
        "no time 2030": lambda: plot.forecast_curves(forecast, years=2030),
        "percentage": lambda: plot.fan(forecast, levels=[0.8]),
        "fan takes a Forecast, not a Fit": lambda: plot.fan(fit),
        "one matplotlib Axes": lambda: plot.residuals(fit, ax=[1, 2]),
    }.items():
        with pytest.raises(HdftsError, match=message):
            draw()
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("scale", ["rate", "log"])
def test_a_band_down_to_no_deaths_runs_off_the_axis(scale, ax):
    panel = hdfts.datasets.synthetic_mortality(1, 20, sizes=100_000).smooth().to_scale(scale)
    forecast = hdfts.model("drift").fit(panel).forecast(2, target="observed")
    assert forecast.lower.sel(age=10)[-1] == (0 if scale == "rate" else -np.inf)
    lower, upper = band_limits(plot.forecast_curves(forecast, ax=ax).collections[0], 10)
    assert (lower, upper) == (ax.get_ylim()[0], forecast.upper.sel(age=10)[-1])


def test_dates_and_the_users_names(load, ax):
    fit = hdfts.model("naive").fit(load)
    forecast = fit.forecast(7, None)
    plot.fan(forecast, ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title()) == ("Date", "Load", "North, hour 12")
    assert len(ax.lines[0].get_xdata()) == 56
    for draw in (plot.forecast_curves, plot.rainbow):
        ax.clear()
        assert draw(forecast, ax=ax).get_xlabel() == "Hour"
    ax.clear()
    plot.forecast_curves(forecast, years="2022-02-06", ax=ax)
    assert ax.get_legend().get_texts()[-1].get_text() == "2022-02-06 forecast"
    with pytest.raises(hdfts.HdftsError, match="Choose from: 2022-02-05, 2022-02-06"):
        plot.forecast_curves(forecast, years="2023-01-01", ax=ax)


def test_filled_in_curves_are_not_drawn_as_data(panel, ax):
    observed = panel.data.copy()
    observed.loc[2020, "North"] = np.nan
    filled = hdfts.FunctionalPanel(panel.data, observed=observed, **panel.facts)
    forecast = hdfts.model("naive").fit(filled).forecast(2, None)
    lines = {line.get_label(): line.get_ydata() for line in plot.fan(forecast, ax=ax).lines}
    assert np.isnan(lines["Smoothed"][-1]) and len(lines["Forecast"]) == 2
    assert np.flatnonzero(np.isfinite(lines["Filled in"])).tolist() == [19]
    ax.clear()
    names = [text.get_text() for text in plot.forecast_curves(forecast, ax=ax).get_legend().texts]
    assert names[:2] == ["2001–2018", "2019"]


def test_fertility_keeps_its_zeros_on_a_plain_axis(fertility, ax):
    assert plot.rainbow(fertility, ax=ax).get_yscale() == "linear"
    assert ax.collections[0].get_segments()[0][-1].tolist() == [49, 0]


def test_a_fan_shows_the_levels_that_were_asked_for(forecast, ax):
    legend = forecast.at_level([70, 90]).plot.fan(ax=ax).get_legend()
    assert [text.get_text() for text in legend.texts][-2:] == ["90% interval", "70% interval"]
