"""KayPENTAX's CSL files, `.nsp`: chunks of a header, 16-bit samples and markers. A note is never read."""

import struct
from collections.abc import Iterator

import numpy as np

from echo_host.formats.parts.sound import SOUND_UNIT
from echo_host.formats.source import Format, Source
from echo_shared.files.fields import field_text
from echo_shared.recording import Annotation, Channel, Recording

_SIGNATURE = b"FORMDS16"
_HEADER = struct.Struct("<20xII")  # After the date come the rate and the count of samples.
_FULL_SCALE = 2**15


def _chunks(content: bytes) -> Iterator[tuple[str, bytes]]:
    position = len(_SIGNATURE) + 4
    while position + 8 <= len(content):
        name, size = struct.unpack_from("<4sI", content, position)
        if not name.strip(b"\0"):
            return
        yield field_text(name), content[position + 8 : position + 8 + size]
        position += 8 + size + size % 2


def _read(source: Source) -> Recording:
    chunks = list(_chunks(source.path.read_bytes()))
    header = next((content for name, content in chunks if name in ("HEDR", "HDR8")), b"")
    if len(header) < _HEADER.size:
        raise source.error("is a KayPENTAX file without its header. Copy it again, or save it as WAV")
    stated_hz, claimed = _HEADER.unpack_from(header)
    rate_hz = float(stated_hz or source.given_rate())
    channels: list[Channel] = []
    events, unknown = [], []
    for name, content in chunks:
        if name.startswith("SD"):
            count = 2 if name == "SDAB" else 1
            frames = np.frombuffer(content, "<i2", len(content) // (2 * count) * count).reshape(-1, count)
            source.check_count(claimed, len(frames))
            for samples in frames.T / _FULL_SCALE:
                channels.append(Channel(f"ch{len(channels)}", rate_hz, SOUND_UNIT, samples))
        elif name.startswith("MK"):
            onset_s = int.from_bytes(content[:4], "little") / rate_hz
            events.append(Annotation(onset_s, 0.0, field_text(content[4:]) or "marker"))
        elif name not in ("HEDR", "HDR8", "NOTE"):
            unknown.append(repr(name))
    source.leave_out("parts of unknown kinds", unknown)
    return Recording(tuple(channels), tuple(events))


FORMAT = Format(
    "KayPENTAX NSP", (".nsp",), lambda source: source.head.startswith(_SIGNATURE), _read, is_sound=True
)
