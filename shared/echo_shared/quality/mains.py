"""Follows hum at the mains frequency that is not filtered out."""

import numpy as np

from echo_shared.arrays import Bools
from echo_shared.quality.levels import Levels

# The hum has gone when a frame shows less than the first share of it, and is quiet enough to tell.
_GONE_SHARE, _QUIET_SHARE = 0.6, 0.75


class WrongMains:
    """Give it one frame after another. `mains_hz` is what the filter removes; with None, no hum is wrong.

    Hum shows only in pauses, but hides the speech between them too. So it counts from a frame that it
    dominates until a quiet frame is without it.
    """

    def __init__(self, channel_count: int, mains_hz: float | None) -> None:
        self.mains_hz = mains_hz
        self._hum_rms = np.zeros(channel_count)

    @property
    def present(self) -> Bools:
        """For each channel, as of the last frame."""
        return self._hum_rms > 0

    def dominates(self, levels: Levels) -> Bools:
        """Which frames are mostly such hum."""
        if self.mains_hz is None:
            return np.zeros(levels.hum_hz.shape, dtype=bool)
        return np.asarray((levels.hum_hz > 0) & (levels.hum_hz != round(self.mains_hz)))

    def push(self, levels: Levels) -> Bools:
        """Take one frame of each channel, and return `present`."""
        is_quiet = levels.rms < _QUIET_SHARE * self._hum_rms
        has_gone = is_quiet & (levels.mains_rms < _GONE_SHARE * self._hum_rms)
        self._hum_rms[has_gone | (levels.hum_hz > 0)] = 0
        self._hum_rms = np.where(self.dominates(levels), levels.mains_rms, self._hum_rms)
        return self.present


def wrong_mains_frames(levels: Levels, mains_hz: float | None) -> Bools:
    """Which of one channel's frames have such hum."""
    follower = WrongMains(1, mains_hz)
    found = follower.dominates(levels)
    if found.any():
        for frame in range(found.argmax(), len(found)):
            found[frame] = follower.push(Levels(*(values[frame : frame + 1] for values in levels)))[0]
    return found
