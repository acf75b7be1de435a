"""A whole wearable with a voice sensor."""

from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile
from msgspec.structs import replace

from echo_device.config import load_config
from echo_device.delivery import read_clocks
from echo_device.runtime import assembly
from echo_shared.errors import DeviceError, InputError
from echo_shared.protocol import commands
from echo_shared.protocol.records import Cue, Gesture, Minute, Notice
from echo_shared.protocol.streams import stream_named
from echo_shared.protocol.voice import LevelCalibration
from tests.alsa import RATE_HZ, FileCard, talk
from tests.device.runtime.rig import worn


@pytest.fixture
def card(tmp_path, monkeypatch):
    return FileCard(tmp_path, monkeypatch)


def sound_file(tmp_path, samples):
    soundfile.write(tmp_path / "voice.flac", samples, RATE_HZ)
    return tmp_path / "voice.flac"


def test_without_a_sensor_there_are_no_voice_measures(state):
    with worn(state) as rig:
        rig.wear(2)
        assert [stream.name for stream in rig.wearable.run.streams] == ["emg"]
        assert rig.ask(commands.Watch()).voice is None
        with pytest.raises(DeviceError, match="no voice sensor"):
            rig.ask(commands.CalibrateVoice(None))
    (minute,) = rig.of(Minute)
    assert (minute.phonation_s, minute.voice) == (None, None)


def test_alsa_and_a_replay_give_the_same_minute(tmp_path, card):
    codes = card.plug_in(talk(12))
    minutes = []
    for name, value in (("voice_device", "neck"), ("replay_voice", sound_file(tmp_path, codes))):
        with worn(tmp_path / name, script="rest", **{name: value}) as rig:
            rig.wear(10)
            assert stream_named(rig.wearable.run.streams, "voice").rate_hz == RATE_HZ
        minutes += rig.of(Minute)
    assert minutes[0].phonation_s == pytest.approx(5, abs=0.25)
    assert minutes[0].phonation_s == pytest.approx(minutes[1].phonation_s, abs=0.02)
    assert minutes[0].voice.cycle_dose == pytest.approx(200 * minutes[0].phonation_s, rel=0.01)


def test_a_lost_sensor_costs_only_the_voice_measures_and_comes_back(tmp_path, card):
    with worn(tmp_path / "plain", script="school") as plain:
        plain.wear(20)
    with worn(tmp_path / "lost", script="school", voice_device="neck") as lost:
        lost.wear(20)
        status = lost.wearable.status()
    assert [stream.faults for stream in status.streams] == [(None,) * 4, ("lost",)]
    assert [notice.code for notice in lost.of(Notice)] == ["voice_sensor"]
    (expected,), (minute,) = plain.of(Minute), lost.of(Minute)
    assert (minute.valid_s, minute.speaking_s) == (expected.valid_s, expected.speaking_s)
    assert minute.speaking_s > 5
    assert (minute.phonation_s, minute.voice.fault) == (None, "lost")

    with worn(tmp_path / "back", script="rest", voice_device="neck") as rig:
        rig.wear(3)
        card.plug_in(talk(10))
        rig.wear(7)
        assert rig.wearable.status().problems == ()
    assert 5 <= rig.of(Minute)[0].voice.valid_s <= 7.2


@pytest.mark.parametrize(("seconds", "notices"), [(5, []), (2, ["voice_sensor"])])
def test_a_replay_is_reported_only_if_it_ends_before_the_semg(state, tmp_path, seconds, notices):
    with worn(state, simulate=5, replay_voice=sound_file(tmp_path, talk(seconds))) as rig:
        while not rig.wearable.source.ended:
            rig.wearable.step()
    assert [notice.code for notice in rig.of(Notice)] == notices
    assert rig.of(Minute)[0].voice.valid_s == pytest.approx(seconds, abs=0.02)


def test_a_pause_stops_the_recorder_and_counts_nothing(state, card):
    card.plug_in(talk(10))
    with worn(state, script="rest", voice_device="neck") as rig:
        rig.wear(4)
        rig.press("pause_button")
        rig.wear(5)
        assert "arecord" not in [child.name() for child in psutil.Process().children()]
        rig.press("pause_button")
        rig.wear(4)
    (minute,) = rig.of(Minute)
    assert minute.paused_s > 5
    assert minute.voice.valid_s == pytest.approx(minute.valid_s, abs=0.05)
    assert minute.voice.fault is None


def test_speech_needs_voice(tmp_path):
    rustle = np.random.default_rng(0).normal(0, 3e-4, 21 * RATE_HZ)
    rustle.reshape(-1, RATE_HZ // 2)[:, :2000] *= 20
    speaking_s = []
    for name, value in (("simulate_voice", True), ("replay_voice", sound_file(tmp_path, rustle))):
        with worn(tmp_path / name, script="school", **{name: value}) as rig:
            rig.wear(20)
        speaking_s.append(rig.of(Minute)[0].speaking_s)
    assert speaking_s[0] > 5
    assert speaking_s[1] == 0


def test_recognised_coughs_are_not_phonation(state, model_path):
    with worn(state, script="rest", model=model_path, simulate_voice=True) as rig:
        for _ in range(3):
            rig.wear(3)
            rig.ask(commands.Prompt("cough", 0.2))
        rig.wear(4)
    (minute,) = rig.of(Minute)
    coughs = sum(gesture.label == "cough" for gesture in rig.of(Gesture))
    # The second half of a simulated cough is voiced, which is a quarter of a second.
    assert coughs >= 2
    assert minute.voice.excluded_s == pytest.approx(0.25 * coughs, abs=0.06)
    assert minute.phonation_s == pytest.approx(0.25 * (3 - coughs), abs=0.03)


def test_a_calibration_gives_spl_and_cues_on_level_until_the_run_ends(state, tmp_path):
    calibration = LevelCalibration(slope=1, intercept_db=110, folds="female")
    settings = {"script": "rest", "replay_voice": sound_file(tmp_path, talk(12))}
    with worn(state, **settings) as rig:
        rig.ask(commands.Configure(feedback="every", feedback_on=("voice_level",), voice_level_db=80))
        rig.wear(5)
        assert rig.of(Cue) == []
        assert rig.ask(commands.CalibrateVoice(calibration)).status.voice_calibration == calibration
        rig.wear(5)
        assert rig.ask(commands.Watch()).voice.spl_db == pytest.approx(84, abs=0.3)
    assert [(cue.trigger, cue.given) for cue in rig.of(Cue)] == [("voice_level", True)]
    assert rig.of(Minute)[0].voice.distance_dose_m > 3
    with worn(state, **settings) as rig:
        status = rig.wearable.status()
    assert (status.voice_calibration, status.voice_level_db) == (None, 80)


@pytest.mark.parametrize(
    ("boot", "hours", "is_kept"), [(None, 1, True), (None, 19, False), ("another-boot", 1, False)]
)
def test_a_calibration_outlasts_the_program_but_not_the_day_or_the_power(
    state, tmp_path, monkeypatch, boot, hours, is_kept
):
    calibration = LevelCalibration(slope=1, intercept_db=110)
    settings = {"script": "rest", "replay_voice": sound_file(tmp_path, talk(2))}
    with worn(state, **settings) as rig:
        rig.ask(commands.CalibrateVoice(calibration))
    now = read_clocks()
    later = replace(now, boot=boot or now.boot, boot_s=now.boot_s + 3600 * hours)
    monkeypatch.setattr(assembly, "_start", lambda *_: later)
    with worn(state, **settings) as rig:
        rig.wear(1)
        assert rig.wearable.status().voice_calibration == (calibration if is_kept else None)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"replay_voice": Path("a.wav")}, "--replay"),
        ({"simulate_voice": True}, "--simulate"),
        ({"simulate": 1.0, "simulate_voice": True, "voice_device": "neck"}, "one voice sensor"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        load_config(None, flags)
