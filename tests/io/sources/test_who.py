import numpy as np
import pytest

import hdfts
from hdfts import HdftsWarning
from hdfts.io.sources import who

EVERY_AGE = [1] * 24
# Ages 1-4 are one group, and so are those from 85 up.
WIDER = [1, 4, "", "", "", *[1] * 16, 3, "", ""]


@pytest.fixture
def files(save):
    def table(stem, keys, rows, factor):
        names = ",".join(f"{stem}{at}" for at in range(1, 27))
        lines = [
            ",".join(map(str, [key, 24 * factor, *(n and n * factor for n in counts), 0]))
            for key, counts in rows
        ]
        return "\n".join([f"Country,Admin1,SubDiv,Year,{keys},Frmat,{names}", *lines, ""])

    deaths = [
        ("9010,,,2008,104,AAA,2,02", WIDER),
        ("9010,,,2009,104,AAA,2,00", EVERY_AGE),
        ("9010,,,2009,104,I219,2,00", [0] * 24),
        ("9010,,,2009,104,AAA,9,00", EVERY_AGE),
    ]
    people = [(f"9010,,,{year},2,00", EVERY_AGE) for year in (2008, 2009)]
    return [
        save(table("Deaths", "List,Cause,Sex", deaths, 1), "Morticd10_part1"),
        save(table("Pop", "Sex", people, 50), "pop"),
    ]


def test_empty_columns_are_part_of_the_group_before(files):
    with pytest.warns(HdftsWarning) as caught:
        panel = hdfts.read(files)
    assert "Cause=AAA" in str(caught[0].message) and "pooled" in str(caught[1].message)
    assert panel.ages.tolist() == [0, 1, *range(5, 90, 5)]
    np.testing.assert_allclose(panel.values, 0.02)
    assert (panel.sex, panel.open_age, panel.source) == ("female", True, who.CREDIT)


def test_one_cause(files):
    panel = hdfts.read(files, where={"Cause": "I219"})
    assert panel.values.tolist() == [[[0] * 24]]
