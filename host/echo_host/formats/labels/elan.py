"""ELAN's annotations: its own `.eaf`, and its tab-delimited export by rows or with tiers as columns."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile
from xml.etree import ElementTree

import numpy as np

from echo_host.formats.labels.tiers import Tier
from echo_host.formats.parts.headings import clock_seconds
from echo_host.formats.source import Source, stated_number
from echo_host.formats.tables.separators import clean_cells
from echo_host.formats.tables.text import check_small, clean
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.recording import Annotation

_TIME_HEADING = re.compile(r"(begin time|end time|duration) - (.*)", re.IGNORECASE)
_ROUNDING_S = 0.0021
_Entry = tuple[str, Annotation]


def is_elan(source: Source) -> bool:
    if b"<ANNOTATION_DOCUMENT" in source.head:
        return True
    rows = [row for row in source.rows if any(row)]
    if _heading(rows) is not None or _rows_as_entries(rows) is not None:
        return True
    # With a faulty row it is still no signal, if most rows have several times of day after a tier's name.
    timed = [row for row in rows if sum(":" in cell for cell in row) > 1 and _rows_as_entries([row])]
    return bool(timed) and 2 * len(timed) >= len(rows)


def read_elan(source: Source) -> list[Tier]:
    """Each tier, in the file's order, with its annotations that have text."""
    check_small(source.path)
    if b"<ANNOTATION_DOCUMENT" in source.head:
        entries = _from_eaf(source)
    else:
        split = (clean_cells(line, source.separator) for line in source.all_lines())
        rows = [row for row in split if any(row)]
        heading = _heading(rows)
        found = _rows_as_entries(rows) if heading is None else _columns_as_entries(rows[heading:])
        if found is None:
            raise source.error(
                "starts as ELAN's export, but not every row has a begin time and an end time. Export it again, "
                "with times as hh:mm:ss.ms, ss.msec or msec"
            )
        entries = found
    tiers: dict[str, list[Annotation]] = {}
    for name, annotation in entries:
        tiers.setdefault(name, []).extend([annotation] if annotation.label else [])
    return [Tier(name, True, tuple(labels)) for name, labels in tiers.items()]


def _heading(rows: Sequence[list[str]]) -> int | None:
    return next((n for n, row in enumerate(rows[:20]) if any(map(_TIME_HEADING.fullmatch, row))), None)


def _seconds(cells: Sequence[str], *, in_seconds: bool = False) -> Floats | None:
    """A column of times. ELAN writes seconds with decimals, so whole numbers are milliseconds."""
    values = [clock_seconds(cell) if ":" in cell else stated_number(cell) for cell in cells]
    if None in values:
        return None
    per_second = 1000 if all(map(str.isdecimal, cells)) and not in_seconds else 1
    return np.array(values, dtype=np.float64) / per_second


def _annotation(begin_s: float, end_s: float, label: str) -> Annotation:
    return Annotation(float(begin_s), round(float(end_s - begin_s), 9), label)


def _rows_as_entries(rows: Sequence[list[str]]) -> list[_Entry] | None:
    """A tier, perhaps a participant, then begin, end and duration in any number of forms, then the text."""
    rows = [row for row in rows if sum(map(bool, row)) > 2 and not row[0].startswith("#")]
    if not rows or not all(row[0] and _seconds(row[:1]) is None for row in rows):
        return None
    width = max(map(len, rows))
    columns = list(zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
    first = 1 if _seconds(columns[1]) is not None else 2
    times = list(takewhile(lambda values: values is not None, map(_seconds, columns[first:-1])))
    groups: list[Floats] = []
    for values in times:
        if values is not None and not (groups and np.allclose(values, groups[-1], rtol=0, atol=_ROUNDING_S)):
            groups.append(values)
    if len(groups) not in (2, 3):
        return None
    begins_s, ends_s = groups[:2]
    durations_s = groups[2] if len(groups) == 3 else np.abs(ends_s - begins_s)
    if not np.allclose(durations_s, ends_s - begins_s, rtol=0, atol=_ROUNDING_S):
        return None
    labels = columns[first + len(times)]
    entries = [
        (row[0], _annotation(*span)) for row, *span in zip(rows, begins_s, ends_s, labels, strict=True)
    ]
    # A tier's annotations never overlap, which tells them from a signal with a column of text in front.
    overlap = any(
        first == other and a.onset_s <= b.onset_s < a.onset_s + a.duration_s - _ROUNDING_S
        for (first, a), (other, b) in pairwise(entries)
    )
    return None if overlap else entries


def _columns_as_entries(rows: Sequence[list[str]]) -> list[_Entry] | None:
    names, *body = rows
    columns = list(zip(*(row + [""] * (len(names) - len(row)) for row in body), strict=False))
    times: dict[str, Floats] = {}
    tiers = {}
    for name, cells in zip(names, columns, strict=False):
        if heading := _TIME_HEADING.fullmatch(name):
            values = _seconds(cells, in_seconds=heading[2].lower() == "ss.msec")
            if values is not None:
                times.setdefault(heading[1].lower(), values)
        elif name and name.lower() not in ("file", "file path"):
            tiers[name] = cells
    if "begin time" not in times or len(times) < 2:
        return None
    begins_s = times["begin time"]
    ends_s = times["end time"] if "end time" in times else begins_s + times["duration"]
    return [
        (name, _annotation(*span))
        for name, labels in tiers.items()
        for span in zip(begins_s, ends_s, labels, strict=True)
    ]


def _from_eaf(source: Source) -> list[_Entry]:
    """An annotation has two time slots, or refers to another and takes its span."""
    try:
        root = ElementTree.parse(source.path).getroot()
        slots = {slot.get("TIME_SLOT_ID"): slot.get("TIME_VALUE") for slot in root.iter("TIME_SLOT")}
        slots_s = {key: int(value) / 1000 for key, value in slots.items() if value}
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise source.error(f"is a damaged ELAN file ({error}). Save it again from ELAN") from None
    by_id = {item.get("ANNOTATION_ID"): item for item in root.iterfind("TIER/ANNOTATION/*")}
    entries, untimed = [], 0
    for tier in root.iter("TIER"):
        for item in tier.iterfind("ANNOTATION/*"):
            timed = item
            for _ in root.findall("TIER"):  # A chain of references has at most one link in each tier.
                timed = by_id.get(timed.get("ANNOTATION_REF", ""), timed)
            span = [slots_s.get(timed.get(f"TIME_SLOT_REF{n}")) for n in (1, 2)]
            if span[0] is None or span[1] is None:
                untimed += 1
                continue
            label = clean(item.findtext("ANNOTATION_VALUE") or "")
            entries.append((tier.get("TIER_ID", ""), _annotation(span[0], span[1], label)))
    if untimed:
        warn(f"{source.path}: {untimed} annotations have no times of their own, and are left out.")
    return entries
