"""A network's figures with their captions and caveats, and its measures by task and group."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from echo_host.analyses.network.chance import chance
from echo_host.analyses.network.comparison import (
    NETWORK_MEASURES,
    SIGNAL_MEASURES,
    PairTest,
    TaskNetwork,
    by_task,
    highest_of_each_family,
    subject_values,
)
from echo_host.analyses.network.edge_figures import MAX_EDGES, Edges, adjacency_figure, networks_figure
from echo_host.analyses.network.recording import Network
from echo_host.analyses.network.sites import place
from echo_host.analyses.network.study import NetworkStudy
from echo_host.analyses.plots import SMALL, brackets, chance_lines, distributions, label, panels, wrapped
from echo_host.reporting.drawing import Drawing
from echo_host.reporting.figures import PALETTE
from echo_host.statistics.descriptive import mean, median
from echo_shared.grouping import grouped

_TITLES = dict(zip(NETWORK_MEASURES, ("Degree", "Weighted clustering", "Global efficiency"), strict=True))
_CHANCE = "Dashed: what noise of the same length and bursts gives. A value there is no sign of coupling."
_EDGES = (
    "Grey edges are within chance. One edge in twenty passes its limit by chance, and more do where one "
    "muscle reaches both electrodes."
)
_FEW_TASKS = 4


def drawings(result: Network | NetworkStudy, layout: Path | str | None = None) -> dict[str, Drawing]:
    sites = place(result.channels, layout or result.layout)
    if isinstance(result, Network):
        edges, what = [Edges("", result.adjacency, result.chance_edge_limits)], "The network."
    else:
        edges, what = _median_edges(result), "The median network over subjects."
    caption = f"{what} Line width and colour show peak coherence, and a node's size its degree."
    if len(sites.names) * (len(sites.names) - 1) // 2 > MAX_EDGES:
        caption += f" Only the {MAX_EDGES} edges that are highest against their limits are drawn."
    if not sites.on_neck:
        caption += " The channels' names match no layout, so they are drawn in a ring."
    found = {
        "network": Drawing(partial(networks_figure, edges, sites), caption, _EDGES),
        "adjacency": Drawing(
            partial(adjacency_figure, edges, result.channels), "The same, as a matrix.", _EDGES
        ),
    }
    return found if isinstance(result, Network) else {**found, **_study_drawings(result)}


def distributions_figure(
    networks: Sequence[TaskNetwork], measures: Mapping[str, str], tests: Sequence[PairTest], pooled: bool
) -> Figure:
    """A panel for each measure, by task, with the chance level where the measure has one.

    Among up to four tasks, a bracket joins each pair that differs.
    """
    few = len({network.task for network in networks}) <= _FEW_TASKS
    figure, axes = panels(len(measures), 3 if few else 1, 2.8 if few else 2.4)
    for panel, (measure, text) in zip(axes, measures.items(), strict=True):
        columns = by_task(networks, measure, pooled=pooled)
        distributions(panel, columns, paired=not pooled)
        label(panel, y=text)
        if measure in NETWORK_MEASURES:
            chance_lines(panel, [float(mean(own)) for own in by_task(networks, f"chance_{measure}").values()])
            panel.set_ylim(0, 1)
            axes[0].legend(frameon=False, fontsize=SMALL + 1, loc="best")
        if few:
            places = {task: position for position, task in enumerate(columns)}
            found = [test for test in tests if test.measure == measure and test.significant]
            brackets(panel, [(places[test.first], places[test.second], test.p_bonferroni) for test in found])
    return figure


def groups_figure(networks: Sequence[TaskNetwork]) -> Figure:
    """A panel for each measure, with the groups side by side in each task."""
    groups = list(dict.fromkeys(network.group for network in networks))
    cells: list[list[TaskNetwork]] = []
    for own in grouped(networks, lambda network: network.task).values():
        cells += grouped(own, lambda network: network.group).values()
    colours = [PALETTE[groups.index(cell[0].group) % len(PALETTE)] for cell in cells]
    few = len(cells) <= 2
    figure, axes = panels(len(_TITLES), 3 if few else 1, 2.8 if few else 2.2)
    for panel, (measure, text) in zip(axes, _TITLES.items(), strict=True):
        samples = {f"{cell[0].task}, {cell[0].group}": subject_values(cell, measure) for cell in cells}
        distributions(panel, samples, colours=colours)
        chance_lines(panel, [float(mean(subject_values(cell, f"chance_{measure}"))) for cell in cells])
        panel.set_ylim(0, 1)
        panel.tick_params(labelbottom=few or panel is axes[-1])
        label(panel, y=text)
    axes[0].legend(frameon=False, fontsize=SMALL + 1, loc="best")
    return figure


def _median_edges(study: NetworkStudy) -> list[Edges]:
    has_groups = len({network.group for network in study.networks}) > 1
    cells = grouped(study.networks, lambda own: f"{own.task}, {own.group}" if has_groups else own.task)
    methods = defaultdict(list)
    for trial, network in study.trials.items():
        methods[trial.subject, trial.task].append(network.estimate)
    found = []
    for name, networks in cells.items():
        estimates = tuple(tuple(methods[network.subject, network.task]) for network in networks)
        adjacency = np.asarray(median([network.adjacency for network in networks]))
        found.append(Edges(wrapped(name, 22), adjacency, chance(estimates).edge_limits))
    return found


def _study_drawings(study: NetworkStudy) -> dict[str, Drawing]:
    pooled = study.settings.pooled
    points = "a node" if pooled else "a subject's mean over nodes, and lines join a subject's tasks"
    caption = (
        f"Boxes show the median and quartiles. Each point is {points}. Among up to four tasks, brackets mark "
        "the pairs that differ (Wilcoxon's test, with Bonferroni's correction)."
    )
    too_small = "The tests count one person's nodes as independent, so each p is too small." if pooled else ""

    def boxes(
        networks: Sequence[TaskNetwork], tests: Sequence[PairTest], about: str, caveat: str = ""
    ) -> Drawing:
        draw = partial(distributions_figure, networks, _TITLES, tests, pooled)
        return Drawing(draw, about, f"{_CHANCE} {caveat} {too_small}")

    found = {"network_measures": boxes(study.networks, study.wilcoxon, caption)}
    families = grouped(study.networks, lambda network: network.family)
    if len(families) > 1:
        for number, (family, networks) in enumerate(families.items(), start=1):
            tests = [test for test in study.wilcoxon if test.family == family]
            found[f"family_{number}"] = boxes(
                networks, tests, f"The tasks of the family {family}.", f"Family: {family}."
            )
        highest = highest_of_each_family(study.networks)
        named = ", ".join(dict.fromkeys(f"{network.task} ({network.family})" for network in highest))
        found["families"] = boxes(
            highest,
            study.family_tests,
            f"The task with the highest median degree in each family (the paper's Fig. 6): {named}.",
            "Each task was picked as the highest of its family, from these same data. That favours a family "
            "of many tasks, and the tests do not allow for it.",
        )
    texts = (f"RMS ({study.rms_unit})", "Median PSD (dB re 1 V²/Hz)", "Median frequency (Hz)")
    signal_titles = dict(zip(SIGNAL_MEASURES, texts, strict=True))
    draw = partial(distributions_figure, study.networks, signal_titles, study.wilcoxon, pooled)
    found["signal_measures"] = Drawing(draw, caption, too_small)
    if len({network.group for network in study.networks}) > 1:
        found["groups"] = Drawing(partial(groups_figure, study.networks), "Each point is a subject.", _CHANCE)
    return found
