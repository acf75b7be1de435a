"""The 60 ALS features of a 5 s sentence, beside the usual libraries chained together."""

import warnings
from itertools import combinations

import numpy as np
import parselmouth
import pywt
from scipy import fft, signal

from benchmarks.harness import Row, cpu_seconds, reference_data, show, stay_on_one_core
from echo_host.als import Sentence, sentence_features
from echo_host.als.catalog import CRITICAL_BANDS_HZ
from echo_host.als.examples.passage import AUDIO_RATE_HZ, EMG_RATE_HZ, simulate_passage
from echo_host.als.features.rhythm import cochlear_bands
from echo_host.formats import read
from echo_host.signals.speech import PITCH_RANGES, track_pitch

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from pyunicorn.timeseries import RecurrencePlot
    from ts2vg import NaturalVG

SENTENCE_S = 5


def usual_way(audio, audio_hz, emg, emg_hz):
    """The same steps with Praat, SciPy, ts2vg, pyunicorn and PyWavelets, each called as its manual shows."""
    emg = signal.sosfiltfilt(signal.butter(4, 20, "highpass", fs=emg_hz, output="sos"), emg)
    emg = signal.filtfilt(*signal.iirnotch(60, 30, fs=emg_hz), emg)
    parselmouth.Sound(audio, audio_hz).to_pitch_cc(time_step=0.01, pitch_floor=50, pitch_ceiling=300)
    level = signal.sosfiltfilt(signal.butter(4, 30, fs=audio_hz, output="sos"), np.abs(audio))
    spoken = audio[level > 0.04 * level.max()]
    window = round(0.512 * emg_hz)
    for first, second in combinations(np.abs(emg), 2):
        signal.coherence(first, second, emg_hz, "hamming", window, 3 * window // 4, 4 * window)
    for series, rate_hz in [(audio, audio_hz), *((channel, emg_hz) for channel in emg)]:
        block = round(0.05 * rate_hz)
        NaturalVG().build(series[: len(series) // block * block].reshape(-1, block).std(axis=1, ddof=1))
        for node in pywt.WaveletPacket(series, "db4", maxlevel=3).get_level(3):
            np.sum(node.data**2 * np.log(node.data**2 + 1e-300))
    for envelope in [
        *critical_envelopes(spoken, audio_hz),
        *(envelope_of(channel, emg_hz) for channel in emg),
    ]:
        signal.periodogram(envelope, 100, "hamming", 2048)
        for band in ((0.9, 2.5), (2.5, 12), (12, 40)):
            sections = signal.butter(4, band, "bandpass", fs=100, output="sos")
            np.angle(signal.hilbert(signal.sosfiltfilt(sections, envelope)))
    for segment in emg[:, : emg.shape[1] // emg_hz * emg_hz].reshape(-1, emg_hz):
        determinism(segment, 30, int(0.0025 * emg_hz + 0.5), 0.1)
    frame, hop = round(0.025 * audio_hz), round(0.01 * audio_hz)
    power = signal.spectrogram(audio, audio_hz, "hamming", frame, frame - hop)[2]
    bands = np.array([part.sum(axis=0) for part in np.array_split(power, 26)])
    for coefficient in fft.dct(np.log(bands), axis=0, norm="ortho")[:13]:
        determinism(coefficient, 3, 15, 0.2)


def envelope_of(series, rate_hz):
    analytic = signal.hilbert(series, fft.next_fast_len(len(series)))[: len(series)]
    return signal.resample_poly(np.abs(analytic), 100, rate_hz)


def critical_envelopes(audio, rate_hz):
    edges, centres = cochlear_bands()
    for low_hz, high_hz in CRITICAL_BANDS_HZ:
        bands = [edges[n : n + 2] for n in np.flatnonzero((centres >= low_hz) & (centres < high_hz))]
        bands = [np.minimum(band, 0.499 * rate_hz) for band in bands if band[0] < 0.49 * rate_hz]
        filters = [signal.butter(4, band, "bandpass", fs=rate_hz, output="sos") for band in bands]
        yield sum(envelope_of(signal.sosfiltfilt(sections, audio), rate_hz) for sections in filters)


def determinism(series, dimension, delay, rate):
    plot = RecurrencePlot(
        series, dim=dimension, tau=delay, recurrence_rate=rate, normalize=True, silence_level=3
    )
    return plot.determinism(2)


def compare(name, audio, audio_hz, emg, emg_hz):
    sentence = Sentence(audio, audio_hz, emg, emg_hz, pitch_range=PITCH_RANGES["male"])
    works = (
        lambda: sentence_features(sentence),
        lambda: usual_way(audio, audio_hz, emg, emg_hz),
        lambda: track_pitch(audio, audio_hz, sentence.pitch_range),
    )
    # They take turns, as a shared machine's speed drifts.
    rounds = [[cpu_seconds(work, repeats=1) for work in works] for _ in range(7)]
    ours, usual, praat = np.median(rounds, axis=0)
    beside = f"{ours:.2f} s against {usual:.2f} s; Praat takes {praat:.2f} s of each"
    return Row(name, ours / usual, "x the chain's time", beside, at_most=0.25)


def growth(audio, audio_hz, emg, emg_hz):
    one, ten = (
        Sentence(np.tile(audio, n), audio_hz, np.tile(emg, n), emg_hz, pitch_range=PITCH_RANGES["male"])
        for n in (1, 10)
    )
    short_s = cpu_seconds(lambda: sentence_features(one), repeats=3)
    long_s = cpu_seconds(lambda: sentence_features(ten), repeats=2)
    beside = f"{long_s:.2f} s against {short_s:.2f} s"
    return Row("ten times as long, at the paper's rates", long_s / short_s, "x the time", beside, at_most=12)


def main():
    stay_on_one_core()
    stem = reference_data() / "speech" / "sub-006_sentence-0002"
    audio = read(f"{stem}_audio.flac").data(0, SENTENCE_S)[0]
    emg = read(f"{stem}_emg.edf").data(0, SENTENCE_S)[:3] / 1000
    at_papers_rates = (
        signal.resample_poly(audio, AUDIO_RATE_HZ, 16000),
        AUDIO_RATE_HZ,
        simulate_passage().emg_uv[:, : SENTENCE_S * EMG_RATE_HZ] / 1000,
        EMG_RATE_HZ,
    )
    rows = [
        compare("the paper's rates: 22,050 Hz and 2 kHz (sEMG simulated)", *at_papers_rates),
        compare("as recorded: 16 kHz and 600 Hz", audio, 16000, emg, 600),
        growth(*at_papers_rates),
    ]
    show("ALS features of a 5 s sentence", rows)


if __name__ == "__main__":
    main()
