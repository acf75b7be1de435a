"""Writes a study's features: the table that the other commands read, TextGrids, and a page to check them."""

from pathlib import Path

import numpy as np

from echo_host.als.catalog import CONSTRUCT_OF, FEATURE_KEYS, FEATURES_FILE
from echo_host.als.extraction.marks import SENTENCES_FOLDER, write_marks
from echo_host.als.extraction.results import FeatureStudy
from echo_host.als.extraction.tables import feature_table, missing_table, pooled_table, speech_table
from echo_host.als.setup import titled
from echo_host.reporting.folder import ResultFolder
from echo_shared.remedies import by_place

_DRAWN_PASSAGES = 30


def write_features(study: FeatureStudy, folder: Path | str) -> Path:
    """Write features.csv, result.json, report.html and the sentences that were found.

    Args:
        study: From `extract_features`.
        folder: Where to write. A file there that is no result of ECHO's is never replaced.

    Returns:
        The report's path.
    """
    subtitle = "After Rong, Heidrick and Pattee (2024)"
    out = ResultFolder(folder, "ALS features", subtitle, simulated=study.simulated)
    table = feature_table(study)
    out.csv(table.name, table.header, table.rows)
    values = np.array([[row.features[key] for key in FEATURE_KEYS] for row in study.sentences])
    out.report.headline(
        {
            "recording" if len(study.takes) == 1 else "recordings": len(study.takes),
            "sentence" if len(values) == 1 else "sentences": len(values),
            "of the features computed": f"{100 * np.isfinite(values).sum() // values.size}%",
            "recordings failed": len(study.failures),
        }
    )
    out.cautions(study.notes)
    out.report.heading("Speech at each visit")
    out.table(speech_table(study))
    _passages(out, study)
    if (missing := missing_table(study)).rows:
        out.report.heading("Missing features")
        out.table(missing)
    out.report.heading("Features")
    spreads = []
    for key, column in zip(FEATURE_KEYS, values.T, strict=True):
        known = column[np.isfinite(column)]
        quantiles = np.percentile(known, [0, 50, 100]).tolist() if len(known) else [None] * 3
        spreads.append([key, CONSTRUCT_OF[key], len(known), *quantiles])
    out.report.table(
        ("Feature", "Factor", "Sentences", "Lowest", "Median", "Highest"),
        spreads,
        f"Every sentence's values are in {FEATURES_FILE}. Coherence below its 95% limit counts as 0; "
        "the columns ending in _raw keep it.",
    )
    if (pooled := pooled_table(study)).rows:
        out.report.heading("Coherence over each visit")
        out.table(pooled)
    out.report.settings(titled(study.setups), "Set-up")
    out.report.paragraph(
        "The channels take the keys RTEMP, RMAS and RABD in this order, whatever their muscles."
    )
    report = out.finish(study.to_plain())
    for take in study.takes:
        write_marks(take, out.path)
    return report


def _passages(out: ResultFolder, study: FeatureStudy) -> None:
    from echo_host.als.extraction.figures import passage_figure

    passages = [take for take in study.takes if take.outline]
    if not passages:
        return
    out.report.heading("Sentences")
    if any(take.textgrid for take in passages):
        then = by_place(
            "save the TextGrid in place, and run the same command again",
            "and measure the recording again with the corrected TextGrid as its sentence marks",
        )
        out.report.paragraph(
            f"To move a boundary, open the recording in Praat with its TextGrid from {SENTENCES_FOLDER}/, {then}."
        )
    for take in passages[:_DRAWN_PASSAGES]:
        names = (take.sentences[0].subject, take.sentences[0].visit, Path(take.audio).name)
        out.report.figure(passage_figure(take), ", ".join(filter(None, names)))
    if len(passages) > _DRAWN_PASSAGES:
        out.report.paragraph(f"The other {len(passages) - _DRAWN_PASSAGES} passages are not drawn.")
