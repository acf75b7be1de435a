"""What independent noise gives. An edge is a maximum over many bins, so it is far above 0 by chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from echo_host.analyses.network import graph
from echo_host.analyses.network.noise import EdgeMethod, noise_edge
from echo_shared.arrays import Floats

EDGE_ALPHA = 0.05
_DRAWN_EDGES = 10_000
_EDGES_FOR_PATHS = 1000


@dataclass(frozen=True)
class Chance:
    """The expected measures, and `edge_limit`, which one edge in twenty exceeds."""

    degree: float
    clustering: float
    efficiency: float
    edge_limit: float


@lru_cache(maxsize=256)
def chance(nodes: int, trials: tuple[EdgeMethod, ...]) -> Chance:
    """The level for the median network of these trials. It is seeded, so every run gives the same."""
    rng = np.random.default_rng(0)
    edges = _median_edges(trials, rng)
    degree = float(edges.mean())
    # A node's clustering is a weighted mean of the edges between its neighbours, which are like any others.
    clustering = degree if nodes > 2 else 0.0
    return Chance(degree, clustering, degree + _gain_by_detours(nodes, edges, rng), _limit(edges))


def median_edge_limit(subjects: Sequence[Sequence[EdgeMethod]]) -> float:
    """What one edge in twenty exceeds, in the median over subjects of each one's median over trials."""
    rng = np.random.default_rng(0)
    return _limit(np.median([_median_edges(trials, rng) for trials in subjects], axis=0))


def _limit(edges: Floats) -> float:
    return float(np.quantile(edges, 1 - EDGE_ALPHA))


def _median_edges(trials: Sequence[EdgeMethod], rng: np.random.Generator) -> Floats:
    """Each trial gives its quantiles in a random order, so one trial alone has no sampling error."""
    shares = (np.arange(_DRAWN_EDGES) + 0.5) / _DRAWN_EDGES
    drawn = [rng.permutation(np.interp(shares, edge.below, edge.levels)) for edge in map(noise_edge, trials)]
    return drawn[0] if len(drawn) == 1 else np.median(drawn, axis=0)


def _gain_by_detours(nodes: int, edges: Floats, rng: np.random.Generator) -> float:
    """How far efficiency exceeds the mean edge. It is next to nothing unless the band has few bins."""
    rows, columns = np.triu_indices(nodes, 1)
    drawn = rng.choice(edges, (1 + _EDGES_FOR_PATHS // len(rows), len(rows)))
    networks = np.zeros((len(drawn), nodes, nodes))
    networks[:, rows, columns] = networks[:, columns, rows] = drawn
    return float(graph.efficiency(networks).mean() - drawn.mean())
