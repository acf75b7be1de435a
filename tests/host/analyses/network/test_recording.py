import json
from itertools import combinations

import numpy as np
import pytest
from scipy import signal

from echo_host.analyses import network
from echo_host.analyses.network.example import simulate
from echo_host.analyses.network.sites import PRESETS, place
from echo_shared.errors import EchoWarning, InputError
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.recording import Recording

pytestmark = pytest.mark.filterwarnings("ignore:.*peak in the mains band")


def analyse(samples, rate_hz=1259, **settings):
    return network.analyse(Recording.from_array(samples, rate_hz, unit="uV"), network.Settings(**settings))


def test_the_network_equals_the_papers_steps_in_scipy(rng):
    samples = 10 * simulate(rng, np.array([0.1, 0.5, 0.8, 0.0]), 14)
    filtered = samples[:, 1259:-1259]
    for edges, kind in ((20, "highpass"), ((57.5, 62.5), "bandstop"), (100, "lowpass")):
        filtered = signal.sosfiltfilt(signal.butter(4, edges, kind, fs=1259, output="sos"), filtered)
    welch = {"fs": 1259, "window": signal.windows.hamming(2048), "noverlap": 1024, "detrend": False}
    hz, power = signal.welch(filtered, **welch)
    band, found = (hz >= 20) & (hz <= 100), analyse(samples)
    for i, j in combinations(range(4), 2):
        peak = signal.coherence(filtered[i], filtered[j], **welch)[1][band].max()
        assert found.adjacency[i, j] == found.adjacency[j, i] == pytest.approx(peak, abs=1e-9)
    assert not found.adjacency.diagonal().any()
    np.testing.assert_allclose(found.rms, np.sqrt(np.mean(filtered**2, axis=1)))
    np.testing.assert_allclose(found.median_psd_db, 10 * np.log10(np.median(power[:, band], axis=1)) - 120)
    half = np.cumsum(power[:, band], axis=1) >= power[:, band].sum(axis=1, keepdims=True) / 2
    np.testing.assert_allclose(found.median_frequency_hz, hz[band][half.argmax(axis=1)], atol=0.31)


def test_a_low_band_leaves_out_the_time_in_which_its_filter_settles(rng):
    samples = rng.normal(size=(2, 500 * 14))
    filtered = np.pad(samples[:, 500:-500], ((0, 0), (3000, 3000)), mode="reflect")
    for edges, kind in ((2, "highpass"), ((57.5, 62.5), "bandstop"), (40, "lowpass")):
        filtered = signal.sosfiltfilt(signal.butter(4, edges, kind, fs=500, output="sos"), filtered)
    hz, coherence = signal.coherence(
        *filtered[:, 3750:-3750], 500, signal.windows.hamming(500), detrend=False
    )
    with pytest.warns(EchoWarning, match="from 2 Hz needs 1.5 s"):
        found = analyse(samples, 500, band_hz=(2, 40), window_s=1)
    assert found.analysed_s == 9
    assert found.adjacency[0, 1] == pytest.approx(coherence[(hz >= 2) & (hz <= 40)].max(), abs=1e-9)


def test_the_length_that_a_low_band_is_said_to_need_is_enough(rng):
    samples, low = rng.normal(size=(2, 3500)), {"band_hz": (2, 40), "window_s": 1}
    with pytest.raises(InputError, match=r"needs 7 s .* after 2\.5 s is trimmed"):
        analyse(samples[:, 1:], 500, **low)
    with pytest.warns(EchoWarning):
        assert analyse(samples, 500, **low).segments == 3


def test_a_known_coherence_comes_back_once_the_signal_is_long(rng):
    found = analyse(simulate(rng, np.array([0.9, 0.9, 0.4]), 900, 300), 300)
    np.testing.assert_allclose(found.adjacency[0, 1:], [0.81 + 0.02, 0.36 + 0.04], atol=0.025)


@pytest.mark.parametrize(("analysed_s", "expected"), [(6, 0.68), (10, 0.44), (30, 0.16), (100, 0.05)])
def test_the_chance_level_is_that_of_independent_noise(rng, analysed_s, expected):
    found = analyse(rng.normal(size=(30, 500 * (analysed_s + 2))), 500)
    assert found.chance_degree == pytest.approx(expected, abs=0.012)
    assert found.mean_degree == pytest.approx(found.chance_degree, rel=0.03)
    assert found.clustering.mean() == pytest.approx(found.chance_clustering, rel=0.03)
    assert found.efficiency == pytest.approx(found.chance_efficiency, rel=0.03)
    above = found.adjacency[np.triu_indices(30, 1)] > found.chance_edge_limit
    assert above.mean() == pytest.approx(0.05, abs=0.03)


def test_shared_interference_in_the_mains_band_is_warned_of(rng):
    hum = 300 * np.sin(2 * np.pi * 58 * np.arange(1259 * 20) / 1259)
    with (
        pytest.warns(EchoWarning, match="hum is stronger"),
        pytest.warns(EchoWarning, match="or strong interference"),
        pytest.warns(EchoWarning, match="3 of 3 edges peak in the mains band"),
    ):
        analyse(rng.normal(size=(3, len(hum))) + hum)


def test_a_flat_channel_is_missing_and_changes_no_other(rng):
    samples = rng.normal(size=(4, 1259 * 10))
    samples[1] = 3
    with pytest.warns(EchoWarning, match="Flat, and so missing from the network: ch2"):
        found = analyse(samples)
    np.testing.assert_allclose(found.degree, np.insert(analyse(samples[[0, 2, 3]]).degree, 1, np.nan))


def test_a_channel_that_is_there_twice_is_named(rng):
    with pytest.warns(EchoWarning, match="The edge of ch1 and ch3 is 1"):
        analyse(rng.normal(size=(2, 1259 * 8))[[0, 1, 0]])


def test_no_window_spans_a_gap_and_the_chance_level_follows(rng):
    samples = rng.normal(size=(3, 500 * 22))
    whole = analyse(samples, 500)
    samples[0, 4000:7000] = np.nan
    with pytest.warns(EchoWarning, match=r"1 gap.* on ch1, 6 s in all"):
        broken = analyse(samples, 500)
    assert (whole.segments, broken.segments) == (23, 14)
    assert broken.chance_degree > whole.chance_degree + 0.1


def test_length_takes_the_middle_of_the_recording(rng):
    samples = rng.normal(size=(2, 500 * 40))
    samples[1, 7000:13_000] = samples[0, 7000:13_000]
    with pytest.warns(EchoWarning, match="The edge of ch1 and ch2 is 1"):
        assert analyse(samples, 500, length_s=10).mean_degree > 0.999
    with pytest.raises(InputError, match=r"allows 3.25 to 37.4 s"):
        analyse(samples, 500, length_s=60)


@pytest.mark.parametrize(
    ("shape", "rate_hz", "message"),
    [
        ((3, 5000), 1000, "too short: it lasts 5 s"),
        ((1, 9000), 1000, "two channels"),
        ((3, 900), 50, "too low"),
    ],
)
def test_what_cannot_be_analysed_is_refused(host, save, rng, shape, rate_hz, message):
    assert message in host("network", save("x", rng.normal(size=shape), rate_hz)).error


def test_a_rate_that_holds_most_of_the_band_narrows_it(host, save, rng):
    ran = host("network", save("x", rng.normal(size=(2, 4000)), 200), "--json")
    assert ran.json["band_hz"] == [20, 95]
    assert "narrowed to 20-95 Hz" in ran.err


def test_channels_are_placed_by_name_by_order_or_by_file(tmp_path):
    assert place(NECK_CHANNELS).on_neck
    assert place(["R Masseter", "L sup. SCM"]).points.tolist() == [[-0.52, 0.98], [0.44, 0.36]]
    assert not place(["a", "b"]).on_neck
    with pytest.warns(EchoWarning, match="in the order of the okeeffe preset"):
        assert place(list("abcdefghijkl"), "okeeffe").names == tuple(PRESETS["okeeffe"])
    (tmp_path / "sites.csv").write_text("name,x,y\nb,0.1,0.2\na,-0.1,0\n")
    assert place(["a", "b"], tmp_path / "sites.csv").points.tolist() == [[-0.1, 0], [0.1, 0.2]]
    with pytest.raises(InputError, match="no place for c"):
        place(["a", "c"], tmp_path / "sites.csv")


def test_the_command_writes_what_it_prints(host, save, rng, tmp_path):
    path, out = save("x", rng.normal(size=(4, 9000)), 1000, names=NECK_CHANNELS), tmp_path / "out"
    printed = host("network", path, "-o", out, "--json").json
    assert printed.pop("report") == str(out / "report.html")
    assert printed == json.loads((out / "result.json").read_text())
    assert {"adjacency", "degree", "clustering", "efficiency", "chance_degree"} <= set(printed)
    assert len((out / "edges.csv").read_text().splitlines()) == 1 + 6
    assert len(list((out / "figures").iterdir())) == 4
    assert "symmetric Hamming" in (out / "report.html").read_text()


def test_real_face_and_larynx_channels_are_coherent_far_above_chance(host, reference):
    found = host("network", reference / "data/words/sub-01_run-1_emg.bdf", "--json").json
    assert min(found["degree"]) > 5 * found["chance_degree"]


def test_a_signal_too_short_for_any_edge_to_stand_out_is_warned_of(rng):
    with pytest.warns(EchoWarning, match=r"only 3 windows .* up to 0\.9[789]"):
        analyse(rng.normal(size=(3, round(1259 * 5.5))))
