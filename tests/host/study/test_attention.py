"""The one rule for who needs attention."""

import time
from dataclasses import replace
from datetime import time as clock
from datetime import timedelta

import pytest

from echo_host.study import Wearer, WorkingHours, assign, enrol
from echo_host.study.attention import next_step, standing_of
from echo_host.study.feedback import Feedback
from echo_host.study.models import SpeechScores
from echo_shared.protocol.streams import VOICE, SignalStream
from tests.capturing import TELLS_PRESSED, give_model, place, report
from tests.host.web.pages.known import NOON_ZONE
from tests.studies import minutes, wear

EVERY_DAY = tuple(range(7))
EVENINGS = WorkingHours(EVERY_DAY, clock(18), clock(22))
HOUR_S, DAY_S = 3600, 86_400


@pytest.fixture
def wearer(store):
    """T01 is off work, and was given echo-01 an hour ago. They have the model `own`."""
    enrolled = enrol(store, Wearer("T01", NOON_ZONE, work=EVENINGS))
    assign(store, "T01", "echo-01", time.time() - HOUR_S)
    give_model(store, "T01", "own")
    return enrolled


def kinds(store, wearer):
    return [concern.kind for concern in standing_of(store, wearer).concerns]


@pytest.mark.parametrize("state", ["recording", "stopped", "lost"])
@pytest.mark.parametrize(
    ("status", "expected"),
    [
        ({}, []),
        ({"model": None}, ["model"]),
        ({"model": "someone-elses"}, ["model"]),
        ({"battery_percent": 20}, ["battery"]),
        ({"channels": ("left", "right"), "faults": (None, "mains")}, ["channels"]),
        ({"software": "0.1.0"}, ["problem"]),
        ({"software": "0.1.0", "streams": (SignalStream(name="emg", source="board", rate_hz=5000),)}, []),
        ({"problems": ("The card is full.",)}, ["problem"]),
    ],
)
def test_the_rule_is_the_same_with_the_device_on_or_off(store, wearer, state, status, expected):
    report(store, "echo-01", **{"state": "recording", "model": "own"} | status)
    report(store, "echo-01", **{"state": state, "model": "own"} | status)
    assert kinds(store, wearer) == expected


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        ({"state": "paused"}, ["paused"]),
        ({"state": "recovering"}, ["problem"]),
        ({"state": "recording", "pending": 9}, []),
        ({"state": "stopped", "pending": 9}, ["backlog"]),
        ({"state": "recording", "ago_s": 23 * HOUR_S}, []),
        ({"state": "recording", "ago_s": 25 * HOUR_S}, ["contact"]),
    ],
)
def test_a_pause_a_backlog_and_a_long_silence_count(store, wearer, status, expected):
    report(store, "echo-01", model="own", **status)
    assert kinds(store, wearer) == expected


def test_a_device_that_was_never_heard_or_is_off_at_work_counts(store, wearer):
    assert kinds(store, wearer) == ["contact"]
    report(store, "echo-01", state="stopped", model="own")
    assert kinds(store, replace(wearer, work=WorkingHours(EVERY_DAY))) == ["contact"]
    assert kinds(store, enrol(store, Wearer("T02"))) == []


@pytest.mark.parametrize(
    ("state", "hours", "silent_h", "missed"),
    [
        ("recording", (8, 16), 0.4, None),
        ("recording", (8, 16), 2, "2 h 00 min"),
        ("lost", (8, 16), 0.75, "45 min"),
        ("stopped", (8, 11), 20, "3 h 00 min"),
        ("stopped", (6, 9), 2, None),
        ("lost", (22, 6), 20, "6 h 00 min"),
    ],
)
def test_silence_in_todays_working_hours_counts(store, wearer, state, hours, silent_h, missed):
    report(store, "echo-01", state=state, model="own", ago_s=silent_h * HOUR_S)
    work = WorkingHours(EVERY_DAY, *map(clock, hours))
    concerns = standing_of(store, replace(wearer, work=work)).concerns
    expected = [f"Off or out of range for {missed} of today's working hours"] if missed else []
    assert [concern.text for concern in concerns] == expected
    assert all("Out of range it still records" in concern.remedy for concern in concerns)
    assert kinds(store, replace(wearer, work=replace(work, days=()))) == []


def test_working_days_without_valid_time_count_until_a_good_one(store):
    wearer = enrol(store, Wearer("T02", NOON_ZONE, work=EVENINGS))
    midnight_s = wearer.day_span(wearer.today())[0]
    assign(store, "T02", "echo-02", midnight_s - 4 * DAY_S - HOUR_S)
    give_model(store, "T02", "own")
    wear(store, "echo-02", midnight_s - 3 * DAY_S, minutes(0, 60))
    wear(store, "echo-02", midnight_s - 2 * DAY_S, minutes(0, 90, bad_s=60.0))
    report(store, "echo-02", state="stopped", model="own")
    (concern,) = standing_of(store, wearer).concerns
    assert (concern.kind, "last 2 working days" in concern.text) == ("wear", True)

    days_off = {(wearer.today() - timedelta(days=ago)).weekday() for ago in (1, 2)}
    part_time = replace(EVENINGS, days=tuple(set(EVERY_DAY) - days_off))
    assert kinds(store, replace(wearer, work=part_time)) == []
    wear(store, "echo-02", midnight_s, minutes(0, 60))
    assert kinds(store, wearer) == []


@pytest.mark.parametrize(
    ("taught", "reported", "concerns"),
    [
        (TELLS_PRESSED, {"feedback": "every", "feedback_on": ("muscle_level", "pressed")}, 0),
        (TELLS_PRESSED, {"feedback": "off"}, 1),
        (TELLS_PRESSED, {"feedback": "every"}, 1),
        (
            SpeechScores(False, 8.0, None),
            {"feedback": "every", "feedback_on": ("pressed", "muscle_level")},
            1,
        ),
        (None, {"feedback": "every", "feedback_on": ("pressed", "muscle_level")}, 2),
    ],
)
def test_feedback_that_would_not_be_given_counts(store, wearer, taught, reported, concerns):
    give_model(store, "T01", "other", speech=taught)
    report(store, "echo-01", state="recording", model="other", **reported)
    cued = replace(wearer, feedback=Feedback("every", triggers=("pressed", "muscle_level")))
    assert kinds(store, cued) == ["feedback"] * concerns


@pytest.mark.parametrize(
    ("trigger", "sensor", "concerns"),
    [("voice_rest", False, 1), ("voice_rest", True, 0), ("voice_level", True, 1)],
)
def test_feedback_on_the_voice_needs_its_sensor(store, wearer, trigger, sensor, concerns):
    streams = (SignalStream(name=VOICE, source="alsa", rate_hz=8000),) if sensor else ()
    report(
        store,
        "echo-01",
        state="recording",
        model="own",
        feedback="every",
        feedback_on=(trigger,),
        streams=streams,
    )
    assert (
        kinds(store, replace(wearer, feedback=Feedback("every", triggers=(trigger,))))
        == ["feedback"] * concerns
    )


def test_the_next_step_follows_the_placement_and_the_devices_model(store):
    wearer = enrol(store, Wearer("T02", NOON_ZONE))

    def step():
        return next_step(store, standing_of(store, wearer)).page

    assert step() == ""
    assign(store, "T02", "echo-02", time.time() - 1)
    report(store, "echo-02", state="recording")
    place(store, "T02", passed=False)
    assert (step(), "placement" in kinds(store, wearer)) == ("fit", True)
    place(store, "T02", passed=True)
    assert (step(), "placement" in kinds(store, wearer)) == ("calibrate", False)
    give_model(store, "T02", "own", speech=replace(TELLS_PRESSED, reference_s=time.time() - DAY_S))
    assert step() == "calibrate"
    report(store, "echo-02", state="recording", model="own")
    assert step() == "check"
    give_model(store, "T02", "fresh", speech=replace(TELLS_PRESSED, reference_s=time.time()))
    report(store, "echo-02", state="recording", model="fresh")
    assert step() == "review"
