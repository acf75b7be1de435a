import numpy as np
import pytest
from scipy import optimize, stats

from echo_host.statistics.repeated import difference, mean_over_people, slope_within_people


def study(people, days, seed, spread=2.0):
    """Values of shape (people, 2 conditions, days), with each person's own level and change."""
    random = np.random.default_rng(seed)
    changes = random.normal(1, spread, (people, 1, 1)) * np.array([[0], [1]])
    return random.normal(0, 10, (people, 1, 1)) + changes + random.normal(0, 1, (people, 2, days))


def change(values, kept=None):
    people, conditions, _ = np.indices(values.shape)
    kept = np.ones(values.shape, bool) if kept is None else kept
    return slope_within_people(list(map(str, people[kept])), conditions[kept].tolist(), values[kept].tolist())


def own_changes(values):
    return np.diff(values.mean(axis=2)).ravel()


@pytest.mark.parametrize(("days", "seed", "spread"), [(1, 0, 2), (4, 0, 2), *((4, n, 0) for n in range(5))])
def test_balanced_days_give_the_t_test_of_each_persons_change(days, seed, spread):
    """Also where people differ less than their days, so that the model's variance between them is 0."""
    values = study(8, days, seed, spread)
    found, expected = change(values), stats.ttest_1samp(own_changes(values), 0)
    assert (found.p, found.df, found.low, found.high) == pytest.approx(
        (expected.pvalue, 7, *expected.confidence_interval()), rel=1e-3
    )


def test_balanced_days_give_the_t_interval_of_each_persons_mean():
    values = study(8, 4, 1)[:, 0]
    found = mean_over_people(list(map(str, np.repeat(range(8), 4))), values.ravel().tolist())
    interval = stats.ttest_1samp(values.mean(axis=1), 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(interval, rel=1e-3)


def test_two_groups_are_compared_as_in_welchs_test():
    first, second = study(5, 3, 2, spread=6), study(12, 3, 3)
    expected = stats.ttest_ind(own_changes(first), own_changes(second), equal_var=False)
    found = difference(change(first), change(second))
    assert (found.p, found.df, found.people) == pytest.approx((expected.pvalue, expected.df, 17), rel=1e-3)


def test_missing_days_give_the_reml_fit_with_a_fixed_level_for_each_person():
    values = study(7, 5, 4)
    kept = np.random.default_rng(5).random(values.shape) < 0.6
    kept[:, :, 0] = True
    people, x, _ = (index[kept] for index in np.indices(values.shape))
    own, y = np.eye(7)[people], values[kept]
    design, slopes = np.column_stack([x, own]), own * x[:, None]

    def solve(log_variances):
        weights = np.linalg.inv(
            np.exp(log_variances[0]) * slopes @ slopes.T + np.exp(log_variances[1]) * np.eye(len(y))
        )
        information = design.T @ weights @ design
        coefficients = np.linalg.solve(information, design.T @ weights @ y)
        residuals = y - design @ coefficients
        deviance = (
            np.linalg.slogdet(information)[1]
            - np.linalg.slogdet(weights)[1]
            + residuals @ weights @ residuals
        )
        return deviance, coefficients[0]

    best = optimize.minimize(lambda point: solve(point)[0], [0, 0]).x
    found = change(values, kept)
    assert found.value == pytest.approx(solve(best)[1], rel=1e-4)
    # Hartung and Knapp's error is that of weighted least squares on each person's own change.
    changes = np.diff(np.mean(values, axis=2, where=kept)).ravel()
    variances = np.exp(best[0]) + np.exp(best[1]) * (1 / kept.sum(axis=2)).sum(axis=1)
    _, covariance = np.polyfit(np.arange(7), changes, 0, w=variances**-0.5, cov=True)
    assert found.standard_error == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("people", "values"), [("aaaa", [1, 2, 4, 7]), ("aabb", [0, 0, 0, 0]), ("aabb", [1, 3, 5, 7])]
)
def test_one_person_or_no_spread_gives_no_interval(people, values):
    found = slope_within_people(people, [0, 1, 0, 1], values)
    assert (found.low, found.p, found.differs_from_zero) == (None, None, False)
