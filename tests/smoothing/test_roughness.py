import numpy as np
import pytest

import hdfts
from hdfts.datasets import synthetic_mortality
from hdfts.smoothing.roughness import looks_raw

GRIDS = {"single": np.arange(101), "old": np.arange(60, 101), "grouped": np.r_[0, 1, 5:101:5]}


def judged_raw(panel, ages=GRIDS["single"]):
    exposure = panel.exposure.values
    deaths = np.add.reduceat(np.nan_to_num(panel.values) * exposure, ages, axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return looks_raw(np.log(deaths / np.add.reduceat(exposure, ages, axis=2)), ages * 1.0)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("size", [500, 1e5, 1e8])
def test_noise_is_seen_at_any_size_and_on_any_grid(grid, size):
    assert judged_raw(synthetic_mortality(3, 5, sizes=size), GRIDS[grid])
    assert not judged_raw(synthetic_mortality(3, 5, sizes=size, noise=False), GRIDS[grid])


def test_our_own_results_are_smooth_even_when_rounded_or_in_one_year():
    smooth = synthetic_mortality(4, 3).smooth()
    assert not looks_raw(np.log(smooth.values.round(5)), smooth.ages)
    assert not looks_raw(np.log(smooth.values[:1]), smooth.ages)


def test_with_few_ages_only_zeros_tell():
    logs = np.full((2, 2, 3), -4.0)
    assert not looks_raw(logs, np.arange(3.0))
    logs[..., 0] = -np.inf
    assert looks_raw(logs, np.arange(3.0))


@pytest.mark.parametrize(
    ("file", "scale"),
    [
        ("japan/japan_female_1975_2022.nc", "log"),
        ("japan/Japan_female.rds", "log10"),
        ("japan/Japan_male.rds", "log10"),
        ("usa/USA_female.rds", "log10"),
        ("usa/USA_male.rds", "log10"),
    ],
)
def test_published_smooth_panels(data_dir, file, scale):
    panel = hdfts.read(data_dir / file, scale=scale).to_scale("log")
    assert not looks_raw(panel.values, panel.ages)


@pytest.mark.parametrize("country", ["EST", "JPN", "USA"])
def test_raw_countries(data_dir, country):
    panel = hdfts.read(data_dir / "hmd" / country, sex="female").close_ages(100)
    assert all(judged_raw(panel, ages) for ages in GRIDS.values())
