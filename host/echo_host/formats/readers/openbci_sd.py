"""What an OpenBCI Cyton writes to its SD card, in hexadecimal, and the same rows converted to microvolts.

A row is a counter and 8 or 16 channels. Only some rows end in three accelerations.
"""

import re
from itertools import pairwise

import numpy as np

from echo_host.formats.parts.columns import placed
from echo_host.formats.parts.counters import counted_positions
from echo_host.formats.parts.numeric_text import TextLayout, extent, first_values_row, read_body
from echo_host.formats.readers.openbci import header_setting
from echo_host.formats.source import Format, Source, stated_number
from echo_host.formats.tables.separators import split_line
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.recording import Channel, Recording, Role

_HEX_ROW = re.compile(r"([0-9A-F]{2}(?:,[0-9A-F]{6}){8}(?:(?:,[0-9A-F]{6}){8})?)((?:,[0-9A-F]{4}){3})?,?\s*")
_WIDTHS = (9, 17)
_ACCELERATIONS = 3
_MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)  # A reference of 4.5 V, at the usual gain of 24.


def _is_hexadecimal(source: Source) -> bool:
    return 2 * sum(bool(_HEX_ROW.fullmatch(line)) for line in source.lines[:20]) > len(source.lines[:20])


def _converted_width(source: Source) -> int | None:
    """The cells of a row without accelerations, if this is a converted file."""
    first_row = first_values_row(source)
    rows = [row for row in source.rows[first_row:] if any(row)][:-1]
    has_names = any(extent(row) > 2 and not row[0].startswith("%") for row in source.rows[:first_row])
    widths = sorted(set(map(extent, rows)))
    if has_names or widths not in [[width, width + _ACCELERATIONS] for width in _WIDTHS]:
        return None
    counts = [stated_number(row[0]) or 0.0 for row in rows]
    rising = sum((second - first) % 256 == 1 for first, second in pairwise(counts))
    return widths[0] if max(counts) < 256 and rising > 0.8 * len(rows) else None


def _read(source: Source) -> Recording:
    if _is_hexadecimal(source):
        columns, stated_hz = _hexadecimal(source)
    else:
        columns, stated_hz = _converted(source), header_setting(source, "Sample Rate")
    rate_hz = stated_hz or source.given_rate(
        "is from an OpenBCI SD card, and states no rate (250 Hz is usual)"
    )
    positions = counted_positions(source, columns[0])
    channels = []
    for n, values in enumerate(columns):
        role: Role = "signal" if n else "counter"
        channels.append(
            Channel(f"ch{n + 1}", rate_hz, "uV" if n else None, placed(source, values, positions), role)
        )
    return Recording(tuple(channels))


def _converted(source: Source) -> list[Floats]:
    width, first_row = _converted_width(source) or 0, first_values_row(source)
    separator = source.separator

    def shortened(line: str) -> str:
        cells = split_line(line, separator)
        if extent(cells) not in (width, width + _ACCELERATIONS):
            return line
        return separator.join(f'"{cell}"' if separator in cell else cell for cell in cells[:width]) + "\n"

    body = read_body(
        source.with_lines(map(shortened, source.all_lines())), TextLayout(first_row, width, range(width))
    )
    warn(f"{source.path}: the accelerations that some rows end in are left out.")
    return list(body.numbers.values())


def _hexadecimal(source: Source) -> tuple[list[Floats], float | None]:
    """The columns, and the rate if the footer gives it. A line that starts with % names the number below it."""
    rows: list[str] = []
    rate_hz, note, damaged, has_accelerations = None, "", [], False
    for number, line in enumerate(source.all_lines(), 1):
        found = _HEX_ROW.fullmatch(line)
        if found and (not rows or len(found[1]) == len(rows[0])):
            rows.append(found[1])
            note, has_accelerations = "", has_accelerations or bool(found[2])
        elif line.startswith("%"):
            note = line
        elif note.startswith("%SamplingFreq"):
            rate_hz = float(int(line, 16))
        elif not note and line.strip("\0\xff\n "):
            damaged.append(number)
    if damaged:
        warn(
            f"{source.path}, line {damaged[0]} is cut short or damaged. Such lines ({len(damaged)}) are left out."
        )
    left_out = " The accelerations are left out." if has_accelerations else ""
    warn(f"{source.path} does not state its gain, so microvolts are for the usual 24.{left_out}")
    stored = np.frombuffer(bytes.fromhex("".join(rows).replace(",", "")), np.uint8).reshape(len(rows), -1)
    counts = stored[:, 1:].reshape(len(rows), -1, 3) @ np.array([1 << 16, 1 << 8, 1])
    signed = (counts + 2**23) % 2**24 - 2**23
    return [stored[:, 0].astype(np.float64), *(signed.T * _MICROVOLTS_PER_COUNT)], rate_hz


FORMAT = Format(
    "OpenBCI SD card",
    (".txt", ".csv"),
    lambda source: _is_hexadecimal(source) or bool(_converted_width(source)),
    _read,
)
