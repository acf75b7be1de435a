from dataclasses import replace

import numpy as np
import pytest

from echo_host.als import Cohort, Plan, Selection, assess, fit_reference, simulate_cohort
from echo_host.als.catalog import ALL_KEYS
from echo_host.als.cohort import SentenceRow
from echo_shared.errors import InputError

QUICK = Plan(folds=2, repeats=1)


def people(seed, count, visits, group="control", mean=0.0):
    """One feature, whose SD is 2 between people, 0.5 between days and 1 between a visit's 8 sentences."""
    random = np.random.default_rng([seed, visits])
    sizes = ((2, (count, 1, 1)), (0.5, (count, visits, 1)), (1, (count, visits, 8)))
    values = np.full((count * visits * 8, len(ALL_KEYS)), np.nan)
    values[:, 0] = mean + sum(random.normal(0, sd, size) for sd, size in sizes).ravel()
    rows = (
        SentenceRow(f"{group}{who}", group, str(visit + 1)) for who, visit, _ in np.ndindex(count, visits, 8)
    )
    return Cohort(tuple(rows), values)


def clinic(seed, controls, visits=2):
    parts = people(seed, controls, visits), people(seed + 1000, controls, 1, "als", mean=-8)
    return Cohort(parts[0].rows + parts[1].rows, np.vstack([part.values for part in parts]))


def test_the_norm_recovers_the_spread_of_days_and_sentences():
    norm = fit_reference(clinic(0, 200), plan=QUICK).norms["Pros_a"]
    visit_sd = np.sqrt(2**2 + 0.5**2 + 1 / 8)
    assert (norm.controls, norm.retested) == (200, 200)
    assert np.array([norm.sentence_sd, norm.day_sd, norm.als_mean]) * visit_sd == pytest.approx(
        [1, 0.5, -8], rel=0.15
    )


@pytest.mark.slow
def test_one_unchanged_control_in_twenty_is_marked_by_a_small_clinics_reference():
    marks = []
    for seed in range(100):
        reference, newcomers = fit_reference(clinic(seed, 8), plan=QUICK), people(seed + 5000, 20, 2)
        findings = [assess(reference, newcomers, subject=f"control{n}").factors["Pros_a"] for n in range(20)]
        marks += [(finding.outside_controls, finding.changes[0].beyond_error) for finding in findings]
    assert np.mean(marks, axis=0) == pytest.approx([0.05, 0.05], abs=0.02)


def test_the_order_of_the_rows_does_not_choose_the_first_visit():
    cohort = clinic(0, 5)
    backwards = cohort.only(np.arange(len(cohort.rows))[::-1])
    one, other = (fit_reference(rows, plan=QUICK).norms["Pros_a"] for rows in (cohort, backwards))
    assert (other.mean, other.sd) == pytest.approx((one.mean, one.sd))


def test_without_controls_who_came_twice_the_error_is_said_to_be_too_small():
    reference = fit_reference(clinic(0, 5, visits=1), plan=QUICK)
    assert not reference.has_retest
    assert "is too small" in reference.notes[-1]


def test_one_sentence_a_visit_leaves_the_error_unknown():
    cohort = clinic(0, 5, visits=1)
    reference = fit_reference(cohort.only(np.arange(0, len(cohort.rows), 8)), plan=QUICK)
    assert assess(reference, people(1, 1, 2)).factors["Pros_a"].changes[0].beyond_error is None


def test_a_cohort_too_small_or_without_an_effect_makes_no_reference():
    with pytest.raises(InputError, match="at least 3"):
        fit_reference(simulate_cohort(sizes=(2, 3, 3)), plan=QUICK)
    with pytest.raises(InputError, match=r"No reference can be made.*--min-d"):
        fit_reference(clinic(0, 5), replace(Selection(), min_d=50), QUICK)
