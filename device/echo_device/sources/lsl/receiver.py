"""Pulls a stream's samples in a thread of its own, and finds its outlet again when that is restarted."""

import threading
import time
from collections import deque
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from echo_device.sources.lsl.selection import ChannelSelection
from echo_device.sources.lsl.streams import ANSWER_WITHIN_S, StreamDescription, describe
from echo_shared.arrays import Floats

# liblsl drops what it holds when it loses an outlet, so samples are taken from it often.
_PULL_S = 0.04
_BUFFER_S = 60
_LOOK_S = 0.5
# An outlet whose machine has gone never closes its connection. After this long a successor is looked for.
_SILENT_S = 3.0
# Stamps that begin, or jump to, this far from the present are not on LSL's clock, or that clock was reset.
_FOREIGN_S, _JUMP_S = 5.0, 1.0


@dataclass(frozen=True, eq=False)
class StampedSamples:
    """`values` is (channels, samples), and `stamps_s` has their times on `time.monotonic()`'s clock."""

    stamps_s: Floats
    values: Floats


@dataclass(frozen=True)
class Disconnected:
    """What comes next does not follow on. `reason` is that of the gap."""

    reason: str
    problem: str | None


def clock_offset_s(pylsl: ModuleType) -> float:
    """What to add to a time on LSL's local clock to have it on `time.monotonic()`'s."""
    return time.monotonic() - float(pylsl.local_clock())


def open_inlet(pylsl: ModuleType, found: Any) -> Any:
    """liblsl's own recovery needs a source id, and hides the break, so it is switched off."""
    return pylsl.StreamInlet(found, max_buflen=_BUFFER_S, recover=False)


class Receiver:
    """`news` fills with what arrives, in order. The owner takes from its left.

    `others` are the unique ids of outlets that ran beside this one, and so cannot be its successor.
    """

    def __init__(
        self,
        pylsl: ModuleType,
        inlet: Any,
        stream: StreamDescription,
        selection: ChannelSelection,
        others: frozenset[str],
    ) -> None:
        self.news: deque[StampedSamples | Disconnected] = deque()
        self.reconnections = 0
        self._pylsl, self._stream, self._selection = pylsl, stream, selection
        self._stop, self._reconnect = threading.Event(), threading.Event()
        self._inlet, self._others = inlet, others
        self._thread = threading.Thread(target=self._work, name="lsl", daemon=True)
        self._thread.start()

    def reconnect(self) -> None:
        self._reconnect.set()

    def close(self) -> None:
        self._stop.set()
        self._thread.join(2 * ANSWER_WITHIN_S)

    def _work(self) -> None:
        lost = f"The LSL stream {self._stream.name!r} has gone. Start the amplifier's LSL program again."
        while not self._stop.is_set():
            try:
                if self._inlet is None:
                    self._inlet = self._find_successor()
                    self.reconnections += self._inlet is not None
                    continue
                self._pull(self._inlet)
                self.news.append(Disconnected("restart" if self._reconnect.is_set() else "stream lost", None))
            except RuntimeError:  # The base of all pylsl's errors.
                self.news.append(Disconnected("stream lost", lost))
            self._inlet = None
            self._reconnect.clear()
        self._inlet = None

    def _pull(self, inlet: Any) -> None:
        """Return when told to, or when the outlet is silent and has a successor."""
        inlet.open_stream(ANSWER_WITHIN_S)
        rows, gains = list(self._selection.rows), self._selection.gains[:, None]
        room = max(1024, round(self._selection.stream_rate_hz / 2))
        shift_s, last_stamp_s, arrived_s = 0.0, -np.inf, time.monotonic()
        while not (self._stop.is_set() or self._reconnect.is_set()):
            values, stamps_s = inlet.pull_chunk(_PULL_S, room, as_numpy=True)
            if not len(stamps_s):
                if time.monotonic() - arrived_s > _SILENT_S and self._has_successor(inlet):
                    return
                continue
            arrived_s = time.monotonic()
            stamps_s = stamps_s + inlet.time_correction(ANSWER_WITHIN_S) + clock_offset_s(self._pylsl)
            jumped = abs(stamps_s[0] - last_stamp_s) > _JUMP_S
            if jumped and abs(stamps_s[-1] + shift_s - arrived_s) > _FOREIGN_S:
                shift_s = arrived_s - stamps_s[-1]
            last_stamp_s = stamps_s[-1]
            self.news.append(StampedSamples(stamps_s + shift_s, values[:, rows].T * gains))

    def _has_successor(self, inlet: Any) -> bool:
        uid = inlet.info(ANSWER_WITHIN_S).uid()
        return any(found.uid() != uid for found in self._candidates())

    def _candidates(self) -> list[Any]:
        """The newest outlet of the same name on the same machine, with the same source id if there is one."""
        stream = self._stream
        alike = [
            found
            for found in self._pylsl.resolve_streams(_LOOK_S)
            if (found.name(), found.hostname()) == (stream.name, stream.host)
            and found.uid() not in self._others
        ]
        # Some programs draw a new source id at each start.
        same_source = [found for found in alike if found.source_id() == stream.source_id]
        return sorted(same_source or alike, key=lambda found: found.created_at())[-1:]

    def _find_successor(self) -> Any:
        for found in self._candidates():
            inlet = open_inlet(self._pylsl, found)
            successor = describe(inlet)
            if (successor.channels, successor.rate_hz) == (self._stream.channels, self._stream.rate_hz):
                return inlet
            problem = (
                f"The LSL stream {successor.name!r} came back with other channels, units or another rate. "
                "Set the amplifier as it was, or start `echo-device run` again."
            )
            self.news.append(Disconnected("stream lost", problem))
        return None
