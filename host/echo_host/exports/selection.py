"""Whose data an export holds. A record belongs to the person who had its device when it began."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from echo_host.exports.worn import WornList
from echo_host.store import Store, queries, wear
from echo_host.store.capture import session_keys
from echo_host.store.wear import Wear
from echo_host.study import Wearer, find_wearer, wearer_at, wearers
from echo_host.study.capture.sessions import Session, find_session
from echo_host.study.diary import Rating, ratings
from echo_host.study.people import wearer_key
from echo_shared.errors import InputError
from echo_shared.remedies import Remedy


@dataclass(frozen=True)
class ExportSelection:
    """Times are Unix seconds."""

    wearer: str | None = None
    device: str | None = None
    start_s: float = -math.inf
    stop_s: float = math.inf

    def holds(self, store: Store, wearer: Wearer, time_s: float) -> bool:
        """Whether something that a wearer did at this time is in the span, and with the chosen device."""
        if not self.start_s <= time_s < self.stop_s:
            return False
        return self.device is None or wearer_at(store, self.device, time_s) == wearer.pseudonym


def select_wear(store: Store, selection: ExportSelection) -> Iterator[Wear]:
    """In time order. Without a chosen wearer, time that is assigned to nobody is there too."""
    if not selection.start_s < selection.stop_s:
        raise InputError("The span ends before it starts.", Remedy("from", "check"), Remedy("to", "check"))
    known = [device.id for device in queries.devices(store)]
    if selection.device is not None and selection.device not in known:
        raise InputError(
            f"{selection.device!r} has sent nothing. Those that have: {', '.join(known) or 'none'}."
        )
    return wear.stream_parts(
        store, selection.wearer, device=selection.device, start_s=selection.start_s, stop_s=selection.stop_s
    )


def select_people(store: Store, selection: ExportSelection, worn: WornList) -> list[Wearer]:
    """The chosen wearers who have wear, a rating or a prompted session in the selection."""
    return [
        wearer
        for wearer in chosen_wearers(store, selection)
        if worn.has(wearer.pseudonym)
        or select_ratings(store, wearer, selection)
        or select_sessions(store, wearer, selection)
    ]


def select_ratings(store: Store, wearer: Wearer, selection: ExportSelection) -> list[Rating]:
    """The wearer's ratings of the days whose middle is in the selection."""
    diary = ratings(store, wearer.pseudonym)
    return [
        rating for rating in diary if selection.holds(store, wearer, sum(wearer.day_span(rating.day)) / 2)
    ]


def select_sessions(store: Store, wearer: Wearer, selection: ExportSelection) -> list[Session]:
    """The wearer's prompted sessions in the selection that have a recorded trial, oldest first."""
    sessions = [find_session(store, key) for key in session_keys(store, wearer_key(store, wearer.pseudonym))]
    recorded = [session for session in sessions if session.recorded]
    chosen = [session for session in recorded if selection.holds(store, wearer, session.time_s)]
    return sorted(chosen, key=lambda session: session.time_s)


def chosen_wearers(store: Store, selection: ExportSelection) -> list[Wearer]:
    """The one who was asked for, or everybody."""
    return wearers(store) if selection.wearer is None else [find_wearer(store, selection.wearer)]
