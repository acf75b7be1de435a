"""The tables of wearers and of who had which device when. `echo_host.study` gives them their rules."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from echo_host.store.database import Store


@dataclass(frozen=True)
class Assignment:
    """`wearer` is a pseudonym. Times are Unix seconds; `stop_s` is infinite until the device comes back."""

    key: int
    wearer: str
    device: str
    start_s: float
    stop_s: float


class AssignmentDates(NamedTuple):
    """An assignment as it is stored: `wearer` is a key, and a stop of None is open.

    `stop_s` is earlier than `planned_stop_s` where a later hand-over has cut it short.
    """

    key: int
    wearer: int
    start_s: float
    stop_s: float | None
    planned_stop_s: float | None


def assignments(
    store: Store,
    wearer: str | None = None,
    *,
    device: str | None = None,
    start_s: float = -math.inf,
    stop_s: float = math.inf,
) -> list[Assignment]:
    """Who had which device in a span.

    Args:
        store: The open store.
        wearer: Only this pseudonym's.
        device: Only this device's.
        start_s: The start of the span.
        stop_s: Its end.

    Returns:
        The assignments that overlap the span, oldest first, each cut to it.
    """
    conditions = ["start_s < :stop", "(stop_s IS NULL OR stop_s > :start)"]
    if wearer is not None:
        conditions.append("pseudonym = :wearer")
    if device is not None:
        conditions.append("device = :device")
    rows = store.db.execute(
        "SELECT a.key, pseudonym, device, max(start_s, :start), min(coalesce(stop_s, :stop), :stop) "
        f"FROM assignments a JOIN wearers w ON w.key = a.wearer WHERE {' AND '.join(conditions)} "
        "ORDER BY start_s",
        {"wearer": wearer, "device": device, "start": start_s, "stop": stop_s},
    )
    return [Assignment(*row) for row in rows]


def next_assignment_key(store: Store) -> int:
    """A key that no assignment has had."""
    row = store.db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'assignments'").fetchone()
    return int(row[0]) + 1 if row else 1


def all_dates(store: Store) -> dict[str, list[AssignmentDates]]:
    """Every assignment as it is stored, by device and oldest first."""
    found: dict[str, list[AssignmentDates]] = {}
    query = "SELECT device, key, wearer, start_s, stop_s, planned_stop_s FROM assignments ORDER BY start_s"
    for device, *row in store.db.execute(query):
        found.setdefault(device, []).append(AssignmentDates(*row))
    return found


def replace_assignments(store: Store, device: str, rows: Iterable[AssignmentDates]) -> None:
    """Set all of a device's assignments. Those of a wearer who is not enrolled are left out."""
    store.db.execute("DELETE FROM assignments WHERE device = ?", (device,))
    for row in rows:
        # Two copies of a study that went their own ways can have given one key to two devices.
        taken = store.db.execute("SELECT 1 FROM assignments WHERE key = ?", (row.key,)).fetchone()
        store.db.execute(
            "INSERT INTO assignments (key, wearer, device, start_s, stop_s, planned_stop_s) "
            "SELECT ?, key, ?, ?, ?, ? FROM wearers WHERE key = ?",
            (None if taken else row.key, device, row.start_s, row.stop_s, row.planned_stop_s, row.wearer),
        )


def key_of(store: Store, pseudonym: str) -> int | None:
    """What other tables know a wearer by, or None. Case does not count."""
    row = store.db.execute("SELECT key FROM wearers WHERE pseudonym = ?", (pseudonym,)).fetchone()
    return int(row[0]) if row else None


def pseudonyms(store: Store) -> dict[int, str]:
    """Every wearer's pseudonym, by key."""
    return dict(store.db.execute("SELECT key, pseudonym FROM wearers"))


def all_settings(store: Store) -> dict[int, str]:
    """Every wearer's settings as JSON, by key."""
    return dict(store.db.execute("SELECT key, settings FROM wearers"))


def settings_of(store: Store, key: int) -> str:
    """An enrolled wearer's settings as JSON."""
    return str(store.db.execute("SELECT settings FROM wearers WHERE key = ?", (key,)).fetchone()[0])


def save_wearer(store: Store, key: int, pseudonym: str, settings: str) -> None:
    """Add a wearer, or replace their pseudonym and settings. Nobody else may have the pseudonym."""
    store.db.execute(
        "INSERT INTO wearers (key, pseudonym, settings) VALUES (?, ?, ?) "
        "ON CONFLICT (key) DO UPDATE SET pseudonym = excluded.pseudonym, settings = excluded.settings",
        (key, pseudonym, settings),
    )


def restore_wearers(store: Store, wearers: Mapping[int, tuple[str, str]]) -> None:
    """Give each key its pseudonym, and enrol it with its settings if it is missing.

    A pseudonym that somebody else still has gets the start of the key added, so that nobody is lost.
    """
    settings = {key: text for key, (_, text) in wearers.items()} | all_settings(store)
    # Two of them may have swapped pseudonyms.
    store.db.executemany(
        "UPDATE wearers SET pseudonym = '#' || key WHERE key = ?", [(key,) for key in wearers]
    )
    for key, (pseudonym, _) in wearers.items():
        free = pseudonym if key_of(store, pseudonym) is None else f"{pseudonym[:25]}-{str(key)[:6]}"
        save_wearer(store, key, free, json.dumps(json.loads(settings[key]) | {"pseudonym": free}))


def delete_wearer(store: Store, key: int) -> None:
    """Delete a wearer with every row that refers to them, and remember that they withdrew."""
    store.db.execute("INSERT OR IGNORE INTO withdrawn (wearer) VALUES (?)", (key,))
    store.db.execute("DELETE FROM wearers WHERE key = ?", (key,))


def withdrawn_keys(store: Store) -> list[int]:
    """The keys that withdrawn wearers had."""
    return [key for (key,) in store.db.execute("SELECT wearer FROM withdrawn")]


def model_ids(store: Store, key: int) -> list[str]:
    """The ids of a wearer's models, but for any that another wearer has too."""
    query = "SELECT id FROM models WHERE wearer = :key EXCEPT SELECT id FROM models WHERE wearer != :key"
    return [model for (model,) in store.db.execute(query, {"key": key})]


def rows_of(store: Store, key: int) -> dict[str, int]:
    """How many rows each table that refers to wearers has of this one. Tables with none are left out."""
    references = store.db.execute(
        'SELECT t.name, f."from" FROM sqlite_master t, pragma_foreign_key_list(t.name) f '
        "WHERE t.type = 'table' AND f.\"table\" = 'wearers' ORDER BY t.name"
    ).fetchall()
    counts = {}
    for table, column in references:
        (count,) = store.db.execute(f'SELECT count(*) FROM "{table}" WHERE "{column}" = ?', (key,)).fetchone()
        if count:
            counts[table] = count
    return counts
