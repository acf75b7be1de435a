import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call
from scipy import signal

from echo_host.als import Sentence, sentence_features
from echo_host.als.features.prosody import pitch_statistics
from echo_host.formats import read
from echo_host.signals.speech import PITCH_RANGES, track_pitch
from echo_shared.errors import InputError


def test_an_even_glide_over_an_octave_has_the_statistics_of_a_uniform_spread():
    f0_hz = 100 * 2 ** np.linspace(0, 1, 48000)
    audio = signal.sawtooth(2 * np.pi * np.cumsum(f0_hz) / 16000, 0.8)
    found = pitch_statistics(track_pitch(audio, 16000, PITCH_RANGES["male"]).voiced_hz)
    assert found == pytest.approx((12 * np.log2(100) + 6, 12 / np.sqrt(12), 6), abs=0.1)


@pytest.mark.parametrize(("name", "sex"), [("p225_008", "female"), ("p226_011", "male")])
def test_real_speech_gives_praats_own_statistics(reference, name, sex):
    path, limits = reference / "data" / "voices" / f"rainbow_{name}.wav", PITCH_RANGES[sex]
    pitch = parselmouth.Sound(str(path)).to_pitch_cc(0.01, limits.floor_hz, pitch_ceiling=limits.ceiling_hz)
    low, high = (call(pitch, "Get quantile", 0, 0, share, "semitones re 1 Hz") for share in (0.25, 0.75))
    sound = read(path)

    mean, sd, iqr = pitch_statistics(track_pitch(sound.data()[0], sound.rate_hz, limits).voiced_hz)

    assert mean == pytest.approx(call(pitch, "Get mean", 0, 0, "semitones re 1 Hz"), abs=0.01)
    assert sd == pytest.approx(call(pitch, "Get standard deviation", 0, 0, "semitones"), abs=0.01)
    assert iqr == pytest.approx(high - low, abs=0.05)


def test_two_voiced_frames_are_too_few():
    with pytest.raises(InputError, match="2 voiced frames"):
        pitch_statistics(np.array([100.0, 110.0]))


def syllables(*parts):
    """Each part is (f0 in Hz, seconds, gain), with silence around it."""
    silence, pieces = np.zeros(1600), []
    for f0_hz, duration_s, gain in parts:
        pieces += [
            silence,
            gain * signal.sawtooth(2 * np.pi * f0_hz * np.arange(duration_s * 16000) / 16000, 0.8),
        ]
    return sentence_features(
        Sentence(np.concatenate([*pieces, silence]), 16000, pitch_range=PITCH_RANGES["male"])
    )


@pytest.mark.parametrize("stray_hz", [60, 240])
def test_a_stretch_an_octave_away_moves_the_papers_mean_and_not_the_f0_in_hertz(stray_hz):
    found = syllables((120, 0.5, 1), (stray_hz, 0.2, 0.2), (120, 0.5, 1))
    assert abs(found.features["meanF0.st"] - 12 * np.log2(120)) > 1.5
    assert found.extras["f0_hz"] == pytest.approx(120, rel=0.005)


def test_a_voice_that_spends_as_long_at_two_pitches_keeps_both():
    assert syllables((90, 0.5, 1), (180, 0.5, 1)).extras["f0_hz"] == pytest.approx(90 * 2**0.5, rel=0.02)


def test_too_little_voice_gives_no_f0_in_hertz_and_says_why():
    found = syllables((120, 0.1, 1), (120, 0.1, 1))
    assert np.isfinite(found.features["meanF0.st"])
    assert np.isnan(found.extras["f0_hz"])
    assert any("sure f0" in caution for caution in found.cautions)


def test_slowing_a_real_sentence_leaves_its_f0_in_hertz(reference):
    sound = parselmouth.Sound(str(reference / "data" / "voices" / "rainbow_p227_008.wav"))
    parselmouth.praat.run("random_initializeWithSeedUnsafelyButPredictably: 1")
    before, after = (
        sentence_features(Sentence(own.values[0], own.sampling_frequency))
        for own in (sound, call(sound, "Lengthen (overlap-add)", 75, 500, 2.5))
    )
    assert after.features["meanF0.st"] - before.features["meanF0.st"] > 1
    assert abs(12 * np.log2(after.extras["f0_hz"] / before.extras["f0_hz"])) < 0.3
