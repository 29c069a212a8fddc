import subprocess
import sys

import numpy as np
import pytest

RATES = (
    """AXIS-VERSION="2000";
CODEPAGE="windows-1250";
STUB="Kanton (-) / Bezirk (>>)","Alter","Tiedot";
HEADING="Jahr";
CONTVARIABLE="Tiedot";
VALUES("Kanton (-) / Bezirk (>>)")="- Land",">> Łąka",">> Tal";
VALUES("Alter")="Alter - Total","0 Jahre","1 Jahr";
VALUES("Tiedot")="Death rate per 1000","Life expectancy";
VALUES("Jahr")="2000","2001";
ELIMINATION("Alter")="Alter - Total";
DATA=
"""
    + '9 9 80 80;\n4.5 ".." 80 80;\n"-" 2 79 79;\n' * 3
)


def test_contents_levels_and_marks(save, read_noting):
    panel, _ = read_noting(save(RATES, "table.px", "cp1250"))
    assert set(panel.labels.population) == {"Łąka", "Tal"}
    np.testing.assert_allclose(panel.values[:, 0], [[0.0045, 0], [np.nan, 0.002]])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (RATES[:-8], "has 34 numbers where its labels call for 36"),
        (RATES[:200], "without its data"),
        (RATES.replace("4.5", "4.x"), "'4.x'"),
        (RATES.replace("DATA=", 'KEYS("Alter")=VALUES;\nDATA='), "damaged"),
        (RATES.replace("Life expectancy", "qx"), "--where 'Tiedot=LABEL'"),
    ],
)
def test_faults_are_named(text, problem, save, refused):
    refused(save(text, "table.px"), problem)


def test_logging_and_the_output_are_left_alone(export):
    script = "import sys, logging, hdfts; hdfts.read(sys.argv[1:]); print(logging.root.handlers)"
    done = subprocess.run([sys.executable, "-c", script, *export("pcaxis")], capture_output=True)
    assert done.stdout.strip() == b"[]"


def sparse(contents, times, rows, title=""):
    """Keys are in the file's first language, although the English labels are read."""
    return f"""CHARSET="ANSI";
TITLE="{title}";
CONTENTS="{contents}";
STUB="område","alder";
STUB[en]="region","age";
HEADING="tid";
HEADING[en]="time";
VALUES("område")="Nord","Syd";
VALUES[en]("region")="North","South";
CODES("område")="1","2";
VALUES("alder")="Alder i alt","0 år","1 år";
VALUES[en]("age")="Age, total","0 years","1 year";
VALUES("tid")={times};
VALUES[en]("time")={times};
KEYS("område")=CODES;
KEYS("alder")=VALUES;
DATA=
{rows};
"""


DEATHS = '"2","1 år",4 ".."\n"1","0 år",2 6\n"2","0 år",8 "-"\n'


def people(contents, times):
    counts = "100 999 300 999 500"
    rows = "".join(f'"{code}","{age} år",{counts}\n' for code in "12" for age in "01")
    return sparse(contents, ",".join(f'"{time}"' for time in times), rows)


QUARTERS = ["2000Q1", "2000Q3", "2001Q1", "2001Q3", "2002Q1"]
DAYS = [f"1 de {month} de {year}" for year in (2000, 2001, 2002) for month in ("enero", "julio")]


@pytest.mark.parametrize(
    ("contents", "times", "columns"),
    [
        ("Population at the first day of the quarter", QUARTERS, None),
        ("56934: Población residente,", DAYS[:5], None),
        ("Unheard of", DAYS[:5], {"exposure": "b.px"}),
    ],
)
def test_sparse_files_and_counts_on_several_days_a_year(
    contents, times, columns, save, read_noting
):
    paths = [save(sparse("Døde", '"2000","2001"', DEATHS), "a.px")]
    paths.append(save(people(contents, times), "b.px"))
    panel, said = read_noting(paths, columns=columns)
    assert panel.labels.population.tolist() == ["North", "South"] and not said
    expected = [[[0.01, 0], [0.04, 0.02]], [[0.015, 0], [0, np.nan]]]
    np.testing.assert_allclose(panel.values, expected)


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        (DEATHS.replace('"1",', '"7",'), "keys are unknown"),
        (DEATHS * 2, "given twice"),
        (DEATHS.replace("2 6", "2"), "labels call for 2"),
    ],
)
def test_damaged_rows_of_a_sparse_file(rows, problem, save, refused):
    refused(save(sparse("Deaths", '"2000","2001"', rows), "a.px"), problem)


def test_a_cut_sparse_file_and_deaths_by_age_reached_are_told_of(save, read_noting):
    deaths = sparse("Deaths", '"2000","2001"', DEATHS, "Deaths by age (during the year)")
    paths = [save(deaths[:-2], "a.px"), save(people("Population", DAYS[:5]), "b.px")]
    _, said = read_noting(paths)
    assert "cut short" in said and "age reached" in said
