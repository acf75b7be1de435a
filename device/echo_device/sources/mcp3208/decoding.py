"""Turns the ADC's records into timed codes, and finds where they cannot be trusted."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from echo_device.sources.mcp3208.adc import CODES, WORD_BYTES, BatchLayout
from echo_device.sources.mcp3208.samplers import Capture, Outage
from echo_shared.arrays import Bools, Floats

# Interpolation across a longer pause would invent signal.
MAX_HOLE_S = 0.004
# A batch that overran by more was interrupted at an unknown point, so its conversions have no times.
# One that only ran on a slow core clock takes 2 ms longer, and is kept.
_MAX_BATCH_DELAY_S = 0.0025
# The share of the kernel's overhead that comes before the first clock. An error here only delays all alike.
_ENTRY_SHARE = 0.75
# A batch that takes a little longer or shorter than usual mostly owes that to the kernel's entry.
_ENTRY_SHARE_OF_JITTER = 0.75
_NULL_BIT = 0x10
# An amplifier stops short of its supply, so codes this near to either end count as clipped.
_RAIL_CODES = 32
_STUCK = "data line stuck"
_STUCK_PROBLEM = (
    "The ADC's data line is stuck. Check that the board is seated, that it has 3.3 V, "
    "and that DOUT goes to GPIO9 and CS to the chip select."
)


@dataclass(frozen=True, eq=False)
class Scans:
    """Trustworthy scans with no gap among them. `codes` is (channels, scans), counted from mid-scale.

    `times_s` is the middle of each scan, and each channel is read `skew_s` after the one before it.
    """

    times_s: Floats
    codes: Floats
    skew_s: float
    clipped: Floats
    battery_code: float | None


@dataclass
class Tally:
    scans: int = 0
    sampled_s: float = 0.0
    holes: int = 0
    hole_s: float = 0.0
    longest_hole_s: float = 0.0
    overruns: int = 0
    overhead_s: float | None = None


class Decoder:
    def __init__(self, layout: BatchLayout) -> None:
        self.tally = Tally()
        self._layout, self._conversions = layout, len(layout.order)
        self._record = np.dtype(
            [
                ("begin_s", "f8"),
                ("end_s", "f8"),
                ("overhead_s", "f8"),
                ("rx", "u1", (self._conversions, WORD_BYTES)),
            ]
        )
        self._middles = (np.arange(layout.scans) + 0.5) * len(layout.inputs) / self._conversions
        self._durations_s: deque[float] = deque(maxlen=127)
        self._last_end_s: float | None = None
        self._was_stuck = False

    def forget(self) -> None:
        """The next capture does not follow on from the last."""
        self._last_end_s = None

    def decode(self, capture: Capture) -> Iterator[Scans | Outage]:
        """The capture's trustworthy scans and its outages, in order."""
        records = np.frombuffer(capture.records, self._record)
        begins_s, ends_s, received = records["begin_s"], records["end_s"], records["rx"]
        codes = (received[..., 1] & 0x0F).astype(np.int16) << 8 | received[..., 2]
        durations_s = ends_s - begins_s
        self._durations_s.extend(durations_s.tolist())
        usual_s = _median(self._durations_s)
        holes_s = begins_s - np.concatenate([[self._last_end_s or begins_s[0]], ends_s[:-1]])
        self._last_end_s = float(ends_s[-1])
        self.tally.overruns += capture.dropped
        self.tally.overhead_s = overhead_s = float(records["overhead_s"][-1])

        stuck = self._stuck(received, codes)
        untimed = durations_s > usual_s + _MAX_BATCH_DELAY_S
        breaks = holes_s > MAX_HOLE_S
        for span in _spans(stuck, untimed, breaks):
            first, end_s = span.start, float(ends_s[span.stop - 1])
            if breaks[first]:
                yield Outage(float(begins_s[first]), "overrun" if capture.dropped and not first else "stall")
            if stuck[first]:
                yield Outage(end_s, _STUCK, _STUCK_PROBLEM)
            elif untimed[first]:
                yield Outage(end_s, "stall")
            else:
                self._count(durations_s[span], holes_s[span][int(breaks[first]) :])
                times_s = self._scan_times(begins_s[span], durations_s[span], usual_s, overhead_s)
                yield self._scans(times_s, codes[span], (usual_s - overhead_s) / self._conversions)

    def _scan_times(self, begins_s: Floats, durations_s: Floats, usual_s: float, overhead_s: float) -> Floats:
        """Spread each batch's scans over the part of its ioctl in which the clock ran."""
        jitter_s = durations_s - usual_s
        # A difference larger than the whole overhead has another cause, and is spread over the batch.
        late_s = _ENTRY_SHARE_OF_JITTER * jitter_s * (np.abs(jitter_s) < overhead_s)
        starts_s = begins_s + _ENTRY_SHARE * overhead_s + late_s
        clocked_s = durations_s - overhead_s - late_s
        return (starts_s[:, None] + clocked_s[:, None] * self._middles).ravel()

    def _stuck(self, received: NDArray[np.uint8], codes: NDArray[np.int16]) -> Bools:
        """The chip has no status. A high line sets its null bit, and a low one reads 0 on every input."""
        stuck: Bools = np.asarray((received[..., 1] & _NULL_BIT).any(axis=1))
        if not codes.all():
            silent: Bools = np.logical_not(self._by_scan(codes).any(axis=2))
            # A live battery reading tells a stuck line from channels that all clip at once.
            stuck |= silent[:, -1] & (codes[:, -1] == 0)
            stuck |= silent[:, 0] & np.append(self._was_stuck, stuck[:-1])
        self._was_stuck = bool(stuck[-1])
        return stuck

    def _by_scan(self, codes: NDArray[np.int16]) -> NDArray[np.int16]:
        """The EMG conversions, as (batches, scans, channels)."""
        scans, channels = self._layout.scans, len(self._layout.inputs)
        return codes[:, : scans * channels].reshape(-1, scans, channels)

    def _scans(self, times_s: Floats, codes: NDArray[np.int16], skew_s: float) -> Scans:
        signal = self._by_scan(codes).reshape(len(times_s), -1).T.astype(np.float64, order="C")
        signal -= CODES // 2
        at_rail = np.abs(signal) >= CODES // 2 - _RAIL_CODES
        clipped = at_rail.mean(axis=1) if at_rail.any() else np.zeros(len(signal))
        battery = None if self._layout.battery_input is None else _median(codes[:, -1].tolist())
        return Scans(times_s, signal, skew_s, clipped, battery)

    def _count(self, durations_s: Floats, holes_s: Floats) -> None:
        tally, holes = self.tally, holes_s.tolist()
        tally.scans += len(durations_s) * self._layout.scans
        tally.sampled_s += sum(durations_s.tolist()) + sum(holes)
        tally.holes += len(holes)
        tally.hole_s += sum(holes)
        tally.longest_hole_s = max([tally.longest_hole_s, *holes])


def _spans(stuck: Bools, untimed: Bools, breaks: Bools) -> list[slice]:
    """Cut the batches wherever their state changes, and before each that follows a break."""
    if not (stuck | untimed | breaks).any():
        return [slice(0, len(stuck))]
    changes = (stuck[1:] != stuck[:-1]) | (untimed[1:] != untimed[:-1]) | breaks[1:]
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(stuck)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _median(values: Collection[float]) -> float:
    return sorted(values)[(len(values) - 1) // 2]
