"""How often the text of a real reading is taken not to fit its audio: the true text, and another."""

import csv
from itertools import permutations

import numpy as np
import parselmouth
import soundfile
from parselmouth.praat import call
from scipy import signal

from benchmarks.harness import Row, reference_data, show
from echo_host.als.features.syllables import counts_agree, heard_syllables, written_syllables

RATE_HZ = 16000
RAINBOW = {
    "008": "These take the shape of a long round arch, with its path high above, and its two ends apparently "
    "beyond the horizon.",
    "011": "When a man looks for something beyond his reach, his friends say he is looking for the pot of gold "
    "at the end of the rainbow.",
}


def slowed(audio):
    return call(parselmouth.Sound(audio, RATE_HZ), "Lengthen (overlap-add)", 75, 500, 2.5).values[0]


def blurred(audio):
    """As in a room with a reverberation time of 0.5 s."""
    tail = np.random.default_rng(0).normal(size=RATE_HZ // 2) * np.logspace(0, -3, RATE_HZ // 2)
    return signal.fftconvolve(audio, np.r_[1, 0.7 * tail / np.linalg.norm(tail)])


def refused(name, counts, **target):
    return Row(name, sum(not counts_agree(*pair) for pair in counts), f"of {len(counts)}", **target)


def main():
    folder = reference_data() / "speech"
    listed = list(csv.DictReader((folder / "sentences.csv").read_text().splitlines()))
    sounds = []
    for row in listed:
        start, stop = (round(float(row[name]) * RATE_HZ) for name in ("speech_start_s", "speech_end_s"))
        sounds.append(soundfile.read(folder / row["audio"])[0][start:stop])
    written, rows = [written_syllables(row["text"]) for row in listed], []
    for name, change in (("slowed 2.5 times", slowed), ("reverberant", blurred), ("as recorded", np.asarray)):
        counts = np.column_stack([written, [heard_syllables(change(audio), RATE_HZ) for audio in sounds]])
        passages = counts.reshape(4, 8, 2).sum(axis=1)
        rows.append(refused(f"true text, {name}: sentences", counts, at_most=0))
        rows.append(refused(f"true text, {name}: passages", passages, at_most=0))
    voices = [
        (written_syllables(RAINBOW[path.stem[-3:]]), heard_syllables(*soundfile.read(path)))
        for path in sorted((reference_data() / "voices").glob("rainbow*"))
    ]
    rows.append(refused("true text, four other speakers: sentences", voices, at_most=0))
    swapped = [(other[0], own[1]) for own, other in permutations(counts, 2) if other[0] != own[0]]
    rows.append(refused("the text of another sentence, of another length", swapped))
    for factor in (1.25, 1.5, 2):
        wrong = [(count * factor**way, heard) for count, heard in passages for way in (1, -1)]
        rows.append(refused(f"a passage {factor:g} times as long or as short", wrong))
    show("Texts that are taken not to fit the audio", rows)


if __name__ == "__main__":
    main()
