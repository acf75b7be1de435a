"""Panels that several analyses draw."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echo_host.reporting.figures import BLUE, GREY, literal, new_panels
from echo_shared.arrays import Bools, Floats

PAGE_WIDTH_IN = 7.2
SMALL, NORMAL = 7, 9
SHADE, CHANCE_GREY = "#eceff2", "#d3d6da"


def panels(count: int, columns: int, height_in: float, **subplots: Any) -> tuple[Figure, list[Axes]]:
    """`count` panels across the page, in rows of up to `columns`, each row `height_in` high."""
    return new_panels(count, columns, PAGE_WIDTH_IN, height_in, **subplots)


def label(axes: Axes, *, x: str = "", y: str = "", title: str = "") -> None:
    axes.set_xlabel(literal(x), fontsize=NORMAL)
    axes.set_ylabel(literal(y), fontsize=NORMAL)
    axes.set_title(literal(title), fontsize=NORMAL)


def legend_above(axes: Axes, columns: int) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize=SMALL + 1)


def unit_text(unit: str | None) -> str:
    return (unit or "unknown unit").replace("uV", "µV")


def wrapped(name: str, width: int) -> str:
    return "\n".join(textwrap.wrap(name.replace("_", " "), width, max_lines=3, placeholder="…"))


def colour_bar(figure: Figure, image: Any, axes: Axes | Sequence[Axes], text: str, **options: Any) -> Axes:
    bar = figure.colorbar(image, ax=axes, **{"shrink": 0.8, "aspect": 25, "pad": 0.02, **options})
    bar.set_label(literal(text), fontsize=NORMAL)
    bar.ax.tick_params(labelsize=SMALL + 1)
    return bar.ax


def distributions(
    axes: Axes,
    samples: Mapping[str, Floats],
    *,
    paired: bool = False,
    colours: Sequence[str] = (BLUE,),
    at_chance: Mapping[str, Bools] | None = None,
) -> None:
    """A box and its points for each name. `paired` joins the points that have the same index.

    The points that `at_chance` marks are hollow.
    """
    names, columns = list(samples), list(samples.values())
    for position, values in enumerate(columns):
        known, colour = values[np.isfinite(values)], colours[position % len(colours)]
        if not len(known):
            continue
        axes.boxplot(
            known,
            positions=[position],
            widths=0.55,
            showfliers=False,
            patch_artist=True,
            boxprops={"facecolor": (colour, 0.15), "edgecolor": colour},
            medianprops={"color": "black", "linewidth": 1.4},
            whiskerprops={"color": colour},
            capprops={"color": colour},
        )
        size = 3.2 if len(values) < 50 else 1.8
        x = position + _spread(len(values))
        hollow = at_chance[names[position]] if at_chance else np.zeros(len(values), dtype=bool)
        axes.plot(x[~hollow], values[~hollow], "o", color=colour, ms=size, alpha=0.75, mew=0)
        axes.plot(x[hollow], values[hollow], "o", mfc="white", mec=GREY, ms=size, mew=0.6)
    if paired and len(columns) > 1:
        positions = np.arange(len(columns))[:, None] + _spread(len(columns[0]))
        axes.plot(positions, np.array(columns), color=GREY, linewidth=0.4, alpha=0.4, zorder=0)
    room = round(axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi * 13 / len(names))
    slanted = max(len(word) for name in names for word in name.replace("_", " ").split() or [""]) > room
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(
        range(len(names)),
        [literal(wrapped(name, 24 if slanted else max(1, room))) for name in names],
        fontsize=SMALL + 1,
        **slant,
    )
    axes.set_xlim(-0.6, len(names) - 0.4)


def chance_lines(axes: Axes, levels: Sequence[float]) -> None:
    """A dashed line across each box of `distributions`."""
    at = np.arange(len(levels))
    axes.hlines(levels, at - 0.5, at + 0.5, "black", "dashed", linewidth=0.8, label="chance")


def brackets(axes: Axes, pairs: Sequence[tuple[int, int, float]]) -> None:
    """Above the panel, a bracket between two boxes with its p, for each (first, second, p)."""
    for level, (first, second, p) in enumerate(sorted(pairs, key=lambda pair: abs(pair[1] - pair[0]))):
        y, above = 1.02 + 0.075 * level, axes.get_xaxis_transform()
        x = [first, first, second, second]
        axes.plot(x, [y - 0.015, y, y, y - 0.015], color="black", lw=0.6, transform=above, clip_on=False)
        text = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
        axes.text((first + second) / 2, y + 0.008, text, transform=above, ha="center", fontsize=SMALL - 1)


def _spread(count: int) -> Floats:
    """Offsets that fill a box evenly, in an order that shows no trend."""
    return np.asarray((np.arange(count) * 0.618 + 0.5) % 1 * 0.36 - 0.18)
