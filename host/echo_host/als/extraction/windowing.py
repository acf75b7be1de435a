"""Opens a take's files and cuts them into sentences."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from echo_host.als.catalog import MUSCLES
from echo_host.als.extraction.takes import Take
from echo_host.als.features.pauses import count_words
from echo_host.als.features.sentence import SLOWEST_AUDIO_HZ, Sentence
from echo_host.formats import read, read_labels
from echo_host.signals.audio import describe_lengths, microphone
from echo_host.signals.speech import (
    PitchRange,
    estimate_pitch_range,
    find_sentences,
    speech_envelope,
    speech_levels,
)
from echo_host.signals.survey import OVERRUN_S
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, collected_warnings
from echo_shared.files.units import volts_per_unit
from echo_shared.recording import Annotation, Channel, Recording
from echo_shared.remedies import Note, Remedy, joined

MAX_TAKE_S = 1800.0
_LONG_SENTENCE_S = 45.0
_SETTLING_S = 1.0
_ROOM_S = 2.0
_SLACK_S = 0.1

_SILENCE_LABELS = {"sil", "sp", "silent", "silence", "pause", "<p>", "<p:>", "<sil>", "#", "_"}
_FEWEST_WORDS = 3  # a shorter label is a name, such as "sentence 2"
_MILLIVOLT = 1e-3


@dataclass(frozen=True, eq=False)
class OpenTake:
    """A take's signals, and the spans of its sentences. `notes` say what the user should know of them."""

    take: Take
    audio: Floats
    audio_rate_hz: float
    audio_unit: str
    emg: Recording | None
    spans: tuple[Annotation, ...]
    pitch_range: PitchRange | None
    notes: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return len(self.audio) / self.audio_rate_hz

    @property
    def emg_unit(self) -> str | None:
        """The unit in which entropy is measured: millivolts, if the file's unit is a known voltage."""
        if self.emg is None:
            return None
        unknown = [
            channel.unit or "unknown" for channel in self.emg.channels if not volts_per_unit(channel.unit)
        ]
        return unknown[0] if unknown else "mV"

    def words(self, span: Annotation) -> int:
        count = count_words(span.label)
        return count if self.take.texts or count >= _FEWEST_WORDS else 0

    def sentence(self, span: Annotation) -> Sentence:
        end_s, rate_hz = span.onset_s + span.duration_s, self.audio_rate_hz
        sentence = Sentence(
            self.audio[round(span.onset_s * rate_hz) : round(end_s * rate_hz)],
            rate_hz,
            pitch_range=self.pitch_range,
            rate_wpm=self.take.rate_wpm,
            words=self.words(span),
            room_noise=self._room_noise(span.onset_s, end_s),
        )
        if self.emg is None:
            return sentence
        lead_s = min(_SETTLING_S, span.onset_s)
        volts = [volts_per_unit(channel.unit) or _MILLIVOLT for channel in self.emg.channels]
        emg = self.emg.data(span.onset_s - lead_s, end_s + _SETTLING_S) * (
            np.array(volts)[:, None] / _MILLIVOLT
        )
        return replace(sentence, emg=emg, emg_rate_hz=self.emg.rate_hz, emg_lead_s=lead_s)

    def _room_noise(self, start_s: float, end_s: float) -> float | None:
        """Slurred speech has no silence of its own, so the room is heard on either side of the sentence."""
        first, stop = (
            round(max(0.0, at_s) * self.audio_rate_hz) for at_s in (start_s - _ROOM_S, end_s + _ROOM_S)
        )
        around = np.trim_zeros(self.audio[first:stop])
        if not np.isfinite(around).all():
            return None
        return speech_levels(speech_envelope(around, self.audio_rate_hz), self.audio_rate_hz).noise


def open_take(take: Take) -> OpenTake:
    notes: list[str] = []
    # A reader's warning, such as that a file is cut short, must reach the report, and a resumed run too.
    with collected_warnings() as caught:
        sound = read(take.audio, encoding=take.encoding)
        voice = _voice(sound, take.audio_channel, notes)
        audio, rate_hz = np.asarray(voice.samples[:], dtype=np.float64), voice.rate_hz
        emg = _muscles(take, take.emg, voice, notes) if take.emg else None
        spans = _spans(take, audio, rate_hz, notes)
    notes = list(dict.fromkeys([*caught, *notes]))
    pitch_range = take.pitch_range or _estimated_range(audio, rate_hz, spans)
    named = replace(take, subject=take.subject or sound.subject, visit=take.visit or sound.session)
    unit = voice.unit or "unknown"
    return OpenTake(named, audio, rate_hz, unit, emg, spans, pitch_range, tuple(notes))


def _voice(sound: Recording, channel: str | None, notes: list[str]) -> Channel:
    fastest_hz = max(found.rate_hz for found in (sound.select([channel]) if channel else sound).channels)
    if fastest_hz < SLOWEST_AUDIO_HZ:
        raise InputError(
            f"{sound.source} is sampled at {fastest_hz:g} Hz, and speech needs at least "
            f"{SLOWEST_AUDIO_HZ:g} Hz. Check that it is the microphone's file."
        )
    voice, choice = microphone(sound, channel)
    if voice.duration_s > MAX_TAKE_S:
        raise InputError(
            f"{sound.source} lasts {voice.duration_s / 60:.0f} minutes, and a passage may last "
            f"{MAX_TAKE_S / 60:.0f}. Save the reading as a file of its own."
        )
    notes += choice
    return voice


def _muscles(take: Take, path: Path, voice: Channel, notes: list[str]) -> Recording:
    emg = read(path, rate_hz=take.rate_hz, unit=take.unit, channels=take.channels, encoding=take.encoding)
    if not take.channels:
        shared = path.samefile(take.audio)
        others = [found for found in emg.signals().channels if not (shared and found.name == voice.name)]
        if not others:
            raise InputError(f"{path} holds the microphone's channel alone. Give the sEMG's own file.")
        emg = replace(emg, channels=tuple(others[: len(MUSCLES)]))
    if len(set(emg.names)) < len(take.channels):
        raise InputError(f"The channels {', '.join(take.channels)} name one channel twice; name each once.")
    if lacking := MUSCLES[len(emg.channels) :]:
        notes.append(f"There is no channel for {' and '.join(lacking)}, whose features are missing.")
    notes += describe_lengths(emg, voice)
    if not all(volts_per_unit(channel.unit) for channel in emg.channels):
        cause = "The sEMG is in no known voltage, so its ShanEn is in the file's own unit."
        notes.append(Note(cause, Remedy("unit", purpose="to state it")))
    return emg


def _spans(take: Take, audio: Floats, rate_hz: float, notes: list[str]) -> tuple[Annotation, ...]:
    duration_s = len(audio) / rate_hz
    start_s, end_s = take.start_s or 0.0, duration_s if take.end_s is None else take.end_s
    if take.sentences and not 0 <= start_s < end_s <= duration_s + OVERRUN_S:
        raise InputError(
            f"{take.audio} lasts {duration_s:g} s, and has no part from {start_s:g} to {end_s:g} s."
        )
    if take.sentences == "auto":
        spans = _found(take, audio[round(start_s * rate_hz) : round(end_s * rate_hz)], rate_hz)
    elif take.sentences:
        spans = _marked(take, Path(take.sentences))
    else:
        spans = (Annotation(start_s, end_s - start_s, " ".join(take.texts)),)
    for span in spans:
        end_s = span.onset_s + span.duration_s
        if not 0 <= span.onset_s < min(end_s, duration_s) or end_s > duration_s + OVERRUN_S:
            raise InputError(
                f"A sentence runs from {span.onset_s:g} to {end_s:g} s, and {take.audio} from 0 to "
                f"{duration_s:g} s. Each needs a start and a later end, in seconds, within the audio."
            )
        if end_s > duration_s + _SLACK_S:
            notes.append("A sentence is marked as ending after the audio does, and is cut there.")
    spans = tuple(replace(span, duration_s=min(span.duration_s, duration_s - span.onset_s)) for span in spans)
    if (longest_s := max(span.duration_s for span in spans)) > _LONG_SENTENCE_S:
        notes.append(
            Note(f"One sentence lasts {longest_s:.0f} s.", Remedy("sentences", purpose="if it is several"))
        )
    return spans


def _found(take: Take, part: Floats, rate_hz: float) -> tuple[Annotation, ...]:
    """The sentences in the take's part of the audio, with times from the file's start."""
    try:
        spans = find_sentences(part, rate_hz, count=take.count, texts=take.texts)
    except InputError as error:
        raise InputError(joined(f"{take.audio}: ", error)) from None
    return tuple(replace(span, onset_s=span.onset_s + (take.start_s or 0.0)) for span in spans)


def _marked(take: Take, path: Path) -> tuple[Annotation, ...]:
    """The labelled sentences whose middle lies in the take's part of the audio."""
    labels = read_labels(path, tier=take.tier, need_labels=False, encoding=take.encoding)
    start_s, end_s = take.start_s or -math.inf, take.end_s or math.inf
    spans = []
    for label in sorted(labels, key=lambda label: label.onset_s):
        is_inside = start_s <= label.onset_s + label.duration_s / 2 <= end_s
        if is_inside and label.label.casefold() not in _SILENCE_LABELS:
            spans.append(label)
    if not spans:
        raise InputError(f"{path} marks no sentence. Give each sentence's interval a label.")
    if (expected := len(take.texts) or take.count or len(spans)) != len(spans):
        raise InputError(
            f"{path} marks {len(spans)} sentences, and the passage has {expected}. Correct the marks.",
            Remedy(
                "text" if take.texts else "count", "leave out", purpose="so that the labels serve as the text"
            ),
        )
    texts = take.texts or [span.label for span in spans]
    return tuple(replace(span, label=text) for span, text in zip(spans, texts, strict=True))


def _estimated_range(audio: Floats, rate_hz: float, spans: tuple[Annotation, ...]) -> PitchRange | None:
    """One range for the whole reading. Audio that has none gives its reason when pitch is measured."""
    start, stop = spans[0].onset_s * rate_hz, (spans[-1].onset_s + spans[-1].duration_s) * rate_hz
    try:
        return estimate_pitch_range(np.nan_to_num(audio[int(start) : math.ceil(stop)]), rate_hz)
    except InputError:
        return None
