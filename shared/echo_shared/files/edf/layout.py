"""Fit any rates, lengths and amplitudes to EDF's whole records and eight-character numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import count

import numpy as np

from echo_shared.errors import InputError, warn
from echo_shared.recording import Channel

_MAX_RECORD_S = 60.0
_MAX_PER_RECORD = 100_000
_MAX_RECORD_SAMPLES = 3_000_000  # EDFlib opens records of up to 10 MB.
_MAX_SHORT_RECORDS = 20_000  # Each record carries its time as text, so many short ones bloat a file.
_SHORT_RECORD_S = 0.05
_DRIFT_SAMPLES = 0.1


@dataclass(frozen=True)
class RecordLayout:
    record_s: float
    records: int
    per_record: tuple[int, ...]


def choose_layout(channels: Sequence[Channel]) -> RecordLayout:
    """The record length that keeps time best, then needs no padding, then is exact, then is nearest 1 s."""
    kinds = np.array(sorted({(channel.rate_hz, len(channel.samples)) for channel in channels}))
    rates_hz, lengths = kinds[:, :1], kinds[:, 1:]
    fastest_hz = float(rates_hz.max())
    most = min(_MAX_RECORD_S * fastest_hz, _MAX_PER_RECORD, _MAX_RECORD_SAMPLES / len(channels))
    record_s = np.arange(1, max(2, int(most) + 1)) / fastest_hz
    record_s = np.where(record_s < 10, record_s.round(6), record_s.round(3))
    record_s = record_s[(record_s * rates_hz.min()).round() >= 1]
    if not len(record_s):
        listed = ", ".join(f"{rate:g}" for rate in np.unique(rates_hz))
        raise InputError(f"No EDF record fits rates of {listed} Hz. Choose fewer channels, or write .npz.")
    per_record = (record_s * rates_hz).round()
    records = np.ceil(lengths / per_record).max(axis=0)
    error = np.abs(per_record / (record_s * rates_hz) - 1)
    drift = (error * lengths).max(axis=0)
    misstates_rate = error.max(axis=0) > 1e-4
    visible_drift = np.maximum(drift, _DRIFT_SAMPLES).round(2)
    bloats = (records > _MAX_SHORT_RECORDS) & (record_s < _SHORT_RECORD_S)
    needs_padding = (records * per_record != lengths).any(axis=0)
    is_inexact = error.max(axis=0) > 1e-12
    usual_s = min(1.0, float((lengths / rates_hz).max()))
    oddness = np.abs(np.log(record_s / usual_s))
    worst_first = (misstates_rate, visible_drift, bloats, needs_padding, is_inexact, oddness)
    best = np.lexsort(worst_first[::-1])[0]
    if drift[best] > 0.5:
        warn(f"EDF cannot state these rates exactly; other programs will drift by {drift[best]:.1f} samples.")
    chosen_s = float(record_s[best])
    return RecordLayout(
        chosen_s, int(records[best]), tuple(round(chosen_s * channel.rate_hz) for channel in channels)
    )


def physical_range(low: float, high: float) -> tuple[str, str]:
    """Two different eight-character numbers that enclose the values."""
    if high - low <= 1e-12 * abs(high):
        # A flat channel sits on the lower bound, so that it reads back exactly.
        high = low + (abs(low) or 1.0)
    if max(abs(low), abs(high)) > 1e90:
        raise InputError(f"Values from {low:g} to {high:g} do not fit EDF's header. Write .npz.")
    plain = _plain(low, ROUND_FLOOR), _plain(high, ROUND_CEILING)
    # Not every program reads exponents, so they are kept for values that would otherwise lose many bits.
    if all(plain) and (float(plain[1]) - float(plain[0]) < 16 * (high - low) or 0.01 < abs(high) < 1e6):
        return plain
    return _with_exponent(low, ROUND_FLOOR), _with_exponent(high, ROUND_CEILING)


def _plain(value: float, rounding: str) -> str:
    if abs(value) >= 1e8:
        return ""
    for decimals in range(6, -1, -1):
        text = f"{Decimal(repr(value)).quantize(Decimal(10) ** -decimals, rounding):f}"
        if len(text) <= 8:
            return text.rstrip("0").rstrip(".") if decimals else text
    return ""


def _with_exponent(value: float, rounding: str) -> str:
    finest = max(-99, math.floor(math.log10(abs(value) or 1)) - 5)
    texts = (
        f"{Decimal(repr(value)).scaleb(-exponent).to_integral_value(rounding):f}e{exponent}"
        for exponent in count(finest)
    )
    return next(text for text in texts if len(text) <= 8)
