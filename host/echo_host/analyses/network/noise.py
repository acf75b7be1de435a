"""The distribution of one edge between independent noises, worked out from the filter and the windows.

A bin of L independent segments exceeds a coherence c with probability (1 - c)^(L - 1), and an edge is the
highest of many bins. Four things are added to that:

- Each bin has its own L. Those of the mains stop hold only what leaks in at a window's two ends, which
  windows share, so they have fewer.
- Welch's effective count holds for low coherence. Towards 1, every overlapped segment counts.
- Neighbouring bins tend to be high together, so each counts as less than one.
- Bursts that coincide leave fewer segments that count.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg, special

from echo_host.analyses.network.edges import in_mains_band, paper_filter
from echo_host.signals.filters import Filter
from echo_shared.arrays import Floats
from echo_shared.spectral import FEWEST_SEGMENTS, Band, Windows

_OVERSAMPLING, _MIN_WINDOW = 3, 100
_LEVELS = 128
_RAREST, _HIGHEST = 1e-5, 1 - 1e-9
_MAX_CORRELATION = 0.999
_MAX_SEGMENTS = 40
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class EdgeMethod:
    """How a trial's edges were estimated. `runs` counts each unbroken stretch's windows."""

    runs: tuple[int, ...]
    window_s: float
    overlap: float
    band_hz: Band
    mains_hz: float

    @property
    def segments(self) -> int:
        return sum(self.runs)


@dataclass(frozen=True, eq=False)
class NoiseEdge:
    """An edge is at most `levels[i]` with probability `below[i]`. `mains_share` of them peak in the mains band."""

    levels: Floats
    below: Floats
    mains_share: float


@lru_cache(maxsize=4096)
def noise_edge(trial: EdgeMethod, coactivity: float) -> NoiseEdge:
    """What two white noises whose bursts coincide so far give through this trial's filter and windows."""
    windows = _slow_windows(trial)
    counts, correlations = _bin_statistics(trial, windows)
    bins = len(counts)
    shrink = min(coactivity, max(1, counts.min() / FEWEST_SEGMENTS))

    # Even steps in ln(1 - c), up to the level that hardly any edge reaches.
    last = max(np.log(_RAREST / bins) / (counts.min() / shrink - 1), np.log1p(-_HIGHEST))
    logs = np.linspace(last / _LEVELS, last, _LEVELS)
    levels = -np.expm1(logs)
    excess = np.outer(trial.segments / counts - 1, _remaining(max(trial.runs), windows, levels))
    counts = trial.segments / (1 + excess) / shrink
    log_below = _weights(correlations)[:, None] * np.log1p(-np.exp((counts - 1) * logs))
    below = np.exp(log_below.sum(axis=0))

    # An edge between two levels peaks in a bin in proportion to how often that bin lies between them.
    between = np.diff(log_below)
    in_mains = in_mains_band(windows.frequencies_hz[windows.bins(trial.band_hz)], trial.mains_hz)
    shares = between[in_mains].sum(axis=0) / between.sum(axis=0)
    mains_share = float(np.average(shares, weights=np.diff(below)))
    return NoiseEdge(np.append(0, levels), np.append(0, below), mains_share)


def _slow_windows(trial: EdgeMethod) -> Windows:
    """The trial's windows at a low rate that still holds the band. The length is even, so halves meet exactly."""
    length = max(_MIN_WINDOW, _OVERSAMPLING * max(trial.band_hz[1], trial.mains_hz) * trial.window_s)
    length = 2 * fft.next_fast_len(round(length / 2), real=True)
    return Windows.of(length / trial.window_s, trial.window_s, trial.overlap)


def _bin_statistics(trial: EdgeMethod, windows: Windows) -> tuple[Floats, Floats]:
    """Each bin's effective count of segments, and the correlation of its cross-spectrum with the next bin's."""
    length, bins = windows.length, windows.bins(trial.band_hz)
    design = paper_filter(windows.rate_hz, trial.band_hz, trial.mains_hz)
    power = _gain(design, fft.rfftfreq(8 * length, 1 / windows.rate_hz)) ** 2
    autocovariance = fft.fftshift(fft.irfft(power))
    reach = min(max(trial.runs) - 1, 2 * length // windows.step)
    lags = np.arange(-reach, reach + 1)
    around_lags = sliding_window_view(autocovariance, 2 * length)[3 * length + lags * windows.step]
    taper = fft.fft(windows.taper, 2 * length)

    def covariance(bins_apart: int) -> Floats:
        """(lags, bins): its size between a bin of one segment and a higher bin of another."""
        kernel = fft.fftshift(fft.ifft(taper * np.roll(taper, -2 * bins_apart).conj()))
        return np.asarray(np.abs(fft.fft(around_lags * kernel)[:, ::2][:, bins]))

    pairs = np.maximum(np.subtract.outer(trial.runs, np.abs(lags)), 0).sum(axis=0)
    same = covariance(0)
    variance, shared = pairs @ same**2, pairs @ covariance(1) ** 2
    counts = (trial.segments * same[reach]) ** 2 / variance
    return counts, shared[:-1] / np.sqrt(variance[:-1] * variance[1:])


def _gain(design: Filter, frequencies_hz: Floats) -> Floats:
    """Butterworth's formula for a pass forward and back, which needs no filter to be designed."""
    gain = np.ones(len(frequencies_hz))
    for kind, edges in design.stages:
        low, high = np.broadcast_to(edges, 2)
        if kind == "bandstop":
            passed, stopped = low * high - frequencies_hz**2, (high - low) * frequencies_hz
        elif kind == "highpass":
            passed, stopped = frequencies_hz, low
        else:
            passed, stopped = high, frequencies_hz
        passed, stopped = np.square(passed) ** design.order, np.square(stopped) ** design.order
        gain *= passed / (passed + stopped)
    return gain


def _remaining(segments: int, windows: Windows, levels: Floats) -> Floats:
    """At each level, the share of the excess of segments over their effective count that still holds there.

    The count is the exponent of Chernoff's bound on the correlation of two signals, over -ln(1 - c). The bound
    needs only the eigenvalues of the segments' correlation matrix. The share hardly changes beyond 40 segments.
    """
    segments = min(segments, _MAX_SEGMENTS)
    effective = windows.effective_count(segments)
    if np.isclose(effective, segments):
        return np.ones(len(levels))
    likeness = [windows.correlation(lag) for lag in range(segments)]
    eigenvalues = np.linalg.eigvalsh(linalg.toeplitz(likeness))
    roots = np.sqrt(levels)
    slopes = np.hstack([np.outer(roots - 1, eigenvalues), np.outer(roots + 1, eigenvalues)])
    # Damped Newton steps to the maximum of sum ln(1 + tilt x slope), from its place for equal eigenvalues.
    tilt = roots / (1 - levels) / eigenvalues[-1]
    for _ in range(_NEWTON_STEPS):
        terms = slopes / (1 + tilt[:, None] * slopes)
        gradient, curvature = terms.sum(axis=1), np.vecdot(terms, terms)
        tilt += gradient / (curvature + np.abs(gradient) * np.sqrt(curvature))
    counts = np.log1p(tilt[:, None] * slopes).sum(axis=1) / -np.log1p(-levels)
    return np.asarray((segments / counts - 1) / (segments / effective - 1))


def _weights(correlations: Floats) -> Floats:
    """What each bin counts for: how often the next is below a typical edge when this one is above it.

    The two are taken as correlated exponentials, for which that is a difference of Marcum's Q functions.
    """
    typical = np.log(len(correlations) + 1) + np.euler_gamma
    squares = np.minimum(correlations, _MAX_CORRELATION) ** 2
    outer = 2 * typical / (1 - squares)
    inner = outer * squares
    alone = special.chndtr(outer, 2, inner) - special.chndtr(inner, 2, outer)
    return np.append(alone / -np.expm1(-typical), 1)
