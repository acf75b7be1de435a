"""Cutting spans out of a run's records and signal. Host and device both do it, and must do it alike."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from echo_shared import chunks
from echo_shared.protocol.commands import EncodedChunk
from echo_shared.protocol.records import Minute, Record

Span = tuple[float, float]
Edge = TypeVar("Edge", int, float)


# On the device, this stands in for an erased record, so that a host does not count it as lost.
ERASED_KIND = "erased"
ERASED_RECORD = b'{"kind":"erased","onset_s":0}'
# Later than any time in a run.
END_OF_RUN_S = 1e9

_ROUNDING_S = 1e-3
_TIMES = (
    "valid_s",
    "bad_s",
    "paused_s",
    "gap_s",
    "active_s",
    "voicing_s",
    "speaking_s",
    "pressed_s",
    "undecided_s",
)


def subtract(span: tuple[Edge, Edge], removed: Iterable[tuple[Edge, Edge]]) -> list[tuple[Edge, Edge]]:
    """Take spans out of a span.

    Args:
        span: A start and a stop.
        removed: The spans to take out, in any order. They may overlap.

    Returns:
        What is left, in order.
    """
    left = []
    start_s, stop_s = span
    for first_s, last_s in sorted(removed):
        if first_s >= stop_s or first_s >= last_s:
            continue
        if first_s > start_s:
            left.append((start_s, first_s))
        start_s = max(start_s, last_s)
    if start_s < stop_s:
        left.append((start_s, stop_s))
    return left


def covers(spans: Iterable[Span], time_s: float) -> bool:
    """Whether a time lies in one of the spans, each of which includes its start and not its stop."""
    return any(first_s <= time_s < last_s for first_s, last_s in spans)


def cut_minute(minute: Minute, first_s: float, last_s: float) -> Minute | None:
    """One person's share of a minute that a hand-over may fall in.

    Times are shared in proportion. Levels, spectra, load and voice would mix two people, so they are left out.

    Args:
        minute: The record as the device sent it.
        first_s: Where their part of the run begins.
        last_s: Where it ends.

    Returns:
        The minute itself if it is all theirs, and None if none of it is.
    """
    if minute.duration_s <= 2 * _ROUNDING_S:
        return minute if first_s <= minute.onset_s < last_s else None
    onset_s = max(first_s, minute.onset_s)
    duration_s = min(last_s, minute.onset_s + minute.duration_s) - onset_s
    if duration_s >= minute.duration_s - _ROUNDING_S:
        return minute
    if duration_s < _ROUNDING_S:
        return None
    share = duration_s / minute.duration_s
    times = {name: value * share for name in _TIMES if (value := getattr(minute, name)) is not None}
    return Minute(
        onset_s=onset_s, duration_s=duration_s, gestures=minute.gestures, faults=minute.faults, **times
    )


def record_without(record: Record, erased: Sequence[Span]) -> list[Record]:
    """What stays of a record. A minute is cut, and any other goes whole if it begins in an erased span.

    Args:
        record: A record of any kind.
        erased: Spans in the run's time.

    Returns:
        The record itself, nothing, or the shares of a minute.
    """
    if not isinstance(record, Minute):
        return [] if covers(erased, record.onset_s) else [record]
    shares = (cut_minute(record, *span) for span in subtract((0.0, 2 * END_OF_RUN_S), erased))
    return [share for share in shares if share is not None]


def chunk_without(chunk: EncodedChunk, erased: Sequence[Span]) -> list[EncodedChunk]:
    """What stays of a chunk of raw signal, to the sample.

    Args:
        chunk: An encoded chunk.
        erased: Spans in the run's time.

    Returns:
        The chunk itself, nothing, or its pieces.
    """
    whole = (chunk.onset_s, chunk.onset_s + chunk.duration_s)
    left = subtract(whole, erased)
    if left == [whole]:
        return [chunk]
    if not left:
        return []
    decoded = chunks.decode_chunk(chunk.data)
    pieces = []
    for span in left:
        first, last = (round((time_s - chunk.onset_s) * decoded.rate_hz) for time_s in span)
        if (first, last) == (0, decoded.samples.shape[1]):
            return [chunk]
        if first < last:
            onset_s = chunk.onset_s + first / decoded.rate_hz
            piece = replace(decoded, samples=decoded.samples[:, first:last], start_s=onset_s)
            pieces.append(EncodedChunk(onset_s, piece.duration_s, chunks.encode_chunk(piece)))
    return pieces
