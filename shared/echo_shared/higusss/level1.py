"""Level 1 of HiGUSSS: from GUSSS ratios to each class's confidence within its tuple."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from echo_shared.arrays import Floats
from echo_shared.higusss.measuring import Measures, Recipe
from echo_shared.higusss.ratio import ratio_of_correlation, standardise

_NEAREST_SQUARE = np.array(1e-6)


@dataclass(frozen=True, eq=False)
class Level1:
    """`signatures` is (channels, classes, points), standardised.

    `whitening` (channels, classes, rank, classes + 6) is the root of each class's inverse covariance. It
    is zero for the ratios of classes outside that class's tuple, so one product serves every tuple.
    `centres` (channels, classes, rank) are the whitened class means.
    """

    signatures: Floats
    whitening: Floats
    centres: Floats

    def __call__(self, measures: Measures, recipe: Recipe) -> Floats:
        """Level 2's inputs from this level, (windows, outputs)."""
        vectors = feature_vectors(self.correlations(measures.shapes), measures.segments, recipe)
        return outputs(vectors, self.squared_distances(vectors), recipe)

    def correlations(self, shapes: Floats) -> Floats:
        """(windows, channels, classes)."""
        correlations: Floats = np.matvec(self.signatures, standardise(shapes))
        return correlations

    def squared_distances(self, vectors: Floats) -> Floats:
        """Equation 3, squared: (windows, channels, classes)."""
        channels, classes, rank, size = self.whitening.shape
        whitened = np.matvec(self.whitening.reshape(channels, classes * rank, size), vectors)
        offsets = whitened.reshape(len(vectors), channels, classes, rank) - self.centres[None]
        squares: Floats = np.vecdot(offsets, offsets)
        return squares


def feature_vectors(correlations: Floats, segments: Floats, recipe: Recipe) -> Floats:
    """Equation 2 with every class's ratio: (windows, channels, classes + 6)."""
    ratios = ratio_of_correlation(correlations)
    return np.concatenate((np.log(ratios) if recipe.log_features else ratios, segments), -1)


def confidence(distances: Floats) -> Floats:
    """Equation 4."""
    values: Floats = erfc(distances / math.sqrt(2))
    return values


def outputs(vectors: Floats, squared_distances: Floats, recipe: Recipe) -> Floats:
    """Equation 5 for each channel, then averaged over the channels or laid side by side."""
    match recipe.level1_output:
        case "log_distance":
            values = np.log(squared_distances + _NEAREST_SQUARE)
        case "confidence":
            values = confidence(np.sqrt(squared_distances))
        case "distance":
            values = np.sqrt(squared_distances)
        case "features":
            values = vectors
    combined: Floats = values.mean(axis=1) if recipe.average_channels else values.reshape(len(values), -1)
    return combined
