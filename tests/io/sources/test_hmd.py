import re
import shutil

import numpy as np
import pandas as pd
import pytest

import hdfts
from hdfts import HdftsWarning

HMD = "\tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)"
JMD = "Last modified:2020-01-01, ver.005_002 JMD(IPSS)"


def hmd_text(title, value, years=(2000, 2001), ages=("0", "1", "2+")):
    rows = [f" {year} {age:>5} {value} {2 * value} {3 * value}" for year in years for age in ages]
    return "\n".join([title, "", "  Year   Age  Female  Male  Total", *rows, ""])


@pytest.fixture
def country(save):
    def save_country(folder, name, credit=HMD, deaths=5.0, **labels):
        return [
            save(
                hmd_text(f"{name}, {kind} (period 1x1), {credit}", value, **labels),
                f"{folder}/{file}",
            )
            for kind, file, value in (
                ("Deaths", "Deaths_1x1.txt", deaths),
                ("Exposure to risk", "Exposures_1x1.txt", 100.0),
            )
        ]

    return save_country


def test_twelve_countries(data_dir):
    with pytest.warns(HdftsWarning, match="Using 1959–2019"):
        panel = hdfts.read(data_dir / "hmd", sex="female")
    assert panel.shape == (61, 12, 111)
    assert (panel.scale, panel.sex, panel.open_age, panel.smoothed) == (
        "rate",
        "female",
        True,
        False,
    )
    assert "Human Mortality Database" in panel.source
    table = pd.read_csv(data_dir / "hmd/NOR/Exposures_1x1.txt", sep=r"\s+", skiprows=2)
    np.testing.assert_allclose(
        panel.exposure.sel(population="Norway").values.ravel(),
        table.query("1959 <= Year <= 2019")["Female"],
    )


@pytest.mark.parametrize(
    ("counts", "rates", "rounding"),
    [
        ("hmd/EST", "hmd_other_files/EST/Mx_1x1.txt", 1e-6),
        ("hmd/EST", "hmd_other_files/EST/mltper_1x1.txt", 1e-5),
        ("hmd/JPN", "hmd_other_files/JPN/Mx_1x1.txt", 1e-6),
        ("jmd/00", "jmd/00/Mx_1x1.txt", 1e-6),
    ],
)
def test_deaths_over_exposures_are_the_databases_own_rates(counts, rates, rounding, data_dir):
    ours, theirs = (
        hdfts.read(data_dir / path, sex="male").sel(age=slice(0, 79)) for path in (counts, rates)
    )
    assert ours.exposure is not None and theirs.exposure is None
    assert ours.labels.population.equals(theirs.labels.population)
    np.testing.assert_allclose(ours.values, theirs.values, atol=rounding, rtol=1e-4)


def test_grouped_ages(data_dir):
    folder = data_dir / "hmd_other_files/EST"
    ours = hdfts.read([folder / "Exposures_5x1.txt", folder / "Deaths_5x1.txt"], sex="total")
    theirs = hdfts.read(folder / "Mx_5x1.txt", sex="total")
    assert ours.labels.age.tolist() == [0, 1, *range(5, 111, 5)]
    np.testing.assert_allclose(ours.values[..., :20], theirs.values[..., :20], atol=1e-5)


def test_a_folder_of_mixed_files_gives_the_finest_ages(data_dir):
    assert hdfts.read(data_dir / "hmd_other_files", sex="male", years=(1959, 2019)).shape[1:] == (
        2,
        111,
    )


def test_life_tables_state_their_sex(data_dir, refused):
    female, male = (data_dir / f"hmd_other_files/JPN/{sex}ltper_1x1.txt" for sex in "fm")
    assert hdfts.read(female).sex == "female"
    refused(female, "no sex 'male'", sex="male")
    assert list(hdfts.read([female, male]).by_sex()) == ["female", "male"]
    assert hdfts.read([female, male], sex="male").data.equals(hdfts.read(male).data)


def test_population_counts(data_dir, refused):
    counts = data_dir / "hmd_other_files/EST/Population.txt"
    refused(counts, "population counts", "Exposures_1x1.txt", sex="female")
    with pytest.warns(HdftsWarning, match="estimating exposures"):
        estimated = hdfts.read([counts, data_dir / "hmd/EST/Deaths_1x1.txt"], sex="female")
    exact = hdfts.read(data_dir / "hmd/EST", sex="female")
    gap = (estimated.exposure / exact.exposure - 1).sel(age=slice(1, 80))
    assert abs(gap).median() < 0.005


def test_prefectures_are_named_by_code(country, tmp_path):
    country("00/STATS", "Japan", JMD)
    country("10/STATS", "10.Gumma.ken", JMD, deaths=10.0)
    country("47/STATS", "47.Okinawa.ken", JMD, deaths=47.0)
    with pytest.warns(HdftsWarning, match="all Japan"):
        panel = hdfts.read(tmp_path, sex="male")
    assert panel.data[0, :, 0].to_series().to_dict() == {"Gunma": 0.1, "Okinawa": 0.47}
    assert "Japanese Mortality Database" in panel.source
    assert hdfts.read(tmp_path / "00", sex="male").labels.population.tolist() == ["Japan"]


def test_a_zip_with_a_folder_a_quantity(country, save, tmp_path):
    for name in ("France, Total Population", "France, Civilian Population"):
        for path in country("scratch", name):
            save(path.read_text(), f"all/{path.stem}/{name[8:11]}.{path.name}")
    save(hmd_text(f"France, Death rates (cohort 1x1), {HMD}", 9), "all/cMx_1x1.txt")
    panel = hdfts.read(shutil.make_archive(tmp_path / "hmd", "zip", tmp_path / "all"), sex="total")
    assert panel.shape == (2, 2, 3)
    assert (panel.values == 0.05).all()


def test_folders_tell_apart_populations_with_one_title(country, tmp_path):
    country("old", "Spain")
    country("new", "Spain")
    assert hdfts.read(tmp_path, sex="male").labels.population.tolist() == ["new", "old"]


def test_grouped_years(save):
    years = ("1947-1949", "1950-1954", "1955-1959", "1960-1961")
    path = save(hmd_text(f"Spain, Death rates (period 1x5), {HMD}", 0.5, years))
    with pytest.warns(HdftsWarning, match="1947-1949, 1960-1961"):
        assert hdfts.read(path, sex="female").labels.time.tolist() == [1950, 1955]


def test_bad_files(country, save, refused, tmp_path):
    deaths, exposures = country("A", "Spain")
    refused([deaths, exposures], "scale rate, not log", sex="male", scale="log")
    refused([deaths, country("B", "Italy")[1]], "Spain's Exposures_1x1.txt", sex="male")
    whole = exposures.read_text()
    for text, problem in {
        whole[:-8]: "Exposures_1x1.txt, line 9 has 4",
        whole[: whole.rindex(" 2001")]: "Exposures_1x1.txt, line 8: the data stop",
        whole[: whole.index(" 2001")]: "Exposures_1x1.txt lacks",
        whole[: whole.index(" 2000")]: "cut short",
        whole[:30]: "Exposures_1x1.txt",
        whole.replace("200.0", "2OO", 1): "line 4: '2OO'",
        "<html>Please log in</html>": "Exposures_1x1.txt is an HTML",
    }.items():
        exposures.write_text(text)
        refused(tmp_path / "A", problem, sex="male")
    cohort = save(hmd_text(f"Spain, Death rates (cohort 1x1), {HMD}", 0.5))
    refused(cohort, "period", sex="male")


def test_other_tables_in_an_hmd_folder_are_named_and_left(country, save, tmp_path):
    country("ESP/STATS", "Spain")
    save("x,y\n1,2\n", "ESP/InputDB/notes.csv")
    with pytest.warns(HdftsWarning, match="not notes.csv"):
        assert hdfts.read(tmp_path, sex="male").shape == (2, 1, 3)


def test_a_change_of_territory(country, save):
    """The land doubles as 2002 starts, and the death rate stays at 0.01."""
    deaths, _ = country("A", "Spain", deaths=1.0, years=(2000, 2001, 2002))
    deaths.write_text(re.sub(r"(2002 +\S+) 1.0", r"\1 2.0", deaths.read_text()))
    title = f"Spain, Population size (1-year){HMD}"
    before = hmd_text(title, 100, (2000, 2001, "2002-"))
    after = hmd_text(title, 200, ("2002+", 2003)).split("Total\n")[1]
    with pytest.warns(HdftsWarning, match="territory changed at the start of 2002"):
        panel = hdfts.read([deaths, save(before + after, "A/Population.txt")], sex="female")
    assert panel.labels.span == "2000 to 2002" and (panel.values == 0.01).all()


@pytest.mark.parametrize("title", ["RussiaPopulation size", "Russia , Population size (1-year)"])
def test_titles_without_a_comma_or_with_a_space_before_it(title, country, save, tmp_path):
    country("RUS", "Russia ")[1].unlink()
    save(hmd_text(title + HMD, 100, (2000, 2001, 2002)), "RUS/Population.txt")
    with pytest.warns(HdftsWarning, match="estimating exposures"):
        panel = hdfts.read(tmp_path, sex="female")
    assert panel.labels.population.tolist() == ["Russia"] and (panel.values == 0.05).all()


def test_the_jmds_two_sets_of_periods(save, tmp_path):
    for mark, years in {"": ("1975-1979", "1980-1984"), "c": ("1973-1977", "1978-1982")}.items():
        text = hmd_text(f"Japan, Death Rates (period 5x5) {JMD}", 0.01, years)
        save(text, f"00/Mx_5x5{mark}.txt")
    assert hdfts.read(tmp_path, sex="male").labels.time.tolist() == [1975, 1980]
    assert hdfts.read(tmp_path / "00/Mx_5x5c.txt", sex="male").labels.time.tolist() == [1973, 1978]


def test_a_country_beside_its_parts(country, tmp_path):
    country("DEUTNP", "Germany")
    country("DEUTE", "East Germany", deaths=2.0)
    with pytest.warns(HdftsWarning, match="Germany includes East Germany"):
        assert hdfts.read(tmp_path, sex="male").shape == (2, 2, 3)


def test_the_usmdbs_sums_of_states_are_left_out(save, tmp_path):
    for folder, name in {"States/XA": "XA: Coast", "Regions/Reg1": "Reg1: North"}.items():
        text = hmd_text(f"{name}, Death rates (period 1x1) Last modified: 2024, USMDB", 0.01)
        save(text, f"{folder}/Mx_1x1.txt")
    with pytest.warns(HdftsWarning, match="North"):
        assert hdfts.read(tmp_path, sex="male").shape == (2, 1, 3)
