"""Labelled recordings in, a model out."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import asdict, replace

import numpy as np

from echo_host.learning.calibrating import (
    FEWEST_TRIALS,
    KEPT_SHARE,
    Folds,
    check_keep,
    folds_of_groups,
    folds_within_session,
)
from echo_host.learning.card import make_card
from echo_host.learning.estimator import GestureClassifier
from echo_host.learning.fitting.speech import fit_speech
from echo_host.learning.labelled import LabelledWindows, Origin
from echo_host.learning.labels import Labelling, cell
from echo_host.learning.methods import method_named
from echo_host.learning.scoring import scores_of
from echo_host.learning.speech_trials import speech_trials
from echo_host.learning.trials import MeasuredTrial, Reader, Source, classes_of, examples_of, open_study
from echo_host.parallel import SERIAL, Workers
from echo_shared.arrays import Ints
from echo_shared.bands import DEFAULT_MAINS_HZ
from echo_shared.errors import InputError, warn
from echo_shared.gestures import GESTURES, NON_GESTURES, OTHER_ACTIVITY, SPEECH_LABELS
from echo_shared.model import Model, ModelHeader
from echo_shared.model.model import check_classes, is_gesture
from echo_shared.signalpath import PathSettings

_BOUT_OVER_GESTURE = 1.5
_POORLY_DETECTED = 0.7


def train(
    recordings: Source | Sequence[Source],
    *,
    method: str = "higusss",
    label_column: str | None = None,
    gestures: str | Sequence[str] | None = None,
    mains_hz: float = DEFAULT_MAINS_HZ,
    band_hz: Sequence[float] | None = None,
    window_s: float | None = None,
    keep: float = KEPT_SHARE,
    reader: Reader | None = None,
    workers: Workers = SERIAL,
    skip_unusable: bool = False,
    encoding: str | None = None,
) -> Model:
    """Train a wearer's model. Each gesture needs three trials.

    Trials labelled `speech`, `speech_loud`, `speech_pressed`, `rest`, `chew`, `swallow` and `head_turn` also
    teach it running speech. `speech` and `rest` alone make a model.

    Args:
        recordings: Labelled recordings, files, folders or a manifest, all with the same channels and rate.
        method: One of `METHODS`.
        label_column: The column of the events table that holds the labels; by default `trial_type`.
        gestures: The name of one of the paper's sets, or the labels to keep; by default all.
        mains_hz: 50 or 60.
        band_hz: The pass band's low and high edge; by default the method's.
        window_s: The classifier's window; by default it follows the trials' duration.
        keep: The share of held-out gestures that escape `unknown`. A lower one rejects more.
        reader: Opens a file; by default `echo_host.read`.
        workers: Where to measure the recordings.
        skip_unusable: Leave out, with a warning, the recordings that cannot be used. Otherwise they are an error.
        encoding: For a manifest or a text file that is not in UTF-8, UTF-16 or Windows-1252.

    Returns:
        The model, with its held-out scores in `card`.
    """
    chosen = method_named(method)
    check_keep(keep)
    study = open_study(
        recordings,
        Labelling(label_column, gestures),
        reader=reader,
        skip_unusable=skip_unusable,
        encoding=encoding,
    )
    path = study.path_for(chosen, mains_hz, band_hz, window_s)
    chosen = chosen.within(path.filter)
    trials = study.trials(path, chosen.recipe, workers)
    spoken = speech_trials(study, path) if any(trial.label in SPEECH_LABELS for trial in trials) else None
    speech = fit_speech(spoken) if spoken else None
    every_trial, trials = trials, for_gesture_classifier(trials) if speech else trials
    classes = classes_of([trial.label for trial in trials])
    check_classes(classes)
    if not any(map(is_gesture, classes)):
        raise InputError(f"The labels {', '.join(classes)} all teach what is no gesture. Add gestures.")
    examples = examples_of(trials, classes)
    folds = calibration_folds(trials, examples.targets)
    estimator = GestureClassifier(path.rate_hz, chosen, keep=keep).fit_examples(examples, folds)
    header = ModelHeader(
        method=chosen.name,
        channels=study.montage.channels,
        unit=study.montage.unit,
        classes=classes,
        path=_fit_detector(path, trials),
        recipe=chosen.recipe,
        calibration=estimator.calibration_,
        card={},
        speech=speech,
    )
    scores = scores_of(estimator.held_out_, examples.targets, classes, estimator.calibration_)
    settings = {"label_column": label_column or "trial_type", "keep": keep, "method": asdict(chosen)}
    card = make_card(header, every_trial, settings, folds.split, scores, spoken)
    return Model.build(replace(header, card=card), estimator.classifier_)


def labelled_windows(
    recordings: Source | Sequence[Source],
    *,
    method: str = "higusss",
    label_column: str | None = None,
    mains_hz: float = DEFAULT_MAINS_HZ,
    window_s: float | None = None,
) -> LabelledWindows:
    """Cut each trial's middle window, filtered, for a `GestureClassifier`.

    Args:
        recordings: Labelled recordings, files or folders.
        method: The method whose pass band to use.
        label_column: The column of the events table that holds the labels; by default `trial_type`.
        mains_hz: 50 or 60.
        window_s: The window; by default it follows the trials' duration.

    Returns:
        The pair X (trials, channels, samples) and y, which also has `groups` for cross-validation.
    """
    study = open_study(recordings, Labelling(label_column))
    path = study.path_for(method_named(method), mains_hz, None, window_s)
    windows, labels, origins = [], [], []
    for source in study.sources:
        for recording, span, cut in sorted(study.cuts(source, path), key=lambda trial: trial[1].onset_s):
            windows.append(cut.windows[len(cut.windows) // 2])
            labels.append(span.label)
            repetition = cell(span, "repetition") or f"trial {len(labels)}"
            origins.append(
                Origin(recording.subject, recording.session, recording.source, span.label, repetition)
            )
    if not windows:
        raise InputError("No trial has any signal. Onsets count in seconds from the recording's start.")
    return LabelledWindows(np.array(windows), np.array(labels), origins)


def for_gesture_classifier(trials: list[MeasuredTrial], known: Collection[str] = ()) -> list[MeasuredTrial]:
    """Of a calibration with speech, the trials that teach the gesture classifier, which has the `known` classes.

    Speech and long rest are classes only where the gestures of Smith et al. are not: they cost accuracy.
    So would long trials of a label that also has brief ones. Behaviour with too few trials is left out.
    """
    counts = Counter(trial.label for trial in trials)
    new = set(counts) - set(known)
    left_out = {label for label in new & {*SPEECH_LABELS, *NON_GESTURES} if counts[label] < FEWEST_TRIALS}
    if not known and (rare := sorted(left_out & set(OTHER_ACTIVITY))):
        warn(f"{', '.join(rare)} cannot be told from speech: each takes {FEWEST_TRIALS} trials.")
    brief = Counter(trial.label for trial in trials if not trial.whole)
    others = (new | set(known)) - left_out - {*SPEECH_LABELS, "rest"}
    if others & set(GESTURES) and len(others) >= 2:
        left_out |= new & set(SPEECH_LABELS)
        if brief["rest"] < FEWEST_TRIALS:
            left_out |= new & {"rest"}
    kept = [trial for trial in trials if trial.label not in left_out]
    return [trial for trial in kept if not (trial.whole and brief[trial.label] >= FEWEST_TRIALS)]


def calibration_folds(trials: Sequence[MeasuredTrial], targets: Ints) -> Folds:
    """The most demanding split that the data allows: by person, by session, by repetition or by trial."""
    subjects = [trial.subject for trial in trials]
    if len(set(subjects)) > 2 and (folds := folds_of_groups("subject", subjects, targets)):
        return folds
    if folds := folds_of_groups("session", [trial.session for trial in trials], targets):
        return folds
    return folds_within_session(targets, [trial.contraction for trial in trials])


def _fit_detector(path: PathSettings, trials: Sequence[MeasuredTrial]) -> PathSettings:
    """A sustained gesture must not be taken for running speech, so bouts begin beyond the trained ones."""
    gestures = [trial for trial in trials if is_gesture(trial.label) and trial.label not in SPEECH_LABELS]
    durations_s = [trial.burst_s for trial in gestures if trial.burst_s is not None]
    if len(durations_s) < _POORLY_DETECTED * len(gestures):
        warn(
            f"The detector finds only {len(durations_s)} of the {len(gestures)} gestures: the rest barely "
            "stand out from the noise. The model can label given spans, but will miss gestures by itself."
        )
    longest_s = _BOUT_OVER_GESTURE * float(np.quantile(durations_s or [0.0], 0.75))
    return replace(
        path, detector=replace(path.detector, bout_s=round(max(path.detector.bout_s, longest_s), 2))
    )
