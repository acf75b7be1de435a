"""How faithfully the driver returns a tone and a recording, and how fast the simulated board runs."""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.harness import Row, cpu_seconds, peak_rss_mb, reference_data, show
from benchmarks.replay import SAME_ONSET_S
from echo_device.simulation.samplers import InlineSampler
from echo_device.sources.grid import EvenGrid
from echo_device.sources.mcp3208.adc import BatchLayout, Mcp3208
from echo_device.sources.mcp3208.decoding import Decoder, Scans
from echo_device.sources.mcp3208.pipe import FrameWriter, Kind
from echo_device.sources.mcp3208.samplers import Capture
from echo_device.sources.mcp3208.sampling_process import BLOCK_S
from echo_host.formats import read
from echo_host.learning import classify, train
from echo_host.monitoring.matching import pair_up
from echo_shared.errors import EchoWarning
from echo_shared.model import Model
from echo_shared.recording import Recording
from tests.device.sources.mcp3208.boards import (
    INPUTS,
    board_with,
    listen,
    simulated_source,
    snr_db,
    source_with,
    tone,
    tone_ratio_db,
    wearer_source,
)

TONES_DB = {100: 40, 200: 35, 400: 30}
WORST = {"entry_s": (400e-6, 400e-6), "exit_s": (100e-6, 100e-6)}
BOARDS = {
    "costs drawn anew for each batch": ((), {}),
    "entry 100 us, exit 40 us": ((), {"entry_s": (100e-6, 100e-6), "exit_s": (40e-6, 40e-6)}),
    "entry 400 us, exit 40 us": ((), WORST | {"exit_s": (40e-6, 40e-6)}),
    "entry 100 us, exit 100 us": ((), WORST | {"entry_s": (100e-6, 100e-6)}),
    "entry 400 us, exit 100 us": ((), WORST),
}
POOR_BOARDS = {
    "the same, if empty transfers cost half": ((), WORST | {"empty_share": 0.5}),
    "no polling": (("no_polling",), {}),
    "a moving core clock": (("moving_clock",), {}),
    "the default bufsiz": (("small_buffer",), {}),
}


def tone_rows() -> list[Row]:
    rows = []
    for name, (faults, timing) in (BOARDS | POOR_BOARDS).items():
        for tone_hz, least_db in TONES_DB.items():
            with warnings.catch_warnings(action="ignore", category=EchoWarning):
                heard = listen(source_with(tone(tone_hz), *faults, seconds=10, **timing))
            ratio_db = min(tone_ratio_db(tone_hz, channel) for channel in heard.samples)
            unfitted_db = snr_db(tone(tone_hz)(np.arange(50_000) / 5000), heard.samples).min()
            statistics = heard.statistics
            beside = f"{unfitted_db:.1f} unfitted; {statistics.achieved_rate_hz:.0f} Hz; "
            beside += f"{statistics.gap_s:.2f} s lost"
            bound = least_db if name in BOARDS else None
            rows.append(Row(f"{name}: {tone_hz} Hz", ratio_db, "dB", beside, at_least=bound))
    samples = listen(source_with(tone(100), seconds=10)).samples
    phases = np.angle(samples @ np.exp(-2j * np.pi * 100 * np.arange(50_000) / 5000), deg=True)
    return [
        *rows,
        Row("spread of phase at 100 Hz", np.ptp(phases), "degrees", "4.3 uncorrected", at_most=0.1),
    ]


def speed_rows() -> list[Row]:
    layout = BatchLayout.fitting(INPUTS, 7, 65536)
    sampler, decoder, grid = InlineSampler(board_with(tone(100)), layout), Decoder(layout), EvenGrid(5000, 4)
    captures = [capture for _ in range(240) if isinstance(capture := sampler.read(0), Capture)]
    start_s = time.process_time()
    blocks = []
    for capture in captures:
        blocks += [part for part in decoder.decode(capture) if isinstance(part, Scans)]
        grid.push(blocks[-1].times_s, blocks[-1].codes, blocks[-1].skew_s)
    driver_s, start_s = time.process_time() - start_s, time.process_time()
    for block in blocks:
        even_s = np.arange(block.times_s[0], block.times_s[-1], 1 / 5000)
        for channel, codes in enumerate(block.codes):
            CubicSpline(block.times_s + channel * block.skew_s, codes)(even_s)
    peer_s, signal_s = time.process_time() - start_s, decoder.tally.sampled_s
    start_s = time.process_time()
    listen(wearer_source(120))
    return [
        Row(
            "bytes to even grid, 4 x 5 kHz",
            100 * driver_s / signal_s,
            "% of a core",
            f"SciPy's CubicSpline, with no decoding or anti-aliasing: {100 * peer_s / signal_s:.2f}",
        ),
        Row("wearer, board and driver with --fast", 120 / (time.process_time() - start_s), "x real time"),
    ]


def replayed_agreement(model: Model, path: Path) -> float:
    """The share of events, of the longer list, with the same label and onset in both."""
    source = simulated_source(model.rate_hz, model.channels, replay=path, fast=True)
    heard = Recording.from_array(
        listen(source).samples, model.rate_hz, names=model.channels, unit=source.unit
    )
    offline, replayed = classify(model, read(path)), classify(model, heard)
    pairs = pair_up(offline, replayed, SAME_ONSET_S)
    same = sum(found is not None and found.label == event.label for event, found in pairs)
    return same / max(len(offline), len(replayed))


def sampler_rows() -> list[Row]:
    """The sampling process of a real board, without the kernel's part: its bus answers at once."""

    class InstantBus:
        time_s = 0.0

        def ioctl(self, request: int, argument: bytearray) -> None:
            self.time_s += 0.005

        def now_s(self) -> float:
            return self.time_s

    adc = Mcp3208(InstantBus(), BatchLayout.fitting(INPUTS, 7, 65536))
    with Path(os.devnull).open("wb") as nowhere:
        writer = FrameWriter(nowhere.fileno())
        block_s = cpu_seconds(lambda: writer.send(Kind.RECORDS, adc.sample(BLOCK_S)), calls=200)
    imports = [sys.executable, "-c", "import echo_device.sources.mcp3208.sampling_process"]
    return [
        Row("the sampling loop, without the kernel", 100 * block_s / BLOCK_S, "% of a core"),
        Row("  its process", peak_rss_mb(imports), "MB"),
    ]


def replay_rows(data: Path) -> list[Row]:
    pairs = {
        f"{name}, 1 kHz": [
            (train(path), path.with_name(path.name.replace("ses-1", "ses-2")))
            for path in sorted((data / name).glob("*ses-1_emg.edf"))
        ]
        for name in ("forearm", "effort")
    }
    words = sorted((data / "words").glob("*_emg.bdf"))
    model = train(words[: len(words) // 2])
    pairs["words, 250 Hz"] = [(model, path) for path in words[len(words) // 2 :]]
    rows = []
    for name, cases in pairs.items():
        shares = [100 * replayed_agreement(*case) for case in cases]
        beside = f"lowest of {len(shares)} files: {min(shares):.1f}"
        rows.append(
            Row(f"replay agrees with the file: {name}", float(np.mean(shares)), "%", beside, at_least=95)
        )
    return rows


if __name__ == "__main__":
    show("The driver on the simulated board", tone_rows() + speed_rows() + sampler_rows())
    show("Events from a replay, against events from the file", replay_rows(reference_data()))
