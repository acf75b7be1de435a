"""An EMG-BIDS dataset. A subject is a wearer, and a session one of their local days."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

from echo_host.exports import sidecars
from echo_host.exports.dictionary import GESTURE_FIELDS, dictionary_table
from echo_host.exports.people import PEOPLE_TABLES, write_people
from echo_host.exports.rows import cell
from echo_host.exports.selection import ExportSelection
from echo_host.exports.takes import WEAR_TASK, BidsTake
from echo_host.formats.bids import write_tsv
from echo_host.reporting.spreadsheet import write_csv
from echo_host.store import Store
from echo_host.store.times import utc_text, utc_time
from echo_host.study import Wearer
from echo_shared.files.atomic import write_atomically
from echo_shared.files.edf import signal_labels, write_edf
from echo_shared.files.units import tidy_unit
from echo_shared.jsontext import to_json
from echo_shared.recording import Annotation, Recording


@dataclass
class _Subject:
    label: str
    days: list[date] = field(default_factory=list)
    runs: Counter[tuple[date, str, str]] = field(default_factory=Counter)
    scans: dict[str, list[tuple[object, ...]]] = field(default_factory=dict)


def write_bids(takes: Iterable[BidsTake], folder: Path) -> None:
    """Write the dataset into `folder`. Each wearer's takes come together, and are numbered in their order."""
    people: dict[str, tuple[object, ...]] = {}
    for wearer, own in groupby(takes, key=lambda take: take.wearer):
        subjects: dict[str, _Subject] = {}
        for take in own:
            name = wearer.pseudonym if wearer else f"unassigned {take.device}"
            if name not in subjects:
                subjects[name] = _Subject(_label(name, people))
                people[subjects[name].label] = _participant(wearer)
            _write_take(folder, subjects[name], take)
        for subject in subjects.values():
            _write_scans(folder, subject)
    rows = [(label, *people[label]) for label in sorted(people)]
    write_tsv(folder / "participants.tsv", ("participant_id", *sidecars.PARTICIPANTS), rows)
    _write_json(folder / "participants.json", sidecars.PARTICIPANTS)
    _write_json(folder / "dataset_description.json", sidecars.DATASET)
    write_atomically(folder / "README", sidecars.README)


def write_derivatives(
    store: Store, people: Sequence[Wearer], selection: ExportSelection, folder: Path
) -> None:
    """Add the wearers' settings, phases, diaries and day measures, for which raw BIDS has no place."""
    place = folder / "derivatives" / "echo"
    write_people(store, people, selection, place)
    write_csv(place / "dictionary.csv", *dictionary_table(PEOPLE_TABLES))
    _write_json(place / "dataset_description.json", sidecars.DERIVATIVES)


def _label(name: str, taken: Collection[str]) -> str:
    """BIDS allows only letters and digits, so `T-01` and `T01` must be kept apart."""
    label = stem = f"sub-{re.sub('[^0-9A-Za-z]', '', name)}"
    copy = 1
    while label.lower() in map(str.lower, taken):
        copy += 1
        label = f"{stem}x{copy}"
    return label


def _participant(wearer: Wearer | None) -> tuple[object, ...]:
    return (
        (wearer.pseudonym, wearer.time_zone, cell(wearer.simulated_seed is not None))
        if wearer
        else (None,) * 3
    )


def _write_take(folder: Path, subject: _Subject, take: BidsTake) -> None:
    day = (take.wearer.local(take.start_s) if take.wearer else utc_time(take.start_s)).date()
    if day not in subject.days:
        subject.days.append(day)
    session, datatype = f"ses-{subject.days.index(day) + 1:02}", "emg" if take.signal else "beh"
    subject.runs[day, datatype, take.task] += 1
    stem = f"{subject.label}_{session}_task-{take.task}_run-{subject.runs[day, datatype, take.task]:02}"
    place = folder / subject.label / session / datatype
    if take.events:
        _write_events(place / f"{stem}_events.tsv", take)
    if take.signal:
        _write_signal(place, stem, take, take.signal)
    name = f"{datatype}/{stem}_{'emg.bdf' if take.signal else 'events.tsv'}"
    scan = (name, utc_text(take.start_s), take.device, take.source, cell(take.estimated))
    subject.scans.setdefault(session, []).append(scan)


def _write_scans(folder: Path, subject: _Subject) -> None:
    for session, scans in subject.scans.items():
        path = folder / subject.label / session / f"{subject.label}_{session}_scans.tsv"
        write_tsv(path, ("filename", "acq_time", *sidecars.SCANS), scans)
        _write_json(path.with_suffix(".json"), sidecars.SCANS)


def _write_events(path: Path, take: BidsTake) -> None:
    others = [column.name for column in GESTURE_FIELDS] if take.task == WEAR_TASK else []
    rows = ([cell(row[name]) for name in ("onset", "duration", "label", *others)] for row in take.events)
    write_tsv(path, ("onset", "duration", "trial_type", *others), rows)
    _write_json(path.with_suffix(".json"), sidecars.events(take.task))


def _write_signal(place: Path, stem: str, take: BidsTake, signal: Recording) -> None:
    events = tuple(Annotation(row["onset"], row["duration"], row["label"]) for row in take.events)
    write_edf(place / f"{stem}_emg.bdf", replace(signal, events=events))
    channels = (
        (label, "EMG", tidy_unit(channel.unit), channel.name.replace("_", " "))
        for label, channel in zip(signal_labels(signal.names), signal.channels, strict=True)
    )
    write_tsv(place / f"{stem}_channels.tsv", ("name", "type", "units", "description"), channels)
    _write_json(place / f"{stem}_emg.json", sidecars.emg(take, signal))


def _write_json(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, to_json(content, indent=2) + "\n")
