"""The whole validation of a cohort."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from echo_host.als.catalog import (
    ALL_KEYS,
    CONSTRUCT_OF,
    CONSTRUCTS,
    FEATURE_KEYS,
    GROUP_TITLES,
    OUTCOME_COLUMNS,
    STAGES,
    UNSTAGED,
)
from echo_host.als.caveats import caveat_notes, factor_caveats, group_effects, rests_on_one_speaker
from echo_host.als.cohort import Cohort
from echo_host.als.factors import Factoring, Selection, factor_scores, find_factors
from echo_host.als.feature_tables import CohortSource, as_cohort
from echo_host.als.validation.checks import check_cohort, factoring_notes
from echo_host.als.validation.cross_validation import (
    STAGING,
    HeldOutScores,
    cross_validate,
    sentence_folds,
    subject_folds,
)
from echo_host.als.validation.folds import BOTH, MODALITIES, Plan, Task
from echo_host.als.validation.intervals import interval_text
from echo_host.als.validation.tables import every_table
from echo_host.parallel import SERIAL, Workers
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_host.statistics.mixed import GroupComparison, compare_groups
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.jsontext import plain
from echo_shared.notices import progress
from echo_shared.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_IN_A_GROUP = 2
_FEWEST_WITH_AN_OUTCOME = 4


@dataclass(frozen=True, eq=False, repr=False)
class Validation(NotebookResult):
    """The paper's statistics of a cohort.

    Attributes:
        factoring: The screening and the factors, fitted to all rows.
        scores: Each row's factor scores, shape (rows, factors).
        by_subject: The scores on held-out people: the honest estimate for a new person.
        by_sentence: The scores on held-out sentences, as in the paper. They are optimistic.
        mixed_models: The comparison of the groups on each factor.
        caveats: For each factor, any of `against_paper`, `one_feature` and `one_speaker`.
    """

    cohort: Cohort
    selection: Selection
    plan: Plan
    factoring: Factoring
    scores: Floats
    by_subject: HeldOutScores
    by_sentence: HeldOutScores
    mixed_models: dict[str, GroupComparison]
    notes: tuple[str, ...]
    caveats: dict[str, tuple[str, ...]]

    @property
    def simulated(self) -> bool:
        return self.cohort.simulated

    @property
    def majority_share(self) -> float:
        """The accuracy of always naming the larger class."""
        share = float(self.cohort.is_als.mean())
        return max(share, 1 - share)

    @property
    def alphas(self) -> dict[str, float]:
        fit = self.factoring.fit
        return {name: fit.alpha(number) for number, name in enumerate(self.factoring.factors) if fit}

    def plot(self) -> "Figure":
        """Draw it.

        Returns:
            The ROC curves of both ways of splitting, as in the paper's Figure 5.
        """
        from echo_host.als.validation.figures import roc_figure

        return roc_figure(self)

    def _headline(self) -> str:
        score = self.by_subject.classification[BOTH]["svm"]
        accuracy = interval_text(score.accuracy, score.accuracy_95)
        people = len(set(self.cohort.subjects))
        return f"{people} people, {len(self.caveats)} factors; accuracy by subject {accuracy}"

    def _tables(self) -> list[ResultTable]:
        return every_table(self)

    def to_plain(self) -> dict[str, Any]:
        """Give the result in plain values.

        Returns:
            What result.json holds.
        """

        def split(held_out: HeldOutScores, is_optimistic: bool) -> dict[str, Any]:
            headline = plain(held_out.classification[BOTH]["svm"])
            del headline["roc"]
            return {**headline, "optimistic": is_optimistic, **plain(held_out)}

        fit = self.factoring.fit
        result = {
            "by_subject": split(self.by_subject, False),
            "by_sentence": split(self.by_sentence, True),
            "majority_share": self.majority_share,
            "subjects": self.cohort.subject_counts(),
            "sentences": len(self.cohort.rows),
            "screening": self.factoring.screening,
            "factors": self.factoring.factors,
            "caveats": self.caveats,
            "factor_correlations": fit.factor_correlations if fit else None,
            "fit": fit.indices() if fit else None,
            "cronbach_alpha": self.alphas,
            "mixed_models": self.mixed_models,
            "settings": {**plain(self.selection), **plain(self.plan)},
            "setup": self.cohort.setups,
            "notes": self.notes,
            "simulated": self.cohort.simulated,
        }
        return dict(plain(result))


def validate(
    cohort: CohortSource,
    selection: Selection | None = None,
    plan: Plan | None = None,
    *,
    workers: Workers = SERIAL,
) -> Validation:
    """Screen, factor, cross-validate by subject and by sentence, and compare the groups on each factor.

    Args:
        cohort: Features with subjects and groups: a `Cohort`, a `FeatureStudy`, or the paths of tables.
        selection: Which features make up the factors.
        plan: The folds, repeats and trees.
        workers: Where the folds run.

    Returns:
        The paper's statistics. Quote `by_subject`.
    """
    cohort, selection, plan = as_cohort(cohort), selection or Selection(), plan or Plan()
    progress("Fitting the factors")
    notes = check_cohort(cohort, selection, fewest=_FEWEST_IN_A_GROUP)
    factoring = find_factors(cohort.values, cohort.is_als, selection)
    notes += factoring_notes(factoring, selection)
    splits = subject_folds(cohort, plan), sentence_folds(cohort, plan, factoring.factors)
    by_subject, by_sentence = cross_validate(cohort, splits, _tasks(cohort, notes), selection, plan, workers)
    if empty := by_subject.folds_without_factors:
        notes.append(
            f"In {empty} of {len(splits[0])} folds by subject no feature passed screening; "
            "those folds predict the commoner group and the mean outcome."
        )
    scores = factor_scores(factoring.factors, cohort.values)
    progress("Comparing the groups")
    effects, on_one_speaker = group_effects(cohort, scores), rests_on_one_speaker(cohort, scores)
    caveats = {
        name: factor_caveats(name, indicators, effects[number], on_one_speaker[number])
        for number, (name, indicators) in enumerate(factoring.factors.items())
    }
    notes += caveat_notes(caveats)
    mixed = _mixed_models(cohort, dict(zip(factoring.factors, scores.T, strict=True)), notes)
    return Validation(
        cohort, selection, plan, factoring, scores, by_subject, by_sentence, mixed, tuple(notes), caveats
    )


def _tasks(cohort: Cohort, notes: list[str]) -> dict[str, Task]:
    has_values = dict(zip(ALL_KEYS, map(np.any, np.isfinite(cohort.values.T)), strict=True))
    recorded = {CONSTRUCTS[CONSTRUCT_OF[key]].modality for key in FEATURE_KEYS if has_values[key]}
    if len(recorded) == 1:
        notes.append(f"The table has {min(recorded)} features only, so modalities cannot be compared.")
    is_als = cohort.is_als.astype(np.float64)
    tasks = {name: Task(is_als, 2, name) for name in (MODALITIES if len(recorded) > 1 else (BOTH,))}

    counts = cohort.subject_counts()
    if all(counts.get(stage, 0) >= _FEWEST_IN_A_GROUP for stage in STAGES):
        stages = [STAGES.index(group) if group in STAGES else np.nan for group in cohort.groups]
        tasks[STAGING] = Task(np.array(stages, dtype=np.float64), len(STAGES))
        if UNSTAGED in counts:
            notes.append(
                f"Left out of the three groups: {counted(counts[UNSTAGED], 'subject')} with no stage."
            )
    else:
        notes.append(
            f"Staging is left out: it needs {_FEWEST_IN_A_GROUP} subjects in each of the three groups."
        )

    for name in OUTCOME_COLUMNS:
        outcome = cohort.outcome(name)
        known = np.isfinite(outcome)
        people = set(np.compress(known, cohort.subjects))
        if len(people) >= _FEWEST_WITH_AN_OUTCOME and np.ptp(outcome[known]):
            tasks[name] = Task(outcome)
        elif known.any():
            notes.append(
                f"Regression on {name} is left out: it needs values that vary, "
                f"from {_FEWEST_WITH_AN_OUTCOME} subjects or more."
            )
    return tasks


def _mixed_models(cohort: Cohort, scores: dict[str, Floats], notes: list[str]) -> dict[str, GroupComparison]:
    groups = cohort.groups
    is_staged = len(set(groups) & set(STAGES)) > 1
    models = {}
    for name, column in scores.items():
        try:
            models[name] = compare_groups(
                column, groups, cohort.subjects, STAGES if is_staged else list(GROUP_TITLES)
            )
        except InputError as error:
            notes.append(f"{name} has no mixed model. {error}")
    return models
