import numpy as np
import pandas as pd
import parselmouth
import pytest
from parselmouth.praat import call

from echo_host.formats import read
from echo_host.signals.speech import find_sentences
from echo_host.signals.speech.sentences import write_textgrid
from echo_shared.errors import InputError
from echo_shared.recording import Annotation

RATE_HZ = 8000


def reading(*durations_s, noise=0.001):
    """Silence and sound in turn."""
    gate = np.repeat(np.arange(len(durations_s)) % 2, np.round(np.array(durations_s) * RATE_HZ).astype(int))
    return gate * np.sin(np.arange(len(gate))) + noise * np.random.default_rng(0).normal(size=len(gate))


def edges(sentences):
    return np.array([(sentence.onset_s, sentence.onset_s + sentence.duration_s) for sentence in sentences])


@pytest.mark.parametrize("noise", [0.001, 0.05])
def test_long_pauses_part_sentences_in_a_quiet_room_or_a_noisy_one(noise):
    found = find_sentences(reading(1, 2, 0.3, 1, 0.8, 2, 1, noise=noise), RATE_HZ)
    assert edges(found) == pytest.approx(np.array([(0.9, 4.4), (5, 7.2)]), abs=0.02)
    assert [sentence.label for sentence in found] == ["1", "2"]


def test_a_count_takes_the_longest_pauses():
    found = find_sentences(reading(1, 1, 0.6, 1, 0.9, 1, 0.7, 1, 1), RATE_HZ, count=2)
    assert edges(found)[1, 0] == pytest.approx(4.4, abs=0.02)


def test_the_text_outweighs_a_long_pause_within_a_sentence():
    texts = ["a" * 10, "b" * 40]
    found = find_sentences(reading(1, 1, 0.6, 2, 0.9, 2, 1), RATE_HZ, texts=texts)
    assert edges(found) == pytest.approx(np.array([(0.9, 2.1), (2.5, 7.6)]), abs=0.02)
    assert [sentence.label for sentence in found] == texts


def test_a_breath_between_sentences_is_no_sentence():
    audio = reading(1, 2, 2, 2, 1)
    audio[4 * RATE_HZ : 4 * RATE_HZ + 1600] += 0.1 * np.sin(np.arange(1600))
    assert len(find_sentences(audio, RATE_HZ)) == 2


def test_speech_at_the_first_and_last_sample_is_kept():
    assert edges(find_sentences(reading(0, 1, 1, 1), RATE_HZ))[[0, 1], [0, 1]].tolist() == [0, 3]


@pytest.mark.parametrize(("audio", "count"), [(np.zeros(8000), None), (reading(1, 1, 1), 2)])
def test_too_little_speech_is_refused(audio, count):
    with pytest.raises(InputError, match="too few"):
        find_sentences(audio, RATE_HZ, count=count)


@pytest.mark.parametrize("subject", ["002", "004", "006", "008"])
def test_real_sentences_joined_into_a_passage_are_found_again(reference, subject):
    folder = reference / "data" / "speech"
    rows = pd.read_csv(folder / "sentences.csv", dtype=str).query("subject == @subject")
    parts = [np.pad(read(folder / name).data()[0], (0, 4000)) for name in rows.audio]
    joins_s = np.cumsum([0, *map(len, parts)]) / 16000

    found = edges(find_sentences(np.concatenate(parts), 16000, texts=list(rows.text)))

    assert (found[:, 0] > joins_s[:-1] - 0.25).all()
    assert (found[:, 1] < joins_s[1:]).all()


def test_praat_opens_the_textgrid(tmp_path):
    path = tmp_path / "marks.TextGrid"
    write_textgrid(path, [Annotation(0.5, 1, 'Er sagte "ü"'), Annotation(2, 1.0000001, "2")], 3)
    grid = parselmouth.read(str(path))
    assert [call(grid, "Get label of interval", 1, n) for n in (1, 2, 3, 4)] == ["", 'Er sagte "ü"', "", "2"]
    assert call(grid, "Get end time of interval", 1, 2) == 1.5
