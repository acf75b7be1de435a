"""The f0 that a clinician reads, and the paper's mean, against a laryngograph and when speech is slowed."""

import csv

import numpy as np
import soundfile
from parselmouth import praat

from benchmarks.als_faults import RATE_HZ, real_sentences
from benchmarks.als_text import slowed
from benchmarks.harness import Row, reference_data, show
from echo_host.als import Sentence, sentence_features

KEYS = ("f0_hz", "meanF0.st")


def semitones(audio, rate_hz):
    found = sentence_features(Sentence(audio, rate_hz))
    return np.array([12 * np.log2(found.extras["f0_hz"]), found.features["meanF0.st"]])


def laryngograph_errors():
    folder, truths = reference_data() / "pitch", {}
    for row in csv.DictReader((folder / "labels.tsv").read_text().splitlines(), delimiter="\t"):
        if float(row["f0"]) > 0:
            truths.setdefault(row["file"], []).append(12 * np.log2(float(row["f0"])))
    return [semitones(*soundfile.read(folder / name)) - np.mean(truth) for name, truth in truths.items()]


def rows(name, errors, passage):
    for key, own in zip(KEYS, np.transpose(errors), strict=True):
        beside = f"one sentence: {np.nanmax(np.abs(own)):.2f}; {np.isnan(own).sum()} of {len(own)} missing"
        worst = np.abs(np.nanmean(own.reshape(-1, passage), axis=1)).max()
        yield Row(f"{name}: {key}", worst, "semitones", beside, at_most=0.5 if key == "f0_hz" else None)


def main():
    praat.run("random_initializeWithSeedUnsafelyButPredictably: 1")  # slowing draws the consonants' periods
    shifts = [semitones(slowed(audio), RATE_HZ) - semitones(audio, RATE_HZ) for audio, _ in real_sentences()]
    found = [*rows("against a laryngograph", laryngograph_errors(), 50), *rows("slowed 2.5 times", shifts, 8)]
    show("Error of a speaker's mean f0, at most", found)


if __name__ == "__main__":
    main()
