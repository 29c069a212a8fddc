import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hdfts
from hdfts import HdftsWarning


def rows(year, cells):
    return "".join(f"{year},{cell.replace('=', ',')}\n" for cell in cells.split())


def test_an_open_group_that_changes_between_years(save):
    text = rows(1975, "84=1,10 85+=6,20") + rows(1976, "84=1,10 85=2,12 86=3,6 87+=3,2")
    with pytest.warns(HdftsWarning, match=r"group 85\+ .* in 1975"):
        panel = hdfts.read(path := save("year,age,deaths,exposure\n" + text))
    np.testing.assert_allclose(panel.values[:, 0], [[0.1, 0.3], [0.1, 0.4]])
    assert panel.open_age
    assert hdfts.read(path, years=(1976, None)).ages.tolist() == [84, 85, 86, 87]


def test_an_open_group_after_the_last_age_with_a_number(save):
    text = rows(1975, "84=1,10 85=2,: 86=1,: open=3,20") + rows(
        1976, "84=1,10 85=2,9 86=1,9 open=1,2"
    )
    with pytest.warns(HdftsWarning, match=r"85\+ in the exposures"):
        panel = hdfts.read(save("year,age,deaths,exposure\n" + text))
    np.testing.assert_allclose(panel.values[:, 0], [[0.1, 0.3], [0.1, 0.2]])


def test_subtotals_are_passed_over(save):
    panel = hdfts.read(save("year,age,mx\n" + rows(2000, "0-4=.9 0=.1 1-4=.2 5+=.9 5-9=.3 10+=.4")))
    assert panel.values.ravel().tolist() == [0.1, 0.2, 0.3, 0.4]


def test_rates_are_weighted_by_exposure_or_else_by_their_life_table(save):
    text = rows(1975, "0=0.1,9 1+=0.3,9") + rows(1976, "0=0.1,9 1=0.2,30 2+=0.6,10")
    with pytest.warns(HdftsWarning, match="pooled"):
        weighted = hdfts.read(save("year,age,mx,exposure\n" + text))
        alone = hdfts.read(save("year,age,mx,other\n" + text))
    np.testing.assert_allclose(weighted.values[:, 0, 1], [0.3, 0.3])
    expectancy = (1 - np.exp(-0.2)) / 0.2 + np.exp(-0.2) / 0.6
    np.testing.assert_allclose(alone.values[:, 0, 1], [0.3, 1 / expectancy])


def test_ages_that_end_early_are_not_taken_for_an_open_group(save, refused):
    paths = [
        save("year,age,deaths\n" + rows(2000, "84=1 85=1 86=1"), "A_deaths.csv"),
        save("year,age,exposure\n" + rows(2000, "84=10 85+=90"), "A_exposure.csv"),
    ]
    refused(paths, "has age 86", "--ages")
    assert hdfts.read(paths, ages=(None, 84)).values.item() == 0.1


@pytest.mark.filterwarnings("ignore:.*pooled to")
@given(starts=st.lists(st.sets(st.integers(1, 9)), min_size=2, max_size=2))
def test_any_two_groupings_give_the_counts_of_the_shared_one(starts, tmp_path_factory):
    counts = {"deaths": np.arange(1.0, 11), "exposure": 100 + np.arange(10.0) ** 2}
    paths = []
    for (name, cells), own in zip(counts.items(), starts, strict=True):
        first = sorted({0, *own})
        labels = [f"{a}-{b - 1}" for a, b in itertools.pairwise(first)] + [f"{first[-1]}+"]
        sums = np.add.reduceat(cells, first)
        paths.append(tmp_path_factory.getbasetemp() / f"A_{name}.csv")
        cells = " ".join(f"{label}={count}" for label, count in zip(labels, sums, strict=True))
        paths[-1].write_text(f"year,age,{name}\n{rows(2000, cells)}")
    shared = sorted({0, *(starts[0] & starts[1])})
    deaths, exposure = (np.add.reduceat(cells, shared) for cells in counts.values())
    panel = hdfts.read(paths)
    assert panel.ages.tolist() == shared
    np.testing.assert_allclose(panel.values.ravel(), deaths / exposure)
