import math

import pytest

from hdfts.io.tidy.axes import age_span, year_span


@pytest.mark.parametrize(
    ("labels", "first", "last"),
    [
        (["5", 5, 5.0, " 05 ", "age_5", "X5", "Y5", "5 years", "５歳", "5,0"], 5, 5),
        (["1-4", "1 – 4", "01-04", "1 to 4 years", "Y1-4", "X1.4", "[1,5)", "1～4歳"], 1, 4),
        (
            ["85+", "85 +", "85 and over", "85 years or older", ">=85", "Y_GE85", "X85."],
            85,
            math.inf,
        ),
        (["<1", "< 1 year", "Under 1", "Y_LT1"], 0, 0),
        (["0.25", 0.25, "2.5e-01"], 0.25, 0.25),
    ],
)
def test_ages(labels, first, last):
    assert {age_span(label) for label in labels} == {(first, last)}


@pytest.mark.parametrize("label", ["", "old", "4-Jan", "nan", "inf", "2024-01-04"])
def test_not_ages(label):
    assert age_span(label) is None


def test_years():
    labels = [1975, 1975.0, "1975", "X1975", "1975年", "1,975", "1975-07-01 00:00:00", "31/12/1975"]
    assert {year_span(label) for label in labels} == {(1975, 1975)}
    assert year_span("1975–1979") == (1975, 1979)
