"""The ALS clinic's cohort, its imports and its references."""

import time
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from fastapi import APIRouter, Response

from echo_host.jobs import Job
from echo_host.jobs import clinic as clinic_jobs
from echo_host.reporting.spreadsheet import csv_text
from echo_host.store import clinic
from echo_host.store.clinic import StoredReference
from echo_host.study.clinic.patients import find_visit
from echo_host.web.api.als import FIGURE_DPI
from echo_host.web.api.als_forms import ANY_FORM, Busy, Form, NamedReference
from echo_host.web.api.answers import download
from echo_host.web.context import Data, Host
from echo_shared.errors import InputError

router = APIRouter(prefix="/als", tags=["ALS clinic"])
TEMPLATE_COLUMNS = {
    "subject": "A pseudonym, such as P01.",
    "group": "control, als-b (no bulbar symptoms), als+b, or als if not staged.",
    "sex": "f or m, for the pitch range.",
    "date": "The visit's date, such as 2026-03-09.",
    "audio": "The file's name, after its folder if several files share it.",
    "emg": "The sEMG's file, if any. It may be the audio's own.",
    "channels": "Temporalis, masseter and digastric, such as 1,2,3. Empty means as chosen below.",
    "text": "The words, if they are not the passage below. A file for each sentence takes a row for each.",
    "intelligibility": "In percent, if it was tested.",
    "alsfrs_bulbar": "The ALSFRS-R bulbar score, from 0 to 12.",
}


@dataclass(frozen=True)
class ImportedVisit:
    """It has `files` if it is still to be measured, and a number of `sentences` if it has its features."""

    pseudonym: str
    is_new_patient: bool
    group: str
    day: date
    files: list[str]
    sentences: int
    same_audio_as: str | None


@dataclass(frozen=True)
class ImportPreview:
    """Nothing is stored in the clinic until the import is confirmed."""

    id: str
    visits: list[ImportedVisit]
    left_out: list[str]


@dataclass(frozen=True)
class ImportedVisits:
    visits: list[str]


@dataclass(frozen=True)
class ReferenceState:
    id: str
    made_s: float
    state: Literal["fitting", "failed", "in use", "kept"]
    error: str | None


@router.get("/cohort/template.csv", response_class=Response)
def download_template() -> Response:
    """The table to fill in, with a row for each recording."""
    return download(csv_text(list(TEMPLATE_COLUMNS), []), "als-cohort.csv", "text/csv")


@router.get("/cohort/features.csv", response_class=Response)
def download_cohort(store: Data, _: Busy) -> Response:
    """A row for each measured sentence of the cohort."""
    from echo_host.study.clinic.course import cohort_csv

    return download(cohort_csv(store), "als-cohort-features.csv", "text/csv")


@router.post("/imports", status_code=201, openapi_extra=ANY_FORM)
def read_import(store: Data, form: Form) -> ImportPreview:
    """Read `tables`, which are filled-in templates or tables of features, with the `recordings` that they name.

    The form may have the passage as `text`, and the settings of `als-cohort`. It replaces an import that waits.
    """
    from echo_host.study.clinic.importing import plan_import, repeated_audio

    tables, recordings = form.files.pop("tables", []), form.files.pop("recordings", [])
    text = form.texts.pop("text", "")
    plan = plan_import(store, tables, recordings, text, form.take_settings())
    visits = []
    for planned, same in zip(plan.visits, repeated_audio(store, plan), strict=True):
        who = (
            planned.patient.pseudonym,
            planned.is_new_patient,
            planned.details.stage or planned.patient.group,
        )
        visits.append(ImportedVisit(*who, planned.details.day, planned.files, planned.sentences, same))
    return ImportPreview(plan.id, visits, plan.left_out)


@router.post("/imports/{import_id}/confirm", status_code=202)
def confirm_import(host: Host, store: Data, import_id: str) -> ImportedVisits:
    """Store the import's patients and visits, and measure its recordings in the background."""
    from echo_host.study.clinic import importing

    visits = importing.confirm_import(store, import_id)
    for visit in visits:
        if visit.recording.takes:
            try:
                clinic_jobs.measure_visit(host.jobs, store, *find_visit(store, visit.id))
            except InputError as error:
                clinic.set_measurement(store, visit.id, error=str(error))
    return ImportedVisits([visit.id for visit in visits])


@router.delete("/imports/{import_id}", status_code=204)
def discard_import(store: Data, import_id: str) -> None:
    from echo_host.study.clinic.importing import waiting_plan

    waiting_plan(store, import_id)
    clinic.discard_import(store)


@router.get("/references")
def list_references(store: Data, _: Busy) -> list[ReferenceState]:
    """Patients are scored against the one that is in use."""
    states: list[ReferenceState] = []
    for stored in clinic.references(store):
        state: Literal["fitting", "failed", "in use", "kept"] = "fitting" if stored.job else "failed"
        if stored.content:
            state = "kept" if any(other.state == "in use" for other in states) else "in use"
        states.append(ReferenceState(stored.id, stored.made_s, state, stored.error))
    return states


@router.post("/references", status_code=202, openapi_extra=ANY_FORM)
def fit_reference(host: Host, store: Data, _: Busy, form: Form) -> ReferenceState:
    """Fit a reference to the cohort in the background, with any settings of `als-fit`."""
    stored = clinic_jobs.fit_cohort(host.jobs, store, form.texts)
    return ReferenceState(stored.id, stored.made_s, "fitting", None)


@router.post("/references/upload", status_code=201, openapi_extra=ANY_FORM)
def upload_reference(store: Data, form: Form) -> ReferenceState:
    """Use the file `reference`, a reference.json that was fitted elsewhere or by an earlier release."""
    from echo_host.als.clinic.reference_file import parse_reference

    if len(chosen := form.files.get("reference", [])) != 1:
        raise InputError("Choose one file for “Reference file”.")
    text = chosen[0][1].read().decode("utf-8-sig", "replace")
    parse_reference(text, chosen[0][0])
    stored = StoredReference(clinic.new_id(), time.time(), time.time(), content=text)
    clinic.add_reference(store, stored)
    return ReferenceState(stored.id, stored.made_s, "in use", None)


@router.post("/references/{reference_id}/use", status_code=204)
def use_reference(store: Data, stored: NamedReference) -> None:
    if stored.content is None:
        raise InputError("This reference has not been fitted, so it cannot be used.")
    clinic.update_reference(store, replace(stored, chosen_s=time.time()))


@router.delete("/references/{reference_id}", status_code=204)
def delete_reference(host: Host, store: Data, stored: NamedReference) -> None:
    clinic_jobs.delete_reference(host.jobs, store, stored)


@router.get("/references/{reference_id}/reference.json", response_class=Response)
def download_reference(stored: NamedReference) -> Response:
    from echo_host.study.clinic.course import opened

    name = f"reference-{opened(stored).reference_id}.json"
    return download(stored.content or "", name, "application/json")


@router.get("/references/{reference_id}/profile.png", response_class=Response)
def draw_reference(stored: NamedReference) -> Response:
    from echo_host.reporting.figures import render
    from echo_host.study.clinic.course import opened

    return Response(render(opened(stored).plot(), "png", dpi=FIGURE_DPI), media_type="image/png")


@router.post("/validations", status_code=202, openapi_extra=ANY_FORM)
def validate_cohort(host: Host, store: Data, _: Busy, form: Form) -> Job:
    """Run the paper's statistics on the cohort as a job, with any settings of `als-validate`."""
    return clinic_jobs.validate_cohort(host.jobs, store, form.texts)
