"""The study's result, on a study whose answers can be worked out from each person's own change."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats

from echo_host.store import Store
from echo_host.study import Feedback, Wearer, assign, correct_label, enrol, find_wearer
from echo_host.study.diary import Rating, save_ratings
from echo_host.study.people import change_wearer
from echo_host.study.phases import Phases, save_phases
from echo_host.study.result import Rule, sections, study_result
from echo_host.study.result.analysis import feedback_effect
from echo_host.study.review import review
from echo_host.study.review.days import Day
from echo_shared.errors import InputError
from echo_shared.protocol.records import Cue
from tests.delivery import gesture
from tests.studies import MONDAY, ZONE, at, minutes, spoken, wear, wear_offline
from tests.study_trials import trial

RULE = Rule(valid_hours=1)
WEDNESDAY = date(2025, 3, 5)
# Each person's pressed share on Monday and Tuesday, and its change on Wednesday and Thursday.
CUED = {"F1": (0.30, -0.10), "F2": (0.50, -0.16), "F3": (0.20, -0.07)}
CONTROLS = {"C1": (0.25, 0.02), "C2": (0.45, -0.03), "C3": (0.10, 0.01)}


def join(store, name, **settings):
    wearer = enrol(store, Wearer(name, ZONE, **settings))
    assign(store, name, f"echo-{name}", at("2025-01-01"))
    return wearer


def day_of(pressed, at_work_s=30.0):
    """Half an hour of work and half an hour of leisure, when it starts at 15:30."""
    return [
        *spoken(0, 30, at_work_s, pressed_s=at_work_s * pressed),
        *spoken(30, 30, 6.0, pressed_s=6 * pressed),
    ]


def fill(store):
    for number, (name, (usual, change)) in enumerate((CUED | CONTROLS).items()):
        join(store, name, feedback=Feedback("every", first_day=WEDNESDAY) if name in CUED else Feedback())
        for day, pressed in enumerate(
            [usual - 0.01, usual + 0.01, usual + change + 0.01, usual + change - 0.01], 3
        ):
            wear(store, f"echo-{name}", at(f"2025-03-0{day} 15:30"), day_of(pressed, 24.0 + 3 * number))
            top = 100 if number % 2 else 10
            save_ratings(store, [Rating(name, date(2025, 3, day), "", top * pressed, scale=f"0-{top}")])


@pytest.fixture
def study(store):
    fill(store)
    return store


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("result"), create=True) as store:
        fill(store)
        return study_result(store, RULE)


def measure(result, name="pressed_share"):
    return next(found for found in result.measures if found.name == name)


def test_the_effect_of_feedback_is_the_difference_of_the_groups_changes(result):
    changes = [[change for _, change in group.values()] for group in (CUED, CONTROLS)]
    expected, effect = stats.ttest_ind(*changes, equal_var=False), measure(result).feedback
    assert effect.controlled
    assert (effect.estimate.value, effect.estimate.p, effect.estimate.low) == pytest.approx(
        (-0.11, expected.pvalue, expected.confidence_interval().low), rel=1e-3
    )
    assert "−11.0 points" in sections.headline(result)


def test_groups_and_phases_follow_the_feedback_schedule_unless_entered(result):
    assert result.groups == {"With feedback": list(CUED), "Without feedback": list(CONTROLS)}
    assert {(mean.group, mean.phase): mean.estimate.value for mean in measure(result).means} == pytest.approx(
        {
            ("With feedback", "baseline"): 1.0 / 3,
            ("With feedback", "feedback"): 0.67 / 3,
            ("Without feedback", "baseline"): 0.8 / 3,
            ("Without feedback", "feedback"): 0.8 / 3,
        }
    )


def test_work_against_leisure_has_one_value_for_each_person(result):
    found = measure(result, "speaking_share").work_and_leisure
    expected = stats.ttest_1samp((24 + 3 * np.arange(6)) / 60 - 0.1, 0)
    assert (found.leisure.value, found.difference.p, found.difference.df) == pytest.approx(
        (0.1, expected.pvalue, 5)
    )


def test_fatigue_is_related_within_people_whatever_their_scale(result):
    relation = measure(result).fatigue
    assert (relation.estimate.value / relation.step, relation.estimate.people) == pytest.approx((10, 6))


def test_a_measure_that_nobody_has_is_not_in_the_result(result):
    assert {"load_p50_percent", "phonation_share"}.isdisjoint(found.name for found in result.measures)


def test_who_was_left_out_and_why(study):
    join(study, "absent")
    for name, settings, lengths in (("brief", {}, (60, 59)), ("robot", {"simulated_seed": 1}, (60, 60))):
        join(study, name, **settings)
        for day, count in enumerate(lengths, 3):
            wear(study, f"echo-{name}", at(f"2025-03-0{day} 09:00"), spoken(0, count, 30.0, pressed_s=30.0))
    result = study_result(study, RULE)
    assert {
        person.wearer: (person.left_out, person.days_left_out) for person in result.people if person.left_out
    } == {
        "absent": ("no wear", {}),
        "brief": ("1 valid day", {"too short": 1}),
        "robot": ("simulated, in a study of real people", {}),
    }
    assert (result.valid_days, measure(result).feedback.estimate.value) == pytest.approx((24, -0.11))
    assert "no result" in sections.headline(study_result(study, Rule()))


def test_entered_groups_and_phases_decide(study):
    phases = Phases(" nodules ", date(2025, 3, 4), WEDNESDAY, date(2025, 3, 6))
    for name, group in (("F1", " nodules "), ("C1", "Nodules")):
        save_phases(study, find_wearer(study, name), replace(phases, group=group))
    result = study_result(study, RULE)
    assert result.groups["nodules"] == ["C1", "F1"]
    first = next(person for person in result.people if person.wearer == "F1")
    assert (list(first.valid_days.values()), first.days_left_out) == ([1, 1, 1], {"outside the phases": 1})
    changes = {
        found.phase: found.estimate.value for found in measure(result).changes if found.group == "nodules"
    }
    assert changes == pytest.approx({"feedback": -0.04, "follow_up": -0.06})
    wearer = find_wearer(study, "F1")
    assert review(study, wearer, MONDAY).baseline.days == (date(2025, 3, 4),)
    with pytest.raises(InputError, match="out of order"):
        save_phases(study, wearer, replace(phases, last_day=MONDAY))


def test_cued_days_are_no_baseline_and_nobody_to_compare_with_is_stated(store):
    for name, (usual, change) in CUED.items():
        wearer = join(store, name, feedback=Feedback("every", first_day=date(2025, 3, 4)))
        save_phases(store, wearer, Phases(feedback_from=WEDNESDAY))
        for day, pressed in enumerate([usual, 0.9, usual + change], 3):
            wear(store, f"echo-{name}", at(f"2025-03-0{day} 15:30"), day_of(pressed))
    result = study_result(store, RULE)
    assert result.people[0].days_left_out == {"with feedback in the baseline": 1}
    assert (measure(result).feedback.controlled, measure(result).feedback.estimate.value) == pytest.approx(
        (False, -0.11)
    )


def test_switching_feedback_off_afterwards_makes_nobody_a_control(study):
    wear(study, "echo-F1", at("2025-03-05 18:00"), [Cue(onset_s=1.0, given=True)])
    change_wearer(study, "F1", Wearer("F1", ZONE))
    result = study_result(study, RULE)
    assert measure(result).feedback.estimate.value == pytest.approx(-0.11)
    assert "F1" in sections.cautions(result)[0]


def test_a_baseline_with_a_weekend_makes_no_rise(store):
    for number in range(4):
        join(store, f"T{number}", feedback=Feedback("every", first_day=date(2025, 3, 10)))
        for day in range(7, 12):
            pressed = 0.1 * number + (0.1 if day in (8, 9) else 0.4) + 0.003 * ((day + number) % 3)
            wear(store, f"echo-T{number}", at(f"2025-03-{day:02d} 15:30"), day_of(pressed))
    assert measure(study_result(store, RULE)).feedback.estimate.value == pytest.approx(0, abs=0.005)


def test_release_1_days_and_estimated_times_stay_out_of_what_they_would_bend(study):
    wear(study, "echo-F1", at("2025-03-07 15:30"), minutes(0, 60, voicing_s=3.0, pressed_s=3.0))
    wear_offline(study, "echo-C1", at("2025-03-07 15:30"), day_of(0.27))
    result = study_result(study, RULE)
    pressed = measure(result)
    assert (pressed.release_1_days, pressed.people["F1"]["feedback"]) == pytest.approx((1, 0.2))
    assert (pressed.feedback.estimate.observations, pressed.work_and_leisure.difference.observations) == (
        25,
        24,
    )
    assert ["first release" in note or "estimates" in note for note in sections.cautions(result)] == [
        True,
        True,
    ]


def test_the_result_follows_a_late_record_and_a_corrected_label(study):
    def coughs():
        return measure(study_result(study, RULE), "coughs_per_hour").people["F1"]["baseline"]

    assert coughs() == 0
    wear(study, "echo-F1", at("2025-03-03 18:00"), [*spoken(0, 60), gesture(10, "cough")])
    assert coughs() == pytest.approx(0.25)
    correct_label(study, Day(study, find_wearer(study, "F1"), MONDAY).events[0].key, "swallow")
    assert coughs() == 0


def test_the_command_gives_the_result_and_its_report(host, study, tmp_path):
    ran = host("report", "--data", study.folder, "--valid-hours", 1, "-o", tmp_path / "result.html", "--json")
    (pressed,) = (found for found in ran.json["measures"] if found["name"] == "pressed_share")
    assert pressed["feedback"]["estimate"]["value"] == pytest.approx(-0.11)
    assert "−11.0 points" in (tmp_path / "result.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_planted_effect_is_found_and_a_null_one_about_one_time_in_twenty():
    def flagged(effect, seeds):
        effects = [feedback_effect("pressed_share", *trial(seed, effect)).estimate for seed in seeds]
        return np.mean(
            [estimate.differs_from_zero and (not effect or estimate.value < 0) for estimate in effects]
        )

    assert 0.015 <= flagged(0.0, range(300)) <= 0.085
    assert flagged(-0.4, range(30)) >= 0.8


def test_data_that_is_nobodys_is_named(study):
    wear(study, "echo-spare", at("2025-03-05 18:00"), spoken(0, 90))
    assert (
        "1.5 h of data from echo-spare belongs to nobody" in sections.cautions(study_result(study, RULE))[-1]
    )


def test_the_effect_comes_with_the_two_changes_that_it_is_the_difference_of(study):
    result = study_result(study, RULE)
    effect = measure(result).feedback
    assert effect.change_with - effect.change_without == pytest.approx(-0.11)
    assert effect.change_with == pytest.approx(np.mean([change for _, change in CUED.values()]))
    assert "points in those without" in sections.sections(result)[0].paragraphs[1]


def test_baselines_of_unequal_length_are_pointed_out(study):
    assert sections.cautions(study_result(study, RULE)) == []
    for name in CONTROLS:
        save_phases(study, find_wearer(study, name), Phases(feedback_from=date(2025, 3, 4)))
    (caution,) = sections.cautions(study_result(study, RULE))
    assert "is 2 with feedback and 1 without" in caution
