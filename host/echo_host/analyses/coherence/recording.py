"""Beta coherence in one recording."""

from dataclasses import dataclass, field, replace

import numpy as np

from echo_host.analyses.coherence import measures
from echo_host.analyses.coherence.measures import Crosstalk, PaperGroup
from echo_host.analyses.coherence.pair import HIGHEST_HZ, ChannelPair, prepare, two_channels
from echo_host.analyses.coherence.settings import PAPER, Settings
from echo_host.analyses.coherence.spans import Labels, Parts, find_parts, open_labels, open_rest
from echo_host.analyses.results import FOR_FIGURES, AnalysisResult
from echo_host.analyses.study import Reading, open_signals
from echo_host.formats.reading import RecordingOrPath
from echo_host.signals import survey as spans
from echo_host.signals.audio import open_audio
from echo_host.signals.frames import Outline
from echo_host.signals.survey import WHOLE, TimeSpan
from echo_host.statistics.descriptive import mean, ratio
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn_of
from echo_shared.files.units import same_unit
from echo_shared.recording import Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.spectral import MIN_SEGMENTS, Windows, confidence_limit

_MIN_IN_PAPER_S = 8.0


@dataclass(frozen=True, eq=False, repr=False)
class Coherence(AnalysisResult):
    """`beta` is the mean coherence in the band, and `chance_beta` what independent signals give.

    They exceed `chance_beta_limit` in one recording in twenty. Both are for this length and these bursts. A
    `beta` that is not `above_chance` is not compared with the paper's groups, so each `z` of `references` is NaN.

    `limit` is the paper's, from the raw count of overlapped segments; `limit_effective` is from the count that
    overlap and bursts leave, and holds its level. Both are for one bin. `snr` is NaN without a second of rest.
    `spans_s` is what was analysed, and `second_rms` each second of the recording, (seconds, 2).
    """

    source: str
    channels: tuple[str, ...]
    beta: float
    beta_atanh: float
    beta_phase_rad: float
    chance_beta: float
    limit: float
    limit_effective: float
    segments: int
    effective_segments: float
    snr: Floats
    snr_difference: float
    crosstalk: Crosstalk
    references: tuple[PaperGroup, ...]
    frequencies_hz: Floats
    coherence: Floats
    coherence_low: Floats
    coherence_high: Floats
    phase_rad: Floats
    unrectified_coherence: Floats
    speech_from: str
    spans_s: Floats
    analysed_s: float
    rate_hz: float
    filtered: bool
    settings: Settings
    notes: tuple[str, ...]
    chance_beta_limit: float
    above_chance: bool
    outline: Outline = field(metadata=FOR_FIGURES)
    second_rms: Floats = field(metadata=FOR_FIGURES)
    unit: str | None = field(metadata=FOR_FIGURES)


def analyse(
    recording: RecordingOrPath,
    settings: Settings = PAPER,
    *,
    speech: Labels | None = None,
    rest: Labels | Recording | None = None,
    audio: RecordingOrPath | None = None,
    span_s: TimeSpan = WHOLE,
    reading: Reading | None = None,
) -> Coherence:
    """The beta coherence of a recording's two channels.

    Args:
        recording: A recording or its file, with two sEMG channels or ECHO's own four.
        settings: By default the paper's.
        speech: Annotations, a file of them, or names of the recording's own labels, as in "read,talk".
            Without them the speech is found in `audio`, and without that the whole recording is used.
        rest: The same for rest, or a recording of rest or its file. It gives the SNR.
        audio: A microphone's recording or file, which starts with the recording.
        span_s: The start and stop to analyse, in seconds; a stop of None is the end.
        reading: For a file, keywords of `echo_host.read`, such as `{"channels": [1, 6]}`.

    Returns:
        The spectrum, its mean in the band and their chance levels. Its notes are also issued as warnings.
    """
    signals, notes = open_signals(recording, reading)
    speech, rest = open_labels(speech, reading or {}), open_rest(rest, reading or {})
    result = measure(signals, settings, speech, rest, open_audio(audio), span_s)
    result = replace(result, notes=(*notes, *result.notes))
    warn_of(result.notes)
    return result


def measure(
    recording: Recording,
    settings: Settings,
    speech: Labels | None,
    rest: Labels | Recording | None,
    audio: Recording | None,
    span_s: TimeSpan,
) -> Coherence:
    recording = two_channels(recording)
    if settings.band_hz[1] > HIGHEST_HZ:
        raise InputError(f"The band ends at {settings.band_hz[1]:g} Hz; it must end by {HIGHEST_HZ:g} Hz.")
    rate_hz, span = recording.rate_hz, spans.samples_of(recording, span_s)
    parts = find_parts(
        recording, span, settings, speech, None if isinstance(rest, Recording) else rest, audio
    )
    pair = prepare(recording, settings, parts.padded)
    windows = Windows.of(rate_hz, settings.window_s, settings.overlap)
    stretches = [s for s in spans.intersect(parts.padded, pair.unbroken) if s[1] - s[0] >= windows.length]
    whole = sum(windows.count(stop - start) for start, stop in parts.padded)
    between_gaps = sum(windows.count(stop - start) for start, stop in stretches)
    if between_gaps < MIN_SEGMENTS <= whole:
        raise InputError(
            f"Gaps leave too short a signal: {between_gaps} whole windows of {settings.window_s:.3g} s, and "
            f"coherence needs {MIN_SEGMENTS}.",
            Remedy("channels", "change"),
            Remedy("window", "lower"),
        )
    spectra, unrectified = pair.spectra(stretches, windows, settings.band_hz)
    coherence, band = spectra.coherence[:, 0, 1], windows.bins(settings.band_hz)
    beta, analysed_s = float(coherence[band].mean()), spans.length(stretches) / rate_hz
    if not np.isfinite(beta):
        raise InputError("A channel is flat in the chosen spans once rectified. Check the electrode.")
    effective, is_one_moment = spectra.active_segments(0, 1), bool(spectra.is_one_moment[0, 1])
    low, high = measures.coherence_interval(coherence, effective, settings.alpha)
    crosstalk, snr = measures.find_crosstalk(unrectified), _snr(pair, parts, rest, settings)
    lacks_rest = bool(np.isnan(snr).any()) and any(given is not None for given in (speech, rest, audio))
    beta_limit = measures.band_mean_limit(windows, settings.band_hz, effective, settings.alpha)
    notes = [*parts.notes, *pair.notes]
    if is_one_moment:
        beta_limit = 1.0
        notes.append(
            "Nearly all the power of both channels lies in the same moment or two, so their coherence says "
            "nothing. Look for a knock or a swallow, and analyse a part without it."
        )
    is_comparable = beta > beta_limit and settings.has_papers_band
    return Coherence(
        source=recording.source,
        channels=recording.names,
        beta=beta,
        beta_atanh=float(measures.atanh_root(coherence[band]).mean()),
        beta_phase_rad=float(np.angle(spectra.matrix[band, 0, 1].sum())),
        chance_beta=1 / effective,
        limit=confidence_limit(spectra.segments, settings.alpha),
        limit_effective=confidence_limit(effective, settings.alpha),
        segments=spectra.segments,
        effective_segments=effective,
        snr=snr,
        snr_difference=float(abs(snr[0] - snr[1])),
        crosstalk=crosstalk,
        references=measures.against_references(beta if is_comparable else np.nan),
        frequencies_hz=spectra.frequencies_hz,
        coherence=coherence,
        coherence_low=low,
        coherence_high=high,
        phase_rad=spectra.phase_rad[:, 0, 1],
        unrectified_coherence=unrectified.coherence[:, 0, 1],
        speech_from=parts.origin,
        spans_s=np.array(stretches) / rate_hz,
        analysed_s=analysed_s,
        rate_hz=rate_hz,
        filtered=bool(pair.design.stages),
        settings=settings,
        notes=(*notes, *_cautions(crosstalk, analysed_s, lacks_rest, settings)),
        chance_beta_limit=beta_limit,
        above_chance=beta > beta_limit,
        outline=pair.outline(stretches[0][0]),
        second_rms=pair.second_rms([(0, recording.sample_count)]),
        unit=recording.channels[0].unit,
    )


def _snr(pair: ChannelPair, parts: Parts, rest: Labels | Recording | None, settings: Settings) -> Floats:
    """Each electrode's mean 1 s RMS in speech over that in rest."""
    if isinstance(rest, Recording):
        quiet = rest.select(pair.recording.names)
        for channel, other in zip(quiet.channels, pair.recording.channels, strict=True):
            if not same_unit(channel.unit, other.unit):
                raise InputError(
                    f"{rest.source} is in {channel.unit} and the speech in {other.unit}; use one unit."
                )
        whole = [(0, quiet.sample_count)]
        alike = replace(settings, filter="on" if pair.design.stages else "off")
        resting = prepare(quiet, alike, whole).second_rms(whole)
    else:
        resting = pair.second_rms(parts.rest)
    return ratio(mean(pair.second_rms(parts.speech)), mean(resting)) if len(resting) else np.full(2, np.nan)


def _cautions(crosstalk: Crosstalk, analysed_s: float, lacks_rest: bool, settings: Settings) -> list[str]:
    notes: list[str] = []
    if lacks_rest:
        notes.append(
            Note("There is no SNR, as it needs a whole second each of speech and of rest.", Remedy("rest"))
        )
    if not settings.has_papers_band:
        notes.append(
            "The band is not the paper's 15-35 Hz, so its groups' values do not compare with this one."
        )
    if crosstalk.likely:
        notes.append(
            "Crosstalk is likely: the unrectified signals are coherent over a broad band with no delay, as when "
            "one muscle or one reference reaches both electrodes. That raises beta coherence."
        )
    if analysed_s < _MIN_IN_PAPER_S:
        notes.append(
            f"Less than {_MIN_IN_PAPER_S:g} s was analysed, shorter than any of the paper's samples. "
            "Short signals give high coherence by chance."
        )
    return notes
