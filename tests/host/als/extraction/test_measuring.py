import shutil
from dataclasses import replace

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call

from echo_host.als import FeatureSettings, extract_features, read_cohort, write_features
from echo_host.formats import read
from echo_host.parallel import Workers
from echo_host.signals.speech import PITCH_RANGES
from echo_shared.errors import InputError
from echo_shared.files.edf import write_edf
from echo_shared.recording import Recording


@pytest.fixture
def short(take):
    return replace(take, start_s=0.5, end_s=1.7, pitch_range=PITCH_RANGES["male"])


def numbers(study):
    return np.array([list(sentence.features.values()) for sentence in study.sentences])


def test_found_sentences_are_the_simulated_ones_and_say_whose_they_are(take, passage):
    study = extract_features(replace(take, sentences="auto"))
    for found, made in zip(study.sentences, passage.sentences, strict=True):
        assert (found.start_s, found.end_s) == pytest.approx(
            (made.onset_s, made.onset_s + made.duration_s), abs=0.12
        )
        assert (found.subject, found.visit, found.missing) == ("07", "2", {})
        assert found.channels == {"RTEMP": "temple", "RMAS": "cheek", "RABD": "chin"}
    (note,) = study.notes
    assert ("sex" in note, "50 to 300 Hz" in note) == (True, True)


@pytest.mark.parametrize("marked", [False, True])
def test_a_span_holds_the_sentences_to_its_part_of_the_recording(take, passage, tmp_path, marked):
    labels = tmp_path / "marks.txt"
    labels.write_text("".join(f"{s.onset_s}\t{s.onset_s + s.duration_s}\tx\n" for s in passage.sentences))
    last = passage.sentences[-1]
    part = replace(take, emg=None, sentences=labels if marked else "auto", start_s=last.onset_s - 0.4)
    (found,) = extract_features(part).sentences
    assert (found.start_s, found.end_s) == pytest.approx(
        (last.onset_s, last.onset_s + last.duration_s), abs=0.12
    )
    with pytest.raises(InputError, match="600 s"):
        extract_features(replace(part, end_s=600))


def test_a_changed_sidecar_is_measured_anew(short, tmp_path):
    np.save(tmp_path / "neck_emg.npy", read(short.emg).data())
    take = replace(short, emg=tmp_path / "neck_emg.npy")
    for rate_hz, resumed in ((400, 0), (400, 1), (500, 0)):
        (tmp_path / "neck_emg.json").write_text(f'{{"SamplingFrequency": {rate_hz}}}')
        study = extract_features(take, folder=tmp_path / "out")
        assert (study.resumed, study.setups["emg_rate_hz"]) == (resumed, (str(rate_hz),))


@pytest.mark.parametrize(
    ("name", "text"),
    [("audacity.txt", "0.5\t1.7\tone\n2.0\t2.2\tsil\n"), ("events.tsv", "onset\tduration\n0.5\t1.2\n")],
)
def test_a_label_file_gives_the_features_of_its_span(short, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    marked = extract_features(replace(short, start_s=None, end_s=None, sentences=tmp_path / name))
    np.testing.assert_array_equal(numbers(marked), numbers(extract_features(short)))


def test_the_files_unit_changes_no_feature(short, tmp_path):
    emg = read(short.emg)
    write_edf(tmp_path / "mv.edf", Recording.from_array(emg.data() / 1000, 400, names=emg.names, unit="mV"))
    other = extract_features(replace(short, emg=tmp_path / "mv.edf"))
    np.testing.assert_allclose(numbers(other), numbers(extract_features(short)), rtol=0.01, atol=0.002)


def test_the_louder_channel_of_a_stereo_file_is_the_microphone(short, tmp_path):
    audio, rate_hz = soundfile.read(short.audio)
    soundfile.write(tmp_path / "stereo.wav", np.column_stack([0 * audio, audio]), rate_hz)
    study = extract_features(replace(short, audio=tmp_path / "stereo.wav"))
    np.testing.assert_array_equal(numbers(study), numbers(extract_features(short)))
    assert "louder" in study.notes[0]


def test_a_dead_channel_and_a_mixed_montage_are_reported(short):
    study = extract_features([short, replace(short, channels=("chin", "spare", "1"))])
    assert study.sentences[1].channels == {"RTEMP": "chin", "RMAS": "spare", "RABD": "temple"}
    assert "The channel for RMAS is flat." in study.notes[0]
    assert "chin | spare | temple or temple | cheek | chin" in study.notes[1]
    assert study.to_plain()["channels"] is None


def test_bad_files_are_listed_and_the_rest_are_measured(short, tmp_path):
    (tmp_path / "junk.wav").write_bytes(b"RIFF and nothing more")
    bad = {
        "junk.wav": replace(short, audio=tmp_path / "junk.wav"),
        "gone.edf": replace(short, emg=tmp_path / "gone.edf"),
        "no channel 'jaw'": replace(short, channels=("jaw",)),
        "within the audio": replace(short, end_s=1700),
        "microphone's file": replace(short, audio=short.emg),
        "microphone's channel alone": replace(short, emg=short.audio),
    }
    study = extract_features([*bad.values(), short])
    assert len(study.sentences) == 1
    for cause, failure in zip(bad, study.failures, strict=True):
        assert cause in failure.reason
    with pytest.raises(InputError, match=r"(?s)6 of 6 recordings.*junk\.wav"):
        extract_features(list(bad.values()))


def test_an_interrupted_study_resumes_with_the_same_result(short, tmp_path):
    takes = [replace(short, end_s=end_s) for end_s in (1.2, 1.7, 2.0)]

    def press_control_c(done, total):
        if done == total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        extract_features(takes, workers=Workers(progress=press_control_c), folder=tmp_path)
    resumed = extract_features(takes, folder=tmp_path)

    assert resumed.resumed == 2
    assert resumed.to_plain() | {"resumed": 0} == extract_features(takes).to_plain()


def test_a_changed_file_or_setting_or_a_damaged_record_is_measured_again(short, tmp_path):
    take = replace(short, audio=shutil.copy(short.audio, tmp_path), emg=None)

    def is_kept(settings=None):
        return extract_features(take, settings, folder=tmp_path).resumed

    assert [is_kept(), is_kept(), is_kept(FeatureSettings(pause_threshold=0.1))] == [0, 1, 0]
    for record in (tmp_path / ".progress").iterdir():
        record.write_bytes(record.read_bytes()[:100])
    assert [is_kept(), is_kept()] == [0, 1]
    soundfile.write(take.audio, soundfile.read(take.audio)[0] / 2, 7350)
    assert not is_kept()


def test_a_file_that_is_cut_short_is_still_reported_after_resuming(short, tmp_path):
    (tmp_path / "cut.edf").write_bytes(short.emg.read_bytes()[:-5000])
    first, second = (
        extract_features(replace(short, emg=tmp_path / "cut.edf"), folder=tmp_path) for _ in range(2)
    )
    assert "cut short" in first.notes[0]
    assert "taken to start together" in first.notes[1]
    assert (second.resumed, second.notes) == (1, first.notes)


def test_a_textgrid_corrected_in_place_is_used_and_never_overwritten(take, tmp_path):
    auto = replace(take, emg=None, sentences="auto")
    write_features(extract_features(auto, folder=tmp_path), tmp_path)
    (path,) = (tmp_path / "sentences").iterdir()
    grid = parselmouth.read(str(path))
    call(grid, "Insert interval tier", 1, "sentences")
    call(grid, "Remove tier", 2)
    for at_s in (0.5, 2.5):
        call(grid, "Insert boundary", 1, at_s)
    call(grid, "Set interval text", 1, 2, "We were away a year")
    grid.save_as_short_text_file(str(path))
    corrected = path.read_bytes()

    study = extract_features(auto, folder=tmp_path)
    write_features(study, tmp_path)

    (sentence,) = study.sentences
    assert (sentence.start_s, sentence.end_s, sentence.text) == (0.5, 2.5, "We were away a year")
    assert sentence.rate_wpm == pytest.approx(150, rel=0.25)
    assert path.read_bytes() == corrected


def test_the_table_reads_back_whole_and_users_text_stays_text(short, tmp_path):
    named = replace(
        short, subject="=1+1", texts=("<script>a b c",), columns={"group": "ALS+B", "site": "@home"}
    )
    study = extract_features([named, replace(named, audio=tmp_path / "<b>.wav")])

    page = write_features(study, tmp_path).read_text(encoding="utf-8")

    assert "<b>.wav" not in page
    assert "&lt;b&gt;.wav" in page
    assert (tmp_path / "features.csv").read_text().splitlines()[1].startswith("'=1+1,2,ALS+B,'@home,")
    cohort = read_cohort(tmp_path)
    np.testing.assert_array_equal(cohort.values[:, :60], numbers(study))
    assert (cohort.groups, cohort.setups) == (["als+b"], study.setups)


def test_hum_that_the_notch_misses_is_reported(short, tmp_path):
    samples = read(short.emg).data()[:3]
    samples += samples.std() * np.sin(2 * np.pi * 50 * np.arange(samples.shape[1]) / 400)
    write_edf(tmp_path / "hum.edf", Recording.from_array(samples, 400, unit="uV"))
    humming = replace(short, emg=tmp_path / "hum.edf")
    assert "--mains 50" in extract_features(humming).notes[0]
    assert extract_features(humming, FeatureSettings(mains_hz=50)).notes == ()


def test_a_muscle_without_a_channel_is_reported(short):
    study = extract_features(replace(short, channels=("chin", "cheek")))
    (note,) = study.notes
    assert "no channel for RABD" in note
