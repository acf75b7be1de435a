"""LabChart's export: one `data` vector, cut into channels and blocks by `datastart` and `dataend`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from echo_host.formats.parts.columns import MAX_MISSING_SAMPLES, Pieces
from echo_host.formats.parts.named_arrays import numbers, read_named_arrays, texts
from echo_host.formats.source import Source
from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.files.units import same_unit, tidy_unit, volts_per_unit
from echo_shared.recording import Annotation, Channel, Recording

VARIABLES = {"data", "datastart", "dataend", "samplerate", "titles"}
OLD_VARIABLES = {"data_block1", "ticktimes_block1"}
_DAY_S = 86400.0


@dataclass(frozen=True)
class _Piece:
    """One channel in one block."""

    block: int
    rate_hz: float
    unit: str | None
    values: Floats


def read(source: Source, variables: Mapping[str, Any]) -> Recording:
    titles = texts(variables["titles"])
    pieces = _pieces(source, variables, len(titles))
    onsets_s = _block_onsets(source, variables, [piece for own in pieces for piece in own])
    empty = [title for title, own in zip(titles, pieces, strict=True) if not own]
    source.leave_out("channels with no samples", empty)
    channels = (
        _channel(source, title, own, onsets_s) for title, own in zip(titles, pieces, strict=True) if own
    )
    return Recording(tuple(channels), _comments(variables, onsets_s))


def read_old(source: Source, variables: Mapping[str, Any]) -> Recording:
    """The older layout has a matrix for each block, and times in seconds."""
    if "data_block2" in variables:
        raise source.error("holds several blocks in LabChart's older layout. Export each block by itself")
    named = {name: variables.get(f"{name}_block1") for name in ("data", "titles", "units")}
    return read_named_arrays(source, {**named, "time_s": variables["ticktimes_block1"]})


def _vector(variables: Mapping[str, Any], name: str) -> Floats:
    values = numbers(variables.get(name))
    return np.empty(0) if values is None else values.ravel()


def _pieces(source: Source, variables: Mapping[str, Any], count: int) -> list[list[_Piece]]:
    data, units = _vector(variables, "data"), texts(variables.get("unittext"))
    starts = _vector(variables, "datastart").reshape(count, -1)

    def table(name: str, default: Floats | float) -> Floats:
        values = _vector(variables, name)
        if not values.size:
            return np.broadcast_to(default, starts.shape)
        return np.broadcast_to(values.reshape(count if values.size > 1 else 1, -1), starts.shape)

    ends, rates_hz = table("dataend", 0), table("samplerate", 0)
    in_order = np.arange(1.0, count + 1)[:, np.newaxis] if len(units) == count else float(len(units) == 1)
    unit_numbers = table("unittextmap", in_order)
    gains, offsets = table("scaleunits", 1), table("scaleoffset", 0)  # Only 16-bit exports have these.
    source.check_count(ends.max(), len(data))
    pieces: list[list[_Piece]] = [[] for _ in range(count)]
    for at in zip(*np.nonzero((starts >= 1) & (ends >= starts) & (starts <= len(data))), strict=True):
        values = (data[int(starts[at]) - 1 : int(ends[at])] + offsets[at]) * gains[at]
        unit = units[int(unit_numbers[at]) - 1] if 1 <= unit_numbers[at] <= len(units) else None
        pieces[at[0]].append(_Piece(int(at[1]), float(rates_hz[at]), tidy_unit(unit), values))
    return pieces


def _block_onsets(source: Source, variables: Mapping[str, Any], pieces: list[_Piece]) -> Floats:
    """When each block starts. `blocktimes` are MATLAB's day numbers."""
    lengths_s = np.zeros(max((piece.block for piece in pieces), default=0) + 1)
    for piece in pieces:
        lengths_s[piece.block] = max(lengths_s[piece.block], len(piece.values) / piece.rate_hz)
    joined_s: Floats = lengths_s.cumsum() - lengths_s
    days = _vector(variables, "blocktimes")[: len(lengths_s)]
    if len(lengths_s) == 1:
        return joined_s
    if len(days) == len(lengths_s):
        pauses_s = np.maximum(0, (np.diff(days) * _DAY_S).round(4) - lengths_s[:-1])
        if pauses_s.sum() * max(piece.rate_hz for piece in pieces) <= MAX_MISSING_SAMPLES:
            return np.asarray(joined_s + np.r_[0, pauses_s.cumsum()])
    warn(
        f"{source.path}: the pauses between its {len(lengths_s)} blocks are unknown or too long, and are cut out."
    )
    return joined_s


def _channel(source: Source, title: str, pieces: list[_Piece], onsets_s: Floats) -> Channel:
    first = pieces[0]
    scaled = []
    for piece in pieces:
        volts = volts_per_unit(piece.unit), volts_per_unit(first.unit)
        if piece.rate_hz != first.rate_hz or not (all(volts) or same_unit(piece.unit, first.unit)):
            raise source.error(
                f"changes the rate or unit of {title!r} in block {piece.block + 1}. Export each block by itself"
            )
        scaled.append(piece.values * ((volts[0] or 1) / (volts[1] or 1)))
    starts = [round(onsets_s[piece.block] * first.rate_hz) for piece in pieces]
    return Channel(title, first.rate_hz, first.unit, scaled[0] if starts == [0] else Pieces(starts, scaled))


def _comments(variables: Mapping[str, Any], onsets_s: Floats) -> tuple[Annotation, ...]:
    """A row of `com` is a channel, a block, a tick, a type and the number of a text."""
    labels, ticks_hz = texts(variables.get("comtext")), _vector(variables, "tickrate")
    return tuple(
        Annotation(float(onsets_s[block - 1] + tick / ticks_hz[block - 1]), 0.0, labels[text - 1])
        for _, block, tick, _, text in _vector(variables, "com").reshape(-1, 5).astype(int).tolist()
        if 1 <= block <= min(len(onsets_s), len(ticks_hz)) and 1 <= text <= len(labels)
    )
