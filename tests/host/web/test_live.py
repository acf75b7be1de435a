"""A clinic's steps through the API, with a simulated device in its own process, over the real broker."""

import io
import re

import numpy as np
import pytest

from echo_host.store import Store, queries
from echo_host.study.capture.prompts import PASSAGE
from echo_host.study.capture.sessions import find_session, trial_signals
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.model import model_from_bytes
from echo_shared.protocol.records import Cue
from tests.delivery import stored
from tests.support import wait_until

pytestmark = pytest.mark.slow
DEVICE = "sim-T01"


@pytest.fixture(scope="module")
def clinic(served):
    """T01 is calibrated and their device is on, with their model."""
    served.call("POST", "/wearers", {"pseudonym": "T01", "simulated_seed": 1, "mains_hz": 50})
    served.call("POST", "/wearers/T01/simulator")
    served.calibration = begin(served, "calibration", rounds=5)
    served.call("POST", f"{served.calibration}/fill")
    served.model = served.call("POST", f"{served.calibration}/train")
    assert served.online(DEVICE)["model"] is None
    served.call("POST", f"/models/{served.model['key']}/deploy")
    return served


def begin(clinic, kind, **more):
    return f"/sessions/{clinic.call('POST', '/wearers/T01/sessions', {'kind': kind, **more})['key']}"


def perform(clinic, session, position):
    """As a person would, it tries again after a take that failed on a busy machine."""
    for _ in range(4):
        clinic.call("POST", f"{session}/trials/{position}/cue", {"countdown_s": 2})
        if (answer := clinic.client.post(f"/api{session}/trials/{position}/keep")).is_success:
            return answer.json()
    return pytest.fail(answer.text)


def status(clinic):
    with Store(clinic.hub.folder) as store:
        return queries.devices(store)[0].status


def takes(clinic, session):
    with Store(clinic.hub.folder) as store:
        return [
            signal.samples
            for _, signal in trial_signals(store, find_session(store, int(session.rpartition("/")[2])))
        ]


def test_the_deployed_model_is_the_one_that_was_trained(clinic):
    wait_until(lambda: status(clinic).model == clinic.model["id"])
    assert (
        model_from_bytes(clinic.client.get(f"/api/models/{clinic.model['key']}/file").content).model_id
        == clinic.model["id"]
    )
    assert clinic.call("GET", "/wearers/T01/models")[-1]["deployed_s"]
    assert clinic.call("GET", "/overview?first_day=2025-03-03")[0]["own_model"]


def test_the_device_follows_the_feedback_schedule(clinic):
    wearer = clinic.call("GET", "/wearers/T01")
    for feedback, expected in (({"mode": "nth"}, "nth"), ({"mode": "nth", "last_day": "2025-03-03"}, "off")):
        clinic.call("PUT", "/wearers/T01", wearer | {"feedback": feedback})
        wait_until(lambda mode=expected: status(clinic).feedback == mode)
    assert status(clinic).mains_hz == 50


def test_a_threshold_reaches_the_device_from_the_api_and_from_a_terminal(clinic, host):
    wanted = {"mode": "every", "triggers": ["muscle_level"], "muscle_level_percent": 60}
    clinic.call("PUT", "/wearers/T01/feedback", wanted)
    wait_until(lambda: status(clinic).muscle_level_percent == 60)

    def cues():
        with Store(clinic.hub.folder) as store:
            return {cue.record.trigger for cue in queries.records(store, Cue) if cue.record.given}

    wait_until(lambda: "muscle_level" in cues(), "speech above 60% to be cued", 300)
    assert 5 < wait_until(lambda: clinic.call("GET", "/wearers/T01/live")["level_percent"]) < 1000
    flags = ("--feedback-on", "pressed", "muscle_level", "--muscle-level", 130, "--data", clinic.hub.folder)
    shown = host("device", "send", DEVICE, "configure", *flags).out
    assert re.search(r"feedback_on +pressed, muscle_level\n.*muscle_level_percent +130", shown, re.DOTALL)
    clinic.call("PUT", "/wearers/T01/feedback", {})


def test_live_traces_follow_on_and_a_pause_hides_them(clinic):
    def passing():
        view = clinic.call("GET", "/wearers/T01/live")
        return view if all(verdict["passed"] for verdict in view["verdicts"]) else None

    first = wait_until(passing)
    assert first["traces"]["channels"] == list(NECK_CHANNELS)
    later = clinic.call("GET", "/wearers/T01/live", params={"run": first["run"], "after_s": first["next_s"]})
    assert later["traces"]["start_s"] >= first["next_s"] - 1e-3
    clinic.call("POST", "/wearers/T01/device/pause")
    assert "paused" in clinic.refusal("GET", "/wearers/T01/live", status=409)
    clinic.call("POST", "/wearers/T01/device/resume")
    wait_until(passing)


def test_placement_is_confirmed_with_a_swallow_and_two_vowels(clinic):
    session = begin(clinic, "placement")
    assert "once the swallow" in clinic.refusal("GET", f"{session}/placement")
    assert "Cue it first" in clinic.refusal("POST", f"{session}/trials/1/keep")
    for position in (1, 2, 3):
        perform(clinic, session, position)
    assert clinic.call("GET", f"{session}/placement")["passed"]


def test_a_trial_is_redone_and_a_check_is_finished_and_adapted_to(clinic):
    session = begin(clinic, "check")
    for position in (2, 8):
        perform(clinic, session, position)
    before = takes(clinic, session)
    redone = perform(clinic, session, 8)
    assert [np.array_equal(*pair) for pair in zip(before, takes(clinic, session), strict=True)] == [
        True,
        False,
    ]
    assert clinic.call("GET", "/wearers/T01/sessions")[0] == redone
    assert "once all" in clinic.refusal("POST", f"{session}/check")

    clinic.call("POST", f"{session}/fill")
    assert clinic.call("POST", f"{session}/check")["right"] >= 5
    referenced = clinic.call("POST", f"{session}/reference", {"deploy": True})
    assert (status(clinic).model, referenced["summary"]["reference_only"]) == (referenced["id"], True)
    adapted = clinic.call("POST", f"{session}/adapt", {"deploy": True})
    assert adapted["summary"]["adapted_from"] == clinic.model["id"]
    wait_until(lambda: status(clinic).model == adapted["id"])


def test_a_corrected_event_is_fetched_and_trained_on(clinic):
    perform(clinic, begin(clinic, "placement"), 2)
    key = wait_until(lambda: clinic.call("GET", "/feed"))[-1]["event"]["key"]
    traces = wait_until(lambda: clinic.client.post(f"/api/events/{key}/waveform").json().get("values"))
    assert len(traces) == 4
    clinic.call("PUT", f"/events/{key}/label", {"label": "cough"})
    trained = clinic.call("POST", f"{clinic.calibration}/train")
    assert (trained["summary"]["corrections"], trained["summary"]["trials"]) == (1, 105)
    assert trained["id"] != clinic.model["id"]


@pytest.mark.parametrize("analysis", ["network", "coherence"])
def test_a_span_is_fetched_and_analysed(clinic, analysis):
    wait_until(lambda: clinic.call("GET", "/wearers/T01/live")["next_s"] > 30)
    job = clinic.ended(clinic.call("POST", "/wearers/T01/analyses", {"analysis": analysis, "duration_s": 20}))
    assert job["error"] is None
    assert "imulated" in clinic.client.get(f"/api/jobs/{job['id']}/files/report.html").text
    assert sum(span["stop_s"] - span["start_s"] for span in clinic.call("GET", "/wearers/T01/signal")) > 10


def test_calibrate_in_a_terminal_stops_continues_redoes_and_deploys(clinic, host, monkeypatch):
    def calibrate(*flags):
        return host("calibrate", "T01", "--data", clinic.hub.folder, "--countdown", 2, "--json", *flags)

    first = calibrate("--new", "--rounds", 3, "--trials", 1)
    assert all(words in first.err for words in ("Pressed voice is", "1/76", "  2\n  1\n  NOW"))
    assert "Training needs" in calibrate("--train").error
    second = calibrate("--trials", 1)
    assert (second.json, PASSAGE[0] in second.err) == (first.json | {"recorded": 2}, True)
    assert calibrate("--redo", 2).json["recorded"] == 2
    trained = calibrate("--fast").json
    assert (trained["session"], trained["recorded"], trained["deployed"]) == (
        first.json["session"],
        76,
        False,
    )

    terminal = io.StringIO("y\n")
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    deployed = calibrate("--train").json
    assert deployed["deployed"]
    wait_until(lambda: status(clinic).model == deployed["model"]["id"])
    checked = calibrate("--check", "--fast", "--adapt").json
    assert checked["deployed"] != checked["check"]["holds"]
    assert checked["reference"] == {"model": status(clinic).model, "deployed": True}
    longer = calibrate("--session", first.json["session"], "--add-rounds", 1, "--trials", 1).json
    assert (longer["recorded"], longer["trials"]) == (77, 90)


def test_a_hand_over_switches_the_last_wearers_simulator_off(clinic):
    """It and the next test end T01's study, so they come last."""
    wait_until(lambda: stored(clinic.hub.folder))
    clinic.call("POST", "/wearers", {"pseudonym": "T02", "simulated_seed": 2})
    clinic.call("POST", "/wearers/T02/assignments", {"device": DEVICE})
    wait_until(lambda: status(clinic).state in ("stopped", "lost"))
    clinic.call("POST", "/wearers/T02/simulator")
    clinic.online(DEVICE)
    assert [row["own_model"] for row in clinic.call("GET", "/overview?first_day=2025-03-03")] == [None, False]


def test_withdrawal_leaves_no_event_signal_model_or_job(clinic):
    assert clinic.call("DELETE", "/wearers/T01", {"confirm": "T01"})["records"] > 0
    assert clinic.call("GET", "/jobs") == stored(clinic.hub.folder) == []
    assert not list(clinic.hub.folder.rglob("*.echo"))
    with Store(clinic.hub.folder) as store:
        for table in ("chunks", "trials", "models", "corrections"):
            assert store.db.execute(f"SELECT count(*) FROM {table}").fetchone() == (0,)
