"""Whose data the files beside the database hold, so that a withdrawal finds them all and no others.

A job's folder has a `holds.json`. It names wearers by key, and stretches of wear by run, which stay the same
when dates are corrected or a run is moved.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import msgspec

from echo_host.store import clinic, history, people, wear
from echo_host.store.database import Store
from echo_host.store.erasure import erased_parts, erased_runs
from echo_host.store.wear import Wear
from echo_shared.errors import InputError
from echo_shared.files.atomic import write_atomically

JOBS_FOLDER, CACHE_FOLDER = "jobs", "cache"
FILE_NAME = "holds.json"
VERSION = 1

_ROUNDING_S = 1e-4


class Holdings(msgspec.Struct, frozen=True):
    """`wear` has a device, a run's id, and the first and last second of that run.

    `als_visits` has the ids of visits and of their patients, whose removal may come after a restore lost the visit.
    """

    version: int = VERSION
    wearers: frozenset[int] = frozenset()
    wear: frozenset[tuple[str, str, float, float]] = frozenset()
    als_visits: frozenset[str] = frozenset()


def own_folder(data_folder: Path, kind: str, key: int | None) -> Path:
    """The folder for one wearer's files of a kind, or with None for the study's. A wearer's goes with them."""
    return data_folder / kind / ("study" if key is None else f"wearer-{key}")


def mark(
    store: Store,
    folder: Path,
    *,
    wearers: Iterable[str] = (),
    wear: Iterable[Wear] = (),
    als_visits: Iterable[str] = (),
) -> None:
    """Record whose data a job's folder holds. Calls add up, so mark it before its work and again after.

    Args:
        store: The open store.
        folder: The job's folder. Marked with nothing, it outlasts every withdrawal.
        wearers: The pseudonyms of those whose uploads, diary or settings are in it.
        wear: The parts of runs that it is made from.
        als_visits: The ids of the ALS clinic's visits that it holds.
    """
    keys = set()
    for pseudonym in wearers:
        if (key := people.key_of(store, pseudonym)) is None:
            raise InputError(f"Nobody is enrolled as {pseudonym[:60]!r}, so nothing can be kept for them.")
        keys.add(key)
    spans = set()
    for part in wear:
        first_s, last_s = part.span_in_run
        spans.add((part.run.device, part.run.id, max(0.0, first_s), min(part.run.length_s, last_s)))
    visit_ids = frozenset(als_visits)
    visits = clinic.visits(store) if visit_ids else []
    patient_ids = {visit.patient for visit in visits if visit.id in visit_ids}
    _add(folder, Holdings(wearers=frozenset(keys), wear=frozenset(spans), als_visits=visit_ids | patient_ids))


def copy(source: Path, target: Path) -> None:
    """Record that the job folder `target` holds whatever the job folder `source` does."""
    held = _read(source) or Holdings()
    _add(target, Holdings(wearers=held.wearers | _owner(source), wear=held.wear, als_visits=held.als_visits))


def title(folder: Path) -> str:
    """What a job is called, or its id if that cannot be read."""
    with suppress(OSError, msgspec.DecodeError, KeyError):
        return str(msgspec.json.decode((folder / "job.json").read_bytes(), type=dict)["title"])
    return folder.name


def mark_unmarked(store: Store) -> None:
    """Mark the jobs of release 1, which recorded only an owner. Call it before dates change."""
    names = people.pseudonyms(store)
    for folder in _job_folders(store.folder):
        if not (folder / "job.json").exists() or (folder / FILE_NAME).exists():
            continue
        owners = [names[key] for key in _owner(folder) if key in names]
        if owners and not any((folder / "in").glob("*")):
            mark(store, folder, wearers=owners, wear=wear.parts(store, owners[0]))
        elif title(folder).endswith("export: whole study"):
            mark(store, folder, wearers=names.values(), wear=wear.parts(store))
        else:
            mark(store, folder, wearers=owners)


def withdrawn_jobs(store: Store) -> list[Path]:
    """The job folders that hold anything of a withdrawn wearer, of wear that was erased, or of a removed visit."""
    withdrawn, runs = set(people.withdrawn_keys(store)), erased_runs(store)
    removed = history.erased_als(store)
    found = []
    for folder in _job_folders(store.folder):
        held = _read(folder) or Holdings()
        erased = (span for span in held.wear if span[:2] in runs and _is_erased(store, *span))
        if withdrawn & (held.wearers | _owner(folder)) or removed & held.als_visits or any(erased):
            found.append(folder)
    return found


def jobs_of_als(store: Store, ids: set[str]) -> list[Path]:
    """The job folders that hold anything of these patients or visits of the ALS clinic."""
    return [folder for folder in _job_folders(store.folder) if ids & (_read(folder) or Holdings()).als_visits]


def delete_withdrawn(store: Store) -> None:
    """Delete `withdrawn_jobs`, and the withdrawn wearers' own folders."""
    own = [
        own_folder(store.folder, kind, key)
        for key in people.withdrawn_keys(store)
        for kind in (JOBS_FOLDER, CACHE_FOLDER)
    ]
    for folder in (*withdrawn_jobs(store), *own):
        with suppress(FileNotFoundError):
            shutil.rmtree(folder)


def _is_erased(store: Store, device: str, run_id: str, first_s: float, last_s: float) -> bool:
    return any(
        start_s < last_s - _ROUNDING_S and first_s + _ROUNDING_S < stop_s
        for start_s, stop_s in erased_parts(store, device, run_id)
    )


def _job_folders(data_folder: Path) -> Iterator[Path]:
    return (folder for folder in sorted((data_folder / JOBS_FOLDER).glob("*/*")) if folder.is_dir())


def _owner(folder: Path) -> frozenset[int]:
    number = folder.parent.name.removeprefix("wearer-")
    return frozenset([int(number)] if number.isdecimal() else [])


def _read(folder: Path) -> Holdings | None:
    try:
        return msgspec.json.decode((folder / FILE_NAME).read_bytes(), type=Holdings)
    except (FileNotFoundError, msgspec.DecodeError):
        return None


def _add(folder: Path, more: Holdings) -> None:
    # A job that was deleted meanwhile must not come back as an empty folder.
    if folder.is_dir():
        held = _read(folder) or Holdings()
        both = Holdings(
            wearers=held.wearers | more.wearers,
            wear=held.wear | more.wear,
            als_visits=held.als_visits | more.als_visits,
        )
        write_atomically(folder / FILE_NAME, msgspec.json.encode(both))
