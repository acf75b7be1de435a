"""Raw signal that was fetched from a wearable, and a stored span of it as a `Recording`."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from echo_host.store import queries
from echo_host.store.database import Store
from echo_host.store.erasure import MAX_CHUNK_S, insert_chunks
from echo_host.store.queries import StoredRun
from echo_host.store.settling import spans_to_erase
from echo_host.store.times import utc_text, utc_time
from echo_host.store.wear import Wear
from echo_shared.arrays import Floats
from echo_shared.chunks import decode_chunk
from echo_shared.errors import InputError
from echo_shared.protocol.commands import EncodedChunk
from echo_shared.protocol.erasing import Span, chunk_without
from echo_shared.protocol.records import Gesture
from echo_shared.recording import Annotation, Channel, Gap, Recording
from echo_shared.remedies import by_place

_JOIN_S = 0.01


def save_chunks(store: Store, run: StoredRun, chunks: Iterable[EncodedChunk]) -> list[Span]:
    """Keep chunks of a run, but for what falls in a withdrawn wearer's time.

    Returns:
        The start and end of each that was kept, in the run's time.

    Raises:
        InputError: One does not decode, or has another rate or other channels than the run.
    """
    checked = []
    for chunk in chunks:
        decoded = decode_chunk(chunk.data)
        if len(decoded.channels) != len(run.channels) or decoded.rate_hz != run.rate_hz:
            raise InputError(f"{run.device} sent raw signal that does not match its run {run.id}.")
        checked.append(EncodedChunk(chunk.onset_s, decoded.duration_s, chunk.data))
    with store.transaction() as db:
        # The run may have been moved or erased while its signal was on the way.
        erased = spans_to_erase(store, queries.find_run(store, run.device, run.id) or run)
        kept = [piece for chunk in checked for piece in chunk_without(chunk, erased)]
        insert_chunks(db, run.key, kept)
        spans = [(chunk.onset_s, chunk.onset_s + chunk.duration_s) for chunk in kept]
        end_s = max((end_s for _, end_s in spans), default=0.0)
        db.execute("UPDATE runs SET length_s = max(length_s, ?) WHERE key = ?", (end_s, run.key))
    return spans


def stored_spans(store: Store, part: Wear, max_gap_s: float = _JOIN_S) -> list[Span]:
    """The stretches of a part's raw signal that are on the host.

    Args:
        store: The open store.
        part: One of `wear.parts`.
        max_gap_s: A hole up to this long does not end a stretch.

    Returns:
        The start and stop of each in Unix seconds, in order and cut to the part.
    """
    first_s, last_s = part.span_in_run
    rows = store.db.execute(
        "SELECT onset_s, duration_s FROM chunks WHERE run = ? AND onset_s > ? AND onset_s < ? ORDER BY onset_s",
        (part.run.key, first_s - MAX_CHUNK_S, last_s),
    )
    spans: list[Span] = []
    for onset_s, duration_s in rows:
        start_s = max(part.start_s, part.run.start_s + onset_s)
        stop_s = min(part.stop_s, part.run.start_s + onset_s + duration_s)
        if (stop_s - start_s) * part.run.rate_hz < 1:
            continue
        if spans and start_s - spans[-1][1] <= max_gap_s:
            start_s = spans.pop()[0]
        spans.append((start_s, stop_s))
    return spans


def stored_signal(
    store: Store,
    device: str,
    start_s: float = -math.inf,
    stop_s: float = math.inf,
    *,
    run: StoredRun | None = None,
) -> Recording:
    """The fetched signal in a span. It stays compressed in memory until it is read.

    Args:
        store: The open store.
        device: The wearable's id.
        start_s: The start of the span, in Unix seconds.
        stop_s: Its end.
        run: Only this run's signal.

    Returns:
        A recording from the first stored sample to the last, with the gestures as events. What is missing in
        between is a gap.

    Raises:
        InputError: Nothing is stored, or the span has runs that cannot be joined.
    """
    touching = [run] if run else queries.runs(store, device, start_s, stop_s)
    found = [(candidate, _chunks(store, candidate, start_s, stop_s)) for candidate in touching]
    runs = [run for run, chunks in found if chunks]
    if not runs:
        raise InputError(
            f"No raw signal of {device!r} is stored for that span. Raw signal stays on the wearable until "
            "it is asked for.",
            by_place("Use `echo-host device fetch`.", "Try again while the device is on and in range."),
        )
    if len({(run.rate_hz, run.channels, run.unit) for run in runs}) > 1:
        raise InputError(f"{device} changed its rate or channels within that span. Choose a shorter one.")
    if sum(run.apart == "overlap" for run in runs) > 1:
        raise InputError(
            f"Two devices used the id {device} at once in that span, so their signal cannot be joined. "
            "Give each run to its wearer on the Custody page, and choose the span from there."
        )
    pieces = sorted(piece for _, chunks in found for piece in chunks)
    start_s = max(start_s, pieces[0][0])
    stop_s = min(stop_s, max(time_s + duration_s for time_s, duration_s, _ in pieces))
    run = runs[0]
    signal = _StoredSignal(pieces, start_s, stop_s, run.rate_hz, len(run.channels))
    events = [
        Annotation(event.time_s - start_s, event.record.duration_s, event.record.label)
        for event in queries.records(store, Gesture, device, start_s, stop_s)
        if event.run in runs or not (event.run.apart or len(touching) == 1)
    ]
    origin = "" if run.source == "board" else f" ({run.source})"
    if any(run.timing == "estimated" for run in runs):
        origin += ", an estimated time"
    return Recording(
        tuple(
            Channel(name, run.rate_hz, run.unit, _ChunkRow(signal, row))
            for row, name in enumerate(run.channels)
        ),
        tuple(events),
        signal.gaps(),
        source=f"{device} from {utc_text(start_s)}{origin}",
        start=utc_time(start_s),
    )


def _chunks(store: Store, run: StoredRun, start_s: float, stop_s: float) -> list[tuple[float, float, bytes]]:
    """Each chunk's Unix time, duration and bytes."""
    return store.db.execute(
        "SELECT :origin + onset_s, duration_s, data FROM chunks WHERE run = :run "
        "AND onset_s > :start - :longest AND onset_s + duration_s > :start AND onset_s < :stop",
        {
            "run": run.key,
            "origin": run.start_s,
            "start": start_s - run.start_s,
            "stop": stop_s - run.start_s,
            "longest": MAX_CHUNK_S,
        },
    ).fetchall()


class _StoredSignal:
    """Chunks laid on one sample grid."""

    def __init__(
        self,
        pieces: Sequence[tuple[float, float, bytes]],
        start_s: float,
        stop_s: float,
        rate_hz: float,
        rows: int,
    ) -> None:
        self.rate_hz, self.rows = rate_hz, rows
        # Rounding from the first chunk, and not from `start_s`, keeps neighbours from coming apart.
        origin_s = pieces[0][0]
        skipped = round((start_s - origin_s) * rate_hz)
        self.length = round((stop_s - origin_s) * rate_hz) - skipped
        self.firsts = np.array([round((piece[0] - origin_s) * rate_hz) - skipped for piece in pieces])
        self.lasts = self.firsts + [round(piece[1] * rate_hz) for piece in pieces]
        self.data = [piece[2] for piece in pieces]

    def gaps(self) -> tuple[Gap, ...]:
        covered = np.maximum.accumulate(self.lasts)[:-1].tolist()
        return tuple(
            Gap(end / self.rate_hz, (first - end) / self.rate_hz)
            for end, first in zip(covered, self.firsts[1:].tolist(), strict=True)
            if first > end
        )


@lru_cache(maxsize=1)
def _assemble(signal: _StoredSignal, start: int, stop: int) -> Floats:
    """All channels of a slice. It is cached, as a recording asks for one channel after another."""
    block = np.full((signal.rows, max(0, stop - start)), np.nan)
    for index in np.flatnonzero((signal.firsts < stop) & (signal.lasts > start)):
        offset = signal.firsts[index]
        first, last = max(start, offset), min(stop, signal.lasts[index])
        samples = decode_chunk(signal.data[index]).samples
        block[:, first - start : last - start] = samples[:, first - offset : last - offset]
    return block


class _ChunkRow:
    def __init__(self, signal: _StoredSignal, row: int) -> None:
        self._signal, self._row = signal, row

    def __len__(self) -> int:
        return self._signal.length

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, step = span.indices(len(self))
        return _assemble(self._signal, start, stop)[self._row, ::step].copy()
