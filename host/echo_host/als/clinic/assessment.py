"""Scores a person's visits against a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from echo_host.als.catalog import CONSTRUCTS, F0_HZ, FEATURES_FILE
from echo_host.als.clinic.reference import Norm, Reference
from echo_host.als.clinic.reference_file import load_reference
from echo_host.als.clinic.tables import visit_table
from echo_host.als.clinic.timeline import in_order
from echo_host.als.cohort import Cohort
from echo_host.als.factors import factor_scores
from echo_host.als.feature_tables import CohortSource, as_cohort
from echo_host.als.setup import Setups, differences
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_shared.errors import InputError
from echo_shared.jsontext import plain
from echo_shared.remedies import Remedy, current_form
from echo_shared.words import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_SENTENCES = 5


@dataclass(frozen=True)
class Visit:
    """`z` is each factor's mean in control SDs from the control mean, over `counts` sentences.

    `als_like_sentences` fall on the ALS side of the classifier; it is None if a modality is missing.
    `measures` has the speaking rate and the other keys of `measures.MEASURES`, with NaN for what is missing.
    """

    label: str
    sentences: int
    z: Mapping[str, float]
    counts: Mapping[str, int]
    als_like_sentences: int | None
    setup: Setups
    measures: Mapping[str, float]


@dataclass(frozen=True)
class Change:
    """The difference from the visit `since`, and the half-width of the 95% band of measurement error."""

    since: str
    difference: float
    limit: float
    beyond_error: bool | None
    towards_als: bool


@dataclass(frozen=True)
class FactorFinding:
    """One factor at the assessed visit. `changes` has one entry for each earlier visit that scored it."""

    z: float
    control_limit: float
    outside_controls: bool | None
    changes: tuple[Change, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(NotebookResult):
    """A person's course.

    Attributes:
        visits: In their order. The last is the one assessed.
        factors: Each factor at that visit, with its changes. It is empty without a reference.
        warnings: What makes the visit hard to compare.
    """

    subject: str
    reference: Reference | None
    visits: tuple[Visit, ...]
    factors: Mapping[str, FactorFinding]
    warnings: tuple[str, ...]
    simulated: bool

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings, under the name that other results give them."""
        return self.warnings

    def plot(self) -> "Figure":
        """Draw it.

        Returns:
            A figure of speaking rate, pauses, f0 and the entered scores over the visits.
        """
        from echo_host.als.clinic.figures import measures_figure
        from echo_host.reporting.figures import mark_simulated

        figure = measures_figure(self, max_columns=4)
        if self.simulated:
            mark_simulated(figure)
        return figure

    def _headline(self) -> str:
        who = self.subject or "unnamed subject"
        return f"{who}, visit {self.visits[-1].label}, the last of {len(self.visits)}; {len(self.factors)} factors"

    def _tables(self) -> list[ResultTable]:
        return [visit_table(self)]

    def to_plain(self) -> dict[str, Any]:
        """Give the result in plain values.

        Returns:
            What result.json holds.
        """
        reference = self.reference
        result = {
            "subject": self.subject or None,
            "visit": self.visits[-1].label,
            "measures": self.visits[-1].measures,
            "factors": self.factors,
            "caveats": reference.caveats if reference else {},
            "visits": self.visits,
            "warnings": self.warnings,
            "reference_id": reference.reference_id if reference else None,
            "error_from_retest": reference.has_retest if reference else None,
            "simulated": self.simulated,
            "use": "For research use: not a medical device, and no diagnosis.",
        }
        return dict(plain(result))


def assess(
    reference: Reference | Path | str | None,
    cohort: CohortSource,
    *,
    subject: str | None = None,
    visit: str | None = None,
) -> Assessment:
    """Assess a person's visit, and its change since each earlier one.

    Args:
        reference: The clinic's reference or its path. With None, the result has the familiar measures alone.
        cohort: The features of the visits: a `Cohort`, a `FeatureStudy`, or the paths of tables. Visits
            named by date (2026-03-09) or by number are sorted; others stay in the order given.
        subject: Whom to assess, if the features are those of several people.
        visit: The visit to assess; by default the latest.

    Returns:
        Speaking rate, pauses, f0, the entered scores and the factors at each visit.
    """
    if isinstance(reference, Path | str):
        reference = load_reference(reference)
    cohort = as_cohort(cohort, need_groups=False)
    listed_as = _subject(cohort, subject)
    parts = _visits_of(cohort, listed_as)
    labels, order_warnings = _in_time(parts)
    if visit is not None:
        if visit not in labels:
            raise InputError(f"There is no visit {visit!r}. The visits are: {', '.join(labels)}.")
        labels = labels[: labels.index(visit) + 1]
    visits = tuple(_score(reference, label, parts[label]) for label in labels)
    is_simulated = [part.simulated for part in parts.values()]
    findings, warnings = {}, []
    if reference:
        if not any(visits[-1].counts.values()):
            raise InputError(
                f"Visit {labels[-1]!r} has none of the features that the reference uses "
                f"(those of {', '.join(reference.factors)}). Record it as the reference's cohort was recorded."
            )
        findings = {name: _finding(name, norm, visits) for name, norm in reference.norms.items()}
        if reference.simulated and not all(is_simulated):
            warnings.append("The reference is simulated, so these scores say nothing about this person.")
        warnings += _reference_warnings(reference, visits[-1])
    warnings += [*_visit_warnings(visits), *cohort.notes, *order_warnings]
    simulated = any(is_simulated) or bool(reference and reference.simulated)
    return Assessment(subject or listed_as, reference, visits, findings, tuple(warnings), simulated)


def _in_time(parts: Mapping[str, Cohort]) -> tuple[list[str], list[str]]:
    """The visits' labels from the first to the latest, and a warning if their names leave that open."""
    labels = in_order(list(parts))
    if len(parts) == 1:
        return list(parts), []
    # In a terminal the user types the order of the tables. Uploads come in an order that nobody chose.
    if current_form() is not None and not all(part.rows[0].visit for part in parts.values()):
        raise InputError(
            f"Of the {len(parts)} visits, some have no date, so the latest cannot be told. Measure each with "
            "its date, or fill in the tables' column “visit”."
        )
    if labels:
        return labels, []
    return list(parts), [
        "The visits are in the order given. Name them by date, as 2026-03-09, to have them sorted."
    ]


def _subject(cohort: Cohort, wanted: str | None) -> str:
    subjects = list(dict.fromkeys(cohort.subjects))
    names = listed([repr(name) for name in subjects])
    if wanted is None and len(subjects) > 1:
        raise InputError(
            f"The tables hold {len(subjects)} subjects ({names}).",
            Remedy("subject", purpose="to choose one"),
        )
    if wanted is not None and wanted not in subjects and subjects != [""]:
        raise InputError(f"The tables have no subject {wanted!r}. They hold: {names}.")
    return wanted if wanted in subjects else subjects[0]


def _visits_of(cohort: Cohort, subject: str) -> dict[str, Cohort]:
    """A visit that has no name takes its table's, which is shortened if no two then coincide."""
    parts = {label: cohort.only(rows) for (who, label), rows in cohort.visits().items() if who == subject}

    def short(path: Path) -> str:
        return path.absolute().parent.name if path.name == FEATURES_FILE else path.stem

    names = [label if part.rows[0].visit else short(Path(label)) for label, part in parts.items()]
    return dict(zip(names, parts.values(), strict=True)) if len(set(names)) == len(names) else parts


def _score(reference: Reference | None, label: str, part: Cohort) -> Visit:
    if reference is None:
        return Visit(label, len(part.rows), {}, {}, None, part.setups, part.measures())
    scores = factor_scores(reference.factors, part.values)
    counts = dict(zip(reference.factors, np.isfinite(scores).sum(axis=0).tolist(), strict=True))
    z = {
        name: float((np.nanmean(column) - norm.mean) / norm.sd) if counts[name] else np.nan
        for (name, norm), column in zip(reference.norms.items(), scores.T, strict=True)
    }
    modalities = {CONSTRUCTS[name].modality for name in counts}
    is_whole = modalities == {CONSTRUCTS[name].modality for name in counts if counts[name]}
    als_like = int((reference.classifier.decision(reference.scaling(scores)) > 0).sum()) if is_whole else None
    return Visit(label, len(scores), z, counts, als_like, part.setups, part.measures())


def _finding(name: str, norm: Norm, visits: Sequence[Visit]) -> FactorFinding:
    now = visits[-1]
    if not now.counts[name]:
        return FactorFinding(np.nan, norm.control_limit, None, ())
    changes = []
    for earlier in visits[:-1]:
        if earlier.counts[name]:
            difference = now.z[name] - earlier.z[name]
            limit = norm.change_limit(now.counts[name], earlier.counts[name])
            beyond = abs(difference) > limit if np.isfinite(limit) else None
            changes.append(Change(earlier.label, difference, limit, beyond, difference * norm.als_mean > 0))
    return FactorFinding(
        now.z[name], norm.control_limit, abs(now.z[name]) > norm.control_limit, tuple(changes)
    )


def _reference_warnings(reference: Reference, now: Visit) -> list[str]:
    warnings = []
    if not (now.setup and reference.setup):
        lacking = "This visit's table" if reference.setup else "The reference"
        warnings.append(f"{lacking} records no montage or settings, so they could not be compared.")
    if found := differences(now.setup, reference.setup, same_person=False):
        warnings.append(
            f"This visit was not recorded or measured as the reference's were: {'; '.join(found)}."
        )
    if absent := [CONSTRUCTS[name].title.lower() for name in reference.factors if not now.counts[name]]:
        warnings.append(f"This visit has no features for {', '.join(absent)}.")
    if now.sentences < _FEW_SENTENCES:
        count = "one sentence" if now.sentences == 1 else f"{now.sentences} sentences"
        warnings.append(f"With {count}, this visit scatters more than the control range allows.")
    return warnings


def _visit_warnings(visits: Sequence[Visit]) -> list[str]:
    now, warnings, changed = visits[-1], [], {}
    if unrated := [visit for visit in visits if np.isnan(visit.measures["speaking_rate_wpm"])]:
        which = "This visit" if unrated[-1] is now else f"The visit of {unrated[-1].label}"
        warnings.append(
            f"{which} has no speaking rate, which needs a clear recording and a text that fits it."
        )
    if np.isnan(now.measures[F0_HZ]):
        warnings.append("This visit has no f0, which needs a clear, regular voice and the column f0_hz.")
    for earlier in visits[:-1]:
        if found := differences(now.setup, earlier.setup, same_person=True):
            changed[earlier.label] = found
    if changed:
        label, found = changed.popitem()
        others = f" and {len(changed)} earlier" if changed else ""
        warnings.append(
            f"This visit was not recorded or measured as that of {label}{others}: {'; '.join(found)}."
        )
    return warnings
