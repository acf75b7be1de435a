"""A simulated study whose maps, onsets and correlations are known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from echo_host.analyses.grid.layout import Electrode, read_layout
from echo_host.analyses.simulation import Example, band_noise, write_example_manifest
from echo_shared.arrays import Floats
from echo_shared.files.edf import write_edf
from echo_shared.recording import Recording

RATE_HZ, AUDIO_RATE_HZ = 1024.0, 16_000
_SUBJECTS, _TRIALS = 4, 2
_DURATION_S, _VOICE_S = 8.0, (2.0, 6.0)
_REST_UV, _ACTIVE_UV, _LEFT_NECK = 2.0, 40.0, 0.8
_FLAT, _NOISY = "G3", "B8"
_ANSWER = (
    "Planted: activity follows pitch in a and i; in schwa it only starts and stops with the voice, so its r is "
    "high over all frames and near 0 over phonated ones. The neck starts 0.3 s before the face in a, 0.3 s "
    f"after it in i, and with it in schwa. The left neck is 20% weaker (asymmetry -0.11). {_FLAT} is flat and "
    f"{_NOISY} noisy."
)


@dataclass(frozen=True)
class SimulatedVowel:
    """The leads are the seconds by which each region starts before the voice."""

    follows_pitch: bool
    face_lead_s: float
    neck_lead_s: float


VOWELS = {
    "a": SimulatedVowel(True, 0.0, 0.3),
    "i": SimulatedVowel(True, 0.3, 0.0),
    "schwa": SimulatedVowel(False, 0.1, 0.1),
}


def simulate(rng: np.random.Generator, vowel: SimulatedVowel) -> tuple[Recording, Recording]:
    """The paper's 120 channels and the audio, for one vowel on a pitch that rises by an octave."""
    electrodes = read_layout("zhu").electrodes
    times_s = np.arange(round(_DURATION_S * RATE_HZ)) / RATE_HZ
    wander = np.interp(times_s, np.linspace(0, _DURATION_S, 33), rng.normal(0, 0.05, 33))
    effort = wander + (0.45 + 0.55 * _progress(times_s) if vowel.follows_pitch else 0.8)
    leads_s = np.array(
        [[vowel.face_lead_s if electrode.region == "face" else vowel.neck_lead_s] for electrode in electrodes]
    )
    active = (times_s >= _VOICE_S[0] - leads_s) & (times_s < _VOICE_S[1])
    strengths = np.array([[_strength(electrode)] for electrode in electrodes])
    strengths *= rng.lognormal(0, 0.05, strengths.shape)
    floors = np.array([[_REST_UV * (12 if electrode.name == _NOISY else 1)] for electrode in electrodes])
    samples = np.hypot(floors, _ACTIVE_UV * strengths * effort * active)
    samples *= band_noise(rng, samples.shape, RATE_HZ, (25, 300))
    names = [electrode.name for electrode in electrodes]
    samples[names.index(_FLAT)] = 0
    emg = Recording.from_array(samples, RATE_HZ, names=names, unit="uV")
    return emg, Recording.from_array(_rising_vowel(rng), AUDIO_RATE_HZ)


def write_example(folder: Path | str, *, seed: int = 0) -> Example:
    """Write 4 subjects x 3 vowels x 2 trials with their audio, and their manifest.

    Args:
        folder: Where to write the simulated study.
        seed: Another seed gives other recordings with the same answer.

    Returns:
        The path of its `manifest`, and the `answer` that was planted in it.
    """
    folder, rng, rows = Path(folder), np.random.default_rng(seed), []
    for subject in range(1, _SUBJECTS + 1):
        for task, vowel in VOWELS.items():
            for trial in range(1, _TRIALS + 1):
                stem = f"sub-{subject:02}_task-{task}_run-{trial}"
                emg, audio = simulate(rng, vowel)
                write_edf(folder / f"{stem}_emg.edf", emg)
                soundfile.write(folder / f"{stem}_audio.wav", audio.data()[0], AUDIO_RATE_HZ)
                row = {"subject": f"S{subject}", "group": "all", "task": task, "trial": trial}
                rows.append({**row, "file": f"{stem}_emg.edf", "audio": f"{stem}_audio.wav"})
    return write_example_manifest(folder, rows, _ANSWER)


def _strength(electrode: Electrode) -> float:
    """As in the paper: beside the larynx on the neck, and on the lower, outer edge of each cheek."""
    if electrode.region == "face":
        out, down = abs(electrode.column - 5.5) - 4.5, electrode.row - ord("D")
        return 0.25 + 0.45 * float(np.exp(-(out**2 + down**2) / 6))
    out, down = abs(electrode.column - 8.5) - 1.5, electrode.row - ord("G")
    strength = 0.3 + 0.7 * float(np.exp(-(out**2 + down**2) / 6))
    return _LEFT_NECK * strength if electrode.side == "left" else strength


def _progress(times_s: Floats) -> Floats:
    return np.clip((times_s - _VOICE_S[0]) / (_VOICE_S[1] - _VOICE_S[0]), 0, 1)


def _rising_vowel(rng: np.random.Generator) -> Floats:
    """Harmonics of a rising f0, over a room's low rumble."""
    times_s = np.arange(round(_DURATION_S * AUDIO_RATE_HZ)) / AUDIO_RATE_HZ
    phase = 2 * np.pi * np.cumsum(rng.uniform(100, 130) * 2 ** _progress(times_s)) / AUDIO_RATE_HZ
    numbers = np.arange(1, 21)
    voice = (numbers * np.exp(-numbers / 2.5)) @ np.sin(np.outer(numbers, phase))
    sounding = (times_s >= _VOICE_S[0]) & (times_s < _VOICE_S[1])
    return np.asarray(
        0.1 * voice * sounding + 0.002 * band_noise(rng, times_s.shape, AUDIO_RATE_HZ, (20, 80))
    )
