"""Samples that stay on disk until they are sliced, and the gaps in any samples."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from echo_shared.arrays import Bools, Floats, Ints
from echo_shared.errors import InputError
from echo_shared.recording import Channel, Gap, Samples

_BLOCK_SAMPLES = 1 << 19
_WINDOW_BYTES = 1 << 23


class LazySamples(ABC):
    """Slices like a one-dimensional array, and reads only what is asked for."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def read(self, start: int, stop: int) -> Floats:
        """The samples of a span that is not empty and lies inside the signal."""

    def __getitem__(self, span: slice, /) -> Floats:
        if not isinstance(span, slice):
            index = range(len(self))[span]
            return self.read(index, index + 1)[0]
        wanted = range(len(self))[span]
        if not wanted:
            return np.empty(0)
        low, high = sorted((wanted[0], wanted[-1]))
        return self.read(low, high + 1)[:: wanted.step]

    def __iter__(self) -> Iterator[float]:
        for block in in_blocks(self):
            yield from block

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.asarray(self[:], dtype=dtype)


class RecordFile:
    """A file of equally long records after a header. It holds no handle, so it can go to other processes."""

    def __init__(self, path: Path, offset: int, record_bytes: int) -> None:
        self.path, self.offset, self.record_bytes = path.resolve(), offset, record_bytes
        status = path.stat()
        self._inode, self._size = status.st_ino, status.st_size

    def columns(self, first: int, stop: int, span: slice | Ints) -> Iterator[NDArray[np.uint8]]:
        """Bytes `span` of records `first` to `stop`, as blocks of shape (records, bytes)."""
        status = self.path.stat()
        if status.st_size < self._size or status.st_ino != self._inode:
            raise InputError(f"{self.path} changed after it was opened. Read it again.")
        step = max(1, _WINDOW_BYTES // self.record_bytes)
        for start in range(first, stop, step):
            # A mapping of the whole file would count as resident memory once it had been walked.
            shape = (min(step, stop - start), self.record_bytes)
            window = np.memmap(self.path, np.uint8, "r", self.offset + start * self.record_bytes, shape)
            yield np.array(window[:, span])


def in_blocks(samples: Samples, size: int = _BLOCK_SAMPLES) -> Iterator[Floats]:
    """One channel in consecutive pieces, for bounded memory."""
    for start in range(0, len(samples), size):
        yield samples[start : start + size]


def runs(flags: Bools) -> list[tuple[int, int]]:
    """The start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def across_channels(channels: Sequence[Channel]) -> Iterator[tuple[int, int, Floats]]:
    """Each block with its channel's position and its first sample. Time runs slowest, as it does in files."""
    for start in range(0, max((len(channel.samples) for channel in channels), default=0), _BLOCK_SAMPLES):
        for position, channel in enumerate(channels):
            yield position, start, channel.samples[start : start + _BLOCK_SAMPLES]


def extend_runs(found: list[tuple[int, int]], flags: Bools, offset: int) -> None:
    """Add the `runs` of a block that starts at `offset`. One that goes on from the block before is joined to it."""
    for start, stop in runs(flags):
        if found and found[-1][1] == offset + start:
            found[-1] = found[-1][0], offset + stop
        else:
            found.append((offset + start, offset + stop))


def find_gaps(channels: Sequence[Channel]) -> tuple[Gap, ...]:
    """The runs of missing samples in time order. One that every channel has names no channel."""
    missing: list[list[tuple[int, int]]] = [[] for _ in channels]
    for position, offset, block in across_channels(channels):
        extend_runs(missing[position], ~np.isfinite(block), offset)
    spans = [
        {(start / channel.rate_hz, (stop - start) / channel.rate_hz) for start, stop in found}
        for channel, found in zip(channels, missing, strict=True)
    ]
    common = set.intersection(*spans) if spans else set()
    gaps = [Gap(*span) for span in common]
    for channel, own in zip(channels, spans, strict=True):
        gaps += [Gap(*span, channel.name) for span in own - common]
    return tuple(sorted(gaps, key=lambda gap: gap.onset_s))
