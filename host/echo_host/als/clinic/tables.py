"""A person's visits as tables: of numbers for files and notebooks, and of text for reading."""

from typing import TYPE_CHECKING

import numpy as np

from echo_host.als.catalog import CONSTRUCTS
from echo_host.als.caveats import caveat_text
from echo_host.als.measures import MEASURES, RECORDED_MEASURES, Measure
from echo_host.reporting.tables import ResultTable

if TYPE_CHECKING:
    from echo_host.als.clinic.assessment import Assessment, Change, FactorFinding

FLAG_KEY = "* marks a score outside the range of controls, or a change beyond measurement error (±)."
_NAME_LETTERS = 20

TextTable = tuple[list[str], list[list[str]]]


def visit_table(result: "Assessment") -> ResultTable:
    rows = []
    for visit in result.visits:
        counts = visit.sentences, visit.als_like_sentences
        rows.append((result.subject, visit.label, *counts, *visit.z.values(), *visit.measures.values()))
    header = ("subject", "visit", "sentences", "als_like_sentences", *result.factors, *MEASURES)
    return ResultTable("visits", "The factors are in SDs of the controls.", header, rows)


def shown_measures(result: "Assessment") -> dict[str, Measure]:
    """Those that come from the recording, and those that the clinic entered at any visit."""
    return {
        name: measure
        for name, measure in MEASURES.items()
        if name in RECORDED_MEASURES or any(np.isfinite(visit.measures[name]) for visit in result.visits)
    }


def measures_table(result: "Assessment", max_visits: int) -> TextTable:
    """The familiar measures at the first visit and the latest ones, with the change since the first."""
    first, now = result.visits[0], result.visits[-1]
    visits = [first, *result.visits[1:][-(max_visits - 1) :]]
    ranges = result.reference.control_ranges if result.reference else {}
    rows = []
    for name, measure in shown_measures(result).items():
        row = [measure.label, *(measure.text(visit.measures[name]) for visit in visits)]
        if now is not first:
            # The difference of the printed values, so that the row adds up.
            change = np.diff(np.round([first.measures[name], now.measures[name]], measure.digits))[0]
            row.append(("+" if change > 0 else "") + measure.text(change))
        if ranges:
            row.append(" to ".join(map(measure.text, ranges.get(name, ()))))
        rows.append(row)
    header = ["Measure", *(short_name(visit.label) for visit in visits)]
    if now is not first:
        header.append("Since the first")
    if ranges:
        header.append("95% of controls")
    return header, rows


def findings_table(result: "Assessment") -> TextTable:
    """Each factor now, and its change since the last visit and the first."""
    before = [visit.label for visit in result.visits[:-1]]
    earlier = list(dict.fromkeys(before[-1:] + before[:1]))
    norms, caveats = (result.reference.norms, result.reference.caveats) if result.reference else ({}, {})
    rows = []
    for name, finding in result.factors.items():
        changes = {change.since: change for change in finding.changes}
        since = [_change(changes[label]) if label in changes else "-" for label in earlier]
        way = "higher" if norms[name].als_mean > 0 else "lower"
        rows.append([CONSTRUCTS[name].title, way, _standing(finding), *since, caveat_text(caveats[name])])
    header = ["Factor", "In ALS here", "This visit", *(f"Since {short_name(label)}" for label in earlier)]
    return [*header, "Caution"], rows


def short_name(name: str) -> str:
    half = _NAME_LETTERS // 2
    return name if len(name) <= _NAME_LETTERS else f"{name[:half]}…{name[-half:]}"


def _standing(finding: "FactorFinding") -> str:
    if finding.outside_controls is None:
        return "not measured"
    return f"{finding.z:+z.1f}" + " *" * finding.outside_controls


def _change(change: "Change") -> str:
    if change.beyond_error is None:
        return f"{change.difference:+z.1f}, error unknown"
    return f"{change.difference:+z.1f} ± {change.limit:.1f}" + " *" * change.beyond_error
