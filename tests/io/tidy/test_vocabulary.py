import pytest

import hdfts
from hdfts.io.tidy.vocabulary import is_summary, measure_of, per_of


@pytest.mark.parametrize(
    ("text", "per"),
    [
        ("rate_per_100k", 1e5),
        ("per 100 thousand", 1e5),
        ("per 1k", 1e3),
        ("per 1e5", 1e5),
        ("per million", 1e6),
        ("por mil", 1e3),
        ("人口10万", 1e5),
        ("per 100 women", 100),
        ("per 1.1.", None),
        ("per 000", None),
    ],
)
def test_units(text, per):
    assert per_of(text) == per


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("Väestö 31.12.", "end"),
        ("Befolkning per 1.1.", "start"),
        ("Population at the first day of the quarter", "start"),
        ("Medelfolkmängd", "middle"),
        ("Población residente", "unstated"),
    ],
)
def test_days_of_counts(name, day):
    assert measure_of(name).counted == day


@pytest.mark.parametrize("name", ["Population growth", "log of the rate (mx)", "se(qx)", "pop_1"])
def test_other_quantities_are_not_taken_for_known_ones(name):
    assert measure_of(name) is None


def test_totals():
    assert all(map(is_summary, ["Age, total", "Alder i alt", "Alle aldre", "Total Nacional"]))


@pytest.mark.parametrize(
    "name",
    [
        "q",
        "mortality_probability",
        "Risk of death",
        "Probabilité de décès",
        "Probability of death (qx)",
        "nqx - probability of dying between ages x and x+n",
    ],
)
@pytest.mark.parametrize("is_label", [False, True])
def test_probabilities_are_converted_however_they_are_called(name, is_label, save):
    header, label = ("indicator,value", f"{name},") if is_label else (name, "")
    text = f"year,age,{header}\n2000,60-64,{label}0.1\n2000,65-69,{label}0.2\n"
    rates = hdfts.read(save(text), scale="rate").values.ravel()
    assert rates == pytest.approx([0.1 / 4.75, 0.2 / 4.5], rel=0.01)


def test_the_label_qx_counts_under_any_heading(save):
    text = "year,age,type,value\n2000,60-64,qx,0.1\n2000,65-69,qx,0.2\n"
    assert hdfts.read(save(text), scale="rate").values[0, 0, 0] == pytest.approx(0.021, rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "Year,x,q(x),l(x),D(x),M(x),A(x),N(x)\n2000,60,0.1,9,9,9,9,9\n2000,61,0.2,8,8,8,8,8\n",
        "United States Death Probabilities\nYear,60,61\n2000,0.1,0.2\n2001,0.1,0.2\n",
    ],
)
def test_actuaries_tables_of_probabilities(text, save):
    rates = hdfts.read(save(text), scale="rate").values[0, 0]
    assert rates == pytest.approx([0.1 / 0.95, 0.2 / 0.9], rel=0.01)
