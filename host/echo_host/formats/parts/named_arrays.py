"""Signals among the variables of a MATLAB or NumPy file, with the rate, names and units that lie beside them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from operator import length_hint
from typing import Any

import numpy as np

from echo_host.formats.parts.columns import to_channels
from echo_host.formats.parts.headings import SECONDS_PER, is_time, split_unit, time_unit_s
from echo_host.formats.parts.times import Column, Times
from echo_host.formats.source import Source
from echo_host.formats.tables.text import clean, name_key
from echo_shared.arrays import Floats
from echo_shared.files.fields import field_text
from echo_shared.files.units import tidy_unit
from echo_shared.recording import Recording

_RATE = r"(?:fs|sr|srate|sfreq|fsamp(?:le)?|samp(?:le|ling)?(?:rate|freq(?:uency)?)|rate|frequency)(?:hz)?"
_NAMES = r"(ch|chan|channel)?(names?|labels?)|channels|titles?|description|muscles"
_CHANNEL_NAMES = "title|labels?|channels?|description|chan(nel)?(name|label)s?"
_MARKER_NAME = re.compile("marker|event|trig|onset|stim", re.IGNORECASE)
_MAX_CHANNELS = 4096
_MAX_DEPTH = 12
_MIN_SHARE = 0.1


@dataclass(frozen=True)
class _Scope:
    """The variables of the file or of one struct in it."""

    prefix: str
    variables: Mapping[str, Any]
    parent: "_Scope | None"

    def named(self, pattern: str) -> Iterator[Any]:
        return (value for name, value in self.variables.items() if re.fullmatch(pattern, name_key(name)))


def texts(value: Any) -> list[str]:
    """A text, a character matrix or a cell array of texts as a list; anything else as an empty one."""
    if isinstance(value, bytes):
        value = field_text(value)
    if isinstance(value, str):
        return [clean(value)]
    if isinstance(value, np.ndarray) and value.dtype.kind in "USO":
        value = value.ravel().tolist()
    listed = value if isinstance(value, list) else []
    items = [[""] if isinstance(item, np.ndarray) and not item.size else texts(item) for item in listed]
    return [item[0] for item in items] if all(len(item) == 1 for item in items) else []


def numbers(value: Any) -> Floats | None:
    """Real numbers without axes of length one, or None for anything else."""
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        value = np.array(value)
    if (
        not isinstance(value, int | float | np.ndarray | np.generic)
        or np.asarray(value).dtype.kind not in "biuf"
    ):
        return None
    return np.asarray(value, dtype=np.float64).squeeze()


def read_named_arrays(source: Source, variables: Mapping[str, Any]) -> Recording:
    """Every long numeric vector or matrix is signal. Time runs along its longer side."""
    found = list(_arrays(variables))
    usable = [entry for entry in found if entry[2].ndim <= 2]
    if not usable:
        listed = ", ".join(f"{scope.prefix}{name} {array.shape}" for scope, name, array in found) or "none"
        raise source.error(
            f"holds no vector or matrix of real numbers (its arrays: {listed[:200]}). Save the signal as one "
            "matrix; turn a MATLAB table or timeseries into an array first"
        )
    longest = max(max(array.shape) for _, _, array in usable)
    columns, unused = [], []
    for scope, name, array in found:
        own_rate = scope.parent is not None and _stated_rate(scope, name, inherit=False) is not None
        if array.ndim <= 2 and max(array.shape) >= min(_MIN_SHARE * longest, 32 if own_rate else longest):
            columns += _columns(source, scope, name, array)
        elif array.size > 100 or _MARKER_NAME.search(scope.prefix + name):
            unused.append(f"{scope.prefix}{name} {array.shape}")
    source.leave_out("short or many-sided arrays", unused)
    return Recording(to_channels(source, _timed_by_column(columns)))


def _arrays(variables: Mapping[str, Any]) -> Iterator[tuple[_Scope, str, Floats]]:
    """Each array of numbers at any depth, with its name, unless it holds times or rates."""
    for scope in _scopes(_Scope("", variables, None), 0):
        for name, value in scope.variables.items():
            if is_time(name) or re.fullmatch(_RATE, name_key(name)):
                continue
            array = numbers(value)
            if array is not None and array.size > 1:
                yield scope, name, array


def _scopes(scope: _Scope, depth: int) -> Iterator[_Scope]:
    yield scope
    if depth == _MAX_DEPTH:
        return
    for name, value in scope.variables.items():
        is_cell_array = (
            isinstance(value, list) and len(value) > 1 and not texts(value) and numbers(value) is None
        )
        if is_cell_array and not is_time(name):
            for cell in _cells(scope, name, value):
                yield from _scopes(cell, depth + 1)
        elif isinstance(value, Mapping):
            yield from _scopes(_Scope(f"{scope.prefix}{name}.", value, scope), depth + 1)


def _cells(scope: _Scope, name: str, items: list[Any]) -> Iterator[_Scope]:
    """Each item of a cell array, with its share of the times, rates, names and units that lie beside it."""
    arrays = [numbers(item) for item in items]
    counts = [min(array.shape) if array is not None and array.ndim == 2 else 1 for array in arrays]
    shares: dict[str, Any] = {}
    for key, value in scope.variables.items():
        has_one_each = (
            np.iterable(value) and not isinstance(value, str | Mapping) and length_hint(value) == len(items)
        )
        if re.fullmatch(f"{_NAMES}|units?", name_key(key)) and len(listed := texts(value)) == sum(counts):
            spans = pairwise(accumulate(counts, initial=0))
            shares["units" if "unit" in name_key(key) else "labels"] = [listed[a:b] for a, b in spans]
        elif has_one_each and (is_time(key) or re.fullmatch(f"{_RATE}|{_NAMES}", name_key(key))):
            shares[key] = value
    for n, item in enumerate(items):
        own = {key: values[n] for key, values in shares.items()}
        yield _Scope(scope.prefix, {**own, f"{name}[{n}]": item}, scope)


def _timed_by_column(columns: list[Column]) -> list[Column]:
    """A channel that is named as time gives the others their times, and is no signal."""
    clock = next((column for column in columns if is_time(column.name)), None)
    if clock is None:
        return columns
    times = Times(clock.values, SECONDS_PER.get(clock.unit or "") or time_unit_s(clock.name))
    return [
        replace(column, times=times)
        if not column.times and len(column.values) == len(clock.values)
        else column
        for column in columns
        if column is not clock
    ]


def _columns(source: Source, scope: _Scope, name: str, array: Floats) -> list[Column]:
    name_counts = [len(texts(value)) for value in scope.named(_NAMES)]
    rows = _as_rows(source, scope.prefix + name, array, name_counts)
    names = _texts_named(scope, _NAMES, len(rows)) if len(rows) > 1 else []
    # A lone `name` beside a vector is as likely the person's as the channel's.
    names = names or _texts_named(scope, _CHANNEL_NAMES, len(rows)) or [""] * len(rows)
    units = _texts_named(scope, "units?", 1, len(rows)) or [""]
    rates_hz = _stated_rate(scope, name, inherit=True)
    if rates_hz is not None and rates_hz.size not in (1, len(rows)):
        rates_hz = None
    times = _times(scope, rows.shape[1])
    columns = []
    for n, row in enumerate(rows):
        variable = scope.prefix + (name if len(rows) == 1 else f"{name}[{n}]")
        heading, unit = split_unit(names[n] or variable)
        unit = tidy_unit(units[n % len(units)]) or unit
        rate_hz = None if rates_hz is None else float(rates_hz.ravel()[n % rates_hz.size])
        columns.append(Column(heading, unit, np.where(np.isinf(row), np.nan, row), times, rate_hz))
    return columns


def _texts_named(scope: _Scope, pattern: str, *counts: int) -> list[str]:
    """The first variable so named that holds one of these counts of texts."""
    return next((listed for listed in map(texts, scope.named(pattern)) if len(listed) in counts), [])


def _as_rows(source: Source, name: str, array: Floats, name_counts: list[int]) -> Floats:
    if array.ndim == 1:
        return array[np.newaxis]
    named = [side in name_counts for side in array.shape]
    channels_first = named[0] if named[0] != named[1] else array.shape[0] < array.shape[1]
    rows = array if channels_first else array.T
    if rows.shape[0] == rows.shape[1] or len(rows) > _MAX_CHANNELS:
        raise source.error(
            f"holds {name} of shape {array.shape}, in which it is unclear where time runs. Save at most "
            f"{_MAX_CHANNELS} channels, with more samples than channels"
        )
    return rows


def _stated_rate(scope: _Scope, name: str, *, inherit: bool) -> Floats | None:
    """`fs_emg` or `emg_fs` for the variable `emg`; else `fs` and its like; else an interval."""
    own = re.escape(name_key(name))
    for pattern in (f"{own}{_RATE}|{_RATE}{own}", _RATE):
        for rate in map(numbers, scope.named(pattern)):
            if rate is not None and rate.size:
                return rate
    # AcqKnowledge saves `isi` with `isi_units`, and Spike2 `interval` in seconds.
    unit_s = SECONDS_PER.get("".join(texts(next(scope.named("isiunits"), "s"))))
    for interval in map(
        numbers, scope.named("isi|interval" if "isi_units" in scope.variables else "interval")
    ):
        if interval is not None and interval.size == 1 and interval > 0 and unit_s:
            return np.asarray(1 / (interval * unit_s)).round(9)
    return _stated_rate(scope.parent, name, inherit=True) if inherit and scope.parent else None


def _times(scope: _Scope, length: int) -> Times | None:
    for name, value in scope.variables.items():
        if is_time(name) and (times := numbers(value)) is not None and times.shape == (length,):
            return Times(times, time_unit_s(name))
    return _times(scope.parent, length) if scope.parent else None
