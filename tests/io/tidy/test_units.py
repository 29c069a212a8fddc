import numpy as np
import pandas as pd
import pytest

import hdfts
from hdfts import HdftsWarning

AGES = np.array([0, 1, *range(5, 95, 5)])


@pytest.mark.parametrize(
    ("name", "per"),
    [
        ("Death rate per 100 000 population", 1e5),
        ("Deaths per 1,000", 1e3),
        ("rate (‰)", 1e3),
        ("Gestorbene je 1000 Einwohner", 1e3),
        ("死亡率（人口10万対）", 1e5),
        ("crude_per_1000", 1e3),
    ],
)
def test_a_unit_in_the_name(name, per, table, save, check):
    check(hdfts.read(save(table.assign(rate=per * table["rate"]).rename(columns={"rate": name}))))


def test_people_in_thousands(counts, save, rates):
    counts["Mid-year population (thousands)"] = counts.pop("exposure") / 1000
    np.testing.assert_allclose(hdfts.read(save(counts)).values, rates)


def test_a_unit_does_not_apply_to_counts(counts, save, refused):
    refused(save(counts), "holds counts", per=1000)


@pytest.fixture
def chances():
    """Five-year q under Gompertz's law, in closed form."""
    hazard = 3e-5 / 0.095 * np.exp(0.095 * AGES)
    return pd.DataFrame({"year": 2000, "age": AGES, "q": [*-np.expm1(-np.diff(hazard)), 1]})


@pytest.mark.parametrize(
    ("name", "more", "options"),
    [
        ("nqx", {}, {}),
        ("q(x)", {}, {}),
        ("qx_female", {}, {}),
        ("qx", {}, {"columns": {"value": "qx"}, "scale": "rate"}),
        ("value", {"measure": "qx"}, {"scale": "rate"}),
        ("chance", {}, {"probabilities": True}),
    ],
)
def test_probabilities_are_converted(name, more, options, chances, save):
    with pytest.warns(HdftsWarning, match="probability of 1"):
        path = save(chances.rename(columns={"q": name}).assign(**more))
        panel = hdfts.read(path, sex="female", **options)
    table = hdfts.life_table(panel)
    np.testing.assert_allclose(table["qx"].values.ravel(), chances["q"], rtol=1e-6)
    age = np.arange(0.005, 130, 0.01)
    true = np.exp(-3e-5 / 0.095 * np.expm1(0.095 * age)).sum() / 100
    assert table["ex"].values.ravel()[0] == pytest.approx(true, abs=0.1)


def test_probabilities_per_thousand(chances, save, refused):
    closed = chances[:-1].rename(columns={"q": "qx"})
    expected = hdfts.read(save(closed)).values
    path = save(closed.assign(qx=1000 * closed["qx"]))
    refused(path, "probability of", "--per 1000")
    np.testing.assert_allclose(hdfts.read(path, per=1000).values, expected)


def test_rates_come_before_probabilities(table, save, check):
    check(hdfts.read(save(table.assign(qx=0.5))))


def test_words_and_numbers_that_mean_missing(save, refused):
    path = save("year,age,mx\n2000,0,x\n2000,1,-999\n2000,2,-\n2000,3,0.5\n")
    refused(path, "'x'", "--missing")
    refused(path, "--rename -=0", missing="x")
    panel = hdfts.read(path, missing=["x", -999], rename={"-": 0})
    np.testing.assert_array_equal(panel.values.ravel(), [np.nan, np.nan, 0, 0.5])
