"""The custody history: every decision on whose data is whose, in a file that is only ever added to.

`custody/history.jsonl` has an entry a line, and the database has a copy. Entries name wearers by key. Each
one's pseudonym and settings are in `custody/wearer-<key>.json`, which goes at their withdrawal.
"""

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec
from msgspec import Struct, field

from echo_host.store import people
from echo_host.store.database import Store
from echo_host.store.people import AssignmentDates
from echo_shared.errors import StoreError
from echo_shared.files.atomic import SECRET_MODE, write_atomically

FOLDER = "custody"
FILE_NAME = "history.jsonl"
VERSION = 1

Action = Literal[
    "upgraded",
    "enrolled",
    "renamed",
    "handed_over",
    "dates_changed",
    "dates_removed",
    "run_given",
    "run_dated",
    "deleted",
    "withdrawn",
    "restored",
    "als_removed",
]


class Entry(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One decision. Its effects set a state, so making them a second time changes nothing.

    Times are Unix seconds, and a stop of None is open.

    Attributes:
        wearer: With `device`, `run`, `span` and `previous_span`, what it was about, for people to read.
        others: The other wearers whose dates it changed.
        named: Wearers who were enrolled or renamed.
        dates: For each device that it touched, all its assignments afterwards.
        handed_on: For a device whose wearer had withdrawn, when its next holder's time begins.
        run_holders: A device, a run, and the wearer to whom it is given, or None to go by the dates again.
        run_starts: A device, a run, and its true start, or None to go by its clocks again.
        withdrawn: Wearers to delete.
        withdrawn_dates: A device, a start, a stop, and the withdrawn wearer who had it then.
        erased_parts: A device, a run, and the first and last second to delete of it.
        erased_models: For each device, the ids of the models that it must not keep.
        erased_als: The ids of the ALS clinic's patients and visits to delete.
    """

    version: int
    action: Action
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    time_s: float
    wearer: int | None = None
    device: str | None = None
    run: str | None = None
    span: tuple[float, float | None] | None = None
    previous_span: tuple[float, float | None] | None = None
    others: tuple[int, ...] = ()
    named: tuple[int, ...] = ()
    dates: dict[str, list[AssignmentDates]] = {}
    handed_on: dict[str, float] = {}
    run_holders: tuple[tuple[str, str, int | None], ...] = ()
    run_starts: tuple[tuple[str, str, float | None], ...] = ()
    withdrawn: tuple[int, ...] = ()
    withdrawn_dates: tuple[tuple[str, float, float | None, int], ...] = ()
    erased_parts: tuple[tuple[str, str, float, float], ...] = ()
    erased_models: dict[str, list[str]] = {}
    erased_als: tuple[str, ...] = ()

    @property
    def erases(self) -> bool:
        """Whether it deletes anybody's data."""
        return bool(self.withdrawn or self.erased_parts or self.erased_als)

    @property
    def devices(self) -> set[str]:
        """Those whose data it can move."""
        of_runs = [row[0] for row in self.run_holders] + [row[0] for row in self.run_starts]
        erased = [row[0] for row in self.withdrawn_dates] + [row[0] for row in self.erased_parts]
        return {*self.dates, *self.handed_on, *of_runs, *erased}


class Enrolment(Struct, frozen=True):
    """What it takes to enrol a wearer again. `settings` is JSON."""

    version: int
    pseudonym: str
    settings: str


class _EntryVersion(Struct):
    version: int


def stored_entries(store: Store, count: int = -1, skip: int = 0) -> list[Entry]:
    """The entries that the database has, newest first: all of them, or `count` after the first `skip`."""
    query = "SELECT entry FROM history ORDER BY time_s DESC, id DESC LIMIT ? OFFSET ?"
    return decode_entries(text for (text,) in store.db.execute(query, (count, skip)))


def stored_ids(store: Store) -> set[str]:
    """The id of every entry that the database has."""
    return {entry_id for (entry_id,) in store.db.execute("SELECT id FROM history")}


def erased_als(store: Store) -> set[str]:
    """The ids of the ALS clinic's patients and visits that were removed."""
    query = "SELECT value FROM history, json_each(entry, '$.erased_als')"
    return {erased for (erased,) in store.db.execute(query)}


def latest_time(store: Store) -> float | None:
    """When the newest entry in the database was made, or None if it has none."""
    time_s: float | None = store.db.execute("SELECT max(time_s) FROM history").fetchone()[0]
    return time_s


def insert(store: Store, entry: Entry) -> None:
    """Add an entry to the database's copy, unless it is there."""
    store.db.execute(
        "INSERT OR IGNORE INTO history (id, time_s, entry) VALUES (?, ?, ?)",
        (entry.id, entry.time_s, msgspec.json.encode(entry).decode()),
    )


def decode_entries(lines: Iterable[str | bytes]) -> list[Entry]:
    """The entries that can be read. A line that a power cut tore is passed over.

    Raises:
        StoreError: A later release wrote one.
    """
    entries = []
    for line in lines:
        with suppress(msgspec.DecodeError, UnicodeDecodeError, TypeError):
            if (version := msgspec.json.decode(line, type=_EntryVersion).version) > VERSION:
                raise StoreError(
                    f"The custody history has version {version}, and this ECHO reads up to {VERSION}. "
                    "Upgrade ECHO; the file is unchanged."
                )
            entries.append(msgspec.json.decode(line, type=Entry))
    return entries


def filed_entries(data_folder: Path) -> list[Entry]:
    """The entries in the file, in its order."""
    try:
        return decode_entries((data_folder / FOLDER / FILE_NAME).read_bytes().splitlines())
    except FileNotFoundError:
        return []


def filed_enrolments(data_folder: Path) -> dict[int, Enrolment]:
    """The wearers whose files can be read, by key."""
    found = {}
    for path in (data_folder / FOLDER).glob("wearer-*.json"):
        with suppress(FileNotFoundError, ValueError, msgspec.DecodeError):
            found[int(path.stem.removeprefix("wearer-"))] = msgspec.json.decode(
                path.read_bytes(), type=Enrolment
            )
    return found


def write_files(store: Store) -> None:
    """Append to the file what only the database has, and bring the wearers' files in line with it."""
    folder = store.folder / FOLDER
    # The transaction keeps other writers out.
    with store.transaction():
        filed = filed_enrolments(store.folder)
        settings = people.all_settings(store)
        for key, pseudonym in people.pseudonyms(store).items():
            enrolment = Enrolment(VERSION, pseudonym, settings[key])
            if filed.get(key) != enrolment:
                write_atomically(
                    folder / f"wearer-{key}.json", msgspec.json.encode(enrolment), mode=SECRET_MODE
                )
        missing = stored_ids(store) - {entry.id for entry in filed_entries(store.folder)}
        if missing:
            _append(
                folder / FILE_NAME, [entry for entry in stored_entries(store) if entry.id in missing][::-1]
            )
        delete_enrolments(folder, people.withdrawn_keys(store))


def delete_enrolments(folder: Path, keys: Iterable[int]) -> None:
    """Delete these wearers' pseudonyms and settings from a history's folder."""
    for key in keys:
        # The pattern takes in the draft of a write that was killed.
        for path in folder.glob(f"*wearer-{key}.json"):
            path.unlink()


def _append(path: Path, entries: Iterable[Entry]) -> None:
    if not path.exists():
        write_atomically(path, b"", mode=SECRET_MODE)
    with path.open("a+b") as file:
        file.seek(max(0, file.tell() - 1))
        if file.read(1) not in (b"", b"\n"):
            file.write(b"\n")
        file.write(msgspec.json.Encoder().encode_lines(list(entries)))
        file.flush()
        os.fsync(file.fileno())
