import numpy as np
import pytest

from echo_host.als.features.conditioning import filter_emg
from echo_shared.errors import InputError


@pytest.mark.parametrize(
    ("tone_hz", "mains_hz", "gain"),
    [(10, 60, 1 / 257), (20, 60, 0.5), (60, 60, 0), (61, 60, 0.5), (50, 50, 0), (60, 50, 0.99), (200, 60, 1)],
)
def test_the_filter_has_the_gain_of_its_design_and_no_delay(tone_hz, mains_hz, gain):
    tone = np.sin(2 * np.pi * tone_hz * np.arange(12000) / 2000)
    middle = slice(4000, 8000)
    assert filter_emg(tone + 5, 2000, mains_hz)[middle] == pytest.approx(gain * tone[middle], abs=0.006)


def test_semg_that_is_too_slow_is_refused():
    with pytest.raises(InputError, match="100 Hz"):
        filter_emg(np.zeros(500), 100, 60)


@pytest.mark.parametrize("duration_s", [1, 3])
def test_strong_hum_does_not_ring_at_the_ends(rng, duration_s):
    muscle = rng.normal(size=2000 * duration_s)
    hum = 14 * np.sin(2 * np.pi * 60.03 * np.arange(len(muscle)) / 2000 + 1)
    assert np.std(filter_emg(muscle + hum, 2000, 60) - filter_emg(muscle, 2000, 60)) < 0.2
