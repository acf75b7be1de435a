import numpy as np
import pytest

from echo_host import analyses
from echo_host.analyses.study import read_manifest, study_of_files
from echo_host.cohort.manifest import is_manifest
from echo_host.store import Store, intake, queries
from echo_host.store.signal import save_chunks
from echo_shared import chunks
from echo_shared.errors import EchoWarning, InputError
from echo_shared.protocol.commands import EncodedChunk
from tests.delivery import NOON, batch, gesture

COMMANDS = ("network", "coherence", "grid")


@pytest.fixture
def files(save, rng):
    return [
        save(f"sub-{n // 2}_task-{'ab'[n % 2]}", rng.normal(size=(2, 1100 * 9)), 1100).name for n in range(4)
    ]


def test_a_manifest_needs_only_subject_and_file(manifest, files, tmp_path):
    trials = read_manifest(manifest("subject,file", [("007", files[0]), ("007", files[1])])).trials
    assert [trial.key for trial in trials] == [("007", "all", "all", "1"), ("007", "all", "all", "2")]
    assert trials[0].file == tmp_path / files[0]


def test_a_manifest_as_a_spreadsheet_saves_it_reads_the_same(manifest, files, tmp_path):
    clean = manifest(
        "subject,task,file,start_s", [("s1", "Read", files[0], 1.5), ("s2", "Read", files[1], "")]
    )
    saved = tmp_path / "saved.csv"
    rows = f"s1;Read;{files[0]};1,5\r\ns2;read ;{files[1]};\r\n;;;\r\n"
    saved.write_text(f"My study;;;\r\nSubject;Task ;File;Start (s)\r\n{rows}", encoding="utf-16")
    assert is_manifest(saved)
    assert read_manifest(saved).trials == read_manifest(clean).trials


def test_a_task_is_one_task_however_it_is_typed(manifest, files):
    typed = ("read aloud", "Read  Aloud", "read aloud.", "\uff52ead aloud")
    rows = [(f"s{n}", task, "1.0", files[n]) for n, task in enumerate(typed)]
    trials = read_manifest(manifest("subject,task,trial,file", rows)).trials
    assert {(trial.task, trial.trial) for trial in trials} == {("read aloud", "1")}


@pytest.mark.parametrize("column", ["stop", "End (ms)", "Start time"])
def test_a_column_that_only_looks_like_the_span_is_not_ignored_silently(manifest, files, column):
    with pytest.warns(EchoWarning, match="is not used.*start_s and stop_s"):
        read_manifest(manifest(f"subject,file,{column}", [("s1", files[0], 4)]))


def test_a_table_of_samples_is_no_manifest(tmp_path):
    (tmp_path / "x.csv").write_text("Subject 3, file 2 of 4\ntime,left,right\n0,1,2\n0.001,2,3\n")
    assert not is_manifest(tmp_path / "x.csv")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("s1", "a", 1, 0), ("s1", "b", 2, 1)], "subject 's1' is in group 'a' and in 'b'"),
        ([("s1", "a", 1, 0), ("s1", "a", 1, 1)], "has trial '1' of task 'all' twice"),
        ([("s1", "a", 1, 0), ("s2", "", 1, 1)], "line 3, column 'group'"),
        ([], "no rows"),
    ],
)
def test_a_faulty_manifest_is_refused_with_the_cause(manifest, files, rows, message):
    with pytest.raises(InputError, match=message):
        read_manifest(manifest("subject,group,trial,file", [(*row[:3], files[row[3]]) for row in rows]))


def test_a_folder_is_a_study_by_its_file_names(files, tmp_path):
    keys = [(trial.subject, trial.task) for trial in study_of_files([tmp_path]).trials]
    assert keys == [("0", "a"), ("0", "b"), ("1", "a"), ("1", "b")]


@pytest.mark.parametrize("command", COMMANDS)
def test_an_unusable_recording_stops_a_study_unless_it_is_skipped(host, command, files, save, tmp_path):
    save("sub-9_task-a", np.zeros((2, 9000)), 1100)
    error = host(command, tmp_path).error
    assert "1 of 5 recordings" in error
    assert "sub-9_task-a_emg.bdf" in error
    assert "flat" in error
    assert any(
        "Left out sub-9" in note
        for note in host(command, tmp_path, "--skip-unusable", "--json").json["notes"]
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_exactly_one_input_is_needed(host, command, files, tmp_path):
    assert "exactly one input" in host(command).error
    assert "exactly one input" in host(command, tmp_path / files[0], "--example").error


@pytest.mark.parametrize(
    ("command", "key"), [("network", "adjacency"), ("coherence", "beta"), ("grid", "rms")]
)
def test_stored_signal_gives_what_the_same_file_gives(host, command, key, rng, save, tmp_path):
    samples = rng.normal(0, 200, (2, 10_000)).round()
    pieces = (chunks.Chunk(part, 1000.0, ("left", "right"), "uV", 1.0) for part in np.hsplit(samples, 10))
    with Store(tmp_path / "data", create=True) as store:
        intake.accept_batch(store, "echo-01", batch([gesture(1.0)]), NOON)
        save_chunks(
            store,
            queries.runs(store)[0],
            [EncodedChunk(float(n), 1.0, chunks.encode_chunk(p)) for n, p in enumerate(pieces)],
        )
    stored = host(command, "--data", tmp_path / "data", "--device", "echo-01", "--json").json
    np.testing.assert_allclose(
        stored[key], host(command, save("x", samples, 1000), "--json").json[key], rtol=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_local_cores_give_the_serial_result(host, command, files, tmp_path):
    assert host(command, tmp_path, "--jobs", 2, "--json").json == host(command, tmp_path, "--json").json


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_names_stay_text_in_reports_figures_and_tables(host, command, manifest, save, rng, tmp_path):
    names = ["<script>x</script>", "=cmd($a^$)"]
    rows = [
        (
            f"_{subject}",
            names[subject % 2],
            task,
            save(f"{subject}{n}", rng.normal(size=(2, 9000)), 1100, names=names).name,
        )
        for subject in range(4)
        for n, task in enumerate(names)
    ]
    report = host(command, manifest("subject,group,task,file", rows), "-o", tmp_path / "out", "--json").json[
        "report"
    ]
    assert "<script>" not in (tmp_path / report).read_text()
    tables = [path.read_text() for path in (tmp_path / "out").glob("*.csv")]
    assert any(",'=cmd" in text for text in tables)
    assert not any(",=cmd" in text or "\n=cmd" in text for text in tables)


def test_a_study_built_in_python_is_numbered_and_checked_as_a_manifest_is(files, tmp_path):
    paths = [str(tmp_path / name) for name in files]
    study = analyses.Study([analyses.Trial("s1", path) for path in paths[:2]])
    assert [(trial.trial, trial.file.name) for trial in study.trials] == [("1", files[0]), ("2", files[1])]
    with pytest.raises(InputError, match="'s1' is in group 'a' and in 'b'"):
        analyses.Study([analyses.Trial("s1", paths[0], "a"), analyses.Trial("s1", paths[1], "b")])
    with pytest.raises(InputError, match="no recording"):
        analyses.Study([])


@pytest.mark.parametrize(("command", "key"), [("grid", "correlation"), ("coherence", "spans_s")])
def test_the_louder_channel_of_stereo_audio_is_the_microphone(host, save, rng, command, key):
    emg = save("take", rng.normal(size=(2, 1100 * 9)), 1100)
    times_s = np.arange(9 * 4000) / 4000
    hiss = rng.normal(0, 0.01, len(times_s))
    voice = hiss + np.sin(2 * np.pi * 150 * times_s) * (np.abs(times_s - 4) < 2)
    mono, stereo = save("mono", voice, 4000), save("stereo", np.array([hiss, voice]), 4000, names=["L", "R"])
    expected, found = (host(command, emg, "--audio", audio, "--json") for audio in (mono, stereo))
    assert found.json[key] == expected.json[key]
    assert "the louder, R," in found.err
    assert "microphone's" not in expected.err
    named = host(command, emg, "--audio", stereo, "--audio-channel", "R", "--json")
    assert "microphone's" not in named.err
    assert "Use --audio" in host(command, emg, "--audio-channel", "R").err


def test_a_network_names_the_few_channels_that_hum_at_the_other_mains_frequency(host, save, rng):
    samples = rng.normal(size=(6, 1100 * 9))
    samples[[1, 4]] += 1.5 * np.sin(2 * np.pi * 50 * np.arange(1100 * 9) / 1100)
    path = save("take", samples, 1100, names=list("ABCDEF"))
    assert "B, E hum at 50 Hz" in host("network", path).err
    assert "--mains" not in host("network", path, "--mains", 50).err
