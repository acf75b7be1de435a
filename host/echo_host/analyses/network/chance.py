"""What independent noise gives. An edge is a maximum over many bins, so it is far above 0 by chance."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from echo_host.analyses.network import graph
from echo_host.analyses.network.noise import EdgeMethod, NoiseEdge, noise_edge
from echo_host.statistics.descriptive import mean
from echo_shared.arrays import Floats

EDGE_ALPHA = 0.05
_MOST_DRAWS, _FEWEST_DRAWS, _DRAWS_IN_ALL = 10_000, 500, 200_000
_EDGES_FOR_PATHS = 1000
_COACTIVITY_STEP = 1.05
_FLAT = -1


@dataclass(frozen=True)
class Estimate:
    """All that the chance level of a trial depends on.

    `bursts` has each pair's coactivity as a count of small steps, so that pairs and trials share the work.
    """

    method: EdgeMethod
    channels: int
    bursts: bytes

    @classmethod
    def of(cls, method: EdgeMethod, coactivity: Floats) -> Self:
        """`coactivity` is (channels, channels), and NaN for a flat channel."""
        pairs = coactivity[np.triu_indices_from(coactivity, 1)]
        steps = np.nan_to_num(np.round(np.log(pairs) / np.log(_COACTIVITY_STEP)), nan=_FLAT)
        return cls(method, len(coactivity), steps.astype(np.int16).tobytes())

    @property
    def steps(self) -> NDArray[np.int16]:
        return np.frombuffer(self.bursts, dtype=np.int16)

    @property
    def has_bursts(self) -> bool:
        return bool(self.steps.max() > 0)

    @property
    def mains_share(self) -> float:
        """The share of edges that peak in the mains band by chance."""
        steps, counts = np.unique(self.steps[self.steps != _FLAT], return_counts=True)
        return float(np.average([self.edge(step).mains_share for step in steps.tolist()], weights=counts))

    def edge(self, step: int) -> NoiseEdge:
        return noise_edge(self.method, _COACTIVITY_STEP**step)


Subjects = tuple[tuple[Estimate, ...], ...]


@dataclass(frozen=True, eq=False)
class Chance:
    """The expected measures, and `edge_limit`, which one of the network's edges in twenty exceeds.

    `edges` and `edge_limits` are each pair's own mean and limit, (channels, channels). They are shared: copy them.
    """

    degree: float
    clustering: float
    efficiency: float
    edge_limit: float
    edges: Floats
    edge_limits: Floats


@lru_cache(maxsize=256)
def chance(subjects: Subjects) -> Chance:
    """The level for the median over subjects of each one's median over trials. Every run gives the same."""
    rng, channels = np.random.default_rng(0), subjects[0][0].channels
    examples, kinds = _kinds_of_pair(subjects)
    count = int(np.clip(_DRAWS_IN_ALL // len(examples), _FEWEST_DRAWS, _MOST_DRAWS))
    draws = np.array([_median_edges(subjects, pair, count, rng) for pair in examples])
    edges = _matrices(draws.mean(axis=1)[kinds], channels)
    limits = _matrices(np.quantile(draws, 1 - EDGE_ALPHA, axis=1)[kinds], channels)
    degree = float(mean(graph.degree(edges)))

    # Efficiency exceeds the mean edge by detours, which gain next to nothing unless the edges differ widely.
    picks = rng.integers(count, size=(1 + _EDGES_FOR_PATHS // len(kinds), len(kinds)))
    networks = _matrices(draws[kinds, picks], channels)
    gain = float(graph.efficiency(networks).mean() - mean(graph.degree(networks).ravel()))
    clustering = float(mean(graph.clustering(edges)))
    return Chance(degree, clustering, degree + gain, _limit_of_all(draws, kinds), edges, limits)


def _kinds_of_pair(subjects: Subjects) -> tuple[list[int], NDArray[np.intp]]:
    """Pairs whose bursts are alike in every trial are of one kind. Gives one pair of each, and each pair's kind."""
    kinds = np.zeros(len(subjects[0][0].steps), dtype=np.intp)
    for trials in subjects:
        for trial in trials:
            keys = kinds * 2**16 + trial.steps
            _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return examples.tolist(), kinds


def _median_edges(subjects: Subjects, pair: int, count: int, rng: np.random.Generator) -> Floats:
    """Each trial gives its quantiles in a random order, so one trial alone has no sampling error."""
    shares = (np.arange(count) + 0.5) / count
    medians = []
    for trials in subjects:
        edges = [trial.edge(int(trial.steps[pair])) for trial in trials if trial.steps[pair] != _FLAT]
        if edges:
            drawn = [rng.permutation(np.interp(shares, edge.below, edge.levels)) for edge in edges]
            medians.append(_median(drawn))
    return _median(medians) if medians else np.full(count, np.nan)


def _median(rows: list[Floats]) -> Floats:
    return rows[0] if len(rows) == 1 else np.median(rows, axis=0)


def _limit_of_all(draws: Floats, kinds: NDArray[np.intp]) -> float:
    known = np.isfinite(draws[:, 0])
    if known.sum() == 1:
        # Exactly the pairs' own limit. A quantile with weights cannot interpolate.
        return float(np.quantile(draws[known], 1 - EDGE_ALPHA))
    weights = np.repeat(np.bincount(kinds)[known], draws.shape[1])
    return float(np.quantile(draws[known].ravel(), 1 - EDGE_ALPHA, weights=weights, method="inverted_cdf"))


def _matrices(pairs: Floats, channels: int) -> Floats:
    """(..., pairs) as symmetric (..., channels, channels) with a zero diagonal."""
    rows, columns = np.triu_indices(channels, 1)
    matrices = np.zeros((*pairs.shape[:-1], channels, channels))
    matrices[..., rows, columns] = matrices[..., columns, rows] = pairs
    return matrices
