"""The sampling process. It does nothing else, because any busy Python thread beside it makes long holes.

Its first line of input is the job, as JSON. Later lines are prompts, which only a simulated wearer follows.
On a real board it imports no more than the standard library and `spidev`.
"""

import json
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from echo_device.sources.mcp3208.adc import CLOCK_HZ, BatchLayout, Mcp3208
from echo_device.sources.mcp3208.pipe import FrameWriter, Kind
from echo_device.sources.mcp3208.spi import Bus, Spidev
from echo_shared.errors import EchoError

# Longer blocks cost less CPU, but a gesture must be out within 0.5 s, and the detector takes 0.28 s of that.
BLOCK_S = 0.18
# Sampling starts this long before time 0, so that the anti-alias filter is full at the first sample.
LEAD_S = 0.15
# The Pi's SD card, Wi-Fi and USB all interrupt this core.
INTERRUPT_CPU = 0
# Not a real-time policy: the SPI driver polls, and the kernel would halt such a task for 50 ms a second.
_NICENESS = -15

Prompts = deque[tuple[str, float]]


def run(open_bus: Callable[[str, Prompts], Bus]) -> NoReturn:
    """Be the sampling process, until the parent ends or the bus fails.

    Args:
        open_bus: Opens the bus that the job describes. It is also given the queue in which prompts arrive.
    """
    job = json.loads(sys.stdin.readline() or sys.exit())
    prompts: Prompts = deque()
    threading.Thread(target=_follow_parent, args=(prompts,), daemon=True).start()
    writer = FrameWriter(sys.stdout.fileno())
    try:
        _sample(open_bus(job["bus"], prompts), job, writer)
    except (EchoError, OSError) as error:
        remedy = "" if isinstance(error, EchoError) else ". Run `echo-device selftest`."
        with suppress(BrokenPipeError):
            writer.send(Kind.ERROR, f"{error}{remedy}".encode(errors="replace"))
    # A normal exit would wait for the lock that the other thread holds on standard input.
    os._exit(1)


def _follow_parent(prompts: Prompts) -> None:
    """The input ends when the parent does, however it dies, and even while an ioctl hangs."""
    for line in sys.stdin:
        prompts.append(json.loads(line))
    os._exit(0)


def _sample(bus: Bus, job: dict[str, Any], writer: FrameWriter) -> NoReturn:
    origin_s = job["origin_s"] or time.monotonic() + LEAD_S
    bus.start_clock(origin_s)
    inputs, battery_input, scans = job["layout"]
    adc = Mcp3208(bus, BatchLayout(tuple(inputs), battery_input, scans))
    writer.send(Kind.READY, repr(origin_s).encode())
    while True:
        writer.send(Kind.RECORDS, adc.sample(BLOCK_S))


def _open_spidev(path: str, _prompts: Prompts) -> Bus:
    bus = Spidev(Path(path), CLOCK_HZ)
    with suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, 0, _NICENESS)
    if quiet_cpus := os.sched_getaffinity(0) - {INTERRUPT_CPU}:
        os.sched_setaffinity(0, quiet_cpus)
    return bus


if __name__ == "__main__":
    run(_open_spidev)
