"""Cross-validation: how rows are dealt into folds, and what is fitted and predicted in each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from echo_host.als import learners
from echo_host.als.catalog import CONSTRUCTS
from echo_host.als.factors import Factors, Selection, factor_scores, find_factors
from echo_host.declarations import als as declared
from echo_shared.arrays import Bools, Floats, Ints
from echo_shared.errors import InputError

BOTH = "both"
MODALITIES = (BOTH, "emg", "acoustic")


@dataclass(frozen=True)
class Plan:
    """How to cross-validate.

    Args:
        folds: The folds of each repeat.
        repeats: How often the rows are dealt anew.
        forest_repeats: In how many of the repeats the random forest runs. It takes most of the time.
        trees: The forest's trees.
        seed: For dealing the folds and growing the trees.
    """

    folds: Annotated[int, declared.FOLDS] = declared.FOLDS.default
    repeats: Annotated[int, declared.REPEATS] = declared.REPEATS.default
    forest_repeats: Annotated[int, declared.FOREST_REPEATS] = declared.FOREST_REPEATS.default
    trees: Annotated[int, declared.TREES] = declared.TREES.default
    seed: Annotated[int, declared.SEED] = declared.SEED.default

    def __post_init__(self) -> None:
        if self.folds < 2 or min(self.repeats, self.trees) < 1 or min(self.forest_repeats, self.seed) < 0:
            raise InputError(
                f"Got folds {self.folds}, repeats {self.repeats}, trees {self.trees} and seed "
                f"{self.seed}; there must be two folds, one repeat and one tree, and no negative number."
            )


@dataclass(frozen=True, eq=False)
class Task:
    """What to predict from one modality's factors. `target` has a class from 0 or an outcome; NaN is none."""

    target: Floats
    classes: int = 0
    modality: str = BOTH


@dataclass(frozen=True, eq=False)
class RepeatFold:
    """`factors` are fixed for the paper's form; without them, they are found from the training rows alone."""

    repeat: int
    is_test: Bools
    factors: Factors | None


@dataclass(frozen=True, eq=False)
class FoldResult:
    """Predictions for the test rows by task and learner, and the forest's importances by task and factor."""

    predictions: dict[str, dict[str, Floats]]
    importances: dict[str, dict[str, float]]
    factors: tuple[str, ...]


def deal(
    units: Sequence[str] | Ints, groups: Sequence[str], plan: Plan, factors: Factors | None
) -> list[RepeatFold]:
    """Every repeat's folds. The rows of one unit stay together, and each group is spread over the folds."""
    _, first_rows, unit_of = np.unique(units, return_index=True, return_inverse=True)
    # Sorted by name, the ALS stages are neighbours, so ALS as a whole is spread evenly too.
    strata = np.asarray(groups)[first_rows]
    count = min(plan.folds, len(strata))
    random = np.random.default_rng(plan.seed)
    folds = []
    for repeat in range(plan.repeats):
        fold_of = np.empty(len(strata), dtype=np.int64)
        fold_of[np.lexsort((random.random(len(strata)), strata))] = np.arange(len(strata)) % count
        folds += [RepeatFold(repeat, fold_of[unit_of] == number, factors) for number in range(count)]
    return folds


def run_fold(
    fold: RepeatFold,
    values: Floats,
    is_als: Bools,
    tasks: Mapping[str, Task],
    selection: Selection,
    plan: Plan,
) -> FoldResult:
    train, test = ~fold.is_test, fold.is_test
    factors = fold.factors
    if factors is None:
        factors = find_factors(values[train], is_als[train], selection).factors
    scores = factor_scores(factors, values)
    predictors = learners.Scaling.of(scores[train])(scores)
    trees = plan.trees if fold.repeat < plan.forest_repeats else 0
    result = FoldResult({}, {}, tuple(factors))
    for name, task in tasks.items():
        own = [task.modality in (BOTH, CONSTRUCTS[factor].modality) for factor in factors]
        rows, columns = train & np.isfinite(task.target), predictors[:, np.array(own, dtype=bool)]
        seed = (plan.seed + fold.repeat) % 2**32
        result.predictions[name], shares = _predict(
            task, columns[rows], task.target[rows], columns[test], trees, seed
        )
        if shares is not None:
            used = [factor for factor, is_own in zip(factors, own, strict=True) if is_own]
            result.importances[name] = dict(zip(used, shares.tolist(), strict=True))
    return result


def _predict(
    task: Task, train: Floats, target: Floats, test: Floats, trees: int, seed: int
) -> tuple[dict[str, Floats], Floats | None]:
    names = ["forest", "svm"] if trees else ["svm"]
    if not task.classes:
        names.append("linear")
    targets = np.eye(task.classes)[target.astype(np.int64)] if task.classes else target
    if not train.size or (task.classes and not targets.any(axis=0).all()):
        # With no factor to go by, or a class to learn from, the best guess is the training mean.
        guess = targets.mean(axis=0) if len(targets) else np.nan
        return dict.fromkeys(names, np.full((len(test), *targets.shape[1:]), guess)), None
    predictions, shares = {}, None
    if trees:
        predictions["forest"], shares = learners.random_forest(train, targets, test, trees, seed)
    if task.classes:
        predictions["svm"] = learners.svm_class_scores(train, target.astype(np.int64), test)
    else:
        predictions["svm"] = learners.svm_regression(train, target, test)
        predictions["linear"] = learners.linear_regression(train, target, test)
    return predictions, shares
