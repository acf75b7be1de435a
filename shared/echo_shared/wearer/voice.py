"""What a sensor on the simulated wearer's neck picks up. The sounds are plausible inventions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from echo_shared.arrays import Floats
from echo_shared.gestures import PRESSED_SUFFIX
from echo_shared.recording import Annotation
from echo_shared.wearer.actions import HELD_WHEN_PROMPTED_S, pattern_of
from echo_shared.wearer.scripts import follow_script
from echo_shared.wearer.stream import ATTENTION_S, REACTION_S

RATE_HZ = 8000
_KNOTS_HZ = 100
_TABLE = 1024
_HARMONICS = np.arange(1, 11)
_NOISE_SAMPLES = 20_011
_NOISE_DB, _BREATH_DB = -78.0, -32.0
_VOWELS = ("a", "i", "u")
_COUGHS = ("cough", "throat_clear")
# How far below the voice the neck hears what has no voice.
_UNVOICED_DB = {
    "t": -22,
    "s": -25,
    "swallow": -12,
    "chew": -18,
    "head_turn": -35,
    "cough": 0,
    "throat_clear": -3,
}


@dataclass(frozen=True)
class _Manner:
    louder_db: float = 0.0
    higher_semitones: float = 0.0
    tilt_db_per_octave: float = -11.0


_NORMAL, _LOUD, _PRESSED = _Manner(), _Manner(8.0, 3.0, -9.0), _Manner(1.0, 0.5, -7.0)


class SimulatedVoice:
    """The voice of the `SimulatedWearer` with the same seed, day and script, with full scale at 1.

    Args:
        seed: The person, who has their own pitch.
        day: Another day puts the sensor on anew, which shifts its level.
        script: The name of what they do unprompted, or their actions in order.
    """

    rate_hz = float(RATE_HZ)

    def __init__(self, seed: int = 0, *, day: int = 0, script: str | Iterable[Annotation] = "day") -> None:
        self._key = [seed, day, 7]
        self.f0_hz = float(np.random.default_rng([seed, 7]).uniform(105, 225))
        today = np.random.default_rng(self._key)
        self._level_db = -28 + today.normal(0, 1.5)
        self._noise = (_gain(_NOISE_DB) * today.normal(size=_NOISE_SAMPLES)).astype(np.float32)
        actions = follow_script(script, seed, day) if isinstance(script, str) else iter(script)
        self._script: Iterator[Annotation] = actions
        self._scripted = next(self._script, None)
        self._attentive_until_s = 0.0
        self._playing: list[tuple[int, NDArray[np.float32]]] = []

    def span(self, first: int, stop: int) -> NDArray[np.float32]:
        """The samples from one number up to another. Spans must not go back by more than a second."""
        while (action := self._scripted) is not None and action.onset_s * RATE_HZ < stop:
            is_over = (action.onset_s + action.duration_s) * RATE_HZ < first
            if action.onset_s >= self._attentive_until_s and not is_over:
                self._begin(action)
            self._scripted = next(self._script, None)
        self._playing = [(at, sound) for at, sound in self._playing if at + len(sound) > first - RATE_HZ]

        samples = self._noise[np.arange(first, stop) % _NOISE_SAMPLES]
        for at, sound in self._playing:
            part = sound[max(0, first - at) : max(0, stop - at)]
            samples[max(0, at - first) :][: len(part)] += part
        return samples

    def follow_prompt(self, label: str, cue_s: float) -> None:
        """Break off, and perform `label` a usual reaction time after the cue."""
        duration_s = HELD_WHEN_PROMPTED_S.get(label, pattern_of(label).duration_s)
        action = Annotation(cue_s + float(np.mean(REACTION_S)), duration_s, label)
        cue = round(cue_s * RATE_HZ)
        self._playing = [(at, sound[: max(0, cue - at)]) for at, sound in self._playing]
        self._begin(action)
        self._attentive_until_s = action.onset_s + duration_s + ATTENTION_S

    def _begin(self, action: Annotation) -> None:
        at = round(action.onset_s * RATE_HZ)
        random = np.random.default_rng([*self._key, at])
        sound = _gain(self._level_db) * _sound(action, self.f0_hz, random)
        self._playing.append((at, sound.astype(np.float32)))


def _sound(action: Annotation, f0_hz: float, random: np.random.Generator) -> Floats:
    """One action, in units of the RMS of the wearer's usual voice."""
    label = action.label.removesuffix(PRESSED_SUFFIX)
    knots_s = np.arange(round(action.duration_s * _KNOTS_HZ) + 2) / _KNOTS_HZ
    times_s = np.arange(round(action.duration_s * RATE_HZ)) / RATE_HZ
    inside = np.clip(np.minimum(knots_s, action.duration_s - knots_s) / 0.03, 0, 1)
    pulses = np.sin(np.pi * knots_s / pattern_of(action.label).duration_s * 2) ** 4
    rustle = inside * pulses * _gain(_UNVOICED_DB.get(label, -np.inf))
    voicing = np.zeros_like(knots_s)
    if label.startswith("speech"):
        voicing = _syllables(knots_s, random)
    elif label in _VOWELS:
        voicing += 1
    elif label in _COUGHS:
        voicing += 2.0 * (knots_s > action.duration_s / 2)

    unpressed = _LOUD if label == "speech_loud" else _NORMAL
    manner = unpressed if action.label == label else _PRESSED
    voicing *= inside * _gain(manner.louder_db + random.normal(0, 2))
    breath = np.interp(times_s, knots_s, rustle + voicing * _gain(_BREATH_DB)) * random.normal(
        size=len(times_s)
    )
    if not voicing.any():
        return np.asarray(breath)
    turns_s = np.arange(0, action.duration_s + 1, 0.4)
    melody = np.interp(knots_s, turns_s, random.normal(0, 0.2 if label in _VOWELS else 2.0, len(turns_s)))
    pitch_hz = f0_hz * 2 ** ((melody + manner.higher_semitones) / 12)
    phase = np.cumsum(np.interp(times_s, knots_s, pitch_hz)) / RATE_HZ
    wave = _cycle(manner.tilt_db_per_octave)[(phase * _TABLE).astype(int) % _TABLE]
    return np.asarray(breath + np.interp(times_s, knots_s, voicing) * wave)


def _syllables(knots_s: Floats, random: np.random.Generator) -> Floats:
    """Stretches of voice of differing strength, with consonants between: voiced for a little over half."""
    count = int(knots_s[-1] / 0.15) + 1
    lengths_s = np.column_stack([random.uniform(0.1, 0.3, count), random.uniform(0.08, 0.25, count)])
    strengths = np.column_stack([random.lognormal(0, 0.3, count), np.zeros(count)])
    return np.asarray(strengths.ravel()[np.searchsorted(np.cumsum(lengths_s), knots_s)])


def _cycle(tilt_db_per_octave: float) -> Floats:
    spectrum = np.zeros(_TABLE // 2 + 1)
    spectrum[_HARMONICS] = 10 ** (tilt_db_per_octave * np.log2(_HARMONICS) / 20)
    cycle = np.fft.irfft(-1j * spectrum)
    return np.asarray(cycle / cycle.std())


def _gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))
