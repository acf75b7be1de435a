"""How often simulated studies with no effect give p < 0.05, and how often a planted one is found."""

import tempfile
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.harness import Row, show
from echo_host.analyses import coherence, network
from echo_shared.errors import EchoWarning
from echo_shared.recording import Recording
from tests.host.analyses import simulated_studies as studies

STUDIES = 1000
NOISES = 300
DESIGNS = {
    "network": studies.network_design,
    "coherence": studies.coherence_design,
    "grid": studies.grid_design,
}
PAPERS_FORMS = ("Friedman on pooled nodes", "r over all frames")
REFERENCE_DEGREES = {6: 0.68, 10: 0.44, 30: 0.16}
BURSTS_S = ((2, 4), (3, 10), (1, 4))
OTHER_BANDS = (((1, 60), 1.0), ((2, 10), 1.0), ((8, 12), 0.5), ((15, 35), 0.25), ((20, 100), 0.1))


def chance_rows() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    for analysed_s, reference in REFERENCE_DEGREES.items():
        noises = (rng.normal(size=(12, 1259 * (analysed_s + 2))) for _ in range(NOISES))
        found = [network.analyse(Recording.from_array(noise, 1259, unit="uV")) for noise in noises]
        edges = np.array([result.adjacency[np.triu_indices(12, 1)] for result in found])
        stated, limit = found[0].chance_degree, found[0].chance_edge_limit
        beside = f"stated {stated:.3f}, {NOISES} noises {edges.mean():.3f}, expected {reference}"
        yield Row(f"error at {analysed_s} s", abs(stated - edges.mean()), "degree", beside, at_most=0.01)
        yield Row("  edges above the limit", 100 * np.mean(edges > limit), "%", f"{limit:.3f}", at_most=6)


def band_rows() -> Iterator[Row]:
    """Independent noises of 30 s with a spectrum like sEMG's, over a white floor and a drift."""
    rng = np.random.default_rng(2)
    muscle = signal.butter(2, (40, 200), "bandpass", fs=2000, output="sos")
    samples = signal.sosfilt(muscle, rng.normal(size=(120, 60_000)))
    samples += 0.03 * rng.normal(size=samples.shape)
    samples += rng.normal(size=(120, 1)) * np.linspace(40, 50, 60_000)
    recording = Recording.from_array(samples, 2000, unit="uV")
    for band_hz, window_s in OTHER_BANDS:
        found = network.analyse(recording, network.Settings(band_hz=band_hz, window_s=window_s))
        above = found.adjacency[np.triu_indices(120, 1)] > found.chance_edge_limit
        yield Row(f"{band_hz} Hz, windows of {window_s:g} s", 100 * above.mean(), "%", at_most=7.5)


def burst_rows() -> Iterator[Row]:
    """Independent noises of 30 s that all rise and fall together, 20 dB over their rest.

    A step that takes no time has power in the beta band, which both signals do share. So it has no bound.
    """
    rng = np.random.default_rng(3)
    for (on_s, period_s), rise_ms in product(BURSTS_S, (100, 1)):
        steps = 0.1 + (np.arange(30_000) / 1000 % period_s < on_s)
        envelope = np.convolve(steps, np.hanning(rise_ms), "same")
        name = f"on for {on_s} s in every {period_s}, rising in {rise_ms} ms"
        found = network.analyse(Recording.from_array(envelope * rng.normal(size=(120, 30_000)), 1000))
        above = (found.adjacency > found.chance_edge_limits)[np.triu_indices(120, 1)]
        yield Row(f"network, {name}", 100 * above.mean(), "%", at_most=7.5)
        pairs = (Recording.from_array(envelope * rng.normal(size=(2, 30_000)), 1000) for _ in range(STUDIES))
        share = np.mean([coherence.analyse(pair).above_chance for pair in pairs])
        yield Row(f"coherence, {name}", 100 * share, "%", at_most=7.5 if rise_ms > 1 else None)


def null_rows(analysis: str) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        null, planted = (
            studies.shares_significant(DESIGNS[analysis], Path(folder), count, planted=planted)
            for count, planted in ((STUDIES, False), (100, True))
        )
    for name, share in null.items():
        beside, most = f"with an effect: {100 * planted[name]:.0f}%", None if name in PAPERS_FORMS else 7.5
        yield Row(f"{analysis}: {name}", 100 * share, "%", beside, at_most=most)


def main() -> None:
    warnings.simplefilter("ignore", EchoWarning)
    show("Chance degree", list(chance_rows()))
    show("Edges above the limit in other bands", list(band_rows()))
    show("Above the limit in bursts", list(burst_rows()))
    show(
        f"False positives in {STUDIES} SIMULATED studies",
        [row for design in DESIGNS for row in null_rows(design)],
    )


if __name__ == "__main__":
    main()
