"""Tying a device's boot clock to UTC. Its wall clock may be wrong or may step, but its boot clock does neither."""

import sqlite3
from collections.abc import Iterable

from echo_shared.protocol.messages import Batch, Moment

# A device, one of its boots, and when that began.
Anchor = tuple[str, str, float]
# A device, one of its runs, and `HEARING_COLUMNS`.
Hearing = tuple[str, str, float, float, float, float | None]
HEARING_COLUMNS = "heard_s, clock_error_s, uptime_s, not_before_s"

_MIN_GAIN_S = 0.25
# Two crystals drift apart by less than this, and drift is no reason to move a run.
_MAX_DRIFT = 1e-4
_STEP_BACK_S = 1.0


def note_contact(db: sqlite3.Connection, device: str, sent: Moment, arrived_s: float) -> str | None:
    """Learn from the clocks in a message. A message can be late but never early, so the earliest anchor wins.

    Args:
        db: A connection in a transaction.
        device: The sender.
        sent: Its clocks as it sent the message.
        arrived_s: The host's clock as the message came.

    Returns:
        The boot whose anchor is new or better, so that its runs have to be moved, or None.
    """
    query = "SELECT last_contact_s, contact_boot, earlier_contact_s FROM devices WHERE id = ?"
    last_s, last_boot, earlier_s = db.execute(query, (device,)).fetchone() or (None, None, None)
    if last_boot not in (None, sent.boot):
        earlier_s = last_s
    db.execute(
        "INSERT INTO devices (id, last_contact_s, contact_boot, earlier_contact_s) VALUES (?1, ?2, ?3, ?4) "
        "ON CONFLICT DO UPDATE SET last_contact_s = ?2, contact_boot = ?3, earlier_contact_s = ?4",
        (device, arrived_s, sent.boot, earlier_s),
    )
    if sent.boot is None:
        return None
    start_s = arrived_s - sent.boot_s
    query = "SELECT start_s, boot_s, final FROM boots WHERE device = ? AND boot = ?"
    known = db.execute(query, (device, sent.boot)).fetchone()
    if known:
        known_s, anchored_at_s, final = known
        if last_s is not None and arrived_s < last_s - _STEP_BACK_S:
            # The host's clock has stepped, and from here on would pass for a quicker message.
            db.execute("UPDATE boots SET final = 1 WHERE device = ? AND boot = ?", (device, sent.boot))
            return None
        if final or known_s - start_s < _MIN_GAIN_S + _MAX_DRIFT * abs(sent.boot_s - anchored_at_s):
            return None
    db.execute(
        "INSERT OR REPLACE INTO boots (device, boot, start_s, boot_s) VALUES (?, ?, ?, ?)",
        (device, sent.boot, start_s, sent.boot_s),
    )
    return sent.boot


def take_over(db: sqlite3.Connection, anchors: Iterable[Anchor], hearings: Iterable[Hearing]) -> None:
    """Keep what a store that is being replaced knew of time, so that runs which come again are dated as before."""
    db.executemany(
        "INSERT INTO boots (device, boot, start_s) VALUES (?, ?, ?) "
        "ON CONFLICT DO UPDATE SET start_s = excluded.start_s",
        anchors,
    )
    db.executemany(
        f"INSERT OR REPLACE INTO earlier_hearings (device, run, {HEARING_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)",
        hearings,
    )


def clocks_of_new_run(
    db: sqlite3.Connection, device: str, batch: Batch, arrived_s: float
) -> dict[str, object]:
    """The columns that say what is known of the time of a run that the host hears of for the first time."""
    start, sent = batch.run.start, batch.sent
    query = "SELECT start_s FROM boots WHERE device = ? AND boot = ?"
    anchor = db.execute(query, (device, start.boot)).fetchone()
    timing = "anchored" if anchor else "estimated"
    if start.boot is None:
        timing = "simulated"
    card = _card(db, device, batch)
    query = f"SELECT {HEARING_COLUMNS} FROM earlier_hearings WHERE device = ? AND run = ?"
    heard_s, clock_error_s, uptime_s, not_before_s = db.execute(query, (device, batch.run.id)).fetchone() or (
        arrived_s,
        arrived_s - sent.clock_s,
        sent.boot_s,
        _last_contact_without(db, device, card, batch.run.base),
    )
    return {
        "start_s": anchor[0] + start.boot_s if anchor else start.clock_s,
        "timing": timing,
        "estimated": timing != "anchored",
        "clock": "simulated" if start.boot is None else "boot",
        "boot": start.boot,
        "boot_s": start.boot_s,
        "clock_s": start.clock_s,
        "heard_s": heard_s,
        "clock_error_s": clock_error_s,
        "uptime_s": uptime_s,
        "not_before_s": not_before_s,
        "card": card,
    }


def _card(db: sqlite3.Connection, device: str, batch: Batch) -> int:
    """The newest card, or the next if that one has given out this run's numbers to another run."""
    (card,) = db.execute("SELECT coalesce(max(card), 0) FROM runs WHERE device = ?", (device,)).fetchone()
    base = batch.run.base
    # A run that ended with no record shares its base with the one after it.
    empty = batch.length_s == 0 and batch.run.start.boot != batch.sent.boot
    before = db.execute(
        "SELECT cursor FROM runs WHERE device = ? AND card = ? AND base <= ? "
        "ORDER BY base DESC, cursor DESC LIMIT 1",
        (device, card, base - 1 if empty else base),
    ).fetchone()
    return int(card + 1 if before and before[0] > base else card)


def _last_contact_without(db: sqlite3.Connection, device: str, card: int, base: int) -> float | None:
    """A device names its newest run first, so a run is later than any contact that named only older ones."""
    row = db.execute(
        "SELECT earlier_contact_s FROM devices d WHERE id = :device AND NOT EXISTS (SELECT 1 FROM runs "
        "WHERE device = :device AND card = :card AND base > :base AND heard_s <= d.earlier_contact_s)",
        {"device": device, "card": card, "base": base},
    ).fetchone()
    return row[0] if row else None
