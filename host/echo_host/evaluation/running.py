"""One evaluation: the same folds for every method, with everything fitted inside the fold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from echo_host.evaluation import leakage
from echo_host.evaluation.predicting import check_folds, predict
from echo_host.evaluation.results import Evaluation, MethodResult, TrialRecord, summarise
from echo_host.evaluation.splits import SPLITS, make_pools
from echo_host.learning.card import any_simulated
from echo_host.learning.labels import Labelling
from echo_host.learning.methods import REST_PROBE, Method, method_named
from echo_host.learning.trials import MeasuredTrial, Reader, Source, classes_of, open_study
from echo_host.parallel import SERIAL, Workers
from echo_shared.bands import DEFAULT_MAINS_HZ
from echo_shared.errors import InputError, warn_of
from echo_shared.grouping import grouped
from echo_shared.model.model import check_classes


def evaluate(
    recordings: Source | Sequence[Source],
    *,
    split: str,
    method: str | Method | Sequence[str | Method] = "higusss",
    label_column: str | None = None,
    gestures: str | Sequence[str] | None = None,
    folds: int = 10,
    shuffle_seed: int | None = None,
    mains_hz: float = DEFAULT_MAINS_HZ,
    band_hz: Sequence[float] | None = None,
    window_s: float | None = None,
    reader: Reader | None = None,
    workers: Workers = SERIAL,
    skip_unusable: bool = False,
    encoding: str | None = None,
) -> Evaluation:
    """Score one method or several on held-out trials, sessions or subjects.

    Args:
        recordings: Labelled recordings, their files, or folders of them.
        split: What to hold out: `trial`, `session` or `subject`.
        method: A method or its name, or several, which get the same folds.
        label_column: The column of the events table that has the labels; by default `trial_type`.
        gestures: The labels to keep, or the name of one of the paper's sets.
        folds: The most folds, by trial and by subject.
        shuffle_seed: Shuffle the labels within each session, as a control that must score at chance.
        mains_hz: The frequency of the mains filter.
        band_hz: The pass band; by default each method's own.
        window_s: The length of a window; by default the trials' duration.
        reader: Opens a file, in place of `echo_host.read`.
        workers: Where to run.
        skip_unusable: Leave out, and list, the recordings that cannot be used. Otherwise they are an error.
        encoding: For a manifest or a text file that is not in UTF-8, UTF-16 or Windows-1252.

    Returns:
        Each method's balanced accuracy with its interval, by label and by person, and signs of leakage.
    """
    wanted = [method] if isinstance(method, str | Method) else method
    methods = [method_named(name) for name in wanted]
    if split not in SPLITS or folds < 2 or not methods:
        raise InputError(
            f"Got split {split!r}, {folds} folds and {len(methods)} methods. "
            f"The split is one of {', '.join(SPLITS)}, with 2 or more folds and a method."
        )
    study = open_study(
        recordings,
        Labelling(label_column, gestures),
        reader=reader,
        skip_unusable=skip_unusable,
        encoding=encoding,
    )
    # One path for each band, so that a band that must be narrowed is warned of once.
    bands = dict.fromkeys(chosen.band_hz for chosen in methods)
    paths = {band: study.path_for(methods[0], mains_hz, band_hz or band, window_s) for band in bands}

    def measure(method: Method, with_rest: bool) -> tuple[Method, list[MeasuredTrial]]:
        path = paths[method.band_hz]
        fitted = method.within(path.filter)
        trials = study.trials(path, fitted.recipe, workers, rest=REST_PROBE.recipe if with_rest else None)
        return fitted, trials if shuffle_seed is None else _shuffled(trials, shuffle_seed)

    first, trials = measure(methods[0], with_rest=True)
    classes = classes_of([trial.label for trial in trials])
    check_classes(classes)
    pools = make_pools(trials, split, folds)
    check_folds(trials, pools)

    def run(method: Method, trials: list[MeasuredTrial]) -> MethodResult:
        return summarise(
            method.name, method.band_hz, trials, classes, predict(trials, classes, pools, method, workers)
        )

    results = (run(first, trials), *(run(*measure(other, with_rest=False)) for other in methods[1:]))
    rest = leakage.rest_accuracy(trials, classes, pools, workers)
    leaks = tuple(
        filter(None, (leakage.block_warning(trials, split), leakage.rest_warning(rest, 1 / len(classes))))
    )
    warn_of(leaks)
    return Evaluation(
        split=split,
        labels=classes,
        results=results,
        trials=tuple(TrialRecord(t.source, t.subject, t.session, t.onset_s, t.label) for t in trials),
        folds=sum(len(pool.folds) for pool in pools),
        rest_accuracy=None if rest is None else rest.value,
        warnings=(*study.left_out, *leaks),
        simulated=any_simulated(trials),
        settings={
            "recordings": len(study.sources),
            "channels": study.montage.channels,
            "rate_hz": study.montage.rate_hz,
            "window_s": window_s or study.window_s,
            "mains_hz": mains_hz,
            "label_column": label_column or "trial_type",
            "gestures": gestures,
            "shuffle_seed": shuffle_seed,
        },
    )


def _shuffled(trials: list[MeasuredTrial], seed: int) -> list[MeasuredTrial]:
    sessions = grouped(range(len(trials)), lambda row: (trials[row].subject, trials[row].session))
    order, random = np.arange(len(trials)), np.random.default_rng(seed)
    for rows in sessions.values():
        order[rows] = random.permutation(rows)
    return [replace(trial, label=trials[row].label) for trial, row in zip(trials, order, strict=True)]
