"""The ALS clinic in an export: its patients, their visits with their measures, and each sentence's features."""

from collections.abc import Sequence
from datetime import UTC, datetime, time
from pathlib import Path

from echo_host.exports.rows import Row, table_writer, write_table
from echo_host.exports.selection import ExportSelection
from echo_host.store import Store, clinic
from echo_host.store.clinic import ClinicVisit
from echo_host.study.clinic.patients import same_audio_as, text_read, visit_name, visits_by_audio
from echo_shared.notices import progress

_MEASURED = ("sentences", "simulated", "speaking_rate_wpm", "articulation_rate_wpm", "pause_percent", "f0_hz")


def select_visits(store: Store, selection: ExportSelection) -> list[ClinicVisit]:
    """Those whose day has its middle, in UTC, in the span. A choice of a wearer or a device has none."""
    if selection.wearer or selection.device:
        return []
    return [
        visit
        for visit in clinic.visits(store)
        if selection.start_s <= datetime.combine(visit.day, time(12), UTC).timestamp() < selection.stop_s
    ]


def write_clinic(store: Store, visits: Sequence[ClinicVisit], folder: Path) -> None:
    """Write the clinic's three tables into `folder`, for these visits and the patients who made them."""
    visited = {visit.patient for visit in visits}
    by_audio = visits_by_audio(store, named={visit.id for visit in visits})
    patients = {patient.id: patient for patient in clinic.patients(store) if patient.id in visited}
    people = (
        {**vars(patient), "patient": patient.pseudonym, "group": "control" if patient.is_control else "als"}
        for patient in patients.values()
    )
    write_table(folder, "als_patients", people)
    with (
        table_writer(folder, "als_visits") as add_visits,
        table_writer(folder, "als_features") as add_features,
    ):
        for done, visit in enumerate(visits, 1):
            patient = patients[visit.patient]
            measures, features = (
                _measured(store, visit) if visit.is_measured else (dict.fromkeys(_MEASURED), [])
            )
            key, name = (
                {"patient": patient.pseudonym, "day": visit.day},
                visit_name(patient.pseudonym, visit.day),
            )
            described = {
                "stage": "" if patient.is_control else visit.stage,
                "entered_speaking_rate_wpm": visit.speaking_rate,
                "text": text_read(visit.recording),
                "same_audio_as": same_audio_as(name, visit.recording.audio_digests, by_audio),
                "notes": "It is still being measured." if visit.job else visit.error or " ".join(visit.notes),
            }
            add_visits([{**measures, **vars(visit), **key, **described}])
            add_features({**key, **row} for row in features)
            progress("Writing the ALS clinic's visits", done, len(visits))


def _measured(store: Store, visit: ClinicVisit) -> tuple[Row, list[Row]]:
    """The visit's measures, as its page gives them, and a row for each feature of each sentence."""
    from echo_host.als.catalog import ALL_KEYS, CONSTRUCT_OF
    from echo_host.study.clinic.course import visits_cohort

    cohort = visits_cohort(store, [visit])
    features = [
        {"sentence": number, "feature": key, "factor": CONSTRUCT_OF.get(key), "value": value}
        for number, values in enumerate(cohort.values.tolist(), 1)
        for key, value in zip(ALL_KEYS, values, strict=True)
    ]
    return {**cohort.measures(), "sentences": len(cohort.rows), "simulated": cohort.simulated}, features
