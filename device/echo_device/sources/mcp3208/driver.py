"""The MCP3208 as a `Source`. The same code runs on a real board, a replay and a simulated wearer."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from echo_device.board.wiring import Wiring
from echo_device.sources.grid import EvenGrid
from echo_device.sources.mcp3208.adc import CODES, BatchLayout
from echo_device.sources.mcp3208.decoding import Decoder, Scans
from echo_device.sources.mcp3208.samplers import Capture, Outage, Sampler
from echo_device.sources.source import Block, Missing, Statistics
from echo_device.sources.timeline import SampleTimeline
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.protocol.fields import SourceKind

# No lithium cell that runs a Pi is this low, so the input is not wired to one.
_NO_CELL_V = 2.0
# A dead amplifier still flickers by about a third of a code; a live one has more noise than this.
_FLAT_CODES = 0.5
# Resampling averages several conversions, so the signal is finer than the ADC's own step.
_RESOLUTION_CODES = 0.25


@dataclass(frozen=True, eq=False)
class CodeScale:
    """For each channel, a value is `centre + step * code`, with codes counted from mid-scale."""

    channels: tuple[str, ...]
    unit: str | None
    centre: Floats
    step: Floats
    battery_v_per_code: float
    flat_codes: float = _FLAT_CODES

    @classmethod
    def of_board(cls, wiring: Wiring, channels: Sequence[str]) -> Self:
        """Microvolts at the electrodes, for the gain that `wiring` states."""
        code_v = wiring.reference_v / CODES
        step_uv = np.full(len(channels), 1e6 * code_v / wiring.gain)
        return cls(tuple(channels), "uV", np.zeros(len(channels)), step_uv, code_v / wiring.battery_divider)


class AdcSource:
    """`prompts` lists what the wearer can be asked to do: nothing, unless simulated."""

    def __init__(
        self,
        sampler: Sampler,
        layout: BatchLayout,
        scale: CodeScale,
        timeline: SampleTimeline,
        kind: SourceKind = "board",
        prompts: tuple[str, ...] = (),
    ) -> None:
        self.kind, self.channels, self.unit = kind, scale.channels, scale.unit
        self.rate_hz, self.started_s = timeline.rate_hz, sampler.origin_s
        self.resolution = _RESOLUTION_CODES * float(scale.step.min())
        self.flat_rms = scale.flat_codes * float(scale.step.min())
        self._sampler, self._scale, self._timeline, self._prompts = sampler, scale, timeline, prompts
        self._decoder = Decoder(layout)
        self._grid = EvenGrid(self.rate_hz, len(layout.inputs))
        self._clipped = np.zeros(len(layout.inputs))
        self._battery_v: float | None = None
        self._reason = "stall"
        self._problem: str | None = None
        self._last_problem: str | None = None
        self._closed = self._rate_checked = False

    @property
    def ended(self) -> bool:
        return self._closed or (self._timeline.complete and not self._timeline.pieces)

    @property
    def statistics(self) -> Statistics:
        tally = self._decoder.tally
        return Statistics(
            achieved_rate_hz=tally.scans / tally.sampled_s if tally.scans else None,
            overhead_s=tally.overhead_s,
            holes=tally.holes,
            hole_s=tally.hole_s,
            longest_hole_s=tally.longest_hole_s,
            gaps=self._timeline.gaps,
            gap_s=self._timeline.gap_s,
            overruns=tally.overruns,
            restarts=self._sampler.restarts,
            sampler_pid=self._sampler.pid,
            problem=self._problem,
            last_problem=self._last_problem,
        )

    def read(self, timeout_s: float = 0.5) -> Block | Missing | None:
        until_s = time.monotonic() + timeout_s
        while not self.ended and not self._timeline.pieces:
            news = self._sampler.read(max(0.0, until_s - time.monotonic()))
            if isinstance(news, Capture):
                self._take(news)
            elif news:
                self._decoder.forget()
                self._interrupt(news)
            if not isinstance(news, Capture) and time.monotonic() >= until_s:
                break
        return self._timeline.pieces.popleft() if self._timeline.pieces and not self._closed else None

    def restart(self) -> None:
        self._sampler.restart()

    def prompt(self, label: str) -> None:
        if label in self._prompts:
            self._sampler.prompt(label)
        elif self._prompts:
            warn(f"The simulated wearer cannot perform {label!r}. It knows: {', '.join(self._prompts)}.")

    def close(self) -> None:
        self._closed = True
        self._sampler.close()

    def _take(self, capture: Capture) -> None:
        for part in self._decoder.decode(capture):
            if isinstance(part, Scans):
                battery_v = (part.battery_code or 0) * self._scale.battery_v_per_code
                self._battery_v = battery_v if battery_v > _NO_CELL_V else None
                self._clipped, self._problem = part.clipped, None
                self._emit(*self._grid.push(part.times_s, part.codes, part.skew_s))
            else:
                self._interrupt(part)
        self._check_rate()

    def _interrupt(self, outage: Outage) -> None:
        self._emit(*self._grid.flush())
        self._reason, self._problem = outage.reason, outage.problem
        self._last_problem = outage.problem or self._last_problem
        self._timeline.lose(math.floor(outage.until_s * self.rate_hz), outage.reason)

    def _emit(self, first: int, codes: Floats) -> None:
        if codes.shape[1]:
            self._timeline.lose(first, self._reason)
            samples = self._scale.centre[:, None] + self._scale.step[:, None] * codes
            self._timeline.add(first, samples, self._clipped, self._battery_v)

    def _check_rate(self) -> None:
        tally = self._decoder.tally
        if not self._rate_checked and tally.sampled_s > 1:
            self._rate_checked = True
            if (achieved_hz := tally.scans / tally.sampled_s) < self.rate_hz:
                warn(
                    f"The ADC reaches {achieved_hz:.0f} Hz a channel, less than the {self.rate_hz:g} Hz asked "
                    f"for, so nothing above {achieved_hz / 2:.0f} Hz is measured. Run `echo-device "
                    "selftest`, which names any setting that the Pi lacks, or train at a lower rate."
                )
