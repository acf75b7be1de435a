"""Records through `arecord`. The samples pass through a pipe into memory, and touch no file."""

import fcntl
import os
import select
import shutil
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from echo_device.sources.voice import Sound
from echo_shared.errors import DeviceError

_SAMPLE_BYTES = 2
_PERIOD_US, _BUFFER_US = 10_000, 500_000
# Ten seconds at 48 kHz, so that nothing is lost while the wearable waits for its card.
_PIPE_BYTES = 1 << 20
_SILENT_FOR_S = 3.0
_RETRY_S = 2.0
# No real clock is this fast. It paces a device that gives samples as fast as they are read, such as a file.
_MAX_CLOCK_SPEED = 1.002
_REMEDY = "Check its plug, and that `arecord -L` lists it. It is tried again every few seconds."


class AlsaCapture:
    """A `VoiceSource` for one mono ALSA device.

    Args:
        device: Its ALSA name, such as `plughw:CARD=Device`.
        rate_hz: The rate to record at.
        clock: Gives the time in the run. Without it the run is on a simulated clock, and waits for samples.
    """

    kind = "alsa"

    def __init__(self, device: str, rate_hz: int, clock: Callable[[], float] | None) -> None:
        if shutil.which("arecord") is None:
            raise DeviceError("The voice sensor needs arecord, which is missing. Install alsa-utils.")
        self.rate_hz = rate_hz
        self.problem: str | None = None
        self._device, self._clock = device, clock
        self._recorder: _Recorder | None = None
        self._retry_s = 0.0

    def read(self, start_s: float, stop_s: float) -> Sound | None:
        now_s = self._clock() if self._clock else start_s
        if self._recorder is None and now_s < self._retry_s:
            return None
        try:
            self._recorder = self._recorder or _Recorder(self._device, self.rate_hz, now_s)
            sound = self._recorder.take(self._clock) if self._clock else self._recorder.wait_for(stop_s)
        except (DeviceError, OSError) as error:
            self.problem = f"The voice sensor {self._device} gives no signal ({error}). {_REMEDY}"
            self.stop()
            self._retry_s = now_s + _RETRY_S
            return None
        if sound is not None:
            self.problem = None
        return sound

    def prompt(self, label: str, cue_s: float) -> None:
        """A real wearer is prompted by the host."""

    def stop(self) -> None:
        if self._recorder is not None:
            self._recorder.close()
            self._recorder = None


class _Recorder:
    """One `arecord`. It ends at an overrun, so its samples never have a hidden gap."""

    def __init__(self, device: str, rate_hz: int, started_s: float) -> None:
        command = ["arecord", f"--device={device}", "--file-type=raw", "--format=S16_LE", "--channels=1"]
        command += [f"--rate={rate_hz}", f"--period-time={_PERIOD_US}", f"--buffer-time={_BUFFER_US}"]
        self._process = subprocess.Popen(
            [*command, "--fatal-errors"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, "LC_ALL": "C"},
            # Ctrl-C is for the wearable, which then ends this. If it dies, the broken pipe does.
            start_new_session=True,
        )
        assert self._process.stdout is not None
        assert self._process.stderr is not None
        self._samples_fd, self._messages_fd = self._process.stdout.fileno(), self._process.stderr.fileno()
        os.set_blocking(self._samples_fd, False)
        os.set_blocking(self._messages_fd, False)
        with suppress(OSError):
            fcntl.fcntl(self._samples_fd, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._rate_hz, self._started_s, self._heard_s = rate_hz, started_s, started_s
        self._count = 0
        self._messages = b""

    def take(self, clock: Callable[[], float]) -> Sound | None:
        """All samples that have arrived."""
        data = self._read(self._bytes_due((clock() - self._started_s) * _MAX_CLOCK_SPEED))
        now_s = clock()
        if data:
            self._heard_s = now_s
            return self._sound(data, now_s)
        if now_s - self._heard_s > _SILENT_FOR_S:
            raise DeviceError(f"no samples for {_SILENT_FOR_S:g} s")
        return None

    def wait_for(self, time_s: float) -> Sound | None:
        """The samples up to a time on a simulated clock."""
        data, wanted = b"", self._bytes_due(time_s - self._started_s)
        give_up_s = time.monotonic() + _SILENT_FOR_S + wanted / _SAMPLE_BYTES / self._rate_hz
        while len(data) < wanted:
            if not select.select([self._samples_fd], [], [], max(0.0, give_up_s - time.monotonic()))[0]:
                raise DeviceError(f"no samples for {_SILENT_FOR_S:g} s")
            data += self._read(wanted - len(data))
        end_s = self._started_s + (self._count + len(data) // _SAMPLE_BYTES) / self._rate_hz
        return self._sound(data, end_s) if data else None

    def close(self) -> None:
        with self._process:
            self._process.kill()

    def _bytes_due(self, elapsed_s: float) -> int:
        return min(_PIPE_BYTES, _SAMPLE_BYTES * max(0, round(elapsed_s * self._rate_hz) - self._count))

    def _read(self, size: int) -> bytes:
        try:
            data = os.read(self._samples_fd, size)
        except BlockingIOError:
            return b""
        if size and not data:
            raise DeviceError(self._complaints().rpartition("\n")[2] or "arecord ended")
        return data

    def _sound(self, data: bytes, arrived_s: float) -> Sound:
        fresh = self._count == 0
        # At a rate that the device lacks, arecord only warns, and every pitch would be wrong.
        if fresh and "rate is not accurate" in self._complaints():
            raise DeviceError(f"it cannot record at {self._rate_hz} Hz; name it as plughw, not hw")
        samples = np.frombuffer(data, "<i2", len(data) // _SAMPLE_BYTES).astype(np.float32)
        samples /= 2**15
        self._count += len(samples)
        return Sound(samples, arrived_s, fresh)

    def _complaints(self) -> str:
        with suppress(BlockingIOError):
            self._messages += os.read(self._messages_fd, 1 << 16)
        lines = self._messages.decode(errors="replace").splitlines()
        return "\n".join(line for line in lines if line.startswith(("arecord:", "Warning:")))
