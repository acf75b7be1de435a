"""Giving a run to records that have lost theirs, so that whatever can be read is delivered."""

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence

from echo_device.delivery.streams import Stream
from echo_shared.protocol.codec import MessageError, decode_record
from echo_shared.protocol.messages import Moment, Run
from echo_shared.protocol.records import Gesture, Minute, Notice, Record

# A record is made within this long of its end. Only a notice can be about an earlier time.
_MAX_DELAY_S = 30.0
_MAX_SEQ = 2**62


def merge_copy(
    database: sqlite3.Connection, listed: Sequence[Stream], copied: Sequence[Stream]
) -> list[Stream]:
    """The streams of the outbox's list and of its spare copy together, in order."""
    streams = {stream.run.id: stream for stream in listed}
    for spare in copied:
        stream = streams.setdefault(spare.run.id, spare)
        stream.last, stream.length_s = max(stream.last, spare.last), max(stream.length_s, spare.length_s)
    ordered = sorted(streams.values(), key=lambda stream: (stream.run.base, stream.number))
    if copied and ordered[-1] is copied[-1]:
        # The copy is made as a run begins, so it does not say how far the newest one came.
        for seq, record in _records(database, ordered[-1].last, _MAX_SEQ):
            _extend(ordered[-1], seq, record)
    return ordered


def adopt_orphans(database: sqlite3.Connection, known: Sequence[Stream]) -> list[Stream]:
    """The known streams and new ones, marked `recovered`, for the records between them. All in order."""
    streams: list[Stream] = []
    number = max((stream.number for stream in known), default=0)
    after = 0
    for following in (*known, None):
        through = following.run.base if following else _MAX_SEQ
        seen: list[Record] = []
        for seq, record in _records(database, after, through):
            if not seen or _begins_a_run(record, seen):
                number += 1
                streams.append(_new_stream(number, seq - 1, record, known[-1].run if known else None))
                seen = []
            _extend(streams[-1], seq, record)
            seen = [*(other for other in seen if type(other) is not type(record)), record]
        if following:
            streams.append(following)
            after = max(after, following.last)
    return streams


def _records(database: sqlite3.Connection, after: int, through: int) -> Iterator[tuple[int, Record]]:
    if after >= through:
        return
    query = "SELECT seq, CAST(record AS BLOB) FROM records WHERE seq > ? AND seq <= ? ORDER BY seq"
    for seq, text in database.execute(query, (after, through)):
        try:
            yield seq, decode_record(text)
        except MessageError:
            continue


def _extend(stream: Stream, seq: int, record: Record) -> None:
    stream.last = seq
    stream.length_s = max(stream.length_s, record.onset_s + record.duration_s)


def _begins_a_run(record: Record, latest_of_each_kind: Sequence[Record]) -> bool:
    """Time starts again with each run."""
    if isinstance(record, Notice):
        return False
    for earlier in latest_of_each_kind:
        if (
            type(earlier) is type(record)
            and isinstance(record, Gesture | Minute)
            and record.onset_s <= earlier.onset_s
        ):
            return True
        if isinstance(earlier, Minute):
            reached_s = earlier.onset_s + earlier.duration_s
            if record.onset_s + record.duration_s < reached_s - _MAX_DELAY_S:
                return True
    return False


def _new_stream(number: int, base: int, first: Record, like: Run | None) -> Stream:
    """Its id comes from its first record, so that recovering it twice gives one run. Its time is unknown."""
    run_id = hashlib.sha256(f"{base} {first!r}".encode()).hexdigest()[:16]
    run = Run(
        id=run_id,
        base=base,
        start=Moment(boot=f"recovered-{run_id}", boot_s=0.0, clock_s=0.0),
        source=like.source if like else "unknown",
        rate_hz=like.rate_hz if like else 1.0,
        channels=like.channels if like else (),
        unit=like.unit if like else None,
        recovered=True,
    )
    return Stream(number, run, last=base, cursor=base)
