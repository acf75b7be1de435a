"""Which of a stream's channels to take, under which names, at what rate and in what unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from echo_device.sources.channels import match_channels
from echo_device.sources.lsl.streams import StreamDescription
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.files.units import same_unit, tidy_unit, volts_per_unit
from echo_shared.protocol.fields import MAX_CHANNELS


@dataclass(frozen=True)
class StreamRequest:
    """What the user and the model ask of the stream called `name`. None leaves a choice to the stream.

    `picks` chooses channels by name or by number from 1. `names` is what they are called from then on and,
    without `picks`, also chooses them. `stream_rate_hz` and `unit` replace what the stream declares, and
    `fallback_rate_hz` counts if it declares no rate. `rate_hz` is the rate of the blocks.
    """

    name: str
    network: bool = False
    picks: tuple[str, ...] | None = None
    names: tuple[str, ...] | None = None
    stream_rate_hz: float | None = None
    fallback_rate_hz: float | None = None
    unit: str | None = None
    rate_hz: float | None = None


@dataclass(frozen=True, eq=False)
class ChannelSelection:
    """Row `rows[n]` of the stream, times `gains[n]`, is the channel `names[n]` in `unit`."""

    rows: tuple[int, ...]
    names: tuple[str, ...]
    stream_rate_hz: float
    unit: str | None
    gains: Floats


def select(stream: StreamDescription, request: StreamRequest) -> ChannelSelection:
    """Apply `request` to `stream`, or raise an `InputError` that says what does not fit."""
    if stream.format == "string":
        raise InputError(f"The stream {stream.name!r} carries text, such as markers. Name one that has sEMG.")
    stream_rate_hz = request.stream_rate_hz or stream.rate_hz or request.fallback_rate_hz
    if stream_rate_hz is None:
        raise InputError(f"The stream {stream.name!r} declares no sampling rate. Give it with --lsl-rate HZ.")
    rows = _rows(stream, request)
    if len(rows) > MAX_CHANNELS:
        raise InputError(
            f"The stream {stream.name!r} has {len(rows)} channels, and a run holds {MAX_CHANNELS}. "
            "Choose some with --channels."
        )
    names = request.names or tuple(stream.names[row] for row in rows)
    if len(names) != len(rows):
        raise InputError(
            f"{len(rows)} channels are chosen from the stream, for {len(names)} ({', '.join(names)}). "
            "Choose one for each, in that order."
        )
    return ChannelSelection(rows, names, stream_rate_hz, *_unit_and_gains(stream, rows, request.unit))


def _rows(stream: StreamDescription, request: StreamRequest) -> tuple[int, ...]:
    if request.picks:
        rows = tuple(_row(stream, pick) for pick in request.picks)
        if len(set(rows)) < len(rows):
            raise InputError(f"The choice {','.join(request.picks)} has a channel twice. Name each once.")
        return rows
    every_row = range(len(stream.channels))
    emg_rows = [row for row in every_row if stream.channels[row].type.casefold() == "emg"] or every_row
    if not request.names:
        return tuple(emg_rows)
    candidates = every_row if set(request.names) <= set(stream.names) else emg_rows
    found = match_channels(
        request.names,
        [stream.names[row] for row in candidates],
        f"the stream {stream.name!r}",
        "Choose the stream's channels, in the model's order, with --lsl-channels.",
    )
    return tuple(candidates[index] for index in found)


def _row(stream: StreamDescription, pick: str) -> int:
    if pick in stream.names:
        return stream.names.index(pick)
    if pick.isdecimal() and 1 <= int(pick) <= len(stream.names):
        return int(pick) - 1
    raise InputError(
        f"The stream {stream.name!r} has no channel {pick!r}. Choose by name or by number from 1, "
        f"among: {', '.join(stream.names)}."
    )


def _unit_and_gains(
    stream: StreamDescription, rows: Sequence[int], given: str | None
) -> tuple[str | None, Floats]:
    """Voltages become microvolts, as on the board. Any other unit is kept."""
    units = [tidy_unit(given) if given else stream.channels[row].unit for row in rows]
    volts = np.array([volts_per_unit(unit) or np.nan for unit in units])
    if np.isfinite(volts).all():
        return "uV", volts / 1e-6
    if not all(same_unit(unit, units[0]) for unit in units):
        listed = ", ".join(f"{stream.names[row]} in {stream.channels[row].unit or 'no unit'}" for row in rows)
        raise InputError(
            f"The stream {stream.name!r} has units that cannot be converted ({listed}). "
            "Choose its sEMG with --channels, or state one unit with --lsl-unit."
        )
    return units[0], np.ones(len(rows))
