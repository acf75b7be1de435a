"""Reading the store by device. A span runs from `start_s` up to `stop_s`, in Unix seconds.

One person's data is read through `echo_host.store.wear`.
"""

import heapq
import json
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, Generic, Literal, TypeVar

import msgspec

from echo_host.store.database import Store
from echo_host.store.times import utc_text
from echo_shared.protocol.codec import KNOWN_KINDS
from echo_shared.protocol.messages import Status
from echo_shared.protocol.records import Gesture, Record
from echo_shared.protocol.streams import SignalStream, SignalStreams

Kind = TypeVar("Kind", bound=Record)
Timing = Literal["anchored", "set", "estimated", "simulated"]
Apart = Literal["overlap", "undated"]

# A wearable in range is heard every 10 s.
_SILENCE_S = 45.0
# In the order of the fields of `StoredRun`.
_RUN_COLUMNS = (
    "r.key, r.device, r.id, r.start_s, r.estimated, r.length_s, r.source, r.rate_hz, r.channels, r.unit, "
    "r.lost, r.timing, r.apart, w.pseudonym, r.earliest_s, r.latest_s, r.streams"
)
_RUN_TABLES = (
    "runs r LEFT JOIN run_holders h ON h.device = r.device AND h.run = r.id "
    "LEFT JOIN wearers w ON w.key = h.wearer"
)
_TOUCHES = "r.start_s + r.length_s >= :start AND r.start_s < :stop"
# The longest run says how far back in the index to look.
TOUCHES_ON_DEVICE = (
    f"{_TOUCHES} AND r.device = :device "
    "AND r.start_s >= :start - 1 - (SELECT max(length_s) FROM runs WHERE device = :device)"
)


@dataclass(frozen=True)
class StoredRun:
    """One start of a device.

    Attributes:
        estimated: Whether the start is a guess, or comes from a simulated clock. `timing` says which.
        lost: Records that the device made and the host will never have.
        apart: Why the dates cannot say whose it is: another run of the device `overlap`s it, or it is
            `undated` and could be either of two wearers'.
        given_to: The wearer whose it is whatever the dates say.
        earliest_s: With `latest_s`, the limits of an estimated start.
    """

    key: int
    device: str
    id: str
    start_s: float
    estimated: bool
    length_s: float
    source: str
    rate_hz: float
    channels: tuple[str, ...]
    unit: str | None
    lost: int
    timing: Timing = "anchored"
    apart: Apart | None = None
    given_to: str | None = None
    earliest_s: float | None = None
    latest_s: float | None = None
    streams: SignalStreams = ()

    @property
    def stop_s(self) -> float:
        """The last moment of it that the host knows of."""
        return self.start_s + self.length_s


_RUN_FIELDS = [field.name for field in fields(StoredRun)]


@dataclass(frozen=True, slots=True)
class Stored(Generic[Kind]):
    """A record with its place. `key` rises in the order of arrival."""

    key: int
    run: StoredRun
    seq: int
    record: Kind

    @property
    def time_s(self) -> float:
        return self.run.start_s + self.record.onset_s

    def as_row(self) -> dict[str, Any]:
        """The keys that `echo-host events` gives."""
        return {
            "device": self.run.device,
            "seq": self.seq,
            "time": utc_text(self.time_s),
            **msgspec.structs.asdict(self.record),
            "time_estimated": self.run.estimated,
            "run": self.run.id,
            "source": self.run.source,
        }


@dataclass(frozen=True)
class StoredDevice:
    """A device as last heard. `erasure_due` holds until it has confirmed that it erased what was withdrawn."""

    id: str
    status: Status | None
    last_contact_s: float | None
    erasure_due: bool = False

    @property
    def online(self) -> bool:
        heard = self.last_contact_s is not None and abs(time.time() - self.last_contact_s) < _SILENCE_S
        return heard and self.status is not None and self.status.state not in ("stopped", "lost")


def devices(store: Store) -> list[StoredDevice]:
    """Every device that has been heard, by id."""
    rows = store.db.execute("SELECT id, status, last_contact_s, erasure_due FROM devices ORDER BY id")
    return [
        StoredDevice(name, msgspec.json.decode(status, type=Status) if status else None, contact_s, bool(due))
        for name, status, contact_s, due in rows
    ]


def device_ids(store: Store) -> list[str]:
    """The id of every device that has been heard, in order."""
    return [device for (device,) in store.db.execute("SELECT id FROM devices ORDER BY id")]


def runs(
    store: Store, device: str | None = None, start_s: float = -math.inf, stop_s: float = math.inf
) -> list[StoredRun]:
    """The runs of one device, or of all, that touch a span.

    Returns:
        The runs, oldest first. The length of a run in progress lags by up to a minute.
    """
    return list(stream_runs(store, device, start_s, stop_s))


def stream_runs(
    store: Store, device: str | None, start_s: float, stop_s: float, order: str = "r.start_s, r.key"
) -> Iterator[StoredRun]:
    """`runs`, one at a time. `order` is SQL, for the store's own modules."""
    touches = _TOUCHES if device is None else TOUCHES_ON_DEVICE
    return select_runs(store, touches, {"device": device, "start": start_s, "stop": stop_s}, order)


def find_run(store: Store, device: str, run_id: str) -> StoredRun | None:
    """The run of a device with this id, or None."""
    found = list(select_runs(store, "r.device = :device AND r.id = :id", {"device": device, "id": run_id}))
    return found[0] if found else None


def select_runs(
    store: Store, condition: str, values: dict[str, object], order: str = "r.start_s, r.key"
) -> Iterator[StoredRun]:
    """For the store's own modules: the runs that meet an SQL condition on `r`, or on their holder `w`."""
    query = f"SELECT {_RUN_COLUMNS} FROM {_RUN_TABLES} WHERE {condition} ORDER BY {order}"
    for row in store.db.execute(query, values):
        run = dict(zip(_RUN_FIELDS, row, strict=True))
        run["estimated"] = bool(run["estimated"])
        run["channels"], run["streams"] = _signals(run["channels"], run["streams"])
        yield StoredRun(**run)


def stored_kinds(store: Store) -> list[str]:
    """The known kinds of record of which the store has any."""
    query = "SELECT 1 FROM runs CROSS JOIN records ON records.run = runs.key WHERE kind = ? LIMIT 1"
    return [kind for kind in KNOWN_KINDS if store.db.execute(query, (kind,)).fetchone()]


def next_base(store: Store, device: str) -> int:
    """The sequence number that a simulated device's next run follows on from."""
    query = "SELECT coalesce(max(cursor), 0) FROM runs WHERE device = ?"
    return int(store.db.execute(query, (device,)).fetchone()[0])


def lost_records(store: Store) -> dict[str, int]:
    """How many records each device made that the host will never have."""
    return dict(store.db.execute("SELECT device, sum(lost) FROM runs GROUP BY device"))


def records(
    store: Store,
    kind: type[Kind],
    device: str | None = None,
    start_s: float = -math.inf,
    stop_s: float = math.inf,
) -> Iterator[Stored[Kind]]:
    """The gestures that start in a span, or the records of another kind that overlap it.

    Args:
        store: The open store.
        kind: The class of the records.
        device: Only this device's.
        start_s: The start of the span.
        stop_s: Its end.

    Yields:
        The records, run by run and in order of onset.
    """
    for run in runs(store, device, start_s, stop_s):
        yield from _of_run(store, run, kind, (start_s, stop_s), None, "onset_s, key")


def records_as_made(
    store: Store, kind: type[Kind], device: str, start_s: float, stop_s: float, *, label: str | None = None
) -> Iterator[Stored[Kind]]:
    """What `records` gives, in the order in which the device made it, and only with its `label` if given."""
    for run in list(stream_runs(store, device, start_s, stop_s, "+r.card, r.base, r.start_s, r.key")):
        yield from _of_run(store, run, kind, (start_s, stop_s), label, "+seq")


def latest_records(
    store: Store,
    kind: type[Kind],
    count: int,
    device: str | None = None,
    start_s: float = -math.inf,
    stop_s: float = math.inf,
    *,
    label: str | None = None,
) -> list[Stored[Kind]]:
    """The latest `count` of what `records` gives, oldest first, and only with its `label` if given."""
    latest: list[Stored[Kind]] = []
    touches = _TOUCHES
    if device is not None:
        # The plus sign keeps SQLite to the index that has the runs in the order wanted.
        touches += " AND +r.device = :device"
    values: dict[str, object] = {"device": device, "start": start_s, "stop": stop_s}
    for run in select_runs(store, touches, values, order="r.start_s + r.length_s DESC"):
        if len(latest) == count and run.stop_s < latest[-1].time_s:
            break
        newest_first = f"onset_s DESC, key DESC LIMIT {min(count, 2**62):d}"
        more = _of_run(store, run, kind, (start_s, stop_s), label, newest_first)
        latest = heapq.nlargest(count, [*latest, *more], key=lambda stored: (stored.time_s, stored.key))
    return latest[::-1]


def arrivals(store: Store, kind: type[Kind], after_key: int = 0, most: int = 1000) -> list[Stored[Kind]]:
    """The last `most` records to arrive after the one with `after_key`, in order of arrival."""
    # The index of gestures serves only a query that spells out their kind.
    newest_first = f"key > ? AND kind = '{kind.kind()}' ORDER BY key DESC LIMIT ?"
    return _by_key(store, kind, newest_first, after_key, most)[::-1]


def find_record(store: Store, kind: type[Kind], key: int) -> Stored[Kind] | None:
    """The record with this `Stored.key`, or None if there is none of that kind."""
    return next(iter(_by_key(store, kind, "key = ? AND kind = ?", key, kind.kind())), None)


def quarantine_counts(store: Store) -> dict[str, int]:
    """How many messages were refused, for each reason."""
    return dict(store.db.execute("SELECT reason, count FROM quarantine_counts ORDER BY reason"))


def _of_run(
    store: Store, run: StoredRun, kind: type[Kind], span: tuple[float, float], label: str | None, order: str
) -> Iterator[Stored[Kind]]:
    condition = "onset_s >= :start"
    if kind is not Gesture:
        condition = "(onset_s >= :start OR onset_s + duration_s > :start)"
    if label is not None:
        condition += " AND json_extract(record, '$.label') = :label"
    rows = store.db.execute(
        "SELECT key, seq, record FROM records "
        f"WHERE run = :run AND kind = :kind AND {condition} AND onset_s < :stop ORDER BY {order}",
        {
            "run": run.key,
            "kind": kind.kind(),
            "start": span[0] - run.start_s,
            "stop": span[1] - run.start_s,
            "label": label,
        },
    )
    decode = msgspec.json.Decoder(kind).decode
    for key, seq, text in rows:
        yield Stored(key, run, seq, decode(text))


def _by_key(store: Store, kind: type[Kind], condition: str, *values: object) -> list[Stored[Kind]]:
    rows = store.db.execute(f"SELECT key, run, seq, record FROM records WHERE {condition}", values).fetchall()
    keys = json.dumps(list({row[1] for row in rows}))
    among = select_runs(store, "r.key IN (SELECT value FROM json_each(:keys))", {"keys": keys})
    found = {run.key: run for run in among}
    return [
        Stored(key, found[run], seq, msgspec.json.decode(text, type=kind)) for key, run, seq, text in rows
    ]


@lru_cache(maxsize=64)
def _signals(channels: str, streams: str) -> tuple[tuple[str, ...], SignalStreams]:
    """Nearly all runs have the same, and so share them."""
    return tuple(json.loads(channels)), msgspec.json.decode(streams, type=tuple[SignalStream, ...])
