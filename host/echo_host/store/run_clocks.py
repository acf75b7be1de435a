"""Reading all that dates a device's runs: of every run, or only of those that one change can reach."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from echo_host.store.database import Store
from echo_host.store.queries import TOUCHES_ON_DEVICE, Apart, Timing
from echo_shared.protocol.erasing import Span

# A run that ended with no record shares its base with the one after it.
_AS_MADE = "card, base, length_s > 0, r.key"
_NEWEST_FIRST = "card DESC, base DESC, length_s > 0 DESC, r.key DESC"
_REAL_ON_CARD = "clock != 'simulated' AND card = :card"


@dataclass(slots=True)
class RunClocks:
    """The columns in the order of `_select`. Those from `start_s` on are worked out."""

    key: int
    id: str
    length_s: float
    card: int
    clock: str
    boot: str | None
    boot_s: float
    clock_s: float
    heard_s: float
    clock_error_s: float
    uptime_s: float
    not_before_s: float | None
    anchor_s: float | None
    set_s: float | None
    given: bool
    start_s: float
    timing: Timing
    earliest_s: float | None
    latest_s: float | None
    apart: Apart | None

    @property
    def span(self) -> Span:
        return self.start_s, self.start_s + self.length_s

    @property
    def result(self) -> tuple[object, ...]:
        return self.start_s, self.timing, self.earliest_s, self.latest_s, self.apart


def of_device(store: Store, device: str) -> list[RunClocks]:
    """Every run of a device, in the order in which they were made."""
    return list(_select(store, "TRUE", {"device": device}, _AS_MADE))


def around(store: Store, device: str, card: int, first_base: int, last_base: int) -> list[RunClocks]:
    """A card's runs with bases in a range, and on either side all up to a boot whose start is known.

    An estimate rests on the known boots on either side of it, and on none beyond them. So these runs, which
    are in the order in which they were made, can be dated by themselves, and no other moves with them.
    """
    values = {"device": device, "card": card, "first": first_base, "last": last_base}
    within = list(_select(store, "card = :card AND base BETWEEN :first AND :last", values, _AS_MADE))
    earlier = _select(store, f"{_REAL_ON_CARD} AND base < :first", values, _NEWEST_FIRST)
    later = _select(store, f"{_REAL_ON_CARD} AND base > :last", values, _AS_MADE)
    return [*_up_to_known(earlier)[::-1], *within, *_up_to_known(later)]


def touching(store: Store, device: str, spans: Iterable[Span], but: Iterable[RunClocks]) -> list[RunClocks]:
    """A device's runs that, as they are stored, touch any of some spans of Unix seconds. `but` are left out."""
    left_out, found = {run.key for run in but}, {}
    for start_s, stop_s in spans:
        values = {"device": device, "start": start_s, "stop": stop_s}
        for run in _select(store, TOUCHES_ON_DEVICE, values, "r.start_s"):
            if run.key not in left_out:
                found[run.key] = run
    return list(found.values())


def cards(runs: Iterable[RunClocks]) -> Iterator[list[list[RunClocks]]]:
    """For each card its boots in order, and for each boot its runs. Simulated runs have no boot."""
    real = [run for run in runs if run.clock != "simulated"]
    for _, of_card in groupby(real, key=lambda run: run.card):
        boots = groupby(of_card, key=_boot_id)
        yield [sorted(of_boot, key=lambda run: run.boot_s) for _, of_boot in boots]


def known_start(boot: Sequence[RunClocks]) -> tuple[float | None, Timing]:
    """The start of a boot's first run, or None if it must be estimated, and what kind of time that is."""
    first = boot[0]
    for run in boot:
        if run.set_s is not None:
            return run.set_s - (run.boot_s - first.boot_s), "set"
    if first.clock == "anchored":
        return first.clock_s, "anchored"
    if first.anchor_s is not None:
        return first.anchor_s + first.boot_s, "anchored"
    return None, "estimated"


def _boot_id(run: RunClocks) -> str | int:
    """Release 1 did not keep a run's boot."""
    return run.boot or run.key


def _up_to_known(runs: Iterator[RunClocks]) -> list[RunClocks]:
    """The nearest boot does not count, as it can be the one that has changed."""
    taken = []
    for number, (_, of_boot) in enumerate(groupby(runs, key=_boot_id)):
        boot = list(of_boot)
        taken += boot
        if number and known_start(boot)[0] is not None:
            break
    return taken


def _select(store: Store, condition: str, values: Mapping[str, object], order: str) -> Iterator[RunClocks]:
    rows = store.db.execute(
        "SELECT r.key, r.id, length_s, card, clock, r.boot, r.boot_s, coalesce(clock_s, r.start_s), "
        "coalesce(heard_s, r.start_s + length_s), clock_error_s, uptime_s, not_before_s, "
        "b.start_s, s.start_s, h.wearer IS NOT NULL, r.start_s, timing, earliest_s, latest_s, apart "
        "FROM runs r LEFT JOIN boots b ON b.device = r.device AND b.boot = r.boot "
        "LEFT JOIN run_starts s ON s.device = r.device AND s.run = r.id "
        "LEFT JOIN run_holders h ON h.device = r.device AND h.run = r.id "
        f"WHERE r.device = :device AND {condition} ORDER BY {order}",
        values,
    )
    return (RunClocks(*row) for row in rows)
