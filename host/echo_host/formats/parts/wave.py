"""What libsndfile does not tell of a WAV file: whether its stated length is true, and its markers."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from echo_shared.files.fields import field_text

_FIRST_CHUNK = 12
_MAX_CHUNK_BYTES = 2**32 - 1
_MAX_MARKER_BYTES = 1 << 22


@dataclass(frozen=True)
class DataChunk:
    """Where the samples start, how many bytes the header states, and how many the file holds."""

    start: int
    stated: int
    held: int

    def true_size(self) -> tuple[int, bytes]:
        """Where the stated size stands, and what should stand there."""
        return self.start - 4, struct.pack("<I", min(self.held, _MAX_CHUNK_BYTES))


class CorrectedFile(io.FileIO):
    """A file that reads as if a few of its bytes were others."""

    def __init__(self, path: Path, correction: tuple[int, bytes]) -> None:
        super().__init__(path)
        self._correction = correction

    def readinto(self, buffer: Any) -> int:
        first, count = self.tell(), super().readinto(buffer) or 0
        place, content = self._correction
        for offset, byte in enumerate(content, place - first):
            if 0 <= offset < count:
                memoryview(buffer).cast("B")[offset] = byte
        return count


def data_chunk(path: Path) -> DataChunk | None:
    """None if the file is no plain WAV. Bytes after the stated end that are no chunk are samples too."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) != b"RIFF":
            return None
        found = next(
            ((start, stated) for name, start, stated in _chunks(file, _FIRST_CHUNK) if name == b"data"), None
        )
        if found is None:
            return None
        start, stated = found
        end = start + stated
        file.seek(end)
        is_tagged = file.read(3) in (b"ID3", b"TAG")
        # Some writers leave out the byte that pads a chunk to an even length.
        following = (next(_chunks(file, position), None) for position in (end + stated % 2, end))
        is_closed = any(chunk and chunk[1] + chunk[2] <= size + 1 for chunk in following)
    is_true = end <= size and (is_closed or is_tagged or size - end < 8)
    return DataChunk(start, stated, stated if is_true else size - start)


def markers(path: Path) -> list[tuple[int, int, str]]:
    """Each cue point's first sample, its length in samples, and its text."""
    places: dict[int, int] = {}
    lengths: dict[int, int] = {}
    texts: dict[int, str] = {}
    with path.open("rb") as file:
        chunks = list(_chunks(file, _FIRST_CHUNK))
        for name, start, size in chunks:
            if name not in (b"cue ", b"LIST") or size > _MAX_MARKER_BYTES:
                continue
            file.seek(start)
            content = file.read(size)
            if name == b"cue ":
                points = content[4:][: (len(content) - 4) // 24 * 24]
                places |= dict(struct.iter_unpack("<I16xI", points))
            if content[:4] != b"adtl":
                continue
            for kind, at, count in _chunks(io.BytesIO(content), 4):
                key, rest = int.from_bytes(content[at : at + 4], "little"), content[at + 4 : at + count]
                if kind == b"labl":
                    texts[key] = field_text(rest)
                elif kind == b"ltxt":
                    lengths[key] = int.from_bytes(rest[:4], "little")
    return sorted((place, lengths.get(key, 0), texts.get(key) or "marker") for key, place in places.items())


def _chunks(file: BinaryIO, position: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, where its content starts, and its stated size."""
    while True:
        file.seek(position)
        header = file.read(8)
        if len(header) < 8 or not header[:4].replace(b" ", b"").replace(b"_", b"").isalnum():
            return
        size = int.from_bytes(header[4:], "little")
        yield header[:4], position + 8, size
        position += 8 + size + size % 2
