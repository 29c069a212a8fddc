import re

import numpy as np
import pandas as pd
import pytest

import hdfts


def with_copies(text, **copies):
    """More regions in a bulk file, each with the rows of an old one."""
    return text + "".join(
        line.replace(f",{old}\t", f",{new}\t")
        for new, old in copies.items()
        for line in text.splitlines(keepends=True)
        if f",{old}\t" in line
    )


def test_two_files_give_a_forecast_of_both_sexes(export, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run("forecast", *export("eurostat_bulk"))
    assert done.code == 0, done.err
    table = pd.read_csv(next(tmp_path.rglob("forecast.csv")))
    assert set(table["sex"]) == {"female", "male"}
    assert table["time"].min() == 2022 and (table["mean"] > 0).all()


def test_an_open_age_that_differs_by_year_and_file(export, truth, read_noting):
    """As in Spain's counts of 1975: the ages above the open one are colons."""
    deaths, people = export("eurostat_bulk")
    table = pd.read_csv(people, sep="\t", index_col=0, dtype=str)
    for at, sex in enumerate("FM"):
        table.loc[[f"A,NR,{sex},Y{age},AA11" for age in (3, 4)], "2010 "] = ": "
        table.loc[f"A,NR,{sex},Y_OPEN,AA11", "2010 "] = str(truth.people[0, 0, at, 3:].sum())
    table.to_csv(people, sep="\t")
    panel, _ = read_noting([deaths, people], sex="male")
    assert (panel.labels.age.tolist(), panel.open_age) == ([0, 1, 2, 3], True)
    pooled = truth.deaths[:, :, 1, 3:].sum(-1) / truth.exposure[:, :, 1, 3:].sum(-1)
    np.testing.assert_allclose(panel.values[..., 3], pooled)
    later, _ = read_noting([deaths, people], sex="male", years=(2011, None))
    np.testing.assert_allclose(later.values, truth.rates[1:, :, 1])


def test_sums_and_second_versions_are_left_out(export, read_noting):
    names = ["AA", "AA1", "EU27_2020", "EA19", "EFTA", "DE", "DE_TOT", "FR", "FX", "AAXX"]
    paths = export("eurostat_bulk", lambda text: with_copies(text, **dict.fromkeys(names, "AA11")))
    panel, notes = read_noting(paths, sex="male")
    assert set(panel.labels.population) == {"AA11", "AA12", "DE", "FR"}
    assert "AA1" in notes
    panel, _ = read_noting(paths, sex="male", populations=["AA", "EFTA"])
    assert set(panel.labels.population) == {"AA", "EFTA"}


def test_a_country_stays_if_only_one_file_has_its_regions(export, read_noting):
    deaths, people = export("eurostat_bulk", lambda text: with_copies(text, AA="AA11"))
    deaths.write_text(re.sub(r".*,AA1\d\t.*\n", "", deaths.read_text()))
    assert read_noting([deaths, people], sex="male")[0].labels.population.tolist() == ["AA"]


def test_replaced_regions_and_breaks_are_named(export, read_noting):
    def change(text):
        text = with_copies(text, AA19="AA11")
        text = re.sub(r"(AA19(\t[^\t]*){5})(.*)", lambda x: x[1] + "\t: " * x[3].count("\t"), text)
        return re.sub(r"(AA12(\t[^\t]*){4})", r"\1b", text)

    panel, notes = read_noting(export("eurostat_bulk", change), sex="male")
    assert panel.labels.population.tolist() == ["AA11", "AA12"]
    assert "left out AA19" in notes and "AA12 in 2013" in notes


def test_files_are_known_by_their_code_or_by_plain_names(export, truth, refused, read_noting):
    deaths, people = export("eurostat_bulk")
    unnamed = deaths.rename(deaths.with_name("a.tsv")), people.rename(people.with_name("b.tsv"))
    refused(unnamed, "a.tsv is from Eurostat", "demo_magec.tsv")
    by_cohort = unnamed[0].rename(deaths.with_name("demo_mager.tsv"))
    refused(by_cohort, "age reached")
    named = [by_cohort.rename(deaths.with_name("deaths.tsv"))]
    named.append(unnamed[1].rename(people.with_name("population.tsv")))
    np.testing.assert_allclose(read_noting(named, sex="male")[0].values, truth.rates[:, :, 1])


def test_a_further_dimension(export, truth, refused, read_noting):
    deaths, people = export("eurostat_bulk")
    header, *rows = deaths.read_text().splitlines(keepends=True)
    none = [re.sub(r"\t\d+", "\t1", row) for row in rows]
    body = [*(f"I,{row}" for row in none), *(f"C,{row}" for row in rows)]
    deaths.write_text(f"icd10,{header}{''.join(body)}")
    refused([deaths, people], "--where 'icd10=LABEL'", "I, C")
    panel, _ = read_noting([deaths, people], sex="male", where={"icd10": "C"})
    np.testing.assert_allclose(panel.values, truth.rates[:, :, 1])
    deaths.write_text(deaths.read_text().replace("\nC,", "\nTOTAL,"))
    total, notes = read_noting([deaths, people], sex="male")
    assert total.data.equals(panel.data) and "icd10=TOTAL" in notes


def test_a_life_table(save, refused):
    rows = [
        f"{indicator},F,{age},AA\t{value}\t{value} p\n"
        for indicator, value in {"LIFEXP": 80.1, "PROBDEATH": 0.0198, "DEATHRATE": 0.02}.items()
        for age in ("Y_LT1", "Y1", "Y_GE2")
    ]
    header = "indic_de,sex,age,geo\\time\t2001\t2000\n"
    panel = hdfts.read(save(header + "".join(rows), "demo_mlifetable.tsv"))
    assert (panel.values == 0.02).all() and panel.open_age
    refused(save(header + "".join(rows[:3]), "demo_mlifetable.tsv"), "LIFEXP", "DEATHRATE")


def test_fertility(save, read_noting):
    rows = [
        f"{definition},{age},AA\t{value}\t{value}\n"
        for definition, value in {"REACH": 0.03, "COMPLET": 0.02}.items()
        for age in ("TOTAL", "Y10-14", "Y15", "Y15-19", "Y16", "Y17", "Y_GE50")
    ]
    path = save("agedef,age,geo\\TIME_PERIOD\t2000\t2001\n" + "".join(rows), "demo_frate.tsv")
    panel, _ = read_noting(path)
    assert (panel.kind, panel.labels.age.tolist()) == ("fertility", [15, 16, 17])
    assert (panel.values == 0.02).all()


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [(",2010,", ",2010-W01,", "not a year"), (",\n", "x,\n", "line 2"), (",A,NR", "", "fields")],
)
def test_faults_are_named(old, new, problem, export, refused):
    refused(export("eurostat_sdmx", lambda text: text.replace(old, new, 1)), problem)


def test_other_tables_with_a_row_a_number_are_read_as_any_table(save):
    rows = [f"ESTAT:UNE_RT_M(1.0),Y{age},AA,2000-0{at},5\n" for at in (1, 2, 3) for age in (20, 21)]
    path = save("DATAFLOW,age,geo,TIME_PERIOD,OBS_VALUE\n" + "".join(rows))
    assert hdfts.read(path, scale="identity").labels.span == "2000-01-01 to 2000-03-01"


@pytest.mark.parametrize("name", ["demo_fasec.tsv", "births.tsv"])
def test_births_of_both_sexes_go_over_the_women_of_their_ages(
    name, export, save, truth, read_noting
):
    rows = [
        f"A,NR,{sex},{age},{region}" + f"\t{count}" * 12
        for sex, count in (("F", 4), ("M", 6), ("T", 10))
        for age in ("TOTAL", "Y2", "Y3", "Y2-3", "Y_GE4")
        for region in ("AA11", "AA12")
    ]
    header = "\t".join(["freq,unit,sex,age,geo\\TIME_PERIOD", *map(str, range(2010, 2022))])
    births = save("\n".join([header, *rows]), name)
    population = export("eurostat_bulk")[1].rename(births.with_name("population.tsv"))
    panel, _ = read_noting([births, population])
    assert (panel.kind, panel.sex, panel.open_age) == ("fertility", "female", False)
    np.testing.assert_allclose(panel.values, 10 / truth.exposure[:, :, 0, 2:4])


def test_tables_saved_from_the_r_package(save, truth, read_noting):
    def saved(code, counts):
        rows = "".join(
            f"NR,F,{'Y_OPEN' if age == 5 else f'Y{age}'},AA1{region},{2010 + year}-01-01,{count}\n"
            for (year, region, age), count in np.ndenumerate(counts[:, :, 0])
        )
        return save(f"unit,sex,age,geo,time,values\n{rows}", f"{code}.csv")

    panel, said = read_noting([saved("demo_magec", truth.deaths), saved("demo_pjan", truth.people)])
    np.testing.assert_allclose(panel.values, truth.rates[:, :, 0])
    assert not said
