from itertools import groupby

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.distance import cdist

from echo_host.als.features.complexity import emg_determinism, mfcc_determinism
from echo_host.als.features.recurrence import determinism
from echo_shared.errors import InputError
from tests.support import need


def coloured(length, seed=0, memory=0.8):
    return signal.lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=length))


def from_the_whole_plot(series, dimension, delay, epsilon, rule):
    scores = (series - series.mean()) / series.std()
    count = len(series) - (dimension - 1) * delay
    states = np.column_stack([scores[n * delay : n * delay + count] for n in range(dimension)])
    distances = cdist(states, states, "chebyshev")
    radius = {
        "rate": np.sort(distances, axis=None)[int(min(epsilon, 1) * (count**2 - 1))],
        "sd": epsilon,
        "diameter": epsilon * distances.max(),
    }[rule]
    plot = distances < radius
    lines = [len(list(run)) for lag in range(1, count) for on, run in groupby(plot.diagonal(lag)) if on]
    return sum(length for length in lines if length > 1) / sum(lines)


def pyunicorn(series, dimension, delay, **threshold):
    plot = need("pyunicorn.timeseries").RecurrencePlot(
        series, dim=dimension, tau=delay, metric="supremum", normalize=True, silence_level=3, **threshold
    )
    return plot.determinism(2)


@pytest.mark.parametrize(("rule", "epsilon"), [("rate", 0.2), ("sd", 1.5), ("diameter", 0.35)])
@pytest.mark.parametrize(
    ("length", "dimension", "delay"), [(60, 1, 1), (61, 2, 1), (200, 3, 15), (201, 3, 15), (640, 7, 4)]
)
def test_determinism_equals_counting_lines_on_the_whole_plot(length, dimension, delay, rule, epsilon):
    series = coloured(length, length)
    expected = from_the_whole_plot(series, dimension, delay, epsilon, rule)
    assert determinism(series, dimension, delay, epsilon, rule) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("rate_hz", "delay"), [(2000, 5), (1000, 3), (600, 2)])
def test_semg_determinism_is_the_mean_of_pyunicorns_over_whole_seconds(rate_hz, delay):
    emg = coloured(int(2.7 * rate_hz), memory=0.3)
    seconds = emg[: 2 * rate_hz].reshape(2, rate_hz)
    expected = np.mean([pyunicorn(second, 30, delay, recurrence_rate=0.1) for second in seconds])
    assert emg_determinism(emg, rate_hz, "rate") == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "threshold"), [("rate", "recurrence_rate"), ("sd", "threshold")])
def test_mfcc_determinism_equals_pyunicorns(rule, threshold):
    series = coloured(500, memory=0.95)
    expected = pyunicorn(series, 3, 15, **{threshold: 0.2})
    assert mfcc_determinism(series, rule) == pytest.approx(expected, abs=1e-5)


def test_a_tone_is_deterministic_and_noise_is_not():
    assert mfcc_determinism(np.sin(np.arange(500) / 7), "rate") > 0.99
    # A point of an independent plot is on a line unless both neighbours are empty.
    assert mfcc_determinism(coloured(1500, memory=0), "rate") == pytest.approx(1 - 0.8**2, abs=0.03)


def test_an_empty_plot_is_missing_and_not_zero():
    with pytest.raises(InputError, match="empty under the `sd` rule"):
        emg_determinism(coloured(600, memory=0), 600, "sd")


def test_a_flat_second_is_left_out_of_the_mean():
    second = coloured(600)
    assert emg_determinism(np.r_[second, np.zeros(600)], 600, "rate") == emg_determinism(second, 600, "rate")


def test_a_series_shorter_than_its_embedding_is_refused():
    with pytest.raises(InputError, match="35 points, where 40 are needed"):
        mfcc_determinism(coloured(35), "rate")
