"""The networks of a study: medians over trials, the paper's Table I, and tests between tasks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from echo_host.analyses.network import graph
from echo_host.analyses.network.chance import chance
from echo_host.analyses.network.comparison import (
    GroupRankTest,
    PairTest,
    TaskNetwork,
    TaskTest,
    compare_families,
    compare_groups,
    compare_tasks,
    subject_values,
)
from echo_host.analyses.network.recording import Network, describe_mains_edges, measure, plan, wanted_segments
from echo_host.analyses.network.settings import PAPER, Settings
from echo_host.analyses.network.sites import SiteLayout, read_sites
from echo_host.analyses.results import FOR_FIGURES, AnalysisResult
from echo_host.analyses.study import Study, Trial, as_study, notes_of_trials
from echo_host.parallel import SERIAL, Workers
from echo_host.statistics.descriptive import mean, median
from echo_shared.errors import InputError, warn_of
from echo_shared.grouping import grouped
from echo_shared.recording import Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.words import listed

_UNEQUAL_CHANCE = 0.01


@dataclass(frozen=True)
class TaskMeans:
    """A row of the paper's Table I: means over nodes and subjects."""

    group: str
    family: str
    task: str
    subjects: int
    analysed_s: float
    degree: float
    chance_degree: float
    clustering: float
    chance_clustering: float
    efficiency: float
    chance_efficiency: float
    rms: float
    median_psd_db: float
    median_frequency_hz: float


@dataclass(frozen=True, eq=False, repr=False)
class NetworkStudy(AnalysisResult):
    """`networks` has the median over trials for each subject and task.

    `wilcoxon` compares the tasks within each family, and `family_tests` the highest task of each.
    """

    source: str
    simulated: bool
    channels: tuple[str, ...]
    rms_unit: str
    table: tuple[TaskMeans, ...]
    friedman: tuple[TaskTest, ...]
    wilcoxon: tuple[PairTest, ...]
    group_tests: tuple[GroupRankTest, ...]
    networks: tuple[TaskNetwork, ...]
    settings: Settings
    notes: tuple[str, ...]
    trials: Mapping[Trial, Network] = field(metadata=FOR_FIGURES)
    family_tests: tuple[PairTest, ...] = ()
    layout: SiteLayout | None = field(default=None, metadata=FOR_FIGURES)


def analyse_study(
    study: Study | Path | str,
    settings: Settings = PAPER,
    *,
    workers: Workers = SERIAL,
    layout: Path | str | None = None,
) -> NetworkStudy:
    """Analyse every trial, at equal length unless the settings say otherwise, and compare the tasks.

    Args:
        study: A study or its manifest. Every recording has the same channels.
        settings: By default the paper's.
        workers: Where to run.
        layout: Where figures draw the channels, as for `analyse`.

    Returns:
        Each subject's network in each task, their means and the tests. Its notes are also issued as warnings.
    """
    study = as_study(study)
    sites = read_sites(layout, study.reading.get("encoding")) if layout else None
    layouts, notes = study.map(partial(_look, settings), workers, "checking")
    channels = _common_channels({trial: names for trial, (names, _) in layouts.items()})
    counts = {trial: segments for trial, (_, segments) in layouts.items()}
    shortest = min(counts, key=counts.__getitem__)
    segments = counts[shortest] if settings.equal_length else None
    checked = replace(study, trials=tuple(layouts))
    trials, more_notes = checked.map(partial(_measure, settings, channels, segments), workers, "networks")
    notes = list(dict.fromkeys([*notes, *more_notes, *_trial_notes(trials)]))
    if len(set(counts.values())) > 1:
        notes.append(_length_note(trials, shortest, settings))
    units = {unit for network in trials.values() for unit in network.units}
    in_own_unit = len(units) == 1 and bool(np.isnan(next(iter(trials.values())).rms_uv).all())
    cells = grouped(trials, lambda trial: (trial.subject, trial.task))
    networks = [_median(cell[0], [trials[trial] for trial in cell], in_own_unit) for cell in cells.values()]
    table = tuple(map(_means, grouped(networks, lambda network: (network.group, network.task)).values()))
    notes += _bursts_notes(table, trials)
    friedman, wilcoxon, test_notes = compare_tasks(networks, settings)
    warn_of(notes := notes + test_notes)
    return NetworkStudy(
        source=study.source,
        simulated=study.simulated,
        channels=channels,
        rms_unit=(units.pop() or "unknown unit") if in_own_unit else "µV",
        table=table,
        friedman=tuple(friedman),
        wilcoxon=tuple(wilcoxon),
        group_tests=tuple(compare_groups(networks, settings.alpha)),
        networks=tuple(networks),
        settings=settings,
        notes=tuple(notes),
        trials=trials,
        family_tests=tuple(compare_families(networks, settings)),
        layout=sites,
    )


def _look(settings: Settings, recording: Recording, trial: Trial) -> tuple[tuple[str, ...], int]:
    return recording.names, wanted_segments(plan(recording, settings, trial.span_s), settings)


def _measure(
    settings: Settings, channels: Sequence[str], segments: int | None, recording: Recording, trial: Trial
) -> Network:
    if recording.names != channels:
        recording = recording.select(channels)
    return measure(recording, plan(recording, settings, trial.span_s), settings, segments)


def _common_channels(names: Mapping[Trial, tuple[str, ...]]) -> tuple[str, ...]:
    first, channels = next(iter(names.items()))
    for trial, others in names.items():
        if sorted(map(str.casefold, others)) != sorted(map(str.casefold, channels)):
            raise InputError(
                f"{trial.file.name} has the channels {listed(others)}, and {first.file.name} has "
                f"{listed(channels)}. A study needs the same in every recording.",
                Remedy("channels", purpose="to choose them"),
            )
    return channels


def _trial_notes(trials: Mapping[Trial, Network]) -> list[str]:
    notes = notes_of_trials({trial: network.notes for trial, network in trials.items()})
    notes += describe_mains_edges(list(trials.values()))
    if len({network.band_hz for network in trials.values()}) > 1:
        remedy = Remedy("band", "change", purpose="to one that all allow")
        notes.append(Note("The recordings were analysed in different bands.", remedy))
    return notes


def _length_note(trials: Mapping[Trial, Network], shortest: Trial, settings: Settings) -> str:
    lengths_s = [network.analysed_s for network in trials.values()]
    if settings.equal_length:
        return (
            f"Every trial was cut to its middle {min(lengths_s):.3g} s, the length of the shortest "
            f"({shortest.file.name}), because shorter signals give higher coherence by chance."
        )
    levels = [network.chance_degree for network in trials.values()]
    return (
        f"The trials last from {min(lengths_s):.3g} to {max(lengths_s):.3g} s, so their chance degree runs "
        f"from {max(levels):.2f} to {min(levels):.2f}. A difference between tasks may be one of length alone."
    )


def _bursts_notes(table: Sequence[TaskMeans], trials: Mapping[Trial, Network]) -> list[str]:
    levels = [row.chance_degree for row in table]
    has_bursts = any(network.estimate.has_bursts for network in trials.values())
    if not has_bursts or max(levels) - min(levels) <= _UNEQUAL_CHANCE:
        return []
    return [
        "Bursts that coincide raise coherence by chance, and the chance degree of these groups and tasks runs "
        f"from {min(levels):.2f} to {max(levels):.2f}. A difference of that size is no sign of common drive."
    ]


def _median(trial: Trial, networks: Sequence[Network], in_own_unit: bool) -> TaskNetwork:
    """The median of the matrices, and then the measures of that."""
    adjacency = median([network.adjacency for network in networks])
    degree = graph.degree(adjacency)
    level = chance((tuple(network.estimate for network in networks),))
    return TaskNetwork(
        subject=trial.subject,
        group=trial.group,
        family=trial.family,
        task=trial.task,
        trials=len(networks),
        analysed_s=float(np.median([network.analysed_s for network in networks])),
        adjacency=adjacency,
        degree=degree,
        clustering=graph.clustering(adjacency),
        efficiency=float(graph.efficiency(adjacency)),
        chance_degree=level.degree,
        chance_clustering=level.clustering,
        chance_efficiency=level.efficiency,
        rms=median([network.rms if in_own_unit else network.rms_uv for network in networks]),
        median_psd_db=median([network.median_psd_db for network in networks]),
        median_frequency_hz=median([network.median_frequency_hz for network in networks]),
        chance_edges=level.edges.copy(),
    )


def _means(networks: Sequence[TaskNetwork]) -> TaskMeans:
    first = networks[0]
    measures = [name for name, kind in TaskMeans.__annotations__.items() if kind is float]
    means = {name: float(mean(subject_values(networks, name))) for name in measures}
    return TaskMeans(first.group, first.family, first.task, len(networks), **means)
