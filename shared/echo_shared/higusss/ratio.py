"""The GUSSS ratio in closed form.

Two-component ICA of [y, y + s] gives the ratio |A[0, q] / A[0, p]|, where p is the component that
resembles the signature s. With rho = corr(y, s), that is sqrt(1 - rho^2) / |rho|.
"""

from functools import lru_cache

import numpy as np

from echo_shared.arrays import Floats

_MIN_SQUARE, _MAX_SQUARE = np.array(1e-8), np.array(1 - 1e-8)
_FLAT_ENERGY, _ONE = np.array(1e-200), np.array(1.0)


def gusss_ratio(window: Floats, signature: Floats) -> Floats:
    """The ratio along the last axis: small when the window holds the signature. It lies in 1e-4 to 1e4."""
    return ratio_of_correlation((standardise(window) * standardise(signature)).sum(axis=-1))


def ratio_of_correlation(correlation: Floats) -> Floats:
    square = np.minimum(np.maximum(correlation * correlation, _MIN_SQUARE), _MAX_SQUARE)
    ratio: Floats = np.sqrt(_ONE / square - _ONE)
    return ratio


@lru_cache(maxsize=32)
def _constants(length: int) -> tuple[Floats, Floats, Floats]:
    """What sums, averages and spreads `length` values: for a few, far cheaper than NumPy's mean and broadcasts."""
    return np.ones((length, 1)), np.full((length, 1), 1 / length), np.ones((1, length))


def standardise(values: Floats) -> Floats:
    """Zero mean and unit length along the last axis, so that a dot product is a correlation."""
    rows = values.reshape(-1, values.shape[-1])
    summing, averaging, spreading = _constants(values.shape[-1])
    centred = rows - rows.dot(averaging).dot(spreading)
    centred /= np.sqrt((centred * centred).dot(summing) + _FLAT_ENERGY).dot(spreading)
    return np.asarray(centred.reshape(values.shape))
