"""Tells muscle activity from rest, by a threshold between the floor and the usual level of speech."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from echo_shared.arrays import Bools, Floats
from echo_shared.errors import InputError
from echo_shared.speech.floor import STEADY_FRAMES, RestFloor, RestWander
from echo_shared.speech.levels import MovingMean

LEVEL_FRAMES = 13
DECISION_FRAMES = 11
"""Levels are means over `LEVEL_FRAMES`. Decisions rest on the mean of `DECISION_FRAMES` of those."""

DELAY_FRAMES = LEVEL_FRAMES // 2 + DECISION_FRAMES // 2
# Speech that is softer than usual is held against its own peak, down to this share of the usual contrast.
_SOFT_SHARE = 0.5
_SILENT_LEVEL = -40.0
_PEAK_FRAMES = 100
_CONTRAST_FRAMES = 1500
_MIN_CONTRAST_FRAMES = 50
_CONTRAST_QUANTILE = 0.55
# Noisier electrodes shrink the calibrated contrast, and better ones widen it.
_CONTRAST_RANGE = (0.5, 1.1)
# Were lower levels taken for speech, a long rest would draw the contrast down, and the threshold with it.
_ABOVE_REST_SHARE = 0.5


@dataclass(frozen=True)
class ActivitySettings:
    """What a calibration teaches. The defaults need none.

    `weights` combine the channels' levels and add up to 1; none means equal. `contrast` is ln(speech / rest)
    of that combination. The threshold lies at `threshold_share` of the contrast above the floor.
    """

    weights: tuple[float, ...] = ()
    contrast: float | None = None
    threshold_share: float = 0.55

    def __post_init__(self) -> None:
        if min(self.weights, default=0) < 0 or (self.contrast or 0) < 0 or not 0 < self.threshold_share < 1:
            raise InputError(
                f"{self} needs weights and a contrast of 0 or more, and a share between 0 and 1."
            )


class ActivityDetector:
    """Takes frame levels about a second at a time. Its decisions lag `DELAY_FRAMES` behind.

    Only ratios to the floor are used, so the amplifier's gain changes nothing.
    """

    _last: Floats | None  # the last frame of the stretch

    def __init__(self, settings: ActivitySettings, channel_count: int) -> None:
        self._settings = settings
        self._weights = np.array(settings.weights or [1 / channel_count] * channel_count)
        self._rest = RestFloor(1 + channel_count)
        self._wander = RestWander()
        self._above_rest = np.empty(0)
        self._floor, self._usual_contrast = np.inf, 0.0
        self.channel_floors: Floats | None = None
        self._begin()

    def push(self, levels: Floats) -> Bools:
        """Take (channels, frames), and say of each frame that can now be decided whether it is active."""
        if not levels.shape[1]:
            return np.empty(0, dtype=bool)
        # Digital silence too brief to count as a flat channel would drag the floor far below any rest.
        levels = np.where(levels < _SILENT_LEVEL, levels.max(axis=1, keepdims=True), levels)
        self._last = levels[:, -1:]
        smoothed = self._smooth(levels)
        # The first means of a stretch rest on one frame, and say little about the floor.
        settled = smoothed[:, max(0, LEVEL_FRAMES - self._frames) :]
        if settled.shape[1]:
            floors = self._rest.update(settled)
            self._floor, self.channel_floors = float(floors[0]), floors[1:]
            self._usual_contrast = self._contrast(settled[0] - self._floor)
        return self._decide(smoothed)

    def interrupt(self, *, bad_signal: bool = False) -> Bools:
        """The signal stops: decide the last frames. The floor is kept, unless the signal is bad."""
        active = np.empty(0, dtype=bool)
        if self._last is not None:
            active = self._decide(self._smooth(self._last.repeat(DELAY_FRAMES, axis=1)))
        if bad_signal:
            self._rest.forget()
        self._begin()
        return active

    def above_rest(self, levels: Floats, parts: int = 1) -> list[bool]:
        """Whether each of so many equal parts of (channels, frames) is active: rough, but without the lag."""
        threshold = self._floor + max(self._wander.height, _SOFT_SHARE * self._usual_contrast)
        excess = (self._weights @ levels - threshold).tolist()
        edges = [len(excess) * part // parts for part in range(parts + 1)]
        return [sum(excess[first:stop]) > 0 for first, stop in pairwise(edges)]

    def _begin(self) -> None:
        self._level_mean, self._decision_mean = MovingMean(LEVEL_FRAMES), MovingMean(DECISION_FRAMES)
        self._recent = np.empty(0)
        self._frames = 0
        self._last = None

    def _smooth(self, levels: Floats) -> Floats:
        return self._level_mean.push(np.vstack((self._weights @ levels, levels)))

    def _decide(self, smoothed: Floats) -> Bools:
        level = self._decision_mean.push(smoothed[:1])[0]
        self._recent = np.concatenate((self._recent, level))[-STEADY_FRAMES:]
        self._wander.update(self._recent, self._floor)
        contrast, share = self._usual_contrast, self._settings.threshold_share
        peak = min(contrast, float(self._recent[-_PEAK_FRAMES:].max()) - self._floor)
        margin = max(self._wander.height, min(share, _SOFT_SHARE) * contrast, share * peak)
        before_start = max(0, DELAY_FRAMES - self._frames)
        self._frames += len(level)
        return np.asarray(level[before_start:] > self._floor + margin)

    def _contrast(self, above_floor: Floats) -> float:
        """How far above the floor the last minute of activity lay."""
        calibrated = self._settings.contrast
        above_rest = above_floor[
            above_floor > max(self._wander.height, _ABOVE_REST_SHARE * (calibrated or 0))
        ]
        self._above_rest = np.concatenate((self._above_rest, above_rest))[-_CONTRAST_FRAMES:]
        contrast = calibrated or 0.0
        if len(self._above_rest) >= _MIN_CONTRAST_FRAMES:
            place = int(_CONTRAST_QUANTILE * len(self._above_rest))
            contrast = float(np.partition(self._above_rest, place)[place])
        if calibrated:
            contrast = min(max(contrast, _CONTRAST_RANGE[0] * calibrated), _CONTRAST_RANGE[1] * calibrated)
        return contrast
