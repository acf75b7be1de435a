"""Fits level 1: signatures (section III-A of Smith et al.), tuples (III-B) and class statistics (III-C)."""

import numpy as np

from echo_host.learning.examples import Examples, group_means, group_sums
from echo_host.learning.fitting.tuples import best_tuples, separations
from echo_host.learning.methods import Method
from echo_shared.arrays import Floats, Ints
from echo_shared.higusss import Level1
from echo_shared.higusss.level1 import feature_vectors, outputs
from echo_shared.higusss.ratio import standardise

_PRIOR_TRIALS = 20
_SINGULAR = 1e-8


def fit_level1(examples: Examples, method: Method) -> tuple[Level1, Floats]:
    """The level, and its outputs for the training windows."""
    measures, targets = examples.measures, examples.window_targets
    sums, shapes = group_sums(measures.shapes, targets), standardise(measures.shapes)
    signatures = standardise(sums).transpose(1, 0, 2)
    correlations = (signatures @ shapes.transpose(1, 2, 0)).transpose(2, 0, 1)
    rows = np.arange(len(targets))
    if method.own_trial_left_out:
        others = sums[targets] - group_sums(measures.shapes, examples.trial)[examples.trial]
        correlations[rows, :, targets] = np.vecdot(shapes, standardise(others))
    vectors = feature_vectors(correlations, measures.segments, method.recipe)
    tuples = [tuple(range(len(sums)))]
    if method.paired:
        tuples = best_tuples(separations(vectors.reshape(len(vectors), -1), targets))
    level1 = Level1(signatures, *_class_statistics(vectors, targets, tuples, method))
    squares = level1.squared_distances(vectors)
    if method.shrunk_covariances:
        counts = np.bincount(targets)[targets][:, None]
        squares[rows, :, targets] = _as_if_left_out(squares[rows, :, targets], counts)
    return level1, outputs(vectors, squares, method.recipe)


def _class_statistics(
    vectors: Floats, targets: Ints, tuples: list[tuple[int, ...]], method: Method
) -> tuple[Floats, Floats]:
    """`Level1.whitening` and `Level1.centres`, from vectors of shape (windows, channels, classes + 6)."""
    means = group_means(vectors, targets)
    classes, channels, size = means.shape
    residuals = (vectors - means[targets]).transpose(1, 0, 2)
    pooled = residuals.swapaxes(1, 2) @ residuals / len(vectors)
    prior = (pooled + pooled * np.eye(size)) / 2
    rank = 0 if method.recipe.level1_output == "features" else max(map(len, tuples)) + size - classes
    whitening = np.zeros((channels, classes, rank, size))
    if not rank:
        return whitening, np.zeros((channels, classes, 0))
    for members in tuples:
        columns = np.array([*members, *range(classes, size)])
        for member in members:
            own = residuals[:, targets == member][..., columns]
            scatter, count = own.swapaxes(1, 2) @ own, own.shape[1]
            if method.shrunk_covariances:
                covariance = (scatter + _PRIOR_TRIALS * prior[:, columns[:, None], columns]) / (
                    count + _PRIOR_TRIALS
                )
            else:
                covariance = scatter / (count - 1)
            whitening[:, member, : len(columns)][..., columns] = _inverse_root(covariance)
    return whitening, np.einsum("ckrs,kcs->ckr", whitening, means)


def _inverse_root(covariances: Floats) -> Floats:
    """W with W'W the (pseudo-)inverse. Correlations are inverted, as the features' units differ hugely."""
    spreads = np.sqrt(np.einsum("...ii->...i", covariances))
    scales = np.where(spreads > 1e-20, 1 / np.maximum(spreads, 1e-20), 0.0)
    values, vectors = np.linalg.eigh(covariances * scales[..., None] * scales[..., None, :])
    gains = np.where(values > _SINGULAR, 1 / np.sqrt(np.maximum(values, _SINGULAR)), 0.0)
    root: Floats = gains[..., None] * vectors.swapaxes(-1, -2) * scales[..., None, :]
    return root


def _as_if_left_out(squares: Floats, counts: Ints) -> Floats:
    """A window's squared distance from its own class, had it not helped to fit it (Sherman-Morrison).

    Level 2 would otherwise learn that the right class is always nearer than it is for a new trial.
    """
    weight, stretch = counts + _PRIOR_TRIALS, counts / (counts - 1)
    leverage = stretch * squares / weight
    corrected: Floats = (weight - 1) * stretch * leverage / np.maximum(1 - leverage, 0.05)
    return corrected
