"""What `monitor` returns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from echo_host.learning.labels import usual_spelling
from echo_host.monitoring.scoring import MonitorScore, score_against
from echo_host.reporting.cautions import SPEECH_TAKEN_FOR_GESTURES
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_host.signals.muscle_load import ChannelLoad, ChannelTotals
from echo_shared.gestures import SPEECH_LABELS, UNKNOWN
from echo_shared.model import Model
from echo_shared.protocol.records import ActivityBout, Cue, Gesture, Minute, Record
from echo_shared.quality import BLOCKING_FAULTS, REMEDIES
from echo_shared.recognition import GestureEvent
from echo_shared.recording import Annotation, Recording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MUCH_UNDECIDED = 0.3
_MUCH_BAD_SIGNAL = 0.02
_MINUTE_COLUMNS = (
    "onset_s",
    "duration_s",
    "valid_s",
    "bad_s",
    "gap_s",
    "active_s",
    "speaking_s",
    "pressed_s",
    "undecided_s",
    "phonation_s",
)


@dataclass(frozen=True)
class Speech:
    """A stretch of speech. `pressed_probability` is None where it is undecided."""

    onset_s: float
    duration_s: float
    pressed_probability: float | None


@dataclass(frozen=True, repr=False)
class MonitorResult(NotebookResult):
    """A recording as the wearable would have measured it. What could not be measured is None.

    Attributes:
        source: The recording's name.
        model_id: The model's id, or None.
        duration_s: The recording's length.
        valid_s: The time with good signal on every channel. All other times lie within it.
        speaking_s: The time spent speaking, with the short pauses inside a sentence.
        pressed_s: The speaking time in pressed voice; None unless the model was taught pressed speech.
        undecided_s: The speaking time for which that could not be told; None like `pressed_s`.
        phonation_s: The time with voice; None without a voice signal.
        speech: Each stretch of speech.
        events: The gestures.
        minutes: The wearable's minute records.
        load: Each channel's muscle load; empty unless the model was taught speech.
        episodes_s: The times at which pressed voice had persisted, so that feedback would have been due.
        score: The agreement with `truth`, or None.
        simulated: Whether the recording is of the simulated wearer.
        notes: What a reader must know.
    """

    source: str
    model_id: str | None
    duration_s: float
    valid_s: float
    speaking_s: float | None
    pressed_s: float | None
    undecided_s: float | None
    phonation_s: float | None
    speech: list[Speech]
    events: list[GestureEvent]
    minutes: list[Minute]
    load: list[ChannelLoad]
    episodes_s: list[float]
    score: MonitorScore | None
    simulated: bool
    notes: list[str]

    def plot(self) -> "Figure":
        """Draw speaking time, pressed voice and muscle load minute by minute.

        Returns:
            A Matplotlib figure.
        """
        from echo_host.monitoring.report import minutes_figure

        return minutes_figure(self)

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the report, the tables and the JSON.

        Args:
            folder: Where to write. Only an earlier result of ECHO's is replaced.

        Returns:
            The report's path.
        """
        from echo_host.monitoring.report import write_report

        return write_report(self, Path(folder))

    def tables(self) -> list[ResultTable]:
        """Give the result's tables.

        Returns:
            The tables `minutes`, `speech`, `events` and `load`.
        """
        minutes = [[getattr(minute, column) for column in _MINUTE_COLUMNS] for minute in self.minutes]
        return [
            ResultTable("minutes", "Each minute's times, in seconds.", _MINUTE_COLUMNS, minutes),
            _table("speech", "Each stretch of speech. No probability means undecided.", Speech, self.speech),
            _table("events", "The gestures.", GestureEvent, self.events),
            _table("load", "Muscle load, in percent of the wearer's normal speech.", ChannelLoad, self.load),
        ]

    def _tables(self) -> list[ResultTable]:
        return self.tables()

    def _headline(self) -> str:
        if self.speaking_s is None:
            return f"no valid signal in {self.duration_s:.0f} s"
        return f"{self.speaking_s:.0f} s of speech in {self.valid_s:.0f} s of valid signal"


def result_of(
    recording: Recording,
    channels: Sequence[str],
    model: Model | None,
    records: Sequence[Record],
    truth: Sequence[Annotation] | None,
    notes: Sequence[str],
) -> MonitorResult:
    """Sum up the pipeline's records of a recording."""
    minutes = [record for record in records if isinstance(record, Minute)]
    speech = [
        Speech(record.onset_s, record.duration_s, record.pressed_probability)
        for record in records
        if isinstance(record, ActivityBout) and record.activity == "speech"
    ]
    events = [
        GestureEvent(*(getattr(record, field.name) for field in fields(GestureEvent)))
        for record in records
        if isinstance(record, Gesture)
    ]
    events.sort(key=lambda event: event.onset_s)
    valid_s = _total(minutes, "valid_s") or 0.0
    gestures = model.header.gestures if model else ()
    if truth is not None:
        truth = [span if span.label in gestures else usual_spelling(span) for span in truth]
        truth, cut_notes = _within(truth, recording.duration_s)
        notes = [*notes, *cut_notes]
        if speech and not any(span.label in SPEECH_LABELS for span in truth):
            notes.append(
                f"No span is labelled {' or '.join(SPEECH_LABELS)}, so the speech found is scored as false."
            )
    return MonitorResult(
        source=Path(recording.source).name,
        model_id=model.model_id if model else None,
        duration_s=recording.duration_s,
        valid_s=valid_s,
        speaking_s=_total(minutes, "speaking_s"),
        pressed_s=_total(minutes, "pressed_s"),
        undecided_s=_total(minutes, "undecided_s"),
        phonation_s=_total(minutes, "phonation_s"),
        speech=speech,
        events=events,
        minutes=minutes,
        load=_load(channels, minutes),
        episodes_s=[r.onset_s for r in records if isinstance(r, Cue) and r.trigger == "pressed"],
        score=None if truth is None else score_against(truth, speech, events, gestures, valid_s),
        simulated=(recording.subject or "").startswith("simulated"),
        notes=[*notes, *_signal_notes(channels, minutes), *_model_notes(model, minutes)],
    )


def headline_figures(result: MonitorResult) -> list[tuple[str, str, str]]:
    """The totals in words, for the report and the terminal: each one's name, amount and share."""

    def row(name: str, seconds: float | None, whole_s: float | None, of: str) -> tuple[str, str, str]:
        if seconds is None:
            return name, "not measured", ""
        return name, f"{seconds:.0f} s", f"{seconds / whole_s:.0%} of {of}" if whole_s else ""

    decided_s = round((result.speaking_s or 0) - (result.undecided_s or 0), 3)
    pressed_s = None if result.speaking_s and not decided_s else result.pressed_s
    counted = any(minute.gestures and minute.valid_s for minute in result.minutes)
    sensor_s = sum(minute.voice.valid_s for minute in result.minutes if minute.voice)
    named = sum(event.label != UNKNOWN for event in result.events)
    return [
        row("Valid signal", result.valid_s, result.duration_s, "the recording"),
        row("Speaking time", result.speaking_s, result.valid_s, "valid time"),
        row("Pressed voice", pressed_s, decided_s, "decided speech"),
        row("Undecided", result.undecided_s, result.speaking_s, "speech"),
        row("Phonation time", result.phonation_s, sensor_s, "the sensor's time"),
        ("Gestures", str(named) if counted else "not measured", ""),
    ]


def _within(truth: Sequence[Annotation], duration_s: float) -> tuple[list[Annotation], list[str]]:
    """The labels as far as the recording goes, and a note if some begin after its end."""
    kept = [
        replace(span, duration_s=min(span.duration_s, duration_s - span.onset_s))
        for span in truth
        if span.onset_s < duration_s
    ]
    if len(kept) == len(truth):
        return kept, []
    return kept, [
        f"{len(truth) - len(kept)} of {len(truth)} labels lie after the recording's end, and are not scored."
    ]


def _table(name: str, caption: str, kind: Any, rows: Sequence[Any]) -> ResultTable:
    return ResultTable(name, caption, [field.name for field in fields(kind)], [astuple(row) for row in rows])


def _total(minutes: Sequence[Minute], measure: str) -> float | None:
    values = [value for minute in minutes if (value := getattr(minute, measure)) is not None]
    return round(sum(values), 3) if values else None


def _load(channels: Sequence[str], minutes: Sequence[Minute]) -> list[ChannelLoad]:
    loads = [minute.load for minute in minutes if minute.load]
    if not loads:
        return []
    return [ChannelLoad.of(name, ChannelTotals.of(loads, number)) for number, name in enumerate(channels)]


def _signal_notes(channels: Sequence[str], minutes: Sequence[Minute]) -> list[str]:
    notes = []
    duration_s, bad_s, gap_s = (_total(minutes, name) or 0.0 for name in ("duration_s", "bad_s", "gap_s"))
    if bad_s > _MUCH_BAD_SIGNAL * duration_s:
        faults = Counter(
            (channel, fault)
            for minute in minutes
            for channel, fault in zip(channels, minute.faults, strict=False)
            if fault in BLOCKING_FAULTS
        )
        note = f"{bad_s:.0f} of {duration_s:.0f} s have bad signal and were not measured."
        for (channel, fault), _ in faults.most_common(1):
            state = "humming" if fault == "wrong_mains" else fault
            note += f" Most often {channel} is {state}. {REMEDIES[str(fault)]}"
        if not faults:
            note += " The signal keeps breaking off, into pieces too short to judge."
        notes.append(note)
    if gap_s:
        notes.append(f"{gap_s:.1f} s are missing from the recording.")
    return notes


def _model_notes(model: Model | None, minutes: Sequence[Minute]) -> list[str]:
    if model is None:
        return [
            "Without a model, any lasting muscle activity counts as speech, chewing too. "
            "Gestures, pressed voice and muscle load need the wearer's model."
        ]
    if model.speech is None:
        note = "The model was not taught running speech, so pressed voice and muscle load are not measured."
        return [f"{note} {SPEECH_TAKEN_FOR_GESTURES}" if model.header.gestures else note]
    if model.speech.manner is None:
        return ["The model was not taught pressed speech, so pressed voice is not measured."]
    speaking_s, undecided_s = (_total(minutes, name) or 0.0 for name in ("speaking_s", "undecided_s"))
    if undecided_s > _MUCH_UNDECIDED * speaking_s:
        return [
            f"{undecided_s / speaking_s:.0%} of the speech is undecided, as it is unlike the calibration. The "
            "model may be another person's, or need adapting to these electrodes; so may the muscle load."
        ]
    return []
