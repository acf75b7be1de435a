"""What is read from a coherence spectrum: its transform, its intervals, crosstalk, and the paper's groups."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from echo_shared.arrays import Floats
from echo_shared.spectral import Band, CrossSpectra, Windows, confidence_limit

_CROSSTALK_ABOVE_HZ = 40.0
_CROSSTALK_COHERENCE = 0.05
_CROSSTALK_PHASE_RAD = np.radians(30)
_CROSSTALK_SHARE = 0.5


@dataclass(frozen=True)
class Crosstalk:
    """Of the unrectified signals above 40 Hz: the median coherence, and the share of bins that are coherent
    within 30° of zero phase (or of 180°, as an electrode may be the other way round)."""

    likely: bool
    coherence: float
    zero_phase_share: float


@dataclass(frozen=True)
class PaperGroup:
    """One of the paper's groups; `z` is how many of its SDs a value lies above its mean, or NaN if the
    value cannot be compared."""

    group: str
    mean: float
    sd: float
    n: int
    z: float = np.nan


REFERENCES = (PaperGroup("controls", 0.26, 0.16, 18), PaperGroup("nodules", 0.14, 0.13, 18))


def against_references(beta: float) -> tuple[PaperGroup, ...]:
    return tuple(replace(group, z=(beta - group.mean) / group.sd) for group in REFERENCES)


def band_mean_limit(windows: Windows, band_hz: Band, segments: float, alpha: float) -> float:
    """What the mean coherence in a band exceeds with probability `alpha`, for independent signals.

    With L effective segments each bin is Beta(1, L - 1). The taper correlates neighbouring bins, by the fourth
    power of its square's transform. The mean is taken as the beta distribution of the same two moments.
    """
    count = len(windows.frequencies_hz[windows.bins(band_hz)])
    leakage = np.abs(np.fft.rfft(windows.taper**2)[:count]) / np.sum(windows.taper**2)
    inflation = 1 + 2 * np.sum((1 - np.arange(1, count) / count) * leakage[1:] ** 4)
    total = (segments + 1) * count / inflation - 1
    return float(stats.beta.isf(alpha, total / segments, total * (1 - 1 / segments)))


def atanh_root(coherence: Floats) -> Floats:
    """The transform that steadies the variance: atanh of the root of coherence, bin by bin."""
    return np.asarray(np.arctanh(np.minimum(np.sqrt(coherence), 1 - 1e-12)))


def coherence_interval(coherence: Floats, segments: float, alpha: float) -> tuple[Floats, Floats]:
    """Each bin's confidence interval, from the transform's variance of 1 / (2 x independent segments)."""
    reach = stats.norm.isf(alpha / 2) / np.sqrt(2 * segments)
    centre = atanh_root(coherence)
    return np.tanh(np.maximum(centre - reach, 0)) ** 2, np.tanh(centre + reach) ** 2


def find_crosstalk(spectra: CrossSpectra) -> Crosstalk:
    """One muscle that reaches both electrodes does so at every frequency, and without delay."""
    above = spectra.frequencies_hz > _CROSSTALK_ABOVE_HZ
    if not above.any():
        return Crosstalk(False, np.nan, np.nan)
    coherence, phase = spectra.coherence[above, 0, 1], spectra.phase_rad[above, 0, 1]
    coherent = coherence > max(_CROSSTALK_COHERENCE, confidence_limit(spectra.effective_segments))
    share = max(
        float(np.mean(coherent & (s * np.cos(phase) > np.cos(_CROSSTALK_PHASE_RAD)))) for s in (1, -1)
    )
    return Crosstalk(share >= _CROSSTALK_SHARE, float(np.median(coherence)), share)
