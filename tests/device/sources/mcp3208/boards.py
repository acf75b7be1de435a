"""Simulated boards with known signals on them, for the driver's and the simulator's tests."""

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from echo_device.board.wiring import Wiring
from echo_device.simulation.board import SimulatedBoard
from echo_device.simulation.front_end import Framing, FrontEnd
from echo_device.simulation.opening import open_simulated
from echo_device.simulation.samplers import InlineSampler
from echo_device.simulation.settings import Simulation, parse_fault
from echo_device.simulation.timing import Timing
from echo_device.sources.mcp3208.adc import BatchLayout
from echo_device.sources.mcp3208.driver import AdcSource, CodeScale
from echo_device.sources.source import Block, Missing, Statistics
from echo_device.sources.timeline import SampleTimeline
from echo_shared.gestures import NECK_CHANNELS

INPUTS = (0, 1, 2, 3)
VOLTS_PER_CODE = 2 * 3.3 / 4096


class FunctionFeed:
    """`signal(times_s)` gives codes from mid-scale, as one row for all channels or one for each."""

    rate_hz = 10_000.0
    framing = Framing(before=256, hop=1536, after=256, taper=(0.4, 0.5))
    response = None

    def __init__(self, signal):
        self.signal = signal

    def span(self, start, stop):
        return self.signal(np.arange(start, stop) / self.rate_hz) + np.zeros((len(INPUTS), stop - start))


def tone(frequency_hz, codes=1000):
    return lambda times_s: codes * np.sin(2 * np.pi * frequency_hz * times_s)


def board_with(signal, *faults, **timing):
    """The amplifiers' noise is left out, so that what differs from `signal` is the driver's doing."""
    simulation = Simulation(faults=tuple(map(parse_fault, faults)), timing=Timing(**timing))
    front_end = FrontEnd(FunctionFeed(signal), INPUTS, 7, VOLTS_PER_CODE, np.zeros(4), simulation)
    return SimulatedBoard(front_end, simulation)


def source_with(signal, *faults, rate_hz=5000, seconds=2, **timing):
    layout = BatchLayout.fitting(INPUTS, 7, 4096 if "small_buffer" in faults else 65536)
    sampler = InlineSampler(board_with(signal, *faults, **timing), layout)
    scale = CodeScale(NECK_CHANNELS, None, np.zeros(4), np.ones(4), VOLTS_PER_CODE)
    return AdcSource(sampler, layout, scale, SampleTimeline(rate_hz, round(seconds * rate_hz)))


def simulated_source(rate_hz, channels=NECK_CHANNELS, battery=True, **settings):
    return open_simulated(rate_hz, channels, Simulation(**settings), Wiring(), battery=battery)


def wearer_source(seconds, *faults, rate_hz=5000, fast=True, **settings):
    return simulated_source(
        rate_hz, duration_s=seconds, fast=fast, faults=tuple(map(parse_fault, faults)), **settings
    )


@dataclass
class Acquired:
    """`samples` is NaN in gaps, and `gaps` has (start_s, stop_s, reason) with the pieces joined."""

    samples: np.ndarray
    blocks: list[Block]
    gaps: list[tuple[float, float, str]]
    statistics: Statistics


def listen(source, until=lambda piece: False):
    """Read to the end, and check that the pieces follow each other with nothing between them."""
    parts, blocks, gaps, end_s = [], [], [], 0.0
    with closing(source):
        while not source.ended:
            if (piece := source.read()) is None:
                continue
            assert abs(piece.start_s - end_s) < 1e-9
            end_s = piece.start_s + piece.duration_s
            if isinstance(piece, Missing):
                gaps.append((gaps.pop()[0] if piece.continued else piece.start_s, end_s, piece.reason))
                parts.append(
                    np.full((len(source.channels), round(piece.duration_s * source.rate_hz)), np.nan)
                )
            else:
                blocks.append(piece)
                parts.append(piece.samples)
            if until(piece):
                break
        return Acquired(np.hstack(parts), blocks, gaps, source.statistics)


def snr_db(signal, copy):
    return 10 * np.log10(np.nanmean(signal**2, axis=-1) / np.nanmean((copy - signal) ** 2, axis=-1))


def tone_ratio_db(frequency_hz, samples, rate_hz=5000):
    """One channel's tone over all else, with the tone's size and phase fitted, as an ADC's SINAD is measured."""
    angle = 2 * np.pi * frequency_hz / rate_hz * np.flatnonzero(~np.isnan(samples))
    waves, known = np.c_[np.sin(angle), np.cos(angle)], samples[~np.isnan(samples)]
    return snr_db(waves @ np.linalg.lstsq(waves, known)[0], known)
