"""Stand-ins for what a wearer and their device leave in the store, for tests that need no live device."""

import time

import msgspec
import numpy as np

from echo_host.store import capture, intake
from echo_host.study.capture.sessions import find_session, save_trial, start_session
from echo_host.study.models import SpeechScores, Summary
from echo_host.study.morning_check import CheckVerdict, LabelledGesture
from echo_host.study.people import wearer_key
from echo_shared.chunks import Chunk
from echo_shared.gestures import GESTURES, NECK_CHANNELS
from echo_shared.protocol.messages import Status

RATE_HZ = 2000
TELLS_PRESSED = SpeechScores(True, 8.0, {"speech": 0.9, "speech_pressed": 0.7})


def neck(gains, seconds=3.75, burst_s=1.5, length_s=1.0):
    """Noise of 2 uV, which each channel multiplies by its gain for `length_s` from `burst_s`."""
    samples = np.random.default_rng(0).normal(0, 2, (4, round(seconds * RATE_HZ)))
    samples[:, round(burst_s * RATE_HZ) : round((burst_s + length_s) * RATE_HZ)] *= np.array(gains)[:, None]
    return samples


def chunk(samples, start_s=-1.0):
    return Chunk(samples, RATE_HZ, NECK_CHANNELS, "uV", 0.01, start_s)


def report(store, device, ago_s=0, **status):
    intake.accept_status(store, device, Status(**status))
    store.db.execute("UPDATE devices SET last_contact_s = ? WHERE id = ?", (time.time() - ago_s, device))


def give_model(store, wearer, model_id, speech=TELLS_PRESSED, adapted_from=None, **more):
    """A deployed model's entry, with no file that could be run."""
    text = msgspec.json.encode(Summary(70, 0, False, 0.9, adapted_from, None, speech, **more)).decode()
    key = capture.add_model(store, wearer_key(store, wearer), model_id, time.time(), text, b"-")
    capture.mark_deployed(store, key, time.time())
    return key


def record(store, session, count=None):
    """Store a burst for the first `count` trials, or all."""
    for trial in session.trials[:count]:
        save_trial(
            store, session.key, trial.position, chunk(neck([6] * 4)), cue_s=time.time(), simulated=False
        )
    return find_session(store, session.key)


def place(store, wearer, *, passed):
    """A finished placement check. In one that fails, the lower right pair misses the /u/."""
    session = start_session(store, wearer, "placement")
    for position, gains in enumerate(([6, 6, 6, 6], [6, 6, 1, 1], [1, 1, 6, 6 if passed else 1]), 1):
        save_trial(store, session.key, position, chunk(neck(gains)), cue_s=time.time(), simulated=False)
    return find_session(store, session.key)


def check_in_the_morning(store, wearer, model_key, right):
    """A finished and judged morning check, in which 7 of the ten gestures were needed."""
    session = record(store, start_session(store, wearer, "check"))
    trials = [LabelledGesture(label, label if n < right else "unknown") for n, label in enumerate(GESTURES)]
    verdict = CheckVerdict(model_key, right, 7, right >= 7, tuple(trials))
    capture.save_session_result(store, session.key, msgspec.json.encode(verdict).decode())
    return session
