import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hdfts
from hdfts import HdftsError, plot


def drawn(ax):
    return [line.get_ydata() for line in ax.lines]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_back_loadings_of_chosen_populations(fit, ax):
    plot.back_loadings(fit, ["East", "North"], component=2, ax=ax)
    assert_array_equal(drawn(ax), fit.back_loadings.sel(population=["East", "North"], component=2))
    assert legend_of(ax) == ["East", "North"]


def test_many_populations_are_grey_with_their_mean(mortality, ax):
    fit = hdfts.model("lee-carter").fit(mortality(names=range(20)))
    plot.component(fit, "age_response", ax=ax)
    assert legend_of(ax) == ["Each of 20", "Mean"]
    assert_allclose(drawn(ax)[-1], fit.age_response.mean("population"))


def test_common_series_is_a_rainbow(fit, ax):
    curves = np.array(plot.common_series(fit, 2, ax=ax).collections[0].get_segments())
    assert_array_equal(curves[..., 1], fit.common_series.sel(component=2))


def test_front_loadings_of_two_fits_share_axes(fit, ax):
    for label in ("female", "male"):
        plot.front_loadings(fit, 2, label=label, ax=ax)
    assert_array_equal(drawn(ax)[1], fit.front_loadings.sel(factor=2))
    assert legend_of(ax) == ["female", "male"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()


def test_factors_are_a_row_of_the_matrices(fit, ax):
    plot.factors(fit, 3, ax=ax)
    assert_array_equal(drawn(ax), fit.factors.sel(factor=3).T)
    assert_array_equal(ax.lines[0].get_xdata(), fit.panel.labels.time)


def test_eigenvalues_front_back_and_of_a_rival(fit, panel, ax):
    rival = hdfts.model("nisol").fit(panel)
    for model, populations in [(fit, None), (fit, "South"), (rival, None)]:
        plot.eigenvalues(model, populations, ax=ax)
    back = fit.back_eigenvalues.sel(population="South")
    assert_array_equal(drawn(ax), [fit.front_eigenvalues[:10], back[:10], rival.eigenvalues[:10]])


@pytest.mark.parametrize(
    "draw",
    [plot.back_loadings, plot.common_series, plot.front_loadings, plot.factors, plot.eigenvalues],
)
def test_a_model_without_the_part_lists_those_it_has(panel, draw):
    with pytest.raises(HdftsError, match=r"lee-carter has no \w+\. .*period_index"):
        draw(hdfts.model("lee-carter").fit(panel))


def test_a_choice_that_cannot_be_drawn_is_explained(fit):
    with pytest.raises(HdftsError, match=r"no component 3\. Choose from: 1, 2"):
        plot.back_loadings(fit, component=3)
    with pytest.raises(HdftsError, match="as in population='North'"):
        plot.component(fit, "back_loadings")
    with pytest.raises(HdftsError, match="no dimension sex"):
        plot.component(fit, "factors", sex="male")
