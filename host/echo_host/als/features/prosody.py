"""Prosody: the level and spread of f0 (section 2.3.1)."""

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.errors import InputError

_FEWEST_FRAMES = 3
_MIN_CONFIRMED_FRAMES, _MIN_CONFIRMED_SHARE = 30, 0.4


def pitch_statistics(voiced_hz: Floats) -> tuple[float, float, float]:
    """Mean, SD and interquartile range of the voiced frames' f0, in semitones above 1 Hz."""
    if len(voiced_hz) < _FEWEST_FRAMES:
        raise InputError(f"The audio has {len(voiced_hz)} voiced frames, and pitch needs {_FEWEST_FRAMES}.")
    semitones = 12 * np.log2(voiced_hz)
    low, high = np.percentile(semitones, [25, 75])
    return float(semitones.mean()), float(semitones.std(ddof=1)), float(high - low)


def mean_f0_hz(confirmed_hz: Floats, voiced_frames: int) -> float:
    """The mean in semitones, given in hertz, if the confirmed frames are enough to stand for the sentence."""
    if len(confirmed_hz) < max(_MIN_CONFIRMED_FRAMES, _MIN_CONFIRMED_SHARE * voiced_frames):
        raise InputError("A sentence's voice is too brief or too irregular to give a sure f0 in hertz.")
    return float(np.exp2(np.log2(confirmed_hz).mean()))
