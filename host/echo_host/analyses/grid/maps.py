"""Energy maps as pictures: normalised over each region, and smoothed between electrodes but across no gap."""

import io
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib import colormaps, font_manager
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from echo_host.analyses.grid.energy import normalised
from echo_host.analyses.grid.layout import EMPTY, Region
from echo_host.analyses.grid.recording import Grid
from echo_host.analyses.plots import unit_text
from echo_host.statistics.descriptive import mean, quantile, ratio
from echo_shared.arrays import Floats

COLOURS = colormaps["inferno"]
LEFT_OUT_GREY = 190
_LEVELS = 224
_MAX_FRAMES = 240
_ANIMATION_WIDTH, _MARGIN, _TEXT = 480, 14, 15
_MAX_FRAME_MS = 250
_USUAL_SHARE, _MAX_OVER_USUAL = 0.998, 1.5


def averaged_frames(grid: Grid, most: int) -> tuple[Floats, Floats]:
    """Start times and (frames, channels) RMS, with neighbouring frames averaged if there are over `most`."""
    starts = np.arange(0, len(grid.rms), -(-len(grid.rms) // most))
    groups = [mean(grid.rms[first:last]) for first, last in pairwise([*starts, len(grid.rms)])]
    return grid.times_s[starts], np.array(groups) * grid.weights


def region_maps(region: Region, rms: Floats) -> Floats:
    """(frames, channels) as (frames, rows, columns), from 0 to 1 over the region's `colour_range`."""
    _, top = colour_range(region, rms)
    return normalised(np.minimum(region.spread(rms), top), axis=None)


def colour_range(region: Region, rms: Floats) -> tuple[float, float]:
    """The RMS at each end of a region's colours: its lowest and highest, over all frames.

    A knock on one electrode would leave every other map black, so values that stand far above nearly all
    the others share the top colour.
    """
    values = rms[:, region.channels].ravel()
    low, usual_top, top = (float(quantile(values, share)) for share in (0, _USUAL_SHARE, 1))
    return low, min(top, _MAX_OVER_USUAL * usual_top) if usual_top else top


def level_text(level: float) -> str:
    """Three significant digits, with no exponent."""
    return np.format_float_positional(level, precision=3, fractional=False, trim="-")


def smoothed(values: Floats, zoom: int) -> Floats:
    """Enlarge (rows, columns) bilinearly. A missing cell stays missing, and no value reaches across it."""
    known = np.isfinite(values)
    down, across = (_tent(count, zoom) for count in values.shape)
    enlarged = ratio(down @ np.where(known, values, 0) @ across.T, down @ known @ across.T)
    return np.where(known.repeat(zoom, 0).repeat(zoom, 1), enlarged, np.nan)


def painted(region: Region, values: Floats, zoom: int) -> NDArray[np.uint8]:
    """One map as RGB. Gaps are white, and an electrode without a value is grey."""
    return _palette()[_indices(region, values, zoom)]


def animation(grid: Grid) -> bytes:
    """All regions as a looping GIF, in real time unless the recording is long."""
    times_s, rms = averaged_frames(grid, _MAX_FRAMES)
    zoom = max(2, min(48, _ANIMATION_WIDTH // max(region.cells.shape[1] for region in grid.places)))
    maps = [region_maps(region, rms) for region in grid.places]
    unit = unit_text(grid.units[0])
    titles = []
    for region in grid.places:
        low, top = colour_range(region, rms)
        titles.append(f"{region.name}, {level_text(low)} to {level_text(top)} {unit}")
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), _TEXT)
    frames = [
        _frame(grid.places, titles, [own[number] for own in maps], zoom, f"{time_s:.2f} s", font)
        for number, time_s in enumerate(times_s)
    ]
    buffer, frame_ms = io.BytesIO(), min(_MAX_FRAME_MS, round(1000 * grid.settings.frame_s))
    frames[0].save(
        buffer, "GIF", save_all=True, append_images=frames[1:], duration=frame_ms, loop=0, optimize=False
    )
    return buffer.getvalue()


def _frame(
    regions: Sequence[Region],
    titles: Sequence[str],
    maps: Sequence[Floats],
    zoom: int,
    time: str,
    font: ImageFont.FreeTypeFont,
) -> Image.Image:
    line = _TEXT + _MARGIN
    height = sum(len(region.cells) * zoom + line + _MARGIN // 2 for region in regions) + 2 * line + _MARGIN
    picture = Image.new("P", (_ANIMATION_WIDTH + 2 * _MARGIN, height), _LEVELS)
    picture.putpalette(_palette().tobytes())
    pen, top, black = ImageDraw.Draw(picture), 0, _LEVELS + 2
    pen.text((picture.width - _MARGIN, _MARGIN // 2), time, black, font, anchor="ra")
    for region, title, values in zip(regions, titles, maps, strict=True):
        pen.text((_MARGIN, top + _MARGIN // 2), title, black, font)
        tile = Image.fromarray(_indices(region, values, zoom))
        picture.paste(
            Image.frombytes("P", tile.size, tile.tobytes()), ((picture.width - tile.width) // 2, top + line)
        )
        top += line + tile.height + _MARGIN // 2
    top += _MARGIN // 2
    left = (picture.width - _LEVELS) // 2
    picture.paste(Image.frombytes("P", (_LEVELS, _TEXT), bytes(range(_LEVELS)) * _TEXT), (left, top))
    pen.text((left - 6, top), "nRMS 0", black, font, anchor="ra")
    pen.text((left + _LEVELS + 6, top), "1", black, font)
    pen.text(
        (picture.width // 2, top + line), "The subject's right is on the left.", black, font, anchor="ma"
    )
    return picture


def _indices(region: Region, values: Floats, zoom: int) -> NDArray[np.uint8]:
    gaps = (region.cells == EMPTY).repeat(zoom, 0).repeat(zoom, 1)
    levels = np.nan_to_num(np.round(smoothed(values, zoom) * (_LEVELS - 1)), nan=_LEVELS + 1)
    return np.where(gaps, _LEVELS, levels).astype(np.uint8)


def _palette() -> NDArray[np.uint8]:
    """The colour scale, then white, grey and black."""
    scale = COLOURS(np.linspace(0, 1, _LEVELS), bytes=True)[:, :3]
    return np.vstack([scale, [255] * 3, [LEFT_OUT_GREY] * 3, [0] * 3]).astype(np.uint8)


def _tent(count: int, zoom: int) -> Floats:
    """Each cell's weight at each enlarged pixel, (pixels, cells)."""
    centres = (np.arange(count * zoom) + 0.5) / zoom - 0.5
    return np.asarray(np.maximum(0, 1 - np.abs(centres[:, None] - np.arange(count))))
