"""The INPUT argument and the input options that every command which reads data shares."""

from __future__ import annotations

import dataclasses
import functools
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hdfts.cli.input_text import parse_pairs, parse_rows, parse_span
from hdfts.cli.options import listed, option, with_options
from hdfts.errors import HdftsError, check_choice, counted

if TYPE_CHECKING:
    from hdfts.panel import FunctionalPanel

SMOOTHING = ("auto", "poisson", "weighted", "none")
# The closing age is judged on the first years: they are the thinnest at old ages, and they lie
# before the test years of a backtest.
YEARS_FOR_CLOSING = 5
INPUT = "Input"
ODD_FILES = "Input, where the files leave it open"


def note(text: str) -> None:
    """Tell the user what was done, without touching the command's output."""
    print(text, file=sys.stderr)


@dataclasses.dataclass(frozen=True)
class Inputs:
    """What the user said about the data. Each field is also an argument of the command."""

    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="INPUT",
            help="Files, a zip or a folder: an office's export, HMD text, CSV, Excel, R, Stata, "
            "Parquet or NetCDF. With none, models run on a synthetic sample.",
            show_default=False,
        ),
    ] = None
    sex: Annotated[
        list[str] | None,
        option(
            INPUT,
            "SEX",
            "female, male or total. Give it twice for female and male, which is also what a file "
            "of both gives unasked.",
        ),
    ] = None
    scale: Annotated[
        str | None, option(INPUT, "SCALE", "What the values are: rate, log, log10 or identity.")
    ] = None
    kind: Annotated[
        str | None, option(INPUT, "KIND", "mortality, fertility, migration or other.")
    ] = None
    years: Annotated[
        str | None,
        option(
            INPUT, "A:B", "Keep these years, such as 1975:2020, or those of them that each has."
        ),
    ] = None
    ages: Annotated[
        str | None, option(INPUT, "A:B", "Keep these ages, such as 55:100. Older ones are cut off.")
    ] = None
    population: Annotated[
        list[str] | None, option(INPUT, "NAME", "Keep only this population. May be repeated.")
    ] = None
    drop: Annotated[
        list[str] | None,
        option(INPUT, "LABEL", "Leave out this population, age or column. May be repeated."),
    ] = None
    max_age: Annotated[
        int | None,
        option(
            INPUT, "AGE", "Pool the ages from this one up. Else models get raw rates closed by 100."
        ),
    ] = None
    smooth: Annotated[
        str | None,
        option(
            INPUT, "METHOD", "auto (raw rates only; what models get), poisson, weighted or none."
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        option(
            ODD_FILES,
            "ROLE=NAME",
            "Name the column for time, population, age, sex, value, deaths or exposure. "
            "May be repeated.",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option(ODD_FILES, "NAME=LABEL", "Keep only rows with this label. May be repeated."),
    ] = None
    item: Annotated[
        str | None, option(ODD_FILES, "NAME", "The R object, Excel sheet or NetCDF variable.")
    ] = None
    encoding: Annotated[
        str | None, option(ODD_FILES, "NAME", "The text's encoding, such as cp1250.")
    ] = None
    decimal: Annotated[
        str | None, option(ODD_FILES, "MARK", "The decimal mark: a point or a comma.")
    ] = None
    header: Annotated[
        str | None, option(ODD_FILES, "ROW", "The header's row, or its first and last, as in 4:5.")
    ] = None
    rename: Annotated[
        list[str] | None,
        option(ODD_FILES, "OLD=NEW", "Relabel a sex, age, population or column. May be repeated."),
    ] = None
    missing: Annotated[
        list[str] | None,
        option(ODD_FILES, "WORD", "A word or number that means missing. May be repeated."),
    ] = None
    suppressed: Annotated[
        float | None, option(ODD_FILES, "BOUND", "The most that a suppressed count can be.")
    ] = None
    per: Annotated[
        float | None, option(ODD_FILES, "PEOPLE", "The rates are per this many, such as 1000.")
    ] = None
    probabilities: Annotated[
        bool, option(ODD_FILES, None, "The values are chances of dying, q.", "--probabilities")
    ] = False
    counted: Annotated[
        str | None,
        option(ODD_FILES, "WHEN", "People were counted at the start, middle or end of each year."),
    ] = None

    def __post_init__(self) -> None:
        if self.smooth is not None:
            check_choice("--smooth", self.smooth, SMOOTHING)
        self.read_options()

    def read_as_given(self) -> FunctionalPanel:
        """The panel, changed only as the options ask. It is not smoothed."""
        from hdfts.io import read

        if any(sex.casefold() == "both" for sex in self._sexes()):
            note("--sex both means the total. For each sex, give --sex female --sex male.")
        panel = read(self.paths, **self.read_options()) if self.paths else self._sample()
        note(f"Read {summary(panel)}.")
        return panel if self.max_age is None else _closed_as_asked(panel, self.max_age)

    def read(self, *, test_size: int = 0) -> FunctionalPanel:
        """The panel, with the oldest ages of raw death rates pooled. It is not smoothed.

        The last `test_size` years have no say in where the ages are closed.
        """
        from hdfts.cli.closing_age import last_age_with_data

        panel = self.read_as_given()
        last = last_age_with_data(panel.window(0, max(1, panel.shape[0] - test_size)))
        if last is not None:
            note(f"Left out the ages after {last}, which have no rates in any year.")
            return panel.sel(age=slice(None, last))
        age = self.closing_age(panel, test_size)
        if age is None:
            return panel
        note(f"Closed the ages at {age}+, as older ages hold few deaths. --max-age changes this.")
        return panel.close_ages(age)

    def closing_age(self, panel: FunctionalPanel, test_size: int = 0) -> float | None:
        """Where to close the ages of `panel`, if they need it and the user named no last age."""
        from hdfts.cli.closing_age import closing_age, last_age_with_data

        ages = parse_span("--ages", self.ages, "age", 55, 100)
        if self.max_age is not None or (ages and ages[1] is not None):
            return None
        before = panel.window(0, max(1, panel.shape[0] - test_size))
        if last_age_with_data(before) is not None:
            return None
        is_raw = panel.devices.closing_ages and before.window(0, YEARS_FOR_CLOSING).is_raw
        return closing_age(before, YEARS_FOR_CLOSING) if is_raw else None

    def smoothed(self, panel: FunctionalPanel) -> FunctionalPanel:
        """`panel` smoothed as --smooth says, or else with only its broken curves repaired."""
        method = self.smooth or "auto"
        if method == "none" or (method == "auto" and not panel.is_raw):
            return panel.repair()
        if method == "auto":
            over = panel.names.age
            note(f"The rates are raw: smoothing each curve over {over}. --smooth changes this.")
        else:
            note(f"Smoothing each curve over {panel.names.age} ({method}).")
        return panel.smooth(method)

    def files(self) -> list[Path]:
        """The files that are read, those in folders too. No output may replace them."""
        paths = [path.expanduser() for path in self.paths or ()]
        folders = [path for path in paths if path.is_dir()]
        if not folders:
            return paths
        from hdfts.io.formats.files import find_files
        from hdfts.io.tidy.options import Options

        with ExitStack() as stack:
            inside = find_files(folders, Options.checked(encoding=self.encoding), stack)
        return [*paths, *(Path(file.path) for file in inside)]

    def read_options(self) -> dict[str, Any]:
        """The keyword arguments of `hdfts.read`."""
        return {
            "scale": self.scale,
            "sex": self._sexes() or None,
            "kind": self.kind,
            "years": parse_span("--years", self.years, "year", 1975, 2020),
            "ages": parse_span("--ages", self.ages, "age", 55, 100),
            "populations": self.population or None,
            "drop": self.drop or None,
            **self._file_options(),
        }

    def _file_options(self) -> dict[str, Any]:
        """Those that say how to take a file apart."""
        plain = ("item", "encoding", "decimal", "suppressed", "per", "probabilities", "counted")
        return {
            "columns": parse_pairs("--column", self.column, "time=Periode"),
            "where": parse_pairs("--where", self.where, "cause=all"),
            "rename": parse_pairs("--rename", self.rename, "1=male"),
            "missing": self.missing or None,
            "header": parse_rows(self.header),
            **{name: getattr(self, name) for name in plain},
        }

    def _sexes(self) -> list[str]:
        return listed([self.sex] if isinstance(self.sex, str) else self.sex)

    def _sample(self) -> FunctionalPanel:
        from hdfts.datasets import sample
        from hdfts.io.tidy.options import Options, position_of

        given = [name for name, value in self._file_options().items() if value]
        given += ["scale"] * (self.scale not in (None, "rate"))
        given += ["kind"] * (self.kind not in (None, "mortality"))
        if given:
            flag = "column" if given[0] == "columns" else given[0]
            raise HdftsError(f"--{flag} describes an INPUT file, but none is given.")
        note("No INPUT given: using the synthetic sample.")
        wanted = self.read_options()
        sexes = Options.checked(sex=wanted["sex"]).sexes or ("female",)
        panel = sample(sexes[0] if len(sexes) == 1 else list(sexes))
        regions = list(panel.labels.regions.unique())
        kept, dropped = (
            {
                regions[position_of(name, regions, "population", "The sample")]
                for name in names or ()
            }
            for names in (self.population, self.drop)
        )
        return panel.sel(
            time=slice(*wanted["years"] or [None]),
            age=slice(*wanted["ages"] or [None]),
            region=[name for name in regions if name in (kept or regions) and name not in dropped],
        )


def summary(panel: FunctionalPanel) -> str:
    """What a panel holds, in one line."""
    import numpy as np

    labels, sexes = panel.labels, [sex for sex in panel.by_sex() if sex]
    regions = labels.regions.unique()
    missing = int(panel.missing.sum())
    hidden = 0 if panel.suppressed is None else int(np.isfinite(panel.suppressed.values).sum())
    axis = "ages" if panel.names.age == "age" else panel.names.age
    parts = [
        counted(len(regions), "population"),
        f"{counted(len(labels.time), labels.step_name)} from " * labels.is_dated + labels.span,
        f"{axis} {labels.age[0]} to {labels.age[-1]}{'+' * panel.open_age}",
        " and ".join(sexes),
        f"{counted(missing, 'curve')} missing" * bool(missing),
        counted(hidden, "suppressed count") * bool(hidden),
    ]
    kind = f"{panel.kind}, " * (panel.kind not in ("mortality", "other"))
    return f"{', '.join(filter(None, parts))} ({kind}scale {panel.scale})"


def _closed_as_asked(panel: FunctionalPanel, max_age: int) -> FunctionalPanel:
    last = panel.labels.age[-1]
    axis = "ages" if panel.names.age == "age" else f"values of {panel.names.age}"
    if max_age > last:
        note(f"The {axis} end at {last}, so --max-age {max_age} changes nothing.")
        return panel
    if panel.scale == "identity" or (panel.exposure is None and not panel.devices.life_tables):
        cause = "are not rates" if panel.scale == "identity" else "have no exposures"
        note(f"Kept the {axis} up to {max_age}: these curves {cause}, so nothing is pooled.")
        return panel.sel(age=slice(None, max_age))
    closed = panel.close_ages(max_age)
    note(f"Closed the {axis} at {max_age}+.")
    return closed


def with_input_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `inputs` by INPUT... and the input options.

    While the command runs, nothing written through `hdfts.io.atomic` can replace an input.
    """

    @functools.wraps(command)
    def protected(inputs: Inputs, **arguments: Any) -> None:
        from hdfts.io.atomic import protecting

        with protecting(inputs.files()):
            command(inputs=inputs, **arguments)

    return with_options("inputs", Inputs)(protected)
