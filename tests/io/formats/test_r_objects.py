import gzip
import subprocess

import numpy as np
import pandas as pd
import pytest

import hdfts
from hdfts.io.tidy import limits

R_SCRIPT = r"""
regions <- c("Gen\u00e8ve", "New York")
long <- expand.grid(Age = c(0L, 1L, 5L, 100L), Region = regions, Year = 2000:2002,
                    stringsAsFactors = FALSE)
long$Deaths <- 24:1
long$Exposure <- 1000 * (1:24)
cube <- function(x) tapply(x, long[c("Age", "Year", "Region")], identity)
deaths <- cube(long$Deaths)
exposure <- cube(long$Exposure)
rates <- deaths / exposure
by_region <- function(f) sapply(regions, f, simplify = FALSE)

saveRDS(long, "ascii.rds", ascii = TRUE)
saveRDS(transform(long, Region = iconv(Region, "UTF-8", "latin1")), "latin1.rds")
saveRDS(transform(long, Year = as.Date(paste0(Year, "-01-01")), Age = factor(Age)), "dates.rds")
saveRDS(split(long[-2], long$Region), "frames.rds")
saveRDS(list(deaths = deaths, exposure = exposure), "pair.rds")
save(deaths, exposure, file = "pair.rda")
helper <- function(x) x + 1
save(long, helper, regions, file = "workspace.rda")
saveRDS(by_region(function(r) structure(class = "StMoMoData", list(
  Dxt = deaths[, , r], Ext = exposure[, , r], ages = c(0, 1, 5, 100), years = 2000:2002,
  type = "central", series = "female", label = "x"))), "stmomo.rds")

tsibble <- function(x, keys, ...) structure(
  x, key = structure(c(as.list(unique(x[keys])), list(.rows = list(1L))), class = "data.frame"),
  index = structure("When", ordered = TRUE), index2 = "When", ...)
odd <- setNames(long, c("Age", "Unit", "When", "Deaths", "Exposure"))
saveRDS(tsibble(odd, c("Age", "Unit"), class = c("tbl_ts", "tbl_df", "tbl", "data.frame")),
        "tsibble.rds")
vital <- data.frame(When = long$Year, X = long$Age, S = "Female", Unit = long$Region, D = 1,
                    P = long$Exposure, Mortality = long$Deaths / long$Exposure,
                    OpenInterval = long$Age == 100)
vital <- rbind(vital, transform(vital, S = "Male", Mortality = 1))
saveRDS(tsibble(vital, c("X", "S", "Unit"),
                vital = c(age = "X", sex = "S", deaths = "D", population = "P"),
                class = c("vital", "tbl_ts", "tbl_df", "tbl", "data.frame")), "vital.rds")

saveRDS(by_region(function(r) t(rates[, , r])), "turned.rds")
saveRDS(list(male = rates * 2, female = rates), "sexes.rds")
counts_of <- function(r) list(dtx = t(deaths[, , r]), etx = t(exposure[, , r]), wa = diag(2))
one_sex <- list(UNI = by_region(counts_of), ALL = counts_of(1))
saveRDS(list(M = one_sex, F = one_sex), "nested.rds")
saveRDS(list(North = list(A = rates[, , 1]), South = list(A = rates[, , 2])), "same_names.rds")
saveRDS(structure(class = "ReadHMD", list(
  input = list(what = "mx"), download.date = "2024-03-01",
  data = data.frame(long[1:3], Female = long$Deaths / long$Exposure, Male = 1))), "wrapped.rds")

demogdata <- function(type, rate, pop = exposure[, , 1]) structure(class = "demogdata", list(
  type = type, label = "A", year = 2000:2002, age = c(0, 1, 5, 100),
  rate = list(female = rate), pop = list(female = pop)))
saveRDS(demogdata("fertility", rates[, , 1]), "fertility.rds")
saveRDS(demogdata("fertility", 1e4 * rates[, , 1]), "per_thousand.rds")
saveRDS(demogdata("migration", deaths[, , 1] - 10), "migration.rds")
empty <- replace(exposure[, , 1], 4, 0)
saveRDS(demogdata("mortality", deaths[, , 1] / empty, empty), "infinite.rds")
saveRDS(demogdata("mortality", deaths[, , 1] / empty), "infinite_at_risk.rds")

days <- as.Date("2000-01-01") + 0:2
on <- function(times) transform(long, Year = times[Year - 1999])
saveRDS(on(days), "days.rds")
saveRDS(on(as.POSIXct(format(days), tz = "Asia/Tokyo")), "midnights.rds")
saveRDS(`dimnames<-`(rates, replace(dimnames(rates), 2, list(format(days)))), "dated_array.rds")

saveRDS(unname(rates), "unlabelled.rds")
saveRDS(list(a = rates[, , 1], a = rates[, , 2]), "twice.rds")
saveRDS(list(a = rates[, , 1], b = rates[-1, , 2]), "ragged.rds")
saveRDS(list(a = rates[, , 1], b = "text"), "mixed.rds")
saveRDS(structure(list(type = "mortality"), class = "demogdata"), "hollow.rds")
saveRDS(helper, "function.rds")
saveRDS(1:2000000000, "vast.rds")
"""


@pytest.fixture(scope="module")
def made_in_r(rscript, tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    (folder / "make.R").write_text(R_SCRIPT)
    subprocess.run([rscript, "make.R"], cwd=folder, check=True)
    return folder


def test_every_expected_cell(r_objects_dir):
    expected = pd.read_csv(r_objects_dir / "expected.csv").fillna("")
    assert len(expected) == 11
    for row in expected.itertuples():
        states_scale = row.scale == "rate" or row.kind == "fts"
        panel = hdfts.read(
            r_objects_dir / row.file,
            sex=row.series,
            item=row.object or None,
            scale=None if states_scale else row.scale,
        )
        # An fts object holds no name for its population.
        population = panel.labels.population[0] if row.kind == "fts" else row.population
        cell = panel.data.sel(time=row.year, population=population, age=row.age)
        assert (panel.scale, cell.item()) == (row.scale, pytest.approx(row.value, rel=1e-14)), row
        assert np.isnan(panel.values).sum() == row.n_missing, row
        shape = [int(size) for size in row.shape.split("x")]
        assert panel.values.size == (shape[0] if row.kind == "data.frame" else np.prod(shape)), row


def test_what_demogdata_states(r_objects_dir, refused):
    raw = hdfts.read(r_objects_dir / "demogdata_japan.rds", sex="male")
    assert raw.open_age and raw.is_raw and raw.exposure is not None
    assert hdfts.read(r_objects_dir / "demogdata_smoothed.rds", sex="male").smoothed
    assert hdfts.read(r_objects_dir / "demogdata_japan.rds").sel(sex="male").data.equals(raw.data)
    refused(r_objects_dir / "demogdata_two.rda", "--item", "japan, usa", sex="male")
    refused(r_objects_dir / "array_usa.rds", "--scale")


def test_factor_levels_give_the_order(r_objects_dir):
    panel = hdfts.read(r_objects_dir / "long_usa.rds")
    assert panel.labels.population[-1] == "District of Columbia"


def test_the_japanese_list_with_its_quirks(data_dir):
    panel = hdfts.read(data_dir / "japan/Japan_female.rds", scale="log10")
    assert (panel.shape, panel.sex, panel.open_age) == ((46, 47, 99), "female", True)
    assert {"Tochigi", "Saitama", "Kyoto"} <= set(panel.labels.population)
    assert np.isneginf(panel.data.sel(population="Hyogo")).sum() == 45


@pytest.mark.parametrize(
    "name",
    [
        *("ascii.rds", "latin1.rds", "dates.rds", "frames.rds", "pair.rds", "pair.rda"),
        *("workspace.rda", "stmomo.rds", "tsibble.rds", "vital.rds"),
    ],
)
def test_objects_with_exposures(name, made_in_r, check):
    panel = hdfts.read(made_in_r / name, sex="female")
    check(panel, exposure=True)
    assert panel.open_age == (name == "vital.rds")


@pytest.mark.parametrize("name", ["pair.rda", "dates.rds", "pair.rds"])
def test_a_long_first_vector_is_refused_before_unpacking(name, made_in_r, monkeypatch):
    head = gzip.decompress((made_in_r / name).read_bytes())[:100]
    limits.check_r_start(head, name)
    monkeypatch.setattr(limits, "MAX_ROWS", 23)
    with pytest.raises(hdfts.HdftsError, match="limit of 23 rows"):
        limits.check_r_start(head, name)


@pytest.mark.parametrize("name", ["turned.rds", "sexes.rds", "wrapped.rds"])
def test_lists_of_rates(name, made_in_r, check):
    check(hdfts.read(made_in_r / name, sex="female", scale="rate"))


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("unlabelled.rds", "dimnames"),
        ("twice.rds", "name a more than once"),
        ("ragged.rds", "has age 0"),
        ("mixed.rds", "element b is not a matrix"),
        ("hollow.rds", "without its field 'rate'"),
        ("function.rds", "is not a matrix"),
        ("vast.rds", "limit"),
        ("infinite_at_risk.rds", "infinite"),
    ],
)
def test_unusable_objects(name, problem, made_in_r, refused):
    refused(made_in_r / name, name, problem, scale="rate")


def test_nested_lists(made_in_r, check):
    with pytest.warns(hdfts.HdftsWarning, match="ALL"):
        panel = hdfts.read(made_in_r / "nested.rds")
    check(panel.sel(sex="male"), exposure=True)
    panel = hdfts.read(made_in_r / "same_names.rds", scale="rate")
    assert panel.labels.population.tolist() == ["North, A", "South, A"]


def test_a_demogdatas_type_is_the_kind(made_in_r, rates):
    fertility, migration = (hdfts.read(made_in_r / f"{x}.rds") for x in ("fertility", "migration"))
    assert (fertility.kind, migration.kind, migration.scale) == (
        "fertility",
        "migration",
        "identity",
    )
    np.testing.assert_allclose(fertility.values[:, 0], rates[:, 0])
    with pytest.warns(hdfts.HdftsWarning, match="per 1,000 women"):
        scaled = hdfts.read(made_in_r / "per_thousand.rds")
    np.testing.assert_allclose(scaled.values, 10 * fertility.values)


def test_an_infinite_rate_at_no_exposure_is_missing(made_in_r):
    assert np.argwhere(np.isnan(hdfts.read(made_in_r / "infinite.rds").values)).tolist() == [
        [0, 0, 3]
    ]


@pytest.mark.parametrize("name", ["days.rds", "midnights.rds", "dated_array.rds"])
def test_dates(name, made_in_r, rates):
    panel = hdfts.read(made_in_r / name, scale="rate")
    assert panel.labels.span == "2000-01-01 to 2000-01-03"
    np.testing.assert_allclose(panel.values, rates)
