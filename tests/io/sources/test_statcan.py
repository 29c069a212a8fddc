import shutil

import numpy as np
import pytest


def table(rows, names='REF_DATE,GEO,"Age group",Sex,Element,UOM,SCALAR_FACTOR,VALUE'):
    return "\n".join([names, *rows, ""])


def life_table(periods=("2000/2002", "2001/2003")):
    elements = {
        "Number of deaths between age x and x+1 (dx)": 1980,
        "Death probability between age x and x+1 (qx)": 0.0198,
        "Margin of error of the death probability (m.e.(qx))": 0.001,
    }
    return table(
        f"{period},{place},{age} years,Both sexes,{element},Number,units,{value}"
        for period in periods
        for place in ("Canada", "Inland")
        for age in (50, 51, 52)
        for element, value in elements.items()
    )


def test_a_zipped_life_table_with_its_notes(save, tmp_path, read_noting):
    save(life_table(), "table/13100114.csv")
    save('"Cube Title","Product Id"\n"Synthetic","13100114"\n', "table/13100114_MetaData.csv")
    panel, notes = read_noting(shutil.make_archive(tmp_path / "eng", "zip", tmp_path / "table"))
    assert (panel.labels.time.tolist(), panel.labels.population.tolist()) == (
        [2000, 2001],
        ["Inland"],
    )
    np.testing.assert_allclose(panel.values, 0.02, rtol=1e-3)
    assert "Canada" in notes and "overlap" in notes


def test_grouped_deaths_with_the_population_tables_many_ages(save, read_noting):
    """The population comes by single ages and by groups that overlap, and is closed later."""
    counts = {"under 1 year": 10, "1 to 4 years": 40, "5 years and over": 30, "not stated": 0}
    deaths = [
        f'{year},"Inland, place of residence","Age at time of death, {age}",'
        f'Males,"{name}",Number,units,{x}'
        for year in (2000, 2001)
        for age, count in counts.items()
        for name, x in {"Number of deaths": count, "Mortality rate per 1,000 population": 9}.items()
    ]
    ages = {f"{age} years": 1000 for age in range(7)} | {"7 years and older": 1000}
    ages |= {"All ages": 8000, "0 to 4 years": 5000, "2 to 5 years": 4000, "Median age": 3.5}
    ages |= {"3 years and older": 5000}
    people = [
        f"{year},Inland,{age},Men+,Persons,{x}"
        for year in (1999, 2000, 2001)
        for age, x in ages.items()
    ]
    names = "REF_DATE,GEO,Age group,Gender,UOM,VALUE"
    panel, _ = read_noting([save(table(deaths), "a.csv"), save(table(people, names), "b.csv")])
    assert panel.shape == (2, 1, 3) and (panel.values == 0.01).all()
    np.testing.assert_allclose(read_noting(save(table(deaths)))[0].values, 0.009)


@pytest.mark.parametrize(
    ("place", "label"),
    [
        ("place of residence of mother", "Age-specific fertility rate, females {} to {} years"),
        ("lieu de résidence de la mère", "Taux de fécondité par âge, femmes de {} à {} ans"),
    ],
)
def test_fertility_adds_up_to_the_tables_own_total(place, label, save, read_noting, refused):
    rates = zip(range(15, 50, 5), [10, 50, 100, 100, 30, 9.5, 0.5], strict=True)
    values = {label.format(age, age + 4): rate for age, rate in rates}
    values["Crude birth rate, live births per 1,000 population"] = 11
    values["Total fertility rate per female"] = 1.5
    rows = [
        f'{year},"{region}, {place}","{name}",Rate,{value}'
        for year in (2000, 2001)
        for region in ("Canada", "Inland")
        for name, value in values.items()
    ]
    text = table(rows, "REF_DATE,GEO,Characteristics,UOM,VALUE")
    refused(save(text.replace(label.format(15, 19), "Lost", 1)), "Lost among its fertility")
    panel, _ = read_noting(save(text))
    assert (panel.kind, panel.labels.population.tolist()) == ("fertility", ["Inland"])
    assert (panel.labels.age.tolist(), panel.open_age) == (list(range(15, 50, 5)), False)
    np.testing.assert_allclose(5 * panel.values.sum(axis=2), 1.5)


def test_french(save, read_noting):
    names = "PÉRIODE DE RÉFÉRENCE;GÉO;Âge au moment du décès;Sexe;Caractéristiques;"
    names += "UNITÉ DE MESURE;VALEUR"
    ages = {"tous les âges": "9,9", "moins d'un an": "4,5", "1 à 4 ans": "..", "5 ans et plus": "8"}
    rows = [
        f"{year};Côte;Âge au moment du décès, {age};Femmes;Taux de mortalité pour 1 000 "
        f"personnes;Taux;{value}"
        for year in (2000, 2001)
        for age, value in ages.items()
    ]
    panel, _ = read_noting(save(table(rows, names)))
    assert (panel.sex, panel.labels.age.tolist(), panel.open_age) == ("female", [0, 1, 5], True)
    np.testing.assert_allclose(panel.values[0, 0], [0.0045, np.nan, 0.008])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (life_table(["2000/2001", "2001/2002"]), "July to June"),
        (life_table().replace("Death probability", "Chance"), "not death rates"),
        (life_table().replace("units", "thousands"), "in thousands"),
    ],
)
@pytest.mark.filterwarnings("ignore::hdfts.errors.HdftsWarning")
def test_tables_that_give_no_rates(text, problem, save, refused):
    refused(save(text), problem)
