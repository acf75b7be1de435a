"""The ALS clinic: patients, a patient's course, a visit, the cohort and the reference."""

import zlib
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from fastapi import APIRouter, Response

from echo_host.declarations import als
from echo_host.declarations.common import ENCODING
from echo_host.store import Store, clinic
from echo_host.store.clinic import ClinicVisit, Patient, VisitRecording
from echo_host.study.clinic.patients import STAGE_TITLES, text_read
from echo_host.study.clinic.removal import plan_removal
from echo_host.web.api.als import PatientState, patient_states, visit_state
from echo_host.web.api.als_cohort import TEMPLATE_COLUMNS
from echo_host.web.api.als_forms import VISIT_SETTINGS, Busy, NamedPatient, PatientVisit
from echo_host.web.context import Data
from echo_host.web.guard import UPLOAD_BYTES
from echo_host.web.pages.rendering import Page

router = APIRouter()
_FORM = {"settings": VISIT_SETTINGS, "stages": STAGE_TITLES, "limit": UPLOAD_BYTES, "text_read": text_read}


@router.get("/als")
def patients(page: Page, store: Data, _: Busy) -> Response:
    return page("als/patients.html", people=patient_states(store))


@router.get("/als/patients/{pseudonym}")
def course(page: Page, store: Data, patient: NamedPatient, busy: Busy) -> Response:
    return page("als/patient.html", **_course(store, patient), busy=busy)


@router.get("/parts/als/patients/{pseudonym}")
def course_part(page: Page, store: Data, patient: NamedPatient, busy: Busy) -> Response:
    return page("als/course.html", **_course(store, patient), busy=busy)


@router.get("/als/patients/{pseudonym}/visit")
def new_visit(page: Page, store: Data, patient: NamedPatient) -> Response:
    own = clinic.visits(store, patient.id)
    return page(
        "als/new_visit.html",
        patient=patient,
        recording=_last_recording(own or clinic.visits(store)),
        stage=own[-1].stage if own else "",
        today=date.today(),
        **_FORM,
    )


@router.get("/als/patients/{pseudonym}/remove")
def remove_patient(page: Page, store: Data, patient: NamedPatient) -> Response:
    removal = plan_removal(store, patient)
    return page("als/remove.html", patient=patient, visit=None, removal=removal, moment=_moment)


@router.get("/als/visits/{visit_id}")
def visit(page: Page, store: Data, found: PatientVisit, busy: Busy) -> Response:
    patient, visit = found
    return page(
        "als/visit.html",
        patient=patient,
        visit=visit,
        same_audio_as=visit_state(store, visit.id).same_audio_as,
        measures=_measures(store, visit) if visit.is_measured else None,
        recording=visit.recording,
        uploads=clinic.file_sizes(store, visit.id),
        results=clinic.file_sizes(store, visit.id, results=True),
        busy=busy,
        **_FORM,
    )


@router.get("/als/visits/{visit_id}/remove")
def remove_visit(page: Page, store: Data, found: PatientVisit) -> Response:
    patient, visit = found
    return page(
        "als/remove.html", patient=patient, visit=visit, removal=plan_removal(store, visit), moment=_moment
    )


@router.get("/als/cohort")
def cohort(page: Page, store: Data, busy: Busy) -> Response:
    from echo_host.study.clinic.importing import repeated_audio, waiting_plan

    plan = waiting_plan(store) if clinic.waiting_import(store) else None
    return page(
        "als/cohort.html",
        **_members(store),
        busy=busy,
        plan=plan,
        repeated=repeated_audio(store, plan) if plan else [],
        columns=TEMPLATE_COLUMNS,
        recording=_last_recording(clinic.visits(store)),
        **_FORM,
    )


@router.get("/parts/als/cohort")
def cohort_part(page: Page, store: Data, busy: Busy) -> Response:
    return page("als/members.html", **_members(store), busy=busy)


@router.get("/als/reference")
def reference(page: Page, store: Data, busy: Busy) -> Response:
    settings = [setting for setting in als.FIT.settings if setting is not ENCODING]
    return page("als/reference.html", **_references(store), busy=busy, settings=settings, limit=UPLOAD_BYTES)


@router.get("/parts/als/reference")
def reference_part(page: Page, store: Data, busy: Busy) -> Response:
    return page("als/references.html", **_references(store), busy=busy)


def _members(store: Store) -> dict[str, Any]:
    from echo_host.study.clinic.course import summarise_cohort

    return {"people": patient_states(store), "summary": summarise_cohort(store)}


def _course(store: Store, patient: Patient) -> dict[str, Any]:
    visits = clinic.visits(store, patient.id)
    values: dict[str, Any] = {"patient": patient, "visits": visits, "stages": STAGE_TITLES, "course": None}
    values["same_audio"] = {state.id: state.same_audio_as for state in PatientState.of(store, patient).visits}
    if not any(visit.is_measured for visit in visits):
        return values
    from echo_host.als.clinic import output, tables
    from echo_host.study.clinic.course import patient_course

    course = patient_course(store, patient)
    return {
        **values,
        "course": course,
        "measures": tables.measures_table(course, len(visits) + 1),
        "findings": tables.findings_table(course),
        "summary": output.factor_summary(course),
        "small_print": output.small_print(course, course.reference) if course.reference else "",
        # A figure's address changes with what it shows, so that a page that refreshes loads it again.
        "revision": zlib.crc32(repr(course.to_plain()).encode()),
    }


def _measures(store: Store, visit: ClinicVisit) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
    from echo_host.als import assess
    from echo_host.als.clinic import tables
    from echo_host.study.clinic.course import visits_cohort

    return tables.measures_table(assess(None, visits_cohort(store, [visit])), max_visits=2)


def _references(store: Store) -> dict[str, Any]:
    from echo_host.als.clinic import description
    from echo_host.study.clinic import course

    stored, in_use = clinic.references(store), course.reference_in_use(store)
    return {
        "references": stored,
        "opened": {found.id: course.opened(found) for found in stored if found.content},
        "in_use": in_use,
        "description": description,
        "is_outdated": bool(in_use and in_use.cohort and in_use.cohort != course.cohort_digest(store)),
        "summary": course.summarise_cohort(store),
        "moment": _moment,
    }


def _last_recording(visits: list[ClinicVisit]) -> VisitRecording:
    """A new visit is read and recorded as the last one was, so its form starts from that."""
    recorded = [visit.recording for visit in visits if visit.recording.takes and not visit.error]
    return recorded[-1] if recorded else VisitRecording()


def _moment(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s).astimezone():%Y-%m-%d %H:%M %Z}"
