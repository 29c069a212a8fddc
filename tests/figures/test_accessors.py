import inspect

import pytest
from numpy.testing import assert_array_equal

from hdfts import plot


def test_each_object_draws_its_usual_figure(panel, fit, forecast, result, ax):
    labels = {panel: "Log rate", fit: "Age", forecast: "Log rate", result: "RMSFE"}
    for drawn, label in labels.items():
        assert drawn.plot(ax=ax).get_ylabel() == label


def test_methods_are_the_functions_less_their_first_argument(forecast, ax):
    forecast.plot.fan("South", age=80, ax=ax)
    assert ax.get_title() == "South, age 80–84"
    assert_array_equal(ax.lines[1].get_ydata()[1:], forecast.mean.sel(population="South", age=80))
    assert forecast.plot.fan.__doc__ == plot.fan.__doc__
    assert next(iter(inspect.signature(forecast.plot.fan).parameters)) == "population"


def test_an_unknown_figure_lists_the_known(forecast):
    assert dir(forecast.plot) == ["fan", "forecast_curves", "rainbow"]
    with pytest.raises(AttributeError, match="forecast_curves, fan, rainbow"):
        forecast.plot.residuals()
