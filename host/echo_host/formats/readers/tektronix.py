"""Tektronix CSV, with the settings above a `TIME` row or, from older scopes, beside the first samples."""

from echo_host.formats.parts.columns import time_column_of, to_channels, up_to_last_value
from echo_host.formats.parts.numeric_text import TextLayout, extent, read_body
from echo_host.formats.parts.times import Column, Times
from echo_host.formats.source import Format, Source, rate_of, stated_number
from echo_host.formats.tables.numbers import is_number
from echo_host.formats.tables.text import name_key
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Recording

_SETTINGS_WITHIN_ROWS = 60
_TIME_OFFSET = 3  # In the older layout a setting's name, value and unit come before the time.


def _recognises(source: Source) -> bool:
    keys = {name_key(row[0]) for row in source.rows[:_SETTINGS_WITHIN_ROWS]}
    return "sampleinterval" in keys and not keys.isdisjoint({"recordlength", "verticalunits", "waveformtype"})


def _read(source: Source) -> Recording:
    rows = source.rows[:_SETTINGS_WITHIN_ROWS]
    if (units := _values(rows, "horizontalunits")) and units[0].lower() not in ("s", "sec", "seconds"):
        raise source.error(f"has {units[0]} along its horizontal axis, not time. Save the waveform itself")
    heading = next((n for n, row in enumerate(rows) if name_key(row[0]) in ("time", "times")), None)
    return Recording(to_channels(source, _beside(source) if heading is None else _above(source, heading)))


def _values(rows: list[list[str]], key: str) -> list[str]:
    """A setting's values, one for each waveform; the name may be repeated before each."""
    row = next((row for row in rows if name_key(row[0]) == key), [])
    return [cell for cell in row if cell and name_key(cell) != key]


def _above(source: Source, heading: int) -> list[Column]:
    names, settings = source.rows[heading], source.rows[:heading]
    used = [n for n, name in enumerate(names) if name]
    timed = [n for n in used if name_key(names[n]) in ("time", "times")]
    signals = [n for n in used if n not in timed]
    body = read_body(source, TextLayout(heading + 1, extent(names), used, ragged=len(timed) > 1))
    times = {n: Times(up_to_last_value(body.numbers[n])) for n in timed}

    def setting(key: str, column: int) -> str:
        values = _values(settings, key) or [""]
        if len(values) == len(signals):
            return values[signals.index(column)]
        return values[sum(n < column for n in timed) - 1] if len(values) == len(timed) else values[0]

    columns = []
    for n in signals:
        own = times[time_column_of(n, timed)]
        source.check_count(stated_number(setting("recordlength", n)), len(own.values), names[n])
        unit = tidy_unit(setting("verticalunits", n))
        rate_hz = rate_of(stated_number(setting("sampleinterval", n)))
        columns.append(Column(names[n], unit, body.numbers[n][: len(own.values)], own, rate_hz))
    return columns


def _beside(source: Source) -> list[Column]:
    """Several waveforms stand side by side, each with its own settings and times."""
    head = source.rows[:_SETTINGS_WITHIN_ROWS]
    first_row = next(
        (n for n, row in enumerate(head) if len(row) > 4 and any(map(is_number, row[3:5]))), None
    )
    if first_row is None:
        raise source.error("has neither a TIME row nor times in its fourth column. Save the waveform again")
    first = head[first_row]
    starts = [n for n, cell in enumerate(first) if n == 0 or (cell and cell == first[0])]
    numeric = {n for row in head[first_row:] for n, cell in enumerate(row) if is_number(cell)}
    blocks = {
        start: [n for n in range(start + _TIME_OFFSET, stop) if n in numeric]
        for start, stop in zip(starts, [*starts[1:], len(first)], strict=True)
    }
    used = [n for block in blocks.values() for n in block]
    body = read_body(source, TextLayout(first_row, max(map(extent, head)), used, ragged=len(blocks) > 1))
    columns: list[Column] = []
    for start, (time, *signals) in blocks.items():
        settings = {name_key(row[start]): row[start + 1] for row in head if len(row) > start + 1}
        own = Times(up_to_last_value(body.numbers[time]))
        source.check_count(stated_number(settings.get("recordlength", "")), len(own.values))
        for n in signals:
            name = (len(signals) == 1 and settings.get("source")) or f"CH{len(columns) + 1}"
            unit = tidy_unit(settings.get("verticalunits"))
            rate_hz = rate_of(stated_number(settings.get("sampleinterval", "")))
            columns.append(Column(name, unit, body.numbers[n][: len(own.values)], own, rate_hz))
    return columns


FORMAT = Format("Tektronix CSV", (".csv",), _recognises, _read)
