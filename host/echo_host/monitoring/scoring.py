"""Holds what the pipeline found in a continuous recording against its labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from echo_host.monitoring.matching import pair_up
from echo_host.statistics.descriptive import share_of
from echo_shared.arrays import Floats
from echo_shared.gestures import SPEECH_LABELS, UNKNOWN
from echo_shared.recognition import GestureEvent
from echo_shared.recording import Annotation


class Timed(Protocol):
    @property
    def onset_s(self) -> float: ...

    @property
    def duration_s(self) -> float: ...


@dataclass(frozen=True)
class MonitorScore:
    """How the findings agree with the labels. A figure that has nothing to rest on is None.

    Attributes:
        true_speaking_s: The time labelled `speech`, `speech_loud` or `speech_pressed`.
        time_error: Speaking time found over the true one, less 1.
        frame_f1: Twice the time that is speech in both, over the sum of the two times.
        precision: The share of the speech found that is labelled speech.
        recall: The share of the labelled speech that was found.
        false_events_per_hour: Gestures with no such label within 0.3 s of their onset, in an hour of valid time.
        event_recall: The share of the labelled gestures that were found, of those that the model knows.
    """

    true_speaking_s: float
    time_error: float | None
    frame_f1: float | None
    precision: float | None
    recall: float | None
    false_events_per_hour: float | None
    event_recall: float | None


def score_lines(score: MonitorScore) -> dict[str, str]:
    """Each figure in words, for the report and the terminal."""
    figures = (
        ("Labelled speaking time", score.true_speaking_s, "{:.0f} s"),
        ("Error of speaking time", score.time_error, "{:+.1%}"),
        ("Frame F1", score.frame_f1, "{:.3f}"),
        ("Precision", score.precision, "{:.3f}"),
        ("Recall", score.recall, "{:.3f}"),
        ("False events an hour", score.false_events_per_hour, "{:.1f}"),
        ("Labelled gestures found", score.event_recall, "{:.0%}"),
    )
    return {name: "-" if value is None else form.format(value) for name, value, form in figures}


def score_against(
    truth: Sequence[Annotation],
    speech: Sequence[Timed],
    events: Sequence[GestureEvent],
    gestures: Sequence[str],
    valid_s: float,
) -> MonitorScore:
    """Score `speech` and `events`. `gestures` are the labels that the model can report."""
    true_speech = [span for span in truth if span.label in SPEECH_LABELS]
    true_s, found_s = covered_s(true_speech), covered_s(speech)
    both_s = overlap_s(true_speech, speech)
    true_events = [span for span in truth if span.label in gestures]
    hits = 0
    for label in gestures:
        wanted = [span for span in true_events if span.label == label]
        pairs = pair_up(wanted, [event for event in events if event.label == label])
        hits += sum(found is not None for _, found in pairs)
    false_events = sum(event.label != UNKNOWN for event in events) - hits
    return MonitorScore(
        true_speaking_s=round(true_s, 3),
        time_error=share_of(found_s - true_s, true_s) if valid_s else None,
        frame_f1=share_of(2 * both_s, true_s + found_s) if valid_s else None,
        precision=share_of(both_s, found_s),
        recall=share_of(both_s, true_s) if valid_s else None,
        false_events_per_hour=share_of(3600 * false_events, valid_s) if gestures else None,
        event_recall=share_of(hits, len(true_events)) if valid_s else None,
    )


def covered_s(spans: Iterable[Timed]) -> float:
    """The time that lies in at least one of the spans."""
    edges: Floats = np.array(sorted((span.onset_s, span.onset_s + span.duration_s) for span in spans))
    if not len(edges):
        return 0.0
    reached = np.maximum.accumulate(edges[:, 1])
    starts = np.maximum(edges[:, 0], np.concatenate(([-np.inf], reached[:-1])))
    return float(np.maximum(reached - starts, 0).sum())


def overlap_s(first: Sequence[Timed], second: Sequence[Timed]) -> float:
    """The time that lies in spans of both lists."""
    return max(0.0, covered_s(first) + covered_s(second) - covered_s([*first, *second]))
