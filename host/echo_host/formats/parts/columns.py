"""Turn columns of values, with their times or rates, into evenly sampled channels."""

import math
from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from echo_host.formats.parts.clock import Clock, read_clock
from echo_host.formats.parts.times import Column, Times, settle_times
from echo_host.formats.source import Source
from echo_shared.arrays import Floats, Ints
from echo_shared.errors import warn
from echo_shared.files.samples import LazySamples
from echo_shared.recording import Annotation, Channel, Samples

MAX_MISSING_SAMPLES = 200_000_000
_AGREEMENT = 1e-3
_MIN_THINNED = 8
# Times with no unit are seconds when that gives a signal's rate. Slower, they could be milliseconds.
_MIN_PLAUSIBLE_HZ = 20.0


@dataclass(frozen=True, eq=False)
class Pieces(LazySamples):
    """Stretches of signal that begin at `starts`. The pauses between them take no memory."""

    starts: Sequence[int]
    pieces: Sequence[Floats]

    def __len__(self) -> int:
        return self.starts[-1] + len(self.pieces[-1])

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        for index in range(max(0, bisect_right(self.starts, start) - 1), bisect_right(self.starts, stop - 1)):
            offset = self.starts[index] - start
            part = self.pieces[index][max(0, -offset) : len(values) - offset]
            values[max(0, offset) :][: len(part)] = part
        return values


def placed(source: Source, values: Floats, positions: Ints) -> Samples:
    """The values at these rising sample numbers, with NaN between them."""
    if not len(values) or positions[-1] == len(values) - 1:
        return values
    if positions[-1] - len(values) > MAX_MISSING_SAMPLES:
        raise source.error(
            f"has times or counters that skip {positions[-1] - len(values):,} samples, and gaps may total "
            f"{MAX_MISSING_SAMPLES:,}. Correct them, or split the file"
        )
    breaks = np.flatnonzero(np.diff(positions) > 1) + 1
    return Pieces(positions[np.r_[0, breaks]].tolist(), np.split(values, breaks))


def present_length(values: Floats) -> int:
    """The length without the missing values at the end."""
    present = np.flatnonzero(np.isfinite(values))
    return int(present[-1]) + 1 if len(present) else 0


def up_to_last_value(values: Floats) -> Floats:
    """Without the missing values at the end, where a slow channel of a ragged table has stopped."""
    return values[: present_length(values)]


def unpadded_length(values: Floats) -> int:
    """The length without the zeros and missing values at the end."""
    return present_length(np.where(values == 0, np.nan, values))


def time_column_of(column: int, timed: Collection[int]) -> int:
    """The nearest of the `timed` columns to the left or, if there is none, the first."""
    return max((n for n in timed if n < column), default=min(timed, default=-1))


def to_channels(source: Source, columns: Sequence[Column]) -> tuple[Channel, ...]:
    """Rows that the times show to be lost become gaps, and so does a late start."""
    return timed_channels(source, settle_times(source, columns))


def timed_channels(source: Source, columns: Sequence[Column]) -> tuple[Channel, ...]:
    """As `to_channels`, for columns whose times are settled."""
    all_times = list(dict.fromkeys(column.times for column in columns if column.times))
    clocks = {times: read_clock(times.values) for times in all_times}
    firsts = {
        times: times.values[0] for times, clock in clocks.items() if clock and np.isfinite(times.values[0])
    }
    channels = []
    for column in columns:
        clock = clocks[column.times] if column.times else None
        rate_hz = _rate(source, column, clock)
        samples: Samples = column.values
        if clock and column.times:
            late = (firsts[column.times] - min(firsts.values())) * clock.rate if column.times in firsts else 0
            samples = placed(source, column.values, clock.positions[: len(samples)] + round(min(late, 1e15)))
        channels.append(_thinned(Channel(column.name, rate_hz, column.unit, samples, column.role)))
    return tuple(channels)


def marker_events(cells: Sequence[str], times: Times | None, rate_hz: float) -> list[Annotation]:
    """A column of labels as events. Equal labels in consecutive rows make one span."""
    clock = read_clock(times.values) if times else None
    positions = clock.positions if clock else np.arange(len(cells))
    events, start = [], 0
    for row, (label, following) in enumerate(zip(cells, [*cells[1:], None], strict=True)):
        if label != following:
            if label and row < len(positions):
                rows = int(positions[row] - positions[start]) + 1 if row > start else 0
                events.append(Annotation(int(positions[start]) / rate_hz, rows / rate_hz, label))
            start = row + 1
    return events


def coded_events(codes: Floats, positions: Ints, rate_hz: float) -> list[Annotation]:
    """An event at each row whose code is not zero."""
    rows = np.flatnonzero(np.nan_to_num(codes))
    return [Annotation(int(positions[row]) / rate_hz, 0.0, f"{codes[row]:g}") for row in rows]


def _rate(source: Source, column: Column, clock: Clock | None) -> float:
    stated_hz = column.rate_hz if column.rate_hz and 0 < column.rate_hz < math.inf else None
    if column.times is None or present_length(column.times.values) < 2:
        return stated_hz or source.given_rate()
    if clock is None:
        return _rate_beside_uneven_times(source, column.times, stated_hz)
    timed_hz = float(f"{clock.rate / (column.times.unit_s or 1.0):.12g}")
    if column.times.unit_s is None and timed_hz < _MIN_PLAUSIBLE_HZ:
        why = f"has times that step by {1 / clock.rate:g} in no stated unit, such as `time (ms)` would give"
        return stated_hz or source.given_rate(why)
    if column.times.unit_s is None and stated_hz and math.isclose(stated_hz, 1000 * timed_hz, rel_tol=0.01):
        return stated_hz  # The times are milliseconds.
    slack = max(_AGREEMENT, 1 / len(clock.positions))
    known_hz = stated_hz or source.rate_hz
    if known_hz and math.isclose(known_hz, timed_hz, rel_tol=slack):
        return known_hz
    if stated_hz:
        warn(f"{source.path} states {stated_hz:g} Hz, but its times run at {timed_hz:g} Hz, which is used.")
    return timed_hz


def _rate_beside_uneven_times(source: Source, times: Times, stated_hz: float | None) -> float:
    """A computer stamps samples as they arrive, in clumps, so such times give no rate."""
    known = times.values[np.isfinite(times.values)]
    span_s = float(known[-1] - known[0]) * (times.unit_s or 1.0)
    if (np.diff(known) < 0).any():
        problem = f"has times that run backwards after {known[(np.diff(known) < 0).argmax()]:.10g}"
    else:
        mean = f", at about {(len(known) - 1) / span_s:.5g} Hz" if times.unit_s and span_s else ""
        problem = f"has uneven or repeated times{mean}"
    rate_hz = stated_hz or source.given_rate(problem)
    if times.unit_s and not math.isclose(span_s, len(times.values) / rate_hz, rel_tol=0.02, abs_tol=0.1):
        warn(
            f"{source.path} {problem}. Its rows are read in order at {rate_hz:g} Hz, and losses cannot be placed."
        )
    return rate_hz


def _thinned(channel: Channel) -> Channel:
    """A column with a value in every nth row, and none between, is a slower channel."""
    if (
        not isinstance(channel.samples, np.ndarray)
        or len(channel.samples) < 2
        or np.isfinite(channel.samples[1])
    ):
        return channel
    present = np.flatnonzero(np.isfinite(channel.samples))
    if len(present) < _MIN_THINNED or not np.array_equal(present, np.arange(len(present)) * present[1]):
        return channel
    return replace(channel, rate_hz=channel.rate_hz / int(present[1]), samples=channel.samples[present])
