"""The Delsys File Utility's export: a row of `Data` for each channel, with slow ones padded by zeros."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from echo_host.formats.parts.columns import unpadded_length
from echo_host.formats.parts.headings import split_unit
from echo_host.formats.parts.named_arrays import numbers, texts
from echo_host.formats.source import Source
from echo_shared.arrays import Floats
from echo_shared.recording import Channel, Recording


def recognises(variables: Mapping[str, Any]) -> bool:
    return (
        "Fs" in variables
        and numbers(variables.get("Data")) is not None
        and bool(texts(variables.get("Channels")))
    )


def read(source: Source, variables: Mapping[str, Any]) -> Recording:
    names, stated_hz = texts(variables["Channels"]), numbers(variables["Fs"])
    rows = _rows(variables["Data"], len(names))
    if rows is None or stated_hz is None or stated_hz.size not in (1, len(names)):
        raise source.error("has `Data`, `Fs` and `Channels` that disagree in size. Export it again")
    rates_hz = np.broadcast_to(stated_hz, len(names))
    times = _rows(variables.get("Time"), len(names))
    channels = []
    for n, (heading, rate_hz, row) in enumerate(zip(names, rates_hz, rows, strict=True)):
        # A signal may end in true zeros, so its length comes from its times or else from the rates.
        expected = round(len(row) * rate_hz / rates_hz.max()) if times is None else unpadded_length(times[n])
        name, unit = split_unit(heading)
        channels.append(
            Channel(name, float(f"{rate_hz:.8g}"), unit, row[: max(expected, unpadded_length(row))])
        )
    return Recording(tuple(channels))


def _rows(value: Any, count: int) -> Floats | None:
    if (array := numbers(value)) is None or not 1 <= array.ndim <= 2:
        return None
    array = np.atleast_2d(array)
    return next((turned for turned in (array, array.T) if len(turned) == count), None)
