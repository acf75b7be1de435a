"""Wiping deleted rows from the database's files.

SQLite zeroes a deleted row, but not the copies that it left when it moved the row between pages, nor those in
its log. Such a copy can be on a page that now has only other people's rows, so all pages are written again.
"""

from contextlib import suppress

from echo_host.store.database import Store
from echo_shared.errors import StoreError

_REWRITE_DUE, _LOG_DUE = "scrub_due", "empty_log_due"
# Nothing can be stored while the log waits for its readers.
_WAIT_FOR_READERS_S = 10.0


class _LogInUseError(Exception):
    """A reader still needs the pages as they were."""


def plan_scrub(store: Store) -> None:
    """Have the next `scrub` rewrite the database."""
    store.plan(_REWRITE_DUE)


def plan_emptying_log(store: Store) -> None:
    """Have the next `scrub` empty the log, for a database whose pages have all been written again."""
    store.plan(_LOG_DUE)


def planned_scrub(store: Store) -> str | None:
    """A value that changes at every `plan_scrub`, and is None once the database is rewritten."""
    return store.setting(_REWRITE_DUE)


def awaits_readers(store: Store) -> bool:
    """Whether the database is rewritten, but its old pages are still on the disk."""
    return store.setting(_LOG_DUE) is not None


def scrub_due(store: Store) -> bool:
    """Whether `scrub` has anything to do."""
    return planned_scrub(store) is not None or awaits_readers(store)


def scrub(store: Store) -> None:
    """Do what is planned. Call it outside a transaction.

    If a reader holds on to the log, or the disk is full, the next call does what is left.
    """
    if planned_scrub(store):
        with store.doing(_REWRITE_DUE):
            _rewrite(store)
            plan_emptying_log(store)
    if awaits_readers(store):
        with suppress(_LogInUseError), store.doing(_LOG_DUE):
            _empty_log(store)


def _rewrite(store: Store) -> None:
    try:
        with store.explaining_errors():
            store.db.execute("VACUUM")
    except StoreError:
        # The pages that were written may be what fills the disk.
        with suppress(_LogInUseError, StoreError):
            _empty_log(store)
        raise


def _empty_log(store: Store) -> None:
    with store.explaining_errors(), store.waiting_at_most(_WAIT_FOR_READERS_S):
        blocked, _, _ = store.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    if blocked:
        raise _LogInUseError
