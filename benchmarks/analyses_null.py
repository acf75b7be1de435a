"""How often simulated studies with no effect give p < 0.05, and how often a planted one is found."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, show
from echo_host.analyses import network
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
    show(
        f"False positives in {STUDIES} SIMULATED studies",
        [row for design in DESIGNS for row in null_rows(design)],
    )


if __name__ == "__main__":
    main()
