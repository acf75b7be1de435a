"""Fundamental frequency by Praat's cross-correlation method."""

from dataclasses import dataclass, replace

import numpy as np
import parselmouth

from echo_shared.arrays import Floats
from echo_shared.errors import InputError

_SHORTEST_PERIODS = 3
_SURVEY_STEP_S = 0.04
_SURVEY_FLOOR_HZ, _SURVEY_CEILING_HZ = 50.0, 1000.0
_NEAR_EDGE = 1.15
_HIGH_VOICE_HZ = 160.0
_AGREEMENT_ST, _MAX_STEP_ST, _MIN_RUN = 1.0, 2.0, 5
_BEYOND_QUARTILES_ST = 7.0


@dataclass(frozen=True)
class PitchRange:
    """Where the tracker looks for f0. The floor also sets its window, which is one period long."""

    floor_hz: float
    ceiling_hz: float

    def __post_init__(self) -> None:
        if not 0 < self.floor_hz < self.ceiling_hz < np.inf:
            raise InputError(
                f"The pitch range is {self.floor_hz:g} to {self.ceiling_hz:g} Hz; "
                "the floor must lie above 0 and below the ceiling, as in 50 to 300."
            )

    def __str__(self) -> str:
        return f"{self.floor_hz:g} to {self.ceiling_hz:g}"


PITCH_RANGES = {"male": PitchRange(50.0, 300.0), "female": PitchRange(100.0, 500.0)}


@dataclass(frozen=True, eq=False)
class PitchTrack:
    """f0 at each frame's centre, NaN where the frame is unvoiced."""

    times_s: Floats
    f0_hz: Floats
    pitch_range: PitchRange

    @property
    def voiced_hz(self) -> Floats:
        return self.f0_hz[np.isfinite(self.f0_hz)]


def track_pitch(
    audio: Floats, rate_hz: float, pitch_range: PitchRange | None = None, *, step_s: float = 0.01
) -> PitchTrack:
    """Track the pitch of a voice.

    Args:
        audio: Shape (samples,).
        rate_hz: Its sampling rate.
        pitch_range: Where to look; by default it is estimated from the voice.
        step_s: The time between frames.

    Returns:
        The f0 of each frame.
    """
    pitch_range = pitch_range or estimate_pitch_range(audio, rate_hz)
    floor_hz, ceiling_hz = pitch_range.floor_hz, pitch_range.ceiling_hz
    sound = _sound(audio, rate_hz, pitch_range)
    try:
        pitch = sound.to_pitch_cc(time_step=step_s, pitch_floor=floor_hz, pitch_ceiling=ceiling_hz)
    except parselmouth.PraatError as error:
        raise InputError(
            f"Praat cannot track pitch from {floor_hz:g} to {ceiling_hz:g} Hz: {str(error).splitlines()[0]} "
            "Check the pitch range."
        ) from None
    f0_hz = pitch.selected_array["frequency"]
    return PitchTrack(np.asarray(pitch.xs()), np.where(f0_hz > 0, f0_hz, np.nan), pitch_range)


def confirm_pitch(audio: Floats, rate_hz: float, track: PitchTrack) -> PitchTrack:
    """Leave out the frames whose f0 may be wrong: octave errors, creak, and consonants taken for voice.

    A frame stays if Praat's autocorrelation method, whose window is three times as long, finds the same f0;
    if it is one of five or more that run on without a jump; and if it lies near the quartiles of such frames.

    Args:
        audio: Shape (samples,).
        rate_hz: Its sampling rate.
        track: Its pitch, in steps of 10 ms.

    Returns:
        The track, with NaN in the other frames.
    """
    limits = track.pitch_range
    second = _sound(audio, rate_hz, limits).to_pitch_ac(
        time_step=0.01, pitch_floor=limits.floor_hz, pitch_ceiling=limits.ceiling_hz
    )
    second_hz = np.array([second.get_value_at_time(time_s) for time_s in track.times_s])
    agree = np.abs(12 * np.log2(track.f0_hz / second_hz)) < _AGREEMENT_ST
    semitones = np.where(agree, 12 * np.log2(track.f0_hz), np.nan)
    runs_on = np.abs(np.diff(semitones, prepend=np.nan)) <= _MAX_STEP_ST
    run = np.cumsum(~runs_on)
    sure = np.bincount(run)[run] >= _MIN_RUN
    if sure.any():
        low, high = np.percentile(semitones[sure], [25, 75])
        sure &= (semitones > low - _BEYOND_QUARTILES_ST) & (semitones < high + _BEYOND_QUARTILES_ST)
    return replace(track, f0_hz=np.where(sure, track.f0_hz, np.nan))


def estimate_pitch_range(audio: Floats, rate_hz: float) -> PitchRange:
    """Choose a pitch range by the median f0 of a quick, wide first pass.

    Args:
        audio: Shape (samples,).
        rate_hz: Its sampling rate.

    Returns:
        One of `PITCH_RANGES`, so that results compare with those of speakers whose sex was stated.
    """
    return PITCH_RANGES["female" if _median_f0_hz(audio, rate_hz) >= _HIGH_VOICE_HZ else "male"]


def range_for_voice(audio: Floats, rate_hz: float, expected: PitchRange) -> PitchRange:
    """Check a range against the voice. Praat would give a voice above its ceiling an octave too low.

    Args:
        audio: Shape (samples,).
        rate_hz: Its sampling rate.
        expected: The range that was stated.

    Returns:
        `expected` if the median f0 lies well inside it, or else a range with the nearer edge moved by octaves.
    """
    median_hz = _median_f0_hz(audio, rate_hz)
    floor_hz, ceiling_hz = expected.floor_hz, expected.ceiling_hz
    while median_hz * _NEAR_EDGE > ceiling_hz:
        ceiling_hz *= 2
    while median_hz / _NEAR_EDGE < floor_hz:
        floor_hz /= 2
    return PitchRange(floor_hz, ceiling_hz)


def _median_f0_hz(audio: Floats, rate_hz: float) -> float:
    """NaN if no frame is voiced."""
    survey = PitchRange(_SURVEY_FLOOR_HZ, _SURVEY_CEILING_HZ)
    pitch = _sound(audio, rate_hz, survey).to_pitch_ac(
        time_step=_SURVEY_STEP_S, pitch_floor=survey.floor_hz, pitch_ceiling=survey.ceiling_hz
    )
    f0_hz = pitch.selected_array["frequency"]
    return float(np.median(f0_hz[f0_hz > 0])) if f0_hz.any() else np.nan


def _sound(audio: Floats, rate_hz: float, pitch_range: PitchRange) -> parselmouth.Sound:
    shortest_s = _SHORTEST_PERIODS / pitch_range.floor_hz
    if len(audio) <= shortest_s * rate_hz + 1:
        raise InputError(
            f"The audio is too short for pitch: it lasts {1000 * len(audio) / rate_hz:.0f} ms, "
            f"and a floor of {pitch_range.floor_hz:g} Hz needs more than {1000 * shortest_s:.0f} ms."
        )
    if rate_hz < 2 * pitch_range.ceiling_hz:
        raise InputError(
            f"The audio is sampled at {rate_hz:g} Hz, and pitch up to {pitch_range.ceiling_hz:g} Hz "
            "needs at least twice that. Check that this is the microphone's signal."
        )
    if not np.isfinite(audio).all():
        raise InputError("The audio has missing samples, and pitch needs an unbroken signal.")
    return parselmouth.Sound(np.asarray(audio, dtype=np.float64), sampling_frequency=rate_hz)
