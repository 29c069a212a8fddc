import pandas as pd
import pytest

from hdfts import HdftsError, HdftsWarning
from hdfts.cli.groups import read_groups

REGIONS = pd.Index(["Genève", "01", "Bern"])
GROUPS = {"West": ["Genève", "01"], "East": ["Bern"]}


@pytest.mark.parametrize(
    "content",
    [
        "region,group\nGenève,West\n01,West\nBern,East\n".encode(),
        "Genève,West\n1,West\n\nbern, East".encode("utf-8-sig"),
        "part;canton\r\nWest;Genève\r\nWest;01\r\nEast;Bern\r\n".encode("cp1252"),
        'Genève\t"West"\n01\tWest\nBern\tEast\nBern\tEast\n'.encode("utf-16"),
    ],
)
def test_the_ways_in_which_people_save_two_columns(tmp_path, content):
    (tmp_path / "groups.csv").write_bytes(content)
    assert read_groups(tmp_path / "groups.csv", REGIONS) == GROUPS


def test_a_workbook_with_two_levels_and_numbered_regions(tmp_path):
    table = pd.DataFrame({"code": [1, 2, 3], "part": ["A", "A", "B"], "land": ["X", "X", "X"]})
    table.to_excel(tmp_path / "groups.xlsx", index=False)
    found = read_groups(tmp_path / "groups.xlsx", pd.Index([1, 2, 3]))
    assert found == {"A": [1, 2], "B": [3], "X": [1, 2, 3]}


def test_a_misspelt_first_row_is_not_silently_taken_for_a_header(tmp_path):
    (tmp_path / "groups.csv").write_text("Geneva,West\n01,West\nBern,East\n")
    with pytest.warns(HdftsWarning, match="Genève in no group"):
        read_groups(tmp_path / "groups.csv", REGIONS)


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("g.csv", "", "two columns"),
        ("g.csv", "Bern\n01\n", "two columns"),
        ("g.csv", "region,group\n", "names no region"),
        ("g.csv", "Bern,East\nBasel,East\n", "names Basel, which the data lack"),
        ("g.csv", "Bern,A,B\n01,B,B\n", "Two columns .* have a group B"),
        ("g.xlsx", "Bern,East", "Cannot read the groups"),
    ],
)
def test_faults_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(HdftsError, match=message):
        read_groups(tmp_path / name, REGIONS)
