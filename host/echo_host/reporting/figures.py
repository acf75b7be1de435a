"""One look for every figure. No pyplot and no global state, so figures can be drawn in any thread."""

import io
import textwrap
import warnings
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#666666"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY, YELLOW)
_PRINT_DPI, _NOTEBOOK_DPI = 300, 110


class NotebookFigure(Figure):
    """A figure that a notebook shows, although pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=_NOTEBOOK_DPI)


def new_figure(
    rows: int = 1, columns: int = 1, *, size_in: tuple[float, float] = (7.0, 3.5), **subplots: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, shaped as `Figure.subplots` shapes them."""
    figure = NotebookFigure(figsize=size_in)
    # Text is a little wider in print than on the screen, so the margin is too.
    figure.set_layout_engine("constrained", w_pad=0.08)
    axes = figure.subplots(rows, columns, **subplots)
    for panel in np.ravel(axes):
        panel.set_prop_cycle(cycler(color=PALETTE))
        panel.tick_params(labelsize=9)
        if panel.name == "rectilinear":
            panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def new_panels(
    count: int, max_columns: int, width_in: float, row_in: float, **subplots: Any
) -> tuple[Figure, list[Axes]]:
    """`count` panels in even rows of up to `max_columns`, each row `row_in` high."""
    rows = -(-count // max_columns)
    columns = -(-count // rows)
    figure, axes = new_figure(rows, columns, size_in=(width_in, rows * row_in), squeeze=False, **subplots)
    for spare in axes.ravel()[count:]:
        spare.remove()
    return figure, list(axes.ravel()[:count])


def mark_simulated(figure: Figure) -> None:
    figure.suptitle("Simulated data", x=0.995, ha="right", fontsize=7, color=GREY)


def add_caveat(figure: Figure, *paragraphs: str) -> None:
    """Print below the figure what a reader must know, so that it stays true when it is copied alone."""
    letters_a_line = round(figure.get_figwidth() * 17.5)
    lines = [line for text in paragraphs for line in textwrap.wrap(" ".join(text.split()), letters_a_line)]
    if not lines:
        return
    width_in, height_in = figure.get_size_inches()
    figure.set_size_inches(width_in, height_in + 0.125 * len(lines))
    figure.supxlabel(literal("\n".join(lines)), x=0.01, ha="left", fontsize=7, color="#444444")


def literal(text: object) -> str:
    """A user's text for a label, so that Matplotlib does not read `$...$` as mathematics."""
    return str(text).replace("$", r"\$")


def render(figure: Figure, file_format: str, *, dpi: int = _PRINT_DPI) -> bytes:
    """The figure as `svg` or `png` bytes."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A label in a script that the font lacks is drawn as boxes; the tables still carry it.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        metadata = {"Date": None} if file_format == "svg" else None
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata)
    return buffer.getvalue()
