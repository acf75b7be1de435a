"""Writes a reference with its description, and a visit's page."""

from dataclasses import asdict
from pathlib import Path
from textwrap import shorten

from echo_host.als.catalog import CONSTRUCTS
from echo_host.als.clinic.assessment import Assessment
from echo_host.als.clinic.description import describe, factor_table, held_out_text
from echo_host.als.clinic.reference import Reference
from echo_host.als.clinic.reference_file import REFERENCE_FILE, save_reference
from echo_host.als.clinic.tables import (
    FLAG_KEY,
    TextTable,
    findings_table,
    measures_table,
    short_name,
    shown_measures,
    visit_table,
)
from echo_host.als.measures import MEASURES
from echo_host.als.setup import titled
from echo_host.reporting.folder import ResultFolder

_PRINTED_VISITS = 3
# The fullest page has room for three lines of warnings. The terminal and result.json have them all.
_MIN_WARNING_LINES, _LETTERS_A_LINE = 3, 96
_BANNER_LINES, _FIGURE_LINES = 2, 6


def write_reference(reference: Reference, folder: Path | str) -> Path:
    """Write reference.json, and report.html to describe it.

    Args:
        reference: From `fit_reference`.
        folder: Where to write. Another reference there is kept, under a name with its id.

    Returns:
        The report's path.
    """
    out = ResultFolder(folder, "ALS reference", describe(reference), simulated=reference.simulated)
    out.report.paragraph(held_out_text(reference))
    out.cautions(reference.notes)
    out.report.heading("Factors")
    out.figure("profile", reference.plot(), "Where the ALS groups lie among the controls.")
    table = factor_table(reference)
    out.csv(table.name, table.header, table.rows)
    out.report.table(table.header, table.rows, table.caption, digits=2)
    out.report.settings({**asdict(reference.selection), **titled(reference.setup)})
    report = out.finish()
    save_reference(reference, out.path / REFERENCE_FILE)
    return report


def write_assessment(result: Assessment, folder: Path | str) -> Path:
    """Write report.html, which prints on one page, with result.json, visits.csv and figures/.

    Args:
        result: From `assess`.
        folder: Where to write. A file there that is no result of ECHO's is never replaced.

    Returns:
        The report's path.
    """
    out = assessment_folder(result, Path(folder))
    table = visit_table(result)
    out.csv(table.name, table.header, table.rows)
    return out.finish(result.to_plain())


def assessment_folder(result: Assessment, folder: Path) -> ResultFolder:
    """The page and its figures, not yet written. It leads with the measures that a clinician knows."""
    from echo_host.als.clinic.figures import factors_figure, measures_figure

    now, reference = result.visits[-1], result.reference
    out = ResultFolder(
        folder,
        f"Bulbar assessment: {short_name(result.subject) or 'unnamed subject'}",
        f"For research use only. Visit {short_name(now.label)}, {now.sentences} sentences.",
        simulated=result.simulated,
        compact=True,
    )
    out.report.table(*_with_unbroken_names(measures_table(result, _PRINTED_VISITS)))
    if len(result.visits) > 1:
        out.figure("measures", measures_figure(result), f"Speech over {len(result.visits)} visits.")
    if warnings := " ".join(result.warnings):
        out.report.caution(shorten(warnings, _warning_room(result), placeholder=" ... (cut to fit the page)"))
    if reference is None:
        return out
    caption = f"In SDs of the controls. {factor_summary(result)}"
    out.figure("factors", factors_figure(reference, result.visits), caption)
    out.report.table(*_with_unbroken_names(findings_table(result)))
    out.report.paragraph(small_print(result, reference))
    return out


def _warning_room(result: Assessment) -> int:
    """How many letters of warnings fit: each part that the page lacks leaves its lines to them."""
    lines = _MIN_WARNING_LINES + len(CONSTRUCTS) - len(result.factors)
    lines += len(MEASURES) - len(shown_measures(result))
    if not result.simulated:
        lines += _BANNER_LINES
    if len(result.visits) == 1:
        lines += _FIGURE_LINES
    return lines * _LETTERS_A_LINE


def factor_summary(result: Assessment) -> str:
    findings, first = result.factors.values(), result.visits[0].label
    outside = [finding.outside_controls for finding in findings if finding.outside_controls is not None]
    changes = [change for finding in findings for change in finding.changes if change.since == first]
    beyond = [change.beyond_error for change in changes if change.beyond_error is not None]
    changed = f"; changed beyond error since the first visit: {sum(beyond)}" if beyond else ""
    return f"Factors outside the control range: {sum(outside)} of {len(outside)}{changed}."


def small_print(result: Assessment, reference: Reference) -> str:
    now = result.visits[-1]
    parts = [
        FLAG_KEY,
        describe(reference),
        "Range and error are at 95%, so one comparison in 20 is marked by chance.",
    ]
    if not reference.has_retest and len(result.visits) > 1:
        parts.append("The error is too small, as too few controls came twice.")
    if reference.is_within_chance:
        parts.append("The classifier is not shown to beat chance, so its verdict is left out.")
        parts.append(held_out_text(reference, ("auc",)))
    elif now.als_like_sentences is not None:
        parts.append(
            f"The classifier puts {now.als_like_sentences} of {now.sentences} sentences on the ALS side, "
            "which is no probability of disease."
        )
        parts.append(held_out_text(reference, ("sensitivity", "specificity")))
    return " ".join(parts)


def _with_unbroken_names(table: TextTable) -> TextTable:
    """A row's name that wraps takes a second line, for which the page has no room."""
    header, rows = table
    return header, [[row[0].replace(" ", "\N{NO-BREAK SPACE}"), *row[1:]] for row in rows]
