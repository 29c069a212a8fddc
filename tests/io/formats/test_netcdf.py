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
def test_counts_by_sex_in_any_order(engine, dataset, stored, check):
    both = xr.concat([dataset + 1, dataset], pd.Index(["M", "F"], name="sex", dtype=object))
    path = stored(both.transpose("age", "sex", ...).isel(age=slice(None, None, -1)), engine)
    check(hdfts.read(path).sel(sex="female"), exposure=True)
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


@pytest.mark.parametrize(
    ("units", "calendar", "steps", "times"),
    [
        ("days since 2000-01-01", "noleap", [0, 365, 730], "2000 to 2002"),
        ("months since 2000-01-01", "standard", [6, 18, 30], "2000 to 2002"),
        ("months since 1999-12", "standard", [1.5, 2.5, 3.5], "2000-01-01 to 2000-03-01"),
        ("days since 2000-01-01", "360_day", [0, 30, 60], "2000-01-01 to 2000-03-01"),
        ("hours since 2000-02-28", "standard", [0, 24, 48], "2000-02-28 to 2000-03-01"),
    ],
)
def test_calendars(units, calendar, steps, times, dataset, stored, rates):
    dataset["year"] = ("year", steps, {"units": units, "calendar": calendar})
    panel = hdfts.read(stored(dataset.rename(year="time")))
    assert panel.labels.span == times
    np.testing.assert_allclose(panel.values, rates)


@pytest.mark.parametrize("suffix", ["nc", "rds", "xlsx", "csv"])
@pytest.mark.parametrize("is_dated", [False, True])
def test_all_that_a_panel_holds_reads_back(suffix, is_dated, dataset, tmp_path):
    counts = xr.concat([dataset, dataset + 1], "region").rename(year="time", region="population")
    regions, sexes = ["Genève", "New York"] * 2, ["female"] * 2 + ["male"] * 2
    counts = counts.assign_coords(
        population=[f"{region} ({sex})" for region, sex in zip(regions, sexes, strict=True)],
        region=("population", regions),
        sex=("population", sexes),
        time=pd.date_range("2000-01-01", periods=3, freq="MS" if is_dated else "YS"),
    )
    counts = counts if is_dated else counts.assign_coords(time=[2000, 2001, 2002])
    is_hidden = counts["deaths"] == 2
    panel = hdfts.FunctionalPanel(
        (counts["deaths"] / counts["exposure"]).where(~is_hidden),
        "rate",
        counts["exposure"],
        suppressed=xr.where(is_hidden, 9.0, np.nan),
        kind="migration",
        names={"age": "years abroad"},
        source="Synthetic",
    )
    again = hdfts.read(hdfts.write(panel, tmp_path / f"panel.{suffix}"))
    xr.testing.assert_allclose(again.to_dataset(), panel.to_dataset())
    assert again.facts == panel.facts
