"""The muscle network of one recording."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np
from scipy import special

from echo_host.analyses.network import graph
from echo_host.analyses.network.chance import EDGE_ALPHA, Estimate, chance
from echo_host.analyses.network.edges import (
    MAINS_HALF_WIDTH_HZ,
    in_mains_band,
    paper_filter,
    peak_coherence,
    settling_s,
)
from echo_host.analyses.network.noise import EdgeMethod, noise_edge
from echo_host.analyses.network.settings import PAPER, Settings
from echo_host.analyses.network.sites import SiteLayout, read_sites
from echo_host.analyses.results import FOR_FIGURES, AnalysisResult
from echo_host.analyses.study import Reading, open_signals
from echo_host.formats.reading import RecordingOrPath
from echo_host.signals import survey as spans
from echo_host.signals.filters import Filter, fit_band
from echo_host.signals.interference import interference
from echo_host.signals.survey import WHOLE, Span, TimeSpan
from echo_host.statistics.descriptive import mean
from echo_shared.arrays import Bools, Floats
from echo_shared.errors import InputError, warn_of
from echo_shared.files.units import volts_per_unit
from echo_shared.recording import Channel, Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.spectral import MIN_SEGMENTS, Band, CrossSpectra, Welch, Windows, median_frequency
from echo_shared.words import listed

_HUM_P = 0.01
_HIGH_CHANCE_LIMIT = 0.95
_SAME = 1 - 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class Network(AnalysisResult):
    """Matrices are (channels, channels) and the other arrays (channels,); a flat channel's values are NaN.

    The `chance_` values are what independent noise of the same length and bursts gives. `rms` is in each
    channel's own unit, and `median_psd_db` is re 1 V²/Hz. `mains_edges` counts the edges that peak in the
    mains band.

    Read an edge against its own entry of `chance_edge_limits`. `chance_edge_limit` is one limit for all pairs,
    which is the same unless some burst together more than others.
    """

    source: str
    channels: tuple[str, ...]
    adjacency: Floats
    degree: Floats
    clustering: Floats
    efficiency: float
    mean_degree: float
    chance_degree: float
    chance_clustering: float
    chance_efficiency: float
    chance_edge_limit: float
    peak_hz: Floats
    mains_edges: int
    units: tuple[str | None, ...]
    rms: Floats
    rms_uv: Floats
    median_psd_db: Floats
    median_frequency_hz: Floats
    rate_hz: float
    band_hz: Band
    analysed_s: float
    segments: int
    settings: Settings
    notes: tuple[str, ...]
    chance_edges: Floats
    chance_edge_limits: Floats
    estimate: Estimate = field(metadata=FOR_FIGURES)
    layout: SiteLayout | None = field(default=None, metadata=FOR_FIGURES)


@dataclass(frozen=True, eq=False)
class UsableSignal:
    """What can be analysed: the live channels, and the unbroken stretches that hold a window.

    Each stretch has `settling` more samples at both ends, which only the filter reads.
    """

    live: Bools
    stretches: list[Span]
    windows: Windows
    band_hz: Band
    notes: list[str]
    settling: int

    @property
    def segments(self) -> int:
        return sum(self.windows.count(stop - start) for start, stop in self.stretches)


def analyse(
    recording: RecordingOrPath,
    settings: Settings = PAPER,
    *,
    span_s: TimeSpan = WHOLE,
    layout: Path | str | None = None,
    reading: Reading | None = None,
) -> Network:
    """The muscle network of one recording.

    Args:
        recording: A recording or its file, with two or more sEMG channels.
        settings: By default the paper's.
        span_s: The start and stop to analyse, in seconds; a stop of None is the end.
        layout: Where figures draw the channels: `okeeffe`, `echo` or a table of `name`, `x` and `y`.
            By default their names decide.
        reading: For a file, keywords of `echo_host.read`, such as `{"channels": [1, 2, 5]}`.

    Returns:
        The edges, the graph measures and their chance levels. Each of its notes is also issued as a warning.
    """
    sites = read_sites(layout, (reading or {}).get("encoding")) if layout else None
    signals, notes = open_signals(recording, reading)
    network = measure(signals, plan(signals, settings, span_s), settings)
    notes = [*notes, *network.notes, *describe_mains_edges([network]), *_describe_shortness(network)]
    network = replace(network, layout=sites, notes=tuple(notes))
    warn_of(network.notes)
    return network


def plan(recording: Recording, settings: Settings, span_s: TimeSpan = WHOLE) -> UsableSignal:
    """Check a recording and find what of it can be used."""
    rate_hz = recording.rate_hz
    band_hz, notes = fit_band(settings.band_hz, rate_hz)
    windows = Windows.of(rate_hz, settings.window_s, settings.overlap)
    start, stop = spans.samples_of(recording, span_s)
    trim = round(settings.trim_s * rate_hz)
    trimmed = (start + trim, stop - trim)
    settling = round(settling_s(band_hz) * rate_hz)
    needed_s = (windows.span(MIN_SEGMENTS) + 2 * settling) / rate_hz
    if windows.count(spans.length([trimmed]) - 2 * settling) < MIN_SEGMENTS:
        raise InputError(
            f"The signal is too short: it lasts {(stop - start) / rate_hz:.3g} s, and a network needs "
            f"{needed_s + 2 * settings.trim_s:.3g} s ({MIN_SEGMENTS} windows of {settings.window_s:.3g} s, after "
            f"{settings.trim_s + settling / rate_hz:.3g} s is trimmed from each end). A longer recording would do.",
            Remedy("window", "lower"),
            Remedy("trim", "lower"),
        )
    surveys = spans.survey(recording, trimmed)
    live = [channel for channel in surveys if not channel.flat]
    flat = listed([channel.name for channel in surveys if channel.flat])
    if len(live) < 2:
        raise InputError(
            f"A network needs two channels with signal, and {recording.source} has {len(live)}"
            + (f" (flat: {flat}). Check the electrodes." if flat else ".")
        )
    if flat:
        notes.append(f"Flat, and so missing from the network: {flat}. Check the electrode.")
    notes += spans.describe_gaps(live, rate_hz, "Only windows that lie between gaps were used.")
    if settling:
        notes.append(
            f"A band from {band_hz[0]:g} Hz needs {settling / rate_hz:.2g} s for its filter to settle, so that "
            "much more was left out at each end and beside each gap."
        )
    settled = [(first + settling, last - settling) for first, last in spans.unbroken(trimmed, live)]
    stretches = [(first, last) for first, last in settled if last - first >= windows.length]
    found = UsableSignal(
        np.array([not channel.flat for channel in surveys]), stretches, windows, band_hz, notes, settling
    )
    if found.segments < MIN_SEGMENTS:
        raise InputError(
            f"Gaps on {listed([channel.name for channel in live if channel.gaps])} leave too short a "
            f"signal: {found.segments} whole windows, and a network needs {MIN_SEGMENTS} ({needed_s:.3g} s "
            "without a break).",
            Remedy("channels", purpose="to leave those out"),
            Remedy("window", "lower"),
        )
    return found


def measure(
    recording: Recording, usable: UsableSignal, settings: Settings, segments: int | None = None
) -> Network:
    """The network from `segments` windows in the middle; by default from those that the settings ask for."""
    channels = [channel for channel, live in zip(recording.channels, usable.live, strict=True) if live]
    is_cut = segments is not None or settings.length_s is not None
    stretches = _middle(usable, segments or wanted_segments(usable, settings)) if is_cut else usable.stretches
    design, hum_notes = _choose_filter(channels, stretches, usable, settings.mains_hz)
    spectra, live_rms = _spectra(channels, stretches, usable, design)
    adjacency, peak_hz = (_with_flat(matrix, usable.live) for matrix in peak_coherence(spectra))
    runs = tuple(usable.windows.count(stop - start) for start, stop in stretches)
    window_s = usable.windows.length / recording.rate_hz
    method = EdgeMethod(runs, window_s, settings.overlap, usable.band_hz, settings.mains_hz)
    estimate = Estimate.of(method, _with_flat(spectra.coactivity, usable.live))
    level = chance(((estimate,),))
    # One moment gives an edge of nearly 1, whatever the muscles do.
    is_one_moment = _with_flat(spectra.is_one_moment & ~np.eye(len(channels), dtype=bool), usable.live) == 1
    volts = np.array([volts_per_unit(channel.unit) or np.nan for channel in recording.channels])
    rms, degree = _with_flat(live_rms, usable.live), graph.degree(adjacency)
    notes = [*usable.notes, *hum_notes]
    if brief := list(compress(recording.names, is_one_moment.any(axis=1))):
        notes.append(
            f"Nearly all the power of {listed(brief)} lies in the same moment or two, so the edges between them "
            "say nothing. Look for a knock or a swallow, and analyse a part without it."
        )
    if twins := [
        (recording.names[i], recording.names[j]) for i, j in np.argwhere(np.triu(adjacency > _SAME))
    ]:
        notes.append(
            f"The edge of {listed([' and '.join(pair) for pair in twins])} is 1, which two muscles do "
            "not give. Look for a channel that is there twice, bridged electrodes, or strong interference."
        )
    if unknown := [recording.names[number] for number in np.flatnonzero(np.isnan(volts))]:
        notes.append(
            Note(
                f"The unit of {listed(unknown)} is not a known voltage, so PSD and RMS in µV are missing.",
                Remedy("unit", purpose="if the file states none"),
                Remedy("channels", purpose="to leave out what is not sEMG"),
            )
        )
    return Network(
        source=recording.source,
        channels=recording.names,
        adjacency=adjacency,
        degree=degree,
        clustering=graph.clustering(adjacency),
        efficiency=float(graph.efficiency(adjacency)),
        mean_degree=float(mean(degree)),
        chance_degree=level.degree,
        chance_clustering=level.clustering,
        chance_efficiency=level.efficiency,
        chance_edge_limit=level.edge_limit,
        peak_hz=peak_hz,
        mains_edges=int(in_mains_band(peak_hz, settings.mains_hz).sum()) // 2,
        units=tuple(channel.unit for channel in recording.channels),
        rms=rms,
        rms_uv=rms * volts * 1e6,
        median_psd_db=10 * np.log10(_with_flat(np.median(spectra.power, axis=1), usable.live) * volts**2),
        median_frequency_hz=_with_flat(median_frequency(spectra.frequencies_hz, spectra.power), usable.live),
        rate_hz=recording.rate_hz,
        band_hz=usable.band_hz,
        analysed_s=spans.length(stretches) / recording.rate_hz,
        segments=spectra.segments,
        settings=settings,
        notes=tuple(notes),
        chance_edges=level.edges.copy(),
        chance_edge_limits=np.where(is_one_moment, 1.0, level.edge_limits),
        estimate=estimate,
    )


def wanted_segments(usable: UsableSignal, settings: Settings) -> int:
    if settings.length_s is None:
        return usable.segments
    windows = usable.windows
    wanted = windows.count(round(settings.length_s * windows.rate_hz))
    if not MIN_SEGMENTS <= wanted <= usable.segments:
        shortest, longest = (windows.span(n) / windows.rate_hz for n in (MIN_SEGMENTS, usable.segments))
        raise InputError(
            f"A length of {settings.length_s:g} s was asked for, and this signal allows {shortest:.3g} to "
            f"{longest:.3g} s after trimming.",
            Remedy("length", "change"),
        )
    return wanted


def describe_mains_edges(networks: Sequence[Network]) -> list[str]:
    count = sum(network.mains_edges for network in networks)
    edges = np.array([np.isfinite(network.peak_hz).sum() // 2 for network in networks])
    expected = edges @ [network.estimate.mains_share for network in networks]
    beyond_chance = special.bdtrc(count - 1, int(edges.sum()), expected / edges.sum()) < _HUM_P
    verdict = "so shared hum probably raises them" if beyond_chance else "which is no sign of shared hum"
    note = (
        f"{count} of {edges.sum()} edges peak in the mains band, {networks[0].settings.mains_hz:g} ± "
        f"{MAINS_HALF_WIDTH_HZ} Hz, where chance puts about {expected:.1f}, {verdict}."
    )
    return [note] if count else []


def _describe_shortness(network: Network) -> list[str]:
    """A note if chance alone gives edges so high that hardly any true edge can stand out."""
    steady = noise_edge(network.estimate.method, 1.0)
    limit = float(np.interp(1 - EDGE_ALPHA, steady.below, steady.levels))
    if limit < _HIGH_CHANCE_LIMIT:
        return []
    return [
        f"With only {network.segments} windows ({network.analysed_s:.1f} s), independent noise gives edges "
        f"up to {limit:.2f}, so the network says little. Record for longer."
    ]


def _choose_filter(
    channels: Sequence[Channel], stretches: Sequence[Span], usable: UsableSignal, mains_hz: float
) -> tuple[Filter, list[str]]:
    """The paper's filter, with steady ends where its own would pass for coherence, and the notes on hum."""
    hum, names = interference(channels, stretches), [channel.name for channel in channels]
    humming = list(compress(names, hum.outweighs_muscle(mains_hz)))
    notes = []
    if humming:
        notes.append(
            f"The hum is stronger than the sEMG on {listed(humming)}. It was carried on past the signal's ends, "
            "since it would ring in the paper's filter and pass for coherence."
        )
    notes += hum.wrong_mains(mains_hz) or hum.wrong_mains_on_some(mains_hz, names)
    design = paper_filter(usable.windows.rate_hz, usable.band_hz, mains_hz)
    return replace(design, steady_ends=bool(humming or usable.settling)), notes


def _spectra(
    channels: Sequence[Channel], stretches: Sequence[Span], usable: UsableSignal, design: Filter
) -> tuple[CrossSpectra, Floats]:
    """The cross-spectra in the band, and each channel's RMS."""
    welch, squares = Welch(usable.windows, usable.band_hz), np.zeros(len(channels))
    for stretch in stretches:
        for _, block in design.blocks(channels, stretch, usable.settling):
            welch.push(block)
            squares += np.einsum("ij,ij->i", block, block)
        welch.cut()
    return welch.result(), np.sqrt(squares / spans.length(stretches))


def _middle(usable: UsableSignal, wanted: int) -> list[Span]:
    """The stretches, cut to the `wanted` windows in their middle."""
    windows, skip, kept = usable.windows, (usable.segments - wanted) // 2, []
    for start, stop in usable.stretches:
        count = windows.count(stop - start)
        skipped = min(skip, count)
        taken = min(wanted, count - skipped)
        skip, wanted = skip - skipped, wanted - taken
        if taken:
            first = start + skipped * windows.step
            kept.append((first, first + windows.span(taken)))
    return kept


def _with_flat(values: Floats | Bools, live: Bools) -> Floats:
    """Values of the live channels, spread over all channels along every axis."""
    full = np.full((len(live),) * values.ndim, np.nan)
    full[np.ix_(*[live] * values.ndim)] = values
    return full
