"""The activity detector on made-up levels: rest at 0, with a spread like that of real frames."""

import numpy as np
import pytest

from echo_shared.speech.activity import ActivityDetector, ActivitySettings
from echo_shared.speech.levels import LevelMeter

FRAMES_A_SECOND = 25


def talk(seconds, spoken_s=4.0, pause_s=1.0):
    return np.arange(seconds * FRAMES_A_SECOND) / FRAMES_A_SECOND % (spoken_s + pause_s) < spoken_s


def quiet(seconds):
    return np.zeros(seconds * FRAMES_A_SECOND, bool)


def detect(speaking, noise=1.0, gain=1.0, settings=None):
    random = np.random.default_rng(0)
    syllables = np.exp(random.normal(0, 0.4, len(speaking) // 5 + 1)).repeat(5)[: len(speaking)]
    levels = np.log(gain * np.hypot(noise, 4 * speaking * syllables)) + random.normal(
        0, 0.2, (4, len(speaking))
    )
    detector = ActivityDetector(settings or ActivitySettings(), 4)
    seconds = np.split(levels, len(speaking) // FRAMES_A_SECOND, axis=1)
    return np.concatenate([*map(detector.push, seconds), detector.interrupt()])


def test_the_floor_does_not_creep_up_in_twenty_minutes_of_lecturing():
    speaking = np.concatenate((quiet(20), talk(1200)))
    last = slice(-120 * FRAMES_A_SECOND, None)
    assert (detect(speaking)[last] == speaking[last]).mean() > 0.95


@pytest.mark.parametrize("settings", [ActivitySettings(), ActivitySettings(contrast=1.0)])
def test_twenty_minutes_of_rest_that_dips_now_and_then_do_not_become_speech(settings):
    speaking = np.concatenate((quiet(20), talk(60), quiet(1200), talk(60)))
    dipping = np.where(np.arange(len(speaking)) % 125 < 15, 0.75, 1.0)
    active = detect(speaking, dipping, settings=settings)
    assert active[81 * FRAMES_A_SECOND : -61 * FRAMES_A_SECOND].mean() < 0.005
    assert (active == speaking)[-60 * FRAMES_A_SECOND :].mean() > 0.9


def test_two_minutes_of_speech_without_a_pause_stay_speech():
    assert detect(np.concatenate((quiet(20), ~quiet(120))))[-60 * FRAMES_A_SECOND :].mean() > 0.9


def test_gain_changes_no_decision():
    speaking = np.concatenate((quiet(10), talk(60)))
    np.testing.assert_array_equal(detect(speaking, gain=1e-6), detect(speaking, gain=40))


@pytest.mark.parametrize("factor", [1.4, 5])
def test_the_floor_follows_noise_that_jumps_at_rest_within_about_ten_seconds(factor):
    noise = np.where(np.arange(120 * FRAMES_A_SECOND) < 60 * FRAMES_A_SECOND, 1.0, factor)
    assert detect(quiet(120), noise).sum() < 12 * FRAMES_A_SECOND


def test_the_floor_follows_a_change_of_posture_though_rest_wanders_as_a_real_necks_does():
    times_s = np.arange(400 * FRAMES_A_SECOND) / FRAMES_A_SECOND
    noise = np.where(times_s < 60, 1.0, 3.0) * np.exp(0.1 * np.sin(2 * times_s))
    assert detect(quiet(400), noise).sum() < 20 * FRAMES_A_SECOND


def test_a_frames_level_is_its_rms_however_the_signal_is_cut():
    samples = np.random.default_rng(0).normal(size=(2, 2000))
    meter = LevelMeter(1000, 2)
    levels, load = map(np.hstack, zip(*map(meter.push, np.array_split(samples, 71, axis=1)), strict=True))
    np.testing.assert_allclose(np.exp(levels), np.sqrt(np.square(samples).reshape(2, 50, 40).mean(axis=2)))
    np.testing.assert_allclose(np.exp(load[:, -1]), np.sqrt(np.square(samples[:, -200:]).mean(axis=1)))
