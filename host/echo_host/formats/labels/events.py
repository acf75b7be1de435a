"""Events tables: BIDS's `onset`, `duration` and `trial_type`, and what people call them instead."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np

from echo_host.formats.dates import DateError, parse_date
from echo_host.formats.parts.headings import clock_seconds
from echo_host.formats.source import Source
from echo_host.formats.tables import Table, read_table
from echo_host.formats.tables.numbers import is_missing
from echo_host.formats.tables.text import name_key
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.recording import Annotation

_SECONDS_PER = {"": 1.0, "_s": 1.0, "_sec": 1.0, "_ms": 1e-3, "_msec": 1e-3, "_min": 60.0}
_LABELS = ("trial_type", "label", "gesture", "description", "text", "annotation", "event", "value", "name")
_DATE = re.compile(r"\d{1,4}[-./ ](?:\d\d?|[A-Za-z]{3,9})[-./ ]\d{2,4}(?:[T ]\d|$)")
_NO_DATE = datetime(1970, 1, 1)
_MAX_ONSET_S = 31 * 86400


def _spellings(*names: str) -> dict[str, float]:
    return {name + ending: seconds for name in names for ending, seconds in _SECONDS_PER.items()}


ONSETS = _spellings("onset", "start", "start_time", "begin", "begin_time", "onset_time", "tmin", "xmin")
_DURATIONS = _spellings("duration", "dur", "length")
_ENDS = _spellings("offset", "end", "end_time", "stop", "stop_time", "offset_time", "tmax", "xmax")


def is_events(source: Source) -> bool:
    """Whether one of the first rows names an onset and a duration or end."""
    onsets, lengths = ({name_key(name) for name in names} for names in (ONSETS, {**_DURATIONS, **_ENDS}))
    rows = ({name_key(cell) for cell in row} for row in source.rows[:20])
    return any(keys & onsets and keys & lengths for keys in rows)


def read_events(
    path: Path, *, need_labels: bool, encoding: str | None, start: datetime | None
) -> tuple[Annotation, ...]:
    table = read_table(path, required=[tuple(ONSETS), (*_DURATIONS, *_ENDS)], encoding=encoding)
    onset_column, onsets_s = _times(table, ONSETS, start, required=True)
    lengths = _DURATIONS if table.find(*_DURATIONS) else _ENDS
    length_column, durations_s = _times(table, lengths, start, required=False)
    if lengths is _ENDS:
        durations_s = (durations_s - onsets_s).round(12)
    if (durations_s < 0).any():
        raise table.error(int((durations_s < 0).argmax()), length_column, "ends the event before it starts")
    label_column = table.find(*_LABELS)
    if label_column is None and need_labels:
        raise InputError(
            f"{path} has no column 'trial_type' with the labels. Its columns are: {', '.join(table.columns)}."
        )
    labels = table.text(label_column) if label_column else [""] * len(table)
    used = (
        onset_column,
        length_column,
        label_column if name_key(label_column or "") == "trialtype" else None,
    )
    return tuple(
        Annotation(
            float(onset_s),
            float(np.nan_to_num(duration_s)),
            "" if label == "n/a" else label,
            {name: cell for name, cell in zip(table.columns, row, strict=True) if name not in used},
        )
        for onset_s, duration_s, label, row in zip(onsets_s, durations_s, labels, table.rows, strict=True)
    )


def _times(
    table: Table, spellings: dict[str, float], start: datetime | None, *, required: bool
) -> tuple[str, Floats]:
    """The first of these columns that the table has, and its values in seconds. Most cells decide its form."""
    name = next(name for name in spellings if table.has(name))
    column, cells = table.find(name) or name, table.text(name)
    filled = {row: cell for row, cell in enumerate(cells) if not is_missing(cell)}
    if required and len(filled) < len(cells):
        row = next(row for row in range(len(cells)) if row not in filled)
        raise table.error(row, column, "is no time. Every row needs one: fill it in, or delete the row")
    if 2 * sum(clock_seconds(cell) is not None for cell in filled.values()) > len(filled):
        seconds = [_clock_time(table, row, column, cell) for row, cell in filled.items()]
    elif 2 * sum(bool(_DATE.match(cell)) for cell in filled.values()) > len(filled):
        seconds = [_since(start, table, row, column, cell) for row, cell in filled.items()]
    else:
        return column, table.numbers(name, required=required) * spellings[name]
    times_s = np.full(len(cells), np.nan)
    times_s[list(filled)] = seconds
    return column, times_s


def _clock_time(table: Table, row: int, column: str, cell: str) -> float:
    if re.fullmatch(r"\d+:\d\d", cell):
        raise table.error(row, column, "could be minutes and seconds or hours and minutes. Write seconds")
    seconds = clock_seconds(cell)
    if seconds is None:
        raise table.error(
            row, column, "is not written as the column's other times are. Write it as 0:01:02.5"
        )
    return seconds


def _since(start: datetime | None, table: Table, row: int, column: str, cell: str) -> float:
    """MNE writes onsets as dates: from 1970 if the recording has no date, and otherwise from the recording's."""
    try:
        when = parse_date(cell).when.replace(tzinfo=None)
    except DateError as error:
        raise table.error(row, column, str(error)) from None
    origin = _NO_DATE if when.year == _NO_DATE.year else start
    if origin is None:
        raise table.error(
            row,
            column,
            "is a date, and no recording's start is known to count it from. Write onsets in seconds",
        )
    seconds = (when - origin.replace(tzinfo=None)).total_seconds()
    if not -1 < seconds < _MAX_ONSET_S:
        raise table.error(
            row, column, f"lies outside a recording that starts at {origin}. Write onsets in seconds"
        )
    return seconds
