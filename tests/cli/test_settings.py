import pytest
from hypothesis import given
from hypothesis import strategies as st

import hdfts
from hdfts import HdftsError
from hdfts.cli.settings import read_value, split_settings, with_settings, with_shared_settings
from hdfts.dynamics import VAR, AutoARIMA, DampedTrend
from hdfts.intervals import Bootstrap


def changed(model, *pairs):
    return with_settings(hdfts.model(model), split_settings(pairs))


@pytest.mark.parametrize(
    "text, expected",
    [
        ("front-rank = 3", {"front_rank": 3}),
        ("own_dynamics=None", {"own_dynamics": None}),
        ("cohort_effects=FALSE", {"cohort_effects": False}),
        ("penalty=1e-3,2", {"penalty": (0.001, 2)}),
        ("exclude_years=2011", {"exclude_years": (2011,)}),
        ("back_form=curves", {"back_form": "curves"}),
        ("name=2024", {"name": "2024"}),
        ("dynamics=var", {"dynamics": VAR()}),
        ("dynamics=arima", {"dynamics": AutoARIMA()}),
        ("dynamics=damped-trend(bounded=true)", {"dynamics": DampedTrend(bounded=True)}),
        ("intervals=Bootstrap()", {"intervals": Bootstrap()}),
    ],
)
def test_text_gives_the_model_that_python_would(text, expected):
    assert changed("fdfm", text) == hdfts.model("fdfm", **expected)


def test_the_members_of_an_ensemble():
    assert changed("ensemble", "members=naive") == hdfts.model("ensemble", members=["naive"])


@pytest.mark.parametrize(
    "pairs, message",
    [
        (["front_rnk=2"], "Did you mean front_rank"),
        (["front_rank"], "takes a pair"),
        (["front_rank=two"], "whole number"),
        (["front_rank=1+1"], "whole number"),
        (["front_rank=1", "front-rank=2"], "twice, as 1 and 2"),
        (["dynamics=lstm"], "Choose from: AutoARIMA"),
        (["dynamics=drift(x=1)"], "Drift has no setting x"),
        (["penalty=[1,2"], "do not pair up"),
    ],
)
def test_bad_settings_are_named(pairs, message):
    with pytest.raises(HdftsError, match=message):
        changed("fdfm", *pairs)


@given(st.recursive(st.integers() | st.booleans() | st.none(), lambda one: st.tuples(one, one)))
def test_what_python_prints_is_read_back(value):
    assert read_value(repr(value)) == value


def test_a_setting_for_one_model_is_an_exception_to_that_for_all():
    models = [hdfts.model(name) for name in ("fdfm", "fdfm-paper", "naive")]
    first, second, naive = with_shared_settings(models, {"fdfm.front_rank": "1", "front_rank": "2"})
    assert (first.front_rank, second.front_rank, naive) == (1, 2, models[2])
