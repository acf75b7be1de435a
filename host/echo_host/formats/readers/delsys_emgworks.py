"""Delsys EMGworks CSV: a `Label:` line for each channel, if any, then an `X[s]` column before each."""

import re

from echo_host.formats.parts.columns import (
    time_column_of,
    to_channels,
    unpadded_length,
    up_to_last_value,
)
from echo_host.formats.parts.headings import split_unit
from echo_host.formats.parts.numeric_text import TextLayout, read_body, trimmed
from echo_host.formats.parts.times import Column, Times
from echo_host.formats.source import Format, Source, stated_number
from echo_shared.arrays import Floats
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Recording

_TIME = re.compile(r"X ?[\[(]s[\])]([ ._]?\d+)?", re.IGNORECASE)
_LABEL = re.compile(
    r"Label:\s*(?P<name>.*?)\s*Sampling frequency:\s*(?P<rate>\S+)\s*Number of points:\s*(?P<count>\d+)"
    r"(?:.*?Unit:(?P<unit>.*?)Domain Unit)?",
    re.IGNORECASE,
)


def _names_row(source: Source) -> int | None:
    return next((n for n, row in enumerate(source.rows) if any(map(_TIME.fullmatch, row[:2]))), None)


def _read(source: Source) -> Recording:
    row = _names_row(source) or 0
    names = trimmed(source.rows[row])
    used = [n for n, name in enumerate(names) if name]
    body = read_body(source, TextLayout(row + 1, len(names), used, ragged=True))
    times = {n: _times(body.numbers[n]) for n in used if _TIME.fullmatch(names[n])}
    signals = [n for n in used if n not in times]
    labels = [found for line in source.titles[:row] if (found := _LABEL.search(line))]
    by_name = {label["name"].casefold(): label for label in labels}
    columns = []
    for position, n in enumerate(signals):
        name, unit = split_unit(names[n])
        label = by_name.get(name.casefold()) or (labels[position] if len(labels) == len(signals) else None)
        own = times[time_column_of(n, times)]
        values = body.numbers[n][: len(own.values)]
        if len(times) < len(signals):
            values = up_to_last_value(values)
        if label:
            source.check_count(int(label["count"]), len(values), name)
            values, unit = values[: int(label["count"])], tidy_unit(label["unit"]) or unit
        columns.append(Column(name, unit, values, own, stated_number(label["rate"]) if label else None))
    return Recording(to_channels(source, [column for column in columns if len(column.values)]))


def _times(values: Floats) -> Times:
    """After a slow channel ends, its cells are empty or, from the File Utility, zero."""
    return Times(values[: unpadded_length(values) or 1])


FORMAT = Format("Delsys EMGworks CSV", (".csv",), lambda source: _names_row(source) is not None, _read)
