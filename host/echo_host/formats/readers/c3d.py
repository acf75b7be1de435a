"""The analog channels and events of a C3D file, whose parameters the c3d library reads."""

import math
import warnings
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from echo_host.formats.source import Format, Source
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Annotation, Channel, Recording, in_time_order

_KEY = 0x50
_BLOCK_BYTES = 512
_POINT_WORDS = 4
_FRAME_CYCLE = 1 << 16
_PROCESSORS = (b"T", b"U", b"V")  # Intel, DEC and MIPS.


def _recognises(source: Source) -> bool:
    head = source.head
    if len(head) < 4 or head[1] != _KEY or not head[0] or source.lines:
        return False
    with source.path.open("rb") as file:
        file.seek((head[0] - 1) * _BLOCK_BYTES + 3)
        return file.read(1) in _PROCESSORS


def _read(source: Source) -> Recording:
    import c3d

    class Reader(c3d.Reader):  # type: ignore[misc]
        def __init__(self, file: BinaryIO) -> None:
            # Having read all, the library asserts that the rates divide exactly, which 59.94 Hz does not.
            with suppress(AssertionError):
                super().__init__(file)

    with source.path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reader = Reader(file)
    count, per_frame = int(reader.analog_used), int(reader.header.analog_per_frame)
    if not count or not per_frame:
        raise source.error("has no analog channels. Export it again with the EMG included")
    if (reader.header.analog_count, reader.header.point_count) != (count * per_frame, reader.point_used):
        raise source.error("has a header and parameters that disagree on its channels. Export it again")
    if reader.point_used:
        source.leave_out(
            "tracked points hold no sEMG, and", _texts(reader, "POINT:LABELS", reader.point_used)
        )
    stored = _frames(source, reader, count * per_frame).reshape(-1, count).T
    gains = _numbers(reader, "ANALOG:SCALE", "float", count, 1)
    gains *= _numbers(reader, "ANALOG:GEN_SCALE", "float", 1, 1)
    offset_type = "uint16" if reader.analog_format_unsigned else "int16"
    offsets = _numbers(reader, "ANALOG:OFFSET", offset_type, count, 0)
    values = (stored - offsets[:, np.newaxis]) * gains[:, np.newaxis]
    rate_hz = float(f"{float(reader.header.frame_rate) * per_frame:.7g}")
    labels, units = _texts(reader, "ANALOG:LABELS", count), _texts(reader, "ANALOG:UNITS", count)
    channels = (
        Channel(labels[n] or f"ch{n + 1}", rate_hz, tidy_unit(units[n]), np.where(np.isinf(row), np.nan, row))
        for n, row in enumerate(values)
    )
    return Recording(tuple(channels), _events(reader))


def _frames(source: Source, reader: Any, analog_words: int) -> Floats:
    """The stored analog values, as (frames, words). The library's own loop overflows at 65,535 frames."""
    order = ">" if reader.proc_type == "MIPS" else "<"
    integers = "u2" if reader.analog_format_unsigned else "i2"
    kind = "f4" if reader.point_scale < 0 else integers
    words = np.fromfile(source.path, order + kind, offset=(int(reader.header.data_block) - 1) * _BLOCK_BYTES)
    if kind == "f4" and reader.proc_type == "DEC":  # Its halves are swapped, and its exponent is larger by 2.
        words = words.view("<u2").reshape(-1, 2)[:, ::-1].copy().view("<f4").ravel() / 4
    width = _POINT_WORDS * int(reader.point_used) + analog_words
    frames = words[: len(words) // width * width].reshape(-1, width)
    count = _frame_count(source, reader, frames)
    return frames[:count, -analog_words:].astype(np.float64)


def _frame_count(source: Source, reader: Any, frames: NDArray[Any]) -> int:
    """The header counts in 16 bits, which a long trial fills or wraps. The last block is padded with zeros."""
    claimed = int(reader.last_frame) - int(reader.first_frame) + 1
    per_frame = int(reader.header.analog_per_frame)
    source.check_count(claimed * per_frame, len(frames) * per_frame)
    padding = _BLOCK_BYTES // frames[:1].nbytes if len(frames) else 0
    spare = len(frames) - claimed
    has_rotations = _numbers(reader, "ROTATION:USED", "int16", 1, 0)[0] > 0  # They follow the frames.
    if spare <= 0 or has_rotations or not frames[max(0, claimed) :].any():
        return max(0, claimed)
    if spare >= _FRAME_CYCLE and spare % _FRAME_CYCLE <= padding:
        return len(frames) - spare % _FRAME_CYCLE
    if int(reader.last_frame) in (_FRAME_CYCLE - 1, _FRAME_CYCLE // 2 - 1):
        return max(len(frames) - padding, int(np.flatnonzero(frames.any(axis=1))[-1]) + 1)
    if spare > padding:
        warn(
            f"{source.path} has room for {spare:,} frames more than its header's {claimed:,}; they are left out."
        )
    return max(0, claimed)


def _numbers(reader: Any, name: str, kind: str, count: int, default: float) -> Floats:
    """A parameter's first `count` values. A file with one channel may give a number in place of a list."""
    found: list[float] = []
    for parameter in filter(None, (reader.get(name), reader.get(f"{name}2"))):
        if not parameter.dimensions:
            found.append(getattr(parameter, f"{kind}_value"))
        elif parameter.num_elements:
            found += np.ravel(getattr(parameter, f"{kind}_array")).tolist()
    if 0 < len(found) < count:
        raise ValueError(f"{name} has {len(found)} values for {count} channels")
    return np.array(found[:count] or [default] * count, dtype=np.float64)


def _texts(reader: Any, name: str, count: int) -> list[str]:
    """A list goes on in `NAME2` after 255 entries."""
    texts: list[str] = []
    for parameter in filter(None, (reader.get(name), reader.get(f"{name}2"))):
        several = len(parameter.dimensions) > 1
        texts += np.ravel(parameter.string_array).tolist() if several else [parameter.string_value]
    return [text.strip(" \0") for text in texts] + [""] * (count - len(texts))


def _events(reader: Any) -> tuple[Annotation, ...]:
    """Times count from the capture's first frame, which a cropped trial no longer has."""
    stored = reader.get("EVENT:TIMES")
    if stored is not None and stored.num_elements:
        times_s = np.reshape(stored.float_array, (-1, 2)).astype(np.float64) @ (60, 1)
        words = (_texts(reader, f"EVENT:{name}", len(times_s)) for name in ("CONTEXTS", "LABELS"))
        events = [(time_s, " ".join(both).strip()) for time_s, *both in zip(times_s, *words, strict=False)]
    else:
        events = [(time_s, str(label).strip()) for time_s, label in reader.header.events]
    origin_s = (int(reader.first_frame) - 1) / float(reader.header.frame_rate)
    found = (Annotation(round(float(t) - origin_s, 6), 0.0, label) for t, label in events if math.isfinite(t))
    return in_time_order(found)


FORMAT = Format("C3D", (".c3d",), _recognises, _read)
