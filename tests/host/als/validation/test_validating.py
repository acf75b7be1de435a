import json
from dataclasses import replace

import numpy as np
import pytest

from echo_host.als import Plan, Selection, simulate_cohort, validate, write_validation
from echo_host.als.catalog import ALL_KEYS, CONSTRUCTS
from echo_shared.errors import InputError
from echo_shared.jsontext import to_json

QUICK = Plan(folds=3, repeats=1, forest_repeats=0)


def small(**options):
    return simulate_cohort(**{"sizes": (4, 3, 3), "sentences": 6, "retested": 0} | options)


def with_rows(cohort, change):
    return replace(cohort, rows=tuple(change(row) for row in cohort.rows))


def accuracies(seeds, **options):
    cohorts = (simulate_cohort(seed, retested=0, speaker_share=0.8, **options) for seed in seeds)
    results = [validate(cohort, plan=replace(QUICK, folds=5)).to_plain() for cohort in cohorts]
    return [
        np.mean([result[split]["accuracy"] for result in results]) for split in ("by_subject", "by_sentence")
    ]


@pytest.mark.slow
def test_speakers_who_differ_without_a_group_effect_score_at_chance_by_subject_only():
    by_subject, by_sentence = accuracies(range(20), effect=0)
    assert by_subject == pytest.approx(0.5, abs=0.07)
    assert by_sentence > 0.85


@pytest.mark.slow
def test_the_papers_effects_are_found_among_speakers_who_differ():
    assert accuracies(range(5))[0] > 0.75


def test_an_effect_planted_in_one_factor_is_found_there_and_in_its_modality():
    cohort = simulate_cohort(sizes=(12, 6, 6), sentences=6, effect=0, speaker_share=0.1, retested=0)
    stage = np.array([("control", "als-b", "als+b").index(group) for group in cohort.groups])
    cohort.values[:, [ALL_KEYS.index(key) for key in CONSTRUCTS["Amp_e"].keys]] -= 0.08 * stage[:, None]
    cohort = with_rows(
        cohort,
        lambda row: replace(row, outcomes={"speaking_rate": 180.0 - 40 * stage[cohort.rows.index(row)]}),
    )

    result = validate(cohort, plan=replace(QUICK, forest_repeats=1, trees=15))

    held_out = result.by_subject
    for learner in ("svm", "forest"):
        assert held_out.classification["emg"][learner].accuracy > 0.9
        assert held_out.classification["acoustic"][learner].accuracy < 0.65
        assert held_out.staging[learner].auc > 0.9
    assert all(score.r2 > 0.7 for score in held_out.regression["speaking_rate"].values())
    assert max(held_out.importance["both"], key=held_out.importance["both"].get) == "Amp_e"
    assert all(pair.p_adjusted < 0.001 and pair.cohens_d < -2 for pair in result.mixed_models["Amp_e"].pairs)
    assert result.alphas["Amp_e"] > 0.9


def test_a_cohort_in_which_nothing_passes_screening_still_has_a_report(tmp_path):
    result = validate(small(), Selection(min_d=50), QUICK)
    assert result.to_plain()["by_subject"]["auc"] <= 0.5
    assert "there are no factors" in write_validation(result, tmp_path).read_text(encoding="utf-8")
    assert not (tmp_path / "table6_contrasts.csv").exists()


def with_missing_values(cohort):
    cohort.values[np.random.default_rng(0).random(cohort.values.shape) < 0.25] = np.nan
    return cohort


def repeat_a_feature(cohort):
    cohort.values[:, 1] = cohort.values[:, 0] = cohort.values[:, 2]
    return cohort


def zero_a_band(cohort):
    cohort.values[:, ALL_KEYS.index("IMC_RABD_RMAS_gamma")] = 0
    return cohort


def drop_semg(cohort):
    keys = [key for construct in CONSTRUCTS.values() if construct.modality == "emg" for key in construct.keys]
    cohort.values[:, [ALL_KEYS.index(key) for key in keys]] = np.nan
    return cohort


@pytest.mark.parametrize(
    ("cohort", "note"),
    [
        (small(sizes=(2, 1, 1), sentences=1), "singular"),
        (small(), "every figure is rough"),
        (with_missing_values(small()), "kept feature"),
        (repeat_a_feature(small(sentences=15)), "singular"),
        (zero_a_band(small()), "--pooled-coherence"),
        (drop_semg(small()), "acoustic features only"),
        (
            with_rows(small(), lambda row: replace(row, subject=row.subject.replace("sim02", "Sim 1"))),
            "'Sim 1' and 'sim01' count as two",
        ),
        (small(sizes=(4, 0, 4)), "Staging is left out"),
        (
            with_rows(small(), lambda row: replace(row, group="als") if row.subject == "sim10" else row),
            "no stage",
        ),
        (with_rows(small(), lambda row: replace(row, outcomes={"intelligibility": 100})), "values that vary"),
        (with_rows(small(), lambda row: replace(row, setup={"channels": row.group})), "differ in set-up"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_awkward_cohort_is_analysed_and_explained(cohort, note):
    result = json.loads(to_json(validate(cohort, plan=QUICK).to_plain()))
    assert note in " ".join(result["notes"])
    assert 0 <= result["by_subject"]["accuracy"] <= 1
    assert result["factors"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_tiny_cohorts_with_holes_always_give_a_report(seed, tmp_path):
    sizes = (2 + seed % 2, seed % 3, 2)
    result = validate(
        with_missing_values(small(seed=seed, sizes=sizes, sentences=1 + seed % 4)), plan=Plan(5, 1, 1, 3)
    )
    assert "Table 4" in write_validation(result, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("cohort", "cause"),
    [
        (small(sizes=(1, 3, 3)), "1 control.*at least 2"),
        (with_rows(small(), lambda row: replace(row, subject="x")), "'x' is both a control and"),
    ],
)
def test_a_cohort_that_cannot_be_split_is_refused(cohort, cause):
    with pytest.raises(InputError, match=cause):
        validate(cohort, plan=QUICK)
