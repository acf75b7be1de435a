"""A table with a channel in each column, under any titles, with or without names, units and times."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from echo_host.formats.parts.clock import read_clock
from echo_host.formats.parts.columns import (
    marker_events,
    present_length,
    time_column_of,
    timed_channels,
    up_to_last_value,
)
from echo_host.formats.parts.headings import clock_seconds, is_time, is_unit, split_unit, time_unit_s
from echo_host.formats.parts.numeric_text import TextColumns, TextLayout, column_cells, extent, read_body
from echo_host.formats.parts.times import Column, Times, counted_times, settle_times
from echo_host.formats.source import NO_NUMBERS, Source
from echo_host.formats.tables.numbers import is_missing, is_number
from echo_host.formats.tables.text import is_rule, name_key
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.files.roles import swings
from echo_shared.recording import Recording, in_time_order

_JUDGED_ROWS = 40
_COUNTERS = re.compile(r"samples?(index|number|no|count(er)?)?|index|idx|n|no|nr|row|frame|counter|unnamed0|")
_MARKERS = re.compile(r"(marker|event|label|annotation|comment)s?(name)?|activity(name)?|trialtype|gesture")
_UNIT_WORD = re.compile(r"(no[ _])?units?|ticks|msecs\*?|mvolts\*?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")


@dataclass(frozen=True)
class Heading:
    """Where the values start, the names above them if any, and which columns hold numbers.

    Columns that are named as times or counters are not channels, unless the heading `keeps_clocks`.
    """

    first_row: int
    names: list[str] | None
    holds_numbers: list[bool]
    keeps_clocks: bool = False


def find_heading(source: Source, after_row: int = 0) -> Heading | None:
    """None if the file has no rows of numbers."""
    rows = [(n, row) for n, row in enumerate(source.rows) if n >= after_row and any(row)]
    last = [row for _, row in rows[-_JUDGED_ROWS:] if any(map(is_number, row))]
    if not last:
        return None
    width = Counter(map(extent, reversed(last))).most_common(1)[0][0]
    numeric = [n for n in range(width) if _holds_numbers(column_cells(last, n), empty=False)]
    start = next((k for k, (_, row) in enumerate(rows) if _is_values(row, numeric)), None)
    if start is None:
        return None
    mixed = next(
        (k for k in range(max(0, start - 2), start + 1) if _heads_with_numbers(rows[k:], width)), None
    )
    if mixed is not None:
        line, cells = rows[mixed]
        rows[mixed] = line, [f"ch{cell}" if cell.isdecimal() else cell for cell in cells]
        start = max(start, mixed + 1)
        if start + 1 < len(rows) and _is_units_row(rows[start][1]):
            start += 1
    names: list[str] | None
    if start + 1 < len(rows) and _is_numbered_header(rows[start][1], rows[start + 1][1]):
        names, start = [cell and f"ch{cell}" for cell in rows[start][1]], start + 1
    else:
        names, start = _names(rows, start, width)
    body = [row for _, row in rows[start:]]
    if names and len(body) > 1 and is_rule(body[0]) and not any(map(is_rule, body[1:])):
        start, body = start + 1, body[1:]
    # Without names, a last column that is mostly empty shows only in the rows that fill it.
    as_long = (extent(row) for row in body if len(row) == len(body[0]))
    width = max(width, extent(names) if names else max(as_long))
    if names and extent(names) == width - 1 and [row[0] for row in body[:3]] == ["1", "2", "3"]:
        names = ["", *names]  # R writes row numbers with no name above them.
    if names and not (len(names) >= width and len(body[0]) == len(names)):
        width = extent(names)
    judged = body[:_JUDGED_ROWS] + body[_JUDGED_ROWS:][-_JUDGED_ROWS:]
    holds = [_holds_numbers(column_cells(judged, n), empty=True) for n in range(width)]
    first_row = rows[start][0]
    while first_row and source.lines[first_row - 1].strip() == '""':  # How a lone empty cell is saved.
        first_row -= 1
    # Channel numbers have always counted every column under a header with numbers, so its clocks stay.
    return Heading(first_row, names and names[:width], holds, keeps_clocks=mixed is not None)


def read_table_below(
    source: Source, after_row: int = 0, rate_hz: float | None = None, claimed_samples: float | None = None
) -> Recording:
    """The table below an instrument's header, with the rate and the count of samples that the header states."""
    heading = find_heading(source, after_row)
    if heading is None:
        raise source.error(NO_NUMBERS)
    recording = read_signal_table(source, heading, rate_hz=rate_hz)
    source.check_count(
        claimed_samples, max((len(channel.samples) for channel in recording.channels), default=0)
    )
    return recording


def read_signal_table(source: Source, heading: Heading, *, rate_hz: float | None = None) -> Recording:
    """`rate_hz` is what a header above the table states."""
    names = heading.names or [f"ch{n}" for n in range(1, len(heading.holds_numbers) + 1)]
    keys = [name_key(name) for name in names]
    if heading.names is None and heading.first_row and _is_almost_values(source.rows[heading.first_row - 1]):
        warn(f"{source.path}, line {heading.first_row} is taken for a title. If it is a sample, correct it.")
    numeric = [n for n, holds in enumerate(heading.holds_numbers) if holds]
    timed = [n for n, name in enumerate(names) if is_time(name)]
    timed = [n for n in timed if n in numeric] or timed[:1]
    markers = [n for n, key in enumerate(keys) if _MARKERS.fullmatch(key) and _is_marker(source, heading, n)]
    counted = [
        n for n in numeric if _COUNTERS.fullmatch(keys[n]) and "[" not in names[n] and (keys[n] or n == 0)
    ]
    signals = [n for n in numeric if n not in (*timed, *markers, *counted)]
    if not signals and len(numeric) == 1 and counted:
        signals, counted = counted, []
    if not signals:
        raise source.error("has no column of samples. Put each channel in a column, with its name above it")
    unused = [name for n, name in enumerate(names) if n not in (*numeric, *timed, *markers)]
    source.leave_out("columns of text", unused)
    layout = TextLayout(
        heading.first_row,
        len(names),
        numeric=[n for n in numeric if n not in markers],
        text=[*markers, *(n for n in timed if n not in numeric)],
        ragged=len(timed) > 1,
        timed=bool(timed or counted or rate_hz),
    )
    body = read_body(source, layout)
    # A muscle may be called `T` or `N`. It comes last, so that the other channels keep their numbers.
    misnamed = [n for n in (*timed, *counted) if n in numeric and swings(body.numbers[n])]
    timed, counted = ([n for n in group if n not in misnamed] for group in (timed, counted))
    signals = [n for n in numeric if n not in markers] if heading.keeps_clocks else signals + misnamed
    times = {n: _times(source, body, n, names[n], ragged=layout.ragged) for n in timed}
    first = body.numbers[signals[0]]
    if heading.names is None and len(signals) > 1 and (unnamed := _unnamed_times(source, first)):
        times, signals, names = {signals[0]: unnamed}, signals[1:], ["", *names]
    if not times and counted and (known_hz := rate_hz or source.rate_hz):
        found = counted_times(source, body.numbers[counted[0]], known_hz)
        times = {counted[0]: found} if found else {}
    columns = [
        _column(names[n] or f"ch{n + 1}", body.numbers[n], _own_times(times, n), rate_hz) for n in signals
    ]
    columns = settle_times(source, _without_empty(source, columns, names, signals))
    channels = timed_channels(source, columns)
    fastest_hz = max((channel.rate_hz for channel in channels), default=1.0)
    events = []
    for n in markers:
        own = _own_times(times, n) if len(times) > 1 or not columns else columns[0].times
        events += marker_events(body.text[n], own, fastest_hz)
    return Recording(channels, in_time_order(events))


def _holds_numbers(cells: Sequence[str], *, empty: bool) -> bool:
    """A column with a few faulty cells still holds numbers, so that they are reported."""
    filled = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(is_number(re.sub(r"^\(|\)$|-$|\s*[mµμu]?V$", "", cell)) for cell in filled)
    return 3 * numbers >= len(filled) if filled else empty


def _is_values(row: list[str], numeric: Sequence[int]) -> bool:
    cells = [row[n] for n in numeric if n < len(row)]
    numbers = sum(is_number(cell) or bool(_SPREADSHEET_ERROR.fullmatch(cell)) for cell in cells)
    if 2 * len(cells) <= len(numeric) or not any(cells) or is_time(row[0]):
        return False
    return numbers + sum(map(is_missing, cells)) == len(cells) or (numbers > 1 and 2 * numbers > len(cells))


def _is_almost_values(row: list[str]) -> bool:
    return all(
        is_number(cell) or re.fullmatch(r"[^:=]*\d[.,]\d+\D{0,4}", cell) for cell in row if cell
    ) and any(row)


def _is_numbered_header(row: list[str], below: list[str]) -> bool:
    """pandas names columns 0, 1, 2... unless it is told otherwise."""
    cells = row[(row[0] == "") : extent(row)]
    counts = any(cells == [str(n) for n in range(first, first + len(cells))] for first in (0, 1))
    whole_below = all(re.fullmatch(r"-?\d*", cell) for cell in below)
    return counts and len(cells) > (3 if whole_below else 1)


def _heads_with_numbers(rows: list[tuple[int, list[str]]], width: int) -> bool:
    """Whether the first row is words and channel numbers, such as `index, timestamp, 0, 1, 2`.

    A row that starts with `time` is a header anyway, and its numbers are taken as names.
    """
    if len(rows) < 2 or extent(rows[0][1]) < width or is_time(rows[0][1][0]):
        return False
    row, below = rows[0][1], rows[:3][-1][1]  # A row of units may lie between.
    numbers = [cell for cell in row if is_number(cell)]
    if not numbers or not all(cell.isdecimal() and len(cell) < 5 for cell in numbers):
        return False
    under_words = [under for cell, under in zip(row, below, strict=False) if _is_name(cell)]
    if not any(map(is_number, under_words)):  # Such as `0, 1, 2, label`, above a column of text.
        return bool(under_words) and _is_numbered_header(numbers, [cell for cell in below if is_number(cell)])
    rising = all(int(first) < int(second) for first, second in pairwise(numbers))
    return rising and (len(numbers) > 1 or int(numbers[0]) < 2)


def _is_name(cell: str) -> bool:
    return cell[:1].isalpha() and not (cell.endswith(":") or is_number(cell) or is_missing(cell))


def _names(rows: list[tuple[int, list[str]]], start: int, width: int) -> tuple[list[str] | None, int]:
    """The names above the first row of values, and where the values start if faulty rows lie between."""
    worded = [k for k in range(start) if not any(map(is_number, rows[k][1])) or is_time(rows[k][1][0])]
    worded = [k for k in worded if not is_rule(rows[k][1])]
    wide = [
        k for k in worded if 2 * sum(map(bool, rows[k][1])) >= width and extent(rows[k][1]) >= min(2, width)
    ]
    if not wide:
        return None, start
    k = wide[-1]
    names = [re.sub(r"^[#%]\s*", "", rows[k][1][0]), *rows[k][1][1:]]
    names = names[1:] if not names[0] and rows[k][1][0] else names
    if k - 1 in wide and _is_units_row(names):
        units = [cell.strip("()[] ") for cell in names] + [""] * len(rows[k - 1][1])
        # Shimmer Capture says in a row between the names and the units which columns are calibrated.
        is_between = k - 2 in wide and set(rows[k - 1][1]) <= {"CAL", "RAW", "UNCAL", ""}
        pairs = zip(rows[k - 2 if is_between else k - 1][1], units, strict=False)
        names = [
            f"{name} [{unit}]" if is_unit(unit) and not split_unit(name)[1] else name for name, unit in pairs
        ]
    elif width == 1 and (
        extent(names) > len(rows[start][1])
        or not _names_one_channel(names[0], is_alone=k == 0 and extent(names) == 1)
    ):
        return None, start
    return names, k + 1


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    units = [cell for cell in filled if is_unit(cell) or cell[0] in "([" or _UNIT_WORD.fullmatch(cell)]
    return 2 * len(units) > len(filled)


def _names_one_channel(text: str, *, is_alone: bool) -> bool:
    """Above a single column a line may as well be a title, which can name the person."""
    if re.search(r"[:=]", text) or len(text) > 40:
        return False
    is_one_word = is_alone and " " not in text
    return is_one_word or bool(split_unit(text)[1] or re.match(r"(?i)s?emg|ch(annel)?\s*\d", text))


def _is_marker(source: Source, heading: Heading, column: int) -> bool:
    """A column of class numbers in every row stays a channel; text or sparse codes are events."""
    cells = column_cells(source.rows[heading.first_row :], column)
    return not heading.holds_numbers[column] or 2 * sum(map(bool, cells)) < len(cells) + 1


def _times(source: Source, body: TextColumns, column: int, name: str, *, ragged: bool) -> Times:
    if column in body.text:
        return Times(_written_times(source, body.text[column]))
    values = body.numbers[column]
    return Times(up_to_last_value(values) if ragged else values, time_unit_s(name))


def _written_times(source: Source, cells: list[str]) -> Floats:
    """Seconds from times of day or ISO 8601 stamps."""
    seconds, origin = np.full(len(cells), np.nan), None
    for row, cell in enumerate(cells):
        if (of_day := clock_seconds(cell)) is not None:
            seconds[row] = of_day
        elif cell:
            try:
                moment = datetime.fromisoformat(cell)
                origin = origin or moment
                seconds[row] = (moment - origin).total_seconds()
            except (ValueError, TypeError):
                source.given_rate(f"has the time {cell[:40]!r}, which is neither a number nor ISO 8601")
                return np.full(len(cells), np.nan)
    return seconds


def _unnamed_times(source: Source, first: Floats) -> Times | None:
    """A first column with no name is taken for time only if it agrees with the user's rate."""
    clock = read_clock(first) if len(first) > 4 else None
    if clock is None:
        return None
    why = "names no columns and states no rate, though its first column rises evenly"
    if clock.rate > 1:
        why += f", as seconds would at {clock.rate:g} Hz"
    return Times(first) if abs(source.given_rate(why) / clock.rate - 1) < 0.01 else None


def _own_times(times: dict[int, Times], column: int) -> Times | None:
    return times.get(time_column_of(column, times))


def _column(heading: str, values: Floats, times: Times | None, rate_hz: float | None) -> Column:
    column = Column(*split_unit(heading), values, times, rate_hz)
    return replace(column, values=values[: len(times.values)]) if times else column


def _without_empty(
    source: Source, columns: list[Column], names: list[str], signals: list[int]
) -> list[Column]:
    kept, empty = [], []
    for column, n in zip(columns, signals, strict=True):
        if present_length(column.values):
            kept.append(column)
        elif names[n]:
            empty.append(column.name)
    source.leave_out("columns with no values", empty)
    return kept
