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


@pytest.mark.parametrize(
    ("labels", "span"),
    [
        (
            "unter 1 Jahr|Moins d'un an|Menores de un año|meno di 1 anno|1歳未満|0-Jährige|[0]"
            "|Less than 1 year|0 år|unter.1",
            (0, 0),
        ),
        (
            "5 bis unter 10 Jahre|5.bis.unter.10|De 5 à 9 ans|De 5 a 9 años|da 5 a 9 anni"
            "|5 tot 10 jaar|5-9 år|5 to under 10|5～9歳|5歳以上10歳未満|[5-9]",
            (5, 9),
        ),
        (
            "85 Jahre und mehr|85 oder älter|85 ans ou plus|85 y más años|85 anni e più|85歳以上"
            "|85 e mais anos|85 jaar of ouder|85+ år|85 lat i więcej|85+²|85歳～",
            (85, math.inf),
        ),
    ],
)
def test_ages_in_other_languages(labels, span):
    assert [label for label in labels.split("|") if age_span(label) != span] == []


def test_flags_and_footnote_marks_after_years():
    assert {year_span(label).first for label in ("2019p", "2019*", "2019¹", "2019 [a]")} == {2019}
