"""From the windows of one burst to its label, confidence and voice."""

import math
from itertools import compress

import numpy as np
from scipy.special import expit

from echo_shared.arrays import Floats
from echo_shared.gestures import PRESSED_SUFFIX, UNKNOWN
from echo_shared.model.model import Model, is_gesture
from echo_shared.recognition.events import GestureEvent

# A posture that is held, or chewing that goes on, strays further than the calibration's trials did.
_LEEWAY = 1.0


class Labeller:
    """Without `reject`, the likeliest class is reported even if it is unfamiliar or no gesture."""

    def __init__(self, model: Model, *, reject: bool = True) -> None:
        self._model, self._reject = model, reject
        self._calibration = model.header.calibration
        self._classes = classes = model.header.classes
        self._gestures = [is_gesture(label) for label in classes]
        pairs = [
            (normal, classes.index(label + PRESSED_SUFFIX))
            for normal, label in enumerate(classes)
            if label + PRESSED_SUFFIX in classes
        ]
        self._pair_of = {member: pair for pair in pairs for member in pair}
        self._voices = np.array(pairs, dtype=np.int64).reshape(-1, 2).T

    @property
    def knows_voice(self) -> bool:
        return bool(self._pair_of)

    def likeliest(self, windows: Floats) -> str | None:
        """The likeliest class, gesture or not. None if the windows are far from every class."""
        log_odds, novelty = self.weigh(windows)
        familiar = novelty <= self._calibration.novelty_limit + _LEEWAY
        return self._classes[log_odds.index(max(log_odds))] if familiar else None

    def event(
        self, windows: Floats, onset_s: float, duration_s: float, cut_off: bool = False
    ) -> GestureEvent:
        """`windows` (windows, channels, samples) are filtered; their scores are averaged."""
        span = onset_s, duration_s
        if not len(windows):
            return GestureEvent(*span, UNKNOWN, 0.0, cut_off=True)
        log_odds, novelty = self.weigh(windows)
        highest = max(log_odds)
        best = log_odds.index(highest)
        odds = [math.exp(score - highest) for score in log_odds]
        if self._reject and (novelty > self._calibration.novelty_limit or not self._gestures[best]):
            likeliest = max(compress(odds, self._gestures), default=0.0)
            return GestureEvent(*span, UNKNOWN, likeliest / sum(odds), cut_off=cut_off)
        label, confidence = self._classes[best], 1 / sum(odds)
        if best not in self._pair_of:
            return GestureEvent(*span, label, confidence, cut_off=cut_off)
        normal, pressed = self._pair_of[best]
        pressing = odds[pressed] / (odds[pressed] + odds[normal])
        return GestureEvent(
            *span, label, confidence, "pressed" if best == pressed else "normal", pressing, cut_off
        )

    def pressed_probability(self, window: Floats) -> float:
        """All pressed classes against all their normal ones, for one (channels, samples) window."""
        normal, pressed = np.logaddexp.reduce(np.take(self.weigh(window[None])[0], self._voices), axis=1)
        return float(expit(pressed - normal))

    def weigh(self, windows: Floats) -> tuple[list[float], float]:
        """The calibrated log-odds of each class, and the novelty, both averaged over the windows."""
        verdicts = self._model.classifier(self._model.measure(windows))
        count = len(windows)
        scores = verdicts.scores[0] if count == 1 else verdicts.scores.mean(axis=0)
        # For a handful of classes, plain floats are several times quicker than arrays.
        return (scores * self._calibration.sharpness).tolist(), sum(verdicts.novelty.tolist()) / count
