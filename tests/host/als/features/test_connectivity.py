from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from echo_host.als.features.connectivity import band_coherence, burst_epochs, epoch_spectra
from echo_shared.errors import InputError

RATE_HZ = 2000
EPOCHS = [slice(start, start + RATE_HZ) for start in (100, 2500, 5000)]
WINDOW = signal.windows.hamming(1024)


def test_eq_1_equals_scipys_spectra_pooled_over_the_epochs():
    random = np.random.default_rng(0)
    pair = random.normal(size=(2, 8000)) + random.normal(size=8000)
    rectified = np.abs(pair) - np.abs(pair).mean(axis=1, keepdims=True)

    def spectrum(a, b):
        return sum(
            signal.csd(rectified[a, epoch], rectified[b, epoch], RATE_HZ, WINDOW, 1024, 768, 4096, False)[1]
            for epoch in EPOCHS
        )

    coherence = np.abs(spectrum(0, 1)) ** 2 / (spectrum(0, 0) * spectrum(1, 1)).real
    hertz = np.fft.rfftfreq(4096, 1 / RATE_HZ)
    expected = [coherence[(hertz >= low) & (hertz < high)].mean() for low, high in pairwise((4, 12, 30, 60))]
    assert band_coherence(epoch_spectra(pair, RATE_HZ, EPOCHS))[0] == pytest.approx(expected, rel=1e-6)


def test_the_limit_uses_welchs_effective_count_in_each_epoch():
    overlaps = [WINDOW[256 * j :] @ WINDOW[: -256 * j] / (WINDOW @ WINDOW) for j in (1, 2, 3)]
    count = 3 * 4 / (1 + 2 * sum((1 - j / 4) * rho**2 for j, rho in enumerate(overlaps, start=1)))
    pair = np.random.default_rng(0).normal(size=(2, 8000))
    assert band_coherence(epoch_spectra(pair, RATE_HZ, EPOCHS))[1] == pytest.approx(
        1 - 0.05 ** (1 / (count - 1))
    )


@pytest.mark.parametrize(("band", "low_hz", "high_hz"), [(0, 4, 12), (1, 14, 29), (2, 33, 60)])
def test_a_common_drive_shows_in_its_own_band(band, low_hz, high_hz):
    random = np.random.default_rng(band)
    sections = signal.butter(8, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    drive = signal.sosfiltfilt(sections, random.normal(size=10 * RATE_HZ))
    pair = random.normal(size=(2, len(drive))) * (1 + 0.4 * drive / drive.std())
    means, limit = band_coherence(epoch_spectra(pair, RATE_HZ, burst_epochs(pair, RATE_HZ)))
    assert (means > limit).tolist() == [number == band for number in range(3)]


def test_epochs_are_centred_on_the_bursts_disjoint_and_inside_the_sentence():
    times_s = np.arange(int(3.6 * RATE_HZ)) / RATE_HZ
    effort = 0.05 + sum(np.exp(-(((times_s - at_s) / 0.05) ** 2)) for at_s in (0.2, 1.8, 3.5))
    emg = effort * np.sin(2 * np.pi * 130 * times_s) * [[1], [300]]
    epochs = burst_epochs(emg, RATE_HZ)
    assert [epoch.start / RATE_HZ for epoch in epochs] == pytest.approx([0, 1.3, 2.6], abs=0.005)
    assert {epoch.stop - epoch.start for epoch in epochs} == {RATE_HZ}


def test_less_than_one_epoch_is_refused():
    with pytest.raises(InputError, match="less than one epoch"):
        burst_epochs(np.ones((3, RATE_HZ - 1)), RATE_HZ)
