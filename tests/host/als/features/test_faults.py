"""A pop, a cough, clipping or room noise changes nothing, or makes a feature missing with its reason."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy import signal

from echo_host.als import FEATURE_KEYS, Sentence, Take, extract_features, sentence_features, simulate_passage
from echo_host.als.catalog import ALL_KEYS, CONSTRUCT_OF, CONSTRUCTS
from echo_host.als.feature_tables import as_cohort
from echo_host.signals.speech import PITCH_RANGES, PitchRange, speech_envelope

RATE_HZ = 7350
ACOUSTIC = {
    key for construct in CONSTRUCTS.values() if construct.modality == "acoustic" for key in construct.keys
}


@pytest.fixture(scope="module")
def sentence():
    passage = simulate_passage(sentences=1)
    audio, emg = signal.resample_poly(passage.audio, 1, 3), signal.resample_poly(passage.emg_uv, 1, 5, axis=1)
    return Sentence(audio, RATE_HZ, emg / 1000, 400, pitch_range=PITCH_RANGES["male"], words=12)


@pytest.fixture(scope="module")
def clean(sentence):
    return sentence_features(sentence)


def heard(sentence, audio):
    """The acoustic features alone, and the reasons for those of them that are missing."""
    found = sentence_features(replace(sentence, audio=audio, emg=None))
    return found.features, {key: reason for key, reason in found.missing.items() if key in ACOUSTIC}


def with_pop(audio, rate_hz, at, shape=np.hanning):
    popped, length = audio.copy(), round(0.005 * rate_hz)
    popped[at : at + length] += 18 * np.abs(audio).max() * shape(length)
    return popped


@pytest.mark.parametrize(
    ("place", "shape"), [(0, np.ones), (0.03, np.hanning), (0.2, np.ones), (0.99, np.hanning)]
)
def test_a_pop_in_silence_or_in_a_vowel_changes_nothing(sentence, clean, place, shape):
    features, missing = heard(
        sentence, with_pop(sentence.audio, RATE_HZ, int(place * len(sentence.audio)), shape)
    )
    assert missing == {}
    assert {key: features[key] for key in ACOUSTIC} == pytest.approx(
        {key: clean.features[key] for key in ACOUSTIC}, rel=0.03, abs=0.02
    )


@pytest.mark.slow
def test_a_pop_in_each_real_sentence_moves_pause_share_under_5_points_and_f0_under_half_a_semitone(reference):
    folder, random = reference / "data" / "speech", np.random.default_rng(0)
    with (folder / "sentences.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 32
    for row in rows:
        audio, rate_hz = soundfile.read(folder / row["audio"])
        popped = with_pop(audio, rate_hz, random.integers(len(audio) - rate_hz // 100))
        before, after = (
            sentence_features(Sentence(samples, rate_hz, words=len(row["text"].split()))).features
            for samples in (audio, popped)
        )
        assert after["pct_intrapause"] == pytest.approx(before["pct_intrapause"], abs=5), row["audio"]
        assert after["meanF0.st"] == pytest.approx(before["meanF0.st"], abs=0.5), row["audio"]


def test_the_real_sentence_with_a_pop_has_no_pause(reference):
    take = Take(reference / "data/speech/sub-002_sentence-0100_audio.flac")
    for found in extract_features([take, replace(take, start_s=0.5, end_s=5.39)]).sentences:
        assert found.features["pct_intrapause"] == 0
        assert "Pops" in found.cautions[0]


def test_a_real_cough_in_a_real_sentence_is_named(reference):
    audio, rate_hz = soundfile.read(reference / "data/speech/sub-006_sentence-0003_audio.flac")
    cough, _ = soundfile.read(reference / "data/sounds/cough004.flac")
    found = sentence_features(Sentence(np.insert(audio, rate_hz, 2 * cough), rate_hz))
    assert all("cough" in found.missing[key] for key in ACOUSTIC)


def test_a_cough_reaches_the_semg_too_and_its_sentence_never_reaches_a_fit(sentence, tmp_path):
    audio = sentence.audio.copy()
    burst = np.random.default_rng(0).normal(size=RATE_HZ // 3) * np.exp(-np.arange(RATE_HZ // 3) / 1500)
    audio[2 * RATE_HZ :][: len(burst)] += 0.5 * burst
    found = sentence_features(replace(sentence, audio=audio))
    assert set(found.missing) == set(FEATURE_KEYS)
    assert np.isnan([*found.features.values(), *found.extras.values()]).all()
    assert all("cough" in reason and " 2." in reason for reason in found.missing.values())

    for name, samples in (("cough.wav", audio), ("clean.wav", sentence.audio)):
        soundfile.write(tmp_path / name, samples, RATE_HZ, "FLOAT")
    takes = [Take(path, subject="a", columns={"group": "als"}) for path in sorted(tmp_path.iterdir())]
    cohort = as_cohort(extract_features(takes))
    assert cohort.values.shape == (1, len(ALL_KEYS))
    assert "1 row" in cohort.notes[0]


@pytest.mark.parametrize(("percent", "lost"), [(0.3, set()), (3, {"Amp_a", "Rhy_a", "Comp_a", "Reg_a"})])
def test_clipping_costs_the_features_that_it_would_move(sentence, clean, percent, lost):
    rail = np.percentile(np.abs(sentence.audio), 100 - percent)
    features, missing = heard(sentence, np.clip(sentence.audio, -rail, rail))
    assert set(missing) == {key for name in lost for key in CONSTRUCTS[name].keys}
    assert all("clipped" in reason for reason in missing.values())
    for key in ("pct_intrapause", "meanF0.st"):
        assert features[key] == pytest.approx(clean.features[key], abs=0.3)


def test_a_clipped_muscle_costs_its_own_features(sentence):
    emg = sentence.emg.copy()
    emg[2] = np.clip(emg[2], *np.percentile(emg[2], [3, 97]))
    found = sentence_features(replace(sentence, emg=emg))
    assert set(found.missing) == {key for key in FEATURE_KEYS if "RABD" in key}
    assert "clipped" in found.missing["DET_RABD"]


@pytest.mark.parametrize(
    ("below_db", "kept"),
    [(42, None), (33, ("Pros_a", "Pause_a", "Amp_a", "Rhy_a", "Reg_a")), (23, ("meanF0.st",)), (12, ())],
)
def test_room_noise_costs_the_features_that_it_would_move(sentence, clean, below_db, kept):
    noise = np.random.default_rng(0).normal(size=len(sentence.audio))
    gain = speech_envelope(sentence.audio, RATE_HZ).max() / speech_envelope(noise, RATE_HZ).mean()
    features, missing = heard(sentence, sentence.audio + noise * gain * 10 ** (-below_db / 20))
    given = {key for key in ACOUSTIC if kept is None or key in kept or CONSTRUCT_OF[key] in kept}
    assert set(missing) == ACOUSTIC - given
    assert all("noise" in reason for reason in missing.values())
    for key in given & {"pct_intrapause", "meanF0.st"}:
        assert features[key] == pytest.approx(clean.features[key], abs=1)


def vowel(f0_hz):
    phase = 2 * np.pi * f0_hz * np.arange(2 * RATE_HZ) / RATE_HZ
    return sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 5)) / 4


@pytest.mark.parametrize(("f0_hz", "sex"), [(335, "male"), (85, "female"), (620, "female"), (620, None)])
def test_a_voice_outside_the_range_for_its_sex_is_measured_and_the_range_is_named(f0_hz, sex):
    found = sentence_features(Sentence(vowel(f0_hz), RATE_HZ, pitch_range=PITCH_RANGES.get(sex)))
    assert found.extras["f0_hz"] == pytest.approx(f0_hz, rel=0.01)
    assert str(PITCH_RANGES[sex or "female"]) in found.cautions[0]


def test_a_range_that_the_user_chose_is_never_widened_and_gives_no_wrong_octave():
    found = sentence_features(Sentence(vowel(335), RATE_HZ, pitch_range=PitchRange(75, 250)))
    assert np.isnan(found.features["meanF0.st"])
    assert "75 to 250 Hz" in found.missing["meanF0.st"]
