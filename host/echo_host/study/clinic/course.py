"""From the clinic's stored visits to the analysis's cohort, reference and assessment."""

import csv
import hashlib
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from echo_host.als import Assessment, Cohort, Reference, assess
from echo_host.als.catalog import CONTROL, UNSTAGED
from echo_host.als.clinic.reference import FEWEST_PEOPLE
from echo_host.als.clinic.reference_file import parse_reference
from echo_host.als.cohort import cohort_table
from echo_host.als.feature_tables import join_tables
from echo_host.als.measures import ENTERED_MEASURES
from echo_host.formats.tables import Table
from echo_host.formats.tables.numbers import NumberStyle
from echo_host.formats.tables.text import clean
from echo_host.reporting.spreadsheet import csv_text
from echo_host.store import Store, clinic
from echo_host.store.clinic import ClinicVisit, Patient, StoredReference
from echo_host.study.clinic.patients import same_audio_as, text_read, visit_name, visits_by_audio
from echo_host.study.people import NotFoundError
from echo_shared.errors import InputError


@dataclass(frozen=True)
class CohortSummary:
    """The people of the cohort who have a measured visit."""

    controls: int
    patients: int
    retested_controls: int
    needed: int = FEWEST_PEOPLE

    @property
    def is_enough(self) -> bool:
        return min(self.controls, self.patients) >= self.needed


def parse_features(text: str) -> Cohort:
    """Read a features.csv that ECHO wrote."""
    header, *rows = csv.reader(io.StringIO(text))
    cells = tuple(tuple(map(clean, row)) for row in rows)
    table = Table(Path("features"), tuple(header), cells, tuple(range(2, len(rows) + 2)), NumberStyle())
    return join_tables([table], need_groups=False)


def cohort_text(cohort: Cohort) -> str:
    table = cohort_table(cohort)
    return csv_text(table.header, table.rows)


def visits_cohort(store: Store, visits: Sequence[ClinicVisit]) -> Cohort:
    """The sentences of measured visits, under the pseudonyms, dates, groups and scores that they have now."""
    patients = {patient.id: patient for patient in clinic.patients(store)}
    rows, blocks = [], []
    for visit in visits:
        patient, stored = patients[visit.patient], parse_features(clinic.features(store, visit.id) or "")
        entered = {name: value for name in ENTERED_MEASURES if (value := getattr(visit, name)) is not None}
        group = CONTROL if patient.is_control else visit.stage or UNSTAGED
        who = {"subject": patient.pseudonym, "visit": visit.day.isoformat(), "group": group}
        rows += [replace(row, **who, outcomes=entered) for row in stored.rows]  # type: ignore[arg-type]
        blocks.append(stored.values)
    return Cohort(tuple(rows), np.vstack(blocks))


def cohort_visits(store: Store) -> list[ClinicVisit]:
    members = {patient.id for patient in clinic.patients(store) if patient.in_cohort}
    return [visit for visit in clinic.visits(store) if visit.is_measured and visit.patient in members]


def cohort_csv(store: Store) -> str:
    """The table of the whole cohort, as `als fit` and `als validate` read it."""
    visits = cohort_visits(store)
    if not visits:
        raise InputError("Nobody in the cohort has a measured visit yet.")
    return cohort_text(visits_cohort(store, visits))


def cohort_digest(store: Store) -> str:
    """It changes whenever a reference that is fitted again could."""
    is_control = {patient.id: patient.is_control for patient in clinic.patients(store)}
    digest = hashlib.sha256()
    for visit in cohort_visits(store):
        described = (
            visit.id,
            visit.day,
            visit.stage,
            is_control[visit.patient],
            clinic.features(store, visit.id),
        )
        digest.update(repr(described).encode())
    return digest.hexdigest()


def summarise_cohort(store: Store) -> CohortSummary:
    visited = [visit.patient for visit in cohort_visits(store)]
    people = [patient for patient in clinic.patients(store) if patient.id in visited]
    controls = [patient.id for patient in people if patient.is_control]
    retested = sum(visited.count(control) > 1 for control in controls)
    return CohortSummary(len(controls), len(people) - len(controls), retested)


def reference_in_use(store: Store) -> StoredReference | None:
    return next((stored for stored in clinic.references(store) if stored.content), None)


def opened(stored: StoredReference) -> Reference:
    if stored.content is None:
        raise NotFoundError("This reference has not been fitted.")
    return parse_reference(stored.content, "The stored reference")


def patient_course(store: Store, patient: Patient, until: date | None = None) -> Assessment:
    """A patient's measured visits up to a day, scored against the reference in use if there is one."""
    visits = [visit for visit in clinic.visits(store, patient.id) if visit.day <= (until or date.max)]
    measured = [visit for visit in visits if visit.is_measured]
    if not measured:
        raise NotFoundError(f"{patient.pseudonym} has no measured visit yet.")
    cohort, stored, warnings = visits_cohort(store, measured), reference_in_use(store), []
    if left_out := [str(visit.day) for visit in visits if not visit.is_measured]:
        warnings.append(f"Not measured, and so left out: the visit of {', '.join(left_out)}.")
    if days := _with_repeated_audio(store, patient, measured):
        warnings.append(
            f"The audio of {', '.join(days)} is also another visit's. Check that it is the right one."
        )
    if days := _with_another_passage(measured):
        warnings.append(
            f"The passage of {', '.join(days)} is not that of the first visit. Rates and pauses depend on the "
            "passage, so a change may come from that."
        )
    try:
        result = assess(opened(stored) if stored else None, cohort)
    except InputError as error:
        # Rates, pauses and pitch need no reference, so they are shown all the same.
        result = assess(None, cohort)
        warnings.append(str(error))
    if (
        stored
        and result.reference
        and clinic.reference_visits(store, stored.id) & {visit.id for visit in measured}
    ):
        warnings.append(f"{patient.pseudonym} is in the reference's own cohort, which pulls it towards them.")
    return replace(result, warnings=(*warnings, *result.warnings))


def _with_repeated_audio(store: Store, patient: Patient, visits: Sequence[ClinicVisit]) -> list[str]:
    """Their dates alone, since a patient's printed page must name nobody else."""
    by_audio = visits_by_audio(store)
    return [
        str(visit.day)
        for visit in visits
        if same_audio_as(visit_name(patient.pseudonym, visit.day), visit.recording.audio_digests, by_audio)
    ]


def _with_another_passage(visits: Sequence[ClinicVisit]) -> list[str]:
    """The dates of the visits whose words differ from those of the first that has any."""
    passages = {}
    for visit in visits:
        if words := set(re.findall(r"\w+", text_read(visit.recording).casefold())):
            passages[str(visit.day)] = words
    first = next(iter(passages.values()), None)
    return [day for day, words in passages.items() if words != first]
