"""The ALS clinic's background work: measuring a visit, and fitting or validating the cohort.

A visit's or a reference's result is taken into the store when it is next asked for, and its job is deleted.
"""

import io
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from echo_host.declarations import Analysis, als
from echo_host.jobs import forms
from echo_host.jobs.record import Job
from echo_host.jobs.runner import Jobs
from echo_host.jobs.uploads import save_uploads
from echo_host.reporting.spreadsheet import csv_text
from echo_host.store import Store, clinic, holdings
from echo_host.store.clinic import ClinicVisit, Patient, StoredReference
from echo_host.study.clinic import removal
from echo_host.study.clinic.patients import UploadedFile, unused_name
from echo_host.study.people import NotFoundError
from echo_shared.errors import InputError
from echo_shared.words import counted

REPORT = "report.html"
_FEATURES, _REFERENCE = "features.csv", "reference.json"
_STOPPED = "It was stopped before it ended. Start it again."
_collecting = threading.RLock()


def measure_visit(jobs: Jobs, store: Store, patient: Patient, visit: ClinicVisit) -> None:
    """Queue a visit's recordings. What an earlier measuring gave is dropped."""
    recording = visit.recording
    if not recording.takes:
        raise InputError("This visit has imported features, and no recording to measure.")
    files = [
        (name, clinic.file_content(store, visit.id, name) or b"")
        for name in clinic.file_sizes(store, visit.id)
    ]
    # The stored results name nobody, so a pseudonym or date can change without measuring again.
    rows = [{**take, "subject": "patient", "visit": "visit", "sex": patient.sex} for take in recording.takes]
    header = list(dict.fromkeys(column for row in rows for column in row))
    manifest = csv_text(header, [[row.get(column) for column in header] for row in rows])
    names = [name for name, _ in files]
    uploads = {
        "manifest": [(unused_name("visit.csv", names), _encoded(manifest, recording.settings))],
        "beside": files,
    }
    if recording.text.strip():
        uploads["text"] = [(unused_name("passage.txt", names), _encoded(recording.text, recording.settings))]
    # A visit with some of its recordings missing would pass for a whole one.
    settings = {**recording.settings, als.GO_ON.name: "no"}
    title = f"ALS visit: {patient.pseudonym}, {visit.day}"
    job = _submit(jobs, store, als.COHORT_FEATURES, title, uploads, settings, [visit.id])
    clinic.set_measurement(store, visit.id, job=job.id)
    _delete(jobs, visit.job)


def fit_cohort(jobs: Jobs, store: Store, settings: Mapping[str, str]) -> StoredReference:
    """Queue a reference of the whole cohort. It comes into use when it is fitted."""
    from echo_host.study.clinic import course

    job, visit_ids = _submit_cohort(jobs, store, als.FIT, settings)
    now_s = time.time()
    stored = StoredReference(clinic.new_id(), now_s, now_s, course.cohort_digest(store), job.id)
    with store.transaction():
        for failed in clinic.references(store):
            if failed.error:
                clinic.delete_reference(store, failed.id)
        clinic.add_reference(store, stored, visit_ids)
    return stored


def validate_cohort(jobs: Jobs, store: Store, settings: Mapping[str, str]) -> Job:
    """Queue the paper's statistics of the whole cohort, as a job like any other."""
    return _submit_cohort(jobs, store, als.VALIDATE, settings)[0]


def remove(jobs: Jobs, store: Store, removed: Patient | ClinicVisit) -> None:
    """Stop the jobs that hold a patient's or a visit's data, and then delete all of it."""
    for folder in removal.job_folders(store, removed):
        _delete(jobs, folder.name)
    removal.remove(store, removed)


def delete_reference(jobs: Jobs, store: Store, stored: StoredReference) -> None:
    clinic.delete_reference(store, stored.id)
    _delete(jobs, stored.job)


def collect(jobs: Jobs, store: Store) -> dict[str, Job]:
    """Take in the results of the jobs that have ended. Returns the others, by their visit's or reference's id."""
    busy = {}
    with _collecting:
        waiting: list[ClinicVisit | StoredReference] = [*clinic.visits(store), *clinic.references(store)]
        for owner in waiting:
            if owner.job is None:
                continue
            try:
                job = jobs.find(owner.job)
            except NotFoundError:
                job = Job(owner.job, "", 0.0, state="failed", error=_STOPPED)
            if job.state in ("waiting", "running"):
                busy[owner.id] = job
                continue
            if isinstance(owner, ClinicVisit):
                _take_in_visit(jobs, store, owner, job)
            else:
                content = None if job.error else jobs.result(job.id, _REFERENCE).read_text("utf-8")
                clinic.update_reference(store, replace(owner, job=None, error=job.error, content=content))
            _delete(jobs, job.id)
    return busy


def _encoded(text: str, settings: Mapping[str, str]) -> bytes:
    """The command reads all its text files in the one encoding that the settings name."""
    encoding = settings.get("encoding", "utf-8")
    try:
        return text.encode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(
            f"The passage and the files' names cannot be written in {encoding!r}. Check “Text encoding”."
        ) from None


def _take_in_visit(jobs: Jobs, store: Store, visit: ClinicVisit, job: Job) -> None:
    from echo_host.study.clinic.course import parse_features

    error, features = job.error, None
    if not error:
        features = jobs.result(job.id, _FEATURES).read_text("utf-8")
        try:
            parse_features(features)
        except InputError:
            error, features = "No sentence could be measured.", None
    with store.transaction():
        # The visit may have been removed, or sent to be measured again, meanwhile.
        if all(present.job != job.id for present in clinic.visits(store, visit.patient)):
            return
        clinic.set_measurement(store, visit.id, error=error, notes=job.warnings, features=features)
        for name in job.files:
            if name == REPORT or name.endswith(".TextGrid"):
                content = jobs.result(job.id, name).read_bytes()
                clinic.add_file(store, visit.id, name.rpartition("/")[2], content, result=True)


def _submit_cohort(
    jobs: Jobs, store: Store, analysis: Analysis, settings: Mapping[str, str]
) -> tuple[Job, list[str]]:
    from echo_host.study.clinic import course

    summary = course.summarise_cohort(store)
    if not summary.is_enough:
        raise InputError(
            f"The cohort has {counted(summary.controls, 'control')} and {summary.patients} with ALS who have "
            f"a measured visit. It needs {summary.needed} of each."
        )
    with store.transaction():
        visit_ids, table = [visit.id for visit in course.cohort_visits(store)], course.cohort_csv(store)
    title = f"{analysis.title}: the clinic's cohort, {date.today()}"
    uploads = {"tables": [("cohort.csv", table.encode())]}
    return _submit(jobs, store, analysis, title, uploads, settings, visit_ids), visit_ids


def _submit(
    jobs: Jobs,
    store: Store,
    analysis: Analysis,
    title: str,
    uploads: Mapping[str, Sequence[UploadedFile]],
    settings: Mapping[str, str],
    visit_ids: Iterable[str],
) -> Job:
    values = forms.checked_settings(analysis, settings)
    files = {field: [(name, io.BytesIO(content)) for name, content in own] for field, own in uploads.items()}
    with jobs.drafting(None) as folder:
        holdings.mark(store, folder, als_visits=visit_ids)
        saved = save_uploads(folder / "in", analysis, files, values.get("encoding"))
        job = Job(folder.name, title, time.time(), source="files", analysis=analysis.name, settings=values)
        return jobs.submit(folder, replace(job, uploads=saved), forms.arguments_of(analysis, values, saved))


def _delete(jobs: Jobs, job_id: str | None) -> None:
    with suppress(NotFoundError):
        if job_id:
            jobs.delete(job_id)
