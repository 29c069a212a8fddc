import random
import sys

import pandas as pd
import pytest

import hdfts
from hdfts.io.tidy import limits

WRITERS = {
    "114.dta": lambda table, path: table.to_stata(path, write_index=False, version=114),
    "118.dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "big.dta": lambda table, path: table.to_stata(path, byteorder="big", version=117),
    "plain.parquet": lambda table, path: table.to_parquet(path),
    "indexed.parquet": lambda table, path: table.set_index(["year", "region"]).to_parquet(path),
}


@pytest.fixture(params=WRITERS)
def stored(request, counts, tmp_path):
    if "parquet" in request.param:
        pytest.importorskip("pyarrow")
    path = tmp_path / request.param
    WRITERS[request.param](counts.assign(region=pd.Categorical(counts["region"])), path)
    return path


def test_a_table_alone_or_in_a_folder(stored, check):
    check(hdfts.read(stored), exposure=True)
    check(hdfts.read(stored.parent), exposure=True)


def test_statas_labels_on_some_values(counts, tmp_path, check):
    table = counts.assign(age=[0, 1, 5, 100] * 6, sex=2, deaths=counts["deaths"].astype(int))
    labels = {"age": {100: "100+"}, "sex": {1: "Male", 2: "Female"}, "deaths": {1: "one"}}
    table.to_stata(tmp_path / "table.dta", value_labels=labels)
    panel = hdfts.read(tmp_path / "table.dta")
    check(panel, exposure=True)
    assert (panel.sex, panel.open_age) == ("female", True)


def test_parquet_without_pyarrow(save, refused, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    refused(save(b"PAR1 and so on"), "pip install 'hdfts[parquet]'")


def test_the_limits_hold(stored, refused, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 23)
    refused(stored, "limit of 23 rows")
    monkeypatch.setattr(limits, "MAX_BYTES", dict.fromkeys(limits.MAX_BYTES, 100))
    refused(stored, "too large")


@pytest.mark.filterwarnings("ignore::hdfts.errors.HdftsWarning")
def test_damaged_files_give_only_our_error(stored):
    whole, generator, refusals = stored.read_bytes(), random.Random(0), 0
    for _ in range(40):
        at = generator.randrange(len(whole))
        rest = generator.choice([b"", generator.randbytes(4) + whole[at + 4 :]])
        stored.write_bytes(whole[:at] + rest)
        try:
            hdfts.read(stored)
        except hdfts.HdftsError:
            refusals += 1
    assert refusals > 10
