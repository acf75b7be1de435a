"""XDF from Lab Streaming Layer, through pyxdf. Streams share one clock, so each runs at its measured rate."""

import gzip
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from echo_host.formats.parts.arrivals import StampFit, fit_stamps
from echo_host.formats.parts.columns import placed
from echo_host.formats.parts.library_log import logged_errors
from echo_host.formats.source import Format, Source
from echo_shared.errors import warn
from echo_shared.files.roles import names_a_sensor
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Annotation, Channel, Recording, in_time_order

Stream = dict[str, Any]
_SIGNATURE = b"XDF:"
_STREAM_HEADER, _SAMPLES = 2, 3
_MAX_STRAY_S = 0.1
_OTHER_TYPES = ("acc", "gaze", "mocap", "position", "videoraw")


def _is_packed(source: Source) -> bool:
    return source.head.startswith(b"\x1f\x8b") and source.path.name.lower().endswith((".xdfz", ".xdf.gz"))


def _read(source: Source) -> Recording:
    import pyxdf

    content = gzip.decompress(source.path.read_bytes()) if _is_packed(source) else source.path.read_bytes()
    whole = _whole_chunks(content)
    # pyxdf's own smoothing would move markers, and hide any dropout of under a second.
    with logged_errors("pyxdf.pyxdf") as errors:
        streams, _ = pyxdf.load_xdf(io.BytesIO(content[:whole]), dejitter_timestamps=False)
    if whole < len(content) or errors:
        warn(
            f"{source.path} is cut short or damaged; the whole chunks in its first {whole:,} bytes are read."
        )
    empty = [_field(stream["info"], "name") for stream in streams if not len(stream["time_stamps"])]
    source.leave_out("streams with no samples", empty)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    signals = [stream for stream in streams if _is_signal(stream)]
    timings = {id(stream): _timing(source, stream) for stream in signals if not _holds_markers(stream)}
    origin_s = min((timing.start_s for timing in timings.values()), default=0.0)
    channels = [
        channel
        for stream in signals
        for channel in _channels(source, stream, timings.get(id(stream)), origin_s, prefixed=len(signals) > 1)
    ]
    events = [event for stream in streams if id(stream) not in timings for event in _events(stream, origin_s)]
    return Recording(tuple(channels), in_time_order(events))


def _whole_chunks(content: bytes) -> int:
    """Where the sound chunks end. pyxdf would make room for any count of samples that a chunk claims."""

    def number(start: int) -> tuple[int, int]:
        size = content[start] if start < len(content) else 0
        stop = start + 1 + size
        return int.from_bytes(content[start + 1 : stop], "little") if size in (1, 4, 8) else -1, stop

    position, channel_counts = len(_SIGNATURE), {}
    while True:
        length, start = number(position)
        if length < 2 or start + length > len(content):
            return position
        tag, stream = int.from_bytes(content[start : start + 2], "little"), content[start + 2 : start + 6]
        if tag == _STREAM_HEADER:
            stated = re.search(rb"<channel_count>\s*(\d{1,9})", content[start : start + length])
            channel_counts[stream] = int(stated[1]) if stated else 0
        if (
            tag == _SAMPLES
            and not 0 <= number(start + 6)[0] * (channel_counts.get(stream, length) + 1) <= length
        ):
            return position
        position = start + length


def _field(node: Any, *path: str) -> Any:
    """A value in pyxdf's nested lists of XML elements, or an empty text."""
    for name in path:
        node = (node.get(name) or [""])[0] if isinstance(node, dict) else ""
    return node or ""


def _is_signal(stream: Stream) -> bool:
    info = stream["info"]
    return _field(info, "channel_format") != "string" and float(_field(info, "nominal_srate") or 0) > 0


def _holds_markers(stream: Stream) -> bool:
    """Whether a stream of numbers claims a rate, and yet sends a value only when something happens."""
    info, stamps = stream["info"], stream["time_stamps"]
    if not re.search("(?i)marker|event|trigger", _field(info, "type")):
        return False
    expected = np.ptp(stamps) * float(_field(info, "nominal_srate"))
    return bool(len(stamps) < 100 or not 0.5 < expected / len(stamps) < 2)


def _timing(source: Source, stream: Stream) -> StampFit:
    """The nominal rate is kept where it is true to half a sample over the whole stream."""
    name, nominal_hz = _field(stream["info"], "name"), float(_field(stream["info"], "nominal_srate"))
    timing = fit_stamps(stream["time_stamps"], nominal_hz)
    error = abs(timing.rate_hz / nominal_hz - 1)
    if error > 0.01:
        warn(
            f"{source.path}: {name!r} claims {nominal_hz:g} Hz, but ran at {timing.rate_hz:g} Hz, which is used."
        )
    if timing.stray_s > max(_MAX_STRAY_S, 1 / nominal_hz):
        warn(
            f"{source.path}: the times of {name!r} stray up to {timing.stray_s:.2g} s from even sampling, so "
            "markers can be that far from their samples."
        )
    return timing if error * timing.positions[-1] > 0.5 else replace(timing, rate_hz=nominal_hz)


def _channels(
    source: Source, stream: Stream, timing: StampFit | None, origin_s: float, *, prefixed: bool
) -> Iterator[Channel]:
    """A stream of markers has no `timing`. Its codes keep a channel, so that later ones keep their numbers."""
    info = stream["info"]
    name, kind = _field(info, "name"), _field(info, "type")
    listing = _field(info, "desc", "channels")
    described = listing.get("channel", []) if isinstance(listing, dict) else []
    for n, values in enumerate(np.asarray(stream["time_series"], dtype=np.float64).T):
        details = described[n] if n < len(described) else {}
        label = _field(details, "label") or _field(details, "name")
        full = f"{name}: {label}" if prefixed else label
        full = full if label else f"{name}[{n}]"
        values = np.where(np.isinf(values), np.nan, values)
        if timing is None:
            yield Channel(full, float(_field(info, "nominal_srate")), None, values, "trigger")
            continue
        positions = timing.positions + round((timing.start_s - origin_s) * timing.rate_hz)
        own_kind = _field(details, "type") or kind
        is_other = names_a_sensor(own_kind) or own_kind.casefold() in _OTHER_TYPES
        samples, unit = placed(source, values, positions), tidy_unit(_field(details, "unit"))
        yield Channel(full, timing.rate_hz, unit, samples, "auxiliary" if is_other else "signal")


def _events(stream: Stream, origin_s: float) -> Iterator[Annotation]:
    """Streams of text, and numbers with no fixed rate, are markers."""
    for stamp_s, values in zip(stream["time_stamps"], stream["time_series"], strict=True):
        label = " ".join(value if isinstance(value, str) else f"{value:g}" for value in values)
        yield Annotation(round(float(stamp_s) - origin_s, 9), 0.0, label.strip())


FORMAT = Format(
    "XDF", (".xdf", ".xdfz"), lambda source: source.head.startswith(_SIGNATURE) or _is_packed(source), _read
)
