"""One pass over a recording that finds its gaps and its flat channels."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.files.samples import runs
from echo_shared.protocol.erasing import subtract
from echo_shared.recording import Channel, Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.words import counted, listed

Span = tuple[int, int]
"""The first sample, and the one after the last."""
TimeSpan = tuple[float, float | None]
"""Start and stop in seconds; a stop of None is the end of the recording."""
WHOLE: TimeSpan = (0.0, None)

_BLOCK_S = 120
OVERRUN_S = 0.5
"""How far a span may run past its recording's end unremarked, as a rounded time does."""


@dataclass(frozen=True)
class ChannelSurvey:
    """`frozen_s` counts whole seconds of one value; `at_rails` is the share of samples held at an extreme."""

    name: str
    flat: bool
    gaps: tuple[Span, ...]
    frozen_s: int
    at_rails: float


def samples_of(recording: Recording, span_s: TimeSpan) -> Span:
    """A span in seconds as samples, cut to the recording."""
    start_s, stop_s = span_s
    rate_hz, count = recording.rate_hz, recording.sample_count
    start, stop = round(start_s * rate_hz), count if stop_s is None else min(count, round(stop_s * rate_hz))
    if not 0 <= start < stop:
        end = "the end" if stop_s is None else f"{stop_s:g} s"
        raise InputError(
            f"{recording.source} lasts {count / rate_hz:g} s and has no signal from {start_s:g} s to {end}.",
            Remedy("start", "change", purpose="to a time inside it, before the stop"),
        )
    if stop_s is not None and stop_s > count / rate_hz + OVERRUN_S:
        warn(f"The span ends at {stop_s:g} s, after the recording does, and is cut there.")
    return start, stop


def survey(recording: Recording, span: Span, *, count_rails: bool = False) -> list[ChannelSurvey]:
    """A gap is a run of missing samples, or one that the recording declares. `at_rails` is NaN unless counted."""
    found = []
    for channel in recording.channels:
        declared = [
            (round(gap.onset_s * channel.rate_hz), round((gap.onset_s + gap.duration_s) * channel.rate_hz))
            for gap in recording.gaps
            if gap.channel in (None, channel.name)
        ]
        found.append(_survey_channel(channel, span, intersect(merge(declared), [span]), count_rails))
    return found


def unbroken(span: Span, channels: Iterable[ChannelSurvey]) -> list[Span]:
    """The stretches in which none of the channels has a gap."""
    return subtract(span, [gap for channel in channels for gap in channel.gaps])


def describe_gaps(channels: Sequence[ChannelSurvey], rate_hz: float, outcome: str) -> list[str]:
    """Notes on gaps, and on seconds of one value, which are gaps that a recorder has filled in."""
    notes = []
    if gaps := merge(gap for channel in channels for gap in channel.gaps):
        names = [channel.name for channel in channels if channel.gaps]
        where = "all channels" if len(names) == len(channels) else listed(names)
        notes.append(
            f"The signal has {counted(len(gaps), 'gap')} on {where}, {length(gaps) / rate_hz:.3g} s in all, "
            f"the first at {gaps[0][0] / rate_hz:.2f} s. {outcome}"
        )
    if frozen := [channel for channel in channels if channel.frozen_s]:
        problem = (
            f"The value of {listed([channel.name for channel in frozen])} stands still for up to "
            f"{max(channel.frozen_s for channel in frozen)} s, which looks like a gap that was filled in. "
            "It was analysed as signal."
        )
        notes.append(Note(problem, Remedy("start"), Remedy("stop", purpose="to leave it out")))
    return notes


def merge(spans: Iterable[Span], *, within: int = 0) -> list[Span]:
    """In order, with those joined that overlap or lie no more than `within` samples apart."""
    merged: list[Span] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1] + within:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop))
        elif stop > start:
            merged.append((start, stop))
    return merged


def intersect(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    """What two ordered lists of disjoint spans share."""
    shared, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, stop = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if stop > start:
            shared.append((start, stop))
        i, j = (i + 1, j) if first[i][1] < second[j][1] else (i, j + 1)
    return shared


def length(spans: Iterable[Span]) -> int:
    return sum(stop - start for start, stop in spans)


def _survey_channel(channel: Channel, span: Span, declared: list[Span], count_rails: bool) -> ChannelSurvey:
    second = max(2, round(channel.rate_hz))
    gaps, frozen_s, low, high = list(declared), 0, math.inf, -math.inf
    held: Counter[float] = Counter()
    for first, last in subtract(span, declared) if declared else [span]:
        for start in range(first, last, _BLOCK_S * second):
            block = channel.samples[start : min(last, start + _BLOCK_S * second)]
            starts = np.arange(0, len(block), second)
            lows, highs = np.minimum.reduceat(block, starts), np.maximum.reduceat(block, starts)
            frozen_s += int(np.count_nonzero((lows == highs)[: len(block) // second]))
            ends = float(lows.min()), float(highs.max())
            if not all(map(math.isfinite, ends)):
                known = np.isfinite(block)
                gaps += [(start + begin, start + end) for begin, end in runs(~known)]
                block = block[known]
                ends = float(block.min(initial=math.inf)), float(block.max(initial=-math.inf))
            low, high = min(low, ends[0]), max(high, ends[1])
            if count_rails:
                held.update({end: _held_at(block, end) for end in ends})
    at_rails = (held[low] + held[high]) / length([span]) if count_rails else math.nan
    return ChannelSurvey(channel.name, low >= high, tuple(merge(gaps)), frozen_s, at_rails)


def _held_at(values: Floats, end: float) -> int:
    """How often a value holds for three samples in a row."""
    at = np.flatnonzero(values == end)
    return int(np.count_nonzero(at[2:] - at[:-2] == 2))
