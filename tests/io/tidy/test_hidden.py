import numpy as np
import pytest

import hdfts
from hdfts import HdftsWarning


@pytest.fixture
def counts_with(save):
    def save_counts(cell, smallest=10):
        return save(
            f"year,age,deaths,exposure\n2000,0,{smallest},99\n2000,1,{cell},99\n2000,2,,0\n"
        )

    return save_counts


@pytest.mark.parametrize(
    ("cell", "options", "bound"),
    [
        ("Suppressed", {"suppressed": 4}, 4),
        ("<5", {}, 4),
        ("<=5", {}, 5),
        ("NA", {"suppressed": 9}, 9),
        ("x", {"suppressed": 9, "missing": "x"}, 9),
    ],
)
def test_a_hidden_count_keeps_its_bound(cell, options, bound, counts_with):
    panel = hdfts.read(counts_with(cell), **options)
    np.testing.assert_array_equal(panel.suppressed.values.ravel(), [np.nan, bound, np.nan])
    assert np.isnan(panel.values[0, 0, 1])


def test_the_bound_is_below_the_smallest_count_shown(counts_with):
    with pytest.warns(HdftsWarning, match="at most 9.*--suppressed"):
        assert hdfts.read(counts_with("Suppressed")).suppressed.max() == 9
    with pytest.warns(HdftsWarning, match="taken as missing.*--suppressed"):
        assert hdfts.read(counts_with("Suppressed", smallest=1)).suppressed is None


def test_a_missing_count_is_not_hidden(counts_with):
    assert hdfts.read(counts_with("NA")).suppressed is None


def test_hidden_rates_without_exposures(save):
    with pytest.warns(HdftsWarning, match="rates that remain are too high"):
        hdfts.read(save("year,age,mx\n2000,0,0.1\n2000,1,Suppressed\n"))


def test_blanks_that_may_be_zeros(save):
    rows = "2000,0,1,10\n2000,1,,10\n2001,0,,10\n2001,1,,10\n2002,0,2,10\n2002,1,3,10\n"
    path = save(f"year,age,deaths,exposure\n{rows}")
    with pytest.warns(hdfts.HdftsWarning, match="--suppressed 0"):
        assert np.isnan(hdfts.read(path).values[0, 0, 1])
    panel = hdfts.read(path, suppressed=0)
    np.testing.assert_array_equal(panel.values[:, 0], [[0.1, 0], [np.nan, np.nan], [0.2, 0.3]])
    assert panel.suppressed is None
