"""A small table whose every rate is known, and ways to save it and to check what is read."""

import itertools

import numpy as np
import pandas as pd
import pytest

import hdfts

YEARS, REGIONS, AGES = [2000, 2001, 2002], ["Genève", "New York"], [0, 1, 5, 100]
EXPOSURE = 1000.0 * np.arange(1, 25).reshape(3, 2, 4)
DEATHS = np.arange(24.0, 0, -1).reshape(3, 2, 4)


@pytest.fixture
def rates():
    """(year, region, age)."""
    return DEATHS / EXPOSURE


@pytest.fixture
def counts():
    cells = itertools.product(YEARS, REGIONS, ["0", "1-4", "5-99", "100+"])
    table = pd.DataFrame(cells, columns=["year", "region", "age"])
    return table.assign(deaths=DEATHS.ravel(), exposure=EXPOSURE.ravel())


@pytest.fixture
def table(counts, rates):
    return counts[["year", "region", "age"]].assign(rate=rates.ravel())


@pytest.fixture
def check(rates):
    """Assert that a panel is the table's."""

    def check_panel(panel, *, exposure=False, scale="rate"):
        assert panel.labels.time.tolist() == YEARS
        assert panel.labels.population.tolist() == REGIONS
        assert panel.labels.age.tolist() == AGES
        assert panel.scale == scale
        np.testing.assert_allclose(panel.to_scale("rate").values, rates, rtol=1e-13)
        np.testing.assert_array_equal(panel.exposure, EXPOSURE if exposure else None)

    return check_panel


@pytest.fixture
def save(tmp_path):
    """Save a table, text or bytes, and give the path."""

    def save_file(content, name="input.csv", encoding="utf-8"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return save_file


@pytest.fixture
def refused():
    """Assert that reading fails with one line that holds the given parts."""

    def check_refusal(source, *parts, **options):
        with pytest.raises(hdfts.HdftsError) as caught:
            hdfts.read(source, **options)
        assert "\n" not in str(caught.value)
        for part in parts:
            assert part in str(caught.value)

    return check_refusal
