import numpy as np
import pandas as pd
import pytest

import hdfts
from hdfts import HdftsWarning

ON_SCALE = {"rate": lambda rates: rates, "log": np.log, "log10": np.log10}
# Makeham's constant, the rest of the rate at 60, and its rise a year.
TODAY, HISTORICAL, FAMINE = (1e-4, 0.003, 0.11), (0.009, 0.03, 0.075), (0.02, 0.05, 0.075)


@pytest.fixture
def stored(save):
    def store(law, scale, ages=range(101)):
        ages = np.array(ages)
        values = ON_SCALE[scale](law[0] + law[1] * np.exp(law[2] * (ages - 60)))
        years = [pd.DataFrame({"year": year, "age": ages, "value": values}) for year in (1, 2)]
        return save(pd.concat(years))

    return store


@pytest.mark.parametrize("law", [TODAY, HISTORICAL])
@pytest.mark.parametrize(
    ("true", "given"), [("log10", "log"), ("log", "log10"), ("rate", "log"), ("rate", "log10")]
)
def test_a_wrong_scale_is_named_but_obeyed(stored, law, true, given):
    with pytest.warns(HdftsWarning, match=f"look like the scale {true}:") as caught:
        assert hdfts.read(stored(law, true), scale=given).scale == given
    assert len(caught) == 1


@pytest.mark.parametrize("law", [TODAY, HISTORICAL, FAMINE])
@pytest.mark.parametrize("ages", [range(111), range(15), range(60, 66), range(95, 111), [70]])
@pytest.mark.parametrize("scale", ["log", "log10"])
def test_the_right_scale_is_silent(stored, law, ages, scale):
    assert hdfts.read(stored(law, scale, ages), scale=scale).scale == scale


def test_a_published_panel(data_dir):
    path = data_dir / "japan" / "Japan_female.rds"
    assert hdfts.read(path, scale="log10").source.startswith("Japanese Mortality Database")
    with pytest.warns(HdftsWarning, match="look like the scale log10"):
        hdfts.read(path, scale="log")


@pytest.mark.parametrize("name", ["Total", "TOTAL", "total"])
def test_a_total_among_the_populations(table, save, name):
    table = table.replace({"New York": name})
    with pytest.warns(HdftsWarning, match=f"{name} is treated as one more population"):
        assert hdfts.read(save(table)).shape[1] == 2
    assert hdfts.read(save(table[table["region"] == name])).shape[1] == 1


def test_swapped_counts(counts, save):
    with pytest.warns(HdftsWarning, match="swapped"):
        hdfts.read(save(counts.rename(columns={"deaths": "exposure", "exposure": "deaths"})))


def test_rates_per_thousand_get_a_warning_and_an_option(save):
    ages = np.arange(86)
    rates = TODAY[0] + TODAY[1] * np.exp(TODAY[2] * (ages - 60))
    path = save(pd.DataFrame({"year": 2000, "age": ages, "rate": 1000 * rates}))
    with pytest.warns(HdftsWarning, match="--per 1000"):
        hdfts.read(path)
    np.testing.assert_allclose(hdfts.read(path, per=1000).values.ravel(), rates)
    assert hdfts.read(path, kind="other").values.max() > 10


def test_a_unit_that_makes_rates_far_too_low(stored, save):
    path = save("Rates per 100,000\n" + stored(TODAY, "rate").read_text())
    with pytest.warns(HdftsWarning, match="--per 1"):
        hdfts.read(path)


def test_a_gap_in_the_ages(save, refused):
    path = save("year,age,mx\n2000,<1,0.01\n2000,15-19,0.001\n2000,20-24,0.001\n")
    refused(path, "no group covers 1 to 14", "--ages 15:")
    assert hdfts.read(path, ages=(15, None)).shape == (1, 1, 2)


def test_a_hole_among_plain_ages(stored):
    with pytest.warns(HdftsWarning, match="no age between 0 and 15"):
        hdfts.read(stored(TODAY, "rate", [0, *range(15, 90, 5)]), scale="rate")


@pytest.mark.parametrize(
    ("names", "total"), [(["Land", "N", "S"], "Land"), (["X1", "X11", "X12", "X2"], "X1")]
)
def test_a_sum_is_known_by_its_counts(names, total, save):
    counts = [(5, 700), (2, 300), (3, 400), (1, 900)]
    rows = [f"2000,{name},0,{d},{e}\n" for name, (d, e) in zip(names, counts, strict=False)]
    path = save("year,region,age,deaths,exposure\n" + "".join(rows))
    with pytest.warns(HdftsWarning, match=f"{total} is treated as one more.*--drop"):
        hdfts.read(path)
    assert total not in hdfts.read(path, drop=total).labels.population


def test_the_world_and_projections_among_countries(save):
    periods = "\t".join(f"{year}-{year + 5}" for year in range(1950, 2100, 5))
    rows = [f"{name}\t{age}" + "\t0.01" * 30 for name in ("World", "Chad") for age in (0, 1)]
    path = save("\n".join([f"country\tage\t{periods}", *rows, ""]), "mxF.txt")
    with pytest.warns(HdftsWarning) as caught:
        hdfts.read(path, scale="rate")
    assert "World is treated" in str(caught[0].message)
    assert "runs to 2095, so its later years are projections" in str(caught[1].message)
    assert hdfts.read(path, scale="rate", years=(1950, 2015), drop="World").shape == (14, 1, 2)


def test_fertility_that_is_not_called_so(save):
    ages = np.arange(15, 50)
    path = save(
        pd.DataFrame({"year": 2000, "age": ages, "rate": np.exp(-2 - (ages - 30) ** 2 / 60)})
    )
    with pytest.warns(HdftsWarning, match="--kind fertility"):
        hdfts.read(path)


def test_a_spreadsheets_day_numbers(save):
    with pytest.warns(HdftsWarning, match="spreadsheet's dates"):
        hdfts.read(save("date,hour,load\n43840,0,1\n43841,0,2\n"), scale="identity")


@pytest.mark.parametrize(
    ("ages", "rates", "advice"),
    [
        ([98, 99, 100, 999], [0.3, 0.4, 0.5, 0.01], "--ages 98:100"),
        ([-1, 0, 1, 2], [0.01, 0.003, 0.001, 0.001], "--ages 0:2"),
        ([75, 80, 85], [0.2, 0.3, 1], "--probabilities"),
        (range(1, 20), np.geomspace(1e-4, 0.2, 19), "numbers of age groups"),
    ],
)
def test_codes_for_ages_and_unnamed_probabilities(ages, rates, advice, save):
    rows = "".join(f"2000,{age},{rate}\n" for age, rate in zip(ages, rates, strict=True))
    with pytest.warns(hdfts.HdftsWarning, match=advice):
        hdfts.read(save(f"year,age,rate\n{rows}"))
