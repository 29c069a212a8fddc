import numpy as np
import pytest

import hdfts
from hdfts import HdftsWarning


@pytest.mark.parametrize("row", ["Total,,,1.5", ",Total,,1.5", "2002,Total,,1.5", ",,,1.5"])
def test_a_row_of_totals(row, table, save, check):
    with pytest.warns(HdftsWarning, match="line 26: passed over"):
        check(hdfts.read(save(f"{table.to_csv(index=False)}{row}\n")))


@pytest.mark.parametrize(
    ("row", "per"), [("year,name,years,per person", 1), (",,,per 1000", 1000), ("-,-,[a],‰", 1000)]
)
def test_a_row_of_units(row, per, table, save, check):
    text = table.assign(rate=per * table["rate"]).to_csv(index=False)
    with pytest.warns(HdftsWarning, match="line 2: passed over"):
        check(hdfts.read(save(text.replace("\n", f"\n{row}\n", 1))))


@pytest.mark.parametrize("cell", ["12 p", "12e", "12*", "12 (r)", "12 [note 3]", "12¹", "12.0 E"])
def test_flags_after_numbers(cell, save):
    with pytest.warns(HdftsWarning, match="flags"):
        panel = hdfts.read(save(f"year,age,deaths,exposure\n2000,0,{cell},48\n2000,1,: c,9\n"))
    np.testing.assert_array_equal(panel.values.ravel(), [0.25, np.nan])


@pytest.mark.parametrize("cell", ["12k", "12%", "1O", "1.5e", "12 m"])
def test_what_may_change_a_number_is_no_flag(cell, save, refused):
    refused(save(f"year,age,mx\n2000,0,0.5\n2000,1,{cell}\n"), "is not a number")


def test_labels_that_are_written_only_where_they_change(table, save, check):
    for name in ("region", "year"):
        table[name] = table[name].astype(str).where(table[name] != table[name].shift(), "")
    check(hdfts.read(save(table)))


def test_text_in_rows_that_are_not_read_does_no_harm(table, save, check):
    check(hdfts.read(save(table.to_csv(index=False) + "2000,Bern,0,soon\n"), drop="Bern"))
