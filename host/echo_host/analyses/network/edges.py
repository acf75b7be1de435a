"""From signals to the edges of a network: the paper's filter, and each pair's highest coherence."""

import numpy as np

from echo_host.analyses.network.settings import PAPER, Settings
from echo_host.signals.filters import Filter, mains_stops
from echo_shared.arrays import Bools, Floats
from echo_shared.spectral import Band, CrossSpectra, Windows, cross_spectra

MAINS_HALF_WIDTH_HZ = 2.5
_ORDER = 4
# sEMG is so weak below this that the filter's start-up, which all channels have at once, would pass for coherence.
_WEAK_BELOW_HZ = 15.0
_SETTLING_PERIODS = 3


def paper_filter(rate_hz: float, band_hz: Band, mains_hz: float) -> Filter:
    """Fourth-order high-pass, a stop at the mains and at any harmonic in the band, and low-pass."""
    stops = mains_stops(mains_hz, MAINS_HALF_WIDTH_HZ, max(band_hz[1], mains_hz), rate_hz)
    return Filter(rate_hz, _ORDER, (("highpass", band_hz[0]), *stops, ("lowpass", band_hz[1])))


def settling_s(band_hz: Band) -> float:
    """How much of each end of a filtered stretch is left out. The paper's band loses nothing."""
    return _SETTLING_PERIODS / band_hz[0] if band_hz[0] < _WEAK_BELOW_HZ else 0.0


def adjacency(samples: Floats, rate_hz: float, settings: Settings = PAPER) -> Floats:
    """Each pair's highest coherence in the band. It filters, trims and checks nothing; `analyse` does.

    Args:
        samples: (channels, samples), already filtered.
        rate_hz: Their sampling rate.
        settings: Its band, window and overlap are used.

    Returns:
        (channels, channels), with a zero diagonal. A channel without power has NaN edges.
    """
    windows = Windows.of(rate_hz, settings.window_s, settings.overlap)
    return peak_coherence(cross_spectra(np.asarray(samples, dtype=np.float64), windows, settings.band_hz))[0]


def peak_coherence(spectra: CrossSpectra) -> tuple[Floats, Floats]:
    """The adjacency matrix, which is each pair's highest coherence, and the frequency of each peak."""
    edges, peak_hz = spectra.peak_coherence()
    np.fill_diagonal(peak_hz, np.nan)
    return edges, peak_hz


def in_mains_band(peak_hz: Floats, mains_hz: float) -> Bools:
    return np.asarray(np.abs(peak_hz - mains_hz) <= MAINS_HALF_WIDTH_HZ)
