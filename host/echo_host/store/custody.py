"""Every change of custody goes through `record`, which adds it to the history and deletes what it erases."""

import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from echo_host.store import archives, erasure, history, holdings, people, replay, scrubbing
from echo_host.store.database import Store
from echo_host.store.history import Action, Entry
from echo_shared.errors import InputError, StoreError

_COPIES_DUE = "copies_due"
_TICK_S = 1e-6
# A withdrawal waits for the host's own upkeep, so that it is finished when it is answered.
_FINISHING = threading.Lock()


def new_entry(store: Store, action: Action, **fields: Any) -> Entry:
    """An entry for `record`. It is later than all before it, even if the host's clock has stepped back."""
    replay.begin_history(store, time.time())
    time_s = max(time.time(), (history.latest_time(store) or 0.0) + _TICK_S)
    return Entry(version=history.VERSION, action=action, time_s=time_s, **fields)


def record(store: Store, entry: Entry) -> None:
    """Make a change. When its transaction commits, it is in the history's file and what it erases is gone."""
    with store.transaction():
        if entry.devices or entry.withdrawn:
            holdings.mark_unmarked(store)
        with erasing_copies_too(store):
            replay.apply(store, [entry])
        store.after_commit(finish_change)


def finish_change(store: Store) -> None:
    """Write the history's file, and finish erasing. Call it outside a transaction."""
    # Wiping a large store keeps other writers out for longer than SQLite lets them wait.
    with _FINISHING if erasure_unfinished(store) else nullcontext():
        history.write_files(store)
    finish_erasing(store)


def catch_up(store: Store) -> None:
    """Make the database and the history's file agree, whichever is behind."""
    with store.transaction():
        filed = history.filed_entries(store.folder)
        replay.begin_history(store, time.time())
        if is_same_study(store, filed):
            replay.merge(store, filed, history.filed_enrolments(store.folder))
        else:
            move_history_to_replaced(store.folder)
    history.write_files(store)


def is_same_study(store: Store, entries: Iterable[Entry]) -> bool:
    """Whether a history can be a store's: they share a wearer, or one of them has none."""
    theirs = {key for entry in entries for key in (*entry.named, *entry.withdrawn)}
    own = {*people.pseudonyms(store), *people.withdrawn_keys(store)}
    return not theirs or not own or bool(theirs & own)


def move_history_to_replaced(data_folder: Path) -> None:
    """Move the history of another study, which a restore has replaced, to the other replaced files."""
    kept = data_folder / archives.REPLACED_FOLDER
    kept.mkdir(exist_ok=True)
    with suppress(FileNotFoundError):
        (data_folder / history.FOLDER).replace(kept / f"{history.FOLDER}-{time.time_ns()}")


def plan_erasing_copies(store: Store) -> None:
    """Have `finish_erasing` remove what was erased from the copies of the database in the data folder too."""
    store.plan(_COPIES_DUE)


@contextmanager
def erasing_copies_too(store: Store) -> Iterator[None]:
    """`plan_erasing_copies` if anything is erased within. Use it in a transaction."""
    planned = scrubbing.planned_scrub(store)
    yield
    if scrubbing.planned_scrub(store) != planned:
        plan_erasing_copies(store)


def erasure_unfinished(store: Store) -> bool:
    """Whether `finish_erasing` has anything to do."""
    return scrubbing.scrub_due(store) or store.setting(_COPIES_DUE) is not None


def finish_erasing(store: Store) -> None:
    """Remove what was erased from jobs, from the database's free pages and from backups in the data folder.

    What is still to do is kept in the database, so a call that fails or is killed is made good by the next.
    While a backup is being made only jobs are deleted, and the backup calls this when it ends.
    """
    if not erasure_unfinished(store):
        return
    with _FINISHING:
        holdings.delete_withdrawn(store)
        with suppress(archives.BusyError), archives.copying(store.folder, wait_s=0):
            scrubbing.scrub(store)
            if store.setting(_COPIES_DUE):
                with store.doing(_COPIES_DUE):
                    _erase_from_copies(store)


def _erase_from_copies(store: Store) -> None:
    for folder in (store.folder / archives.REPLACED_FOLDER).glob(f"{history.FOLDER}-*"):
        history.delete_enrolments(folder, people.withdrawn_keys(store))
    for folder in archives.damaged_copies(store.folder):
        archives.delete(folder)
    for archive in archives.backups_within(store.folder):
        _update_backup(store, archive)


def _update_backup(store: Store, archive: Path) -> None:
    """Write it again as a restore would leave it, so that it keeps everybody else's data."""
    entries = history.stored_entries(store)
    with archives.scratch(store.folder) as folder:
        try:
            made_s = archives.unpack(archive, folder)
        except InputError as error:
            raise StoreError(
                f"The data is deleted, but a backup in the data folder may still hold it: delete {archive}. "
                f"It could not be rewritten, as {error}"
            ) from None
        with Store(folder, as_of_s=made_s) as copy:
            if is_same_study(copy, entries):
                with copy.transaction():
                    replay.merge(copy, entries, history.filed_enrolments(store.folder))
                    erasure.erase_parts(copy, erasure.all_erased_parts(store))
                scrubbing.scrub(copy)
                archives.pack(copy, archive, made_s)
