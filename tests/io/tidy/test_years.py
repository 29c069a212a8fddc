import numpy as np
import pandas as pd
import pytest

import hdfts
from hdfts import HdftsWarning


def test_the_common_span_is_the_default_and_names_the_way_out(table, save, rates, refused):
    with pytest.warns(HdftsWarning, match="Using 2001–2002.*starts in 2001.*--years 2000:2002"):
        np.testing.assert_array_equal(hdfts.read(save(table[4:])).values, rates[1:])
    refused(save(table[4:12].iloc[::-1]), "share no year", "--years 2000:2001")


def test_with_years_every_population_keeps_its_own(counts, save, rates):
    panel = hdfts.read(save(counts[4:20]), years=(2000, 2002))
    rates[0, 0] = rates[2, 1] = np.nan
    np.testing.assert_array_equal(panel.values, rates)
    assert panel.missing.tolist() == [[True, False], [False, False], [False, True]]


def test_years(table, save, rates, refused):
    path = save(table)
    np.testing.assert_array_equal(hdfts.read(path, years=(2001, 2001)).values, rates[1:2])
    with pytest.warns(HdftsWarning, match="no more of the years"):
        hdfts.read(path, years=(1990, 2002))
    refused(path, "covers 2000–2002", years=(1980, 1990))
    with pytest.warns(HdftsWarning, match="Left out Genève"):
        assert hdfts.read(save(table[4:]), years=(2000, 2000)).shape == (1, 1, 4)


def test_absent_years_are_missing_curves(table, save, refused):
    with pytest.warns(HdftsWarning, match="lacks 2001 for Genève"):
        assert hdfts.read(save(table.drop(range(8, 12)))).missing.sum() == 1
    with pytest.warns(HdftsWarning, match="lack 1 year"):
        assert hdfts.read(save(table.replace({"year": {2002: 2003}}))).missing[2].all()
    refused(save(table.replace({"year": {2002: 2050}})), "input.csv", "between 2001 and 2050")


def test_periods_of_different_length_are_not_mixed(table, save, refused):
    grouped = table.assign(region=table["region"] + "5", year=5 * table["year"] - 8000)
    refused(save(pd.concat([table, grouped])), "every 5 years", years=(2000, 2010))


def test_real_fertility_keeps_each_countrys_years(data_dir):
    path = data_dir / "curves" / "fertility.csv.gz"
    panel, table = hdfts.read(path, years=(None, None)), pd.read_csv(path)
    assert (panel.kind, panel.shape[1]) == ("fertility", 39)
    assert np.isfinite(panel.values).sum() == table["asfr"].count()
    np.testing.assert_allclose(np.nansum(panel.values), table["asfr"].sum())


def test_a_period_beside_its_years_is_left_out(table, save, check):
    sums = table[table["year"] == 2000].assign(year="2000-2002", rate=0.5)
    with pytest.warns(hdfts.HdftsWarning, match="2000-2002: a sum of other periods"):
        check(hdfts.read(save(table.to_csv(index=False) + sums.to_csv(index=False, header=False))))
