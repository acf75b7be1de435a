"""The morning check: that day's reference for muscle levels, and whether the model still knows the gestures."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from echo_host.store import Store
from echo_host.store import capture as tables
from echo_host.study import models
from echo_host.study.assignments import device_now
from echo_host.study.capture.prompts import REFERENCE_LABELS
from echo_host.study.capture.recording import recorded_with
from echo_host.study.capture.sessions import Session, Trial, latest_finished, session_recording, start_session
from echo_host.study.models import OwnModel, SpeechScores, Summary
from echo_host.study.people import Wearer, find_wearer
from echo_shared.errors import InputError
from echo_shared.gestures import GESTURES

_FALSE_ALARMS = 0.1
# A poor calibration must not pass everything, nor a perfect one fail on a single slip.
_MIN_EXPECTED, _MAX_EXPECTED = 0.7, 0.9


@dataclass(frozen=True)
class LabelledGesture:
    """`heard` is the model's label for the gesture that was `asked` for."""

    asked: str
    heard: str


@dataclass(frozen=True)
class CheckVerdict:
    """The `model` `holds` if it labelled at least `needed` of the morning's gestures correctly.

    A model that was taught no gestures has no `trials`.
    """

    model: int
    right: int
    needed: int
    holds: bool
    trials: tuple[LabelledGesture, ...]


def start_check(store: Store, wearer: str) -> Session:
    """Store a new morning check. It leaves the gestures out if the device's model knows none."""
    own = models.model_on_device(store, wearer)
    gestures = own is None or own.summary.gesture_accuracy is not None
    return start_session(store, wearer, "check", gestures=gestures)


def is_current(store: Store, wearer: Wearer, session: Session) -> bool:
    """Whether a check speaks for now: another day's had other electrodes, and another device other gains."""
    if wearer.local(session.time_s).date() != wearer.today():
        return False
    return recorded_with(store, session) <= {device_now(store, wearer.pseudonym)}


def current_check(store: Store, wearer: Wearer) -> Session | None:
    """The latest finished morning check, if it is today's and was made with their present device."""
    session = latest_finished(store, wearer.pseudonym, "check")
    return session if session and is_current(store, wearer, session) else None


def judge_check(store: Store, session: Session) -> CheckVerdict:
    """Label a finished check's gestures with the model that is on the device, and keep the verdict."""
    _require_finished(session)
    if kept := kept_check(store, session):
        return kept
    own = models.require_model(store, session.wearer)
    check = CheckVerdict(own.key, 0, 0, True, ())
    gestures = [trial for trial in session.trials if trial.label in GESTURES]
    if gestures and own.summary.gesture_accuracy is not None:
        trials = _label(store, session, gestures, own)
        right = sum(trial.asked == trial.heard for trial in trials)
        needed = _needed(len(trials), own.summary.gesture_accuracy)
        check = CheckVerdict(own.key, right, needed, right >= needed, trials)
    tables.save_session_result(store, session.key, msgspec.json.encode(check).decode())
    return check


def kept_check(store: Store, session: Session) -> CheckVerdict | None:
    """The verdict of `judge_check`, or None if there is none yet."""
    text = tables.session_result(store, session.key)
    return msgspec.json.decode(text, type=CheckVerdict) if text else None


def still_applies(store: Store, check: CheckVerdict, own: OwnModel) -> bool:
    """Whether `own` labels gestures as the model did that was checked."""
    checked = models.find_model(store, check.model)
    return models.base_model(store, checked).key == models.base_model(store, own).key


def take_reference(store: Store, session: Session) -> OwnModel:
    """Give the model on the device a finished check's sentences, rest and swallow as its reference.

    Args:
        store: The study.
        session: The morning check.

    Returns:
        A new stored model, which is not yet deployed. It labels gestures as the device's does.
    """
    _require_finished(session)
    if not session.has_speech:
        raise InputError("This morning check has no sentences, so it gives no reference. Run a new one.")
    base = models.base_model(store, models.require_model(store, session.wearer))
    if base.summary.session == session.key:
        return base
    trials = [trial for trial in session.trials if trial.label in REFERENCE_LABELS]
    return _adapt(store, session, trials, base, reference_only=True)


def adapt_model(store: Store, session: Session) -> OwnModel:
    """A new stored model: the one that was checked, moved to that morning's electrodes, with its reference."""
    checked = models.find_model(store, judge_check(store, session).model)
    return _adapt(store, session, session.trials, models.base_model(store, checked), reference_only=False)


def _adapt(
    store: Store, session: Session, trials: Sequence[Trial], base: OwnModel, *, reference_only: bool
) -> OwnModel:
    from echo_host import learning

    model = learning.adapt(models.load_own_model(store, base), [session_recording(store, session, trials)])
    summary = Summary(
        trials=len(trials),
        corrections=0,
        simulated=session.simulated or base.summary.simulated,
        gesture_accuracy=base.summary.gesture_accuracy,
        adapted_from=base.id,
        held_out=None,
        speech=SpeechScores.of(model),
        session=session.key,
        reference_only=reference_only,
    )
    return models.keep_model(store, session.wearer, model, summary)


def _require_finished(session: Session) -> None:
    if session.kind != "check" or session.remaining:
        raise InputError("A morning check counts once all its prompts are recorded.")


def _label(
    store: Store, session: Session, gestures: Sequence[Trial], own: OwnModel
) -> tuple[LabelledGesture, ...]:
    from echo_host import learning

    recording = session_recording(store, session, gestures)
    events = learning.classify(
        models.load_own_model(store, own),
        recording,
        events=recording.events,
        mains_hz=find_wearer(store, session.wearer).mains_hz,
    )
    pairs = zip(recording.events, events, strict=True)
    return tuple(LabelledGesture(cue.label, event.label) for cue, event in pairs)


def _needed(trials: int, accuracy: float) -> int:
    """The count that a model as good as at its calibration misses on fewer than one morning in ten."""
    from scipy.stats import binom

    return int(binom.ppf(_FALSE_ALARMS, trials, min(max(accuracy, _MIN_EXPECTED), _MAX_EXPECTED)))
