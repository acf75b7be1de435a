"""Noraxon's CSV and text exports. Their header names the person; only the rate and unit are taken from it."""

from dataclasses import replace

from echo_host.formats.parts.signal_table import read_table_below
from echo_host.formats.source import Format, Source, stated_number
from echo_host.formats.tables.numbers import is_number
from echo_host.formats.tables.text import name_key
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Recording

_HEADER_WITHIN_ROWS = 12


def _header(source: Source) -> tuple[dict[str, str], int] | None:
    """The settings and the row after them. MR3 writes a row of keys over a row of values; MR-XP, pairs."""
    rows = [(n, row) for n, row in enumerate(source.rows[:_HEADER_WITHIN_ROWS]) if any(row)]
    for position, (n, row) in enumerate(rows[:-2]):
        keys = [name_key(cell) for cell in row]
        if "frequency" not in keys:
            continue
        if keys[0] == "frequency" and len(row) > 1 and is_number(row[1]):
            return {"frequency": row[1]}, n + 1
        (below, values), (_, names) = rows[position + 1 : position + 3]
        settings = dict(zip(keys, values, strict=False))
        if is_number(settings.get("frequency", "")) and not any(map(is_number, names)):
            return settings, below + 1
    return None


def _read(source: Source) -> Recording:
    settings, after_row = _header(source) or ({}, 0)
    rate_hz, claimed = (stated_number(settings.get(key, "")) for key in ("frequency", "count"))
    recording = read_table_below(source, after_row, rate_hz, claimed)
    # With one file for each signal, the header has its name and unit.
    is_signal = settings.get("type", "").startswith("signal")
    channels = []
    for channel in recording.channels:
        name = settings.get("name", "") if is_signal and channel.name.lower() == "value" else channel.name
        channels.append(replace(channel, name=name, unit=channel.unit or tidy_unit(settings.get("units"))))
    return replace(recording, channels=tuple(channels))


FORMAT = Format("Noraxon CSV", (".csv", ".txt"), lambda source: _header(source) is not None, _read)
