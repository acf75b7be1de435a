from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from echo_host.signals import survey
from echo_host.signals.audio import find_speech
from echo_host.signals.filters import Filter, fit_band, mains_stops
from echo_host.signals.frames import FramePower, frame_edges
from echo_host.signals.interference import interference
from echo_shared.errors import InputError
from echo_shared.recording import Gap, Recording

STAGES = (("highpass", 20.0), *mains_stops(60, 1, 130, 400))
SPANS = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=6)


def members(spans):
    return {sample for start, stop in spans for sample in range(start, stop)}


@given(SPANS, SPANS)
def test_span_arithmetic_is_that_of_sets(first, second):
    assert members(survey.merge(first)) == members(first)
    assert members(survey.intersect(survey.merge(first), survey.merge(second))) == members(first) & members(
        second
    )
    assert members(survey.subtract((5, 30), first)) == set(range(5, 30)) - members(first)


@pytest.mark.parametrize("steady_ends", [False, True])
def test_blocks_have_no_seams_and_equal_scipys_filter(rng, steady_ends):
    samples = rng.normal(size=(2, 400 * 140)) + 1000
    channels = Recording.from_array(samples, 400).channels
    blocks = list(Filter(400, 3, STAGES, steady_ends).blocks(channels, (0, samples.shape[1])))
    expected = samples
    for kind, edges in STAGES:
        expected = signal.sosfiltfilt(signal.butter(3, edges, kind, fs=400, output="sos"), expected)
    inner = slice(3000, -3000) if steady_ends else slice(None)
    assert [start for start, _ in blocks] == [0, 24_000, 48_000]
    np.testing.assert_allclose(
        np.hstack([block for _, block in blocks])[:, inner], expected[:, inner], atol=1e-6
    )


@pytest.mark.parametrize("hum_hz", [60, 60.02, 59.95])
def test_steady_ends_keep_hum_from_ringing_into_the_first_and_last_frames(rng, hum_hz):
    noise = rng.normal(size=(4, 1600))
    humming = noise + 50 * np.sin(2 * np.pi * hum_hz * np.arange(1600) / 400 + 1)
    ends = np.r_[:100, -100:0]
    assert Filter(400, 3, STAGES).apply(humming)[:, ends].std() > 5
    assert Filter(400, 3, STAGES, steady_ends=True).apply(humming)[:, ends].std() < 1.2


@given(st.lists(st.integers(0, 1000), max_size=5))
def test_frames_do_not_depend_on_blocks_and_do_not_drift(cuts):
    samples, edges = np.sin(np.arange(1000.0))[None], frame_edges(3, 1000, 62.5)
    power = FramePower(1, edges)
    for start, stop in pairwise(sorted({0, 1000, *cuts})):
        power.add(start, samples[:, start:stop])
    assert edges[-2] == 3 + 14 * 62.5
    np.testing.assert_allclose(
        power.rms()[:, 0], [np.sqrt(np.mean(samples[0, a:b] ** 2)) for a, b in pairwise(edges)]
    )


def test_the_survey_finds_missing_declared_and_filled_gaps_and_flat_channels(rng):
    samples = rng.normal(size=(3, 1000))
    samples[0, 100:150], samples[1, 300:500], samples[2] = np.nan, 0, 7
    recording = Recording(Recording.from_array(samples, 100).channels, gaps=(Gap(8, 0.5, "ch2"),))
    found = survey.survey(recording, (0, 1000))
    assert [channel.flat for channel in found] == [False, False, True]
    assert survey.unbroken((0, 1000), found) == [(0, 100), (150, 800), (850, 1000)]
    gaps, filled = survey.describe_gaps(found[:2], 100, "")
    assert all(value in gaps for value in ("2 gaps", "all channels", "1 s in all", "1.00 s"))
    assert "ch2 stands still for up to 2 s" in filled


def test_a_band_is_narrowed_with_a_note_or_refused():
    assert fit_band((20, 100), 250) == ((20, 100), [])
    band_hz, (note,) = fit_band((10, 500), 1000)
    assert band_hz == (10, 475)
    assert "1000 Hz is too low" in note
    with pytest.raises(InputError, match="1 Hz is too low"):
        fit_band((20, 100), 1)
    with pytest.raises(InputError, match="Start it at 1 Hz or above"):
        fit_band((0.001, 100), 1000)


def test_hum_at_the_other_mains_frequency_is_named(rng):
    samples = rng.normal(size=(2, 5000)) + 2 * np.sin(2 * np.pi * 50 * np.arange(5000) / 1000)
    found = interference(Recording.from_array(samples, 1000).channels, [(0, 5000)])
    assert "--mains 50" in found.wrong_mains(60)[0]
    assert found.wrong_mains(50) == []


def test_speech_is_found_beside_a_pop_and_across_blocks(rng):
    audio = rng.normal(0, 0.001, 40 * 4000)
    audio[28 * 4000 : 33 * 4000] *= 20
    audio[30 * 4000 + 900 : 30 * 4000 + 1100] = 1
    spans_s = find_speech(Recording.from_array(audio, 4000).channels[0]).spans_s
    np.testing.assert_allclose(spans_s, [[28, 33]], atol=0.03)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 8])
@pytest.mark.parametrize(
    "stage", [("highpass", 20), ("lowpass", 100), ("bandpass", (10, 450)), ("bandstop", (59, 61))], ids=str
)
def test_every_kind_and_order_of_filter_equals_scipys(rng, order, stage):
    samples = rng.normal(size=(2, 5000)) + 30
    expected = signal.sosfiltfilt(signal.butter(order, stage[1], stage[0], fs=2000, output="sos"), samples)
    np.testing.assert_allclose(Filter(2000, order, (stage,)).apply(samples), expected, atol=1e-8)
