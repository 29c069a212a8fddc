import re

import numpy as np
import pytest

ROW = r'.*"Inland"\t"01"\t"2015"\t"2015"\t"Female"\t"F"\t"1 year"\t"1"\t'
CELL = {"time": 2015, "population": "Inland", "age": 1}


def test_a_suppressed_count_has_its_bound(export, truth, read_noting):
    paths = export("wonder", lambda text: re.sub(rf'({ROW})"\d+"', r"\1Suppressed", text))
    panel, _ = read_noting(paths, sex="female")
    assert np.isnan(panel.data.sel(CELL)) and panel.suppressed.sel(CELL) == 9
    assert panel.suppressed.count() == 1
    np.testing.assert_array_equal(panel.exposure, truth.exposure[:, :, 0])


@pytest.mark.parametrize("shows_suppressed", [False, True])
def test_hidden_rows_are_put_back(shows_suppressed, export, truth, read_noting):
    def change(text):
        text = re.sub(r'("1 year"\t"1"\t)"\d+"', r"\g<1>12", re.sub(f"{ROW}.*\n", "", text))
        return text.replace("Suppressed: False", f"Suppressed: {shows_suppressed}")

    panel, notes = read_noting(export("wonder", change), sex="female")
    assert "lacks 1 row" in notes
    assert panel.exposure.sel(CELL) == truth.exposure[[4, 6], 1, 0, 1].mean()
    if shows_suppressed:
        assert panel.data.sel(CELL) == 0
    else:
        assert panel.suppressed.sel(CELL) == 9


def test_a_lost_row_is_not_taken_for_a_small_count(export, read_noting):
    paths = export("wonder", lambda text: re.sub(f"{ROW}.*\n", "", text))
    panel, notes = read_noting(paths, sex="female")
    assert panel.suppressed is None and np.isnan(panel.data.sel(CELL))
    assert "no row" in notes


def test_provisional_years(export, read_noting):
    def change(text):
        text = text.replace('"2020"\t"2020"', '"2020 (provisional)"\t"2020"')
        return text.replace('"2021"\t"2021"', '"2021 (provisional and partial)"\t"2021"')

    panel, notes = read_noting(export("wonder", change))
    assert panel.labels.span == "2010 to 2020" and "not a whole year" in notes


def query(year, deaths, by="Ten-Year Age Groups"):
    return (
        f'"Notes"\t"{by}"\t"{by} Code"\tDeaths\tPopulation\n'
        f'\t"< 1 year"\t"1"\t{deaths}\t1000\n\t"1-4 years"\t"1-4"\t{deaths}\t4000\n"---"\n'
        f'"Gender: Male"\n"States: Inland (01)"\n"Year/Month: {year}"\n'
    )


def test_the_notes_give_what_the_table_is_not_grouped_by(save, refused, read_noting):
    panel, _ = read_noting([save(query(2000 + at, 10 + at), f"{at}.txt") for at in range(2)])
    assert (panel.sex, panel.labels.population.tolist()) == ("male", ["Inland"])
    assert panel.values[:, 0, 0].tolist() == [0.010, 0.011]
    refused(save(query("2000; 2001", 10)), "group results by Year")
    refused(save(query(2000, 10, "Month")), "grouped by Month")
    refused(save(re.sub(r"\t\d000\n", "\tNot Applicable\n", query(2000, 10))), "no populations")


def test_another_grouping_can_be_the_population(export, refused, read_noting):
    paths = export("wonder", lambda text: text.replace('"State', '"Race'))
    refused(paths, "--column 'population=Race'")
    panel, _ = read_noting(paths, sex="male", columns={"population": "Race"})
    assert panel.labels.population.tolist() == ["Côte", "Inland"]
