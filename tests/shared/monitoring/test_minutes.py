import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from echo_shared.gestures import NECK_CHANNELS
from echo_shared.monitoring.minutes import Minutes
from echo_shared.monitoring.spans import Span
from echo_shared.monitoring.spectra import left_right_pair
from echo_shared.protocol.codec import decode_record, encode
from echo_shared.protocol.records import Minute, PrivacyPause, SignalGap
from echo_shared.quality import ChannelQuality

RATE = 5000
GOOD = ChannelQuality((), 5.0, 2.0, 0.0, 0.0, 1.0)
FLAT = ChannelQuality(("flat",), 0.0, 0.0, 0.0, 0.0, 0.0)


def finish(minutes, *spans):
    minutes.close_minute()
    for span in spans or [Span(0, 1e4, "rest")]:
        minutes.decided(span)


def summary(samples, active=lambda number: True):
    minutes = Minutes(RATE, (0, 1))
    for number, block in enumerate(np.split(samples, samples.shape[1] // 1250, axis=1)):
        minutes.valid(0.25, [GOOD] * len(block), block, active(number))
    finish(minutes)
    (minute,) = minutes.take()
    return minute


def driven(depth, seconds=60):
    """Two independent muscles whose amplitudes share a beta drive."""
    noise = np.random.default_rng(0).normal(size=(3, seconds * RATE))
    drive = signal.sosfilt(signal.butter(4, (15, 35), "bandpass", fs=RATE, output="sos"), noise[2])
    carriers = signal.sosfilt(signal.butter(4, (30, 450), "bandpass", fs=RATE, output="sos"), noise[:2])
    return carriers * (1 + depth * drive / drive.std())


@pytest.mark.parametrize("depth", [0.0, 0.15, 0.3])
def test_beta_coherence_agrees_with_scipy_at_the_full_rate(depth):
    rectified = np.abs(driven(depth))
    rectified -= rectified.mean(axis=1, keepdims=True)
    hertz, coherence = signal.coherence(*rectified, RATE, np.hamming(4096), detrend=False)
    minute = summary(driven(depth))
    assert minute.beta_coherence == pytest.approx(coherence[(hertz >= 15) & (hertz <= 35)].mean(), abs=0.01)
    assert (minute.beta_coherence > minute.beta_limit) == (depth > 0)


@pytest.mark.parametrize("depth", [0.0, 0.3])
def test_a_loud_burst_in_both_muscles_is_not_taken_for_common_drive(depth):
    envelope = np.ones(60 * RATE)
    envelope[20 * RATE : 24 * RATE] += 20 * np.hanning(4 * RATE)
    minute = summary(envelope * driven(depth))
    assert minute.beta_coherence > summary(driven(0.0)).beta_limit
    assert (minute.beta_coherence > minute.beta_limit) == (depth > 0)


def test_rest_does_not_dilute_the_coherence_and_too_little_activity_gives_none():
    samples = np.concatenate([driven(0.3, 20), driven(0.0, 40)], axis=1)
    expected = summary(driven(0.3, 20)).beta_coherence
    assert summary(samples, lambda number: number < 76).beta_coherence == pytest.approx(expected)
    assert summary(samples, lambda number: number < 4).beta_coherence is None


def test_rms_is_over_valid_time_and_median_frequency_over_activity():
    time = np.arange(10 * RATE) / RATE
    tones = np.sin(2 * np.pi * np.where(time < 5, [[80], [200]], 400) * time) * [[1], [3]]
    minute = summary(tones, lambda number: number < 20)
    assert minute.rms == pytest.approx((2**-0.5, 3 * 2**-0.5), rel=1e-3)
    assert minute.median_frequency_hz == pytest.approx((80, 200), abs=0.5)
    assert (minute.valid_s, minute.noise_floor) == (10, (2.0, 2.0))


def test_a_brief_fault_is_named_and_speech_is_counted():
    minutes = Minutes(RATE, None)
    for _ in range(20):
        minutes.valid(0.25, [GOOD, GOOD], np.ones((2, 1250)), True)
    minutes.bad(0.25, [GOOD, FLAT])
    finish(minutes, Span(0, 3, "speech"), Span(3, 4, "cough"), Span(4, 5, "rest"), Span(5, 5.25, "no_signal"))
    (minute,) = minutes.take()
    assert (minute.faults, minute.bad_s) == ((None, "flat"), 0.25)
    assert (minute.active_s, minute.speaking_s, minute.voicing_s) == (4, 3, 3)
    assert (minute.pressed_s, minute.undecided_s, minute.load, minute.gestures) == (None, None, None, ())


def test_speech_across_the_end_of_a_minute_counts_in_each_for_its_part():
    minutes = Minutes(RATE, None)
    for _ in range(63):
        minutes.valid(1.0, [GOOD], np.ones((1, RATE)), False)
    minutes.decided(Span(0, 58.5, "rest"))
    assert minutes.take() == []
    finish(minutes, Span(58.5, 62, "speech"), Span(62, 63, "rest"))
    assert [minute.speaking_s for minute in minutes.take()] == [1.5, 2]


def test_a_minute_without_valid_time_has_no_speaking_time():
    minutes = Minutes(RATE, None)
    minutes.bad(10, [GOOD, FLAT])
    finish(minutes, Span(0, 10, "no_signal"))
    assert [minute.speaking_s for minute in minutes.take()] == [None]


@given(
    st.lists(
        st.tuples(st.sampled_from(["valid", "bad", "gap", "paused"]), st.floats(0.001, 200)), max_size=30
    )
)
def test_every_second_is_accounted_for_once(pieces):
    minutes, now_s, totals = Minutes(250, (0, 1)), 0.0, dict.fromkeys(["valid", "bad", "gap", "paused"], 0.0)
    for state, length_s in pieces:
        if state == "gap":
            minutes.gap(now_s, length_s, "stall")
        elif state == "paused":
            minutes.paused(now_s, length_s)
        elif state == "bad":
            minutes.bad(length_s := length_s / 10, [GOOD, FLAT])
        else:
            minutes.valid(length_s := length_s / 10, [GOOD, GOOD], np.zeros((2, 62)), True)
        now_s += length_s
        totals[state] += length_s
    finish(minutes)
    records = [decode_record(encode(record)) for record in minutes.take()]
    found = [record for record in records if isinstance(record, Minute)]
    assert all(minute.duration_s <= 60.00001 for minute in found)
    assert [m.onset_s for m in found[1:]] == pytest.approx([m.onset_s + m.duration_s for m in found[:-1]])
    assert {state: sum(getattr(m, f"{state}_s") for m in found) for state in totals} == pytest.approx(totals)
    for kind, state in ((SignalGap, "gap"), (PrivacyPause, "paused")):
        assert sum(r.duration_s for r in records if isinstance(r, kind)) == pytest.approx(totals[state])


def test_pieces_of_one_gap_are_one_record_until_the_cause_changes():
    minutes = Minutes(RATE, None)
    for onset_s, cause in enumerate(["stall", "stall", "restart"]):
        minutes.gap(onset_s, 1.0, cause)
    finish(minutes)
    assert [(gap.onset_s, gap.duration_s, gap.cause) for gap in minutes.take()[:-1]] == [
        (0, 2, "stall"),
        (2, 1, "restart"),
    ]


def test_the_pair_is_found_by_name_and_never_guessed():
    assert left_right_pair(NECK_CHANNELS) == (2, 3)
    assert left_right_pair(["Right SCM", "ECG", "Left SCM"]) == (2, 0)
    assert left_right_pair(["ch1", "ch2"]) is None
