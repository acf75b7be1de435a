"""Reading what must outlive a restore from a database that may be damaged, or of release 1."""

import math
import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from echo_host.store import history
from echo_host.store.anchoring import HEARING_COLUMNS, Anchor, Hearing
from echo_host.store.clinic import PATIENT_COLUMNS, Patient, decode_patients
from echo_host.store.database import FILE_NAME
from echo_host.store.history import Enrolment, Entry
from echo_host.store.people import AssignmentDates


@dataclass(frozen=True)
class Salvaged:
    """The history, its wearers, what was known of time, what was erased of each run, and the ALS clinic's lists.

    `visits` has each one's id, patient and day.
    """

    entries: list[Entry] = field(default_factory=list)
    enrolments: dict[int, Enrolment] = field(default_factory=dict)
    anchors: list[Anchor] = field(default_factory=list)
    hearings: list[Hearing] = field(default_factory=list)
    erased_parts: list[tuple[str, str, float, float]] = field(default_factory=list)
    has_read_history: bool = False
    patients: list[Patient] = field(default_factory=list)
    visits: list[tuple[str, str, str]] = field(default_factory=list)
    has_read_patients: bool = False


def has_history(folder: Path) -> bool:
    """Whether a data folder has a custody history or a database, readable or not."""
    return (folder / history.FOLDER / history.FILE_NAME).is_file() or (folder / FILE_NAME).is_file()


def salvage(path: Path, time_s: float) -> Salvaged:
    """Read whatever tables can be read, and change nothing.

    Args:
        path: The database's file, which need not exist.
        time_s: The time to give the first entry of one that has no history yet.
    """
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True)) as db,
    ):
        entries = history.decode_entries(text for (text,) in _rows(db, "SELECT entry FROM history"))
        has_file = (path.parent / history.FOLDER / history.FILE_NAME).exists()
        if not entries and not has_file and (first := upgrade_entry(db, time_s)):
            entries = [first]
        wearers = _rows(db, "SELECT key, pseudonym, settings FROM wearers")
        anchored = "WHERE NOT estimated" if _is_release_1(db) else ""
        return Salvaged(
            entries,
            {key: Enrolment(history.VERSION, pseudonym, settings) for key, pseudonym, settings in wearers},
            _rows(db, f"SELECT device, boot, start_s FROM boots {anchored}"),
            _rows(db, f"SELECT device, run, {HEARING_COLUMNS} FROM earlier_hearings")
            + _rows(
                db,
                f"SELECT device, id, {HEARING_COLUMNS} FROM runs WHERE timing IN ('estimated', 'set') AND heard_s",
            ),
            _rows(db, "SELECT device, run, first_s, last_s FROM erased_parts"),
            has_read_history=bool(_rows(db, "SELECT count(entry) FROM history")),
            patients=decode_patients(_rows(db, f"SELECT {PATIENT_COLUMNS} FROM als_patients")),
            visits=_rows(db, "SELECT id, patient, day FROM als_visits ORDER BY day"),
            has_read_patients=bool(_rows(db, "SELECT count(id) FROM als_patients")),
        )
    return Salvaged()


def upgrade_entry(db: sqlite3.Connection, time_s: float) -> Entry | None:
    """All that release 1 had decided as one entry, or None if it had decided nothing."""
    assignments = _rows(db, "SELECT device, key, wearer, start_s, stop_s FROM assignments ORDER BY start_s")
    starts = {
        start
        for device, _, wearer, start_s, _ in assignments
        for start in ((device, start_s), (wearer, start_s))
    }
    dates: dict[str, list[AssignmentDates]] = {}
    for device, key, wearer, start_s, stop_s in assignments:
        cut_short = (device, stop_s) in starts or (wearer, stop_s) in starts
        dates.setdefault(device, []).append(
            AssignmentDates(key, wearer, start_s, stop_s, None if cut_short else stop_s)
        )
    erased = [
        (device, max(0.0, start_s), stop_s if math.isfinite(stop_s) else None, 0)
        for device, start_s, stop_s in _rows(db, "SELECT device, start_s, stop_s FROM erased")
    ]
    entry = Entry(
        version=history.VERSION,
        action="upgraded",
        time_s=time_s,
        named=tuple(key for (key,) in _rows(db, "SELECT key FROM wearers")),
        dates=dates,
        withdrawn=tuple(key for (key,) in _rows(db, "SELECT wearer FROM withdrawn")),
        withdrawn_dates=tuple(erased),
    )
    return entry if entry.named or entry.withdrawn or entry.withdrawn_dates else None


def _is_release_1(db: sqlite3.Connection) -> bool:
    return _rows(db, "PRAGMA user_version") == [(1,)]


def _rows(db: sqlite3.Connection, query: str) -> list[Any]:
    """The rows up to the first that cannot be read."""
    rows: list[Any] = []
    with suppress(sqlite3.DatabaseError):
        rows.extend(db.execute(query))
    return rows
