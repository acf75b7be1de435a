"""Speech, muscle load and the voice sensor in a review. What could not be measured is missing."""

from collections import Counter
from datetime import date

import numpy as np
import pytest

import echo_host
from echo_host.demo.teachers_histograms import simulate_voice
from echo_host.study.review import notes, review, tables, trends
from echo_host.study.review.days import Day
from echo_host.study.review.timeline import timeline
from echo_shared.protocol.histogram import Histogram
from echo_shared.protocol.load import MuscleLoad
from echo_shared.protocol.records import Cue
from echo_shared.protocol.voice import VoiceMinute
from echo_shared.voice import muscle_effort, summarise
from tests.delivery import gesture
from tests.studies import MONDAY, at, minutes, spoken, wear, wear_offline


def worn(store, day, records, clock="09:00"):
    wear(store, "echo-01", at(f"2025-03-{day:02d} {clock}"), records)


def test_the_pressed_share_is_of_decided_speech(store, teacher):
    worn(store, 3, [*spoken(0, 10, 30.0, pressed_s=5.0, undecided_s=10.0), *spoken(10, 10, 6.0)])
    measures = review(store, teacher, MONDAY).measures
    assert (measures.speaking_s, measures.pressed_s, measures.pressed_share) == pytest.approx((360, 50, 0.25))
    # Speech under a model that was not taught pressed voice is undecided too, so that the parts add up.
    assert (measures.undecided_s, measures.undecided_share) == pytest.approx((160, 160 / 360))


def test_a_review_of_the_real_pipelines_minutes_gives_the_pipelines_totals(store, teacher):
    measured = echo_host.monitor(echo_host.simulate_session(1, ["speech"], 8, rate_hz=1000, rest_s=5))
    worn(store, 3, measured.minutes)
    measures = review(store, teacher, MONDAY).measures
    assert measures.speaking_s == pytest.approx(measured.speaking_s, abs=0.02)
    assert measures.speaking_s > 5
    assert (measures.release_1, measures.pressed_share, measures.coughs_per_hour, measures.load) == (
        False,
        None,
        None,
        (),
    )


def test_speech_that_is_all_undecided_has_no_pressed_share(store, teacher):
    worn(store, 3, spoken(0, 10, 30.0, pressed_s=0.0, undecided_s=30.0))
    seen = review(store, teacher, MONDAY)
    assert (seen.measures.pressed_share, seen.measures.undecided_share) == (None, 1)
    assert "undecided" in notes.cautions(seen)[0]


def test_a_minute_without_speaking_time_is_not_silence(store, teacher):
    worn(store, 3, [*minutes(0, 10, gestures=()), *spoken(10, 10, 30.0)])
    seen = review(store, teacher, MONDAY)
    assert (seen.measures.speaking_share, seen.rest_runs.count) == (0.5, 0)


@pytest.mark.parametrize(
    ("without", "with_model"),
    [
        (spoken(0, 60, gestures=()), spoken(0, 60)),
        (spoken(0, 60, gestures=("a", "i")), spoken(0, 60)),
        (minutes(0, 60), minutes(0, 60)),
    ],
    ids=["no model", "no coughs taught", "release 1"],
)
def test_a_day_with_no_model_has_no_cough_rate_and_makes_no_rise(store, teacher, without, with_model):
    worn(store, 3, without)
    for day in (4, 5):
        worn(store, day, [*with_model, gesture(10, "cough"), gesture(900, "cough")])
    seen = review(store, teacher, MONDAY, 3)
    assert [row.measures.coughs_per_hour for row in seen.days] == [None, 2, 2]
    assert (seen.baseline.measures.coughs_per_hour, seen.baseline.change["coughs_per_hour"]) == (2, 0)
    assert tables.event_count(review(store, teacher, MONDAY), "cough") == "–"
    assert {step.counted for step in timeline(Day(store, teacher, MONDAY)).steps} == {()}


def test_release_1_counts_coughs_from_when_its_model_arrived(store, teacher):
    worn(store, 3, [*minutes(0, 90), *minutes(90, 30, pressed_s=0.0), gesture(6000, "cough")])
    assert review(store, teacher, MONDAY).measures.coughs_per_hour == pytest.approx(2)


def test_release_1_speech_is_marked_and_never_compared_with_the_new(store, teacher):
    common = {"active_s": 20.0, "median_frequency_hz": (90.0,)}
    for day in (3, 4):
        worn(store, day, minutes(0, 60, voicing_s=3.0, pressed_s=1.5, **common))
    worn(store, 5, spoken(0, 60, 30.0, pressed_s=3.0, **common))
    seen = review(store, teacher, MONDAY, 3)
    old = seen.days[0].measures
    assert (old.release_1, old.voicing_s, old.speaking_s, tables.speaking_time(old)) == (
        True,
        180,
        None,
        "3 min†",
    )
    assert (seen.measures.speaking_share, seen.measures.pressed_share) == pytest.approx((0.5, 0.1))
    assert set(seen.baseline.change) == {"median_frequency_hz"}
    speaking = trends.daily_trends(seen)[0]
    assert (speaking.values, speaking.release_1, speaking.baseline) == (
        (None, None, 0.5),
        (0.05, 0.05, None),
        None,
    )
    assert "misses most running speech" in notes.cautions(seen)[0]


def test_load_percentiles_are_those_of_all_the_periods_frames(store, teacher):
    random = np.random.default_rng(0)
    level_db = random.normal(random.uniform(-18, 3, (2, 40, 4, 1)), 4, (2, 40, 4, 100))
    for day, kind, of_day in zip((3, 4), ("calibration", "morning_check"), level_db, strict=True):
        records = []
        for number, channels in enumerate(np.rint(2 * of_day).astype(int).tolist()):
            load = MuscleLoad(
                histograms=tuple(Histogram.of(Counter(bins)) for bins in channels),
                resting_percent=(10.0 * (day - 2), None, 5.0, 5.0),
                rest_s=30.0 if day == 3 else 10.0,
                reference=kind,
                reference_s=at(f"2025-03-0{day} 07:00"),
            )
            records += spoken(number, 1, load=load)
        worn(store, day, records, "15:30")
    seen = review(store, teacher, MONDAY, 2)
    for part, frames_db in ((seen.measures, level_db), (seen.leisure, level_db[:, 30:])):
        for channel, load in enumerate(part.load):
            found_db = 20 * np.log10(np.array([load.p10_percent, load.p50_percent, load.p90_percent]) / 100)
            assert found_db == pytest.approx(np.percentile(frames_db[:, :, channel], [10, 50, 90]), abs=0.27)
    assert [load.resting_percent for load in seen.measures.load] == [12.5, None, 5, 5]
    assert seen.measures.resting_percent == 7.5
    note = notes.reference_note(seen.measures, teacher)
    assert "calibration of Mon 3 Mar 2025" in note
    assert "morning check of Tue 4 Mar 2025" in note


def voiced(louder_db, effort_db, calibrated=True):
    loudness_db = np.random.default_rng(0).normal(louder_db, 3, 60)
    return simulate_voice(np.full(60, 0.5), 200.0, loudness_db, 0.5 * loudness_db + effort_db, calibrated)


def test_the_voice_of_a_period_is_that_of_all_its_minutes(store, teacher):
    days = {3: voiced(0, 0), 4: voiced(0, 0), 5: voiced(2, 1)}
    for day, sensor in days.items():
        worn(store, day, [spoken(n, 1, 30.0, voice=voice)[0] for n, voice in enumerate(sensor)], "15:30")
    seen = review(store, teacher, MONDAY, 3)
    assert seen.measures.voice == summarise([*days[3], *days[4], *days[5]])
    assert seen.measures.phonation_share == pytest.approx(0.25, abs=0.002)
    assert seen.baseline.change["level_spl_db"] == pytest.approx(2, abs=0.05)
    assert seen.baseline.muscle_effort == muscle_effort(days[5], days[3] + days[4])
    assert seen.days[2].muscle_effort_percent == pytest.approx(100 * (10 ** (1 / 20) - 1), abs=2)


def test_a_relative_level_is_not_compared_and_a_lost_sensor_is_missing(store, teacher):
    for day in (3, 4, 5):
        worn(store, day, [spoken(n, 1, voice=voice)[0] for n, voice in enumerate(voiced(day, 0, False))])
    worn(store, 6, spoken(0, 10, 30.0, voice=VoiceMinute(fault="lost")))
    seen = review(store, teacher, MONDAY, 4)
    assert seen.measures.level_relative_db < 0
    assert {"level_relative_db", "level_spl_db", "distance_m_per_hour"}.isdisjoint(seen.baseline.change)
    assert (seen.days[3].measures.phonation_s, seen.days[3].measures.speaking_s) == (None, 300)
    assert [(fault.channel, fault.bad_s) for fault in seen.faults] == [("voice_sensor", 600)]


def test_cues_are_counted_by_trigger(store, teacher):
    cues = [("pressed", True), ("pressed", False), ("muscle_level", True), ("muscle_level", True)]
    worn(store, 3, [*spoken(0, 1), *(Cue(onset_s=1.0, trigger=name, given=given) for name, given in cues)])
    seen = review(store, teacher, MONDAY)
    assert [(cue.trigger, cue.given, cue.withheld) for cue in seen.cues] == [
        ("muscle_level", 2, 0),
        ("pressed", 1, 1),
    ]


def test_a_brief_fault_in_each_of_ten_minutes_is_not_ten_minutes(store, teacher):
    worn(store, 3, spoken(0, 10, valid_s=58.0, bad_s=2.0, faults=("detached", None, None, None)))
    (fault,) = review(store, teacher, MONDAY).faults
    assert (fault.minutes, fault.bad_s) == (10, 20)
    assert "20 s of bad signal" in notes.fault_extent(fault)


def test_days_with_estimated_times_are_marked(store, teacher):
    worn(store, 3, spoken(0, 5))
    wear_offline(store, "echo-01", at("2025-03-04 09:00"), [*spoken(0, 5), gesture(10, "cough")])
    seen = review(store, teacher, MONDAY, 2)
    assert [tables.day_label(row).split()[-1] for row in seen.days] == ["Mar", "≈"]
    assert "Tue 4 Mar" in notes.estimated_times(seen)
    assert Day(store, teacher, date(2025, 3, 4)).events[0].time_estimated


def test_coughs_from_a_model_that_was_taught_no_speech_carry_a_caution(store, teacher):
    worn(store, 3, spoken(0, 10, 30.0))
    worn(store, 4, spoken(0, 10, 30.0, pressed_s=5.0))
    worn(store, 5, spoken(0, 10, 30.0, gestures=()))
    worn(store, 6, spoken(0, 10, 0.0))
    (caution,) = [text for text in notes.cautions(review(store, teacher, MONDAY, 4)) if "too high" in text]
    assert caution.startswith("On 1 day the device's model was not taught running speech.")
