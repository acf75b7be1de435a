"""What goes into a BIDS dataset: each run's gestures, each stretch of raw signal and each prompted session."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from echo_host.exports.rows import Row, record_row
from echo_host.exports.selection import ExportSelection, select_sessions
from echo_host.exports.worn import Worn
from echo_host.store import Store, wear
from echo_host.store.signal import stored_signal, stored_spans
from echo_host.study import Wearer
from echo_host.study.capture.sessions import session_recording
from echo_shared.protocol.records import Gesture
from echo_shared.recording import Recording

WEAR_TASK = "wear"
# Raw signal is fetched a span at a time. A short hole in one is a gap; a longer one starts another file.
_MAX_GAP_S = 10.0


@dataclass(frozen=True)
class BidsTake:
    """One file's worth. `events` have `onset`, `duration` and `label`, and a device's also its other fields."""

    wearer: Wearer | None
    device: str | None
    task: str
    start_s: float
    source: str
    estimated: bool
    events: list[Row]
    signal: Recording | None = None


def wear_takes(store: Store, worn: Worn, corrections: Mapping[int, str]) -> Iterator[BidsTake]:
    """All the gestures with no signal, if there are any; then each stretch of signal with its own."""
    part, run = worn.part, worn.part.run
    gestures = [
        (stored.time_s, record_row(worn, stored, corrections))
        for stored in wear.records(store, part, Gesture)
    ]

    def take(start_s: float, stop_s: float, signal: Recording | None) -> BidsTake:
        events = [
            {**row, "onset": round(time_s - start_s, 6), "duration": row["duration_s"]}
            for time_s, row in gestures
            if start_s <= time_s < stop_s
        ]
        return BidsTake(
            worn.wearer, run.device, WEAR_TASK, start_s, run.source, run.estimated, events, signal
        )

    if gestures:
        yield take(part.first_s, part.stop_s, None)
    for start_s, stop_s in stored_spans(store, part, _MAX_GAP_S):
        yield take(start_s, stop_s, stored_signal(store, run.device, start_s, stop_s, run=run))


def prompted_takes(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[BidsTake]:
    """Placement checks, calibrations and morning checks, with their trials end to end."""
    for session in select_sessions(store, wearer, selection):
        signal = session_recording(store, session)
        events = [
            {"onset": event.onset_s, "duration": event.duration_s, "label": event.label}
            for event in signal.events
        ]
        source = "simulated" if session.simulated else "board"
        yield BidsTake(wearer, selection.device, session.kind, session.time_s, source, False, events, signal)
