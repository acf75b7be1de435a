"""Wearers, known by pseudonym alone, with their time zone, working hours and feedback schedule."""

import re
import secrets
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import ClassVar, Literal
from zoneinfo import ZoneInfo, available_timezones

import msgspec

from echo_host.store import Store, custody, history, people
from echo_host.study.feedback import Feedback as Feedback
from echo_shared.errors import InputError

Span = tuple[float, float]
_PSEUDONYM = re.compile(r"[0-9A-Za-z][0-9A-Za-z_-]{0,31}")
_YEARS = range(2000, 2200)


class NotFoundError(InputError):
    """A wearer, session, model, event or job that the study does not have."""


class StrictInput:
    """A base for what the API takes as JSON. A misspelt key is refused, so that no default stands in for it."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime"})


def check_pseudonym(pseudonym: str) -> None:
    """Raise an `InputError` unless it is safe in an address and a file name."""
    if not _PSEUDONYM.fullmatch(pseudonym):
        raise InputError(
            f"The pseudonym {pseudonym[:60]!r} is not allowed. Use up to 32 letters (A to Z), digits, "
            "dashes or underscores, such as T01, and never a real name."
        )


def check_day(day: date) -> date:
    if day.year not in _YEARS:
        raise InputError(f"The date {day} is not between {_YEARS[0]} and {_YEARS[-1]}. Check the year.")
    return day


@dataclass(frozen=True)
class WorkingHours(StrictInput):
    """`days` count from Monday as 0. An `end` before `start` is on the next day."""

    days: tuple[int, ...] = (0, 1, 2, 3, 4)
    start: time = time(8)
    end: time = time(16)

    def __post_init__(self) -> None:
        if not set(self.days) <= set(range(7)):
            raise InputError(f"Working days are {list(self.days)}; use 0 for Monday to 6 for Sunday.")
        if self.start.tzinfo or self.end.tzinfo:
            raise InputError("Working hours are in the wearer's own time zone; leave out the offset.")
        if self.start == self.end:
            raise InputError(f"Work starts and ends at {self.start:%H:%M}. Choose two different times.")


@dataclass(frozen=True)
class Wearer(StrictInput):
    """`simulated_seed` is set for a simulated person. The baseline is their first `baseline_days` of wear."""

    pseudonym: str
    time_zone: str = "UTC"
    mains_hz: Literal[50, 60] = 60
    work: WorkingHours = field(default_factory=WorkingHours)
    feedback: Feedback = field(default_factory=Feedback)
    baseline_days: int = 2
    simulated_seed: int | None = None

    def __post_init__(self) -> None:
        check_pseudonym(self.pseudonym)
        if self.time_zone not in time_zones():
            raise InputError(f"{self.time_zone[:60]!r} is not a time zone. Use one such as America/Chicago.")
        if self.mains_hz not in (50, 60):
            raise InputError(f"The mains frequency is {self.mains_hz} Hz; it must be 50 or 60.")
        if not 1 <= self.baseline_days <= 14:
            raise InputError(f"A baseline of {self.baseline_days} days is not possible; use 1 to 14.")
        if not 0 <= (self.simulated_seed or 0) < 2**31:
            raise InputError(f"The simulated wearer's seed is {self.simulated_seed}; use 0 to {2**31 - 1}.")

    def local(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(time_s, ZoneInfo(self.time_zone))

    def today(self) -> date:
        return datetime.now(ZoneInfo(self.time_zone)).date()

    def unix(self, moment: datetime) -> float:
        """A moment without an offset is on the wearer's own clock."""
        check_day(moment)
        return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(self.time_zone))).timestamp()

    def day_span(self, day: date) -> Span:
        """From midnight to midnight: 23 or 25 hours when the clocks change."""
        midnight = datetime.combine(check_day(day), time())
        return self.unix(midnight), self.unix(midnight + timedelta(days=1))

    def work_spans(self, day: date) -> list[Span]:
        """The working hours that fall on this day, with the end of a shift that began the day before."""
        first_s, last_s = self.day_span(day)
        overnight = timedelta(days=self.work.end < self.work.start)
        shifts = [
            (
                max(first_s, self.unix(datetime.combine(begun, self.work.start))),
                min(last_s, self.unix(datetime.combine(begun + overnight, self.work.end))),
            )
            for begun in (day - timedelta(days=1), day)
            if begun.weekday() in self.work.days
        ]
        return [(start_s, stop_s) for start_s, stop_s in shifts if start_s < stop_s]


def enrol(store: Store, wearer: Wearer) -> Wearer:
    """Add a wearer, and return them. Pseudonyms that differ only in case are the same."""
    with store.transaction():
        _save(store, secrets.randbits(52), wearer, "enrolled")
    return wearer


def change_wearer(store: Store, pseudonym: str, wearer: Wearer) -> Wearer:
    """Replace the settings of whoever has `pseudonym`, that too, and return them. Their data stays theirs."""
    with store.transaction():
        renamed = find_wearer(store, pseudonym).pseudonym != wearer.pseudonym
        _save(store, wearer_key(store, pseudonym), wearer, "renamed" if renamed else None)
    return wearer


def wearers(store: Store) -> list[Wearer]:
    """Everyone, with T2 before T10."""
    found = [msgspec.json.decode(text, type=Wearer) for text in people.all_settings(store).values()]
    return sorted(found, key=_natural_order)


def find_wearer(store: Store, pseudonym: str) -> Wearer:
    """The wearer with a pseudonym, or a `NotFoundError` that lists those there are."""
    return msgspec.json.decode(people.settings_of(store, wearer_key(store, pseudonym)), type=Wearer)


def wearer_key(store: Store, pseudonym: str) -> int:
    """What other tables know a wearer by, or a `NotFoundError`."""
    if (key := people.key_of(store, pseudonym)) is None:
        known = ", ".join(wearer.pseudonym for wearer in wearers(store))[:300]
        raise NotFoundError(f"Nobody is enrolled as {pseudonym[:60]!r}. Enrolled: {known or 'nobody yet'}.")
    return key


def _natural_order(wearer: Wearer) -> str:
    """Unlike `natural_key`, this has T-01 before T01, which decides their labels in a BIDS export."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(32), wearer.pseudonym.lower())


def _save(store: Store, key: int, wearer: Wearer, action: history.Action | None) -> None:
    if people.key_of(store, wearer.pseudonym) not in (None, key):
        raise InputError(f"Someone is already enrolled as {wearer.pseudonym}. Choose another pseudonym.")
    if action:
        custody.record(store, custody.new_entry(store, action, wearer=key, named=(key,)))
    people.save_wearer(store, key, wearer.pseudonym, msgspec.json.encode(wearer).decode())
    store.after_commit(history.write_files)
