"""Samples any source for a few seconds, and judges its channels as the running wearable would."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from echo_device.sources.check import Check
from echo_device.sources.source import Block, EmgSource, Statistics
from echo_shared.quality import QualityMonitor

_PATIENCE_S = 10.0


@dataclass(frozen=True)
class Sampled:
    """`stretches` are the runs of blocks between gaps."""

    stretches: list[list[Block]]
    statistics: Statistics

    @property
    def blocks(self) -> list[Block]:
        return [block for stretch in self.stretches for block in stretch]


def sample(source: EmgSource, seconds: float) -> Sampled:
    """Read `seconds` of `source`, or give up 10 s after they should have come."""
    stretches: list[list[Block]] = [[]]
    read_s = 0.0
    give_up_s = time.monotonic() + seconds + _PATIENCE_S
    while read_s < seconds and not source.ended and time.monotonic() < give_up_s:
        if piece := source.read():
            read_s = piece.start_s + piece.duration_s
        if isinstance(piece, Block):
            stretches[-1].append(piece)
        elif piece:
            stretches.append([])
    return Sampled([stretch for stretch in stretches if stretch], source.statistics)


def check_noise(
    blocks: list[Block], source: EmgSource, mains_hz: float | None, quiet_uv: float
) -> Iterator[Check]:
    """Judge each channel at its first unusable block, or else at the end.

    Args:
        blocks: Signal of a wearer at rest.
        source: Where it came from.
        mains_hz: The frequency that is set, or None if it is not known.
        quiet_uv: A noise floor above this is warned of, if the signal is in microvolts.

    Returns:
        One check for each channel.
    """
    monitor = QualityMonitor(
        len(source.channels), source.rate_hz, unit=source.unit, mains_hz=mains_hz, flat_rms=source.flat_rms
    )
    reports = []
    for block in blocks:
        monitor.push(block.samples, block.clipped)
        reports.append(monitor.report())
    unit = source.unit or "units"
    for row, name in enumerate(source.channels):
        history = [report[row] for report in reports]
        quality = next((quality for quality in history if not quality.usable), history[-1])
        detail = f"{name}: floor {quality.noise_floor:.1f} {unit}, hum {quality.mains_rms:.1f} {unit}"
        if quality.remedy:
            detail += f", {quality.state}"
            yield Check("noise", "warn" if quality.usable else "fail", detail, quality.remedy)
        elif unit == "uV" and quality.noise_floor > quiet_uv:
            remedy = "Quiet speech may be missed. Keep still, clean the skin and use fresh electrodes."
            yield Check("noise", "warn", detail, remedy)
        else:
            yield Check("noise", "pass", detail)
