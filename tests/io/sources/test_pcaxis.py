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
        (RATES.replace("DATA=", 'KEYS("Alter")=VALUES;\nDATA='), "sparse"),
        (RATES.replace("Life expectancy", "qx"), "--where 'Tiedot=LABEL'"),
    ],
)
def test_faults_are_named(text, problem, save, refused):
    refused(save(text, "table.px"), problem)


def test_logging_and_the_output_are_left_alone(export):
    script = "import sys, logging, hdfts; hdfts.read(sys.argv[1:]); print(logging.root.handlers)"
    done = subprocess.run([sys.executable, "-c", script, *export("pcaxis")], capture_output=True)
    assert done.stdout.strip() == b"[]"
