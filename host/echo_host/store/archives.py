"""A backup's ZIP file, and the copies of the database that can lie in a data folder."""

import glob
import json
import re
import shutil
import sqlite3
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePosixPath

from echo_host.store import history, holdings
from echo_host.store.database import FILE_NAME, SERVE_LOCK, Store
from echo_host.store.times import parse_time, utc_text
from echo_shared.errors import InputError, StoreError
from echo_shared.files.atomic import SECRET_MODE, replacing
from echo_shared.files.lock import FolderLock

FORMAT_VERSION = 1
REPLACED_FOLDER = "replaced"

_MANIFEST = "echo-backup.json"
_COPY_LOCK = "copy.lock"
_LEFT_OUT = {
    holdings.JOBS_FOLDER,
    holdings.CACHE_FOLDER,
    history.FOLDER,
    REPLACED_FOLDER,
    SERVE_LOCK,
    _COPY_LOCK,
    _MANIFEST,
    "link.json",
    "broker.log",
}
_WAIT_S = 120.0
_SCRATCH_PREFIX = ".copy-"
_PLAIN_SCRATCH = re.compile(r"\.[a-z0-9_]{8}")
_DRAFT = re.compile(r"\.[0-9a-f]{8}\..+")


class BusyError(StoreError):
    """Another backup or restore is under way."""


@contextmanager
def copying(folder: Path, wait_s: float = _WAIT_S) -> Iterator[None]:
    """Be the only one who copies this folder's database, and delete what one who was killed left behind."""
    give_up_s = time.monotonic() + wait_s
    # Each try waits for a second.
    while not (lock := FolderLock(folder / _COPY_LOCK)).acquire():
        if time.monotonic() > give_up_s:
            raise BusyError(f"A backup or restore of {folder} is under way. Try again when it has ended.")
    try:
        for path in _unfinished(folder):
            delete(path)
        yield
    finally:
        lock.release()


def delete_unfinished(folder: Path) -> None:
    """As a host starts: delete what was left when a diary's import, a backup or a restore was killed."""
    for upload in folder.glob(".*/diary"):
        if _PLAIN_SCRATCH.fullmatch(upload.parent.name):
            delete(upload.parent)
    # Another process may be making a backup.
    with suppress(BusyError), copying(folder, wait_s=0):
        return


def delete_drafts(archive: Path) -> None:
    """Delete the hidden beginnings of this backup that attempts which were killed left beside it."""
    for path in archive.parent.glob(f".????????.{glob.escape(archive.name)}"):
        if _DRAFT.fullmatch(path.name) and _begins_as_backup(path):
            path.unlink()


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """An empty folder inside the data folder, so that people's data never lies in a shared temporary one."""
    with tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=folder) as name:
        yield Path(name)


def pack(store: Store, archive: Path, made_s: float) -> list[str]:
    """Write a store and the files beside it as a ZIP file that only its owner can read.

    Returns:
        The names of the files in it.
    """
    with replacing(archive, mode=SECRET_MODE) as draft, scratch(store.folder) as folder:
        snapshot = folder / FILE_NAME
        with closing(sqlite3.connect(snapshot)) as copy:
            store.db.backup(copy)
        with zipfile.ZipFile(
            draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as zipped:
            zipped.writestr(_MANIFEST, json.dumps({"version": FORMAT_VERSION, "made": utc_text(made_s)}))
            zipped.write(snapshot, FILE_NAME)
            for path in other_files(store.folder):
                with suppress(FileNotFoundError):
                    if not is_backup(path):
                        zipped.write(path, path.relative_to(store.folder))
            return zipped.namelist()[1:]


def unpack(archive: Path, target: Path) -> float:
    """Extract a backup into an empty folder, and return when it was made.

    Raises:
        InputError: It is no backup, is damaged or too new, or does not fit on the disk.
    """
    try:
        with zipfile.ZipFile(archive) as zipped:
            manifest = json.loads(zipped.read(_MANIFEST))
            if (version := manifest["version"]) != FORMAT_VERSION:
                raise ValueError(f"its version is {version}, and this ECHO reads version {FORMAT_VERSION}")
            zipped.getinfo(FILE_NAME)
            if any(name.startswith("/") or ".." in PurePosixPath(name).parts for name in zipped.namelist()):
                raise ValueError("it names files outside the data folder")
            size = sum(member.file_size for member in zipped.infolist())
            if size > shutil.disk_usage(target).free:
                raise ValueError(f"it needs {size / 1e6:.0f} MB, which is more than is free")
            zipped.extractall(target)
            return parse_time(str(manifest["made"]))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{archive} is not a usable ECHO backup ({error}). Nothing was changed.") from None


def other_files(folder: Path) -> Iterator[Path]:
    """The files beside the database that a backup holds."""
    for top in sorted(folder.iterdir()):
        if top.name not in _LEFT_OUT and not top.name.startswith((".", FILE_NAME)):
            paths = sorted(top.rglob("*")) if top.is_dir() else [top]
            yield from (path for path in paths if path.is_file() and not path.name.startswith("."))


def is_backup(path: Path) -> bool:
    """Whether a file is a ZIP file with a backup's manifest."""
    with suppress(zipfile.BadZipFile, IsADirectoryError), zipfile.ZipFile(path) as zipped:
        return _MANIFEST in zipped.namelist()
    return False


def backups_within(folder: Path) -> list[Path]:
    """The backups that lie in the data folder: those that a restore kept, and any that were saved there."""
    candidates = [*sorted((folder / REPLACED_FOLDER).glob("[!.]*.zip")), *other_files(folder)]
    return [path for path in candidates if is_backup(path)]


def damaged_copies(folder: Path) -> list[Path]:
    """The folders that hold a damaged database which a restore moved aside."""
    return sorted({path.parent for path in (folder / REPLACED_FOLDER).glob(f"*/{FILE_NAME}*")})


def delete(path: Path) -> None:
    """Delete a file, or a folder with all that is in it."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _unfinished(folder: Path) -> list[Path]:
    found = []
    for path in folder.glob(".*/"):
        of_release_1 = _PLAIN_SCRATCH.fullmatch(path.name) and any(path.glob(f"{FILE_NAME}*"))
        if of_release_1 or path.name.startswith(_SCRATCH_PREFIX):
            found.append(path)
    for path in (*folder.glob(".*"), *folder.glob("[!.]*/.*")):
        with suppress(OSError):
            if _DRAFT.fullmatch(path.name) and _begins_as_backup(path):
                found.append(path)
    return found


def _begins_as_backup(path: Path) -> bool:
    with path.open("rb") as file:
        return _MANIFEST.encode() in file.read(100)
