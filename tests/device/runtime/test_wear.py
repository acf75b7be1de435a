"""Buttons, battery, signal quality and feedback, through the whole runtime."""

import sys

import pytest

from echo_device.config import Config
from echo_device.runtime.loop import power_off
from echo_host.learning import train
from echo_shared.amplifier import NOISE_UV
from echo_shared.errors import DeviceError, EchoWarning
from echo_shared.protocol import commands
from echo_shared.protocol.records import (
    ActivityBout,
    Cue,
    Gesture,
    Marker,
    Minute,
    Notice,
    PrivacyPause,
    SignalGap,
)
from echo_shared.wearer.session import SPEECH_CALIBRATION, simulate_steps
from tests.device.runtime.rig import in_outbox, overlaps, worn
from tests.support import wait_until


def test_the_mark_button_is_committed_at_once(state):
    with worn(state) as rig:
        pressed_s = rig.wear(1)
        pending = rig.wearable.status().pending
        rig.press("mark_button")
        assert rig.wearable.status().pending == pending + 1
    assert in_outbox(state, Marker) == [Marker(onset_s=pressed_s)]


def test_nothing_is_recorded_stored_or_shown_in_a_pause(state, model_path):
    with worn(state, model=model_path) as rig:
        start_s = rig.wear(6)
        rig.press("pause_button")
        stop_s = rig.wear(8)
        assert (rig.pin("led").state, rig.wearable.status().state) == (True, "paused")
        for command in (commands.Watch(), commands.Prompt(label="a"), commands.Resume()):
            with pytest.raises(DeviceError, match="wearer"):
                rig.ask(command)
        rig.press("pause_button")
        assert rig.ask(commands.Watch()).onset_s == pytest.approx(stop_s)
        rig.wear(6)
        chunks = rig.fetch()
    assert [(p.onset_s, p.onset_s + p.duration_s) for p in rig.of(PrivacyPause)] == [
        pytest.approx((start_s, stop_s))
    ]
    assert {event.onset_s > start_s for event in rig.of(Gesture)} == {False, True}
    assert not any(overlaps(event, start_s + 1e-6, stop_s - 1e-6) for event in rig.of(Gesture))
    assert not any(c.start_s < stop_s - 1e-6 and c.start_s + c.duration_s > start_s + 1e-6 for c in chunks)
    assert sum(chunk.duration_s for chunk in chunks) == pytest.approx(rig.of(Minute)[0].valid_s)


def test_a_pause_outlasts_a_restart_and_stays_the_wearers(state):
    with worn(state) as rig:
        rig.press("pause_button")
        rig.ask(commands.Pause())
    with worn(state) as rig:
        rig.wear(2)
        with pytest.raises(DeviceError, match="only the wearer"):
            rig.ask(commands.Resume())
        assert not list(state.glob("raw/*"))
        rig.press("pause_button")
    with worn(state) as rig:
        assert rig.wearable.status().state == "recording"


def test_the_host_ends_its_own_pause(state):
    with worn(state) as rig:
        assert rig.ask(commands.Pause()).status.state == "paused"
        assert rig.ask(commands.Resume()).status.state == "recording"


def test_a_short_press_of_power_restarts_acquisition_and_records_the_gap(state):
    with worn(state) as rig:
        rig.wear(1)
        rig.press("power_button")
        rig.wear(2)
        assert (rig.wearable.status().state, rig.wearable.shutting_down) == ("recording", False)
    assert [gap.cause for gap in rig.of(SignalGap)] == ["restart"]


def test_holding_power_shuts_down(state):
    with worn(state, hold_s=0.01) as rig:
        rig.pin("power_button").drive_low()
        wait_until(lambda: rig.wear(0.1) and rig.wearable.shutting_down)
    assert [notice.code for notice in in_outbox(state, Notice)] == ["shutdown"]


def test_a_draining_battery_warns_and_ends_the_run_but_never_this_machine(device, state, tmp_path):
    (tmp_path / "echo.toml").write_text(f'power_off = ["touch", "{tmp_path / "off"}"]\nrate = 500')
    flags = [
        "--device-id",
        "d1",
        "--simulate",
        "600",
        "--script",
        "rest",
        "--fast",
        "--battery-hours",
        "0.05",
        "--json",
    ]
    ran = device("run", "--config", tmp_path / "echo.toml", "--state", state, *flags)
    assert 170 < ran.json["signal_s"] < 185
    speaking_s = sum(minute.speaking_s or 0 for minute in in_outbox(state, Minute))
    assert ran.json["speaking_s"] == pytest.approx(speaking_s)
    assert [notice.code for notice in in_outbox(state, Notice)] == ["battery_low", "shutdown"]
    assert sum(minute.duration_s for minute in in_outbox(state, Minute)) == pytest.approx(
        ran.json["signal_s"]
    )
    assert not (tmp_path / "off").exists()


def test_a_real_board_runs_its_power_off_command_and_reports_a_failure(tmp_path):
    power_off(Config(power_off=("touch", str(tmp_path / "off"))))
    assert (tmp_path / "off").exists()
    with pytest.warns(EchoWarning, match="did not power off"):
        power_off(Config(power_off=(sys.executable, "-c", "raise SystemExit(1)")))


@pytest.mark.parametrize("fault", ["detached", "flat", "clipping"])
@pytest.mark.parametrize("start_s", [5.0, 5.22])
def test_bad_signal_gives_no_events_and_is_named(state, model_path, fault, start_s):
    with worn(state, model=model_path, fault=(f"{fault}:2@{start_s}+6",)) as rig:
        rig.wear(8)
        assert rig.wearable.status().faults == (None, fault, None, None)
        rig.wear(10)
    events, (minute,) = rig.of(Gesture), rig.of(Minute)
    assert not any(overlaps(event, start_s, start_s + 6) for event in events)
    assert any(event.onset_s > start_s + 6 for event in events)
    assert (minute.faults, minute.bad_s) == ((None, fault, None, None), pytest.approx(6.5, abs=0.5))


def test_the_gate_is_what_keeps_those_events_out(state, model_path):
    with worn(state, model=model_path, fault=("clipping:2@5+6",), gate=False) as rig:
        rig.wear(14)
    assert any(overlaps(event, 5, 11) for event in rig.of(Gesture)) or rig.of(Minute)[0].voicing_s > 5
    assert rig.of(Minute)[0].bad_s == 0


def test_hum_is_reported_and_stops_no_event(state, model_path):
    with worn(state, model=model_path, fault=("mains:3",)) as rig:
        rig.wear(12)
    assert (rig.of(Minute)[0].faults, rig.of(Minute)[0].bad_s) == ((None, None, "mains", None), 0)
    assert len(rig.of(Gesture)) >= 3


@pytest.fixture(scope="module")
def speech_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("speech") / "model.echo"
    train(simulate_steps(0, SPEECH_CALIBRATION, rate_hz=1000.0, noise_uv=NOISE_UV)).save(path)
    return path


def speak(rig, label, sentences=3):
    for _ in range(sentences):
        rig.ask(commands.Prompt(label=label))
        rig.wear(5.5 if label.startswith("speech") else 7)


@pytest.mark.parametrize(
    ("label", "mode", "given"),
    [
        ("speech_pressed", "every", [True]),
        ("speech_pressed", "off", [False]),
        ("speech", "every", []),
        ("head_turn", "every", []),
    ],
)
def test_persistent_pressed_speech_moves_the_motor_as_scheduled(state, speech_model, label, mode, given):
    with worn(state, model=speech_model, script="rest", feedback=mode, persist_s=2.0) as rig:
        rig.wear(3)
        rig.pin("motor").clear_states()
        speak(rig, label)
        assert [cue.given for cue in rig.of(Cue)] == given
        if any(given):
            wait_until(lambda: len(rig.pin("motor").states) > 1)
        assert (len(rig.pin("motor").states) > 1) == any(given)
    (minute,) = rig.of(Minute)
    assert minute.active_s == pytest.approx(sum(bout.duration_s for bout in rig.of(ActivityBout)))
    assert minute.speaking_s == pytest.approx(0 if label == "head_turn" else 13.5, abs=1)
    assert (minute.pressed_s > minute.speaking_s / 2) == (label == "speech_pressed")


def test_a_model_that_was_not_taught_speech_reports_no_pressed_time_and_gives_no_cue(state, model_path):
    with worn(state, model=model_path, script="rest", feedback="every", persist_s=2.0) as rig:
        rig.wear(3)
        speak(rig, "speech_pressed")
    (minute,) = rig.of(Minute)
    assert (minute.pressed_s, minute.undecided_s, minute.load, rig.of(Cue)) == (None, None, None, [])
    assert minute.speaking_s == pytest.approx(13.5, abs=1)
