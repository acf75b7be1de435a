"""The report of beta coherence."""

from pathlib import Path

from echo_host.analyses.coherence.recording import Coherence
from echo_host.analyses.coherence.study import CoherenceStudy
from echo_host.analyses.coherence.tables import STUDY_RESULTS, tables, why_not_compared
from echo_host.analyses.results import AnalysisFolder

_METHOD = (
    "After Stepp, Hillman and Heaton (2010). Both signals are full-wave rectified and the mean of the whole "
    "sample is removed. Beta coherence is the mean magnitude-squared coherence in the band, with bins below "
    "the limit left as they are; the atanh transform applies to the root of each bin. The paper's limit counts "
    "overlapping windows as independent, and the effective limit uses the smaller count that overlap and "
    "coinciding bursts leave. SNR is the mean 1 s RMS in speech over that in rest."
)


def write_results(result: Coherence | CoherenceStudy, folder: Path | str) -> Path:
    """Write the report, JSON, tables and figures.

    Args:
        result: From `analyse` or `analyse_study`.
        folder: Where to write. An earlier result there is replaced, and no other file.

    Returns:
        The report's path.
    """
    from echo_host.analyses.coherence.figures import drawings

    out = AnalysisFolder(folder, "Beta coherence", result, tables(result), drawings(result))
    if isinstance(result, Coherence):
        verdict = "above" if result.above_chance else "within"
        out.open(
            {
                f"beta coherence, {verdict} chance": result.beta,
                f"limit of chance (its mean is {result.chance_beta:.3f})": result.chance_beta_limit,
                f"analysed, in {result.segments} windows": f"{result.analysed_s:.1f} s",
                "crosstalk": "likely" if result.crosstalk.likely else "not found",
            }
        )
        out.draw("spectrum", "context", "traces", "level")
        out.show("measures")
        if reason := why_not_compared(result):
            out.report.paragraph(reason)
        else:
            out.show("references")
    else:
        counts = {
            "subjects": len({sample.subject for sample in result.samples}),
            "groups": len({sample.group for sample in result.samples}),
            "tasks": len({sample.task for sample in result.samples}),
            "recordings": len(result.trials),
        }
        out.open(counts)
        out.draw("groups", "spectra", "traces")
        out.show(*STUDY_RESULTS, "samples")
    return out.close(_METHOD + (" A 20 Hz high-pass and mains stops came first." if result.filtered else ""))
