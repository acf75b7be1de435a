"""Finds streams, and reads what each says about itself."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from echo_shared.errors import DeviceError, InputError
from echo_shared.files.units import tidy_unit

FIND_WITHIN_S = 10.0
ANSWER_WITHIN_S = 5.0
_LOOK_S = 1.0
_MAX_NAME = 100
_FORMATS = {1: "float32", 2: "float64", 3: "string", 4: "int32", 5: "int16", 6: "int8", 7: "int64"}
# MNE-LSL gives a unit as a power of ten. Its 0 is also what it gives for no unit at all.
_POWERS_OF_TEN = {"-3": "mV", "-6": "uV", "-9": "nV", "0": None}


@dataclass(frozen=True)
class StreamChannel:
    """A channel without a label is called `ch1`, `ch2` and so on, by its place."""

    name: str
    unit: str | None
    type: str


@dataclass(frozen=True)
class StreamDescription:
    """What an outlet declares. `rate_hz` is None if it declares its rate irregular."""

    name: str
    type: str
    source_id: str
    host: str
    rate_hz: float | None
    format: str
    channels: tuple[StreamChannel, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)


def list_streams(pylsl: ModuleType, wait_s: float) -> list[StreamDescription]:
    """Every stream that answers within `wait_s`, by name."""
    streams = []
    for found in pylsl.resolve_streams(wait_s):
        with suppress(pylsl.util.LostError, pylsl.util.TimeoutError):
            streams.append(describe(pylsl.StreamInlet(found, recover=False)))
    return sorted(streams, key=lambda stream: (stream.name, stream.host, stream.source_id))


def find_stream(pylsl: ModuleType, name: str) -> tuple[Any, frozenset[str]]:
    """Wait for the one stream with this name or source id.

    Returns:
        pylsl's `StreamInfo` of it, and the unique ids of the other outlets that were seen.
    """
    give_up_s = time.monotonic() + FIND_WITHIN_S
    while True:
        seen = pylsl.resolve_streams(_LOOK_S)
        matching = [found for found in seen if name in (found.name(), found.source_id())]
        if len(matching) == 1:
            return matching[0], frozenset(found.uid() for found in seen) - {matching[0].uid()}
        if matching:
            # To guess could record one person under another's name.
            raise InputError(
                f"{len(matching)} streams are called {name!r}: {_listed(matching)}. "
                "Give --lsl the source id of one, or stop the others."
            )
        if time.monotonic() > give_up_s:
            raise DeviceError(
                f"No LSL stream is called {name!r} after {FIND_WITHIN_S:g} s; found: {_listed(seen) or 'none'}. "
                "Start the amplifier's LSL program, and add --lsl-network if it runs on another machine."
            )


def describe(inlet: Any) -> StreamDescription:
    """Ask an inlet's outlet for its full description. Raises pylsl's errors if it does not answer."""
    info = inlet.info(ANSWER_WITHIN_S)
    channels: list[StreamChannel] = []
    element = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        name = _field(element, "label") or f"ch{number}"
        if any(name == channel.name for channel in channels):
            name = f"{name}_{number}"
        unit = tidy_unit(_field(element, "unit"))
        channels.append(StreamChannel(name, _POWERS_OF_TEN.get(unit or "", unit), _field(element, "type")))
        element = element.next_sibling("channel")
    return StreamDescription(
        name=info.name(),
        type=info.type(),
        source_id=info.source_id(),
        host=info.hostname(),
        rate_hz=info.nominal_srate() or None,
        format=_FORMATS.get(info.channel_format(), "unknown"),
        channels=tuple(channels),
    )


def _field(element: Any, name: str) -> str:
    """LSL is UTF-8. A program that writes µV in another code page gets a garbled unit, and so not volts."""
    try:
        text: str = element.child_value(name)
    except UnicodeDecodeError as error:
        text = error.object.decode(errors="replace")
    return text.strip()[:_MAX_NAME]


def _listed(found: Sequence[Any]) -> str:
    return "; ".join(
        sorted(f"{info.name()!r} on {info.hostname()} (source id {info.source_id()!r})" for info in found)
    )
