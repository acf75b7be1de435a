"""Training a wearer's own model on as much of a calibration as has been recorded."""

from collections import Counter
from dataclasses import dataclass, replace
from statistics import fmean

from echo_host.store import Store
from echo_host.study.capture.prompts import MIN_ROUNDS, REFERENCE_SENTENCES
from echo_host.study.capture.sessions import Session, Trial, session_recording
from echo_host.study.models import CalibrationScores, OwnModel, SpeechScores, Summary, keep_model
from echo_host.study.people import find_wearer
from echo_host.study.waveforms import corrected_recording
from echo_shared.errors import InputError
from echo_shared.gestures import GESTURES, PRESSED_SUFFIX
from echo_shared.model import Model

MIN_TRIALS = 3
NEEDS = (
    f"Training needs a rest and {REFERENCE_SENTENCES} sentences in normal voice, "
    f"or {MIN_ROUNDS} whole rounds of gestures."
)
_VOWELS = GESTURES[:6]


@dataclass(frozen=True)
class TrainingSet:
    """The recorded trials of a calibration that are enough to learn from, and those that are too few."""

    used: tuple[Trial, ...]
    left_out: tuple[Trial, ...]

    @property
    def has_gestures(self) -> bool:
        return any(not trial.sustained for trial in self.used)

    @property
    def speech_labels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(trial.label for trial in self.used if trial.sustained))


def training_set(session: Session) -> TrainingSet:
    """Sort a calibration's recorded trials into those that `train_model` will use and the others."""
    recorded = [trial for trial in session.trials if trial.recorded]
    counts = Counter(trial.label for trial in recorded if trial.sustained)
    has_speech = counts["speech"] >= REFERENCE_SENTENCES and counts["rest"] > 0
    has_gestures = session.whole_rounds >= MIN_ROUNDS

    def is_used(trial: Trial) -> bool:
        if not trial.sustained:
            return has_gestures
        return has_speech and (trial.label == "rest" or counts[trial.label] >= MIN_TRIALS)

    used = tuple(trial for trial in recorded if is_used(trial))
    return TrainingSet(used, tuple(trial for trial in recorded if not is_used(trial)))


def train_model(store: Store, session: Session, *, use_corrections: bool = True) -> OwnModel:
    """Train a model, score it on held-out trials and keep it.

    Args:
        store: The study.
        session: A calibration, finished or not.
        use_corrections: Whether to learn from the wearer's corrected gestures too.

    Returns:
        The stored model, which is not yet deployed.
    """
    from echo_host import learning

    trials = training_set(session)
    if session.kind != "calibration" or not trials.used:
        raise InputError(f"{NEEDS} Record more of a calibration first.")
    recordings, corrections = [session_recording(store, session, trials.used)], 0
    corrected = corrected_recording(store, session.wearer) if use_corrections else None
    if corrected:
        taught = {trial.label for trial in trials.used if not trial.sustained}
        events = tuple(event for event in corrected.events if event.label in taught)
        corrections = len(events)
        if events:
            recordings.append(replace(corrected, events=events, subject=recordings[0].subject))
    model = learning.train(recordings, mains_hz=find_wearer(store, session.wearer).mains_hz)
    held_out = _gesture_scores(model) if trials.has_gestures else None
    summary = Summary(
        trials=len(trials.used) + corrections,
        corrections=corrections,
        simulated=session.simulated,
        gesture_accuracy=fmean(held_out.per_class[label] for label in GESTURES) if held_out else None,
        adapted_from=None,
        held_out=held_out,
        speech=SpeechScores.of(model),
        session=session.key,
    )
    return keep_model(store, session.wearer, model, summary)


def _gesture_scores(model: Model) -> CalibrationScores:
    scores = model.card["held_out"]
    labels, confusion = tuple(scores["labels"]), scores["confusion"]
    vowels = right_voice = 0
    for asked, row in zip(labels, confusion, strict=True):
        if asked not in _VOWELS:
            continue
        vowels += sum(row)
        for given, count in zip(labels, row, strict=True):
            if given in _VOWELS and given.endswith(PRESSED_SUFFIX) == asked.endswith(PRESSED_SUFFIX):
                right_voice += count
    pressed_accuracy = right_voice / vowels if vowels else None
    return CalibrationScores(
        scores["balanced_accuracy"], pressed_accuracy, scores["per_class"], labels, confusion
    )
