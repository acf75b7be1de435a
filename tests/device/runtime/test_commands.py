"""The host's commands, carried out by the whole runtime."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest

from echo_host.learning import train
from echo_shared.errors import DeviceError, EchoWarning, ModelError
from echo_shared.protocol import commands
from echo_shared.protocol.records import Gesture, Minute, Notice
from echo_shared.recognition import Recogniser
from echo_shared.signalpath import CausalFilter
from echo_shared.wearer import simulate_session
from tests.device.runtime.rig import RATE_HZ, worn


def test_a_new_wearer_is_recorded_until_a_model_arrives_and_no_signal_is_lost_in_a_swap(
    state, model, other_model
):
    with worn(state) as rig:
        first_s = rig.wear(6)
        assert rig.deploy(model).model == model.model_id
        second_s = rig.wear(8)
        status = rig.deploy(other_model)
        assert (status.model, status.previous_model) == (other_model.model_id, model.model_id)
        third_s = rig.wear(8)
        assert rig.ask(commands.Rollback()).status.model == model.model_id
        end_s = rig.wear(8)
    named = {
        (int(np.searchsorted([first_s, second_s, third_s], e.onset_s, "right")), e.model)
        for e in rig.of(Gesture)
    }
    assert named == {(1, model.model_id), (2, other_model.model_id), (3, model.model_id)}
    minutes = rig.of(Minute)
    assert [minute.onset_s for minute in minutes] == pytest.approx([0, first_s, second_s, third_s])
    assert sum(minute.valid_s for minute in minutes) == pytest.approx(end_s)
    assert [minute.gestures for minute in minutes] == [(), model.labels, other_model.labels, model.labels]
    assert [60 < hertz < 140 for hertz in minutes[-1].median_frequency_hz] == [True] * 4
    # A few brief gestures leave too few windows that count for any drive to show.
    assert 0 < minutes[-1].beta_coherence < minutes[-1].beta_limit < 1
    assert [notice.code for notice in rig.of(Notice)] == [
        "model_deployed",
        "model_deployed",
        "model_rolled_back",
    ]


def test_a_model_that_does_not_fit_is_refused_and_changes_nothing(state, session, model, model_path):
    data = model.to_bytes()
    refused = {
        "Hz": train([simulate_session(0, ("s", "t"), 4, rate_hz=2000)]).to_bytes(),
        "has 2 channels": train([session.select(["1", "2"])]).to_bytes(),
        "in that order": train([session.select(["2", "1", "3", "4"])]).to_bytes(),
        "damaged|cut short": data[:-100],
    }
    with worn(state, model=model_path) as rig:
        for message, content in refused.items():
            with pytest.raises(ModelError, match=message):
                rig.ask(commands.Deploy(sha256=hashlib.sha256(content).hexdigest(), model=content))
        with pytest.raises(ModelError, match="SHA-256"):
            rig.ask(commands.Deploy(sha256="0" * 64, model=data))
        with pytest.raises(DeviceError, match="no earlier model"):
            rig.ask(commands.Rollback())
        assert rig.wearable.status().model == model.model_id
    assert len(list(state.glob("models/*"))) == 1


def test_a_deployed_model_outlasts_restarts_until_another_is_given(
    state, session, model, other_model, model_path
):
    with worn(state, model=model_path) as rig:
        rig.deploy(other_model)
    with worn(state) as rig:
        assert rig.wearable.status().model == other_model.model_id
    with pytest.warns(EchoWarning, match="deployed model"), worn(state, model=model_path) as rig:
        assert rig.wearable.status().model == other_model.model_id
    newest = train([replace(session, events=session.events[:18])])
    newest.save(model_path)
    with worn(state, model=model_path) as rig:
        status = rig.wearable.status()
    assert (status.model, status.previous_model) == (newest.model_id, other_model.model_id)
    assert len(list(state.glob("models/*"))) == 2


def test_a_stored_model_that_is_damaged_gives_way_to_the_one_before(state, model, other_model):
    with worn(state) as rig:
        rig.deploy(model)
        rig.deploy(other_model)
    (path,) = state.glob(f"models/{other_model.model_id}*")
    path.write_bytes(path.read_bytes()[:500])
    with worn(state) as rig:
        rig.wear(1)
        assert (rig.wearable.status().model, rig.of(Notice)[0].code) == (model.model_id, "model_damaged")
        rig.deploy(other_model)
        rig.wear(1)
        assert rig.wearable.status().problems == ()


def test_the_latest_change_of_a_setting_wins(state):
    def settings(**flags):
        with worn(state, **flags) as rig:
            return rig.wearable.status().mains_hz, rig.wearable.status().feedback

    with worn(state, mains=50, feedback="every") as rig:
        assert rig.ask(commands.Configure(feedback="summary")).status.feedback == "summary"
    assert settings(mains=50, feedback="every") == (50, "summary")
    assert settings(feedback="nth") == (60, "nth")


def test_damaged_settings_are_set_aside_and_later_ones_refused(state):
    state.mkdir()
    (state / "settings.json").write_text('{"version": 1, "mo')
    with worn(state) as rig:
        rig.wear(1)
    assert (rig.of(Notice)[0].code, (state / "settings.damaged").exists()) == ("settings_damaged", True)
    (state / "settings.json").write_text('{"version": 2}')
    with pytest.raises(DeviceError, match=r"version 2.*Upgrade"), worn(state):
        pass


def test_fetched_signal_is_whole_and_gives_the_devices_own_events(state, model, model_path):
    with worn(state, model=model_path) as rig:
        end_s = rig.wear(20)
        samples = np.hstack([chunk.samples for chunk in rig.fetch()])
    assert samples.shape == (4, round(end_s * RATE_HZ))
    recogniser = Recogniser(model)
    again = recogniser.push(samples) + recogniser.finish()
    assert [event.label for event in again] == [event.label for event in rig.of(Gesture)]
    assert [e.onset_s for e in again] == pytest.approx([e.onset_s for e in rig.of(Gesture)], abs=0.03)


def test_a_long_fetch_comes_in_parts_with_nothing_twice(state):
    with worn(state, rate=5000.0) as rig:
        end_s = rig.wear(55)
        assert rig.ask(commands.Fetch(run=rig.wearable.run.id, start_s=0, stop_s=60)).next_s
        assert sum(chunk.duration_s for chunk in rig.fetch()) == pytest.approx(end_s)


def test_live_answers_join_up_into_the_filtered_signal(state):
    with worn(state) as rig:
        parts, after_s = [], 0.0
        for _ in range(4):
            rig.wear(0.7)
            live = rig.ask(commands.Watch(after_s=after_s))
            assert live.onset_s == pytest.approx(after_s)
            parts.append(np.frombuffer(live.samples, "<f4").reshape(4, -1))
            after_s += parts[-1].shape[1] / live.rate_hz
        raw = np.hstack([chunk.samples for chunk in rig.fetch()])
        end_s = rig.wear(10)
        assert rig.ask(commands.Watch(after_s=after_s)).onset_s == pytest.approx(end_s - 2)
    np.testing.assert_allclose(np.hstack(parts), CausalFilter.band_pass(RATE_HZ).push(raw), atol=0.3)


def test_a_wearer_at_rest_does_only_what_is_prompted(state, model_path):
    with worn(state, model=model_path, script="rest") as rig:
        rig.wear(2)
        cue_s = rig.ask(commands.Prompt(label="cough", delay_s=3)).onset_s
        rig.wear(10)
    (event,) = rig.of(Gesture)
    assert (event.label, 0 < event.onset_s - cue_s < 1.2) == ("cough", True)
