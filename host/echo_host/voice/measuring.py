"""Runs the wearable's voice analysis over a file, in bounded memory."""

import math
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from echo_host.formats import read
from echo_host.formats.reading import RecordingOrPath
from echo_host.voice.calibration import load_calibration
from echo_host.voice.result import VoiceResult
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, collected_warnings, warn_of
from echo_shared.notices import progress
from echo_shared.protocol.voice import FRAME_S, LevelCalibration, VoiceMinute
from echo_shared.recording import Channel, Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.voice import VoiceFrames, VoiceTally, analyse_blocks, summarise
from echo_shared.voice.frames import SensorFault
from echo_shared.voice.framing import RATE_HZ
from echo_shared.voice.tally import calibrated_level_db

MAX_FRAMES_S = 7200.0
ALWAYS_FRAMES_S = 300.0
_MIN_S = 0.05
_BLOCK_S = 60.0
_MINUTE_FRAMES = round(60 / FRAME_S)


def analyse(
    audio: RecordingOrPath,
    *,
    channel: int | str | None = None,
    calibration: LevelCalibration | str | PathLike[str] | None = None,
    span_s: tuple[float, float | None] = (0.0, None),
    frames: bool = False,
) -> VoiceResult:
    """Measure phonation time, pitch, level, voice quality and dose.

    Args:
        audio: A sound file or any other recording, or its path.
        channel: The channel's number from 1, or its name. Without it, the louder of a stereo file's.
        calibration: From `fit_calibration`, or the path of a saved one. Without it, level is relative.
        span_s: The start and stop of the part to measure.
        frames: Whether to keep the frames of more than five minutes. The limit is two hours.

    Returns:
        The measures of the whole, of each minute and of each frame.
    """
    if isinstance(calibration, str | PathLike):
        calibration = load_calibration(calibration)
    with collected_warnings() as warned:
        recording = audio if isinstance(audio, Recording) else read(audio)
        sound = _voice_channel(recording, channel)
    first, stop = _sample_span(sound, span_s)
    start_s, duration_s = first / sound.rate_hz, (stop - first) / sound.rate_hz
    if frames and duration_s > MAX_FRAMES_S:
        raise InputError(
            f"Frames are given for up to {MAX_FRAMES_S:.0f} s, and this is {duration_s:.0f} s.",
            Remedy("frames", "leave out"),
            Remedy("stop", purpose="to measure a part"),
        )
    keep = frames or duration_s <= ALWAYS_FRAMES_S
    parts = analyse_blocks(_blocks(sound, first, stop), sound.rate_hz)
    minutes, kept, fault_s = _count(parts, calibration, keep=keep)
    summary = summarise(minutes)
    if summary is None:
        raise InputError(f"Channel {sound.name} of {recording.source} is missing or clipped throughout.")
    notes: list[str] = [*warned, *_cautions(sound, fault_s, summary.phonation_s)]
    warn_of(notes)
    kept = replace(
        kept, time_s=kept.time_s + start_s, level_db=calibrated_level_db(kept.level_db, calibration)
    )
    return VoiceResult(
        source=Path(recording.source).name,
        channel=sound.name,
        rate_hz=sound.rate_hz,
        start_s=start_s,
        duration_s=duration_s,
        summary=summary,
        minutes=tuple(minutes),
        frames=kept if keep else None,
        calibration=calibration,
        notes=tuple(notes),
    )


def _voice_channel(recording: Recording, channel: int | str | None) -> Channel:
    """The channel with the given number from 1 or name, or else the likeliest, with a warning."""
    if channel is not None:
        recording = recording.select([str(channel)])
    if len(recording.channels) == 1:
        return recording.channels[0]
    # It loads SciPy, which takes longer than measuring most files.
    from echo_host.signals.audio import microphone

    sound, notes = microphone(recording, setting="channel")
    warn_of(notes)
    return sound


def _sample_span(sound: Channel, span_s: tuple[float, float | None]) -> tuple[int, int]:
    start_s, stop_s = span_s
    stop_s = sound.duration_s if stop_s is None else min(stop_s, sound.duration_s)
    if start_s < 0 or not stop_s - start_s >= _MIN_S:
        raise InputError(
            f"The sound lasts {sound.duration_s:.2f} s, and from {start_s:g} to {stop_s:g} s there is less "
            f"than the {_MIN_S:g} s that a measure needs.",
            *([Remedy("start", "lower")] if start_s else []),
        )
    return round(start_s * sound.rate_hz), round(stop_s * sound.rate_hz)


def _blocks(sound: Channel, first: int, stop: int) -> Iterator[Floats]:
    size = min(round(_BLOCK_S * sound.rate_hz), 1 << 20)
    for start in range(first, stop, size):
        if stop - first > ALWAYS_FRAMES_S * sound.rate_hz:
            progress("Measuring the voice", (start - first) // size, math.ceil((stop - first) / size))
        yield sound.samples[start : min(start + size, stop)]


def _count(
    parts: Iterator[VoiceFrames], calibration: LevelCalibration | None, *, keep: bool
) -> tuple[list[VoiceMinute], VoiceFrames, Floats]:
    """The minutes, the frames if they are to be kept, and the seconds of each `SensorFault`."""
    tally, minutes, kept = VoiceTally(calibration), [], []
    faults, in_minute = np.zeros(len(SensorFault)), 0
    for part in parts:
        faults += np.bincount(part.fault, minlength=len(SensorFault))
        if keep:
            kept.append(part)
        while len(part):
            if in_minute == _MINUTE_FRAMES:
                minutes.append(tally.close())
                in_minute = 0
            count = min(len(part), _MINUTE_FRAMES - in_minute)
            tally.add(part[:count])
            part, in_minute = part[count:], in_minute + count
    tally.end_run()
    return [*minutes, tally.close()], VoiceFrames.joined(kept), faults * FRAME_S


def _cautions(sound: Channel, fault_s: Floats, phonation_s: float) -> list[str]:
    notes: list[str] = []
    if clipped_s := fault_s[SensorFault.CLIPPED]:
        notes.append(f"{clipped_s:.2f} s are heavily clipped and were left out. Record with less gain.")
    if lost_s := fault_s[SensorFault.LOST]:
        notes.append(f"{lost_s:.2f} s have missing samples and were left out.")
    if sound.rate_hz < RATE_HZ:
        notes.append(
            f"At {sound.rate_hz:g} Hz the upper harmonics are missing, so CPP and tilt cannot be compared "
            f"with those of recordings at {RATE_HZ} Hz or more."
        )
    if not phonation_s:
        notes.append(Note(f"No voice was found in channel {sound.name}.", Remedy("channel", "check")))
    return notes
