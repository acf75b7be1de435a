"""What the electrodes pick up besides the neck's muscles: their own noise, mains and the heart."""

import numpy as np

from echo_shared.arrays import Floats

_QRS_S = 0.012
_MAINS_HARMONICS = {1: 1.0, 3: 0.2}


class InterferenceSource:
    """The levels belong to one day's electrodes (`placement`); the noise itself comes from `random`."""

    def __init__(
        self, rate_hz: float, mains_hz: float, placement: np.random.Generator, random: np.random.Generator
    ) -> None:
        self._rate_hz, self._mains_hz, self._random = rate_hz, mains_hz, random
        density_uv = 0.026 * placement.lognormal(0, 0.12) * placement.lognormal(0, 0.08, (4, 1))
        self._noise_uv = density_uv * np.sqrt(rate_hz / 2)
        self._mains_uv = placement.lognormal(np.log(0.5), 0.35, (4, 1))
        # The lower electrodes lie nearer to the heart, and the left ones most of all.
        self._heart_uv = np.array([[2.0], [1.5], [4.5], [3.5]]) * placement.lognormal(0, 0.2, (4, 1))
        self._beat_s = 60 / placement.uniform(60, 85)

    def render(self, times_s: Floats) -> Floats:
        """(channels, samples) in microvolts."""
        noise = self._noise_uv * self._random.standard_normal((4, len(times_s)), dtype=np.float32)
        return np.asarray(noise + self._mains_uv * self._hum(times_s) + self._heart_uv * self._qrs(times_s))

    def _hum(self, times_s: Floats) -> Floats:
        # The grid's frequency wanders by some hundredths of a hertz.
        angle = 2 * np.pi * ((self._mains_hz * times_s + 0.2 * np.sin(times_s[0] / 9)) % 1)
        hum = np.zeros(len(times_s))
        for harmonic, level in _MAINS_HARMONICS.items():
            if harmonic * self._mains_hz < self._rate_hz / 2:
                hum += level * np.sin(harmonic * angle.astype(np.float32))
        return hum

    def _qrs(self, times_s: Floats) -> Floats:
        # Breathing speeds and slows the beat.
        beats = times_s / self._beat_s + 0.04 * np.sin(1.6 * times_s)
        squared = np.minimum(((beats % 1 - 0.5) * self._beat_s / _QRS_S) ** 2, 60)
        return np.asarray((1 - squared) * np.exp(-squared / 2))
