"""The energy maps of one recording, and their correlation with the voice."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy import stats

from echo_host.analyses.grid import energy
from echo_host.analyses.grid.faults import BadChannel, find_faults
from echo_host.analyses.grid.layout import Layout, Region, arrange, as_layout, preset_for
from echo_host.analyses.grid.regions import RegionMeasures, measure_region
from echo_host.analyses.grid.settings import PAPER, Settings
from echo_host.analyses.grid.voice import Voice, measure_voice
from echo_host.analyses.results import FOR_FIGURES, AnalysisResult
from echo_host.analyses.study import Reading, open_signals
from echo_host.formats.reading import RecordingOrPath
from echo_host.signals import survey as spans
from echo_host.signals.audio import describe_lengths, microphone, open_audio
from echo_host.signals.filters import fit_band
from echo_host.signals.frames import Outline
from echo_host.signals.interference import interference
from echo_host.signals.survey import WHOLE, ChannelSurvey, Span, TimeSpan
from echo_host.statistics.descriptive import mean
from echo_host.statistics.parametric import pearson
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn_of
from echo_shared.files.units import volts_per_unit
from echo_shared.grouping import grouped
from echo_shared.recording import Annotation, Channel, Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.spectral import Band
from echo_shared.words import listed

CORRELATIONS = ("correlation", "correlation_phonated", "correlation_f0")
_MIN_FRAMES = 2
_FEW_PHONATED = 8
_NEAR_CEILING = 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Grid(AnalysisResult):
    """`rms` and `nrms` are (frames, channels), in the file's order and unit; `times_s` is each frame's start.

    `correlation` is each channel's r with the audio's median frequency over all frames, as in the paper, so
    silence counts. `correlation_phonated` is over phonated frames alone, and `correlation_f0` is with f0 over
    those. What needs audio is None without it. `weights` brings channels to one unit, and is NaN for those
    that are left out of maps and means.
    """

    source: str
    channels: tuple[str, ...]
    units: tuple[str | None, ...]
    times_s: Floats
    rms: Floats
    nrms: Floats
    bad_channels: tuple[BadChannel, ...]
    regions: tuple[RegionMeasures, ...]
    onset_order: tuple[str, ...]
    rate_hz: float
    band_hz: Band
    layout: str | None
    settings: Settings
    notes: tuple[str, ...]
    outline: Outline = field(metadata=FOR_FIGURES)
    weights: Floats = field(metadata=FOR_FIGURES)
    places: tuple[Region, ...] = field(metadata=FOR_FIGURES)
    events: tuple[Annotation, ...] = field(metadata=FOR_FIGURES)
    sound: Channel | None = field(metadata=FOR_FIGURES)
    voice: Voice | None = None
    nmf: Floats | None = None
    correlation: Floats | None = None
    correlation_p: Floats | None = None
    correlation_phonated: Floats | None = None
    correlation_f0: Floats | None = None
    mean_correlation: float = np.nan
    mean_correlation_phonated: float = np.nan
    mean_correlation_f0: float = np.nan

    def of_good_channels(self, name: str) -> Floats:
        """One of `CORRELATIONS`, with NaN for the channels that are left out, and for all without audio."""
        values = getattr(self, name)
        return np.where(np.isfinite(self.weights), np.nan if values is None else values, np.nan)

    def frames_behind(self, correlation: str) -> int:
        """How many frames a correlation was taken over.

        Args:
            correlation: `correlation`, `correlation_phonated` or `correlation_f0`.

        Returns:
            The count, which is 0 without audio.
        """
        if self.voice is None:
            return 0
        known = (
            np.isfinite(self.voice.median_frequency_hz)
            if correlation == "correlation"
            else self.voice.phonated
        )
        return int(known.sum())

    def chance_limit(self, correlation: str) -> float:
        """The size of r that chance exceeds one time in twenty.

        Args:
            correlation: `correlation`, `correlation_phonated` or `correlation_f0`.

        Returns:
            The limit for independent frames. Neighbouring frames are alike, so the true one is higher.
        """
        frames = self.frames_behind(correlation)
        half_df = (frames - 2) / 2
        return float(2 * stats.beta.isf(0.025, half_df, half_df) - 1) if frames > 2 else np.nan


def analyse(
    recording: RecordingOrPath,
    settings: Settings = PAPER,
    *,
    layout: Layout | Path | str | None = None,
    audio: RecordingOrPath | None = None,
    span_s: TimeSpan = WHOLE,
    reading: Reading | None = None,
) -> Grid:
    """The RMS of a recording's frames, as maps and against the voice, in bounded memory.

    Args:
        recording: A recording or its file.
        settings: By default the paper's.
        layout: A layout, its table or `zhu`. Maps, symmetry and onsets need one, unless the channels are
            named as a preset's are.
        audio: A microphone's recording or file, which starts with the recording.
        span_s: The start and stop to analyse, in seconds; a stop of None is the end.
        reading: For a file, keywords of `echo_host.read`, such as `{"rate_hz": 2048}`.

    Returns:
        The frames, each region's measures and the correlations. Its notes are also issued as warnings.
    """
    layout = as_layout(layout, reading or {})
    signals, notes = open_signals(recording, reading)
    result = measure(signals, settings, layout, open_audio(audio), span_s)
    result = replace(result, notes=(*notes, *result.notes))
    warn_of(result.notes)
    return result


def measure(
    recording: Recording, settings: Settings, layout: Layout | None, audio: Recording | None, span_s: TimeSpan
) -> Grid:
    rate_hz, span = recording.rate_hz, spans.samples_of(recording, span_s)
    band_hz, notes = fit_band(settings.band_hz, rate_hz)
    layout = layout or preset_for(recording.names)
    places, layout_notes = arrange(layout, recording.names, recording.numbers) if layout else ([], [])
    sound, choice = microphone(audio, settings.audio_channel) if audio else (None, [])
    surveys, signal_notes = _check(recording, span, settings)
    design = energy.paper_filter(rate_hz, band_hz, settings.mains_hz)
    rms, fine_rms, outline = energy.frame_rms(recording, surveys, span, design, settings.frame_s)
    if np.isnan(rms).all():
        raise InputError(f"Gaps leave no whole frame of {settings.frame_s:g} s.", Remedy("frame", "lower"))
    bad, weights, channel_notes = _screen(recording, surveys, rms, places, settings)
    edges_s = span[0] / rate_hz + settings.frame_s * np.arange(len(rms) + 1)
    fine_rms *= weights
    step_s = settings.frame_s / energy.STEPS_PER_FRAME
    regions = tuple(measure_region(place, fine_rms, float(edges_s[0]), step_s) for place in places)
    active = sorted(
        (region for region in regions if np.isfinite(region.onset_s)), key=lambda region: region.onset_s
    )
    grid = Grid(
        source=recording.source,
        channels=recording.names,
        units=tuple(channel.unit for channel in recording.channels),
        times_s=edges_s[:-1],
        rms=rms,
        nrms=energy.normalised(rms),
        bad_channels=bad,
        regions=regions,
        onset_order=tuple(region.region for region in active),
        rate_hz=rate_hz,
        band_hz=band_hz,
        layout=layout.source if layout else None,
        settings=settings,
        notes=(*notes, *layout_notes, *signal_notes, *channel_notes),
        outline=outline,
        weights=weights,
        places=tuple(places),
        events=recording.events,
        sound=sound,
    )
    if sound is None:
        return grid
    voice = measure_voice(sound, edges_s, settings.f0_range_hz)
    return _with_voice(grid, voice, choice + describe_lengths(recording, sound))


def _check(recording: Recording, span: Span, settings: Settings) -> tuple[list[ChannelSurvey], list[str]]:
    duration_s, needed_s = spans.length([span]) / recording.rate_hz, _MIN_FRAMES * settings.frame_s
    if duration_s < needed_s:
        raise InputError(
            f"The signal is too short: it lasts {duration_s:.3g} s, and {_MIN_FRAMES} frames need "
            f"{needed_s:g} s. A longer recording would do.",
            Remedy("frame", "lower"),
        )
    if settings.frame_s * recording.rate_hz < 2 * energy.STEPS_PER_FRAME:
        raise InputError(
            f"A rate of {recording.rate_hz:g} Hz is too low for frames of {settings.frame_s:g} s, which need "
            f"{2 * energy.STEPS_PER_FRAME} samples each.",
            Remedy("frame", "raise"),
        )
    surveys = spans.survey(recording, span, count_rails=True)
    live = [number for number, channel in enumerate(surveys) if not channel.flat]
    if not live:
        raise InputError(f"Every channel of {recording.source} is flat. Check the electrodes and the export.")
    outcome = "Frames that meet a gap are missing."
    notes = spans.describe_gaps([surveys[number] for number in live], recording.rate_hz, outcome)
    if stretches := spans.unbroken(span, [surveys[number] for number in live]):
        notes += interference([recording.channels[n] for n in live], stretches).wrong_mains(settings.mains_hz)
    return surveys, notes


def _screen(
    recording: Recording,
    surveys: Sequence[ChannelSurvey],
    rms: Floats,
    places: Sequence[Region],
    settings: Settings,
) -> tuple[tuple[BadChannel, ...], Floats, list[str]]:
    """The bad channels, each channel's weight, and notes."""
    volts = np.array([volts_per_unit(channel.unit) or np.nan for channel in recording.channels])
    notes: list[str] = []
    weights = volts / volts[0] if np.isfinite(volts).all() else np.ones(len(volts))
    if np.isnan(volts).any() and len({channel.unit for channel in recording.channels}) > 1:
        remedy = Remedy("channels", purpose="to choose the sEMG")
        notes.append(Note("The channels' units differ, and not all are voltages.", remedy))
    faults = find_faults(surveys, rms * weights, places)
    named = recording.select(settings.bad).channels
    marked = {number for number, channel in enumerate(recording.channels) if channel in named}
    faults |= dict.fromkeys(marked, "marked as bad")
    bad = []
    for number, reason in sorted(faults.items()):
        excluded = not settings.keep_suspect or reason == "flat" or number in marked
        weights[number] = np.nan if excluded else weights[number]
        bad.append(BadChannel(recording.names[number], reason, excluded))
    for (reason, excluded), found in grouped(bad, lambda fault: (fault.reason, fault.excluded)).items():
        outcome = "and so left out of maps and means" if excluded else "but kept"
        notes.append(f"{reason.capitalize()}, {outcome}: {listed([fault.channel for fault in found])}.")
    return tuple(bad), weights, notes


def _with_voice(grid: Grid, voice: Voice, notes: list[str]) -> Grid:
    """Pearson's r is the same for normalised and raw series, so the raw ones are correlated."""
    overall, p = pearson(voice.median_frequency_hz, grid.rms)
    phonated = pearson(np.where(voice.phonated, voice.median_frequency_hz, np.nan), grid.rms)[0]
    with_f0 = pearson(voice.f0_hz, grid.rms)[0]
    good = np.isfinite(grid.weights)
    if np.isnan(overall).all():
        notes.append("There is no correlation: the audio is silent or constant, or shares under 3 frames.")
    elif voice.phonated.sum() < _FEW_PHONATED:
        notes.append(
            f"Fewer than {_FEW_PHONATED} frames are phonated, so correlations over them are missing or unsteady."
        )
    if np.any(voice.f0_hz > _NEAR_CEILING * grid.settings.f0_range_hz[1]):
        problem = "f0 comes close to the top of its range, and may go beyond it."
        notes.append(Note(problem, Remedy("f0-range", "raise")))
    return replace(
        grid,
        notes=(*grid.notes, *notes),
        voice=voice,
        nmf=energy.normalised(voice.median_frequency_hz),
        correlation=overall,
        correlation_p=p,
        correlation_phonated=phonated,
        correlation_f0=with_f0,
        mean_correlation=float(mean(overall[good])),
        mean_correlation_phonated=float(mean(phonated[good])),
        mean_correlation_f0=float(mean(with_f0[good])),
    )
