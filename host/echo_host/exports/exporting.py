"""Make an export whole or not at all, as a folder or as one ZIP file."""

import heapq
import math
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from echo_host.exports.bids import write_bids, write_derivatives
from echo_host.exports.clinic import select_visits, write_clinic
from echo_host.exports.dictionary import TABLES, dictionary_table
from echo_host.exports.people import write_people
from echo_host.exports.selection import ExportSelection, chosen_wearers, select_people, select_wear
from echo_host.exports.takes import BidsTake, prompted_takes, wear_takes
from echo_host.exports.tidy import write_tidy
from echo_host.exports.worn import WornList
from echo_host.reporting.spreadsheet import write_csv
from echo_host.store import Store, holdings
from echo_host.store.wear import Wear
from echo_host.study import Wearer, corrected_labels
from echo_shared.errors import InputError, warn
from echo_shared.notices import progress
from echo_shared.remedies import by_place

_SEE_EVENTS = "`echo-host events` lists what there is."


@dataclass(frozen=True)
class Exported:
    """`files` are named from the export's top. `recordings` counts the BDF files among them."""

    path: Path
    files: tuple[str, ...]
    wearers: tuple[str, ...]
    recordings: int


def export(
    data: Path | str,
    out: Path | str,
    *,
    file_format: Literal["bids", "csv"] = "bids",
    wearer: str | None = None,
    device: str | None = None,
    start_s: float = -math.inf,
    stop_s: float = math.inf,
) -> Exported:
    """Write what the data folder holds for a wearer, a device and a span of Unix seconds, or everything.

    Args:
        data: The host's data folder.
        out: A new or empty folder, or a new file that ends in `.zip`.
        file_format: EMG-BIDS, or tidy CSV.
        wearer: Only this pseudonym's data.
        device: Only this wearable's.
        start_s: Only what begins from this Unix time on.
        stop_s: Only what begins before this one.

    Returns:
        Where the export is, its files, and whose data it holds.
    """
    out, selection = Path(out), ExportSelection(wearer, device, start_s, stop_s)
    if file_format not in ("bids", "csv"):
        raise InputError(f"{file_format!r} is no export format. Use bids or csv.")
    if out.exists() and (not out.is_dir() or any(out.iterdir()) or out.suffix.lower() == ".zip"):
        raise InputError(f"{out} is in use, and an export overwrites nothing. Give a new or empty folder.")
    with Store(data) as store:
        parts, chosen = select_wear(store, selection), chosen_wearers(store, selection)
        out.parent.mkdir(parents=True, exist_ok=True)
        with WornList(parts, chosen, out.parent) as worn:
            return _export(store, selection, worn, out, file_format)


def _export(
    store: Store, selection: ExportSelection, worn: WornList, out: Path, file_format: str
) -> Exported:
    people = select_people(store, selection, worn)
    visits = select_visits(store, selection) if file_format == "csv" else []
    if not (worn or people or visits):
        raise InputError(f"Nothing is stored for that choice. {by_place(_SEE_EVENTS)}".strip())
    job = _job_folder(store, out)
    if job:
        _mark_job(store, job, people, (stretch.part for stretch in worn))
        holdings.mark(store, job, als_visits=[visit.id for visit in visits])
    with tempfile.TemporaryDirectory(prefix=".export-", dir=out.absolute().parent) as scratch:
        draft = Path(scratch, "export")
        draft.mkdir()
        if file_format == "csv":
            write_tidy(store, worn, draft)
            write_people(store, people, selection, draft)
            write_clinic(store, visits, draft)
            write_csv(draft / "dictionary.csv", *dictionary_table(TABLES))
        else:
            write_bids(_takes(store, people, worn, selection), draft)
            write_derivatives(store, people, selection, draft)
        files = sorted(_file_names(draft))
        _deliver(draft, out)
    if job:
        # What arrived meanwhile may be in it too.
        _mark_job(store, job, people, select_wear(store, selection))
    if worn.has(None):
        warn("Some of the data is from a device that was assigned to nobody, and is exported with no wearer.")
    if worn.any_estimated:
        warn("Some times are estimates, as a device had no true clock. They are marked under time_estimated.")
    recordings = sum(name.endswith(".bdf") for name in files)
    if file_format == "bids" and not recordings:
        fetched = by_place("`echo-host device fetch`", "it is fetched for a waveform or an analysis")
        warn(f"The export has no raw signal, which stays on the wearable until {fetched}.")
    return Exported(out, tuple(files), tuple(sorted(wearer.pseudonym for wearer in people)), recordings)


def _job_folder(store: Store, out: Path) -> Path | None:
    jobs = (store.folder / holdings.JOBS_FOLDER).resolve()
    return next((folder for folder in out.resolve().parents if folder.parent.parent == jobs), None)


def _mark_job(store: Store, job: Path, people: Sequence[Wearer], parts: Iterable[Wear]) -> None:
    """An export that stays on the host says whose data it holds, so that their withdrawal deletes it."""
    names = [wearer.pseudonym for wearer in people]
    holdings.mark(store, job, wearers=names, wear=parts)


def _file_names(top: Path) -> Iterator[str]:
    """`rglob` would keep a path for each of a large dataset's 100,000 files."""
    for folder, _, names in os.walk(top):
        place = Path(folder).relative_to(top)
        yield from ((place / name).as_posix() for name in names)


def _takes(
    store: Store, people: Sequence[Wearer], worn: WornList, selection: ExportSelection
) -> Iterator[BidsTake]:
    """In time order for each wearer, and made one at a time, as each holds its signal."""
    corrections = corrected_labels(store)
    for done, wearer in enumerate((*people, None), 1):
        stretches = worn.of(wearer.pseudonym if wearer else None)
        own = (take for stretch in stretches for take in wear_takes(store, stretch, corrections))
        prompted = prompted_takes(store, wearer, selection) if wearer else iter(())
        yield from heapq.merge(own, prompted, key=lambda take: take.start_s)
        progress("Writing wearers' files", done, len(people) + 1)


def _deliver(draft: Path, out: Path) -> None:
    if out.suffix.lower() == ".zip":
        Path(shutil.make_archive(str(draft), "zip", draft)).replace(out)
    elif out.exists():
        for entry in list(draft.iterdir()):
            shutil.move(entry, out)
    else:
        draft.rename(out)
