"""Deleting everything of a person who has left the study, and nothing of anybody else."""

import math
from dataclasses import dataclass

from msgspec.structs import replace

from echo_host.store import Store, custody, people, wear
from echo_host.store.history import Entry
from echo_host.store.people import assignments
from echo_host.store.people import withdrawn_keys as withdrawn_keys
from echo_host.store.settling import erasable_span
from echo_host.study.custody.previews import Preview, preview
from echo_host.study.custody.unassigned import Unassigned, unassigned
from echo_host.study.people import wearer_key

_TABLE_TITLES = {
    "assignments": "Dates on which they had a device",
    "biofeedback": "Therapy sessions",
    "day_summaries": "Summaries of their days",
    "diary": "Diary ratings",
    "fittings": "Fittings",
    "models": "Models",
    "run_holders": "Runs that were given to them",
    "sessions": "Placement checks, calibrations and morning checks",
    "voice_calibrations": "Calibrations of the voice sensor",
}


@dataclass(frozen=True)
class Withdrawal:
    """What a withdrawal deletes.

    Attributes:
        data: The wear, jobs and backups that go.
        rows: How many there are of each other kind of thing that is theirs, by its title.
        devices: Those that erase their own copy at their next contact.
        paused: The one that they have now. It is kept paused, and nothing of it is stored, until it is handed on.
        undecided: Runs that stay, as they can be theirs or somebody else's.
    """

    data: Preview
    rows: dict[str, int]
    devices: list[str]
    paused: str | None
    undecided: list[Unassigned]


def plan_withdrawal(store: Store, pseudonym: str) -> Entry:
    """Describe a wearer's withdrawal, for `custody.record`."""
    key = wearer_key(store, pseudonym)
    entry = custody.new_entry(store, "withdrawn", wearer=key, withdrawn=(key,))
    now_s = entry.time_s
    dates: list[tuple[str, float, float | None, int]] = []
    for held in assignments(store, pseudonym):
        if held.start_s < now_s:
            dates.append((held.device, held.start_s, min(held.stop_s, now_s), key))
        if held.start_s <= now_s < held.stop_s:
            # They may wear it on until it is paused or comes back.
            later = assignments(store, device=held.device, start_s=now_s)
            next_s = min((other.start_s for other in later if other.wearer != held.wearer), default=math.inf)
            dates.append((held.device, now_s, next_s if math.isfinite(next_s) else None, key))
    parts = wear.parts(store, pseudonym)
    devices = {row[0] for row in dates} | {part.run.device for part in parts}
    models = people.model_ids(store, key)
    return replace(
        entry,
        withdrawn_dates=tuple(dates),
        erased_parts=tuple(
            (part.run.device, part.run.id, *erasable_span(part.run, part.onsets)) for part in parts
        ),
        erased_models=dict.fromkeys(sorted(devices), models),
    )


def preview_withdrawal(store: Store, pseudonym: str) -> Withdrawal:
    """List what `withdraw` would delete, and change nothing."""
    with store.transaction(commit=False):
        entry = plan_withdrawal(store, pseudonym)
        counts = people.rows_of(store, wearer_key(store, pseudonym))
        doubtful = {
            (found.device, found.run)
            for found in unassigned(store)
            if pseudonym.lower() in map(str.lower, found.may_be)
        }
        with store.rehearsal():
            custody.record(store, entry)
            undecided = [found for found in unassigned(store) if (found.device, found.run) in doubtful]
        return Withdrawal(
            data=preview(store, entry),
            rows={_title(table): count for table, count in counts.items()},
            devices=sorted(entry.erased_models),
            paused=next((row[0] for row in entry.withdrawn_dates if row[2] is None), None),
            undecided=undecided,
        )


def withdraw(store: Store, pseudonym: str) -> int:
    """Delete a wearer for good, with all that `preview_withdrawal` lists.

    Args:
        store: The open store.
        pseudonym: Who has left.

    Returns:
        The number of their records.
    """
    with store.transaction():
        count = sum(wear.count_records(store, part) for part in wear.parts(store, pseudonym))
        custody.record(store, plan_withdrawal(store, pseudonym))
    return count


def _title(table: str) -> str:
    return _TABLE_TITLES.get(table, table.replace("_", " ").capitalize())
