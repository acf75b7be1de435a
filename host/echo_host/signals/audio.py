"""The microphone's signal beside the sEMG: its channel, its length, and where it holds speech."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from echo_host.formats.reading import RecordingOrPath, read
from echo_host.signals.speech import spans_above, speech_envelope, speech_levels
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.files.samples import in_blocks
from echo_shared.recording import Channel, Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.words import listed

_BLOCK_S = 30.0
_ENVELOPE_RATE_HZ = 500


@dataclass(frozen=True, eq=False)
class SpokenSpans:
    """`spans_s` is (spans, 2), start and stop. `loudest` is the envelope's peak, without pops."""

    spans_s: Floats
    loudest: float


def open_audio(audio: RecordingOrPath | None) -> Recording | None:
    """A path is read whole: to `as_recording`, a microphone is a channel to leave out."""
    return audio if audio is None or isinstance(audio, Recording) else read(Path(audio))


def microphone(
    audio: Recording, channel: str | None = None, *, setting: str = "audio-channel"
) -> tuple[Channel, list[str]]:
    """The microphone's channel of a file, and a note if it had to be guessed.

    It is the channel that is named, or else the one with the highest rate, or the louder of two such.
    Among more, the loudest might as well be a muscle, so they are refused. The remedy names `setting`.
    """
    channels = (audio.select([channel]) if channel else audio).channels
    channels = tuple(found for found in channels if found.role in ("signal", "auxiliary")) or channels
    fastest_hz = max(found.rate_hz for found in channels)
    candidates = [found for found in channels if found.rate_hz == fastest_hz]
    if len(candidates) == 1:
        return candidates[0], []
    if len(candidates) > 2:
        raise InputError(
            f"{audio.source} has {len(candidates)} channels: {listed([found.name for found in candidates])}.",
            Remedy(setting, purpose="to name the microphone's"),
        )
    louder = max(candidates, key=_energy)
    number = audio.channels.index(louder) + 1
    note = (
        f"The audio has two channels, and the louder, {louder.name}, is taken for the microphone's. "
        f"It is number {number}."
    )
    return louder, [Note(note, Remedy(setting, purpose="to choose"))]


def describe_lengths(recording: Recording, sound: Channel, tolerance_s: float = 0.05) -> list[str]:
    """A note if the two do not last equally long, as they then may not have started together either."""
    if abs(recording.duration_s - sound.duration_s) <= tolerance_s:
        return []
    return [
        f"The audio lasts {sound.duration_s:.2f} s and the sEMG {recording.duration_s:.2f} s. They were taken "
        "to start together, and the rest of the longer one has no counterpart. Check that they belong "
        "together, and cut them to the same start and length."
    ]


def audio_blocks(sound: Channel, size: int, first: int = 0, last: int | None = None) -> Iterator[Floats]:
    """Consecutive pieces of `size` samples; a missing sample is refused."""
    last = len(sound.samples) if last is None else min(last, len(sound.samples))
    for start in range(first, last, size):
        block = sound.samples[start : min(start + size, last)]
        if not np.isfinite(block).all():
            at_s = (start + int(np.isfinite(block).argmin())) / sound.rate_hz
            raise InputError(f"The audio has a gap at {at_s:.2f} s, and must be unbroken. Export it again.")
        yield block


def find_speech(sound: Channel) -> SpokenSpans:
    """Where the envelope exceeds the speech threshold, for audio of any length."""
    step = max(1, int(sound.rate_hz // _ENVELOPE_RATE_HZ))
    rate_hz, blocks = sound.rate_hz / step, audio_blocks(sound, step * round(_BLOCK_S * sound.rate_hz / step))
    envelope = np.concatenate([speech_envelope(block, sound.rate_hz)[::step].copy() for block in blocks])
    levels = speech_levels(envelope, rate_hz)
    return SpokenSpans(spans_above(envelope, rate_hz, levels.threshold()), levels.loudest)


def _energy(sound: Channel) -> float:
    return sum(len(block) * float(np.nan_to_num(block).var()) for block in in_blocks(sound.samples))
