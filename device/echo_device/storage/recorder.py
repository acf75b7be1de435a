"""Gathers blocks into one-second chunks for the raw store, and answers the host's fetch."""

import numpy as np

from echo_device.sources.source import Block
from echo_device.storage.raw import RawStore
from echo_shared import chunks
from echo_shared.protocol.commands import MAX_SIGNAL_BYTES, Chunks, EncodedChunk
from echo_shared.protocol.messages import Run

_CHUNK_S = 0.9


class Recorder:
    """`step` is what samples are rounded to, in the run's unit."""

    def __init__(self, store: RawStore, run: Run, step: float) -> None:
        self._store, self._run, self._step = store, run, step
        self._blocks: list[Block] = []

    def push(self, block: Block) -> None:
        """Take the block that follows the last one. Call `flush` at a break."""
        if self._store.enabled:
            self._blocks.append(block)
            if block.start_s + block.duration_s - self._blocks[0].start_s >= _CHUNK_S:
                self.flush()

    def flush(self) -> None:
        if not self._blocks:
            return
        run, start_s = self._run, self._blocks[0].start_s
        samples = np.concatenate([block.samples for block in self._blocks], axis=1)
        self._blocks.clear()
        chunk = chunks.Chunk(samples, run.rate_hz, run.channels, run.unit, self._step, start_s)
        self._store.add(run.id, EncodedChunk(start_s, chunk.duration_s, chunks.encode_chunk(chunk)))

    def fetch(self, run_id: str, start_s: float, stop_s: float) -> Chunks:
        """As much of the span as fits one message, up to the newest sample."""
        if run_id == self._run.id and self._blocks and stop_s > self._blocks[0].start_s:
            self.flush()
        found: list[EncodedChunk] = []
        size = 0
        for chunk in self._store.read(run_id, start_s, stop_s):
            size += len(chunk.data) + 100
            if found and size > MAX_SIGNAL_BYTES:
                return Chunks(chunks=tuple(found), next_s=chunk.onset_s)
            found.append(chunk)
        return Chunks(chunks=tuple(found))
