"""Delsys Trigno Discover CSV: rows of sensors, modes, channels, rates and periods, then ragged columns."""

import re
from dataclasses import dataclass

from echo_host.formats.parts.columns import present_length, to_channels, up_to_last_value
from echo_host.formats.parts.numeric_text import (
    TextColumns,
    TextLayout,
    extent,
    first_values_row,
    read_body,
    trimmed,
)
from echo_host.formats.parts.times import Column, Times
from echo_host.formats.source import Format, Source, stated_number
from echo_shared.errors import warn
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Annotation, Recording

_FRAME_S = 0.0135  # A Trigno base sends a whole number of samples in each frame.
_RATE = re.compile(r"(-?[\d.,]+)\s*Hz", re.IGNORECASE)
_TIME = re.compile(r"time series", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.*?)\s*\(((?:[^()]|\([^()]*\))*)\)")


@dataclass(frozen=True)
class _Header:
    sensors: list[str]
    names: list[str]
    rates: list[str]
    marker_names: list[str]
    first_row: int


def _recognises(source: Source) -> bool:
    return any(
        re.search(r"(?i)application:.*trigno discover|^\W*sensor mode:", line) for line in source.lines[:12]
    )


def _header(source: Source) -> _Header:
    first_row = first_values_row(source)
    rows = [
        row
        for row in source.rows[:first_row]
        if any(row) and not row[0].endswith(":") and "sensor mode" not in "".join(row).lower()
    ]
    rates = next((row for row in rows if any(map(_RATE.fullmatch, row))), [])
    worded = rows[: rows.index(rates)] if rates else rows
    if not worded:
        raise source.error("names no channels above its values. Export it again from Trigno Discover")
    names = trimmed(worded[-1])
    if any(map(_TIME.search, names)) and not _TIME.search(names[0]):
        raise source.error("has columns that were moved, so their times are unclear. Use the original export")
    markers = next((row for row in rows if "Time (s)" in row[len(names) :]), [])
    return _Header(worded[-2] if len(worded) > 1 else [], names, rates, markers, first_row)


def _read(source: Source) -> Recording:
    header = _header(source)
    marker_columns = range(len(header.names), extent(header.marker_names))
    width = max(len(header.names), len(header.marker_names))
    used = [n for n, name in enumerate(header.names) if name]
    body = read_body(source, TextLayout(header.first_row, width, used, marker_columns, ragged=True))
    columns, irregular, times = [], [], None
    for n in used:
        values = body.numbers[n]
        if _TIME.search(header.names[n]):
            times = Times(up_to_last_value(values))
            continue
        name, unit, rate_hz = _describe(header, n)
        if rate_hz is not None and rate_hz <= 0:
            irregular.append(name)
        elif length := len(times.values) if times else present_length(values):
            columns.append(Column(name, unit, values[:length], times, rate_hz))
    source.leave_out("channels with no fixed rate", irregular)
    recording = Recording(to_channels(source, columns), _markers(header, body))
    stated = re.search(r"(?i)Collection Length \(seconds\):\W*([\d.,]*\d)", "\n".join(source.lines[:12]))
    if stated and (length_s := stated_number(stated[1]) or 0) > 1.01 * recording.duration_s + 0.1:
        warn(
            f"{source.path} is cut short: it claims {length_s:g} s, and {recording.duration_s:g} s are read."
        )
    return recording


def _describe(header: _Header, column: int) -> tuple[str, str | None, float | None]:
    """The name with its sensor, as every sensor has an `EMG 1`; the unit; and the rate."""
    sensor = next((cell for cell in reversed(header.sensors[: column + 1]) if cell), "")
    found = _NAME_AND_UNIT.fullmatch(header.names[column])
    name, unit = (found[1], found[2]) if found else (header.names[column], "")
    stated = _RATE.fullmatch(header.rates[column]) if column < len(header.rates) else None
    rate_hz = stated_number(stated[1]) if stated else None
    if rounded := _RATE.fullmatch(unit):
        # Version 1.4 has the rate in the unit's place, rounded to whole hertz.
        unit, rate_hz = "", stated_number(rounded[1]) or 0.0
        exact_hz = round(rate_hz * _FRAME_S) / _FRAME_S
        rate_hz = round(exact_hz, 4) if abs(exact_hz - rate_hz) < 1 and exact_hz else rate_hz
    return f"{sensor}: {name}" if sensor else name, tidy_unit(unit), rate_hz


def _markers(header: _Header, body: TextColumns) -> tuple[Annotation, ...]:
    """The table of markers that stands to the right of the channels."""
    columns = {header.marker_names[n]: cells for n, cells in body.text.items()}
    onsets = columns.get("Time (s)", [])
    labels = columns.get("Label") or columns.get("Name") or [""] * len(onsets)
    return tuple(
        Annotation(onset_s, 0.0, label or "marker")
        for onset, label in zip(onsets, labels, strict=True)
        if onset and (onset_s := stated_number(onset)) is not None
    )


FORMAT = Format("Delsys Trigno Discover CSV", (".csv",), _recognises, _read)
