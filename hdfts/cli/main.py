"""The entry point: finds the commands, and turns errors and warnings into plain lines."""

from __future__ import annotations

import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Annotated, Any

import typer

from hdfts import __version__
from hdfts.cli import commands
from hdfts.cli.options import StrictCommand
from hdfts.cli.startup import quick_start
from hdfts.errors import HdftsError, HdftsWarning


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hdfts {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Forecast many related series of curves at once, such as mortality by age and region."""


def _build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_top, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    # The R package asks for errors without boxes in this way, which older typers do not know.
    if os.environ.get("TYPER_USE_RICH") == "0":
        app.rich_markup_mode = None
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        # Those for the R package are not for people.
        name, hidden = found.name.replace("_", "-"), found.name.startswith("r_")
        app.command(name, cls=StrictCommand, hidden=hidden)(module.command)
    return app


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. It exits with 0, with 2 on bad input, or with 130 on Ctrl-C."""
    with quick_start() if arguments is None else nullcontext(), warnings.catch_warnings():
        warnings.simplefilter("default", HdftsWarning)
        warnings.showwarning = _show_warning
        try:
            _build_app()(arguments, prog_name="hdfts")
        except (HdftsError, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        except KeyboardInterrupt:
            sys.exit(130)
