"""The paper's learners: a support vector machine, a random forest and linear regression."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import sklearn
from scipy.spatial.distance import cdist
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeRegressor

from echo_shared.arrays import Bools, Floats, Ints

_COST = 1.0
_REGRESSION_LEAF = 5


@dataclass(frozen=True, eq=False)
class Scaling:
    """z-scores by the training rows. A missing score becomes 0, the training mean."""

    means: Floats
    sds: Floats

    @classmethod
    def of(cls, scores: Floats) -> Self:
        known = np.ma.masked_invalid(scores)
        sds = known.std(axis=0).filled(0.0)
        return cls(known.mean(axis=0).filled(0.0), np.where(sds > 0, sds, 1.0))

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(np.nan_to_num((scores - self.means) / self.sds))


@dataclass(frozen=True, eq=False)
class SupportVectorMachine:
    """A fitted RBF support vector machine for ALS against control, as plain arrays."""

    support_vectors: Floats
    weights: Floats
    intercept: float
    gamma: float

    @classmethod
    def fit(cls, predictors: Floats, is_als: Bools) -> Self:
        machine = SVC(C=_COST, gamma=1 / predictors.shape[1]).fit(predictors, is_als)
        return cls(
            machine.support_vectors_, machine.dual_coef_[0], float(machine.intercept_[0]), machine.gamma
        )

    def decision(self, predictors: Floats) -> Floats:
        """Above 0 on the side of ALS. It is not a probability."""
        kernel = np.exp(-self.gamma * cdist(predictors, self.support_vectors, "sqeuclidean"))
        return np.asarray(kernel @ self.weights + self.intercept)


def svm_class_scores(train: Floats, classes: Ints, test: Floats) -> Floats:
    """Shape (test rows, classes): the highest score wins. Classes are numbered from 0."""
    if classes.max() == 1:
        return np.outer(SupportVectorMachine.fit(train, classes == 1).decision(test), [-1, 1])
    return np.asarray(SVC(C=_COST, gamma=1 / train.shape[1]).fit(train, classes).decision_function(test))


def svm_regression(train: Floats, outcome: Floats, test: Floats) -> Floats:
    """The outcome is z-scored for the fit, since the cost and the tube are in its unit."""
    mean, sd = outcome.mean(), outcome.std() or 1.0
    machine = SVR(C=_COST, gamma=1 / train.shape[1]).fit(train, (outcome - mean) / sd)
    return np.asarray(machine.predict(test) * sd + mean)


def linear_regression(train: Floats, outcome: Floats, test: Floats) -> Floats:
    centre = train.mean(axis=0)
    slopes = np.linalg.lstsq(train - centre, outcome - outcome.mean(), rcond=None)[0]
    return np.asarray((test - centre) @ slopes + outcome.mean())


def random_forest(
    train: Floats, targets: Floats, test: Floats, trees: int, seed: int
) -> tuple[Floats, Floats]:
    """Predictions, and each predictor's share of the fall in impurity, with the defaults of R's randomForest.

    `targets` is an outcome, shape (rows,), or one-hot classes, (rows, classes), on which squared error is
    Gini impurity. scikit-learn's own forest spends most of its time checking arguments at this size.
    """
    rows, predictors = train.shape
    is_outcome = targets.ndim == 1
    random = np.random.RandomState(seed)
    tree = DecisionTreeRegressor(
        max_features=max(1, predictors // 3 if is_outcome else int(predictors**0.5)),
        min_samples_split=_REGRESSION_LEAF + 1 if is_outcome else 2,
        random_state=random,
    )
    known, asked = np.asfortranarray(train, np.float32), np.ascontiguousarray(test, np.float32)
    total, importance = np.zeros((len(test), *targets.shape[1:])), np.zeros(predictors)
    with sklearn.config_context(skip_parameter_validation=True, assume_finite=True):
        for _ in range(trees):
            drawn = np.bincount(random.randint(rows, size=rows), minlength=rows).astype(np.float64)
            grown = tree.fit(known, targets, sample_weight=drawn, check_input=False).tree_
            total += grown.predict(asked).reshape(total.shape)
            importance += grown.compute_feature_importances(normalize=False)
    return total / trees, importance / (importance.sum() or 1.0)
