"""What a microphone hears besides speech: pops, coughs and clipping."""

import numpy as np
from scipy import ndimage, signal

from echo_host.signals.speech.pitch import PitchTrack
from echo_shared.arrays import Floats
from echo_shared.files.samples import runs

_MAX_PERIOD_S = 0.02
_MAX_POP_S = 0.045
_POP_OVER_NEIGHBOURS, _POP_OVER_VOICE, _POP_EDGE = 3.0, 1.2, 1.3
_POP_TAIL, _POP_GAP_S = 0.05, 0.003
_POP_PASSES = 2
_POP_BREATH_S = 0.05

_VOWEL_BAND_HZ = (150.0, 1900.0)  # /s/ and /sh/ are loud and unvoiced too, but lie above this
_FRAME_S, _STEP_S, _HELD_FRAMES = 0.03, 0.01, 5
_MIN_VOICED_FRAMES = 10
_VOICE_SEMITONES = (-15, 10)
_VOWEL_PERCENTILE, _OVER_VOWELS = 75, 3.5
# Sound without the speaker's pitch, within half a second, as seconds at the power of a vowel.
_COUGH_S, _FOREIGN_S, _MAX_FRAME_POWER, _OVER_HOARSENESS = 0.5, 0.14, 4.0, 3.0

_RAIL, _SHOULDER = 0.98, 0.8


def remove_pops(audio: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Replace each pop or click with the sound on either side of it.

    A pop lasts under 45 ms, is three times as high as what surrounds it, and is higher than the voice
    ever stays. The burst of a stop consonant is lower, and is kept.

    Args:
        audio: Shape (samples,), with no missing sample.
        rate_hz: Its sampling rate.

    Returns:
        The repaired audio, and the start and stop of each pop in seconds, shape (pops, 2).
    """
    repaired, pops = audio, []
    # Two pops in quick succession hide each other's edges, so what is left gets another look.
    for _ in range(_POP_PASSES):
        found = _find_pops(repaired, rate_hz)
        if not found:
            break
        repaired = repaired.copy()
        for start, stop in found:
            _fill(repaired, start, stop)
        pops += found
    return repaired, np.array(sorted(pops), dtype=np.float64).reshape(-1, 2) / rate_hz


def find_cough(audio: Floats, rate_hz: float, track: PitchTrack, pops_s: Floats) -> float | None:
    """Look in one sentence for a cough, a throat clear or a slammed door.

    Such a sound is far louder than the vowels, or as loud for a while without the speaker's pitch.
    One that is softer than the speech cannot be told from it.

    Args:
        audio: Shape (samples,), without its pops.
        rate_hz: Its sampling rate.
        track: Its pitch, in steps of 10 ms.
        pops_s: Where its pops were, shape (pops, 2). The breath that follows one is no cough.

    Returns:
        The sound's time in seconds, or None if there is none or the sentence has too little voice to tell.
    """
    if len(track.voiced_hz) < _MIN_VOICED_FRAMES:
        return None
    semitones = 12 * np.log2(track.f0_hz / np.median(track.voiced_hz))
    is_voice = (semitones > _VOICE_SEMITONES[0]) & (semitones < _VOICE_SEMITONES[1])
    if not is_voice.any():
        return None
    band = signal.sosfilt(
        signal.butter(4, _VOWEL_BAND_HZ, "bandpass", fs=rate_hz, output="sos"), audio - audio[0]
    )
    power = ndimage.uniform_filter1d(band**2, round(_FRAME_S * rate_hz))
    power = power[np.round(track.times_s * rate_hz).astype(np.int64)]
    power /= np.percentile(power[is_voice], _VOWEL_PERCENTILE)

    held = ndimage.median_filter(power, _HELD_FRAMES)
    if held.max() > _OVER_VOWELS**2:
        return float(track.times_s[held.argmax()])
    foreign = np.minimum(power, _MAX_FRAME_POWER) * ~ndimage.binary_dilation(is_voice)
    for start_s, stop_s in pops_s:
        foreign[(track.times_s > start_s - _POP_BREATH_S) & (track.times_s < stop_s + _POP_BREATH_S)] = 0
    foreign_s = _COUGH_S * ndimage.uniform_filter1d(foreign, round(_COUGH_S / _STEP_S))
    # A hoarse voice lacks pitch all through the sentence, which raises the limit.
    if foreign_s.max() > _FOREIGN_S + _OVER_HOARSENESS * np.median(foreign_s):
        return float(track.times_s[(foreign * foreign_s).argmax()])
    return None


def clipped_share(samples: Floats) -> float:
    """How much of a signal lies on the rails of its amplifier or converter, at whatever level they are.

    Args:
        samples: Unfiltered audio or sEMG, shape (samples,).

    Returns:
        The share of samples, from 0 to 1.
    """
    centred = samples - np.median(samples)
    clipped = 0
    for side in (centred, -centred):
        peak = side.max()
        if peak <= 0:
            continue
        near_rail = np.count_nonzero(side >= _RAIL * peak)
        below_rail = np.count_nonzero(side >= _SHOULDER * peak) - near_rail
        # A pile just under the peak is a rail that an analogue stage or a codec has blurred.
        if near_rail > below_rail:
            clipped += int(near_rail)
        else:
            clipped += int(np.count_nonzero((side[1:] == peak) & (side[:-1] == peak)))
    return clipped / len(samples)


def _find_pops(audio: Floats, rate_hz: float) -> list[tuple[int, int]]:
    height = np.abs(audio - np.median(audio))
    period = round(_MAX_PERIOD_S * rate_hz) | 1
    peaks = ndimage.maximum_filter1d(height, period)
    # An opening levels whatever is briefer than its length, and leaves the rest as it is.
    surroundings = ndimage.grey_opening(peaks, (period + round(_MAX_POP_S * rate_hz)) | 1)
    is_pop = height > np.maximum(_POP_OVER_NEIGHBOURS * surroundings, _POP_OVER_VOICE * surroundings.max())
    if not is_pop.any() or not surroundings.any():
        return []
    # A consonant's burst beside a pop is speech, and erasing it with the pop could open a pause.
    edge = np.maximum(_POP_EDGE * surroundings, _POP_TAIL * peaks)
    inside = ndimage.maximum_filter1d(height > edge, round(_POP_GAP_S * rate_hz) | 1)
    return [(start, stop) for start, stop in runs(inside) if is_pop[start:stop].any()]


def _fill(audio: Floats, start: int, stop: int) -> None:
    """Mirror each neighbour into the gap. Zeros would pass for a pause, and stand out in the spectrum."""
    middle = (start + stop) // 2 if start else 0
    if stop == len(audio):
        middle = stop
    if start:
        audio[:middle] = np.pad(audio[:start], (0, middle - start), "reflect")
    if stop < len(audio):
        audio[middle:] = np.pad(audio[stop:], (stop - middle, 0), "reflect")
