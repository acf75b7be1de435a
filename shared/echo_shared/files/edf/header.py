"""The header of an EDF or BDF file. The patient field is never read, and is written as unknown."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from echo_shared.errors import InputError
from echo_shared.files.fields import header_number, terminated_text
from echo_shared.remedies import by_place

BLOCK_BYTES = 256
ANNOTATION_LABELS = {2: "EDF Annotations", 3: "BDF Annotations"}
_VERSIONS = {2: b"0       ", 3: b"\xffBIOSEMI"}
_SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIRST_YEAR = 1985


@dataclass(frozen=True)
class Signal:
    """One signal's fields in the file's order. Those that are numbers stay text until they are needed."""

    label: str
    transducer: str
    unit: str
    physical_min: str
    physical_max: str
    digital_min: str
    digital_max: str
    prefiltering: str
    per_record: int
    reserved: str

    @property
    def holds_annotations(self) -> bool:
        return self.label in ANNOTATION_LABELS.values()

    def scale(self) -> tuple[float, float] | None:
        """The gain and offset from stored integers to physical values, if the ranges give one."""
        low, high = header_number(self.physical_min), header_number(self.physical_max)
        bottom, top = header_number(self.digital_min), header_number(self.digital_max)
        if not (0 < abs(high - low) < 1e100 and 1 <= abs(top - bottom) < 1e100):
            return None
        gain = (high - low) / (top - bottom)
        return gain, low - bottom * gain


@dataclass(frozen=True)
class Header:
    """`records` is -1 while a recorder is still writing."""

    sample_bytes: int
    start: datetime | None
    discontinuous: bool
    records: int
    record_s: float
    signals: tuple[Signal, ...]

    @property
    def size(self) -> int:
        return BLOCK_BYTES * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * sum(signal.per_record for signal in self.signals)

    def spans(self) -> list[slice]:
        """Where each signal lies in a record, in bytes."""
        spans, start = [], 0
        for signal in self.signals:
            spans.append(slice(start, start := start + signal.per_record * self.sample_bytes))
        return spans


def is_edf(head: bytes) -> bool:
    """Whether a file that starts with these bytes is EDF or BDF."""
    if head.startswith(_VERSIONS[3]):
        return True
    if re.search(rb"[\r\n]", head[168:BLOCK_BYTES] or head):
        return False
    # Some recorders put a date or a name in the version field. The header's size then shows what it is.
    stated_bytes, signals = (
        header_number(terminated_text(head[184:192])),
        header_number(terminated_text(head[252:256])),
    )
    return head[:8].rstrip(b" \0") == b"0" or stated_bytes == BLOCK_BYTES * (signals + 1)


def read_header(file: BinaryIO, path: Path) -> Header:
    fixed = file.read(BLOCK_BYTES)
    if not is_edf(fixed):
        problem = "is not an EDF or BDF file" if fixed else "is empty"
        advice = by_place(" `echo-host convert` makes BDF from other formats.")
        raise InputError(f"{path} {problem}.{advice}")
    count = _count(fixed[252:256], "number of signals", path) if len(fixed) == BLOCK_BYTES else 1
    block = file.read(BLOCK_BYTES * count)
    if len(block) < BLOCK_BYTES * count:
        raise InputError(f"{path} ends inside its header, so it holds no samples. Copy or export it again.")
    records = header_number(terminated_text(fixed[236:244]))
    return Header(
        sample_bytes=3 if fixed[0] == 0xFF or fixed[192:197].startswith((b"24BIT", b"BDF+")) else 2,
        start=_start(
            terminated_text(fixed[168:176]), terminated_text(fixed[176:184]), terminated_text(fixed[88:168])
        ),
        discontinuous=fixed[192:197] in (b"EDF+D", b"BDF+D"),
        records=int(records) if math.isfinite(records) else -1,
        record_s=header_number(terminated_text(fixed[244:252])),
        signals=_signals(block, count, path),
    )


def header_bytes(header: Header) -> bytes:
    """The header of a continuous EDF+ or BDF+ file."""
    start = header.start if header.start and _FIRST_YEAR <= header.start.year < _FIRST_YEAR + 100 else None
    date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}" if start else "X"
    fields: list[tuple[object, int]] = [
        ("X X X X", 80),
        (f"Startdate {date} X X ECHO", 80),
        (f"{start or datetime(_FIRST_YEAR, 1, 1):%d.%m.%y%H.%M.%S}", 16),
        (header.size, 8),
        (ANNOTATION_LABELS[header.sample_bytes][:3] + "+C", 44),
        (header.records, 8),
        (f"{header.record_s:.6f}".rstrip("0").rstrip("."), 8),
        (len(header.signals), 4),
    ]
    columns = zip(*(vars(signal).values() for signal in header.signals), strict=True)
    fields += [
        (value, width) for column, width in zip(columns, _SIGNAL_WIDTHS, strict=True) for value in column
    ]
    for value, width in fields:
        if len(str(value)) > width:
            raise InputError(f"{value} does not fit the {width} characters of its EDF field. Write .npz.")
    return _VERSIONS[header.sample_bytes] + "".join(str(v).ljust(width) for v, width in fields).encode(
        "ascii"
    )


def _signals(block: bytes, count: int, path: Path) -> tuple[Signal, ...]:
    columns, start = [], 0
    for width in _SIGNAL_WIDTHS:
        columns.append([block[start + n * width : start + (n + 1) * width] for n in range(count)])
        start += count * width
    return tuple(_signal(fields, path) for fields in zip(*columns, strict=True))


def _signal(fields: Sequence[bytes], path: Path) -> Signal:
    label, transducer, unit, low, high, bottom, top, prefiltering, _, reserved = map(terminated_text, fields)
    per_record = _count(fields[8], f"samples per record of {label!r}", path)
    return Signal(label, transducer, unit, low, high, bottom, top, prefiltering, per_record, reserved)


def _count(field: bytes, what: str, path: Path) -> int:
    value = header_number(terminated_text(field))
    if not (0 <= value < 1e8 and value.is_integer()):
        raise InputError(
            f"{path} has a damaged header: the {what} is {terminated_text(field)!r}, and must be a whole number. "
            "Copy or export it again."
        )
    return int(value)


def _start(date: str, time: str, recording: str) -> datetime | None:
    if recording.startswith("Startdate X"):
        return None
    try:
        day, month, year = map(int, re.findall(r"\d+", date))
        hour, minute, second = map(int, re.findall(r"\d+", time))
        stated = re.match(r"Startdate \d\d-\w{3}-(\d{4})", recording)
        year = int(stated[1]) if stated else _FIRST_YEAR + (year - _FIRST_YEAR) % 100
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None
