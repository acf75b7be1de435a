"""Write a recording as BDF, EDF, CSV or NumPy, in bounded memory, so that `read` gives it back."""

import math
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, zip_longest
from pathlib import Path
from typing import IO, Any

import numpy as np

from echo_host.formats import bids
from echo_host.formats.labels import read_labels
from echo_host.formats.readers.numpy_arrays import VERSION, VERSION_KEY, sidecar_of
from echo_host.formats.reading import RecordingOrPath, read
from echo_host.reporting.spreadsheet import write_csv
from echo_shared.errors import InputError, warn
from echo_shared.files.atomic import replacing, write_atomically
from echo_shared.files.edf import write_edf
from echo_shared.files.roles import find_role
from echo_shared.files.samples import in_blocks
from echo_shared.jsontext import to_json
from echo_shared.recording import Annotation, Channel, Recording

_TEXT_BLOCK_CELLS = 200_000


def write(path: Path | str, recording: RecordingOrPath) -> list[Path]:
    """Write a recording, with all its channels and its events.

    Args:
        path: Its ending names the format: .bdf, .edf, .csv, .tsv, .npz or .npy.
        recording: A recording, or the path of one.

    Returns:
        The files made. Events that the format cannot hold whole go to `X_events.tsv` beside it.
    """
    path = Path(path)
    ending = check_ending(path)
    if not isinstance(recording, Recording):
        recording = read(recording)
        check_not_input(path, "recording", recording.source)
    if not recording.duration_s:
        raise InputError(f"{recording.source} has no samples to write.")
    _WRITERS[ending](path, recording)
    written = [path, sidecar_of(path)] if ending == ".npy" else [path]
    events = recording.events
    if existing := bids.events_file(path):
        if _spans(read_labels(existing, need_labels=False, start=recording.start)) != _spans(events):
            warn(
                f"{existing} holds other labels, and will be read with {path.name}. Move it, and convert again."
            )
    elif events and (ending in (".csv", ".tsv") or any(event.columns for event in events)):
        written.append(path.with_name(f"{bids.stem(path)}_events.tsv"))
        bids.write_events(written[-1], events)
    return written


def check_not_input(path: Path, what: str, given: Path | str | None) -> None:
    """Refuse to write `path` over the file that was `given` as `what`, such as the recording."""
    if given and path.exists() and Path(given).exists() and path.samefile(given):
        raise InputError(f"{path} is the {what} itself. Give another name, so that the original stays.")


def check_ending(path: Path) -> str:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path} has no ending that ECHO writes. Use one of: {', '.join(_WRITERS)}.")
    return path.suffix.lower()


def _spans(events: Sequence[Annotation]) -> list[tuple[float, float, str]]:
    return [(round(event.onset_s, 6), round(event.duration_s, 6), event.label) for event in events]


def _write_text(path: Path, recording: Recording) -> None:
    """Each group of channels with one rate and length follows its own time column."""
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    if lost := [
        channel.name for channel in recording.channels if channel.role != "signal" == find_role(channel)
    ]:
        warn(
            f"{path} cannot record that these channels are no sEMG: {', '.join(lost)[:200]}. BDF and .npz can."
        )
    groups = [list(group) for _, group in groupby(recording.channels, lambda c: (c.rate_hz, len(c.samples)))]
    header = [heading for group in groups for heading in ("time_s", *map(_heading, group))]
    step = max(1, _TEXT_BLOCK_CELLS // len(header))
    with replacing(path) as draft:
        write_csv(draft, header, [], separator=separator)
        with draft.open("a", encoding="utf-8", newline="") as file:
            for start in range(0, max(len(channel.samples) for channel in recording.channels), step):
                columns = [cells for group in groups for cells in _cells(group, start, start + step)]
                file.writelines(separator.join(row) + "\n" for row in zip_longest(*columns, fillvalue=""))


def _heading(channel: Channel) -> str:
    unit = (channel.unit or "n/a").replace("[", "(").replace("]", ")")
    return " ".join(f"{channel.name} [{unit}]".split())


def _cells(group: list[Channel], start: int, stop: int) -> Iterator[list[str]]:
    rows = range(len(group[0].samples))[start:stop]
    yield [f"{row / group[0].rate_hz:.14g}" for row in rows]
    for channel in group:
        yield [repr(value) if math.isfinite(value) else "" for value in channel.samples[start:stop].tolist()]


def _described(recording: Recording) -> dict[str, Any]:
    rates_hz = [channel.rate_hz for channel in recording.channels]
    return {
        VERSION_KEY: VERSION,
        "rate_hz": rates_hz[0] if len(set(rates_hz)) == 1 else rates_hz,
        "names": recording.names,
        "units": [channel.unit or "" for channel in recording.channels],
        "roles": [channel.role for channel in recording.channels],
        "event_onset_s": [event.onset_s for event in recording.events],
        "event_duration_s": [event.duration_s for event in recording.events],
        "event_label": [event.label for event in recording.events],
    }


def _is_matrix(recording: Recording) -> bool:
    return len({(channel.rate_hz, len(channel.samples)) for channel in recording.channels}) == 1


def _write_npy(path: Path, recording: Recording) -> None:
    if not _is_matrix(recording):
        raise InputError(
            f"The channels of {recording.source} differ in rate or length, and .npy holds one matrix. "
            "Write .npz, or choose fewer channels."
        )
    with replacing(path) as draft, draft.open("wb") as file:
        _stream_array(file, recording.channels, (len(recording.channels), recording.sample_count))
    write_atomically(sidecar_of(path), to_json(_described(recording), indent=2) + "\n")


def _write_npz(path: Path, recording: Recording) -> None:
    channels = recording.channels
    arrays: dict[str, tuple[Sequence[Channel], tuple[int, ...]]] = (
        {"samples": (channels, (len(channels), recording.sample_count))}
        if _is_matrix(recording)
        else {f"samples_{n}": ([channel], (len(channel.samples),)) for n, channel in enumerate(channels)}
    )
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, (rows, shape) in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                _stream_array(member, rows, shape)
        for name, value in _described(recording).items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.asarray(value), allow_pickle=False)


def _stream_array(file: IO[bytes], channels: Sequence[Channel], shape: tuple[int, ...]) -> None:
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": shape})
    for channel in channels:
        for block in in_blocks(channel.samples):
            file.write(np.asarray(block, dtype="<f8").tobytes())


_WRITERS: dict[str, Callable[[Path, Recording], None]] = {
    ".bdf": write_edf,
    ".edf": write_edf,
    ".csv": _write_text,
    ".tsv": _write_text,
    ".npz": _write_npz,
    ".npy": _write_npy,
}
