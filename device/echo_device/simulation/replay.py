"""Feeds a recording to the ADC. It enters after the analog stage, as it has been through one already."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from echo_device.simulation.front_end import Framing
from echo_device.sources.channels import match_channels
from echo_device.sources.mcp3208.adc import CODES
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.files.edf import read_edf
from echo_shared.files.roles import with_roles
from echo_shared.files.samples import extend_runs
from echo_shared.files.units import same_unit, volts_per_unit
from echo_shared.recording import Recording

# The wave between two samples can rise above both, so the peak is put well inside the range.
_PEAK_CODES = 0.7 * CODES / 2
_SURVEY_S = 10.0
_LOWEST_RATE_HZ = 50
# In place of the board's low-pass, which a replay does not pass through: more would alias in the ADC.
_HIGHEST_HZ = 3000.0


@dataclass(frozen=True, eq=False)
class Survey:
    """Which channels of a file are replayed, how each fits the ADC, and the spans that any of them lacks.

    `centre` and `step` are in each channel's own unit, and `gains` turns that into `unit`. `headroom` is
    a channel's whole range over its usual range in 10 s of activity, and is large if it has a lone spike.
    """

    rows: tuple[int, ...]
    unit: str | None
    duration_s: float
    centre: Floats
    step: Floats
    gains: Floats
    headroom: Floats
    gaps_s: tuple[tuple[float, float], ...]


def survey_recording(path: Path, channels: Sequence[str]) -> Survey:
    """Read the file once, in bounded memory."""
    whole = read_edf(path)
    rows = _rows(whole, channels)
    recording = _chosen(whole, rows)
    rate_hz, gains = recording.rate_hz, _unit_gains(recording)
    if rate_hz < _LOWEST_RATE_HZ:
        raise InputError(
            f"{path} is sampled at {rate_hz:g} Hz, which is not EMG. Replay one of 50 Hz or more."
        )
    lows, highs = [np.full(len(rows), np.nan)], [np.full(len(rows), np.nan)]
    gaps: list[tuple[int, int]] = []
    offset = 0
    for block in recording.blocks(_SURVEY_S):
        lows.append(np.fmin.reduce(block, axis=1))
        highs.append(np.fmax.reduce(block, axis=1))
        extend_runs(gaps, np.asarray(np.isnan(block).any(axis=0)), offset)
        offset += block.shape[1]
    low, high = np.fmin.reduce(lows), np.fmax.reduce(highs)
    if not np.isfinite([low, high]).all():
        raise InputError(f"{path} has a channel with no samples, so there is nothing to replay.")
    gaps_s = tuple((start / rate_hz, stop / rate_hz) for start, stop in gaps)
    whole_range = np.where(high > low, high - low, 2.0)
    usual_range = np.nanpercentile(np.subtract(highs, lows), 75, axis=0)
    return Survey(
        rows=rows,
        unit=recording.channels[0].unit,
        duration_s=offset / rate_hz,
        centre=(high + low) / 2,
        step=whole_range / 2 / _PEAK_CODES,
        gains=gains,
        headroom=whole_range / np.where(usual_range > 0, usual_range, whole_range),
        gaps_s=gaps_s,
    )


def _unit_gains(recording: Recording) -> Floats:
    units = [channel.unit for channel in recording.channels]
    volts = np.array([volts_per_unit(unit) or np.nan for unit in units])
    if np.isfinite(volts).all():
        return np.asarray(volts / volts[0])
    if not all(same_unit(unit, units[0]) for unit in units):
        listed = ", ".join(f"{channel.name} in {channel.unit or 'no unit'}" for channel in recording.channels)
        raise InputError(
            f"{recording.source} has units that cannot be converted ({listed}). Export it in one."
        )
    return np.ones(len(units))


def _rows(recording: Recording, channels: Sequence[str]) -> tuple[int, ...]:
    """Where names do not match, only the file's sEMG channels are counted: not its status or its clock."""
    rows = list(range(len(recording.channels)))
    if not set(channels) <= set(recording.names) and len(channels) != len(rows):
        channels_with_roles = with_roles(recording).channels
        rows = [row for row in rows if channels_with_roles[row].role == "signal"]
    remedy = "Replay a recording with the model's channels, or train a model on these."
    found = match_channels(channels, [recording.names[row] for row in rows], str(recording.source), remedy)
    return tuple(rows[index] for index in found)


def _chosen(recording: Recording, rows: Sequence[int]) -> Recording:
    return replace(recording, channels=tuple(recording.channels[row] for row in rows))


class ReplayFeed:
    """The recording, held at its first and last values beyond its ends and bridged across its gaps."""

    response = None

    def __init__(self, recording: Recording, rows: Sequence[int], centre: Floats, step: Floats) -> None:
        self._recording, self._centre, self._step = _chosen(recording, rows), centre[:, None], step[:, None]
        self.rate_hz = self._recording.rate_hz
        top = min(0.5, _HIGHEST_HZ / self.rate_hz)
        self.framing = Framing(
            before=256, hop=512 if self.rate_hz < 800 else 1536, after=256, taper=(0.97 * top, top)
        )

    def span(self, start: int, stop: int) -> Floats:
        wanted = np.arange(start, stop)
        last = self._recording.sample_count - 1
        first, final = np.clip((start, stop - 1), 0, last)
        block = self._recording.data(first / self.rate_hz, (final + 1) / self.rate_hz)
        codes = np.zeros((len(block), len(wanted)))
        for row, values in zip(codes, (block - self._centre) / self._step, strict=True):
            if len(known := np.flatnonzero(np.isfinite(values))):
                row[:] = np.interp(wanted, first + known, values[known])
        return codes

    def prompt(self, label: str, cue_s: float) -> None:
        """A recording cannot be prompted."""
