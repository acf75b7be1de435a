"""A Lab Streaming Layer stream as a `Source`."""

import math
import time
from itertools import pairwise

import numpy as np

from echo_device.sources.grid import EvenGrid
from echo_device.sources.lsl import checks
from echo_device.sources.lsl.clock import CONFIRM_S, Placed, RateMeter, SampleClock
from echo_device.sources.lsl.library import load_pylsl
from echo_device.sources.lsl.receiver import Disconnected, Receiver, StampedSamples, open_inlet
from echo_device.sources.lsl.selection import ChannelSelection, StreamRequest, select
from echo_device.sources.lsl.streams import StreamDescription, describe, find_stream
from echo_device.sources.source import Block, Missing, Statistics
from echo_device.sources.timeline import SampleTimeline
from echo_shared.arrays import Bools, Floats
from echo_shared.errors import DeviceError, warn
from echo_shared.files.samples import runs
from echo_shared.protocol.fields import SourceKind
from echo_shared.quality.levels import held_share

_BLOCK_S, _MAX_BLOCK_S = 0.15, 0.25
_FIRST_SAMPLE_WITHIN_S = 2.0
# Samples that a slow network holds up for less than this are still used. Older ones are given up as a gap.
_GIVE_UP_S = 2.0
# Rates that differ by less are one rate, and the stream's samples pass unchanged.
_SAME_RATE = 1e-3
_LEAST_SLEEP_S = 0.5
_INVALID = "invalid samples"


def open_stream(request: StreamRequest) -> "LslSource":
    """Find the stream, and start to take its samples. Time 0 is that of the first.

    Args:
        request: The stream's name, and what to take from it.

    Returns:
        The running source. It never ends by itself, so close it when done.
    """
    pylsl = load_pylsl(network=request.network)
    found, others = find_stream(pylsl, request.name)
    inlet = open_inlet(pylsl, found)
    try:
        stream = describe(inlet)
    except RuntimeError as error:
        raise DeviceError(
            f"The LSL stream {request.name!r} was found, but does not answer ({error}). "
            "Check that a firewall lets its TCP ports through, from 16572 up."
        ) from None
    selection = select(stream, request)
    rate_hz = request.rate_hz or selection.stream_rate_hz
    if rate_hz > (1 + _SAME_RATE) * selection.stream_rate_hz:
        warn(
            f"The stream has {selection.stream_rate_hz:g} Hz, less than the {rate_hz:g} Hz asked for, so nothing "
            f"above {selection.stream_rate_hz / 2:g} Hz is measured. Train a model on this amplifier."
        )
    return LslSource(Receiver(pylsl, inlet, stream, selection, others), stream, selection, rate_hz)


def time_asleep_s() -> float:
    """How long this computer has been suspended since it booted. Only Linux tells."""
    if not hasattr(time, "CLOCK_BOOTTIME"):
        return 0.0
    return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()


class LslSource:
    """An amplifier's range is not known, so a channel clips where it holds its highest or lowest value."""

    kind: SourceKind = "lsl"

    def __init__(
        self, receiver: Receiver, stream: StreamDescription, selection: ChannelSelection, rate_hz: float
    ) -> None:
        self.stream, self.selection = stream, selection
        self.channels, self.unit, self.rate_hz = selection.names, selection.unit, rate_hz
        self.flat_rms = checks.flat_rms(stream, selection)
        self.resolution = checks.RESOLUTION_UV if self.unit == "uV" else 0.0
        self.ended = False
        self._receiver, self._timeline, self._meter = receiver, SampleTimeline(rate_hz), RateMeter()
        self._grid: EvenGrid | None = None
        self._stream_rate_hz = rate_hz
        if not math.isclose(rate_hz, selection.stream_rate_hz, rel_tol=_SAME_RATE):
            self._stream_rate_hz = selection.stream_rate_hz
            self._grid = EvenGrid(rate_hz, len(self.channels), self._stream_rate_hz)
        self._clock = SampleClock(self._stream_rate_hz, len(self.channels))
        self._next_place: int | None = None
        self._clipped = np.zeros(len(self.channels))
        self._reason = "dropout"
        self._problem: str | None = None
        self._last_problem: str | None = None
        self._rate_warned = False
        self._slept_s = time_asleep_s()
        self.started_s = self._await_first_sample()
        self._arrived_s = self._due_s = time.monotonic()

    @property
    def statistics(self) -> Statistics:
        return Statistics(
            achieved_rate_hz=self._meter.rate_hz,
            gaps=self._timeline.gaps,
            gap_s=self._timeline.gap_s,
            restarts=self._receiver.reconnections,
            problem=self._problem,
            last_problem=self._last_problem,
        )

    def read(self, timeout_s: float = 0.5) -> Block | Missing | None:
        until_s = time.monotonic() + timeout_s
        while not self.ended and not self._timeline.pieces:
            now_s = time.monotonic()
            if now_s >= self._due_s:
                self._due_s = now_s + _BLOCK_S
                self._collect(now_s)
            elif now_s >= until_s:
                break
            else:
                time.sleep(min(self._due_s, until_s) - now_s)
        return self._timeline.pieces.popleft() if self._timeline.pieces and not self.ended else None

    def restart(self) -> None:
        self._receiver.reconnect()

    def prompt(self, label: str) -> None:
        """A person is prompted on the screen."""

    def close(self) -> None:
        self.ended = True
        self._receiver.close()

    def _await_first_sample(self) -> float:
        """The first sample's time. Its own stamp may be late, so the earliest that the next ones imply is taken."""
        give_up_s = time.monotonic() + _FIRST_SAMPLE_WITHIN_S
        while True:
            stamps = [
                news.stamps_s for news in self._receiver.news.copy() if isinstance(news, StampedSamples)
            ]
            out_of_time = time.monotonic() > give_up_s
            if stamps and (out_of_time or stamps[-1][-1] - stamps[0][0] >= CONFIRM_S):
                stamps_s = np.concatenate(stamps)
                return float(np.min(stamps_s - np.arange(len(stamps_s)) / self._stream_rate_hz))
            if out_of_time:
                return time.monotonic()
            time.sleep(0.02)

    def _collect(self, now_s: float) -> None:
        if (slept_s := time_asleep_s() - self._slept_s) > _LEAST_SLEEP_S:
            # The monotonic clock stood still meanwhile, so time 0 now lies further back on it.
            self._slept_s += slept_s
            self.started_s -= slept_s
            self._disconnect(Disconnected("computer asleep", None))
        arrived: list[StampedSamples] = []
        while self._receiver.news:
            news = self._receiver.news.popleft()
            if isinstance(news, Disconnected):
                self._take(arrived, now_s)
                arrived = []
                self._disconnect(news)
            else:
                arrived.append(news)
        self._take(arrived, now_s)
        if now_s - self._arrived_s > CONFIRM_S:
            self._accept(self._clock.flush())
        if now_s - self._arrived_s > _GIVE_UP_S:
            self._end_stretch()
            self._report(
                self._problem
                or f"The LSL stream {self.stream.name!r} sends no samples. Check that the amplifier is on."
            )
            self._timeline.lose(
                math.floor((now_s - _GIVE_UP_S - self.started_s) * self.rate_hz), self._reason
            )

    def _take(self, arrived: list[StampedSamples], now_s: float) -> None:
        if not arrived:
            return
        self._arrived_s = now_s
        stamps_s = np.concatenate([samples.stamps_s for samples in arrived]) - self.started_s
        self._accept(self._clock.push(stamps_s, np.hstack([samples.values for samples in arrived])))
        self._meter.push(stamps_s)
        if self._meter.settled and not self._rate_warned:
            check = checks.check_rate(self._meter.rate_hz, self.selection.stream_rate_hz)
            if check.status == "fail":
                self._rate_warned = True
                warn(f"The LSL stream sends {check.detail}. {check.remedy}")

    def _disconnect(self, news: Disconnected) -> None:
        self._accept(self._clock.flush())
        self._clock.forget()
        self._meter.forget()
        self._end_stretch()
        self._reason = news.reason
        self._report(news.problem)

    def _accept(self, placed: list[Placed]) -> None:
        for first, values in placed:
            finite = np.isfinite(values)
            done = 0
            for start, stop in runs(np.asarray(finite.all(axis=0))):
                if start > done:
                    self._reject(first + done, first + start, finite[:, done:start])
                parts = math.ceil((stop - start) / (_MAX_BLOCK_S * self._stream_rate_hz))
                for low, high in pairwise(np.linspace(start, stop, parts + 1).astype(int).tolist()):
                    self._append(first + low, values[:, low:high])
                done = stop
            if done < values.shape[1]:
                self._reject(first + done, first + values.shape[1], finite[:, done:])

    def _reject(self, start: int, stop: int, finite: Bools) -> None:
        """Places at which some channel is not a number, as programs send for samples that they lost."""
        self._end_stretch()
        scale = self.rate_hz / self._stream_rate_hz
        self._timeline.lose(math.floor(start * scale), self._reason)
        self._timeline.lose(math.floor(stop * scale), _INVALID)
        self._reason = _INVALID
        names = ", ".join(name for name, row in zip(self.channels, finite, strict=True) if not row.all())
        self._report(f"The LSL stream sends no numbers for {names}. Check those sensors, or choose others.")

    def _append(self, first: int, values: Floats) -> None:
        if first != self._next_place:
            self._end_stretch()
        self._next_place, self._problem = first + values.shape[1], None
        self._clipped = held_share(values)
        if self._grid:
            times_s = np.arange(first, self._next_place) / self._stream_rate_hz
            self._emit(*self._grid.push(times_s, values, 0.0))
        else:
            self._emit(first, values)

    def _end_stretch(self) -> None:
        self._next_place = None
        if self._grid:
            self._emit(*self._grid.flush())

    def _emit(self, first: int, samples: Floats) -> None:
        if samples.shape[1]:
            self._timeline.lose(first, self._reason)
            self._timeline.add(first, samples, self._clipped, None)
            self._reason = "dropout"

    def _report(self, problem: str | None) -> None:
        self._problem = problem
        self._last_problem = problem or self._last_problem
