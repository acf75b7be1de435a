"""Vicon Nexus CSV: sections, each with a title and a rate. Devices are channels, and Events are events."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from echo_host.formats.parts.columns import to_channels
from echo_host.formats.parts.numeric_text import TextLayout, extent, read_body
from echo_host.formats.parts.times import Column, Times
from echo_host.formats.source import Format, Source, stated_number
from echo_host.formats.tables.numbers import is_number
from echo_host.formats.tables.separators import clean_cells
from echo_host.formats.tables.text import name_key
from echo_shared.files.roles import names_a_sensor
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Annotation, Recording, Role, in_time_order

_TITLES = ("devices", "events", "joints", "modeloutputs", "segments", "trajectories")
_SEPARATORS = ',;\t|" \n'


@dataclass(frozen=True)
class _Section:
    """`first_line` counts from 0, and is the line below the title."""

    title: str
    first_line: int
    lines: list[str] = field(default_factory=list)


def _is_title(line: str) -> bool:
    return line.lstrip(_SEPARATORS)[:1].isalpha() and name_key(line.strip(_SEPARATORS)) in _TITLES


def _recognises(source: Source) -> bool:
    """A title, and a rate below it."""
    filled = [line for line in source.lines[:12] if line.strip(_SEPARATORS)]
    is_titled = any(_is_title(line) and is_number(rate.strip(_SEPARATORS)) for line, rate in pairwise(filled))
    return is_titled and any("subframe" in name_key(line) for line in source.lines)


def _sections(source: Source) -> list[_Section]:
    sections = [_Section("", 0)]
    for number, line in enumerate(source.all_lines(), 1):
        if _is_title(line):
            sections.append(_Section(line.strip(_SEPARATORS), number))
        else:
            sections[-1].lines.append(line)
    return sections[1:]


def _read(source: Source) -> Recording:
    sections = _sections(source)
    devices = [section for section in sections if name_key(section.title) == "devices"]
    if not devices:
        raise source.error("is a Vicon export with no Devices section. Export it again with the EMG selected")
    others = [section.title for section in sections if name_key(section.title) not in ("devices", "events")]
    source.leave_out("these sections hold no sEMG, and", others)
    columns = [column for section in devices for column in _columns(source, section)]
    origin_s = min(float(column.times.values[0]) for column in columns if column.times)
    events = [
        event
        for section in sections
        if name_key(section.title) == "events"
        for event in _events(source, section, origin_s)
    ]
    return Recording(to_channels(source, columns), in_time_order(events))


def _columns(whole: Source, section: _Section) -> Iterator[Column]:
    """Below the rate stand the devices, the names and the units. Times count from the capture's first frame."""
    source = whole.with_lines(section.lines, first_line=section.first_line)
    rows = [(n, row) for n, row in enumerate(source.rows) if any(row)]
    heading = next(
        (k for k, (_, row) in enumerate(rows) if name_key("".join(row[:2])) == "framesubframe"), None
    )
    if not heading or heading + 2 >= len(rows):
        raise source.error("has a Devices section without `Frame, Sub Frame` and rows below. Export it again")
    rate_hz = stated_number(source.titles[rows[0][0]]) or source.given_rate()
    devices, names, units = (row for _, row in rows[heading - 1 : heading + 2])
    first_row = rows[heading + 1 if is_number(units[0]) else heading + 2][0]
    units = [] if is_number(units[0]) else units
    body = read_body(source, TextLayout(first_row, extent(names), range(extent(names)))).numbers
    per_frame = np.nanmax(body[1]) + 1
    times = Times(((body[0] - 1) * per_frame + body[1]) / rate_hz)
    yield Column(names[1], None, body[1], times, rate_hz, "counter")
    for n in range(2, extent(names)):
        device = next((cell for cell in reversed(devices[2 : n + 1]) if cell), "")
        unit = tidy_unit(units[n]) if n < len(units) else None
        # `Trigno EMG - Accelerometer`: the output follows the device's name.
        role: Role = "auxiliary" if names_a_sensor(device.rpartition(" - ")[2]) else "signal"
        yield Column(names[n] or f"ch{n - 1}", unit, body[n], times, rate_hz, role)


def _events(source: Source, section: _Section, origin_s: float) -> Iterator[Annotation]:
    """The rows are a subject, who is not carried on, a context, a name and a time."""
    for line in section.lines:
        cells = clean_cells(line, source.separator)
        if len(cells) > 3 and (time_s := stated_number(cells[3])) is not None:
            yield Annotation(round(time_s - origin_s, 9), 0.0, f"{cells[1]} {cells[2]}".strip())


FORMAT = Format("Vicon CSV", (".csv",), _recognises, _read)
