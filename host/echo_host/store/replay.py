"""Making the effects of history entries: of a new one, or of those that an old copy of the database lacks."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence

from echo_host.store import clinic, erasure, history, holdings, people, queries, salvage, scrubbing, settling
from echo_host.store.database import Store
from echo_host.store.history import Enrolment, Entry


def begin_history(store: Store, time_s: float) -> None:
    """Give a store of release 1 its first entry, with all that was decided by `time_s`, and date its runs anew."""
    if history.latest_time(store) is not None:
        return
    # A database of release 1 beside a history is an old copy, so all that it holds came first.
    time_s = min([time_s, *(entry.time_s - 1 for entry in history.filed_entries(store.folder))])
    with store.transaction():
        if history.latest_time(store) is None and (entry := salvage.upgrade_entry(store.db, time_s)):
            history.insert(store, entry)
            # Old exports hold what the dates gave them before any run is moved.
            if os.access(store.folder, os.W_OK):
                holdings.mark_unmarked(store)
            # The devices of those who withdrew still hold their records.
            for device in {row[0] for row in entry.withdrawn_dates}:
                erasure.order_erasure(store, device)
        for device in queries.device_ids(store):
            settling.settle(store, device)


def apply(store: Store, entries: Sequence[Entry]) -> None:
    """Add entries to the database and make their effects, in the order given. Call it in a transaction."""
    for entry in entries:
        history.insert(store, entry)
        for device, rows in entry.dates.items():
            people.replace_assignments(store, device, rows)
        for device, run, wearer in entry.run_holders:
            settling.set_holder(store, device, run, wearer)
        for device, run, start_s in entry.run_starts:
            settling.set_start(store, device, run, start_s)
        for device, stop_s in entry.handed_on.items():
            erasure.end_withdrawn_dates(store, device, stop_s, entry.time_s)
        _erase(store, entry)
    for device in sorted({device for entry in entries for device in entry.devices}):
        settling.settle(store, device)


def merge(store: Store, entries: Iterable[Entry], enrolments: Mapping[int, Enrolment]) -> None:
    """Bring a database up to a history that has entries which it lacks. The later of two decisions holds.

    Args:
        store: A backup, or a database that was put back by hand.
        entries: The history, in any order.
        enrolments: The pseudonym and settings of each wearer that it names.
    """
    with store.transaction():
        known = history.stored_ids(store)
        missing = list({entry.id: entry for entry in entries if entry.id not in known}.values())
        if not missing:
            return
        everything = sorted([*history.stored_entries(store), *missing], key=lambda entry: entry.time_s)
        withdrawn = {key for entry in everything for key in entry.withdrawn}
        for key in withdrawn:
            people.delete_wearer(store, key)
        named = {key for entry in missing for key in entry.named} - withdrawn
        people.restore_wearers(
            store,
            {key: (enrolments[key].pseudonym, enrolments[key].settings) for key in named & enrolments.keys()},
        )
        first_s = min(entry.time_s for entry in missing)
        apply(store, [entry for entry in everything if entry.time_s >= first_s])


def _erase(store: Store, entry: Entry) -> None:
    clinic.erase(store, entry.erased_als)
    for key in entry.withdrawn:
        people.delete_wearer(store, key)
        scrubbing.plan_scrub(store)
    for device, start_s, stop_s, wearer in entry.withdrawn_dates:
        until_s = math.inf if stop_s is None else stop_s
        erasure.add_withdrawn_dates(store, device, start_s, until_s, wearer)
        erasure.forget_status(store, device, until_s)
    erasure.erase_parts(store, entry.erased_parts)
    for device, models in entry.erased_models.items():
        erasure.order_erasure(store, device, models)
