"""Fits, for each gesture and each other activity, the discriminant that tells it from a piece of speech."""

from collections.abc import Sequence

import numpy as np

from echo_host.learning.calibrating import FEWEST_TRIALS
from echo_host.learning.speech_trials import Action, SpeechTrials
from echo_shared.arrays import Floats
from echo_shared.monitoring.bouts import WINDOW_S
from echo_shared.speech.levels import FRAME_S
from echo_shared.speech.screen import ENVELOPE_PARTS, Screen, burst_features

_GOING_ON = ("chew", "head_turn")
_MAX_PIECES = 400
_MIN_DURATION_SPREAD = 0.2
_SHRINKAGE = 0.1
# A label's own spread counts as much as that of speech from this many trials on.
_OWN_SPREAD_TRIALS = 20


def fit_screens(trials: SpeechTrials, reference_rms: Sequence[float]) -> dict[str, Screen]:
    """A screen for each label that has three trials or more."""
    reference = np.log(reference_rms)[:, None]
    speech = [sentence.levels - reference for sentence in trials.sentences]
    screens = {}
    for label in sorted({action.label for action in trials.actions}):
        actions = [action for action in trials.actions if action.label == label]
        if len(actions) >= FEWEST_TRIALS and (screen := _screen(label, actions, speech, reference)):
            screens[label] = screen
    return screens


def _screen(label: str, actions: Sequence[Action], speech: list[Floats], reference: Floats) -> Screen | None:
    goes_on = label in _GOING_ON
    frames = [action.levels.shape[1] for action in actions]
    length = min(round(np.median(frames)), round(WINDOW_S / FRAME_S))
    levels = [action.levels - reference for action in actions]
    own = _features(_pieces(levels, length) if goes_on else levels)
    spoken = _features(_pieces(speech, length))
    if len(spoken) < FEWEST_TRIALS:
        return None
    # What goes on has no course of its own, and may be met at any point.
    used = own.shape[1] - ENVELOPE_PARTS * goes_on
    own, spoken = own[:, :used], spoken[:, :used]
    own_share = 0.5 * min(1.0, len(actions) / _OWN_SPREAD_TRIALS)
    spread = own_share * np.cov(own.T) + (1 - own_share) * np.cov(spoken.T)
    spread = (1 - _SHRINKAGE) * spread + _SHRINKAGE * np.diag(np.diag(spread)) + 1e-4 * np.eye(used)
    weights = np.linalg.solve(spread, own.mean(axis=0) - spoken.mean(axis=0))
    bias = -weights @ (own.mean(axis=0) + spoken.mean(axis=0)) / 2
    log_s = np.log(np.multiply(frames, FRAME_S))
    log_duration = (
        round(float(np.median(log_s)), 4),
        round(max(_MIN_DURATION_SPREAD, float(log_s.std())), 4),
    )
    weights = np.pad(weights, (0, ENVELOPE_PARTS * goes_on))
    return Screen(
        tuple(np.round(weights, 4).tolist()), round(float(bias), 4), None if goes_on else log_duration
    )


def _pieces(stretches: Sequence[Floats], length: int) -> list[Floats]:
    """Pieces of `length` frames that overlap by half, thinned out if they are very many."""
    pieces = [
        levels[:, first : first + length]
        for levels in stretches
        for first in range(0, levels.shape[1] - length + 1, max(1, length // 2))
    ]
    return pieces[:: len(pieces) // _MAX_PIECES + 1]


def _features(pieces: Sequence[Floats]) -> Floats:
    return np.array([burst_features(levels) for levels in pieces])
