"""Summaries that leave out missing values. Where none is left they give NaN, without NumPy's warning."""

import numpy as np
from numpy.typing import ArrayLike

from echo_shared.arrays import Floats


def mean(values: ArrayLike, axis: int = 0) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    known = np.isfinite(array)
    return ratio(np.sum(array, axis=axis, where=known), known.sum(axis=axis))


def sd(values: ArrayLike, axis: int = 0) -> Floats:
    """The sample standard deviation, with n - 1."""
    array = np.asarray(values, dtype=np.float64)
    known = np.isfinite(array)
    squares = (array - np.expand_dims(mean(array, axis), axis)) ** 2
    return np.sqrt(ratio(np.sum(squares, axis=axis, where=known), known.sum(axis=axis) - 1))


def quantile(values: ArrayLike, fraction: float, axis: int = 0) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    known = np.isfinite(array)
    empty = ~known.any(axis=axis)
    if not array.shape[axis]:
        return np.full(empty.shape, np.nan)
    # Sorting puts NaN last, which is many times faster than NumPy's nanquantile over a short axis.
    ordered = np.sort(np.where(known, array, np.nan), axis=axis)
    position = np.maximum(known.sum(axis=axis, keepdims=True) - 1, 0) * fraction
    below, above = (
        np.take_along_axis(ordered, whole.astype(int), axis)
        for whole in (np.floor(position), np.ceil(position))
    )
    return np.asarray(below + (above - below) * (position % 1)).squeeze(axis)


def median(values: ArrayLike, axis: int = 0) -> Floats:
    return quantile(values, 0.5, axis)


def share_of(part: float, whole: float) -> float | None:
    """`part / whole` to four decimals, or None if there is no whole."""
    return round(part / whole, 4) if whole else None


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """`top / bottom` where the bottom is above 0, and NaN elsewhere."""
    above, below = np.broadcast_arrays(np.asarray(top, dtype=np.float64), np.asarray(bottom))
    return np.asarray(np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0))
