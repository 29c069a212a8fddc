"""`hdfts inspect`: what the reader sees, assumes and still needs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hdfts.cli.inputs import Inputs, summary, with_input_options
from hdfts.errors import HdftsError, counted, list_some

if TYPE_CHECKING:
    from hdfts.io.inspection import Inspection
    from hdfts.panel import FunctionalPanel

MOST_SHOWN, ROWS_SHOWN = 6, 5


@with_input_options
def command(inputs: Inputs) -> None:
    """Say what is in some files, what would be assumed, and which options are still needed."""
    if not inputs.paths:
        raise HdftsError("inspect needs an INPUT: a file, a zip or a folder.")
    from hdfts.io.inspection import inspect_files

    seen = inspect_files(inputs.paths, inputs.read_options())
    if not seen.findings:
        raise HdftsError(seen.needs[0])
    # A file's sheets and objects are named after it, and so follow it.
    origins = sorted(seen.findings)
    for origin in origins[:MOST_SHOWN]:
        _section(origin, seen.findings[origin])
    if len(origins) > MOST_SHOWN:
        print(f"And {len(origins) - MOST_SHOWN:,} more.\n")
    if seen.panel is None:
        _section("First cells, as in the files", _first_cells(seen))
    else:
        _section("Read as", _description(seen.panel, inputs))
        _section("First rows", _first_rows(seen.panel))
    _section("Assumed or left out", [f"- {line}" for line in seen.assumptions])
    if seen.needs and not any("(--" in need for need in seen.needs):
        raise HdftsError(seen.needs[0])
    _section("Still needed", [f"- {need}" for need in seen.needs])
    if not seen.needs:
        print(
            "It reads without further options." + " Check what is assumed." * bool(seen.assumptions)
        )


def _section(title: str, lines: list[str]) -> None:
    if lines:
        print(title, *(f"  {line}" for line in lines), "", sep="\n")


def _description(panel: FunctionalPanel, inputs: Inputs) -> list[str]:
    labels, age = panel.labels, inputs.max_age or inputs.closing_age(panel)
    lines = [
        summary(panel),
        f"Populations: {list_some(labels.regions.unique())}",
        f"{counted(len(labels.age), 'point')} a curve: {list_some(labels.age, 8)}",
        f"Kind: {panel.kind}" + " (--kind changes this)" * (inputs.kind is None),
        f"Source: {panel.source}" if panel.source else "",
        f"A forecast would close the ages at {age}+ (--max-age changes this)" if age else "",
    ]
    return list(filter(None, lines))


def _first_rows(panel: FunctionalPanel) -> list[str]:
    time = int((~panel.missing[:, 0]).argmax())
    table = panel.isel(time=time, population=0, age=slice(ROWS_SHOWN)).to_dataframe()
    return str(table.to_string(index=False)).splitlines()


def _first_cells(seen: Inspection) -> list[str]:
    from hdfts.io.tidy.series import Member, name_cell

    return [
        f"{name_cell(Member(population, sex), time, age)}: {quantity} {number:.10g}"
        for population, sex, time, age, number, quantity in seen.rows
    ]
