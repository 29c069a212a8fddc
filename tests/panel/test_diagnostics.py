import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import silhouette_score

import hdfts
from hdfts.functional.clustering import _distances, _silhouette

PLANTED = np.array([1, 2, 1, 3, 1, 2, 1, 3, 2, 1, 2, 3])


@pytest.fixture(scope="module")
def planted(make_panel):
    """Each group follows its own index, and each population has its own level and loading."""

    def make(spread_of_loadings):
        generator = np.random.default_rng(0)
        indices = generator.normal(size=(30, 3)).cumsum(axis=0)[:, PLANTED - 1, None]
        loadings = 1 + generator.normal(0, spread_of_loadings, (12, 15))
        values = generator.normal(0, 50, (12, 1)) + generator.normal(size=(30, 12, 15))
        return make_panel(values + indices * loadings, "identity")

    return make


@pytest.mark.parametrize(("by", "spread"), [("curves", 0.2), ("timing", 5)])
def test_planted_groups_are_found(planted, by, spread):
    found = planted(spread).cluster(by=by)
    assert found.group.values.tolist() == PLANTED.tolist()
    assert found.groups[3] == ["P3", "P7", "P11"]
    assert "weak" not in repr(found)


def test_groups_can_be_counted_and_fitted_apart(planted):
    panel = planted(0.2)
    parts = panel.cluster(2).panels.values()
    sizes = [hdfts.model("drift").fit(part).forecast(1, None).mean.shape[1] for part in parts]
    assert len(sizes) == 2 and sum(sizes) == 12


def test_noise_and_copies_are_said_to_hold_no_groups(make_panel):
    noise = np.random.default_rng(0).normal(size=(30, 12, 15))
    for values in (noise, noise[:, [0] * 5]):
        assert "weak" in repr(make_panel(values, "identity").cluster())


def test_the_silhouette_is_scikit_learns():
    points, groups = np.random.default_rng(0).normal(size=(13, 2)), np.append(PLANTED, 0)
    assert _silhouette(_distances(points), groups) == pytest.approx(
        silhouette_score(points, groups)
    )


def test_each_population_is_tested_on_its_own(make_panel, falling):
    values = falling()
    values[:, 0] += 0.02 * np.arange(30)[:, None]
    test = make_panel(values).stationarity_test()
    assert (test.to_dataframe()["p_value"] < 0.05).tolist() == [False] + [True] * 5
    assert "5: P1, P2" in repr(test) and "p_value" in test._repr_html_()


def test_both_have_a_plot(planted):
    panel = planted(0.2)
    tree, p_values = Figure().subplots(2)
    panel.cluster().plot(ax=tree), panel.stationarity_test().plot(ax=p_values)
    leaves = [PLANTED[int(label.get_text()[1:])] for label in tree.get_xticklabels()]
    assert np.count_nonzero(np.diff(leaves)) == 2
    assert len(p_values.get_xticklabels()) == 12


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda panel: panel.window(0, 9).stationarity_test(), "at least 10 years"),
        (lambda panel: panel.isel(population=[0, 1]).cluster(), "at least 3 populations"),
        (lambda panel: panel.cluster(13), "n_groups"),
        (lambda panel: panel.cluster(by="size"), "curves, timing"),
    ],
)
def test_bad_input_is_named(planted, call, cause):
    with pytest.raises(hdfts.HdftsError, match=cause):
        call(planted(0.2))


def test_a_population_is_tested_on_the_curves_that_it_has(make_panel, falling):
    values = falling()
    values[:, 0] += 0.02 * np.arange(30)[:, None]
    alone = make_panel(values[12:, :1]).stationarity_test()
    values[:12, 0] = values[:25, 1] = np.nan
    test = make_panel(values).stationarity_test()
    assert test.p_value[0].item() == pytest.approx(alone.p_value.item())
    assert np.isnan(test.p_value[1]) and "too short to test  1: P1" in repr(test)
    test.plot(ax=Figure().subplots())
