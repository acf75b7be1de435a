"""BIOPAC's text export. Its time column is rounded until it repeats, so the rate comes from the header."""

import re

from echo_host.formats.parts.columns import present_length, to_channels
from echo_host.formats.parts.headings import SECONDS_PER
from echo_host.formats.parts.numeric_text import TextLayout, read_body, trimmed
from echo_host.formats.parts.times import Column
from echo_host.formats.source import NO_NUMBERS, Format, Source, rate_of, stated_number
from echo_host.formats.tables.numbers import is_missing, is_number
from echo_host.formats.tables.text import is_rule
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Recording

_INTERVAL = re.compile(r"([\d.,]+(?:e[+-]?\d+)?)\s*(\w+)/sample", re.IGNORECASE)
_CHANNELS = re.compile(r"(\d{1,4}) channels?", re.IGNORECASE)
_COLUMN = re.compile(r"CH\d+", re.IGNORECASE)
_SAMPLES = " samples"


def _recognises(source: Source) -> bool:
    titles = source.titles[:12]
    return any(map(_INTERVAL.match, titles)) and any(map(_CHANNELS.fullmatch, titles))


def _read(source: Source) -> Recording:
    interval = next(filter(None, map(_INTERVAL.match, source.titles)))
    rate_hz = rate_of((stated_number(interval[1]) or 0) * SECONDS_PER.get(interval[2].casefold(), 0))
    matches = enumerate(map(_CHANNELS.fullmatch, source.titles), 1)
    listed, count = next((line, int(found[1])) for line, found in matches if found)
    rows = [(n, trimmed(row)) for n, row in enumerate(source.rows) if n >= listed + count and any(row)]
    rows = [(n, row) for n, row in rows if not is_rule(row)]
    # Channels may be called CH1 too, so the heading is the last such row above the numbers.
    start = next((k for k, (_, row) in enumerate(rows) if _is_values(row)), None)
    if not count or not start:
        raise source.error(NO_NUMBERS)
    has_heading = bool(_COLUMN.fullmatch(rows[start - 1][1][-1]))
    end, top = rows[start - has_heading]
    offset = len(top) - count
    if offset not in (0, 1):
        raise source.error(f"lists {count} channels above {len(top)} columns. Export it again")
    counts = _counts(rows[start][1], offset, len(rows) - start - 1) if has_heading else []
    positions = range(offset, len(top))
    body = read_body(source, TextLayout(rows[start + bool(counts)][0], len(top), positions, ragged=True))
    columns = []
    for k, (name, unit) in enumerate(_described(source, source.titles[listed:end], count)):
        values = body.numbers[offset + k]
        claimed = counts[k] if k < len(counts) else 0
        source.check_count(claimed, len(values), name)
        length = max(present_length(values), min(claimed, len(values)))
        columns.append(Column(name, tidy_unit(unit), values[:length], None, rate_hz))
    return Recording(to_channels(source, columns))


def _is_values(row: list[str]) -> bool:
    return any(is_number(cell.removesuffix(_SAMPLES)) for cell in row) and all(
        is_number(cell.removesuffix(_SAMPLES)) or is_missing(cell) for cell in row
    )


def _counts(row: list[str], offset: int, rows_below: int) -> list[int]:
    """Each channel's count of samples, if this row gives them. It has no time, or counts all rows below it."""
    cells = (re.sub(r"[ ,.](?=\d{3}(?![\deE]))", "", cell.removesuffix(_SAMPLES)) for cell in row[offset:])
    counts = [stated_number(cell) or 0.0 for cell in cells]
    whole = all(re.fullmatch(r"\d+", cell) for cell in row) and max(counts) >= rows_below
    is_counts = row[-1].endswith(_SAMPLES) or (not row[0] if offset else whole)
    return [int(count) for count in counts] if is_counts and rows_below else []


def _described(source: Source, lines: list[str], count: int) -> list[tuple[str, str]]:
    """A line with each channel's name and one with its unit, which may be empty."""
    if any(lines[2 * count :]):
        lines = [line for line in lines if line]
    if len(lines) < 2 * count - 1:
        raise source.error(
            f"does not give a name and a unit for each of its {count} channels. Export it again"
        )
    return list(zip(lines[: 2 * count : 2], [*lines[1::2], ""], strict=False))


FORMAT = Format("BIOPAC text", (".txt", ".csv"), _recognises, _read)
