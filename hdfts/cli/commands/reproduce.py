"""`hdfts reproduce`: run one of the paper's two studies again."""

from __future__ import annotations

import csv
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from hdfts.cli.inputs import note
from hdfts.cli.options import option
from hdfts.cli.progress import Scheduler, Workers
from hdfts.errors import HdftsError, check_choice

STUDIES = ("japan", "simulation")


def command(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="japan or simulation.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write the results.", show_default="hdfts-STUDY"),
    ] = None,
    data: Annotated[
        str | None,
        option(
            "For japan",
            "NAME|PATH",
            "jmd (raw files), smoothed (public panels), sample (synthetic), or your own file or "
            "folder. By default jmd or else smoothed, from HDFTS_DATA_DIR if they are there.",
        ),
    ] = None,
    download: Annotated[
        bool,
        option(
            "For japan", None, "Fetch the raw files even if smoothed ones are here.", "--download"
        ),
    ] = False,
    sex: Annotated[str | None, option("For japan", "SEX", "Only this sex.")] = None,
    scale: Annotated[
        str | None, option("For japan", "SCALE", "What your file's values are: rate, log or log10.")
    ] = None,
    replications: Annotated[
        int | None, option("For simulation", "N", "Fewer than the paper's 100, for a quick run.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Fixes whatever is random.")] = 0,
    workers: Workers = 1,
    scheduler: Scheduler = None,
) -> None:
    """Run one of the paper's studies, and set its tables and figures beside the paper's."""
    check_choice("study", study, STUDIES)
    options: dict[str, dict[str, Any]] = {
        "japan": {"data": data, "download": download or None, "sex": sex, "scale": scale},
        "simulation": {"replications": replications},
    }
    given = {
        name: {key: value for key, value in own.items() if value is not None}
        for name, own in options.items()
    }
    for other in STUDIES:
        if other != study and given[other]:
            flag = next(iter(given[other]))
            raise HdftsError(f"--{flag} is for `hdfts reproduce {other}`. Leave it out.")

    from hdfts.studies import japan, simulation

    report = (japan.run if study == "japan" else simulation.run)(
        Path(f"hdfts-{study}") if out is None else out,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        **given[study],
    )
    _print_verdicts(report.expanduser().parent / "tables" / "verdicts.csv")
    note(f"Wrote {report}, with tables/ and figures/ beside it.")


def _print_verdicts(path: Path) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            line = f"{row['table']}: {row['verdict']}. {row['finding']}"
            print(textwrap.fill(line, 100, subsequent_indent="    ", break_on_hyphens=False))
