"""NumPy's `.npy` and `.npz`, anyone's and ECHO's own. Pickled objects are never loaded."""

import json
import math
import zipfile
from collections.abc import Mapping
from itertools import starmap
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from echo_host.formats.parts.named_arrays import read_named_arrays
from echo_host.formats.source import Format, Source
from echo_shared.recording import ROLES, Annotation, Channel, Recording

VERSION_KEY, VERSION = "echo_version", 1
_SIGNATURE = b"\x93NUMPY"


def sidecar_of(path: Path) -> Path:
    """Where the rate, names and units of an `.npy` file are kept."""
    return path.with_name(f"{path.name}.json")


def _recognises(source: Source) -> bool:
    first_member = source.head[30:][: int.from_bytes(source.head[26:28], "little")]
    return source.head.startswith(_SIGNATURE) or (source.head[:2] == b"PK" and first_member.endswith(b".npy"))


def _read(source: Source) -> Recording:
    variables = _single(source) if source.head.startswith(_SIGNATURE) else _archive(source)
    return _own(source, variables) if VERSION_KEY in variables else read_named_arrays(source, variables)


def _single(source: Source) -> dict[str, Any]:
    with source.path.open("rb") as file:
        array = _array(source, file, source.path.stat().st_size)
    if array is None:
        raise source.error("holds pickled objects, which can run code when loaded. Save a numeric array")
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    sidecar = sidecar_of(source.path)
    return {**json.loads(sidecar.read_bytes()), "samples": array} if sidecar.is_file() else {"ch": array}


def _archive(source: Source) -> dict[str, Any]:
    variables = {}
    with zipfile.ZipFile(source.path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                variables[member.filename.removesuffix(".npy")] = _array(source, file, member.file_size)
    pickled = [name for name, array in variables.items() if array is None]
    source.leave_out("pickled objects can run code, and", pickled)
    return variables


def _array(source: Source, file: IO[bytes], size: int) -> NDArray[Any] | None:
    """None for pickled objects. The shape is checked first, as NumPy would make room for any."""
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        return None
    if math.prod(shape) * max(1, dtype.itemsize) > size - file.tell():
        raise source.error(
            f"is cut short: it claims an array of shape {shape} in {size:,} bytes. Copy it again"
        )
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _own(source: Source, variables: Mapping[str, Any]) -> Recording:
    if (version := int(variables[VERSION_KEY])) > VERSION:
        raise source.error(f"has format version {version}, and this ECHO reads up to {VERSION}. Update ECHO")
    names = [str(name) for name in variables["names"]]
    if "samples" in variables:
        rows = variables["samples"]
    else:
        rows = [variables[f"samples_{n}"] for n in range(len(names))]
    rates_hz = np.broadcast_to(variables["rate_hz"], len(names))
    known = {str(role): role for role in ROLES}
    roles = [known[str(role)] for role in variables.get("roles", ["signal"] * len(names))]
    channels = (
        Channel(name, float(rate_hz), str(unit) or None, np.asarray(row, np.float64).reshape(len(row)), role)
        for name, rate_hz, unit, row, role in zip(
            names, rates_hz, variables["units"], rows, roles, strict=True
        )
    )
    onsets_s = map(float, variables.get("event_onset_s", ()))
    durations_s = map(float, variables.get("event_duration_s", ()))
    labels = map(str, variables.get("event_label", ()))
    events = starmap(Annotation, zip(onsets_s, durations_s, labels, strict=True))
    return Recording(tuple(channels), tuple(events))


FORMAT = Format("NumPy", (".npy", ".npz"), _recognises, _read)
