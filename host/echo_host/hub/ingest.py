"""From MQTT into the store. No message can stop it, and nothing is acknowledged before it is on disk."""

import logging
import secrets
import sqlite3
import time
from pathlib import Path

from echo_host.store import Store, erasure, intake
from echo_shared.errors import StoreError
from echo_shared.link.access import Access
from echo_shared.link.connection import Connection, Received
from echo_shared.protocol import commands, topics
from echo_shared.protocol.codec import MAX_MESSAGE_BYTES, MessageError, decode, encode
from echo_shared.protocol.messages import Batch, Refusal, Status
from echo_shared.remedies import worded_for

_log = logging.getLogger(__name__)
_MESSAGES_A_COMMIT = 50
# A heartbeat can still be stored on a disk that has no room for records, so it does not show that all is well.
_FAILURE_HOLDS_S = 30.0
_MAX_PROBLEM_LENGTH = 2000


class Ingest:
    """Call `step` in a loop. `failure` says why nothing can be stored now."""

    def __init__(self, folder: Path, access: Access) -> None:
        self._store = Store(folder, create=True)
        self._store.renew_epoch()
        self.failure: str | None = None
        self._failed_s = 0.0
        self._has_records = False
        self.connection = Connection(
            access,
            f"echo-host:{secrets.token_hex(6)}",
            [topics.topic("+", topics.RECORDS), topics.topic("+", topics.STATUS)],
            max_bytes=MAX_MESSAGE_BYTES,
        )

    def step(self, wait_s: float) -> None:
        """Store the messages that are waiting, or that come within `wait_s`, in one commit. Then answer them."""
        messages = self.connection.receive(wait_s, _MESSAGES_A_COMMIT)
        if not messages:
            return
        self._has_records = False
        try:
            # The first page shows a failure.
            with worded_for({}), self._store.transaction():
                answers = [answer for message in messages if (answer := self._take(message))]
        except StoreError as error:
            self.failure = f"{error} Wearables keep their records meanwhile"
            self._failed_s = time.monotonic()
            answers = _refusals(messages, error)
        else:
            if self._has_records or time.monotonic() - self._failed_s > _FAILURE_HOLDS_S:
                self.failure = None
        for topic, payload in answers:
            self.connection.publish(topic, payload)

    def close(self) -> None:
        self.connection.close()
        self._store.close()

    def _take(self, message: Received) -> tuple[str, bytes] | None:
        try:
            with self._store.savepoint():
                return self._accept(message)
        except Exception as error:
            # Whatever a message provokes, it must not hold up the others. A failing store is not its fault.
            if isinstance(error, sqlite3.DatabaseError) and not isinstance(error, sqlite3.IntegrityError):
                raise
            refusal = error if isinstance(error, MessageError) else MessageError("malformed", str(error))
            intake.quarantine(self._store, message.topic, message.payload, refusal, message.arrived_s)
            _log.info("Quarantined a message on %.200r: %s", message.topic, refusal.reason)
            return None

    def _accept(self, message: Received) -> tuple[str, bytes] | None:
        if message.oversized_bytes:
            raise MessageError(
                "oversized", f"{message.oversized_bytes} bytes, and the limit is {MAX_MESSAGE_BYTES}"
            )
        device, leaf = topics.split(message.topic)
        if leaf == topics.STATUS:
            # An empty payload is how MQTT clears a retained message.
            return self._accept_status(device, decode(message.payload, Status)) if message.payload else None
        batch = decode(message.payload, Batch)
        if message.retained:
            raise MessageError("malformed", "a batch must not be retained, as its age is then unknown")
        ack = intake.accept_batch(self._store, device, batch, message.arrived_s)
        self._has_records |= batch.after < batch.through <= ack.cursor
        return topics.topic(device, topics.ACK), encode(ack)

    def _accept_status(self, device: str, status: Status) -> tuple[str, bytes] | None:
        """A device whose wearer has withdrawn is told to pause whenever it says that it records."""
        intake.accept_status(self._store, device, status)
        if status.state in ("recording", "recovering") and erasure.awaits_holder(self._store, device):
            request = commands.Request(id=secrets.token_hex(8), command=commands.Pause())
            return topics.topic(device, topics.COMMAND), encode(request)
        return None


def _refusals(messages: list[Received], error: StoreError) -> list[tuple[str, bytes]]:
    """For each device that sent records, why they were not stored."""
    payload = encode(Refusal(problem=str(error)[:_MAX_PROBLEM_LENGTH]))
    senders = {
        message.topic.rpartition("/")[0] for message in messages if message.topic.endswith(topics.RECORDS)
    }
    return [(f"{sender}/{topics.ACK}", payload) for sender in senders]
