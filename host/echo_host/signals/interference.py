"""How much of a raw signal is offset, drift or mains hum, judged from a sample of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from echo_host.signals.survey import Span
from echo_host.statistics.descriptive import median, ratio
from echo_shared.arrays import Bools, Floats
from echo_shared.recording import Channel, Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.words import listed

MAINS_HZ = (50, 60)
_SAMPLE_S = 20.0
_MIN_DURATION_S, _MIN_RATE_HZ = 2.0, 200.0
_DRIFT_BELOW_HZ, _MUSCLE_ABOVE_HZ = 5.0, 20.0
_LINE_HZ, _BESIDE_HZ = 2.0, 8.0
_CLEAR_LINE = 3.0
_MOST = 0.5
_STRONG_HUM, _SURE_ON_ONE_CHANNEL = 0.1, 0.25


@dataclass(frozen=True, eq=False)
class Interference:
    """Shares of each channel's power: `drift` of all of it, and `hum` of that above 20 Hz."""

    drift: Floats
    hum: dict[int, Floats]

    def outweighs_muscle(self, mains_hz: float) -> Bools:
        """For each channel, whether hum at this frequency is most of its power above 20 Hz."""
        return self.hum.get(round(mains_hz), np.zeros(len(self.drift))) > _MOST

    def wrong_mains(self, mains_hz: float) -> list[str]:
        """A note if the hum lies at the other mains frequency."""
        shares = {hz: float(median(share)) for hz, share in self.hum.items()}
        return [
            _hum_note("The signal hums", hz, mains_hz)
            for hz, share in shares.items()
            if hz != mains_hz and share > max(_STRONG_HUM, shares.get(round(mains_hz), 0))
        ]

    def wrong_mains_on_some(self, mains_hz: float, names: Sequence[str]) -> list[str]:
        """A note if two or more channels hum at the other frequency, which is enough to make them coherent."""
        notes: list[str] = []
        for hz, shares in self.hum.items():
            is_strong = shares > np.maximum(_SURE_ON_ONE_CHANNEL, self.hum.get(round(mains_hz), 0.0))
            if hz != mains_hz and is_strong.sum() > 1:
                humming = listed([names[number] for number in np.flatnonzero(is_strong).tolist()])
                notes.append(_hum_note(f"{humming} hum", hz, mains_hz))
        return notes


def _power(pieces: Floats) -> Floats:
    parts = fft.rfft(pieces).view(np.float64)
    squares = np.einsum("ij,ij->j", parts, parts)
    return np.asarray(squares[::2] + squares[1::2])


def _hum_note(what_hums: str, hum_hz: int, mains_hz: float) -> Note:
    problem = f"{what_hums} at {hum_hz} Hz, but the mains filter is set to {mains_hz:g} Hz."
    return Note(problem, Remedy("mains", value=hum_hz))


def wrong_mains_in(recording: Recording, mains_hz: float) -> list[str]:
    """A note if the start of a recording, whose channels share one rate, hums at the other mains frequency."""
    if recording.duration_s < _MIN_DURATION_S or recording.rate_hz < _MIN_RATE_HZ:
        return []
    return interference(recording.channels, [(0, recording.sample_count)]).wrong_mains(mains_hz)


def interference(channels: Sequence[Channel], stretches: Sequence[Span]) -> Interference:
    """Look at up to 20 s of the longest unbroken stretch."""
    rate_hz = channels[0].rate_hz
    start, stop = max(stretches, key=lambda span: span[1] - span[0])
    stop = min(stop, start + round(_SAMPLE_S * rate_hz))
    window = min(stop - start, fft.next_fast_len(round(rate_hz), real=True))
    stop -= (stop - start) % window
    # Hann's side lobes fall fast, so a large offset stays out of the bins of the muscle.
    taper = signal.get_window("hann", window)
    frequencies_hz = np.fft.rfftfreq(window, 1 / rate_hz)
    power = np.array(
        [_power(channel.samples[start:stop].reshape(-1, window) * taper) for channel in channels]
    )
    power[:, 0] /= 2
    muscle = power[:, frequencies_hz >= _MUSCLE_ABOVE_HZ].sum(axis=1)
    hum = {}
    for mains_hz in MAINS_HZ:
        distance_hz = np.abs(frequencies_hz - mains_hz)
        line = power[:, distance_hz <= _LINE_HZ]
        floor = median(power[:, (distance_hz > _LINE_HZ) & (distance_hz < _BESIDE_HZ)], 1) * line.shape[1]
        total = line.sum(axis=1)
        hum[mains_hz] = np.where(total > _CLEAR_LINE * floor, ratio(total - floor, muscle), 0.0)
    return Interference(ratio(power[:, frequencies_hz < _DRIFT_BELOW_HZ].sum(axis=1), power.sum(axis=1)), hum)
