"""How well labels were predicted, and a quick score of a model on new trials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from echo_host.learning.labels import Labelling
from echo_host.learning.montage import Montage
from echo_host.learning.trials import MeasuredTrial, Reader, Source, examples_of, open_study
from echo_shared.arrays import Ints
from echo_shared.errors import InputError, warn
from echo_shared.gestures import SPEECH_LABELS
from echo_shared.higusss import Calibration, Verdicts
from echo_shared.model import Model
from echo_shared.model.model import ModelOrPath, as_model, is_gesture


@dataclass(frozen=True)
class Scores:
    """Accuracy is without rejection. `confusion` counts true `labels` (rows) against predicted ones.

    `per_class` is each tested label's recall. `unknown_rate` is the share of gestures that the model's
    own threshold turns into `unknown`.
    """

    trials: int
    balanced_accuracy: float
    per_class: dict[str, float]
    labels: tuple[str, ...]
    confusion: list[list[int]]
    unknown_rate: float | None


def score(
    model: ModelOrPath,
    recordings: Source | Sequence[Source],
    *,
    label_column: str | None = None,
    reader: Reader | None = None,
) -> Scores:
    """Score a model on labelled trials that it has not seen. One trial is enough, and nothing is fitted.

    Args:
        model: The model, or its path.
        recordings: Labelled recordings, files or folders with the model's channels.
        label_column: The column of the events table that holds the labels; by default `trial_type`.
        reader: Opens a file; by default `echo_host.read`.

    Returns:
        Balanced accuracy, each label's recall, the confusion matrix and the share called `unknown`.
    """
    model = as_model(model)
    study = open_study(recordings, Labelling(label_column), montage=Montage.of_model(model), reader=reader)
    trials = study.trials(model.header.path, model.header.recipe)
    if model.speech and not set(model.header.classes) & set(SPEECH_LABELS):
        trials = [trial for trial in trials if trial.label not in SPEECH_LABELS] or trials
    if strange := sorted({trial.label for trial in trials} - set(model.header.classes)):
        if len(strange) == len({trial.label for trial in trials}):
            raise InputError(
                f"The model knows none of the labels {', '.join(strange)}. It has: {', '.join(model.labels)}."
            )
        warn(f"The model does not know {', '.join(strange)}; those trials are not scored.")
    return score_trials(model, [trial for trial in trials if trial.label not in strange])


def score_trials(model: Model, trials: Sequence[MeasuredTrial]) -> Scores:
    examples = examples_of(trials, model.header.classes)
    verdicts = examples.by_trial(model.classifier(examples.measures))
    return scores_of(verdicts, examples.targets, model.header.classes, model.header.calibration)


def scores_of(
    verdicts: Verdicts, targets: Ints, classes: tuple[str, ...], calibration: Calibration
) -> Scores:
    predicted = verdicts.scores.argmax(axis=1)
    confusion = confusion_matrix(targets, predicted, len(classes))
    per_class = recalls(confusion, classes)
    gestures = np.array([is_gesture(label) for label in classes])
    unknown = ((verdicts.novelty > calibration.novelty_limit) | ~gestures[predicted])[gestures[targets]]
    return Scores(
        trials=len(targets),
        balanced_accuracy=float(np.mean(list(per_class.values()))),
        per_class=per_class,
        labels=classes,
        confusion=confusion.tolist(),
        unknown_rate=float(unknown.mean()) if len(unknown) else None,
    )


def confusion_matrix(targets: Ints, predicted: Ints, classes: int) -> Ints:
    return np.bincount(targets * classes + predicted, minlength=classes**2).reshape(classes, classes)


def recalls(confusion: Ints, classes: Sequence[str]) -> dict[str, float]:
    """The share of each class that was labelled correctly, for the classes that have trials."""
    return {
        label: float(row[n] / row.sum())
        for n, (label, row) in enumerate(zip(classes, confusion, strict=True))
        if row.any()
    }
