"""Working out, from all that is known of a device, when each run was, which are kept apart and what is erased.

It is done anew after anything that bears on it, so the result does not depend on the order of events.
"""

import math
from collections.abc import Sequence

from echo_host.store import run_clocks
from echo_host.store.database import Store
from echo_host.store.erasure import WHOLE_RUN, erase_part, erased_parts, withdrawn_dates
from echo_host.store.estimating import SLACK_S, Boot, BootEstimate, HeldSpan, estimate, holders, limits
from echo_host.store.queries import TOUCHES_ON_DEVICE, StoredRun
from echo_host.store.run_clocks import RunClocks, known_start
from echo_shared.protocol.erasing import END_OF_RUN_S, Span

# A record of no length can lie at the very end of its run.
_PAST_THE_END_S = 1e-3
_OTHER_BOOTS = (
    "SELECT base FROM runs WHERE device = new.device AND card = new.card "
    "AND clock != 'simulated' AND boot IS NOT new.boot"
)
# A run that only grows leaves those before it as they are.
_UNANCHORED_NEIGHBOUR = (
    "SELECT 1 FROM runs new CROSS JOIN runs near INDEXED BY runs_in_order WHERE new.key = :key "
    "AND near.device = new.device AND near.card = new.card AND near.timing IN ('estimated', 'set') "
    "AND near.base >= iif(:is_new, "
    f"coalesce(({_OTHER_BOOTS} AND base < new.base ORDER BY base DESC LIMIT 1), 0), new.base) "
    f"AND near.base <= coalesce(({_OTHER_BOOTS} AND base > new.base ORDER BY base LIMIT 1), 9e999)"
)


def settle(store: Store, device: str) -> None:
    """Date every run of a device, keep apart those whose wearer is in doubt, and erase what was withdrawn."""
    with store.transaction():
        _settle(store, device, run_clocks.of_device(store, device))


def settle_boot(store: Store, device: str, boot: str) -> None:
    """Do what `settle` would after a boot was anchored, and read only the runs that this can change."""
    query = (
        "SELECT card, min(base), max(base) FROM runs INDEXED BY runs_by_boot "
        "WHERE device = ? AND boot = ? GROUP BY card"
    )
    ranges = store.db.execute(query, (device, boot)).fetchall()
    _settle(store, device, [run for bases in ranges for run in run_clocks.around(store, device, *bases)])


def settle_run(store: Store, run: StoredRun, *, is_new: bool) -> None:
    """Do what `settle` would for a run that is new or has grown, and read only the runs that this can change."""
    if run.timing == "estimated" or _others_matter(store, run, is_new):
        card, base = store.db.execute("SELECT card, base FROM runs WHERE key = ?", (run.key,)).fetchone()
        _settle(store, run.device, run_clocks.around(store, run.device, card, base, base))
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
    for boots in run_clocks.cards(run_clocks.of_device(store, run.device)):
        for index, boot in enumerate(boots):
            offsets = {member.key: member.boot_s - boot[0].boot_s for member in boot}
            if run.key in offsets:
                described = [_boot(other, free=other is boot) for other in boots]
                earliest_s, latest_s = limits(described, [other.heard_s for other in described])[index]
                return earliest_s + offsets[run.key], latest_s + offsets[run.key]
    return 0.0, math.inf


def _others_matter(store: Store, run: StoredRun, is_new: bool) -> bool:
    questions = ["SELECT 1 FROM run_starts WHERE device = :device AND run = :id"] if is_new else []
    if run.timing != "simulated":
        questions += [
            _UNANCHORED_NEIGHBOUR,
            f"SELECT 1 FROM runs r WHERE {TOUCHES_ON_DEVICE} AND key != :key AND clock != 'simulated' "
            "AND start_s + length_s > :start",
        ]
    values = {**vars(run), "start": run.start_s, "stop": run.stop_s, "is_new": is_new}
    return any(store.db.execute(f"{question} LIMIT 1", values).fetchone() for question in questions)


def _settle(store: Store, device: str, runs: Sequence[RunClocks]) -> None:
    """`runs` are in order, and hold all that their estimates rest on. Call it in a transaction."""
    dates = _dates(store, device)
    before = {run.key: run.result for run in runs}
    old_spans = [run.span for run in runs]
    withdrawn = _date(runs, dates)

    # A run that moves can begin or cease to overlap any other, also of another card.
    beside = run_clocks.touching(store, device, _covering(runs, old_spans), but=runs)
    before |= {run.key: run.result for run in beside}
    judged = [*runs, *beside]
    for run in judged:
        run.apart = "undated" if len({held.wearer for held in _possible_holders(run, dates)}) > 1 else None
    _flag_overlaps([*judged, *run_clocks.touching(store, device, [run.span for run in beside], but=judged)])
    store.db.executemany(
        "UPDATE runs SET start_s = ?1, timing = ?2, earliest_s = ?3, latest_s = ?4, apart = ?5, "
        "estimated = ?2 IN ('estimated', 'simulated') WHERE key = ?6",
        [(*run.result, run.key) for run in judged if run.result != before[run.key]],
    )

    for run in withdrawn:
        erase_part(store, device, run.id, WHOLE_RUN)
    spans = [(held.start_s, held.stop_s) for held in dates if held.withdrawn]
    for run in runs:
        if not run.given and run.timing != "estimated":
            _erase_within(store, device, run.id, run.length_s, _in_run(spans, run.start_s))


def _date(runs: Sequence[RunClocks], dates: Sequence[HeldSpan]) -> list[RunClocks]:
    """Give each run its start. Returns the estimated ones that are a withdrawn wearer's."""
    for run in runs:
        run.earliest_s = run.latest_s = None
        if run.clock == "simulated":
            run.start_s, run.timing = (run.clock_s, "simulated") if run.set_s is None else (run.set_s, "set")
    withdrawn = []
    for boots in run_clocks.cards(runs):
        estimates = estimate([_boot(boot) for boot in boots], dates)
        for boot, found in zip(boots, estimates, strict=True):
            _place(boot, found)
            withdrawn += [run for run in boot if _is_withdrawn(run, found.trusted, dates)]
    return withdrawn


def _covering(runs: Sequence[RunClocks], old_spans: Sequence[Span]) -> list[Span]:
    """Few spans that take in where the runs are and where they were. A wrong clock can put one years away."""
    if not runs:
        return []
    start_s, stop_s = min(run.start_s for run in runs), max(run.span[1] for run in runs)
    return [(start_s, stop_s), *(span for span in old_spans if span[0] < start_s or span[1] > stop_s)]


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


def _boot(runs: Sequence[RunClocks], *, free: bool = False) -> Boot:
    first, last_heard = runs[0], max(runs, key=lambda run: run.heard_s)
    return Boot(
        length_s=max(run.boot_s + run.length_s for run in runs) - first.boot_s,
        known_s=None if free else known_start(runs)[0],
        clock_s=first.clock_s,
        heard_s=last_heard.heard_s,
        clock_error_s=last_heard.clock_error_s,
        uptime_s=last_heard.uptime_s,
        not_before_s=first.not_before_s or -math.inf,
    )


def _place(boot: Sequence[RunClocks], found: BootEstimate) -> None:
    timing = known_start(boot)[1]
    for run in boot:
        offset_s = run.boot_s - boot[0].boot_s
        run.start_s, run.timing = found.start_s + offset_s, timing
        if timing == "estimated":
            run.earliest_s, run.latest_s = found.earliest_s + offset_s, found.latest_s + offset_s


def _possible_holders(run: RunClocks, dates: Sequence[HeldSpan]) -> list[HeldSpan]:
    """Those whose an estimated run can be. There are none for a run whose time or wearer is known."""
    if run.earliest_s is None or run.latest_s is None or run.given:
        return []
    return holders(dates, *run.span) + holders(dates, run.earliest_s, run.latest_s)


def _is_withdrawn(run: RunClocks, trusted: bool, dates: Sequence[HeldSpan]) -> bool:
    likely = _possible_holders(run, dates)
    if likely and trusted:
        likely = holders(dates, *run.span)
    return bool(likely) and all(held.withdrawn for held in likely)


def _flag_overlaps(runs: Sequence[RunClocks]) -> None:
    """One device makes one run at a time. An estimate that finds no room casts no doubt on a known time."""
    under_way: list[RunClocks] = []
    for run in sorted(runs, key=lambda run: run.start_s):
        under_way = [other for other in under_way if other.start_s + other.length_s > run.start_s + SLACK_S]
        if run.length_s <= SLACK_S or run.clock == "simulated":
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
