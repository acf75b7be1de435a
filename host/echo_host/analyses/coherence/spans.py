"""Which parts of a recording are speech and which are rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from echo_host.analyses.coherence.settings import Settings
from echo_host.analyses.study import Reading
from echo_host.formats import read, read_labels
from echo_host.formats.labels import is_labels
from echo_host.formats.labels.events import ONSETS
from echo_host.formats.source import Source
from echo_host.formats.tables import read_table
from echo_host.signals.audio import describe_lengths, find_speech, microphone
from echo_host.signals.survey import Span, intersect, merge
from echo_shared.errors import InputError
from echo_shared.gestures import NON_GESTURES
from echo_shared.protocol.erasing import subtract
from echo_shared.recording import Annotation, Recording
from echo_shared.remedies import Remedy
from echo_shared.words import listed

Labels = Sequence[Annotation] | Path | str
"""Spans, a file of them, or the names of the recording's own labels, separated by commas."""

_REST = {"rest", "silence", "baseline"}
_NOT_SPEECH = {*_REST, *NON_GESTURES, "sil", "silent", "pause", "cough", "laugh", "throat_clear"}


@dataclass(frozen=True)
class Parts:
    """`speech` has the passages, which include their short pauses; `padded` is what is analysed."""

    speech: list[Span]
    padded: list[Span]
    rest: list[Span]
    origin: str
    notes: list[str]


def open_labels(labels: Labels | None, reading: Reading) -> Labels | None:
    """The spans of a file of labels. Spans, and names of the recording's own labels, pass as they are."""
    if path := _as_file(labels):
        return read_labels(path, need_labels=False, encoding=reading.get("encoding"))
    return labels


def open_rest(rest: Labels | Recording | None, reading: Reading) -> Labels | Recording | None:
    """As `open_labels`, but a file that holds signal is read as a recording of rest."""
    path = _as_file(rest)
    if path and not _holds_labels(path, reading.get("encoding")):
        return read(path, **{**reading, "channels": None})
    return rest if isinstance(rest, Recording) else open_labels(rest, reading)


def find_parts(
    recording: Recording,
    span: Span,
    settings: Settings,
    speech: Labels | None,
    rest: Labels | None,
    audio: Recording | None,
) -> Parts:
    """Speech comes from labels, else from the audio, else it is the whole span."""
    rate_hz, labels = recording.rate_hz, list(recording.events)
    notes: list[str] = []
    if speech is not None:
        chosen = _resolve(speech, recording)
        labels += chosen
        origin = "labels"
        spoken = [label for label in chosen if isinstance(speech, str) or _name(label) not in _NOT_SPEECH]
        if others := sorted({_name(label) for label in chosen} - {_name(label) for label in spoken} - _REST):
            notes.append(f"Spans labelled {listed(others)} were not taken as speech.")
        found = _in_samples(spoken, rate_hz)
        if found and found[-1][1] > recording.sample_count + rate_hz:
            notes.append(
                f"The labels run to {found[-1][1] / rate_hz:.1f} s, past the recording's "
                f"{recording.duration_s:.1f} s. Check that they belong to it, and are in seconds."
            )
    elif audio is not None:
        sound, notes = microphone(audio, settings.audio_channel)
        origin = "audio"
        notes += describe_lengths(recording, sound)
        found = [
            (round(start * rate_hz), round(stop * rate_hz)) for start, stop in find_speech(sound).spans_s
        ]
    else:
        origin, found = "whole recording", [span]
    pad = round(settings.pad_s * rate_hz)
    passages = intersect(merge(found, within=2 * pad), [span])
    if not passages:
        problem = (
            f"No speech was found in the {origin} between {span[0] / rate_hz:g} and {span[1] / rate_hz:g} s."
        )
        if origin == "audio":
            raise InputError(f"{problem} Check that it is the microphone's.", Remedy("speech"))
        raise InputError(
            f"{problem} Check that they belong to this recording, and that each span has a duration in seconds."
        )
    padded = intersect(merge((start - pad, stop + pad) for start, stop in passages), [span])
    resting = [label for label in labels if _name(label) in _REST]
    if rest is not None:
        named = _resolve(rest, recording)
        resting = [label for label in named if _name(label) in _REST] or named
    busy = padded + _in_samples((label for label in labels if _name(label) in NON_GESTURES), rate_hz)
    quiet = _in_samples(resting, rate_hz) or subtract(span, busy)
    return Parts(passages, padded, quiet, origin, notes)


def _as_file(labels: object) -> Path | None:
    """A string is a file's name if there is such a file, and otherwise names labels."""
    if isinstance(labels, Path) or (isinstance(labels, str) and Path(labels).is_file()):
        return Path(labels)
    return None


def _resolve(labels: Labels, recording: Recording) -> list[Annotation]:
    if not isinstance(labels, Path | str):
        return list(labels)
    wanted = {name.strip().casefold() for name in str(labels).split(",")}
    known = {_name(label) for label in recording.events}
    if not wanted <= known:
        raise InputError(
            f"{labels!r} is neither a file nor among the labels of {recording.source} "
            f"({listed(sorted(known)) or 'it has none'})."
        )
    return [label for label in recording.events if _name(label) in wanted]


def _holds_labels(path: Path, encoding: str | None) -> bool:
    if is_labels(Source(path, None, encoding)):
        return True
    try:
        read_table(path, required=[tuple(ONSETS)], encoding=encoding)
    except InputError:
        return False
    return True


def _in_samples(labels: Iterable[Annotation], rate_hz: float) -> list[Span]:
    return merge((round(a.onset_s * rate_hz), round((a.onset_s + a.duration_s) * rate_hz)) for a in labels)


def _name(label: Annotation) -> str:
    return label.label.strip().casefold()
