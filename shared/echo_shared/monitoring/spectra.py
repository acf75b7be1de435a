"""The spectral measures of a minute. Both are taken over activity, since rest holds only the noise."""

from collections.abc import Sequence

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.spectral import (
    BETA_BAND_HZ,
    BETA_WINDOW_S,
    Windows,
    confidence_limit,
    cross_spectra,
    median_frequency,
    power_spectrum,
)

_SPECTRUM_WINDOW_S = 0.2
_BLOCKS_AT_ONCE = 10
_ENVELOPE_RATE_HZ = 500.0
# As Stepp et al. pad speech.
_PAD_S = 1.0
_LEAST_SEGMENTS = 10


def left_right_pair(channels: Sequence[str]) -> tuple[int, int] | None:
    """The last two channels whose names differ only in `left` and `right`: the infrahyoid pair of a neck."""
    names = [name.casefold() for name in channels]
    for left in reversed(range(len(names))):
        if "left" in names[left] and (mirrored := names[left].replace("left", "right")) in names:
            return left, names.index(mirrored)
    return None


class MedianFrequency:
    """Of the mean spectrum of the blocks with activity."""

    def __init__(self, rate_hz: float) -> None:
        self._windows = Windows.of(rate_hz, _SPECTRUM_WINDOW_S, overlap=0.0)
        self._blocks: list[Floats] = []
        self._power: Floats | None = None

    def push(self, filtered: Floats, active: bool) -> None:
        if active:
            self._blocks.append(filtered)
        if not active or len(self._blocks) >= _BLOCKS_AT_ONCE:
            self.cut()

    def cut(self) -> None:
        """Mark a break in the signal."""
        blocks, self._blocks = self._blocks, []
        if count := self._windows.count(sum(block.shape[1] for block in blocks)):
            power = count * power_spectrum(np.concatenate(blocks, axis=1), self._windows)[1]
            self._power = power if self._power is None else self._power + power

    def take(self) -> list[float]:
        """One value in hertz for each channel, or none without activity. Starts afresh."""
        self.cut()
        power, self._power = self._power, None
        return [] if power is None else list(median_frequency(self._windows.frequencies_hz, power))


class BetaCoherence:
    """Rectified beta coherence of two channels over activity and the second around it.

    The rectified signals are averaged down to about 500 Hz. That keeps a minute small and leaves the
    coherence as it is, because both are filtered alike.
    """

    def __init__(self, rate_hz: float, pair: tuple[int, int]) -> None:
        self._pair = list(pair)
        self._factor = max(1, int(rate_hz // _ENVELOPE_RATE_HZ))
        self._windows = Windows.of(rate_hz / self._factor, BETA_WINDOW_S)
        self._rest = np.empty((2, 0))
        self._stretches: list[list[tuple[Floats, bool]]] = [[]]

    def push(self, filtered: Floats, active: bool) -> None:
        rectified = np.concatenate([self._rest, np.abs(filtered[self._pair])], axis=1)
        whole = rectified.shape[1] // self._factor * self._factor
        self._rest = rectified[:, whole:]
        envelope = rectified[:, :whole].reshape(2, -1, self._factor) @ np.ones(self._factor)
        self._stretches[-1].append((envelope, active))

    def cut(self) -> None:
        """Mark a break in the signal."""
        self._rest = self._rest[:, :0]
        if self._stretches[-1]:
            self._stretches.append([])

    def take(self) -> tuple[float, float] | None:
        """The coherence and its 95% chance limit, or None with too little activity. Starts afresh."""
        pad = round(_PAD_S * self._windows.rate_hz)
        stretches = [part for blocks in self._stretches for part in _around_activity(blocks, pad)]
        self._stretches = [[]]
        if sum(self._windows.count(part.shape[1]) for part in stretches) < _LEAST_SEGMENTS:
            return None
        mean = np.concatenate(stretches, axis=1).mean(axis=1, keepdims=True)
        spectra = cross_spectra([part - mean for part in stretches], self._windows, BETA_BAND_HZ)
        coherence = float(spectra.coherence[:, 0, 1].mean())
        return (coherence, confidence_limit(spectra.active_segments(0, 1))) if coherence >= 0 else None


def _around_activity(blocks: Sequence[tuple[Floats, bool]], pad: int) -> list[Floats]:
    """The parts of an unbroken stretch that lie within `pad` samples of an active block."""
    if not blocks:
        return []
    envelope = np.concatenate([block for block, _ in blocks], axis=1)
    spans: list[list[int]] = []
    stop = 0
    for block, active in blocks:
        start, stop = stop, stop + block.shape[1]
        if active and spans and start - pad <= spans[-1][1]:
            spans[-1][1] = stop + pad
        elif active:
            spans.append([max(0, start - pad), stop + pad])
    return [envelope[:, first:last] for first, last in spans]
