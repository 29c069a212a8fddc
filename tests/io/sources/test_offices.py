"""What holds for every office's files."""

import csv
import io
import random
import re

import numpy as np
import pytest

import hdfts
from hdfts.io.formats import grids
from hdfts.io.tidy import limits

pytestmark = pytest.mark.filterwarnings("ignore::hdfts.errors.HdftsWarning")

CREDITS = {
    "eurostat": "Eurostat",
    "wonder": "CDC WONDER",
    "statcan": "Statistics Canada",
    "ons": "Office for National Statistics",
    "usmdb": "United States Mortality DataBase",
    "pcaxis": "A synthetic office",
    "hfd": "Human Fertility Database",
}
TABLES = ["eurostat_bulk", "eurostat_sdmx", "eurostat_labelled", "wonder", "statcan_long"]
TABLES += ["statcan_displayed", "usmdb_csv"]


def test_the_rates_and_the_credit(kind_of_export, export, truth):
    panel = hdfts.read(export(kind_of_export))
    assert panel.labels.span == "2010 to 2021"
    assert CREDITS[kind_of_export.partition("_")[0]] in panel.source
    if kind_of_export == "hfd":
        assert (panel.kind, panel.labels.age[0], panel.open_age) == ("fertility", 12, False)
        np.testing.assert_allclose(panel.values, truth.rates[:, :, 0])
        return
    assert (panel.kind, panel.open_age) == ("mortality", kind_of_export != "ons")
    for at, sex in enumerate(["female", "male"]):
        own = panel.sel(sex=sex)
        assert own.labels.population.tolist() in (["AA11", "AA12"], ["Côte", "Inland"])
        np.testing.assert_allclose(own.values, truth.rates[:, :, at], rtol=1e-5)


@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("cp1252", "\r")])
def test_other_encodings_and_line_ends(kind_of_export, encoding, end, export):
    plain = hdfts.read(export(kind_of_export))

    def change(content):
        return content.replace("\n", end) if isinstance(content, str) else content

    assert hdfts.read(export(kind_of_export, change, encoding)).data.equals(plain.data)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("separator", [";", ",", "sheet"])
def test_saved_again_by_a_spreadsheet(kind, separator, export):
    plain = hdfts.read(export(kind))

    def change(text):
        own = "\t" if "\t" in text else ","
        rows = [next(csv.reader([line], delimiter=own)) for line in text.splitlines()]
        if separator == "sheet":
            return {"Sheet1": [[int(x) if x.isdecimal() else x for x in row] for row in rows]}
        width, out = max(map(len, rows)), io.StringIO()
        csv.writer(out, delimiter=separator).writerows(
            row + [""] * (width - len(row)) for row in rows
        )
        return out.getvalue()

    assert hdfts.read(export(kind, change)).data.equals(plain.data)


def damage(content, generator):
    """Cut short, or with a stretch lost, repeated or overwritten. The head is hit most."""
    start = int(len(content) * generator.random() ** 3)
    end = start + generator.choice([1, 3, 20, 200])
    noise = bytes(generator.choices(b'\0\t\n ",-.019:;=x\xe9', k=generator.choice([1, 3])))
    middle = generator.choice([b"", noise, content[start:end] * 2, None])
    return content[:start] if middle is None else content[:start] + middle + content[end:]


def test_damaged_files_give_only_our_error(kind_of_export, export):
    paths = export(kind_of_export)
    whole, generator, refusals = paths[0].read_bytes(), random.Random(0), 0
    for _ in range(15):
        paths[0].write_bytes(damage(whole, generator))
        try:
            hdfts.read(paths)
        except hdfts.HdftsError:
            refusals += 1
    assert refusals > 3


@pytest.mark.parametrize("kind", ["eurostat_workbook", "ons"])
def test_damaged_sheets_give_only_our_error(kind, export):
    """A zip's checksums catch damaged bytes, so here rows are cut, lost or overwritten."""
    generator, refusals = random.Random(0), 0

    def change(sheets):
        sheets = dict(list(sheets.items())[:4])
        rows = generator.choice(list(sheets.values())[1:])
        at = generator.randrange(len(rows))
        rows[at : at + generator.choice([1, 20])] = generator.choice(
            [[], [rows[at][:1]], [["x"] * 3]]
        )
        return sheets

    for _ in range(10):
        try:
            hdfts.read(export(kind, change))
        except hdfts.HdftsError:
            refusals += 1
    assert refusals


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS", "MAX_BYTES"])
def test_the_limits_hold(kind_of_export, limit, export, refused, monkeypatch):
    paths = export(kind_of_export)
    small = dict.fromkeys(limits.MAX_BYTES, 500) if limit == "MAX_BYTES" else 50
    monkeypatch.setattr(limits, limit, small)
    refused(paths, "limit")


def test_other_tables_are_passed_on_after_their_first_rows(counts, save, check, monkeypatch):
    monkeypatch.setattr(grids, "_rows", lambda *_: pytest.fail("read to its end"))
    check(hdfts.read(save(counts)), exposure=True)


def test_a_region_that_ends_early_need_not_cut_the_others(export, read_noting):
    paths = export(
        "eurostat_sdmx", lambda text: re.sub(r".*AA12,202\d.*\n", "", text).replace("AA12", "BB12")
    )
    assert "--years 2010:2021" in read_noting(paths)[1]
    panel = hdfts.read(paths, sex="male", years=(2010, 2021))
    assert panel.missing.sum(axis=0).tolist() == [0, 3]


def test_naming_the_numbers_gives_the_general_reader(export, truth):
    deaths, _ = export("eurostat_sdmx", lambda text: text.replace("Y_OPEN", "Y5"))
    panel = hdfts.read(deaths, sex="male", scale="identity", columns={"value": "OBS_VALUE"})
    np.testing.assert_array_equal(panel.values, truth.deaths[:, :, 1])
