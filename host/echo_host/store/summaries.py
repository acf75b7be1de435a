"""The table of days' summaries, which spares reading every minute again. `wearer` is a pseudonym."""

import json
import sqlite3
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date

from echo_host.store.database import Store
from echo_shared.errors import StoreError

_WAIT_S = 0.02
_OF_DAY = "wearer = (SELECT key FROM wearers WHERE pseudonym = :wearer) AND day = :day"


def read_summary(store: Store, wearer: str, day: date, fingerprint: bytes) -> bytes | None:
    """The summary of a wearer's day, if one was saved with this fingerprint."""
    row = store.db.execute(
        f"SELECT summary FROM day_summaries WHERE {_OF_DAY} AND fingerprint = :fingerprint",
        {"wearer": wearer, "day": day.isoformat(), "fingerprint": fingerprint},
    ).fetchone()
    return row[0] if row else None


def save_summary(
    store: Store, wearer: str, day: date, fingerprint: bytes, summary: bytes, runs: Iterable[int]
) -> None:
    """Replace the summary of a wearer's day. `runs` are the keys of those it was made from. Use `if_writable`."""
    values = {"wearer": wearer, "day": day.isoformat(), "fingerprint": fingerprint, "summary": summary}
    store.db.execute(f"DELETE FROM day_summaries WHERE {_OF_DAY}", values)
    store.db.execute(
        "INSERT INTO day_summaries (wearer, day, fingerprint, summary) "
        "SELECT key, :day, :fingerprint, :summary FROM wearers WHERE pseudonym = :wearer",
        values,
    )
    store.db.execute(
        "INSERT INTO day_summary_runs (summary, run) SELECT DISTINCT day_summaries.key, value "
        f"FROM day_summaries, json_each(:runs) WHERE {_OF_DAY}",
        {**values, "runs": json.dumps(list(runs))},
    )


def delete_summaries(db: sqlite3.Connection, run: int) -> None:
    """Delete every summary that was made from any of the run with this key."""
    query = "DELETE FROM day_summaries WHERE key IN (SELECT summary FROM day_summary_runs WHERE run = ?)"
    db.execute(query, (run,))


def if_writable(store: Store, save: Callable[[], None]) -> None:
    """Call `save` in a transaction of its own, unless the store is busy, full or read-only.

    A summary can be made again, so a reader neither waits nor fails for one, and no disk is flushed for it.
    """
    if store.db.in_transaction:
        return
    store.db.execute("PRAGMA synchronous = NORMAL")
    try:
        with suppress(StoreError), store.waiting_at_most(_WAIT_S), store.transaction():
            save()
    finally:
        store.db.execute("PRAGMA synchronous = FULL")
