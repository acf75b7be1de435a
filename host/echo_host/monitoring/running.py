"""Feeds a recording to the day's pipeline, a few seconds at a time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from echo_host.formats import read, read_labels
from echo_host.formats.reading import RecordingOrPath, as_recording
from echo_host.learning.montage import Montage
from echo_host.learning.windowing import blocks_with_gaps
from echo_host.monitoring.result import MonitorResult, result_of
from echo_host.signals.audio import describe_lengths, microphone
from echo_host.signals.interference import wrong_mains_in
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.model.model import ModelOrPath, as_model
from echo_shared.monitoring.feedback import CueGiver
from echo_shared.monitoring.pipeline import DayPipeline, DaySettings, mains_for
from echo_shared.monitoring.voice import VoiceStage
from echo_shared.notices import progress
from echo_shared.protocol.fields import MAX_CHANNELS
from echo_shared.protocol.records import Record
from echo_shared.recording import Annotation, Recording
from echo_shared.remedies import Remedy
from echo_shared.signalpath.filtering import check_rate
from echo_shared.voice.playback import VoicePlayback, channel_frames

_BRIDGED_HOLE_S = 0.02
_OTHER_MAINS_HZ = 50.0
_SAME_LENGTH_S = 2.0
_PROGRESS_S = 600


def monitor(
    recording: RecordingOrPath,
    model: ModelOrPath | None = None,
    *,
    voice: RecordingOrPath | None = None,
    truth: Sequence[Annotation] | str | PathLike[str] | None = None,
    mains_hz: float | None = None,
    audio_channel: str | None = None,
) -> MonitorResult:
    """Measure a recording as the wearable would have: speech, gestures and minutes. Memory stays bounded.

    Args:
        recording: Continuous sEMG, or the path of a file.
        model: The wearer's model, or its path. Without one, speaking time is a rough estimate, and gestures,
            pressed voice and muscle load are missing.
        voice: A neck accelerometer's or contact microphone's signal that starts with the sEMG.
        truth: Labelled spans, or the path of a table of them, to score the result against.
        mains_hz: 50 or 60; by default the model's, or else that of the recording's hum, or 60.
        audio_channel: The sensor's channel in `voice`, by name or by number from 1; by default the louder of two.

    Returns:
        The totals, each stretch of speech, the gestures, the minutes and, with `truth`, the score.
    """
    model = None if model is None else as_model(model)
    if isinstance(truth, str | PathLike):
        truth = read_labels(Path(truth))
    recording = as_recording(recording)
    montage = Montage.of_model(model) if model else Montage.of_recording(recording)
    if len(montage.channels) > MAX_CHANNELS:
        raise InputError(
            f"{recording.source} has {len(montage.channels)} channels, and {MAX_CHANNELS} can be monitored.",
            Remedy("channels", purpose="to choose those of the neck"),
        )
    recording, gains = montage.fit(recording)
    check_rate(recording.rate_hz)
    settings = DaySettings(montage.channels, recording.rate_hz, montage.unit)
    sensor = None if voice is None else _Sensor(voice, audio_channel, recording)
    notes = wrong_mains_in(recording, mains_for(model, mains_hz))
    if notes and model is None and mains_hz is None:
        mains_hz = _OTHER_MAINS_HZ
        notes = [f"The signal hums at {mains_hz:g} Hz, so that was taken for the mains frequency."]
    pipeline = DayPipeline(settings, CueGiver(), model, mains_hz, sensor.stage if sensor else None)
    records = list(_records(pipeline, recording, gains, sensor))
    if sensor:
        notes += sensor.notes
    return result_of(recording, montage.channels, model, records, truth, notes)


class _Sensor:
    """Plays an audio file as the voice sensor."""

    def __init__(self, voice: RecordingOrPath, channel_name: str | None, recording: Recording) -> None:
        audio = voice if isinstance(voice, Recording) else read(voice)
        channel, notes = microphone(audio, channel_name)
        self.stage = VoiceStage(None)
        self.notes = notes + describe_lengths(recording, channel, _SAME_LENGTH_S)
        self._playback = VoicePlayback(channel_frames(channel))

    def play_until(self, time_s: float) -> None:
        self.stage.push(self._playback.until(time_s))


def _records(
    pipeline: DayPipeline, recording: Recording, gains: Floats, sensor: _Sensor | None
) -> Iterator[Record]:
    rate_hz = recording.rate_hz
    for block in blocks_with_gaps(recording, gains):
        before_s = pipeline.now_s
        if sensor:
            sensor.play_until(before_s + block.shape[1] / rate_hz)
        for part in _parts(block, round(_BRIDGED_HOLE_S * rate_hz)):
            if isinstance(part, int):
                pipeline.gap(part / rate_hz, "gap in recording")
            else:
                pipeline.push(part)
        yield from pipeline.take()
        if pipeline.now_s // _PROGRESS_S > before_s // _PROGRESS_S:
            progress("Minutes", round(pipeline.now_s / 60), round(recording.duration_s / 60))
    pipeline.finish()
    yield from pipeline.take()


def _parts(block: Floats, bridged: int) -> Iterator[Floats | int]:
    """Stretches of signal, and the lengths of the gaps between them. A brief hole holds the value before it."""
    whole = np.all(np.isfinite(block), axis=0)
    if whole.all():
        yield block
        return
    edges = [0, *(np.flatnonzero(np.diff(whole)) + 1).tolist(), len(whole)]
    for start, stop in pairwise(edges):
        if whole[start]:
            yield block[:, start:stop]
        elif stop - start <= bridged and len(edges) > 2:
            neighbour = start - 1 if start else stop
            yield block[:, neighbour, None].repeat(stop - start, axis=1)
        else:
            yield stop - start
