import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.svm import SVC

from echo_host.als import learners

TRAIN, TEST = np.random.default_rng(0).normal(size=(2, 150, 4))
OUTCOME = 2 * TRAIN[:, 0] + np.abs(TRAIN[:, 1]) + 0.3 * np.random.default_rng(1).normal(size=150)
IS_ALS = OUTCOME > 1


def test_the_stored_classifier_decides_as_scikit_learns_svm():
    expected = SVC(C=1, gamma="auto").fit(TRAIN, IS_ALS).decision_function(TEST)
    assert learners.SupportVectorMachine.fit(TRAIN, IS_ALS).decision(TEST) == pytest.approx(expected)


def test_linear_regression_equals_scikit_learns():
    expected = LinearRegression().fit(TRAIN, OUTCOME).predict(TEST)
    assert learners.linear_regression(TRAIN, OUTCOME, TEST) == pytest.approx(expected)


def test_svm_regression_does_not_depend_on_the_outcomes_unit():
    found = learners.svm_regression(TRAIN, OUTCOME, TEST)
    assert learners.svm_regression(TRAIN, 100 * OUTCOME + 7, TEST) == pytest.approx(100 * found + 7, abs=0.5)
    assert np.corrcoef(found, 2 * TEST[:, 0] + np.abs(TEST[:, 1]))[0, 1] > 0.9


def test_the_forest_votes_as_scikit_learns():
    votes, shares = learners.random_forest(TRAIN, np.eye(2)[IS_ALS * 1], TEST, 300, 0)
    theirs = RandomForestClassifier(300, random_state=0).fit(TRAIN, IS_ALS)
    assert np.abs(votes - theirs.predict_proba(TEST)).mean() < 0.025
    assert shares == pytest.approx(theirs.feature_importances_, abs=0.04)


def test_the_forest_regresses_as_scikit_learns():
    found, _ = learners.random_forest(TRAIN, OUTCOME, TEST, 300, 0)
    theirs = RandomForestRegressor(300, max_features=1, min_samples_split=6, random_state=0).fit(
        TRAIN, OUTCOME
    )
    assert np.abs(found - theirs.predict(TEST)).mean() < 0.06 * OUTCOME.std()


def test_a_missing_score_becomes_the_training_mean():
    scaling = learners.Scaling.of(np.array([[1, np.nan], [3, np.nan], [np.nan, np.nan]]))
    assert scaling(np.array([[np.nan, np.nan], [4, 0]])).tolist() == [[0, 0], [2, 0]]
