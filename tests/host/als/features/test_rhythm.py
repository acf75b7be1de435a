import numpy as np
import pytest
from scipy import signal

from echo_host.als.catalog import CRITICAL_BANDS_HZ
from echo_host.als.features.rhythm import Envelopes, cochlear_bands, modulation_depth, rhythm_measures
from echo_shared.errors import InputError


def waves(*frequencies_hz, duration_s=20, rate_hz=100):
    times_s = np.arange(duration_s * rate_hz) / rate_hz
    return 1 + sum(0.3 * np.cos(2 * np.pi * hertz * times_s) for hertz in frequencies_hz)


def noisy_syllables(rate_hz):
    envelope = waves(1.3, 4.5, duration_s=4, rate_hz=rate_hz)
    samples = envelope * np.random.default_rng(0).normal(size=len(envelope))
    return samples - samples.mean()


@pytest.mark.parametrize(
    ("frequencies_hz", "share"), [((5,), 1), ((1.5,), 0), ((5, 20), 1 / 2), ((1, 5, 20), 1 / 3)]
)
def test_modulation_depth_is_thetas_share_without_the_mean(frequencies_hz, share):
    assert modulation_depth(waves(*frequencies_hz)) == pytest.approx(share, abs=1e-3)


@pytest.mark.parametrize(("frames", "points"), [(300, 2048), (3000, 4096)])
def test_modulation_depth_equals_scipys_periodogram_and_drops_nothing_past_20_seconds(frames, points):
    envelope = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=frames)) + 9
    hertz, power = signal.periodogram(envelope, 100, signal.windows.hamming(frames), points)
    expected = power[(hertz >= 2.5) & (hertz < 12)].sum() / power[1:].sum()
    assert modulation_depth(envelope) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("frequencies_hz", "synchrony"),
    [((2, 4, 23), (1, 0)), ((1.3, 6, 18), (0, 1)), ((1.3, 5, 23), (0, 0))],
)
def test_eq_5_is_one_at_two_to_one_and_at_three_to_one_only(frequencies_hz, synchrony):
    assert rhythm_measures(waves(*frequencies_hz))[1:] == pytest.approx(synchrony, abs=0.05)


@pytest.mark.parametrize("frames", [40, 500])
def test_eq_5_equals_that_of_scipys_zero_lag_filters(frames):
    envelope = np.random.default_rng(0).random(frames)
    filters = (
        signal.butter(4, band, "bandpass", fs=100, output="sos") for band in ((0.9, 2.5), (2.5, 12), (12, 40))
    )
    delta, theta, fast = (np.angle(signal.hilbert(signal.sosfiltfilt(sos, envelope))) for sos in filters)
    expected = [abs(np.exp(1j * phases).mean()) for phases in (2 * delta - theta, 3 * theta - fast)]
    assert rhythm_measures(envelope)[1:] == pytest.approx(expected)


def test_the_28_bands_are_equal_steps_on_greenwoods_map():
    edges, centres = cochlear_bands()
    places = np.log10(np.sort(np.r_[edges, centres]) / 165.4 + 0.88) / 2.1
    assert (len(centres), edges[0], edges[-1]) == pytest.approx((28, 100, 10000))
    assert np.diff(places) == pytest.approx(np.ptp(places) / 56)


@pytest.mark.parametrize("rate_hz", [600, 2000])
def test_the_semg_envelope_is_scipys_hilbert_envelope_at_100_hz(rate_hz):
    samples = noisy_syllables(rate_hz)
    expected = signal.resample(np.abs(signal.hilbert(samples)), 400)
    error = (Envelopes(samples, rate_hz).whole() - expected)[10:-10]
    assert error.std() < 0.03 * expected.mean()


@pytest.mark.parametrize("band_hz", CRITICAL_BANDS_HZ)
def test_a_critical_envelope_is_the_sum_of_its_narrow_bands_at_the_full_rate(band_hz):
    samples = noisy_syllables(22050)
    spectrum, hertz = np.fft.rfft(samples), np.fft.rfftfreq(len(samples), 1 / 22050)
    edges, centres = cochlear_bands()
    masks = [
        (hertz >= low) & (hertz < high)
        for low, high, centre in zip(edges, edges[1:], centres, strict=False)
        if band_hz[0] <= centre < band_hz[1]
    ]
    expected = signal.resample(
        sum(np.abs(signal.hilbert(np.fft.irfft(spectrum * mask))) for mask in masks), 400
    )
    error = (Envelopes(samples, 22050).critical(*band_hz) - expected)[20:-20]
    assert error.std() < 0.03 * expected.mean()


def test_a_modulated_tone_shows_in_its_own_band_alone():
    envelope = waves(5, duration_s=4, rate_hz=16000)
    found = Envelopes(envelope * np.sin(2 * np.pi * 2000 * np.arange(len(envelope)) / 16000), 16000)
    assert found.critical(1000, 3000)[20:-20] == pytest.approx(envelope[::160][20:-20], abs=0.03)
    assert found.critical(300, 800)[20:-20] == pytest.approx(0, abs=0.01)


def test_a_band_above_nyquist_and_speech_shorter_than_a_syllable_are_refused():
    with pytest.raises(InputError, match="nothing of 3000-8000 Hz"):
        Envelopes(noisy_syllables(4000), 4000).critical(3000, 8000)
    with pytest.raises(InputError, match="less than one slow syllable"):
        Envelopes(np.ones(300), 1000)
