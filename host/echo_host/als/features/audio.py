"""A sentence's audio, with its pops repaired, and the faults that put a feature out of reach."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from echo_host.als.features.conditioning import check_clipping, check_signal
from echo_host.signals.speech import PITCH_RANGES, PitchRange, PitchTrack, SpeechLevels
from echo_host.signals.speech.activity import OVER_NOISE, speech_envelope, speech_levels
from echo_host.signals.speech.artefacts import clipped_share, find_cough, remove_pops
from echo_host.signals.speech.pitch import confirm_pitch, estimate_pitch_range, range_for_voice, track_pitch
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.remedies import Remedy

_HELD_VOWEL_SHARE = 0.95


@dataclass(frozen=True)
class Tolerance:
    """What a feature bears: noise as a share of the voice's peak, and the share of samples clipped."""

    noise: float
    clipping: float


# Beyond these, real sentences move by about half of the SD between sentences (benchmarks/als_faults.py).
PITCH = Tolerance(noise=0.1, clipping=0.2)
PITCH_SPREAD = Tolerance(noise=0.024, clipping=0.2)
DURATION = Tolerance(noise=0.05, clipping=0.05)
PAUSES = Tolerance(noise=0.024, clipping=0.05)
RHYTHM = Tolerance(noise=0.024, clipping=0.01)
CEPSTRUM = Tolerance(noise=0.015, clipping=0.01)
WAVEFORM = Tolerance(noise=0.05, clipping=0.01)


class SentenceAudio:
    """Each part is made once. Asking for one that cannot be made raises an `InputError` with the reason.

    Args:
        recorded: Shape (samples,).
        rate_hz: Its sampling rate.
        pitch_range: Where f0 is expected, or None to estimate that.
        room_noise: The envelope's floor around the sentence, if the recording has more than the sentence.
    """

    def __init__(
        self, recorded: Floats, rate_hz: float, pitch_range: PitchRange | None, room_noise: float | None
    ) -> None:
        self._recorded, self.rate_hz = np.asarray(recorded, dtype=np.float64), rate_hz
        self._stated_range, self._room_noise = pitch_range, room_noise
        self.pitch_range = pitch_range
        self.cautions: list[str] = []
        self._pops_s: Floats = np.empty((0, 2))

    def within(self, tolerance: Tolerance) -> Floats:
        """The repaired samples, if they are fit for a feature that bears this much."""
        if self.cough:
            raise InputError(self.cough)
        check_clipping(self._clipped, tolerance.clipping, "The audio")
        if self.levels.noise > tolerance.noise * self.levels.loudest:
            raise InputError(
                f"The room's noise is less than {-20 * np.log10(tolerance.noise):.0f} dB below the voice. "
                "Record in a quieter room, or with the microphone nearer the mouth."
            )
        return self._repaired

    def voiced_hz(self, tolerance: Tolerance) -> Floats:
        """The f0 of each frame in which the voice sounds, and not a hum in the room."""
        self.within(tolerance)
        return self._sounding_hz(self._track)

    def confirmed_hz(self) -> Floats:
        """Those of `voiced_hz` whose f0 is beyond doubt."""
        return self._sounding_hz(confirm_pitch(self.within(PITCH), self.rate_hz, self._track))

    def _sounding_hz(self, track: PitchTrack) -> Floats:
        if track.pitch_range != self.pitch_range:
            raise InputError(
                f"The voice does not fit the pitch range that was given, {self.pitch_range} Hz; "
                f"it needs {track.pitch_range} Hz.",
                Remedy("pitch-range", "change"),
            )
        level = self.envelope[np.round(track.times_s * self.rate_hz).astype(np.int64)]
        return track.f0_hz[np.isfinite(track.f0_hz) & (level > OVER_NOISE * self.levels.noise)]

    @cached_property
    def cough(self) -> str | None:
        """What to say of a cough in the sentence. It affects the sEMG as well as the audio."""
        try:
            at_s = find_cough(self._repaired, self.rate_hz, self._track, self._pops_s)
        except InputError:
            return None
        if at_s is None:
            return None
        return (
            f"A cough or another loud sound that is not speech lies {at_s:.1f} s into the sentence. "
            "Mark the sentence without it, or have it read again."
        )

    @cached_property
    def envelope(self) -> Floats:
        return speech_envelope(self._repaired, self.rate_hz)

    @cached_property
    def levels(self) -> SpeechLevels:
        levels = speech_levels(self.envelope, self.rate_hz)
        if np.isfinite(self._track.f0_hz).mean() >= _HELD_VOWEL_SHARE:
            # The quietest part of a held vowel is the voice, and says nothing of the room.
            return replace(levels, noise=0.0)
        if self._room_noise is None:
            return levels
        return replace(levels, noise=min(levels.noise, self._room_noise))

    @cached_property
    def _clipped(self) -> float:
        return clipped_share(self._repaired)

    @cached_property
    def _repaired(self) -> Floats:
        check_signal(self._recorded, self.rate_hz, "The audio")
        repaired, self._pops_s = remove_pops(self._recorded, self.rate_hz)
        if len(self._pops_s):
            self.cautions.append(
                "Pops on the microphone were replaced with the sound beside them. "
                "Keep the microphone out of the breath."
            )
        return repaired

    @cached_property
    def _track(self) -> PitchTrack:
        expected = self._stated_range or estimate_pitch_range(self._repaired, self.rate_hz)
        needed = range_for_voice(self._repaired, self.rate_hz, expected)
        # A range that stands for a sex gives way to the voice. One that the user chose does not.
        if expected in PITCH_RANGES.values():
            self.pitch_range = needed
            if needed != expected:
                self.cautions.append(
                    f"The voice lies at or beyond the edge of the pitch range of {expected} Hz, "
                    f"so its f0 is measured from {needed} Hz."
                )
        return track_pitch(self._repaired, self.rate_hz, needed)
