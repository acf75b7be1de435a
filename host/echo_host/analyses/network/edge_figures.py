"""The network on a neck, and as a matrix. Only the edges above the limit of chance have a colour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from scipy import special
from scipy.interpolate import make_interp_spline

from echo_host.analyses.network import graph
from echo_host.analyses.network.chance import EDGE_ALPHA
from echo_host.analyses.network.sites import Sites
from echo_host.analyses.plots import (
    CHANCE_GREY,
    NORMAL,
    PAGE_WIDTH_IN,
    SMALL,
    colour_bar,
    panels,
    wrapped,
)
from echo_host.reporting.figures import GREY, VERMILION, literal, new_figure
from echo_shared.arrays import Floats

_COLOURS = colormaps["viridis_r"].with_extremes(bad="white")
_SCALE = Normalize(0, 1)
_DARK = 0.45
MAX_EDGES = 300
_MAX_LABELS, _MAX_TICKS = 32, 20
_LABELS_AT, _LABEL_HEIGHT = 0.98, 0.18
_SKIN, _OUTLINE = "#f7f3ee", "#b5ada3"
# The subject's left half, from the midline outwards.
_JAW = [(0, 0.52), (0.16, 0.55), (0.4, 0.69), (0.58, 0.88), (0.66, 1.1), (0.69, 1.32)]
_NECK = [(0.56, 0.86), (0.53, 0.5), (0.53, 0.1), (0.62, -0.18), (0.9, -0.37), (1.25, -0.52)]
_COLLARBONE = [(0.1, -0.82), (0.35, -0.76), (0.7, -0.76), (1.05, -0.68)]
_LIPS = [(0, 0.95), (0.1, 0.96), (0.2, 1.0)]


@dataclass(frozen=True, eq=False)
class Edges:
    """One network to draw, with the `limits` that each of its edges exceeds by chance one time in twenty."""

    title: str
    adjacency: Floats
    limits: Floats

    @property
    def limit_range(self) -> tuple[float, float]:
        limits = self.limits[np.triu_indices(len(self.limits), 1)]
        return float(np.nanmin(limits)), float(np.nanmax(limits))

    @property
    def counts(self) -> tuple[int, int]:
        """The edges above their limits, and all that are known."""
        pairs = np.triu_indices(len(self.adjacency), 1)
        weights = self.adjacency[pairs]
        return int(np.sum(weights > self.limits[pairs])), int(np.isfinite(weights).sum())

    @property
    def verdict(self) -> str:
        above, count = self.counts
        low, high = (f"{limit:.2f}" for limit in self.limit_range)
        limit = low if low == high else "their limits"
        text = f"{above} of {count} edges above {limit}"
        if above and special.bdtrc(above - 1, count, EDGE_ALPHA) > EDGE_ALPHA:
            text += ",\nas many as chance can give"
        return text


def networks_figure(matrices: Sequence[Edges], sites: Sites) -> Figure:
    """One drawing for each network. Line width and colour show an edge, and a node's size its degree."""
    alone = len(matrices) == 1
    if alone:
        height_in = 4.6 if sites.on_neck or len(sites.names) > 6 else 3.2
        figure, axes = _one_panel(height_in, beside_in=2.6 if sites.on_neck else 1.8)
    else:
        figure, axes = panels(len(matrices), 4, 2.7 if len(matrices) < 4 else 2.4)
    for panel, edges in zip(axes, matrices, strict=True):
        _draw_network(panel, edges, sites, 1.0 if alone else 0.45)
        _head(panel, edges, alone)
        if len(sites.names) <= _MAX_LABELS and (alone or not sites.on_neck):
            _name_nodes(panel, sites, full=alone)
    _edge_scale(figure, axes, matrices)
    return figure


def adjacency_figure(matrices: Sequence[Edges], names: Sequence[str]) -> Figure:
    alone = len(matrices) == 1
    if alone:
        longest = max(len(name[:40]) for name in names)
        figure, axes = _one_panel(min(5.0, 1.4 + 0.3 * len(names)), beside_in=0.9 + 0.06 * longest)
    else:
        figure, axes = panels(len(matrices), 4, 2.5 if len(matrices) < 4 else 2.2)
    ticks = range(0, len(names), -(-len(names) // (_MAX_TICKS if alone else 12)))
    numbers = [str(tick + 1) for tick in ticks]
    for index, (panel, edges) in enumerate(zip(axes, matrices, strict=True)):
        shown = np.where(np.eye(len(names), dtype=bool), np.nan, edges.adjacency)
        panel.imshow(_colours(shown, edges.limits), interpolation="none")
        named = [literal(f"{_site_name(names[tick], 40)}  {tick + 1}") for tick in ticks]
        size = SMALL + 1 if alone else SMALL - 1.5
        panel.set_xticks(ticks, numbers, fontsize=size)
        panel.set_yticks(ticks, named if alone or index == 0 else numbers, fontsize=size)
        panel.tick_params(length=0, pad=2)
        panel.spines[:].set_visible(False)
        _head(panel, edges, alone)
        if alone and len(names) <= 12:
            for row, column in np.argwhere(np.isfinite(shown)):
                value = shown[row, column]
                contrasting = "white" if value > _DARK else "black"
                ink = GREY if value <= edges.limits[row, column] else contrasting
                panel.text(column, row, f"{value:.2f}", ha="center", va="center", fontsize=SMALL, color=ink)
    _edge_scale(figure, axes, matrices)
    return figure


def _one_panel(height_in: float, *, beside_in: float) -> tuple[Figure, list[Axes]]:
    """A square drawing, with only so much width for its names and its scale."""
    figure, axes = new_figure(size_in=(min(PAGE_WIDTH_IN, height_in + beside_in), height_in))
    return figure, [axes]


def _head(axes: Axes, edges: Edges, alone: bool) -> None:
    if alone:
        axes.set_title(edges.verdict, fontsize=NORMAL)
    else:
        axes.set_title(literal(f"{edges.title}\n{edges.verdict}"), fontsize=SMALL + 0.5)


def _colours(weights: Floats, limits: Floats) -> Floats:
    return np.where((weights <= limits)[..., None], to_rgba(CHANCE_GREY), _COLOURS(weights))


def _edge_scale(figure: Figure, axes: Sequence[Axes], matrices: Sequence[Edges]) -> None:
    limits = [limit for edges in matrices for limit in set(edges.limit_range)]
    bar = colour_bar(figure, ScalarMappable(_SCALE, _COLOURS), axes, "Peak coherence (red: limit of chance)")
    bar.axhspan(0, min(limits), color=CHANCE_GREY, linewidth=0)
    bar.hlines(limits, 0, 1, VERMILION, linewidth=1.5)


def _draw_network(axes: Axes, edges: Edges, sites: Sites, scale: float) -> None:
    if sites.on_neck:
        _draw_neck(axes)
    adjacency = edges.adjacency
    rows, columns = np.triu_indices(len(adjacency), 1)
    weights, limits = adjacency[rows, columns], edges.limits[rows, columns]
    excess = weights - limits
    strongest = np.argsort(np.nan_to_num(excess, nan=-1))[-MAX_EDGES:]
    shown = strongest[np.isfinite(weights[strongest])]
    crowding = min(1.0, (12 / len(adjacency)) ** 0.6) * scale
    lines = np.stack([sites.points[rows[shown]], sites.points[columns[shown]]], axis=1)
    # Width counts from the limit, so that an edge that only just passes it stays thin.
    widths = np.where(excess > 0, 0.9 + 5.5 * excess, 0.5)[shown] * crowding
    axes.add_collection(
        LineCollection(list(lines), linewidths=widths, colors=_colours(weights[shown], limits[shown]))
    )
    degree = graph.degree(adjacency)
    areas = ((5 + 17 * np.nan_to_num(degree)) * crowding) ** 2
    live = np.isfinite(degree)
    x, y = sites.points.T
    axes.scatter(x[live], y[live], s=areas[live], c="#22272e", edgecolors="white", lw=0.7, zorder=3)
    axes.scatter(x[~live], y[~live], s=50 * crowding, c=GREY, marker="x", zorder=3)
    if sites.on_neck:
        axes.margins(0.02)
    else:
        # Square, since two channels alone have no height.
        reach = 1.28 * np.abs(sites.points).max()
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set_aspect("equal")
    axes.set_axis_off()


def _draw_neck(axes: Axes) -> None:
    jaw, neck, collarbone, lips = (_smooth(points) for points in (_JAW, _NECK, _COLLARBONE, _LIPS))
    half = np.vstack([jaw[jaw[:, 1] >= neck[0, 1]][::-1], neck, [(neck[-1, 0], -0.95)]])
    axes.fill(*np.vstack([half, half[::-1] * (-1, 1)]).T, color=_SKIN, linewidth=0, zorder=0)
    for sign, side in ((-1, "R"), (1, "L")):
        for line in (jaw, neck, collarbone, lips):
            axes.plot(sign * line[:, 0], line[:, 1], color=_OUTLINE, linewidth=1, zorder=0.5)
        axes.text(sign * 1.1, 1.22, side, ha="center", color=GREY, fontsize=NORMAL)


def _name_nodes(axes: Axes, sites: Sites, *, full: bool) -> None:
    """Beside the neck with a leader, or round the ring; numbers stand in where there is no room."""
    heights = _label_heights(sites.points)
    for number, (name, (x, y)) in enumerate(zip(sites.names, sites.points, strict=True)):
        text = literal(_site_name(name, 20)) if full else str(number + 1)
        side, alignment = (1, "left") if x >= 0 else (-1, "right")
        leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.4, "relpos": (side < 0, 0.5)}
        beside = (side * max(_LABELS_AT, abs(x) + 0.1), heights[number])
        axes.annotate(
            text,
            (x, y),
            beside if sites.on_neck else (1.14 * x, 1.14 * y),
            ha=alignment if full else "center",
            va="center",
            fontsize=SMALL + full,
            arrowprops=leader if sites.on_neck else None,
            zorder=2,
        )


def _label_heights(points: Floats) -> Floats:
    """Each site's own height, lowered where the label above it on its side would be too close."""
    heights = points[:, 1].copy()
    for side in (points[:, 0] >= 0, points[:, 0] < 0):
        downwards = np.flatnonzero(side)[np.argsort(-heights[side], kind="stable")]
        for above, below in pairwise(downwards):
            heights[below] = min(heights[below], heights[above] - min(_LABEL_HEIGHT, 2 / len(downwards)))
    return heights


def _site_name(name: str, width: int) -> str:
    return re.sub(r"\bscm\b", "SCM", wrapped(name, width))


def _smooth(points: Sequence[tuple[float, float]]) -> Floats:
    spline = make_interp_spline(np.linspace(0, 1, len(points)), points, k=2)
    return np.asarray(spline(np.linspace(0, 1, 40)))
