import numpy as np
import pytest
from scipy.linalg import logm
from scipy.signal import resample

from echo_shared.higusss import Measurer, Recipe, features
from echo_shared.higusss.measuring import watched_count
from echo_shared.higusss.spectrum import Spectrum

SPECTRAL = Recipe("envelope", log_features=True, extras="spectral", slow=True)
WAVE = np.array([1.0, -3, 2, 4, 4, 1, -2, 5, -2, 100])


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_equation_1_is_the_mean_absolute_value_of_three_segments():
    assert features.Segments(len(WAVE), 3).means(np.abs([WAVE]))[0] == pytest.approx([2, 3, 3])


def test_zero_crossings_are_counted_within_each_segment():
    assert features.Segments(len(WAVE), 3).zero_crossings(WAVE[None]).tolist() == [[2, 0, 2]]


def test_hudgins_features_by_hand():
    assert features.hudgins(np.array([1.0, -1, 2, 3, -3])).tolist() == [2, 3, 2, 12]


def test_the_amplitude_shape_of_gaussian_noise_is_known():
    rows = noise(200_000)
    expected = [np.log(2 / np.pi) / 2, 0]
    assert np.ravel(features.AmplitudeShape(len(rows)).measure(rows, np.abs(rows))) == pytest.approx(
        expected, abs=0.01
    )
    lopsided = np.array([2.0, -1, -1])
    assert features.AmplitudeShape(3).measure(lopsided, np.abs(lopsided))[1] == pytest.approx([(4 - 2) / 6])


def test_band_covariances_are_the_matrix_logarithm_of_the_cross_spectrum():
    spectrum = Spectrum(1000.0, 3, 1000, slow=False)
    bins = spectrum.transform(noise(3, 3) @ noise(3, 1000))
    lowest_band = bins[:, 20:75]
    matrix = lowest_band @ lowest_band.conj().T
    expected = logm(matrix + 1e-3 * np.trace(matrix) / 3 * np.eye(3))
    found = spectrum.band_covariances(bins)[0]
    assert found[:6] == pytest.approx(expected.real[np.triu_indices(3)])
    assert found[24:27] == pytest.approx(expected.imag[np.triu_indices(3, 1)])


def test_a_window_is_measured_alike_alone_and_in_a_batch():
    measure, windows = Measurer(SPECTRAL, 1000.0, 4, 500), noise(40, 4, 500)
    assert measure(windows).extras[33] == pytest.approx(measure(windows[33:34]).extras[0])


def test_gain_moves_only_the_features_that_novelty_watches_and_the_slow_power():
    measure, window = Measurer(SPECTRAL, 1000.0, 4, 500), noise(1, 4, 500)
    moved = np.flatnonzero(np.abs(measure(10 * window).extras - measure(window).extras)[0] > 1e-6)
    assert np.sum(moved < watched_count(SPECTRAL, 4)) == 3 * 4 + 4 * 4
    assert np.sum(moved >= watched_count(SPECTRAL, 4)) == 4


def test_a_higher_rate_gives_the_same_features():
    window = noise(1, 4, 500)
    slow = Measurer(SPECTRAL, 1000.0, 4, 500)(window)
    fast = Measurer(SPECTRAL, 5000.0, 4, 2500)(resample(window, 2500, axis=-1))
    watched = watched_count(SPECTRAL, 4)
    assert fast.extras[0, :watched] == pytest.approx(slow.extras[0, :watched], abs=0.03)


@pytest.mark.parametrize("recipe", [SPECTRAL, Recipe(), Recipe(None, extras="hudgins")])
@pytest.mark.parametrize(("rate_hz", "channels", "length"), [(100.0, 1, 10), (250.0, 4, 25), (5e4, 2, 5000)])
def test_silence_and_the_smallest_windows_give_finite_features(recipe, rate_hz, channels, length):
    windows = np.array([np.zeros((channels, length)), noise(channels, length)])
    measures = Measurer(recipe, rate_hz, channels, length)(windows)
    assert all(np.isfinite(part).all() for part in (measures.shapes, measures.segments, measures.extras))


def test_the_memory_layout_of_windows_changes_no_feature():
    measure, windows = Measurer(SPECTRAL, 1000.0, 4, 500), noise(3, 4, 500)
    assert measure(np.asfortranarray(windows)).extras == pytest.approx(measure(windows).extras)


@pytest.mark.parametrize("channels", [1, 4, 16])
def test_every_windows_logarithm_is_that_of_its_own_cross_spectrum_and_no_input_changes(channels):
    spectrum, rows = Spectrum(5000.0, channels, 5001, slow=True), noise(3 * channels, 5001)
    bins = spectrum.transform(rows)
    kept = bins.copy()
    found = spectrum.band_covariances(bins)
    np.testing.assert_array_equal(bins, kept)
    for window, own in zip(bins.reshape(3, channels, -1), found, strict=True):
        matrix = window[:, 20:75] @ window[:, 20:75].conj().T
        expected = logm(matrix + 1e-3 * np.trace(matrix) / channels * np.eye(channels))
        upper = expected.real[np.triu_indices(channels)]
        assert own[: len(upper)] == pytest.approx(upper)
