"""Open an EDF or BDF file as a `Recording` whose samples stay on disk."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.files.edf import extras
from echo_shared.files.edf.annotations import CHANNEL_MARK, GAP, PADDING, TEXT_END, parse_tals
from echo_shared.files.edf.header import Header, Signal, read_header
from echo_shared.files.fields import header_number
from echo_shared.files.samples import LazySamples, RecordFile
from echo_shared.files.units import tidy_unit
from echo_shared.recording import ROLES, Annotation, Channel, Gap, Recording

_MAX_PAUSES_S = 31 * 86400.0


@dataclass(frozen=True)
class _RecordRun:
    """Records that follow one another without a pause."""

    onset_s: float
    first: int
    count: int


@dataclass(frozen=True, eq=False)
class _EdfSamples(LazySamples):
    file: RecordFile
    span: slice
    sample_bytes: int
    scale: tuple[float, float]
    runs: Sequence[_RecordRun]
    run_starts: Sequence[int]
    length: int
    missing: Sequence[tuple[int, int]]

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        per_record = (self.span.stop - self.span.start) // self.sample_bytes
        for index in range(bisect_right(self.run_starts, start) - 1, bisect_right(self.run_starts, stop - 1)):
            run, origin = self.runs[index], self.run_starts[index]
            first = max(0, (start - origin) // per_record)
            last = min(run.count, -((origin - stop) // per_record))
            position = origin + first * per_record - start
            for block in self.file.columns(run.first + first, run.first + last, self.span):
                stored = _integers(block, self.sample_bytes)
                part = stored[max(0, -position) : len(values) - position]
                values[max(0, position) :][: len(part)] = part
                position += len(stored)
        values *= self.scale[0]
        values += self.scale[1]
        for low, high in self.missing:
            if low < stop and high > start:
                values[max(0, low - start) : high - start] = np.nan
        return values


def read_edf(path: Path | str) -> Recording:
    """Open the file, whatever its ending. A file that was cut short gives its whole records, with a warning."""
    path = Path(path)
    with path.open("rb") as stream:
        header = read_header(stream, path)
    header = replace(header, records=_whole_records(header, path))
    file = RecordFile(path, header.size, header.record_bytes)
    notes, record_onsets = _annotations(file, header)
    origin_s = record_onsets.get(0, 0.0)
    notes = [replace(note, onset_s=note.onset_s - origin_s) for note in notes]
    marks = [note for note in notes if _is_mark(note)]
    signals = [
        (signal, span)
        for signal, span in zip(header.signals, header.spans(), strict=True)
        if signal.per_record and not signal.holds_annotations
    ]
    if signals and not 1e-12 < header.record_s < 1e8:
        raise InputError(
            f"{path} has a damaged header: its records last {header.record_s} s. Export it again."
        )
    runs = _runs(header, record_onsets, path) if signals else []
    opened = [_channel(file, header, signal, span, runs, marks) for signal, span in signals]
    channels = tuple(channel for channel, _ in opened)
    start = None
    if header.start and abs(origin_s) < 1e7:
        start = header.start + timedelta(seconds=origin_s)
    return Recording(
        channels,
        events=tuple(note for note in notes if not _is_mark(note)),
        gaps=_gaps(runs, header.record_s, [gap for _, gaps in opened for gap in gaps]),
        source=str(path),
        start=start,
    )


def _whole_records(header: Header, path: Path) -> int:
    size = path.stat().st_size - header.size
    present = size // header.record_bytes if header.record_bytes else 0
    if not present:
        raise InputError(
            f"{path} holds no whole data record: {size} bytes follow its header, and a record takes "
            f"{header.record_bytes}. Copy or export it again."
        )
    if header.records <= 0:
        warn(f"{path} was not closed by its recorder; its {present} whole records are read.")
    elif header.records > present:
        warn(f"{path} is cut short: its header claims {header.records} records, and {present} are read.")
    elif header.records < present:
        warn(f"{path} holds {present} records, more than the {header.records} in its header; all are read.")
    elif (spare := size % header.record_bytes) > header.record_bytes // 10:
        warn(f"{path} ends in {spare:,} bytes that make no whole record, and are left out.")
    return present


def _annotations(file: RecordFile, header: Header) -> tuple[list[Annotation], dict[int, float]]:
    """The annotations, and the times of the first record or, in a file with pauses, of every record."""
    spans = [span for s, span in zip(header.signals, header.spans(), strict=True) if s.holds_annotations]
    notes: list[Annotation] = []
    onsets: dict[int, float] = {}
    for span in spans:
        keeps_time, first = span is spans[0], 0
        for block in file.columns(0, header.records, span):
            # Most records hold only their own time, which is two end marks with nothing between them.
            wanted = np.count_nonzero(block == TEXT_END, axis=1) > 2 * keeps_time
            wanted[0] = True
            for row in np.flatnonzero(wanted | header.discontinuous).tolist():
                found = list(parse_tals(block[row].tobytes()))
                if keeps_time and found and not found[0].label:
                    onsets[first + row] = found[0].onset_s
                notes += [note for note in found if note.label]
            first += len(block)
    return notes, onsets


def _runs(header: Header, onsets: dict[int, float], path: Path) -> list[_RecordRun]:
    starts = [(0.0, 0)]
    half_sample_s = header.record_s / max(s.per_record for s in header.signals if not s.holds_annotations) / 2
    stamps_s = onsets if header.discontinuous else {}
    for record, stamp_s in stamps_s.items():
        onset_s = stamp_s - onsets.get(0, 0.0)
        pause_s = onset_s - starts[-1][0] - (record - starts[-1][1]) * header.record_s
        if pause_s < -header.record_s / 2 or onset_s - record * header.record_s > _MAX_PAUSES_S:
            raise InputError(
                f"{path} is damaged: record {record + 1} is stamped {stamp_s:g} s, which is before the record "
                "ahead of it or over a month later. Export it again."
            )
        if pause_s > half_sample_s:
            starts.append((onset_s, record))
    stops = [first for _, first in starts[1:]] + [header.records]
    return [
        _RecordRun(onset_s, first, stop - first) for (onset_s, first), stop in zip(starts, stops, strict=True)
    ]


def _is_mark(note: Annotation) -> bool:
    return note.label.partition(CHANNEL_MARK)[0] in (GAP, PADDING)


def _channel(
    file: RecordFile,
    header: Header,
    signal: Signal,
    span: slice,
    runs: list[_RecordRun],
    marks: list[Annotation],
) -> tuple[Channel, list[Gap]]:
    name = extras.unpack(extras.NAME, signal.transducer, signal.label)
    unit = tidy_unit(extras.unpack(extras.UNIT, signal.prefiltering, signal.unit))
    rate_hz = float(f"{signal.per_record / header.record_s:.14g}")
    exact_hz = header_number(extras.unpack(extras.RATE, signal.reserved, ""))
    if math.isclose(exact_hz, rate_hz, rel_tol=1e-3):
        rate_hz = exact_hz
    if (scale := signal.scale()) is None:
        warn(f"{file.path} gives {name!r} no usable range, so its stored integers are read, with no unit.")
        scale, unit = (1.0, 0.0), None
    run_starts = [round(run.onset_s * rate_hz) for run in runs]
    length = stored = run_starts[-1] + runs[-1].count * signal.per_record
    missing, gaps = [], []
    for mark in marks:
        kind, _, label = mark.label.partition(CHANNEL_MARK)
        low, high = round(mark.onset_s * rate_hz), round((mark.onset_s + mark.duration_s) * rate_hz)
        if label not in ("", signal.label):
            continue
        if kind == PADDING and high >= stored - 1:
            length = min(length, max(0, low))
        else:
            missing.append((low, high))
            gaps.append(Gap(mark.onset_s, mark.duration_s, name if label else None))
    samples = _EdfSamples(file, span, header.sample_bytes, scale, runs, run_starts, length, missing)
    free_text = (signal.transducer, signal.prefiltering, signal.reserved)
    role = next((role for role in ROLES if extras.ROLE + role in free_text), ROLES[0])
    return Channel(name, rate_hz, unit, samples, role), gaps


def _gaps(runs: list[_RecordRun], record_s: float, marked: list[Gap]) -> tuple[Gap, ...]:
    ends_s = [run.onset_s + run.count * record_s for run in runs]
    pauses = [Gap(end_s, run.onset_s - end_s) for end_s, run in zip(ends_s, runs[1:], strict=False)]
    return tuple(sorted(dict.fromkeys(pauses + marked), key=lambda gap: gap.onset_s))


def _integers(block: NDArray[np.uint8], sample_bytes: int) -> NDArray[np.signedinteger]:
    if sample_bytes == 2:
        return block.reshape(-1).view("<i2")
    # Each 24-bit sample is read with the byte before it, which the shift then drops, keeping the sign.
    padded = np.concatenate([np.zeros(1, np.uint8), block.reshape(-1)])
    words: NDArray[np.int32] = np.ndarray(block.size // 3, "<i4", padded, strides=(3,))
    return words >> 8
