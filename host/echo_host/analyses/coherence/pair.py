"""The two channels of a recording, checked, and filtered where they need it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from echo_host.analyses.coherence.settings import Settings
from echo_host.signals import survey as spans
from echo_host.signals.filters import Filter, Stage, mains_stops
from echo_host.signals.frames import FramePower, Outline, frame_edges
from echo_host.signals.interference import MAINS_HZ, Interference, interference
from echo_host.signals.survey import Span
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.recording import Recording
from echo_shared.remedies import Note, Remedy
from echo_shared.spectral import Band, CrossSpectra, Welch, Windows
from echo_shared.words import listed

HIGHEST_HZ = 450.0
_HIGH_PASS_HZ = 20.0
_ORDER = 4
_MAINS_HALF_WIDTH_HZ = 1.0
_DRAWN_S, _DRAWN_COLUMNS = 20.0, 1500
_TOO_MUCH, _TOO_MUCH_IN_BAND = 0.15, 0.02
_LEAKAGE_HZ = 2.0
_STRAP_MUSCLES = tuple(name for name in NECK_CHANNELS if name.startswith("infrahyoid"))


@dataclass(frozen=True, eq=False)
class ChannelPair:
    """`unbroken` has the stretches without a gap. A `design` with no stages leaves the signal as it is."""

    recording: Recording
    unbroken: list[Span]
    design: Filter
    notes: list[str]

    def spectra(
        self, stretches: Sequence[Span], windows: Windows, beta_hz: Band
    ) -> tuple[CrossSpectra, CrossSpectra]:
        """Those of the rectified signals, less the mean of the whole sample, and of the unrectified ones."""
        channels, band_hz = self.recording.channels, (0.0, HIGHEST_HZ)
        raw, rectified, total = Welch(windows, band_hz), Welch(windows, band_hz, beta_hz), np.zeros((2, 1))
        for stretch in stretches:
            for _, block in self.design.blocks(channels, stretch):
                raw.push(block)
                total += np.abs(block).sum(axis=1, keepdims=True)
            raw.cut()
        for stretch in stretches:
            for _, block in self.design.blocks(channels, stretch):
                rectified.push(np.abs(block) - total / spans.length(stretches))
            rectified.cut()
        return rectified.result(), raw.result()

    def second_rms(self, wanted: Sequence[Span]) -> Floats:
        """The RMS of each whole second in these spans, (seconds, 2); NaN where a second meets a gap."""
        parts = [np.empty((0, 2))]
        for first, last in wanted:
            power = FramePower(2, frame_edges(first, last, self.recording.rate_hz))
            for stretch in spans.intersect([(first, last)], self.unbroken):
                for start, block in self.design.blocks(self.recording.channels, stretch):
                    power.add(start, block)
            parts.append(power.rms())
        return np.vstack(parts)

    def outline(self, first: int) -> Outline:
        """The signal for drawing, for up to 20 s from a sample, as in the paper's Fig. 2."""
        rate_hz = self.recording.rate_hz
        span = (first, min(self.recording.sample_count, first + round(_DRAWN_S * rate_hz)))
        found = Outline(2, span, rate_hz, _DRAWN_COLUMNS)
        for stretch in spans.intersect([span], self.unbroken):
            for start, block in self.design.blocks(self.recording.channels, stretch):
                found.add(start, block)
        return found


def two_channels(recording: Recording) -> Recording:
    """Of ECHO's own four, the infrahyoid pair, which lies over the strap muscles as the paper's does."""
    if set(recording.names) == set(NECK_CHANNELS):
        return recording.select(_STRAP_MUSCLES)
    if len(recording.channels) != 2 or recording.channels[0] is recording.channels[1]:
        raise InputError(
            f"Coherence needs two different channels, and got {listed(recording.names)}.",
            Remedy("channels", purpose="to choose two"),
        )
    return recording


def _is_raw(found: Interference, band_hz: Band) -> bool:
    """Rectifying puts hum at twice its frequency, and with any offset at its own. A band there bears less."""
    low, high = band_hz[0] - _LEAKAGE_HZ, band_hz[1] + _LEAKAGE_HZ
    holds_hum = any(low < harmonic * mains_hz < high for mains_hz in MAINS_HZ for harmonic in (1, 2))
    limit = _TOO_MUCH_IN_BAND if holds_hum else _TOO_MUCH
    return bool(np.any(np.array([found.drift, *found.hum.values()]) > limit))


def prepare(recording: Recording, settings: Settings, looked_at: Sequence[Span]) -> ChannelPair:
    """Check the signal in the spans that will be analysed, and decide on its filter."""
    rate_hz, (low, high) = recording.rate_hz, settings.band_hz
    if rate_hz <= 2.2 * max(high, _HIGH_PASS_HZ):
        raise InputError(
            f"A rate of {rate_hz:g} Hz is too low for the band {low:g}-{high:g} Hz, which needs more than "
            f"{2.2 * max(high, _HIGH_PASS_HZ):g} Hz. Record at 1000 Hz or more."
        )
    whole = (0, recording.sample_count)
    surveys = spans.survey(recording, (looked_at[0][0], looked_at[-1][1]))
    if flat := [channel.name for channel in surveys if channel.flat]:
        raise InputError(
            f"{listed(flat)} is flat, so it has no coherence with anything. Check the electrode.",
            Remedy("channels", "change"),
        )
    notes = spans.describe_gaps(surveys, rate_hz, "Only windows that lie between gaps were used.")
    if rate_hz < 2 * HIGHEST_HZ:
        notes.append(
            f"At {rate_hz:g} Hz the signal holds less than the paper's 20-{HIGHEST_HZ:g} Hz, so its rectified "
            "coherence may not compare with the paper's."
        )
    unbroken = spans.unbroken(
        whole, surveys if list(looked_at) == [whole] else spans.survey(recording, whole)
    )
    usable = spans.intersect(looked_at, unbroken)
    if not usable:
        raise InputError(
            "Gaps cover all of the chosen signal.", Remedy("start", "change"), Remedy("channels", "change")
        )
    found = interference(recording.channels, usable)
    is_raw = _is_raw(found, settings.band_hz)
    stages: tuple[Stage, ...] = ()
    if settings.filter == "on" or (is_raw and settings.filter == "auto"):
        stops = mains_stops(settings.mains_hz, _MAINS_HALF_WIDTH_HZ, HIGHEST_HZ, rate_hz)
        stages = (("highpass", _HIGH_PASS_HZ), *stops)
        notes += found.wrong_mains(settings.mains_hz)
    if is_raw and settings.filter != "on":
        problem = "The signal has offset, drift or hum, which rectifying would turn into coherence."
        if stages:
            outcome = f"It was first high-passed at {_HIGH_PASS_HZ:g} Hz, with mains stops."
            notes.append(
                Note(f"{problem} {outcome}", Remedy("filter", value="off", purpose="to prevent that"))
            )
        else:
            notes.append(Note(f"{problem} It was not filtered.", Remedy("filter", value="on")))
    return ChannelPair(recording, unbroken, Filter(rate_hz, _ORDER, stages, steady_ends=True), notes)
