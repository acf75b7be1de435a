"""LabVIEW's `.lvm` text: a header for the file, one for each segment, then `X_Value` and the channels."""

from collections.abc import Iterator

import numpy as np

from echo_host.formats.parts.columns import (
    marker_events,
    present_length,
    time_column_of,
    to_channels,
    up_to_last_value,
)
from echo_host.formats.parts.numeric_text import TextLayout, read_body, trimmed
from echo_host.formats.parts.times import Column, Times
from echo_host.formats.source import Format, Source, rate_of, stated_number
from echo_host.formats.tables.text import name_key
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.files.units import same_unit, tidy_unit
from echo_shared.recording import Recording

_TIME = "xvalue"


def _read(source: Source) -> Recording:
    heading = next((n for n, row in enumerate(source.rows) if name_key(row[0]) == _TIME), None)
    if heading is None:
        raise source.error("is a LabVIEW file with no `X_Value` row above its samples. Save it again")
    # The segment's header follows the file's, and so wins.
    settings = {name_key(row[0]): row for row in source.rows[:heading]}
    if "frequency" in map(name_key, settings.get("xdimension", ())):
        raise source.error("holds a spectrum, not a signal over time. Save the waveform itself")
    names = trimmed(source.rows[heading])
    timed = [n for n, name in enumerate(names) if name_key(name) == _TIME]
    comments = [n for n, name in enumerate(names) if name_key(name) == "comment"]
    signals = [n for n in range(len(names)) if n not in (*timed, *comments)]
    table = source.with_lines(_one_table(source, heading))
    body = read_body(table, TextLayout(heading + 1, len(names), [*timed, *signals], comments, ragged=True))
    times = {n: _times(source, body.numbers[n]) for n in timed}

    def setting(key: str, column: int) -> str:
        row = settings.get(key, [])
        return row[column] if column < len(row) else ""

    columns = []
    for n in signals:
        step_s, unit = stated_number(setting("deltax", n)), tidy_unit(setting("yunitlabel", n))
        own = times[time_column_of(n, timed)]
        values = body.numbers[n][: len(own.values) if own else present_length(body.numbers[n])]
        rate_hz = rate_of(step_s) if step_s and (own is None or _agrees(own, step_s)) else None
        columns.append(Column(names[n], "V" if same_unit("V", unit) else unit, values, own, rate_hz))
    channels = to_channels(source, columns)
    events = (event for n in comments for event in marker_events(body.text[n], times[0], channels[0].rate_hz))
    return Recording(channels, tuple(events))


def _agrees(times: Times, step_s: float) -> bool:
    """`Delta_X` has six decimals, so at 2048 Hz the times are the better witness."""
    steps = np.diff(times.values)
    usual = steps[np.abs(steps - step_s) < 0.5 * step_s]
    return bool(len(usual)) and abs(usual.mean() / step_s - 1) < 1e-5


def _one_table(source: Source, heading: int) -> Iterator[str]:
    """The lines, with the headers of later segments blanked. They may repeat the first, and nothing more."""
    first = source.lines[heading].strip()
    for number, line in enumerate(source.all_lines()):
        is_header = number > heading and (line[:1].isalpha() or line.startswith("***"))
        if is_header and line.startswith(source.rows[heading][0]) and line.strip() != first:
            raise source.error(f"changes its channels in line {number + 1}. Save each segment by itself")
        yield "\n" if is_header and not line.lower().startswith(("nan", "total")) else line


def _times(source: Source, values: Floats) -> Times | None:
    """None if the column is empty, or if each segment starts again."""
    values = up_to_last_value(values)
    if restarts := np.count_nonzero(np.diff(values) < 0):
        warn(f"{source.path} has {restarts + 1} segments whose times each start anew, and they are joined.")
    return Times(values) if len(values) and not restarts else None


def _recognises(source: Source) -> bool:
    return any(name_key(title).startswith("labviewmeasurement") for title in source.titles[:6])


FORMAT = Format("LabVIEW text", (".lvm",), _recognises, _read)
