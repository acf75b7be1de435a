"""What a pop, a cough, clipping and room noise do to the acoustic features of real sentences."""

import csv

import numpy as np
import soundfile

from benchmarks.harness import Row, reference_data, show, stay_on_one_core
from echo_host.als import Sentence, sentence_features
from echo_host.als.catalog import CONSTRUCTS
from echo_host.formats import read_labels
from echo_host.signals.speech import speech_envelope

RATE_HZ = 16000
FACTORS = {name: construct.keys for name, construct in CONSTRUCTS.items() if construct.modality == "acoustic"}
POP_SAMPLES = round(0.005 * RATE_HZ)


def real_sentences():
    folder = reference_data() / "speech"
    with (folder / "sentences.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            start, stop = (round(float(row[name]) * RATE_HZ) for name in ("speech_start_s", "speech_end_s"))
            yield soundfile.read(folder / row["audio"])[0][start:stop], len(row["text"].split())


def measure(audio, words, rate_hz=RATE_HZ):
    return sentence_features(Sentence(audio, rate_hz, words=words))


def is_cough(found):
    return "cough" in found.missing.get("meanF0.st", "")


def pause_and_pitch(audio, words):
    found = measure(audio, words)
    f0_st = 12 * np.log2(found.extras["f0_hz"])
    return np.array([found.features["pct_intrapause"], found.features["meanF0.st"], f0_st])


def pop_rows(sentences, random):
    shapes = np.hanning(POP_SAMPLES), np.ones(POP_SAMPLES), random.uniform(-1, 1, POP_SAMPLES)
    changes = []
    for audio, words in sentences:
        before = pause_and_pitch(audio, words)
        for shape in shapes:
            popped, at = audio.copy(), random.integers(len(audio) - POP_SAMPLES)
            popped[at : at + POP_SAMPLES] += 18 * np.abs(audio).max() * shape
            changes.append(np.abs(pause_and_pitch(popped, words) - before))
    (pause, f0, f0_hz), beside = np.nanmax(changes, axis=0), f"the most in {len(changes)} trials"
    yield Row("5 ms pop at 18 times the peak: pause share moves", pause, "points", beside, at_most=5)
    yield Row("5 ms pop at 18 times the peak: mean f0 moves", f0, "semitones", beside, at_most=0.5)
    yield Row("5 ms pop at 18 times the peak: f0_hz moves", f0_hz, "semitones", beside, at_most=0.5)


def cough_rows(sentences, random):
    folder = reference_data() / "sounds"
    sounds = [soundfile.read(path)[0] for path in sorted(folder.glob("c[ol]*.flac"))]
    for gain in (0.5, 1, 2, 4):
        found = []
        for audio, words in sentences:
            sound = sounds[random.integers(len(sounds))]
            sound = sound * gain * np.abs(audio).max() / np.abs(sound).max()
            found.append(is_cough(measure(np.insert(audio, random.integers(len(audio)), sound), words)))
        yield Row(
            f"coughs and throat clears at {gain:g} times the peak found", sum(found), f"of {len(found)}"
        )


def false_cough_row():
    """The lessons hold no cough, and had no part in setting the limits."""
    found = []
    for path in sorted((reference_data() / "lessons").glob("*task-lesson*audio*")):
        audio, rate_hz = soundfile.read(path)
        (events,) = path.parent.glob(path.name.split("_audio")[0] + "*events.tsv")
        for span in [span for span in read_labels(events) if span.label == "speech"][:35]:
            part = audio[round(span.onset_s * rate_hz) : round((span.onset_s + span.duration_s) * rate_hz)]
            found.append(is_cough(measure(part, 0, rate_hz)))
    return Row("sentences of the lessons taken to hold a cough", sum(found), f"of {len(found)}")


def shift_row(name, faulty, clean):
    """For the factor that moves most: the mean change of the features given, in SDs between sentences."""
    shifts, given = {}, []
    for factor, keys in FACTORS.items():
        before, after = (np.array([[row[key] for key in keys] for row in rows]) for rows in (clean, faulty))
        spread = np.ma.masked_invalid(before).std(axis=0)
        change = np.ma.masked_invalid(np.abs(after - before)) / spread
        given += np.isfinite(after)[np.isfinite(before)].tolist()
        shifts[factor] = float(change.mean()) if change.count() else 0.0
    worst = max(shifts, key=shifts.get)
    return Row(name, shifts[worst], "SD", f"{worst}; {np.mean(given):.0%} of the features are still given")


def with_pink_noise(audio, below_db, random):
    frequencies_hz = np.fft.rfftfreq(len(audio), 1 / RATE_HZ)
    spectrum = np.fft.rfft(random.normal(size=len(audio))) / np.sqrt(np.maximum(frequencies_hz, 50))
    noise = np.fft.irfft(spectrum, len(audio))
    voice = np.percentile(speech_envelope(audio, RATE_HZ), 99)
    return audio + noise * 10 ** (-below_db / 20) * voice / speech_envelope(noise, RATE_HZ).mean()


def main():
    stay_on_one_core()
    sentences, random = list(real_sentences()), np.random.default_rng(1)
    clean = [measure(*sentence).features for sentence in sentences]
    rows = [*pop_rows(sentences, random), *cough_rows(sentences, random), false_cough_row()]
    for below_db in (40, 33, 26, 20, 10):
        noisy = [
            measure(with_pink_noise(audio, below_db, random), words).features for audio, words in sentences
        ]
        rows.append(shift_row(f"pink noise {below_db} dB below the voice", noisy, clean))
    for percent in (0.5, 3, 15):
        clipped = []
        for audio, words in sentences:
            rail = np.percentile(np.abs(audio), 100 - percent)
            clipped.append(measure(np.clip(audio, -rail, rail), words).features)
        rows.append(shift_row(f"{percent:g}% of the samples clipped", clipped, clean))
    show(f"Faults added to {len(sentences)} real sentences", rows)


if __name__ == "__main__":
    main()
