"""Checks and filters that come before every feature."""

import math
from functools import lru_cache

import numpy as np
from scipy import signal

from echo_host.signals.filters import extend_ends, zero_phase
from echo_host.signals.interference import interference
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.recording import Recording

SLOWEST_EMG_HZ = 200.0
_HIGH_PASS_HZ = 20.0
_NOTCH_Q = 30.0
_SHORTEST_S = 0.1
_STRONG_HUM_SHOWS_IN_S = 0.5
_RINGING_S = 2.0


def samples_in(duration_s: float, rate_hz: float) -> int:
    """Rounded half up as in MATLAB: 50 ms at 22,050 Hz is 1103 samples, where `round` gives 1102."""
    return math.floor(duration_s * rate_hz + 0.5 + 1e-9)


def check_signal(samples: Floats, rate_hz: float, name: str) -> None:
    """Refuse a signal from which no feature can be had."""
    if len(samples) < _SHORTEST_S * rate_hz:
        raise InputError(f"{name} is too short: {1000 * len(samples) / rate_hz:.0f} ms.")
    if not np.isfinite(samples).all():
        raise InputError(f"{name} has missing samples.")
    if samples.min() == samples.max():
        raise InputError(f"{name} is flat.")


def check_clipping(share: float, limit: float, name: str) -> None:
    """Refuse a signal whose share of clipped samples is above `limit`."""
    if share > limit:
        raise InputError(f"{name} is clipped in over {limit:.0%} of its samples. Record at a lower gain.")


def filter_emg(samples: Floats, rate_hz: float, mains_hz: float) -> Floats:
    """A fourth-order 20 Hz high-pass and a mains notch, forward and back, over one channel.

    Hum that is stronger than the sEMG would ring in the notch at both ends, so it is carried on past them.
    """
    if rate_hz < SLOWEST_EMG_HZ:
        raise InputError(
            f"The sEMG is sampled at {rate_hz:g} Hz, and these features need at least {SLOWEST_EMG_HZ:g} Hz."
        )
    if not _hums(samples, rate_hz, mains_hz):
        return zero_phase(_sections(rate_hz, mains_hz), samples)
    margin = samples_in(_RINGING_S, rate_hz)
    extended = extend_ends(samples[None], margin, margin, rate_hz, (mains_hz,))[0]
    return zero_phase(_sections(rate_hz, mains_hz), extended)[margin:-margin]


def _hums(samples: Floats, rate_hz: float, mains_hz: float) -> bool:
    if len(samples) < _STRONG_HUM_SHOWS_IN_S * rate_hz:
        return False
    channels = Recording.from_array(samples, rate_hz).channels
    return bool(interference(channels, [(0, len(samples))]).outweighs_muscle(mains_hz)[0])


@lru_cache(maxsize=8)
def _sections(rate_hz: float, mains_hz: float) -> Floats:
    high_pass = signal.butter(4, _HIGH_PASS_HZ, "highpass", fs=rate_hz, output="sos")
    return np.vstack([high_pass, np.concatenate(signal.iirnotch(mains_hz, _NOTCH_Q, fs=rate_hz))])
