"""Speech and pauses in audio, after the speech pause analysis of Green et al. (2004)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

from echo_host.signals.filters import zero_phase
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.files.samples import runs

THRESHOLD = 0.04
MIN_SPEECH_S = 0.035
MIN_PAUSE_S = 0.15
MAX_THRESHOLD = 0.25
OVER_NOISE = 2.5
_RUMBLE_HZ, _ENVELOPE_HZ = 60.0, 30.0
_PADDING_S = 0.1
_LEVELS_RATE_HZ = 500
_NOISE_PERCENTILE = 2
_HELD_S, _HELD_PERCENTILE = 0.2, 97
_OVER_HELD, _OUTLIER_MARGIN_S = 4.0, 0.06


@dataclass(frozen=True)
class SpeechLevels:
    """The envelope's peak in the voice, and its floor in the room, in the audio's unit."""

    loudest: float
    noise: float

    def threshold(self, share: float = THRESHOLD) -> float:
        """The level above which the envelope is speech.

        Args:
            share: The fraction of the voice's peak that counts as speech in a quiet room.

        Returns:
            That level, or one clear of the noise if that is higher. Noise lifts it to a quarter of the
            peak at most, since a held vowel has no silence from which to learn the noise.
        """
        clear_of_noise = min(OVER_NOISE * self.noise, MAX_THRESHOLD * self.loudest)
        return max(share * self.loudest, clear_of_noise)


def speech_envelope(audio: Floats, rate_hz: float) -> Floats:
    """The audio without its rumble, rectified, and low-passed at 30 Hz without delay.

    Args:
        audio: Shape (samples,).
        rate_hz: Its sampling rate.

    Returns:
        The envelope, of the same shape and rate.
    """
    if rate_hz <= 2 * _RUMBLE_HZ:
        raise InputError(f"The audio is sampled at {rate_hz:g} Hz, which is too slow to hold speech.")
    if not np.isfinite(audio).all():
        raise InputError("The audio has missing samples, and finding speech needs an unbroken signal.")
    if len(audio) < 2 or audio.min() == audio.max():
        return np.zeros(len(audio))
    high_pass, low_pass = _filters(rate_hz)
    padding = round(_PADDING_S * rate_hz)
    voice = zero_phase(high_pass, audio, padding=padding, mirror=True)
    return zero_phase(low_pass, np.abs(voice), padding=padding, mirror=True)


def speech_levels(envelope: Floats, rate_hz: float) -> SpeechLevels:
    """Measure the voice and the room. Every analysis takes its speech threshold from the result.

    A sound far above the level that the voice holds, such as a pop or a cough, does not set the peak.

    Args:
        envelope: From `speech_envelope`, shape (samples,). It may be thinned to a few hundred hertz.
        rate_hz: The envelope's rate.

    Returns:
        Both levels; they are 0 in digital silence.
    """
    step = max(1, int(rate_hz // _LEVELS_RATE_HZ))
    levels, rate_hz = envelope[::step], rate_hz / step
    if not levels.any():
        return SpeechLevels(0.0, 0.0)
    noise = max(0.0, float(np.percentile(levels, _NOISE_PERCENTILE)))
    held = ndimage.median_filter(levels, round(_HELD_S * rate_hz) + 1)
    sounding = held[held > max(OVER_NOISE * noise, THRESHOLD * held.max())]
    voice = np.percentile(sounding, _HELD_PERCENTILE) if len(sounding) else held.max()
    margin = 2 * round(_OUTLIER_MARGIN_S * rate_hz) + 1
    is_voice = ndimage.maximum_filter1d(levels, margin) <= _OVER_HELD * voice
    return SpeechLevels(float(levels.max(where=is_voice, initial=voice)), noise)


def spans_above(
    envelope: Floats,
    rate_hz: float,
    level: float,
    *,
    min_speech_s: float = MIN_SPEECH_S,
    min_pause_s: float = MIN_PAUSE_S,
) -> Floats:
    """Find the stretches of speech. Short speech is dropped first, and then short pauses are filled.

    Args:
        envelope: Shape (samples,).
        rate_hz: The envelope's rate.
        level: The threshold, from `SpeechLevels.threshold`.
        min_speech_s: The shortest sound that counts.
        min_pause_s: The shortest silence that counts.

    Returns:
        Start and stop in seconds, shape (spans, 2).
    """
    spans = np.reshape(runs(envelope > level), (-1, 2)) / rate_hz
    spans = spans[spans[:, 1] - spans[:, 0] >= min_speech_s]
    return join_spans(spans, np.flatnonzero(pause_durations(spans) >= min_pause_s).tolist())


def pause_durations(spans: Floats) -> Floats:
    """Seconds between each span and the next, shape (spans - 1,)."""
    return spans[1:, 0] - spans[:-1, 1]


def join_spans(spans: Floats, kept_pauses: list[int]) -> Floats:
    """Join neighbouring spans, except across the pauses with these rising indices."""
    if not len(spans):
        return spans
    starts = spans[[0, *(pause + 1 for pause in kept_pauses)], 0]
    return np.column_stack([starts, spans[[*kept_pauses, -1], 1]])


@lru_cache(maxsize=8)
def _filters(rate_hz: float) -> tuple[Floats, Floats]:
    high_pass = signal.butter(4, _RUMBLE_HZ, "highpass", fs=rate_hz, output="sos")
    return high_pass, signal.butter(4, _ENVELOPE_HZ, fs=rate_hz, output="sos")
