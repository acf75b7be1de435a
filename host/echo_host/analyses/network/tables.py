"""A network's tables, and its summary in a line and for a terminal."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from echo_host.analyses.network import graph
from echo_host.analyses.network.comparison import SIGNAL_MEASURES
from echo_host.analyses.network.recording import Network
from echo_host.analyses.network.study import NetworkStudy
from echo_host.analyses.results import by_name
from echo_host.analyses.study import TRIAL_COLUMNS
from echo_host.reporting.tables import LazyRows, ResultTable, paragraphs
from echo_host.statistics.descriptive import mean

_SIGN = "A positive rank-biserial means that the second is higher."
_NODE_MEASURES = ("degree", "clustering", *SIGNAL_MEASURES)
_OVERALL = ("analysed_s", "efficiency", "chance_degree", "chance_clustering", "chance_efficiency")
_TRIAL_MEASURES = ("mean_degree", *_OVERALL, "segments", "mains_edges")
Rows = Iterator[Sequence[object]]


def headline(result: Network | NetworkStudy) -> str:
    if isinstance(result, Network):
        return (
            f"{len(result.channels)} channels, {result.analysed_s:.1f} s, "
            f"mean degree {result.mean_degree:.3f} (chance {result.chance_degree:.3f})"
        )
    subjects = {network.subject for network in result.networks}
    tasks = {network.task for network in result.networks}
    return f"{len(subjects)} subjects, {len(tasks)} tasks, {len(result.trials)} recordings"


def summary(result: Network | NetworkStudy) -> str:
    """The main figures as text.

    Args:
        result: From `analyse` or `analyse_study`.

    Returns:
        The tables that the command prints.
    """
    found = tables(result)
    if isinstance(result, Network):
        return paragraphs(found["measures"].text(), found["nodes"].text())
    texts = [found["table"].text(), found["friedman"].text()]
    between: dict[str, Sequence[object]] = {
        "tasks": [test for test in result.wilcoxon if test.measure == "degree"],
        "the highest task of each family": [test for test in result.family_tests if test.measure == "degree"],
        "groups": [test for test in result.group_tests if test.measure == "degree"],
    }
    for name, tests in between.items():
        caption = f"Degree between {name}, pair by pair."
        texts.append(ResultTable.of("", caption, tests, without=("measure", "statistic")).text())
    return paragraphs(*texts)


def tables(result: Network | NetworkStudy) -> dict[str, ResultTable]:
    if isinstance(result, Network):
        header = ("first", "second", "coherence", "chance", "chance_limit", "peak_hz")
        edges = ResultTable("edges", "Each pair of channels.", header, LazyRows(lambda: _edges(result)))
        return by_name(_nodes(result), _overall(result), edges)
    who, unit = TRIAL_COLUMNS[:3], "pooled nodes" if result.settings.pooled else "subjects"
    means = f"Means over nodes and subjects (the paper's Table I). RMS is in {result.rms_unit}."
    return by_name(
        ResultTable.of("table", means, result.table).folded_at("rms"),
        ResultTable.of("friedman", f"Friedman's test between tasks; n counts {unit}.", result.friedman),
        ResultTable.of("wilcoxon", f"Wilcoxon's signed-rank test of each pair. {_SIGN}", result.wilcoxon),
        ResultTable.of(
            "family_tests",
            f"Wilcoxon's test between the tasks with the highest degree in each family. {_SIGN}",
            result.family_tests,
            without=("family",),
        ),
        ResultTable.of("group_tests", f"Mann-Whitney tests between groups. {_SIGN}", result.group_tests),
        ResultTable(
            "nodes", "", (*who, "channel", *_NODE_MEASURES, *_OVERALL), LazyRows(lambda: _study_nodes(result))
        ),
        ResultTable(
            "edges",
            "",
            (*who, "first", "second", "coherence", "chance"),
            LazyRows(lambda: _study_edges(result)),
        ),
        ResultTable("trials", "", (*TRIAL_COLUMNS, "file", *_TRIAL_MEASURES), list(_trials(result))),
    )


def _overall(network: Network) -> ResultTable:
    low, high = network.band_hz
    return ResultTable(
        "measures",
        f"{network.analysed_s:.1f} s in {network.segments} windows, {low:g}-{high:g} Hz.",
        ("measure", "value", "chance"),
        [
            ("mean degree", network.mean_degree, network.chance_degree),
            ("mean clustering", mean(network.clustering), network.chance_clustering),
            ("efficiency", network.efficiency, network.chance_efficiency),
        ],
    )


def _nodes(network: Network) -> ResultTable:
    names = ("degree", "chance_degree", "clustering", "chance_clustering", *SIGNAL_MEASURES)
    columns = [network.degree, graph.degree(network.chance_edges)]
    columns += [network.clustering, graph.clustering(network.chance_edges)]
    columns += [getattr(network, name) for name in SIGNAL_MEASURES]
    rows = list(zip(network.channels, *columns[:5], network.units, *columns[5:], strict=True))
    header = ("channel", *names[:5], "unit", *names[5:])
    return ResultTable("nodes", "Each channel. PSD is in dB re 1 V²/Hz.", header, rows)


def _edges(network: Network) -> Rows:
    for names, at in _pairs(network.channels):
        yield (
            *names,
            network.adjacency[at],
            network.chance_edges[at],
            network.chance_edge_limits[at],
            network.peak_hz[at],
        )


def _study_nodes(study: NetworkStudy) -> Rows:
    for network in study.networks:
        overall = [getattr(network, name) for name in _OVERALL]
        for number, channel in enumerate(study.channels):
            own = [getattr(network, name)[number] for name in _NODE_MEASURES]
            yield network.subject, network.group, network.task, channel, *own, *overall


def _study_edges(study: NetworkStudy) -> Rows:
    for network in study.networks:
        for names, at in _pairs(study.channels):
            yield (
                network.subject,
                network.group,
                network.task,
                *names,
                network.adjacency[at],
                network.chance_edges[at],
            )


def _trials(study: NetworkStudy) -> Rows:
    for trial, network in study.trials.items():
        yield *trial.key, trial.file.name, *(getattr(network, name) for name in _TRIAL_MEASURES)


def _pairs(channels: Sequence[str]) -> Iterator[tuple[tuple[str, str], tuple[int, int]]]:
    return zip(combinations(channels, 2), combinations(range(len(channels)), 2), strict=True)
