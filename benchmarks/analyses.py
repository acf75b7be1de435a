"""The muscle network beside SciPy's pair loop and mne-connectivity, and how the three analyses scale."""

import multiprocessing
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from time import process_time
from timeit import timeit

import numpy as np
from scipy import signal

from benchmarks.harness import Row, cpu_seconds, run_peer, show
from echo_host.analyses import coherence, grid, network
from echo_shared.arrays import Floats
from echo_shared.errors import EchoWarning
from echo_shared.recording import Recording

RATE_HZ, WINDOW = 1259, 2048
NEW_PROCESSES = 15
STAGES = ((20, "highpass"), ((57.5, 62.5), "bandstop"), (100, "lowpass"))


def noise(channels: int, duration_s: int) -> Floats:
    return np.random.default_rng(0).normal(size=(channels, duration_s * RATE_HZ))


def scipy_filter(samples: Floats) -> Floats:
    for edges, kind in STAGES:
        samples = signal.sosfiltfilt(signal.butter(4, edges, kind, fs=RATE_HZ, output="sos"), samples)
    return samples


def scipy_network(samples: Floats) -> Floats:
    edges, taper = np.zeros((len(samples), len(samples))), signal.windows.hamming(WINDOW)
    for i, j in combinations(range(len(samples)), 2):
        hz, values = signal.coherence(samples[i], samples[j], RATE_HZ, taper, detrend=False)
        edges[i, j] = edges[j, i] = values[(hz >= 20) & (hz <= 100)].max()
    return edges


def first_of_a_process() -> tuple[float, float]:
    """Seconds of ECHO and then of SciPy, with nothing prepared or cached. Neither's imports are counted."""
    warnings.simplefilter("ignore", EchoWarning)
    analyse, raw = network.analyse, noise(12, 30)
    recording, settings = Recording.from_array(raw, RATE_HZ, unit="uV"), network.Settings(trim_s=0)
    own_s = timeit(lambda: analyse(recording, settings), timer=process_time, number=1)
    return own_s, timeit(lambda: scipy_network(scipy_filter(raw)), timer=process_time, number=1)


def in_new_processes() -> Row:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        own_s, peer_s = np.transpose([pool.apply(first_of_a_process) for _ in range(NEW_PROCESSES)])
    times = f"{1e3 * np.median(own_s):.0f} ms; filter and SciPy {1e3 * np.median(peer_s):.0f} ms"
    return Row("  a process's first recording", np.median(peer_s / own_s), "times faster", times, at_least=12)


def beside(peer: str, peer_s: float, raw: Floats, at_least: float, edges_at_least: float) -> Iterator[Row]:
    """All of `analyse`, with SciPy's filter added to the peer; then the edges of a filtered array alone."""
    size, filtered = f"{len(raw)} channels x {raw.shape[1] // RATE_HZ} s", scipy_filter(raw)
    recording, settings = Recording.from_array(raw, RATE_HZ, unit="uV"), network.Settings(trim_s=0)
    whole_s = peer_s + cpu_seconds(lambda: scipy_filter(raw))

    own_s = cpu_seconds(lambda: network.analyse(recording, settings), repeats=15)
    times = f"{1e3 * own_s:.0f} ms; filter and {peer} {1e3 * whole_s:.0f} ms"
    yield Row(
        f"network with filter and checks, {size}", whole_s / own_s, "times faster", times, at_least=at_least
    )
    own_s = cpu_seconds(lambda: network.adjacency(filtered, RATE_HZ), repeats=15)
    times = f"{1e3 * own_s:.1f} ms; {peer} {1e3 * peer_s:.0f} ms"
    yield Row("  the edges alone", peer_s / own_s, "times faster", times, at_least=edges_at_least)


def against_scipy() -> Iterator[Row]:
    filtered = scipy_filter(raw := noise(12, 30))
    yield from beside("SciPy", cpu_seconds(lambda: scipy_network(filtered)), raw, 12, 20)
    yield in_new_processes()
    found = network.analyse(Recording.from_array(raw, RATE_HZ, unit="uV"), network.Settings(trim_s=0))
    error = np.abs(found.adjacency - scipy_network(filtered)).max()
    yield Row("  largest difference of an edge", error, "", "SciPy's filter and pair loop", at_most=1e-9)


def against_mne() -> Iterator[Row]:
    filtered = scipy_filter(raw := noise(120, 10))
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "samples.npy", filtered)
        peer = run_peer("mne_network.py", path, str(RATE_HZ), str(WINDOW))
    yield from beside("mne-connectivity", peer["seconds"], raw, 2.5, 3)
    mean_edge = float(network.degree(network.adjacency(filtered, RATE_HZ)).mean())
    yield Row(
        "  mean edge", mean_edge, "", f"mne-connectivity, with its Hann window, {peer['mean_edge']:.3f}"
    )


def scaling(name: str, analyse: Callable[[Recording], object], channels: int) -> Row:
    """A round of the short signal is ten calls, so that other load disturbs both rounds alike."""
    short, long = (Recording.from_array(noise(channels, s), RATE_HZ, unit="uV") for s in (120, 1200))
    short_s = cpu_seconds(partial(analyse, short), repeats=3, calls=10)
    long_s = cpu_seconds(partial(analyse, long), repeats=3)
    times = f"{short_s:.3f} s and {long_s:.2f} s"
    return Row(
        f"{name}, {channels} channels, 2 and 20 min", long_s / short_s, "times longer", times, at_most=12
    )


def main() -> None:
    warnings.simplefilter("ignore", EchoWarning)
    show("Muscle network, CPU time", [*against_scipy(), *against_mne()])
    analyses = (
        ("network", network.analyse, 12),
        ("coherence", coherence.analyse, 2),
        ("grid", grid.analyse, 12),
    )
    show("Ten times the signal", [scaling(*analysis) for analysis in analyses])


if __name__ == "__main__":
    main()
