"""The level at rest, which follows the electrodes and not the talking."""

from collections import deque

import numpy as np

from echo_shared.arrays import Floats

# Even a lecture pauses for more than this share of a minute.
_REST_QUANTILE = 0.03
_HISTORY_FRAMES = 1500
_FORGOTTEN_FRAMES = 100
STEADY_FRAMES = 250
# In 10 s, real rest spreads by 0.1 to 0.3, and real speech with its pauses cut out by 0.3 or more.
_STEADY_SPREAD = 0.25
# Speech without any pause must not become the floor. So only a steady level lifts the floor by more
# than `_MAX_RISE` within `_RISE_UPDATES` seconds.
_MAX_RISE = 0.5
_RISE_UPDATES = 300
# Rest wanders above its floor by an amount between these two, which is learnt over about 20 s of it.
_MIN_WANDER, _MAX_WANDER = 0.22, 0.53
_WANDER_CLEARANCE = 0.08
_WANDER_STEP = 0.05


class RestFloor:
    """A low quantile of the last minute, or of the last 10 s if those were steady.

    Levels are (rows, frames), smoothed over half a second. Row 0 combines the channels, and decides what
    is steady.
    """

    def __init__(self, row_count: int) -> None:
        self._history = np.empty((row_count, 0))
        self._recent_floors: deque[float] = deque(maxlen=_RISE_UPDATES)

    def update(self, levels: Floats) -> Floats:
        """Take about a second of levels, and return each row's floor."""
        self._history = np.concatenate((self._history, levels), axis=1)[:, -_HISTORY_FRAMES:]
        if self._history.shape[1] > STEADY_FRAMES:
            self._restart_if_steady()
        place = int(_REST_QUANTILE * self._history.shape[1])
        floors: Floats = np.partition(self._history, place, axis=1)[:, place]
        self._recent_floors.append(float(floors[0]))
        excess = self._recent_floors[-1] - min(self._recent_floors) - _MAX_RISE
        return floors - max(0.0, excess)

    def forget(self) -> None:
        """Call it for each 0.2 s of bad signal. The longer that lasts, the likelier an electrode was changed."""
        self._history = self._history[:, _FORGOTTEN_FRAMES:]
        self._recent_floors.clear()

    def _restart_if_steady(self) -> None:
        low, high = _usual_range(self._history[0])
        if high - low < _STEADY_SPREAD:
            self._history = self._history[:, -STEADY_FRAMES:]
            self._recent_floors.clear()


class RestWander:
    """How far above its floor rest reaches. A heartbeat, or a few motor units that fire now and then, widen it."""

    def __init__(self) -> None:
        self.height = _MIN_WANDER

    def update(self, levels: Floats, floor: float) -> None:
        """Take the latest smoothed levels, about once a second. Only 10 s that are steady and low count."""
        if len(levels) < STEADY_FRAMES:
            return
        low, high = _usual_range(levels)
        height = high - floor + _WANDER_CLEARANCE
        if high - low < _STEADY_SPREAD and height < _MAX_WANDER:
            self.height += _WANDER_STEP * (max(_MIN_WANDER, height) - self.height)


def _usual_range(levels: Floats) -> tuple[float, float]:
    """The 5% and 95% quantiles of the last 10 s."""
    ordered = np.sort(levels[-STEADY_FRAMES:])
    return float(ordered[STEADY_FRAMES // 20]), float(ordered[-STEADY_FRAMES // 20])
