"""TMSi Poly5, versions 2.03 and 2.04. Samples stay on disk."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from echo_host.formats.source import Format, Source
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.files.fields import terminated_text
from echo_shared.files.samples import LazySamples, RecordFile
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Channel, Recording

_SIGNATURE = b"POLY SAMPLE FILE"
_SIGNATURE_END = b"\r\n\x1a"
# The measurement's name, which is often the person's, is skipped.
_HEADER = struct.Struct("<2x81xH2xxHi4x7H4xH2xH64x")
_SIGNAL = struct.Struct("<41p4x11p4f64x")
_BLOCK_HEADER_BYTES = 86
_WORD_BYTES = 2


@dataclass(frozen=True)
class _Descriptor:
    name: str
    unit: str | None
    word: int
    dtype: str
    scale: tuple[float, float]


@dataclass(frozen=True, eq=False)
class _Poly5Samples(LazySamples):
    """`tail` holds the frames of a last block that is not whole."""

    file: RecordFile
    signal: _Descriptor
    frame_bytes: int
    blocks: int
    tail: bytes
    length: int

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Floats:
        per_block = (self.file.record_bytes - _BLOCK_HEADER_BYTES) // self.frame_bytes
        own = self.signal.word * _WORD_BYTES + np.arange(np.dtype(self.signal.dtype).itemsize)
        picked = _BLOCK_HEADER_BYTES + (np.arange(per_block)[:, np.newaxis] * self.frame_bytes + own).ravel()
        first, last = min(self.blocks, start // per_block), math.ceil(stop / per_block)
        parts = [part.ravel() for part in self.file.columns(first, min(self.blocks, last), picked)]
        if last > self.blocks:
            parts.append(np.frombuffer(self.tail, np.uint8).reshape(-1, self.frame_bytes)[:, own].ravel())
        stored = np.concatenate(parts).view(self.signal.dtype)[start - first * per_block :][: stop - start]
        gain, offset = self.signal.scale
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(stored), stored.astype(np.float64) * gain + offset, np.nan)


def _read(source: Source) -> Recording:
    with source.path.open("rb") as file:
        file.seek(source.head.index(_SIGNATURE_END, 0, 32) + len(_SIGNATURE_END))
        rate_hz, words, claimed, *when, per_block, compressed = _HEADER.unpack(file.read(_HEADER.size))
        if compressed:
            raise source.error("is delta-compressed. Export it from Polybench without compression, or as EDF")
        if not words or not per_block:
            raise source.error("has a damaged header that lists no signals or no samples. Copy it again")
        signals = list(_signals(list(_SIGNAL.iter_unpack(file.read(words * _SIGNAL.size)))))
        # The header's own block size is 16 bits wide, and overflows with many channels.
        frame_bytes = words * _WORD_BYTES
        records = RecordFile(source.path, file.tell(), _BLOCK_HEADER_BYTES + per_block * frame_bytes)
        blocks = (source.path.stat().st_size - records.offset) // records.record_bytes
        file.seek(records.offset + blocks * records.record_bytes + _BLOCK_HEADER_BYTES)
        tail = file.read()
    tail = tail[: len(tail) - len(tail) % frame_bytes]
    length = _length(source, claimed, blocks * per_block + len(tail) // frame_bytes, per_block)
    channels = (
        Channel(
            signal.name,
            float(rate_hz or source.given_rate()),
            signal.unit,
            _Poly5Samples(records, signal, frame_bytes, blocks, tail, length),
        )
        for signal in signals
    )
    return Recording(tuple(channels), start=_start(when))


def _length(source: Source, claimed: int, present: int, per_block: int) -> int:
    """The last block is padded beyond the header's count, which a crash leaves too low."""
    if claimed <= 0 or present >= claimed + 2 * per_block:
        warn(f"{source.path} was not closed by its recorder; all {present:,} of its samples are read.")
        return present
    source.check_count(claimed, present)
    return min(claimed, present)


def _signals(descriptions: list[tuple[bytes, bytes, float, float, float, float]]) -> Iterator[_Descriptor]:
    """A 32-bit channel is described twice, as its `(Lo)` and `(Hi)` words; a 16-bit one, once."""
    word = 0
    while word < len(descriptions):
        name, unit, low, high, adc_low, adc_high = descriptions[word]
        following = descriptions[word + 1][0] if word + 1 < len(descriptions) else None
        is_pair = following is not None and (name.startswith(b"(Lo)") or name == following)
        gain = (high - low) / (adc_high - adc_low) if adc_high != adc_low else 0.0
        scale = (gain, low - adc_low * gain) if gain and math.isfinite(gain) else (1.0, 0.0)
        text = terminated_text(name).removeprefix("(Lo)").strip()
        yield _Descriptor(text, tidy_unit(terminated_text(unit)), word, "<f4" if is_pair else "<i2", scale)
        word += 1 + is_pair


def _start(when: list[int]) -> datetime | None:
    year, month, day, _weekday, hour, minute, second = when
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


FORMAT = Format(
    "TMSi Poly5", (".poly5", ".s00", ".tms32"), lambda source: source.head.startswith(_SIGNATURE), _read
)
