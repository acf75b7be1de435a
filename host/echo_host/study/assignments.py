"""Who had which device when. A device has one wearer at a time, and a wearer one device.

Each `plan_` function checks a change and describes it. `custody.record` makes it, and `preview` shows it first.
"""

import itertools
import math
import time
from dataclasses import dataclass, replace
from typing import Any

from echo_host.store import Store, custody, erasure, people, queries
from echo_host.store.history import Action, Entry
from echo_host.store.people import Assignment as Assignment
from echo_host.store.people import AssignmentDates
from echo_host.store.people import assignments as assignments
from echo_host.study.people import NotFoundError, find_wearer, wearer_key
from echo_shared.errors import InputError
from echo_shared.protocol.topics import check_device_id

# A page sends a time back to the millisecond.
_SAME_TIME_S = 2e-3


def wearer_at(store: Store, device: str, time_s: float) -> str | None:
    """The pseudonym of whoever had a device at a time. For whose a record is, see `wear.wearer_of`."""
    held = assignments(store, device=device, start_s=time_s, stop_s=math.nextafter(time_s, math.inf))
    return held[0].wearer if held else None


def device_now(store: Store, wearer: str) -> str | None:
    """The id of the device that a wearer has at present, or None."""
    now_s = time.time()
    held = assignments(store, wearer, start_s=now_s, stop_s=math.nextafter(now_s, math.inf))
    return held[0].device if held else None


def require_device(store: Store, wearer: str) -> str:
    """As `device_now`, with an `InputError` in place of None."""
    if (device := device_now(store, wearer)) is None:
        wearer_key(store, wearer)
        raise InputError(f"{wearer} has no device at present. Give them one first.")
    return device


def own_device_id(store: Store, wearer: str, stem: str) -> str:
    """`stem`, or else `stem-2` and so on: the first id that nobody but this wearer has or has had."""
    heard = {device.id for device in queries.devices(store)}
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))

    def is_free(device: str) -> bool:
        holders = {held.wearer.lower() for held in assignments(store, device=device)}
        return holders == {wearer.lower()} or not (holders or device in heard)

    return next(filter(is_free, names))


def find_assignment(store: Store, wearer: str, key: int) -> Assignment:
    """One of a wearer's assignments, or a `NotFoundError`."""
    for held in assignments(store, wearer):
        if held.key == key:
            return held
    raise NotFoundError(f"{wearer} has no assignment {key}.")


def assign(store: Store, wearer: str, device: str, start_s: float, stop_s: float = math.inf) -> Assignment:
    """Make the change of `plan_hand_over`, and return the new assignment."""
    with store.transaction():
        key = people.next_assignment_key(store)
        custody.record(store, plan_hand_over(store, wearer, device, start_s, stop_s))
        return find_assignment(store, wearer, key)


def change_dates(store: Store, wearer: str, key: int, start_s: float, stop_s: float) -> Assignment:
    """Make the change of `plan_dates`, and return the assignment as it then is."""
    with store.transaction():
        custody.record(store, plan_dates(store, wearer, key, start_s, stop_s))
        return find_assignment(store, wearer, key)


def unassign(store: Store, wearer: str, key: int) -> None:
    """Make the change of `plan_removal`."""
    with store.transaction():
        custody.record(store, plan_removal(store, wearer, key))


def plan_hand_over(store: Store, wearer: str, device: str, start_s: float, stop_s: float = math.inf) -> Entry:
    """Give a wearer a device.

    Whoever has the device at `start_s` stops then, and so does the wearer's own other device. After a loan,
    which has a `stop_s`, both go on as they were.

    Args:
        store: The open store.
        wearer: A pseudonym.
        device: The device's id. It need not have been heard.
        start_s: When they get it, in Unix seconds.
        stop_s: When they give it back.

    Raises:
        InputError: The span is empty, or another assignment of the device or the wearer begins within it.
    """
    book = _Book(store)
    new = _Booking(
        book.new_key(), wearer_key(store, wearer), check_device_id(device), start_s, stop_s, stop_s
    )
    book.insert(new)
    return book.entry("handed_over", new, inserted=True)


def plan_dates(store: Store, wearer: str, key: int, start_s: float, stop_s: float) -> Entry:
    """Correct an assignment's dates. Time that it gives up goes back to whoever it was taken from.

    A hand-over that gets a stop was a return, so the device is nobody's after it. The arguments are those of
    `plan_hand_over`, with the assignment's `key`.
    """
    book = _Book(store)
    old = book.find(find_assignment(store, wearer, key).key)
    new = old
    if abs(start_s - old.start_s) > _SAME_TIME_S:
        new = replace(new, start_s=start_s)
    if not math.isclose(stop_s, old.stop_s, rel_tol=0, abs_tol=_SAME_TIME_S):
        new = replace(new, stop_s=stop_s, planned_stop_s=stop_s)
    book.remove(old, give_back_until_s=new.start_s)
    book.insert(new)
    return book.entry("dates_changed", new, inserted=True, previous_span=_span(old))


def plan_removal(store: Store, wearer: str, key: int) -> Entry:
    """Take back an assignment that was a mistake. What it had cut short goes on as if it had never been."""
    book = _Book(store)
    old = book.find(find_assignment(store, wearer, key).key)
    book.remove(old, give_back_until_s=math.inf)
    return book.entry("dates_removed", old, inserted=False)


@dataclass(frozen=True)
class _Booking:
    key: int
    wearer: int
    device: str
    start_s: float
    stop_s: float
    planned_stop_s: float

    def competes_with(self, other: "_Booking") -> bool:
        return self.device == other.device or self.wearer == other.wearer

    def continues(self, other: "_Booking") -> bool:
        return (self.wearer, self.device) == (other.wearer, other.device)


class _Book:
    """All assignments, to be changed in memory."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._before = frozenset(
            _Booking(row.key, row.wearer, device, row.start_s, _open(row.stop_s), _open(row.planned_stop_s))
            for device, rows in people.all_dates(store).items()
            for row in rows
        )
        self._rows = {row.key: row for row in self._before}
        self._keys = itertools.count(people.next_assignment_key(store))
        # Where a loan is corrected, the holder's time after it keeps its key.
        self._freed_keys: dict[tuple[int, str], int] = {}

    def new_key(self) -> int:
        return next(self._keys)

    def find(self, key: int) -> _Booking:
        return self._rows[key]

    def insert(self, new: _Booking) -> None:
        if not new.start_s < new.stop_s:
            raise InputError("The device would come back before it was handed over. Check the two dates.")
        for other in self._competitors(new):
            if other.stop_s <= new.start_s or other.start_s >= new.stop_s:
                continue
            if other.start_s >= new.start_s:
                raise self._clash(other)
            self._rows[other.key] = replace(other, stop_s=new.start_s)
            if other.stop_s > new.stop_s:
                key = self._freed_keys.pop((other.wearer, other.device), None) or self.new_key()
                self._rows[key] = replace(other, key=key, start_s=new.stop_s)
        self._rows[new.key] = new

    def remove(self, old: _Booking, give_back_until_s: float) -> None:
        del self._rows[old.key]
        for earlier in self._competitors(old):
            if earlier.stop_s != old.start_s or earlier.planned_stop_s <= old.start_s:
                continue
            later = [row for row in self._competitors(earlier) if row.start_s >= old.start_s]
            if later and later[0].continues(earlier) and later[0].start_s == old.stop_s:
                del self._rows[later[0].key]
                self._freed_keys[earlier.wearer, earlier.device] = later[0].key
                self._rows[earlier.key] = replace(later[0], key=earlier.key, start_s=earlier.start_s)
                continue
            limits = [earlier.planned_stop_s, old.stop_s, give_back_until_s, *(row.start_s for row in later)]
            self._rows[earlier.key] = replace(earlier, stop_s=max(earlier.stop_s, min(limits)))

    def entry(self, action: Action, subject: _Booking, *, inserted: bool, **more: Any) -> Entry:
        changed = self._before.symmetric_difference(self._rows.values())
        dates: dict[str, list[AssignmentDates]] = {row.device: [] for row in changed}
        for row in sorted(self._rows.values(), key=lambda row: row.start_s):
            if row.device in dates:
                stops = _closed(row.stop_s), _closed(row.planned_stop_s)
                dates[row.device].append(AssignmentDates(row.key, row.wearer, row.start_s, *stops))
        waiting_since = [
            start_s
            for _, start_s, stop_s, _ in erasure.withdrawn_dates(self._store, subject.device)
            if stop_s == math.inf
        ]
        handed_on = inserted and any(subject.stop_s > start_s for start_s in waiting_since)
        return custody.new_entry(
            self._store,
            action,
            wearer=subject.wearer,
            device=subject.device,
            span=_span(subject),
            others=tuple(sorted({row.wearer for row in changed} - {subject.wearer})),
            dates=dates,
            handed_on={subject.device: subject.start_s} if handed_on else {},
            **more,
        )

    def _competitors(self, row: _Booking) -> list[_Booking]:
        return sorted(filter(row.competes_with, self._rows.values()), key=lambda other: other.start_s)

    def _clash(self, other: _Booking) -> InputError:
        wearer = find_wearer(self._store, people.pseudonyms(self._store)[other.wearer])
        return InputError(
            f"{wearer.pseudonym} already has {other.device} from {wearer.local(other.start_s):%Y-%m-%d at %H:%M}. "
            "A device has one wearer at a time, and a wearer one device: end this before then, or change or "
            "remove those dates."
        )


def _span(row: _Booking) -> tuple[float, float | None]:
    return row.start_s, _closed(row.stop_s)


def _open(stop_s: float | None) -> float:
    return math.inf if stop_s is None else stop_s


def _closed(stop_s: float) -> float | None:
    return stop_s if math.isfinite(stop_s) else None
