"""Prompts, and takes from a scripted wearable whose signal has a known answer."""

import time
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from echo_host.formats import read
from echo_host.study.capture import prompts, recording, sessions
from echo_host.study.capture.fitting import judge_placement, latest_placement
from echo_host.study.capture.levels import Traces, active_span, rise
from echo_host.study.capture.sessions import find_session, start_session, trial_signals
from echo_host.study.training import training_set
from echo_shared.chunks import Chunk, encode_chunk
from echo_shared.errors import DeviceError, InputError
from echo_shared.gestures import GESTURES
from echo_shared.protocol import commands
from tests.capturing import RATE_HZ, chunk, neck, place, record

CUE_S = 2.5
REST, SENTENCE, GESTURE = 1, 2, 8


@pytest.fixture
def take(store, teacher, monkeypatch):
    """Perform a trial of a morning check, and give what is stored of it."""
    monkeypatch.setattr(recording, "_SIGNAL_WAIT_S", 0)
    clock = SimpleNamespace(time=time.time, monotonic=time.monotonic, sleep=lambda _: None)
    monkeypatch.setattr(recording, "time", clock)
    session = start_session(store, "T01", "check")

    def perform(samples, seconds=None, position=GESTURE, **changes):
        pieces = []
        for second in seconds or range(samples.shape[1] // RATE_HZ):
            piece = replace(chunk(samples[:, second * RATE_HZ : (second + 1) * RATE_HZ], second), **changes)
            pieces.append(commands.EncodedChunk(second, 1.0, encode_chunk(piece)))
        remote = SimpleNamespace(
            send=lambda *_: SimpleNamespace(source="board"),
            ask=lambda *_: SimpleNamespace(run="run1", onset_s=CUE_S),
            fetch=lambda *_: [pieces],
        )
        recording.cue_trial(store, remote, session, position, 3.0)
        recording.keep_trial(store, remote, session, position)

    perform.kept = lambda: trial_signals(store, session)[0][1]
    perform.session = lambda: find_session(store, session.key)
    return perform


def test_each_round_has_every_short_action_once_in_an_order_of_its_own():
    short = [prompt.label for prompt in prompts.plan("calibration", 4, seed=1) if not prompt.sustained]
    rounds = np.reshape(short, (4, 14)).tolist()
    for labels in rounds:
        assert Counter(labels) == Counter([*GESTURES, "rest", "swallow", "chew", "head_turn"])
    assert len(set(map(tuple, rounds))) == 4


def test_a_calibration_records_a_passage_in_three_voices_and_what_is_not_speech():
    sustained = [prompt for prompt in prompts.plan("calibration", 3, seed=1) if prompt.sustained]
    counts = Counter(prompt.label for prompt in sustained)
    assert counts == {
        "speech": 10,
        "speech_loud": 5,
        "speech_pressed": 10,
        "rest": 3,
        "chew": 3,
        "head_turn": 3,
    }
    assert sum(prompt.action_s for prompt in sustained if prompt.label == "rest") >= 30
    for voice in ("speech", "speech_pressed"):
        assert tuple(prompt.sentence for prompt in sustained if prompt.label == voice) == prompts.PASSAGE
    assert {prompt.part for prompt in sustained} == set(prompts.ADVICE)


def test_a_morning_check_has_five_sentences_a_rest_and_a_swallow_and_takes_two_minutes():
    planned = prompts.plan("check", 0, seed=1)
    assert Counter(prompt.label for prompt in planned) == Counter(
        [*["speech"] * 5, "rest", "swallow", *GESTURES]
    )
    assert 90 < prompts.length_s(planned, countdown_s=2) <= 120
    assert prompts.plan("check", 0, seed=1, gestures=False) == planned[:7]


def test_the_rise_is_the_bursts_gain():
    assert rise(chunk(neck([1, 3, 8, 1])), 60) == pytest.approx([1, 3, 8, 1], rel=0.35)


def test_a_thinned_trace_keeps_a_peak_of_one_sample():
    samples = np.zeros((4, RATE_HZ))
    samples[2, 777] = -90
    assert [min(values) for values in Traces.of(chunk(samples), 50).values] == [0, 0, -90, 0]


def test_a_take_is_cut_from_a_second_before_its_cue(take):
    samples = neck([8] * 4, 6, CUE_S + 0.3)
    take(samples)
    assert take.kept().start_s == -1
    np.testing.assert_allclose(take.kept().samples, samples[:, 3000:10_500], atol=0.01)


def test_a_sentence_counts_for_as_long_as_it_was_read(take, store):
    """The reader starts late, pauses for half a second, finishes early and then swallows."""
    samples = neck([8] * 4, 10, CUE_S + 0.8, 3.5)
    samples[:, round(4.5 * RATE_HZ) : 5 * RATE_HZ] /= 8
    samples[:, round(8.3 * RATE_HZ) : 9 * RATE_HZ] *= 12
    take(samples, position=SENTENCE)
    (event,) = sessions.session_recording(store, take.session()).events
    assert take.kept().duration_s == prompts.LEAD_S + prompts.SENTENCE_S + prompts.TAIL_S
    assert (event.onset_s, event.duration_s) == pytest.approx((prompts.LEAD_S + 0.8, 3.5), abs=0.15)


@pytest.mark.parametrize("person", ["002_ses-101", "004_ses-001", "008_ses-002"])
def test_real_sentences_are_found_where_the_microphone_heard_them(reference, person):
    real = read(reference / f"data/lessons/sub-{person}_task-calibration_emg.edf")
    overlaps = []
    for event in (event for event in real.events if event.label == "speech"):
        stop_s = event.onset_s + event.duration_s
        samples = real.data(event.onset_s - 1.3, stop_s + 1)
        found = active_span(Chunk(samples, real.rate_hz, real.names, None, start_s=event.onset_s - 1.3), 50)
        edges = sorted([*found, event.onset_s, stop_s])
        overlaps.append((edges[2] - edges[1]) / (edges[3] - edges[0]))
    assert np.median(overlaps) > 0.85


@pytest.mark.parametrize(
    ("samples", "seconds", "error", "cause"),
    [
        (neck([1] * 4, 6), None, recording.TrialError, "No muscle activity"),
        (neck([8] * 4, 6, 3) * [[1], [0], [1], [1]], None, recording.TrialError, "Under the chin, right"),
        (neck([8] * 4, 6, 3), [1, 2, 4, 5], recording.TrialError, "had a gap"),
        (neck([8] * 4, 6, 3), [1, 2], DeviceError, "not paused"),
    ],
)
def test_a_bad_take_names_its_cause_and_the_earlier_one_stays(take, samples, seconds, error, cause):
    take(neck([5] * 4, 6, 3))
    before = take.kept().samples
    with pytest.raises(error, match=cause):
        take(samples, seconds)
    assert np.array_equal(take.kept().samples, before)


def test_a_word_is_no_sentence_and_talk_is_no_rest(take):
    with pytest.raises(recording.TrialError, match=r"only 1\.[01] s"):
        take(neck([8] * 4, 10, 3), position=SENTENCE)
    with pytest.raises(recording.TrialError, match="during the rest"):
        take(neck([8] * 4, 16, 5, 4), position=REST)
    take(neck([8] * 4, 16, 5, 1), position=REST)
    assert take.session().recorded == 1


def test_a_take_with_other_channels_is_refused_before_it_enters_the_session(take):
    take(neck([5] * 4, 6, 3))
    with pytest.raises(InputError, match="a, b, c, d at 2000 Hz"):
        take(neck([5] * 4, 6, 3), position=GESTURE + 1, channels=tuple("abcd"))
    assert take.session().recorded == 1


def test_a_wrong_take_is_discarded_and_still_counts_as_prompted(take, store):
    take(neck([8] * 4, 10, 3, 4), position=SENTENCE)
    sessions.discard_trial(store, take.session(), SENTENCE)
    assert (take.session().recorded, trial_signals(store, take.session())) == (0, [])
    ((start_s, stop_s),) = sessions.prompted_spans(store, "T01", 0, time.time() + 60)
    assert stop_s - start_s == pytest.approx(prompts.LEAD_S + prompts.SENTENCE_S + prompts.TAIL_S)


def test_rounds_are_added_after_what_is_recorded(store, teacher):
    session = record(store, start_session(store, "T01", "calibration", 3), 2)
    longer = sessions.extend_calibration(store, session.key, 2)
    assert longer.trials[: len(session.trials)] == session.trials
    assert (longer.rounds, list(longer.parts)[-2:]) == (5, ["Round 4", "Round 5"])
    for more, cause in (({"rounds": 51}, "room for 50"), ({}, "0 rounds"), ({"speech": True}, "already")):
        with pytest.raises(InputError, match=cause):
            sessions.extend_calibration(store, session.key, **more)


def test_a_calibration_without_the_passage_can_be_given_it(store, teacher, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(prompts, "speech_prompts", list)
        session = start_session(store, "T01", "calibration", 3)
    longer = sessions.extend_calibration(store, session.key, speech=True)
    assert (session.has_speech, longer.has_speech, longer.rounds) == (False, True, 3)


@pytest.mark.parametrize(
    ("recorded", "labels", "gestures", "left_out"),
    [
        (5, set(), False, 5),
        (8, {"rest", "speech"}, False, 2),
        (34 + 41, {"rest", "speech", "speech_loud", "speech_pressed", "chew", "head_turn"}, False, 41),
        (34 + 42, {"rest", "speech", "speech_loud", "speech_pressed", "chew", "head_turn"}, True, 0),
    ],
)
def test_training_takes_what_there_is_enough_of(store, teacher, recorded, labels, gestures, left_out):
    session = start_session(store, "T01", "calibration", 3)
    trials = tuple(replace(trial, recorded=trial.position <= recorded) for trial in session.trials)
    found = training_set(replace(session, trials=trials))
    assert (set(found.speech_labels), found.has_gestures, len(found.left_out)) == (labels, gestures, left_out)


@pytest.mark.parametrize(("passed", "failed"), [(True, []), (False, [("u", "infrahyoid_right")])])
def test_placement_asks_each_task_for_its_own_muscles(store, teacher, passed, failed):
    placement = judge_placement(store, place(store, "T01", passed=passed))
    assert [
        (response.task, response.channel) for response in placement.responses if response.remedy
    ] == failed
    assert placement.passed == passed
    record(store, start_session(store, "T01", "placement"), 2)
    assert latest_placement(store, "T01") == placement
