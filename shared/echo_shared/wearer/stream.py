"""The simulated wearer as an endless stream."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.bands import DEFAULT_MAINS_HZ
from echo_shared.errors import InputError
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.recording import Annotation
from echo_shared.wearer.actions import HELD_WHEN_PROMPTED_S, draw_drive, draw_duration_s, pattern_of
from echo_shared.wearer.anatomy import MUSCLES, RESTING_DRIVE, draw_anatomy
from echo_shared.wearer.interference import InterferenceSource
from echo_shared.wearer.motor_units import MotorUnits
from echo_shared.wearer.scripts import follow_script

FRAME_S = 0.25
_STEPS = 100
_RATES_HZ = (200, 50_000)
REACTION_S = (0.25, 0.40)
ATTENTION_S = 6.0
_REMEMBERED = 4096


@dataclass(frozen=True, eq=False)
class _Performance:
    action: Annotation
    times_s: Floats
    drive: Floats
    movement_uv: Floats


class SimulatedWearer:
    """Four neck channels in microvolts at the electrodes, before any amplifier.

    `seed` is the person. Another `day` puts the electrodes on anew, and another `take` gives other trials
    and noise on the same day. The wearer follows `script` unless prompted. How the stream is cut into
    reads changes no sample.
    """

    channels = NECK_CHANNELS
    unit = "uV"

    def __init__(
        self,
        seed: int = 0,
        rate_hz: float = 5000.0,
        *,
        day: int = 0,
        take: int = 0,
        script: str = "day",
        mains_hz: float = DEFAULT_MAINS_HZ,
    ) -> None:
        if min(seed, day, take) < 0:
            raise InputError(f"Got wearer {seed}, day {day} and take {take}; each must be 0 or more.")
        if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
            raise InputError(f"The rate is {rate_hz:g} Hz; simulate at {_RATES_HZ[0]} to {_RATES_HZ[1]} Hz.")
        self.rate_hz = rate_hz
        self._frame = round(FRAME_S * rate_hz)
        self._anatomy = draw_anatomy(seed, day)
        self._trials, self._random = np.random.default_rng([seed, day, 4, take]).spawn(2)
        self._units = MotorUnits(self._anatomy, rate_hz, self._frame, self._random)
        self._interference = InterferenceSource(
            rate_hz, mains_hz, np.random.default_rng([seed, day, 5]), self._random
        )
        self._script = follow_script(script, seed, day)
        self._scripted = next(self._script, None)
        self._attentive_until_s = 0.0
        self._playing: list[_Performance] = []
        self._finished: deque[Annotation] = deque(maxlen=_REMEMBERED)
        self._beta_phase = 0.0
        self._rendered = 0
        self._unread = np.empty((len(self.channels), 0))

    @property
    def time_s(self) -> float:
        """The time of the next sample to be read."""
        return (self._rendered - self._unread.shape[1]) / self.rate_hz

    @property
    def performed(self) -> tuple[Annotation, ...]:
        """The truth: the last 4096 actions that have begun, with their real onsets."""
        actions = (*self._finished, *(playing.action for playing in self._playing))
        return tuple(action for action in actions if action.onset_s < self.time_s)

    def read(self, count: int) -> Floats:
        """The next samples, as (channels, count)."""
        frames = -(-(count - self._unread.shape[1]) // self._frame)
        signal = np.concatenate([self._unread, *(self._render() for _ in range(frames))], axis=1)
        self._unread = signal[:, count:].copy()
        return signal[:, :count]

    def skip(self, count: int) -> None:
        """Let samples pass unseen, at almost no cost."""
        frames = max(0, (count - self._unread.shape[1]) // self._frame)
        if frames:
            count -= self._unread.shape[1] + frames * self._frame
            self._unread = self._unread[:, :0]
            self._rendered += frames * self._frame
        self.read(count)

    def perform(
        self, label: str, *, duration_s: float | None = None, cue_s: float | None = None
    ) -> Annotation:
        """Break off and perform `label`, a reaction time after the cue, which is now unless given.

        The wearer then leaves the script aside for some seconds, to wait for another prompt.
        """
        usual_s = draw_duration_s(label, self._trials)
        if duration_s is not None and not 0 < duration_s <= 3600:
            raise InputError(f"An action of {duration_s} s cannot be performed; give up to 3600 s.")
        onset_s = (self.time_s if cue_s is None else cue_s) + self._trials.uniform(*REACTION_S)
        rendered_s = self._rendered / self.rate_hz
        action = Annotation(max(onset_s, rendered_s), duration_s or usual_s, label)
        self._playing = [
            _broken_off(playing, rendered_s)
            for playing in self._playing
            if playing.action.onset_s < rendered_s
        ]
        self._begin(action)
        self._attentive_until_s = _end_s(action) + ATTENTION_S
        return action

    def follow_prompt(self, label: str, cue_s: float) -> Annotation:
        """Perform `label` as a calibration asks for it: a sentence, or chewing or a posture for some seconds."""
        return self.perform(label, duration_s=HELD_WHEN_PROMPTED_S.get(label), cue_s=cue_s)

    def _begin(self, action: Annotation) -> None:
        habit = self._anatomy.habits[action.label]
        times_s, drive = draw_drive(action.label, action.duration_s, habit, self._trials)
        movement_uv = pattern_of(action.label).movement_uv * self._trials.normal(size=(len(self.channels), 1))
        self._playing.append(_Performance(action, action.onset_s + times_s, drive, movement_uv))

    def _advance(self, start_s: float, stop_s: float) -> None:
        while self._scripted is not None and self._scripted.onset_s < stop_s:
            if self._scripted.onset_s >= self._attentive_until_s and _end_s(self._scripted) > start_s:
                self._begin(self._scripted)
            self._scripted = next(self._script)
        while self._playing and _end_s(self._playing[0].action) <= start_s:
            self._finished.append(self._playing.pop(0).action)

    def _render(self) -> Floats:
        times_s = (self._rendered + np.arange(self._frame)) / self.rate_hz
        self._rendered += self._frame
        steps_s = np.linspace(times_s[0], self._rendered / self.rate_hz, _STEPS, endpoint=False)
        self._advance(times_s[0], self._rendered / self.rate_hz)
        signal = self._interference.render(times_s)
        drive, beta = np.full((MUSCLES, _STEPS), RESTING_DRIVE), 0.0
        for playing in self._playing:
            action = playing.action
            knots = np.minimum(np.searchsorted(playing.times_s, steps_s), len(playing.times_s) - 1)
            drive += playing.drive[:, knots] * (steps_s < _end_s(action))
            beta = pattern_of(action.label).beta
            progress = np.clip((times_s - action.onset_s) / (playing.times_s[-1] - action.onset_s), 0, 1)
            signal += playing.movement_uv * (4 * progress * (1 - progress)) ** 2
        return signal + self._units.render(drive, 1 + beta * self._beta_rhythm(steps_s))

    def _beta_rhythm(self, steps_s: Floats) -> Floats:
        """An oscillation that wanders through 15-35 Hz and reaches both sides of the neck."""
        frequency_hz = np.repeat(self._random.uniform(15, 35, 2), _STEPS // 2)
        phase = self._beta_phase + 2 * np.pi * np.cumsum(frequency_hz) * (steps_s[1] - steps_s[0])
        self._beta_phase = phase[-1] % (2 * np.pi)
        return np.asarray(np.sin(phase))


def _end_s(action: Annotation) -> float:
    return action.onset_s + action.duration_s


def _broken_off(playing: _Performance, time_s: float) -> _Performance:
    action = playing.action
    return replace(
        playing, action=replace(action, duration_s=min(action.duration_s, time_s - action.onset_s))
    )
