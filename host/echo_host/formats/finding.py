"""Pick the recordings out of folders that also hold labels, layouts and audio."""

import re
from collections.abc import Iterable
from pathlib import Path

from echo_host.formats import bids
from echo_host.formats.readers import all_formats
from echo_host.formats.source import Source
from echo_host.formats.tables.text import is_text
from echo_shared.errors import InputError
from echo_shared.words import natural_key

_SKIPPED_FOLDERS = {"sourcedata", "derivatives", "code", "stimuli", "__MACOSX"}
_SIDE_FILE = re.compile(
    r"(^|[_ -])(events|channels|electrodes|scans|sessions|participants|labels|layout|manifest|sentences|readme)$",
    re.IGNORECASE,
)


def find_recordings(paths: Iterable[Path | str] | Path | str) -> list[Path]:
    """Pick out recordings from among labels, layouts and audio.

    Args:
        paths: Files, and folders to search at any depth.

    Returns:
        Each file given, sidecars apart, and each folder's recordings in natural order; each of them once.
    """
    found: dict[Path, Path] = {}
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if not path.exists():
            raise InputError(f"{path} does not exist. Give a recording, or a folder of recordings.")
        for file in _in_folder(path) if path.is_dir() else [path]:
            found.setdefault(file.resolve(), file)
    # A pattern such as sub-01* brings each recording's tables along.
    return [path for path in found.values() if not _is_sidecar(path)] or list(found.values())


def only_recording(path: Path) -> Path:
    """The file itself, or the one recording in a folder such as a BIDS dataset."""
    found = find_recordings([path])
    if len(found) > 1:
        raise InputError(f"{path} is a folder of {len(found)} recordings. Name one, such as {found[0]}.")
    if not found[0].is_file():
        raise InputError(f"{path} is not a regular file. Save the recording to a file first.")
    return found[0]


def _in_folder(folder: Path) -> list[Path]:
    endings = {ending for file_format in all_formats() for ending in file_format.endings}
    kinds = {}
    for path in sorted(folder.rglob("*"), key=natural_key):
        if (
            path.suffix.lower() in endings
            and not _is_passed_over(path.relative_to(folder))
            and path.is_file()
        ):
            kinds[path] = _kind(path)
    signals = [path for path, kind in kinds.items() if kind not in (None, "audio")]
    # Sound beside EMG is its audio track. Alone it is the recording, and so it is when named as EMG.
    chosen = [
        path
        for path, kind in kinds.items()
        if kind and (kind != "audio" or not signals or _is_named_emg(path))
    ]
    if not chosen:
        raise InputError(
            f"{folder} holds no recordings. Files ending in {' '.join(sorted(endings))} are sought."
        )
    return chosen


def _is_sidecar(path: Path) -> bool:
    return path.name.lower().endswith(("_events.tsv", "_channels.tsv", "_electrodes.tsv", "_emg.json"))


def _is_passed_over(relative: Path) -> bool:
    """Whether it is hidden, lies in a folder of other things, or is named as a table of labels or people."""
    is_hidden = any(part.startswith((".", "~$")) or part in _SKIPPED_FOLDERS for part in relative.parts)
    return is_hidden or bool(_SIDE_FILE.search(relative.stem))


def _is_named_emg(path: Path) -> bool:
    return bids.stem(path) != path.stem


def _kind(path: Path) -> str | None:
    """`audio`, `signal` or None. A damaged file counts, so that reading it says what is wrong."""
    source = Source(path)
    try:
        known = next((file_format for file_format in all_formats() if file_format.recognises(source)), None)
    except InputError:
        return "signal"
    if known is None and is_text(source.head) and source.encoding is None:
        return "signal"  # It may be one, in an encoding that has to be named.
    if known:
        return "audio" if known.is_sound else "signal"
    return "signal" if _is_named_emg(path) or path.suffix.lower() in (".edf", ".bdf") else None
