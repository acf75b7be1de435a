"""At a restore, the ALS patients and visits that came after the backup."""

import time
from collections.abc import Sequence
from pathlib import Path

from echo_host.store import clinic, history
from echo_host.store.database import FILE_NAME, Store
from echo_host.store.salvage import Salvaged, has_history, salvage
from echo_shared.words import counted


def enter_again(restored: Store, folder: Path, *, same_study: bool) -> list[str]:
    """Enter the patients whom the backup lacks, so that removing one reaches what the restore replaces.

    Args:
        restored: The backup, brought up to date with the history.
        folder: A data folder, which may be damaged.
        same_study: Whether its history is that of the backup's study.

    Returns:
        Notes on who was entered, which visits are lost, and what could not be known.
    """
    saved = salvage(folder / FILE_NAME, time.time())
    own = {patient.id for patient in clinic.patients(restored)}
    present = {patient.id for patient in saved.patients} - history.erased_als(restored)
    is_another_clinic = not same_study or (own and own.isdisjoint(patient.id for patient in saved.patients))
    if is_another_clinic and present - own:
        return [
            f"The backup seems to be another clinic's, so the {counted(len(present - own), 'ALS patient')} of "
            f"{folder} and their visits were not carried over."
        ]
    if present:
        later = [patient for patient in saved.patients if patient.id in present - own]
        return [*_enter(restored, later), *_lost_visits(restored, saved)]
    if own and not saved.has_read_patients and has_history(folder):
        return [
            f"The ALS patients in {folder} could not be read. Any patient or visit that came after the backup "
            "must be entered again."
        ]
    return []


def _enter(restored: Store, patients: Sequence[clinic.Patient]) -> list[str]:
    names = []
    with restored.transaction():
        for patient in patients:
            pseudonym = clinic.restore_patient(restored, patient)
            is_renamed = pseudonym != patient.pseudonym
            names.append(
                f"{patient.pseudonym} (as {pseudonym}, since the name is taken)" if is_renamed else pseudonym
            )
    if not names:
        return []
    return [
        f"ALS patients whom the backup lacks were kept: {', '.join(names)}. Remove any who do not belong."
    ]


def _lost_visits(restored: Store, saved: Salvaged) -> list[str]:
    names = {patient.id: patient.pseudonym for patient in clinic.patients(restored)}
    visits = clinic.visits(restored)
    known = history.erased_als(restored) | {visit.id for visit in visits}
    days = {(visit.patient, visit.day.isoformat()) for visit in visits}
    lost = [
        f"{names[patient]} on {day}"
        for visit, patient, day in saved.visits
        if patient in names and visit not in known and (patient, day) not in days
    ]
    if not lost:
        return []
    return [
        f"The backup lacks {counted(len(lost), 'visit')} of the ALS clinic: {', '.join(lost)}. Enter them again."
    ]
