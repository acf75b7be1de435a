"""The chance level is worked out, so its oracle is the analysis itself on independent noise."""

import numpy as np
import pytest
from scipy import signal

from echo_host.analyses import network
from echo_host.analyses.network.chance import chance
from echo_shared.recording import Recording

pytestmark = pytest.mark.filterwarnings("ignore::echo_shared.errors.EchoWarning")

CHANNELS = 90
PAIRS = np.triu_indices(CHANNELS, 1)


def of_noise(rng, duration_s, rate_hz=500, channels=CHANNELS, missing=(), **settings):
    samples = rng.normal(size=(channels, round(duration_s * rate_hz)))
    samples[:, list(missing)] = np.nan
    recording = Recording.from_array(samples, rate_hz, unit="uV")
    return network.analyse(recording, network.Settings(trim_s=0, **settings))


@pytest.mark.parametrize(
    ("duration_s", "options"),
    [
        (3.3, {}),
        (10, {"rate_hz": 1259}),
        (60, {"mains_hz": 50}),
        (20, {"overlap": 0}),
        (10, {"overlap": 0.75}),
        (18, {"overlap": 0.9}),
        (20, {"band_hz": (15, 35)}),
        (20, {"band_hz": (20, 22), "channels": 250}),
        (10, {"band_hz": (20, 200), "window_s": 1}),
        (20, {"missing": range(1300, 10_000, 1300)}),
    ],
    ids=str,
)
def test_the_chance_level_is_what_noise_gives(rng, duration_s, options):
    found = of_noise(rng, duration_s, **options)
    edges = found.adjacency[np.triu_indices_from(found.adjacency, 1)]
    assert found.chance_degree == pytest.approx(edges.mean(), rel=0.02)
    assert found.chance_clustering == pytest.approx(found.clustering.mean(), rel=0.02)
    assert found.chance_efficiency == pytest.approx(found.efficiency, rel=0.02)
    assert np.mean(edges > found.chance_edge_limit) == pytest.approx(0.05, abs=0.015)
    assert found.estimate.mains_share == pytest.approx(found.mains_edges / len(edges), abs=0.03)


@pytest.mark.parametrize("missing", [(), range(6000, 20_000, 6000)], ids=["unbroken", "gaps"])
@pytest.mark.parametrize(("band_hz", "window_s"), [((2, 60), 1), ((2, 10), 1), ((8, 12), 0.5)], ids=str)
def test_a_band_below_most_of_the_semg_has_its_chance_level(rng, band_hz, window_s, missing):
    """The filter starts up in every channel at once, which is all that these signals have in common."""
    muscle = signal.butter(2, (40, 200), "bandpass", fs=1000, output="sos")
    samples = signal.sosfilt(muscle, rng.normal(size=(CHANNELS, 24_000)))
    samples += 0.03 * rng.normal(size=samples.shape)
    samples += rng.normal(size=(CHANNELS, 1)) * np.linspace(40, 50, 24_000)
    samples[:, list(missing)] = np.nan
    recording = Recording.from_array(samples, 1000, unit="uV")
    found = network.analyse(recording, network.Settings(band_hz=band_hz, window_s=window_s))
    edges = found.adjacency[PAIRS]
    assert found.chance_degree == pytest.approx(edges.mean(), rel=0.05)
    assert np.mean(edges > found.chance_edge_limit) == pytest.approx(0.05, abs=0.02)


def share_above(samples, **settings):
    found = network.analyse(Recording.from_array(samples, 1000, unit="uV"), network.Settings(**settings))
    return np.mean(found.adjacency[PAIRS] > found.chance_edge_limits[PAIRS]), found


def test_a_low_band_has_its_chance_level_in_a_signal_that_was_high_passed(rng):
    muscle = signal.butter(2, (40, 200), "bandpass", fs=1000, output="sos")
    samples = signal.sosfilt(muscle, rng.normal(size=(CHANNELS, 30_000)))
    assert share_above(samples, band_hz=(1, 10), window_s=1)[0] == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("band_hz", [(20, 100), (15, 35)], ids=str)
def test_strong_hum_does_not_ring_into_edges(rng, band_hz):
    hum = rng.uniform(10, 20, (CHANNELS, 1)) * np.sin(2 * np.pi * 60.03 * np.arange(20_000) / 1000 + 1)
    share, found = share_above(rng.normal(size=hum.shape) + hum, band_hz=band_hz)
    assert share == pytest.approx(0.05, abs=0.02)
    assert any("hum is stronger" in note for note in found.notes)


@pytest.mark.parametrize(("on_s", "period_s", "steady_channels"), [(2, 4, 0), (3, 10, 0), (3, 10, 45)])
def test_independent_muscles_that_burst_together_are_at_chance(rng, on_s, period_s, steady_channels):
    samples = rng.normal(size=(CHANNELS, 60_000))
    samples[steady_channels:] *= 0.1 + (np.arange(60_000) / 1000 % period_s < on_s)
    share, found = share_above(samples)
    assert share == pytest.approx(0.05, abs=0.02)
    assert found.chance_degree == pytest.approx(found.mean_degree, rel=0.04)


def test_each_pair_is_judged_by_its_own_bursts_also_in_a_median(rng):
    envelope = np.ones((CHANNELS, 30_000))
    envelope[:45] = 0.1 + (np.arange(30_000) % 10_000 < 5000)
    trials = [share_above(envelope * rng.normal(size=envelope.shape))[1] for _ in range(3)]
    level = chance((tuple(trial.estimate for trial in trials),))
    median = np.median([trial.adjacency for trial in trials], axis=0)
    for edges, limits in ((trials[0].adjacency, trials[0].chance_edge_limits), (median, level.edge_limits)):
        for half in (slice(45), slice(45, None)):
            above = (edges > limits)[half, half][np.triu_indices(45, 1)]
            assert above.mean() == pytest.approx(0.05, abs=0.03)


def test_a_knock_on_two_channels_is_named_and_hides_no_other_edge(rng):
    samples = rng.normal(size=(5, 60_000))
    samples[:2] += rng.normal(size=60_000)
    samples[2:4, 30_000] += 10_000
    samples[4] = 0
    found = network.analyse(Recording.from_array(samples, 1000, names=list("ABCDE"), unit="uV"))
    assert found.adjacency[0, 1] > 2 * found.chance_edge_limits[0, 1]
    assert found.adjacency[2, 3] <= found.chance_edge_limits[2, 3]
    assert np.isnan(found.chance_edge_limits[4, :4]).all()
    assert any("power of C, D lies in the same moment" in note for note in found.notes)
    assert not any("Record for longer" in note for note in found.notes)


def test_common_drive_in_bursts_is_above_chance(rng):
    samples = rng.normal(size=(CHANNELS, 60_000)) + rng.normal(size=60_000)
    assert share_above(samples * (0.1 + (np.arange(60_000) % 10_000 < 3000)))[0] > 0.99


def test_the_chance_level_of_a_median_is_what_medians_of_noise_give(rng):
    subjects = [[of_noise(rng, duration_s) for duration_s in (6, 8, 12)] for _ in range(2)]
    medians = np.median([[trial.adjacency[PAIRS] for trial in trials] for trials in subjects], axis=1)
    methods = tuple(trial.estimate for trial in subjects[0])
    level = chance((methods,))
    assert level.degree == pytest.approx(medians.mean(), rel=0.01)
    assert np.mean(medians > level.edge_limit) == pytest.approx(0.05, abs=0.015)
    above = np.median(medians, axis=0) > chance((methods, methods)).edge_limit
    assert above.mean() == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize(
    ("duration_s", "settings"),
    [(1.7, {"overlap": 0.99}), (3000, {}), (5, {"band_hz": (20, 20.5)}), (1, {"window_s": 0.02})],
    ids=str,
)
def test_two_channels_have_a_chance_level_at_the_extremes_of_the_settings(rng, duration_s, settings):
    found = of_noise(rng, duration_s, channels=2, **settings)
    assert 0 < found.chance_degree < found.chance_edge_limit <= 1
    assert found.chance_efficiency == pytest.approx(found.chance_degree)
    assert found.chance_clustering == 0
    assert 0 <= found.estimate.mains_share <= 1
