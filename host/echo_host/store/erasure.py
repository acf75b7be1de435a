"""Deleting parts of runs for good, and remembering them so that they are never stored again."""

import math
import sqlite3
from collections.abc import Iterable, Sequence

from echo_host.store.database import Store
from echo_host.store.scrubbing import plan_scrub
from echo_host.store.summaries import delete_summaries
from echo_shared.protocol.codec import decode_record, encode
from echo_shared.protocol.commands import EncodedChunk
from echo_shared.protocol.erasing import END_OF_RUN_S, Span, chunk_without, record_without, subtract
from echo_shared.protocol.records import Minute, Record

MAX_MINUTE_S = 120.0
MAX_CHUNK_S = 60.0
WHOLE_RUN = (0.0, END_OF_RUN_S)


def erased_parts(store: Store, device: str, run_id: str) -> list[Span]:
    """The spans of a run, in its own time, that were erased."""
    query = "SELECT first_s, last_s FROM erased_parts WHERE device = ? AND run = ? ORDER BY first_s"
    return store.db.execute(query, (device, run_id)).fetchall()


def all_erased_parts(store: Store) -> list[tuple[str, str, float, float]]:
    """Everything that was erased: a device, a run's id, and the first and last second of that run."""
    return store.db.execute("SELECT device, run, first_s, last_s FROM erased_parts").fetchall()


def erased_runs(store: Store) -> set[tuple[str, str]]:
    """The device and id of every run of which anything was erased."""
    return set(store.db.execute("SELECT device, run FROM erased_parts"))


def erase_part(store: Store, device: str, run_id: str, span: Span) -> None:
    """Delete the records and raw signal in a span of a run's own time. The run need not have arrived yet."""
    span = (max(0.0, span[0]), min(END_OF_RUN_S, span[1]))
    if not subtract(span, erased_parts(store, device, run_id)):
        return
    with store.transaction() as db:
        db.execute(
            "INSERT INTO erased_parts (device, run, first_s, last_s) VALUES (?, ?, ?, ?) "
            "ON CONFLICT DO UPDATE SET last_s = max(last_s, excluded.last_s)",
            (device, run_id, *span),
        )
        row = db.execute("SELECT key FROM runs WHERE device = ? AND id = ?", (device, run_id)).fetchone()
        changes = db.total_changes
        # A rehearsal needs to know what would go, and deleting it would take long.
        if row and not store.rehearsing:
            _erase_records(db, row[0], span)
            _erase_chunks(db, row[0], span)
        if db.total_changes != changes:
            delete_summaries(db, row[0])
            order_erasure(store, device)


def erase_parts(store: Store, parts: Iterable[tuple[str, str, float, float]]) -> None:
    """`erase_part` for each device, run's id, first second and last second."""
    for device, run_id, first_s, last_s in parts:
        erase_part(store, device, run_id, (first_s, last_s))


def order_erasure(store: Store, device: str, models: Iterable[str] = ()) -> None:
    """Have a device erase its own copy, and these models, at its next contact. What it last sent goes too."""
    with store.transaction() as db:
        db.executemany(
            "INSERT OR IGNORE INTO erased_models (device, model) VALUES (?, ?)",
            [(device, model) for model in models],
        )
        db.execute("UPDATE devices SET erasure_due = 1 WHERE id = ?", (device,))
        db.execute("DELETE FROM quarantine WHERE instr(topic, '/' || ? || '/')", (device,))
        # The device then asks about each of its runs, and each answer says what to erase.
        store.renew_epoch()
        plan_scrub(store)


def forget_status(store: Store, device: str, before_s: float) -> None:
    """Delete a device's last status, which tells of its wearer's electrodes and model, unless it came later."""
    query = "UPDATE devices SET status = NULL WHERE id = ? AND coalesce(last_contact_s, 0) < ?"
    store.db.execute(query, (device, before_s))


def erased_models(store: Store, device: str) -> list[str]:
    """The ids of the models that a device must not keep."""
    query = "SELECT model FROM erased_models WHERE device = ? AND model NOT IN (SELECT id FROM models)"
    return [model for (model,) in store.db.execute(query, (device,))]


def add_withdrawn_dates(store: Store, device: str, start_s: float, stop_s: float, wearer: int) -> None:
    """Note that a withdrawn wearer had a device. An infinite `stop_s` lasts until it is handed on."""
    store.db.execute(
        "INSERT OR IGNORE INTO erased (device, start_s, stop_s, former_wearer) VALUES (?, ?, ?, ?)",
        (device, start_s, stop_s, wearer),
    )


def end_withdrawn_dates(store: Store, device: str, stop_s: float, decided_s: float) -> None:
    """End the open dates of those who had withdrawn by `decided_s`, as the device has a new holder."""
    store.db.execute(
        "UPDATE OR REPLACE erased SET stop_s = max(start_s, ?) WHERE device = ? AND stop_s = ? AND start_s <= ?",
        (stop_s, device, math.inf, decided_s),
    )


def withdrawn_dates(store: Store, device: str | None = None) -> list[tuple[str, float, float, int]]:
    """When withdrawn wearers had one device or any: its id, the start, the stop and the key that they had."""
    query = "SELECT device, start_s, stop_s, former_wearer FROM erased WHERE start_s < stop_s"
    if device is None:
        return store.db.execute(query).fetchall()
    return store.db.execute(f"{query} AND device = ?", (device,)).fetchall()


def awaits_holder(store: Store, device: str) -> bool:
    """Whether its wearer withdrew and nobody has been given it since. Such a device is kept paused."""
    return any(stop_s == math.inf for _, _, stop_s, _ in withdrawn_dates(store, device))


def insert_shares(db: sqlite3.Connection, run: int, seq: int, shares: Sequence[Record]) -> None:
    """Store what is left of a minute. A second share has no number of the device's, and gets a negative one."""
    for share in shares:
        db.execute(
            "INSERT INTO records (run, seq, kind, onset_s, duration_s, record) VALUES (?, ?, ?, ?, ?, ?)",
            (run, seq, share.kind(), share.onset_s, share.duration_s, encode(share).decode()),
        )
        (seq,) = db.execute("SELECT min(0, min(seq)) - 1 FROM records WHERE run = ?", (run,)).fetchone()


def _erase_records(db: sqlite3.Connection, run: int, span: Span) -> None:
    values = {"run": run, "first": span[0], "last": span[1], "kind": Minute.kind(), "reach": MAX_MINUTE_S}
    at_the_edges = db.execute(
        "SELECT key, seq, record FROM records WHERE run = :run AND kind = :kind "
        "AND onset_s >= :first - :reach AND onset_s < :last "
        "AND (onset_s < :first OR onset_s + duration_s > :last)",
        values,
    ).fetchall()
    db.execute(
        "DELETE FROM records WHERE run = :run AND onset_s >= :first AND onset_s < :last "
        "AND (kind != :kind OR onset_s + duration_s <= :last)",
        values,
    )
    for key, seq, text in at_the_edges:
        minute = decode_record(text)
        shares = record_without(minute, [span])
        if shares != [minute]:
            db.execute("DELETE FROM records WHERE key = ?", (key,))
            insert_shares(db, run, seq, shares)


def _erase_chunks(db: sqlite3.Connection, run: int, span: Span) -> None:
    values = {"run": run, "first": span[0], "last": span[1], "reach": MAX_CHUNK_S}
    db.execute(
        "DELETE FROM chunks WHERE run = :run AND onset_s >= :first AND onset_s + duration_s <= :last", values
    )
    at_the_edges = db.execute(
        "SELECT onset_s, duration_s, data FROM chunks WHERE run = :run "
        "AND onset_s >= :first - :reach AND onset_s < :last AND onset_s + duration_s > :first",
        values,
    ).fetchall()
    for row in at_the_edges:
        chunk = EncodedChunk(*row)
        pieces = chunk_without(chunk, [span])
        if pieces != [chunk]:
            db.execute("DELETE FROM chunks WHERE run = ? AND onset_s = ?", (run, chunk.onset_s))
            insert_chunks(db, run, pieces)


def insert_chunks(db: sqlite3.Connection, run: int, chunks: Iterable[EncodedChunk]) -> None:
    """Store raw chunks, each in place of any with its onset."""
    db.executemany(
        "INSERT OR REPLACE INTO chunks (run, onset_s, duration_s, data) VALUES (?, ?, ?, ?)",
        [(run, chunk.onset_s, chunk.duration_s, chunk.data) for chunk in chunks],
    )
