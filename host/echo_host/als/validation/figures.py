"""The paper's Figures 3 to 5, and the factor scores behind its Table 6."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from echo_host.als.catalog import CONSTRUCTS, GROUP_TITLES, LEARNER_TITLES, MODALITY_TITLES
from echo_host.als.validation.intervals import interval_text
from echo_host.als.validation.scores import ROC_POINTS
from echo_host.als.validation.validating import Validation
from echo_host.reporting.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    VERMILION,
    add_caveat,
    mark_simulated,
    new_figure,
)

_MODALITY_COLOURS = {"both": BLUE, "emg": VERMILION, "acoustic": GREEN}
GROUP_COLOURS = dict(zip(GROUP_TITLES, (GREY, ORANGE, VERMILION, PURPLE), strict=True))
_ROW_IN = 0.17
_CHOSEN_FOR_DIFFERING = (
    "The features were chosen for differing in these same people, so new people will differ less."
)


def effect_figure(result: Validation) -> Figure:
    passed = [feature for feature in result.factoring.screening if feature.fate in ("kept", "weak loading")]
    figure, axes = new_figure(size_in=(7.0, 1.2 + _ROW_IN * len(passed)))
    for row, feature in enumerate(passed):
        colour = _MODALITY_COLOURS[CONSTRUCTS[feature.factor].modality]
        axes.barh(
            row, feature.cohens_d, 0.7, color=colour if feature.fate == "kept" else "white", edgecolor=colour
        )
    for side in (-1, 0, 1):
        axes.axvline(
            side * result.selection.min_d, color=GREY, linewidth=0.8, linestyle="--" if side else "-"
        )
    axes.set_yticks(range(len(passed)), [feature.key for feature in passed], fontsize=8)
    axes.set(ylim=(len(passed) - 0.3, -0.7), xlabel="Cohen's d, ALS minus control")
    keys = [Patch(color=_MODALITY_COLOURS[name], label=MODALITY_TITLES[name]) for name in ("emg", "acoustic")]
    keys.append(Patch(facecolor="white", edgecolor=GREY, label="Cut for a weak loading"))
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8)
    add_caveat(figure, _CHOSEN_FOR_DIFFERING)
    return figure


def model_figure(result: Validation) -> Figure:
    factors, spacing = result.factoring.factors, 0.6
    height = sum(len(indicators) + spacing for indicators in factors.values())
    figure, axes = new_figure(size_in=(7.0, 0.3 + _ROW_IN * height))
    top = 0.0
    for name, indicators in factors.items():
        colour, middle = _MODALITY_COLOURS[CONSTRUCTS[name].modality], top + (len(indicators) - 1) / 2
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour}
        axes.text(
            0.3, middle, f"{CONSTRUCTS[name].title} ({name})", ha="right", va="center", size=9, bbox=box
        )
        for row, indicator in enumerate(indicators):
            line = {
                "linewidth": 2 * abs(indicator.loading),
                "linestyle": "--" if indicator.loading < 0 else "-",
            }
            axes.plot([0.31, 0.5], [middle, top + row], color=colour, **line)
            axes.text(0.56, top + row, f"{indicator.loading:.2f}", ha="right", va="center", size=8)
            axes.text(0.58, top + row, indicator.key, va="center", size=8)
        top += len(indicators) + spacing
    axes.set(xlim=(0, 1), ylim=(height - 0.8, -0.8))
    axes.set_axis_off()
    return figure


def roc_figure(result: Validation) -> Figure:
    figure, panels = new_figure(1, 2, size_in=(8.0, 4.2), sharey=True)
    splits = {"By subject": result.by_subject, "By sentence (optimistic)": result.by_sentence}
    for axes, (title, held_out) in zip(panels, splits.items(), strict=True):
        axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
        for modality, by_learner in held_out.classification.items():
            for learner, score in by_learner.items():
                auc = interval_text(score.auc, score.auc_95)
                axes.plot(
                    [0, *ROC_POINTS],
                    [0, *score.roc],
                    color=_MODALITY_COLOURS[modality],
                    linestyle="-" if learner == "svm" else ":",
                    label=f"{MODALITY_TITLES[modality]}, {LEARNER_TITLES[learner]}: {auc}",
                )
        axes.set(title=title, xlabel="1 − specificity", xlim=(-0.01, 1), ylim=(0, 1.01))
        axes.legend(
            title="AUC (95%, by subject)", loc="lower right", fontsize=7, title_fontsize=8, edgecolor="none"
        )
    panels[0].set_ylabel("Sensitivity")
    add_caveat(
        figure,
        f"From {len(set(result.cohort.subjects))} people. The diagonal is chance, and an interval that holds 0.5 "
        "shows nothing.",
        "By sentence, a learner can score well by recognising the speaker.",
    )
    if result.simulated:
        mark_simulated(figure)
    return figure


def score_figure(result: Validation) -> Figure:
    figure, axes = new_figure(size_in=(8.0, 3.2))
    cohort, groups = result.cohort, list(result.cohort.subject_counts())
    visits = list(cohort.visits().values())
    for number, group in enumerate(groups):
        own = [result.scores[rows] for rows in visits if cohort.rows[rows[0]].group == group]
        own = own or [result.scores[:0]]
        means = np.ma.array([np.ma.masked_invalid(scores).mean(axis=0) for scores in own])
        places = np.arange(means.shape[1]) + 0.22 * (number - (len(groups) - 1) / 2)
        axes.scatter(
            np.tile(places, len(means)),
            means.ravel(),
            12,
            GROUP_COLOURS[group],
            alpha=0.7,
            label=GROUP_TITLES[group],
        )
    axes.set_xticks(range(len(result.factoring.factors)), list(result.factoring.factors))
    axes.set_ylabel("Factor score")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(groups), frameon=False, fontsize=9)
    add_caveat(figure, _CHOSEN_FOR_DIFFERING)
    return figure
