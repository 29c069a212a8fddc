"""How panels, fits, forecasts and backtests show themselves in a notebook."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from html import escape
from typing import Any


class Displayed:
    """Gives a class that has `_overview` its text, its HTML and its `.plot`."""

    def _overview(self) -> tuple[str, Mapping[str, str]]:
        """A title, and named lines of text."""
        raise NotImplementedError

    def _details(self) -> Any:
        """An xarray or pandas object to show under the overview, or None."""
        return None

    @property
    def plot(self) -> Any:
        """Call it for the usual figure, or one of its methods for another: see `hdfts.plot`."""
        # By name, as pandas finds its plotting backend: matplotlib loads only when it is used.
        return importlib.import_module("hdfts.figures.accessors").accessor_for(self)

    def _as_text(self) -> str:
        title, rows = self._overview()
        width = max(map(len, rows))
        return "\n".join([title, *(f"  {name:<{width}}  {text}" for name, text in rows.items())])

    def _repr_html_(self) -> str:
        title, rows = self._overview()
        left = 'style="text-align:left"'
        lines = "".join(
            f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
            for name, text in rows.items()
        )
        details = self._details()
        below = "" if details is None else details._repr_html_()
        return f"<div><b>{escape(title)}</b><table>{lines}</table>{below}</div>"
