"""What one Fourier transform of a window yields: band covariances, the EMG band, and the slow wave."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.fft import irfft, rfft
from scipy.fft import next_fast_len
from scipy.linalg.blas import zherk
from scipy.linalg.lapack import zheev
from scipy.signal.windows import tukey

from echo_shared.arrays import Complexes, Floats, Ints
from echo_shared.higusss.features import SILENCE
from echo_shared.signalpath.filtering import EMG_LOW_HZ

EMG_BANDS = 4
ENVELOPE_POINTS = 24
_FINE_BANDS = 12
_TOP_HZ = 450.0
_WORKING_RATE_HZ = 960.0
_TRANSFORM_RATE_HZ = 2500.0
_TAPERED_SHARE = 0.05
_RIDGE = 1e-3
_SLOW_POINTS = 6


class Spectrum:
    """Works on rows, one for each channel of each window, with all that can be worked out beforehand.

    Constants have the shape of one window, since NumPy takes longer to broadcast them than to use them.
    """

    def __init__(self, rate_hz: float, channel_count: int, length: int, *, slow: bool) -> None:
        step = max(1, int(rate_hz / _TRANSFORM_RATE_HZ))
        rate_hz, length = rate_hz / step, length // step
        window_s = length / rate_hz
        one_window = (1, channel_count, 1)
        self._used, self._step = np.s_[:, : length * step], step
        self._averaging, self._spreading = np.full((length, 1), 1 / length), np.ones((1, length))
        self._bin_count = length // 2 + 1
        self._taper = np.tile(tukey(length, _TAPERED_SHARE) / (length * step), one_window)

        edges = _band_edges(rate_hz, window_s, EMG_BANDS)
        bands = [*pairwise(edges), (1, edges[0])][: EMG_BANDS + slow]
        self._bands = [np.s_[:, _bins(*band)] for band in bands]
        # The ridge keeps a direction that holds next to no signal from swamping the logarithm.
        with_ridge = np.eye(channel_count) + _RIDGE / channel_count
        self._with_ridge = with_ridge.repeat(
            2 * channel_count, axis=1
        )  # once for each part of an eigenvector
        self._order = _feature_order(channel_count, len(bands))

        samples = min(length, _WORKING_RATE_HZ * window_s)
        self.emg_length: int = ENVELOPE_POINTS * next_fast_len(
            math.ceil(samples / ENVELOPE_POINTS), real=True
        )
        emg_bin_count = min(self.emg_length // 2, self._bin_count)
        # The inverse transform is quicker when it is given every bin, even one that is zero.
        kept = np.arange(max(min(self.emg_length // 2 + 1, self._bin_count), edges[-1]))
        self._kept = np.s_[..., : len(kept)]
        undrooping = np.sinc(kept / length / step) / np.sinc(kept / length)
        self._undrooping = np.tile(undrooping + 0j, one_window)
        self._emg_bins = np.tile(((kept >= edges[0]) & (kept < emg_bin_count)) + 0j, one_window)
        self._by_window = (-1, channel_count, len(kept))

        fine_bands = pairwise(_band_edges(rate_hz, window_s, _FINE_BANDS))
        self._fine_bands = _band_sums(list(fine_bands), len(kept)).repeat(2, axis=0)
        self._centring = np.eye(_FINE_BANDS) - 1 / _FINE_BANDS

        cycles = np.arange(1, edges[0])[:, None] / _SLOW_POINTS
        waves = np.sinc(cycles) * np.exp(2j * np.pi * cycles * (np.arange(_SLOW_POINTS) + 0.5))
        self._slow_parts = np.s_[:, 2 : 2 * int(edges[0])]
        self._slow_wave = np.stack((waves.real, -waves.imag), axis=1).reshape(-1, _SLOW_POINTS)

    def transform(self, rows: Floats) -> Complexes:
        """From 5 kHz up, neighbouring samples are summed first, which cancels what would fold into the band."""
        samples = rows[self._used].ravel()
        summed = samples[:: self._step]
        for phase in range(1, self._step):
            summed = summed + samples[phase :: self._step]
        summed = summed.reshape(len(rows), -1)
        centred = summed - summed.dot(self._averaging).dot(self._spreading)
        windows = centred.reshape(-1, *self._taper.shape[1:])
        windows *= self._taper
        whole = np.empty((*windows.shape[:2], self._bin_count), np.complex128)
        bins: Complexes = rfft(windows, out=whole)[self._kept].copy()
        bins *= self._undrooping
        return bins.reshape(len(rows), -1)

    def band_covariances(self, bins: Complexes) -> Floats:
        """(windows, bands x channels^2): the matrix logarithm of each band's cross-spectral matrix.

        Real parts say which muscles fire together, imaginary parts which electrode hears them first.
        The real parts of the EMG bands come first.
        """
        windows = bins.reshape(self._by_window)
        channels = windows.shape[1]
        values = np.empty((len(windows) * len(self._bands), channels))
        vectors = np.zeros((len(values), channels, channels), np.complex128)
        columns, place = vectors.mT, 0
        for number in range(len(windows)):
            window = np.asfortranarray(windows[number])
            for band in self._bands:
                # For matrices this small, `eigh`'s checks, copies and keywords take as long as the work. So both
                # calls overwrite `columns[place]`: with the lower triangle, and then with the eigenvectors.
                matrix = zherk(1.0, window[band], 0.0, columns[place], 0, 1, 1)
                values[place] = zheev(matrix, 1, 1, 2 * channels, 1)[0]
                place += 1
        weighted = np.log(values.dot(self._with_ridge) + SILENCE)
        weighted *= vectors.view(np.float64).reshape(weighted.shape)
        weighted_columns = weighted.view(np.complex128).reshape(vectors.shape).mT
        logarithms = np.vecdot(columns[:, None], weighted_columns[:, :, None])
        features: Floats = logarithms.reshape(len(windows), -1).view(np.float64).take(self._order, 1)
        return features

    def colour(self, parts: Floats) -> Floats:
        """(rows, 12): ln of the power in narrow bands, less its mean, so free of gain.

        `parts` is the bins' real and imaginary parts in turn.
        """
        power = (parts * parts).dot(self._fine_bands)
        relative: Floats = np.log(power + SILENCE).dot(self._centring)
        return relative

    def emg(self, bins: Complexes) -> Floats:
        """The signal from 20 Hz up, at about 1 kHz or less: a higher rate costs and changes little."""
        signal = np.empty((len(bins), self.emg_length))
        in_band = bins.reshape(self._by_window) * self._emg_bins
        irfft(in_band.reshape(bins.shape), self.emg_length, norm="forward", out=signal)
        return signal

    def slow_wave(self, parts: Floats) -> Floats:
        """(rows, 6): the course of the signal below 20 Hz, whatever its size. `parts` is as for `colour`."""
        slow = parts[self._slow_parts]
        size = np.sqrt(np.vecdot(slow, slow)[..., None] + SILENCE)
        wave: Floats = slow.dot(self._slow_wave) / size
        return wave


def spatial_feature_count(channel_count: int) -> int:
    """How many of the band covariances are real parts of the EMG bands."""
    return EMG_BANDS * channel_count * (channel_count + 1) // 2


def _band_edges(rate_hz: float, window_s: float, count: int) -> Ints:
    """Bins at even steps in the square root of frequency: between linear and logarithmic bands."""
    edges_hz = np.linspace(EMG_LOW_HZ**0.5, min(_TOP_HZ, rate_hz / 2) ** 0.5, count + 1) ** 2
    edges: Ints = np.floor(edges_hz * window_s + 0.4999).astype(np.int64)
    return edges


def _bins(low: int, high: int) -> slice:
    """A band too narrow for a short window gets its nearest bin."""
    return slice(int(min(low, high - 1)), int(high))


def _band_sums(bands: Sequence[tuple[int, int]], bin_count: int) -> Floats:
    """(bins, bands), which sums each band."""
    sums = np.zeros((bin_count, len(bands)))
    for band, (low, high) in enumerate(bands):
        sums[_bins(low, high), band] = 1.0
    return sums


def _feature_order(channel_count: int, band_count: int) -> np.typing.NDArray[np.intp]:
    """Where the distinct numbers lie in Hermitian matrices that are flattened to real and imaginary parts."""
    places = np.arange(band_count * channel_count**2 * 2).reshape(band_count, channel_count, channel_count, 2)
    real = places[:, *np.triu_indices(channel_count), 0]
    imaginary = places[:, *np.triu_indices(channel_count, 1), 1]
    return np.concatenate((real.ravel(), imaginary.ravel()))
