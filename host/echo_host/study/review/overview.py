"""The whole study at a glance: valid hours by person and day, who needs attention, and the latest events."""

from dataclasses import dataclass
from datetime import date

from echo_host.store import Store, queries, wear
from echo_host.study.attention import Concern, standing_of
from echo_host.study.corrections import corrected_labels
from echo_host.study.health import Health
from echo_host.study.people import Wearer, find_wearer, wearers
from echo_host.study.review.days import Event
from echo_host.study.review.periods import read_days
from echo_shared.protocol.records import Gesture


@dataclass(frozen=True)
class PersonRow:
    """`valid_s` and `times_estimated` have one entry for each day. The first is None where no device was on.

    `own_model` is false if their device last reported no model or someone else's, as after a hand-over,
    and None if it has reported nothing. `today` is the date on the wearer's own clock.
    """

    wearer: str
    simulated: bool
    health: Health | None
    valid_s: tuple[float | None, ...]
    own_model: bool | None
    today: date
    concerns: tuple[Concern, ...]
    times_estimated: tuple[bool, ...]


@dataclass(frozen=True)
class FeedItem:
    """`wearer` is None for a device that nobody has; `clock` is then in UTC."""

    event: Event
    wearer: str | None
    clock: str
    simulated: bool


def overview(store: Store, first_day: date, count: int = 7) -> list[PersonRow]:
    """A row for each wearer, over `count` days from `first_day`."""
    return [_person(store, wearer, first_day, count) for wearer in wearers(store)]


def feed(store: Store, after_key: int = 0, most: int = 20) -> list[FeedItem]:
    """The last events to arrive after the one with `after_key`, newest first."""
    arrived = queries.arrivals(store, Gesture, after_key, most)
    corrections, items = corrected_labels(store, (stored.key for stored in arrived)), []
    for stored in reversed(arrived):
        name = wear.wearer_of(store, stored)
        wearer = find_wearer(store, name) if name else Wearer("nobody")
        when = wearer.local(stored.time_s)
        clock = f"{when:%H:%M:%S}" if when.date() == wearer.today() else f"{when.day} {when:%b %H:%M}"
        if stored.run.timing == "estimated":
            clock = f"about {clock}"
        simulated = stored.run.source in ("simulated", "replay")
        items.append(FeedItem(Event.of(stored, corrections), name, clock, simulated))
    return items


def _person(store: Store, wearer: Wearer, first_day: date, count: int) -> PersonRow:
    days, standing = read_days(store, wearer, first_day, count), standing_of(store, wearer)
    reported = standing.health is not None and standing.health.state is not None
    return PersonRow(
        wearer=wearer.pseudonym,
        simulated=any(day.simulated for day in days),
        health=standing.health,
        valid_s=tuple(day.valid_s() if day.runs else None for day in days),
        own_model=standing.model is not None if reported else None,
        today=wearer.today(),
        concerns=standing.concerns,
        times_estimated=tuple(day.times_estimated for day in days),
    )
