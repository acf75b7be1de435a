"""Measures of a whole region: how symmetric it is, and when it becomes active. Both are ECHO's own."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from echo_host.analyses.grid.layout import Region
from echo_host.statistics.descriptive import mean, quantile, ratio
from echo_host.statistics.parametric import pearson
from echo_shared.arrays import Floats
from echo_shared.files.samples import runs

_SMOOTHED_STEPS, _HELD_STEPS = 5, 4
_RESTING = 0.1
_CLEAR_RISE = 1.8
_ONSET_SHARE = 0.2


@dataclass(frozen=True)
class RegionMeasures:
    """`asymmetry` is (left - right) / (left + right) of the RMS, and `mirror_r` the correlation of the map
    with its mirror image. `cut_off` marks activity that was under way when the signal began."""

    region: str
    channels: int
    asymmetry: float
    mirror_r: float
    onset_s: float
    cut_off: bool


def measure_region(region: Region, fine_rms: Floats, start_s: float, step_s: float) -> RegionMeasures:
    """`fine_rms` is (steps, channels), with NaN for a channel that is left out."""
    own = fine_rms[:, region.channels]
    levels = np.full(fine_rms.shape[1], np.nan)
    levels[region.channels] = np.sqrt(mean(own**2))
    step = onset(mean(own, axis=1))
    return RegionMeasures(
        region.name,
        int(np.isfinite(levels).sum()),
        *symmetry(region.spread(levels)),
        np.nan if step is None else start_s + step * step_s,
        step == 0,
    )


def symmetry(energy_map: Floats) -> tuple[float, float]:
    """Asymmetry and mirror correlation of (rows, columns), over the mirrored pairs that have both values."""
    half = energy_map.shape[1] // 2
    right, left = energy_map[:, :half].ravel(), energy_map[:, ::-1][:, :half].ravel()
    both = np.isfinite(right + left)
    right, left = right[both], left[both]
    asymmetry = ratio(np.sum(left - right), np.sum(left + right))
    return float(asymmetry), float(pearson(right, left[:, None])[0][0])


def onset(envelope: Floats) -> int | None:
    """The first step that stays a fifth of the way from rest to the peak; None if there is no clear rise."""
    if not np.isfinite(envelope).any():
        return None
    rest = float(quantile(envelope, _RESTING))
    smooth = ndimage.median_filter(np.nan_to_num(envelope, nan=rest), _SMOOTHED_STEPS)
    if smooth.max() <= _CLEAR_RISE * rest:
        return None
    active = runs(smooth > max(rest + _ONSET_SHARE * (smooth.max() - rest), (1 + _CLEAR_RISE) / 2 * rest))
    return next((start for start, stop in active if stop - start >= _HELD_STEPS), None)
