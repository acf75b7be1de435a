"""The custody history in sentences."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import assert_never
from zoneinfo import ZoneInfo

from echo_host.store import Store, history, people
from echo_host.store.history import Action, Entry
from echo_host.store.times import utc_time
from echo_host.study.people import wearers

_PLAIN = {
    "enrolled": "{who} was enrolled.",
    "renamed": "{who} was given a new pseudonym.",
    "withdrawn": "{who} withdrew, and their data was deleted.",
    "deleted": "{run} was deleted where it was nobody's.",
    "als_removed": "A patient or a visit of the ALS clinic was removed.",
}


@dataclass(frozen=True)
class Line:
    """One decision. `wearer` is their present pseudonym, and None once they have withdrawn.

    The times in `text` are in `time_zone`: the wearer's, or else the one that most wearers have.
    """

    time_s: float
    action: Action
    wearer: str | None
    device: str | None
    text: str
    time_zone: str

    @property
    def when(self) -> str:
        """When it was decided, in its time zone."""
        return _time(self.time_s, self.time_zone)


def read_history(store: Store, count: int = -1, skip: int = 0) -> list[Line]:
    """The history, newest first: all of it, or `count` lines after the first `skip`."""
    names = people.pseudonyms(store)
    zones = {wearer.pseudonym: wearer.time_zone for wearer in wearers(store)}
    usual = statistics.mode(zones.values()) if zones else "UTC"
    lines = []
    for entry in history.stored_entries(store, count, skip):
        wearer = names.get(entry.wearer or 0)
        zone = zones.get(wearer or "", usual)
        lines.append(
            Line(entry.time_s, entry.action, wearer, entry.device, _sentence(entry, names, zone), zone)
        )
    return lines


def _sentence(entry: Entry, names: Mapping[int, str], zone: str) -> str:
    time, dates = partial(_time, zone=zone), partial(_dates, zone=zone)

    def name(key: int | None) -> str:
        return names.get(key or 0) or f"Former wearer {str(key)[:4]}"

    who, run = name(entry.wearer), f"Run {(entry.run or '')[:8]} of {entry.device}"
    others = f" The dates of {', '.join(map(name, entry.others))} changed with it." if entry.others else ""
    if entry.action == "handed_over":
        others = _ended_with(entry, who) + others
    match entry.action:
        case "upgraded":
            return (
                f"The history begins, with {len(entry.named)} enrolled and {len(entry.withdrawn)} withdrawn "
                "under an earlier release."
            )
        case "enrolled" | "renamed" | "withdrawn" | "deleted" | "als_removed":
            return _PLAIN[entry.action].format(who=who, run=run)
        case "handed_over":
            return f"{who} was given {entry.device} {dates(entry.span)}.{others}"
        case "dates_changed":
            return (
                f"{who} has {entry.device} {dates(entry.span)}, and not {dates(entry.previous_span)}.{others}"
            )
        case "dates_removed":
            return f"It was a mistake that {who} had {entry.device} {dates(entry.span)}.{others}"
        case "run_given":
            return f"{run} was given to {who}." if entry.wearer else f"{run} goes by the dates again."
        case "run_dated":
            if entry.span and entry.previous_span:
                return f"{run} began at {time(entry.span[0])}, and not at {time(entry.previous_span[0])}."
            return f"{run} is dated by its clocks again."
        case "restored":
            return f"The backup of {time(entry.span[0] if entry.span else 0)} was restored."
        case _:
            assert_never(entry.action)


def _ended_with(entry: Entry, who: str) -> str:
    """A wearer has one device at a time, so a hand-over ends their time with another."""
    start_s = entry.span[0] if entry.span else None
    ended = [
        device
        for device, rows in entry.dates.items()
        if device != entry.device and any((row.wearer, row.stop_s) == (entry.wearer, start_s) for row in rows)
    ]
    return f" {who}'s time with {ended[0]} ended then." if ended else ""


def _dates(span: tuple[float, float | None] | None, zone: str) -> str:
    start_s, stop_s = span or (0.0, None)
    return f"from {_time(start_s, zone)}" + ("" if stop_s is None else f" until {_time(stop_s, zone)}")


def _time(time_s: float, zone: str) -> str:
    return f"{utc_time(time_s).astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M:%S %Z}"
