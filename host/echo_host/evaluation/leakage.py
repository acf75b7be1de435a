"""Signs that a score comes from when a trial was recorded rather than from the gesture."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from echo_host.evaluation.predicting import predict
from echo_host.evaluation.results import Estimate, summarise, wilson
from echo_host.evaluation.splits import Fold, Pool, subject_of
from echo_host.learning.calibrating import FEWEST_TRIALS
from echo_host.learning.methods import REST_PROBE
from echo_host.learning.trials import MeasuredTrial
from echo_host.parallel import Workers
from echo_shared.grouping import grouped
from echo_shared.remedies import Note, Remedy

_BLOCK_TRIALS = 4
_NOTABLE_SHARE = 0.2


def block_warning(trials: Sequence[MeasuredTrial], split: str) -> str | None:
    """Within a session, drift in noise or contact labels a class that was recorded in one go."""
    runs = []
    for own in grouped(trials, lambda trial: (subject_of(trial), trial.source)).values():
        runs += [len(list(run)) for _, run in groupby(own, lambda trial: trial.label)]
    if split != "trial" or np.mean(runs) < _BLOCK_TRIALS:
        return None
    return Note(
        f"This split can leak: classes were recorded as blocks, {np.mean(runs):.0f} trials in a row on average, "
        "so slow drift can identify them. Record in shuffled order.",
        Remedy("split", "change", purpose="to session or subject, which cannot leak so"),
    )


def rest_accuracy(
    trials: Sequence[MeasuredTrial], classes: Sequence[str], pools: Sequence[Pool], workers: Workers
) -> Estimate | None:
    """The same folds on the rest before each trial; None if there is too little of it."""
    has_rest = np.array([trial.rest is not None for trial in trials])
    resting = [replace(trial, measures=trial.rest, judged=1) for trial in trials if trial.rest is not None]
    places, labels = np.cumsum(has_rest) - 1, np.array([trial.label for trial in trials])
    kept_pools = []
    for pool in pools:
        kept = has_rest[pool.rows]
        folds = [Fold(fold.name, fold.train[kept], fold.test[kept]) for fold in pool.folds]
        folds = [
            fold for fold in folds if fold.test.any() and _can_train(labels[pool.rows[kept]][fold.train])
        ]
        if folds:
            kept_pools.append(Pool(places[pool.rows[kept]], folds))
    if not kept_pools:
        return None
    predicted = predict(resting, classes, kept_pools, REST_PROBE, workers)
    result = summarise(REST_PROBE.name, REST_PROBE.band_hz, resting, classes, predicted)
    return wilson(result.accuracy.value, float(result.confusion.sum()))


def rest_warning(rest: Estimate | None, chance: float) -> str | None:
    if rest is None or rest.low < chance + _NOTABLE_SHARE * (1 - chance):
        return None
    return Note(
        f"This split can leak: the rest before each trial alone predicts its label {rest.value:.0%} of the time, "
        f"where chance is {chance:.0%}. Noise, posture or the trial before gives the label away, so the score "
        "may be too high. Record in shuffled order, with longer rests."
    )


def _can_train(labels: np.typing.NDArray[np.str_]) -> bool:
    counts = np.unique(labels, return_counts=True)[1]
    return len(counts) > 1 and bool(counts.min() >= FEWEST_TRIALS - 1)
