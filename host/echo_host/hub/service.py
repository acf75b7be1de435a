"""A running host: its broker and its ingest, for one data folder."""

import logging
import threading
from contextlib import ExitStack
from pathlib import Path

from echo_host.hub import brokers
from echo_host.hub.ingest import Ingest
from echo_host.hub.ports import LOOPBACK
from echo_host.hub.remote import LINK_FILE
from echo_host.hub.upkeep import Upkeep
from echo_host.store import Store
from echo_host.store.database import SERVE_LOCK
from echo_shared.closing import Closing
from echo_shared.errors import StoreError
from echo_shared.files.lock import FolderLock
from echo_shared.link.access import Access, save_bundle

_log = logging.getLogger(__name__)
_STEP_S = 0.2


class Hub(Closing):
    """Receives from wearables in a thread of its own until it is closed.

    Given `broker`, it uses that one, and waits for it if it is down. Otherwise it starts the embedded
    broker, or mosquitto, on `address` and `port` (0 for any free one). Wearables connect to `url`.
    """

    def __init__(
        self,
        folder: Path | str,
        *,
        broker: Access | None = None,
        address: str = LOOPBACK,
        port: int = 0,
        mosquitto: bool = False,
    ) -> None:
        self.folder = folder = Path(folder)
        self._stop = threading.Event()
        self.broker: brokers.Broker | None = None
        with ExitStack() as stack:
            Store(folder, create=True).close()
            lock = FolderLock(folder / SERVE_LOCK)
            if not lock.acquire():
                raise StoreError(
                    f"Another `echo-host serve` is using {folder}. Stop it, or use another --data."
                )
            stack.callback(lock.release)
            self._upkeep = stack.enter_context(Upkeep(folder))
            if broker is None:
                start = brokers.start_mosquitto if mosquitto else brokers.start_embedded
                self.broker = start(folder, address, port)
                stack.callback(self.broker.close)
                broker = self.broker.access
            self.access = broker
            self.url = self.broker.url if self.broker else broker.url
            self._ingest = Ingest(folder, broker)
            stack.callback(self._ingest.close)
            self._ingest.connection.settle()
            save_bundle(folder / LINK_FILE, broker)
            stack.callback((folder / LINK_FILE).unlink, missing_ok=True)
            self._thread = threading.Thread(target=self._work, name="ingest", daemon=True)
            self._thread.start()
            stack.callback(self._thread.join)
            stack.callback(self._stop.set)
            self._cleanup = stack.pop_all()

    @property
    def problem(self) -> str | None:
        """Why nothing can be received now."""
        return self._ingest.failure or self._ingest.connection.problem

    @property
    def storage_problem(self) -> str | None:
        """Why nothing can be stored now, or soon will not be."""
        return self._ingest.failure or self._upkeep.problem

    def close(self) -> None:
        self._cleanup.close()

    def _work(self) -> None:
        reported = None
        while not self._stop.is_set():
            try:
                self._ingest.step(_STEP_S)
                if self.broker:
                    self.broker.tend()
            except Exception:
                # Nothing was acknowledged, so the wearables send it again.
                _log.exception("Ingest failed, and carries on.")
                self._stop.wait(1.0)
            if self.problem != reported:
                reported = self.problem
                _log.warning(f"Not receiving: {reported}. Trying again." if reported else "Receiving again.")
