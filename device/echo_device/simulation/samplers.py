"""Samples a simulated board: by plain calls on a simulated clock, or in the sampling process on the real one.

Run as a module, this is that process.
"""

import time
import warnings

from echo_device.simulation.assembly import BoardPlan
from echo_device.simulation.board import SimulatedBoard
from echo_device.sources.mcp3208 import sampling_process
from echo_device.sources.mcp3208.adc import BatchLayout, Mcp3208
from echo_device.sources.mcp3208.samplers import Capture, Outage
from echo_device.sources.mcp3208.sampling_process import BLOCK_S, LEAD_S, Prompts
from echo_shared.errors import EchoWarning

_RESTART_S = 0.3
# In real time a busy computer may catch up by this much. Beyond it, the signal has passed unsampled.
_MAX_LAG_S = 2.0
# Sleeping through a few batches at once wakes the computer less often.
_OVERSLEEP_S = 0.012


class InlineSampler:
    """Samples only when asked. A simulated clock waits meanwhile, so every run is the same."""

    pid = None

    def __init__(self, board: SimulatedBoard, layout: BatchLayout) -> None:
        self.origin_s, self.restarts = time.monotonic(), 0
        self._board, self._restarting = board, False
        board.wait(-LEAD_S)
        self._adc = Mcp3208(board, layout)

    def read(self, timeout_s: float) -> Capture | Outage:
        if self._restarting:
            self._restarting = False
            self._board.wait(_RESTART_S)
            return Outage(self._board.now_s(), "restart")
        return Capture(self._adc.sample(BLOCK_S))

    def restart(self) -> None:
        self.restarts += 1
        self._restarting = True

    def prompt(self, label: str) -> None:
        self._board.prompt(label, self._board.now_s())

    def close(self) -> None:
        """There is nothing to release."""


class _RealTimeBoard:
    """Answers no sooner than a real board would, and passes the parent's prompts to the wearer."""

    def __init__(self, plan: str, prompts: Prompts) -> None:
        # The parent has opened the same file, and has already given its warnings.
        warnings.simplefilter("ignore", EchoWarning)
        self._board, self._prompts = BoardPlan.from_json(plan).build(), prompts
        self._origin_s = 0.0

    def start_clock(self, origin_s: float) -> None:
        self._origin_s = origin_s
        self._board.wait(time.monotonic() - origin_s)

    def now_s(self) -> float:
        now_s = self._board.now_s()
        lag_s = time.monotonic() - self._origin_s - now_s
        if lag_s < 0:
            time.sleep(_OVERSLEEP_S - lag_s)
        elif lag_s > _MAX_LAG_S:
            self._board.wait(lag_s)
        return now_s

    def ioctl(self, request: int, argument: bytearray) -> None:
        while self._prompts:
            self._board.prompt(*self._prompts.popleft())
        self._board.ioctl(request, argument)


if __name__ == "__main__":
    sampling_process.run(_RealTimeBoard)
