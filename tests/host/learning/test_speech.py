"""Teaching a model running speech, and giving it a new morning's reference."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from echo_host import EchoWarning, InputError, adapt, classify, load_model, monitor, simulate_session, train
from echo_shared.errors import ModelError
from echo_shared.gestures import GESTURES
from echo_shared.model import model_from_bytes
from echo_shared.model.container import pack, unpack
from echo_shared.wearer.session import Step, simulate_steps
from tests import scenes

RELEASED = Path(__file__).parents[2] / "shared" / "model" / "version-1"


def record(steps, **options):
    return simulate_steps(0, steps, rate_hz=1000.0, **options)


@cache
def sentences():
    return record([Step("speech", 3.0), Step("speech_pressed", 3.0)] * 8 + [Step("rest", 4.0)] * 3)


@cache
def gestures():
    return simulate_session(0, GESTURES, 4, rate_hz=1000.0)


@cache
def model():
    return train([gestures(), sentences()])


def test_one_passage_and_one_rest_make_a_model_that_cannot_tell_pressed_voice():
    taught = train(record([Step("rest", 10.0), Step("speech", 20.0)]))
    result = monitor(sentences(), taught, truth=sentences().events)
    assert result.score.frame_f1 > 0.95
    assert (result.pressed_s, result.undecided_s, result.events) == (None, None, [])
    assert taught.card["speech"]["tells_pressed"] is False


def test_teaching_speech_changes_no_answer_about_gestures():
    tested = simulate_session(0, GESTURES, 1, rate_hz=1000.0, take=2)
    assert model().labels == tuple(sorted(GESTURES))
    assert classify(model(), tested, events=tested.events) == classify(
        train(gestures()), tested, events=tested.events
    )


def test_the_morning_check_takes_out_a_new_days_gain_and_leaves_the_gestures_alone():
    start = datetime(2026, 3, 9, 7, 30, tzinfo=UTC)
    morning = replace(scenes.with_gain(record(scenes.MORNING_CHECK, day=1), 1.5), start=start)
    adapted = adapt(model(), morning)
    lesson = scenes.with_gain(scenes.lesson(0, 1, day=1), 1.5)
    before, after = monitor(lesson, model()), monitor(lesson, adapted)
    assert np.mean([channel.p50_percent for channel in after.load]) == pytest.approx(90, abs=15)
    assert np.mean([channel.p50_percent for channel in before.load]) > 115
    assert after.pressed_s + after.undecided_s < 0.2 * after.speaking_s
    assert (after.minutes[0].load.reference, after.minutes[0].load.reference_s) == (
        "morning_check",
        start.timestamp(),
    )
    np.testing.assert_array_equal(adapted.classifier.level2.weights, model().classifier.level2.weights)


def test_a_morning_check_gives_a_model_without_speech_a_reference():
    adapted = adapt(train(gestures(), method="lda"), record(scenes.MORNING_CHECK))
    assert (adapted.speech.reference.source, adapted.speech.manner) == ("morning_check", None)


def test_too_few_pressed_sentences_are_named_and_teach_nothing():
    with pytest.warns(EchoWarning, match="Pressed voice was not learnt"):
        taught = train(record([Step("speech", 3.0)] * 4 + [Step("speech_pressed", 1.5), Step("rest", 6.0)]))
    assert taught.speech.manner is None


def test_speech_that_is_no_stronger_than_rest_is_refused():
    silent = record([Step("rest", 3.0)] * 8)
    events = [replace(span, label="speech") if n % 2 else span for n, span in enumerate(silent.events)]
    with pytest.raises(InputError, match="as strong as rest"):
        train(replace(silent, events=tuple(events)))


def test_a_released_model_measures_speaking_time_and_no_pressed_voice():
    released = load_model(RELEASED / "higusss-5khz.echo")
    lesson = simulate_steps(0, [Step("speech", 4.0)] * 3, rate_hz=released.rate_hz)
    lesson = type(lesson).from_array(
        lesson.data()[: len(released.channels)], released.rate_hz, names=released.channels, unit=released.unit
    )
    result = monitor(lesson, released)
    assert (result.speaking_s, result.pressed_s) == (pytest.approx(12, abs=1), None)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"version": 2}, "format 2"), ({"reference": {"rms": [1.0], "source": "calibration"}}, "4 channels")],
)
def test_a_newer_or_damaged_speech_part_is_refused_by_name(change, cause):
    header, arrays = unpack(model().to_bytes(), "model")
    header["speech"] |= change
    with pytest.raises(ModelError, match=cause):
        model_from_bytes(pack(header, arrays))


def test_a_morning_check_with_a_channel_that_was_mostly_flat_is_refused():
    morning = record(scenes.MORNING_CHECK)
    samples = morning.data()
    samples[1, 8000:] = 0
    with pytest.raises(InputError, match="Channel 2 is flat"):
        adapt(model(), scenes.with_samples(morning, samples))
