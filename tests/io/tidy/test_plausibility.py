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
