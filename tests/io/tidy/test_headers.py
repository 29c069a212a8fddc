import numpy as np
import pandas as pd
import pytest

import hdfts

STACKED = {
    "sex over year": ",female,female,male,male\nage,2000,2001,2000,2001\n0,1,2,3,4\n1,5,6,7,8\n",
    "merged cells": "Title\n\n,Women,,Men,\nage,2000,2001,2000,2001\n0,1,2,3,4\n1,5,6,7,8\n",
    "year over sex": "age,2000,,2001,\n,female,male,female,male\n0,1,3,2,4\n1,5,7,6,8\n",
    "names on top": "age,female,,male,\n,2000,2001,2000,2001\n0,1,2,3,4\n1,5,6,7,8\n",
    "sex over age": "year,female,,male,\n,0,1,0,1\n2000,1,5,3,7\n2001,2,6,4,8\n",
    "pandas": "sex,F,F,M,M\nyear,2000,2001,2000,2001\nage,,,,\n0,1,2,3,4\n1,5,6,7,8\n",
    "no corner": ",female,,male,\n,2000,2001,2000,2001\n0,1,2,3,4\n1,5,6,7,8\n",
    "pandas, years first": "year,2000,2000,2001,2001\nsex,F,M,F,M\nage,,,,\n0,1,3,2,4\n1,5,7,6,8\n",
    "three rows": ",Value,,,\n,female,,male,\nage,2000,2001,2000,2001\n0,1,2,3,4\n1,5,6,7,8\n",
}


@pytest.mark.parametrize("form", STACKED)
def test_stacked_headers(form, save):
    panel = hdfts.read(save(STACKED[form]), scale="identity")
    assert panel.labels.sex.tolist() == ["female", "male"]
    assert panel.values.tolist() == [[[1, 5], [3, 7]], [[2, 6], [4, 8]]]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_quantities_over_regions_over_years(suffix, counts, tmp_path, check):
    wide = counts.pivot(index="age", columns=["region", "year"]).sort_index(axis=1)
    path = tmp_path / f"counts{suffix}"
    wide.to_csv(path) if suffix == ".csv" else wide.to_excel(path)
    check(hdfts.read(path), exposure=True)


def test_quantities_over_sexes(save):
    text = "Year,Age,Deaths,,Exposure,\n,,Male,Female,Male,Female\n"
    text += "2000,0,3,1,10,10\n2000,1,4,2,10,10\n"
    assert hdfts.read(save(text)).values.tolist() == [[[0.1, 0.2], [0.3, 0.4]]]


def test_the_header_can_be_given(save):
    text = "Year and age,year,age,x,y\nyear,age,mx\n2000,0,0.5\n"
    assert hdfts.read(save(text), header=2).values.item() == 0.5
    text = ",Deaths,Exposure\nage,2000,2000\n0,1,10\n1,2,10\n"
    assert hdfts.read(save(text), header=(1, 2)).values.ravel().tolist() == [0.1, 0.2]


def test_titles_say_what_is_counted_and_columns_need_no_names(save):
    deaths = "Gestorbene: Länder, Jahre;;;\n;;2000;2001\nNord;unter 1 Jahr;21;23\n"
    deaths += "Nord;1 Jahr und mehr;2;2\nSüd;unter 1 Jahr;1;1\nSüd;1 Jahr und mehr;1;1\n"
    people = "Bevölkerung: Länder, Stichtag;;;\n;;Länder;Länder\n;;Nord;Süd\n" + "".join(
        f"31.12.{year};unter 1 Jahr;{count};10\n31.12.{year};1 Jahr und mehr;10;10\n"
        for year, count in ((1999, 100), (2000, 110), (2001, 120))
    )
    panel = hdfts.read([save(deaths, "126.csv"), save(people + "____\n© Amt\n", "124.csv")])
    np.testing.assert_allclose(panel.values, [[[0.2, 0.2], [0.1, 0.1]]] * 2)


def test_a_title_gives_the_unit_and_the_sex(table, save, check):
    text = table.assign(rate=1000 * table["rate"]).to_csv(index=False)
    panel = hdfts.read(save('"Death rates per 1,000, females"\n' + text))
    check(panel)
    assert panel.sex == "female"


def test_a_title_of_deaths_does_not_overrule_a_given_scale(table, save, check):
    text = table.rename(columns={"rate": "y"}).to_csv(index=False)
    check(hdfts.read(save("Deaths by age\n" + text), scale="rate"))


def test_other_languages(counts, save, check):
    both = pd.concat([counts.assign(sex="Mujeres"), counts.assign(sex="Hombres", deaths=0)])
    names = ["Periodo", "Provincias", "Edad", "Defunciones", "exposure", "Columna 6"]
    check(hdfts.read(save(both.set_axis(names, axis=1)), sex="female"), exposure=True)


@pytest.mark.parametrize("header", [",2000,2001", "age,2000,2001"])
def test_a_title_with_a_comma_is_no_row_of_the_header(header, save):
    panel = hdfts.read(save(f"Rates, by age\n{header}\n0,1,2\n1,3,4\n"), scale="identity")
    assert panel.values.ravel().tolist() == [1, 3, 2, 4]


def test_numbers_under_part_of_the_header(save, refused):
    text = ",female,,male,\nage,2000,,2000,2001\n0,1,2,3,4\n1,5,6,7,8\n"
    refused(save(text), "column 3 holds numbers", scale="identity")


@pytest.mark.parametrize(
    ("across", "heading"),
    [("year", "{name}_{label}"), ("year", "{label} {name}"), ("age", "{name}_{label}")],
)
def test_headings_that_join_a_quantity_and_an_axis(across, heading, counts, save, check):
    down = [name for name in ("region", "year", "age") if name != across]
    wide = counts.pivot(index=down, columns=across)
    wide.columns = [heading.format(name=name, label=label) for name, label in wide.columns]
    check(hdfts.read(save(wide.reset_index())), exposure=True)


def test_numbered_columns_are_not_taken_for_ages(save, refused):
    refused(save("year,rate_1,rate_2,rate_3\n2000,0.1,0.2,0.3\n"), "no column of ages")


def test_a_file_a_year(counts, save, check):
    paths = [
        save(own.drop(columns="year"), f"counts_{year}.csv") for year, own in counts.groupby("year")
    ]
    check(hdfts.read(paths), exposure=True)


def test_a_file_a_year_and_population_with_named_columns(counts, save, check):
    counts = counts.rename(columns={"deaths": "D", "exposure": "N"})
    paths = [
        save(own[["age", "D", "N"]], f"{region}_{year}.csv")
        for (region, year), own in counts.groupby(["region", "year"])
    ]
    check(hdfts.read(paths, columns={"deaths": "D", "exposure": "N"}), exposure=True)


def test_a_sheet_a_year(counts, tmp_path, check):
    with pd.ExcelWriter(tmp_path / "counts.xlsx") as workbook:
        for year, own in counts.groupby("year"):
            own.drop(columns="year").to_excel(workbook, sheet_name=str(year), index=False)
    check(hdfts.read(tmp_path / "counts.xlsx"), exposure=True)


def test_a_year_in_a_name_yields_to_times_in_the_table(save, refused):
    paths = [save("age,1,2,3\n0,0.1,0.2,0.3\n", f"{name}_2020.csv") for name in "ab"]
    assert hdfts.read(paths, scale="rate").labels.time.tolist() == [1, 2, 3]
    refused(save("t,age,rate\n1,0,0.1\n2,0,0.2\n", "c_2020.csv"), "--column time=NAME")
