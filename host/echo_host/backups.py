"""A data folder as one ZIP file, and back. Both work while the host runs."""

import time
from contextlib import suppress
from pathlib import Path

from echo_host.store import (
    anchoring,
    archives,
    custody,
    erasure,
    history,
    later_patients,
    people,
    queries,
    replay,
    salvage,
    scrubbing,
    settling,
)
from echo_host.store.database import FILE_NAME, SERVE_LOCK, Store
from echo_host.store.times import utc_text
from echo_shared.errors import InputError, StoreError, warn, warn_of
from echo_shared.files.atomic import SECRET_MODE
from echo_shared.files.lock import FolderLock

_LOGINS_FOLDER = "access"


def backup(folder: Path, archive: Path) -> list[str]:
    """Write a backup. It holds the study's keys, so only its owner can read it.

    Args:
        folder: The data folder.
        archive: The ZIP file to write. It may replace an earlier backup, and no other kind of file.

    Returns:
        The names of the files in it.
    """
    if archive.exists() and not archives.is_backup(archive):
        raise InputError(f"{archive} exists and is not an ECHO backup. Choose another name.")
    with Store(folder) as store:
        custody.catch_up(store)
        with archives.copying(folder):
            archives.delete_drafts(archive)
            scrubbing.scrub(store)
            names = archives.pack(store, archive, time.time())
        # Somebody may have withdrawn meanwhile.
        custody.finish_erasing(store)
    return names


def restore(archive: Path, folder: Path, *, history_from: Path | None = None) -> Path | None:
    """Put a backup in place. Wearables then send what it lacks.

    The folder keeps its logins and its custody history, and all that was decided since the backup is done
    again. So an old backup restores no revoked credentials, undoes no hand-over and brings back no deleted data.

    Args:
        archive: A file that `backup` wrote.
        folder: The data folder, which may be new, damaged or in use.
        history_from: On a new machine, the study's former data folder or its `custody` folder. What was decided
            there is done again too.

    Returns:
        Where what it replaced is kept, or None if there was nothing.
    """
    archive.stat()
    former = None if history_from is None else _data_folder_of(history_from)
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    with archives.copying(folder), archives.scratch(folder) as unpacked:
        made_s = archives.unpack(archive, unpacked)
        with Store(unpacked, as_of_s=made_s) as restored:
            if not restored.is_sound():
                raise InputError(
                    f"The database in {archive} is damaged. Use another backup; nothing was changed."
                )
            if former and not _bring_up_to_date(restored, former):
                raise InputError(f"The history in {history_from} is another study's. Nothing was changed.")
            same_study = _bring_up_to_date(restored, folder)
            knows_later = former or (same_study and salvage.has_history(folder))
            if people.pseudonyms(restored) and not knows_later:
                warn(
                    f"{folder} has no history of this study, so hand-overs and withdrawals after "
                    f"{utc_text(made_s)} are not known. If there were any, restore again with --history and "
                    "the former data folder, or make them again before a wearable comes into range."
                )
            clinic_notes = later_patients.enter_again(restored, former, same_study=True) if former else []
            clinic_notes += later_patients.enter_again(restored, folder, same_study=same_study)
            with restored.transaction():
                replay.apply(restored, [custody.new_entry(restored, "restored", span=(made_s, None))])
                restored.renew_epoch()
                if same_study and _has_missed_an_erasure(folder, restored):
                    custody.plan_erasing_copies(restored)
            scrubbing.scrub(restored)
            # A host that is running keeps the pages that are replaced, and a log as large as the database.
            scrubbing.plan_emptying_log(restored)
            replaced = _keep_present(folder)
            if not same_study:
                custody.move_history_to_replaced(folder)
            with Store(folder, create=True) as present:
                restored.db.backup(present.db)
        _move_files(unpacked, folder)
    with Store(folder) as present:
        custody.catch_up(present)
        custody.finish_erasing(present)
    warn_of(list(dict.fromkeys(clinic_notes)))
    return replaced if replaced and replaced.exists() else None


def _data_folder_of(path: Path) -> Path:
    """The data folder that `path` is, or whose `custody` folder it is."""
    if salvage.has_history(path):
        return path
    if path.resolve().name == history.FOLDER and salvage.has_history(path.resolve().parent):
        return path.resolve().parent
    raise InputError(
        f"{path} has no custody history. Give the study's former data folder, or a copy of its folder "
        f"{history.FOLDER} under that name."
    )


def _bring_up_to_date(restored: Store, folder: Path) -> bool:
    """Make the folder's decisions in the backup too. Says whether the two are of one study."""
    saved = salvage.salvage(folder / FILE_NAME, time.time())
    entries = [*history.filed_entries(folder), *saved.entries]
    if not custody.is_same_study(restored, entries):
        return False
    with restored.transaction() as db:
        anchoring.take_over(db, saved.anchors, saved.hearings)
        for device in queries.device_ids(restored):
            settling.settle(restored, device)
        replay.merge(restored, entries, history.filed_enrolments(folder) | saved.enrolments)
        erasure.erase_parts(restored, saved.erased_parts)
    return True


def _has_missed_an_erasure(folder: Path, restored: Store) -> bool:
    """Whether what is about to be replaced still holds data that was deleted elsewhere."""
    saved = salvage.salvage(folder / FILE_NAME, time.time())
    known = {entry.id for entry in (*history.filed_entries(folder), *saved.entries)}
    # An ALS clinic has no history until its first removal. A damaged folder may have lost its own.
    can_tell = bool(known) or saved.has_read_history
    return can_tell and any(
        entry.erases and entry.id not in known for entry in history.stored_entries(restored)
    )


def _keep_present(folder: Path) -> Path | None:
    """Back up what is about to be replaced. A database too damaged for that is moved aside as it is."""
    if not (folder / FILE_NAME).exists():
        return None
    kept = folder / archives.REPLACED_FOLDER / utc_text(time.time()).replace(":", "").replace(".", "")
    with suppress(StoreError), Store(folder) as present:
        if present.is_sound():
            scrubbing.scrub(present)
            archives.pack(present, kept.with_suffix(".zip"), time.time())
            return kept.with_suffix(".zip")
    lock = FolderLock(folder / SERVE_LOCK)
    if not lock.acquire():
        raise StoreError(f"The database in {folder} is damaged. Stop `echo-host serve`, then restore again.")
    try:
        kept.mkdir(parents=True)
        for path in folder.glob(f"{FILE_NAME}*"):
            path.replace(kept / path.name)
    finally:
        lock.release()
    return kept


def _move_files(unpacked: Path, folder: Path) -> None:
    keep_logins = (folder / _LOGINS_FOLDER).exists()
    for path in list(archives.other_files(unpacked)):
        name = path.relative_to(unpacked)
        if not (keep_logins and name.parts[0] == _LOGINS_FOLDER):
            (folder / name).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            path.chmod(SECRET_MODE)
            path.replace(folder / name)
