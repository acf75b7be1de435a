"""The wearable's records on disk, from the moment that they are made until well after the host has them."""

import secrets
import sqlite3
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

import msgspec

from echo_device.delivery import database, recovery
from echo_device.delivery.streams import Stream, load_copy, save_copy
from echo_shared.closing import Closing
from echo_shared.errors import DeviceError, warn
from echo_shared.files.lock import FolderLock
from echo_shared.protocol.codec import MAX_MESSAGE_BYTES, MessageError, decode_any_record, encode
from echo_shared.protocol.erasing import ERASED_KIND, ERASED_RECORD, Span, record_without
from echo_shared.protocol.fields import SourceKind
from echo_shared.protocol.messages import MAX_BATCH_RECORDS, BatchEntry, Moment, Run
from echo_shared.protocol.records import Gesture, Notice, Record, SignalGap
from echo_shared.protocol.streams import SignalStreams
from echo_shared.protocol.topics import check_device_id

FILE_NAME = "outbox.sqlite"
# Delivered records are kept by count and not by age, as the clock cannot be trusted.
KEPT_RECORDS = 200_000
KEPT_RUNS = 500
MAX_WAITING = 20_000

_ROWS_A_COMMIT = 10_000
_AS_JSON = msgspec.json.Decoder(msgspec.Raw)
Result = TypeVar("Result")


class _OutboxRow(NamedTuple):
    seq: int
    kind: str
    text: bytes


class Outbox(Closing):
    """Only one process can have it open. Once it is open, a failing disk raises nothing.

    When the disk is full it calls `make_room`, which frees raw signal and says whether it did. If that is not
    enough, records wait in memory and are delivered from there, `problem` says so, and `flush` tries again.
    Their numbers are kept in any case, so the host counts those that are lost. A damaged file is rescued.
    """

    def __init__(self, folder: Path, device_id: str | None = None) -> None:
        self.path = folder / FILE_NAME
        self.problem: str | None = None
        self.make_room: Callable[[], bool] = lambda: False
        self.streams: dict[str, Stream] = {}
        self._changed: set[str] = set()
        self._waiting: deque[_OutboxRow] = deque(maxlen=MAX_WAITING)
        self._before_first_run: list[Record] = []
        self._copy_is_behind = False
        self._erased: dict[str, tuple[Sequence[Span], int]] = {}
        self.device_id = check_device_id(device_id) if device_id is not None else ""
        if device_id is None and not self.path.exists():
            raise DeviceError(f"{folder} has no outbox. Give the folder that `echo-device run --state` used.")
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        try:
            self._lock = FolderLock(folder / "lock")
            if not self._lock.acquire():
                raise DeviceError(f"Another echo-device is using {folder}. Stop it, or use another --state.")
            self._open()
        except sqlite3.Error as error:
            raise DeviceError(
                f"Cannot open {self.path}: {error}. Check free space and permissions."
            ) from None

    def begin_run(
        self,
        start: Moment,
        source: SourceKind,
        rate_hz: float,
        channels: Sequence[str],
        unit: str | None,
        streams: SignalStreams = (),
    ) -> Run:
        """Start the stream that `append` adds to. Each run has its own, so copied cards cannot clash."""
        newest = self._attempt(lambda: self._db.execute("SELECT max(seq) FROM records").fetchone()[0])
        base = max([newest or 0, *(stream.last for stream in self.streams.values())])
        number = max((stream.number for stream in self.streams.values()), default=0) + 1
        run = Run(
            id=secrets.token_hex(8),
            base=base,
            start=start,
            source=source,
            rate_hz=rate_hz,
            channels=tuple(channels),
            unit=unit,
            streams=streams,
        )
        self.streams[run.id] = Stream(number, run, last=base, cursor=base)
        self._changed.add(run.id)
        self._save_copy()
        early, self._before_first_run = self._before_first_run, []
        self._number(early)
        self.flush()
        return run

    def append(self, records: Iterable[Record]) -> None:
        """Commit records of the newest run."""
        remaining = iter(records)
        # In portions, so that only a disk that takes nothing makes the queue overflow.
        while portion := list(islice(remaining, min(_ROWS_A_COMMIT, MAX_WAITING))):
            self._number(portion)
            self.flush()
        if self._waiting:
            self.flush()

    def flush(self) -> None:
        """Write waiting records and moved cursors."""
        while self._changed or self._waiting:
            if self._attempt(self._write):
                continue
            if not (self.make_room() or self._attempt(lambda: self._forget_delivered(keep=0))):
                if self._copy_is_behind:
                    self._save_copy()
                return

    def acknowledge(self, run_id: str, cursor: int) -> None:
        """Note the host's cursor. It is saved with the next write: the host ignores what it gets twice."""
        if self.streams[run_id].cursor != cursor:
            self.streams[run_id].cursor = cursor
            self._changed.add(run_id)

    def read(self, stream: Stream, after: int) -> tuple[list[BatchEntry], int]:
        """The next batch's entries, and the number up to which they are all that is held."""
        query = (
            "SELECT seq, CAST(record AS BLOB) FROM records WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?"
        )
        rows: list[tuple[int, bytes]] | None = []
        if not (self._waiting and self._waiting[0].seq <= after + 1):
            values = (after, stream.last, MAX_BATCH_RECORDS)
            rows = self._attempt(lambda: self._db.execute(query, values).fetchall())
        if rows is None:
            return [], after
        in_memory = ((row.seq, row.text) for row in self._waiting if after < row.seq <= stream.last)
        rows += islice(in_memory, MAX_BATCH_RECORDS - len(rows))
        entries: list[BatchEntry] = []
        size = 0
        for seq, record in rows:
            size += len(record)
            if size > MAX_MESSAGE_BYTES // 2 and entries:
                return entries, seq - 1
            try:
                entries.append(BatchEntry(seq, _AS_JSON.decode(record)))
            except msgspec.DecodeError:
                # A record garbled on the card would fail its whole batch. Left out, the host counts it as lost.
                continue
        return entries, rows[-1][0] if len(rows) == MAX_BATCH_RECORDS else stream.last

    def erase(self, stream: Stream, spans: Sequence[Span]) -> bool:
        """Overwrite the delivered records that lie in spans of a run. Says whether the card took it."""
        return self._attempt(lambda: self._erase(stream, spans)) is not None

    @property
    def pending_records(self) -> int:
        """Records of every kind that the host has not acknowledged."""
        return sum(max(0, stream.last - stream.cursor) for stream in self.streams.values())

    def pending_events(self) -> int:
        """The gestures among them. This one reads the disk."""
        query = "SELECT count(*) FROM records WHERE seq > ? AND seq <= ? AND kind = ?"
        spans = [(stream.cursor, stream.last, Gesture.kind()) for stream in self.streams.values()]
        stored = self._attempt(lambda: sum(self._db.execute(query, span).fetchone()[0] for span in spans))
        return (stored or 0) + sum(row.kind == Gesture.kind() for row in self._only_in_memory())

    @property
    def damaged_copies(self) -> list[Path]:
        """The originals of an outbox that had to be rescued."""
        return sorted(self.path.parent.glob(f"{self.path.stem}.damaged-*"))

    def close(self) -> None:
        self.flush()
        self._db.close()
        self._lock.release()
        if lost := len(self._only_in_memory()):
            warn(f"{lost} records could be neither saved nor delivered. The host will count them as lost.")

    def _only_in_memory(self) -> list[_OutboxRow]:
        if not self._waiting:
            return []
        first = self._waiting[0].seq
        undelivered = [
            (stream.cursor, stream.last) for stream in self.streams.values() if stream.last >= first
        ]
        return [row for row in self._waiting if any(cursor < row.seq <= last for cursor, last in undelivered)]

    def _open(self) -> None:
        self._db = sqlite3.connect(":memory:")
        try:
            damage = [] if self._connect() else self._rescue()
            copy_owner, copied = load_copy(self.path.parent)
            self._claim(copy_owner)
            listed = []
            for number, run, *rest in self._db.execute("SELECT * FROM runs ORDER BY number").fetchall():
                with suppress(msgspec.DecodeError, TypeError, UnicodeDecodeError):
                    listed.append(Stream(number, msgspec.json.decode(run, type=Run), *rest))
            as_listed = {stream.run.id: stream.last for stream in listed}
            known = recovery.merge_copy(self._db, listed, copied if copy_owner == self.device_id else [])
            self.streams = {stream.run.id: stream for stream in recovery.adopt_orphans(self._db, known)}
            self._changed = {key for key, stream in self.streams.items() if as_listed.get(key) != stream.last}
            self._tell_of_damage(damage)
        except BaseException:
            self._db.close()
            self._lock.release()
            raise

    def _connect(self) -> bool:
        """Whether the file opened and is sound."""
        self._db.close()
        try:
            self._db = database.connect(self.path)
            return database.is_sound(self._db)
        except sqlite3.DatabaseError as error:
            if not database.is_damage(error):
                raise
            return False

    def _claim(self, copy_owner: str) -> None:
        stored = self._db.execute("SELECT device_id FROM owner").fetchone()
        owner = stored[0] if stored else self.device_id or copy_owner
        if not owner:
            raise DeviceError(f"{self.path} does not say whose it is. `echo-device run` will fix it.")
        if self.device_id not in ("", owner):
            raise DeviceError(
                f"{self.path.parent} belongs to the device {owner!r}, not {self.device_id!r}. "
                "Use that id, or another --state."
            )
        self.device_id = owner

    def _rescue(self) -> list[Record]:
        """Returns the records that tell the host of it."""
        self._db.close()
        kept = database.rescue(self.path)
        self._db = database.connect(self.path)
        self._changed.update(self.streams)
        text = f"The outbox was damaged. What could be read was kept, and the original is {kept.name}."
        return [
            Notice(onset_s=0.0, code="outbox_damaged", text=text),
            SignalGap(onset_s=0.0, cause="the outbox was damaged; earlier records may be missing"),
        ]

    def _tell_of_damage(self, records: Sequence[Record]) -> None:
        now_s = next((stream.length_s for stream in reversed(self.streams.values())), 0.0)
        self._number([msgspec.structs.replace(record, onset_s=now_s) for record in records])

    def _number(self, records: Sequence[Record]) -> None:
        """Add records to the newest run. If too many wait, the oldest go."""
        if not self.streams:
            self._before_first_run += records
            return
        stream = next(reversed(self.streams.values()))
        for record in records:
            stream.last += 1
            stream.length_s = max(stream.length_s, float(record.onset_s + record.duration_s))
            self._waiting.append(_OutboxRow(stream.last, record.kind(), encode(record)))
            self._changed.add(stream.run.id)
            self._copy_is_behind = True

    def _save_copy(self) -> None:
        save_copy(self.path.parent, self.device_id, self.streams.values())
        self._copy_is_behind = False

    def _attempt(self, work: Callable[[], Result]) -> Result | None:
        """The result of some work on the database, or None with `problem` set."""
        try:
            try:
                return work()
            except sqlite3.DatabaseError as error:
                # A closed connection is left by a rescue that could not finish.
                if not (database.is_damage(error) or isinstance(error, sqlite3.ProgrammingError)):
                    raise
                self._tell_of_damage(self._rescue())
                return work()
        except (sqlite3.Error, OSError) as error:
            self.problem = f"The outbox cannot be written ({error}). Records wait in memory: free some space."
            return None

    def _write(self) -> bool:
        # A disk that is still full is found out with few rows.
        rows = list(islice(self._waiting, MAX_BATCH_RECORDS if self.problem else _ROWS_A_COMMIT))
        streams = [self.streams[run_id] for run_id in self._changed]
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO owner VALUES (1, ?)", (self.device_id,))
            self._db.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", rows)
            self._db.executemany(
                "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?)",
                [(own.number, encode(own.run), own.last, own.cursor, own.length_s) for own in streams],
            )
        self._changed.clear()
        self.problem = None
        for _ in rows:
            self._waiting.popleft()
        if rows and (rows[-1].seq // 1000 != (rows[0].seq - 1) // 1000 or len(self.streams) > KEPT_RUNS):
            self._attempt(lambda: self._forget_delivered(keep=KEPT_RECORDS))
        return True

    def _erase(self, stream: Stream, spans: Sequence[Span]) -> int:
        """Returns how many records changed. Those that were looked at for the same spans are passed over."""
        erased_spans, after = self._erased.get(stream.run.id, ((), 0))
        after = after if erased_spans == spans else stream.run.base
        through = min(stream.cursor, stream.last)
        self._waiting = deque(
            (_without(row, spans) if after < row.seq <= through else row for row in self._waiting),
            MAX_WAITING,
        )
        query = "SELECT seq, kind, CAST(record AS BLOB) FROM records WHERE seq > ? AND seq <= ? AND kind != ?"
        rows = map(_OutboxRow._make, self._db.execute(query, (after, through, ERASED_KIND)).fetchall())
        changed = [left for row in rows if (left := _without(row, spans)) != row]
        if changed:
            with self._db:
                self._db.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", changed)
            # The log holds the pages as they were.
            self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            for path in self.damaged_copies:
                path.unlink()
        self._erased[stream.run.id] = spans, through
        return len(changed)

    def _forget_delivered(self, keep: int) -> bool:
        """Delete delivered records but the newest `keep`, and the oldest runs. Says whether any went."""
        streams = list(self.streams.values())
        below = max((stream.last for stream in streams), default=0) - keep
        old = [stream for stream in streams[:-KEPT_RUNS] if stream.cursor >= stream.last]
        spans = []
        for stream in streams:
            through = stream.last if stream in old else min(stream.cursor, stream.last, below)
            spans.append((stream.run.base, through))
        with self._db:
            deleted = self._db.executemany("DELETE FROM records WHERE seq > ? AND seq <= ?", spans).rowcount
            self._db.executemany("DELETE FROM runs WHERE number = ?", [(stream.number,) for stream in old])
        for stream in old:
            del self.streams[stream.run.id]
            self._changed.discard(stream.run.id)
        if old:
            self._save_copy()
        return deleted > 0


def _without(row: _OutboxRow, spans: Sequence[Span]) -> _OutboxRow:
    """What may stay of a record. One number holds one record, so of a minute's two shares the longer stays."""
    with suppress(MessageError):
        _, record = decode_any_record(row.text)
        left = record_without(record, spans)
        if left == [record]:
            return row
        if left:
            return _OutboxRow(row.seq, row.kind, encode(max(left, key=lambda share: share.duration_s)))
        return _OutboxRow(row.seq, ERASED_KIND, ERASED_RECORD)
    return row
