"""Fits what a clinic needs to score later visits: factor weights, control norms, errors and a classifier."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from echo_host.als.catalog import CONTROL, F0_HZ
from echo_host.als.caveats import caveat_notes, factor_caveats, rests_on_one_speaker
from echo_host.als.clinic.description import HELD_OUT_SCORES, factor_table
from echo_host.als.clinic.timeline import in_order
from echo_host.als.cohort import Cohort, describe_people
from echo_host.als.factors import Factors, Selection, factor_scores, find_factors
from echo_host.als.feature_tables import CohortSource, as_cohort
from echo_host.als.learners import Scaling, SupportVectorMachine
from echo_host.als.measures import RECORDED_MEASURES
from echo_host.als.setup import Setups
from echo_host.als.validation.checks import check_cohort, factoring_notes
from echo_host.als.validation.cross_validation import cross_validate, subject_folds
from echo_host.als.validation.folds import BOTH, Plan, Task
from echo_host.als.validation.intervals import Interval
from echo_host.parallel import SERIAL, Workers
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_shared.arrays import Floats, Ints
from echo_shared.errors import InputError
from echo_shared.jsontext import to_json
from echo_shared.remedies import Remedy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEWEST_PEOPLE = 3
COVERAGE = 0.95
_NO_VARIANCE = 1e-12


@dataclass(frozen=True)
class Norm:
    """A factor among the controls, from the mean of each one's first visit. All else is in their SDs.

    A visit's mean over n sentences has the error variance `day_sd**2 + sentence_sd**2 / n`, known with
    `error_df` degrees of freedom. `day_sd` is 0, and `retested` too, unless enough controls came twice.
    """

    mean: float
    sd: float
    controls: int
    group_means: Mapping[str, float]
    als_mean: float
    sentence_sd: float
    day_sd: float
    error_df: int
    retested: int

    @property
    def control_limit(self) -> float:
        """A new control falls within this many SDs 95% of the time (Crawford and Howell's t)."""
        return _prediction_limit(self.controls)

    def change_limit(self, sentences: int, other_sentences: int) -> float:
        """Two visits of an unchanged person differ by less than this 95% of the time."""
        variance = 2 * self.day_sd**2 + self.sentence_sd**2 * (1 / sentences + 1 / other_sentences)
        # Pooled coherence is the same in all sentences of a visit, which then tell nothing of its error.
        is_known = self.error_df and variance > _NO_VARIANCE
        return _t(self.error_df) * float(np.sqrt(variance)) if is_known else np.nan


@dataclass(frozen=True, eq=False, repr=False)
class Reference(NotebookResult):
    """A clinic's cohort, frozen so that later visits can be scored against it.

    Attributes:
        factors: Each factor's features, with their scaling and loadings.
        norms: Each factor among the controls, and its measurement error.
        held_out: The classifier's accuracy, sensitivity, specificity and AUC in folds by subject.
        held_out_95: Their intervals by subject. This and the next two are empty in format version 1.
        on_one_speaker: The factors whose group difference depends on one person.
        control_ranges: Where 95% of controls lie on speaking rate, articulation rate and pause share.
    """

    factors: Factors
    norms: Mapping[str, Norm]
    scaling: Scaling
    classifier: SupportVectorMachine
    held_out: Mapping[str, float]
    subjects: Mapping[str, int]
    sentences: int
    selection: Selection
    setup: Setups
    notes: tuple[str, ...]
    simulated: bool
    held_out_95: Mapping[str, Interval] = field(default_factory=dict)
    on_one_speaker: tuple[str, ...] = ()
    control_ranges: Mapping[str, Interval] = field(default_factory=dict)

    @property
    def reference_id(self) -> str:
        """Names the weights on a printed page, so that two pages can be seen to be comparable."""
        return hashlib.sha256(to_json([self.factors, self.norms]).encode()).hexdigest()[:10]

    @property
    def has_retest(self) -> bool:
        return all(norm.retested for norm in self.norms.values())

    @property
    def is_within_chance(self) -> bool:
        """Whether the interval of the classifier's AUC on held-out people reaches down to 0.5."""
        return "auc" in self.held_out_95 and self.held_out_95["auc"][0] <= 0.5

    @property
    def caveats(self) -> dict[str, tuple[str, ...]]:
        """For each factor, any of `against_paper`, `one_feature` and `one_speaker`."""
        return {
            name: factor_caveats(name, indicators, self.norms[name].als_mean, name in self.on_one_speaker)
            for name, indicators in self.factors.items()
        }

    def plot(self) -> "Figure":
        """Draw it.

        Returns:
            A figure of where the ALS groups lie among the controls on each factor.
        """
        from echo_host.als.clinic.figures import profile_figure

        return profile_figure(self)

    def _headline(self) -> str:
        return f"{self.reference_id}: {describe_people(self.subjects)}; {len(self.factors)} factors"

    def _tables(self) -> list[ResultTable]:
        return [factor_table(self)]


def fit_reference(
    cohort: CohortSource,
    selection: Selection | None = None,
    plan: Plan | None = None,
    *,
    workers: Workers = SERIAL,
) -> Reference:
    """Fit a clinic's reference to its whole cohort.

    Args:
        cohort: Features with subjects and groups: a `Cohort`, a `FeatureStudy`, or the paths of tables.
            It needs three controls and three people with ALS.
        selection: Which features make up the factors.
        plan: The folds in which the classifier is measured on held-out people.
        workers: Where the folds run.

    Returns:
        The reference, for `assess` and `write_reference`.
    """
    cohort = as_cohort(cohort)
    selection, plan = selection or Selection(), replace(plan or Plan(), forest_repeats=0)
    notes = check_cohort(cohort, selection, fewest=FEWEST_PEOPLE)
    factoring = find_factors(cohort.values, cohort.is_als, selection)
    notes += factoring_notes(factoring, selection)
    all_scores = factor_scores(factoring.factors, cohort.values)
    norms = {}
    for name, scores in zip(factoring.factors, all_scores.T, strict=True):
        if norm := _norm(cohort, scores):
            norms[name] = norm
        else:
            notes.append(f"{name} is left out: it needs {FEWEST_PEOPLE} controls whose scores differ.")
    if not norms:
        raise InputError(f"No reference can be made. {notes[-1]} Add subjects.", Remedy("min-d", "lower"))
    factors = {name: factoring.factors[name] for name in norms}
    scores = factor_scores(factors, cohort.values)
    scaling = Scaling.of(scores)
    tasks = {BOTH: Task(cohort.is_als.astype(np.float64), 2)}
    (held_out,) = cross_validate(cohort, [subject_folds(cohort, plan)], tasks, selection, plan, workers)
    score = held_out.classification[BOTH]["svm"]
    if not all(norm.retested for norm in norms.values()):
        notes.append(
            f"Fewer than {FEWEST_PEOPLE} controls came twice, so measurement error is taken from the spread of "
            "sentences alone. It leaves out days and electrode placement, and is too small."
        )
    is_on_one = dict(zip(factors, rests_on_one_speaker(cohort, scores), strict=True))
    reference = Reference(
        factors,
        norms,
        scaling,
        SupportVectorMachine.fit(scaling(scores), cohort.is_als),
        {name: getattr(score, name) for name in HELD_OUT_SCORES},
        cohort.subject_counts(),
        len(cohort.rows),
        selection,
        cohort.setups,
        tuple(notes),
        cohort.simulated,
        {name: getattr(score, f"{name}_95") for name in HELD_OUT_SCORES},
        tuple(name for name in factors if is_on_one[name]),
        _control_ranges(cohort),
    )
    if reference.is_within_chance:
        notes.insert(
            0, "On held-out people the classifier is not shown to beat chance, so no page gives its verdict."
        )
    return replace(reference, notes=(*caveat_notes(reference.caveats), *notes))


def _control_ranges(cohort: Cohort) -> dict[str, Interval]:
    """From each control's first visit. f0 has none, since it follows sex.

    Nor has a measure in which all controls agree, as when none paused: that says nothing of its spread.
    """
    firsts: dict[str, dict[str, float]] = {}
    for subject, rows in _in_time(cohort):
        if cohort.rows[rows[0]].group == CONTROL and subject not in firsts:
            firsts[subject] = cohort.only(rows).measures()
    ranges = {}
    for name, measure in RECORDED_MEASURES.items():
        values = [measures[name] for measures in firsts.values() if np.isfinite(measures[name])]
        if name != F0_HZ and len(values) >= FEWEST_PEOPLE and np.ptp(values) > 0:
            mean = float(np.mean(values))
            reach = _prediction_limit(len(values)) * float(np.std(values, ddof=1))
            ranges[name] = (max(0.0, mean - reach), min(measure.highest, mean + reach))
    return ranges


def _prediction_limit(controls: int) -> float:
    return _t(controls - 1) * float(np.sqrt(1 + 1 / controls))


def _norm(cohort: Cohort, scores: Floats) -> Norm | None:
    visits: dict[str, dict[str, list[Floats]]] = {group: {} for group in cohort.subject_counts()}
    for subject, rows in _in_time(cohort):
        if len(known := scores[rows][np.isfinite(scores[rows])]):
            visits[cohort.rows[rows[0]].group].setdefault(subject, []).append(known)
    firsts = {group: [own[0].mean() for own in people.values()] for group, people in visits.items() if people}
    controls = firsts.pop(CONTROL, [])
    if len(controls) < FEWEST_PEOPLE or not firsts or not np.ptp(controls) > 1e-9:
        return None
    mean, sd = float(np.mean(controls)), float(np.std(controls, ddof=1))

    every_visit = [known for people in visits.values() for own in people.values() for known in own]
    sentence_variance, error_df = _pooled_variance(every_visit)
    repeated = [own for own in visits[CONTROL].values() if len(own) > 1]
    day_variance = 0.0
    if len(repeated) >= FEWEST_PEOPLE:
        variance, error_df = _pooled_variance([np.array([known.mean() for known in own]) for own in repeated])
        from_sentences = sentence_variance * np.mean([1 / len(known) for own in repeated for known in own])
        day_variance = max(0.0, variance - float(from_sentences))
    return Norm(
        mean,
        sd,
        len(controls),
        {group: float((np.mean(means) - mean) / sd) for group, means in firsts.items()},
        float((np.concatenate(list(firsts.values())).mean() - mean) / sd),
        sentence_variance**0.5 / sd,
        day_variance**0.5 / sd,
        error_df,
        len(repeated) if len(repeated) >= FEWEST_PEOPLE else 0,
    )


def _in_time(cohort: Cohort) -> list[tuple[str, Ints]]:
    """The subject and rows of each visit, with a person's earlier visits first."""
    visits: dict[str, dict[str, Ints]] = {}
    for (subject, label), rows in cohort.visits().items():
        visits.setdefault(subject, {})[label] = rows
    return [(subject, own[label]) for subject, own in visits.items() for label in in_order(list(own)) or own]


def _pooled_variance(samples: list[Floats]) -> tuple[float, int]:
    df = sum(len(sample) - 1 for sample in samples)
    return float(sum(len(sample) * sample.var() for sample in samples)) / max(df, 1), df


def _t(df: int) -> float:
    return float(stats.t.ppf((1 + COVERAGE) / 2, df))
