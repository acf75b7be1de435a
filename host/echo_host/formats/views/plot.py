"""The figure of `echo-host info` and `Recording.plot`: each channel over time, beside its spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.figure import Figure

from echo_host.formats.overview import outline, spectrum
from echo_host.reporting.figures import BLUE, GREY, ORANGE, literal, new_figure
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.files.samples import LazySamples
from echo_shared.recording import Annotation, Channel, Gap, Recording, Samples
from echo_shared.remedies import Remedy

_MAX_CHANNELS = 32
_MAX_MARKED, _MAX_NAMED = 500, 12
_POINTS = 2000
Timed = TypeVar("Timed", Annotation, Gap)


@dataclass(frozen=True, eq=False)
class _Span(LazySamples):
    """Part of a channel, still on disk."""

    samples: Samples
    rows: range

    def __len__(self) -> int:
        return len(self.rows)

    def read(self, start: int, stop: int) -> Floats:
        return self.samples[self.rows.start + start : self.rows.start + stop]


def plot_recording(recording: Recording, start_s: float = 0.0, stop_s: float | None = None) -> Figure:
    stop_s = recording.duration_s if stop_s is None else min(stop_s, recording.duration_s)
    if not 0 <= start_s < stop_s:
        raise InputError(
            f"There is nothing to draw from {start_s:g} to {stop_s:g} s. {recording.source} lasts "
            f"{recording.duration_s:g} s."
        )
    events = _within(recording.events, start_s, stop_s)
    recording = replace(recording, events=events, gaps=_within(recording.gaps, start_s, stop_s))
    channels = recording.channels[:_MAX_CHANNELS]
    if len(channels) < len(recording.channels):
        warn(f"The plot shows the first {_MAX_CHANNELS} channels.", Remedy("channels", purpose="for others"))
    size_in = (10.0, 1.0 + 1.25 * len(channels))
    figure, axes = new_figure(len(channels), 2, size_in=size_in, squeeze=False, width_ratios=(3, 1))
    for channel, (over_time, over_frequency) in zip(channels, axes, strict=True):
        rows = range(len(channel.samples))[round(start_s * channel.rate_hz) : round(stop_s * channel.rate_hz)]
        part = replace(channel, samples=_Span(channel.samples, rows))
        _draw_signal(over_time, part, recording, start_s)
        over_time.set_xlim(start_s, stop_s)
        _draw_spectrum(over_frequency, part)
    named = recording.events if len(recording.events) <= _MAX_NAMED else ()
    for event in named:
        position = {"xy": (max(event.onset_s, start_s), 1), "xycoords": ("data", "axes fraction")}
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        axes[0, 0].annotate(
            literal(event.label[:20]), **position, va="top", fontsize=7, rotation=90, bbox=backing
        )
    axes[0, 1].set_title("Power density", fontsize=9, loc="left")
    axes[-1, 0].set_xlabel("Time (s)")
    axes[-1, 1].set_xlabel("Frequency (Hz)")
    key = [
        text
        for text, shown in (("events in orange", recording.events), ("gaps in grey", recording.gaps))
        if shown
    ]
    figure.suptitle(literal(", ".join([Path(recording.source).name, *key])), fontsize=11)
    return figure


def _within(spans: Sequence[Timed], start_s: float, stop_s: float) -> tuple[Timed, ...]:
    return tuple(
        span for span in spans if span.onset_s <= stop_s and span.onset_s + span.duration_s >= start_s
    )


def _draw_signal(panel: Any, channel: Channel, recording: Recording, start_s: float) -> None:
    times_s, low, high = outline(channel, _POINTS)
    panel.fill_between(start_s + times_s, low, high, color=BLUE, linewidth=0.6)
    gaps = [gap for gap in recording.gaps if gap.channel in (None, channel.name)]
    for spans, colour in ((recording.events, ORANGE), (gaps, GREY)):
        bars = [(span.onset_s, span.duration_s) for span in spans[:_MAX_MARKED]]
        # An event with no duration shows by its edge alone.
        style = {"facecolor": (colour, 0.25), "edgecolor": (colour, 0.8), "linewidth": 0.6, "zorder": 0}
        panel.broken_barh(bars, (0, 1), transform=panel.get_xaxis_transform(), **style)
    role = "" if channel.role == "signal" else f", {channel.role}"
    panel.set_title(literal(f"{channel.name[:70]}, {channel.rate_hz:g} Hz{role}"), fontsize=9, loc="left")
    panel.set_ylabel(literal(channel.unit or "unit unknown"), fontsize=9)


def _draw_spectrum(panel: Any, channel: Channel) -> None:
    if channel.role not in ("signal", "auxiliary"):
        panel.set_axis_off()
        return
    found = spectrum(channel)
    if found is None or not found[1][1:].any():
        panel.text(0.5, 0.5, "too short" if found is None else "flat", ha="center", color=GREY)
        panel.set_axis_off()
        return
    panel.semilogy(found[0][1:], found[1][1:], color=BLUE, linewidth=0.8)
    panel.set_xlim(0, channel.rate_hz / 2)
    panel.minorticks_off()
    panel.set_ylabel(literal(f"{channel.unit or 'unit'}²/Hz"), fontsize=9)
