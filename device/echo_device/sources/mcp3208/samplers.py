"""Where the ADC's records come from: the sampling process, and its supervision."""

import json
import os
import select
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import astuple, dataclass
from typing import Protocol

from echo_device.sources.mcp3208 import sampling_process
from echo_device.sources.mcp3208.adc import BatchLayout
from echo_device.sources.mcp3208.pipe import Frame, Kind, take_frame
from echo_shared.errors import DeviceError

HUNG_AFTER_S = 3.0
_START_WITHIN_S = 60.0
_MAX_BACK_OFF_S = 5.0


@dataclass(frozen=True)
class Capture:
    """The records of consecutive batches, after `dropped` captures that nobody read in time."""

    records: bytes
    dropped: int = 0


@dataclass(frozen=True)
class Outage:
    """Nothing was sampled up to `until_s`."""

    until_s: float
    reason: str
    problem: str | None = None


class Sampler(Protocol):
    origin_s: float
    restarts: int

    @property
    def pid(self) -> int | None: ...

    def read(self, timeout_s: float) -> Capture | Outage | None: ...

    def restart(self) -> None: ...

    def prompt(self, label: str) -> None: ...

    def close(self) -> None: ...


class ProcessSampler:
    """Runs the sampling process, and replaces one that dies or hangs, for as long as it takes.

    Only the first start raises `DeviceError`. Later failures come back as outages with their problem.
    `module` is the process's program, and `bus` tells it what to open.
    """

    def __init__(self, layout: BatchLayout, module: str, bus: str) -> None:
        self.origin_s, self.restarts = 0.0, 0
        self._module, self._job = module, {"layout": astuple(layout), "bus": bus}
        self._process: subprocess.Popen[bytes] | None = None
        self._received = bytearray()
        self._ready, self._failures = False, 0
        self._deadline_s = self._start_at_s = 0.0
        self._reason = "restart"
        self._problem: str | None = None
        try:
            self._start()
            while self._process and not self._ready:
                self._receive(HUNG_AFTER_S)
            if not self._ready:
                raise DeviceError(self._problem)
        except BaseException:
            self.close()
            raise

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def read(self, timeout_s: float) -> Capture | Outage | None:
        if self._process is None and time.monotonic() >= self._start_at_s:
            self.restarts += 1
            try:
                self._start()
            except OSError as error:
                self._fail(self._reason, f"The sampling process cannot start: {error}. Reboot the wearable.")
        asked_s = time.monotonic() - self.origin_s
        wait_s = timeout_s if self._ready else min(timeout_s, sampling_process.BLOCK_S)
        if self._process is None:
            time.sleep(wait_s)
        else:
            was_ready = self._ready
            capture = self._receive(wait_s)
            if was_ready and self._ready:
                return capture
        return Outage(asked_s, self._reason, self._problem)

    def restart(self) -> None:
        self.close()
        self._reason, self._start_at_s = "restart", 0.0

    def prompt(self, label: str) -> None:
        self._send([label, time.monotonic() - self.origin_s])

    def close(self) -> None:
        process, self._process, self._ready = self._process, None, False
        self._received.clear()
        if process:
            process.kill()
            # A process that is stuck inside the kernel cannot die yet, and must not hold up the wearable.
            with suppress(subprocess.TimeoutExpired):
                process.wait(HUNG_AFTER_S)
            for stream in filter(None, (process.stdin, process.stdout)):
                stream.close()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", self._module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            # Its own group keeps Ctrl-C from it, so the parent decides when it ends.
            process_group=0,
        )
        self._deadline_s = time.monotonic() + _START_WITHIN_S
        self._send(self._job | {"origin_s": self.origin_s})

    def _send(self, message: object) -> None:
        if self._process and self._process.stdin:
            # A dead sampler is noticed by the next read.
            with suppress(BrokenPipeError):
                self._process.stdin.write(json.dumps(message).encode() + b"\n")

    def _receive(self, timeout_s: float) -> Capture | None:
        frame = self._next_frame(time.monotonic() + timeout_s)
        if frame is None:
            return None
        self._deadline_s = time.monotonic() + HUNG_AFTER_S
        if frame.kind == Kind.RECORDS:
            self._failures, self._problem = 0, None
            return Capture(frame.body, frame.dropped)
        if frame.kind == Kind.READY:
            self.origin_s, self._ready = float(frame.body), True
        else:
            self._fail("sampler died", frame.body.decode())
        return None

    def _next_frame(self, until_s: float) -> Frame | None:
        output = self._process and self._process.stdout
        assert output
        while (frame := take_frame(self._received)) is None:
            if not select.select([output], [], [], max(0.0, until_s - time.monotonic()))[0]:
                if time.monotonic() > self._deadline_s:
                    self._fail(
                        "sampler hung", "The sampling process hung. If it recurs, run `echo-device selftest`."
                    )
                return None
            if not (data := os.read(output.fileno(), 1 << 16)):
                self._fail(
                    "sampler died", "The sampling process died. If it recurs, run `echo-device selftest`."
                )
                return None
            self._received += data
        return frame

    def _fail(self, reason: str, problem: str) -> None:
        self.close()
        self._reason, self._problem = reason, problem
        self._start_at_s = time.monotonic() + min(float(self._failures), _MAX_BACK_OFF_S)
        self._failures += 1
