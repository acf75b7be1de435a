"""Large simulated studies with days of real length, stored through the host's own intake."""

import math
import shutil
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgspec

from echo_host.demo.teachers import SimulatedDay, simulate_day
from echo_host.store import Store, intake
from echo_host.study import Feedback, Wearer, assign, enrol
from echo_host.study.diary import Rating, save_ratings
from echo_host.study.phases import Phases, save_phases
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.protocol.codec import encode
from echo_shared.protocol.messages import Batch, BatchEntry, Moment, Run

LAST_DAY = date(2025, 6, 2)
_A_MONDAY = date(2025, 3, 3)
_TEMPLATES = 3


class Size(NamedTuple):
    people: int
    days: int
    runs_a_day: int = 1

    def __str__(self) -> str:
        return f"{self.people}x{self.days}x{self.runs_a_day}"


class _Piece(NamedTuple):
    """One run of a day. `start_s` counts from midnight, and `texts` are its records as they are sent."""

    start_s: float
    length_s: float
    texts: list[msgspec.Raw]


def large_study(parent: Path, size: Size) -> Path:
    """Make a study that ends on `LAST_DAY`, unless `parent` has it already.

    Every day is a simulated teacher's working day of 11 to 12 hours. It holds the same records however many
    runs it has. Wearer `T<n>` has the device `echo-<n>`, from 1 on, and the first six have a voice sensor.

    Returns:
        Its data folder.
    """
    folder, draft = parent / str(size), parent / f"{size}.unfinished"
    if not folder.exists():
        shutil.rmtree(draft, ignore_errors=True)
        with Store(draft, create=True) as store:
            _fill(store, size)
        draft.rename(folder)
    return folder


def _fill(store: Store, size: Size) -> None:
    days = [LAST_DAY - timedelta(days=ago) for ago in reversed(range(size.days))]
    people = {number: _enrol(store, number, days) for number in range(1, size.people + 1)}
    pieces = {
        (number, template): list(_pieces(number, template, size.runs_a_day))
        for number in people
        for template in range(_TEMPLATES)
    }
    sent = dict.fromkeys(people, 0)
    for later, day in enumerate(days):
        with store.transaction():
            for number, wearer in people.items():
                for piece in pieces[number, later % _TEMPLATES]:
                    _deliver(store, f"echo-{number}", wearer.day_span(day)[0], piece, sent[number])
                    sent[number] += len(piece.texts)
                save_ratings(store, [Rating(wearer.pseudonym, day, "", (number + later**2) % 11)])


def _enrol(store: Store, number: int, days: list[date]) -> Wearer:
    feedback_from = days[len(days) // 3]
    feedback = Feedback("every", first_day=feedback_from) if number % 2 else Feedback()
    wearer = enrol(store, Wearer(f"T{number}", feedback=feedback))
    save_phases(store, wearer, Phases(feedback_from=feedback_from))
    assign(store, wearer.pseudonym, f"echo-{number}", wearer.day_span(days[0])[0])
    return wearer


@cache
def _working_day(seed: int, template: int) -> SimulatedDay:
    day = _A_MONDAY + timedelta(days=template)
    while (lived := simulate_day(Wearer("any"), seed, day, math.inf)) is None:
        day += timedelta(weeks=1)
    return lived


def _pieces(seed: int, template: int, count: int) -> Iterator[_Piece]:
    lived = _working_day(seed, template)
    in_order = sorted(lived.records, key=lambda record: record.onset_s)
    length_s = 60.0 * math.ceil(lived.length_s / 60 / count)
    for number in range(count):
        first_s = number * length_s
        records = [
            msgspec.structs.replace(record, onset_s=record.onset_s - first_s)
            for record in in_order
            if first_s <= record.onset_s < first_s + length_s
        ]
        texts = [msgspec.Raw(encode(record)) for record in records]
        yield _Piece(lived.start_s % 86_400 + first_s, min(length_s, lived.length_s - first_s), texts)


def _deliver(store: Store, device: str, midnight_s: float, piece: _Piece, base: int) -> None:
    """The device is switched on for the run, and delivers it in range as it ends."""
    start = Moment(boot=f"boot-{base}", boot_s=0.0, clock_s=midnight_s + piece.start_s)
    end = Moment(boot=start.boot, boot_s=piece.length_s, clock_s=start.clock_s + piece.length_s)
    run = Run(
        id=f"run-{base}",
        base=base,
        start=start,
        source="simulated",
        rate_hz=5000,
        channels=NECK_CHANNELS,
        unit="uV",
    )
    entries = tuple(BatchEntry(seq, text) for seq, text in enumerate(piece.texts, base + 1))
    batch = Batch(
        run=run, length_s=piece.length_s, sent=end, after=base, through=base + len(entries), entries=entries
    )
    intake.accept_batch(store, device, batch, end.clock_s)
