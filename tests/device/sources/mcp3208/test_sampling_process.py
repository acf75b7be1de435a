"""The real sampling process, in real time, on the simulated board."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from echo_device.board.wiring import Wiring
from echo_device.sources.mcp3208 import samplers, spi
from echo_device.sources.mcp3208.adc import BatchLayout, Mcp3208
from echo_device.sources.mcp3208.decoding import Decoder
from echo_device.sources.mcp3208.opening import open_board
from echo_device.sources.mcp3208.pipe import FrameWriter, Kind, take_frame
from echo_device.sources.source import Block
from echo_shared.errors import DeviceError
from tests.device.sources.mcp3208.boards import INPUTS, board_with, listen, tone, wearer_source
from tests.support import wait_until


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_sampler_of_a_real_board_imports_not_even_numpy():
    probe = "import sys, echo_device.sources.mcp3208.sampling_process; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "False\n"


def test_real_time_gives_the_simulated_clocks_signal_from_a_process_without_scipy():
    source = wearer_source(2.6, fast=False, rate_hz=1000)
    pid = source.statistics.sampler_pid
    assert pid != os.getpid()
    assert not [area.path for area in psutil.Process(pid).memory_maps() if "/scipy/" in area.path]
    live, fast = listen(source).samples, listen(wearer_source(2.6, rate_hz=1000)).samples
    seen = ~np.isnan(live)
    assert np.corrcoef(live[seen], fast[seen])[0, 1] > 0.9
    assert gone(pid)


@pytest.mark.parametrize(
    ("harm", "reason"),
    [
        (lambda source: os.kill(source.statistics.sampler_pid, signal.SIGKILL), "sampler died"),
        (lambda source: os.kill(source.statistics.sampler_pid, signal.SIGSTOP), "sampler hung"),
        (lambda source: source.restart(), "restart"),
    ],
)
def test_a_lost_sampler_is_replaced_with_the_gap_recorded(harm, reason):
    source = wearer_source(120, fast=False)
    first_pid, pieces = source.statistics.sampler_pid, []

    def harm_and_await_recovery(piece):
        if not pieces:
            harm(source)
        pieces.append(piece)
        return isinstance(piece, Block) and any(getattr(seen, "reason", "") == reason for seen in pieces)

    heard = listen(source, harm_and_await_recovery)
    [(start_s, stop_s, _)] = [gap for gap in heard.gaps if gap[2] == reason]
    assert stop_s - start_s > (samplers.HUNG_AFTER_S - 1 if reason == "sampler hung" else 0)
    assert heard.statistics.restarts == 1
    assert heard.statistics.sampler_pid not in (first_pid, None)
    assert gone(first_pid)


def test_the_sampler_dies_with_its_parent_even_inside_a_hung_ioctl():
    program = (
        "import sys; from tests.device.sources.mcp3208.boards import wearer_source;"
        "source = wearer_source(999, 'stall@0+900', fast=False);"
        "print(source.statistics.sampler_pid, flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as parent:
        pid = int(parent.stdout.readline())
        assert not gone(pid)
        parent.kill()
    wait_until(lambda: gone(pid), "the sampler to end")


def test_a_prompt_reaches_the_wearer_in_the_sampling_process():
    source = wearer_source(60, fast=False, script="rest")
    source.prompt("cough")
    heard = listen(source, lambda piece: isinstance(piece, Block) and piece.samples.std() > 5)
    assert heard.blocks[-1].samples.std() > 5


@pytest.mark.parametrize(("exists", "words"), [(False, "no SPI device.*--simulate"), (True, "selftest")])
def test_a_missing_or_wrong_device_is_an_error_and_never_a_simulation(tmp_path, monkeypatch, exists, words):
    node = tmp_path / "spidev0.0"
    if exists:
        node.touch()
    monkeypatch.setattr(spi, "device_path", lambda *_: node)
    with pytest.raises(DeviceError, match=words):
        open_board(5000, "abcd", Wiring(), battery=True)


def test_a_reader_that_falls_behind_loses_whole_frames_and_hears_of_it():
    layout = BatchLayout.fitting(INPUTS, 7, 65536)
    adc, received, frames = Mcp3208(board_with(tone(100)), layout), bytearray(), []
    reading, writing = os.pipe()
    writer = FrameWriter(writing, backlog_bytes=50_000)
    for number in range(70):
        writer.send(Kind.RECORDS, adc.sample(0.25))
        if number >= 60:
            received += os.read(reading, 1 << 21)
            while frame := take_frame(received):
                frames.append(frame)
    os.close(reading)
    os.close(writing)
    decoder = Decoder(layout)
    parts = [part for frame in frames for part in decoder.decode(samplers.Capture(frame.body, frame.dropped))]
    assert [part.reason for part in parts if isinstance(part, samplers.Outage)] == ["overrun"]
    assert decoder.tally.overruns == 70 - len(frames) > 0
