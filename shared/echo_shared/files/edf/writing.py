"""Write a `Recording` as EDF+ or BDF+, a block of records at a time."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from echo_shared.errors import InputError
from echo_shared.files.atomic import replacing
from echo_shared.files.edf import extras
from echo_shared.files.edf.annotations import CHANNEL_MARK, GAP, PADDING, tal
from echo_shared.files.edf.header import ANNOTATION_LABELS, Header, Signal, header_bytes
from echo_shared.files.edf.layout import RecordLayout, choose_layout, physical_range
from echo_shared.files.samples import across_channels, find_gaps
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Channel, Recording

_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
_BLOCK_BYTES = 1 << 22
_LABEL_CHARACTERS = 16


class _Extent(NamedTuple):
    """A channel's least and greatest sample, and whether all are whole numbers."""

    low: float
    high: float
    whole: bool


def write_edf(path: Path | str, recording: Recording) -> None:
    """Write 16-bit EDF+ or 24-bit BDF+, by the ending. Events, gaps and any padding become annotations.

    Each channel's range comes from its samples, so nothing clips. No person is named in the header.
    """
    path = Path(path)
    sample_bytes = _SAMPLE_BYTES.get(path.suffix.lower())
    if sample_bytes is None:
        raise InputError(f"{path} must end in .edf or .bdf.")
    channels = recording.channels
    if not recording.duration_s:
        raise InputError(f"{recording.source} has no samples to write.")
    layout = choose_layout(channels)
    labels = signal_labels(recording.names)
    signals = [
        _signal(*described, layout.record_s, sample_bytes)
        for described in zip(channels, labels, _extents(channels), layout.per_record, strict=True)
    ]
    notes = _spread(list(_annotations(recording, labels, layout)), layout.records)
    note_signal = _annotation_signal(notes, layout, sample_bytes)
    header = Header(
        sample_bytes, recording.start, False, layout.records, layout.record_s, (*signals, note_signal)
    )
    step = max(1, _BLOCK_BYTES // header.record_bytes)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(header_bytes(header))
        for first in range(0, layout.records, step):
            records = range(first, min(first + step, layout.records))
            parts = [_stored(*pair, records, sample_bytes) for pair in zip(channels, signals, strict=True)]
            parts.append(
                _stored_notes(notes, records, layout.record_s, note_signal.per_record * sample_bytes)
            )
            file.write(np.hstack(parts).tobytes())


def signal_labels(names: Sequence[str]) -> list[str]:
    """The labels that other programs see: ASCII, 16 characters at most, and all different."""
    labels: list[str] = []
    for number, name in enumerate(names, 1):
        text = _ascii(name) or f"ch{number}"
        # Lab names start with the sensor, and what tells them apart comes last.
        label = text if len(text) <= _LABEL_CHARACTERS else text.rpartition(": ")[2]
        label = stem = label[:_LABEL_CHARACTERS].strip()
        copy = 1
        while label in labels or label in ANNOTATION_LABELS.values():
            copy += 1
            label = f"{stem[: _LABEL_CHARACTERS - 1 - len(str(copy))]}-{copy}"
        labels.append(label)
    return labels


def _ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("°", "deg"))
    return "".join(letter for letter in letters if " " <= letter <= "~").strip()


def _signal(
    channel: Channel, label: str, extent: _Extent, per_record: int, record_s: float, sample_bytes: int
) -> Signal:
    top = (1 << 8 * sample_bytes - 1) - 1
    low, high, whole = extent
    digital = (str(-top - 1), str(top))
    # Converter counts that fit are stored as they are.
    physical = digital if whole and -top - 1 <= low <= high <= top else physical_range(low, high)
    unit = tidy_unit(channel.unit) or ""
    short_unit = _ascii(unit)[:8].strip()
    exact = math.isclose(per_record / record_s, channel.rate_hz, rel_tol=1e-13)
    free_text = [
        "" if label == channel.name else extras.pack(extras.NAME, channel.name),
        "" if short_unit == unit else extras.pack(extras.UNIT, unit),
        "" if exact else f"{extras.RATE}{float(channel.rate_hz)!r}",
    ]
    if channel.role != "signal" and "" in free_text:
        free_text[free_text.index("")] = extras.ROLE + channel.role
    transducer, prefiltering, reserved = free_text
    return Signal(
        label,
        transducer,
        short_unit if unit.replace("°", "").isascii() else "",  # Dropping a letter could leave a false `V`.
        *physical,
        *digital,
        prefiltering,
        per_record,
        reserved,
    )


def _extents(channels: Sequence[Channel]) -> list[_Extent]:
    extents = [_Extent(math.inf, -math.inf, True)] * len(channels)
    for position, _, block in across_channels(channels):
        if len(values := block[np.isfinite(block)]):
            low, high, whole = extents[position]
            whole = whole and bool((values == values.round()).all())
            extents[position] = _Extent(min(low, float(values.min())), max(high, float(values.max())), whole)
    return [extent if extent.low <= extent.high else _Extent(0.0, 0.0, True) for extent in extents]


def _annotations(recording: Recording, labels: Sequence[str], layout: RecordLayout) -> Iterator[bytes]:
    for event in recording.events:
        yield tal(event.onset_s, event.duration_s, event.label or "n/a")
    relabelled = [
        Channel(label, channel.rate_hz, None, channel.samples)
        for label, channel in zip(labels, recording.channels, strict=True)
    ]
    for gap in find_gaps(relabelled):
        yield tal(gap.onset_s, gap.duration_s, _for_channel(GAP, gap.channel))
    tails = {
        channel.name: (channel.duration_s, layout.records * per_record / channel.rate_hz - channel.duration_s)
        for channel, per_record in zip(relabelled, layout.per_record, strict=True)
    }
    alike = len(set(tails.values())) == 1
    for label, (onset_s, duration_s) in list(tails.items())[: 1 if alike else None]:
        if duration_s > 0:
            yield tal(onset_s, duration_s, _for_channel(PADDING, None if alike else label))


def _for_channel(kind: str, label: str | None) -> str:
    return kind if label is None else kind + CHANNEL_MARK + label


def _spread(tals: list[bytes], records: int) -> list[bytes]:
    """The annotations of the first records. Any record may hold any annotation, so they share evenly."""
    per_record = max(1, math.ceil(len(tals) / records))
    return [b"".join(tals[start : start + per_record]) for start in range(0, len(tals), per_record)]


def _annotation_signal(notes: list[bytes], layout: RecordLayout, sample_bytes: int) -> Signal:
    stamp_bytes = len(tal(math.ceil(layout.records * layout.record_s))) + len(".000000")
    per_record = math.ceil((stamp_bytes + max(map(len, notes), default=0)) / sample_bytes)
    top = 1 << 8 * sample_bytes - 1
    label = ANNOTATION_LABELS[sample_bytes]
    return Signal(label, "", "", "-1", "1", str(-top), str(top - 1), "", per_record, "")


def _stored(channel: Channel, signal: Signal, records: range, sample_bytes: int) -> NDArray[np.uint8]:
    """These records' bytes for one channel. Missing samples and padding hold the value nearest zero."""
    values = np.zeros(len(records) * signal.per_record)
    present = channel.samples[records.start * signal.per_record : records.stop * signal.per_record]
    values[: len(present)] = np.where(np.isfinite(present), present, 0)
    gain, offset = signal.scale() or (1.0, 0.0)
    digital = np.clip(((values - offset) / gain).round(), int(signal.digital_min), int(signal.digital_max))
    return digital.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :sample_bytes].reshape(len(records), -1)


def _stored_notes(notes: list[bytes], records: range, record_s: float, width: int) -> NDArray[np.uint8]:
    rows = (tal(round(n * record_s, 6)) + (notes[n] if n < len(notes) else b"") for n in records)
    return np.frombuffer(b"".join(row.ljust(width, b"\0") for row in rows), np.uint8).reshape(-1, width)
