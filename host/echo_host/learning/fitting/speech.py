"""Fits the speech part of a model: the activity threshold, the reference and normal against pressed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from echo_host.learning.calibrating import FEWEST_TRIALS
from echo_host.learning.fitting.screens import fit_screens
from echo_host.learning.speech_trials import MeasuredSentence, SpeechTrials
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.gestures import SPEECH_LABELS
from echo_shared.speech.activity import ActivitySettings
from echo_shared.speech.manner import MIN_WINDOWS, PRESSED_FROM, MannerModel
from echo_shared.speech.model import SpeechModel, SpeechReference

_MIN_SPEECH_FRAMES = 100
_MAX_LOG_RANGE = np.log(100)
_MIN_CONTRAST = 0.2
_THRESHOLD_SHARES = np.linspace(0.45, 0.75, 16)
# Pauses are shorter in running speech than in a calibration, and more easily bridged.
_COST_OF_ADDED = 1.4
# A few sentences show their spread only roughly. The many windows within them show its shape.
_WITHIN_SENTENCE_SHARE = 0.7
_SHRINKAGE = 0.3
_LIMIT_OVER_USUAL = 2.6
_MAX_HELD_OUT = 60
_OLD_MEAN_SENTENCES = 5
_DIGITS = 5


def fit_speech(trials: SpeechTrials) -> SpeechModel | None:
    """The speech part, or None if too little speech was labelled."""
    if trials.speech.shape[1] < _MIN_SPEECH_FRAMES:
        warn("Running speech was not learnt: it takes 4 s or more labelled speech, in a normal voice.")
        return None
    activity, manner = _fit_activity(trials), None
    if trials.of("speech_pressed"):
        manner = fit_manner(as_detected(trials, activity))
        if manner is None:
            warn(
                f"Pressed voice was not learnt: speech and speech_pressed each need {FEWEST_TRIALS} sentences."
            )
    reference = SpeechReference(_reference_rms(trials), "calibration", trials.recorded_s)
    return SpeechModel(activity, reference, manner, fit_screens(trials, reference.rms))


def adapt_speech(old: SpeechModel | None, trials: SpeechTrials) -> SpeechModel | None:
    """Take the new normal speech as the reference, and move every manner of speaking along with it."""
    if old is None:
        new = fit_speech(trials)
        return new and replace(new, reference=replace(new.reference, source="morning_check"))
    if trials.speech.shape[1] < _MIN_SPEECH_FRAMES:
        warn("The reference for speech is still the old one: a new one takes 4 s or more labelled speech.")
        return old
    activity = _fit_activity(trials) if trials.rest.size else old.activity
    # A few sentences say less about where the threshold belongs than the calibration did.
    activity = replace(activity, threshold_share=old.activity.threshold_share)
    sentences = as_detected(trials, activity)
    manner = _adapt_manner(old.manner, sentences) if old.manner else fit_manner(sentences)
    reference = SpeechReference(_reference_rms(trials), "morning_check", trials.recorded_s)
    # Screens work on levels against the reference, so the old ones hold for the new electrodes.
    return SpeechModel(activity, reference, manner, fit_screens(trials, reference.rms) | old.screens)


def as_detected(trials: SpeechTrials, activity: ActivitySettings) -> list[MeasuredSentence]:
    """The sentences with only the windows that lie in activity, since the wearable will judge no others."""
    if activity.contrast is None:
        return trials.sentences
    weights = np.array(activity.weights)
    threshold = (
        weights @ np.median(trials.speech, axis=1) - (1 - activity.threshold_share) * activity.contrast
    )
    detected = []
    for sentence in trials.sentences:
        is_active = (np.tensordot(weights, sentence.smoothed, 1) > threshold).all(axis=1)
        detected.append(replace(sentence, bands=sentence.bands[is_active]))
    return detected


def fit_manner(sentences: Sequence[MeasuredSentence]) -> MannerModel | None:
    """None unless there are enough normal and pressed sentences."""
    usable = _usable(sentences)
    if not {"speech", "speech_pressed"} <= {sentence.label for sentence in usable}:
        return None
    distances = [distance for _, _, distance in _held_out(usable)]
    return _discriminant(usable, _rounded(_LIMIT_OVER_USUAL * np.median(distances)))


def held_out_recall(sentences: Sequence[MeasuredSentence]) -> dict[str, float]:
    """For each manner, the share of sentences that a model fitted without them calls correctly."""
    is_correct: dict[str, list[bool]] = {}
    for label, probability, _ in _held_out(_usable(sentences)):
        is_correct.setdefault(label, []).append((probability >= PRESSED_FROM) == (label == "speech_pressed"))
    return {label: float(np.mean(is_correct[label])) for label in SPEECH_LABELS if label in is_correct}


def _reference_rms(trials: SpeechTrials) -> tuple[float, ...]:
    low, high = np.percentile(trials.load, (25, 99), axis=1)
    if dead := np.flatnonzero(high - low > _MAX_LOG_RANGE).tolist():
        raise InputError(
            f"Channel {dead[0] + 1} is flat in much of the speech, so it gives no reference. "
            "Check its electrodes, and record again."
        )
    return tuple(float(f"{rms:.6g}") for rms in np.exp(np.median(trials.load, axis=1)))


def _fit_activity(trials: SpeechTrials) -> ActivitySettings:
    """Channels weigh by how far speech stands out of their rest. Without rest, the defaults stay."""
    if not trials.rest.size:
        return ActivitySettings(weights=(1 / len(trials.speech),) * len(trials.speech))
    rest = np.median(trials.rest, axis=1)
    contrasts = np.median(trials.speech, axis=1) - rest
    weights = np.sqrt(np.maximum(contrasts, 0))
    if not weights.any() or weights @ contrasts < _MIN_CONTRAST * weights.sum():
        raise InputError(
            f"Speech is only {np.exp(contrasts.max()):.2f} times as strong as rest on the best channel, so "
            "the two cannot be told apart. Check the electrodes and the labels, and record again."
        )
    weights /= weights.sum()
    contrast = weights @ contrasts
    speech, around = (
        weights @ (levels - rest[:, None]) / contrast for levels in (trials.speech, trials.around)
    )
    activity = ActivitySettings(tuple(_rounded(weights)), _rounded(contrast))
    if len(around) < _MIN_SPEECH_FRAMES:
        return activity
    missed = (speech[:, None] <= _THRESHOLD_SHARES).sum(axis=0)
    added = (around[:, None] > _THRESHOLD_SHARES).sum(axis=0)
    best = _THRESHOLD_SHARES[np.argmin(missed + _COST_OF_ADDED * added)]
    return replace(activity, threshold_share=_rounded(best))


def _usable(sentences: Sequence[MeasuredSentence]) -> list[MeasuredSentence]:
    long_enough = [sentence for sentence in sentences if len(sentence.bands) >= MIN_WINDOWS]
    labels = [sentence.label for sentence in long_enough]
    return [sentence for sentence in long_enough if labels.count(sentence.label) >= FEWEST_TRIALS]


def _held_out(sentences: list[MeasuredSentence]) -> list[tuple[str, float, float]]:
    """Each sentence's label, probability and distance, from a model that was fitted without it."""
    folds = min(len(sentences), _MAX_HELD_OUT)
    results = []
    for fold in range(folds):
        model = _discriminant([other for n, other in enumerate(sentences) if n % folds != fold], 0.0)
        for held in sentences[fold::folds]:
            probabilities, distance = model.judge(held.bands, model.priors)
            results.append((held.label, model.pressed(probabilities), distance))
    return results


def _discriminant(sentences: Sequence[MeasuredSentence], distance_limit: float) -> MannerModel:
    labels = tuple(label for label in SPEECH_LABELS if any(s.label == label for s in sentences))
    targets = np.array([labels.index(sentence.label) for sentence in sentences])
    centres = np.array([sentence.bands.mean(axis=0) for sentence in sentences])
    means = np.array([centres[targets == target].mean(axis=0) for target in range(len(labels))])
    between = centres - means[targets]
    within = np.concatenate([s.bands - centre for s, centre in zip(sentences, centres, strict=True)])
    spread = between.T @ between / max(1, len(between) - len(labels))
    shape = within.T @ within
    shape *= np.trace(spread) / np.trace(shape)
    spread = (1 - _WITHIN_SENTENCE_SHARE) * spread + _WITHIN_SENTENCE_SHARE * shape
    spread = (1 - _SHRINKAGE) * spread + _SHRINKAGE * np.diag(np.diag(spread)) + 1e-6 * np.eye(len(spread))
    whitening = solve_triangular(cholesky(spread), np.eye(len(spread)))
    return MannerModel(labels, _rows(means), _rows(whitening), distance_limit)


def _adapt_manner(old: MannerModel, sentences: Sequence[MeasuredSentence]) -> MannerModel:
    """A manner with new sentences of its own then moves towards them, the farther the more there are."""
    centres = {
        label: [s.bands.mean(axis=0) for s in sentences if s.label == label and len(s.bands) >= MIN_WINDOWS]
        for label in old.labels
    }
    if not centres["speech"]:
        return old
    means = np.array(old.means)
    means += np.mean(centres["speech"], axis=0) - means[old.labels.index("speech")]
    for mean, label in zip(means, old.labels, strict=True):
        if count := len(centres[label]):
            mean += (np.mean(centres[label], axis=0) - mean) * count / (count + _OLD_MEAN_SENTENCES)
    return replace(old, means=_rows(means))


def _rounded(values: Floats | np.floating[Any]) -> Any:
    return np.round(values, _DIGITS).tolist()


def _rows(matrix: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, _rounded(matrix)))
