"""Working out, from all that is known of a device, when each run was, which are kept apart and what is erased.

It is done anew after anything that bears on it, so the result does not depend on the order of events.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from echo_host.store.database import Store
from echo_host.store.erasure import WHOLE_RUN, erase_part, erased_parts, withdrawn_dates
from echo_host.store.estimating import SLACK_S, Boot, BootEstimate, HeldSpan, estimate, holders, limits
from echo_host.store.queries import Apart, StoredRun, Timing
from echo_shared.protocol.erasing import END_OF_RUN_S, Span

# A record of no length can lie at the very end of its run.
_PAST_THE_END_S = 1e-3
# An estimate rests on the known boots on either side of it, and on none beyond them.
_OTHER_BOOTS = (
    "SELECT base FROM runs WHERE device = new.device AND card = new.card "
    "AND clock != 'simulated' AND boot IS NOT new.boot"
)
_ESTIMATED_NEIGHBOUR = (
    "SELECT 1 FROM runs new CROSS JOIN runs near INDEXED BY runs_in_order WHERE new.key = :key "
    "AND near.device = new.device AND near.card = new.card AND near.timing = 'estimated' "
    f"AND near.base >= coalesce(({_OTHER_BOOTS} AND base < new.base ORDER BY base DESC LIMIT 1), new.base) "
    f"AND near.base <= coalesce(({_OTHER_BOOTS} AND base > new.base ORDER BY base LIMIT 1), new.base)"
)


@dataclass(slots=True)
class _SettlingRun:
    """The columns in the order of `_load`. Those from `start_s` on are worked out."""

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
    def result(self) -> tuple[object, ...]:
        return self.start_s, self.timing, self.earliest_s, self.latest_s, self.apart


def settle(store: Store, device: str) -> None:
    """Date every run of a device, keep apart those whose wearer is in doubt, and erase what was withdrawn."""
    with store.transaction() as db:
        runs, dates = _load(store, device), _dates(store, device)
        before = [run.result for run in runs]
        withdrawn = []
        for run in runs:
            run.apart = run.earliest_s = run.latest_s = None
            if run.clock == "simulated":
                run.start_s, run.timing = (
                    (run.clock_s, "simulated") if run.set_s is None else (run.set_s, "set")
                )
        for boots in _cards(runs):
            estimates = estimate([_boot(boot) for boot in boots], dates)
            for boot, found in zip(boots, estimates, strict=True):
                _place(boot, found)
                withdrawn += [run for run in boot if _judge_estimate(run, found.trusted, dates)]
        _flag_overlaps([run for run in runs if run.clock != "simulated"])
        db.executemany(
            "UPDATE runs SET start_s = ?1, timing = ?2, earliest_s = ?3, latest_s = ?4, apart = ?5, "
            "estimated = ?2 IN ('estimated', 'simulated') WHERE key = ?6",
            [(*run.result, run.key) for run, old in zip(runs, before, strict=True) if run.result != old],
        )
        for run in withdrawn:
            erase_part(store, device, run.id, WHOLE_RUN)
        spans = [(held.start_s, held.stop_s) for held in dates if held.withdrawn]
        for run in runs:
            if not run.given and run.timing != "estimated":
                _erase_within(store, device, run.id, run.length_s, _in_run(spans, run.start_s))


def settle_run(store: Store, run: StoredRun, *, is_new: bool) -> None:
    """Do what `settle` would for a run that is new or has grown, and read the others only if they matter."""
    if run.timing == "estimated" or _others_matter(store, run, is_new):
        settle(store, run.device)
    else:
        _erase_within(store, run.device, run.id, run.length_s, spans_to_erase(store, run))


def spans_to_erase(store: Store, run: StoredRun) -> list[Span]:
    """All of a run, in its own time, that neither host nor device may keep. It can reach past the run's end."""
    spans = erased_parts(store, run.device, run.id)
    if not run.given_to and run.timing != "estimated":
        dates = [(start_s, stop_s) for _, start_s, stop_s, _ in withdrawn_dates(store, run.device)]
        spans += _in_run(dates, run.start_s)
    return sorted(set(spans))


def erasable_span(run: StoredRun, onsets: Span) -> Span:
    """What to erase for a part of a run. A run that goes by the dates may go on, and become the next wearer's."""
    goes_by_dates = not (run.given_to or run.apart or run.timing == "estimated")
    end_s = run.length_s + _PAST_THE_END_S if goes_by_dates else END_OF_RUN_S
    return max(0.0, onsets[0]), min(onsets[1], end_s)


def set_holder(store: Store, device: str, run_id: str, wearer: int | None) -> None:
    """Give a whole run to the wearer with this key, or with None leave it to the dates. Then `settle`."""
    store.db.execute("DELETE FROM run_holders WHERE device = ? AND run = ?", (device, run_id))
    store.db.execute(
        "INSERT INTO run_holders (device, run, wearer) SELECT ?, ?, key FROM wearers WHERE key = ?",
        (device, run_id, wearer),
    )


def set_start(store: Store, device: str, run_id: str, start_s: float | None) -> None:
    """Give a run its true start, or with None leave it to its clocks. Then `settle`."""
    store.db.execute("DELETE FROM run_starts WHERE device = ? AND run = ?", (device, run_id))
    if start_s is not None:
        query = "INSERT INTO run_starts (device, run, start_s) VALUES (?, ?, ?)"
        store.db.execute(query, (device, run_id, start_s))


def shifted_starts(store: Store, run: StoredRun, start_s: float) -> dict[str, float]:
    """The start of each run of the same boot, by id, if this one began at `start_s`."""
    rows = store.db.execute(
        "SELECT id, start_s FROM runs WHERE device = :device "
        "AND (key = :key OR boot = (SELECT boot FROM runs WHERE key = :key))",
        {"device": run.device, "key": run.key},
    )
    return {run_id: start_s + (other_s - run.start_s) for run_id, other_s in rows}


def possible_starts(store: Store, run: StoredRun) -> Span:
    """The earliest and latest start that the order of runs and the contacts with the host leave a run."""
    for boots in _cards(_load(store, run.device)):
        for index, boot in enumerate(boots):
            offsets = {member.key: member.boot_s - boot[0].boot_s for member in boot}
            if run.key in offsets:
                described = [_boot(other, free=other is boot) for other in boots]
                earliest_s, latest_s = limits(described, [other.heard_s for other in described])[index]
                return earliest_s + offsets[run.key], latest_s + offsets[run.key]
    return 0.0, math.inf


def _others_matter(store: Store, run: StoredRun, is_new: bool) -> bool:
    questions = ["SELECT 1 FROM run_starts WHERE device = :device"] if is_new else []
    if run.timing != "simulated":
        if is_new:
            questions.append(_ESTIMATED_NEIGHBOUR)
        questions.append(
            "SELECT 1 FROM runs WHERE device = :device AND key != :key AND clock != 'simulated' "
            "AND start_s >= :start - (SELECT max(length_s) FROM runs WHERE device = :device) "
            "AND start_s < :stop AND start_s + length_s > :start"
        )
    values = {"device": run.device, "key": run.key, "start": run.start_s, "stop": run.stop_s}
    return any(store.db.execute(f"{question} LIMIT 1", values).fetchone() for question in questions)


def _load(store: Store, device: str) -> list[_SettlingRun]:
    rows = store.db.execute(
        "SELECT r.key, r.id, length_s, card, clock, r.boot, r.boot_s, coalesce(clock_s, r.start_s), "
        "coalesce(heard_s, r.start_s + length_s), clock_error_s, uptime_s, not_before_s, "
        "b.start_s, s.start_s, h.wearer IS NOT NULL, r.start_s, timing, earliest_s, latest_s, apart "
        "FROM runs r LEFT JOIN boots b ON b.device = r.device AND b.boot = r.boot "
        "LEFT JOIN run_starts s ON s.device = r.device AND s.run = r.id "
        "LEFT JOIN run_holders h ON h.device = r.device AND h.run = r.id "
        "WHERE r.device = ? ORDER BY card, base, length_s > 0, r.key",
        (device,),
    )
    return [_SettlingRun(*row) for row in rows]


def _dates(store: Store, device: str) -> list[HeldSpan]:
    query = "SELECT start_s, coalesce(stop_s, ?), wearer FROM assignments WHERE device = ?"
    present = store.db.execute(query, (math.inf, device))
    return [
        *(HeldSpan(start_s, stop_s, key, withdrawn=False) for start_s, stop_s, key in present),
        *(
            HeldSpan(start_s, stop_s, key, withdrawn=True)
            for _, start_s, stop_s, key in withdrawn_dates(store, device)
        ),
    ]


def _cards(runs: Sequence[_SettlingRun]) -> Iterator[list[list[_SettlingRun]]]:
    """For each card its boots in order, and for each boot its runs."""
    real = [run for run in runs if run.clock != "simulated"]
    for _, of_card in groupby(real, key=lambda run: run.card):
        boots = groupby(of_card, key=lambda run: run.boot or run.key)
        yield [sorted(of_boot, key=lambda run: run.boot_s) for _, of_boot in boots]


def _known_start(boot: Sequence[_SettlingRun]) -> tuple[float | None, Timing]:
    first = boot[0]
    for run in boot:
        if run.set_s is not None:
            return run.set_s - (run.boot_s - first.boot_s), "set"
    if first.clock == "anchored":
        return first.clock_s, "anchored"
    if first.anchor_s is not None:
        return first.anchor_s + first.boot_s, "anchored"
    return None, "estimated"


def _boot(runs: Sequence[_SettlingRun], *, free: bool = False) -> Boot:
    first, last_heard = runs[0], max(runs, key=lambda run: run.heard_s)
    return Boot(
        length_s=max(run.boot_s + run.length_s for run in runs) - first.boot_s,
        known_s=None if free else _known_start(runs)[0],
        clock_s=first.clock_s,
        heard_s=last_heard.heard_s,
        clock_error_s=last_heard.clock_error_s,
        uptime_s=last_heard.uptime_s,
        not_before_s=first.not_before_s or -math.inf,
    )


def _place(boot: Sequence[_SettlingRun], found: BootEstimate) -> None:
    timing = _known_start(boot)[1]
    for run in boot:
        offset_s = run.boot_s - boot[0].boot_s
        run.start_s, run.timing = found.start_s + offset_s, timing
        if timing == "estimated":
            run.earliest_s, run.latest_s = found.earliest_s + offset_s, found.latest_s + offset_s


def _judge_estimate(run: _SettlingRun, trusted: bool, dates: Sequence[HeldSpan]) -> bool:
    """Keep an estimated run apart if it can be more than one person's. Says whether it is a withdrawn one's."""
    if run.earliest_s is None or run.latest_s is None or run.given:
        return False
    as_dated = holders(dates, run.start_s, run.start_s + run.length_s)
    possible = as_dated + holders(dates, run.earliest_s, run.latest_s)
    if len({held.wearer for held in possible}) > 1:
        run.apart = "undated"
    likely = as_dated if trusted else possible
    return bool(likely) and all(held.withdrawn for held in likely)


def _flag_overlaps(runs: Sequence[_SettlingRun]) -> None:
    """One device makes one run at a time. An estimate that finds no room casts no doubt on a known time."""
    under_way: list[_SettlingRun] = []
    for run in sorted(runs, key=lambda run: run.start_s):
        under_way = [other for other in under_way if other.start_s + other.length_s > run.start_s + SLACK_S]
        if run.length_s <= SLACK_S:
            continue
        for other in under_way:
            guesses = [one_of_two for one_of_two in (run, other) if one_of_two.timing == "estimated"]
            for doubtful in guesses or (run, other):
                doubtful.apart = "overlap"
        under_way.append(run)


def _in_run(dates: Sequence[Span], run_start_s: float) -> list[Span]:
    spans = [
        (max(0.0, start_s - run_start_s), min(END_OF_RUN_S, stop_s - run_start_s))
        for start_s, stop_s in dates
    ]
    return [(first_s, last_s) for first_s, last_s in spans if first_s < last_s]


def _erase_within(store: Store, device: str, run_id: str, length_s: float, spans: Sequence[Span]) -> None:
    """Only as far as the run has come: what follows may yet be the next wearer's."""
    for first_s, last_s in spans:
        if first_s <= length_s:
            erase_part(store, device, run_id, (first_s, min(last_s, length_s + _PAST_THE_END_S)))
