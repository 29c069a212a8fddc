import csv
import unicodedata

import numpy as np
import pytest

import hdfts
from hdfts.io.formats import delimited

AS_PEOPLE_SAVE = {
    "tabs": lambda t: t.to_csv(index=False, sep="\t"),
    "bars": lambda t: t.to_csv(index=False, sep="|"),
    "decimal commas": lambda t: t.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": lambda t: t.to_csv(index=False, decimal=","),
    "all quoted": lambda t: t.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "CRLF": lambda t: t.to_csv(index=False, lineterminator="\r\n"),
    "CR": lambda t: t.to_csv(index=False, lineterminator="\r"),
    "no last line end": lambda t: t.to_csv(index=False).rstrip(),
    "title": lambda t: "Mortality by region, year, age\n,,,\n\n" + t.to_csv(index=False),
    "separator hint": lambda t: "sep=;\n" + t.to_csv(index=False, sep=";"),
    "footnote": lambda t: t.to_csv(index=False) + "\nNote: provisional, may change",
    "long footnote": lambda t: t.to_csv(index=False) + "See a, b, c, d, e, f, g\nSource: x\n",
    "numbered footnote": lambda t: t.to_csv(index=False) + '\n1,"Age in whole years."\n',
    "footnote left open": lambda t: t.to_csv(index=False) + '"Provisional\n',
    "empty rows": lambda t: t.to_csv(index=False).replace("\n", "\n\n,,,\n"),
    "trailing commas": lambda t: t.to_csv(index=False).replace("\n", ",\n"),
    "write.csv": lambda t: t.to_csv(quoting=csv.QUOTE_NONNUMERIC),
    "write.table": lambda t: t.to_csv(sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC),
    "shuffled": lambda t: t.sample(frac=1, random_state=0).to_csv(index=False),
    "reversed": lambda t: t.iloc[::-1, ::-1].to_csv(index=False),
    "spaces": lambda t: t.to_csv(index=False).replace(",", " , "),
    "tabs after commas": lambda t: t.to_csv(index=False).replace(",", ",\t"),
    "capitals": lambda t: t.rename(columns=str.upper).to_csv(index=False),
    "decomposed": lambda t: (
        unicodedata.normalize("NFD", t[:12].to_csv(index=False))
        + t[12:].to_csv(index=False, header=False)
    ),
    "a row twice": lambda t: t.to_csv(index=False) + t[:1].to_csv(index=False, header=False),
}


@pytest.mark.parametrize("form", AS_PEOPLE_SAVE)
def test_files_as_people_save_them_give_the_same_panel(form, table, save, check):
    panel = hdfts.read(save(AS_PEOPLE_SAVE[form](table)))
    check(panel)
    assert panel.open_age


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding, table, save, check):
    check(hdfts.read(save(table, encoding=encoding)))


@pytest.mark.parametrize("name", ["Pyrénées", "Côte-d’Or", "Île Verte", "Jyväskylän", "São João"])
def test_western_names_are_not_taken_for_japanese(name, save):
    path = save(f"year,age,region,mx\n2000,0,{name},0.5\n", encoding="cp1252")
    assert hdfts.read(path).labels.population.tolist() == [name]


def test_shift_jis_with_japanese_names(save):
    text = "年,都道府県,年齢,性別,死亡率\n2000年,東京,0歳,女,0.25\n2000年,東京,1歳以上,女,0.5\n"
    panel = hdfts.read(save(text, encoding="shift_jis"))
    assert panel.data.sel(time=2000, population="東京").values.tolist() == [0.25, 0.5]
    assert (panel.sex, panel.open_age) == ("female", True)


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250")])
def test_other_code_pages_must_be_named(name, encoding, table, save, refused):
    path = save(table.replace("Genève", name), encoding=encoding)
    refused(path, "--encoding")
    assert name in hdfts.read(path, encoding=encoding).labels.population


def test_a_stray_byte_does_not_turn_utf8_into_another_encoding(table, save, refused):
    refused(save(table.to_csv(index=False).encode().replace(b"New", b"N\xe9w", 1)), "line 6")


@pytest.mark.parametrize("word", ["NA", ".", "", "n/a", " NaN ", "#DIV/0!"])
def test_missing_values(word, save):
    panel = hdfts.read(save(f"year,age,mx\n2000,0,{word}\n2000,1,0.5\n"))
    np.testing.assert_array_equal(panel.values.ravel(), [np.nan, 0.5])


def test_names_stay_as_they_are(save):
    panel = hdfts.read(save("year,age,country,mx\n2000,0,NA,0.5\n2000,0,007,0.25\n"))
    assert panel.labels.population.tolist() == ["007", "NA"]
    panel = hdfts.read(save("year,age,fips,mx\n2000,0,01001,0.5\n2000,0,12001,0.25\n"))
    assert panel.labels.population.tolist() == ["01001", "12001"]


def test_grouped_thousands(save, refused):
    header = "year;age;deaths;exposure\n"
    for exposure in ("2.000,0", "2 000", "2,000.0", "2'000"):
        assert hdfts.read(save(f"{header}2000;0;5;{exposure}\n")).values.item() == 0.0025
    unclear = save(f"{header}2000;0;5;2.000\n")
    refused(unclear, "2.000", "--decimal")
    assert hdfts.read(unclear, decimal=",").values.item() == 0.0025
    assert hdfts.read(unclear, decimal=".").values.item() == 2.5


def test_facts_above_the_header(table, save, check):
    logs = table.assign(rate=np.log10(table["rate"])).rename(columns={"rate": "y"})
    panel = hdfts.read(save("# scale: log10\n# Source: Ours, 2020\n" + logs.to_csv(index=False)))
    check(panel, scale="log10")
    assert panel.source == "Ours, 2020"


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("2001,Genève,0,abc", "'abc' in column rate is not a number"),
        ("2001,Genève,0,-", "'-' in column rate is not a number"),
        ("2001,Genève,0,0,25", "more fields"),
        ("2001,Genève,0,0,2,5", "more fields"),
        ("2001,Genève,0", "3 of the header's 4 fields"),
        ("2001,Genève,04-Jan,0.25", "into a date"),
        ("20O1,Genève,0,0.25", "'20O1' is not a year"),
        ("2001,,0,0.25", "the region is empty"),
        ("2001,Geneve,0,0.25", "misspelt"),
        ('2001,"Genève,0,0.25', "quotation mark"),
    ],
)
@pytest.mark.parametrize("cells_at_once", [1_000_000, 20])
def test_a_bad_row_is_named_by_its_line(
    row, problem, cells_at_once, table, save, refused, monkeypatch
):
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", cells_at_once)
    lines = ["A title", *table.to_csv(index=False).splitlines()]
    lines[10] = row
    refused(save("\n".join(lines) + "\n"), "input.csv, line 11", problem)


def test_reading_in_pieces_changes_nothing(table, save, check, monkeypatch):
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", 20)
    text = table.sample(frac=1, random_state=1).to_csv(index=False)
    check(hdfts.read(save(text + "A note, with, many, commas, in, it\n")))


@pytest.mark.parametrize("order", [["year", "region"], ["region", "year"], ["age", "year"]])
def test_a_cut_file_is_refused(order, table, save, refused):
    text = table.sort_values(order, kind="stable")[["region", "year", "age", "rate"]].to_csv(
        index=False
    )
    last_row = text.rindex("\n", 0, -1) + 1
    for end in (last_row, last_row + 3, last_row + 12):
        refused(save(text[:end]), "input.csv, line", "cut short")


def test_an_export_with_an_empty_first_column_and_long_notes(save):
    text = '"Notes"\t"State"\t"Year"\t"Age"\tDeaths\tPopulation\tCrude Rate\n'
    text += '\t"Ohio"\t"1999"\t"< 1 year"\t6\t600\tUnreliable\n' + '"Dataset: x, y"\n' * 9
    panel = hdfts.read(save(text), counted="middle")
    assert panel.data.sel(time=1999, population="Ohio", age=0) == 0.01
