import numpy as np
import pytest

import hdfts
from hdfts.datasets import synthetic_mortality
from hdfts.smoothing.exposure import working_exposure
from hdfts.smoothing.grid import Grid


@pytest.mark.parametrize("size", [2e4, 1e6, 2e7])
@pytest.mark.parametrize("given", ["none", "in thousands"])
def test_noise_tells_the_size_of_a_population(size, given):
    panel = synthetic_mortality(10, 2, sizes=size)
    true = panel.exposure.values
    implied = working_exposure(
        panel.values, None if given == "none" else true / 1000, Grid(panel.ages)
    )
    assert 0.7 < np.median(implied / true) < 1.4


def test_true_exposures_are_left_alone():
    panel = synthetic_mortality(50, 4)
    true = panel.exposure.values
    np.testing.assert_array_equal(working_exposure(panel.values, true, Grid(panel.ages)), true)


def test_smooth_rates_are_barely_changed():
    truth = synthetic_mortality(5, 2, sizes=5e4, noise=False)
    assert np.sqrt(np.mean(np.log(truth.smooth().values / truth.values) ** 2)) < 0.01


@pytest.mark.parametrize("sex", ["female", "male"])
def test_repaired_hyogo_is_like_its_neighbours(data_dir, sex):
    panel = hdfts.read(data_dir / "japan" / f"Japan_{sex}.rds", scale="log10").to_scale("log")
    broken = np.isinf(panel.data.sel(population="Hyogo").values).any(axis=1)
    with pytest.warns(hdfts.HdftsWarning, match="Hyogo"):
        repaired = panel.repair().data[broken]
    hyogo, osaka, kyoto = (repaired.sel(population=n).values for n in ("Hyogo", "Osaka", "Kyoto"))
    assert np.std(hyogo - osaka) < np.std(kyoto - osaka)
    others = repaired.drop_sel(population="Hyogo").values
    assert np.abs(np.diff(hyogo[:, 5:], 2)).max() <= np.abs(np.diff(others[..., 5:], 2)).max()
