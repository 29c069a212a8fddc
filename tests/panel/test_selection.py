import numpy as np
import pytest

from hdfts import FunctionalPanel, HdftsError


def test_one_sex_is_a_panel_of_regions(both_sexes):
    men = both_sexes.sel(sex="male")
    assert (men.sex, men.labels.sex, men.labels.population.tolist()) == ("male", None, list("ABC"))
    np.testing.assert_array_equal(men.exposure, both_sexes.exposure[:, 3:])


def test_a_regions_name_stands_for_both_its_sexes(both_sexes):
    for chosen in (both_sexes.sel(population="B"), both_sexes.sel(region="B")):
        assert chosen.labels.population.tolist() == ["B (female)", "B (male)"]


@pytest.mark.parametrize(
    ("select", "cause"),
    [
        (lambda panel: panel.sel(sex="total"), "no sex total. It has female, male"),
        (lambda panel: panel.isel(time=1990), "To select by label, use .sel"),
        (lambda panel: panel.isel(time=[0, 1, 5]), "gap in its times"),
    ],
)
def test_bad_selections_are_refused(both_sexes, select, cause):
    with pytest.raises(HdftsError, match=cause):
        select(both_sexes)


def test_regions_and_populations_can_be_named_together(both_sexes):
    labels = both_sexes.labels
    chosen = both_sexes.sel(population=[labels.region[0], labels.population[-1]]).labels
    assert list(chosen.population) == [
        *labels.population[labels.region == labels.region[0]],
        labels.population[-1],
    ]


def test_messages_use_the_users_word_for_age(both_sexes):
    hourly = FunctionalPanel(both_sexes.data, "identity", names={"age": "hour"})
    with pytest.raises(HdftsError, match=r"no hour 999\. It has \d+ to"):
        hourly.sel(age=999)
    with pytest.raises(HdftsError, match="no hour at the position"):
        hourly.isel(age=999)
