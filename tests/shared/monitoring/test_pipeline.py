"""The day's pipeline on a simulated wearer, whose every action is known."""

from functools import cache

import numpy as np
import pytest

from echo_host.learning import train
from echo_host.monitoring.scoring import covered_s, overlap_s
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.monitoring.feedback import CueGiver
from echo_shared.monitoring.pipeline import DayPipeline, DaySettings
from echo_shared.protocol.codec import decode_record, encode
from echo_shared.protocol.records import ActivityBout, Cue, Gesture, Minute
from echo_shared.wearer.session import Step, simulate_steps
from tests import scenes

RATE = 1000
SCENE = [
    Step("rest", 4.0),
    *[Step("speech", 3.0, 0.5)] * 4,
    Step("speech", 3.0, 0.0),
    Step("throat_clear", None, 0.0),
    Step("speech", 3.0, 3.0),
    Step("head_turn", 6.0, 2.0),
    Step("chew", 6.0, 2.0),
    Step("swallow", None, 2.0),
    *[Step("speech_pressed", 4.0, 0.5)] * 4,
    Step("rest", 3.0),
]


@cache
def model():
    return train(scenes.calibration(0, repetitions=6))


@cache
def scene():
    return simulate_steps(0, SCENE, rate_hz=RATE, take=5)


def pipeline(used_model, unit="uV"):
    return DayPipeline(DaySettings(NECK_CHANNELS, RATE, unit), CueGiver(), used_model)


def run(samples, used_model, sizes=(30_000,), unit="uV"):
    day = pipeline(used_model, unit)
    edges = np.cumsum(np.resize(sizes, samples.shape[1]))
    for block in np.split(samples, edges[edges < samples.shape[1]], axis=1):
        day.push(block)
    day.finish()
    return day.take()


@cache
def records():
    return run(scene().data(), model())


def of(kind, found=None):
    return [record for record in found or records() if isinstance(record, kind)]


def speech_in(found):
    return [bout for bout in of(ActivityBout, found) if bout.activity == "speech"]


def done(*labels):
    return [span for span in scene().events if span.label in labels]


def test_speech_is_found_and_nothing_else_is_called_speech():
    speech, spoken = speech_in(records()), done("speech", "speech_pressed")
    assert overlap_s(speech, spoken) > 0.95 * covered_s(spoken)
    assert overlap_s(speech, done("head_turn", "chew", "swallow", "rest")) < 0.3
    assert sum(minute.speaking_s for minute in of(Minute)) == pytest.approx(covered_s(speech))


def test_a_throat_clear_between_two_sentences_is_the_only_gesture():
    (event,) = [event for event in of(Gesture) if event.label != "unknown"]
    assert (event.label, event.onset_s) == (
        "throat_clear",
        pytest.approx(done("throat_clear")[0].onset_s, abs=0.1),
    )


def test_only_the_pressed_sentences_are_pressed_and_they_make_one_episode():
    pressed = [bout for bout in speech_in(records()) if (bout.pressed_probability or 0) >= 0.5]
    assert overlap_s(pressed, done("speech_pressed")) > 0.7 * covered_s(done("speech_pressed"))
    assert overlap_s(pressed, done("speech")) == 0
    assert [cue.onset_s > done("speech_pressed")[0].onset_s for cue in of(Cue)] == [True]


@pytest.mark.parametrize("sizes", [(200,), (1, 999, 37), (7001, 13)])
def test_block_size_changes_no_record(sizes):
    assert sorted(map(encode, run(scene().data(), model(), sizes))) == sorted(map(encode, records()))


def test_every_record_survives_the_wire():
    assert [decode_record(encode(record)) for record in records()] == records()


def test_a_signal_in_millivolts_gives_the_same_speech_and_load():
    in_millivolts = run(scene().data() / 1000, model(), unit="mV")
    assert speech_in(in_millivolts) == speech_in(records())
    assert of(Minute, in_millivolts)[0].load.p90_percent == of(Minute)[0].load.p90_percent


def test_muscle_load_is_the_amplitude_in_percent_of_the_reference():
    """Tones at 20%, 100% and 250% of the reference, in turn for 2, 2.5 and 1.5 s."""
    time_s = np.arange(60 * RATE) / RATE
    share = np.select([time_s % 6 < 2, time_s % 6 < 4.5], [0.2, 1.0], 2.5)
    tone = np.sqrt(2) * np.sin(2 * np.pi * 201.3 * time_s) * share
    (minute,) = of(Minute, run(np.outer(model().speech.reference.rms, tone), model()))
    load = minute.load
    for measured, percent in ((load.p10_percent, 20), (load.p50_percent, 100), (load.p90_percent, 250)):
        assert measured == pytest.approx([percent] * 4, rel=0.04)
    assert load.resting_percent == pytest.approx([20] * 4, rel=0.02)


def test_without_a_model_speech_is_estimated_and_the_rest_is_missing():
    found = run(scene().data(), None)
    spoken = done("speech", "speech_pressed")
    assert overlap_s(speech_in(found), spoken) > 0.9 * covered_s(spoken)
    assert {(m.pressed_s, m.undecided_s, m.load, m.gestures) for m in of(Minute, found)} == {
        (None, None, None, ())
    }
    assert of(Gesture, found) + of(Cue, found) == []


def test_another_persons_speech_is_undecided_and_gives_no_cue():
    found = run(simulate_steps(1, [Step("speech_pressed", 4.0)] * 8, rate_hz=RATE).data(), model())
    (minute,) = of(Minute, found)
    assert minute.undecided_s > 0.9 * minute.speaking_s > 25
    assert of(Cue, found) == []


@pytest.mark.parametrize("missing", ["gap", "pause"])
def test_missing_time_in_a_sentence_ends_it_and_is_never_speech(missing):
    samples, day = scene().data(), pipeline(model())
    cut = round((done("speech")[1].onset_s + 1.5) * RATE) + 7
    day.push(samples[:, :cut])
    day.gap(70.123, "stall") if missing == "gap" else day.pause(70.123)
    day.push(samples[:, cut:])
    day.finish()
    found = day.take()
    minutes = of(Minute, found)
    assert sum(minute.valid_s for minute in minutes) == pytest.approx(scene().duration_s)
    assert sum(minute.duration_s for minute in minutes) == pytest.approx(scene().duration_s + 70.123)
    assert covered_s(speech_in(found)) == pytest.approx(covered_s(speech_in(records())), abs=0.5)
    assert not any(
        b.onset_s < cut / RATE + 70 and b.onset_s + b.duration_s > cut / RATE for b in speech_in(found)
    )


def test_a_flat_channel_costs_its_time_and_makes_no_speech():
    samples = scene().data()
    first, last = done("speech")[0], done("speech")[3]
    samples[2, round((first.onset_s - 1) * RATE) : round((last.onset_s + 3) * RATE)] = 0
    found = run(samples, model())
    assert overlap_s(speech_in(found), done("speech")[:4]) == 0
    assert of(Minute, found)[0].bad_s == pytest.approx(last.onset_s + 4 - first.onset_s, abs=0.7)


def test_hum_that_hides_the_speech_makes_it_missing_and_never_zero():
    samples = scene().data()
    humming = samples + 150 * np.sin(2 * np.pi * 50 * np.arange(samples.shape[1]) / RATE)
    found = run(humming, model())
    minute = next(record for record in found if isinstance(record, Minute))
    assert (minute.valid_s, minute.speaking_s, set(minute.faults)) == (0, None, {"wrong_mains"})
    assert run(humming, model(), sizes=(137, 1900)) == found


def test_a_fault_within_the_first_second_is_bad_time_like_any_other():
    samples = scene().data()[:, : 10 * RATE]
    samples[0, 300:2000] = 0
    (minute,) = of(Minute, run(samples, None))
    # The moment before the fault is too brief to judge, and the amplifier settles for 0.4 s after it.
    assert (minute.faults[0], minute.bad_s) == ("flat", pytest.approx(2.4, abs=0.1))


def test_a_file_that_begins_with_a_few_zeros_has_the_same_speech():
    samples = scene().data()
    samples[:, :120] = 0
    assert covered_s(speech_in(run(samples, model()))) == pytest.approx(
        covered_s(speech_in(records())), abs=0.5
    )
