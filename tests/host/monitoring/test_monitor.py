import json
import re
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
import soundfile

from benchmarks import lessons
from echo_host import Annotation, Gap, Recording, classify, monitor, read, train, write
from echo_host.hub import Hub
from echo_host.monitoring.scoring import covered_s, overlap_s, score_against
from echo_shared.errors import EchoWarning
from echo_shared.recognition import GestureEvent
from echo_shared.wearer import simulate_session
from echo_shared.wearer.session import Step, simulate_steps
from tests import scenes

# The lessons' 600 Hz cannot carry the whole band.
real = pytest.mark.filterwarnings("ignore:A rate of 600 Hz")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monitor")
    steps = [Step("speech", 3.0), Step("speech_pressed", 3.0)] * 6 + [Step("rest", 4.0)] * 3
    train(simulate_steps(0, steps, rate_hz=1000.0)).save(folder / "model.echo")
    lesson = scenes.lesson(0, 1.2)
    write(folder / "lesson_emg.bdf", lesson)
    rows = [f"{span.onset_s}\t{span.duration_s}\t{span.label}" for span in lesson.events]
    (folder / "truth.tsv").write_text("\n".join(["onset\tduration\ttrial_type", *rows]))
    return folder


def test_the_command_gives_the_contracts_keys_and_a_report(host, files, tmp_path):
    words = [
        "monitor",
        files / "lesson_emg.bdf",
        "--model",
        files / "model.echo",
        "--truth",
        files / "truth.tsv",
    ]
    result = host(*words, "-o", tmp_path, "--json").json
    assert result["speaking_s"] == pytest.approx(sum(stretch["duration_s"] for stretch in result["speech"]))
    assert result["speaking_s"] == pytest.approx(sum(minute["speaking_s"] for minute in result["minutes"]))
    assert set(result["speech"][0]) == {"onset_s", "duration_s", "pressed_probability"}
    assert result["pressed_s"] + result["undecided_s"] < result["speaking_s"] / 3
    assert (result["phonation_s"], result["events"]) == (None, [])
    assert result["score"]["frame_f1"] > 0.95
    assert json.loads((tmp_path / "result.json").read_text()) == result
    assert "Speaking time" in (tmp_path / "report.html").read_text()
    assert f"{result['speaking_s']:.0f} s" in host(*words).out


def test_without_a_model_what_cannot_be_told_is_null(host, files):
    result = host("monitor", files / "lesson_emg.bdf", "--json").json
    assert result["speaking_s"] > 40
    assert (result["pressed_s"], result["undecided_s"], result["score"], result["load"]) == (
        None,
        None,
        None,
        [],
    )
    assert {stretch["pressed_probability"] for stretch in result["speech"]} == {None}


def test_a_gap_is_not_measured_and_later_speech_keeps_its_time(files):
    lesson = read(files / "lesson_emg.bdf")
    whole, broken = monitor(lesson), monitor(replace(lesson, gaps=(Gap(20.0, 15.0),)))
    assert broken.valid_s == pytest.approx(whole.valid_s - 15)
    assert overlap_s(broken.speech, [Annotation(20, 15, "")]) == 0
    assert broken.speech[-1].onset_s == pytest.approx(whole.speech[-1].onset_s, abs=0.1)


@pytest.mark.parametrize("every_s", [0.25, 1.0, 1.7])
def test_signal_that_keeps_breaking_off_is_missing_and_not_silent(files, every_s):
    lesson = read(files / "lesson_emg.bdf")
    gaps = tuple(Gap(onset_s, 0.05) for onset_s in np.arange(every_s, lesson.duration_s - 0.05, every_s))
    result = monitor(replace(lesson, gaps=gaps))
    assert (result.valid_s, result.speaking_s, result.speech) == (0, None, [])
    assert any("keeps breaking off" in note for note in result.notes)
    for minute in result.minutes:
        assert minute.bad_s + minute.gap_s == pytest.approx(minute.duration_s)


def test_a_dropout_every_two_seconds_leaves_the_speaking_share(files):
    lesson = read(files / "lesson_emg.bdf")
    gaps = tuple(Gap(onset_s, 0.05) for onset_s in np.arange(2.0, lesson.duration_s - 0.05, 2.0))
    model = files / "model.echo"
    whole, broken = monitor(lesson, model), monitor(replace(lesson, gaps=gaps), model)
    assert broken.valid_s > 0.9 * whole.valid_s
    assert broken.speaking_s / broken.valid_s == pytest.approx(whole.speaking_s / whole.valid_s, abs=0.05)


def test_hum_at_the_other_mains_frequency_is_noted(files):
    lesson = read(files / "lesson_emg.bdf")
    hum = 200 * np.sin(2 * np.pi * 50 * np.arange(lesson.sample_count) / lesson.rate_hz)
    humming = Recording.from_array(lesson.data() + hum, lesson.rate_hz, unit="uV")
    assert any("hums at 50 Hz" in note for note in monitor(humming).notes)
    told = monitor(humming, mains_hz=50)
    assert not any("hums" in note for note in told.notes)
    assert monitor(humming).speaking_s == told.speaking_s > 10
    told_wrongly = monitor(humming, mains_hz=60)
    assert (told_wrongly.speaking_s, told_wrongly.notes[0].remedies[0].value) == (None, 50)


def test_training_and_classifying_warn_of_hum_at_the_other_mains_frequency():
    session = simulate_session(repetitions=3, rate_hz=1000.0)
    hum = 200 * np.sin(2 * np.pi * 50 * np.arange(session.sample_count) / session.rate_hz)
    humming = scenes.with_samples(session, session.data() + hum)
    with pytest.warns(EchoWarning) as warned:
        model = train(humming)
    assert "hums at 50 Hz" in str(warned[0].message)
    for events in (None, session.events):
        with pytest.warns(EchoWarning, match="hums at 50 Hz"):
            classify(model, humming, events=events)
    assert classify(train(humming, mains_hz=50), humming)


def test_labels_count_as_a_spreadsheet_or_a_person_spells_them(files):
    def retyped(events):
        return tuple(replace(span, label=span.label.replace("_", " ").capitalize() + ".") for span in events)

    lesson = read(files / "lesson_emg.bdf")
    assert monitor(lesson, truth=retyped(lesson.events)).score == monitor(lesson, truth=lesson.events).score
    calibration = simulate_steps(0, [Step("rest", 4.0), *[Step("speech", 3.0, 1.0)] * 4], rate_hz=1000.0)
    model = train(replace(calibration, events=retyped(calibration.events)))
    assert model.model_id == train(calibration).model_id
    assert model.speech


def test_a_few_lost_samples_change_nothing(files):
    lesson = read(files / "lesson_emg.bdf")
    samples = lesson.data()
    samples[1, 500::3000] = np.nan
    holed, whole = monitor(scenes.with_samples(lesson, samples)), monitor(lesson)
    assert (holed.valid_s, holed.speaking_s) == (whole.valid_s, pytest.approx(whole.speaking_s, abs=0.2))


def test_a_dead_channel_leaves_speaking_time_missing_and_is_named(files):
    lesson = read(files / "lesson_emg.bdf")
    result = monitor(scenes.with_samples(lesson, lesson.data() * [[1], [1], [0], [1]]), truth=lesson.events)
    assert (result.valid_s, result.speaking_s, result.score.frame_f1) == (0, None, None)
    assert f"{lesson.names[2]} is flat" in result.notes[0]


def test_the_score_matches_a_calculation_by_hand():
    truth = [Annotation(0, 10, "speech"), Annotation(5, 10, "speech_loud"), Annotation(20, 1, "cough")]
    truth += [Annotation(30, 1, "cough"), Annotation(40, 9, "chew")]
    speech = [Annotation(3, 6, ""), Annotation(12, 6, "")]
    events = [
        GestureEvent(onset_s, 1, label, 1)
        for onset_s, label in [(20.2, "cough"), (50, "cough"), (60, "unknown")]
    ]
    score = score_against(truth, speech, events, ["cough"], valid_s=1800)
    assert covered_s(truth) == 26
    assert (score.true_speaking_s, score.time_error, score.precision, score.recall) == (15, -0.2, 0.75, 0.6)
    assert (score.frame_f1, score.false_events_per_hour, score.event_recall) == (0.6667, 2, 0.5)


@real
@pytest.mark.slow
def test_real_lessons_are_measured_correctly_with_a_model_without_one_and_in_more_noise(reference):
    plain, noisy = [], []
    for path in sorted(reference.glob("data/lessons/*task-lesson_emg.edf")):
        lesson, model = read(path), lessons.model_for(path)
        score = monitor(lesson, model, truth=lesson.events).score
        assert (score.frame_f1 >= 0.93, abs(score.time_error) <= 0.08) == (True, True), score
        plain.append(monitor(lesson, truth=lesson.events, mains_hz=50).score.frame_f1)
        result = monitor(scenes.with_gain(lessons.noisier(lesson), 0.7), model, truth=lesson.events)
        assert overlap_s(result.speech, [lessons.longest_rest(lesson)]) < 5
        assert lessons.speech_in_long_rest_s(lesson, model) < 5
        noisy.append(result.score.frame_f1)
    assert len(plain) == 3
    assert min(fmean(plain), fmean(noisy)) >= 0.85


@real
@pytest.mark.slow
def test_a_real_lesson_through_the_driver_and_mqtt_is_right_in_the_store(reference, tmp_path):
    path = min(reference.glob("data/lessons/*task-lesson_emg.edf"))
    with Hub(tmp_path / "data") as hub:
        score, time_error = lessons.replayed(path, lessons.model_for(path), hub)
    assert score.frame_f1 >= 0.93
    assert abs(time_error) <= 0.08


@real
@pytest.mark.slow
def test_whisper_is_told_from_speech_on_another_day_after_five_sentences(reference):
    days = [
        lessons.whisper_as_pressed(path)
        for path in sorted(reference.glob("data/lessons/*task-modes_emg.edf"))
    ]
    right = fmean(lessons.sentences_right(*way)[0] for way in (days, days[::-1]))
    assert right >= 0.75
    if right < 0.8:
        pytest.xfail(f"{right:.0%} of the sentences are right, short of 80%; see docs/benchmarks/speech.md")


def test_labels_beyond_an_excerpt_are_named_and_not_scored(files):
    lesson = read(files / "lesson_emg.bdf")
    result = monitor(scenes.with_samples(lesson, lesson.data(0, 30)), truth=lesson.events)
    assert result.score.recall > 0.9
    assert f"of {len(lesson.events)} labels" in result.notes[0]


def test_the_voice_is_the_named_channel_and_its_share_is_of_the_time_that_it_lasts(host, files, tmp_path):
    time_s = np.arange(10 * 8000) / 8000
    hum = 0.05 * np.sin(2 * np.pi * 150 * time_s) * (time_s % 2 < 1)
    noise = np.random.default_rng(0).normal(0, 1, len(time_s))
    soundfile.write(tmp_path / "voice.wav", np.c_[0.2 * noise, hum + 1e-4 * noise], 8000)
    words = ["monitor", files / "lesson_emg.bdf", "--voice", tmp_path / "voice.wav"]
    guessed = host(*words, "--json").json
    assert guessed["phonation_s"] < 0.5
    assert "It is number 1. Use --audio-channel" in guessed["notes"][0]
    (percent,) = re.findall(r"Phonation time +5 s +(\d+)%", host(*words, "--audio-channel", "2").out)
    assert int(percent) == pytest.approx(50, abs=3)


def test_a_model_of_gestures_alone_is_known_to_count_speech_as_coughs(files):
    model = train(simulate_session(0, repetitions=3, rate_hz=1000), method="lda")
    notes = monitor(read(files / "lesson_emg.bdf"), model=model).notes
    assert any("counts are too high where the wearer spoke" in note for note in notes)
