"""Measures the speech and the rest in labelled recordings, for their whole length."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from echo_host.learning.labels import counts_whole, equal_pieces
from echo_host.learning.trials import LabelledRecordings
from echo_host.learning.windowing import blocks_with_gaps, span_edges, strongest_burst
from echo_shared.arrays import Bools, Floats, Ints
from echo_shared.gestures import SPEECH_LABELS
from echo_shared.recording import Annotation, Recording
from echo_shared.signalpath import Burst, PathSettings, SignalPath
from echo_shared.speech.activity import DECISION_FRAMES, DELAY_FRAMES, LEVEL_FRAMES
from echo_shared.speech.levels import LevelMeter, MovingMean, frame_length
from echo_shared.speech.manner import HOP_S, WINDOW_S, band_levels

# A passage is learnt in pieces of about a sentence.
_SENTENCE_S = 5.0
_AROUND_S = 1.0
_MARGIN_S = 0.2


@dataclass(frozen=True, eq=False)
class MeasuredSentence:
    """`levels` is (channels, frames), and `bands` has the band levels, as (windows, features).

    The windows reach a little beyond the label. `frames` has each one's first and last frame in its recording,
    and `smoothed` (channels, windows, 2) the levels there.
    """

    label: str
    levels: Floats
    bands: Floats
    frames: Ints
    smoothed: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Action:
    """A trial of a gesture or of another activity. `levels` is (channels, frames)."""

    label: str
    levels: Floats


@dataclass(frozen=True, eq=False)
class SpeechTrials:
    """Levels are (channels, frames), smoothed as the activity detector smooths them.

    `speech` and `load` are of normal speech, and `around` is the unlabelled second on either side of it.
    `recorded_s` is a Unix time, if that is known.
    """

    sentences: list[MeasuredSentence]
    actions: list[Action]
    speech: Floats
    load: Floats
    around: Floats
    rest: Floats
    recorded_s: float | None

    def of(self, label: str) -> list[MeasuredSentence]:
        return [sentence for sentence in self.sentences if sentence.label == label]


def speech_trials(study: LabelledRecordings, settings: PathSettings) -> SpeechTrials:
    """The speech and the rest of every recording. What touches a gap is left out."""
    sentences: list[MeasuredSentence] = []
    actions: list[Action] = []
    frames: list[list[Floats]] = []
    starts_s = []
    for recording, gains, spans in study.recordings():
        spoken = [span for span in spans if span.label == "speech"]
        pieces = [piece for span in spans if span.label in SPEECH_LABELS for piece in _pieces(span)]
        measured: list[MeasuredSentence] = []
        levels, load, bursts = _measure(recording, gains, pieces, settings, measured)
        actions += _actions(spans, bursts, levels, settings)
        levels = _smoothed(levels)
        sentences += [
            replace(trial, smoothed=levels.take(trial.frames, axis=1, mode="clip")) for trial in measured
        ]
        times_s = (np.arange(levels.shape[1]) + 0.5) * frame_length(settings.rate_hz) / recording.rate_hz
        speech = _within(times_s, spoken)
        rest = _within(times_s, [span for span in spans if span.label == "rest"]) & ~speech
        around = _within(times_s, spoken, _AROUND_S) & (rest | ~_within(times_s, spans))
        whole = np.isfinite(levels[0] + load[0])
        chosen = [(levels, speech), (load, speech), (levels, around), (levels, rest)]
        frames.append([values[:, mask & whole] for values, mask in chosen])
        if spoken and recording.start and recording.start.tzinfo:
            starts_s.append(recording.start.timestamp())
    speech_levels, speech_load, around_levels, rest_levels = map(np.hstack, zip(*frames, strict=True))
    recorded_s = max(starts_s, default=None)
    return SpeechTrials(
        sentences, actions, speech_levels, speech_load, around_levels, rest_levels, recorded_s
    )


def _pieces(span: Annotation) -> list[Annotation]:
    return equal_pieces(span, math.ceil(span.duration_s / _SENTENCE_S - 0.2))


def _within(times_s: Floats, spans: list[Annotation], margin_s: float = 0.0) -> Bools:
    inside = np.zeros(len(times_s), dtype=bool)
    for span in spans:
        first, stop = np.searchsorted(
            times_s, (span.onset_s - margin_s, span.onset_s + span.duration_s + margin_s)
        )
        inside[first:stop] = True
    return inside


def _measure(
    recording: Recording,
    gains: Floats,
    pieces: list[Annotation],
    settings: PathSettings,
    sentences: list[MeasuredSentence],
) -> tuple[Floats, Floats, list[Burst]]:
    """Add the pieces to `sentences`, and return the level and the load of every frame, and the bursts."""
    rate_hz, channel_count = recording.rate_hz, len(recording.channels)
    waiting = sorted(pieces, key=lambda piece: piece.onset_s + piece.duration_s, reverse=True)
    path = SignalPath(settings, channel_count, reach_s=2 * _SENTENCE_S)
    meter, measured = LevelMeter(settings.rate_hz, channel_count), []
    bursts: list[Burst] = []
    last = round(recording.duration_s * rate_hz)
    for block in blocks_with_gaps(recording, gains):
        bursts += path.push(block)
        measured.append(meter.push(np.where(np.isfinite(block).all(axis=0), path.filtered, np.nan)))
        # At the recording's end, nothing more is waited for.
        ready_s = path.history.end / rate_hz - _MARGIN_S if path.history.end < last else math.inf
        while waiting and waiting[-1].onset_s + waiting[-1].duration_s <= ready_s:
            sentences += _sentence(waiting.pop(), path)
    levels, load = map(np.hstack, zip(*measured, strict=True))
    return levels, load, bursts + path.interrupt()


def _sentence(piece: Annotation, path: SignalPath) -> list[MeasuredSentence]:
    """The piece measured, or nothing if signal is missing in it."""
    rate_hz, history = path.settings.rate_hz, path.history
    start, stop = (
        round(piece.onset_s * rate_hz),
        min(history.end, round((piece.onset_s + piece.duration_s) * rate_hz)),
    )
    if stop <= start or not history.is_whole(start, stop):
        return []
    filtered = np.asarray(history.window(start, stop - start))
    levels = LevelMeter(rate_hz, len(filtered)).push(filtered).level
    margin = round(_MARGIN_S * rate_hz)
    if history.is_whole(start - margin, stop + margin):
        start, stop = start - margin, stop + margin
    bands = band_levels(np.asarray(history.window(start, stop - start)), rate_hz)
    edges = (
        start + np.arange(len(bands))[:, None] * round(HOP_S * rate_hz) + [0, round(WINDOW_S * rate_hz) - 1]
    )
    return [MeasuredSentence(piece.label, levels, bands, (edges // frame_length(rate_hz)).astype(np.int64))]


def _actions(
    spans: list[Annotation], bursts: list[Burst], levels: Floats, settings: PathSettings
) -> list[Action]:
    """A gesture is cut as the detector finds it, since that is how the wearable will meet it."""
    frame, actions = frame_length(settings.rate_hz), []
    for span in spans:
        if span.label in (*SPEECH_LABELS, "rest"):
            continue
        start, stop = span_edges(span, settings.rate_hz)
        if not counts_whole(span):
            if (burst := strongest_burst(bursts, None, start, stop)) is None:
                continue
            start, stop = burst.start, burst.stop
        cut = levels[:, max(0, round(start / frame)) : max(0, round(stop / frame))]
        if cut.size and np.isfinite(cut).all():
            actions.append(Action(span.label, cut))
    return actions


def _smoothed(levels: Floats) -> Floats:
    padded = np.hstack((levels, levels[:, -1:].repeat(DELAY_FRAMES, axis=1)))
    return MovingMean(DECISION_FRAMES).push(MovingMean(LEVEL_FRAMES).push(padded))[:, DELAY_FRAMES:]
