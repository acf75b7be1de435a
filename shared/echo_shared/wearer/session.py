"""A prompted recording session with the simulated wearer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.bands import DEFAULT_MAINS_HZ
from echo_shared.errors import InputError
from echo_shared.gestures import GESTURES
from echo_shared.recording import Recording
from echo_shared.wearer.stream import SimulatedWearer

_LEAD_IN_S = 2.0
_BAND_HZ = (30.0, 1000.0)


class Step(NamedTuple):
    """An action, its length (None for the usual one), and the rest after it."""

    label: str
    duration_s: float | None = None
    rest_s: float = 1.0


SPEECH_CALIBRATION = (
    *[Step("speech", 4.5), Step("speech_pressed", 4.5)] * 10,
    *[Step("speech_loud", 4.5)] * 5,
    *[Step("rest", 10.0), Step("chew", 6.0), Step("head_turn", 6.0), Step("swallow")] * 4,
)


def simulate_session(
    seed: int = 0,
    labels: Sequence[str] = GESTURES,
    repetitions: int = 10,
    *,
    rate_hz: float = 5000.0,
    day: int = 0,
    take: int = 1,
    rest_s: float = 1.0,
    mains_hz: float = DEFAULT_MAINS_HZ,
    noise_uv: float = 0.0,
) -> Recording:
    """Shuffled rounds of `labels`, as a wearable would record them, with the true onsets as events.

    Args:
        seed: Which simulated person.
        labels: The actions to perform, such as `cough` or `speech_pressed`.
        repetitions: How many rounds.
        rate_hz: The sampling rate.
        day: Another day puts the electrodes on anew.
        take: Another take gives other trials and noise. The default differs from a live wearer's, so a
            model is never tried on its own training trials.
        rest_s: The rest after each action.
        mains_hz: The frequency of the hum.
        noise_uv: The amplifier's own noise, as RMS from 30 to 1,000 Hz. The simulated board has 2.7, so give
            that for a model that is to run on it.

    Returns:
        Four neck channels in microvolts, with one event for each trial.
    """
    if repetitions < 1 or not labels or rest_s < 0:
        raise InputError(
            f"Got {len(labels)} labels, {repetitions} repetitions and {rest_s} s of rest; "
            "a session needs at least one trial, and rests of 0 s or more."
        )
    order = np.random.default_rng([seed, day, 6, take])
    rounds = [order.permutation(len(labels)) for _ in range(repetitions)]
    steps = [Step(labels[index], None, rest_s) for index in np.concatenate(rounds)]
    return simulate_steps(
        seed, steps, rate_hz=rate_hz, day=day, take=take, mains_hz=mains_hz, noise_uv=noise_uv
    )


def simulate_steps(
    seed: int,
    steps: Sequence[Step],
    *,
    rate_hz: float,
    day: int = 0,
    take: int = 1,
    mains_hz: float = DEFAULT_MAINS_HZ,
    noise_uv: float = 0.0,
) -> Recording:
    """Record the wearer doing `steps` in order. About 0.3 s of reaction time comes before each."""
    wearer = SimulatedWearer(seed, rate_hz, day=day, take=take, script="rest", mains_hz=mains_hz)
    pieces, events = [wearer.read(round(_LEAD_IN_S * rate_hz))], []
    for step in steps:
        action = wearer.perform(step.label, duration_s=step.duration_s)
        until_s = action.onset_s + action.duration_s + step.rest_s
        pieces.append(wearer.read(round((until_s - wearer.time_s) * rate_hz)))
        events.append(action)
    samples = np.concatenate(pieces, axis=1)
    if noise_uv:
        white_uv = noise_uv * np.sqrt(rate_hz / 2 / (_BAND_HZ[1] - _BAND_HZ[0]))
        samples += np.random.default_rng([seed, day, 7, take]).normal(0, white_uv, samples.shape)
    recording = Recording.from_array(
        _amplify(samples, rate_hz),
        rate_hz,
        names=wearer.channels,
        unit=wearer.unit,
        events=events,
        source=f"simulated wearer {seed}",
    )
    return replace(recording, subject=f"simulated{seed}", session=str(day + 1))


def _amplify(samples: Floats, rate_hz: float) -> Floats:
    """The band-pass of Smith et al., with the orders of ECHO's board."""
    # The sampling process imports this package, and must stay free of SciPy.
    from scipy.signal import butter, sosfilt

    sections = [butter(2, _BAND_HZ[0], "highpass", fs=rate_hz, output="sos")]
    if rate_hz > 2 * _BAND_HZ[1]:
        sections.append(butter(4, _BAND_HZ[1], fs=rate_hz, output="sos"))
    return np.asarray(sosfilt(np.concatenate(sections), samples))
