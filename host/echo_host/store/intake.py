"""Writing what wearables send. Rows and their cursor are committed together, so each is stored once."""

import json
import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from echo_host.store import custody, erasure, queries, settling
from echo_host.store.anchoring import clocks_of_new_run, note_contact
from echo_host.store.database import Store
from echo_host.store.queries import StoredRun
from echo_shared.protocol import topics
from echo_shared.protocol.codec import MessageError, decode_any_record, encode
from echo_shared.protocol.erasing import END_OF_RUN_S, ERASED_KIND, Span, record_without
from echo_shared.protocol.messages import MAX_ERASURES, Ack, Batch, Status
from echo_shared.protocol.records import Record, SignalGap

MAX_QUARANTINED = 1000
KEPT_PAYLOAD_BYTES = 4096
_ROWS_A_STATEMENT = 100


class _SentRecord(NamedTuple):
    """`text` is the record as it was sent, with any kind or key that this release does not know."""

    seq: int
    kind: str
    record: Record
    text: str


def accept_batch(store: Store, device: str, batch: Batch, arrived_s: float) -> Ack:
    """Store what is new in a batch, unless an earlier one went missing.

    Args:
        store: The open store.
        device: The id in the batch's topic.
        batch: The decoded message.
        arrived_s: The host's clock as it came.

    Returns:
        The answer, to be sent after the commit.
    """
    with store.transaction() as db, custody.erasing_copies_too(store):
        if anchored := note_contact(db, device, batch.sent, arrived_s):
            settling.settle_boot(store, device, anchored)
        run_id, is_new = _open_run(db, device, batch, arrived_s)
        query = "SELECT key, cursor, length_s FROM runs WHERE device = ? AND id = ?"
        key, cursor, known_length_s = db.execute(query, (device, run_id)).fetchone()
        rows: list[_SentRecord] = []
        lost = 0
        if batch.after <= cursor < batch.through:
            rows = _readable(store, device, batch, cursor, arrived_s)
            lost = batch.through - cursor - len(rows)
            if lost:
                rows = _with_gaps(db, key, cursor, batch, rows)
            cursor = batch.through
        ends = (row.record.onset_s + row.record.duration_s for row in rows)
        length_s = max(known_length_s, batch.length_s, *ends)
        if rows or length_s > known_length_s:
            db.execute(
                "UPDATE runs SET cursor = :cursor, lost = lost + :lost, length_s = :length, "
                "heard_s = iif(:length > length_s, :arrived, heard_s) WHERE key = :key",
                {"cursor": cursor, "lost": lost, "length": length_s, "arrived": arrived_s, "key": key},
            )
        if is_new or length_s > known_length_s:
            settling.settle_run(store, _run(store, key), is_new=is_new)
        run = _run(store, key)
        erased = settling.spans_to_erase(store, run)
        if batch.run.recovered:
            rows = [row for row in rows if not _stored_elsewhere(db, device, row)]
        _insert(db, key, rows, erased)
        if batch.erased_epoch == store.epoch:
            db.execute("UPDATE devices SET erasure_due = 0 WHERE id = ?", (device,))
        return Ack(
            run=batch.run.id,
            cursor=cursor,
            after=batch.after,
            epoch=store.epoch,
            lost=run.lost,
            erase=tuple(erased[:MAX_ERASURES]),
            erase_models=tuple(erasure.erased_models(store, device)[:MAX_ERASURES]),
        )


def accept_status(store: Store, device: str, status: Status) -> None:
    """A last will carries nothing but the state, so the rest stays as it was last heard."""
    with store.transaction() as db:
        row = db.execute("SELECT status FROM devices WHERE id = ?", (device,)).fetchone()
        if status.state == "lost" and row and row[0]:
            status = msgspec.structs.replace(msgspec.json.decode(row[0], type=Status), state="lost")
        db.execute(
            "INSERT INTO devices (id, status) VALUES (?, ?) ON CONFLICT DO UPDATE SET status = excluded.status",
            (device, encode(status).decode()),
        )


def quarantine(store: Store, topic: str, payload: bytes, error: MessageError, arrived_s: float) -> None:
    """Count a refused message, and keep the start of the latest ones."""
    with store.transaction() as db:
        if any(f"/{device}/" in topic for device, *_ in erasure.withdrawn_dates(store)):
            # What cannot be read cannot be dated, and may be a withdrawn wearer's.
            payload, error = b"", MessageError(error.reason, "not kept")
        key = db.execute(
            "INSERT INTO quarantine (time_s, topic, reason, detail, payload) VALUES (?, ?, ?, ?, ?)",
            (arrived_s, topic[:200], error.reason, ascii(str(error)[:500]), payload[:KEPT_PAYLOAD_BYTES]),
        ).lastrowid
        db.execute("DELETE FROM quarantine WHERE key <= ? - ?", (key, MAX_QUARANTINED))
        db.execute(
            "INSERT INTO quarantine_counts (reason, count) VALUES (?, 1) "
            "ON CONFLICT DO UPDATE SET count = count + 1",
            (error.reason,),
        )


def _run(store: Store, key: int) -> StoredRun:
    (run,) = queries.select_runs(store, "r.key = :key", {"key": key})
    return run


def _open_run(db: sqlite3.Connection, device: str, batch: Batch, arrived_s: float) -> tuple[str, bool]:
    """The id that the batch's run is stored under, and whether the host has just learnt of its clocks."""
    run = batch.run
    query = "SELECT clock != 'anchored' AND boot IS NULL FROM runs WHERE device = ? AND id = ?"
    if known := db.execute(query, (device, run.id)).fetchone():
        # Release 1 did not keep the boot of a run whose start it estimated.
        if learnt := bool(known[0] and run.start.boot):
            db.execute(
                "UPDATE runs SET clock = 'boot', timing = 'estimated', boot = ?, boot_s = ?, clock_s = ? "
                "WHERE device = ? AND id = ?",
                (run.start.boot, run.start.boot_s, run.start.clock_s, device, run.id),
            )
        return run.id, learnt
    if run.recovered:
        # The host may still know the run that the device has forgotten.
        original = db.execute(
            "SELECT id FROM runs WHERE device = :device AND base <= :base AND (base = :base OR cursor > :base) "
            "AND card = (SELECT max(card) FROM runs WHERE device = :device) "
            "ORDER BY base DESC, length_s DESC LIMIT 1",
            {"device": device, "base": run.base},
        ).fetchone()
        if original:
            return original[0], False
    columns = {
        "device": device,
        "id": run.id,
        "length_s": batch.length_s,
        "source": run.source,
        "rate_hz": run.rate_hz,
        "channels": json.dumps(run.channels),
        "unit": run.unit,
        "streams": msgspec.json.encode(run.streams).decode(),
        "base": run.base,
        "cursor": run.base,
        **clocks_of_new_run(db, device, batch, arrived_s),
    }
    places = ", ".join(f":{name}" for name in columns)
    db.execute(f"INSERT INTO runs ({', '.join(columns)}) VALUES ({places})", columns)
    return run.id, True


def _readable(store: Store, device: str, batch: Batch, cursor: int, arrived_s: float) -> list[_SentRecord]:
    """The records past the cursor. One that breaks the rules is quarantined."""
    rows = []
    for entry in batch.entries:
        if entry.seq <= cursor:
            continue
        payload = bytes(entry.record)
        try:
            rows.append(_SentRecord(entry.seq, *decode_any_record(payload), payload.decode(errors="replace")))
        except MessageError as error:
            quarantine(store, topics.topic(device, topics.RECORDS), payload, error, arrived_s)
    return rows


def _with_gaps(
    db: sqlite3.Connection, run: int, cursor: int, batch: Batch, rows: list[_SentRecord]
) -> list[_SentRecord]:
    """The rows, with a gap in place of each stretch of numbers that is missing."""
    newest = "SELECT onset_s + duration_s FROM records WHERE run = ? ORDER BY seq DESC LIMIT 1"
    (since_s,) = db.execute(newest, (run,)).fetchone() or (0.0,)
    filled = []
    for row in [*rows, _SentRecord(batch.through + 1, "", Record(onset_s=batch.length_s), "")]:
        if row.seq > cursor + 1:
            gap = SignalGap(
                onset_s=min(since_s, END_OF_RUN_S),
                duration_s=max(0.0, row.record.onset_s - since_s),
                cause=f"{row.seq - cursor - 1} records were unreadable or no longer on the device",
            )
            filled.append(_SentRecord(cursor + 1, gap.kind(), gap, encode(gap).decode()))
        filled.append(row)
        cursor = row.seq
        if row.kind != ERASED_KIND:
            since_s = row.record.onset_s + row.record.duration_s
    return filled[:-1]


def _stored_elsewhere(db: sqlite3.Connection, device: str, row: _SentRecord) -> bool:
    """Recovered records come with a guess at where one run ended and the next began."""
    query = (
        "SELECT 1 FROM runs JOIN records ON records.run = runs.key "
        "WHERE device = :device AND base < :seq AND cursor >= :seq AND seq = :seq AND record = :text"
    )
    return db.execute(query, {"device": device, "seq": row.seq, "text": row.text}).fetchone() is not None


def _insert(db: sqlite3.Connection, run: int, rows: Sequence[_SentRecord], erased: Sequence[Span]) -> None:
    whole = []
    for row in rows:
        if row.kind == ERASED_KIND:
            continue
        if not erased or (left := record_without(row.record, erased)) == [row.record]:
            whole.append(row)
        else:
            erasure.insert_shares(db, run, row.seq, left)
    # Many rows to a statement: each one updates the key's counter, which costs as much as a row.
    for start in range(0, len(whole), _ROWS_A_STATEMENT):
        some = whole[start : start + _ROWS_A_STATEMENT]
        values: list[object] = []
        for seq, kind, record, text in some:
            values += (run, seq, kind, record.onset_s, record.duration_s, text)
        places = ", ".join(["(?, ?, ?, ?, ?, ?)"] * len(some))
        db.execute(
            f"INSERT INTO records (run, seq, kind, onset_s, duration_s, record) VALUES {places}", values
        )
