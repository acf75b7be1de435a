"""Splits short frames into drift, mains hum and the rest, by least squares."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from echo_shared.arrays import Floats

_DRIFT_TERMS, _FUNDAMENTAL_TERMS = 3, 4
_HARMONICS = (1, 2, 3)
# Unfiltered hum begins to hide real speech at this many times the RMS of the quietest frames.
_OUTWEIGHS = 2.0
# A resampled constant keeps a ripple of about this size, relative to its level.
_ROUNDING = 1e-6


class Levels(NamedTuple):
    """One value for each frame. `rms` is what is left without drift and hum, and 0 for a constant.

    `hum_hz` is 50 or 60 where hum of that frequency outweighs `rms`, and otherwise 0.
    """

    rms: Floats
    mains_rms: Floats
    clipped_share: Floats
    hum_hz: Floats


def measure(frames: Floats, rate_hz: float, clipped_share: Floats | None) -> Levels:
    """`frames` is (..., samples). Both 50 and 60 Hz count as hum."""
    count = frames.shape[-1]
    basis, fundamentals = _basis(count, rate_hz)
    centred = frames - frames[..., :1]
    parts = np.square(centred @ basis)
    energy = np.einsum("...i,...i", centred, centred)
    varies = energy > count * np.square(_ROUNDING * frames[..., 0])
    rest = np.maximum(energy - parts.sum(axis=-1), 0.0) * varies / max(1, count - basis.shape[1])
    hum = parts[..., _DRIFT_TERMS:].sum(axis=-1) * varies
    # Each fitted term also takes up its share of the noise.
    hum = np.maximum(hum - rest * (basis.shape[1] - _DRIFT_TERMS), 0.0) / count
    # The harmonics do not count here, since a voice or a vibration motor can run at their frequencies.
    at_50, at_60 = (parts[..., terms].sum(axis=-1) * varies / count for terms in fundamentals)
    hum_hz = np.where(at_50 > at_60, 50.0, 60.0) * (np.abs(at_50 - at_60) > _OUTWEIGHS**2 * rest)
    if clipped_share is None:
        clipped_share = held_share(frames)
    return Levels(np.sqrt(rest), np.sqrt(hum), clipped_share, hum_hz)


def held_share(frames: Floats) -> Floats:
    """The share of samples that repeat a frame's highest or lowest value, as they do at a rail."""
    high, low = frames.max(axis=-1, keepdims=True), frames.min(axis=-1, keepdims=True)
    at_rail = ((frames == high) | (frames == low))[..., 1:] & (frames[..., 1:] == frames[..., :-1])
    if not at_rail.any():
        return np.zeros(frames.shape[:-1])
    steps = np.abs(np.diff(frames))
    # A quiet signal of a few ADC codes also repeats its extremes.
    wide = (high - low)[..., 0] > 32 * np.where(steps > 0, steps, np.inf).min(axis=-1, initial=np.inf)
    return np.asarray(at_rail.sum(axis=-1) * wide / frames.shape[-1], dtype=np.float64)


@lru_cache(maxsize=8)
def _basis(count: int, rate_hz: float) -> tuple[Floats, list[slice]]:
    """Orthonormal columns of shape (samples, terms), drift first, and which of them fit 50 and 60 Hz themselves."""
    ramp = np.linspace(-1.0, 1.0, count)
    columns = [ramp**power for power in range(_DRIFT_TERMS)]
    fundamentals = []
    for fundamental_hz in (50.0, 60.0):
        fundamentals.append(slice(len(columns), len(columns) + _FUNDAMENTAL_TERMS))
        for harmonic in _HARMONICS:
            if harmonic * fundamental_hz < 0.49 * rate_hz:
                phase = 2 * np.pi * harmonic * fundamental_hz / rate_hz * np.arange(count)
                columns += [np.sin(phase), np.cos(phase)]
                if harmonic == 1:  # These two let the grid's frequency be a little off.
                    columns += [ramp * np.sin(phase), ramp * np.cos(phase)]
    basis = np.linalg.qr(np.stack(columns, axis=1))[0]
    return np.ascontiguousarray(basis, dtype=np.float64), fundamentals
