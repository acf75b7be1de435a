"""Figures laid out as the electrodes are: energy maps, waveforms and correlations."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from echo_host.analyses.grid import maps
from echo_host.analyses.grid.layout import EMPTY, Region
from echo_host.analyses.grid.recording import Grid
from echo_host.analyses.plots import (
    CHANCE_GREY,
    PAGE_WIDTH_IN,
    SMALL,
    colour_bar,
    label,
    unit_text,
    wrapped,
)
from echo_host.reporting.figures import BLUE, GREY, new_figure
from echo_host.statistics.descriptive import quantile
from echo_shared.arrays import Floats

SHEET_FRAMES = 40
_COLUMNS_FOR_A_LINE = 8
_SCALE = ScalarMappable(Normalize(0, 1), maps.COLOURS)


def sheet_figure(grid: Grid, region: Region) -> Figure:
    """Up to 40 maps in reading order, each under its start time (the paper's Fig. 5)."""
    times_s, rms = maps.averaged_frames(grid, SHEET_FRAMES)
    rows, columns = region.cells.shape
    across = min(len(rms), 8 if columns > rows else 10)
    if columns > 2.4 * rows:
        across = min(across, 5)
    down = -(-len(rms) // across)
    # Maps lie further apart than a region's two sides do, so that each reads as one.
    pitch_x = columns * 1.1 + 1.5 * (region.cells == EMPTY).all(axis=0).any()
    pitch_y = rows + pitch_x * across * 0.03
    height_in = min(9.0, (PAGE_WIDTH_IN - 0.8) * down * pitch_y / (across * pitch_x) + 0.4)
    figure, axes = new_figure(size_in=(PAGE_WIDTH_IN, max(1.2, height_in)))
    for number, (time_s, values) in enumerate(zip(times_s, maps.region_maps(region, rms), strict=True)):
        x, y = number % across * pitch_x, (number // across + 1) * pitch_y - rows
        axes.imshow(
            maps.painted(region, values, _zoom(region)),
            extent=(x, x + columns, y + rows, y),
            interpolation="none",
        )
        axes.add_patch(Rectangle((x, y), columns, rows, fill=False, edgecolor=GREY, lw=0.4, clip_on=False))
        axes.annotate(f"{time_s:g} s", (x, y), (0, 1.5), textcoords="offset points", fontsize=SMALL)
    axes.set(xlim=(0, (across - 1) * pitch_x + columns), ylim=(down * pitch_y, 0))
    axes.set_axis_off()
    label(axes, title=region.name)
    colour_bar(figure, _SCALE, axes, "Normalised RMS")
    return figure


def mean_maps_figure(regions: Sequence[Region], levels: Mapping[str, Floats]) -> Figure:
    """A row for each title and a column for each region; `levels` holds each channel's RMS."""
    figure, axes = _map_panels(regions, len(levels))
    for column, region in zip(axes.T, regions, strict=True):
        scaled = maps.region_maps(region, np.array(list(levels.values())))
        for panel, title, values in zip(column, levels, scaled, strict=True):
            rows, columns = region.cells.shape
            extent = (-0.5, columns - 0.5, rows - 0.5, -0.5)
            panel.imshow(maps.painted(region, values, 2 * _zoom(region)), extent=extent, interpolation="none")
            _name_cells(panel, region, f"{wrapped(title, 40)}: {region.name}")
    colour_bar(figure, _SCALE, list(axes.ravel()), "Normalised RMS", shrink=min(0.8, 2 / len(levels)))
    return figure


def correlation_maps_figure(
    regions: Sequence[Region], correlations: Mapping[str, Floats], limits: Mapping[str, float]
) -> Figure:
    """A row for each title. An r within that title's limit of chance gets no colour."""
    figure, axes = _map_panels(regions, len(correlations))
    every = np.concatenate(list(correlations.values()))
    # Where every r is high, the scale starts just below the lowest, so that differences show.
    lowest = float(np.nan_to_num(quantile(every, 0), nan=-1))
    name, floor = ("Reds", min(0.9, np.floor(10 * lowest) / 10)) if lowest >= 0 else ("RdBu_r", -1)
    scale = ScalarMappable(
        Normalize(floor, 1), colormaps[name].with_extremes(bad=str(maps.LEFT_OUT_GREY / 255))
    )
    for row, (title, values) in zip(axes, correlations.items(), strict=True):
        for panel, region in zip(row, regions, strict=True):
            cells = region.spread(values)
            colours, at_chance = scale.to_rgba(cells), np.abs(cells) <= limits[title]
            colours[at_chance | (region.cells == EMPTY)] = 1
            panel.imshow(colours, interpolation="none")
            panel.plot(*np.nonzero(at_chance)[::-1], ".", color=GREY, markersize=2)
            is_narrow = region.cells.shape[1] < _COLUMNS_FOR_A_LINE
            heading = f"{region.name}\n{title}" if is_narrow else f"{title}: {region.name}"
            _name_cells(panel, region, heading)
    colour_bar(figure, scale, list(axes.ravel()), "Pearson's r with nRMS", shrink=0.6, panchor=False)
    return figure


def waveforms_figure(grid: Grid) -> Figure:
    """Each electrode's filtered signal at its place, on one scale for each region (the paper's Fig. 4)."""
    heights = [len(region.cells) for region in grid.places]
    height_in = min(9.0, 0.32 * sum(heights) + 0.55 * len(heights))
    figure, axes = new_figure(
        len(heights), size_in=(PAGE_WIDTH_IN, height_in), squeeze=False, height_ratios=heights
    )
    outline, scales = grid.outline, np.nan_to_num(grid.weights, nan=1.0)[:, None]
    low, high = outline.low * scales, outline.high * scales
    across = np.linspace(-0.46, 0.46, len(outline.times_s))
    for panel, region in zip(axes[:, 0], grid.places, strict=True):
        good = region.channels[np.isfinite(grid.weights[region.channels])]
        reach = float(np.nan_to_num(quantile(np.abs([low[good], high[good]]).ravel(), 0.999))) or 1.0
        for row, column in np.argwhere(region.cells != EMPTY):
            number = region.cells[row, column]
            bottom, top = (row - 0.48 * np.clip(ends[number] / reach, -1, 1) for ends in (low, high))
            colour = BLUE if number in good else CHANCE_GREY
            panel.fill_between(column + across, bottom, top, color=colour, linewidth=0.2, rasterized=True)
        rows, columns = region.cells.shape
        panel.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5))
        span = f"±{maps.level_text(reach)} {unit_text(grid.units[0])}"
        _name_cells(panel, region, f"{region.name}: each spans {span}")
    return figure


def _map_panels(regions: Sequence[Region], rows: int) -> tuple[Figure, np.ndarray]:
    widths = [region.cells.shape[1] for region in regions]
    cell_in = min(0.3, (PAGE_WIDTH_IN - 1.3) / sum(widths))
    height_in = rows * (min(3.0, cell_in * max(len(region.cells) for region in regions)) + 0.5) + 0.1
    width_in = min(PAGE_WIDTH_IN, max(4.0, cell_in * sum(widths) + 1.3))
    return new_figure(rows, len(regions), size_in=(width_in, height_in), squeeze=False, width_ratios=widths)


def _name_cells(axes: Axes, region: Region, title: str) -> None:
    for axis, names in ((axes.xaxis, region.column_names), (axes.yaxis, region.row_names)):
        step = -(-len(names) // 20)
        axis.set_ticks(range(0, len(names), step), names[::step], fontsize=SMALL)
    axes.tick_params(length=0, pad=2)
    axes.spines[:].set_visible(False)
    label(axes, title=title)


def _zoom(region: Region) -> int:
    return max(2, 300 // max(region.cells.shape))
