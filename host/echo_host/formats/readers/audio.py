"""WAV, FLAC and the other sound files that libsndfile reads. Samples stay on disk."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from echo_host.formats.parts import wave
from echo_host.formats.parts.sound import SOUND_UNIT, tag_bytes
from echo_host.formats.source import Format, Source
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.files.samples import LazySamples
from echo_shared.recording import Annotation, Channel, Recording

_BLOCK_FRAMES = 1 << 16
_OGG_PAGE_BYTES, _OGG_LAST_PAGE = 1 << 16, 4
_WAVE_STARTS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
_OTHER_STARTS = (b"fLaC", b"OggS", b".snd\0", b"NIST_1A", b"riff.\x91", b"caff\0")


@dataclass(frozen=True)
class _SoundFile:
    """`correction` is the true length of a WAV file that was never closed, and where it belongs."""

    path: Path
    correction: tuple[int, bytes] | None

    @contextmanager
    def open(self) -> Iterator[Any]:
        import soundfile

        file = wave.CorrectedFile(self.path, self.correction) if self.correction else self.path.open("rb")
        with file, soundfile.SoundFile(file) as sound:
            yield sound


@dataclass(frozen=True)
class _Track(LazySamples):
    file: _SoundFile
    column: int
    frames: int

    def __len__(self) -> int:
        return self.frames

    def read(self, start: int, stop: int) -> Floats:
        import soundfile

        try:
            with self.file.open() as sound:
                sound.seek(start)
                sizes = (min(_BLOCK_FRAMES, stop - first) for first in range(start, stop, _BLOCK_FRAMES))
                parts = [sound.read(size, always_2d=True)[:, self.column].copy() for size in sizes]
        except soundfile.SoundFileError as error:
            raise InputError(
                f"{self.file.path} is damaged after its start ({error}). Copy it again."
            ) from None
        values = np.concatenate(parts)
        return np.pad(values, (0, stop - start - len(values)), constant_values=np.nan)


def _recognises(source: Source) -> bool:
    start, kind = source.head[:4], source.head[8:12]
    is_aiff = start == b"FORM" and kind in (b"AIFF", b"AIFC")
    if tagged := tag_bytes(source.head):
        with source.path.open("rb") as file:
            file.seek(tagged)
            return file.read(4) == b"fLaC"
    return (start in _WAVE_STARTS and kind == b"WAVE") or is_aiff or source.head.startswith(_OTHER_STARTS)


def _read(source: Source) -> Recording:
    import soundfile

    chunk = wave.data_chunk(source.path)
    is_unclosed = chunk is not None and chunk.held > chunk.stated
    file = _SoundFile(source.path.resolve(), chunk.true_size() if chunk and is_unclosed else None)
    try:
        with file.open() as sound:
            claimed, rate_hz, count = sound.frames, float(sound.samplerate), sound.channels
    except soundfile.LibsndfileError as error:
        raise source.error(f"cannot be read as sound: {error.error_string} Save it as WAV or FLAC") from None
    frames = _readable_frames(file, claimed)
    if frames and is_unclosed:
        warn(f"{source.path} was not closed by its recorder; {frames / rate_hz:.3f} s are found and read.")
    # libsndfile trims a file's length to its size without a word.
    elif frames and (frames < claimed or (chunk and chunk.held + 1 < chunk.stated) or _lacks_its_end(source)):
        warn(f"{source.path} is cut short; its first {frames / rate_hz:.3f} s are read.")
    channels = (Channel(f"ch{n}", rate_hz, SOUND_UNIT, _Track(file, n, frames)) for n in range(count))
    cues = wave.markers(source.path) if chunk else []
    events = (Annotation(first / rate_hz, length / rate_hz, text) for first, length, text in cues)
    return Recording(tuple(channels), tuple(events))


def _lacks_its_end(source: Source) -> bool:
    """AIFF and RF64 state their size at their start, and Ogg marks its last page."""
    head, size = source.head, source.path.stat().st_size
    if head.startswith(b"FORM"):
        return int.from_bytes(head[4:8], "big") + 8 > size + 1
    if head[12:16] == b"ds64":
        return int.from_bytes(head[20:28], "little") + 8 > size + 1
    if not head.startswith(b"OggS"):
        return False
    with source.path.open("rb") as file:
        file.seek(max(0, size - _OGG_PAGE_BYTES))
        flags = file.read().rpartition(b"OggS\0")[2][:1]
    return not (flags and flags[0] & _OGG_LAST_PAGE)


def _readable_frames(file: _SoundFile, claimed: int) -> int:
    """The frames that decode. A compressed file states its length, and may end before it."""
    import soundfile

    def reaches(frames: int) -> bool:
        try:
            with file.open() as sound:
                sound.seek(frames - 1)
                return len(sound.read(1)) == 1
        except soundfile.SoundFileError:
            return False

    if claimed <= 0 or reaches(claimed):
        return max(0, claimed)
    return bisect_left(range(1, claimed), True, key=lambda frames: not reaches(frames))


FORMAT = Format("audio", (".wav", ".flac"), _recognises, _read, lists_gaps=True, is_sound=True)
