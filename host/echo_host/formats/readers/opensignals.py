"""OpenSignals text, from BITalino and biosignalsplux: a JSON header for each device, then their columns."""

import json
import re
from typing import Any

import numpy as np

from echo_host.formats.parts.columns import placed
from echo_host.formats.parts.counters import counted_positions
from echo_host.formats.parts.numeric_text import TextLayout, first_values_row, read_body
from echo_host.formats.source import Format, Source, stated_number
from echo_shared.errors import warn
from echo_shared.files.triggers import trigger_events
from echo_shared.recording import Channel, Recording, Role, in_time_order

_OTHER_SENSOR = re.compile("XYZ|ACC|ECG|EDA|RESP|PZT|BVP|TEMP|TMP|LUX|FSR|FORCE|GON|SPO2", re.IGNORECASE)


def _recognises(source: Source) -> bool:
    head = "\n".join(source.lines[:12]).lower()
    return "opensignals text file format" in head or ("endofheader" in head and "sampling rate" in head)


def _devices(source: Source) -> list[dict[str, Any]]:
    """Each device's settings, in the order of their columns."""
    line = next((title for title in source.titles[:12] if "{" in title), "")
    try:
        settings = json.loads(line[line.find("{") : line.rfind("}") + 1])
        devices = [
            {"device name": address, **device} for address, device in settings.items() if device["column"]
        ]
        return sorted(devices, key=lambda device: device.get("position", 0))
    except (ValueError, KeyError, TypeError) as error:
        raise source.error(
            f"has a header that is not OpenSignals' JSON ({error}). A spreadsheet alters it; use the original"
        ) from None


def _read(source: Source) -> Recording:
    devices = _devices(source)
    width = sum(len(device["column"]) for device in devices)
    body = read_body(source, TextLayout(first_values_row(source), width, range(width))).numbers
    channels, lines, start = [], [], 0
    for device in devices:
        columns = [str(name) for name in device["column"]]
        # The analog channels come last, after the counter and the digital lines.
        labels = device.get("label") or columns[-len(device["channels"]) :]
        counter = body[start] if columns[0] == "nSeq" else body[start] * 0
        positions = counted_positions(source, counter)
        rate_hz = stated_number(str(device.get("sampling rate"))) or source.given_rate()
        unit = None if device.get("convertedValues") else "ADC counts"
        start += len(columns)
        if unit and np.nan_to_num(body[start - 1] % 1).any():
            warn(
                f"{source.path} should hold whole counts, and has fractions; its unit is taken as unknown. "
                "If a spreadsheet added thousands separators, use the original."
            )
            unit = None
        prefix = f"{device['device name']}: " if len(devices) > 1 else ""
        first_analog = start - min(len(labels), len(columns))
        sensors = dict(enumerate(device.get("sensor") or (), first_analog))
        for n, label in enumerate(labels[: len(columns)], first_analog):
            role: Role = "auxiliary" if _OTHER_SENSOR.match(str(sensors.get(n))) else "signal"
            channels.append(
                Channel(f"{prefix}{label}", rate_hz, unit, placed(source, body[n], positions), role)
            )
        lines += [
            Channel(f"{prefix}{name}", rate_hz, None, placed(source, body[n], positions))
            for n, name in enumerate(columns, start - len(columns))
            if n < first_analog and name != "nSeq"
        ]
    events = trigger_events(lines, str(source.path))
    return Recording(tuple(channels), in_time_order(events))


FORMAT = Format("OpenSignals text", (".txt",), _recognises, _read)
