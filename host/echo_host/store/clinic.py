"""The ALS clinic's patients, visits, files, imports and references."""

import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date

from echo_host.store.database import Store
from echo_host.store.scrubbing import plan_scrub

PATIENT_COLUMNS = "id, pseudonym, is_control, sex, in_cohort"


def new_id() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Patient:
    """A person with ALS, or a control. `sex` is `female`, `male` or empty."""

    id: str
    pseudonym: str
    is_control: bool
    sex: str
    in_cohort: bool


@dataclass(frozen=True)
class VisitRecording:
    """What it takes to measure a visit.

    Attributes:
        takes: The rows of a manifest, whose files are the visit's. There are none if features were imported.
        text: The passage, for the rows that have no text of their own.
        settings: The text of the settings that are not at their defaults.
        audio_digests: One for each take, which two takes share only if their audio is the same.
    """

    takes: list[dict[str, str]] = field(default_factory=list)
    text: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    audio_digests: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ClinicVisit:
    """`stage` is `als-b`, `als+b` or empty. `job` is set while it is being measured, and `error` if that failed."""

    id: str
    patient: str
    day: date
    stage: str = ""
    intelligibility: float | None = None
    alsfrs_bulbar: int | None = None
    speaking_rate: float | None = None
    recording: VisitRecording = field(default_factory=VisitRecording)
    job: str | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()
    is_measured: bool = False


@dataclass(frozen=True)
class StoredReference:
    """`cohort` is None for one that was uploaded. `content` is None while it is fitted, or if that failed."""

    id: str
    made_s: float
    chosen_s: float
    cohort: str | None = None
    job: str | None = None
    error: str | None = None
    content: str | None = None


def patients(store: Store) -> list[Patient]:
    rows = store.db.execute(f"SELECT {PATIENT_COLUMNS} FROM als_patients ORDER BY pseudonym")
    return decode_patients(rows)


def decode_patients(rows: Iterable[tuple[str, str, int, str, int]]) -> list[Patient]:
    """The patients in rows of `PATIENT_COLUMNS`."""
    return [Patient(key, name, bool(control), sex, bool(member)) for key, name, control, sex, member in rows]


def save_patient(store: Store, patient: Patient) -> None:
    store.db.execute(
        "INSERT INTO als_patients (id, pseudonym, is_control, sex, in_cohort) "
        "VALUES (:id, :pseudonym, :is_control, :sex, :in_cohort) ON CONFLICT (id) DO UPDATE SET "
        "pseudonym = :pseudonym, is_control = :is_control, sex = :sex, in_cohort = :in_cohort",
        asdict(patient),
    )


def restore_patient(store: Store, patient: Patient) -> str:
    """Enter again one whom a backup lacks, and give their pseudonym. If it is taken, the id's start is added."""
    if store.db.execute("SELECT 1 FROM als_patients WHERE pseudonym = ?", (patient.pseudonym,)).fetchone():
        patient = replace(patient, pseudonym=f"{patient.pseudonym[:25]}-{patient.id[:6]}")
    save_patient(store, patient)
    return patient.pseudonym


def visits(store: Store, patient: str | None = None) -> list[ClinicVisit]:
    """Everybody's visits, or those of the patient with this id, from the first to the latest."""
    rows = store.db.execute(
        "SELECT id, patient, day, stage, intelligibility, alsfrs_bulbar, speaking_rate, recording, job, error, "
        "notes, features IS NOT NULL AS is_measured FROM als_visits "
        "WHERE :patient IS NULL OR patient = :patient ORDER BY day",
        {"patient": patient},
    )
    names, found = [column[0] for column in rows.description], []
    for row in rows:
        fields = dict(zip(names, row, strict=True))
        fields["day"] = date.fromisoformat(fields["day"])
        fields["recording"] = VisitRecording(**json.loads(fields["recording"]))
        fields["notes"] = tuple(json.loads(fields["notes"]))
        fields["is_measured"] = bool(fields["is_measured"])
        found.append(ClinicVisit(**fields))
    return found


def save_visit(store: Store, visit: ClinicVisit) -> None:
    """Add a visit, or change what was entered for it. What measuring gave stays as it is."""
    store.db.execute(
        "INSERT INTO als_visits "
        "(id, patient, day, stage, intelligibility, alsfrs_bulbar, speaking_rate, recording) "
        "VALUES (:id, :patient, :day, :stage, :intelligibility, :alsfrs_bulbar, :speaking_rate, :recording) "
        "ON CONFLICT (id) DO UPDATE SET day = :day, stage = :stage, intelligibility = :intelligibility, "
        "alsfrs_bulbar = :alsfrs_bulbar, speaking_rate = :speaking_rate, recording = :recording",
        {**asdict(visit), "day": visit.day.isoformat(), "recording": json.dumps(asdict(visit.recording))},
    )


def set_measurement(
    store: Store,
    visit: str,
    *,
    job: str | None = None,
    error: str | None = None,
    notes: Sequence[str] = (),
    features: str | None = None,
) -> None:
    """Replace all that measuring gave, so that no earlier result can pass for that of the present settings."""
    with store.transaction() as db:
        db.execute("DELETE FROM als_files WHERE visit = ? AND is_result", (visit,))
        db.execute(
            "UPDATE als_visits SET job = ?, error = ?, notes = ?, features = ? WHERE id = ?",
            (job, error, json.dumps(list(notes)), features, visit),
        )


def features(store: Store, visit: str) -> str | None:
    """The text of a visit's features.csv."""
    row = store.db.execute("SELECT features FROM als_visits WHERE id = ?", (visit,)).fetchone()
    return row[0] if row else None


def file_sizes(store: Store, visit: str, *, results: bool = False) -> dict[str, int]:
    """The bytes of each of a visit's uploads, or of its results, by name."""
    query = "SELECT name, length(content) FROM als_files WHERE visit = ? AND is_result = ? ORDER BY name"
    return dict(store.db.execute(query, (visit, results)))


def file_content(store: Store, visit: str, name: str, *, result: bool = False) -> bytes | None:
    query = "SELECT content FROM als_files WHERE visit = ? AND is_result = ? AND name = ?"
    row = store.db.execute(query, (visit, result, name)).fetchone()
    return row[0] if row else None


def add_file(store: Store, visit: str, name: str, content: bytes, *, result: bool = False) -> None:
    store.db.execute(
        "INSERT OR REPLACE INTO als_files (visit, is_result, name, content) VALUES (?, ?, ?, ?)",
        (visit, result, name, content),
    )


def delete_file(store: Store, visit: str, name: str) -> None:
    store.db.execute("DELETE FROM als_files WHERE visit = ? AND NOT is_result AND name = ?", (visit, name))
    plan_scrub(store)


def waiting_import(store: Store) -> tuple[str, str] | None:
    """The id and the plan of the import that waits to be confirmed."""
    found: tuple[str, str] | None = store.db.execute("SELECT id, plan FROM als_imports").fetchone()
    return found


def add_import(store: Store, import_id: str, plan: str, files: Iterable[tuple[str, bytes]]) -> None:
    """Keep an import and its files, in place of any that still waits."""
    with store.transaction() as db:
        discard_import(store)
        db.execute("INSERT INTO als_imports (id, plan) VALUES (?, ?)", (import_id, plan))
        for name, content in files:
            db.execute(
                "INSERT INTO als_files (import, is_result, name, content) VALUES (?, 0, ?, ?)",
                (import_id, name, content),
            )


def copy_imported_file(store: Store, import_id: str, name: str, visit: str, visit_name: str) -> None:
    store.db.execute(
        "INSERT INTO als_files (visit, is_result, name, content) "
        "SELECT ?, 0, ?, content FROM als_files WHERE import = ? AND name = ?",
        (visit, visit_name, import_id, name),
    )


def discard_import(store: Store) -> None:
    store.db.execute("DELETE FROM als_imports")


def references(store: Store) -> list[StoredReference]:
    """The most recently chosen first. Of those that have content, the first is in use."""
    query = (
        "SELECT id, made_s, chosen_s, cohort, job, error, content FROM als_references ORDER BY chosen_s DESC"
    )
    return [StoredReference(*row) for row in store.db.execute(query)]


def add_reference(store: Store, reference: StoredReference, visit_ids: Iterable[str] = ()) -> None:
    with store.transaction() as db:
        db.execute(
            "INSERT INTO als_references (id, made_s, chosen_s, cohort, job, error, content) "
            "VALUES (:id, :made_s, :chosen_s, :cohort, :job, :error, :content)",
            asdict(reference),
        )
        db.executemany(
            "INSERT INTO als_reference_visits (reference, visit) VALUES (?, ?)",
            [(reference.id, visit) for visit in visit_ids],
        )


def update_reference(store: Store, reference: StoredReference) -> None:
    store.db.execute(
        "UPDATE als_references SET chosen_s = :chosen_s, job = :job, error = :error, content = :content "
        "WHERE id = :id",
        asdict(reference),
    )


def reference_visits(store: Store, reference: str) -> set[str]:
    """The ids of the visits that a reference was fitted to."""
    query = "SELECT visit FROM als_reference_visits WHERE reference = ?"
    return {visit for (visit,) in store.db.execute(query, (reference,))}


def delete_reference(store: Store, reference: str) -> None:
    store.db.execute("DELETE FROM als_references WHERE id = ?", (reference,))


def erase(store: Store, ids: Sequence[str]) -> None:
    """Delete the patients and visits with these ids, the references fitted to them, and a waiting import."""
    if not ids:
        return
    for erased in ids:
        store.db.execute("DELETE FROM als_visits WHERE :id IN (id, patient)", {"id": erased})
        store.db.execute("DELETE FROM als_patients WHERE id = ?", (erased,))
    discard_import(store)
    plan_scrub(store)
