"""Cross-spectra of all pairs of channels at once, and the coherence and phase that follow from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from echo_shared.arrays import Bools, Complexes, Floats
from echo_shared.bands import Band
from echo_shared.errors import InputError
from echo_shared.remedies import Remedy
from echo_shared.spectral.windows import Windows

# One segment gives a coherence of 1 at every frequency, and two give nearly that by chance.
MIN_SEGMENTS = 3
# Bursts never leave fewer than this to count, since a single segment has no distribution.
FEWEST_SEGMENTS = 1.05
_TRANSFORM_SAMPLES = 2**16
_PRODUCT_VALUES = 2**21
_CACHED_VALUES, _MIN_ROWS = 2**16, 8
_STEADY_BELOW, _BRIEF = 1.05, 3.0
# The taper makes so many neighbouring bins vary as one.
_BINS_AS_ONE = 1.8


@dataclass(frozen=True, eq=False)
class CrossSpectra:
    """The sum of conj(X_i) X_j over segments, for every bin and pair of channels.

    With many channels that array is large, and writing it takes longer than computing it. So the last
    segments stay as their transforms, and the products are formed where they are needed.

    Attributes:
        earlier: The sum over the other segments, (bins, channels, channels), if there are any.
        latest: The transforms of the last ones, (bins, channels, segments).
        scale: What turns a bin's sum into a density.
        coactivity: How far each pair's bursts coincide, (channels, channels). It is 1 for steady signals, and
            n for two that are on in the same one of every n windows. Quiet windows add little to a coherence,
            so the windows that count are fewer by this factor, and chance is higher.
    """

    frequencies_hz: Floats
    earlier: Complexes | None
    latest: Complexes
    scale: Floats
    segments: int
    effective_segments: float
    coactivity: Floats

    @property
    def matrix(self) -> Complexes:
        """The one-sided cross-spectral density: `[f, i, j]` is that of `scipy.signal.csd(x_i, x_j)`."""
        return _products(self.earlier, self.latest) * self.scale[:, None, None]

    @cached_property
    def power(self) -> Floats:
        """Power spectral density, (channels, bins), in the signal's unit squared per hertz."""
        parts = self.latest.view(np.float64)
        sums = np.einsum("fcs,fcs->fc", parts, parts)
        if self.earlier is not None:
            sums += np.diagonal(self.earlier, axis1=1, axis2=2).real
        return np.asarray(sums.T * self.scale)

    @property
    def coherence(self) -> Floats:
        """Magnitude-squared coherence, (bins, channels, channels). NaN where a channel has no power."""
        return self._coherence(slice(None), slice(None))

    @property
    def phase_rad(self) -> Floats:
        """(bins, channels, channels). `[f, i, j]` is positive when channel j leads channel i."""
        return np.asarray(np.angle(self.matrix), dtype=np.float64)

    def active_segments(self, first: int, second: int) -> float:
        """The independent segments that count for a pair of channels, given their bursts."""
        fewest = min(FEWEST_SEGMENTS, self.effective_segments)
        return max(self.effective_segments / float(self.coactivity[first, second]), fewest)

    @property
    def is_one_moment(self) -> Bools:
        """The pairs whose bursts are so brief that they leave too few segments for a coherence."""
        return (self.coactivity > _BRIEF) & (self.effective_segments < MIN_SEGMENTS * self.coactivity)

    def peak_coherence(self) -> tuple[Floats, Floats]:
        """Each pair's highest coherence and its frequency, both (channels, channels) and symmetric."""
        bins, count, _ = self.latest.shape
        step = max(_MIN_ROWS, _CACHED_VALUES // (count * bins))
        highest, peaks = np.zeros((count, count)), np.zeros((count, count), dtype=np.intp)
        # Only the upper triangle, and a few rows at a time, so that they stay in the processor's cache.
        for first in range(0, count, step):
            rows, columns = slice(first, first + step), slice(first, None)
            values = self._coherence(rows, columns)
            peaks[rows, columns], highest[rows, columns] = values.argmax(axis=0), values.max(axis=0)
        highest, peaks = np.triu(highest, 1), np.triu(peaks, 1)
        return highest + highest.T, self.frequencies_hz[peaks + peaks.T]

    def _coherence(self, rows: slice, columns: slice) -> Floats:
        power = self.power.T
        inverse = np.divide(self.scale[:, None], power, out=np.full(power.shape, np.nan), where=power > 0)
        products = _products(self.earlier, self.latest, rows, columns)
        values: Floats = np.square(products.real)
        values += np.square(products.imag)
        values *= inverse[:, rows, None]
        values *= inverse[:, None, columns]
        return np.minimum(values, 1, out=values)


def _products(
    earlier: Complexes | None, latest: Complexes, rows: slice = slice(None), columns: slice = slice(None)
) -> Complexes:
    products: Complexes = latest[:, rows].conj() @ latest[:, columns].transpose(0, 2, 1)
    if earlier is not None:
        products += earlier[:, rows, columns]
    return products


class Welch:
    """Sums cross-spectra over a stream in bounded memory. The size of the blocks changes no result.

    Coactivity follows the power in `bursts_hz`, which is a part of the band, and by default all of it.
    """

    def __init__(self, windows: Windows, band_hz: Band | None = None, bursts_hz: Band | None = None) -> None:
        self._windows = windows
        self._bins = windows.bins(band_hz)
        self._burst_bins = slice(None)
        if bursts_hz is not None:
            bins, first = windows.bins(bursts_hz), self._bins.start or 0
            self._burst_bins = slice(bins.start - first, bins.stop - first)
        self._powers: Floats = np.zeros(())
        self._power_products: Floats = np.zeros(())
        self._earlier: Complexes | None = None
        self._latest: Complexes | None = None
        self._tail: Floats | None = None
        self._counts = [0]

    @property
    def segments(self) -> int:
        return sum(self._counts)

    def push(self, block: Floats) -> None:
        """Add (channels, samples) that follow the last block without a break."""
        signal = block if self._tail is None else np.concatenate([self._tail, block], axis=1)
        windows = self._windows
        count = windows.count(signal.shape[1])
        batch = max(1, _PRODUCT_VALUES // (len(signal) * len(windows.frequencies_hz[self._bins])))
        for first in range(0, count, batch):
            start = first * windows.step
            self._add(signal[:, start : start + windows.span(min(batch, count - first))])
        self._counts[-1] += count
        self._tail = signal[:, count * windows.step :].copy()

    def cut(self) -> None:
        """Mark a break: no window spans it."""
        self._tail = None
        self._counts.append(0)

    def result(self, *, min_segments: int = MIN_SEGMENTS) -> CrossSpectra:
        windows, segments = self._windows, self.segments
        if self._latest is None or segments < min_segments:
            raise InputError(
                f"The signal is too short: it holds {segments} whole windows of "
                f"{windows.length / windows.rate_hz:.3g} s, and coherence needs at least {min_segments} "
                f"({windows.span(min_segments) / windows.rate_hz:.3g} s without a break), since one window "
                "gives 1.0 at every frequency. A longer signal would do.",
                Remedy("window", "lower"),
            )
        variance = sum(count**2 / windows.effective_count(count) for count in self._counts if count)
        scale = windows.density_scale[self._bins] / segments
        return CrossSpectra(
            windows.frequencies_hz[self._bins],
            self._earlier,
            self._latest,
            scale,
            segments,
            segments**2 / variance,
            self._coactivity(),
        )

    def _coactivity(self) -> Floats:
        """The mean product of two channels' window powers, over the product of their means."""
        steady = np.outer(self._powers, self._powers) / self.segments
        found = np.divide(self._power_products, steady, out=np.ones(steady.shape), where=steady > 0)
        # Steady signals' powers rise and fall together by chance, the more so in few bins and windows.
        bins = len(self._windows.frequencies_hz[self._bins][self._burst_bins])
        chance_sd = _BINS_AS_ONE / bins / np.sqrt(self.segments)
        return np.where(found < max(_STEADY_BELOW, 1 + 3 * chance_sd), 1.0, found)

    def _add(self, signal: Floats) -> None:
        windows = self._windows
        bins = len(windows.frequencies_hz[self._bins])
        spectra = np.empty((bins, len(signal), windows.count(signal.shape[1])), dtype=np.complex128)
        # A few channels at a time, so that their segments stay in the processor's cache.
        group = max(1, _TRANSFORM_SAMPLES // signal.shape[1])
        for first in range(0, len(signal), group):
            rows = slice(first, first + group)
            spectra[:, rows] = windows.transform(signal[rows])[..., self._bins].transpose(2, 0, 1)
        parts = spectra[self._burst_bins].view(np.float64)
        squares = np.einsum("fcs,fcs->cs", parts, parts)
        powers = squares[:, ::2] + squares[:, 1::2]
        self._powers = self._powers + powers.sum(axis=1)
        self._power_products = self._power_products + powers @ powers.T
        if self._latest is not None:
            self._earlier = _products(self._earlier, self._latest)
        self._latest = spectra


def cross_spectra(
    stretches: Floats | Iterable[Floats],
    windows: Windows,
    band_hz: Band | None = None,
    *,
    min_segments: int = MIN_SEGMENTS,
) -> CrossSpectra:
    """Pool one (channels, samples) array, or several separate ones such as epochs. Windows stay in each."""
    welch = Welch(windows, band_hz)
    for stretch in [stretches] if isinstance(stretches, np.ndarray) and stretches.ndim == 2 else stretches:
        welch.push(stretch)
        welch.cut()
    return welch.result(min_segments=min_segments)


def confidence_limit(segments: float, alpha: float = 0.05) -> float:
    """The coherence that independent signals exceed in one bin with probability `alpha`.

    It is exact for independent segments; for overlapping ones pass Welch's effective count.
    """
    return float(1 - alpha ** (1 / (segments - 1))) if segments > 1 else 1.0
