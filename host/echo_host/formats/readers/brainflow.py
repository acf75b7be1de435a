"""BrainFlow's raw text, which the OpenBCI GUI saves too. It has no header: the width tells the board."""

import math
from typing import NamedTuple

import numpy as np

from echo_host.formats.parts.arrivals import fit_stamps
from echo_host.formats.parts.columns import coded_events, placed
from echo_host.formats.parts.counters import counted_positions, sample_counter
from echo_host.formats.parts.numeric_text import TextLayout, extent, first_values_row, read_body, trimmed
from echo_host.formats.source import Format, Source
from echo_host.formats.tables.numbers import CellError, NumberStyle
from echo_shared.arrays import Floats
from echo_shared.recording import Channel, Recording, Role


class _Board(NamedTuple):
    """A row is a counter, the signals, three accelerations, other readings, a Unix time and a marker.

    Early versions of BrainFlow have no marker, and so one column fewer.
    """

    signals: int
    rate_hz: float


_BOARDS = {15: _Board(4, 200.0), 24: _Board(8, 250.0), 32: _Board(16, 125.0)}  # Ganglion, Cyton, Daisy
_UNIX_S = (1.4e9, 4e9)


def _width_with_marker(source: Source) -> int | None:
    """None if this is not BrainFlow's."""
    first_row = first_values_row(source)
    rows = [trimmed(row) for row in source.rows[first_row:][:5] if any(row)]
    if not rows or any(extent(row) > 2 or row[0].startswith("%") for row in source.rows[:first_row]):
        return None
    width = next((width for width in _BOARDS if len(rows[0]) in (width, width - 1)), None)
    if width is None:
        return None
    try:
        counter, stamp = (
            NumberStyle.of(rows, source.separator).parse([rows[0][0], rows[0][width - 2]]).tolist()
        )
    except CellError:
        return None
    return width if counter.is_integer() and 0 <= counter < 256 and _UNIX_S[0] < stamp < _UNIX_S[1] else None


def _read(source: Source) -> Recording:
    first_row, width = first_values_row(source), _width_with_marker(source) or 0
    board, present = _BOARDS[width], extent(source.rows[first_row])
    body = read_body(source, TextLayout(first_row, present, range(present))).numbers
    stamps_s, markers = body[width - 2], body.get(width - 1, np.zeros(0))
    rate_hz = source.rate_hz or _usual_rate(source, board, stamps_s)
    positions = counted_positions(source, sample_counter(body[0]), stamps_s, rate_hz)
    kinds: list[tuple[Role, str | None]] = [("counter", None)]
    kinds += [("signal", "uV")] * board.signals
    kinds += [("auxiliary", "g")] * 3
    kinds += [("auxiliary", None)] * (width - len(kinds) - 2)
    kinds += [("clock", "s"), ("trigger", None)]
    channels = (
        Channel(f"ch{n + 1}", rate_hz, unit, placed(source, body[n], positions), role)
        for n, (role, unit) in enumerate(kinds[:present])
    )
    return Recording(tuple(channels), tuple(coded_events(markers, positions, rate_hz)))


def _usual_rate(source: Source, board: _Board, stamps_s: Floats) -> float:
    """The board's own rate, if the times bear it out. Over Wi-Fi the same boards run faster."""
    known = stamps_s[np.isfinite(stamps_s)]
    measured_hz = fit_stamps(known, board.rate_hz).rate_hz
    if math.isclose(measured_hz, board.rate_hz, rel_tol=0.1):
        return board.rate_hz
    return source.given_rate(
        f"is BrainFlow's, which states no rate, and its times run at about {measured_hz:.0f} Hz"
    )


FORMAT = Format("BrainFlow text", (".csv",), lambda source: bool(_width_with_marker(source)), _read)
