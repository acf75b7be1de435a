"""How a signal is cut into tapered, overlapping segments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from echo_shared.arrays import Complexes, Floats
from echo_shared.bands import Band
from echo_shared.errors import InputError
from echo_shared.remedies import Remedy

_EDGE_TOLERANCE_HZ = 1e-9


@dataclass(frozen=True)
class Windows:
    """Symmetric Hamming windows of `length` samples, `step` apart, with no detrending, as in MATLAB."""

    rate_hz: float
    length: int
    step: int

    @classmethod
    def of(cls, rate_hz: float, window_s: float, overlap: float = 0.5) -> Self:
        """Windows of the nearest whole number of samples; `overlap` is a fraction of the window."""
        length = round(window_s * rate_hz)
        if length < 4:
            raise InputError(
                f"A window of {window_s:g} s holds {length} samples at {rate_hz:g} Hz, and a spectrum "
                "needs at least 4.",
                Remedy("window", "raise"),
            )
        if not 0 <= overlap < 1:
            raise InputError(
                f"The overlap is {overlap:g}; it must be at least 0 and less than 1.",
                Remedy("overlap", "change"),
            )
        return cls(rate_hz, length, length - int(length * overlap))

    @cached_property
    def taper(self) -> Floats:
        return np.asarray(np.hamming(self.length), dtype=np.float64)

    @cached_property
    def frequencies_hz(self) -> Floats:
        return np.arange(self.length // 2 + 1, dtype=np.float64) * (self.rate_hz / self.length)

    @cached_property
    def density_scale(self) -> Floats:
        """What turns each bin's squared magnitude into one-sided power per hertz."""
        scale = np.full(len(self.frequencies_hz), 2 / (self.rate_hz * np.sum(self.taper**2)))
        scale[0] /= 2
        if self.length % 2 == 0:
            scale[-1] /= 2
        return scale

    def bins(self, band_hz: Band | None) -> slice:
        """The bins in a band, both edges included; every bin for None."""
        if band_hz is None:
            return slice(None)
        low, high = band_hz
        first = int(np.searchsorted(self.frequencies_hz, low - _EDGE_TOLERANCE_HZ))
        stop = int(np.searchsorted(self.frequencies_hz, high + _EDGE_TOLERANCE_HZ))
        if stop <= first:
            raise InputError(
                f"No frequency bin lies in {low:g}-{high:g} Hz: bins are {self.frequencies_hz[1]:.3g} Hz "
                f"apart and end at {self.frequencies_hz[-1]:g} Hz.",
                Remedy("band", "change"),
                Remedy("window", "raise"),
            )
        return slice(first, stop)

    def count(self, samples: int) -> int:
        """The whole windows in an unbroken stretch."""
        return max(0, (samples - self.length) // self.step + 1)

    def span(self, count: int) -> int:
        """The samples that `count` consecutive windows cover."""
        return self.length + (count - 1) * self.step if count > 0 else 0

    def correlation(self, lag: int) -> float:
        """How alike the transforms of white noise are in two windows that lie `lag` steps apart."""
        shared = self.taper[lag * self.step :]
        return float(shared @ self.taper[: len(shared)]) / float(self.taper @ self.taper)

    def effective_count(self, count: int) -> float:
        """Welch's number of independent segments that `count` consecutive, overlapping ones are worth."""
        inflation = 1.0
        for lag in range(1, min(count, -(-self.length // self.step))):
            inflation += 2 * (1 - lag / count) * self.correlation(lag) ** 2
        return count / inflation

    def transform(self, signal: Floats) -> Complexes:
        """The FFT of each whole window: (..., samples) to (..., segments, bins)."""
        if signal.shape[-1] < self.length:
            return np.zeros((*signal.shape[:-1], 0, len(self.frequencies_hz)), dtype=np.complex128)
        segments = sliding_window_view(signal, self.length, axis=-1)[..., :: self.step, :]
        return np.fft.rfft(segments * self.taper)
