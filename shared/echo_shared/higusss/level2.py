"""Level 2, which scores the classes, and the measure of how unlike all of them a window is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from echo_shared.arrays import Floats

FARTHEST = 1000.0
"""In kernel widths. No support lies farther out, and single precision is safe up to here."""

_LOWEST, _HIGHEST = np.array(-FARTHEST), np.array(FARTHEST)
_NEAREST_SQUARE = np.array(1e-6)

_Reals = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Level2:
    """A linear term plus a Gaussian-kernel term. Every method's last step can be written so.

    Inputs are scaled as z = (x - `centre`) * `scale`, which includes the kernel's width. The scores are
    z `weights` + `bias` + exp(-|z - `support`|^2) `duals`. `support_classes` lets a model be adapted.
    """

    centre: Floats
    scale: Floats
    weights: Floats
    bias: Floats
    support: Floats
    support_classes: Floats
    duals: Floats

    def __call__(self, inputs: Floats) -> Floats:
        """(windows, features) to (windows, classes)."""
        centre, scale, bias, support, support_squares = self._for_rows
        scaled = (inputs - centre) * scale
        scores: Floats = scaled.dot(self.weights) + bias
        if len(support):
            near = np.maximum(np.minimum(scaled, _HIGHEST), _LOWEST).astype(np.float32)
            scores += gaussian_kernel(near, support, support_squares).astype(np.float64).dot(self.duals)
        return scores

    @cached_property
    def _for_rows(self) -> tuple[Floats, Floats, Floats, _Reals, _Reals]:
        """Vectors as rows, which one window needs no broadcasting for.

        The support and its squares have the model file's precision, so that they fit the processor's cache.
        """
        support = self.support.astype(np.float32, order="F")
        squares = np.vecdot(self.support, self.support).astype(np.float32)
        return self.centre[None], self.scale[None], self.bias[None], support, squares[None]


def gaussian_kernel(rows: _Reals, support: _Reals, support_squares: _Reals) -> _Reals:
    """exp(-|row - support|^2), (rows, support)."""
    exponents: _Reals = (rows + rows).dot(support.T)
    exponents -= support_squares
    exponents -= np.vecdot(rows, rows)[..., None]
    return np.exp(exponents, out=exponents)


@dataclass(frozen=True, eq=False)
class Novelty:
    """Works on the first `len(whitening)` inputs of level 2.

    `centres` (classes, rank) are whitened class means, and `tightness` (classes,) is the inverse of
    each class's own scatter around its mean.
    """

    whitening: Floats
    centres: Floats
    tightness: Floats

    def __call__(self, inputs: Floats) -> Floats:
        """(windows,): high when the nearest class is far, and the second nearest is hardly farther."""
        offsets = inputs[:, : len(self.whitening)].dot(self.whitening)[:, None] - self.centres
        squares = np.vecdot(offsets, offsets) * self.tightness[None] + _NEAREST_SQUARE
        squares.sort()
        scores: Floats = np.log(squares).dot(self._powers)
        return scores

    @cached_property
    def _powers(self) -> Floats:
        """The score is ln of the nearest class's square over the root of the second nearest's."""
        return np.pad([1, -0.5], (0, len(self.centres) - 2))
