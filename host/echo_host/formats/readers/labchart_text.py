"""LabChart's text export: `Interval=`, `ChannelTitle=` and `UnitName=` rows, then values and comments."""

import re
from itertools import dropwhile

import numpy as np

from echo_host.formats.parts.columns import marker_events, to_channels
from echo_host.formats.parts.headings import SECONDS_PER
from echo_host.formats.parts.numeric_text import TextLayout, extent, read_body
from echo_host.formats.parts.times import Column
from echo_host.formats.source import Format, Source, rate_of, stated_number
from echo_shared.errors import warn
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Recording


def _settings(source: Source) -> dict[str, list[str]]:
    rows = [row for row in source.rows[:20] if row[0].endswith("=")]
    return {row[0].lower(): row[1 : extent(row)] for row in reversed(rows)}


def _read(source: Source) -> Recording:
    settings = _settings(source)
    names, units = settings["channeltitle="], settings.get("unitname=", [])
    amount, _, unit = "".join(settings["interval="]).partition(" ")
    interval_s = (stated_number(amount) or 0) * SECONDS_PER.get(unit.casefold(), 0)
    rate_hz = rate_of(interval_s) or source.given_rate()
    below_titles = dropwhile(lambda pair: pair[1][0].lower() != "channeltitle=", enumerate(source.rows))
    first_row = next((n for n, row in below_titles if any(row) and not row[0].endswith("=")), 0)
    values = [row for row in source.rows[first_row:] if not row[0].endswith("=")]
    width = max((extent([cell for cell in row if not cell.startswith("#")]) for row in values), default=0)
    if not 0 < len(names) <= width:
        raise source.error(f"lists {len(names)} channels above {width} columns. Export it again")
    # Times, and dates if they were exported, stand before the channels; a comment stands after them.
    positions = range(width - len(names), width)
    timed = [positions[0] - 1] if positions[0] and ":" not in source.rows[first_row][positions[0] - 1] else []
    body = read_body(source, TextLayout(first_row, width + 1, [*timed, *positions], [width]))
    if timed and (restarts := int(np.sum(np.diff(body.numbers[timed[0]]) < 0))):
        warn(
            f"{source.path} has {restarts + 1} blocks, which are joined. Its MATLAB export keeps the pauses."
        )
    columns = [
        Column(name, tidy_unit(units[k]) if k < len(units) else None, body.numbers[n], None, rate_hz)
        for k, (name, n) in enumerate(zip(names, positions, strict=True))
    ]
    comments = [re.sub(r"^#\S+\s*", "", cell) for cell in body.text[width]]
    return Recording(to_channels(source, columns), tuple(marker_events(comments, None, rate_hz)))


FORMAT = Format(
    "LabChart text",
    (".txt",),
    lambda source: {"interval=", "channeltitle="} <= _settings(source).keys(),
    _read,
)
