import numpy as np
import pytest
import pywt
from scipy import stats

from echo_host.als.features.regularity import packet_entropy


@pytest.mark.parametrize("length", [600, 2001])
def test_eq_6_and_its_normalised_form_equal_those_of_pywavelets_packets(length):
    samples = 0.1 * np.random.default_rng(length).normal(size=length)
    energies = [node.data**2 for node in pywt.WaveletPacket(samples, "db4", maxlevel=3).get_level(3)]
    assert len(energies) == 8
    assert packet_entropy(samples) == pytest.approx(
        (
            np.mean([-np.sum(energy * np.log(energy)) for energy in energies]),
            np.mean([stats.entropy(energy, base=len(energy)) for energy in energies]),
        )
    )


def test_noise_is_less_regular_than_a_click_in_silence():
    assert packet_entropy(np.random.default_rng(0).normal(size=4000))[1] > 0.85
    assert packet_entropy(np.eye(1, 4000, 2000)[0])[1] < 0.2
