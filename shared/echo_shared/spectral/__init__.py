"""The spectral core of every analysis: Welch's method with one FFT for each channel. NumPy only."""

from echo_shared.bands import BETA_BAND_HZ, BETA_WINDOW_S, Band
from echo_shared.spectral.beta import beta_coherence, rectify
from echo_shared.spectral.power import median_frequency, power_spectrum
from echo_shared.spectral.welch import (
    FEWEST_SEGMENTS,
    MIN_SEGMENTS,
    CrossSpectra,
    Welch,
    confidence_limit,
    cross_spectra,
)
from echo_shared.spectral.windows import Windows

__all__ = [
    "BETA_BAND_HZ",
    "BETA_WINDOW_S",
    "FEWEST_SEGMENTS",
    "MIN_SEGMENTS",
    "Band",
    "CrossSpectra",
    "Welch",
    "Windows",
    "beta_coherence",
    "confidence_limit",
    "cross_spectra",
    "median_frequency",
    "power_spectrum",
    "rectify",
]
