"""All features of one sentence. One that cannot be computed is NaN, with its reason."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from echo_host.als import catalog
from echo_host.als.catalog import CONSTRUCT_OF, CONSTRUCTS, MUSCLES, NORMALISED_ENTROPY, RAW_COHERENCE
from echo_host.als.features import amplitude, complexity, connectivity, pauses
from echo_host.als.features.audio import (
    CEPSTRUM,
    DURATION,
    PAUSES,
    PITCH,
    PITCH_SPREAD,
    RHYTHM,
    WAVEFORM,
    SentenceAudio,
)
from echo_host.als.features.cepstrum import mfcc
from echo_host.als.features.conditioning import check_clipping, check_signal, filter_emg
from echo_host.als.features.pooling import SpectralSums
from echo_host.als.features.prosody import mean_f0_hz, pitch_statistics
from echo_host.als.features.regularity import packet_entropy
from echo_host.als.features.rhythm import Envelopes, rhythm_measures
from echo_host.als.features.settings import FeatureSettings
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_host.signals.speech import PitchRange
from echo_host.signals.speech.artefacts import clipped_share
from echo_shared.arrays import Floats
from echo_shared.errors import InputError

SLOWEST_AUDIO_HZ = 4000.0
_SHORTFALL_S = 0.1
_MAX_EMG_CLIPPING = 0.01


@dataclass(frozen=True, repr=False)
class SentenceFeatures(NotebookResult):
    """The features of one sentence.

    Attributes:
        features: The 60 keys. One that cannot be trusted is NaN.
        extras: The raw coherence, the normalised entropy, `word_count`, `speech_duration_s` and `f0_hz`.
        missing: The reason for each NaN of `features`.
        rate_wpm: The speaking rate that scaled the pause rules, if any did.
        cautions: What was repaired or assumed.
        pitch_range: Where f0 was looked for.
        spectra: What each pair of muscles adds to the coherence of the whole visit.
    """

    features: dict[str, float]
    extras: dict[str, float]
    missing: dict[str, str]
    rate_wpm: float | None
    cautions: tuple[str, ...]
    pitch_range: PitchRange | None = None
    spectra: dict[tuple[str, str], SpectralSums] = field(default_factory=dict, compare=False)

    def _headline(self) -> str:
        return f"{len(self.features) - len(self.missing)} of {len(self.features)} features"

    def _tables(self) -> list[ResultTable]:
        rows = [
            (key, CONSTRUCT_OF.get(key), value, self.missing.get(key, ""))
            for key, value in (self.features | self.extras).items()
        ]
        header = ("feature", "factor", "value", "missing_because")
        return [ResultTable("features", " ".join(self.cautions), header, rows)]


@dataclass(frozen=True, eq=False)
class Sentence:
    """One sentence's signals.

    Args:
        audio: Shape (samples,), at a full scale of 1.
        audio_rate_hz: Its sampling rate.
        emg: Unfiltered millivolts, shape (channels, samples), with up to three channels in the order
            RTEMP, RMAS, RABD. It may start before the audio and end after it, so that the filters settle.
        emg_rate_hz: Its sampling rate.
        emg_lead_s: How long before the audio the sEMG starts.
        pitch_range: Where to look for f0; by default it is estimated.
        rate_wpm: The speaking rate, which scales the pause rules.
        words: The number of words, which gives that rate if it is not stated.
        room_noise: The floor of the speech envelope around the sentence; by default, that within it.
    """

    audio: Floats
    audio_rate_hz: float
    emg: Floats | None = None
    emg_rate_hz: float | None = None
    emg_lead_s: float = 0.0
    pitch_range: PitchRange | None = None
    rate_wpm: float | None = None
    words: int = 0
    room_noise: float | None = None

    def __post_init__(self) -> None:
        if np.ndim(self.audio) != 1:
            raise InputError(f"The audio has shape {np.shape(self.audio)}; pass one channel, (samples,).")
        if not self.audio_rate_hz >= SLOWEST_AUDIO_HZ:
            raise InputError(
                f"The audio is sampled at {self.audio_rate_hz:g} Hz, and speech needs at least "
                f"{SLOWEST_AUDIO_HZ:g} Hz. Check that this is the microphone's signal."
            )
        if self.emg is not None and not (np.ndim(self.emg) == 2 and len(self.emg) <= 3 and self.emg_rate_hz):
            raise InputError(
                f"The sEMG has shape {np.shape(self.emg)} and rate {self.emg_rate_hz}; "
                "pass (channels, samples) with up to three channels, and its rate."
            )


def sentence_features(sentence: Sentence, settings: FeatureSettings | None = None) -> SentenceFeatures:
    """Compute the 60 features.

    Args:
        sentence: The signals.
        settings: The choices that the paper leaves open; by default ECHO's reading of it.

    Returns:
        The features. Pops are repaired. A feature that a cough, clipping or noise would move is missing.
    """
    signals = _Signals(sentence, settings or FeatureSettings())
    values: dict[str, float] = {}
    missing: dict[str, str] = {}
    for keys, measure in {**_acoustic_measures(signals), **_muscle_measures(signals)}.items():
        try:
            found, reason = np.ravel(measure()), "The signal has no energy where this is measured."
        except InputError as error:
            found, reason = np.full(len(keys), np.nan), str(error)
        values.update(zip(keys, found.tolist(), strict=True))
        missing.update({key: reason for key in keys if not np.isfinite(values[key])})
    rate_wpm = None if "pct_intrapause" in missing else signals.phrasing.rate_wpm
    cautions = list(signals.audio.cautions)
    if sentence.words and "pct_intrapause" not in missing and np.isnan(values[catalog.WORD_COUNT]):
        cautions.append("A sentence's words do not fit its duration, so they give no speaking rate.")
    if catalog.F0_HZ in missing and "meanF0.st" not in missing:
        cautions.append(missing[catalog.F0_HZ])
    return SentenceFeatures(
        {key: values[key] for key in catalog.FEATURE_KEYS},
        {key: values[key] for key in catalog.SENTENCE_EXTRA_KEYS},
        {key: missing[key] for key in catalog.FEATURE_KEYS if key in missing},
        rate_wpm,
        tuple(cautions),
        signals.audio.pitch_range,
        signals.spectra,
    )


class _Signals:
    """What several features share, each made once. Asking for one that cannot be made raises the reason."""

    def __init__(self, sentence: Sentence, settings: FeatureSettings) -> None:
        self.sentence, self.settings = sentence, settings
        self.audio_hz, self.emg_hz = sentence.audio_rate_hz, sentence.emg_rate_hz or 0.0
        self.audio = SentenceAudio(sentence.audio, self.audio_hz, sentence.pitch_range, sentence.room_noise)
        self.muscle: Callable[[str], Floats] = cache(self._filtered)
        self.spectra: dict[tuple[str, str], SpectralSums] = {}

    @cached_property
    def duration_s(self) -> float:
        self.audio.within(DURATION)
        return self._spans.duration_s()

    @cached_property
    def phrasing(self) -> pauses.Phrasing:
        self.audio.within(PAUSES)
        return self._spans

    @cached_property
    def audio_envelopes(self) -> Envelopes:
        samples = self.audio.within(RHYTHM)
        return Envelopes(self.phrasing.without_pauses(samples, self.audio_hz), self.audio_hz)

    @cached_property
    def cepstrum(self) -> Floats:
        return mfcc(self.audio.within(CEPSTRUM), self.audio_hz)

    @cached_property
    def epochs(self) -> list[slice]:
        usable = []
        for name in MUSCLES:
            with suppress(InputError):
                usable.append(self.muscle(name))
        return connectivity.burst_epochs(np.array(usable), self.emg_hz)

    @cached_property
    def _spans(self) -> pauses.Phrasing:
        given, level = self.sentence, self.audio.levels.threshold(self.settings.pause_threshold)
        return pauses.find_phrasing(
            self.audio.envelope, self.audio_hz, level, rate_wpm=given.rate_wpm, words=given.words
        )

    def _filtered(self, name: str) -> Floats:
        emg, row = self.sentence.emg, MUSCLES.index(name)
        if emg is None:
            raise InputError("No sEMG was given.")
        if row >= len(emg):
            raise InputError(f"No channel was given for {name}.")
        channel = np.asarray(emg[row], dtype=np.float64)
        start = round(self.sentence.emg_lead_s * self.emg_hz)
        span = slice(start, start + round(len(self.sentence.audio) / self.audio_hz * self.emg_hz))
        if (shortfall_s := (span.stop - len(channel)) / self.emg_hz) > _SHORTFALL_S:
            raise InputError(f"The sEMG ends {shortfall_s:.2f} s before the sentence does.")
        check_signal(channel[span], self.emg_hz, f"The channel for {name}")
        check_clipping(clipped_share(channel[span]), _MAX_EMG_CLIPPING, f"The channel for {name}")
        if self.audio.cough:
            raise InputError(self.audio.cough)
        if not np.isfinite(channel).all():
            channel, span = channel[span], slice(None)
        filtered = filter_emg(channel, self.emg_hz, self.settings.mains_hz)[span]
        return np.asarray(filtered - filtered.mean())


_Measures = Mapping[Sequence[str], Callable[[], ArrayLike]]


def _acoustic_measures(signals: _Signals) -> _Measures:
    rate_hz = signals.audio_hz

    def f0_hz() -> ArrayLike:
        return mean_f0_hz(signals.audio.confirmed_hz(), len(signals.audio.voiced_hz(PITCH)))

    def word_count() -> ArrayLike:
        words = signals.sentence.words
        return words if pauses.counted_rate_wpm(words, signals.duration_s) else np.nan

    def entropy() -> ArrayLike:
        samples = signals.audio.within(WAVEFORM)
        return packet_entropy(samples - samples.mean())

    def rhythm(band_hz: tuple[int, int]) -> ArrayLike:
        return rhythm_measures(signals.audio_envelopes.critical(*band_hz))

    def determinism(row: int) -> ArrayLike:
        return complexity.mfcc_determinism(signals.cepstrum[row], signals.settings.recurrence)

    return {
        ("meanF0.st",): lambda: pitch_statistics(signals.audio.voiced_hz(PITCH))[0],
        (catalog.F0_HZ,): f0_hz,
        ("sdevF0.st", "iqrF0.st"): lambda: pitch_statistics(signals.audio.voiced_hz(PITCH_SPREAD))[1:],
        (catalog.SPEECH_DURATION,): lambda: signals.duration_s,
        (catalog.WORD_COUNT,): word_count,
        ("MeanDur_intrapause",): lambda: signals.phrasing.mean_pause_s(),
        ("SdevDur_intrapause",): lambda: signals.phrasing.pause_sd_s(),
        ("pct_intrapause",): lambda: signals.phrasing.pause_percent(),
        ("density_audio",): lambda: amplitude.density(signals.audio.within(WAVEFORM), rate_hz),
        **{catalog.band_rhythm_keys(band): partial(rhythm, band) for band in catalog.CRITICAL_BANDS_HZ},
        **{(key,): partial(determinism, row) for row, key in enumerate(CONSTRUCTS["Comp_a"].keys)},
        _entropy_keys("audio"): entropy,
    }


def _muscle_measures(signals: _Signals) -> _Measures:
    rate_hz = signals.emg_hz

    def coherence(pair: tuple[str, str]) -> ArrayLike:
        both = np.array([signals.muscle(name) for name in pair])
        spectra = connectivity.epoch_spectra(both, rate_hz, signals.epochs)
        signals.spectra[pair] = SpectralSums.of(spectra)
        means, limit = connectivity.band_coherence(spectra)
        return [np.where(means < limit, 0.0, means), means]

    def density(name: str) -> ArrayLike:
        return amplitude.density(signals.muscle(name), rate_hz)

    def rhythm(name: str) -> ArrayLike:
        muscle = signals.muscle(name)
        spoken = signals.phrasing.without_pauses(muscle, rate_hz)
        return rhythm_measures(Envelopes(spoken, rate_hz).whole())

    def determinism(name: str) -> ArrayLike:
        return complexity.emg_determinism(signals.muscle(name), rate_hz, signals.settings.recurrence)

    def entropy(name: str) -> ArrayLike:
        return packet_entropy(signals.muscle(name))

    measures: dict[Sequence[str], Callable[[], ArrayLike]] = {}
    for pair in catalog.MUSCLE_PAIRS:
        keys = catalog.coherence_keys(pair)
        measures[(*keys, *(RAW_COHERENCE[key] for key in keys))] = partial(coherence, pair)
    for name in MUSCLES:
        measures[(f"density_{name}",)] = partial(density, name)
        measures[catalog.muscle_rhythm_keys(name)] = partial(rhythm, name)
        measures[(f"DET_{name}",)] = partial(determinism, name)
        measures[_entropy_keys(name)] = partial(entropy, name)
    return measures


def _entropy_keys(source: str) -> tuple[str, str]:
    return f"ShanEn_{source}", NORMALISED_ENTROPY[f"ShanEn_{source}"]
