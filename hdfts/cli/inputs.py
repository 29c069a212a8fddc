"""The INPUT argument and the input options that every command which reads data shares."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import re
import sys
import typing
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hdfts.cli.options import option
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
            help="Files, a zip or a folder: HMD or JMD text, CSV, Excel, R or NetCDF. "
            "With none, models run on a synthetic sample.",
            show_default=False,
        ),
    ] = None
    sex: Annotated[
        str | None, option(INPUT, "SEX", "female, male or total, if there are several.")
    ] = None
    scale: Annotated[
        str | None, option(INPUT, "SCALE", "What the values are: rate, log, log10 or identity.")
    ] = None
    years: Annotated[str | None, option(INPUT, "A:B", "Keep these years, such as 1975:2020.")] = (
        None
    )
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

    def __post_init__(self) -> None:
        if self.smooth is not None:
            check_choice("--smooth", self.smooth, SMOOTHING)
        self._span()
        self._file_options()

    def read_as_given(self) -> FunctionalPanel:
        """The panel, changed only as the options ask. It is not smoothed."""
        panel = self._read_files() if self.paths else self._sample()
        time, population, age = panel.labels.time, panel.labels.population, panel.labels.age
        note(
            f"Read {counted(len(population), 'population')}, "
            f"{time[0]} to {time[-1]}, ages {age[0]} to {age[-1]}{'+' * panel.open_age}"
            f"{f', {panel.sex}' if panel.sex else ''} (scale {panel.scale})."
        )
        return panel if self.max_age is None else _closed_as_asked(panel, self.max_age)

    def read(self, *, test_size: int = 0) -> FunctionalPanel:
        """The panel, with the oldest ages of raw rates pooled. It is not smoothed.

        The last `test_size` years have no say in where the ages are closed.
        """
        from hdfts.cli.closing_age import closing_age

        panel = self.read_as_given()
        if self.max_age is not None:
            return panel
        early = panel.window(0, max(1, min(YEARS_FOR_CLOSING, panel.shape[0] - test_size)))
        age = closing_age(early) if early.is_raw else None
        if age is None:
            return panel
        note(f"Closed the ages at {age}+, as older ages hold few deaths. --max-age changes this.")
        return panel.close_ages(age)

    def smoothed(self, panel: FunctionalPanel) -> FunctionalPanel:
        """`panel` smoothed as --smooth says, or else with only its broken curves repaired."""
        method = self.smooth or "auto"
        if method == "none" or (method == "auto" and not panel.is_raw):
            return panel.repair()
        if method == "auto":
            note("The rates are raw: smoothing each curve over age. --smooth changes this.")
        else:
            note(f"Smoothing each curve over age ({method}).")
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

    def _file_options(self) -> dict[str, Any]:
        """The keyword arguments of `hdfts.read` that say how to take a file apart."""
        return {
            "columns": _pairs("--column", self.column, "time=Periode"),
            "where": _pairs("--where", self.where, "cause=all"),
            "item": self.item,
            "encoding": self.encoding,
            "decimal": self.decimal,
        }

    def _span(self) -> tuple[int | None, int | None] | None:
        if self.years is None:
            return None
        found = re.fullmatch(r"\s*(\d{1,9})?\s*[:-]\s*(\d{1,9})?\s*", self.years)
        if not found or not any(found.groups()):
            raise HdftsError(
                f"--years takes a first and a last year, as in 1975:2020, 1975: or :2020, "
                f"not {self.years!r}."
            )
        first, last = (None if year is None else int(year) for year in found.groups())
        if first is not None and last is not None and first > last:
            raise HdftsError(f"--years {self.years} runs backwards. Write {last}:{first}.")
        return first, last

    def _read_files(self) -> FunctionalPanel:
        from hdfts.io import read

        paths, years = self.paths or [], self._span()
        return read(paths, scale=self.scale, sex=self.sex, years=years, **self._file_options())

    def _sample(self) -> FunctionalPanel:
        from hdfts.datasets import sample

        given = [name for name, value in self._file_options().items() if value]
        if given or self.scale not in (None, "rate"):
            flag = given[0].removesuffix("s") if given else "scale"
            raise HdftsError(f"--{flag} describes an INPUT file, but none is given.")
        note("No INPUT given: using the synthetic sample.")
        panel, span = sample(self.sex or "female"), self._span()
        return panel if span is None else panel.sel(time=slice(*span))


def _pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str] | None:
    pairs: dict[str, str] = {}
    for text in given or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise HdftsError(f"{flag} takes a pair, as in {flag} {example}, not {text!r}.")
        if pairs.setdefault(key, value) != value:
            raise HdftsError(f"{flag} gives {key} twice, as {pairs[key]} and {value}. Keep one.")
    return pairs or None


def _closed_as_asked(panel: FunctionalPanel, max_age: int) -> FunctionalPanel:
    last = panel.labels.age[-1]
    if max_age > last:
        note(f"The ages end at {last}, so --max-age {max_age} changes nothing.")
        return panel
    if panel.scale == "identity":
        note(f"Kept the ages up to {max_age}: these curves are not rates, so nothing is pooled.")
        return panel.sel(age=slice(None, max_age))
    closed = panel.close_ages(max_age)
    note(f"Closed the ages at {max_age}+.")
    return closed


def with_input_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `inputs` by INPUT... and the input options.

    While the command runs, nothing written through `hdfts.io.atomic` can replace an input.
    """
    keyword = inspect.Parameter.KEYWORD_ONLY
    hints = typing.get_type_hints(Inputs, include_extras=True)
    shared = [
        inspect.Parameter(field.name, keyword, default=field.default, annotation=hints[field.name])
        for field in dataclasses.fields(Inputs)
    ]
    own = [
        parameter.replace(kind=keyword, annotation=_evaluated(parameter.annotation, command))
        for name, parameter in inspect.signature(command).parameters.items()
        if name != "inputs"
    ]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        inputs = Inputs(**{parameter.name: arguments.pop(parameter.name) for parameter in shared})
        from hdfts.io.atomic import protecting

        with protecting(inputs.files()):
            command(inputs=inputs, **arguments)

    parameters = [*shared, *own]
    del wrapper.__wrapped__
    wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _evaluated(annotation: Any, command: Callable[..., None]) -> Any:
    """One annotation of `command`. That of `inputs` may name a class that is not imported."""
    holder = type("Holder", (), {"__annotations__": {"value": annotation}})
    namespace = inspect.unwrap(command).__globals__
    return typing.get_type_hints(holder, namespace, {}, include_extras=True)["value"]
