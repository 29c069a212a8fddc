"""One way to declare an option."""

from __future__ import annotations

from typing import Any

import typer


def option(section: str, metavar: str | None, text: str, *names: str) -> Any:
    """An option that `--help` lists under `section`. `names` replace the parameter's own."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=section)
