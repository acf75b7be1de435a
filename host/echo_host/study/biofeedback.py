"""The totals of therapy sessions at the biofeedback screen, so that one can be set beside the next."""

import time
from dataclasses import asdict, dataclass

from echo_host.store import Store
from echo_host.store import capture as tables
from echo_host.study.feedback import check_muscle_level
from echo_host.study.people import NotFoundError, StrictInput, wearer_key
from echo_shared.errors import InputError

_MAX_SESSION_S = 24 * 3600
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Totals(StrictInput):
    """Of `measured_s` with a good signal, the muscle level was at or under the threshold for `within_s`.

    `speaking_s` and `speaking_within_s` are the parts of those two in which the wearer spoke.
    """

    threshold_percent: float
    measured_s: float
    within_s: float
    speaking_s: float
    speaking_within_s: float

    def __post_init__(self) -> None:
        check_muscle_level(self.threshold_percent)
        if not 0 < self.measured_s <= _MAX_SESSION_S:
            raise InputError(f"A session of {self.measured_s:g} s cannot be kept; give up to a day.")
        parts = (
            (self.within_s, self.measured_s),
            (self.speaking_s, self.measured_s),
            (self.speaking_within_s, min(self.speaking_s, self.within_s)),
        )
        for part_s, whole_s in parts:
            if not 0 <= part_s <= whole_s + _ROUNDING_S:
                raise InputError(f"The times do not add up: {part_s:g} s cannot be part of {whole_s:g} s.")


@dataclass(frozen=True)
class TherapySession(Totals):
    """`time_s` is when it ended."""

    key: int
    time_s: float


def keep_totals(store: Store, wearer: str, totals: Totals, ended_ago_s: float = 0.0) -> TherapySession:
    """Store a session whose last reading was `ended_ago_s` seconds ago, and return it."""
    row = tables.BiofeedbackRow(time_s=time.time() - ended_ago_s, **asdict(totals))
    key = tables.add_biofeedback(store, wearer_key(store, wearer), row)
    return TherapySession(key=key, **row._asdict())


def therapy_sessions(store: Store, wearer: str) -> list[TherapySession]:
    """Newest first."""
    rows = tables.biofeedback(store, wearer_key(store, wearer))
    return [TherapySession(key=key, **row._asdict()) for key, row in rows.items()]


def delete_therapy_session(store: Store, wearer: str, key: int) -> None:
    if key not in tables.biofeedback(store, wearer_key(store, wearer)):
        raise NotFoundError(f"There is no biofeedback session {key} of {wearer}'s.")
    tables.delete_biofeedback(store, key)
