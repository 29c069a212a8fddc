import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts


@pytest.fixture
def dataset(counts):
    ages = counts["age"].str.extract(r"(\d+)")[0].astype(int)
    return counts.assign(age=ages).set_index(["year", "region", "age"]).to_xarray()


@pytest.fixture
def stored(tmp_path):
    def store(dataset, engine="h5netcdf"):
        dataset.to_netcdf(tmp_path / "input.nc", engine=engine)
        return tmp_path / "input.nc"

    return store


def test_the_japanese_panel(data_dir):
    panel = hdfts.read(data_dir / "japan/japan_female_1975_2022.nc")
    assert (panel.scale, panel.sex, panel.labels.population[12]) == ("log", "female", "Tokyo")
    source = np.load(data_dir / "japan/jp_female_input.npy")
    np.testing.assert_array_equal(panel.values, source[2:].transpose(0, 2, 1))


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_counts_by_sex_in_any_order(engine, dataset, stored, check, refused):
    both = xr.concat([dataset + 1, dataset], pd.Index(["M", "F"], name="sex", dtype=object))
    path = stored(both.transpose("age", "sex", ...).isel(age=slice(None, None, -1)), engine)
    refused(path, "male, female")
    check(hdfts.read(path, sex="female"), exposure=True)


def test_other_names_and_dates(dataset, stored, check, refused):
    logs = np.log(dataset["deaths"] / dataset["exposure"])
    logs["year"] = pd.to_datetime(["2000-07-01", "2001-07-01", "2002-07-01"])
    logs = logs.rename(year="t", region="site", age="u").rename("z")
    refused(stored(logs), "--scale")
    check(hdfts.read(stored(logs.assign_attrs(scale="log"))), scale="log")
    refused(stored(logs.assign_attrs(scale="log")), "not log10", scale="log10")
    refused(stored(logs.assign_attrs(scale="ln")), "unknown scale 'ln'")


def test_several_variables_or_dimensions(dataset, stored, check, refused):
    rates = dataset["deaths"] / dataset["exposure"]
    path = stored(xr.Dataset({"a": 2 * rates, "b": rates}, attrs={"scale": "rate"}))
    refused(path, "a, b")
    check(hdfts.read(path, item="b"))
    path = stored(xr.concat([dataset + 1, dataset], pd.Index(["heart", "all"], name="cause")))
    refused(path, "--where cause=LABEL", "heart, all")
    check(hdfts.read(path, where={"cause": "all"}), exposure=True)


def test_one_population_and_a_plain_table(dataset, table, stored, check):
    panel = hdfts.read(stored(dataset.sel(region="New York")))
    assert panel.labels.population.tolist() == ["New York"]
    check(hdfts.read(stored(table.to_xarray())))


def test_missing_labels(dataset, stored, refused):
    refused(stored(dataset.drop_vars("year")), "input.nc", "time labels")


def test_too_many_cells_are_refused_before_loading(tmp_path, refused):
    with h5netcdf.File(tmp_path / "vast.nc", "w") as file:
        file.dimensions = {"time": 1000, "population": 100_000, "age": 100}
        for dim in ("time", "age"):
            file.create_variable(dim, (dim,), data=np.arange(file.dimensions[dim].size))
        file.create_variable("rate", ("time", "population", "age"), float, chunks=(1, 10, 100))
    refused(tmp_path / "vast.nc", "limit")


def test_a_saved_fit_is_not_data(tmp_path, refused):
    panel = hdfts.datasets.synthetic_mortality(2, 12, noise=False)
    hdfts.save(hdfts.model("naive").fit(panel), tmp_path / "fit.nc")
    refused(tmp_path / "fit.nc", "hdfts.load")
