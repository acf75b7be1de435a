"""Rank tests between the tasks of a family, and between groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from echo_host.analyses.network.settings import Settings
from echo_host.reporting.tables import EVERYONE
from echo_host.statistics.descriptive import mean, median
from echo_host.statistics.ranks import bonferroni, friedman, mann_whitney, wilcoxon
from echo_shared.arrays import Floats
from echo_shared.grouping import grouped
from echo_shared.words import counted, listed

NETWORK_MEASURES = ("degree", "clustering", "efficiency")
SIGNAL_MEASURES = ("rms", "median_psd_db", "median_frequency_hz")


@dataclass(frozen=True, eq=False)
class TaskNetwork:
    """One subject's median network in one task."""

    subject: str
    group: str
    family: str
    task: str
    trials: int
    analysed_s: float
    adjacency: Floats
    degree: Floats
    clustering: Floats
    efficiency: float
    chance_degree: float
    chance_clustering: float
    chance_efficiency: float
    rms: Floats
    median_psd_db: Floats
    median_frequency_hz: Floats
    chance_edges: Floats


@dataclass(frozen=True)
class TaskTest:
    """Friedman's test over the tasks of one family."""

    family: str
    measure: str
    n: int
    chi_square: float
    df: int
    p: float
    kendall_w: float


@dataclass(frozen=True)
class PairTest:
    """Wilcoxon's test of two tasks. Among three or more, `significant` needs Friedman's test to be so too."""

    family: str
    measure: str
    first: str
    second: str
    n: int
    statistic: float
    p: float
    p_bonferroni: float
    rank_biserial: float
    significant: bool


@dataclass(frozen=True)
class GroupRankTest:
    """Mann and Whitney's test of two groups in one task, always by subject."""

    task: str
    measure: str
    first: str
    second: str
    n: int
    statistic: float
    p: float
    p_bonferroni: float
    rank_biserial: float
    significant: bool


def subject_values(networks: Sequence[TaskNetwork], measure: str) -> Floats:
    """Each network's mean over its nodes."""
    return mean([np.atleast_1d(getattr(network, measure)) for network in networks], axis=1)


def by_task(networks: Sequence[TaskNetwork], measure: str, *, pooled: bool = False) -> dict[str, Floats]:
    """For each task, a value for each subject, or for each node of each when pooled; NaN where none."""
    subjects = {name: row for row, name in enumerate(dict.fromkeys(network.subject for network in networks))}
    columns = {}
    for task, members in grouped(networks, lambda network: network.task).items():
        nodes = np.array([np.atleast_1d(getattr(network, measure)) for network in members])
        values = nodes if pooled else mean(nodes, axis=1)[:, None]
        column = np.full((len(subjects), values.shape[1]), np.nan)
        column[[subjects[network.subject] for network in members]] = values
        columns[task] = column.ravel()
    return columns


def compare_tasks(
    networks: Sequence[TaskNetwork], settings: Settings
) -> tuple[list[TaskTest], list[PairTest], list[str]]:
    """Friedman's tests, Wilcoxon's tests, and notes on what they can show."""
    overall, pairs, notes = [], [], list[str]()
    for family, members in grouped(networks, lambda network: network.family).items():
        if len({network.task for network in members}) < 2:
            continue
        notes += _caveats(members, settings)
        for measure in NETWORK_MEASURES + SIGNAL_MEASURES:
            columns = by_task(members, measure, pooled=settings.pooled)
            found = friedman(np.column_stack(list(columns.values())))
            if len(columns) > 2:
                overall.append(TaskTest(family, measure, **vars(found)))
            passed = len(columns) == 2 or found.p < settings.alpha
            couples = list(combinations(columns, 2))
            for first, second in couples:
                test = wilcoxon(columns[second] - columns[first])
                adjusted = bonferroni(test.p, len(couples))
                verdict = passed and adjusted < settings.alpha
                names = (family, measure, first, second)
                pairs.append(PairTest(*names, **vars(test), p_bonferroni=adjusted, significant=verdict))
    if pairs and settings.pooled:
        notes.append(
            "The tests pool the nodes of all subjects, as the paper does. One person's nodes are not "
            "independent, so these p-values are too small."
        )
    return overall, pairs, notes


def highest_of_each_family(networks: Sequence[TaskNetwork]) -> list[TaskNetwork]:
    """The networks of each family's task with the highest median degree over subjects."""
    highest: list[TaskNetwork] = []
    for members in grouped(networks, lambda network: network.family).values():
        tasks = grouped(members, lambda network: network.task).values()
        highest += max(tasks, key=lambda own: float(median(subject_values(own, "degree"))))
    return highest


def compare_families(networks: Sequence[TaskNetwork], settings: Settings) -> list[PairTest]:
    """The network measures of those tasks, pair by pair (the paper's Fig. 6)."""
    as_one_family = [replace(network, family=EVERYONE) for network in highest_of_each_family(networks)]
    _, pairs, _ = compare_tasks(as_one_family, settings)
    return [test for test in pairs if test.measure in NETWORK_MEASURES]


def compare_groups(networks: Sequence[TaskNetwork], alpha: float) -> Iterator[GroupRankTest]:
    """Each pair of groups in each task, with Bonferroni's correction over all of those for one measure."""
    cells = grouped(networks, lambda network: (network.task, network.group))
    couples = [(first, second) for first, second in combinations(cells, 2) if first[0] == second[0]]
    for measure in NETWORK_MEASURES + SIGNAL_MEASURES:
        for first, second in couples:
            test = mann_whitney(*(subject_values(cells[cell], measure) for cell in (first, second)))
            adjusted = bonferroni(test.p, len(couples))
            names = (first[0], measure, first[1], second[1])
            yield GroupRankTest(*names, **vars(test), p_bonferroni=adjusted, significant=adjusted < alpha)


def _caveats(members: Sequence[TaskNetwork], settings: Settings) -> Iterator[str]:
    tasks = list(dict.fromkeys(network.task for network in members))
    subjects = grouped(members, lambda network: network.subject)
    if lacking := [name for name, own in subjects.items() if len(own) < len(tasks)]:
        yield (
            f"Not every one of {listed(tasks)} was recorded for subject {listed(lacking)}. "
            "Each test uses the subjects who have all of its tasks."
        )
    couples = len(tasks) * (len(tasks) - 1) // 2
    if not settings.pooled and 2.0 ** (1 - len(subjects)) * couples >= settings.alpha:
        yield (
            f"With {counted(len(subjects), 'subject')}, no pair among {listed(tasks)} can reach "
            "significance, however large the effect. Add subjects, or compare fewer tasks at a time "
            "with a `family` column."
        )
