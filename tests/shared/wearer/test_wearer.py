from functools import cache
from itertools import islice, takewhile

import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from echo_shared.errors import InputError
from echo_shared.gestures import GESTURES, NON_GESTURES
from echo_shared.wearer import ACTIONS, SimulatedWearer, follow_script, simulate_session

RATE_HZ = 2000
PEOPLE = range(8)


def trials(recording):
    samples = signal.lfilter(*signal.iirnotch(60, 30, fs=RATE_HZ), recording.data())
    for event in recording.events:
        yield (
            event.label,
            samples[:, round(event.onset_s * RATE_HZ) :][:, : round(event.duration_s * RATE_HZ)],
        )


@cache
def spoken(seed):
    found = list(trials(simulate_session(seed, ["speech", "speech_pressed", "rest"], 4, rate_hz=RATE_HZ)))
    return {label: np.hstack([part for name, part in found if name == label]) for label, _ in found}


def test_speech_is_as_weak_as_on_a_real_neck():
    """Real necks give 3 to 15 times the RMS of rest, with a median of 8, and O'Keeffe reports 4 to 11 uV."""
    speech, rest = (
        np.array([spoken(seed)[label].std(axis=1) for seed in PEOPLE]) for label in ("speech", "rest")
    )
    assert (speech / rest).min() > 3
    assert (speech / rest).max() < 15
    assert np.median(speech / rest) == pytest.approx(8, abs=1.5)
    assert 4 < np.median(speech) < 11


@pytest.mark.parametrize("seed", PEOPLE)
def test_the_median_frequency_is_60_to_120_hz(seed):
    frequency_hz, power = signal.welch(spoken(seed)["speech"], RATE_HZ, nperseg=1000)
    median_hz = frequency_hz[(power.cumsum(axis=1) > power.sum(axis=1, keepdims=True) / 2).argmax(axis=1)]
    assert ((median_hz >= 60) & (median_hz <= 120)).all()


def test_left_and_right_share_a_beta_rhythm_that_pressing_weakens():
    def coherence(label, low_hz, high_hz):
        left, right = np.abs([spoken(seed)[label][2:, :40_000] for seed in PEOPLE]).swapaxes(0, 1)
        frequency_hz, values = signal.coherence(left, right, RATE_HZ, nperseg=1000)
        return values[:, (frequency_hz >= low_hz) & (frequency_hz <= high_hz)].mean()

    assert coherence("speech", 15, 35) > 2 * coherence("speech", 80, 120)
    assert coherence("speech", 15, 35) > 2 * coherence("speech_pressed", 15, 35)


def test_channels_have_crosstalk_and_rest_has_mains():
    assert all(0.05 < np.corrcoef(spoken(seed)["speech"])[0, 1] < 0.6 for seed in PEOPLE)
    rest = SimulatedWearer(0, RATE_HZ, script="rest", mains_hz=50).read(10 * RATE_HZ)
    frequency_hz, power = signal.welch(rest, RATE_HZ, nperseg=2000)
    assert frequency_hz[40 + power[:, 40:].mean(axis=0).argmax()] == 50


def test_gestures_are_learnable_but_harder_on_another_day_and_person():
    def table(seed, **settings):
        found = list(trials(simulate_session(seed, GESTURES, 8, rate_hz=RATE_HZ, rest_s=0, **settings)))
        features = [np.log([part.std(axis=1), np.diff(part).std(axis=1)]).ravel() for _, part in found]
        return features, [label for label, _ in found]

    scores = []
    for seed in range(3):
        model = LinearDiscriminantAnalysis().fit(*table(seed))
        scores.append(
            [model.score(*trials) for trials in (table(seed, take=2), table(seed, day=1), table(seed + 9))]
        )
    same, other_day, other_person = np.mean(scores, axis=0)
    assert 0.55 < same < 0.97
    assert same > other_day > other_person
    assert other_person < 0.5


def test_how_the_stream_is_read_changes_no_sample():
    whole, wearer = SimulatedWearer(3).read(16_000), SimulatedWearer(3)
    parts = [wearer.read(count) for count in (1, 0, 1249, 1250, 7001, 6499)]
    np.testing.assert_array_equal(np.hstack(parts), whole)


def test_it_does_what_its_script_says_and_when():
    wearer = SimulatedWearer(1, RATE_HZ)
    power = np.square(np.diff(wearer.read(20 * RATE_HZ))).mean(axis=0)
    planned = list(takewhile(lambda action: action.onset_s < 20, follow_script("day", 1)))
    assert list(wearer.performed) == planned
    assert len(planned) >= 6
    assert {action.label for action in planned} <= set(GESTURES)
    for action in planned[:-1]:
        onset = round(action.onset_s * RATE_HZ)
        assert power[onset + 100 : onset + 600].mean() > 2 * power[onset - 500 : onset].mean()


def test_a_day_has_everything_in_it():
    day = {action.label for action in islice(follow_script("day", 0), 16)}
    assert set(ACTIONS) - day == {"rest", "speech_loud"}
    assert "speech_loud" in {action.label for action in islice(follow_script("school", 0), 200)}
    assert set(NON_GESTURES) < set(ACTIONS)


def test_a_prompt_breaks_off_the_script_for_a_while():
    wearer = SimulatedWearer(0, RATE_HZ)
    wearer.read(round(2.2 * RATE_HZ))
    action = wearer.perform("swallow")
    wearer.read(15 * RATE_HZ)
    broken_off, prompted, resumed, *_ = wearer.performed
    assert broken_off.duration_s <= 0.25
    assert prompted == action
    assert 2.45 <= action.onset_s <= 2.6
    assert resumed.onset_s > action.onset_s + 6


def test_skipping_keeps_the_scripts_time():
    wearer = SimulatedWearer(0, RATE_HZ)
    wearer.read(77)
    wearer.skip(3600 * RATE_HZ)
    wearer.read(20 * RATE_HZ)
    assert wearer.time_s == pytest.approx(3620 + 77 / RATE_HZ)
    planned = list(takewhile(lambda action: action.onset_s < wearer.time_s, follow_script("day", 0)))
    assert wearer.performed[-1] == planned[-1]


@pytest.mark.parametrize("rate_hz", [250, 1000, 5000])
def test_a_session_has_every_trial_at_any_rate(rate_hz):
    recording = simulate_session(2, ["a", "cough"], 3, rate_hz=rate_hz, day=1)
    assert sorted(event.label for event in recording.events) == ["a"] * 3 + ["cough"] * 3
    assert (recording.rate_hz, recording.session, recording.channels[0].unit) == (rate_hz, "2", "uV")
    last = recording.events[-1]
    assert recording.duration_s == pytest.approx(last.onset_s + last.duration_s + 1, abs=0.01)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: SimulatedWearer(-1), "0 or more"),
        (lambda: SimulatedWearer(0, 10), "200 to 50000"),
        (lambda: SimulatedWearer(script="opera"), "no script"),
        (lambda: SimulatedWearer().perform("wave"), "It knows"),
        (lambda: SimulatedWearer().perform("a", duration_s=0), "cannot be performed"),
        (lambda: simulate_session(repetitions=0), "at least one trial"),
    ],
)
def test_bad_settings_are_explained(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_school_day_has_lessons_of_speech_and_a_lunch_of_chewing():
    def share(label, from_minute, to_minute):
        actions = takewhile(lambda action: action.onset_s < 60 * to_minute, follow_script("school", 1))
        seconds = sum(
            a.duration_s for a in actions if a.label.startswith(label) and a.onset_s >= 60 * from_minute
        )
        return seconds / (60 * (to_minute - from_minute))

    assert 0.5 < share("speech", 0, 50) < 0.8
    assert share("chew", 0, 230) == 0
    assert share("chew", 231, 270) > 0.4
    assert share("speech_pressed", 130, 230) > 2 * share("speech_pressed", 0, 110)
