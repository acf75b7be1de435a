"""Updates a model from a few new repetitions, without the recordings that it was trained on."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from echo_host.learning.calibrating import FEWEST_TRIALS, calibrate, folds_of_trials, held_out_verdicts
from echo_host.learning.card import make_card, whole_card
from echo_host.learning.examples import Examples, group_means
from echo_host.learning.fitting.level2 import fit_level2, fit_novelty
from echo_host.learning.fitting.speech import adapt_speech
from echo_host.learning.labels import Labelling
from echo_host.learning.methods import DEFAULT
from echo_host.learning.montage import Montage
from echo_host.learning.scoring import Scores, score_trials, scores_of
from echo_host.learning.speech_trials import speech_trials
from echo_host.learning.training import for_gesture_classifier
from echo_host.learning.trials import MeasuredTrial, Reader, Source, examples_of, open_study
from echo_shared.arrays import Ints
from echo_shared.errors import InputError, ModelError
from echo_shared.gestures import NON_GESTURES, SPEECH_LABELS
from echo_shared.grouping import grouped
from echo_shared.higusss import Calibration, Classifier, Verdicts, level2_inputs
from echo_shared.model import Model, ModelHeader
from echo_shared.model.model import ModelOrPath, as_model

_OLD_MEAN_TRIALS = 1.0
_UNMOVED_EVERY = 3
_NO_SHIFT_TRIALS = 2.0
_FEWEST_TO_CALIBRATE = 15


def adapt(
    model: ModelOrPath,
    recordings: Source | Sequence[Source],
    *,
    label_column: str | None = None,
    repetitions: int | None = None,
    reader: Reader | None = None,
    skip_unusable: bool = False,
    encoding: str | None = None,
) -> Model:
    """Update a model for a new day's electrodes or a new wearer. Not every label needs new trials.

    Five sentences labelled `speech`, with some `rest`, give a new reference for running speech.

    Args:
        model: The model to start from, or its path.
        recordings: Labelled recordings, files, folders or a manifest, with the model's channels.
        label_column: The column of the events table that holds the labels; by default `trial_type`.
        repetitions: Keep only the first so many trials of each gesture. A new label needs three.
        reader: Opens a file; by default `echo_host.read`.
        skip_unusable: Leave out, with a warning, the recordings that cannot be used. Otherwise they are an error.
        encoding: For a manifest or a text file that is not in UTF-8, UTF-16 or Windows-1252.

    Returns:
        A new model, whose card says how the old one did on these trials.
    """
    model = as_model(model)
    old = whole_card(model)
    study = open_study(
        recordings,
        Labelling(label_column),
        montage=Montage.of_model(model),
        reader=reader,
        skip_unusable=skip_unusable,
        encoding=encoding,
    )
    trials = _first_of_each(study.trials(model.header.path, model.header.recipe), repetitions)
    header, spoken = model.header, None
    if any(trial.label in SPEECH_LABELS for trial in trials):
        spoken = speech_trials(study, header.path)
        header = replace(header, speech=adapt_speech(header.speech, spoken))
    keep = old["settings"]["keep"]
    classifier, split, scores = model.classifier, "trial", None
    if not (spoken and _is_morning_check(model, trials)):
        taught = for_gesture_classifier(trials, header.classes) if spoken else trials
        header, classifier, split, scores = _adapt_gestures(model, header, taught, keep)
    known = [trial for trial in trials if trial.label in model.header.classes]
    settings = {
        "label_column": label_column or "trial_type",
        "keep": keep,
        "method": old["settings"]["method"],
    }
    card = make_card(header, trials, settings, split, scores, spoken)
    card["data"]["simulated"] |= old["data"]["simulated"]
    card["adapted"] = {
        "from": model.model_id,
        "before": asdict(score_trials(model, known)) if known else None,
        "first_data": old.get("adapted", {}).get("first_data", old["data"]),
    }
    return Model.build(replace(header, card=card), classifier)


def _is_morning_check(model: Model, trials: Sequence[MeasuredTrial]) -> bool:
    """Whether the trials hold no gesture, and say nothing of how the gesture classifier should move."""
    if any(trial.label not in (*SPEECH_LABELS, *NON_GESTURES) for trial in trials):
        return False
    return "speech" not in model.header.classes or not _can_adapt_gestures(model)


def _can_adapt_gestures(model: Model) -> bool:
    return model.method == DEFAULT.name and len(model.classifier.level2.support) > 0


def _adapt_gestures(
    model: Model, header: ModelHeader, trials: list[MeasuredTrial], keep: float
) -> tuple[ModelHeader, Classifier, str, Scores | None]:
    """The new header and classifier, what was held out, and the scores on that."""
    if not _can_adapt_gestures(model):
        raise ModelError(
            f"A model of method {model.method} keeps no examples, so it cannot be adapted. "
            f"Train again with the new recordings added, or use the method {DEFAULT.name}."
        )
    header = replace(header, classes=_classes(model, trials))
    examples, fit = examples_of(trials, header.classes), partial(adapt_classifier, model.classifier)
    folds, scores = folds_of_trials(examples.targets), None
    if folds.numbers.any():
        verdicts = held_out_verdicts(examples, folds, fit)
        if len(trials) >= _FEWEST_TO_CALIBRATE:
            calibration = _recalibrate(header.calibration, verdicts, examples.targets, trials, keep)
            header = replace(header, calibration=calibration)
        scores = scores_of(verdicts, examples.targets, header.classes, header.calibration)
    return header, fit(examples), folds.split, scores


def adapt_classifier(classifier: Classifier, examples: Examples) -> Classifier:
    """Move the stored examples to where the new ones lie, then fit level 2 on both. Level 1 stays.

    All classes move by the common shift, which is what new electrodes cause. Each then moves towards
    its own new trials, the farther the more of them there are. A third of the examples stay where they
    were: a few trials show the shift only roughly, so level 2 must learn to do with and without it.
    """
    level2 = classifier.level2
    old, old_targets = level2.support / level2.scale + level2.centre, level2.support_classes.astype(np.int64)
    new = level2_inputs(examples.measures, classifier.level1, classifier.recipe)
    new_targets = examples.window_targets
    means = group_means(old, old_targets)
    counts = np.bincount(examples.targets, minlength=len(means))[: len(means), None]
    shifts = np.zeros_like(means)
    seen = np.flatnonzero(counts)
    for target in seen:
        shifts[target] = new[new_targets == target].mean(axis=0) - means[target]
    common = shifts.sum(axis=0) / (len(seen) + _NO_SHIFT_TRIALS / max(1.0, counts.sum() / max(1, len(seen))))
    moves = common + (shifts - common) * counts / (counts + _OLD_MEAN_TRIALS)
    inputs = np.concatenate((old + moves[old_targets], new))
    targets = np.concatenate((old_targets, new_targets))
    novelty = fit_novelty(inputs[:, : len(classifier.novelty.whitening)], targets)
    inputs[: len(old) : _UNMOVED_EVERY] = old[::_UNMOVED_EVERY]
    return replace(
        classifier,
        level2=fit_level2(inputs, targets, DEFAULT, examples.measures.extras.shape[1]),
        novelty=novelty,
    )


def _recalibrate(
    old: Calibration, verdicts: Verdicts, targets: Ints, trials: Sequence[MeasuredTrial], keep: float
) -> Calibration:
    """A few trials in a row vary less than a day's will, so they may widen the limit but not narrow it."""
    pieces = all(trial.contraction for trial in trials)
    new = calibrate(verdicts, targets, "piece" if pieces else "trial", keep)
    return replace(new, novelty_limit=max(old.novelty_limit, new.novelty_limit))


def _first_of_each(trials: list[MeasuredTrial], repetitions: int | None) -> list[MeasuredTrial]:
    if repetitions is None:
        return trials
    if repetitions < 1:
        raise InputError(f"{repetitions} repetitions are too few; give 1 or more.")
    by_label = grouped(trials, lambda trial: trial.label)
    return [trial for own in by_label.values() for trial in own[:repetitions]]


def _classes(model: Model, trials: Sequence[MeasuredTrial]) -> tuple[str, ...]:
    """The model's classes, then any new ones."""
    labels = [trial.label for trial in trials]
    new = sorted(set(labels) - set(model.header.classes))
    if len(new) == len(set(labels)):
        raise InputError(
            f"The model knows none of the labels {', '.join(new)}, so nothing shows how the signal has "
            f"changed. Add trials of some of: {', '.join(model.labels)}."
        )
    if few := [label for label in new if labels.count(label) < FEWEST_TRIALS]:
        raise InputError(
            f"Too few trials of {', '.join(few)}: a label that is new to the model needs {FEWEST_TRIALS}. "
            "Record more, or check the spelling."
        )
    return (*model.header.classes, *new)
