import numpy as np
import pytest

import hdfts
from hdfts import HdftsWarning


@pytest.mark.parametrize("name", ["value", "log_rate", "logmx", "y"])
def test_the_scale_is_never_guessed(name, table, save, check, refused):
    path = save(table.assign(rate=np.log(table["rate"])).rename(columns={"rate": name}))
    refused(path, "input.csv", "--scale", "rate, log, log10, identity")
    check(hdfts.read(path, scale="log"), scale="log")


def test_a_scale_that_contradicts_the_file(table, counts, save, refused):
    for content in (table, counts, table.assign(scale="log10")):
        refused(save(content), "input.csv", "not log.", scale="log")


def test_logs_in_a_column_called_rate(table, save, check, refused):
    path = save(table.assign(rate=np.log10(table["rate"])))
    refused(path, "negative rate", "--scale")
    check(hdfts.read(path, scale="log10"), scale="log10")


@pytest.mark.parametrize("name", ["rate", "deaths", "exposure"])
@pytest.mark.parametrize(("value", "problem"), [(-3, "negative"), (np.inf, "infinite")])
def test_impossible_values(name, value, problem, table, counts, save, refused):
    content = table if name == "rate" else counts
    content.loc[10, name] = value
    refused(save(content), "input.csv", problem, "Genève, year 2001, age 5")


def test_zero_exposure_gives_no_rate_and_zero_deaths_a_zero(save):
    panel = hdfts.read(save("year,age,deaths,exposure\n2000,0,0,10\n2000,1,0,0\n"))
    np.testing.assert_array_equal(panel.values.ravel(), [0, np.nan])


def test_rates_per_hundred_thousand_are_pointed_out(table, save):
    with pytest.warns(HdftsWarning, match="per 100,000"):
        hdfts.read(save(table.assign(rate=table["rate"] * 1e5)))


def test_deaths_and_exposures_must_match(counts, save, check, refused):
    deaths = save(counts.drop(columns="exposure"), "d.csv")
    exposure = counts.drop(columns="deaths")
    check(hdfts.read([deaths, save(exposure[::-1], "e.csv")]), exposure=True)
    refused(deaths, "d.csv", "exposures")
    refused([deaths, save(exposure[8:], "e.csv")], "d.csv has year 2000", "e.csv lacks")
    refused([deaths, save(exposure.query("age != '0'"), "e.csv")], "d.csv has age 0", "e.csv lacks")
    refused([deaths, save(exposure.query("region == 'Genève'"), "e.csv")], "d.csv", "New York")


def test_files_for_different_years_are_joined(table, save, check, refused):
    early = save(table[:16], "early.csv")
    check(hdfts.read([early, save(table[8:], "late.csv")]))
    clashing = save(table[8:].assign(rate=0.5), "late.csv")
    refused([early, clashing], "early.csv", "late.csv", "year 2001, age 0 is given twice")


def test_the_sex_in_a_file_name(table, save, check, refused):
    paths = [save(table, "Swiss_female.csv"), save(table.assign(rate=1), "Swiss_male.csv")]
    assert hdfts.read(paths[0]).sex == "female"
    check(hdfts.read(paths, sex="female"))
    assert hdfts.read(paths).labels.sex.tolist() == ["female", "male"] * 2
    refused(paths[0], "no sex 'male'", sex="male")


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"scale": "ln"}, "Unknown scale"),
        ({"years": 2000}, "(first, last)"),
        ({"years": (2002, 2000)}, "(first, last)"),
        ({"columns": {"place": "region"}}, "Unknown column role"),
        ({"columns": ["year"]}, "must be a dict"),
        ({"columns": {"value": "year", "time": "year"}}, "two roles"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"decimal": ";"}, "decimal must be"),
        ({"item": "Sheet1"}, "Leave it out"),
        ({"sex": ["female", "total"]}, "count twice"),
        ({"sex": ["female", "male"]}, "states no sex"),
        ({"kind": "births"}, "Unknown kind"),
        ({"ages": (200, None)}, "none starts within"),
        ({"populations": ["Bern"]}, "no population 'Bern'"),
        ({"drop": "Bern"}, "no label 'Bern'"),
        ({"drop": {"age": 1}}, "a label or a list"),
        ({"per": 0}, "per must be"),
        ({"per": 1000, "scale": "identity"}, "do not go with"),
        ({"counted": "spring"}, "start, middle, end"),
        ({"counted": "end"}, "there are none"),
        ({"suppressed": 9}, "needs exposures"),
        ({"header": (3, 2)}, "last row of header"),
        ({"header": 99}, "past the last"),
    ],
)
def test_bad_options(options, problem, table, save, refused):
    refused(save(table), problem, **options)


def test_an_infinite_rate_over_no_exposure_is_missing(save):
    panel = hdfts.read(save("year,age,mx,exposure\n2000,0,0.5,10\n2000,1,Inf,0\n"))
    np.testing.assert_array_equal(panel.values.ravel(), [0.5, np.nan])


def test_ages_are_cut_and_not_pooled(counts, save, rates):
    panel = hdfts.read(save(counts), ages=(1, 99))
    np.testing.assert_array_equal(panel.values, rates[..., 1:3])
    assert not panel.open_age
    assert hdfts.read(save(counts), ages=(5, None)).open_age


@pytest.mark.parametrize(
    ("header", "options", "kind"),
    [
        ("year,region,age,rate", {}, "mortality"),
        ("year,region,age,asfr", {}, "fertility"),
        ("year,region,age,asfr", {"scale": "identity"}, "other"),
        ("year,region,age,rate", {"kind": "fertility"}, "fertility"),
        ("# kind: migration\nyear,region,age,net", {"scale": "identity"}, "migration"),
    ],
)
def test_the_kind(header, options, kind, table, save):
    path = save(f"{header}\n{table.to_csv(index=False, header=False)}")
    assert hdfts.read(path, **options).kind == kind


def test_births_over_women_are_fertility(counts, save, check):
    panel = hdfts.read(save(counts.rename(columns={"deaths": "Live births"})))
    check(panel, exposure=True)
    assert panel.kind == "fertility"


def test_the_users_own_names_are_kept(table, save):
    path = save(table.set_axis(["year", "zone", "hour", "load"], axis=1))
    assert hdfts.read(path, scale="identity").names == ("year", "zone", "hour", "load")
    assert hdfts.read(save(table)).names == ("year", "population", "age", "rate")


def test_counts_under_an_unknown_name_are_not_sent_to_be_read_as_rates(
    counts, save, refused, check
):
    deaths = save(counts.drop(columns="exposure"), "a.csv")
    people = save(counts.drop(columns="deaths").rename(columns={"exposure": "n"}), "b.csv")
    refused([deaths, people], "--column exposure=FILE")
    roles = {"deaths": "a.csv", "exposure": "b.csv"}
    check(hdfts.read([deaths, people], columns=roles, counted="middle"), exposure=True)
