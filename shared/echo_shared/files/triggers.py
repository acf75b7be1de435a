"""Channels of pulses or codes: how they differ from signals, and the events that they hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from echo_shared.arrays import Floats, Ints
from echo_shared.errors import warn
from echo_shared.files.samples import in_blocks
from echo_shared.files.units import volts_per_unit
from echo_shared.recording import Annotation, Channel

# The column in which an event names the channel that it came from.
TRIGGER = "trigger_channel"
MAX_EVENTS = 100_000
# A loose electrode can swing from rail to rail with the mains, which is 100 changes a second or more.
_MAX_CHANGES_HZ = 25.0
_MAX_LEVELS = 16
_LEVEL_TOLERANCE = 0.1
_MIN_PULSE_VOLTS = 1.0
_CODE_BITS = 16


def is_trigger(values: Floats, rate_hz: float, unit: str | None, *, is_named: bool = False) -> bool:
    """Whether finite values that are not all equal are pulses or codes. `is_named` if the name says so."""
    if _is_stepwise(values):
        return _holds_codes(values, rate_hz, unit, is_named)
    if np.array_equal(np.unique(values[:256]), (0, 1)) and np.isin(values, (0, 1)).all():
        return True
    return _holds_noisy_pulses(values, rate_hz, unit, is_named)


def trigger_events(triggers: Sequence[Channel], source: str) -> list[Annotation]:
    """An event for each time that a channel leaves its resting level, labelled with the code.

    With several channels, a label starts with the channel's name. A code of one sample has no duration.
    """
    found = [(channel.name, events) for channel in triggers if (events := _events(channel, source))]
    labelled = []
    for name, events in found:
        prefix = f"{name}: " if len(found) > 1 else ""
        labelled += [replace(event, label=prefix + event.label, columns={TRIGGER: name}) for event in events]
    return labelled


def _is_stepwise(values: Floats) -> bool:
    """Whether values are held. Even a coarse or clipped muscle signal changes many times running in a burst."""
    changes = values[1:] != values[:-1]
    count = np.count_nonzero(changes)
    thrice_running = np.count_nonzero(changes[2:] & changes[1:-1] & changes[:-2])
    return bool(count <= 0.5 * len(changes) and thrice_running <= 0.2 * count)


def _holds_codes(values: Floats, rate_hz: float, unit: str | None, is_named: bool) -> bool:
    levels, counts = np.unique(values, return_counts=True)
    rest = levels[counts.argmax()]
    changes = np.flatnonzero(np.diff(values))
    if is_named and len(changes) <= 0.25 * len(values):
        return True
    if len(levels) > _MAX_LEVELS and not np.array_equal(levels, levels.round()):
        return False
    if volts_per_unit(unit) and levels[0] < 0 < levels[-1]:
        return False  # An electrode at its rails.
    is_brief = np.median(np.diff(changes, prepend=0)) < 3
    if is_brief and np.ptp(levels) <= 2 and levels[0] > _MAX_LEVELS:
        return False  # The last bit of a quiet converter.
    is_slow = _is_slow(len(changes), len(values) / rate_hz)
    # Pulses start from rest and go one way, however fast they come.
    touches_rest = (values[changes] == rest) | (values[changes + 1] == rest)
    if levels[0] >= 0 and (levels[0] in (0, rest)) and touches_rest.mean() > 0.7:
        return bool(levels[0] == 0 or len(levels) > 2 or is_slow)
    return is_slow and len(changes) <= 0.1 * len(values)


def _holds_noisy_pulses(values: Floats, rate_hz: float, unit: str | None, is_named: bool) -> bool:
    """Whether this is a pulse that an analog input recorded: two flat levels, and hardly anything between."""
    low, high = values.min(), values.max()
    margin = 2 * _LEVEL_TOLERANCE * (high - low)
    is_high = values > (low + high) / 2
    edges = int(np.count_nonzero(np.diff(is_high)))
    between = np.count_nonzero((values > low + margin) & (values < high - margin))
    if between > 2 * edges or 4 * edges > len(values):
        return False
    floor, top = np.median(values[~is_high]), np.median(values[is_high])
    starts_at_zero = abs(floor) < _LEVEL_TOLERANCE * top
    is_slow = _is_slow(edges, len(values) / rate_hz)
    if is_named:
        return bool(is_slow or starts_at_zero)
    # An electrode that pops or comes off makes a step too, but not one of a logic level's size.
    volts = volts_per_unit(unit)
    is_logic = 2.5 < top < 5.5 or (top * volts >= _MIN_PULSE_VOLTS if volts else edges >= 3)
    is_held = min(np.count_nonzero(is_high), np.count_nonzero(~is_high)) >= 2 * edges
    return bool(is_logic and is_held and is_slow and starts_at_zero)


def _is_slow(changes: int, duration_s: float) -> bool:
    return changes <= max(16, _MAX_CHANGES_HZ * duration_s)


def _events(channel: Channel, source: str) -> list[Annotation]:
    runs = _runs(channel, None)
    if runs is None or not _are_codes(*runs):
        low = min(np.fmin.reduce(block, initial=np.inf) for block in in_blocks(channel.samples))
        high = max(np.fmax.reduce(block, initial=-np.inf) for block in in_blocks(channel.samples))
        runs = _runs(channel, (low + high) / 2)
    if runs is None:
        warn(f"{source}: {channel.name!r} has over {MAX_EVENTS:,} pulses, which are not listed as events.")
        return []
    starts, codes = runs
    lengths = np.diff(starts, append=len(channel.samples))
    rest = _resting_level(codes, lengths)
    return [
        Annotation(start / channel.rate_hz, length / channel.rate_hz if length > 1 else 0.0, f"{code:.10g}")
        for start, length, code in zip(starts.tolist(), lengths.tolist(), codes.tolist(), strict=True)
        if code != rest
    ]


def _runs(channel: Channel, threshold: float | None) -> tuple[Ints, Floats] | None:
    """Where each run of one code starts, and its code; None if they are too many. A missing value is 0."""
    starts, codes = [np.empty(0, dtype=np.int64)], [np.empty(0)]
    offset, count, last = 0, 0, np.nan
    for block in in_blocks(channel.samples):
        values = np.nan_to_num(block) if threshold is None else (block > threshold).astype(np.float64)
        if (
            threshold is None
            and channel.name.casefold() == "status"
            and np.abs(values).max() >= 2**_CODE_BITS
        ):
            values = values.round() % 2**_CODE_BITS  # BioSemi keeps the amplifier's state in the high byte.
        changed = np.flatnonzero(np.diff(values, prepend=last) != 0)
        starts.append(changed + offset)
        codes.append(values[changed])
        offset, count, last = offset + len(values), count + len(changed), values[-1]
        if count > 2 * MAX_EVENTS:
            return None
    return np.concatenate(starts), np.concatenate(codes)


def _are_codes(starts: Ints, codes: Floats) -> bool:
    """False for a noisy pulse, whose value changes with nearly every sample."""
    return len(starts) < 10 or len(starts) < 0.6 * starts[-1] or len(np.unique(codes)) <= 2


def _resting_level(codes: Floats, lengths: Ints) -> float | None:
    """None for a column of classes, in which every run is an event."""
    levels, which = np.unique(codes, return_inverse=True)
    shares = np.bincount(which, lengths) / max(1, lengths.sum())
    is_active_low = len(levels) == 2 and shares[1] > 0.9
    if 0 in levels and not is_active_low:
        return 0.0
    return float(levels[shares.argmax()]) if len(levels) and shares.max() > 0.6 else None
