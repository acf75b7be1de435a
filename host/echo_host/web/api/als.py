"""The ALS clinic's patients, their visits and their course."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from echo_host.jobs import clinic as clinic_jobs
from echo_host.store import Store, clinic
from echo_host.store.clinic import ClinicVisit, Patient
from echo_host.study.clinic import patients
from echo_host.study.clinic.patients import PatientDetails, VisitDetails
from echo_host.study.clinic.removal import Removal, plan_removal
from echo_host.study.people import NotFoundError
from echo_host.web.api.als_forms import ANY_FORM, Busy, Form, NamedPatient, PatientVisit
from echo_host.web.api.answers import INERT, download
from echo_host.web.context import Data, Date, Host

router = APIRouter(prefix="/als", tags=["ALS clinic"])
FIGURE_DPI = 130


@dataclass(frozen=True)
class VisitState:
    """A visit as it was entered, and what became of its measuring.

    `text` is what was read. `same_audio_as` names other visits that have the very same audio.
    """

    id: str
    pseudonym: str
    day: date
    stage: str
    intelligibility: float | None
    alsfrs_bulbar: int | None
    speaking_rate: float | None
    state: Literal["measuring", "measured", "failed"]
    error: str | None
    notes: tuple[str, ...]
    text: str
    same_audio_as: str | None

    @classmethod
    def of(cls, patient: Patient, visit: ClinicVisit, by_audio: dict[str, list[str]]) -> "VisitState":
        state: Literal["measuring", "measured", "failed"] = "failed"
        if visit.job or visit.is_measured:
            state = "measuring" if visit.job else "measured"
        entered = visit.day, visit.stage, visit.intelligibility, visit.alsfrs_bulbar, visit.speaking_rate
        name, text = patients.visit_name(patient.pseudonym, visit.day), patients.text_read(visit.recording)
        same = patients.same_audio_as(name, visit.recording.audio_digests, by_audio)
        return cls(visit.id, patient.pseudonym, *entered, state, visit.error, visit.notes, text, same)


@dataclass(frozen=True)
class PatientState:
    pseudonym: str
    group: str
    sex: str
    in_cohort: bool
    visits: list[VisitState]

    @classmethod
    def of(
        cls, store: Store, patient: Patient, by_audio: dict[str, list[str]] | None = None
    ) -> "PatientState":
        by_audio = patients.visits_by_audio(store) if by_audio is None else by_audio
        visits = [VisitState.of(patient, visit, by_audio) for visit in clinic.visits(store, patient.id)]
        group = "control" if patient.is_control else "als"
        return cls(patient.pseudonym, group, patient.sex, patient.in_cohort, visits)


def patient_states(store: Store) -> list[PatientState]:
    by_audio = patients.visits_by_audio(store)
    return [PatientState.of(store, patient, by_audio) for patient in clinic.patients(store)]


def visit_state(store: Store, visit_id: str) -> VisitState:
    return VisitState.of(*patients.find_visit(store, visit_id), patients.visits_by_audio(store))


@router.get("/patients")
def list_patients(store: Data, _: Busy) -> list[PatientState]:
    return patient_states(store)


@router.post("/patients", status_code=201)
def add_patient(store: Data, given: PatientDetails) -> PatientState:
    return PatientState.of(store, patients.save_patient(store, given))


@router.get("/patients/{pseudonym}")
def show_patient(store: Data, patient: NamedPatient) -> PatientState:
    return PatientState.of(store, patient)


@router.put("/patients/{pseudonym}")
def change_patient(store: Data, patient: NamedPatient, given: PatientDetails) -> PatientState:
    return PatientState.of(store, patients.save_patient(store, given, patient.id))


@router.get("/patients/{pseudonym}/removal")
def show_patient_removal(store: Data, patient: NamedPatient) -> Removal:
    """All that deleting the patient would delete."""
    return plan_removal(store, patient)


@router.delete("/patients/{pseudonym}", status_code=204)
def remove_patient(host: Host, store: Data, patient: NamedPatient) -> None:
    """Delete a patient for good, with every reference and job that holds their data."""
    clinic_jobs.remove(host.jobs, store, patient)


@router.post("/patients/{pseudonym}/visits", status_code=202, openapi_extra=ANY_FORM)
def add_visit(host: Host, store: Data, patient: NamedPatient, form: Form) -> VisitState:
    """Store a visit, and measure it in the background.

    The form has `day` and the file `audio`. It may have the files `emg` and `sentences`, the passage as
    `text`, `stage`, `intelligibility`, `alsfrs_bulbar`, `speaking_rate`, and the settings of `als-cohort`.
    """
    details, uploads, text = form.take_visit_details(), form.take_recordings(), form.texts.pop("text", "")
    with store.transaction():
        visit = patients.save_visit(store, patient, details)
        visit = patients.set_recording(store, visit, uploads, text, form.take_settings())
        clinic_jobs.measure_visit(host.jobs, store, patient, visit)
    return visit_state(store, visit.id)


@router.get("/visits/{visit_id}")
def show_visit(store: Data, found: PatientVisit) -> VisitState:
    return visit_state(store, found[1].id)


@router.put("/visits/{visit_id}")
def change_visit(store: Data, found: PatientVisit, given: VisitDetails) -> VisitState:
    """Change a visit's date, stage or entered scores. A score that is left out is cleared."""
    patient, visit = found
    return visit_state(store, patients.save_visit(store, patient, given, visit).id)


@router.post("/visits/{visit_id}/measure", status_code=202, openapi_extra=ANY_FORM)
def measure_again(host: Host, store: Data, found: PatientVisit, form: Form) -> VisitState:
    """Measure a visit again with this `text` and these settings.

    Without `text` it keeps the text.
    It keeps its files, but for those that are sent anew, and those that `drop-emg` and `drop-sentences` drop.
    """
    patient, visit = found
    uploads, text = form.take_recordings(), form.texts.pop("text", None)
    dropped = [column for column in ("emg", "sentences") if form.texts.pop(f"drop-{column}", "")]
    with store.transaction():
        visit = patients.set_recording(store, visit, uploads, text, form.take_settings(), dropped)
        clinic_jobs.measure_visit(host.jobs, store, patient, visit)
    return visit_state(store, visit.id)


@router.get("/visits/{visit_id}/removal")
def show_visit_removal(store: Data, found: PatientVisit) -> Removal:
    """All that deleting the visit would delete."""
    return plan_removal(store, found[1])


@router.delete("/visits/{visit_id}", status_code=204)
def remove_visit(host: Host, store: Data, found: PatientVisit) -> None:
    """Delete a visit for good, with every reference and job that holds its data."""
    clinic_jobs.remove(host.jobs, store, found[1])


@router.get("/visits/{visit_id}/uploads/{name}", response_class=Response)
def download_upload(store: Data, found: PatientVisit, name: str) -> Response:
    return _file(clinic.file_content(store, found[1].id, name), name)


@router.get("/visits/{visit_id}/results/{name}", response_class=Response)
def download_result(store: Data, found: PatientVisit, name: str) -> Response:
    """`report.html`, which shows the sentences and what is missing, or a TextGrid of the sentences."""
    content = clinic.file_content(store, found[1].id, name, result=True)
    return (
        HTMLResponse(content, headers=INERT)
        if content and name == clinic_jobs.REPORT
        else _file(content, name)
    )


@router.get("/patients/{pseudonym}/course")
def show_course(store: Data, patient: NamedPatient, until: Date | None = None) -> dict[str, Any]:
    """The familiar measures and the factors at each visit, with the keys of an assessment's result.json."""
    from echo_host.study.clinic.course import patient_course

    return patient_course(store, patient, until).to_plain()


@router.get("/patients/{pseudonym}/report", response_class=HTMLResponse)
def show_report(store: Data, patient: NamedPatient, until: Date | None = None) -> Response:
    """One printable page of the latest visit, or of the last up to `until`."""
    from echo_host.als.clinic.output import assessment_folder
    from echo_host.study.clinic.course import patient_course

    page = assessment_folder(patient_course(store, patient, until), Path()).report
    return HTMLResponse(page.html(), headers=INERT)


@router.get("/patients/{pseudonym}/figures/{name}.png", response_class=Response)
def draw_course(store: Data, patient: NamedPatient, name: Literal["measures", "factors"]) -> Response:
    from echo_host.als.clinic.figures import factors_figure
    from echo_host.reporting.figures import render
    from echo_host.study.clinic.course import patient_course

    course = patient_course(store, patient)
    if name == "measures":
        figure = course.plot()
    elif course.reference:
        figure = factors_figure(course.reference, course.visits)
    else:
        raise NotFoundError("The factors need a reference.")
    return Response(render(figure, "png", dpi=FIGURE_DPI), media_type="image/png")


@router.get("/patients/{pseudonym}/features.csv", response_class=Response)
def download_features(store: Data, patient: NamedPatient) -> Response:
    """A row for each sentence of every measured visit."""
    from echo_host.study.clinic.course import cohort_text, visits_cohort

    visits = [visit for visit in clinic.visits(store, patient.id) if visit.is_measured]
    if not visits:
        raise NotFoundError(f"{patient.pseudonym} has no measured visit yet.")
    return download(
        cohort_text(visits_cohort(store, visits)), f"{patient.pseudonym}-features.csv", "text/csv"
    )


def _file(content: bytes | None, name: str) -> Response:
    if content is None:
        raise NotFoundError(f"This visit has no file {name[:80]!r}.")
    headers = {**INERT, "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, media_type="application/octet-stream", headers=headers)
