"""Lists of prompts and their recorded trials. Each trial is stored at once, so a session can go on later."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import UTC, datetime
from typing import cast

import numpy as np

from echo_host.store import Store
from echo_host.store import capture as tables
from echo_host.study.capture import prompts
from echo_host.study.capture.levels import active_span
from echo_host.study.capture.prompts import PlannedTrial, SessionKind
from echo_host.study.people import NotFoundError, Span, find_wearer, wearer_key
from echo_shared.chunks import Chunk, decode_chunk, encode_chunk
from echo_shared.errors import InputError
from echo_shared.recording import Annotation, Recording

_SITTING_GAP_S = 30.0


@dataclass(frozen=True, kw_only=True)
class Trial(PlannedTrial):
    """A prompt in a session. `position` counts from 1."""

    position: int
    recorded: bool
    simulated: bool


@dataclass(frozen=True)
class Session:
    key: int
    wearer: str
    kind: SessionKind
    time_s: float
    trials: tuple[Trial, ...]

    @property
    def recorded(self) -> int:
        return sum(trial.recorded for trial in self.trials)

    @property
    def remaining(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.recorded]

    @property
    def simulated(self) -> bool:
        return any(trial.simulated for trial in self.trials)

    @property
    def has_speech(self) -> bool:
        """False for a session that was begun before ECHO asked for sentences."""
        return any(trial.sustained for trial in self.trials)

    @property
    def rounds(self) -> int:
        """How many rounds of gestures are planned."""
        return sum(not trial.sustained for trial in self.trials) // len(prompts.ROUND_LABELS)

    @property
    def whole_rounds(self) -> int:
        """How often the least recorded prompt of the rounds has been recorded."""
        counts = Counter(trial.label for trial in self.trials if trial.recorded and not trial.sustained)
        return min(counts[label] for label in prompts.ROUND_LABELS)

    @property
    def parts(self) -> dict[str, list[Trial]]:
        """The trials by part, in order."""
        parts: dict[str, list[Trial]] = {}
        for trial in self.trials:
            parts.setdefault(trial.part, []).append(trial)
        return parts

    def trial(self, position: int) -> Trial:
        if not 1 <= position <= len(self.trials):
            raise NotFoundError(f"There is no trial {position}; this session has 1 to {len(self.trials)}.")
        return self.trials[position - 1]


def start_session(
    store: Store, wearer: str, kind: SessionKind, rounds: int = prompts.ROUNDS, *, gestures: bool = True
) -> Session:
    """Store a new session with nothing recorded. `prompts.plan` explains the other arguments."""
    with store.transaction():
        key = tables.add_session(store, wearer_key(store, wearer), kind, time.time())
        _append(store, key, prompts.plan(kind, rounds, key, gestures=gestures))
        return find_session(store, key)


def extend_calibration(store: Store, key: int, rounds: int = 0, *, speech: bool = False) -> Session:
    """Add prompts to a calibration. All that it has recorded stays.

    Args:
        store: The study.
        key: The calibration's.
        rounds: How many rounds of gestures to add.
        speech: Whether to add the passage, rest, chewing and postures, to one that lacks them.

    Returns:
        The longer session.
    """
    with store.transaction():
        session = find_session(store, key)
        room = prompts.MAX_ROUNDS - session.rounds
        if session.kind != "calibration":
            raise InputError(f"Session {key} is a {session.kind}. Only a calibration can be made longer.")
        if speech and session.has_speech:
            raise InputError("This calibration already has the passage. Redo its trials, or add rounds.")
        if not 0 <= rounds <= room or not (rounds or speech):
            raise InputError(
                f"{rounds} rounds cannot be added. A calibration has up to {prompts.MAX_ROUNDS}, "
                f"which leaves room for {room}."
            )
        if speech:
            _append(store, key, prompts.speech_prompts())
        first = session.rounds + 1
        _append(store, key, prompts.round_prompts(range(first, first + rounds), key))
        return find_session(store, key)


def find_session(store: Store, key: int) -> Session:
    row = tables.find_session(store, key)
    if row is None:
        raise NotFoundError(f"There is no session {key}.")
    trials = tuple(_trial(trial) for trial in tables.trials(store, key))
    return Session(key, row.pseudonym, cast(SessionKind, row.kind), row.time_s, trials)


def sessions_of(store: Store, wearer: str, kind: SessionKind | None = None) -> Iterator[Session]:
    """A wearer's sessions, or those of one kind, newest first. Each is read when it is reached."""
    for key in tables.session_keys(store, wearer_key(store, wearer), kind):
        yield find_session(store, key)


def latest_finished(store: Store, wearer: str, kind: SessionKind) -> Session | None:
    """The newest with every trial recorded. One that was begun and left does not replace it."""
    return next((session for session in sessions_of(store, wearer, kind) if not session.remaining), None)


def prompted_spans(store: Store, wearer: str, start_s: float, stop_s: float) -> list[Span]:
    """When the wearer was following prompts. A short break counts too: takes that were not kept lie there."""
    spans: list[Span] = []
    for cue_s, action_s in tables.cue_times(store, wearer_key(store, wearer), start_s, stop_s):
        first_s, last_s = cue_s - prompts.LEAD_S, cue_s + action_s + prompts.TAIL_S
        if spans and cue_s - spans[-1][1] < _SITTING_GAP_S:
            first_s, earlier_last_s = spans.pop()
            last_s = max(last_s, earlier_last_s)
        spans.append((first_s, last_s))
    return spans


def save_trial(
    store: Store, session: int, position: int, signal: Chunk, *, cue_s: float, simulated: bool
) -> None:
    """`signal.start_s` counts from the cue. The session's verdict no longer holds, and is dropped."""
    with store.transaction():
        take = tables.TakeRow(position, cue_s, encode_chunk(signal))
        tables.save_take(store, session, take, simulated=simulated)
        tables.save_session_result(store, session, None)


def discard_trial(store: Store, session: Session, position: int) -> None:
    """Delete a take in which the wearer did the wrong thing, so that it is asked for again."""
    if session.trial(position).recorded:
        with store.transaction():
            tables.delete_take(store, session.key, position)
            tables.save_session_result(store, session.key, None)


def trial_signals(store: Store, session: Session) -> list[tuple[str, Chunk]]:
    """The label and raw signal of each recorded trial."""
    takes = tables.takes(store, session.key)
    return [(session.trial(take.position).label, decode_chunk(take.signal)) for take in takes]


def first_signal(store: Store, session: Session) -> Chunk | None:
    """The first recorded trial's signal, whose rate and channels the others must share."""
    takes = tables.takes(store, session.key, limit=1)
    return decode_chunk(takes[0].signal) if takes else None


def session_recording(store: Store, session: Session, trials: Sequence[Trial] | None = None) -> Recording:
    """Join a session's recorded trials end to end.

    Args:
        store: The study.
        session: Whose trials to join.
        trials: Some of them, in place of all.

    Returns:
        A recording with one event for each trial. A sentence's event, or a posture's, covers the time in
        which the muscles worked, since people start and finish when they will. The others run from the cue.
    """
    wanted = {trial.position: trial for trial in (session.trials if trials is None else trials)}
    takes = [take for take in tables.takes(store, session.key) if take.position in wanted]
    if not takes:
        raise InputError("Nothing has been recorded in this session yet.")
    mains_hz = find_wearer(store, session.wearer).mains_hz
    signals = [decode_chunk(take.signal) for take in takes]
    events = [
        _event(wanted[take.position], signal, mains_hz) for take, signal in zip(takes, signals, strict=True)
    ]
    name = f"{session.wearer}'s {session.kind}{' (simulated)' if session.simulated else ''}"
    return replace(
        end_to_end(signals, events, name),
        start=datetime.fromtimestamp(takes[0].time_s + signals[0].start_s, UTC),
        # A model card tells simulated trials by their subject.
        subject="simulated" if session.simulated else None,
    )


def end_to_end(signals: Sequence[Chunk], events: Sequence[Annotation], source: str) -> Recording:
    """Join pieces that each have one event, whose onset counts from the start of its piece."""
    first = signals[0]
    if len({(signal.rate_hz, signal.channels, signal.unit) for signal in signals}) > 1:
        raise InputError(f"The device's rate or channels changed within {source}. Record it anew.")
    starts_s = np.cumsum([0.0, *(signal.duration_s for signal in signals[:-1])]).tolist()
    # Each piece loses its own offset, or the steps between them would ring in the filter like bursts.
    samples = [signal.samples - signal.samples.mean(axis=1, keepdims=True) for signal in signals]
    return Recording.from_array(
        np.concatenate(samples, axis=1),
        first.rate_hz,
        names=first.channels,
        unit=first.unit,
        events=[
            Annotation(start_s + event.onset_s, event.duration_s, event.label)
            for start_s, event in zip(starts_s, events, strict=True)
        ],
        source=source,
    )


def _event(trial: Trial, signal: Chunk, mains_hz: float) -> Annotation:
    start_s, stop_s = 0.0, trial.action_s
    if trial.sustained and trial.label != "rest":
        start_s, stop_s = active_span(signal, mains_hz) or (start_s, stop_s)
    return Annotation(start_s - signal.start_s, stop_s - start_s, trial.label)


def _append(store: Store, key: int, planned: Sequence[PlannedTrial]) -> None:
    tables.append_trials(store, key, (tables.PromptRow(*astuple(prompt)) for prompt in planned))


def _trial(row: tables.TrialRow) -> Trial:
    prompt = row.prompt._replace(instruction=row.prompt.instruction or prompts.INSTRUCTIONS[row.prompt.label])
    return Trial(*prompt, position=row.position, recorded=row.recorded, simulated=row.simulated)
