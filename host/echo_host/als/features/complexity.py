"""Complexity: the determinism of sEMG and of each MFCC (section 2.3.6)."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import signal

from echo_host.als.features.conditioning import samples_in
from echo_host.als.features.recurrence import determinism
from echo_shared.arrays import Floats
from echo_shared.errors import InputError

SEGMENT_S = 1.0
EMG_DIMENSION, EMG_DELAY_S, EMG_EPSILON = 30, 0.0025, 0.1
MFCC_DIMENSION, MFCC_DELAY, MFCC_EPSILON = 3, 15, 0.2
# A plot grows with the square of its points. These limits keep time and memory in step with duration.
_FASTEST_EMG_HZ = 5000
_MAX_MFCC_FRAMES = 2000


def emg_determinism(emg: Floats, rate_hz: float, rule: str) -> float:
    """The mean over the whole 1 s segments of filtered sEMG; a shorter sentence is one segment."""
    if (step := math.ceil(round(rate_hz) / _FASTEST_EMG_HZ)) > 1:
        emg, rate_hz = signal.resample_poly(emg, 1, step), rate_hz / step
    length = min(samples_in(SEGMENT_S, rate_hz), len(emg))
    segments = emg[: len(emg) // length * length].reshape(-1, length)
    delay = max(1, samples_in(EMG_DELAY_S, rate_hz))
    return _mean((determinism(part, EMG_DIMENSION, delay, EMG_EPSILON, rule) for part in segments), rule)


def mfcc_determinism(coefficient: Floats, rule: str) -> float:
    """Of one coefficient over the frames. Beyond 20 s, it is the mean over equal parts."""
    parts = np.array_split(coefficient, math.ceil(len(coefficient) / _MAX_MFCC_FRAMES))
    return _mean((determinism(part, MFCC_DIMENSION, MFCC_DELAY, MFCC_EPSILON, rule) for part in parts), rule)


def _mean(values: Iterable[float], rule: str) -> float:
    known = [value for value in values if math.isfinite(value)]
    if not known:
        raise InputError(f"The recurrence plot is empty under the `{rule}` rule.")
    return sum(known) / len(known)
