import runpy
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from hdfts import HdftsError
from hdfts.studies.output import StudyReport, Verdict, beside


@pytest.fixture
def report():
    ours = pd.DataFrame({"RMSE": [0.71234, 0.5]}, pd.Index([20, 40], name="T"))
    printed = pd.DataFrame({"RMSE": [1.12]}, pd.Index([40], name="T"))
    report = StudyReport("A study", data="made-up data")
    verdict = Verdict(False, "Ours is < theirs.", "Noise.", "It fits")
    bold = [[False, False], [True, False]]
    report.table("fit", beside(ours, printed), "The fit.", verdict, digits=2, bold=bold)
    figure = Figure((2, 1))
    figure.subplots().plot([1, 2])
    report.figure("line", figure, "A line.")
    return report


def test_writes_tables_figures_and_the_report(report, tmp_path):
    page = report.write(tmp_path / "out")
    assert (page.parent / "tables" / "fit.csv").read_text().splitlines() == [
        "T,RMSE_ours,RMSE_paper,data",
        "20,0.71234,,made-up data",
        "40,0.5,1.12,made-up data",
    ]
    verdicts = pd.read_csv(page.parent / "tables" / "verdicts.csv")
    assert verdicts.values.tolist() == [
        ["fit", "It fits", "Differs from the paper", "Ours is < theirs.", "Noise."]
    ]
    assert (page.parent / "figures" / "line.png").read_bytes().startswith(b"\x89PNG")
    assert b"/Type3" not in (page.parent / "figures" / "line.pdf").read_bytes()
    html = page.read_text(encoding="utf-8")
    assert "The fit. Data: made-up data." in html
    assert "Differs from the paper. Ours is &lt; theirs. Noise." in html


def test_the_benchmark_writes_a_table_as_markdown(report):
    markdown = runpy.run_path(Path(__file__).parents[2] / "benchmarks/studies.py")["markdown"]
    assert markdown(report.tables["fit"].frame, 2).splitlines() == [
        "| T | RMSE, ours | RMSE, paper |",
        "| --- | ---: | ---: |",
        "| 20 | 0.71 | – |",
        "| 40 | 0.50 | 1.12 |",
    ]


def test_a_failure_leaves_earlier_results_alone(report, tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    (tmp_path / "figures" / "line.pdf").mkdir(parents=True)
    with pytest.raises(HdftsError, match="it is a folder"):
        report.write(tmp_path)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["report.html"]
    assert (tmp_path / "report.html").read_text() == "earlier"
