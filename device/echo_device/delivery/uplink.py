"""The wearable's end of the link: sends the outbox from the host's cursor, and takes commands."""

import math
import time
from collections import OrderedDict, deque
from collections.abc import Callable
from contextlib import suppress

from msgspec.structs import replace

from echo_device.delivery.clock import read_clocks
from echo_device.delivery.outbox import Outbox
from echo_device.delivery.streams import Stream
from echo_shared.closing import Closing
from echo_shared.errors import EchoError
from echo_shared.link.access import Access
from echo_shared.link.connection import Connection, Received
from echo_shared.protocol import topics
from echo_shared.protocol.codec import MAX_COMMAND_BYTES, MessageError, decode, encode
from echo_shared.protocol.commands import AnyAnswer, AnyCommand, Done, Prompted, Reply, Request
from echo_shared.protocol.fields import Token
from echo_shared.protocol.messages import (
    MAX_BATCH_RECORDS,
    Ack,
    Batch,
    BatchEntry,
    Message,
    Moment,
    Refusal,
    Status,
)

Handler = Callable[[AnyCommand], AnyAnswer]

_WINDOW_RECORDS = 8 * MAX_BATCH_RECORDS
_ASK_AGAIN_S = 1.0
_HEARTBEAT_S = 10.0
_MAX_QUESTIONS = 50
_REMEMBERED_REPLIES = 64
_REMEMBERED_EPOCHS = 20
# Three heartbeats.
_HOST_SILENT_S = 35.0
_MAX_PROBLEMS = 20
_TWO_HOSTS = (
    "Two hosts answer on this broker, and only one is sure to get every record. Stop one, or give each its own "
    "broker."
)


class _AnyRequest(Message, frozen=True, kw_only=True):
    id: Token


class Uplink(Closing):
    """Call `poll` a few times a second, from the thread that uses the outbox. Nothing here blocks unasked.

    `handler` carries out a command and returns its answer; an `EchoError` from it is sent as the refusal.
    Without one it only delivers, and has no last will: the host keeps the state that the last run left.
    `erase_files` deletes the raw signal and models that an acknowledgement names. The records are erased here.
    """

    def __init__(
        self,
        outbox: Outbox,
        access: Access,
        handler: Handler | None = None,
        *,
        erase_files: Callable[[Ack], object] = lambda order: None,
        clocks: Callable[[], Moment] = read_clocks,
    ) -> None:
        self._outbox, self._handler, self._clocks = outbox, handler, clocks
        self._connection = Connection(
            access,
            f"echo-device-{outbox.device_id}",
            [self._topic(leaf) for leaf in topics.TO_DEVICE],
            will=(self._topic(topics.STATUS), encode(Status(state="lost"))) if handler else None,
        )
        self._session = 0
        self._erase_files = erase_files
        self._epoch: str | None = None
        self._past_epochs: deque[str | None] = deque(maxlen=_REMEMBERED_EPOCHS)
        self._answered_s = self._other_host_s = -math.inf
        self._refusal: str | None = None
        self._not_erased: set[str] = set()
        self._reported_epoch: str | None = None
        self._lost: dict[str, int] = {}
        # For each run whose cursor this host has confirmed, the newest record sent.
        self._sent: dict[str, int] = {}
        self._asked: set[str] = set()
        self._asked_s = self._progress_s = time.monotonic()
        self._status: Status | None = None
        self._replies: OrderedDict[str, bytes] = OrderedDict()

    @property
    def problem(self) -> str | None:
        """Why records are not getting through, as far as the device can tell."""
        silent = f"no host answers on {self._connection.url}; start `echo-host serve`"
        return self._connection.problem or self._refusal or (None if self._sent else silent)

    @property
    def warning(self) -> str | None:
        """What is wrong although records get through."""
        return _TWO_HOSTS if time.monotonic() - self._other_host_s < _HOST_SILENT_S else None

    @property
    def lost_records(self) -> int:
        """How many records of the runs in the outbox the host has had to count as lost."""
        return sum(self._lost.values())

    @property
    def delivered(self) -> bool:
        """Whether the host has confirmed every record of every run."""
        return self._outbox.pending_records == 0 and self._outbox.streams.keys() <= self._sent.keys()

    def publish_status(self, status: Status) -> None:
        """Send it now if connected, and again after each reconnection."""
        self._status = status
        if warning := self.warning:
            status = replace(status, problems=(warning, *status.problems)[:_MAX_PROBLEMS])
        self._connection.publish(self._topic(topics.STATUS), encode(status), retain=True)

    def poll(self, wait_s: float = 0.0) -> None:
        """Handle what has come, waiting up to `wait_s` for it, and send what can be sent."""
        for message in self._connection.receive(wait_s):
            with suppress(MessageError):
                if message.topic == self._topic(topics.ACK):
                    self._on_answer(message.payload)
                elif not message.retained:
                    self._on_request(message)
        if not self._connection.connected:
            return
        if self._session != self._connection.sessions:
            self._session = self._connection.sessions
            self._start_over()
            if self._status:
                self.publish_status(self._status)
        self._ask()
        self._send()
        if self._erased_epoch() not in (None, self._reported_epoch):
            newest = next(reversed(self._outbox.streams.values()))
            self._publish(newest, newest.cursor, newest.cursor, [])

    def drain(self, wait_s: float, keep_going: Callable[[], bool] = lambda: True) -> bool:
        """Deliver until all is confirmed or `wait_s` pass with no progress. Says whether all was."""
        self._progress_s = time.monotonic()
        while not self.delivered and time.monotonic() - self._progress_s < wait_s and keep_going():
            self.poll(0.02)
        self._outbox.flush()
        return self.delivered

    def close(self) -> None:
        """Leave without a last will: publish the `stopped` status first."""
        self._connection.close()

    def _topic(self, leaf: str) -> str:
        return topics.topic(self._outbox.device_id, leaf)

    def _start_over(self) -> None:
        self._sent.clear()
        self._asked.clear()

    def _erased_epoch(self) -> str | None:
        """The host's epoch, once all that it wants erased is."""
        done = self._sent and not self._not_erased and self._outbox.streams.keys() <= self._sent.keys()
        return self._epoch if done else None

    def _ask(self) -> None:
        """Ask for the cursor of each run that is in doubt. Records are sent again only if it falls short."""
        streams = list(self._outbox.streams.values())
        now_s = time.monotonic()
        doubtful = [s for s in streams if self._sent.get(s.run.id, -1) != s.cursor]
        if now_s - self._asked_s > (_ASK_AGAIN_S if doubtful else _HEARTBEAT_S):
            self._asked.clear()
            due = doubtful or streams[-1:]
        else:
            due = [s for s in doubtful if s.run.id not in self._sent and s.run.id not in self._asked]
        if not self._sent:
            # Until a host answers, one question at a time is enough.
            due = [] if self._asked else due[-1:]
        for stream in due[: max(0, _MAX_QUESTIONS - len(self._asked))]:
            position = self._sent.get(stream.run.id, stream.cursor)
            self._asked.add(stream.run.id)
            self._publish(stream, position, position, [])

    def _send(self) -> None:
        for run_id, sent in list(self._sent.items()):
            stream = self._outbox.streams.get(run_id)
            while stream and sent < stream.last and sent - stream.cursor < _WINDOW_RECORDS:
                entries, through = self._outbox.read(stream, sent)
                if through == sent:
                    break
                if missing := through - sent - len(entries):
                    # A host on release 1 does not say how many it has counted.
                    self._lost[run_id] = max(missing, self._lost.get(run_id, 0))
                self._publish(stream, sent, through, entries)
                sent = self._sent[run_id] = through

    def _publish(self, stream: Stream, after: int, through: int, entries: list[BatchEntry]) -> None:
        batch = Batch(
            run=stream.run,
            length_s=stream.length_s,
            sent=self._clocks(),
            after=after,
            through=through,
            entries=tuple(entries),
            erased_epoch=self._erased_epoch(),
        )
        self._reported_epoch = batch.erased_epoch
        if not entries or after == stream.cursor:
            self._asked_s = time.monotonic()
        self._connection.publish(self._topic(topics.RECORDS), encode(batch))

    def _on_answer(self, payload: bytes) -> None:
        try:
            ack = decode(payload, Ack)
        except MessageError:
            self._refusal = f"the host cannot store ({decode(payload, Refusal).problem.removesuffix('.')})"
            return
        stream = self._outbox.streams.get(ack.run)
        if stream is not None and self._follows(ack.epoch):
            self._move_cursor(stream, ack)
            if ack.erase or ack.erase_models:
                self._erase(stream, ack)

    def _follows(self, epoch: str) -> bool:
        """One host never goes back to an epoch, so one that returns is a second host's. It is then ignored."""
        now_s = time.monotonic()
        if epoch != self._epoch:
            if epoch in self._past_epochs and now_s - self._answered_s < _HOST_SILENT_S:
                self._other_host_s = now_s
                return False
            self._past_epochs.append(self._epoch)
            self._epoch = epoch
            self._start_over()
        self._answered_s = now_s
        return True

    def _erase(self, stream: Stream, order: Ack) -> None:
        """Each answer repeats the order, so what fails now, or is not yet delivered, is erased later."""
        self._not_erased.add(order.run)
        with suppress(EchoError, OSError):
            self._erase_files(order)
            if not order.erase or (self._outbox.erase(stream, order.erase) and stream.cursor >= stream.last):
                self._not_erased.discard(order.run)

    def _move_cursor(self, stream: Stream, ack: Ack) -> None:
        if ack.run not in self._sent or ack.cursor > stream.cursor:
            self._progress_s = time.monotonic()
        self._lost[ack.run] = max(ack.lost, self._lost.get(ack.run, 0))
        missed = ack.cursor < ack.after
        self._sent[ack.run] = ack.cursor if missed else max(ack.cursor, self._sent.get(ack.run, 0))
        self._asked.discard(ack.run)
        moved = ack.cursor > stream.cursor
        self._outbox.acknowledge(ack.run, ack.cursor)
        if moved or not self._outbox.pending_records:
            self._refusal = None

    def _on_request(self, message: Received) -> None:
        request_id = decode(message.payload, _AnyRequest, limit_bytes=MAX_COMMAND_BYTES).id
        payload = self._replies.get(request_id)
        if payload is None:
            reply = self._carry_out(request_id, message.payload)
            payload = encode(reply)
            # Asking twice for signal does no harm, and those answers are large.
            if isinstance(reply.answer, Done | Prompted):
                self._replies[request_id] = payload
                if len(self._replies) > _REMEMBERED_REPLIES:
                    self._replies.popitem(last=False)
        self._connection.publish(self._topic(topics.REPLY), payload)

    def _carry_out(self, request_id: str, payload: bytes) -> Reply:
        if self._handler is None:
            return Reply(id=request_id, error="It is only delivering its outbox, and is not recording.")
        try:
            command = decode(payload, Request, limit_bytes=MAX_COMMAND_BYTES).command
            return Reply(id=request_id, answer=self._handler(command))
        except (EchoError, OSError) as error:
            return Reply(id=request_id, error=str(error)[:2000])
