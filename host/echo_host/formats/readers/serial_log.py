"""A log from Arduino's serial monitor: values, or `name:value` pairs for its plotter, after an optional time."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from echo_host.formats.parts.columns import to_channels
from echo_host.formats.parts.headings import clock_seconds, split_unit
from echo_host.formats.parts.times import Column, Times
from echo_host.formats.source import Format, Source
from echo_shared.errors import warn
from echo_shared.recording import Recording

_STAMP = re.compile(r'\s*"?\[?(?:\d{4}-\d\d-\d\d[ T])?(\d\d?:\d\d:\d\d[.,]\d+)(?:\s*->|\])\s*')
_NAME = r"[^\W\d][\w ()\[\]]*?"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan"
_VALUE = re.compile(rf"(?:({_NAME}) *[:=] *)?({_NUMBER})(?: ?([muµ]?V))?(?:[\s,;]+|$)", re.IGNORECASE)
_DAY_S = 86400.0


class _LogLine(NamedTuple):
    """`names` has each value's name and unit, if any, and is empty for a line of other text."""

    time_s: float
    names: tuple[str, ...]
    values: list[float]
    text: str


def _parse(line: str) -> _LogLine:
    stamp = _STAMP.match(line)
    time_s = (clock_seconds(stamp[1]) or 0.0) if stamp else np.nan
    text = line[stamp.end() if stamp else 0 :].strip('" \t\n\0')
    names, values, position = [], [], 0
    while position < len(text):
        found = _VALUE.match(text, position)
        if found is None:
            return _LogLine(time_s, (), [], text)
        names.append((found[1] or "") + (f" [{found[3]}]" if found[3] else ""))
        values.append(float(found[2]))
        position = found.end()
    return _LogLine(time_s, tuple(names), values, text)


def _usual_names(source: Source) -> tuple[str, ...] | None:
    """The names, or blanks, that most lines have, if the lines have a time or names as a log's do."""
    lines = [line for line in source.lines[-60:] if line.strip()]
    if not any(re.search("[:=]", line[:60]) for line in lines[-3:]):
        return None
    parsed = [line for line in map(_parse, lines) if line.names and (any(line.names) or line.time_s >= 0)]
    usual = Counter(line.names for line in parsed).most_common(1)
    return usual[0][0] if usual and 2 * usual[0][1] > len(lines) else None


def _lines(source: Source) -> Iterator[tuple[int, _LogLine]]:
    numbered = enumerate(map(_parse, source.all_lines()), 1)
    return ((number, line) for number, line in numbered if line.text)


def _read(source: Source) -> Recording:
    usual = _usual_names(source) or ()
    names = [name if name[:1].strip() else f"ch{n}{name}" for n, name in enumerate(usual, 1)]
    rows: list[list[float]] = []
    others = []
    for number, line in _lines(source):
        cells = [cell.strip() for cell in re.split("[,;\t]", line.text)]
        if line.names == usual:
            rows.append([line.time_s, *line.values])
        elif not rows and len(cells) == len(usual) > 1 and not any(usual) and not line.names:
            names = cells
        else:
            others.append(number)
            if rows and re.search(r"^\W*\d", line.text):  # A garbled sample still took its turn.
                rows.append([line.time_s, *[np.nan] * len(usual)])
    if others:
        warn(f"{source.path}, line {others[0]} is no whole sample. Such lines ({len(others)}) are left out.")
    times_s, *values = np.array(rows).T
    times_s[1:] += _DAY_S * np.cumsum(np.diff(times_s) < -_DAY_S / 2)  # Midnight.
    times = Times(times_s) if np.isfinite(times_s).any() else None
    source.given_rate(
        "is a serial log, whose lines are stamped as they arrive, if at all, and so give no rate"
    )
    columns = [Column(*split_unit(name), own, times) for name, own in zip(names, values, strict=True)]
    return Recording(to_channels(source, columns))


FORMAT = Format("serial log", (".txt", ".log"), lambda source: _usual_names(source) is not None, _read)
