import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score, confusion_matrix

from echo_host.evaluation import evaluate
from echo_host.evaluation.results import wilson
from echo_host.formats import write
from echo_host.learning import score, train
from echo_host.parallel import Workers
from echo_shared.errors import EchoWarning, InputError
from echo_shared.gestures import GESTURES
from tests.bursts import LABELS, bursts, session, with_samples

COHORT = [
    session(repetitions=5, seed=10 * person + day, gain=[1, 1, day, 1], subject=str(person), session=str(day))
    for person in (1, 2, 3)
    for day in (1, 2)
]


def relabelled(recording, labels):
    events = (replace(event, label=label) for event, label in zip(recording.events, labels, strict=True))
    return replace(recording, events=tuple(events))


def swapped(recording):
    swap = {"a": "t", "t": "a_pressed", "a_pressed": "a"}
    return relabelled(recording, [swap[event.label] for event in recording.events])


@pytest.mark.parametrize(
    ("split", "folds", "trials"), [("trial", 30, 90), ("session", 3, 45), ("subject", 3, 90)]
)
def test_the_figures_are_scikit_learns_for_the_predictions(split, folds, trials):
    evaluation = evaluate(COHORT, split=split, method="svm", band_hz=(30, 400))
    (result,) = evaluation.results
    rows = [(t.subject, t.label, p) for t, p in zip(evaluation.trials, result.predicted, strict=True) if p]
    people, truth, predicted = np.array(rows).T
    shares = [balanced_accuracy_score(truth[people == p], predicted[people == p]) for p in "123"]
    assert (evaluation.folds, len(rows), evaluation.warnings) == (folds, trials, ())
    assert [share.value for share in result.per_subject.values()] == pytest.approx(shares)
    assert evaluation.balanced_accuracy == pytest.approx(np.mean(shares))
    assert result.confusion.tolist() == confusion_matrix(truth, predicted).tolist()


def test_a_session_scores_as_a_model_of_the_one_before_would():
    expected = score(train(COHORT[0]), COHORT[1]).confusion
    assert evaluate(COHORT[:2], split="session").results[0].confusion.tolist() == expected


def test_the_confusion_figure_has_the_tables_accuracies_though_people_differ_in_trials():
    few, many = (
        [session(repetitions=count, seed=count + day, subject=str(count), session=str(day)) for day in (1, 2)]
        for count in (4, 12)
    )
    evaluation = evaluate([few[0], swapped(few[1]), *many], split="session", method="lda")
    (result,) = evaluation.results
    drawn = np.diagonal(evaluation.plot("confusion-lda").axes[0].images[0].get_array())
    table = evaluation.to_dataframe().query("of == 'label'")["accuracy"]
    np.testing.assert_allclose(drawn, 100 * table)
    assert np.all(100 * np.diagonal(result.confusion) / result.confusion.sum(axis=1) > drawn + 10)
    assert len(repr(evaluation)) < 110


def test_the_command_treats_a_bad_file_and_its_folder_as_the_other_cohort_commands_do(host, tmp_path):
    for day in COHORT[:2]:
        write(tmp_path / f"sub-1_ses-{day.session}_emg.edf", day)
    for name in ("sub-0_ses-1_emg.edf", "sub-2_ses-1_emg.edf"):
        (tmp_path / name).write_bytes(b"\x00\x01 no recording")
    words = ("evaluate", tmp_path, "--split", "session", "--method", "lda", "--json")
    assert all(
        part in host(*words).error for part in ("2 of 4", "sub-0_ses-1", "sub-2_ses-1", "--skip-unusable")
    )
    skipped = host(*words, "--skip-unusable").json
    assert (skipped["trials"], [note[:14] for note in skipped["warnings"]]) == (
        15,
        ["Left out sub-0", "Left out sub-2"],
    )
    (tmp_path / "report.html").write_text("my own")
    assert "report.html is no result" in host(*words, "-o", tmp_path).error


def test_session_10_follows_session_9():
    sessions = [replace(COHORT[0], session="10"), replace(COHORT[2], subject="1", session="9")]
    evaluation = evaluate(sessions, split="session")
    tested = zip(evaluation.trials, evaluation.results[0].predicted, strict=True)
    assert {trial.session for trial, predicted in tested if predicted} == {"10"}


@pytest.mark.parametrize(("split", "other"), [("session", {"subject": "1", "session": "2"}), ("subject", {})])
def test_nothing_is_learnt_from_what_is_held_out(split, other):
    assert evaluate([COHORT[0], swapped(replace(COHORT[2], **other))], split=split).balanced_accuracy == 0


@pytest.mark.parametrize("split", ["trial", "session", "subject"])
def test_shuffled_labels_score_at_chance(split):
    days = [session(repetitions=30, seed=n, subject=str(n // 2), session=str(n % 2)) for n in range(4)]
    assert evaluate(days, split=split, folds=3, shuffle_seed=1).balanced_accuracy == pytest.approx(
        1 / 3, abs=0.1
    )


def test_an_interval_over_people_is_students_and_over_trials_wilsons():
    takes = [replace(take, subject=str(n // 2)) for n, take in enumerate(COHORT * 3)]
    people = [swapped(take) if n in (1, 3, 5, 7) else take for n, take in enumerate(takes)]
    result = evaluate(people, split="session", method="lda").results[0]
    shares = [share.value for share in result.per_subject.values()]
    interval = stats.t.interval(0.95, len(shares) - 1, np.mean(shares), stats.sem(shares))
    assert 0 < interval[0] < interval[1] < 1
    assert (result.accuracy.low, result.accuracy.high) == pytest.approx(interval)
    found = wilson(17 / 20, 20)
    assert (found.low, found.high) == pytest.approx(
        tuple(stats.binomtest(17, 20).proportion_ci(method="wilson"))
    )


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("distinct", {"u", "i", "t", "s", "cough", "throat_clear"}),
        ("all", set(GESTURES)),
        ("vowels", {"a", "a_pressed", "u", "u_pressed", "i", "i_pressed"}),
        ("voice", {"normal", "pressed"}),
    ],
)
def test_the_named_sets_are_the_papers_four_tests(name, labels):
    recording = relabelled(session(repetitions=10), GESTURES * 3)
    assert set(evaluate(recording, split="trial", gestures=name, method="lda").labels) == labels


def test_classes_recorded_as_blocks_are_warned_of():
    with pytest.warns(EchoWarning, match="recorded as blocks, 8 trials in a row"):
        assert len(evaluate(session(blocks=True), split="trial", method="lda").warnings) == 1


def test_rest_that_gives_the_label_away_is_warned_of():
    takes = [session([label], 12, seed=n, gain=2.0**n) for n, label in enumerate(LABELS)]
    with pytest.warns(EchoWarning) as caught:
        assert evaluate(takes, split="trial", method="lda").rest_accuracy > 0.9
    assert "the rest before each trial alone" in str(caught[-1].message)


def test_a_person_with_one_session_is_left_out_and_said_to_be():
    with pytest.warns(EchoWarning, match="Subject 2 has one session only"):
        assert list(evaluate(COHORT[:3], split="session").results[0].per_subject) == ["1"]


@pytest.mark.parametrize(
    ("recordings", "split", "message"),
    [
        (COHORT[::2], "session", "No subject has two sessions"),
        (COHORT[:2], "subject", "only one subject, 1"),
        ([*COHORT[:2], session()], "subject", "take 0 names no subject"),
        ([*COHORT[:2], session(subject="1")], "session", "take 0 has no ses-"),
        ([COHORT[0], session(repetitions=2, subject="2")], "trial", "Too few trials for subject 2"),
        ([session(["a"], subject="1", session="1"), COHORT[1]], "session", "only one class to train on"),
        ([COHORT[0], session(rate_hz=500.0)], "trial", "Mixed rates"),
        (with_samples(COHORT[0], 0 * bursts([], 30)), "trial", "is flat"),
        (COHORT, "day", "Got split 'day'"),
    ],
)
def test_what_cannot_be_evaluated_is_named(recordings, split, message):
    with pytest.raises(InputError, match=message):
        evaluate(recordings, split=split)


@pytest.mark.slow
def test_parallel_folds_give_the_serial_result():
    serial, parallel = (evaluate(COHORT, split="subject", workers=Workers(jobs)) for jobs in (1, 2))
    assert parallel.as_dict() == serial.as_dict()


def test_the_command_writes_json_csv_and_a_report_in_which_labels_stay_text(host, tmp_path):
    odd = {"a": "<b>a</b>", "a_pressed": "=1+1", "t": "$t_$"}
    for day in COHORT[:2]:
        write(
            tmp_path / f"sub-1_ses-{day.session}_emg.edf", relabelled(day, [odd[e.label] for e in day.events])
        )
    out = tmp_path / "out"
    result = host(
        "evaluate", tmp_path, "--split", "session", "--method", "higusss,lda", "-o", out, "--json"
    ).json
    assert {"balanced_accuracy", "per_class", "per_subject", "confusion"} <= set(result)
    assert list(result["methods"]) == ["higusss", "lda"]
    assert result == {**json.loads((out / "result.json").read_text()), "report": str(out / "report.html")}
    with (out / "predictions.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 30
    assert not any(row["label"].startswith("=") for row in rows)
    page = (out / "report.html").read_text()
    assert "&lt;b&gt;a&lt;/b&gt;" in page
    assert "<b>a</b>" not in page
