"""What a study hands over: CSV tables, PNG and PDF figures, and one HTML report of them all."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from hdfts.io.atomic import atomic_folder
from hdfts.report.page import Page

PRINT_RESOLUTION = 300


@dataclass(frozen=True)
class Verdict:
    """Whether our figures bear the paper out. Work out `agrees` and `finding` from the figures.

    Attributes
    ----------
    agrees
        None if there is nothing to compare with, as on other data than the paper's.
    finding
        What was measured, in a sentence or two.
    reason
        What is known about why figures of this kind differ from the paper's.
    claim
        What the paper says, in a few words.
    """

    agrees: bool | None
    finding: str
    reason: str = ""
    claim: str = ""

    @property
    def word(self) -> str:
        """The verdict itself."""
        if self.agrees is None:
            return "Not comparable with the paper"
        return "Agrees with the paper" if self.agrees else "Differs from the paper"


@dataclass(frozen=True)
class Table:
    """One of a study's tables. `name` is the stem of its CSV file."""

    name: str
    frame: pd.DataFrame
    caption: str
    verdicts: tuple[Verdict, ...] = ()
    digits: int | Mapping[Any, int] = 3
    bold: Any = None


class StudyReport:
    """A study's results, collected from top to bottom and then written together.

    `data` says in a few words what the study ran on, and goes on every table. Add anything
    other than tables and figures through `page`.
    """

    def __init__(self, title: str, subtitle: str = "", *, data: str) -> None:
        self.page = Page(title, subtitle)
        self.data = data
        self.tables: dict[str, Table] = {}
        self.figures: dict[str, Figure] = {}

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        *verdicts: Verdict,
        digits: int | Mapping[Any, int] = 3,
        bold: Any = None,
    ) -> None:
        """Add a table, then its verdicts. `digits` and `bold` are as in `Page.table`."""
        self.add(Table(name, frame, caption, verdicts, digits, bold))

    def add(self, *tables: Table) -> None:
        """Add tables that were made earlier."""
        for table in tables:
            self.tables[table.name] = table
            caption = f"{table.caption} Data: {self.data}."
            self.page.table(table.frame, caption, digits=table.digits, bold=table.bold)
            for verdict in table.verdicts:
                text = f"{verdict.word}. {verdict.finding} {verdict.reason}".strip()
                self.page.note(text, warning=verdict.agrees is False)

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Add a figure. `name` is the stem of its PNG and PDF files."""
        self.figures[name] = figure
        self.page.figure(figure, caption)

    def write(self, out: str | PathLike[str]) -> Path:
        """Write report.html, tables/ and figures/ into `out`, or nothing. Returns the report."""
        with atomic_folder(out) as folder:
            (folder / "tables").mkdir()
            (folder / "figures").mkdir()
            for name, table in self.tables.items():
                flat = flat_table(table.frame, "_").assign(data=self.data)
                flat.to_csv(folder / "tables" / f"{name}.csv", index=False, lineterminator="\n")
            self.verdicts().to_csv(
                folder / "tables" / "verdicts.csv", index=False, lineterminator="\n"
            )
            for name, figure in self.figures.items():
                figure.savefig(folder / "figures" / f"{name}.png", dpi=PRINT_RESOLUTION)
                # Journals refuse matplotlib's default Type 3 fonts.
                with rc_context({"pdf.fonttype": 42}):
                    figure.savefig(
                        folder / "figures" / f"{name}.pdf", metadata={"CreationDate": None}
                    )
            self.page.write(folder / "report.html")
        return Path(out) / "report.html"

    def verdicts(self) -> pd.DataFrame:
        """One row a verdict: its table, claim, word, finding and known reason."""
        rows = [
            (name, verdict.claim, verdict.word, verdict.finding, verdict.reason)
            for name, table in self.tables.items()
            for verdict in table.verdicts
        ]
        return pd.DataFrame(rows, columns=["table", "claim", "verdict", "finding", "reason"])


def beside(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Each of our columns, then the paper's of the same name if it has one, matched by row.

    >>> both = beside(pd.DataFrame({"RMSE": [0.7], "time": [2.0]}), pd.DataFrame({"RMSE": [1.1]}))
    >>> list(both.columns)
    [('RMSE', 'ours'), ('RMSE', 'paper'), ('time', 'ours')]
    """
    columns = {}
    for name in ours:
        columns[name, "ours"] = ours[name]
        if name in paper:
            columns[name, "paper"] = paper[name].reindex(ours.index)
    return pd.DataFrame(columns)


def flat_table(frame: pd.DataFrame, joiner: str) -> pd.DataFrame:
    """One line of headings, with the row labels as the first columns."""
    names = [
        joiner.join(str(part) for part in column if part != "")
        if isinstance(column, tuple)
        else str(column)
        for column in frame
    ]
    return frame.set_axis(names, axis="columns").reset_index()
