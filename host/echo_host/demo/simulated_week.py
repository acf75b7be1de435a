"""Fills a data folder with a simulated week of teachers, through the same intake as real records."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import msgspec

from echo_host.demo.teachers import MODEL, SimulatedDay, simulate_day
from echo_host.store import Store, StoredRun, intake, queries
from echo_host.store.signal import save_chunks
from echo_host.study import models
from echo_host.study.assignments import assign, device_now, wearer_at
from echo_host.study.capture.sessions import start_session
from echo_host.study.diary import Rating, save_ratings
from echo_host.study.people import Feedback, Wearer, enrol, wearers
from echo_host.study.phases import Phases, save_phases
from echo_host.study.review.days import worn_days
from echo_host.study.simulation.trials import RATE_HZ, STEP_UV, fill_session
from echo_host.study.training import train_model
from echo_shared.chunks import Chunk, encode_chunk
from echo_shared.errors import InputError
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.protocol import commands
from echo_shared.protocol.codec import encode
from echo_shared.protocol.fields import FeedbackTrigger
from echo_shared.protocol.messages import Batch, BatchEntry, Moment, Run, Status
from echo_shared.protocol.records import Gesture, Record
from echo_shared.wearer import simulate_session

DAYS = 7
TIME_ZONE = "America/Chicago"
_BASELINE_DAYS = 3
_TRIGGERS: tuple[FeedbackTrigger, ...] = ("pressed", "muscle_level")
_RUN_PREFIX = "week-"
_CALIBRATION_ROUNDS = 5
_CLIP_LABELS = ("cough", "throat_clear", "a", "a_pressed", "i", "u", "s", "speech", "speech_pressed")
_CLIP_ONSET_S = 3600.0


@dataclass(frozen=True)
class _Clip:
    """Half a minute of raw signal with its gestures. All teachers share it, which keeps the fill quick."""

    chunks: list[commands.EncodedChunk]
    gestures: list[Record]


def fill_simulated_week(folder: Path | str, people: int = 20) -> Wearer:
    """Store seven whole days and today so far.

    Args:
        folder: A new data folder. To one that has its simulated week, the days since are added.
        people: How many teachers to enrol, from 1 to 99.

    Returns:
        The teacher to run live, who has a model.
    """
    if not 1 <= people <= 99:
        raise InputError(f"A week of {people} people cannot be simulated; choose 1 to 99.")
    with Store(folder, create=True) as store:
        runs, clip = queries.runs(store), cache(_clip)
        with store.transaction():
            if not runs and not wearers(store):
                for number in range(1, people + 1):
                    _enrol_teacher(store, number)
            elif not any(run.id.startswith(_RUN_PREFIX) for run in runs):
                raise InputError(f"{folder} already holds a study. Put the simulated week in a new folder.")
            teachers = [wearer for wearer in wearers(store) if _is_teacher(store, wearer)]
            if not teachers:
                raise InputError(f"No simulated teacher is left in {folder}. Delete it, or use a new folder.")
            for teacher in teachers:
                _fill_days(store, teacher, clip)
        _calibrate(store, teachers[0])
        return teachers[0]


def store_run(store: Store, device: str, run_id: str, start_s: float, records: Sequence[Record]) -> StoredRun:
    """Store records as one run of a simulated device, as if it had sent them when it ended."""
    length_s = max(record.onset_s + record.duration_s for record in records)
    base = queries.next_base(store, device)
    start = Moment(boot=None, boot_s=0, clock_s=start_s)
    in_order = sorted(records, key=lambda record: record.onset_s)
    batch = Batch(
        run=Run(
            id=run_id,
            base=base,
            start=start,
            source="simulated",
            rate_hz=RATE_HZ,
            channels=NECK_CHANNELS,
            unit="uV",
        ),
        length_s=length_s,
        sent=start,
        after=base,
        through=base + len(records),
        entries=tuple(
            BatchEntry(seq, msgspec.Raw(encode(record))) for seq, record in enumerate(in_order, base + 1)
        ),
    )
    intake.accept_batch(store, device, batch, start_s + length_s)
    return next(run for run in queries.runs(store, device, start_s) if run.id == run_id)


def _device(number: int) -> str:
    return f"sim-{number:02d}"


def _is_teacher(store: Store, wearer: Wearer) -> bool:
    """Not someone who was enrolled later, or whose device has been handed on."""
    seed = wearer.simulated_seed
    return seed is not None and device_now(store, wearer.pseudonym) == _device(seed)


def _enrol_teacher(store: Store, number: int) -> None:
    today = Wearer("any", TIME_ZONE).today()
    first_day, device = today - timedelta(days=DAYS), _device(number)
    feedback_from = first_day + timedelta(days=_BASELINE_DAYS)
    feedback = Feedback("every", first_day=feedback_from, triggers=_TRIGGERS) if number % 2 else Feedback()
    wearer = Wearer(
        f"T{number:02d}", TIME_ZONE, feedback=feedback, baseline_days=_BASELINE_DAYS, simulated_seed=number
    )
    enrol(store, wearer)
    assign(store, wearer.pseudonym, device, wearer.day_span(first_day)[0])
    save_phases(store, wearer, Phases(feedback_from=feedback_from))


def _fill_days(store: Store, wearer: Wearer, clip: Callable[[], _Clip]) -> None:
    number, today = wearer.simulated_seed or 0, wearer.today()
    device = _device(number)
    last_day = max(worn_days(store, wearer), default=date.min)
    days = {}
    for days_ago in range(DAYS, -1, -1):
        day = today - timedelta(days=days_ago)
        if day <= last_day:
            continue
        lived = simulate_day(wearer, number, day, time.time() - 300)
        if lived and wearer_at(store, device, lived.start_s) == wearer.pseudonym:
            days[day] = lived
    if not days:
        return
    with_clip = max((day for day in days if day < today), default=None)
    for day, lived in days.items():
        _store_day(store, device, day, lived, clip() if day == with_clip else None)
    save_ratings(
        store,
        [
            Rating(wearer.pseudonym, day, "", lived.fatigue, scale="0-10")
            for day, lived in days.items()
            if day < today
        ],
    )
    status = Status(
        state="lost",
        model=MODEL,
        feedback=wearer.feedback.mode_on(today),
        feedback_on=wearer.feedback.triggers,
        source="simulated",
        battery_percent=12 + number * 37 % 85,
        pending=240 * (number % 9 == 4),
        channels=NECK_CHANNELS,
        faults=(None, None, "detached" if number % 8 == 3 else None, None),
    )
    intake.accept_status(store, device, status)


def _store_day(store: Store, device: str, day: date, lived: SimulatedDay, clip: _Clip | None) -> None:
    records = lived.records
    if clip:
        start_s, stop_s = _CLIP_ONSET_S - 2, _CLIP_ONSET_S + len(clip.chunks)
        records = [
            record
            for record in records
            if not (isinstance(record, Gesture) and start_s <= record.onset_s < stop_s)
        ]
        records += clip.gestures
    run = store_run(store, device, f"{_RUN_PREFIX}{day}", lived.start_s, records)
    save_chunks(store, run, clip.chunks if clip else [])


def _clip() -> _Clip:
    session = simulate_session(1, _CLIP_LABELS, 1, rate_hz=RATE_HZ, rest_s=1.5)
    chunks = [
        commands.EncodedChunk(
            _CLIP_ONSET_S + second,
            block.shape[1] / RATE_HZ,
            encode_chunk(Chunk(block, RATE_HZ, NECK_CHANNELS, "uV", STEP_UV, _CLIP_ONSET_S + second)),
        )
        for second, block in enumerate(session.blocks(1.0))
    ]
    gestures: list[Record] = [
        Gesture(
            onset_s=_CLIP_ONSET_S + event.onset_s,
            duration_s=event.duration_s,
            label=event.label,
            confidence=0.9,
            model=MODEL,
        )
        for event in session.events
        if not event.label.startswith("speech")
    ]
    return _Clip(chunks, gestures)


def _calibrate(store: Store, wearer: Wearer) -> None:
    if models.last_deployed(store, wearer.pseudonym) is None:
        session = start_session(store, wearer.pseudonym, "calibration", _CALIBRATION_ROUNDS)
        models.mark_deployed(store, train_model(store, fill_session(store, session)).key)
