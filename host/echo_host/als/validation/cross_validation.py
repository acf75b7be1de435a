"""Runs every fold of a cross-validation, and scores the predictions."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from echo_host.als.catalog import CONSTRUCTS
from echo_host.als.cohort import Cohort
from echo_host.als.factors import Factors, Selection
from echo_host.als.validation import scores
from echo_host.als.validation.folds import MODALITIES, FoldResult, Plan, RepeatFold, Task, deal, run_fold
from echo_host.als.validation.intervals import PeopleBootstrap
from echo_host.parallel import Workers
from echo_shared.arrays import Floats

STAGING = "staging"


@dataclass(frozen=True)
class HeldOutScores:
    """The scores of one way of splitting, each by learner: `forest`, `svm` and, for regression, `linear`.

    `classification` is by modality, and `regression` by outcome. `importance` gives each factor's mean share
    in the forests of a task, and `factor_frequency` the share of folds in which a factor was found.
    """

    classification: dict[str, dict[str, scores.Detection]]
    staging: dict[str, scores.Staging]
    regression: dict[str, dict[str, scores.Regression]]
    importance: dict[str, dict[str, float]]
    factor_frequency: dict[str, float]
    folds_without_factors: int


def subject_folds(cohort: Cohort, plan: Plan) -> list[RepeatFold]:
    """No one is on both sides, and screening and factors are fitted inside each fold."""
    return deal(cohort.subjects, cohort.groups, plan, None)


def sentence_folds(cohort: Cohort, plan: Plan, factors: Factors) -> list[RepeatFold]:
    """The paper's form: sentences are split, after `factors` were fitted to all of them."""
    return deal(np.arange(len(cohort.rows)), cohort.groups, plan, factors)


def cross_validate(
    cohort: Cohort,
    splits: Sequence[Sequence[RepeatFold]],
    tasks: Mapping[str, Task],
    selection: Selection,
    plan: Plan,
    workers: Workers,
) -> list[HeldOutScores]:
    """Score each split. Their folds run as one batch, under one progress bar."""
    work = partial(
        run_fold, values=cohort.values, is_als=cohort.is_als, tasks=tasks, selection=selection, plan=plan
    )
    # The folds with a forest take longest. Started first, they leave no core to finish alone.
    queue = sorted((fold for folds in splits for fold in folds), key=lambda fold: fold.repeat)
    results = dict(zip(queue, workers.map(work, queue, "folds"), strict=True))
    return [_score(cohort, tasks, [(fold, results[fold]) for fold in folds]) for folds in splits]


def _score(
    cohort: Cohort, tasks: Mapping[str, Task], done: Sequence[tuple[RepeatFold, FoldResult]]
) -> HeldOutScores:
    people = PeopleBootstrap(cohort.subjects)
    found = Counter(factor for _, result in done for factor in result.factors)
    frequency = {name: found[name] / len(done) for name in CONSTRUCTS if found[name]}
    held_out = HeldOutScores({}, {}, {}, {}, frequency, sum(not result.factors for _, result in done))
    for name, task in tasks.items():
        for learner in done[0][1].predictions[name]:
            pooled = _pooled(done, name, learner)
            if name in MODALITIES:
                score = scores.detection(pooled, cohort.is_als, people)
                held_out.classification.setdefault(name, {})[learner] = score
            elif name == STAGING:
                held_out.staging[learner] = scores.staging(pooled, task.target, people)
            else:
                held_out.regression.setdefault(name, {})[learner] = scores.regression(pooled, task.target)
        if shares := [result.importances[name] for _, result in done if name in result.importances]:
            held_out.importance[name] = _mean_shares(shares)
    return held_out


def _mean_shares(shares: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """A factor that a fold lacks has no share in it."""
    means = {}
    for factor in CONSTRUCTS:
        if found := [share[factor] for share in shares if factor in share]:
            means[factor] = sum(found) / len(shares)
    return means


def _pooled(done: Sequence[tuple[RepeatFold, FoldResult]], task: str, learner: str) -> Floats:
    """Each row's held-out prediction in each repeat that the learner ran in: shape (repeats, rows, ...)."""
    repeats: dict[int, Floats] = {}
    for fold, result in done:
        if (predictions := result.predictions[task].get(learner)) is not None:
            shape = (len(fold.is_test), *predictions.shape[1:])
            repeats.setdefault(fold.repeat, np.empty(shape))[fold.is_test] = predictions
    return np.array(list(repeats.values()))
