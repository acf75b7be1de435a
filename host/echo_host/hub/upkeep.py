"""What a running host does for its data folder between messages."""

import logging
import shutil
import threading
from pathlib import Path
from typing import Self

from echo_host.store import Store, archives, custody, scrubbing
from echo_shared.errors import StoreError
from echo_shared.remedies import worded_for

_log = logging.getLogger(__name__)
_EVERY_S = 2.0
_RETRY_S = 60.0
_LOW_SPACE_BYTES = 200_000_000


class Upkeep:
    """Finishes erasures that a crash cut short or that came with a message, and watches the free space.

    At the start it also brings the database and the custody history in line with each other.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._failure: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._work, name="upkeep", daemon=True)

    def __enter__(self) -> Self:
        with Store(self._folder) as store:
            custody.catch_up(store)
        archives.delete_unfinished(self._folder)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()

    @property
    def problem(self) -> str | None:
        """What could not be finished, or that the disk is nearly full."""
        free = shutil.disk_usage(self._folder).free
        if free < _LOW_SPACE_BYTES:
            return f"The host's disk is nearly full, with {free / 1e6:.0f} MB free. Free some space"
        return self._failure

    def _work(self) -> None:
        while not self._stop.wait(_RETRY_S if self._failure else _EVERY_S):
            try:
                with worded_for({}), Store(self._folder) as store:
                    if custody.erasure_unfinished(store):
                        custody.finish_change(store)
                        if scrubbing.awaits_readers(store):
                            raise StoreError(
                                f"Another program is reading {store.path}. Let it end, or close it."
                            )
                self._failure = None
            except (StoreError, OSError) as error:
                self._failure = f"Deleted data is not yet wiped from the disk. {str(error).removesuffix('.')}"
                _log.warning("%s.", self._failure)
