"""BIOPAC AcqKnowledge files, through bioread."""

import math
import struct
from contextlib import suppress
from typing import Any

import numpy as np

from echo_host.formats.parts.library_log import logged_errors
from echo_host.formats.source import Format, Source
from echo_shared.errors import warn
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Annotation, Channel, Recording

_REVISIONS = range(30, 256)
_MAX_PATTERN = 1 << 20


def _recognises(source: Source) -> bool:
    """The file has no signature, but starts with its revision, header length and number of channels."""
    if len(source.head) < 16 or source.lines:
        return False
    starts = (struct.unpack_from(f"{order}iih", source.head, 2) for order in "<>")
    return any(
        revision in _REVISIONS and 16 < size < 1 << 20 and count > 0 for revision, size, count in starts
    )


def _read(source: Source) -> Recording:
    from bioread.data_reader import DataReader
    from bioread.reader import Reader

    with source.path.open("rb") as file, logged_errors("bioread"):
        reader = Reader(file)
        # This reads the headers. `read_headers` would lose them at a fault in the markers or the journal.
        with suppress(Exception):
            reader.stream()
        if (content := reader.datafile) is None:
            raise source.error(
                "has a damaged or cut AcqKnowledge header. Copy it again, or export it as text"
            )
        if not reader.is_compressed:
            _fit_to_size(source, content.channels, source.path.stat().st_size - reader.data_start_offset)
        DataReader(file, content, reader.data_start_offset).read_data()
    channels = (
        Channel(channel.name, float(channel.samples_per_second), tidy_unit(channel.units), _values(channel))
        for channel in content.channels
    )
    events = (
        Annotation(marker.sample_index / content.samples_per_second, 0.0, marker.text.strip() or marker.type)
        for marker in content.event_markers or ()
        if marker.sample_index or not marker.text.startswith("Segment")  # Every file starts with that one.
    )
    return Recording(tuple(channels), tuple(events))


def _values(channel: Any) -> Any:
    return channel.raw_data.astype(np.float64) * channel.raw_scale_factor + channel.raw_offset


def _fit_to_size(source: Source, channels: list[Any], size: int) -> None:
    """Lower the counts to what the file holds. Samples interleave in a pattern that the dividers set."""
    dividers = [channel.frequency_divider for channel in channels]
    pattern = math.lcm(*dividers)
    if min(dividers) < 1 or pattern > _MAX_PATTERN or min(channel.point_count for channel in channels) < 0:
        raise source.error("has a damaged AcqKnowledge header. Copy it again, or export it as text")
    if (claimed := sum(channel.data_length for channel in channels)) <= size:
        return
    patterns = size // sum(pattern // channel.frequency_divider * channel.sample_size for channel in channels)
    for channel in channels:
        channel.point_count = min(channel.point_count, patterns * pattern // channel.frequency_divider)
    warn(
        f"{source.path} is cut short: its header claims {claimed:,} bytes of samples, and {size:,} are read."
    )


FORMAT = Format("BIOPAC AcqKnowledge", (".acq",), _recognises, _read)
