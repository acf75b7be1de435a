"""Lays blocks and missing spans end to end, so that every sample's time is accounted for once."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from echo_device.sources.source import Block, Missing
from echo_shared.arrays import Floats

RECORDED_GAP = "gap in recording"


class SampleTimeline:
    """Counts in samples. It ends at `total`, and `absent` lists sorted spans that a replayed file lacks."""

    def __init__(
        self, rate_hz: float, total: int | None = None, absent: Iterable[tuple[int, int]] = ()
    ) -> None:
        self.pieces: deque[Block | Missing] = deque()
        self.gaps, self.gap_s = 0, 0.0
        self.rate_hz, self._total, self._absent = rate_hz, total, deque(absent)
        self._cursor = 0
        self._open_reason: str | None = None

    @property
    def complete(self) -> bool:
        return self._total is not None and self._cursor >= self._total

    def add(self, first: int, samples: Floats, clipped: Floats, battery_v: float | None) -> None:
        """Append samples that begin at index `first`. What lies before the end so far is left out."""
        for start, stop in self._advance(first + samples.shape[1]):
            part = samples[:, start - first : stop - first]
            self.pieces.append(
                Block(start / self.rate_hz, (stop - start) / self.rate_hz, part, clipped, battery_v)
            )
            self._open_reason = None

    def lose(self, until: int, reason: str) -> None:
        """Mark everything from the end so far up to index `until` as missing."""
        for start, stop in self._advance(until):
            self._missing(start, stop, reason)

    def _advance(self, until: int) -> Iterable[tuple[int, int]]:
        """Move the end on, marking absent spans and yielding those between them."""
        until = until if self._total is None else min(until, self._total)
        while (start := self._cursor) < until:
            absent_start, absent_stop = self._absent[0] if self._absent else (until, until)
            if start < absent_start:
                self._cursor = min(absent_start, until)
                yield start, self._cursor
            elif start < absent_stop:
                self._cursor = min(absent_stop, until)
                self._missing(start, self._cursor, RECORDED_GAP)
            else:
                self._absent.popleft()

    def _missing(self, start: int, stop: int, reason: str) -> None:
        continued, self._open_reason = reason == self._open_reason, reason
        duration_s = (stop - start) / self.rate_hz
        if continued and self.pieces:
            unread = self.pieces[-1]
            self.pieces[-1] = replace(unread, duration_s=unread.duration_s + duration_s)
        else:
            self.pieces.append(Missing(start / self.rate_hz, duration_s, reason, continued))
        self.gaps += not continued
        self.gap_s += duration_s
