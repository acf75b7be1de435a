"""Time-domain features. Each takes (rows, samples), with a row for each channel of each window.

One window is so small that the number of calls sets its time. So sums and means are products with constant
matrices, and constants are arrays, which NumPy need not convert.
"""

from functools import cached_property

import numpy as np

from echo_shared.arrays import Floats

SEGMENTS = 3
SILENCE = np.array(1e-30)
"""Added before a logarithm, so that a flat channel gives a number. It is far below any signal in volts."""
_SILENT_ENERGY = np.array(SILENCE**2)


class Segments:
    """Cuts rows of `length` samples into `count` equal segments. Samples left over at the end are dropped."""

    def __init__(self, length: int, count: int) -> None:
        size = length // count
        self._used = np.s_[:, : size * count]
        self._by_segment, self._by_row = (-1, size), (-1, count)
        self._averaging = np.full(size, 1 / size)
        self._length, self._size, self._count = length, size, count

    @cached_property
    def _pairs(self) -> Floats:
        """(length - 1, count): 1 where a sample and the next both lie in that segment."""
        inside = np.arange(self._length)[:, None] // self._size == np.arange(self._count)
        return np.asarray(inside[:-1] & inside[1:], np.float64)

    def means(self, rows: Floats) -> Floats:
        """(rows, count). Of a rectified signal, this is equation 1 of Smith et al."""
        means: Floats = rows[self._used].reshape(self._by_segment).dot(self._averaging)
        return means.reshape(self._by_row)

    def zero_crossings(self, rows: Floats) -> Floats:
        """(rows, count): the changes of sign within each segment."""
        negative = np.signbit(rows)
        crossings: Floats = (negative[:, 1:] != negative[:, :-1]).dot(self._pairs)
        return crossings


def hudgins(rows: Floats) -> Floats:
    """(..., 4): mean absolute value, zero crossings, slope sign changes and waveform length."""
    slopes = np.diff(rows)
    mean = np.abs(rows).mean(axis=-1)
    crossings, turns = (np.diff(np.signbit(values)).sum(axis=-1) for values in (rows, slopes))
    return np.stack((mean, crossings, turns, np.abs(slopes).sum(axis=-1)), axis=-1)


class AmplitudeShape:
    """Spikiness and asymmetry of rows of `length` samples, neither of which depends on gain.

    The first is ln of the MAV over the RMS, which falls when a few motor units stand out, as at low effort.
    The second is the share of energy above zero less that below, which follows those units' potentials.
    """

    def __init__(self, length: int) -> None:
        self._summing = np.full((length, 1), length**-0.5)
        self._silent_sum = np.array(SILENCE * length**0.5)

    def measure(self, rows: Floats, rectified: Floats) -> tuple[Floats, Floats]:
        """Both, each (rows, 1)."""
        energy = np.vecdot(rows, rows)[..., None] + _SILENT_ENERGY
        spikiness = np.log((rectified.dot(self._summing) + self._silent_sum) / np.sqrt(energy))
        asymmetry = np.vecdot(rows, rectified)[..., None] / energy
        return spikiness, asymmetry
