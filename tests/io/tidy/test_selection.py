import numpy as np
import pandas as pd
import pytest

import hdfts
from hdfts import HdftsWarning


@pytest.fixture
def sexes(table):
    parts = [table.assign(sex="Total", rate=0.7), table.assign(sex="M", rate=0.9)]
    return pd.concat([*parts, table.assign(sex="F")])


@pytest.mark.parametrize("sex", [None, ["female", "male"], ("Men", "Women")])
def test_both_sexes_without_their_total(sex, sexes, save, check):
    panel = hdfts.read(save(sexes), sex=sex)
    assert panel.labels.region.tolist() == ["Genève", "Genève", "New York", "New York"]
    assert (panel.sex, panel.labels.sex.tolist()) == (None, ["female", "male"] * 2)
    check(panel.sel(sex="female"))
    assert (panel.sel(sex="male").values == 0.9).all()


def test_both_means_the_total(sexes, save):
    assert (hdfts.read(save(sexes), sex="both").values == 0.7).all()


def test_one_sex_and_a_total_leave_a_choice(sexes, save, refused):
    path = save(sexes.query("sex != 'M'"))
    refused(path, "--sex", "female, total")
    refused(path, "no sex 'male'", sex=["female", "male"])


def test_a_region_of_one_sex(sexes, save):
    with pytest.warns(HdftsWarning, match=r"one sex only for Genève \(female\)"):
        assert hdfts.read(save(sexes.query("sex != 'M' or region != 'Genève'"))).shape[1] == 3


@pytest.mark.parametrize("options", [{"populations": "new york"}, {"drop": ["Genève"]}])
def test_keeping_and_dropping(options, table, save, rates):
    np.testing.assert_array_equal(hdfts.read(save(table), **options).values, rates[:, 1:])


def test_a_code_to_drop_or_rename_is_not_taken_for_an_age(save):
    path = save("year,region,sex,age,mx\n2000,1,1,1,0.1\n2000,2,1,1,0.2\n")
    panel = hdfts.read(path, drop=1, rename={1: "male"})
    assert (panel.values.item(), panel.sex, panel.ages.tolist()) == (0.2, "male", [1])


def test_renaming(table, save, check):
    odd = table.replace({"age": {"0": "babies"}}).rename(columns={"rate": "r"})
    odd.loc[0, "region"] = "Geneva"
    check(hdfts.read(save(odd), rename={"babies": 0, "Geneva": "Genève", "r": "rate"}))
    with pytest.warns(HdftsWarning, match="no label 'kids' to rename"):
        hdfts.read(save(table), rename={"kids": "1-4"})


def test_real_counts_of_both_sexes(data_dir):
    path = data_dir / "counts" / "portugal_nuts3.csv.gz"
    panel, table = hdfts.read(path), pd.read_csv(path)
    deaths = (panel.data * panel.exposure).groupby("sex").sum(...)
    np.testing.assert_allclose(deaths, table.groupby("sex")["deaths"].sum())
