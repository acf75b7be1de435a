"""Removing a patient or a visit: what would go, and the removal itself."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from echo_host.store import Store, clinic, custody, holdings
from echo_host.store.clinic import ClinicVisit, Patient


@dataclass(frozen=True)
class RemovedVisit:
    day: date
    files: tuple[str, ...]


@dataclass(frozen=True)
class Removal:
    """All that a removal deletes.

    Attributes:
        visits: With their scores, features and files.
        references: When each reference was made that was fitted to any of those visits, in Unix seconds.
        loses_reference_in_use: Whether the patients' pages are scored against one of those.
        jobs: The titles of the jobs that hold any of the visits' data, such as validations.
        waiting_import: Whether an import waits to be confirmed. It goes too, since it may name the person.
    """

    visits: tuple[RemovedVisit, ...]
    references: tuple[float, ...]
    loses_reference_in_use: bool
    jobs: tuple[str, ...]
    waiting_import: bool


def plan_removal(store: Store, removed: Patient | ClinicVisit) -> Removal:
    visits = clinic.visits(store, removed.id) if isinstance(removed, Patient) else [removed]
    ids, references = {visit.id for visit in visits}, clinic.references(store)
    fitted = [found for found in references if ids & clinic.reference_visits(store, found.id)]
    in_use = next((found for found in references if found.content), None)
    return Removal(
        tuple(RemovedVisit(visit.day, tuple(clinic.file_sizes(store, visit.id))) for visit in visits),
        tuple(found.made_s for found in fitted),
        in_use in fitted,
        tuple(holdings.title(folder) for folder in job_folders(store, removed)),
        clinic.waiting_import(store) is not None,
    )


def job_folders(store: Store, removed: Patient | ClinicVisit) -> list[Path]:
    """The jobs that hold anything of a patient or a visit."""
    return holdings.jobs_of_als(store, set(_ids(store, removed)))


def remove(store: Store, removed: Patient | ClinicVisit) -> None:
    """Delete it for good. The custody history keeps its id, so that no restore brings it back."""
    with store.transaction():
        custody.record(store, custody.new_entry(store, "als_removed", erased_als=_ids(store, removed)))


def _ids(store: Store, removed: Patient | ClinicVisit) -> tuple[str, ...]:
    """Its own, and for a patient those of their visits."""
    return (removed.id, *(visit.id for visit in clinic.visits(store, removed.id)))
