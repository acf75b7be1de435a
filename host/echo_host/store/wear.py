"""Whose data is whose. Every moment of every run is in exactly one part, unless it was erased.

A run that was given to a wearer is theirs, and one that is kept apart is nobody's. Any other is split by the
dates of its device. A record belongs to the part that it begins in, but a minute is shared out.
"""

import bisect
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import msgspec

from echo_host.store import queries
from echo_host.store.database import Store
from echo_host.store.erasure import MAX_MINUTE_S, erased_parts, withdrawn_dates
from echo_host.store.people import Assignment, assignments
from echo_host.store.queries import Kind, Stored, StoredRun
from echo_shared.protocol.codec import KNOWN_KINDS
from echo_shared.protocol.erasing import Span, cut_minute, subtract
from echo_shared.protocol.records import Gesture, Minute, Record

_ROUNDING_S = 2e-3
_IN_PART = "run = :run AND onset_s >= :first AND onset_s < :last"
# A cross join keeps SQLite to this order, in which it looks at no other run.
_GIVEN_RUNS = (
    "FROM wearers CROSS JOIN run_holders ON wearer = wearers.key "
    "CROSS JOIN runs ON runs.device = run_holders.device AND id = run WHERE pseudonym = :wearer"
)


@dataclass(frozen=True, slots=True)
class Wear:
    """The part of a run that is one wearer's, or nobody's.

    Attributes:
        wearer: A pseudonym, or None for nobody.
        onsets: Where in the run's own time the part begins and ends. Either can be infinite.
        start_s: With `stop_s`, the same in Unix seconds, cut to the span that was asked for.
    """

    run: StoredRun
    wearer: str | None
    onsets: Span
    start_s: float
    stop_s: float

    @property
    def first_s(self) -> float:
        """The start, or the run's if that is later."""
        return max(self.start_s, self.run.start_s)

    @property
    def last_s(self) -> float:
        """The stop, or the end of the run if that is earlier."""
        return min(self.stop_s, self.run.stop_s)

    @property
    def span_in_run(self) -> Span:
        """`start_s` and `stop_s` in the run's own time."""
        first_s, last_s = self.onsets
        # Where the span asked for cuts nothing, the part's own limits are exact and a difference is not.
        if self.start_s > self.run.start_s + first_s:
            first_s = self.start_s - self.run.start_s
        if self.stop_s < self.run.start_s + last_s:
            last_s = self.stop_s - self.run.start_s
        return first_s, last_s


def parts(
    store: Store,
    wearer: str | None = None,
    *,
    device: str | None = None,
    start_s: float = -math.inf,
    stop_s: float = math.inf,
) -> list[Wear]:
    """The parts of runs in a span. The cost depends on how many there are, and not on the size of the store.

    Args:
        store: The open store.
        wearer: A pseudonym. Without it, everybody's parts and nobody's.
        device: Only this device's.
        start_s: The start of the span, in Unix seconds.
        stop_s: Its end.

    Returns:
        The parts, in order of time.
    """
    return list(stream_parts(store, wearer, device=device, start_s=start_s, stop_s=stop_s))


def stream_parts(
    store: Store,
    wearer: str | None = None,
    *,
    device: str | None = None,
    start_s: float = -math.inf,
    stop_s: float = math.inf,
) -> Iterator[Wear]:
    """`parts`, one at a time. Take them quickly: until the last, a withdrawal cannot wipe the database's log."""
    if wearer is None:
        runs = queries.stream_runs(store, device, start_s, stop_s)
    else:
        runs = _runs_of(store, wearer, device, start_s, stop_s)
    dates = cache(lambda name: assignments(store, device=name))
    # A part can begin after later runs do, and waits for them.
    waiting: list[Wear] = []
    for run in runs:
        while waiting and waiting[0].first_s < run.start_s:
            yield waiting.pop(0)
        for holder, onsets in _split(store, run, dates(run.device)):
            first_s = max(start_s, run.start_s + onsets[0])
            last_s = min(stop_s, run.start_s + onsets[1])
            chosen = wearer is None or (holder or "").lower() == wearer.lower()
            if chosen and first_s < last_s:
                bisect.insort(waiting, Wear(run, holder, onsets, first_s, last_s), key=_in_time)
    yield from waiting


def parts_of_run(store: Store, run: StoredRun) -> list[Wear]:
    """All parts of one run."""
    split = _split(store, run, assignments(store, device=run.device))
    return [Wear(run, holder, span, run.start_s + span[0], run.start_s + span[1]) for holder, span in split]


def unassigned_parts(store: Store) -> list[Wear]:
    """The parts that are nobody's, in order of time. Only the time between assignments is searched."""
    runs = {run.key: run for run in queries.select_runs(store, "r.apart IS NOT NULL", {}, order="r.apart")}
    for device in queries.device_ids(store):
        held = [(dates.start_s, dates.stop_s) for dates in assignments(store, device=device)]
        erased = [(start_s, stop_s) for _, start_s, stop_s, _ in withdrawn_dates(store, device)]
        for span in subtract((-math.inf, math.inf), held + erased):
            runs |= {run.key: run for run in queries.runs(store, device, *span)}
    found = [part for run in runs.values() for part in parts_of_run(store, run)]
    nobodys = [part for part in found if part.wearer is None and _has_data(store, part)]
    return sorted(nobodys, key=_in_time)


def wearer_of(store: Store, stored: Stored[Kind]) -> str | None:
    """The pseudonym of the wearer whose record this is, or None if it is nobody's."""
    for holder, (first_s, last_s) in _split(store, stored.run, assignments(store, device=stored.run.device)):
        if first_s <= stored.record.onset_s < last_s:
            return holder
    return None


def records(
    store: Store, part: Wear, kind: type[Kind], *, overlapping: bool = False
) -> Iterator[Stored[Kind]]:
    """Stream the records that begin in a part.

    Args:
        store: The open store.
        part: One of `parts`.
        kind: The class of the records.
        overlapping: Also give the minute that began before the span that was asked for, as at midnight.

    Yields:
        The records in order of onset. A minute that a hand-over falls in is cut to this wearer's share.
    """
    first_s, last_s = part.span_in_run
    rows = store.db.execute(
        f"SELECT key, seq, record FROM records WHERE kind = :kind AND {_IN_PART} ORDER BY onset_s, key",
        _values(part, kind),
    )
    decode = msgspec.json.Decoder(kind).decode
    for key, seq, text in rows:
        record = decode(text)
        if isinstance(record, Minute):
            share = cut_minute(record, *part.onsets)
            if share is None or share.onset_s >= last_s:
                continue
            began_before = part.onsets[0] < first_s and share.onset_s < first_s
            if began_before and not (overlapping and share.onset_s + share.duration_s > first_s):
                continue
            record = share  # type: ignore[assignment]
        yield Stored(key, part.run, seq, record)


def other_records(store: Store, part: Wear) -> Iterator[tuple[int, str, float, float, str]]:
    """Stream a part's records of kinds that this release does not know.

    Yields:
        Each one's sequence number, kind, onset, duration and JSON, as the device sent it.
    """
    known = ", ".join(f"'{kind}'" for kind in KNOWN_KINDS)
    yield from store.db.execute(
        "SELECT seq, kind, onset_s, duration_s, record FROM records INDEXED BY records_by_time "
        f"WHERE {_IN_PART} AND kind NOT IN ({known}) ORDER BY onset_s, key",
        _values(part, Record),
    )


def count_records(store: Store, part: Wear, kind: type[Record] | None = None) -> int:
    """How many records of one kind, or of any, begin in a part."""
    of_kind = "AND kind = :kind" if kind else ""
    first_s, last_s = part.span_in_run
    values = {"run": part.run.key, "first": first_s, "last": last_s, "kind": kind and kind.kind()}
    query = f"SELECT count(*) FROM records INDEXED BY records_by_time WHERE {_IN_PART} {of_kind}"
    return int(store.db.execute(query, values).fetchone()[0])


def revision(store: Store, part: Wear, kinds: Sequence[type[Record]]) -> list[object]:
    """Plain values that change whenever a part's `records` of these kinds do, or their corrected labels.

    Only indexes are read. A record never changes, and its key is never used again.
    """
    first_s, last_s = part.span_in_run
    values = {"run": part.run.key, "first": first_s - MAX_MINUTE_S, "last": last_s}
    names = ", ".join(f"'{kind.kind()}'" for kind in kinds)
    query = f"SELECT count(*), max(key) FROM records WHERE kind IN ({names}) AND {_IN_PART}"
    count, newest = store.db.execute(query, values).fetchone()
    corrected = store.db.execute(
        "SELECT key, label FROM records CROSS JOIN corrections ON corrections.record = key "
        f"WHERE kind = '{Gesture.kind()}' AND {_IN_PART} ORDER BY key",
        values,
    ).fetchall()
    # A hand-over further off than this cuts none of its minutes.
    cuts = max(part.onsets[0], first_s - MAX_MINUTE_S), min(part.onsets[1], last_s + MAX_MINUTE_S)
    return [part.run.key, first_s, last_s, cuts, count, newest, corrected]


def extent(store: Store, wearer: str) -> Span | None:
    """Unix times between which all of a wearer's parts lie, or None if they can have none. Indexes tell."""
    query = f"SELECT min(start_s), max(start_s + length_s) {_GIVEN_RUNS}"
    limits = store.db.execute(query, {"wearer": wearer}).fetchall()
    for held in assignments(store, wearer):
        first_s, last_s = store.db.execute(
            "SELECT (SELECT min(start_s) FROM runs WHERE device = :device), "
            "(SELECT max(start_s) FROM runs WHERE device = :device) + "
            "(SELECT max(length_s) FROM runs WHERE device = :device)",
            {"device": held.device},
        ).fetchone()
        if first_s is not None:
            limits.append((max(first_s, held.start_s), min(last_s, held.stop_s)))
    spans = [(first_s, last_s) for first_s, last_s in limits if first_s is not None and first_s <= last_s]
    if not spans:
        return None
    return min(first_s for first_s, _ in spans), max(last_s for _, last_s in spans)


def _in_time(part: Wear) -> tuple[float, int]:
    return part.first_s, part.run.key


def _has_data(store: Store, part: Wear) -> bool:
    return part.last_s - part.first_s > _ROUNDING_S or count_records(store, part) > 0


def _values(part: Wear, kind: type[Record]) -> dict[str, object]:
    first_s, last_s = part.span_in_run
    if kind is Minute:
        first_s -= MAX_MINUTE_S
    return {"run": part.run.key, "kind": kind.kind(), "first": first_s, "last": last_s}


def _runs_of(
    store: Store, wearer: str, device: str | None, start_s: float, stop_s: float
) -> Iterator[StoredRun]:
    """The runs that can have a part of this wearer's, oldest first."""
    given = queries.select_runs(
        store,
        f"r.key IN (SELECT runs.key {_GIVEN_RUNS} AND start_s + length_s >= :start AND start_s < :stop)",
        {"wearer": wearer, "start": start_s, "stop": stop_s},
    )
    sources: list[Iterator[StoredRun]] = [(run for run in given if device in (None, run.device))]
    for held in assignments(store, wearer, device=device, start_s=start_s, stop_s=stop_s):
        sources.append(queries.stream_runs(store, held.device, held.start_s, held.stop_s))
    in_order = heapq.merge(*sources, key=lambda run: (run.start_s, run.key))
    return (next(copies) for _, copies in groupby(in_order, key=lambda run: run.key))


def _split(store: Store, run: StoredRun, dates: Sequence[Assignment]) -> list[tuple[str | None, Span]]:
    """Each holder with their span of the run's own time."""
    held: list[tuple[str | None, Span]] = []
    if run.given_to:
        held.append((run.given_to, (-math.inf, math.inf)))
    elif not run.apart:
        for assignment in dates:
            first_s, last_s = assignment.start_s - run.start_s, assignment.stop_s - run.start_s
            if held and held[-1][0] == assignment.wearer and held[-1][1][1] == first_s:
                first_s = held.pop()[1][0]
            held.append((assignment.wearer, (first_s, last_s)))
    held += [(None, span) for span in subtract((-math.inf, math.inf), [span for _, span in held])]
    erased = erased_parts(store, run.device, run.id)
    return [
        (holder, (first_s, last_s))
        for holder, span in held
        if span[1] > 0 and span[0] <= run.length_s
        for first_s, last_s in subtract(span, erased)
        if last_s > 0 and first_s <= run.length_s
    ]
