"""The voice measures beside Praat's, on real recordings: accuracy, agreement and speed."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import parselmouth
import soundfile
from parselmouth.praat import call

from benchmarks.harness import Row, cpu_seconds, reference_data, show, stay_on_one_core
from echo_shared.arrays import Floats
from echo_shared.voice import VoiceAnalyser, VoiceFrames

Track = tuple[Floats, Floats]
"""Times, and f0 with 0 for unvoiced."""

GROSS_ERROR = 0.2
SINGING_CEILING_HZ = 1100


def echo_frames(samples: Floats, rate_hz: float, *, quality: bool = True) -> VoiceFrames:
    analyser = VoiceAnalyser(rate_hz, quality=quality)
    return VoiceFrames.joined([analyser.push(samples), analyser.finish()])


def echo_track(samples: Floats, rate_hz: float) -> Track:
    frames = echo_frames(samples, rate_hz, quality=False)
    return frames.time_s, np.nan_to_num(frames.f0_hz)


def praat_track(samples: Floats, rate_hz: float, ceiling_hz: float = 600) -> Track:
    """Praat's autocorrelation method with its standard settings, every 10 ms."""
    pitch = parselmouth.Sound(samples, rate_hz).to_pitch_ac(time_step=0.01, pitch_ceiling=ceiling_hz)
    return np.asarray(pitch.xs()), pitch.selected_array["frequency"]


def nearest(track: Track, times_s: Floats) -> Floats:
    index = np.rint((times_s - track[0][0]) / 0.01 + 1e-6).astype(int)
    inside = (index >= 0) & (index < len(track[0]))
    return np.where(inside, track[1][np.clip(index, 0, len(track[0]) - 1)], 0.0)


def errors(pairs: Iterable[tuple[Track, Track]]) -> tuple[float, float]:
    """Voicing errors in percent of frames, and gross errors in percent of those voiced in both."""
    found, true = np.hstack([(nearest(track, truth[0]), truth[1]) for track, truth in pairs])
    both = (found > 0) & (true > 0)
    gross = np.abs(found[both] / true[both] - 1) > GROSS_ERROR
    return 100 * float(np.mean((found > 0) != (true > 0))), 100 * float(gross.mean())


def table(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def error_rows(name: str, ours: tuple[float, float], praats: tuple[float, float], margin: float) -> list[Row]:
    kinds = ("voicing errors", "gross pitch errors")
    return [
        Row(f"{name}: {kind}", own, "%", f"Praat {peer:.2f}", at_most=round(peer + margin, 2))
        for kind, own, peer in zip(kinds, ours, praats, strict=True)
    ]


def against_laryngograph(data: Path) -> list[Row]:
    labels = defaultdict(list)
    for row in table(data / "pitch" / "labels.tsv"):
        labels[row["file"]].append((float(row["time"]), float(row["f0"])))
    rows = []
    # Played faster, the man's voice lies in a woman's range, and the laryngograph still holds for it.
    for title, speed_up in (("laryngograph", 1), ("the same, 1.75 times as fast", 1.75)):
        ours, praats = [], []
        for name, points in labels.items():
            samples, rate_hz = soundfile.read(data / "pitch" / name)
            times_s, f0_hz = np.array(points).T
            truth = times_s / speed_up, f0_hz * speed_up
            ours.append((echo_track(samples, rate_hz * speed_up), truth))
            praats.append((praat_track(samples, rate_hz * speed_up), truth))
        rows += error_rows(title, errors(ours), errors(praats), 0.3)
    return rows


def neck_against_air(data: Path) -> list[Row]:
    ours, praats = [], []
    for path in sorted((data / "throat").glob("*.flac")):
        samples, rate_hz = soundfile.read(path)
        air = praat_track(samples[:, 1], rate_hz)
        ours.append((echo_track(samples[:, 0], rate_hz), air))
        praats.append((praat_track(samples[:, 0], rate_hz), air))
    return error_rows("neck against Praat on air", errors(ours), errors(praats), 1.0)


def women_against_praat(data: Path) -> list[Row]:
    speakers = [*data.glob("voices/rainbow_p225*"), *data.glob("voices/rainbow_p228*")]
    rows = []
    for name, paths in (("women reading", speakers), ("women singing", sorted(data.glob("belt/f*")))):
        sounds = [soundfile.read(path) for path in paths]
        voicing, gross = errors(
            (echo_track(*sound), praat_track(*sound, SINGING_CEILING_HZ)) for sound in sounds
        )
        rows.append(Row(f"{name}: voicing unlike Praat's", voicing, "%"))
        rows.append(Row(f"{name}: pitch unlike Praat's", gross, "%"))
    return rows


def phonation_time(data: Path) -> list[Row]:
    rows = []
    for path in sorted((data / "lessons").glob("*_audio.flac")):
        events = table(path.with_name(path.name.replace("audio.flac", "events.tsv")))
        true_s = sum(float(event["voiced_s"] or 0) for event in events if event["trial_type"] == "speech")
        found_s = np.count_nonzero(echo_track(*soundfile.read(path))[1]) / 100
        name = path.name.removesuffix("_audio.flac")
        rows.append(Row(f"phonation time, {name}", found_s / true_s, "of voiced_s", f"{true_s:.0f} s"))
    return rows


def praat_quality(samples: Floats, rate_hz: float) -> tuple[float, float]:
    """Mean CPP and H1-H2 over every tenth frame that Praat calls voiced."""
    sound = parselmouth.Sound(samples, rate_hz)
    times_s, f0_hz = praat_track(samples, rate_hz, SINGING_CEILING_HZ)
    cepstrogram = call(sound, "To PowerCepstrogram", 60, 0.05, 5000, 50)
    cpp_db, h1_h2_db = [], []
    for time_s, pitch_hz in zip(times_s[f0_hz > 0][::10], f0_hz[f0_hz > 0][::10], strict=True):
        cepstrum = call(cepstrogram, "To PowerCepstrum (slice)", time_s)
        fit = ("parabolic", 0.001, 0.0, "Straight", "Least squares")
        cpp_db.append(call(cepstrum, "Get peak prominence", 60, SINGING_CEILING_HZ, *fit))
        part = sound.extract_part(time_s - 0.025, time_s + 0.025, parselmouth.WindowShape.HANNING)
        ltas = call(part.to_spectrum(), "To Ltas (1-to-1)")
        h1, h2 = (
            call(ltas, "Get maximum", n * 0.9 * pitch_hz, n * 1.1 * pitch_hz, "Parabolic") for n in (1, 2)
        )
        h1_h2_db.append(h1 - h2)
    return float(np.mean(cpp_db)), float(np.mean(h1_h2_db))


def echo_quality(samples: Floats, rate_hz: float) -> tuple[float, float]:
    frames = echo_frames(samples, rate_hz)
    return float(np.nanmean(frames.cpp_db)), float(np.nanmean(frames.h1_h2_db))


def quality(data: Path) -> list[Row]:
    rows, pooled = [], []
    for folder, pattern in (("belt", "*.flac"), ("voices", "*.wav")):
        means = []
        for path in sorted((data / folder).glob(pattern)):
            samples, rate_hz = soundfile.read(path)
            ours, quiet = echo_quality(samples, rate_hz), echo_quality(samples / 100, rate_hz)
            means.append((ours, praat_quality(samples, rate_hz), quiet))
        rows += correlation_rows(folder, np.array(means))
        pooled += means
    ours, _, quiet = np.array(pooled).swapaxes(0, 1)
    change = Row("largest change of either at 40 dB less gain", np.abs(ours - quiet).max(), "dB")
    return [*rows, *correlation_rows("both", np.array(pooled)), change]


def correlation_rows(name: str, means: Floats) -> list[Row]:
    rows = []
    for column, measure in enumerate(("CPP", "H1-H2")):
        ours, praats = means[:, 0, column], means[:, 1, column]
        beside = f"{np.mean(ours - praats):+.1f} dB from Praat's, {len(ours)} files"
        rows.append(Row(f"{measure}, {name}", np.corrcoef(ours, praats)[0, 1], "r", beside, at_least=0.9))
    return rows


def other_sounds(data: Path) -> list[Row]:
    kinds = defaultdict(list)
    for row in table(data / "sounds" / "labels.tsv"):
        kinds[row["label"]].append(soundfile.read(data / "sounds" / row["file"]))
    rows = []
    for kind, sounds in kinds.items():
        ours = np.concatenate([echo_track(*sound)[1] for sound in sounds])
        praats = np.concatenate([praat_track(*sound)[1] for sound in sounds])
        beside = f"Praat {100 * np.mean(praats > 0):.0f}"
        rows.append(Row(f"called voiced: {kind}", 100 * np.mean(ours > 0), "%", beside))
    return rows


def speed(data: Path) -> list[Row]:
    rows = []
    for pattern in ("throat/*.flac", "pitch/*.flac", "voices/vowel*.wav"):
        sounds = [soundfile.read(path, always_2d=True) for path in sorted(data.glob(pattern))]
        rate_hz = sounds[0][1]
        samples = np.concatenate([samples[:, 0] for samples, rate in sounds if rate == rate_hz])
        rows += speed_rows(samples, rate_hz)
    return rows


def speed_rows(samples: Floats, rate_hz: float) -> list[Row]:
    praat_s = cpu_seconds(lambda: praat_track(samples, rate_hz), repeats=3)
    pitch_s = cpu_seconds(lambda: echo_track(samples, rate_hz))
    all_s = cpu_seconds(lambda: echo_frames(samples, rate_hz))
    beside = f"{len(samples) / rate_hz / pitch_s:.0f} x real time"
    return [
        Row(f"voicing and f0 at {rate_hz} Hz", praat_s / pitch_s, "x Praat's speed", beside, at_least=2),
        Row(f"all measures at {rate_hz} Hz", praat_s / all_s, "x Praat's speed for f0 alone"),
    ]


def main() -> None:
    data = reference_data()
    stay_on_one_core()
    show("Voicing and pitch", against_laryngograph(data) + neck_against_air(data) + women_against_praat(data))
    show("Speed", speed(data))
    show("Phonation time", phonation_time(data))
    show("Other sounds", other_sounds(data))
    show("Voice quality", quality(data))


if __name__ == "__main__":
    main()
