"""Spike2's export: a struct for each channel, with `values` and an `interval`, or with `times` and `codes`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from echo_host.formats.parts.columns import placed
from echo_host.formats.parts.named_arrays import numbers, read_named_arrays, texts
from echo_host.formats.source import Source
from echo_shared.recording import Annotation, Recording, in_time_order

Struct = Mapping[str, Any]


def _is_waveform(value: Any) -> bool:
    return (
        isinstance(value, Mapping)
        and {"title", "interval", "values"} <= value.keys()
        and "codes" not in value
    )


def _is_markers(value: Any) -> bool:
    return isinstance(value, Mapping) and {"title", "times"} <= value.keys() and not _is_waveform(value)


def recognises(variables: Mapping[str, Any]) -> bool:
    return any(map(_is_waveform, variables.values()))


def read(source: Source, variables: Mapping[str, Any]) -> Recording:
    """Time counts from the first waveform sample, as an export may start anywhere in the file."""
    waveforms = [value for value in variables.values() if _is_waveform(value)]
    recording = read_named_arrays(source, {name: v for name, v in variables.items() if not _is_markers(v)})
    starts_s = [float(np.sum(waveform.get("start", 0.0))) for waveform in waveforms]
    origin_s, channels = min(starts_s), list(recording.channels)
    if len(starts_s) != len(channels):
        starts_s = []
    for n, start_s in enumerate(starts_s):
        # Channels are sampled in turn, so a start within the first sample is no delay.
        if late := int((start_s - origin_s) * channels[n].rate_hz + 1e-6):
            values = channels[n].samples[:]
            channels[n] = replace(channels[n], samples=placed(source, values, late + np.arange(len(values))))
    events = [
        event for value in variables.values() if _is_markers(value) for event in _events(value, origin_s)
    ]
    return Recording(tuple(channels), in_time_order(events))


def _events(markers: Struct, origin_s: float) -> Iterator[Annotation]:
    """A marker is labelled with its text, else its first code, else its channel's title."""
    times_s, codes, levels = (numbers(markers.get(name)) for name in ("times", "codes", "level"))
    if times_s is None or not times_s.size:
        return
    times_s = times_s.ravel() - origin_s
    labels = texts(markers.get("text"))
    if len(labels) != len(times_s):
        labels = [""] * len(times_s)
    first_codes = (
        np.zeros(len(times_s)) if codes is None or not codes.size else codes.reshape(len(times_s), -1)[:, 0]
    )
    title = "".join(texts(markers["title"])) or "marker"
    for n, time_s in enumerate(times_s.tolist()):
        duration_s = 0.0
        if levels is not None and levels.size == len(times_s):  # A level channel lists both edges of a pulse.
            if not levels.ravel()[n]:
                continue
            duration_s = float(times_s[min(n + 1, len(times_s) - 1)]) - time_s
        label = labels[n] or (f"{first_codes[n]:g}" if first_codes[n] else title)
        yield Annotation(round(time_s, 9), round(duration_s, 9), label)
