"""Patients and their dated visits."""

import hashlib
from collections.abc import Container, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from pathlib import PureWindowsPath
from typing import Literal

from echo_host.declarations.als import MAX_ALSFRS_BULBAR
from echo_host.store import Store, clinic
from echo_host.store.clinic import ClinicVisit, Patient, VisitRecording
from echo_host.study.people import NotFoundError, StrictInput, check_day, check_pseudonym
from echo_shared.errors import InputError
from echo_shared.words import counted, listed

_NO_TEXT = "-"
STAGE_TITLES = {"": "Not staged", "als-b": "No bulbar symptoms (ALS−B)", "als+b": "Bulbar symptoms (ALS+B)"}
FILE_COLUMNS = ("audio", "emg", "sentences")
AUTO = "auto"
_MAX_SPEAKING_RATE = 400

UploadedFile = tuple[str, bytes]


@dataclass(frozen=True)
class PatientDetails(StrictInput):
    """`sex` sets the pitch range of the visits that are measured from now on."""

    pseudonym: str
    group: Literal["als", "control"] = "als"
    sex: Literal["female", "male", ""] = ""
    in_cohort: bool = True


@dataclass(frozen=True)
class VisitDetails(StrictInput):
    """What the clinic enters for a visit. `intelligibility` is a percentage, and the rate is in words a minute."""

    day: date
    stage: Literal["als-b", "als+b", ""] = ""
    intelligibility: float | None = None
    alsfrs_bulbar: int | None = None
    speaking_rate: float | None = None

    def __post_init__(self) -> None:
        # A day ahead allows for a browser in another time zone.
        if check_day(self.day) > date.today() + timedelta(days=1):
            raise InputError(f"The visit's date, {self.day}, lies in the future. Check the year.")
        for title, value, highest in (
            ("Intelligibility", self.intelligibility, 100),
            ("The ALSFRS-R bulbar score", self.alsfrs_bulbar, MAX_ALSFRS_BULBAR),
            ("The speaking rate", self.speaking_rate, _MAX_SPEAKING_RATE),
        ):
            if value is not None and not 0 <= value <= highest:
                raise InputError(f"{title} is {value:g}; it runs from 0 to {highest}.")


def patient_named(store: Store, pseudonym: str) -> Patient | None:
    """Capitals make no difference."""
    wanted = pseudonym.casefold()
    return next((found for found in clinic.patients(store) if found.pseudonym.casefold() == wanted), None)


def find_patient(store: Store, pseudonym: str) -> Patient:
    if patient := patient_named(store, pseudonym):
        return patient
    raise NotFoundError(f"The ALS clinic has no patient {pseudonym[:60]!r}.")


def find_visit(store: Store, visit_id: str) -> tuple[Patient, ClinicVisit]:
    for visit in clinic.visits(store):
        if visit.id == visit_id:
            return next(found for found in clinic.patients(store) if found.id == visit.patient), visit
    raise NotFoundError("The ALS clinic has no such visit. It may have been removed.")


def save_patient(store: Store, details: PatientDetails, patient_id: str | None = None) -> Patient:
    """Add a patient, or change the one with `patient_id`."""
    check_pseudonym(details.pseudonym)
    patient = Patient(
        patient_id or clinic.new_id(),
        details.pseudonym,
        details.group == "control",
        details.sex,
        details.in_cohort,
    )
    with store.transaction():
        if (other := patient_named(store, details.pseudonym)) and other.id != patient.id:
            raise InputError(f"The clinic already has {other.pseudonym}. Choose another pseudonym.")
        clinic.save_patient(store, patient)
    return patient


def save_visit(
    store: Store, patient: Patient, details: VisitDetails, old: ClinicVisit | None = None
) -> ClinicVisit:
    """Add a visit that has no recording yet, or change what was entered for `old`."""
    visit = replace(old or ClinicVisit(clinic.new_id(), patient.id, details.day), **asdict(details))
    with store.transaction():
        if any(other.day == visit.day and other.id != visit.id for other in clinic.visits(store, patient.id)):
            raise InputError(
                f"{patient.pseudonym} already has a visit on {visit.day}. Correct the date, or open that visit."
            )
        clinic.save_visit(store, visit)
    return visit


def set_recording(
    store: Store,
    visit: ClinicVisit,
    uploads: Mapping[str, UploadedFile],
    text: str | None,
    settings: Mapping[str, str],
    dropped: Iterable[str] = (),
) -> ClinicVisit:
    """Store how a visit is to be measured. The files that it has stay, but for those replaced or dropped.

    Args:
        store: The open store.
        visit: The visit.
        uploads: A name and content for any of `FILE_COLUMNS`.
        text: What was read, as `text_read` gives it. With None, the texts stay.
        settings: The checked text of the settings.
        dropped: `emg`, `sentences` or both, to do without the file that the visit has there.

    Returns:
        The visit as it now is.
    """
    takes = [dict(take) for take in visit.recording.takes] or [{"sentences": AUTO}]
    if len(takes) > 1 and uploads:
        raise InputError(
            "This visit has several recordings. To change its files, remove it and import it again."
        )
    text = visit.recording.text if text is None else _share_out(text, takes)
    with store.transaction():
        for take in takes:
            take.update({column: AUTO if column == "sentences" else "" for column in dropped})
        for column, (name, content) in uploads.items():
            takes[0][column] = _keep(store, visit, name, content)
        if not takes[0].get("audio"):
            raise InputError("Choose a file for “Audio”.")
        in_use = {take.get(column) for take in takes for column in FILE_COLUMNS}
        for name in clinic.file_sizes(store, visit.id).keys() - in_use:
            clinic.delete_file(store, visit.id, name)
        digests = [
            audio_digest(take, clinic.file_content(store, visit.id, take["audio"]) or b"") for take in takes
        ]
        visit = replace(visit, recording=VisitRecording(takes, text, dict(settings), digests))
        clinic.save_visit(store, visit)
    return visit


def text_read(recording: VisitRecording) -> str:
    """The words that a visit's rates rest on: its passage, or a line for each of its recordings."""
    if not _has_text_by_take(recording.takes):
        return recording.text
    lines = [" ".join((take.get("text") or recording.text).split()) for take in recording.takes]
    return "\n".join(line or _NO_TEXT for line in lines) if any(lines) else ""


def audio_digest(take: Mapping[str, str], content: bytes) -> str:
    """Different parts or channels of one file are different audio."""
    part = [take.get(column) for column in ("start_s", "stop_s", "audio_channel")]
    return hashlib.sha256(repr(part).encode() + content).hexdigest()


def visits_by_audio(store: Store, named: Container[str] | None = None) -> dict[str, list[str]]:
    """For each audio's digest, the visits that have it. If `named` has ids, all others are "another visit"."""
    pseudonyms = {patient.id: patient.pseudonym for patient in clinic.patients(store)}
    found: dict[str, list[str]] = {}
    for visit in clinic.visits(store):
        is_named = named is None or visit.id in named
        name = visit_name(pseudonyms[visit.patient], visit.day) if is_named else "another visit"
        for digest in visit.recording.audio_digests:
            found.setdefault(digest, []).append(name)
    return found


def same_audio_as(name: str, digests: Iterable[str], by_audio: Mapping[str, list[str]]) -> str | None:
    """The visits, other than the one of this name, that have any of this audio. It is most likely a mistake."""
    others = dict.fromkeys(other for digest in digests for other in by_audio.get(digest, ()) if other != name)
    return listed(list(others)) if others else None


def visit_name(pseudonym: str, day: date) -> str:
    return f"{pseudonym}'s visit of {day}"


def unused_name(given: str, taken: Iterable[str]) -> str:
    """A file's name without its folders, numbered if the visit has a file of that name or would misread it."""
    names = {AUTO, *(name.casefold() for name in taken)}
    # A table's cell loses its outer spaces, and so would the name in the visit's manifest.
    name = first = " ".join(PureWindowsPath(given).name.split())
    number = 1
    while name.casefold() in names:
        number += 1
        name = f"({number}) {first}"
    return name


def _has_text_by_take(takes: list[dict[str, str]]) -> bool:
    return any(take.get("text") or (len(takes) > 1 and not take.get("sentences")) for take in takes)


def _share_out(text: str, takes: list[dict[str, str]]) -> str:
    """Put `text` in place of the takes' own, which would override it. Returns what is left as the passage."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(takes) == 1 or not lines or not _has_text_by_take(takes):
        for take in takes:
            take.pop("text", None)
        return text
    if len(lines) != len(takes):
        raise InputError(
            f"This visit has {len(takes)} recordings, and “What was read” has {counted(len(lines), 'line')}. "
            f"Write a line for each, with {_NO_TEXT} where the text is not known."
        )
    for take, line in zip(takes, lines, strict=True):
        take["text"] = "" if line == _NO_TEXT else line
    return ""


def _keep(store: Store, visit: ClinicVisit, given_name: str, content: bytes) -> str:
    """One file that holds both the audio and the sEMG is kept once, so that its channels can be told apart."""
    if name := _name_of(store, visit, content):
        return name
    name = unused_name(given_name, clinic.file_sizes(store, visit.id))
    clinic.add_file(store, visit.id, name, content)
    return name


def _name_of(store: Store, visit: ClinicVisit, content: bytes) -> str | None:
    for name, size in clinic.file_sizes(store, visit.id).items():
        if size == len(content) and clinic.file_content(store, visit.id, name) == content:
            return name
    return None
