from dataclasses import replace

import numpy as np
import pytest

from echo_host.als import Plan, assess, fit_reference, simulate_cohort, simulate_patient, write_assessment
from echo_host.als.catalog import ALL_KEYS, CONSTRUCTS
from echo_host.als.clinic.output import small_print
from echo_shared.errors import InputError
from tests.support import need, need_program

LAST = "2026-10-12"


def patient(only=None, **changes):
    cohort = simulate_patient()
    rows = (replace(row, **changes) if only in (None, row.visit) else row for row in cohort.rows)
    return replace(cohort, rows=tuple(rows))


def test_a_decline_is_beyond_error_and_towards_als_and_a_steady_course_is_not(frozen):
    declining, steady = (
        [finding.changes[0] for finding in assess(frozen, simulate_patient(stages=stages)).factors.values()]
        for stages in ((0, 4), (1, 1))
    )
    assert np.mean([change.beyond_error and change.towards_als for change in declining]) > 0.7
    assert sum(change.beyond_error for change in steady) <= 1


def test_the_latest_visit_is_assessed_in_any_order_of_rows_unless_another_is_named(frozen):
    cohort = patient()
    result = assess(frozen, cohort.only(np.arange(len(cohort.rows))[::-1]))
    assert [visit.label for visit in result.visits] == ["2026-01-12", "2026-04-13", "2026-07-13", LAST]
    assert result.warnings == ()
    earlier = assess(frozen, cohort, visit="2026-04-13")
    assert earlier.visits[-1].z == pytest.approx(result.visits[1].z)
    assert [change.since for change in earlier.factors["Pros_a"].changes] == ["2026-01-12"]


def test_fewer_sentences_widen_the_error(frozen):
    whole, few = (assess(frozen, simulate_patient(sentences=count)) for count in (19, 2))
    assert few.factors["Pros_a"].changes[0].limit > 1.3 * whole.factors["Pros_a"].changes[0].limit
    assert "With 2 sentences" in few.warnings[0]


def test_another_montage_is_named_against_the_reference_and_earlier_visits(frozen):
    setup = {**patient().rows[0].setup, "channels": "neck1 | neck2 | neck3", "mains_hz": "50"}
    from_reference, from_visits = assess(frozen, patient(LAST, setup=setup)).warnings
    assert "neck1 | neck2 | neck3, not RTEMP | RMAS | RABD; mains (Hz) 50, not 60" in from_reference
    assert "2026-07-13 and 2 earlier" in from_visits


@pytest.mark.parametrize(
    ("cohort", "warning"),
    [
        (patient(setup={}), "could not be compared"),
        (patient(simulated=False), "say nothing about this person"),
        (patient(LAST, visit="autumn"), "in the order given"),
    ],
)
def test_what_makes_a_visit_hard_to_compare_is_said(frozen, cohort, warning):
    (found,) = assess(frozen, cohort).warnings
    assert warning in found


def test_a_visit_without_semg_is_scored_on_the_voice_and_not_classified(frozen, tmp_path):
    cohort, whole = patient(), assess(frozen, patient())
    keys = [key for factor in CONSTRUCTS.values() if factor.modality == "emg" for key in factor.keys]
    cohort.values[-19:, [ALL_KEYS.index(key) for key in keys]] = np.nan
    result = assess(frozen, cohort)
    assert result.factors["Pros_a"] == whole.factors["Pros_a"]
    assert (result.factors["Rhy_e"].outside_controls, result.visits[-1].als_like_sentences) == (None, None)
    assert "not measured" in write_assessment(result, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "--subject"),
        ({"subject": "x"}, "no subject 'x'"),
        ({"subject": "sim01", "visit": "9"}, "no visit '9'"),
    ],
)
def test_whom_and_when_must_be_clear(frozen, options, cause):
    with pytest.raises(InputError, match=cause):
        assess(frozen, simulate_cohort(sentences=1), **options)


@pytest.mark.parametrize(("auc_95", "is_given"), [((0.45, 0.9), False), ((0.55, 0.9), True)])
def test_the_page_gives_the_classifiers_verdict_only_if_it_beats_chance(frozen, auc_95, is_given):
    reference = replace(frozen, held_out_95=dict.fromkeys(frozen.held_out, auc_95))
    text = small_print(assess(reference, patient()), reference)
    assert ("on the ALS side" in text, "not shown to beat chance" in text) == (is_given, not is_given)


def test_controls_who_never_paused_give_no_range_of_pauses():
    cohort = simulate_cohort(sizes=(3, 2, 1), sentences=4, retested=0)
    values = cohort.values.copy()
    values[:, ALL_KEYS.index("pct_intrapause")] = 0
    reference = fit_reference(replace(cohort, values=values), plan=Plan(folds=2, repeats=1))
    assert set(reference.control_ranges) == {"speaking_rate_wpm", "articulation_rate_wpm"}


def test_a_page_with_room_prints_every_warning_whole(tmp_path):
    warnings = tuple(f"Warning {number} is about the recording of this visit." for number in range(15))
    result = assess(None, patient())
    page = write_assessment(replace(result, visits=result.visits[:1], warnings=warnings), tmp_path)
    assert " ".join(warnings) in page.read_text(encoding="utf-8")


def test_an_earlier_visit_without_a_speaking_rate_is_named():
    cohort = patient()
    first = cohort.rows[0].visit
    values = cohort.values.copy()
    values[[row.visit == first for row in cohort.rows], ALL_KEYS.index("word_count")] = np.nan
    (warning,) = assess(None, replace(cohort, values=values)).warnings
    assert warning.startswith(f"The visit of {first} has no speaking rate")


@pytest.mark.browser
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_fullest_page_prints_on_one_sheet_with_users_text_as_text(frozen, tmp_path, paper):
    def with_entropy(parts):
        return {**parts, "Reg_a": parts["Reg_e"]}

    cohort = simulate_patient(stages=np.linspace(0, 3, 20))
    rows = (
        replace(
            row,
            subject="<i>$\\W" * 4,
            visit=f"{row.visit} $\\ follow-up",
            setup=dict.fromkeys(row.setup, row.visit),
        )
        for row in cohort.rows
    )
    result = assess(frozen, replace(cohort, rows=tuple(rows)))
    norms = with_entropy({name: replace(norm, retested=0) for name, norm in frozen.norms.items()})
    result = replace(
        result,
        reference=replace(
            frozen,
            norms=norms,
            factors=with_entropy(frozen.factors),
            held_out_95=dict.fromkeys(frozen.held_out, (0.5, 1.0)),
            on_one_speaker=("Pros_a", "Reg_a"),
            control_ranges={"speaking_rate_wpm": (150.0, 220.0)},
        ),
        factors=with_entropy(result.factors),
        visits=tuple(
            replace(visit, z=with_entropy(visit.z), counts=with_entropy(visit.counts))
            for visit in result.visits
        ),
    )
    assert len(result.factors) == len(CONSTRUCTS)

    with need("playwright.sync_api").sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=need_program("chromium")).new_page()
        page.goto(write_assessment(result, tmp_path).as_uri())
        assert "<i>" in page.inner_text("h1")
        assert "not recorded or measured as" in page.inner_text("main")
        assert "For research use" in page.inner_text("main")
        assert page.pdf(format=paper).count(b"/Type /Page\n") == 1
