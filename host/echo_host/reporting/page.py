"""A self-contained, printable HTML report, built block by block. All text is escaped."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from echo_host.reporting.figures import render
from echo_shared.console.output import format_cell
from echo_shared.files.atomic import write_atomically
from echo_shared.jsontext import plain
from echo_shared.version import __version__

_SCREEN_DPI = 144
# Numbers never wrap, so a row with more of them than this is printed smaller.
_MAX_UNBROKEN_CHARACTERS = 60
_TEMPLATES = Environment(
    loader=PackageLoader("echo_host.reporting"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


def _css_text(text: str) -> str:
    """The inside of a CSS string. Only letters, digits and spaces stand for themselves."""
    return "".join(sign if sign.isalnum() or sign == " " else f"\\{ord(sign):06x} " for sign in text)


_TEMPLATES.filters["css_text"] = _css_text


class Report:
    """Add blocks in reading order, then `write`. Every printed page carries its number and a running head.

    Args:
        title: The heading of the first page.
        subtitle: What the report is of.
        simulated: Whether to say that the data is simulated.
        compact: Tightens the print layout, for a report of one page.
        running_head: What stands on every printed page, if not the title.
    """

    def __init__(
        self,
        title: str,
        subtitle: str = "",
        *,
        simulated: bool = False,
        compact: bool = False,
        running_head: str = "",
    ):
        self._page = {
            "title": title,
            "subtitle": subtitle,
            "simulated": simulated,
            "compact": compact,
            "running_head": running_head or title,
        }
        self._blocks: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        self._add("heading", text=text)

    def paragraph(self, text: str) -> None:
        self._add("paragraph", text=text)

    def caution(self, text: str) -> None:
        self._add("caution", text=text)

    def headline(self, figures: Mapping[str, object]) -> None:
        """A row of large figures, each over its caption."""
        self._add("headline", figures={name: format_cell(plain(value)) for name, value in figures.items()})

    def table(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[object]],
        caption: str = "",
        *,
        digits: int = 3,
        numbers_from: int | None = None,
    ) -> None:
        """Columns of numbers align right, as do all from `numbers_from` on, which may be text with units."""
        values = [plain(list(row)) for row in rows]
        numeric = [_holds_numbers([row[n] for row in values]) for n in range(len(header))]
        if numbers_from is not None:
            numeric = [column >= numbers_from for column in range(len(header))]
        cells = [[format_cell(value, digits) for value in row] for row in values]
        unbroken = max((sum(map(len, compress(row, numeric))) for row in cells), default=0)
        wide = unbroken > _MAX_UNBROKEN_CHARACTERS
        self._add("table", header=header, rows=cells, numeric=numeric, caption=caption, wide=wide)

    def settings(self, settings: Mapping[str, object], heading: str = "Settings") -> None:
        self.heading(heading)
        self._add("settings", settings={name: _inline(value) for name, value in plain(settings).items()})

    def figure(self, figure: Figure, caption: str, caveat: str = "") -> None:
        self.image(render(figure, "png", dpi=_SCREEN_DPI), "image/png", caption, caveat)

    def image(self, content: bytes, media_type: str, caption: str, caveat: str = "") -> None:
        """`caveat` is printed in the picture itself, so only its alternative text repeats it."""
        source = f"data:{media_type};base64,{base64.b64encode(content).decode()}"
        self._add("image", source=source, text=caption, alt=f"{caption} {caveat}".strip())

    def html(self) -> str:
        template = _TEMPLATES.get_template("report.html")
        return template.render(blocks=self._blocks, version=__version__, **self._page)

    def write(self, path: Path) -> Path:
        write_atomically(path, self.html())
        return path

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})


def _holds_numbers(column: Sequence[object]) -> bool:
    """A column with nothing in it is taken for one of missing numbers."""
    known = [cell for cell in column if cell is not None]
    return not known or any(isinstance(cell, int | float) for cell in known)


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_inline(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_inline, value))
    return f"{value:g}" if isinstance(value, float) else format_cell(value)
