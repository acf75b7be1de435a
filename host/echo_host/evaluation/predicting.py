"""Fits a method inside each fold, and predicts the trials that the fold holds out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from echo_host.evaluation.splits import Fold, Pool
from echo_host.learning.calibrating import FEWEST_TRIALS
from echo_host.learning.examples import Examples
from echo_host.learning.fitting.hierarchy import fit_classifier
from echo_host.learning.methods import Method
from echo_host.learning.trials import MeasuredTrial, classes_of, examples_of
from echo_host.parallel import Workers
from echo_shared.arrays import Ints
from echo_shared.errors import warn

NOT_TESTED = -1


def check_folds(trials: Sequence[MeasuredTrial], pools: Sequence[Pool]) -> None:
    """Every fold must have something to learn from."""
    for pool in pools:
        labels = np.array([trials[row].label for row in pool.rows])
        for fold in pool.folds:
            trained = classes_of(labels[fold.train].tolist(), f" to train on {fold.name}", FEWEST_TRIALS - 1)
            if unseen := sorted(set(labels[fold.test].tolist()) - set(trained)):
                warn(f"There is no {', '.join(unseen)} to train on {fold.name}; those trials count as wrong.")


def predict(
    trials: Sequence[MeasuredTrial],
    classes: Sequence[str],
    pools: Sequence[Pool],
    method: Method,
    workers: Workers,
) -> Ints:
    """Each trial's predicted class, or `NOT_TESTED`."""
    jobs, tested = [], []
    for pool in pools:
        examples = examples_of([trials[row] for row in pool.rows], classes)
        jobs += [(examples, fold) for fold in pool.folds]
        tested += [pool.rows[fold.test] for fold in pool.folds]
    predicted = np.full(len(trials), NOT_TESTED)
    results = workers.map(partial(_run_fold, method), jobs, f"{method.name} folds")
    for rows, labels in zip(tested, results, strict=True):
        predicted[rows] = labels
    return predicted


def _run_fold(method: Method, job: tuple[Examples, Fold]) -> Ints:
    examples, fold = job
    training, tested = examples.only(fold.train), examples.only(fold.test)
    trained, targets = np.unique(training.targets, return_inverse=True)
    classifier = fit_classifier(replace(training, targets=targets), method)
    predicted: Ints = trained[tested.by_trial(classifier(tested.measures)).scores.argmax(axis=1)]
    return predicted
