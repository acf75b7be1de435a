"""Keeps each finished take in the output folder, so that a second run does only what is left."""

import glob
import hashlib
import json
from functools import cache
from pathlib import Path

from echo_host.als.extraction.results import TakeResult
from echo_host.als.extraction.takes import Take
from echo_host.als.features.settings import FeatureSettings
from echo_host.formats import bids
from echo_shared.files.atomic import write_atomically
from echo_shared.jsontext import to_json
from echo_shared.version import __version__

KEPT_FOLDER = ".progress"
_METHOD_VERSION = 5  # raise it when a feature's value changes between two versions of ECHO


class TakeCheckpoints:
    """A result is reused only if the files' content, the take, the settings and ECHO's version all agree."""

    def __init__(self, folder: Path, settings: FeatureSettings) -> None:
        self._folder, self._settings = folder / KEPT_FOLDER, settings
        self._digest = cache(file_digest)

    def load(self, take: Take) -> TakeResult | None:
        try:
            return TakeResult.from_plain(json.loads(self._path(take).read_bytes()))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def save(self, take: Take, result: TakeResult) -> None:
        write_atomically(self._path(take), to_json(result))

    def _path(self, take: Take) -> Path:
        files = [path for path in (take.audio, take.emg, take.sentences) if isinstance(path, Path)]
        for recording in filter(None, (take.audio, take.emg)):
            # A reader also takes samples, units or a rate from files of the same name.
            files += sorted(recording.parent.glob(f"{glob.escape(bids.stem(recording))}[._]*"))
        digests = [self._digest(path) for path in files]
        described = to_json([__version__, _METHOD_VERSION, take, self._settings, digests])
        return self._folder / f"{hashlib.sha256(described.encode()).hexdigest()[:32]}.json"


def file_digest(path: Path) -> str:
    """Empty for a file that cannot be read: opening it will say why."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
