import pandas as pd
import pytest

from echo_host.als import FEATURE_KEYS, simulate_cohort

QUICK = ("--folds", 2, "--repeats", 1)


@pytest.fixture
def table(tmp_path):
    return simulate_cohort(sizes=(4, 2, 2), sentences=6, retested=3).write(tmp_path / "cohort.csv")


@pytest.fixture
def manifest(take, tmp_path):
    rows = [f"{take.audio},{take.emg},m,0.5,{end_s}" for end_s in (1.7, 2.0)]
    rows.insert(1, "gone.wav,,,,")
    (tmp_path / "study.csv").write_text("\n".join(["audio,emg,sex,start_s,end_s", *rows]))
    return tmp_path / "study.csv"


def test_features_gives_the_60_keys_and_the_channels_that_took_them(host, take, tmp_path):
    (tmp_path / "marks.txt").write_text("0.5\t1.3\tone\n")
    files = "--emg", take.emg, "--audio", take.audio, "--sentences", tmp_path / "marks.txt"
    result = host("als", "features", *files, "--channels", "chin,1,cheek", "--mains", 50, "--json").json
    (sentence,) = result["sentences"]
    assert tuple(sentence["features"]) == FEATURE_KEYS
    assert {key for key, value in sentence["features"].items() if value is None} == set(sentence["missing"])
    assert "less than one epoch" in sentence["missing"]["IMC_RTEMP_RMAS_beta"]
    assert result["channels"] == {"RTEMP": "chin", "RMAS": "temple", "RABD": "cheek"}
    assert result["settings"]["mains_hz"] == 50


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_manifest_runs_past_a_bad_file_with_its_progress_and_resumes(host, manifest, tmp_path, jobs):
    first = host("als", "features", "--manifest", manifest, "-o", tmp_path / "out", "--jobs", jobs, "--json")
    assert "recordings:" in first.err
    assert "gone.wav" in first.json["failures"][0]["reason"]
    assert len(pd.read_csv(first.json["table"])) == 2
    again = host("als", "features", "--manifest", manifest, "-o", tmp_path / "out")
    assert "last run: 2 recordings" in again.err
    assert "2 sentences from 2 recordings; 1 failed" in again.out
    assert (
        host("als", "features", "--manifest", manifest, "--json").json["sentences"] == first.json["sentences"]
    )


def test_the_table_is_never_written_over_the_manifest(host, manifest, tmp_path):
    before = manifest.read_bytes()
    path = manifest.rename(tmp_path / "features.csv")
    assert "another folder" in host("als", "features", "--manifest", path, "-o", tmp_path).error
    assert path.read_bytes() == before


def test_validate_gives_both_accuracies_and_the_papers_tables_and_figures(host, table, tmp_path):
    result = host("als", "validate", table, *QUICK, "--trees", 3, "-o", tmp_path / "out", "--json").json
    for split in ("by_subject", "by_sentence"):
        assert result[split]["accuracy"] == result[split]["classification"]["both"]["svm"]["accuracy"] > 0.5
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for name in ("Table 3.", "Table 4.", "Table 5.", "Table 6.", "Figure 3.", "Figure 4.", "Figure 5."):
        assert name in page
    assert "optimistic" in page
    assert "simulated" in page.casefold()
    written = pd.read_csv(tmp_path / "out" / "table4_classification.csv", index_col=[0, 1, 2]).Accuracy
    assert written["by subject", "Multimodal", "SVM"] == pytest.approx(result["by_subject"]["accuracy"])


def test_a_fitted_reference_assesses_a_subject(host, table, tmp_path):
    fitted = host("als", "fit", table, *QUICK, "-o", tmp_path / "clinic", "--json").json
    words = "als", "assess", tmp_path / "clinic", table, "--subject", "sim01"
    result = host(*words, "-o", tmp_path / "visit", "--json").json
    assert (result["reference_id"], result["visit"]) == (fitted["reference_id"], "2026-01-26")
    assert list(result["factors"]) == list(fitted["factors"])
    assert len(pd.read_csv(tmp_path / "visit" / "visits.csv")) == 2
    assert host(*words).out.startswith("SIMULATED. For research use.")


@pytest.mark.slow
def test_every_example_runs_and_is_labelled_as_simulated(host, tmp_path):
    for command, *flags in (["features"], ["validate", *QUICK, "--trees", 3], ["fit", *QUICK], ["assess"]):
        ran = host("als", command, "--example", "-o", tmp_path / command, *flags)
        assert ran.out.startswith("SIMULATED. ")
        assert "simulated" in (tmp_path / command / "report.html").read_text(encoding="utf-8").casefold()
    chained = host("als", "assess", tmp_path / "fit", tmp_path / "features", "--json").json
    assert chained["simulated"]
    assert all(factor["z"] is not None for factor in chained["factors"].values())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("features --example", "-o DIR"),
        ("features --manifest m.csv --emg a.edf", "--emg goes with --audio"),
        ("features --audio a.wav --channels a,b", "Use --emg"),
        ("features --audio gone.wav", "gone.wav"),
        ("features --audio a.wav --pitch-range 300,50", "below the ceiling"),
        ("features --audio a.wav --count 19", "--sentences auto"),
        ("features --audio a.wav --group patient", "als+b"),
        ("validate", "--example"),
        ("validate gone.csv", "gone.csv"),
        ("validate --example --folds 1", "two folds"),
        ("fit --example --min-loading 2 -o out", "below 1"),
        ("assess reference.json", "then the visits"),
        ("assess gone.json visit.csv", "gone.json"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(host, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in host("als", *words.split()).error


def test_flags_take_what_a_manifest_and_the_other_commands_take(host, take):
    start = "als", "features", "--audio", take.audio, "--json"
    first, _ = host(*start, "--sentences", "Auto", "--sex", "F").json["sentences"]
    assert first["setup"]["pitch_range_hz"] == "100 to 500"
    (only,) = host(*start, "--pitch-range", "75-400").json["sentences"]
    assert only["setup"]["pitch_range_hz"] == "75 to 400"
