"""Which label each trial has: from a column of the events table, narrowed to a set of gestures."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from echo_host.formats.tables.text import name_key
from echo_host.learning.calibrating import FEWEST_TRIALS
from echo_shared.errors import InputError
from echo_shared.files.triggers import TRIGGER
from echo_shared.gestures import COUGHS, GESTURES, NON_GESTURES, PRESSED_SUFFIX, SPEECH_LABELS
from echo_shared.recording import Annotation, Recording
from echo_shared.remedies import Remedy

_VOWELS = GESTURES[:6]
_MAX_CUE_S = 3.0
_MAX_TRIAL_S = 15.0
_MIN_PIECE_S = 1.0
_NO_LABEL = ("", "n/a")
_DAY_LABELS = {name_key(label): label for label in (*SPEECH_LABELS, *NON_GESTURES, *COUGHS)}
GESTURE_SETS: Mapping[str, tuple[str, ...]] = {
    "distinct": ("u", "i", "t", "s", "cough", "throat_clear"),
    "all": GESTURES,
    "vowels": _VOWELS,
    "voice": _VOWELS,
}
"""The four tests of Smith et al. `voice` merges the vowels into `normal` and `pressed`."""


@dataclass(frozen=True)
class Labelling:
    """`column` replaces `trial_type`. `gestures` is the name of a set, or the labels to keep."""

    column: str | None = None
    gestures: str | Sequence[str] | None = None

    @property
    def kept(self) -> tuple[str, ...] | None:
        if isinstance(self.gestures, str):
            if self.gestures not in GESTURE_SETS:
                raise InputError(
                    f"There is no gesture set {self.gestures!r}. Choose from {', '.join(GESTURE_SETS)}, "
                    "or list two or more labels."
                )
            return GESTURE_SETS[self.gestures]
        return None if self.gestures is None else tuple(self.gestures)

    def labelled(self, recording: Recording) -> list[Annotation]:
        """The recording's trials under their labels, before any are merged."""
        if not recording.events:
            raise InputError(
                f"{recording.source} has no labelled trials. Put a table with the columns onset, duration "
                "and trial_type beside it: X_events.tsv for X_emg.edf."
            )
        # Beside real labels, a trigger's pulses are for synchronising, and are no class.
        annotated = tuple(event for event in recording.events if TRIGGER not in event.columns)
        recording = replace(recording, events=annotated or recording.events)
        kept = self.kept
        spans = [
            replace(span, label=label)
            for span, label in zip(recording.events, self._labels(recording), strict=True)
        ]
        spans = [span for span in spans if span.label.casefold() not in _NO_LABEL]
        if kept is None and any(usual_spelling(span).label in SPEECH_LABELS for span in spans):
            spans = list(map(usual_spelling, spans))
        return _long_ones_split([span for span in spans if kept is None or span.label in kept])

    def merged(self, label: str) -> str:
        if self.gestures == "voice":
            return "pressed" if label.endswith(PRESSED_SUFFIX) else "normal"
        return label

    def check_found(self, labels: set[str]) -> None:
        if missing := [label for label in self.kept or () if label not in labels]:
            raise InputError(
                f"No trial is labelled {', '.join(missing)}.",
                Remedy("gestures", "check", purpose="against the events tables"),
            )
        if not labels:
            raise InputError(
                "No trial has a label. Fill in the events tables.", Remedy("label-column", "check")
            )

    def _labels(self, recording: Recording) -> list[str]:
        if self.column is None or _key(self.column) == "trial_type":
            return [span.label.strip() for span in recording.events]
        cells = [cell(span, self.column) for span in recording.events]
        if all(value is None for value in cells):
            columns = dict.fromkeys(
                ["trial_type", *(name for span in recording.events for name in span.columns)]
            )
            raise InputError(
                f"The events of {recording.source} have no column {self.column!r}. "
                f"Choose from: {', '.join(columns)}."
            )
        return [(value or "").strip() for value in cells]


def usual_spelling(span: Annotation) -> Annotation:
    """`Speech` becomes `speech`, and `Throat clear` becomes `throat_clear`. A label of the user's own stays."""
    return replace(span, label=_DAY_LABELS.get(name_key(span.label), span.label))


def counts_whole(span: Annotation) -> bool:
    """Whether a trial is behaviour that goes on, such as a sentence, and not a cue for one gesture."""
    if span.label in SPEECH_LABELS:
        return span.duration_s > 0
    return span.label in NON_GESTURES and span.duration_s > _MAX_CUE_S


def _long_ones_split(spans: list[Annotation]) -> list[Annotation]:
    """A passage or a long rest becomes several trials, and enough of them to hold some out."""
    counts = Counter(span.label for span in spans)
    trials = []
    for span in spans:
        count = 1
        if counts_whole(span):
            count = math.ceil(span.duration_s / _MAX_TRIAL_S)
            if counts[span.label] < FEWEST_TRIALS:
                count = max(count, min(FEWEST_TRIALS, int(span.duration_s / _MIN_PIECE_S)))
        trials += equal_pieces(span, count)
    return trials


def equal_pieces(span: Annotation, count: int) -> list[Annotation]:
    """The span cut into `count` pieces with its label; none for a count of 0."""
    return [
        replace(
            span, onset_s=span.onset_s + n * (span.duration_s / count), duration_s=span.duration_s / count
        )
        for n in range(count)
    ]


def cell(span: Annotation, column: str) -> str | None:
    """The span's value in a column, whose name is matched without regard to case."""
    return next((value for name, value in span.columns.items() if _key(name) == _key(column)), None)


def _key(name: str) -> str:
    return name.strip().casefold().replace(" ", "_")
