"""A builder of HTML pages that are one file, need no network, and treat all input as text."""

from __future__ import annotations

import base64
import io
import itertools
import numbers
import re
import warnings
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hdfts import __version__
from hdfts.io.atomic import atomic_path

# Matplotlib loads only for a page that has its figures: it takes longer than a whole forecast.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The browser enforces that the page fetches nothing.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
PIXELS_PER_INCH = 96
# A figure shrinks no further than this on a narrow screen; it scrolls sideways instead.
SMALLEST_ZOOM = 0.7
LARGEST_ZOOM = 1.2
# A longer table scrolls within its own box.
MOST_OPEN_ROWS = 60


class Page:
    """A report, built from top to bottom.

    >>> page = Page("Results")
    >>> page.text("1 < 2")
    >>> "<p>1 &lt; 2</p>" in page.html()
    True
    """

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = title, subtitle
        self._blocks: list[str] = []
        self._sections: list[str] = []

    def heading(self, text: str, level: int = 2) -> None:
        """A heading. Those of level 2 are listed at the top of the page."""
        if level == 2:
            self._sections.append(text)
            self._blocks.append(tag("h2", text, id=f"section-{len(self._sections)}"))
        else:
            self._blocks.append(tag("h3", text))

    def text(self, text: str) -> None:
        """A paragraph."""
        self._blocks.append(tag("p", text))

    def note(self, text: str, *, warning: bool = False) -> None:
        """A paragraph that stands out, such as a verdict or a warning."""
        self._blocks.append(tag("p", text, **{"class": "note warning" if warning else "note"}))

    def credit(self, source: str | None) -> None:
        """Credit the data. Synthetic data get a warning that no reader can miss."""
        if source and re.search("synthetic|simulated", source, re.IGNORECASE):
            lead = tag("strong", "These results are synthetic, and describe no real population.")
            self._blocks.append(f'<p class="note warning">{lead} Data: {escape(source)}</p>')
        elif source:
            self._blocks.append(tag("p", f"Data: {source}", **{"class": "credit"}))

    def items(self, items: Iterable[str]) -> None:
        """A list with bullets."""
        self._blocks.append(f"<ul>{''.join(tag('li', item) for item in items)}</ul>")

    def facts(self, facts: Mapping[str, object]) -> None:
        """Names, each with its value."""
        rows = "".join(tag("dt", name) + tag("dd", value) for name, value in facts.items())
        self._blocks.append(f"<dl>{rows}</dl>")

    def code(self, text: str) -> None:
        """Text as typed, such as a command."""
        self._blocks.append(tag("pre", text))

    def table(
        self,
        table: pd.DataFrame,
        caption: str = "",
        *,
        digits: int | Mapping[Any, int] = 3,
        index: bool = True,
        bold: Any = None,
    ) -> None:
        """A table, whose rows and columns may have several levels of labels.

        `digits` are the decimals of all floats, or of each named column's. Missing values show
        as a dash. `bold` is a mask of the table's shape.
        """
        marked = np.zeros(table.shape, bool) if bold is None else np.asarray(bold, bool)
        places = [
            digits.get(column, 3) if isinstance(digits, Mapping) else digits for column in table
        ]
        numeric = [_holds_numbers(table.iloc[:, at]) for at in range(table.shape[1])]
        rows = []
        for at, (key, *values) in enumerate(table.itertuples(name=None)):
            labels = key if table.index.nlevels > 1 else [key]
            cells = [tag("th", label, scope="row") for label in labels] if index else []
            for value, decimals, right, strong in zip(
                values, places, numeric, marked[at], strict=True
            ):
                kinds = " ".join(["number"] * right + ["best"] * bool(strong))
                cells.append(tag("td", _cell_text(value, decimals), **{"class": kinds}))
            rows.append(f"<tr>{''.join(cells)}</tr>")
        head = _table_head(table, numeric, index)
        body = f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>"
        kind = "scroll tall" if len(rows) > MOST_OPEN_ROWS else "scroll"
        self._blocks.append(f'<figure>{_caption(caption)}<div class="{kind}">{body}</div></figure>')

    def figure(self, figure: Figure | Axes, caption: str = "") -> None:
        """A matplotlib figure as it is now, or the figure that holds an axes."""
        self._add_images(_image(figure, caption or "Figure"), caption)

    def gallery(self, axes: Iterable[Axes], caption: str = "") -> None:
        """The figures of several axes: side by side, or one below another on a phone."""
        images = "".join(
            _image(ax, ax.get_title() or ax.get_ylabel() or ax.get_xlabel()) for ax in axes
        )
        if images:
            self._add_images(f'<div class="gallery">{images}</div>', caption)

    def trusted_html(self, markup: str) -> None:
        """Markup that is not escaped, so it must hold no unescaped input."""
        self._blocks.append(markup)

    def html(self) -> str:
        """The whole page."""
        links = "".join(
            tag("a", text, href=f"#section-{number}")
            for number, text in enumerate(self._sections, 1)
        )
        lines = [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            '<link rel="icon" href="data:,">',
            tag("title", self._title),
            f"<style>{asset('page.css')}</style>\n</head>\n<body>\n<header>",
            _keeping_dates_whole(tag("h1", self._title)),
            _keeping_dates_whole(tag("p", self._subtitle)) if self._subtitle else "",
            f"<nav>{links}</nav>" if len(self._sections) > 2 else "",
            "</header>\n<main>",
            *self._blocks,
            "</main>",
            tag("footer", f"Made with hdfts {__version__}"),
            "</body>\n</html>\n",
        ]
        return "\n".join(lines)

    def write(self, path: str | PathLike[str]) -> Path:
        """Write the page. An existing file is replaced only by a whole new one."""
        with atomic_path(Path(path)) as temporary:
            # A file name that is not valid Unicode can reach the page through a note.
            temporary.write_text(self.html(), encoding="utf-8", errors="replace")
        return Path(path)

    def _add_images(self, images: str, caption: str) -> None:
        self._blocks.append(
            f'<figure><div class="scroll">{images}</div>{_caption(caption)}</figure>'
        )


def tag(name: str, text: object, /, **attributes: object) -> str:
    """An element that holds `text`, escaped, with those attributes that are not empty."""
    listed = "".join(f' {key}="{escape(str(value))}"' for key, value in attributes.items() if value)
    return f"<{name}{listed}>{escape(str(text))}</{name}>"


def asset(name: str) -> str:
    """The text of a style sheet, script or fragment that ships with the package."""
    return (files("hdfts.report") / "assets" / name).read_text(encoding="utf-8")


def gallery_axes(height: float = 3.0) -> Axes:
    """The axes of a new figure that is small enough for a phone, and unknown to pyplot."""
    from matplotlib.figure import Figure

    return Figure((4.4, height), layout="constrained").subplots()


def _keeping_dates_whole(markup: str) -> str:
    """A browser would otherwise break a line at a date's hyphen."""
    return re.sub(r"\d{4}(-\d\d-\d\d|–\d{4})", r'<span class="whole">\g<0></span>', markup)


def _caption(text: str) -> str:
    return tag("figcaption", text) if text else ""


def _image(figure: Figure | Axes, description: str) -> str:
    whole: Any = figure.figure  # That of a figure is itself.
    width = whole.get_figwidth() * PIXELS_PER_INCH
    sizes = f"min-width:{width * SMALLEST_ZOOM:.0f}px;max-width:{width * LARGEST_ZOOM:.0f}px"
    source = f"data:image/svg+xml;base64,{base64.b64encode(_svg(whole)).decode()}"
    return f'<img alt="{escape(description)}" style="{sizes}" src="{source}">'


def _svg(figure: Figure) -> bytes:
    """Text stays text, so the reader's browser finds a font for any script."""
    import matplotlib

    buffer = io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "hdfts"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    return buffer.getvalue()


def _holds_numbers(column: pd.Series) -> bool:
    return all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in column.dropna())


def _cell_text(value: object, decimals: int) -> str:
    if pd.isna(value) is True:
        return "–"
    return f"{value:z.{decimals}f}" if isinstance(value, float | np.floating) else str(value)


def _table_head(table: pd.DataFrame, numeric: list[bool], index: bool) -> str:
    depth = table.columns.nlevels
    columns = [column if depth > 1 else (column,) for column in table.columns]
    rows = []
    for level in range(depth):
        last = level == depth - 1
        corner = [name if last and name is not None else "" for name in table.index.names]
        cells = [tag("th", name) for name in corner] if index else []
        if last:
            cells += [
                tag("th", column[level], scope="col", **{"class": "number" * right})
                for column, right in zip(columns, numeric, strict=True)
            ]
        else:
            for group, members in itertools.groupby(column[: level + 1] for column in columns):
                span = len(list(members))
                cells.append(tag("th", group[-1], colspan=span, **{"class": "group"}))
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return "".join(rows)
