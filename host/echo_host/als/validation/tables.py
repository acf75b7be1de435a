"""The paper's Tables 3 to 6, and the tables of screening and factors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from echo_host.als.catalog import CONSTRUCTS, GROUP_TITLES, LEARNER_TITLES, MODALITY_TITLES
from echo_host.als.caveats import caveat_text
from echo_host.als.validation.cross_validation import HeldOutScores
from echo_host.als.validation.intervals import interval_text
from echo_host.reporting.tables import ResultTable

if TYPE_CHECKING:
    from echo_host.als.validation.validating import Validation

FOLDS = "Folds"
_ALPHA = 0.05
_SCORES = {"accuracy": "Accuracy", "sensitivity": "Sensitivity", "specificity": "Specificity", "auc": "AUC"}
_ENDS = (" low", " high")


def every_table(result: "Validation") -> list[ResultTable]:
    makers = (
        classification,
        regression,
        staging,
        factors,
        screening,
        importance,
        main_effects,
        contrasts,
        scores,
    )
    return [make(result) for make in makers]


def with_intervals_inline(table: ResultTable) -> tuple[list[str], list[list[object]]]:
    """The header and rows for reading: each score and the ends of its interval in one cell."""
    header = [name for name in table.header if not name.endswith(_ENDS)]
    rows = []
    for row in table.rows:
        cells: dict[str, Any] = dict(zip(table.header, row, strict=True))
        for name in header:
            if cells.get(name + _ENDS[0]) is not None:
                cells[name] = interval_text(cells[name], [cells[name + end] for end in _ENDS])
        rows.append([cells[name] for name in header])
    return header, rows


def screening(result: "Validation") -> ResultTable:
    rows = [
        (feature.key, feature.factor, feature.present, feature.cohens_d, feature.first_loading, feature.fate)
        for feature in result.factoring.screening
    ]
    caption = "A feature must be present in half of the sentences. The first loading is that before the cut."
    header = ("Feature", "Factor", "Present", "Cohen's d", "First loading", "Fate")
    return ResultTable("screening", caption, header, rows)


def factors(result: "Validation") -> ResultTable:
    alphas, frequency, rows = result.alphas, result.by_subject.factor_frequency, []
    for name, indicators in result.factoring.factors.items():
        quality = alphas[name], frequency.get(name, 0.0), caveat_text(result.caveats[name])
        rows.append((name, CONSTRUCTS[name].title, len(indicators), *quality))
    header = ("Factor", "Construct", "Features", "Cronbach's alpha", "Share of folds that find it", "Caution")
    return ResultTable("factors", "Internal consistency. A factor of one feature has no alpha.", header, rows)


def regression(result: "Validation") -> ResultTable:
    rows = []
    for split, held_out in _splits(result).items():
        for outcome, by_learner in held_out.regression.items():
            for learner, score in by_learner.items():
                rows.append((split, _outcome_title(outcome), LEARNER_TITLES[learner], score.rmse, score.r2))
    caption = "Table 3. An R² below 0 is worse than the mean."
    return ResultTable("table3_regression", caption, (FOLDS, "Outcome", "Learner", "RMSE", "R²"), rows)


def classification(result: "Validation") -> ResultTable:
    columns, rows = {**_SCORES, "subject_accuracy": "People right"}, []
    for split, held_out in _splits(result).items():
        for modality, by_learner in held_out.classification.items():
            for learner, score in by_learner.items():
                rows.append(
                    (split, MODALITY_TITLES[modality], LEARNER_TITLES[learner], *_cells(score, columns))
                )
    caption = (
        "Table 4. Over sentences; “People right” gives each person the class of most of their sentences."
    )
    return ResultTable(
        "table4_classification", caption, (FOLDS, "Factors", "Learner", *_header(columns)), rows
    )


def importance(result: "Validation") -> ResultTable:
    """One column for each task that had a forest, by subject."""
    shares = result.by_subject.importance
    titles = [MODALITY_TITLES.get(task) or _outcome_title(task) for task in shares]
    rows = []
    for name in CONSTRUCTS:
        own = [by_factor.get(name) for by_factor in shares.values()]
        if any(share is not None for share in own):
            rows.append((name, *own))
    caption = "Tables 3 and 4, continued. Each factor's share of the forests' fall in impurity, by subject."
    return ResultTable("importance", caption, ("Factor", *titles), rows)


def staging(result: "Validation") -> ResultTable:
    rows = []
    for split, held_out in _splits(result).items():
        for learner, score in held_out.staging.items():
            start = split, LEARNER_TITLES[learner]
            rows.append((*start, "All three", *_cells(score, _SCORES)))
            for pair in score.pairs:
                rows.append((*start, _against(pair.later, pair.earlier), *_cells(pair, _SCORES)))
    caption = (
        "Table 5. AUC is one against one. A pair's sentences go to whichever of its two groups scores higher."
    )
    return ResultTable("table5_staging", caption, (FOLDS, "Learner", "Groups", *_header(_SCORES)), rows)


def main_effects(result: "Validation") -> ResultTable:
    rows = []
    for name, model in result.mixed_models.items():
        effect, alpha = model.effect, _ALPHA / len(result.mixed_models)
        rows.append((name, effect.f, effect.numerator_df, effect.denominator_df, effect.p, effect.p < alpha))
    header = ("Factor", "F", "df of groups", "df of error", "p", "Survives Bonferroni")
    return ResultTable("table6_main_effects", "Table 6. The main effect of group.", header, rows)


def contrasts(result: "Validation") -> ResultTable:
    rows = []
    for name, model in result.mixed_models.items():
        for pair in model.pairs:
            test = pair.contrast.estimate, pair.contrast.t, pair.contrast.df, pair.p_adjusted
            rows.append((name, _against(pair.second, pair.first), *test, pair.cohens_d))
    header = ("Factor", "Groups", "Difference", "t", "df", "p (FDR)", "Cohen's d")
    return ResultTable("table6_contrasts", "Table 6, continued. Pairs of groups.", header, rows)


def scores(result: "Validation") -> ResultTable:
    rows = [
        (row.subject, row.visit, row.group, *values)
        for row, values in zip(result.cohort.rows, result.scores.tolist(), strict=True)
    ]
    return ResultTable("factor_scores", "", ("subject", "visit", "group", *result.factoring.factors), rows)


def _header(columns: dict[str, str]) -> list[str]:
    """The scores, and after them the ends of their intervals."""
    return [*columns.values(), *(title + end for title in columns.values() for end in _ENDS)]


def _cells(score: object, columns: dict[str, str]) -> Sequence[object]:
    ends = [end for name in columns for end in getattr(score, f"{name}_95", (None, None))]
    return [*(getattr(score, name, None) for name in columns), *ends]


def _splits(result: "Validation") -> dict[str, HeldOutScores]:
    return {"by subject": result.by_subject, "by sentence (optimistic)": result.by_sentence}


def _outcome_title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _against(later: str, earlier: str) -> str:
    return f"{GROUP_TITLES[later]} against {GROUP_TITLES[earlier]}"
