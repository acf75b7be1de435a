"""Every command that works through a cohort treats a manifest, a bad file, stereo audio and its folder alike."""

import shutil

import numpy as np
import pytest
import soundfile
from scipy import signal

from echo_host import train
from echo_host.als.examples.passage import simulate_passage
from echo_host.reporting.folder import ResultFolder
from echo_shared.files.edf import write_edf
from echo_shared.recording import Annotation, Recording

AUDIO_HZ = 7350
# Each command's words before the manifest, and a part of its result that depends on the span and the channels.
COMMANDS = {
    "network": ("network --manifest", lambda result: result["table"][0]["degree"]),
    "coherence": ("coherence --manifest", lambda result: result["table"][0]["beta"]),
    "grid": ("grid --manifest", lambda result: result["table"][0]["mean"]),
    "als features": ("als features --manifest", lambda result: result["sentences"][0]["features"]),
    "evaluate": ("evaluate --split trial --folds 2", lambda result: (result["trials"], result["settings"])),
    "train": ("train -o new.echo", lambda result: result["model_id"]),
    "adapt": ("adapt old.echo -o new.echo", lambda result: result["model_id"]),
}
WITH_MICROPHONE = ["coherence", "grid", "als features"]
WITH_FOLDER = ["network", *WITH_MICROPHONE, "evaluate"]
every_command = pytest.mark.parametrize("command", COMMANDS)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, passage = tmp_path_factory.mktemp("cohort"), simulate_passage(sentences=2)
    voice = signal.resample_poly(passage.audio, 1, 3)[: 7 * AUDIO_HZ]
    hiss = np.random.default_rng(0).normal(0, 1e-3, len(voice))
    for name, channels in (("mono", [voice]), ("stereo", [hiss, voice]), ("three", [hiss, voice, hiss])):
        soundfile.write(folder / f"{name}.wav", np.transpose(channels), AUDIO_HZ)
    muscles = signal.resample_poly(passage.emg_uv, 1, 5, axis=1)[:, : 7 * 400]
    trials = [Annotation(0.1 + 0.45 * number, 0.3, "ui"[number % 2]) for number in range(15)]
    recording = Recording.from_array(muscles, 400, names=list("ABC"), unit="uV", events=trials)
    write_edf(folder / "emg.edf", recording)
    train(recording.select("AB"), band_hz=(20, 150)).save(folder / "old.echo")
    (folder / "damaged.edf").write_bytes(b"\x00\x01 no recording")
    return folder


@pytest.fixture
def run(host, files, command, monkeypatch):
    """Run the command on a manifest of these rows. What a row leaves out is a usable recording's."""
    monkeypatch.setattr(ResultFolder, "figure", lambda *_: None)
    monkeypatch.chdir(files)

    def ran(*rows, flags=(), usable=None):
        usable = usable or {"subject": "S1", "file": "emg.edf", "audio": "mono.wav", "channels": "A|B"}
        rows = [{**usable, **row} for row in rows]
        lines = [rows[0].keys(), *(row.values() for row in rows)]
        (files / "study.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
        return host(*COMMANDS[command][0].split(), files / "study.csv", *flags, "--json")

    return ran


@pytest.fixture
def value(command):
    return lambda ran: COMMANDS[command][1](ran.json)


@every_command
def test_a_manifests_columns_count_in_either_spelling(run, value, command):
    expected = value(run({"start_s": 0.5, "stop_s": 6}))
    others = {"Participant ID": "S1", "EMG": "emg.edf", "Audio": "mono.wav", "Channels": "1|2"}
    assert value(run({"speech_start_s": 0.5, "End (s)": 6}, usable=others)) == expected
    assert value(run({"start_s": 0.5})) != expected
    other_channels = run({"start_s": 0.5, "stop_s": 6, "channels": "A|C"})
    assert value(other_channels) != expected
    assert "line 2: stop_s and end_s" in run({"stop_s": 6, "end_s": 7}).error
    assert "'stop'" in run({"stop": 6}).err


@every_command
def test_a_manifest_is_read_in_the_encoding_that_is_given(host, run, value, command, files):
    expected = value(run({}))
    for name in ("emg.edf", "mono.wav"):
        shutil.copy(files / name, files / f"шея_{name}")
    text = "subject,file,audio,channels\nS1,шея_emg.edf,шея_mono.wav,A|B\n"
    (files / "study.csv").write_text(text, encoding="cp1251")
    ran = host(*COMMANDS[command][0].split(), files / "study.csv", "--encoding", "cp1251", "--json")
    assert ran.status == 0, ran.err
    # A model's id covers the names of its recordings.
    assert command in ("train", "adapt") or value(ran) == expected


@every_command
def test_a_span_beyond_the_recording_is_never_cut_in_silence(run):
    assert "600 s" in run({"stop_s": 600}).err


@every_command
def test_every_bad_file_is_named_and_stops_the_run_unless_it_may_be_skipped(run, value, command):
    rows = [{"subject": "S2", "file": "damaged.edf"}, {}, {"subject": "S3", "file": "absent.edf"}]
    refused, skipped = run(*rows, flags=["--no-skip-unusable"]), run(*rows, flags=["--skip-unusable"])
    assert "2 of 3 recordings" in refused.error
    assert "--skip-unusable" in refused.error
    assert value(skipped) == value(run({}))
    by_default = run(*rows)
    # Programs written against the first release count on this one difference.
    assert by_default.status == (0 if command == "als features" else 2)
    for name in ("damaged.edf", "absent.edf"):
        assert all(name in ran.err for ran in (refused, skipped, by_default))
        if command in WITH_FOLDER:
            assert any(name in note for note in skipped.json.get("notes") or skipped.json["warnings"])
    assert "2 of 2 recordings" in run(rows[0], rows[2], flags=["--skip-unusable"]).error


@pytest.mark.parametrize("command", WITH_MICROPHONE)
def test_the_louder_of_two_channels_is_the_microphone_and_among_three_it_must_be_named(run, value):
    mono, stereo = run({}), run({"audio": "stereo.wav"})
    assert value(stereo) == value(mono)
    assert ("--audio-channel" in stereo.err, "--audio-channel" in mono.err) == (True, False)
    assert "--audio-channel" in run({"audio": "three.wav"}).error
    named = run({"audio": "three.wav", "audio_channel": "2.0"})
    assert (value(named), "--audio-channel" in named.err) == (value(mono), False)


@pytest.mark.parametrize("command", WITH_FOLDER)
def test_a_result_replaces_an_earlier_one_and_no_other_file(run, value, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "report.html").write_text("my own report")
    assert str(out / "report.html") in run({}, flags=["-o", out]).error
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [("report.html", "my own report")]
    (out / "report.html").rename(out / "mine.html")
    assert run({}, flags=["-o", out]).json["report"] == str(out / "report.html")
    first = (out / "result.json").read_text()
    assert run({"file": "damaged.edf"}, flags=["-o", out]).status == 2
    assert (out / "result.json").read_text() == first
    assert value(run({"stop_s": 6}, flags=["-o", out])) == value(run({"stop_s": 6}))
    assert (out / "result.json").read_text() != first
    assert (out / "mine.html").read_text() == "my own report"
