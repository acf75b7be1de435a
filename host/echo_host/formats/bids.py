"""What BIDS keeps beside a recording: who and when in its name, and its labels and units in sidecars."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from echo_host.formats.source import stated_number
from echo_host.formats.tables import read_table
from echo_host.formats.tables.text import read_text
from echo_host.reporting.spreadsheet import write_csv
from echo_shared.errors import InputError, warn
from echo_shared.files.units import is_garbled, same_unit, tidy_unit
from echo_shared.recording import Annotation, Recording, Role

_SIGNAL_SUFFIX = re.compile(r"_(emg|eeg|ieeg|physio)$", re.IGNORECASE)
_LABEL_ENDINGS = (".tsv", ".csv", ".xlsx", ".txt", ".TextGrid", ".eaf")
_INHERITED_LEVELS = 3
_EVENT_COLUMNS = ("onset", "duration", "trial_type")
_OTHER_SENSORS = "ACCEL AUDIO ECG EYEGAZE GSR GYRO MAGN ORNT POS PPG PUPIL RESP TEMP VEL"
_ROLES: dict[str, Role] = {
    "TRIG": "trigger",
    "SYSCLOCK": "clock",
    "LATENCY": "clock",
    **dict.fromkeys(_OTHER_SENSORS.split(), "auxiliary"),
}


def stem(path: Path) -> str:
    """What a recording's name shares with its sidecars: `X` of `X_emg.edf`."""
    return _SIGNAL_SUFFIX.sub("", path.stem)


def entity(path: Path, key: str) -> str | None:
    """The value of `sub` or `ses` in the file's name or, failing that, in its folders' names."""
    if found := re.search(rf"(?:^|[_ ]){key}-([^_ ]+)", path.stem, re.IGNORECASE):
        return found[1]
    folders = path.absolute().parent.parts[-_INHERITED_LEVELS:]
    return next(
        (name[len(key) + 1 :] for name in reversed(folders) if re.fullmatch(rf"{key}-[^_]+", name)), None
    )


def events_file(path: Path) -> Path | None:
    return next(filter(None, (_sidecar(path, f"events{ending}") for ending in _LABEL_ENDINGS)), None)


def write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table as BIDS wants it: with `n/a` for what is missing, and each row on one line."""

    def cell(value: object) -> object:
        value = re.sub(r"[\t\r\n]+", " ", value) if isinstance(value, str) else value
        return "n/a" if value is None or value == "" else value

    write_csv(path, header, ([cell(value) for value in row] for row in rows), separator="\t")


def write_events(path: Path, events: Sequence[Annotation]) -> None:
    others = list(
        dict.fromkeys(name for event in events for name in event.columns if name not in _EVENT_COLUMNS)
    )
    rows = (
        (round(event.onset_s, 12), round(event.duration_s, 12), event.label, *map(event.columns.get, others))
        for event in events
    )
    write_tsv(path, (*_EVENT_COLUMNS, *others), rows)


def with_sidecars(recording: Recording, path: Path) -> Recording:
    """Add the subject, the session and missing units, and name what the sidecars contradict."""
    recording = replace(
        recording,
        subject=entity(path, "sub") or recording.subject,
        session=entity(path, "ses") or recording.session,
    )
    if table := _sidecar(path, "channels.tsv"):
        recording = _with_units(recording, table)
    stated_hz = stated_rate_hz(path)
    rates_hz = [channel.rate_hz for channel in recording.channels]
    if (
        rates_hz
        and stated_hz
        and not any(math.isclose(rate_hz, stated_hz, rel_tol=1e-3) for rate_hz in rates_hz)
    ):
        warn(f"{path} is at {rates_hz[0]:g} Hz, but its JSON sidecar says {stated_hz:g}; the file's is used.")
    return recording


def stated_rate_hz(path: Path) -> float | None:
    """The `SamplingFrequency` of the recording's JSON sidecar."""
    suffix = _SIGNAL_SUFFIX.search(path.stem)
    sidecar = _sidecar(path, f"{suffix[1].lower()}.json") if suffix else None
    try:
        content = json.loads(read_text(sidecar)) if sidecar else {}
    except (ValueError, RecursionError) as error:
        warn(f"{sidecar} is not valid JSON, and is left out: {error}")
        return None
    stated = stated_number(str(content.get("SamplingFrequency"))) if isinstance(content, dict) else None
    return stated if stated and stated > 0 else None


def stated_roles(path: Path) -> dict[str, Role]:
    """The channels that `channels.tsv` gives a type which is no muscle."""
    sidecar = _sidecar(path, "channels.tsv")
    try:
        table = read_table(sidecar, required=("name", "type")) if sidecar else None
    except InputError:
        return {}
    types = zip(table.text("name"), table.text("type"), strict=True) if table else ()
    return {name: _ROLES[kind.upper()] for name, kind in types if kind.upper() in _ROLES}


def _sidecar(path: Path, ending: str) -> Path | None:
    own = path.with_name(f"{stem(path)}_{ending}")
    spellings = (own, own.with_suffix(own.suffix.upper()))
    found = next((spelling for spelling in spellings if spelling != path and spelling.is_file()), None)
    return found or next(_inherited(path, ending), None)


def _inherited(path: Path, ending: str) -> Iterator[Path]:
    """In a BIDS dataset a sidecar serves every recording below it that has all the parts of its name."""
    folders = path.absolute().parents[: _INHERITED_LEVELS + 1]
    roots = [n for n, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()]
    if not roots or not _SIGNAL_SUFFIX.search(path.stem):
        return
    parts = set(stem(path).split("_"))
    for folder in folders[: roots[0] + 1]:
        serving = [
            sidecar for sidecar in folder.glob(f"*_{ending}") if set(sidecar.name.split("_")[:-1]) <= parts
        ]
        yield from sorted(serving, key=lambda file: -len(file.name))


def _with_units(recording: Recording, path: Path) -> Recording:
    try:
        table = read_table(path, required=("name", "units"))
    except InputError as error:
        warn(f"{error} It is left out.")
        return recording
    listed = dict(zip(table.text("name"), map(tidy_unit, table.text("units")), strict=True))
    channels, conflicts = [], []
    for channel in recording.channels:
        unit = listed.get(channel.name)
        if unit and (channel.unit is None or is_garbled(channel.unit)):
            channel = replace(channel, unit=unit)
        elif unit and not same_unit(unit, channel.unit):
            conflicts.append(channel)
        channels.append(channel)
    if conflicts:
        first = conflicts[0]
        warn(
            f"Units conflict for {', '.join(channel.name for channel in conflicts)}: {path.name} says "
            f"{listed[first.name]} and {Path(recording.source).name} says {first.unit}. {first.unit} is used; "
            "correct whichever is wrong."
        )
    return replace(recording, channels=tuple(channels))
