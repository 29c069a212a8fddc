import matplotlib
import numpy as np
import pandas as pd

from hdfts.report.page import Page, gallery_axes

MARKUP = '<img src=x>"&amp;</style></script>東京'


def test_every_block_keeps_markup_as_text(browser, tmp_path):
    page = Page(MARKUP, MARKUP)
    for add in (page.heading, page.text, page.note, page.credit, page.code):
        add(MARKUP)
    page.items([MARKUP])
    page.facts({MARKUP: MARKUP})
    page.table(pd.DataFrame({MARKUP: [MARKUP]}, pd.Index([MARKUP], name=MARKUP)), MARKUP)
    ax = gallery_axes()
    ax.set_title(MARKUP)
    page.figure(ax, MARKUP)
    browser.check(page.write(tmp_path / "page.html"))
    assert browser.value("document.title") == MARKUP
    assert browser.value("document.body.textContent").count(MARKUP) == 16
    assert browser.value("[...document.images].map((image) => image.alt)") == [MARKUP]


def test_table_formats_numbers_and_groups_columns(browser, tmp_path):
    columns = pd.MultiIndex.from_product([["ours", "paper"], ["n", "error"]])
    table = pd.DataFrame([[3, 0.12345, 4, np.nan]], ["Tokyo"], columns)
    page = Page("Table")
    page.table(table, digits={("ours", "error"): 2}, bold=[[False, True, False, False]])
    browser.open(page.write(tmp_path / "page.html"))
    rows = "[...document.querySelectorAll('tr')].map((r) => [...r.cells].map((c) => c.innerText))"
    assert browser.value(rows) == [
        ["", "ours", "paper"],
        ["", "n", "error", "n", "error"],
        ["Tokyo", "3", "0.12", "4", "–"],
    ]
    assert browser.find(".best").text == "0.12"
    assert browser.find(".group").get_attribute("colspan") == "2"


def test_the_browser_check_sees_each_kind_of_fault(browser, tmp_path):
    page = tmp_path / "faulty.html"
    page.write_text(
        '<img src="absent.png" alt="gone"><p style="width:3000px">x<script>x()</script>'
    )
    browser.open(page)
    faults = "\n".join(browser.faults())
    for sign in ("x is not defined", "request: file:", "broken image: gone", "wider than"):
        assert sign in faults


def test_only_synthetic_data_get_the_warning():
    for source, warned in [("Synthetic data", True), ("Simulated", True), ("The HMD", False)]:
        page = Page("Credit")
        page.credit(source)
        assert source in page.html()
        assert ('class="note warning"' in page.html()) == warned


def test_pages_repeat_exactly_and_leave_the_settings_alone():
    def build():
        page, ax = Page("Same"), gallery_axes()
        ax.plot([1, 2])
        page.gallery([ax])
        return page.html()

    before = matplotlib.rcParams.copy()
    assert build() == build()
    assert matplotlib.rcParams["svg.fonttype"] == before["svg.fonttype"] != "none"
