"""A network's report."""

from pathlib import Path

from echo_host.analyses.network.recording import Network
from echo_host.analyses.network.study import NetworkStudy
from echo_host.analyses.network.tables import tables
from echo_host.analyses.results import AnalysisFolder
from echo_host.statistics.descriptive import mean

_METHOD = (
    "After O'Keeffe et al. Each recording is trimmed, then filtered forward and back with a fourth-order "
    "Butterworth high-pass, mains stop and low-pass; it is not rectified. An edge is the highest "
    "magnitude-squared coherence in the band. Degree is the mean of a node's edges, clustering is Zhang's, and "
    "efficiency takes 1 / edge as a path's length. Because an edge is a maximum, independent signals give "
    "values far above 0, the more so the shorter they are: the chance level is what white noise of the "
    "same length gives. It allows for bursts that coincide, which leave fewer windows that count. One muscle "
    "that reaches both electrodes raises an edge beyond that without any common drive."
)


def write_results(
    result: Network | NetworkStudy, folder: Path | str, *, layout: Path | str | None = None
) -> Path:
    """Write the report, JSON, tables and figures.

    Args:
        result: From `analyse` or `analyse_study`.
        folder: Where to write. An earlier result there is replaced, and no other file.
        layout: `okeeffe`, `echo` or a table of `name`, `x` and `y`. By default it is the analysis's own,
            and without that the channels' names decide.

    Returns:
        The report's path.
    """
    from echo_host.analyses.network.figures import drawings

    out = AnalysisFolder(folder, "Muscle network", result, tables(result), drawings(result, layout))
    if isinstance(result, Network):
        out.open(
            {
                f"mean degree (chance {result.chance_degree:.3f})": result.mean_degree,
                f"mean clustering (chance {result.chance_clustering:.3f})": mean(result.clustering),
                f"efficiency (chance {result.chance_efficiency:.3f})": result.efficiency,
                f"analysed, in {result.segments} windows": f"{result.analysed_s:.1f} s",
            }
        )
        out.draw("network", "adjacency")
        out.show("measures", "nodes")
        return out.close(_METHOD)
    out.open(
        {
            "subjects": len({network.subject for network in result.networks}),
            "tasks": len({network.task for network in result.networks}),
            "recordings": len(result.trials),
            "channels": len(result.channels),
        }
    )
    out.show("table")
    out.report.heading("Networks")
    out.draw("network", "adjacency")
    out.report.heading("Tasks and groups" if result.group_tests else "Tasks")
    out.draw("network_measures", "family_*", "families", "signal_measures", "groups")
    out.show("friedman", "wilcoxon", "family_tests", "group_tests")
    return out.close(_METHOD)
