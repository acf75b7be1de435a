import csv
import re

import numpy as np
import pytest
import soundfile
from scipy import signal

from echo_host.als import extract_features, read_manifest
from echo_host.als.examples.passage import AUDIO_RATE_HZ, simulate_passage
from echo_host.als.features.syllables import counts_agree, heard_syllables, text_fits, written_syllables


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("The rainbow is a division of white light.", 11),
        ("“They've voted,” he claimed - twenty-one.", 8),
        ("El murciélago comió", 7),
        ("Room 12", 3),
        ("Радуга", None),
        ("...", 0),
    ],
)
def test_a_texts_syllables_are_counted(text, count):
    assert written_syllables(text) == count


def test_a_final_e_is_silent_in_english_and_may_be_spoken_elsewhere():
    german, english = "Mein Neffe hatte keine kleine Katze", "Those nine white mice came home late, and ate"
    assert [text_fits(german, heard) for heard in (2, 10, 11, 25)] == [False, True, True, False]
    assert [text_fits(english, heard) for heard in (9, 16)] == [True, False]


@pytest.mark.parametrize("syllable_s", [0.15, 0.3, 0.8])
def test_the_count_in_audio_does_not_follow_the_speaking_rate(syllable_s):
    times_s = np.arange(round(8000 * syllable_s)) / 8000
    vowel = signal.sawtooth(2 * np.pi * 120 * times_s) * np.hanning(len(times_s))
    assert heard_syllables(np.tile(vowel, 20), 8000) == 20


@pytest.mark.parametrize("audio", [np.zeros(8000), np.ones(3), np.full(8000, np.nan)])
def test_audio_without_speech_has_no_syllables(audio):
    assert heard_syllables(audio, 8000) == 0


def test_a_text_that_does_not_fit_gives_no_rate_and_says_why(tmp_path):
    passage = simulate_passage(sentences=1)
    soundfile.write(tmp_path / "a.wav", signal.resample_poly(passage.audio, 1, 3), AUDIO_RATE_HZ // 3)
    (tmp_path / "list.csv").write_text(
        f"audio,text,sentences\na.wav,{'la ' * 19},\na.wav,{'la ' * 5},\na.wav,la la. la la.,auto\n"
    )
    study = extract_features(read_manifest(tmp_path / "list.csv"))
    right, wrong, *cut = study.sentences
    assert (right.extras["word_count"], right.cautions) == (19, [])
    assert np.isnan(wrong.extras["word_count"])
    assert wrong.setup["pause_scaling"] == "unscaled"
    (rate_wpm,) = re.findall(r"is (\d+) words/min", wrong.cautions[0])
    assert int(rate_wpm) == pytest.approx(60 * 5 / passage.sentences[0].duration_s, rel=0.02)
    assert [np.isnan(found.features["pct_intrapause"]) for found in (wrong, *cut)] == [False, True, True]
    assert "does not fit" in cut[0].missing["pct_intrapause"]
    assert any("it has about 5 syllables" in note for note in study.notes)


def test_real_sentences_fit_their_own_text_and_not_one_of_twice_or_half_the_length(reference):
    folder = reference / "data" / "speech"
    rows = list(csv.DictReader((folder / "sentences.csv").read_text().splitlines()))
    counts = [
        (written_syllables(row["text"]), heard_syllables(*soundfile.read(folder / row["audio"])))
        for row in rows
    ]
    assert all(counts_agree(*own) for own in counts)
    for speaker in np.reshape(counts, (4, 8, 2)):
        written, heard = speaker.sum(axis=0)
        assert [counts_agree(written * factor, heard) for factor in (0.5, 1, 2)] == [False, True, False]
