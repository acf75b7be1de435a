"""Raw chunks on the card, under a size cap, oldest first out.

Chunks are appended to files of about a minute. A crash can tear only the last chunk of a file, and
deleting a file frees its space even on a full disk, where a database would first need room for its log.
A file is `ECRW`, the version (1 byte), and frames: a chunk's onset and duration in seconds (big-endian
doubles), its length and a CRC-32 of these three and the chunk (4 bytes each), and the chunk.
"""

import os
import re
import shutil
import struct
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from io import FileIO
from pathlib import Path

from echo_shared.errors import DeviceError
from echo_shared.files.atomic import write_atomically
from echo_shared.protocol.commands import EncodedChunk
from echo_shared.protocol.erasing import Span, chunk_without, subtract

RAW_VERSION = 1

_MAGIC = b"ECRW"
_SPAN = struct.Struct(">ddI")
_CHECKSUM = struct.Struct(">I")
_NAME = re.compile(r"(\d{10})_([0-9A-Za-z-]+)_(\d+)\.raw")
_FILE_S = 60.0
# Small caps get small files, so that dropping one file does not drop most of what is held.
_LEAST_FILES = 8
_TOUCH_S = 1e-6


@dataclass(slots=True)
class _RawFile:
    number: int
    run: str
    start_ms: int
    size: int
    # The spans that were last erased from it, and its size then.
    erased: tuple[Sequence[Span], int] | None = None

    @property
    def name(self) -> str:
        return f"{self.number:010d}_{self.run}_{self.start_ms}.raw"


class RawStore:
    """Leaves `reserve_bytes` of the disk free for events. A failing disk raises nothing and sets `problem`."""

    def __init__(self, folder: Path, cap_bytes: float, reserve_bytes: float) -> None:
        self.problem: str | None = None
        self._folder, self._cap_bytes, self._reserve_bytes = folder, cap_bytes, reserve_bytes
        self._open: FileIO | None = None
        found = (_NAME.fullmatch(path.name) for path in sorted(folder.glob("*.raw")))
        self._files = deque(
            _RawFile(int(name[1]), name[2], int(name[3]), (folder / name[0]).stat().st_size)
            for name in found
            if name
        )
        self._number = self._files[-1].number if self._files else 0
        self.size_bytes = sum(file.size for file in self._files)

    @property
    def enabled(self) -> bool:
        return self._cap_bytes > 0

    def add(self, run: str, chunk: EncodedChunk) -> None:
        frame = _frame(chunk)
        try:
            if self._is_done(run, chunk.onset_s):
                self.close()
            while self.size_bytes + len(frame) + len(_MAGIC) + 1 > self._cap_bytes:
                if not self.make_room():
                    return
            if not self.keep_reserve(len(frame)):
                self.problem = "The disk is nearly full, so raw signal is not kept. Free some space."
                return
            self._append(run, chunk.onset_s, frame)
            self.problem = None
        except OSError as error:
            self.problem = f"Raw signal cannot be written ({error.strerror}). Check the card and its space."
            self.close()
            self._drop_if_empty()

    def keep_reserve(self, more_bytes: int = 0) -> bool:
        """Drop old signal until the reserve is free. Says whether it is."""
        while self._free_bytes() < self._reserve_bytes + more_bytes:
            if not self.make_room():
                return False
        return True

    def make_room(self) -> bool:
        """Drop the oldest file. False if there is none, or it cannot be dropped."""
        if not self._files:
            return False
        if len(self._files) == 1:
            self.close()
        try:
            (self._folder / self._files[0].name).unlink(missing_ok=True)
        except OSError:
            return False
        self.size_bytes -= self._files.popleft().size
        return True

    def read(self, run: str, start_s: float, stop_s: float) -> Iterator[EncodedChunk]:
        """The chunks of a run that overlap the span, in order."""
        files = [file for file in self._files if file.run == run and file.start_ms <= stop_s * 1000]
        first = max((n for n, file in enumerate(files) if file.start_ms + 1 <= start_s * 1000), default=0)
        for file in files[first:]:
            for chunk in _chunks(self._folder / file.name):
                if (
                    chunk.onset_s < stop_s - _TOUCH_S
                    and chunk.onset_s + chunk.duration_s > start_s + _TOUCH_S
                ):
                    yield chunk

    def erase(self, run: str, spans: Sequence[Span]) -> None:
        """Delete the signal in spans of a run, to the sample. An `OSError` says that some of it stays."""
        for file in [file for file in self._files if file.run == run and file.erased != (spans, file.size)]:
            start_s = file.start_ms / 1000
            reach = (start_s, start_s + 2 * _FILE_S)
            left = subtract(reach, spans)
            if left != [reach]:
                self._erase_in(file, spans, whole=not left)
            file.erased = spans, file.size

    def close(self) -> None:
        """Finish the open file. The next chunk starts a new one."""
        file, self._open = self._open, None
        if file:
            with suppress(OSError), file:
                os.fsync(file.fileno())

    def _erase_in(self, file: _RawFile, spans: Sequence[Span], *, whole: bool) -> None:
        path = self._folder / file.name
        held = [] if whole else list(_chunks(path))
        kept = [piece for chunk in held for piece in chunk_without(chunk, spans)]
        if kept and kept == held:
            return
        if file is self._files[-1]:
            self.close()
        # It goes first, so that a full card cannot keep it.
        path.unlink(missing_ok=True)
        self.size_bytes -= file.size
        file.size = 0
        if not kept:
            self._files.remove(file)
            return
        content = _MAGIC + bytes([RAW_VERSION]) + b"".join(map(_frame, kept))
        with suppress(OSError):
            write_atomically(path, content)
            file.size = len(content)
            self.size_bytes += file.size

    def _drop_if_empty(self) -> None:
        """Otherwise a card that takes no data would gain an empty file each second."""
        if self._files and not self._files[-1].size:
            with suppress(OSError):
                (self._folder / self._files.pop().name).unlink()

    def _is_done(self, run: str, onset_s: float) -> bool:
        if not self._open:
            return False
        file = self._files[-1]
        long = onset_s - file.start_ms / 1000 >= _FILE_S
        return file.run != run or long or file.size * _LEAST_FILES >= self._cap_bytes

    def _append(self, run: str, onset_s: float, frame: bytes) -> None:
        if self._open is None:
            self._folder.mkdir(exist_ok=True)
            self._number += 1
            file = _RawFile(self._number, run, int(onset_s * 1000), 0)
            self._open = FileIO(self._folder / file.name, "x")
            self._files.append(file)
            frame = _MAGIC + bytes([RAW_VERSION]) + frame
        while frame:
            written = self._open.write(frame)
            self._files[-1].size += written
            self.size_bytes += written
            frame = frame[written:]

    def _free_bytes(self) -> int:
        existing = next(folder for folder in (self._folder, *self._folder.parents) if folder.exists())
        return shutil.disk_usage(existing).free


def _frame(chunk: EncodedChunk) -> bytes:
    span = _SPAN.pack(chunk.onset_s, chunk.duration_s, len(chunk.data))
    return span + _CHECKSUM.pack(zlib.crc32(chunk.data, zlib.crc32(span))) + chunk.data


def _chunks(path: Path) -> Iterator[EncodedChunk]:
    """Each frame whose checksum holds."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return
    position = len(_MAGIC) + 1
    if data.startswith(_MAGIC) and data[len(_MAGIC) : position] > bytes([RAW_VERSION]):
        raise DeviceError(f"{path.name} has a format later than {RAW_VERSION}. Upgrade ECHO on the wearable.")
    while (start := position + _SPAN.size + _CHECKSUM.size) < len(data):
        span = data[position : position + _SPAN.size]
        onset_s, duration_s, length = _SPAN.unpack(span)
        chunk = data[start : start + length]
        if zlib.crc32(chunk, zlib.crc32(span)) == _CHECKSUM.unpack_from(data, position + _SPAN.size)[0]:
            yield EncodedChunk(onset_s, duration_s, chunk)
        position = start + length
