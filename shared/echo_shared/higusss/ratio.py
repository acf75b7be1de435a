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
def averaging(length: int) -> Floats:
    """Weights whose product with `length` values is their mean: for a few values, far cheaper than NumPy's."""
    return np.full(length, 1 / length)


def standardise(rows: Floats) -> Floats:
    """Zero mean and unit length along the last axis, so that a dot product is a correlation."""
    centred = rows - np.vecdot(rows, averaging(rows.shape[-1]))[..., None]
    scaled: Floats = centred / np.sqrt(np.vecdot(centred, centred)[..., None] + _FLAT_ENERGY)
    return scaled
