"""Scenes of a simulated teacher's day with known answers, for the tests and benchmarks of running speech."""

from dataclasses import replace

import numpy as np

from echo_host.monitoring.scoring import covered_s, overlap_s
from echo_shared.gestures import GESTURES, NON_GESTURES
from echo_shared.recording import Recording
from echo_shared.wearer.session import (
    SPEECH_CALIBRATION,
    Step,
    simulate_session,
    simulate_steps,
)

RATE_HZ = 1000.0
MORNING_CHECK = (*[Step("speech", 4.5)] * 5, Step("rest", 10.0), Step("swallow"))


def calibration(seed, repetitions=10, rate_hz=RATE_HZ):
    return [
        simulate_session(seed, GESTURES + NON_GESTURES, repetitions, rate_hz=rate_hz),
        simulate_steps(seed, SPEECH_CALIBRATION, rate_hz=rate_hz, take=2),
    ]


def morning_check(seed, day):
    return simulate_steps(seed, MORNING_CHECK, rate_hz=RATE_HZ, day=day, take=3)


def lesson(seed, minutes, label="speech", day=0):
    """Sentences of 1.5 to 6 s, and one short phrase of 0.4 to 1.5 s in four, with pauses of 0.3 to 1.5 s."""
    random, steps = np.random.default_rng([seed, day]), []
    while sum(step.duration_s + step.rest_s + 0.33 for step in steps) < 60 * minutes:
        duration_s = random.uniform(0.4, 1.5) if random.random() < 0.25 else random.uniform(1.5, 6)
        steps.append(Step(label, duration_s, random.uniform(0, 1.2)))
    return simulate_steps(seed, steps, rate_hz=RATE_HZ, day=day, take=4)


def held(seed, label, count, duration_s):
    return simulate_steps(seed, [Step(label, duration_s, 2.0)] * count, rate_hz=RATE_HZ, take=5)


def coughs_beside_speech(seed, count):
    """Coughs and throat clears in turn, with a sentence about 0.3 s before and after each."""
    steps = [Step("speech", 3.0, 0.0)]
    for number in range(count):
        steps += [Step(("cough", "throat_clear")[number % 2], None, 0.0), Step("speech", 3.0, 0.0)]
    return simulate_steps(seed, steps, rate_hz=RATE_HZ, take=6)


def with_samples(recording, samples):
    changed = Recording.from_array(samples, recording.rate_hz, names=recording.names, unit="uV")
    return replace(changed, events=recording.events, subject=recording.subject)


def with_gain(recording, gain):
    return with_samples(recording, gain * recording.data())


def share_called_speech(result, recording):
    return overlap_s(result.speech, recording.events) / covered_s(recording.events)
