"""OpenBCI GUI text. The rate comes from the header and losses from the counter, as the host's times clump."""

import re

import numpy as np

from echo_host.formats.parts.columns import coded_events, placed
from echo_host.formats.parts.counters import counted_positions, sample_counter
from echo_host.formats.parts.headings import epoch_unit_s
from echo_host.formats.parts.numeric_text import TextLayout, column_cells, extent, first_values_row, read_body
from echo_host.formats.source import Format, Source, stated_number
from echo_shared.files.triggers import trigger_events
from echo_shared.recording import Channel, Recording, in_time_order

_BOARD_CHANNELS = (16, 8, 4)
_EPOCH_S = 1e9


def _recognises(source: Source) -> bool:
    return any(re.match(r"(?i)%\s*OpenBCI|Sample Index\W+EXG Channel", title) for title in source.titles[:12])


def header_setting(source: Source, name: str) -> float | None:
    found = re.search(rf"(?i)%\s*{name}\s*=\s*([\d.,]*\d)", "\n".join(source.titles[:40]))
    return stated_number(found[1]) if found else None


def _read(source: Source) -> Recording:
    if (first_row := first_values_row(source)) == len(source.rows):
        raise source.error("has no rows of numbers below its header. Record or copy it again")
    rows = [row for row in source.rows[first_row:][:50] if any(row)]
    width = max(map(extent, rows))
    names = next((row for row in source.rows[:first_row] if row[0].lower().startswith("sample index")), [])
    values = [stated_number(cell) for cell in rows[len(rows) // 2]]
    stamps = [n for n, value in enumerate(values) if value and value > _EPOCH_S][:1]
    signals = [n for n, name in enumerate(names) if re.match("(?i)E[XE]G", name)]
    signals = signals or _unnamed(source, values, stamps)
    markers = [n for n, name in enumerate(names) if name.lower().startswith("marker")][:1]
    digital = [n for n, name in enumerate(names) if name.lower().startswith("digital channel") and n < width]
    if not signals or max(signals + markers) >= width:
        raise source.error(f"has {width} columns, too few for the channels in its header. Copy it again")

    def name_of(column: int) -> str:
        return names[column] if column < len(names) else f"column {column + 1}"

    used = sorted({0, *signals, *stamps, *markers, *digital})
    body = read_body(source, TextLayout(first_row, width, used)).numbers
    others = [n for n in range(1, width) if n not in used and not re.match("(?i)timestamp|other", name_of(n))]
    filled = [name_of(n) for n in others if any(map(stated_number, column_cells(rows, n)))]
    source.leave_out("columns of other readings", filled)
    rate_hz = header_setting(source, "Sample Rate") or source.given_rate()
    arrivals_s = body[stamps[0]] * (epoch_unit_s(body[stamps[0]]) or np.nan) if stamps else None
    positions = counted_positions(source, sample_counter(body[0]), arrivals_s, rate_hz)

    def channel(column: int) -> Channel:
        name = names[column] if column < len(names) else f"EXG Channel {column - 1}"
        return Channel(name, rate_hz, "uV", placed(source, body[column], positions))

    events = [event for n in markers for event in coded_events(body[n], positions, rate_hz)]
    # Outside the board's digital mode these columns hold the bytes of other readings.
    lines = [channel(n) for n in digital if np.isin(body[n], (0, 1)).all()]
    events += trigger_events(lines, str(source.path))
    return Recording(tuple(map(channel, signals)), in_time_order(events))


def _unnamed(source: Source, values: list[float | None], stamps: list[int]) -> list[int]:
    """Early versions name no columns, and the earliest no count, which the boards' sizes then settle."""
    numeric = sum(value is not None for value in values[1:]) - len(stamps)
    count = header_setting(source, "Number of channels") or next(
        (n for n in _BOARD_CHANNELS if n <= numeric), 0
    )
    return list(range(1, min(int(count), len(values)) + 1))


FORMAT = Format("OpenBCI text", (".txt", ".csv"), _recognises, _read)
